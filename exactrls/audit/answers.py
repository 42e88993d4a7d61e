"""Somebody's floating-point answer, and the precision that it is judged at."""

from __future__ import annotations

import cmath
import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from exactrls.audit.printing import Numerals, are_single, fits, were_single
from exactrls.audit.sizes import Array
from exactrls.errors import InputError, ReadingNote, quoted, warn
from exactrls.reading import Cells, gather
from exactrls.reading.arrays import is_missing
from exactrls.reading.containers import is_row
from exactrls.reading.float_types import NARROW_TYPES
from exactrls.reading.pipeline import read_cells
from exactrls.reading.sources import Source

_NOT_FINITE = re.compile(r".*\b(nan|inf|infinity)[ij]?\b.*", re.IGNORECASE)
_EPS = {"float64": 2.0**-52, "float32": 2.0**-23, "float16": 2.0**-10}
_EPS |= {name: 2.0 ** (1 - kind.bits) for name, kind in NARROW_TYPES.items()}


@dataclass(frozen=True)
class Precision:
    """The float type that an answer was computed in. No threshold here allows for printing.

    `printed` counts the digits of the longest entry, if the answer was rounded for display.
    `recognized` says that the type was lost, and was told from the values. `may_be_single` says
    that too few digits show to rule out float32. `option` is the type to name when the audit
    is made again.
    """

    type_name: str = "float64"
    printed: int | None = None
    recognized: bool = False
    may_be_single: bool = False
    option: str | None = None

    @property
    def dtype(self) -> Any:
        """The NumPy type that holds its values."""
        return np.dtype("float32" if self.type_name in NARROW_TYPES else self.type_name)

    @property
    def machine(self) -> float:
        return _EPS[self.type_name]

    @property
    def eps(self) -> float:
        """The relative spacing of what is shown, which limits the digits that can be right."""
        return max(self.machine, 10.0 ** (1 - self.printed) if self.printed else 0)

    @property
    def name(self) -> str:
        kind = self.type_name + (" (recognized from its values)" if self.recognized else "")
        if self.printed is None:
            return kind
        return f"{self.printed} printed digits" + ("" if kind == "float64" else f" of {kind}")

    @property
    def accurate(self) -> float:
        """The relative error up to which an answer is accurate."""
        return float(min(256 * self.machine, self.machine**0.8))

    def most_digits(self, error: float) -> float:
        """How many digits can be right. A short answer with so small an error is no rounded one."""
        return -math.log10((self.machine if error <= self.accurate else self.eps) / 2)

    def stable(self, size: int) -> float:
        """The backward error that a stable method may leave on a problem of this size."""
        return float(min(max(256, 16 * math.sqrt(size)) * self.machine, self.machine**0.6))


@dataclass(frozen=True)
class Answer:
    """`cells` has zeros for NaN, infinity and NA.

    `not_finite` is the place of the first NaN or infinity, and `missing` has the flat index of
    each NA. `printing` has the shape of the cells, and bounds how far rounding for display moved
    each entry; it is None if nothing did. That error is added to a method's: κ never multiplies it.
    """

    cells: Cells
    precision: Precision
    not_finite: str | None
    missing: tuple[int, ...] = ()
    printing: Array | None = None

    @classmethod
    def of(cls, cells: Cells, precision: Any, data: Cells | None = None) -> Answer:
        """`data` is A. If its type is narrow, so is that of an answer too short to tell."""
        option = cells.float_type if precision is None else _named_type(precision)
        cells, not_finite, missing = _cleared(cells.computed())
        declared = option or own_type(cells)
        parts = _float_parts(cells)
        if parts is None:
            is_text = isinstance(cells.values, list) and _has_decimals(cells.values)
            numerals = Numerals.of_text(cells.values, cells.shape) if is_text else None
            is_single = numerals is not None and numerals.is_single
        elif declared is None and were_single(parts):
            numerals, is_single = None, True
        else:
            is_strict = option == parts.dtype.name or cells.float_type is not None
            numerals = None if is_strict else Numerals.of_floats(parts)
            is_single = numerals is not None and numerals.is_single
        is_open = not (declared or is_single) and _could_be_single(parts, numerals)
        if is_open and data is not None and (narrow := own_type(data)) is not None:
            is_held = parts is not None and fits(parts, 1 - round(math.log2(_EPS[narrow]))).all()
            declared = narrow if is_held else "float32"
        found = Precision(declared or "float64")
        if is_single and declared is None:
            found = Precision("float32", recognized=True)
        printing = None
        if numerals is not None and numerals.is_rounded and np.isfinite(numerals.bounds).all():
            found = replace(found, may_be_single=is_open and declared is None)
            # Digits past the type's own change nothing, unless small entries were cut short.
            if numerals.bounds.max() > found.machine * numerals.sizes.max():
                printing, found = numerals.bounds, replace(found, printed=numerals.digits)
        return cls(cells, replace(found, option=option), not_finite, missing, printing)


