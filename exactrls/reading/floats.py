"""The `floats` rule: a float is its binary value, or the shortest decimal that prints it."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from exactrls.errors import FloatReadingWarning, InputError, quoted, warn
from exactrls.notation.numbers import is_numpy, plain

# The significant digits that someone may have typed, by the float's size in bytes. Each is a
# few short of what the type holds, so that a computed value seldom passes for a typed one.
_TYPED_DIGITS = {2: 2, 4: 5, 8: 12}
_CHUNK = 1 << 14


class FloatReader:
    """Reads the floats of one call, and notices if the default reading looks unintended."""

    def __init__(self, rule: str | None) -> None:
        if rule is not None and (not isinstance(rule, str) or rule not in ("binary", "decimal")):
            raise InputError(f'floats must be "binary" or "decimal", not {quoted(rule)}')
        self.decimal = rule == "decimal"
        self._all_typed = rule is None
        self._example: Any = None

    @property
    def is_binary(self) -> bool:
        """Whether each float is its exact binary value, so that arrays can be taken whole."""
        return not self.decimal

    def read(self, value: Any) -> Any:
        """The int or Fraction for one float."""
        exact = plain(str(value) if self.decimal else value)
        if self._all_typed:
            self._notice(value)
        return exact

    def _notice(self, value: Any) -> None:
        digits = str(value).partition("e")[0].replace(".", "").strip("-0")
        if len(digits) > _TYPED_DIGITS.get(getattr(value, "itemsize", 8), 12):
            self._all_typed = False
        elif self._example is None and plain(Decimal(str(value))) != plain(value):
            self._example = value

    def notice_array(self, array: Any) -> None:
        """Look through an array that is read as binary. Entries that are not finite are skipped."""
        import numpy as np

        if array.dtype.kind != "f":
            return
        for part in row_chunks(array, _CHUNK):
            if not self._all_typed:
                return
            values = part[np.isfinite(part) & (part != 0)]
            for value in self._unsettled(values):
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
        s = _TYPED_DIGITS[values.itemsize] - 1 - np.floor(np.log10(np.abs(wide))).astype(np.int64)
        powers = np.array([float(10**power) for power in range(23)]).take(s, mode="clip")
        k = np.rint(wide * powers)
        typed = (s >= 0) & (s <= 22) & ((k / powers).astype(values.dtype) == values)
        if self._example is None:
            fives = np.ldexp(powers, -s.clip(0, 22))
            yield from values[typed & (np.rint(k / fives) * fives != k)][:1]
        yield from values[~typed]

    def absorb(self, other: "FloatReader") -> None:
        """Take in what a copy of this reader noticed elsewhere."""
        self._all_typed &= other._all_typed
        self._example = other._example if self._example is None else self._example

    def warn_if_typed(self) -> None:
        """Give this reader's one warning, if it is due."""
        if self._all_typed and self._example is not None:
            warn(
                f"{self._example!s} was read as its exact binary value, which is not the decimal "
                f'{self._example!s}. The reading can change the rank. Pass floats="decimal" for '
                'the numbers as typed, or floats="binary" to keep this reading.',
                FloatReadingWarning,
            )
            self._all_typed = False


def is_float(value: Any) -> bool:
    return isinstance(value, float) or is_numpy(value, "floating")


def row_chunks(array: Any, size: int) -> Iterable[Any]:
    """A matrix in runs of whole rows of about `size` entries."""
    height = max(1, size // max(1, array.shape[1]))
    return (array[start : start + height] for start in range(0, len(array), height))
