"""The one table reader: delimited text, aligned text, NIST's files and spreadsheets."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from exactrls.errors import InputError, printable, quoted
from exactrls.limits import MAX_CELLS
from exactrls.progress import track
from exactrls.reading.cells import counted
from exactrls.reading.forms import sheet_process as sheets
from exactrls.reading.sources import Dialect
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.layout import SAMPLE, Layout, find_layout
from exactrls.reading.tables.numerals import Stored, is_number
from exactrls.reading.tables.splitting import Row, find_separator, realigned, split_rows

_RUN = 256  # Rows turned into columns at once. So few die young, which spares the collector.


def sheet_table(
    data: bytes, label: str, dialect: Dialect, *, letters: bool = False, wanted: str | None = None
) -> Table:
    """The table in a spreadsheet. `letters` and `wanted` are as for `find_layout`."""
    notes: list[str] = []
    rows = _sheet_rows(data, label, dialect.sheet, notes)
    layout = find_layout(rows[:SAMPLE], label, None, letters, wanted)
    table = tabulated(rows[layout.start :], layout, label, len(rows), notes + layout.notes)
    table.decimal, table.unit = dialect.decimal, "row"
    return table


def text_table(
    text: str, label: str, dialect: Dialect, notes: list[str], *, letters: bool, wanted: str | None
) -> Table:
    lines = without_nist_preamble(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"))
    separator = find_separator(lines[:SAMPLE], dialect, letters)
    rows: Iterator[Row] = split_rows(lines, separator, label)
    if separator == " " and not letters:
        rows = iter(realigned(list(rows), lines))
    head = list(islice(rows, SAMPLE))
    layout = text_layout(head, label, separator, dialect, letters, wanted)
    body = chain(head[layout.start :], rows)
    table = tabulated(body, layout, label, len(lines), notes + layout.notes)
    table.decimal, table.separator = dialect.decimal, separator
    return table


def text_layout(
    head: list[Row], label: str, separator: str, dialect: Dialect, letters: bool, wanted: str | None
) -> Layout:
    layout = find_layout(head, label, separator, letters, wanted)
    if separator != "," or dialect.separator or dialect.decimal or layout.start == 0:
        return layout
    name, *others = head[layout.start - 1].cells
    pairs = [",".join(row.cells) for row in head[layout.start :]]
    split_in_two = all(re.fullmatch("-?[0-9]+,[0-9]+", pair) for pair in pairs)
    if split_in_two and not others and re.fullmatch(r"\w\S*", name):
        raise InputError(
            f"{label}, line {head[layout.start].line}: under a single name, {quoted(pairs[0])} "
            "could be one number or two; pass --decimal comma or --separator comma"
        )
    return layout


def without_nist_preamble(lines: list[str]) -> list[str]:
    """In NIST's reference files, the last line that begins with "Data:" names the columns."""
    if not any(line.startswith("NIST/ITL StRD") for line in lines[:3]):
        return lines
    last = max((i for i, line in enumerate(lines) if line.startswith("Data:")), default=None)
    return (
        lines if last is None else [""] * last + [lines[last][len("Data:") :], *lines[last + 1 :]]
    )


def tabulated(
    rows: Iterable[Row], layout: Layout, label: str, count: int, notes: list[str]
) -> Table:
    """The table for the rows of data, of which there are about `count`."""
    columns: list[list[str]] = [[] for _ in range(layout.width)]
    lines: list[int] = []
    rows, comments = iter(rows), 0
    runs = iter(lambda: list(islice(rows, _RUN)), [])
    for run in track(runs, "Reading", count // _RUN + 1):
        if layout.width == 1 or any(len(row.cells) != layout.width for row in run):
            fitted = [Row(row.line, cells) for row in run if (cells := layout.fitted(row, label))]
            run, comments = fitted, comments + len(run) - len(fitted)
        lines += [row.line for row in run]
        turned = zip(*(row.cells for row in run), strict=True)
        for column, more in zip(columns, turned, strict=False):
            column += more
    if comments:
        notes = [*notes, f"{label}: skipped {counted(comments, 'comment line')} among the rows"]
    names = layout.names
    kept = [
        j
        for j, column in enumerate(columns)
        if any(column) or (names and names[j]) or _inside(j, columns, names)
    ]
    return Table(
        label, names and [names[j] for j in kept], [columns[j] for j in kept], lines, notes
    )


def _inside(j: int, columns: Sequence[list[str]], names: list[str] | None) -> bool:
    """Whether an empty column is a gap in a bare matrix, and not just a margin or a spacer."""
    return names is None and any(map(any, columns[:j])) and any(map(any, columns[j + 1 :]))


def _sheet_rows(data: bytes, label: str, choice: str | int | None, notes: list[str]) -> list[Row]:
    try:
        found = sheets.read_sheets(data, MAX_CELLS)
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
