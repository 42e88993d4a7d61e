"""A row in each pair of brackets: NumPy's `str`, Python's lists and tuples, Sage and our `repr`."""

import re

from exactrls.errors import InputError, quoted
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.printed import brackets
from exactrls.reading.printed.entries import SHORTENING, shortened
from exactrls.reading.printed.rows import split_rows
from exactrls.reading.printed.statement import matrix, opening, statement
from exactrls.reading.sources import Source

NAME = "rows in brackets"

_NESTED = re.compile(r"[\[(]\s*(?:\[|(?:np\.)?array\()")
_TUPLES = re.compile(r"(?:[\[(]\s*)?\((?:[^(),]|\([^()]*\))*,")
_STACKED = re.compile(r"(?:\[[^\[\]]*\][\s,;]*){2,}(?:\[[^\[\]]*)?")
_ARRAY = re.compile(r"(?:np\.)?array(?=\()")


def evidence(source: Source) -> Evidence:
    start = opening(source)
    fits = _NESTED.match(start) or _STACKED.fullmatch(start) or _is_tuples(start, source.typed)
    return Evidence.SHAPE if fits else Evidence.NONE


def _is_tuples(start: str, typed: bool) -> bool:
    """A file of pairs such as "(1,2) (3,4)" may hold the complex numbers of Fortran or C++."""
    if not _TUPLES.match(start):
        return False
    doubled = start[1:].lstrip().startswith("(")
    return doubled or (typed and re.search(r"\)\s*[,;]\s*\(", start) is not None)


def parse(source: Source) -> Cells:
    body, mark, _ = statement(source)
    return matrix(source, nested_rows(source, body), mark)


def nested_rows(source: Source, body: str) -> list[list[str]]:
    """The rows of a list of lists. A flat list is one row."""
    label = source.label
    if SHORTENING.search(body):
        raise shortened(label)
    content = brackets.inside(body, label)
    if content is not None and not (_NESTED.match(body) or _is_tuples(body, False)):
        return split_rows(source, [content], bracketed=True)
    items = brackets.split(body if content is None else content, r"[\s,;]+", label)
    lines = [_row(item, i, label) for i, item in enumerate(filter(None, items))]
    if len(lines) == 1:
        lines = [line for line in lines[0].split(";") if line.strip()]
    elif source.dialect.separator != ";" and any(";" in line for line in lines):
        raise InputError(f"{label} is made of blocks; write out each row of the matrix")
    if content is not None and re.search(r"\] +\[", content) and "," in lines[0]:
        source.notes.append(f"{label}: each inner list is read as a row; in Julia it is a column")
    return split_rows(source, lines, bracketed=True)


def _row(item: str, index: int, label: str) -> str:
    """What is between a row's brackets."""
    if call := _ARRAY.match(item):
        item = item[call.end() + 1 : -1].strip()
    line = brackets.inside(item, label)
    if line is None:
        raise InputError(f"{label}, row {index + 1}: {quoted(item)} is not a row in brackets")
    if line.lstrip().startswith("["):
        raise InputError(f"{label} has more than two dimensions, so it is no matrix")
    return line
