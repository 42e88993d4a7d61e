"""The `floats` rule: a float is its binary value, its shortest decimal or its simplest fraction."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain, islice
from typing import Any, NamedTuple

from exactrls.aliases import FloatRule
from exactrls.errors import FloatReadingWarning, InputError, quoted, warn
from exactrls.limits import MAX_EXPONENT
from exactrls.notation.numbers import is_numpy, plain
from exactrls.notation.subnormals import require_readable
from exactrls.reading.float_types import FloatType, NarrowFloat, shortest_text, type_of

_RULES = ("binary", "decimal", "fraction")
_CHUNK = 1 << 14
_LOOKS = 1000  # The entries of an array that are looked at one by one. They speak for the rest.


class _Typed(NamedTuple):
    """The most that someone may have typed: significant digits, or p·q for a fraction p/q."""

    digits: int
    product: int


# By the float's bits. Each is well short of what the type holds, so that a computed value seldom
# passes for a typed one. A float8 is too coarse to tell.
_TYPED = {8: _Typed(1, 0), 11: _Typed(2, 6), 24: _Typed(5, 1000), 53: _Typed(12, 10**8)}


class FloatReader:
    """Reads the floats of one call, and notices if the default reading looks unintended."""

    def __init__(self, rule: FloatRule) -> None:
        if rule is not None and (not isinstance(rule, str) or rule not in _RULES):
            raise InputError(
                f'floats must be "binary", "decimal" or "fraction", not {quoted(rule)}'
            )
        self.rule = rule or "binary"
        self._all_typed = rule is None
        self._decimal: str | None = None  # A typed decimal that is not its binary value.
        self._fraction: tuple[str, Fraction] | None = None  # The same for a typed fraction.

    @property
    def is_binary(self) -> bool:
        """Whether each float is its exact binary value, so that arrays can be taken whole."""
        return self.rule == "binary"

    def read(self, value: Any) -> int | Fraction:
        """The int or Fraction for one float."""
        require_readable(value)
        if type(value) is float and value.is_integer() and abs(value) < 1e12:
            return int(value)  # Every rule agrees, and it tells nothing of how the rest were made.
        if self.rule == "decimal":
            return plain(shortest_text(value))
        exact = plain(value)
        if self.rule == "fraction":
            return type_of(value).simplest_fraction(exact)
        if self._all_typed:
            self._notice(value)
        return exact

    def read_sympy(self, number: Any) -> int | Fraction:
        """The same for a SymPy Float, which has a precision of its own and no least exponent."""
        negative, mantissa, exponent, length = number._mpf_
        if abs(exponent + length) * math.log10(2) > MAX_EXPONENT + 1:
            raise InputError(f"a float has an exponent past the limit of {MAX_EXPONENT:,}")
        exact = (-1 if negative else 1) * int(mantissa) * Fraction(2) ** int(exponent)
        own = FloatType(number._prec)
        if own.bits == 53 and exact == float(number):
            return self.read(float(number))
        if self.rule == "decimal":
            return own.shortest_decimal(exact) if own.bits < 53 else plain(str(number))
        return exact if self.is_binary else own.simplest_fraction(exact)

    def _notice(self, value: Any) -> None:
        own, text = type_of(value), shortest_text(value)
        typed = _TYPED.get(min(own.bits, 53), _Typed(0, 0))
        if len(text.partition("e")[0].replace(".", "").strip("-0")) <= typed.digits:
            if self._decimal is None and plain(text) != plain(value):
                self._decimal = text
            return
        exact = plain(value)
        simplest = Fraction(own.simplest_fraction(exact))
        if abs(simplest.numerator) * simplest.denominator > typed.product:
            self._all_typed = False
        elif self._fraction is None and simplest != exact:
            self._fraction = text, simplest

    def notice_array(self, array: Any, float_type: str | None = None) -> None:
        """Look through an array that is read as binary. Entries that are not finite are skipped.

        `float_type` names the narrow type that the entries came in, if they came in one.
        """
        import numpy as np

        if array.dtype.kind != "f" or not self._all_typed:
            return
        parts = (part[np.isfinite(part) & (part != 0)] for part in row_chunks(array, _CHUNK))
        values: Iterable[Any]
        if float_type is None:
            values = chain.from_iterable(map(self._unsettled, parts))
        else:
            values = (NarrowFloat.of(a, float_type) for part in parts for a in part)
        for value in islice(values, _LOOKS):
            self._notice(value)
            if not self._all_typed:
                return

    def _unsettled(self, values: Any) -> Iterable[Any]:
        """The values that a vectorized test cannot show to be typed, and one that reads two ways.

        A typed value is the float nearest k/10^s for a short integer k. Where 0 ≤ s ≤ 22 both
        are exact floats and division rounds correctly. The readings agree when 5^s divides k.
        """
        import numpy as np

        wide = values.astype(np.float64)
        digits = _TYPED[type_of(values.dtype.type(0)).bits].digits
        s = digits - 1 - np.floor(np.log10(np.abs(wide))).astype(np.int64)
        powers = np.array([float(10**power) for power in range(23)]).take(s, mode="clip")
        k = np.rint(wide * powers)
        typed = (s >= 0) & (s <= 22) & ((k / powers).astype(values.dtype) == values)
        if self._decimal is None:
            fives = np.ldexp(powers, -s.clip(0, 22))
            yield from values[typed & (np.rint(k / fives) * fives != k)][:1]
        yield from values[~typed]

    def absorb(self, other: "FloatReader") -> None:
        """Take in what a copy of this reader noticed elsewhere."""
        self._all_typed &= other._all_typed
        self._decimal = self._decimal or other._decimal
        self._fraction = self._fraction or other._fraction

    def warn_if_typed(self) -> None:
        """Give this reader's one warning, if it is due."""
        if not self._all_typed or not (self._fraction or self._decimal):
            return
        text, meant = self._fraction or (self._decimal, self._decimal)
        rule = "fraction" if self._fraction else "decimal"
        warn(
            f"{text} was read as its exact binary value, which is not the {rule} {meant}. The "
            f'reading can change the rank. Pass floats="{rule}" for the numbers as typed, or '
            'floats="binary" to keep this reading.',
            FloatReadingWarning,
        )
        self._all_typed = False


def is_float(value: Any) -> bool:
    return isinstance(value, float) or is_numpy(value, "floating")


def row_chunks(array: Any, size: int) -> Iterable[Any]:
    """A matrix in runs of whole rows of about `size` entries."""
    height = max(1, size // max(1, array.shape[1]))
    return (array[start : start + height] for start in range(0, len(array), height))
