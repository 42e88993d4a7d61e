"""Over a finite field: an answer, or the reason that there is none."""

import itertools

import exactrls as xr

print("The first row has no pseudoinverse over GF(2), but the whole matrix does:")
print(xr.pinv([[1, 1], [1, 0]], field=xr.GF(2)))

try:
    xr.pinv([[1, 2]], field=xr.GF(5))
except xr.NoPseudoinverseError as error:
    print(f"\n(1 2) over GF(5) has the ranks {error.ranks}, so it has none.")
print("It still solves x + 2y = 3:", xr.solve([[1, 2]], [3], field=xr.GF(5)).x)

try:
    xr.solve([[1, 1], [1, 1]], [0, 1], field=xr.GF(2))
except xr.InconsistentSystemError as error:
    print("x + y cannot be both 0 and 1. The witness is", error.witness)

for field in xr.GF(4), xr.GF(4, hermitian=True):
    count = 0
    for a, b, c, d in itertools.product(["0", "1", "a", "a+1"], repeat=4):
        A = xr.Matrix([[a, b], [c, d]], field=field)
        count += xr.rank(A.H @ A) == xr.rank(A @ A.H) == xr.rank(A)
    print(f"{count} of the 256 2×2 matrices over {field} have a pseudoinverse.")
