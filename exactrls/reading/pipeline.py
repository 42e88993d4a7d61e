"""Reading a matrix or a table from a file of any supported kind. Its contents tell the kind."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

from exactrls.errors import InputError
from exactrls.fields.finite.extension import FiniteField
from exactrls.fields.lookup import allows_symbols, named_field
from exactrls.files import FilePath
from exactrls.reading import Cells
from exactrls.reading.forms import json_text as documents
from exactrls.reading.forms import market, npy
from exactrls.reading.forms import sheet_process as sheets
from exactrls.reading.forms.inline import parse_inline
from exactrls.reading.sources import Dialect, decode, label_of, opened, read_bytes, unpacked
from exactrls.reading.tables.assembly import sheet_table, text_table
from exactrls.reading.tables.columns import Table


def has_letters(option: Any) -> bool:
    """Whether words can be entries under this `field=` option, so that they mark no header."""
    field = named_field(option)
    if field is None:
        return allows_symbols(option)
    return field.symbolic or isinstance(field, FiniteField) or field.kind == "custom"


def load_cells(
    path: FilePath,
    dialect: Dialect,
    letters: bool,
    note: Callable[[str], None],
    missing: str | None = None,
) -> Cells:
    """The cells of the matrix in a file. `missing` is as for `Table.matrix`."""
    label = label_of(path)
    with opened(path) as file:
        start = file.read(len(npy.SIGNATURE))
        if start == npy.SIGNATURE and path != "-" and file.seekable():
            file.seek(0)
            return npy.parse_npy(file, label)
        data = unpacked(start + file.read(), label)
    return bytes_cells(data, label, dialect, letters, note, missing)


def bytes_cells(
    data: bytes,
    label: str,
    dialect: Dialect,
    letters: bool,
    note: Callable[[str], None],
    missing: str | None = None,
) -> Cells:
    """The cells of the matrix in a file's bytes."""
    found = _parsed(data, label, dialect, letters)
    if isinstance(found, Cells):
        return found
    cells = found.matrix(found.matrix_columns(letters), missing)
    for text in found.notes:
        note(text)
    return cells


def _parsed(data: bytes, label: str, dialect: Dialect, letters: bool) -> Cells | Table:
    if data.startswith(npy.SIGNATURE):
        return npy.parse_npy(io.BytesIO(data), label)
    if data.startswith(sheets.SIGNATURES):
        return sheet_table(data, label, dialect, letters=letters)
    notes: list[str] = []
    text = decode(data, label, dialect.encoding, notes)
    if market.is_market(text):
        return market.parse_market(text, label)
    if documents.is_json(text, label):
        try:
            document = documents.parse_json(text, label)
        except InputError as error:
            if (
                ".json" in label.lower()
                or not text.lstrip().startswith("[")
                or "JSON" not in str(error)
            ):
                raise
            return parse_inline(text, label)  # As NumPy prints an array, or MATLAB takes one.
        return documents.json_cells(document, label) or documents.json_table(document, label)
    if dialect.separator is None and _is_inline(text):
        return parse_inline(text, label)
    return text_table(text, label, dialect, notes, letters=letters, wanted=None)


def _is_inline(text: str) -> bool:
    """Whether the text is one line such as "1 2; 3 4", in which semicolons end the rows."""
    line = text.strip()
    parts = [part.split() for part in line.split(";") if part.strip()] if "\n" not in line else []
    return len(parts) > 1 and all(len(part) > 1 for part in parts) and "\r" not in line


def load_table(path: FilePath, dialect: Dialect, wanted: str | None) -> Table:
    """The table in a file, whose header should have the name `wanted`."""
    data, label = read_bytes(path), label_of(path)
    if data.startswith(npy.SIGNATURE) or data[:20].lower().startswith(b"%%matrixmarket"):
        raise InputError(f"{label} is a bare matrix, with no names for its columns")
    if data.startswith(sheets.SIGNATURES):
        return sheet_table(data, label, dialect, wanted=wanted)
    notes: list[str] = []
    text = decode(data, label, dialect.encoding, notes)
    if documents.is_json(text, label):
        return documents.json_table(documents.parse_json(text, label), label)
    return text_table(text, label, dialect, notes, letters=False, wanted=wanted)
