"""Blocks as R and pandas lay them out: a heading, then named rows, flush right under it."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise

from exactrls.reading.shown.console import Line
from exactrls.reading.shown.wrapped import ColumnBlock, ShownRow
from exactrls.reading.tables.numerals import is_number


def parts(lines: list[Line]) -> list[list[Line]]:
    """The lines of each block. A heading is blank where the rows have their names."""
    found = [lines[:1]]
    for line in lines[1:]:
        if line.indent > lines[1].indent and not re.match(r"\s*\[\d+,\]", line.text):
            found.append([])
        found[-1].append(line)
    return found


def ends(text: str) -> list[int]:
    """Where each word ends."""
    return [word.end() for word in re.finditer(r"\S+", text)]


def cut(text: str, edges: list[int]) -> list[str]:
    return [text[start:stop].strip() for start, stop in pairwise(edges)]


def aligned(heading: Line, rows: list[Line]) -> ColumnBlock | None:
    """The block, if each entry ends where its column's name does. Names may have spaces."""
    shared = Counter(end for row in rows for end in ends(row.text))
    if all(word.isdigit() for word in heading.words):
        heading = Line(heading.number, _flush_right(heading.text, shared))
    edges = [
        end
        for end in ends(heading.text)
        # Over an empty cell, a single space is taken to be inside a name.
        if shared[end] >= (len(rows) if heading.text[end : end + 2].strip() else 1)
        and _is_gutter(rows, end)
    ]
    if not edges or edges[-1] != len(heading.text.rstrip()) or edges[-1] != max(shared):
        return None
    margins = (k for k in range(heading.indent - 1, 0, -1) if _is_gutter(rows, k))
    edges.insert(0, next(margins, 0))
    block = ColumnBlock(heading.number, len(edges) - 1, names=cut(heading.text, edges))
    for row in rows:
        name, *entries = cells = cut(row.text, [0, *edges])
        flush = all(
            row.text[end - 1 : end].strip() for a, end in zip(entries, edges[1:], strict=True) if a
        )
        if not name or not flush or not any(entries) or any(map(_is_several, cells)):
            return None
        block.rows.append(ShownRow(row.number, entries, name))
    return block


def spaced(heading: Line, rows: list[Line]) -> ColumnBlock:
    """The block, with a word for each name and each entry, however they are aligned."""
    names = heading.words
    found = [ShownRow(row.number, row.words[1:], row.words[0]) for row in rows]
    return ColumnBlock(heading.number, len(names), found, names)


def _flush_right(heading: str, shared: Counter[int]) -> str:
    """Undo the blanks that pandas puts after a column's number when others have more digits."""
    moved = ""
    for word in re.finditer(r"\S+", heading):
        end = max(range(word.end(), word.end() + 4), key=lambda end: shared[end])
        moved += f" {word[0]}".rjust(end - len(moved))
    return moved


def _is_gutter(rows: list[Line], position: int) -> bool:
    return not any(row.text[position : position + 1].strip() for row in rows)


def _is_several(cell: str) -> bool:
    """Whether a cell is really several numbers, which have no heading of their own."""
    words = cell.split()
    return len(words) > 1 and all(
        re.fullmatch(r"-?[\d.]+(e\S+)?", a) and is_number(a) for a in words
    )
