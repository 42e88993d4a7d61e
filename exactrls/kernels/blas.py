"""The one way to BLAS. It is tried once in each process, and left out if it rounds."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Whole = NDArray[np.float64]


def product(a: Whole, b: Whole) -> NDArray[np.int64]:
    """a @ b for whole numbers, where the absolute values in each sum add up to at most 2⁵³."""
    return _on_blas(a, b) if is_exact() else a.astype(np.int64) @ b.astype(np.int64)


def float_product(a: Whole, b: Whole) -> Whole:
    """`product`, left in floats."""
    if not is_exact():
        return product(a, b).astype(np.float64)
    with np.errstate(all="ignore"):
        return np.matmul(a, b)


def _on_blas(a: Whole, b: Whole) -> NDArray[np.int64]:
    with np.errstate(all="ignore"):  # Apple's Accelerate raises flags on harmless input.
        return np.matmul(a, b).astype(np.int64)


@cache
def is_exact() -> bool:
    """Whether BLAS agrees with integer arithmetic on sums just below 2⁵³.

    It is tried on each kernel's limbs, as a matrix product, a Gram matrix and a vector product.
    """
    for left, right, terms in (21, 21, 2**11), (31, 15, 2**7), (15, 37, 2):
        jitter = np.arange(24 * terms, dtype=np.int64).reshape(24, terms) ** 2 % 1021
        a, b = 2**left - jitter, (2**right - jitter[::-1]).T
        a[::3] *= -1
        x, y = a.astype(np.float64), b.astype(np.float64)
        cases = [(x, y, a @ b), (x, y[:, :1], a @ b[:, :1]), (x[:1], y, a[:1] @ b)]
        if left == right:
            cases.append((x, x.T, a @ a.T))
        if not all(np.array_equal(_on_blas(u, v), expected) for u, v, expected in cases):
            return False
    return True
