"""The one table reader: delimited text, aligned text, NIST's files and spreadsheets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from exactrls.progress import track
from exactrls.reading.sources import Source
from exactrls.reading.tables.body import Body
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.layout import SAMPLE, Layout, find_layout
from exactrls.reading.tables.numerals import NO_VALUE
from exactrls.reading.tables.separators import HINT, find_cut
from exactrls.reading.tables.splitting import Row, Splitter, first_rows

NIST = "NIST/ITL StRD"
_RUN = 1000  # The lines that are turned into columns at once.


def grid_table(rows: list[Row], source: Source, unit: str = "line") -> Table:
    """The table in rows that another form has already cut into cells."""
    notes: list[str] = []
    layout = find_layout(rows[:SAMPLE], source, None, notes)
    body = Body(layout, source.label, source.letters, notes)
    data = [found for row in rows for found in body.take(row)]
    body.finish()
    table = _table(source, layout, _turned(data, layout.width), [row.line for row in data], notes)
    table.unit = unit
    for j, column in enumerate(table.columns):
        if NO_VALUE in column:
            notes.append(
                f"{source.label}: {table.column_name(j)} has formulas with no stored value"
            )
    return table


class TextTable:
    """A table in lines of text, laid out by its `head`. The `rest` is read as it is asked for."""

    def __init__(self, source: Source, head: list[str], rest: Iterable[str] = ()) -> None:
        head = _without_nist_preamble(head)
        self._source, self._cut, self._length = source, find_cut(head, source), len(head)
        if HINT.fullmatch(head[0]):
            head = ["", *head[1:]]
        self._splitter = Splitter(chain(head, rest), self._cut, source.label)
        self.notes = self._splitter.notes
        self._first = first_rows(head, self._cut, SAMPLE)
        self._layout = find_layout(self._first, source, self._cut, self.notes)
        self._body = Body(self._layout, source.label, source.letters, self.notes)

    def whole(self) -> Table:
        columns: list[list[str]] = [[] for _ in range(self._layout.width)]
        lines: list[int] = []
        for numbers, run in track(self._runs(), "Reading", self._length // _RUN + 1):
            lines += numbers
            for column, cells in zip(columns, run, strict=True):
                column += cells
        self._body.finish()
        table = _table(self._source, self._layout, columns, lines, self.notes)
        table.separator = self._cut.separator
        if self._source.typed and not self._source.letters and table.names is None:
            self._hint_at_symbols(table)
        return table

    def _hint_at_symbols(self, table: Table) -> None:
        """In a string, a first column of words is as likely to be symbols as labels."""
        if len(table.columns) > 1 and table.is_text(0):
            self.notes.append(f'{table.label}: if column 1 holds symbols, pass field="symbolic"')

    def sample(self) -> Table:
        """The first rows that are whole, with every column, to choose the columns by."""
        layout, source = self._layout, self._source
        rows = [
            row._replace(cells=row.cells[: layout.width])
            for row in self._first
            if row.line >= layout.start and len(row.cells) >= layout.width
            if not layout.is_comment(row)
        ]
        columns, lines = _turned(rows, layout.width), [row.line for row in rows]
        decimal, separator = source.dialect.decimal, self._cut.separator
        return Table(source.label, layout.names, columns, lines, self.notes, decimal, separator)

    def rows(self) -> Iterator[Row]:
        """Each row of data as soon as its line has come. A bad line raises in its turn."""
        for row in self._splitter:
            yield from self._body.take(row)
        self._body.finish()

    def _runs(self) -> Iterator[tuple[Sequence[int], list[list[str]]]]:
        """Line numbers and columns, run by run. Most runs need no look at each row."""
        splitter, layout = self._splitter, self._layout
        while run := splitter.ahead(_RUN):
            first, end = splitter.line + 1, splitter.line + len(run)
            columns = splitter.columns(run, layout.width) if first > layout.start else None
            if columns is not None and self._body.take_all(columns):
                splitter.pass_over(columns)
                yield range(first, end + 1), columns
                continue
            rows: list[Row] = []
            for row in splitter:
                rows += self._body.take(row)
                if splitter.line >= end or row.line == layout.start:
                    break
            yield [row.line for row in rows], _turned(rows, layout.width)


def _without_nist_preamble(lines: list[str]) -> list[str]:
    """In NIST's reference files, the last line that begins with "Data:" names the columns."""
    if not any(line.startswith(NIST) for line in lines[:3]):
        return lines
    last = max((i for i, line in enumerate(lines) if line.startswith("Data:")), default=None)
    return (
        lines if last is None else [""] * last + [lines[last][len("Data:") :], *lines[last + 1 :]]
    )


def _turned(rows: list[Row], width: int) -> list[list[str]]:
    return [[row.cells[j] for row in rows] for j in range(width)]


def _table(
    source: Source, layout: Layout, columns: list[list[str]], lines: list[int], notes: list[str]
) -> Table:
    names, kept = layout.names, filled_columns(columns, layout.names)
    names, columns = names and [names[j] for j in kept], [columns[j] for j in kept]
    return Table(source.label, names, columns, lines, notes, source.dialect.decimal)


def filled_columns(columns: Sequence[list[str]], names: list[str] | None) -> list[int]:
    """All but margins and spacers. In a bare matrix, an empty column between others is a gap."""
    filled = [j for j, column in enumerate(columns) if any(column) or (names and names[j])]
    return filled if names or not filled else list(range(filled[0], filled[-1] + 1))
