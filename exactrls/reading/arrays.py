"""Cells from an array, and single entries that come wrapped as arrays."""

import datetime
from dataclasses import replace
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.fields.lookup import galois_field
from exactrls.kernels.choose import galois_block
from exactrls.notation.numbers import is_numpy, library_of
from exactrls.reading.cells import Cells, Form
from exactrls.reading.float_types import NARROW_TYPES, NarrowFloat
from exactrls.reading.tensors import converted, is_array_like, require_dimensions

_PLAIN_TYPES = frozenset([int, float, str])


def array_cells(data: Any, label: str) -> Cells:
    """The cells of a NumPy array, or of anything that can become one."""
    import numpy

    array, float_type = converted(data, label)
    require_dimensions(array.ndim, label)
    if array.dtype.kind in "mMV":
        raise InputError(f"{label} holds {array.dtype}, not numbers")
    form: Form = "vector" if array.ndim == 1 else "matrix"
    shape = (len(array), 1) if array.ndim == 1 else array.shape
    if library_of(array) == "galois":
        field = galois_field(type(array))
        block = galois_block(field, numpy.asarray(array).reshape(shape))
        return Cells(label, shape, block, form, field)
    table = array[:, None] if array.ndim == 1 else array
    cells = Cells(label, shape, table, form, float_type=float_type).unmasked()
    if is_real_array(table):
        return cells
    return unwrapped(replace(cells, values=list(cells.values.ravel())))


def dask_cells(array: Any, label: str) -> Cells:
    """A Dask array of real numbers stays lazy. Its masks are looked at as it is computed."""
    if not is_real_array(array):
        return array_cells(array, label)
    if any(size != size for size in array.shape):  # NaN, after a filter
        array = array.copy().compute_chunk_sizes()
    table = array[:, None] if array.ndim == 1 else array
    return Cells(label, table.shape, table, "vector" if array.ndim == 1 else "matrix")


def is_real_array(array: Any) -> bool:
    return array.ndim in (1, 2) and array.dtype.kind in "biuf" and array.dtype.itemsize <= 8


def array_entries(data: Any, label: str) -> list[Any]:
    """The entries of a flat array, each in its own type. A masked one is NumPy's `masked`."""
    array, float_type = converted(data, label)
    if array.ndim > 1:
        raise InputError(f"{label} must have 1 dimension, not {array.ndim}")
    if float_type is None:
        return list(array.reshape(-1))
    return [NarrowFloat.of(value, float_type) for value in array.reshape(-1)]


def unwrapped(cells: Cells) -> Cells:
    """The cells of a list, with each 0-d array opened. Gaps and times are refused by place."""
    if _PLAIN_TYPES.issuperset(map(type, cells.values)):
        return cells
    values = cells.values
    if any(map(_needs_a_look, _samples(values))):
        values = cells.each(values, _entry)
    field, float_type = cells.field, None
    for value in _samples(values):
        if isinstance(value, NarrowFloat):
            float_type = value.type_name
        elif library_of(value) == "galois" and getattr(type(value), "degree", 0) > 1:
            field = galois_field(type(value))
    return replace(cells, values=values, field=field, float_type=float_type)


def _samples(values: list[Any]) -> list[Any]:
    """One value of each type."""
    return list(dict(zip(map(type, values), values, strict=True)).values())


def _needs_a_look(value: Any) -> bool:
    is_wrapped = is_array_like(value) or library_of(value) == "pyarrow"
    return is_wrapped or is_missing(value) or is_time(value) or type(value).__name__ in NARROW_TYPES


def _entry(value: Any) -> Any:
    if is_array_like(value) and getattr(value, "ndim", 1) != 0:
        raise InputError("an entry must be one number, not an array")
    if is_array_like(value) and library_of(value) != "galois":
        (value,) = array_entries(value, "the entry")
    elif library_of(value) == "pyarrow" and hasattr(value, "as_py"):
        is_narrow = value.is_valid and str(value.type) in ("float", "halffloat")
        value = value.type.to_pandas_dtype()(value.as_py()) if is_narrow else value.as_py()
    name = type(value).__name__
    if is_missing(value):
        cause = "masked" if name == "MaskedConstant" else "missing, so it is not a number"
        raise InputError(f"the value is {cause}")
    if is_time(value):
        raise InputError(
            f"{quoted(value)} is a time, not a number; turn it into a count of days or seconds"
        )
    return NarrowFloat.of(value, name) if name in NARROW_TYPES else value


def is_missing(value: object) -> bool:
    """Whether it is some library's mark for a gap. NaN is left to the reader of floats."""
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def is_time(value: object) -> bool:
    """Whether it is a date, a time or a duration. NumPy counts its durations as integers."""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return True
    return is_numpy(value, "timedelta64") or is_numpy(value, "datetime64")