def with_gaps(answer: Any, label: str) -> Any:
    """An answer, ready for `gather`, which would refuse a missing value. Each becomes "NA"."""
    if isinstance(answer, str):
        reading = read_cells(Source(label, answer), "NA")
        return reading.told(partial(warn, category=ReadingNote))
    try:
        return gather(answer, label)
    except InputError:
        if not is_row(answer):
            raise
    with suppress(TypeError, ValueError, RuntimeError):  # Then it was refused for another cause.
        entries = np.array(answer.tolist() if np.ma.isMA(answer) else answer, object)
        if (gaps := np.vectorize(is_missing, otypes=[bool])(entries)).any():
            answer = np.where(gaps, "NA", entries)
    return gather(answer, label)


def _named_type(option: Any) -> str:
    """The name of a float type given as text, or as NumPy's or PyTorch's object."""
    name = str(getattr(option, "__name__", option)).removeprefix("torch.")
    if name in _EPS:
        return name
    try:
        name = np.finfo(option).dtype.name
    except (TypeError, ValueError):
        raise InputError(
            f"precision must be float16, bfloat16, float32 or float64, not {quoted(option)}"
        ) from None
    return name if name in _EPS else "float64"


def _could_be_single(parts: Array | None, numerals: Numerals | None) -> bool:
    if numerals is not None:
        return numerals.single_chance() is not None
    return parts is not None and are_single(parts)


def own_type(cells: Cells) -> str | None:
    """The narrowest float type among the values, if it is narrower than float64."""
    if cells.float_type is not None:
        return cells.float_type
    if cells.is_array:
        kinds = {cells.values.dtype.type}
    else:
        kinds = set(map(type, cells.values)) if isinstance(cells.values, list) else set()
    names = {np.finfo(kind).dtype.name for kind in kinds if issubclass(kind, np.inexact)}
    return next((name for name in ("float16", "float32") if name in names), None)


def _floats(values: list[Any]) -> Array | None:
    """A list of nothing but machine numbers, some of them floats, as an array."""
    kinds = set(map(type, values))
    if not all(issubclass(kind, int | float | complex | np.number) for kind in kinds):
        return None
    array = np.array(values)
    return array if array.dtype.kind in "fc" else None


def _float_parts(cells: Cells) -> Array | None:
    """Floats in the shape (rows, columns, parts), where a complex has two parts."""
    array = _floats(cells.values) if isinstance(cells.values, list) else cells.values
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "fc" or array.size == 0:
        return None
    array = array.reshape(cells.shape)
    return np.stack([array.real, array.imag], 2) if array.dtype.kind == "c" else array[..., None]


def _has_decimals(values: list[Any]) -> bool:
    return any(issubclass(kind, str | Decimal | float) for kind in set(map(type, values)))


def _cleared(cells: Cells) -> tuple[Cells, str | None, tuple[int, ...]]:
    """The cells with zeros for what is no number, the first NaN's place, and where NA stood."""
    values, missing = cells.values, []
    if cells.is_array:
        finite = np.isfinite(values)
        if finite.all():
            return cells, None, ()
        zeroed = np.where(finite, values, values.dtype.type(0))
        return replace(cells, values=zeroed), cells.place(int(finite.argmin())), ()
    if not isinstance(values, list):
        return cells, None, ()
    if (array := _floats(values)) is not None:
        bad = np.flatnonzero(~np.isfinite(array)).tolist()
    else:
        missing = [k for k, value in enumerate(values) if _is_na(value)]
        bad = [k for k, value in enumerate(values) if not _is_finite(value)]
    values = list(values)
    for k in bad + missing:
        values[k] = type(values[k])(0) if isinstance(values[k], np.inexact) else 0
    return replace(cells, values=values), cells.place(bad[0]) if bad else None, tuple(missing)


def _is_na(value: Any) -> bool:
    return value.strip() in ("NA", "<NA>") if isinstance(value, str) else is_missing(value)


def _is_finite(value: Any) -> bool:
    if isinstance(value, str | Decimal):
        return _NOT_FINITE.fullmatch(str(value)) is None
    return not isinstance(value, float | complex | np.inexact) or cmath.isfinite(value)
