"""Cells from each library's containers. No library is imported just to recognize its objects."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import flint

from exactrls.errors import InputError, quoted
from exactrls.fields.finite.prime import PrimeField
from exactrls.fields.lookup import named_field
from exactrls.fields.rational import FMPQ, SYMPY
from exactrls.limits import check_shape
from exactrls.notation.numbers import is_numpy, library_of
from exactrls.reading.arrays import array_cells, is_real_array
from exactrls.reading.cells import Cells, from_rows
from exactrls.reading.strings import string_cells

_FLINT_MATRICES = (flint.fmpz_mat, flint.fmpq_mat, flint.nmod_mat, flint.fmpz_mod_mat)


def gather(data: Any, label: str, field: Any = None) -> Cells:
    """The cells of a matrix or a vector. `label` names it in error messages.

    `field` is the caller's option. It tells whether the words in a string are entries or names.
    """
    if type(data) in (list, tuple):
        return _from_sequence(data, label)
    if isinstance(data, Cells):
        return data
    if hasattr(data, "_cells"):  # Matrix and Vector
        return data._cells(label)
    if isinstance(data, str):
        return string_cells(data, label, field)
    if is_numpy(data, "ndarray"):
        return array_cells(data, label)
    if isinstance(data, _FLINT_MATRICES):
        own = PrimeField(int(data.modulus())) if hasattr(data, "modulus") else FMPQ
        return Cells(label, (data.nrows(), data.ncols()), data.entries(), field=own)
    library = library_of(data)
    if library == "sympy" and hasattr(data, "to_list_flat"):  # DomainMatrix
        if not data.domain.is_Exact or data.domain.is_EX or data.domain.is_EXRAW:
            return gather(data.to_Matrix(), label)
        values = data.to_list_flat()
        if not data.domain.is_FiniteField:
            values = list(map(data.domain.to_sympy, values))
        return Cells(label, data.shape, values, field=named_field(data.domain))
    if library == "sympy" and hasattr(data, "flat"):
        n, m = map(int, data.shape)
        check_shape(n, m, label)
        return Cells(label, (n, m), data.flat(), field=SYMPY)
    if library == "scipy" and hasattr(data, "toarray"):
        check_shape(data.shape[0], data.shape[1] if data.ndim > 1 else 1, label)
        return array_cells(data.toarray(), label)
    if library in ("pandas", "polars") and hasattr(data, "columns"):
        return _from_frame(data, label)
    if library == "dask" and hasattr(data, "chunks") and is_real_array(data):
        return _from_dask(data, label)
    if hasattr(data, "__array__") and not is_numpy(data, "generic"):
        import numpy

        return array_cells(numpy.asarray(data), label)
    if isinstance(data, PathLike):
        raise InputError(f"{label} is a path; read the file with read_matrix first")
    if not _is_row(data):
        raise InputError(f"{label} must be a matrix or a vector, not {type(data).__name__}")
    return _from_sequence(list(data), label)


def gather_matrix(data: Any, label: str = "A", field: Any = None) -> Cells:
    """The cells of a matrix. A flat sequence is refused: it could be a row or a column."""
    cells = gather(data, label, field)
    if cells.form != "vector":
        return cells
    if cells.shape[0] == 0:
        return Cells(label, (0, 0), [])
    raise InputError(f"{label} is flat; write one row as [[1, 2]] and one column as [[1], [2]]")


def gather_rhs(data: Any, label: str, length: int, reason: str, field: Any = None) -> Cells:
    """The cells of a vector of `length` entries, or of a matrix with that many rows."""
    cells = gather(data, label, field)
    n, m = cells.shape
    if cells.form == "either" and (m == 1 or (n == 1 and length != 1)):
        cells = cells.as_vector()
    return cells.require(length, reason)


def gather_scalar(value: Any, label: str) -> Cells:
    """The cell of one number."""
    if isinstance(value, Cells):
        return value
    if library_of(value) == "galois" and value.ndim == 0:
        return replace(array_cells(value.reshape(1), label), form="scalar")
    if is_numpy(value, "ndarray") and value.ndim == 0:
        value = value[()]
    return Cells(label, (1, 1), [value], "scalar")


def _is_row(value: Any) -> bool:
    """Whether the value is a sequence of entries, and not an entry that can be iterated."""
    if type(value) in (list, tuple):
        return True
    if isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable):
        return False
    return getattr(value, "ndim", 1) != 0 and library_of(value) != "flint"


def _from_sequence(items: Any, label: str) -> Cells:
    if not items or not _is_row(items[0]):
        return Cells(label, (len(items), 1), list(items), "vector")
    rows = []
    for i, row in enumerate(items):
        if not _is_row(row):
            raise InputError(f"{label}, row {i + 1} must be a sequence, not {quoted(row)}")
        rows.append(row if type(row) in (list, tuple) else list(row))
    fields = (row.field for row in items if hasattr(row, "_cells"))
    return replace(from_rows(label, rows), field=next(fields, None))


def _from_dask(array: Any, label: str) -> Cells:
    if any(size != size for size in array.shape):  # NaN, after a filter
        array = array.copy().compute_chunk_sizes()
    table = array[:, None] if array.ndim == 1 else array
    return Cells(label, table.shape, table, "vector" if array.ndim == 1 else "matrix")


def _from_frame(frame: Any, label: str) -> Cells:
    """Each column keeps its own type: one float column must not round the integers beside it."""
    if library_of(frame) == "pandas":
        columns = [column.to_numpy() for _, column in frame.items()]
    else:
        columns = [column.to_numpy() for column in frame.get_columns()]
    names = list(frame.columns)
    if len({column.dtype for column in columns}) == 1:
        import numpy

        cells = array_cells(numpy.column_stack(columns), label)
    else:
        values = [value for row in zip(*columns, strict=True) for value in row]
        cells = Cells(label, frame.shape, values)
    return replace(cells, locate=partial(_named_place, label, names))


def _named_place(label: str, names: list[Any], i: int, j: int) -> str:
    return f"{label}, row {i + 1}, column {quoted(names[j])}"
