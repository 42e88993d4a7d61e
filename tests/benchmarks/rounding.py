"""`exactrls.rounded` beside NumPy, and beside crlin's enclosures if it is installed."""

from functools import partial
from importlib import import_module
from importlib.util import find_spec

import numpy as np

import exactrls as xr
from tests.benchmarks.harness import Result, close, race
from tests.benchmarks.memory import measured

# Rows, columns, the condition number if it is planted, and the most of our time over NumPy's.
SYSTEMS = [
    (2000, 2000, None, 1.5),
    (5000, 500, None, 5),
    (200, 200, None, 10),
    (1000, 1000, 15, 20),
]
_MEMORY = """
A, y = generator.standard_normal((2000, 2000)), generator.standard_normal(2000)
before = peak()
xr.rounded.lstsq(A, y)
print(peak() - before + A.nbytes / 2**20, A.nbytes / 2**20)
"""


def system(n, m, digits):
    generator = np.random.default_rng(0)
    A = generator.standard_normal((n, m))
    if digits:
        U, V = np.linalg.qr(A)[0], np.linalg.qr(generator.standard_normal((m, m)))[0]
        A = U * np.logspace(0, -digits, m) @ V.T
    return A, generator.standard_normal(n)


def solves(A, y, x, _):
    """Whether x has a tiny backward error. At a huge κ NumPy truncates, so it is no guide."""
    return np.linalg.norm(y - A @ x) <= 1e-14 * np.linalg.norm(A) * np.linalg.norm(x)


def within(x, bounds):
    """Whether x is between crlin's two floats. Rounding is monotone, so it has to be."""
    return bool(((bounds[0] <= x) & (x <= bounds[1])).all())


def beside_crlin(work, A, y, digits):
    crlin = import_module("crlin")
    name = "solve" if A.shape[0] == A.shape[1] else "lstsq"
    mode, found = "extended" if digits else "classical", []

    def theirs():
        found[:] = getattr(crlin, name)(A, y, mode=mode)
        return found

    result = race(work, "", partial(xr.rounded.lstsq, A, y), theirs, within)
    ulps = np.max((found[1] - found[0]) / np.spacing(np.abs(found).min(axis=0)))
    result.peer = f"`crlin.{name}`, {mode}: intervals up to {ulps:.3g} ulp wide"
    return result


def rounded():
    for n, m, digits, most in SYSTEMS:
        A, y = system(n, m, digits)
        work = f"`rounded.lstsq`, {n}×{m}" + f", κ = 1e{digits}" * bool(digits)
        ours, theirs = partial(xr.rounded.lstsq, A, y), partial(np.linalg.lstsq, A, y, rcond=None)
        agree = partial(solves, A, y) if digits else lambda x, found: close(x, found[0])
        yield race(work, "`numpy.linalg.lstsq`", ours, theirs, agree, 1 / most)
        if find_spec("crlin"):
            yield beside_crlin(work, A, y, digits)
    A, _ = system(500, 300, None)
    ours, theirs = partial(xr.rounded.pinv, A), partial(np.linalg.pinv, A)
    yield race("`rounded.pinv`, 500×300", "`numpy.linalg.pinv`", ours, theirs, close, 1 / 25)
    work = "peak memory with the input, `rounded.lstsq`, 2000×2000"
    yield Result(work, "the size of the input", *measured(_MEMORY), 1 / 15, "MiB")


BENCHMARKS = [rounded]
