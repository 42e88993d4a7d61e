"""The columns of a pandas, Polars, Arrow or Dask frame, each with its own type and exact values.

A library's own `to_numpy` turns integers into floats to make room for a gap, so it is used only
where it cannot round.
"""

import re
from typing import Any

from exactrls.notation.numbers import library_of
from exactrls.reading.arrays import array_entries
from exactrls.reading.tensors import is_array_like

_FRAME_LIBRARIES = ("pandas", "polars", "pyarrow")
_FLOAT = re.compile("Float(16|32|64)|halffloat|float|double")  # Polars' names, and Arrow's
_INTEGER = re.compile("u?int(8|16|32|64)|bool(ean)?", re.IGNORECASE)


def collected(data: Any) -> Any:
    """A lazy frame or series, computed. Anything else is returned as it is."""
    library = library_of(data)
    if library == "dask" and not hasattr(type(data), "chunks") and hasattr(data, "compute"):
        return data.compute()
    if library == "polars" and hasattr(data, "collect"):
        return data.collect()
    return data


def named_columns(frame: Any) -> list[tuple[Any, Any]] | None:
    """Each column with its name, or None if this is no frame."""
    library, kind = library_of(frame), type(frame)
    if library == "pandas" and hasattr(kind, "columns"):
        return list(frame.items())
    if library == "polars" and hasattr(kind, "get_columns"):
        return [(column.name, column) for column in frame.get_columns()]
    if library == "pyarrow" and hasattr(kind, "column_names"):
        return list(zip(frame.column_names, frame.columns, strict=True))
    return None


def is_column(data: object) -> bool:
    """Whether it is a series, or the array behind one."""
    kind = type(data)
    has_gaps = hasattr(kind, "isna") or hasattr(kind, "is_null")
    return has_gaps and library_of(data) in _FRAME_LIBRARIES and kind.__name__ != "MultiIndex"


def column_entries(column: Any, label: str) -> list[Any]:
    """The entries of a series, a flat array or any other sequence, each in its own type."""
    column = collected(column)
    if is_column(column):
        return list(column_values(column))
    return array_entries(column, label) if is_array_like(column) else list(column)


def column_values(column: Any) -> Any:
    """A NumPy array for numbers of one machine type with no gap. Otherwise a list."""
    library = library_of(column)
    if library == "pandas":
        return _from_pandas(column)
    is_polars = library == "polars"
    name = str(column.dtype if is_polars else column.type)
    gaps = column.null_count() if is_polars else column.null_count
    if _FLOAT.fullmatch(name) or (_INTEGER.fullmatch(name) and not gaps):
        return _with_gaps(_as_numpy(column), _as_numpy(column.is_null()))
    if is_polars and name.startswith("Array("):  # Each value is a row.
        return list(column)
    return column.to_list() if is_polars else column.to_pylist()


def _as_numpy(column: Any) -> Any:
    is_polars = library_of(column) == "polars"
    return column.to_numpy() if is_polars else column.to_numpy(zero_copy_only=False)


def _from_pandas(column: Any) -> Any:
    import numpy

    dtype, array = column.dtype, getattr(column, "array", column)
    if isinstance(dtype, numpy.dtype) and dtype.kind in "biufc":
        return array.to_numpy()
    if hasattr(dtype, "categories"):
        levels = column_values(array.categories)
        return [None if code < 0 else levels[code] for code in array.codes]
    plain = getattr(dtype, "numpy_dtype", None)
    if plain is not None and plain.kind in "biuf":
        return _with_gaps(array.to_numpy(plain, na_value=plain.type(0)), array.isna())
    return list(array)


def _with_gaps(values: Any, gaps: Any) -> Any:
    if not gaps.any():
        return values
    return [None if gap else value for value, gap in zip(values, gaps, strict=True)]
