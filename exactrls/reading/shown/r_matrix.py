"""A matrix as R prints it, with `[1,]` before its rows or `[,1]` above its columns."""

from __future__ import annotations

import re

from exactrls.errors import InputError, quoted
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.shown import console, headed, wrapped
from exactrls.reading.shown.console import Line
from exactrls.reading.shown.wrapped import ColumnBlock, ShownRow
from exactrls.reading.sources import Source
from exactrls.reading.tables.columns import Table

NAME = "R matrix"

_ROW = re.compile(r"\s*\[(\d{1,18}),\]\s+[^\s\[\],]")
_COLUMNS = re.compile(r"(?:\s*\[,\d{1,18}\])+\s*")
_CLASS = re.compile(r'\s*(\d{1,18}) x (\d{1,18}) (?:\w+ )?Matrix of class "\w+".*')
_SIGNS = {".": "0", "|": "1", "I": "1"}  # The Matrix package's zero, pattern and unit diagonal.


def evidence(source: Source) -> Evidence:
    texts = [line.text for line in console.opening(source)[:3]]
    marked = any(_ROW.match(a) or _COLUMNS.fullmatch(a) or _CLASS.fullmatch(a) for a in texts)
    return Evidence.MARK if marked else Evidence.NONE


def parse(source: Source) -> Cells | Table:
    first, *rest = lines = console.output(source)
    if first.words[:2] == [",", ","]:
        raise first.fault(source, "the array has more than 2 dimensions; print one slice")
    if not (stated := _CLASS.fullmatch(first.text)):
        return _matrix(_blocks(lines, source), source)
    size = int(stated[1]), int(stated[2])
    if not rest:
        return wrapped.empty(size, source, first.place(source))
    blocks = _blocks(rest, source)
    for row in (row for block in blocks for row in block.rows):
        row.entries[:] = [_SIGNS.get(entry, entry) for entry in row.entries]
    found = _matrix(blocks, source)
    wrapped.check_size(wrapped.size_of(found), size, first.place(source))
    return found


def _matrix(blocks: list[ColumnBlock], source: Source) -> Cells | Table:
    for block in blocks:
        for i, row in enumerate(block.rows, 1):
            place = f"{source.label}, line {row.line}"
            if block.rows[0].name.endswith(",]") and row.name != f"[{i},]":
                raise InputError(f"{place}: expected the row [{i},], not {quoted(row.name)}")
            console.numerals(row.entries, place)
    return wrapped.joined_table(blocks, source)


def _blocks(lines: list[Line], source: Source) -> list[ColumnBlock]:
    if not _ROW.match(lines[0].text):
        return [_headed(heading, rows, source) for heading, *rows in headed.parts(lines)]
    blocks: list[ColumnBlock] = []  # A sparse matrix has blank headings.
    for line in lines:
        name, *entries = line.words
        if name == "[1,]" or not blocks:
            blocks.append(ColumnBlock(line.number, len(entries)))
        blocks[-1].rows.append(ShownRow(line.number, entries, name))
    return blocks


def _headed(heading: Line, rows: list[Line], source: Source) -> ColumnBlock:
    if not _COLUMNS.fullmatch(heading.text):
        if (rows and _COLUMNS.fullmatch(rows[0].text)) or not rows:
            raise heading.fault(source, f"{quoted(heading.text.strip())} is not part of a matrix")
        return headed.aligned(heading, rows) or headed.spaced(heading, rows)
    numbers = [int(number) for number in re.findall(r"\d+", heading.text)]
    if numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        raise heading.fault(source, "the columns are not numbered in order")
    block = headed.aligned(heading, rows)
    if block is None or block.width != len(numbers):
        block = headed.spaced(heading, rows)
    block.names, block.first = None, numbers[0]
    return block
