"""A LaTeX matrix, with maybe a name and a factor in front of it."""

import re
from dataclasses import replace

from exactrls.errors import InputError, quoted
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.printed import brackets
from exactrls.reading.printed.entries import shortened
from exactrls.reading.printed.latex_math import translated
from exactrls.reading.printed.statement import matrix
from exactrls.reading.sources import Source

NAME = "LaTeX"

_BEGIN = re.compile(r"\\begin *\{(?P<kind>[pbBvV]?(?:small)?matrix\*?|array)\}")
_COMMENT = re.compile(r"(?<![\\0-9])%.*")
_MODE = re.compile(
    r"\$|(?<!\\)\\[][()]|\\(?:display|text)style|\\(?:begin|end)\{(?:equation|align|displaymath)\*?\}"
)
_COLUMNS = re.compile(r"\s*(?:\[[tbclr]\])?\s*(?:\{(?:[lcr|: ]|[*@]?\{[^{}]*\})*\})?")
_ROW_END = re.compile(r"\\\\(?:\s*\[-?[0-9.]+ *[a-z]{2}\])?|\\cr\b")
_SIZE = r"(?:\\(?:left|right|[bB]igg?[lr]?) *)?"
_OPEN = re.compile(rf"{_SIZE}(?:[\[(]|\\lbrack)\Z")
_AFTER = re.compile(
    rf"(?P<close>{_SIZE}(?:[\])]|\\rbrack))? ?"
    r"(?P<mark>\^ ?\{?(?:T|\\top|\\intercal|\\math(?:sf|rm) ?\{?T\}?)\}?)? ?[.,;]? ?"
    r"(?P<rank>\\quad \\operatorname\{rank\} = [0-9]+)?"
)
_DOTS = re.compile(r"\\[lcvdh]?dots|characters\)\}")


def evidence(source: Source) -> Evidence:
    begin = _BEGIN.search(source.head)
    if begin is None:
        return Evidence.NONE
    in_table = re.search(r'(?<!\\)[,"]', _COMMENT.sub("", source.head[: begin.start()]))
    return Evidence.NONE if in_table else Evidence.MARK


def parse(source: Source) -> Cells:
    label = source.label
    if comment := _COMMENT.search(source.text):
        source.notes.append(f"{label}: left out the comments, from {quoted(comment[0])} on")
    text = " ".join(_MODE.sub(" ", _COMMENT.sub("", source.text)).split())
    found = list(_BEGIN.finditer(text))
    if len(found) != 1:
        raise InputError(f"{label} holds {len(found)} LaTeX matrices; give one alone")
    kind, before = found[0]["kind"], text[: found[0].start()].strip()
    body, end, after = text[found[0].end() :].partition(rf"\end{{{kind}}}")
    if not end:
        raise InputError(rf"{label}: \end{{{kind}}} is missing")
    if kind[0] in "vV" or before.endswith(("|", "vert", "Vert")) or r"\det" in before:
        raise InputError(f"{label} is a determinant or a norm; for its matrix, write bmatrix")
    if _DOTS.search(body):
        raise shortened(label)
    tail = _AFTER.fullmatch(after.strip())
    if tail is None:
        raise InputError(f"{label}: {quoted(after.strip())} follows the matrix; give it alone")
    if tail["rank"]:
        source.notes.append(f"{label}: left out the rank that follows the matrix")
    if kind == "array" or kind.endswith("*"):
        body = _COLUMNS.sub("", body, count=1)
    lines = _ROW_END.split(body.replace(r"\hline", ""))
    rows = [re.split(r"(?<!\\)&", line) for line in lines if line.strip()]
    cells = matrix(source, [[_marked(cell) for cell in row] for row in rows], tail["mark"] or "")
    values = cells.each(cells.values, lambda cell: translated(cell, source.dialect.decimal))
    factor = _factor(_OPEN.sub("", before) if tail["close"] else before, source)
    return replace(cells, values=[f"({factor})*({a})" for a in values] if factor else values)


def _marked(cell: str) -> str:
    return cell.replace(r"{\approx}", "≈").replace(r"\approx", "≈").strip()


def _factor(before: str, source: Source) -> str:
    """The scalar between the last equals sign and the matrix, in our own notation."""
    text = re.sub(r"\\(?:cdot|times)\Z", "", before.rpartition("=")[2].strip(" &"))
    try:
        factor = translated(text, source.dialect.decimal)
    except InputError as error:
        raise InputError(f"{source.label}, before the matrix: {error}") from None
    if len(brackets.split(factor.lstrip("+-"), r"(?<![eE])[-+]", source.label)) > 1:
        raise InputError(f"{source.label}: {quoted(text)} is added to the matrix; give it alone")
    return "-1" if factor == "-" else factor
