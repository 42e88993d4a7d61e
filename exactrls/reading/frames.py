"""A data frame, or a dict of columns, as a table."""

from collections.abc import Iterable, Mapping
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.notation.numbers import library_of
from exactrls.reading.cells import counted
from exactrls.reading.floats import is_float
from exactrls.reading.sources import Dialect
from exactrls.reading.tables.columns import Table


def frame_table(source: Any, dialect: Dialect) -> tuple[Table, dict[int, list[Any]]]:
    """The table, and the order of the levels in each column that declares one."""
    orders: dict[int, list[Any]] = {}
    if library_of(source) == "polars" and hasattr(source, "get_columns"):
        pairs = [(column.name, column) for column in source.get_columns()]
    elif isinstance(source, Mapping) or hasattr(source, "iloc"):
        pairs = list(source.items())
    else:
        kinds = "a path, a pandas or Polars frame, or a dict of columns"
        raise InputError(f"the table must be {kinds}, not {type(source).__name__}")
    columns: list[list[Any]] = []
    for j, (name, column) in enumerate(pairs):
        if isinstance(column, str | bytes | Mapping) or not isinstance(column, Iterable):
            raise InputError(f"the column {quoted(name)} must be a sequence")
        if (levels := getattr(getattr(column, "dtype", None), "categories", None)) is not None:
            orders[j] = list(levels) if isinstance(levels, Iterable) else []
        columns.append([_cell(value) for value in _values(column)])
        if len(columns[j]) != len(columns[0]):
            found, first = counted(len(columns[j]), "value"), quoted(pairs[0][0])
            raise InputError(
                f"the column {quoted(name)} has {found}, but {first} has {len(columns[0])}"
            )
    if not columns:
        raise InputError("the table has no columns")
    names, rows = [str(name) for name, _ in pairs], range(1, len(columns[0]) + 1)
    return Table("the table", names, columns, rows, decimal=dialect.decimal, unit="row"), orders


def _values(column: Any) -> Iterable[Any]:
    """The column's values. A float32 stays one, since its shortest repr is its own."""
    if library_of(column) == "polars":
        return column.to_numpy() if str(column.dtype) == "Float32" else column.to_list()
    if str(getattr(column, "dtype", "")) in ("float64", "int64"):
        return column.tolist()
    return column.array if hasattr(column, "iloc") else column


def _cell(value: Any) -> Any:
    """A number as it is, "" for a missing value, and text for anything else."""
    if is_float(value):
        return "" if value != value else value
    if isinstance(value, str):
        return value.strip()
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return ""
    return value if hasattr(value, "real") or hasattr(value, "denominator") else str(value)
