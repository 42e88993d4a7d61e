"""Cells from each library's containers. No library is imported just to recognize its objects."""

import math
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import flint

from exactrls.aliases import FieldLike, MatrixLike, VectorLike
from exactrls.errors import InputError, ReadingNote, quoted, warn
from exactrls.fields import Field
from exactrls.fields.finite.prime import PrimeField
from exactrls.fields.lookup import has_letters, named_field
from exactrls.fields.rational import FMPQ, SYMPY
from exactrls.limits import check_shape
from exactrls.notation.numbers import is_numpy, library_of
from exactrls.reading.arrays import array_cells, dask_cells, unwrapped
from exactrls.reading.cells import Cells, from_rows, named_place
from exactrls.reading.frame_columns import (
    collected,
    column_entries,
    column_values,
    is_column,
    named_columns,
)
from exactrls.reading.sizes import check_sparse_floats
from exactrls.reading.strings import string_cells
from exactrls.reading.tensors import is_array_like

_FLINT_MATRICES = (flint.fmpz_mat, flint.fmpq_mat, flint.nmod_mat, flint.fmpz_mod_mat)


def gather(data: Any, label: str, field: FieldLike = None) -> Cells:
    """The cells of a matrix or a vector. `label` names it in error messages.

    `field` is the caller's option. It tells whether the words in a string are entries or names.
    """
    if type(data) in (list, tuple):
        return _from_sequence(data, label)
    if isinstance(data, Cells):
        return data
    if hasattr(type(data), "_cells"):  # Matrix and Vector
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
        check_sparse_floats(data.tocoo().data, math.prod(data.shape), label)
        return array_cells(data.toarray(), label)
    if library == "dask" and hasattr(type(data), "chunks"):
        return dask_cells(data, label)
    data = collected(data)
    if (columns := named_columns(data)) is not None:
        return _from_columns(columns, len(data), label)
    if library == "polars" and str(getattr(data, "dtype", "")).startswith("Struct"):
        return gather(data.struct.unnest(), label)
    if is_column(data):
        return gather(column_values(data), label)
    if is_array_like(data) or (library == "sympy" and hasattr(data, "__array__")):
        return array_cells(data, label)
    if isinstance(data, PathLike):
        raise InputError(f"{label} is a path; read the file with read_matrix first")
    if not is_row(data):
        raise InputError(f"{label} must be a matrix or a vector, not {type(data).__name__}")
    return _from_sequence(list(data), label)


def gather_matrix(data: MatrixLike, label: str = "A", field: FieldLike = None) -> Cells:
    """The cells of a matrix. A flat sequence is refused: it could be a row or a column."""
    cells = gather(data, label, field)
    if cells.form != "vector":
        return cells
    if cells.shape[0] == 0:
        return Cells(label, (0, 0), [])
    raise InputError(f"{label} is flat; write one row as [[1, 2]] and one column as [[1], [2]]")


def gather_rhs(
    data: VectorLike, label: str, length: int, reason: str, field: FieldLike = None
) -> Cells:
    """The cells of a vector of `length` entries, or of a matrix with that many rows."""
    if isinstance(data, str) and any(map(str.isalpha, data)):
        cells = _text_of_length(data, label, length, has_letters(field))
    else:
        cells = gather(data, label, field)
    return _upright(cells, length).require(length, reason)


def _upright(cells: Cells, length: int) -> Cells:
    n, m = cells.shape
    is_vector = cells.form == "either" and (m == 1 or (n == 1 and length != 1))
    return cells.as_vector() if is_vector else cells


def _text_of_length(text: str, label: str, length: int, letters: bool) -> Cells:
    """Words may be names or entries. `letters` says which, unless only the other has the length."""
    from exactrls.reading.pipeline import read_cells
    from exactrls.reading.sources import Source

    reading = read_cells(Source(label, text, letters=letters))
    if _upright(reading.cells, length).shape[0] != length:
        with suppress(InputError):
            other = read_cells(Source(label, text, letters=not letters))
            reading = other if _upright(other.cells, length).shape[0] == length else reading
    return reading.told(partial(warn, category=ReadingNote))


def field_beside(A: Cells, field: FieldLike) -> FieldLike:
    """The `field` for gathering what goes with A: if A has symbols, words in text are entries."""
    if field is not None or has_letters(A.field):
        return A.field if field is None else field
    values = A.values if isinstance(A.values, list) else []
    if {int, float}.issuperset(map(type, values)):
        return None
    return "symbolic" if any(getattr(a, "free_symbols", None) for a in values) else None


def gather_scalar(value: Any, label: str) -> Cells:
    """The cell of one number."""
    return value if isinstance(value, Cells) else unwrapped(Cells(label, (1, 1), [value], "scalar"))


def is_row(value: Any) -> bool:
    """Whether the value is a sequence of entries, and not an entry that can be iterated."""
    if type(value) in (list, tuple):
        return True
    if isinstance(value, str | bytes | Mapping | Set):
        return False
    if not isinstance(value, Iterable) and not is_array_like(value):
        return False
    return getattr(value, "ndim", 1) != 0 and library_of(value) != "flint"


def _from_sequence(items: Any, label: str) -> Cells:
    if not items or not is_row(items[0]):
        return unwrapped(Cells(label, (len(items), 1), list(items), "vector"))
    rows, fields = [], []
    for i, row in enumerate(items):
        if type(row) not in (list, tuple):
            row, field = _row_entries(row, f"{label}, row {i + 1}")
            fields.append(field)
        rows.append(row)
    return unwrapped(replace(from_rows(label, rows), field=next(filter(None, fields), None)))


def _row_entries(row: Any, label: str) -> tuple[list[Any], Field | None]:
    """The entries of a row that is no plain list, and the field that it declares."""
    if not is_row(row):
        raise InputError(f"{label} must be a sequence, not {quoted(row)}")
    if library_of(row) == "galois" and row.ndim == 1:
        cells = array_cells(row, label)
        return list(cells.values.entries()), cells.field
    if hasattr(type(row), "_cells"):
        return list(row), row.field
    return column_entries(row, label), None


def _from_columns(pairs: list[tuple[Any, Any]], height: int, label: str) -> Cells:
    """Each column keeps its own type: one float column must not round the integers beside it."""
    columns = [column_values(column) for _, column in pairs]
    locate = partial(named_place, label, [name for name, _ in pairs])
    types = {str(getattr(column, "dtype", "list")) for column in columns}
    if len(types) == 1 and types != {"list"}:
        import numpy

        return replace(array_cells(numpy.column_stack(columns), label), locate=locate)
    values = [value for row in zip(*columns, strict=True) for value in row]
    return unwrapped(Cells(label, (height, len(columns)), values, locate=locate))
