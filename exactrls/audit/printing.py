"""What the digits of an answer reveal: how far printing may have moved it, and a lost float32."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from exactrls.audit.sizes import Array

_PART = r"(\d*)(?:\.(\d*))?(?:[eEdD]([-+]?\d{1,6}))?"
_NUMERAL = re.compile(rf"[(+-]*{_PART}(?:[-+]{_PART}\*?[ijI]|\*?[ijI])?\)?", re.ASCII)
_TYPED_DIGITS = {"float64": 13, "float32": 5}  # A computed float is this short once in a hundred.
_CHANCE = 0.01  # Of taking the digits of a float64 for those of a float32.


@dataclass(frozen=True)
class Numerals:
    """Each entry as written, in arrays of the shape (rows, columns, parts). A complex has 2 parts.

    Its last digit counts 10^`last`, and it has `count` digits from the first that is not zero.
    `last` is infinite for a bare 0, and NaN for what is no decimal, such as 1/3.
    """

    sizes: Array
    last: Array
    count: Array

    @classmethod
    def of_text(cls, values: list[Any], shape: tuple[int, int]) -> Numerals:
        table = np.array([_parts(value) for value in values], float).reshape(*shape, 2, 3)
        return cls(table[..., 0], table[..., 1], table[..., 2])

    @classmethod
    def of_floats(cls, parts: Array) -> Numerals | None:
        """The floats as somebody typed them, or None if they look computed."""
        most = _TYPED_DIGITS.get(parts.dtype.name)
        if most is None or _short(parts.ravel()[:: parts.size // 64 + 1], most) is None:
            return None
        # Arithmetic gives 0.125 and 6480.0 as readily as a person does.
        is_whole = parts == np.rint(parts)
        is_simple = (is_whole | fits(parts, 10)).all()
        if (is_simple and abs(parts).max() < 10_000) or (found := _short(parts, most)) is None:
            return None
        return None if is_simple and found.count[is_whole].max(initial=0) < 5 else found

    @property
    def digits(self) -> int:
        """The significant digits of the longest entry."""
        return int(self.count.max(initial=0))

    @property
    def is_rounded(self) -> bool:
        """Whether there are digits enough to come from rounding. 5, 0.25 and 120 are exact."""
        finest = self.last[self.count > 0].min(initial=np.inf)
        return self.digits >= (4 if finest == 0 else 2 if finest <= -4 else 3)

    @cached_property
    def bounds(self) -> Array:
        """Half a unit of the last place that was printed, for each entry.

        Printers drop final zeros, so the 0.5 beside 0.33333 stands for 0.50000. The format had as
        many decimals as the finest entry, or as many digits as the longest: allow for either.
        """
        places = self._places(None)
        if self._is_by_column():
            is_long = self.count.max((0, 2), keepdims=True) >= 4
            places = np.where(is_long, self._places((0, 2)), places)
        with np.errstate(over="ignore", under="ignore"):
            halves = np.where(np.isfinite(places), 10.0**places / 2, 0)
            return np.hypot.reduce(halves, axis=2)

    def _places(self, axis: tuple[int, int] | None) -> Array:
        finest = np.fmin.reduce(self.last, axis, keepdims=True)
        longest = self.count.max(axis, keepdims=True)
        by_digits = np.where(self.count > 0, self.last + self.count - longest, -np.inf)
        # A zero that shows its decimals may hide whatever they would.
        by_digits = np.where((self.count == 0) & (self.last < 0), self.last, by_digits)
        return np.where(np.isnan(self.last), np.nan, np.maximum(finest, by_digits))

    def _is_by_column(self) -> bool:
        """Whether each column keeps to a format of its own, as in R and pandas."""
        last, count = self.last[..., 0], self.count[..., 0]
        same_digits = ((count == count.max(0)) | (count == 0)).all(0)
        return len(last) > 1 and bool(((last == last[0]).all(0) | same_digits).all())

    def single_chance(self) -> float | None:
        """None if these are not float32s in print. Otherwise the chance that others look so."""
        shown = self.count > 0
        sizes = self.sizes[shown]
        with np.errstate(all="ignore"):
            units = np.maximum(10.0 ** self.last[shown], 2 * np.spacing(sizes))
            nearest = sizes.astype(np.float32)
            if not (abs(nearest - sizes) <= units / 2 + np.spacing(sizes)).all():
                return None
            chances = np.minimum(units / np.spacing(nearest), 1)
            return float(chances[_fills_single(nearest)].prod())

    @property
    def is_single(self) -> bool:
        chance = self.single_chance()
        return chance is not None and chance <= _CHANCE


def were_single(parts: Array) -> bool:
    """Whether these float64s are all float32s, and not just because they are simple numbers."""
    return are_single(parts) and bool(_fills_single(parts).any())


def are_single(parts: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool((parts.astype(np.float32) == parts).all())


def _fills_single(values: Array) -> Array:
    """Which use most of a float32's bits, and are not whole numbers that it counts exactly."""
    return ~fits(values, 15) & ((values != np.rint(values)) | (abs(values) > 2**24))


def fits(values: Array, bits: int) -> Array:
    """Which have no more significant bits than this."""
    scaled = np.frexp(values)[0] * 2.0**bits
    return np.asarray(scaled == np.rint(scaled))


def _short(parts: Array, most: int) -> Numerals | None:
    """The decimals of at most this many digits that round to these floats, if each has one."""
    sizes = abs(parts).astype(np.float64)
    with np.errstate(all="ignore"):
        last = np.floor(np.log10(np.where(sizes > 0, sizes, 1))) + 1 - most
        half = last // 2  # One power of ten could overflow.
        whole = np.rint(sizes / 10.0**half / 10.0 ** (last - half))
        count = np.where(whole < 10.0**most, most, most + 1)
        for step in 8, 4, 2, 1:
            less = np.rint(whole / 10**step)
            drop = less * 10**step == whole
            whole, last, count = (
                np.where(drop, less, whole),
                last + step * drop,
                count - step * drop,
            )
        back = np.where(last < 0, whole / 10.0**-last, whole * 10.0**last).astype(parts.dtype)
        slack = np.where(abs(last) <= 22, 0, 2 * np.spacing(sizes))  # 10²² is exact, and no more.
        if not (abs(back - sizes) <= slack).all():
            return None
    return Numerals(sizes, np.where(sizes > 0, last, np.inf), np.where(sizes > 0, count, 0))


def _parts(value: Any) -> tuple[float, ...]:
    """The size, last place and count of digits of each of two parts."""
    is_written = isinstance(value, str | Decimal | float | complex | np.number)
    is_written = is_written or (isinstance(value, int) and abs(value) < 2**64)
    text = str(value).replace(" ", "").replace("−", "-") if is_written else ""
    match = _NUMERAL.fullmatch(text)
    groups = match.groups("") if match else ("",) * 6
    return *_part(*groups[:3]), *_part(*groups[3:])


def _part(whole: str, decimals: str, exponent: str) -> tuple[float, float, float]:
    if not whole and not decimals:
        return 0, np.nan, 0
    count = len((whole + decimals).lstrip("0"))
    if count == 0 and (not decimals or (exponent and int(exponent) == 0) or decimals == "0"):
        return 0, np.inf, 0  # 0.000e+00 is zero itself, but 0.000 is anything small.
    power = int(exponent or 0)
    return float(f"{whole}.{decimals}e{power}"), power - len(decimals), count
