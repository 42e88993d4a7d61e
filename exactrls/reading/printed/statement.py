"""What stands around a matrix in a program: a name, comments, a transpose mark, a semicolon."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from exactrls.errors import InputError, quoted
from exactrls.reading.cells import Cells, counted, from_rows
from exactrls.reading.printed.entries import SHORTENING, shortened
from exactrls.reading.sources import Source

# "50%" and "#N/A" are entries, and wrong ones, rather than comments.
_COMMENT = re.compile(
    r"(?<![^\s;,\[\]])(?:%(?! *(?:[-+.0-9;,\]]|$))|#(?![A-Z/0]+[!?]|N/A)|^%).*", re.M
)
_LEAD = re.compile(
    r"(?:>>>? ?|julia> |Out ?\[[0-9]+\](?:://\w+|//\w+)?[:=]\s*|Parameter containing:\s*)?"
    r"(?P<name>[^\W\d][\w.⁺̃]* *(?::?=|<-)\s*)?"
    r"(?:(?:U?Int|Float|Complex|Rational|Big|Bool|Any|Real)\w*(?:\{[\w{}]*\})?(?=\[))?"  # Julia's
)
_TRANSPOSE = re.compile(r"(?<=[\])}])(?:\.'|'|\.T|\^T|ᵀ)\Z")
_NOT_REAL = re.compile(r"(?![eEdD][-+]?[0-9])[^-+*/().0-9 ½√]|√\(")


class Statement(NamedTuple):
    """`body` is the matrix itself, and `mark` a transpose mark after it."""

    body: str
    mark: str
    is_named: bool


def opening(source: Source) -> str:
    """The start of the matrix, past any comments and its name. It is enough for `evidence`."""
    return _opening(source.head)


@lru_cache(1)  # Each form asks in its turn.
def _opening(head: str) -> str:
    return _bare(head).body


def statement(source: Source) -> Statement:
    if _may_have_comments(source.text) and (comments := _COMMENT.findall(source.text)):
        left_out = counted(len(comments), "comment")
        source.notes.append(f"{source.label}: left out {left_out}, from {quoted(comments[0])} on")
    return _bare(source.text)


def _may_have_comments(text: str) -> bool:
    """One bare line has none: in "1 2 # 3; 4 5" a comment would swallow a row."""
    return ("%" in text or "#" in text) and any(sign in text.strip() for sign in "\n])}")


def _bare(text: str) -> Statement:
    if _may_have_comments(text):
        text = _COMMENT.sub("", text)
    text = text.strip().rstrip("; \t\n")
    lead = _LEAD.match(text)
    assert lead is not None  # Each part of it is optional.
    tail = _TRANSPOSE.search(text[-3:])
    mark = tail[0] if tail else ""
    return Statement(text[lead.end() : len(text) - len(mark)], mark, bool(lead["name"]))


def matrix(source: Source, rows: Sequence[Sequence[str]], mark: str = "") -> Cells:
    """The cells of some rows, transposed if there is a mark."""
    if not any(rows):
        raise InputError(f"{source.label} is empty")
    everything = " ".join(map(" ".join, rows))
    if SHORTENING.search(everything):
        raise shortened(source.label)
    if "≈" in everything:
        source.notes.append(f"{source.label}: values marked ≈ are rounded, and are read as written")
        rows = [[entry.replace("≈", "") for entry in row] for row in rows]
    cells = from_rows(source.label, rows, "either")
    if mark == "'" and _NOT_REAL.search(everything):
        raise InputError(
            f"{source.label}: ' also conjugates, and the entries may not be real. Write .' for "
            "the plain transpose, or write out the matrix that you mean"
        )
    if not mark:
        return cells
    values = [entry for column in zip(*rows, strict=True) for entry in column]
    return replace(cells, shape=cells.shape[::-1], values=values)
