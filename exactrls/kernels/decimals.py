"""The shortest decimal of each float in an array, as `repr` gives it, with no loop in Python.

A float is c·2^q for a whole c. Take s with g = 2^q·10^s in [1, 10). In units of 10^−s, the numbers
that round to the float are those within g/2 of c·g. At most one multiple of 10 is among them, and
it is the shortest decimal. If there is none, the nearest whole number is.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

TILE = 1 << 13  # The entries worked on at once, so that they stay in the cache.
_POINT = 56  # The bits after the point of a fixed-point number.
_ONE, _DOUBT = 1 << _POINT, 16
_LEAST = -1073  # The least exponent that `frexp` gives.


@dataclass(frozen=True)
class Decimals:
    """The matrix digits·10^−places, for a matrix of floats. The digits are below 2⁵⁷ in size."""

    floats: NDArray[Any]
    digits: Integers
    places: Integers

    @property
    def shape(self) -> tuple[int, ...]:
        return self.digits.shape

    def __len__(self) -> int:
        return len(self.digits)

    def __getitem__(self, rows: Any) -> Decimals:
        return Decimals(self.floats[rows], self.digits[rows], self.places[rows])

    def fractions(self) -> list[Fraction]:
        pairs = zip(self.digits.ravel().tolist(), self.places.ravel().tolist(), strict=True)
        return [Fraction(k, 10**s) if s > 0 else Fraction(k * 10**-s) for k, s in pairs]


def shortest(array: NDArray[Any], text: Callable[[Any], str]) -> Decimals:
    """The decimals of finite floats. `text` writes those that are too close to call."""
    flat = array.ravel()
    digits, places = np.empty(flat.size, np.int64), np.empty(flat.size, np.int64)
    doubtful = np.empty(flat.size, bool)
    for start in range(0, flat.size, TILE):
        tile = slice(start, start + TILE)
        digits[tile], places[tile], doubtful[tile] = _shortest(flat[tile])
    if (where := np.flatnonzero(doubtful)).size:
        values, index = np.unique(flat[where], return_inverse=True)
        pairs = np.array([_digits_and_places(text(value)) for value in values])
        digits[where], places[where] = pairs[index].T
    return Decimals(array, digits.reshape(array.shape), places.reshape(array.shape))


def _digits_and_places(text: str) -> tuple[int, int]:
    negative, figures, exponent = Decimal(text).as_tuple()
    return (-1) ** negative * int("".join(map(str, figures))), -int(exponent)


def _shortest(values: NDArray[Any]) -> tuple[Integers, Integers, NDArray[np.bool_]]:
    info = np.finfo(values.dtype)
    bits = int(info.nmant) + 1
    fraction, exponent = np.frexp(values.astype(np.float64, copy=False))
    index = exponent.astype(np.intp) - _LEAST
    tables: tuple[Any, ...] = _scales(bits)
    places, g, g_rest = (table.take(index) for table in tables)
    c = fraction * 2.0**bits
    # c·g is below 2⁵⁷. Floats give it to within 2⁵. The fixed-point product wraps around, which
    # gives it modulo 2⁸ to within 3 units of 2⁻⁵⁶. Together they give all of it.
    rough = (c * (g * 2.0**-_POINT)).astype(np.int64)
    excess: Integers = c.astype(np.int64) * g
    excess += (c * g_rest).astype(np.int64)
    excess -= rough << _POINT
    tens = (rough + (excess >> _POINT) + 5) // 10 * 10  # The nearest multiple of 10.
    excess += (rough - tens) << _POINT
    outside = np.abs(excess) - (g >> 1)
    excess += _ONE // 2
    excess *= outside > 0
    tens += excess >> _POINT
    doubtful = np.abs(outside) < _DOUBT
    doubtful |= ((excess + _DOUBT) & (_ONE - 1) < 2 * _DOUBT) & (outside > 0)  # A tie.
    # The gap below a power of two is narrower, and a subnormal's gaps are wider.
    doubtful |= (np.abs(fraction) == 0.5) | (exponent <= info.minexp)
    places *= tens != 0
    return tens, places, doubtful


@cache
def _scales(bits: int) -> tuple[Integers, Integers, NDArray[np.float64]]:
    """For each exponent: s, the whole part of g·2⁵⁶, and the rest of it."""
    rows = []
    for q in range(_LEAST - bits, 1025 - bits):
        s = len(str(1 << -q)) if q < 0 else 1 - len(str(1 << q))
        top, bottom = 10 ** max(s, 0) << max(q, 0), 10 ** max(-s, 0) << max(-q, 0)
        whole, rest = divmod(top << _POINT, bottom)
        rows.append((s, whole, rest / bottom))
    places, wholes, rests = zip(*rows, strict=True)
    return np.array(places, np.int64), np.array(wholes, np.int64), np.array(rests)
