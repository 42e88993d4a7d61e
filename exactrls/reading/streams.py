"""A table's rows one at a time, as they arrive through a pipe or from a file of any length."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import IO, Any

from exactrls.errors import InputError
from exactrls.reading.cells import Cells
from exactrls.reading.pipeline import read_cells
from exactrls.reading.sources import GZIP, Dialect, Source, marked_encoding, unpacked
from exactrls.reading.stored import npy, sheets
from exactrls.reading.tables.assembly import text_layout, without_nist_preamble
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.layout import SAMPLE
from exactrls.reading.tables.numerals import is_number, marks_shown, reads_two_ways
from exactrls.reading.tables.splitting import find_separator, is_comment, realigned, split_rows

_READ_WHOLE = (
    *sheets.SIGNATURES,
    npy.SIGNATURE,
    b"%%Matrix",
    b"[",
    b"{",
)  # They have no lines of rows.


def stream_rows(
    file: IO[bytes], label: str, dialect: Dialect, letters: bool, note: Callable[[str], None]
) -> Iterator[Cells]:
    """Each row as 1×m cells. A bad line raises in its turn."""
    buffered: Any = file if hasattr(file, "peek") else io.BufferedReader(file)
    start = buffered.peek(400)
    if start.startswith(GZIP):
        yield from stream_rows(
            io.BytesIO(unpacked(buffered.read(), label)), label, dialect, letters, note
        )
        return
    if start.startswith(_READ_WHOLE):
        yield from _each_row(
            read_cells(Source(label, buffered.read(), dialect, letters)).told(note)
        )
        return
    encoding = dialect.encoding or marked_encoding(start) or "utf-8"
    # Only a name can be in another code page, and a number with a stray byte is refused.
    lines = (line.lstrip("\ufeff") for line in io.TextIOWrapper(buffered, encoding, "replace"))
    found = _text_rows(lines, buffered.seekable(), label, dialect, letters)
    if found is None:
        return
    sample, rows = found
    kept = sample.matrix_columns(letters)
    for text in sample.notes:
        note(text)
    shown = marks_shown(cell for j in kept for cell in sample.columns[j])
    mark = dialect.decimal or (next(iter(shown)) if len(shown) == 1 else None)
    for line, cells in rows:
        row = replace(
            sample, columns=[[cell] for cell in cells], lines=[line], decimal=mark, notes=[]
        )
        yield row.matrix(kept)
        if mark is None:  # The first number that shows a mark settles it for the rest.
            used = [cells[j] for j in kept]
            mark = next(iter(marks_shown(used)), "." if any(map(reads_two_ways, used)) else None)


def _each_row(cells: Cells) -> Iterator[Cells]:
    n, m = cells.shape
    for i in range(n):
        values = cells.values[i : i + 1] if cells.is_array else cells.values[i * m : (i + 1) * m]
        yield replace(cells.with_rows(i, values, 1), form="either")


def _text_rows(
    lines: Iterator[str], at_hand: bool, label: str, dialect: Dialect, letters: bool
) -> tuple[Table, Iterator[tuple[int, list[str]]]] | None:
    """A sample of the table, and all its rows. From a pipe, the sample ends at the first row."""
    head: list[str] = []
    for line in islice(lines, SAMPLE):
        head.append(line)
        if not (at_hand or head[0].startswith("NIST")) and _is_data(line, letters):
            break
    head = without_nist_preamble(head)
    separator = find_separator(head, dialect, letters)
    first = list(split_rows(head, separator, label))
    first = realigned(first, head) if separator == " " and not letters else first
    if not any(_has_entry(row.cells, letters) for row in first):
        if len(first) > 1:
            raise InputError(f"{label} has no rows of numbers")
        return None
    layout = text_layout(first, label, separator, dialect, letters, None)
    cells = layout.fitted(first[layout.start], label) or []
    whole = [cells] + [
        row.cells for row in first[layout.start + 1 :] if len(row.cells) == len(cells)
    ]
    columns = [list(column) for column in zip(*whole, strict=True)]
    sample = Table(label, layout.names, columns, [], layout.notes, separator=separator)
    rest = islice(split_rows(chain(head, lines), separator, label), len(first), None)
    rows = chain(first[layout.start :], rest)
    return sample, ((row.line, found) for row in rows if (found := layout.fitted(row, label)))


def _has_entry(cells: list[str], letters: bool) -> bool:
    return not is_comment(cells[0]) and (letters or any(map(is_number, cells)))


def _is_data(line: str, letters: bool) -> bool:
    cells = [cell.strip('"') for cell in re.split(r"[\s,;|]+", line) if cell]
    return (
        bool(cells)
        and not is_comment(line)
        and (letters or 2 * sum(map(is_number, cells)) > len(cells))
    )
