"""Cells: a rectangle of raw values that knows where each came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any, Literal

from exactrls.errors import InputError, quoted
from exactrls.fields import Field
from exactrls.kernels import Block

Form = Literal["matrix", "vector", "either", "scalar"]


@dataclass(frozen=True)
class Cells:
    """Input whose shape is known but whose field is not yet.

    `values` is a flat list, row after row, or a 2-D NumPy or Dask array of integers or floats, or a
    Block. A vector has the shape (n, 1). Text and files have the form "either": one row or one
    column of them may serve as a vector. `field` is what the container itself declares.
    `locate` names the place of the entry (i, j), both from 0, where the default would not do.
    `float_type` names the floats' own type, such as "bfloat16", if it is one that NumPy lacks.
    Only `wide_arrays.py` makes cells with other arrays, and `read` takes those too.
    """

    label: str
    shape: tuple[int, int]
    values: Any
    form: Form = "matrix"
    field: Field | None = None
    locate: Callable[[int, int], str] | None = None
    float_type: str | None = None

    def place(self, index: int) -> str:
        """Where the entry with this flat index stands, for an error message."""
        i, j = divmod(index, self.shape[1])
        if self.locate is not None:
            return self.locate(i, j)
        if self.form == "scalar":
            return self.label
        if self.form == "vector":
            return f"{self.label}, entry {i + 1}"
        return f"{self.label}, row {i + 1}, column {j + 1}"

    def each(self, values: list[Any], convert: Callable[[Any], Any]) -> list[Any]:
        """Convert a value for each cell, and put the place in front of any complaint."""
        done: list[Any] = []
        try:
            done.extend(map(convert, values))
        except InputError as error:
            raise InputError(f"{self.place(len(done))}: {error}") from None
        return done

    @property
    def is_array(self) -> bool:
        return not isinstance(self.values, list | Block)

    @property
    def is_lazy(self) -> bool:
        """Whether the values are a Dask array."""
        return hasattr(self.values, "dask")

    def computed(self) -> "Cells":
        return replace(self, values=self.values.compute()).unmasked() if self.is_lazy else self

    def unmasked(self) -> "Cells":
        """These cells with a plain NumPy array for their own, provided that nothing is masked."""
        import numpy

        mask = numpy.asarray(getattr(self.values, "mask", False))
        if mask.any():
            raise InputError(f"{self.place(int(mask.argmax()))}: the value is masked")
        return replace(self, values=numpy.asarray(self.values))

    def part(self, start: int, stop: int) -> "Cells":
        """Some rows of an array."""
        return self.with_rows(start, self.values[start:stop])

    def with_rows(self, start: int, values: Any, count: int | None = None) -> "Cells":
        """An array, or a list of `count` rows, as ours from `start` on. Errors name our places."""
        shape = len(values) if count is None else count, self.shape[1]
        return replace(self, shape=shape, values=values, locate=partial(_place_below, self, start))

    def as_vector(self) -> "Cells":
        """One row or one column as a vector."""
        n, m = self.shape
        if self.form == "vector":
            return self
        if 1 not in self.shape and self.shape != (0, 0):
            raise InputError(f"{self.label} must be a vector, but it is {n}×{m}")
        values = self.values
        if isinstance(values, Block):
            values = values if m == 1 else values.T
        elif not isinstance(values, list):
            values = values.reshape(-1, 1)
        is_plain = self.locate is None and self.form != "scalar"
        locate = None if is_plain else partial(_place_along, self)
        return replace(self, shape=(n * m, 1), values=values, form="vector", locate=locate)

    def require(self, length: int, reason: str) -> "Cells":
        """These cells, if they have `length` rows. `reason` says where that length comes from."""
        if self.shape[0] != length:
            unit = ("entry", "entries") if self.form == "vector" else ("row", "rows")
            raise InputError(f"{self.label} has {counted(self.shape[0], *unit)}, but {reason}")
        return self


def _place_below(whole: Cells, start: int, i: int, j: int) -> str:
    return whole.place((start + i) * whole.shape[1] + j)


def _place_along(whole: Cells, i: int, _: int) -> str:
    return whole.place(i)


def named_place(label: str, names: list[Any], i: int, j: int) -> str:
    return f"{label}, row {i + 1}, column {quoted(names[j])}"


def counted(count: int, one: str, many: str | None = None) -> str:
    """A count with its noun: "1 row", "2 rows"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def count_option(value: Any, name: str, least: int = 0, most: int | None = None) -> int:
    """An option that must be a whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {quoted(value)}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} is past the limit of {most:,}")
    return int(value)


def from_rows(label: str, rows: Sequence[Sequence[Any]], form: Form = "matrix") -> Cells:
    """Cells for rows that must all have the same length."""
    width = len(rows[0]) if rows else 0
    values: list[Any] = []
    for i, row in enumerate(rows):
        if len(row) != width:
            found = counted(len(row), "entry", "entries")
            raise InputError(f"{label}, row {i + 1} has {found}, but row 1 has {width}")
        values.extend(row)
    return Cells(label, (len(rows), width), values, form)
