"""The one table reader: delimited text, aligned text, NIST's files and spreadsheets."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from exactrls.errors import InputError, quoted
from exactrls.progress import track
from exactrls.reading.cells import counted
from exactrls.reading.sources import Dialect, Source
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.layout import SAMPLE, Layout, find_layout
from exactrls.reading.tables.splitting import Row, find_separator, realigned, split_rows

_RUN = 256  # Rows turned into columns at once. So few die young, which spares the collector.


def grid_table(rows: list[Row], source: Source, unit: str = "line") -> Table:
    """The table in rows that another form has already cut into cells."""
    layout = find_layout(rows[:SAMPLE], source.label, None, source.letters, source.wanted)
    table = tabulated(rows[layout.start :], layout, source.label, len(rows), layout.notes)
    table.decimal, table.unit = source.dialect.decimal, unit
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
