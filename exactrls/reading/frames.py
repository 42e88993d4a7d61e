"""A data frame, or a dict of columns, as a table."""

from collections.abc import Iterable, Mapping
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.notation.numbers import is_numpy
from exactrls.reading.arrays import is_missing, is_time
from exactrls.reading.cells import counted
from exactrls.reading.floats import is_float
from exactrls.reading.frame_columns import (
    collected,
    column_entries,
    column_values,
    is_column,
    named_columns,
)
from exactrls.reading.sources import Dialect
from exactrls.reading.tables.columns import Table
from exactrls.reading.tensors import is_array_like


def frame_table(source: Any, dialect: Dialect) -> tuple[Table, dict[int, list[Any]]]:
    """The table, and the order of the levels in each column that declares one."""
    orders: dict[int, list[Any]] = {}
    source = collected(source)
    pairs = list(source.items()) if isinstance(source, Mapping) else named_columns(source)
    if pairs is None:
        kinds = "a path, a pandas, Polars, Arrow or Dask frame, or a dict of columns"
        raise InputError(f"the table must be {kinds}, not {type(source).__name__}")
    columns: list[list[Any]] = []
    for j, (name, column) in enumerate(pairs):
        column = collected(column)
        is_sequence = isinstance(column, Iterable) or is_array_like(column)
        if isinstance(column, str | bytes | Mapping) or not is_sequence:
            raise InputError(f"the column {quoted(name)} must be a sequence")
        if (levels := getattr(getattr(column, "dtype", None), "categories", None)) is not None:
            orders[j] = list(levels) if isinstance(levels, Iterable) else []
        columns.append(_cells(column, f"the column {quoted(name)}"))
        if len(columns[j]) != len(columns[0]):
            found, first = counted(len(columns[j]), "value"), quoted(pairs[0][0])
            raise InputError(
                f"the column {quoted(name)} has {found}, but {first} has {len(columns[0])}"
            )
    if not columns:
        raise InputError("the table has no columns")
    names, rows = [str(name) for name, _ in pairs], range(1, len(columns[0]) + 1)
    return Table("the table", names, columns, rows, decimal=dialect.decimal, unit="row"), orders


def _cells(column: Any, label: str) -> list[Any]:
    """The column's cells. A float32 stays one, since its shortest decimal is its own."""
    values = column_values(column) if is_column(column) else column
    is_plain = is_numpy(values, "ndarray") and values.ndim == 1 and not hasattr(values, "mask")
    if is_plain and (values.dtype.kind in "iu" or values.dtype == "float64"):
        numbers = values.tolist()
        return list(map(_cell, numbers)) if (values != values).any() else numbers
    return list(map(_cell, column_entries(values, label)))


def _cell(value: Any) -> Any:
    """A number as it is, "" for a missing value, and text for anything else."""
    if getattr(value, "ndim", 1) == 0 and is_array_like(value):
        (value,) = column_entries(value, "a cell")
    if is_float(value):
        return "" if value != value else value
    if isinstance(value, str):
        return value.strip()
    if is_missing(value):
        return ""
    if is_time(value):
        return "" if value != value else str(value)
    return value if hasattr(value, "real") or hasattr(value, "denominator") else str(value)
