"""Many right-hand sides at once: Dixon's p-adic lifting, with BLAS for every step."""

import math
import random
from typing import Any

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from exactrls.kernels import blas, digits, residues
from exactrls.progress import track

PRIME = 4_194_301  # The largest below 2²², so a signed residue is below 2²¹.
LARGEST = 2048  # Rows: a sum of 2¹¹ products of signed residues is below 2⁵³.
_MOST_PLANES = 256  # Base-p digits of an entry: 2⁸ such sums, and 2⁸ products, are below 2⁶².
_SMALL_FACTORS = math.lcm(*range(1, 41))


def solve(a: fmpz_mat, b: fmpz_mat) -> tuple[digits.Digits, int] | None:
    """(N, d) with a @ N = d·b, or None if this path cannot find them.

    One solve by FLINT, for a fixed mixture of b's columns, gives the likely denominator d.
    Lifting then finds the digits of N in base p, and keeps the exact remainder d·b − a @ N.
    The answer stands only if that remainder reaches zero, so a wrong guess cannot pass.
    Raises ZeroDivisionError if a is singular.
    """
    n, k = b.nrows(), b.ncols()
    left, right = _in_base(a), _in_base(b)
    if left is None or right is None:
        return None
    generator = random.Random(0)
    mixture = fmpz_mat(k, 1, [generator.getrandbits(20) for _ in range(k)])
    solved: Any = a.solve(b * mixture)
    sample, denominator = solved.numer_denom()
    d = int(denominator) * _SMALL_FACTORS
    try:
        identity = np.eye(n, dtype=np.int64)
        inverse = residues.solve(left[0] % PRIME, identity, PRIME)
    except ZeroDivisionError:
        return None
    # The mixture is about as large as the largest column, so it tells how far to go.
    bits = max(value.bit_length() for value in [denominator, *sample.entries()]) + 128
    steps = bits // 21 + len(left) + len(right)
    planes = _lift(left, _signed(inverse), right, d, steps) if steps < 1 << 14 else None
    if planes is None:
        return None
    return digits.combine(planes, [PRIME**t for t in range(len(planes))]), d


def _lift(
    left: NDArray[np.int64],
    inverse: NDArray[np.int64],
    right: NDArray[np.int64],
    d: int,
    steps: int,
) -> NDArray[np.int32] | None:
    """The base-p digits of the integer matrix N with left @ N = d·right, if `steps` suffice."""
    _, n, k = right.shape
    stacked, undo = left.reshape(-1, n).astype(np.float64), inverse.astype(np.float64)
    # What is still to be explained, divided by p^t, is remainder (in base p) plus d·right.
    remainder = np.zeros((max(len(left), len(right)) + 1, n, k), np.int64)
    planes = np.empty((steps, n, k), np.int32)
    for t in track(range(steps), "Solving", steps):
        d, digit = divmod(d, PRIME)
        remainder[: len(right)] += digit * right
        planes[t] = _signed(blas.product(undo, _signed(remainder[0]).astype(np.float64)))
        explained = blas.product(stacked, planes[t].astype(np.float64))
        remainder[: len(left)] -= explained.reshape(-1, n, k)
        remainder[1] += remainder[0] // PRIME  # Exact, by the choice of the digit.
        remainder[:-1] = remainder[1:]
        remainder[-1] = 0
        if d == 0 and not planes[t].any() and not remainder.any():
            return planes[: t + 1]
    return None


def _signed(values: NDArray[np.int64]) -> NDArray[np.int64]:
    """The residues nearest zero."""
    return values - (values + PRIME // 2) // PRIME * PRIME


def _in_base(matrix: fmpz_mat) -> NDArray[np.int64] | None:
    """The signed base-p digits of a matrix, or None if its entries are too long."""
    values = list(map(int, matrix.entries()))
    bits = max(max(values), -min(values)).bit_length()
    if bits > 21 * _MOST_PLANES:
        return None
    rest = np.array(values, np.int64 if bits < 62 else object).reshape(matrix.nrows(), -1)
    planes: list[NDArray[np.int64]] = []
    while not planes or rest.any():
        digit = _signed(rest)
        planes.append(digit.astype(np.int64))
        rest = (rest - digit) // PRIME
    return np.stack(planes)
