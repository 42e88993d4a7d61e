"""An array as Julia shows it: its size and type, as in `2×3 Matrix{Float64}:`, then its rows."""

from __future__ import annotations

import re

from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.shown import console, wrapped
from exactrls.reading.shown.console import Line
from exactrls.reading.sources import Source

NAME = "Julia"

_HEADING = re.compile(
    r"\s*(?:(\d{1,18})-element|(\d{1,18}(?:×\d{1,18})+)) "
    r"(?:[\w.]+\{.*|\w+\(.* with eltype .*|Bit(?:Matrix|Vector):?\s*)"
)
_WORDS = {"⋅": "0", "true": "1", "false": "0"}


def evidence(source: Source) -> Evidence:
    lines = console.opening(source)
    return Evidence.MARK if lines and _HEADING.fullmatch(lines[0].text) else Evidence.NONE


def parse(source: Source) -> Cells:
    heading, *lines = console.output(source)
    sizes = [int(size) for size in re.findall(r"\d+", heading.words[0])]
    if len(sizes) > 2:
        raise heading.fault(source, f"the array has {len(sizes)} dimensions, but a matrix has 2")
    n, m, *_ = *sizes, 1
    if not lines:
        return wrapped.empty((n, m), source, heading.place(source))
    rows = [wrapped.ShownRow(line.number, _entries(line, source)) for line in lines]
    cells = wrapped.joined([wrapped.ColumnBlock(heading.number, m, rows)], source)
    wrapped.check_size(cells.shape, (n, m), heading.place(source))
    return cells


def _entries(line: Line, source: Source) -> list[str]:
    """Two spaces part the entries. Single ones may be inside an expression, such as `x + 1`."""
    if any("\u2800" <= c <= "\u28ff" for c in line.text):
        raise line.fault(source, "the dots show only where the entries are; print Matrix(A)")
    if not {"missing", "nothing", "#undef"}.isdisjoint(line.words):
        raise line.fault(source, "a value is missing")
    spaced = not {"+", "-", "/"}.isdisjoint(line.words)
    return [_entry(a) for a in (re.split(r"\s\s+", line.text.strip()) if spaced else line.words)]


def _entry(word: str) -> str:
    if re.fullmatch("0x[0-9a-f]{1,32}", word):
        return str(int(word, 16))
    word = re.sub(r"(?<=\d)f(?=-?\d)", "e", word).replace("//", "/")
    word = re.sub(r"(?<=Inf|NaN)(?:16|32)", "", word)
    return _WORDS.get(word) or re.sub(r"(?<=\d)im$", "i", word).replace("*im", "*i")
