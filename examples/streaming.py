"""A sliding window that goes singular and recovers, with no drift, and two streams merged."""

import exactrls as xr

# y = 2 + 3u. The input u stalls at 5 for a while, so a window of three rows loses a rank.
inputs = [1, 2, 5, 5, 5, 5, 7, 8]
window = xr.RecursiveLeastSquares(2)
for u in inputs:
    window.add([1, u], 2 + 3 * u)
    if window.n_rows > 3:
        window.remove_oldest()
    print(f"u = {u}: rank {window.rank}, x = {window.x}")

# Each half keeps only a summary of its rows. Merged, they give the answer for all of them.
halves = [xr.RecursiveLeastSquares(2, keep_rows=False) for _ in range(2)]
for k, u in enumerate(inputs):
    halves[k % 2].add([1, u], u * u)
solution = halves[0].merge(halves[1]).solution()
solution.certificate.verify()
print(f"merged:\n{solution}")
