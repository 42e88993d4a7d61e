"""A data frame as pandas or R prints it, or an R matrix with names on both sides."""

from __future__ import annotations

import re

from exactrls.errors import InputError
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.shown import console, headed, wrapped
from exactrls.reading.shown.console import Line
from exactrls.reading.sources import Source
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.numerals import is_number

NAME = "printed data frame"

_SIZE = re.compile(r"\[(\d{1,18}) rows x (\d{1,18}) columns\]")


def evidence(source: Source) -> Evidence:
    lines, last = console.opening(source), console.last_line(source)
    if len(lines) < 2:
        return Evidence.NONE
    continued = lines[0].text.rstrip().endswith("  \\") and lines[0].indent > lines[1].indent
    if continued or _SIZE.fullmatch(last) or last.startswith("[ reached "):
        return Evidence.MARK
    if source.dialect.separator or not _is_frame(lines[:-1] if lines[3:] else lines, source):
        return Evidence.NONE
    # One block that goes on irregularly, with a footnote say, is an ordinary table.
    whole = [line for line in console.transcript(source) if not console.is_prompt(line)]
    return Evidence.SHAPE if _is_frame(whole, source, whole=True) else Evidence.NONE


def parse(source: Source) -> Cells | Table:
    lines = console.output(source)
    footer = lines[-1]
    size = _SIZE.fullmatch(footer.text.strip())
    parts = headed.parts(lines[:-1] if size and lines[1:] else lines)
    if (last := parts[-1][0]).text.rstrip().endswith("\\"):
        raise last.fault(source, "the backslash says that more columns follow, but none do")
    blocks = [_block(part) for part in parts]
    _check_single(blocks, source)
    found = wrapped.joined_table(blocks, source)
    if size:
        stated = int(size[1]), int(size[2])
        wrapped.check_size(wrapped.size_of(found), stated, footer.place(source))
    return found


def _is_frame(lines: list[Line], source: Source, whole: bool = False) -> bool:
    """Whether the first block is laid out as a frame's is, and as a bare matrix's is not."""
    first, *others = headed.parts(lines)
    heading, rows = _heading_and_rows(first)
    if not rows or any(re.search(r"\t|[,;|&](\s|$)", line.text) for line in first):
        return False
    if whole and others and len(others[0]) < 2:
        return False
    block = headed.aligned(heading, rows)
    if block is None:  # A copy often loses the blanks before its first line.
        block = headed.spaced(heading, rows)
        even = all(len(row.entries) == block.width for row in block.rows)
        return even and _counts(heading.words) and _counts([row.name for row in block.rows])
    if _counts(heading.words):
        return True
    names = [row.name for row in block.rows]
    if any(map(is_number, block.names or [])):  # Or is it a matrix that lacks its first entry?
        return bool(others) or (len(names) > 1 and _counts(names)) or not any(map(is_number, names))
    return bool(others) or not source.letters


def _counts(words: list[str]) -> bool:
    return words == [str(k) for k in range(len(words))]


def _heading_and_rows(part: list[Line]) -> tuple[Line, list[Line]]:
    """Without the backslash, and without the line on which pandas names the index."""
    (number, text), *rows = part
    heading = Line(number, text.rstrip().removesuffix("\\"))
    if rows[1:] and len(rows[0].text.rstrip()) < heading.indent and not is_number(rows[0].words[0]):
        del rows[0]
    return heading, rows


def _block(part: list[Line]) -> wrapped.ColumnBlock:
    heading, rows = _heading_and_rows(part)
    return headed.aligned(heading, rows) or headed.spaced(heading, rows)


def _check_single(blocks: list[wrapped.ColumnBlock], source: Source) -> None:
    """Two frames, one under the other, must not pass for one that wraps."""
    for block in blocks[1:]:
        if block.names == blocks[0].names:
            place = f"{source.label}, line {block.line}"
            raise InputError(f"{place}: the heading comes again, for a second table; keep just one")
