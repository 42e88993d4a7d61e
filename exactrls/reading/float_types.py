"""Binary float types, and the simplest numbers that round to a float of each."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

from exactrls.notation.numbers import format_decimal


class FloatType(NamedTuple):
    """`bits` counts the leading one. The least normal number is 2^`least`, if there is a least."""

    bits: int
    least: int | None = None

    def gaps(self, size: Fraction) -> tuple[Fraction, Fraction]:
        """The distances from a positive float to its neighbours below and above."""
        exponent = size.numerator.bit_length() - size.denominator.bit_length()
        if self.least is not None and exponent <= self.least:
            gap = Fraction(2) ** (self.least + 1 - self.bits)
            return gap, gap
        gap = Fraction(2) ** (exponent + 1 - self.bits)
        return gap / 2 if size.numerator.bit_count() == 1 else gap, gap

    def simplest_fraction(self, value: int | Fraction) -> int | Fraction:
        """The fraction of least denominator that rounds to a float. A whole number is itself.

        How ties round does not matter: a midpoint has a larger denominator than the float has.
        """
        if value.denominator == 1:
            return value
        size = abs(Fraction(value))
        below, above = self.gaps(size)
        simplest = _simplest_between(size - below / 2, size + above / 2)
        return simplest if value > 0 else -simplest

    def shortest_decimal(self, value: int | Fraction) -> int | Fraction:
        """The decimal of fewest digits that rounds to a float, and of those the nearest."""
        if value == 0:
            return 0
        size = abs(Fraction(value))
        below, above = self.gaps(size)
        low, high, wins_ties = size - below / 2, size + above / 2, size / above % 2 == 0
        bits = size.numerator.bit_length() - size.denominator.bit_length()
        for power in count(math.ceil((bits + 1) * math.log10(2)), -1):
            unit = Fraction(10) ** power
            if unit > size:
                continue
            nearest = round(size / unit) * unit
            for decimal in nearest, nearest + (unit if nearest < size else -unit):
                if low < decimal < high or (wins_ties and decimal in (low, high)):
                    return decimal if value > 0 else -decimal
        raise AssertionError("a float is itself a decimal")


def _simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The simplest fraction in an open interval: the terms its ends share, and then one more."""
    (a, b), (c, d) = low.as_integer_ratio(), high.as_integer_ratio()
    p, q, last_p, last_q = 1, 0, 0, 1
    while (a // b + 1) * d >= c:  # No integer lies between a/b and c/d.
        term = a // b
        p, q, last_p, last_q = term * p + last_p, term * q + last_q, p, q
        a, b, c, d = d, c - term * d, b, a - term * b
    term = a // b + 1
    return Fraction(term * p + last_p, term * q + last_q)


DOUBLE = FloatType(53, -1022)

NARROW_TYPES = {
    "bfloat16": FloatType(8, -126),
    "float8_e4m3fn": FloatType(4, -6),
    "float8_e4m3fnuz": FloatType(4, -7),
    "float8_e5m2": FloatType(3, -14),
    "float8_e5m2fnuz": FloatType(3, -15),
    "float8_e8m0fnu": FloatType(1, -127),
}
"""The types that NumPy lacks. A float32 holds each of their values exactly."""


class NarrowFloat(float):
    """A float that came in one of the `NARROW_TYPES`."""

    __slots__ = ("type_name",)
    type_name: str

    @classmethod
    def of(cls, value: float, type_name: str) -> NarrowFloat:
        narrow = cls(value)
        narrow.type_name = type_name
        return narrow


def type_of(value: Any) -> FloatType:
    """The type of a float of Python's, of NumPy's, or of ours."""
    if isinstance(value, float):
        return NARROW_TYPES[value.type_name] if isinstance(value, NarrowFloat) else DOUBLE
    import numpy

    info = numpy.finfo(type(value))
    return FloatType(int(info.nmant) + 1, int(info.minexp))


def shortest_text(value: Any) -> str:
    """The shortest decimal that rounds to a float in its own type, whatever the print options."""
    if isinstance(value, NarrowFloat) and math.isfinite(value):
        return format_decimal(type_of(value).shortest_decimal(Fraction(value)), 17)
    if isinstance(value, float):
        return float.__repr__(value)
    import numpy

    if value == 0 or -13 <= numpy.frexp(value)[1] <= 53:
        return numpy.format_float_positional(value, trim="0")
    return numpy.format_float_scientific(value, trim="-")
