"""Mathematica's lists: `{{1, Sqrt[2]}, {2 I, 1.5*^-3}}`."""

import re
from collections.abc import Callable

from exactrls.errors import InputError, quoted
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.printed import brackets
from exactrls.reading.printed.entries import SHORTENING, shortened
from exactrls.reading.printed.statement import matrix, opening, statement
from exactrls.reading.sources import Source

NAME = "Mathematica list"

_START = re.compile(r'(?:MatrixForm\[\s*)?\{\s*[^\s"}]')
_DISPLAY = re.compile(r"// *(?:Matrix|Table|Input)Form\Z")
_SPELLINGS: list[tuple[re.Pattern[str], str | Callable[[re.Match[str]], str]]] = [
    (re.compile(r"``?[0-9.]*"), ""),  # A mark of precision.
    (re.compile(r"\*\^"), "e"),
    (re.compile(r"\\\[Imaginary[IJ]\]"), "I"),
    (re.compile(r"\bPi\b|\\\[Pi\]"), "pi"),
    (re.compile(r"\\\[(\w+)\]"), lambda letter: letter[1].lower()),
    (re.compile(r"\b(Sqrt|Exp|Sin|Cos|Tan)\["), lambda function: function[1].lower() + "["),
    (re.compile(r"\bE\b"), "exp(1)"),
    (re.compile(r"\["), "("),
    (re.compile(r"\]"), ")"),
    # A blank multiplies. Between two plain numbers it is more likely a comma that is missing.
    (re.compile(r"(?<=[\w.)]) (?=[^\W\d]|\(|[0-9]+\^)"), "*"),
]


def evidence(source: Source) -> Evidence:
    start = opening(source)
    is_object = re.match(r"\{[^{}]*:", start)
    return Evidence.SHAPE if _START.match(start) and not is_object else Evidence.NONE


def parse(source: Source) -> Cells:
    label = source.label
    body, mark, _ = statement(source)
    body = _DISPLAY.sub("", body.replace("\\\n", "")).strip()
    if body.startswith("MatrixForm[") and body.endswith("]"):
        body = body.removeprefix("MatrixForm[")[:-1].strip()
    if SHORTENING.search(body) or re.search("<<[0-9]+>>|«", body):
        raise shortened(label)
    items = _items(body, label)
    lines = items if items and items[0].startswith("{") else [body]
    rows = [[_respelled(entry, label) for entry in _items(line, label)] for line in lines]
    return matrix(source, rows, mark)


def _items(text: str, label: str) -> list[str]:
    content = brackets.inside(text, label, "{")
    if content is None:
        raise InputError(f"{label}: {quoted(text)} is not one list in braces")
    return brackets.listed(content, label)


def _respelled(entry: str, label: str) -> str:
    if entry.startswith("{"):
        raise InputError(f"{label} has more than two dimensions, so it is no matrix")
    entry = " ".join(entry.split())
    for pattern, spelling in _SPELLINGS:
        entry = pattern.sub(spelling, entry)
    return entry
