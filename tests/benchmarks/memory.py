"""Peak memory, each case in a process of its own. It needs Linux, for /proc."""

from tests.benchmarks.harness import Result, python

_PRELUDE = """
import sys, time, numpy as np, exactrls as xr
def peak():
    lines = open("/proc/self/status").read().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024
generator = np.random.default_rng(0)
"""
_TALL = """
A, y = generator.standard_normal((1_000_000, 20)), generator.standard_normal(1_000_000)
before = peak()
assert xr.lstsq(A, y).rank == 20
print(peak() - before, (A.nbytes + y.nbytes) / 2**20)
"""
_PINV = """
A = generator.integers(-9, 10, (300, 100)) @ generator.integers(-9, 10, (100, 200))
assert xr.pinv(A).rank == 100
print(peak())
"""
_STREAM = """
right, model = generator.integers(-9, 10, (20, 60)), xr.RecursiveLeastSquares(60, keep_rows=False)
start = time.perf_counter()
for _ in range(int(sys.argv[1])):
    model.add((generator.integers(-9, 10, 20) @ right).tolist(), int(generator.integers(-9, 10)))
assert model.solution().rank == 20
print(time.perf_counter() - start, peak())
"""


def measured(code, *arguments):
    return map(float, python(_PRELUDE + code, *arguments).split())


def peaks():
    work = "extra memory, `lstsq`, 1,000,000×20"
    yield Result(work, "the size of the input", *measured(_TALL), 1, "MiB")
    yield Result("peak memory, `pinv`, 300×200", "1 GiB", *measured(_PINV), 1024, 1, "MiB")


def long_stream():
    (few, small), (many, large) = measured(_STREAM, 5_000), measured(_STREAM, 50_000)
    work, peer = "stream of 50,000 rows, `keep_rows=False`", "ours on a tenth of the rows"
    yield Result(work, peer, many, few, 1 / 12)
    yield Result(f"peak memory, {work}", peer, large, small, 1 / 1.1, "MiB")


BENCHMARKS = [peaks, long_stream]
