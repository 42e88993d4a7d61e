"""Spreadsheets: .xlsx, .ods and .xls."""

import io
from dataclasses import replace
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.limits import MAX_CELLS
from exactrls.reading.cells import counted
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.stored import archives
from exactrls.reading.stored.child import isolated
from exactrls.reading.tables.assembly import grid_table
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.numerals import Stored, is_number
from exactrls.reading.tables.splitting import Row

NAME = "spreadsheet"
SIGNATURES = (archives.SIGNATURE, b"\xd0\xcf\x11\xe0")  # .xlsx and .ods are zip files; .xls is not.
_WORKBOOKS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def evidence(source: Source) -> Evidence:
    return Evidence.MARK if source.starts_with(*SIGNATURES) else Evidence.NONE


def parse(source: Source) -> Table:
    if (name := source.take_variable()) is not None:
        source.dialect = replace(source.dialect, sheet=name)
    texts = [list(map(_cell_text, row)) for row in isolated(_load, source, "spreadsheet")]
    rows = [Row(i, cells) for i, cells in enumerate(texts, 1) if any(cells)]
    margin = min((next(j for j, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return grid_table([Row(row.line, row.cells[margin:]) for row in rows], source, "row")


def _load(source: Source) -> list[list[Any]]:
    """The rows of the chosen sheet, as numbers and text."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    from exactrls.reading.stored.sheet_marks import marks_in

    label, archive = source.label, None
    if source.starts_with(archives.SIGNATURE):
        archive = archives.opened(source, "spreadsheet")
        if not _WORKBOOKS & set(archive.namelist()):
            raise InputError(
                f"{label} is a zip archive with no spreadsheet in it; unpack it, or save its "
                "numbers as CSV"
            )
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    for sheet in sheets.values():
        _check_corner(*(sheet.end or (0, 0)))
    grids = {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items()}
    name = _sheet(grids, label, source.dialect.sheet, source.notes)
    rows = [[a if type(a) in (int, float) else str(a) for a in row] for row in grids[name]]
    visible = book.sheets_metadata[book.sheet_names.index(name)].visible
    if visible != SheetVisibleEnum.Visible and source.dialect.sheet is None:
        source.notes.append(f"{label}: the sheet {quoted(name)}, which was read, is hidden")
    marks = marks_in(archive, name, label) if archive else None
    if marks is None:
        _note_gaps(rows, source)
    else:
        _put(marks.errors, rows)
        source.notes += marks.notes(rows, label)
    if (marks and marks.merged) or sheets[name].merged_cell_ranges:
        source.notes.append(f"{label} has merged cells; each value counts in its first cell only")
    return rows


def _check_corner(i: int, j: int) -> None:
    if (i + 1) * (j + 1) > MAX_CELLS:
        raise ValueError(f"a sheet is past the limit of {MAX_CELLS:,} cells")


def _put(texts: dict[tuple[int, int], str], rows: list[list[Any]]) -> None:
    """Write into these cells. The grid grows if they are outside it."""
    n = max([len(rows), *(i + 1 for i, _ in texts)])
    m = max([len(rows[0]) if rows else 0, *(j + 1 for _, j in texts)])
    _check_corner(n - 1, m - 1)
    rows += [[] for _ in range(n - len(rows))]
    for row in rows:
        row += [""] * (m - len(row))
    for (i, j), text in texts.items():
        rows[i][j] = text


def _note_gaps(rows: list[list[Any]], source: Source) -> None:
    """In the binary formats, a row of errors cannot be told from an empty one."""
    numeric = [i for i, row in enumerate(rows) if not all(isinstance(a, str) for a in row)]
    gaps = [i for i in range(min(numeric, default=len(rows)), len(rows)) if set(rows[i]) == {""}]
    if gaps:
        source.notes.append(
            f"{source.label}: skipped {counted(len(gaps), 'row')} of empty cells or errors, "
            f"from row {gaps[0] + 1}"
        )


def _sheet(found: dict[str, list[list[Any]]], label: str, choice: Any, notes: list[str]) -> str:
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
    filled = [name for name in names if any(any(map(_cell_text, row)) for row in found[name])]
    if not filled:
        raise InputError(f"{label} is empty")
    tables = [
        name
        for name in filled
        if any(any(map(is_number, map(_cell_text, row))) for row in found[name])
    ]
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
