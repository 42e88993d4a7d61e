"""A pandas Series as it is printed: a label and a value on each line, then its dtype."""

from __future__ import annotations

import re

from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.shown import console, wrapped
from exactrls.reading.shown.console import Line
from exactrls.reading.sources import Source
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.numerals import is_missing, is_number

NAME = "pandas Series"

_FOOTER = re.compile(
    r"(?:Freq: \S+, )?(?:Name: (?P<name>.*?), )?(?:Length: (?P<length>\d{1,18}), )?dtype: \S+"
)


def evidence(source: Source) -> Evidence:
    return Evidence.MARK if _FOOTER.fullmatch(console.last_line(source)) else Evidence.NONE


def parse(source: Source) -> Cells | Table:
    *lines, last = console.output(source)
    footer = _FOOTER.fullmatch(last.text.strip())
    if footer is None or not lines:
        raise last.fault(source, "expected the values of a Series, and then its dtype")
    if lines[1:] and _names_the_index(lines[0], lines[1]):
        del lines[0]
    rows = [_row(line) for line in lines]
    if footer["length"]:
        wrapped.check_size((len(rows), 1), (int(footer["length"]), 1), last.place(source))
    block = wrapped.ColumnBlock(lines[0].number, 1, rows, [footer["name"] or ""])
    return wrapped.joined_table([block], source)


def _names_the_index(line: Line, below: Line) -> bool:
    word = line.words[-1]
    valued = line.words[1:] and (is_number(word) or is_missing(word))
    return not valued and len(line.text.rstrip()) < len(below.text.rstrip()) - 3


def _row(line: Line) -> wrapped.ShownRow:
    """At least three spaces stand before the value, unless a copy has lost them."""
    name, gap, value = line.text.strip().rpartition("   ")
    if gap:
        return wrapped.ShownRow(line.number, [value], name.strip())
    return wrapped.ShownRow(line.number, line.words[1:], line.words[0])
