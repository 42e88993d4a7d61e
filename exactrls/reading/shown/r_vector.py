"""A vector as R prints it: lines that begin with `[1]`, or lines of names over lines of values."""

from __future__ import annotations

import re

from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.shown import console, headed, wrapped
from exactrls.reading.shown.console import Line
from exactrls.reading.shown.wrapped import ShownRow
from exactrls.reading.sources import Source
from exactrls.reading.tables.columns import Table

NAME = "R vector"

_INDEXED = re.compile(r'\s*\[(\d+)\] +(?:-?[\d.]|-?Inf|Na?N|NA|TRUE|FALSE|")')


def evidence(source: Source) -> Evidence:
    lines = console.opening(source)
    if lines and _INDEXED.match(lines[0].text):
        numbers = all(map(console.is_numeral, lines[0].words[1:-1]))
        return Evidence.MARK if numbers or '"' in lines[0].text else Evidence.NONE
    return Evidence.SHAPE if _has_names(lines[:4], source) else Evidence.NONE


def parse(source: Source) -> Cells | Table:
    """A vector is a column."""
    lines = console.output(source)
    rows = _indexed(lines, source) if _INDEXED.match(lines[0].text) else _named(lines, source)
    return wrapped.joined_table([wrapped.ColumnBlock(lines[0].number, 1, rows)], source)


def _indexed(lines: list[Line], source: Source) -> list[ShownRow]:
    rows: list[ShownRow] = []
    for line in lines:
        index, *words = line.words
        if index != f"[{len(rows) + 1}]":
            raise line.fault(source, f"expected the vector to go on with [{len(rows) + 1}]")
        rows += [ShownRow(line.number, [a]) for a in console.numerals(words, line.place(source))]
    return rows


def _named(lines: list[Line], source: Source) -> list[ShownRow]:
    if len(lines) % 2:
        raise lines[-1].fault(source, "these names of a vector have no values under them")
    rows: list[ShownRow] = []
    for above, line in zip(lines[::2], lines[1::2], strict=True):
        values, names = console.numerals(line.words, line.place(source)), _names(above, line)
        if not names:
            raise line.fault(source, "the values do not stand under the names above")
        rows += [ShownRow(line.number, [a], name) for a, name in zip(values, names, strict=True)]
    return rows


def _names(above: Line, line: Line) -> list[str]:
    """The name over each value, if the two lines are in columns of one width."""
    edges = headed.ends(line.text)
    if any(word.endswith("i") for word in line.words):  # R does not pad these to fit their names.
        width = (len(above.text.rstrip()) + 1) // len(edges)
        edges = [width * (k + 1) - 1 for k in range(len(edges))]
    step = max(1, edges[1] - edges[0]) if edges[1:] else 1
    even = edges == list(range(edges[0], edges[-1] + 1, step))
    # Measured from the right, since a copy often loses the blanks before its first line.
    text = above.text.rstrip().rjust(edges[-1])
    if not even or len(text) != edges[-1] or not set(edges) <= set(headed.ends(text)):
        return []
    return headed.cut(text, [0, *edges])


def _has_names(lines: list[Line], source: Source) -> bool:
    """Whether lines of names and of values take turns, as those of no table or matrix do."""
    pairs = list(zip(lines[::2], lines[1::2], strict=False))
    values = [word for _, line in pairs for word in line.words]
    if source.dialect.separator or not pairs or not all(map(console.is_numeral, values)):
        return False
    found = [_names(*pair) for pair in pairs]
    names = [name for some in found for name in some]
    if not all(found):
        return False
    padded = all(line.text.endswith(" ") for line in lines[:-1])  # R ends each line with a space.
    if names[0] == "(Intercept)" or (padded and source.head.startswith("> ")):
        return True
    if len(pairs) == 1 or source.letters or found[0] == found[1]:
        return False
    if not any(console.is_numeral(word) for name in names for word in name.split()[:1]):
        return padded or len(found[0]) > 1
    # The fitted values of a model are named 1, 2, 3 and so on.
    counting = names == [str(k + 1) for k in range(len(names))]
    return padded and counting and len(found[0]) > 2 and all("." in value for value in values)
