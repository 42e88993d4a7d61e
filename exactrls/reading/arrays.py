"""Cells from a NumPy array."""

from dataclasses import replace
from typing import Any

from exactrls.errors import InputError
from exactrls.fields.lookup import named_field
from exactrls.notation.numbers import library_of
from exactrls.reading.cells import Cells, Form


def array_cells(array: Any, label: str) -> Cells:
    import numpy

    if array.ndim not in (1, 2):
        raise InputError(f"{label} must have 1 or 2 dimensions, not {array.ndim}")
    form: Form = "vector" if array.ndim == 1 else "matrix"
    table = numpy.asarray(array)
    table = table[:, None] if array.ndim == 1 else table
    cells = Cells(label, table.shape, table, form)
    if library_of(array) == "galois":
        return replace(cells, values=list(array.ravel()), field=named_field(type(array)))
    if hasattr(array, "mask") and array.mask.any():
        raise InputError(f"{cells.place(int(array.mask.argmax()))}: the value is masked")
    if is_real_array(table):
        return cells
    if table.dtype.kind in "mMV":
        raise InputError(f"{label} holds {table.dtype}, not numbers")
    return replace(cells, values=list(table.ravel()))


def is_real_array(array: Any) -> bool:
    return array.ndim in (1, 2) and array.dtype.kind in "biuf" and array.dtype.itemsize <= 8
