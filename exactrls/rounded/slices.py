"""Exact sums and products of float matrices, cut into planes of 22-bit digits for BLAS.

The planes of `kernels.digits` are narrower, and are converted for each product. These stay
float64, since refinement multiplies by the same matrix at every step. See (3) and (4).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactrls.kernels import blas
from exactrls.rounded.bounds import Floats, Integers, OutOfReachError, magnitude

BITS = 22
RELATIVE_ERROR = 2.0**-50  # Of `Sliced.approximate`, which keeps five planes.
ABSOLUTE_ERROR = 2.0 ** (-4 * BITS)
_HALF = 1 << (BITS - 1)
_LONGEST_SUM = 1 << 11  # Terms of at most 2²¹·2²¹ each: they add up to at most 2⁵³.
_MOST_PLANES = 500  # So many such sums and a carry stay below 2⁶².
_MOST_DIGITS = 1 << 28  # In one matrix of more than `_FEW_PLANES`: 2 GiB.
_FEW_PLANES = 8
_THIN = 16  # Up to so many columns, reading the left factor takes longer than multiplying.


@dataclass(frozen=True, eq=False)
class Sliced:
    """The matrix 2^exponent·Σ 2^(22t)·planes[t]. Digits are whole, and at most 2²¹ in size.

    The last plane is not all zero, unless it is the only one.
    """

    planes: list[Floats]
    exponent: int

    @classmethod
    def of(cls, values: Floats, exponent: int = 0) -> Sliced:
        """2^exponent·values, for values that are all whole or all below 2²¹ in size."""
        shift = BITS - 1 - magnitude(values)
        rest = values * 2.0**shift if shift < 1000 else np.ldexp(values, shift)
        planes = []
        while True:
            planes.append(np.rint(rest))
            rest -= planes[-1]
            if not rest.any():
                return cls(planes[::-1], exponent - shift - BITS * (len(planes) - 1))
            _require_room(len(planes) + 1, rest.size)
            rest *= 2.0**BITS

    @property
    def T(self) -> Sliced:
        return Sliced([plane.T for plane in self.planes], self.exponent)

    def __neg__(self) -> Sliced:
        return Sliced([-plane for plane in self.planes], self.exponent)

    def times(self, other: Sliced, plus: Sliced | None = None) -> Sliced:
        """self @ other + plus."""
        for start in range(0, len(other.planes[0]), _LONGEST_SUM):
            part = slice(start, start + _LONGEST_SUM)
            left = [plane[:, part] for plane in self.planes]
            right = [plane[part] for plane in other.planes]
            plus = _convolved(self, other, _products(left, right), plus)
        assert plus is not None
        return plus

    def gram(self, plus: Sliced | None = None) -> Sliced:
        """selfᵀ @ self + plus, in half the products."""
        for start in range(0, len(self.planes[0]), _LONGEST_SUM):
            part = [plane[start : start + _LONGEST_SUM] for plane in self.planes]
            plus = _convolved(self, self, _symmetric_products(part), plus)
        assert plus is not None
        return plus

    def times_entries(self, other: Sliced, plus: Sliced | None = None) -> Sliced:
        """The product entry by entry, broadcast as in NumPy, and `plus`."""
        return _convolved(
            self, other, lambda i, j: (self.planes[i] * other.planes[j]).astype(np.int64), plus
        )

    def nonzero_columns(self) -> NDArray[np.bool_]:
        found = self.planes[-1].any(axis=0)
        for plane in self.planes[-2::-1]:
            if found.all():
                break
            found |= plane.any(axis=0)
        return np.asarray(found)

    def approximate(self) -> tuple[Floats, int]:
        """v and p with |2⁻ᵖ·self − v| ≤ RELATIVE_ERROR·|v| + ABSOLUTE_ERROR, and |v| < 2²²."""
        lowest, *higher = self.planes[-5:]
        total = lowest.copy()
        for plane in higher:
            total *= 2.0**-BITS
            total += plane
        return total, self.exponent + BITS * (len(self.planes) - 1)

    def terms(self, unit: int) -> tuple[list[Floats], bool]:
        """Floats that add up to 2^−unit·self, largest first, and whether they do so exactly.

        If not, underflow has taken less than 2⁻¹⁰⁶⁰ from an entry.
        """
        terms = []
        for t in range(0, len(self.planes), 2):
            low, *high = self.planes[t : t + 2]
            pair = low + high[0] * 2.0**BITS if high else low
            terms.append(np.ldexp(pair, self.exponent + BITS * t - unit))
        return terms[::-1], self.exponent - unit >= -1074


Products = Callable[[int, int], Integers | None]  # Plane i times plane j; None stands for zero.


def _products(left: list[Floats], right: list[Floats]) -> Products:
    width = right[0].shape[1]
    if width > _THIN:
        return lambda i, j: blas.product(left[i], right[j])
    stacked = np.hstack(right)
    rows = [blas.product(plane, stacked) for plane in left]
    return lambda i, j: rows[i][:, j * width : (j + 1) * width]


def _symmetric_products(planes: list[Floats]) -> Products:
    """Products (i, j) and (j, i) have the same weight, so the first carries both."""

    def product(i: int, j: int) -> Integers | None:
        if i > j:
            return None
        one = blas.product(planes[i].T, planes[j])
        return one if i == j else one + one.T

    return product


def _convolved(a: Sliced, b: Sliced, product: Products, plus: Sliced | None) -> Sliced:
    """Σ 2^(22(i + j))·product(i, j) at the exponent of a·b, and `plus`: long multiplication."""
    exponent = a.exponent + b.exponent
    count = len(a.planes) + len(b.planes) - 1
    added = plus.planes if plus else []
    offset, shift = divmod(plus.exponent - exponent, BITS) if plus else (0, 0)
    level = first = min(0, offset)
    end = max(count, offset + len(added))
    planes: list[Floats] = []
    total: Integers | None = None
    while level < end or (total is not None and total.any()):
        pairs = range(max(0, level - len(b.planes) + 1), min(level + 1, len(a.planes)))
        for i in pairs:
            total = _accumulated(total, product(i, level - i))
        if 0 <= level - offset < len(added):
            total = _accumulated(total, added[level - offset].astype(np.int64) << shift)
        assert total is not None
        _require_room(len(planes) + 1, total.size)
        total += _HALF
        digits = total & (2 * _HALF - 1)
        planes.append(np.subtract(digits, _HALF, dtype=np.float64))
        total >>= BITS
        level += 1
    while len(planes) > 1 and not planes[-1].any():
        planes.pop()
    while len(planes) > 1 and not planes[0].any():
        del planes[0]
        first += 1
    return Sliced(planes, exponent + BITS * first)


def _accumulated(total: Integers | None, term: Integers | None) -> Integers | None:
    if total is None:
        return term
    if term is not None:
        total += term
    return total


def _require_room(planes: int, size: int) -> None:
    if planes > _MOST_PLANES or (planes > _FEW_PLANES and planes * size > _MOST_DIGITS):
        raise OutOfReachError
