"""Parquet files, read by pyarrow. Each number keeps its type, and a null is a missing value."""

import io
from typing import Any

from exactrls.errors import InputError, printable, quoted, require_extra
from exactrls.limits import check_shape, check_unpacked
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.stored.child import isolated
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.numerals import Stored

NAME = "Parquet"


def evidence(source: Source) -> Evidence:
    """A table may begin with the name PAR1 too, but it has no zero bytes."""
    fits = source.starts_with(b"PAR1") and 0 in source.data[:4096]
    return Evidence.MARK if fits else Evidence.NONE


def parse(source: Source) -> Table:
    require_extra("pyarrow", "parquet", "Parquet files need pyarrow")
    found = isolated(_load, source, "Parquet file")
    columns = [_cells(*parts) for _, parts in found]
    rows = range(1, len(columns[0]) + 1)
    return Table(source.label, [name for name, _ in found], columns, rows, unit="row")


def _cells(kind: str, values: Any, missing: Any) -> list[Any]:
    if kind == "number":  # A short float stays one, so that it can be read as its short decimal.
        cells = list(values) if values.dtype in ("float16", "float32") else values.tolist()
    else:
        cells = [Stored(a) if kind == "decimal" else str(a).strip() for a in values]
    for i in missing.nonzero()[0]:
        cells[i] = ""
    return cells


def _load(source: Source) -> list[tuple[str, tuple[str, Any, Any]]]:
    import pyarrow.parquet

    file, label = pyarrow.parquet.ParquetFile(io.BytesIO(source.data)), source.label
    groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
    check_shape(sum(group.num_rows for group in groups), file.metadata.num_columns, label)
    check_unpacked(sum(group.total_byte_size for group in groups), label)
    table = file.read(use_threads=False)
    table.validate(full=True)
    check_unpacked(table.nbytes, label)
    if table.num_rows != file.metadata.num_rows:
        raise ValueError("it does not have the rows that it declares")
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    found = []
    for name, column in zip(table.column_names, table.columns, strict=True):
        is_index = name in index and name != source.wanted
        if not is_index and (parts := _parts(column, label)):
            found.append((name, parts))
        else:
            holds = "row names" if is_index else printable(str(column.type)[:40])
            source.notes.append(f"{label}: left out column {quoted(name)}, which holds {holds}")
    if not found or not table.num_rows:
        raise InputError(f"{label} has no {'rows' if found else 'column of numbers'}")
    return found


def _parts(column: Any, label: str) -> tuple[str, Any, Any] | None:
    """The kind of a column, its values and where they are missing. None for dates, lists etc."""
    import numpy as np
    import pyarrow
    from pyarrow import types

    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
        check_unpacked(column.nbytes, label)
    if types.is_boolean(column.type) or types.is_null(column.type):
        column = column.cast(pyarrow.int8())
    missing = np.array(column.is_null().to_pylist(), bool)
    if types.is_integer(column.type) or types.is_floating(column.type):
        # pyarrow's own conversion would load pandas, and make floats of integers beside a null.
        dtype = {"halffloat": "float16", "float": "float32"}.get(str(column.type), str(column.type))
        values = np.zeros(len(column), dtype)
        if not missing.all():
            values[~missing] = np.from_dlpack(column.combine_chunks().drop_null())
        return "number", values, missing | np.isnan(values)
    if types.is_decimal(column.type):
        return "decimal", [format(a or 0, "f") for a in column.to_pylist()], missing
    if str(column.type) in ("string", "large_string", "string_view"):
        return "text", column.to_pylist(), missing
    return None
