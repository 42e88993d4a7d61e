"""Spreadsheets: .xlsx, .ods and .xls."""

from typing import Any

from exactrls.errors import InputError, printable, quoted
from exactrls.limits import MAX_CELLS
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.stored import sheet_process
from exactrls.reading.tables.assembly import grid_table
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.numerals import Stored, is_number
from exactrls.reading.tables.splitting import Row

NAME = "spreadsheet"


def evidence(source: Source) -> Evidence:
    return Evidence.MARK if source.starts_with(*sheet_process.SIGNATURES) else Evidence.NONE


def parse(source: Source) -> Table:
    rows = _sheet_rows(source.data[:], source.label, source.dialect.sheet, source.notes)
    return grid_table(rows, source, "row")


def _sheet_rows(data: bytes, label: str, choice: str | int | None, notes: list[str]) -> list[Row]:
    try:
        found = sheet_process.read_sheets(data, MAX_CELLS)
    except ValueError as error:
        raise InputError(
            f"{label}: cannot read the spreadsheet ({printable(str(error))})"
        ) from None
    texts = {
        name: [[_cell_text(cell) for cell in row] for row in rows] for name, rows in found.items()
    }
    rows = [
        Row(i, cells)
        for i, cells in enumerate(texts[_sheet(texts, label, choice, notes)], 1)
        if any(cells)
    ]
    margin = min((next(j for j, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def _sheet(found: dict[str, list[list[str]]], label: str, choice: Any, notes: list[str]) -> str:
    """The sheet with that name or number from 1, or else the only one that has numbers."""
    names = list(found)
    if choice is not None:
        by_number = {str(k): name for k, name in enumerate(names, 1)}
        known = by_number | {name.casefold(): name for name in names}
        if str(choice).casefold() in known:
            return known[str(choice).casefold()]
        raise InputError(
            f"{label} has no sheet {quoted(choice)}, only {', '.join(map(quoted, names))}"
        )
    filled = [name for name in names if any(map(any, found[name]))]
    if not filled:
        raise InputError(f"{label} is empty")
    tables = [name for name in filled if any(any(map(is_number, row)) for row in found[name])]
    if len(tables) > 1:
        raise InputError(
            f"{label} has data in the sheets {', '.join(map(quoted, tables))}; pass --sheet"
        )
    if len(filled) > 1 and tables:
        notes.append(f"{label}: read the sheet {quoted(tables[0])}, the only one with numbers")
    return (tables or filled)[0]


def _cell_text(cell: Any) -> str:
    """A float's shortest repr is the decimal that was typed, since a sheet keeps 15 digits."""
    if type(cell) in (int, float):
        return Stored(repr(cell).removesuffix(".0"))
    return str(cell).strip()
