"""Many right-hand sides at once: Dixon's p-adic lifting, with BLAS for every step."""

import math
import random
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np
from flint import fmpz_mat, nmod_mat
from numpy.typing import NDArray

from exactrls.kernels import blas, digits, radix, residues
from exactrls.progress import track

PRIME = 4_194_301  # The largest below 2²², so a signed residue is below 2²¹.
LARGEST = 2048  # Rows: a sum of 2¹¹ products of signed residues is below 2⁵³.
_MOST_PLANES = 256  # Base-p digits of an entry: 2⁸ such sums, and 2⁸ products, are below 2⁶².
# Rows, up to which short entries take the determinant for their denominator. At 20 rows it costs
# 0.24 ms, and a solve 0.26 ms. It needs no _SMALL_FACTORS, but with structure it can be far longer.
_BY_DETERMINANT = 24
# Rows, up to which FLINT inverts modulo p. It takes 0.2 ms at 20, and 2 ms at 50 to BLAS's 1.5 ms.
_FLINT_INVERTS = 40
_P, _HALF = np.array(PRIME, np.int64), np.array(PRIME // 2, np.int64)  # Converted once.
_SMALL_FACTORS = math.lcm(*range(1, 41))


def solve(a: Any, b: Any, scale: int = 1) -> tuple[digits.Digits, int] | None:
    """(N, d) with a @ N = d·scale·b for the numerators of two blocks, or None if this path fails.

    Given the likely denominator d, lifting finds the digits of N in base p, and keeps the exact
    remainder d·scale·b − a @ N.
    The answer stands only if that remainder reaches zero, so a wrong guess cannot pass.
    Raises ZeroDivisionError if a is singular.
    """
    if max(len(a.digits), len(b.digits)) * digits.BITS > 21 * _MOST_PLANES:
        return None
    # So a change of base sums fewer than 2⁹ terms, each below 2³⁸.
    left, right = radix.signed_digits(a.digits, PRIME), radix.signed_digits(b.digits, PRIME)
    d, bits = _denominator(a.numerators, b, scale, len(left))
    try:
        inverse = _inverse(a.numerators, left[0])
    except ZeroDivisionError:
        return None
    steps = bits // 21 + len(left) + len(right)
    planes = _lift(left, _signed(inverse), right, d * scale, steps) if steps < 1 << 14 else None
    if planes is None:
        return None
    return digits.combine(planes, list(accumulate([PRIME] * (len(planes) - 1), mul, initial=1))), d


def _denominator(a: Any, b: Any, scale: int, planes: int) -> tuple[int, int]:
    """A likely denominator d of a⁻¹·scale·b, and a generous length in bits for the numerators."""
    n, k = b.shape
    if n <= _BY_DETERMINANT and planes <= 2:
        if (d := abs(int(a.det()))) == 0:
            raise ZeroDivisionError("singular matrix")
        return d, n * (22 * planes + n.bit_length()) + scale.bit_length()  # Hadamard's bound.
    # A fixed mixture of b's columns has the denominator of them all, but for small factors.
    # It is also about as large as the largest of them.
    generator = random.Random(0)
    mixture = fmpz_mat(k, 1, [generator.getrandbits(20) * scale for _ in range(k)])
    sample, denominator = a.solve(b.numerators * mixture).numer_denom()
    bits = max(value.bit_length() for value in [denominator * scale, *sample.entries()])
    return int(denominator) * _SMALL_FACTORS, bits + 128


def _inverse(a: fmpz_mat, lowest: NDArray[np.int64]) -> NDArray[np.int64]:
    """The inverse modulo p of a, whose lowest digits in base p are given too."""
    n = len(lowest)
    if n > _FLINT_INVERTS:
        return residues.solve(lowest % PRIME, np.eye(n, dtype=np.int64), PRIME)
    return np.fromiter(map(int, nmod_mat(a, PRIME).inv().entries()), np.int64).reshape(n, n)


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
    # Dividing by p slides the remainder one plane along a buffer of twice its length.
    length = max(len(left), len(right)) + 1
    buffer = np.zeros((2 * length, n, k), np.int64)
    planes = np.empty((steps, n, k), np.int32)
    for t in track(range(steps), "Solving", steps):
        if t % length == 0:
            buffer[:length], buffer[length:] = buffer[length:], 0
        remainder = buffer[t % length :][:length]
        d, digit = divmod(d, PRIME)
        if digit:
            remainder[: len(right)] += digit * right
        planes[t] = found = _signed(blas.product(undo, _signed(remainder[0]).astype(np.float64)))
        explained = blas.product(stacked, found.astype(np.float64))
        remainder[: len(left)] -= explained.reshape(-1, n, k)
        remainder[1] += remainder[0] // _P  # Exact, by the choice of the digit.
        if d == 0 and not remainder[1].any() and not remainder[2:].any():
            return planes[: t + 1]
    return None


def _signed(values: NDArray[np.int64]) -> NDArray[np.int64]:
    """The residues nearest zero."""
    multiple = values + _HALF
    multiple //= _P
    multiple *= _P
    return np.subtract(values, multiple, out=multiple)
