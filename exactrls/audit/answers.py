"""Somebody's floating-point answer, and the precision that it is judged at."""

from __future__ import annotations

import cmath
import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from exactrls.errors import InputError, quoted
from exactrls.notation.numbers import plain
from exactrls.reading import Cells

_NOT_FINITE = re.compile(r".*\b(nan|inf|infinity)j?\b.*", re.IGNORECASE)
_DECIMAL = re.compile(
    r"(?<![0-9./])([0-9]*\.[0-9]*|[0-9]+(?=[eEdD]))(?:[eEdD][-+]?[0-9]+)?(?![0-9]*/)"
)
_FEWEST_DIGITS = 3  # With fewer than this in every entry, the text is taken as exact, not rounded.


@dataclass(frozen=True)
class Precision:
    """`eps` is that of the type `dtype`, unless the answer is text printed to fewer digits."""

    dtype: Any
    eps: float
    printed: int | None = None

    @property
    def machine(self) -> float:
        return float(np.finfo(self.dtype).eps)

    @property
    def name(self) -> str:
        return str(self.dtype) if self.printed is None else f"{self.printed} printed digits"

    @property
    def accurate(self) -> float:
        """The relative error up to which an answer is accurate."""
        return max(min(256 * self.machine, self.machine**0.8), 4 * self.eps if self.printed else 0)

    def stable(self, size: int) -> float:
        """The backward error that a stable method may leave on a problem of this size."""
        computing = min(max(256, 16 * math.sqrt(size)) * self.machine, self.machine**0.6)
        if self.printed is None:
            return computing
        # Printing rounds just once. But up to 9 digits may be all that a float32 result had.
        return max(computing, 8 * self.eps, 2e-6 if self.printed <= 9 else 0)


@dataclass(frozen=True)
class Answer:
    """`cells` has zeros for NaN and infinity, and `not_finite` is the first one's place."""

    cells: Cells
    precision: Precision
    not_finite: str | None

    @classmethod
    def of(cls, cells: Cells, precision: Any) -> Answer:
        cells = cells.computed()
        values = list(cells.values.ravel()) if cells.is_array else cells.values
        if not isinstance(values, list):
            return cls(cells, _precision([], precision), None)
        bad = [k for k, value in enumerate(values) if not _is_finite(value)]
        finite = [value if _is_finite(value) else 0 for value in values] if bad else values
        place = cells.place(bad[0]) if bad else None
        return cls(replace(cells, values=finite), _precision(values, precision), place)


def _is_finite(value: Any) -> bool:
    if isinstance(value, str):
        return _NOT_FINITE.fullmatch(value) is None
    return not isinstance(value, float | complex | np.inexact) or cmath.isfinite(value)


def _precision(values: list[Any], option: Any) -> Precision:
    """The narrowest float type among the values, and for text the most digits in any of them."""
    kinds = [kind for kind in set(map(type, values)) if issubclass(kind, np.inexact)]
    try:
        infos = [np.finfo(kind) for kind in ([*kinds, np.float64] if option is None else [option])]
    except (TypeError, ValueError):
        raise InputError(
            f"precision must be float16, float32 or float64, not {quoted(option)}"
        ) from None
    dtype = min((info.dtype for info in infos), key=lambda dtype: dtype.itemsize)
    dtype = min(dtype, np.dtype(np.float64), key=lambda dtype: dtype.itemsize)
    eps = float(np.finfo(dtype).eps)
    texts = [value for value in values if isinstance(value, str)]
    shown = [
        match[1].replace(".", "").lstrip("0") for text in texts for match in _DECIMAL.finditer(text)
    ]
    printed = max(map(len, shown), default=0)
    if not _FEWEST_DIGITS <= printed < 1 - math.log10(eps):
        return Precision(dtype, eps)
    return Precision(dtype, 10.0 ** (1 - printed) * _spread(texts), printed)


def _spread(texts: list[str]) -> float:
    """With a fixed number of decimals, small entries carry the largest one's rounding error."""
    try:
        sizes: list[Any] = [
            abs(value) for value in map(plain, texts) if isinstance(value, int | Fraction)
        ]
    except InputError:  # It will be refused with its place.
        return 1
    largest = max(sizes, default=0)
    energy = sum(float(size / largest) ** 2 for size in sizes) if largest else 1
    return max(1, math.sqrt(len(texts) / energy) / 2)
