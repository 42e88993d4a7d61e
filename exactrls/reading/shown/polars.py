"""A Polars frame in its box, or a Polars Series, under the line that gives its shape."""

from __future__ import annotations

import re

from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.shown import console, wrapped
from exactrls.reading.shown.console import Line
from exactrls.reading.shown.wrapped import ColumnBlock, ShownRow
from exactrls.reading.sources import Source
from exactrls.reading.tables.columns import Table

NAME = "Polars"

_SHAPE = re.compile(r"\s*shape: \((\d[\d_]{0,17}), ?(\d[\d_]{0,17})?\)\s*")
_SERIES = re.compile(r"\s*Series: '(.*)' \[.*\]\s*")


def evidence(source: Source) -> Evidence:
    texts = [line.text for line in console.opening(source)[:2]]
    if len(texts) < 2 or not _SHAPE.fullmatch(texts[0]):
        return Evidence.NONE
    return Evidence.MARK if "┌" in texts[1] or _SERIES.fullmatch(texts[1]) else Evidence.NONE


def parse(source: Source) -> Cells | Table:
    shape, top, *lines = console.output(source)
    n, m, *_ = *(int(size.replace("_", "")) for size in re.findall(r"\d[\d_]*", shape.text)), 1
    if series := _SERIES.fullmatch(top.text):
        inner = [line for line in lines if line.words not in (["["], ["]"])]
        rows = [ShownRow(line.number, [line.text.strip()]) for line in inner]
        block = ColumnBlock(top.number, 1, rows, [series[1]])
    else:
        block = _boxed(top, lines, source)
    if not block.rows:
        return wrapped.empty((n, m), source, shape.place(source))
    wrapped.check_size((len(block.rows), block.width), (n, m), shape.place(source))
    return wrapped.joined_table([block], source)


def _boxed(top: Line, lines: list[Line], source: Source) -> ColumnBlock:
    """Above the double rule are the names, which may wrap, then "---" and the types."""
    block = ColumnBlock(top.number, top.text.count("┬") + 1)
    for line in lines:
        text = line.text.strip()
        if text.startswith("│"):
            block.rows.append(
                ShownRow(line.number, [a.strip() for a in text.strip("│").split("┆")])
            )
        elif text.startswith("╞") and block.names is None:
            columns = zip(*(row.entries for row in block.rows), strict=False)
            block.names = ["".join(column).partition("---")[0] for column in columns]
            block.rows = []
            if len(block.names) != block.width:
                raise line.fault(source, "the names above do not fit the columns")
        elif not text.startswith(("├", "└")):
            raise line.fault(source, "this is not a row of the frame")
    return block
