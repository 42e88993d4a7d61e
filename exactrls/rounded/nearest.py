"""The nearest float of a given type, ties to even: to an enclosed value, and to an exact one.

Floats are put together from their bits, so overflow, subnormals and the sign of a zero need no
cases of their own. An exact zero is +0, and a negative number that underflows is −0.
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactrls.errors import InputError
from exactrls.fields.rational import Rationals
from exactrls.kernels import Block
from exactrls.rounded.bounds import Floats, Mask
from exactrls.rounded.enclosure import Enclosure

Real = np.dtype[Any]
"""float64, float32 or float16."""

DOUBLE: Real = np.dtype(np.float64)

_CHUNK = 1 << 13  # Entries at a time, so that the many temporaries stay in the cache.


def nearest_in(enclosure: Enclosure, real: Real = DOUBLE) -> tuple[NDArray[Any], Mask]:
    """The rounded entries, and which of them are proved: those whose two ends round alike.

    Rounding never decreases, with −0 below +0, so all between two such ends rounds as they do.
    """
    radius = enclosure.radius
    exponents = np.broadcast_to(enclosure.exponents, radius.shape)
    values, proved = np.empty(radius.shape, real), np.empty(radius.shape, bool)
    height = max(1, _CHUNK // max(1, radius.shape[1]))
    for start in range(0, len(radius), height):
        rows = slice(start, start + height)
        terms = [term[rows] for term in enclosure.terms]
        values[rows], proved[rows] = _ends(terms, radius[rows], exponents[rows], real)
    return values, proved


def _ends(terms: list[Floats], radius: Floats, exponents: Any, real: Real) -> tuple[Any, Mask]:
    """What the lower end rounds to, and whether the upper end does too."""
    with np.errstate(all="ignore"):
        high, low, lost = terms[0], np.zeros_like(radius), np.zeros_like(radius)
        for term in terms[1:]:
            high, error = two_sum(high, term)
            low, error = two_sum(low, error)
            lost += abs(error)
        # The sum is high + low, but for the errors in `lost`. The slack also covers the roundings
        # in `lost` and in low ± margin: each is within 2⁻⁵³ of its result, or exact if subnormal.
        slack = 2 * lost + (abs(low) + radius) * 2.0**-50
        margin = radius + slack
        ends = two_sum(high, low - margin), two_sum(high, low + margin)
        below, above = (_bits(*end, exponents, real) for end in ends)
        finite = np.isfinite(ends[0][1] + ends[1][1])  # Any overflow above leaves a NaN here.
        proved = (below == above) & finite
        doubtful = ~proved & ((radius <= 16 * slack) | ~finite)
        if doubtful.any():  # The slack may be all that hides the answer, as at an exact tie.
            rows = np.stack([term[doubtful] for term in terms], axis=1).tolist()
            (lower, is_lower), (upper, is_upper) = (
                _summed_bits(rows, side * radius[doubtful], exponents[doubtful], real)
                for side in (-1, 1)
            )
            below[doubtful], proved[doubtful] = lower, (lower == upper) & is_lower & is_upper
    return below.view(real), proved


def nearest_to(block: Block, real: Real = DOUBLE) -> list[NDArray[Any]]:
    """The rounded real part of a block, and its imaginary part if the field has one."""
    field = block.field
    if not field.definite:
        raise InputError(f"there is nothing to round in {field.name}; use the exact functions")
    numbers = block.numbers()
    is_complex = complex in {type(field.to_number(field.zero)), *map(type, numbers)}
    doubles = np.array(numbers, complex if is_complex else float).reshape(block.shape)
    parts = [doubles.real, doubles.imag] if is_complex else [doubles]
    if real == DOUBLE:
        return parts
    with np.errstate(all="ignore"):
        return [_narrowed(block, part, index, real) for index, part in enumerate(parts)]


def _narrowed(block: Block, doubles: Floats, part: int, real: Real) -> NDArray[Any]:
    """A second rounding can only go wrong from a tie, and there the exact entry decides."""
    sizes, nudge = np.minimum(abs(doubles), 2.0**1000), np.ones(doubles.shape)
    bits = _bits(sizes, -nudge, 0, real)
    for i, j in np.argwhere(bits != _bits(sizes, nudge, 0, real)).tolist():
        double = Fraction(doubles[i, j])
        nudge[i, j] = _side(block, i, j, part, double) * (1 if double > 0 else -1)
    signs = np.signbit(doubles).astype(bits.dtype) << (8 * real.itemsize - 1)
    narrow: NDArray[Any] = (_bits(sizes, nudge, 0, real) | signs).view(real)
    return narrow


def _side(block: Block, i: int, j: int, part: int, point: Fraction) -> int:
    """The sign of an entry's real (0) or imaginary (1) part, less the point."""
    entry = block[i, j]
    if isinstance(block.field, Rationals):
        gap = Fraction(int(entry.numerator), int(entry.denominator)) - point
    else:
        gap = block.field.to_sympy(entry).as_real_imag()[part] - point
    return bool(gap > 0) - bool(gap < 0)


def two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded sum, and its error exactly (Knuth)."""
    total = a + b
    shift = total - a
    return total, (a - (total - shift)) + (b - shift)


def _summed_bits(
    rows: list[list[float]], shifts: Floats, exponents: Any, real: Real
) -> tuple[NDArray[Any], Mask]:
    """The bits for the exact sum of each row and its shift, and where that did not overflow."""
    high, low = np.full((2, len(rows)), np.nan)
    for i, (row, shift) in enumerate(zip(rows, shifts.tolist(), strict=True)):
        with suppress(OverflowError):
            high[i] = total = math.fsum([*row, shift])
            low[i] = math.fsum([*row, shift, -total])
    return _bits(high, low, exponents, real), np.isfinite(low)


def _bits(high: Floats, low: Floats, exponents: Any, real: Real) -> NDArray[Any]:
    """The bits of the float nearest 2^e·x, if `high` is x as a float64 and `low` has the sign of
    the rest. No tie of a type with fewer bits lies strictly between `high` and x.
    """
    info = np.finfo(real)
    digits, top = int(info.nmant) + 1, 2 * int(info.maxexp) - 1
    fraction, power = np.frexp(abs(high))
    # A normal number has `steps` + 1 in its exponent field. A subnormal one loses −steps bits.
    steps = power + np.asarray(exponents, np.int64) - (int(info.minexp) + 1)
    scaled = np.ldexp(fraction, (digits + np.clip(steps, -digits - 1, 0)).astype(np.intc))
    units = np.rint(scaled)
    if (beside_tie := (abs(scaled - units) == 0.5) & (low != 0)).any():
        units = np.where(beside_tie, scaled + np.where((low < 0) == (high < 0), 0.5, -0.5), units)
    # The leading bit of the units adds the 1 to the exponent field, and a carry adds another.
    field = np.where(high == 0, 0, np.clip(steps, 0, top)).astype(np.uint64)
    size = np.minimum((field << (digits - 1)) + units.astype(np.uint64), top << (digits - 1))
    sign = (high < 0).astype(np.uint64) << (8 * real.itemsize - 1)
    bits: NDArray[Any] = (size | sign).astype(f"u{real.itemsize}", order="C")
    return bits
