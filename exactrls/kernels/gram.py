"""MᵀWM for a tall matrix M and a diagonal W, exactly, from float64 BLAS.

A run of rows is scaled in each column, and cut into limbs: whole numbers of size at most 2²¹, each
worth 2²² of the next. Over 2¹¹ rows each sum of products of limbs is at most 2⁵³, so BLAS adds it
exactly in any order. At most 2⁹ such sums then go into an int64. WM is multiplied out in limbs.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat
from numpy.typing import NDArray

from exactrls.fields.rational import Rationals
from exactrls.kernels import blas
from exactrls.kernels.block import Block, hstack
from exactrls.kernels.decimals import Decimals
from exactrls.kernels.rational import RationalBlock

Part = NDArray[Any] | Decimals
"""Some columns: integers, finite floats as their binary values, or decimals."""

Floats = NDArray[np.float64]

ROWS = 1 << 11
_TOP_BITS, _LIMB_BITS, _MOST_SUMS = 21, 22, 1 << 9
_BASE = float(1 << _LIMB_BITS)
_MOST_LIMBS = 12
_DECIMAL_LIMBS = 4
_GROUP = 8  # BLAS is quicker on a multiple of this many limb columns: 64 take 0.89 of 63's time.
# The share of rows that may wait for a pass with more limbs. On 20 normal columns a few in a
# hundred need a fourth limb, and letting them wait took 300,000 rows from 202 to 162 ms.
_FEW = 1 / 8
_LOWEST = -1074
_TENS = np.array([float(10**k) for k in range(27)])
_WRAPPED_TENS = np.array([10**k % 2**64 for k in range(27)], np.uint64).view(np.int64)


class Gram:
    """A running total of MᵀWM, where M is some parts side by side.

    If it is `weighted`, the last column of M holds the weights. Otherwise W is I.
    """

    def __init__(self, field: Rationals, width: int, weighted: bool = False) -> None:
        self._field, self._width, self._weighted = field, width, weighted
        self._total: Block = RationalBlock(field, fmpz_mat(width, width))
        self._exponents = np.full(width, _LOWEST, np.int32)  # Column j is below 2^exponents[j].
        self._places: NDArray[np.int64] | None = None  # Of each column, if there are decimals.
        self._sums: NDArray[np.int64] = np.zeros((0, 0), np.int64)
        self._count = 0
        self._rest = np.empty((width, ROWS))
        self._buffer = np.zeros((_MOST_LIMBS * width + _GROUP, ROWS))
        self._limbs = self._buffer[:-_GROUP].reshape(_MOST_LIMBS, width, ROWS)
        self._waiting: list[Floats] = []  # Rows that need more limbs than their neighbours did.
        self._products = np.empty((2 * _MOST_LIMBS * weighted, width, ROWS))

    def add(self, parts: Sequence[Part]) -> None:
        """Add at most ROWS rows. Each call must have decimals in the same columns."""
        rest = self._rest[:, : len(parts[0])]
        arrays = [part.floats if isinstance(part, Decimals) else part for part in parts]
        np.concatenate([array.T for array in arrays], out=rest, casting="unsafe")
        largest = np.maximum(rest.max(axis=1), -rest.min(axis=1))
        whole = np.repeat([a.dtype.kind != "f" for a in arrays], [a.shape[1] for a in arrays])
        if (largest[whole] >= 2**53).any():  # A float may have rounded it.
            return self._add_plainly(parts)
        in_decimals = any(isinstance(part, Decimals) for part in parts)
        self._make_room(largest, in_decimals)
        with np.errstate(under="ignore"):
            left = self._add_decimals(parts) if in_decimals else self._add_binary(rest, _FEW)
        if left.size and in_decimals:
            self._add_plainly([part[left] for part in parts])
        elif left.size:
            if sum(map(len, self._waiting)) + left.size > ROWS:
                self._add_waiting()
            self._waiting.append(np.hstack([array[left] for array in arrays], dtype=np.float64))

    def total(self) -> Block:
        self._add_waiting()
        self._flush()
        return self._total

    def _add_waiting(self) -> None:
        if self._waiting:
            rows, self._waiting = np.vstack(self._waiting), []
            with np.errstate(under="ignore"):
                left = self._add_binary(rows.T.copy(), 0)
            if left.size:
                self._add_plainly([rows[left]])

    def _add_plainly(self, parts: Sequence[Part]) -> None:
        """The general product, for long integers and for entries far below their neighbours."""
        block = hstack(
            *(
                RationalBlock.build(self._field, (len(part), part.shape[1]), part.fractions())
                if isinstance(part, Decimals)
                else RationalBlock.from_array(self._field, part)
                for part in parts
            )
        )
        left = block.weighted(block.take(None, [self._width - 1])) if self._weighted else block
        self._total = (self._total + left.T @ block).reduced()

    def _make_room(self, largest: Floats, in_decimals: bool) -> None:
        """Raise the columns' scales if need be, with a bit to spare so that it is seldom."""
        exponents = np.where(largest > 0, np.frexp(largest)[1], _LOWEST - 1).astype(np.int32)
        if (exponents > self._exponents).any() or (in_decimals and self._places is None):
            self._flush()
            self._exponents = np.maximum(exponents + 1, self._exponents)
            if in_decimals:
                # A decimal rounds to its float, so it is below 2^exponent too. And no multiple
                # of log₁₀2 in our range is within 10⁻⁴ of a whole number but 0.
                room = _TOP_BITS + _LIMB_BITS * (_DECIMAL_LIMBS - 1) - self._exponents
                self._places = np.floor(room * np.log10(2)).astype(np.int64)

    def _add_binary(self, rest: Floats, few: float) -> NDArray[np.intp]:
        """Cut limbs until at most a share `few` of the rows needs more. Those are left out."""
        rows, shifts = np.arange(rest.shape[1]), (_TOP_BITS - self._exponents)[:, None]
        # Scaling up is exact. Scaling down is too, unless it underflows, and a value small
        # enough for that either becomes 0 or outlasts the limbs.
        nonzero = np.count_nonzero(rest) if shifts.min() < 0 else None
        if shifts.max() < 1000:
            rest *= np.ldexp(1.0, shifts)
        else:
            np.ldexp(rest, shifts, out=rest)
        if nonzero is not None and np.count_nonzero(rest) != nonzero:
            return rows
        limbs = self._limbs[:, :, : len(rows)]
        for count in range(1, _MOST_LIMBS + 1):
            limb = np.rint(rest, out=limbs[count - 1])
            is_last = count == _MOST_LIMBS
            if is_last or np.count_nonzero(rest[0, :64] != limb[0, :64]) <= 32:  # A glance first.
                longer = np.flatnonzero((rest != limb).any(axis=0))
                if is_last or len(longer) <= few * len(rows):
                    break
            rest -= limb  # Exact, and at most 1/2 is left.
            rest *= _BASE
        limbs[:count, :, longer] = 0
        self._add_limbs(count, len(rows))
        return longer

    def _add_decimals(self, parts: Sequence[Part]) -> NDArray[np.intp]:
        """The same for decimals. Each is scaled to a whole N = digits·10^shift, below 2⁸⁷."""
        assert self._places is not None
        limbs, start = self._limbs[:_DECIMAL_LIMBS, :, : len(parts[0])], 0
        unfit = np.zeros(len(parts[0]), bool)
        for part in parts:
            digits, places = (
                (part.digits.T, part.places.T)
                if isinstance(part, Decimals)
                else (part.T.astype(np.int64), np.broadcast_to(0, part.T.shape))
            )
            for j in range(0, len(digits), 4):  # A few columns at a time stay in the cache.
                k = np.ascontiguousarray(digits[j : j + 4])
                columns = slice(start + j, start + j + len(k))
                shift = np.subtract(self._places[columns, None], places[j : j + 4], order="C")
                if shift.min() < 0:
                    unfit |= ((shift < 0) & (k != 0)).any(axis=0)
                # The product that wraps around has the low 44 bits of N. The one in floats is
                # within 2³⁶ of N, so it settles the others. Only a zero has a shift past 26.
                low = (k * _WRAPPED_TENS.take(shift, mode="clip") << 20 >> 20).astype(np.float64)
                high = np.rint((k * _TENS.take(shift, mode="clip") - low) * _BASE**-2)
                for t, pair in (0, high), (2, low):
                    upper = np.rint(pair * (1 / _BASE), out=limbs[t, columns])
                    np.subtract(pair, upper * _BASE, out=limbs[t + 1, columns])
            start += len(digits)
        left = np.flatnonzero(unfit)
        limbs[:, :, left] = 0
        self._add_limbs(_DECIMAL_LIMBS, len(unfit))
        return left

    def _add_limbs(self, count: int, n: int) -> None:
        """Add the products of the first `count` limbs of n rows."""
        if self._count == _MOST_SUMS:
            self._flush()
        size = count * self._width
        right = self._buffer[: size + -size % _GROUP, :n]
        right[size:] = 0
        if self._weighted:
            left = self._times_weights(self._limbs[:count, :, :n]).reshape(-1, n)
            sums = blas.product(left, right.T)[:, :size]
        else:
            sums = blas.product(right, right.T)[:size, :size]
        more = np.subtract(sums.shape, self._sums.shape).clip(0)
        if more.any():
            self._sums = np.pad(self._sums, [(0, more[0]), (0, more[1])])
        self._sums[: len(sums), :size] += sums
        self._count += 1

    def _times_weights(self, limbs: Floats) -> Floats:
        """The limbs of WM. Limbs s and t go to place s + t + 1, and the last carry to place 0.

        A place adds at most 12 products of at most 2⁴² and a carry, so it is exact. Place 1 has
        one product, so the last carry is at most 2²⁰ + 1.
        """
        count, width, n = limbs.shape
        used = int(np.flatnonzero(limbs[:, -1].any(axis=1)).max(initial=0)) + 1
        weights, products = limbs[:used, -1] / _BASE, self._products[: count + used, :, :n]
        step = max(1, 4 * ROWS // n)  # A few columns at a time stay in the cache.
        for j in range(0, width, step):
            some, out = limbs[:, j : j + step], products[:, j : j + step]
            carry: Any = 0.0
            for place in range(count + used - 1, 0, -1):
                total = carry * (1 / _BASE)
                for t in range(max(0, place - count), min(used, place)):
                    total += some[place - 1 - t] * weights[t]
                carry = np.rint(total)
                total -= carry
                np.multiply(total, _BASE, out=out[place])
            out[0] = carry
        return products

    def _units(self) -> list[Fraction]:
        """What the first limb of each column counts."""
        if self._places is None:
            return [Fraction(2) ** (e - _TOP_BITS) for e in self._exponents.tolist()]
        first = 1 << _LIMB_BITS * (_DECIMAL_LIMBS - 1)
        return [first / Fraction(10) ** s for s in self._places.tolist()]

    def _flush(self) -> None:
        """Move the int64 sums into the exact total."""
        if not self._count:
            return
        width, units = self._width, self._units()
        left, right = (size // width for size in self._sums.shape)
        sums = self._sums.reshape(left, width, right, width).astype(object)
        top = left + right - 2
        exact: Any = sum(
            sums[s, :, t] << (_LIMB_BITS * (top - s - t)) for s in range(left) for t in range(right)
        )
        scales = RationalBlock.build(self._field, (1, width), units)
        whole = np.array(list(map(int, scales.numerators.entries())), object)
        common = units[-1] * (1 << _LIMB_BITS) if self._weighted else Fraction(1)
        exact = exact * whole * (whole * common.numerator)[:, None]
        denominator = scales.denominator**2 * fmpz(common.denominator) << (_LIMB_BITS * top)
        numerators = fmpz_mat(width, width, exact.ravel().tolist())
        self._total = (self._total + RationalBlock(self._field, numerators, denominator)).reduced()
        self._sums, self._count = np.zeros((0, 0), np.int64), 0
