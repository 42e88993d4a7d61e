"""Our own results: what the commands print, and a `repr` with sentences after it."""

import re
from dataclasses import replace

from exactrls.errors import InputError, quoted
from exactrls.fields import Field
from exactrls.fields.lookup import named_field
from exactrls.limits import check_shape
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.printed.nested import nested_rows
from exactrls.reading.printed.statement import matrix
from exactrls.reading.sources import Source

NAME = "exactrls result"

_TITLE = re.compile(
    r"(?:Pseudoinverse|(?:Solution|Least-squares solution|A⁺y) x)(?: over (?P<field>.+?))?"
    r"(?: \((?P<size>[0-9]+×[0-9]+)\))?, rank [0-9]+(?: of [0-9,]+ columns?)?\n"
)
_REMARK = re.compile(
    r"^(?:a is a root of .*\.|Valid .*\.|.* taken as real\.|rss = .*|rank [0-9]+(?: of .*)?"
    r"|\(.*tolist\(\) has every entry\))$",
    re.MULTILINE,
)
_SAYS_NOTHING_MORE = (
    "Checked exactly: ",
    "Tested modulo a random prime: ",
    "≈ marks ",
    "Ax = y exactly.",
)
_MODULUS = re.compile(r"^a is a root of (.*)\.$", re.MULTILINE)
_FACTOR = re.compile(r"(?:x = )? *(\S.*) \*\n")
_EMPTY = re.compile(r"\[\] \(([0-9]{1,18})×([0-9]{1,18})\)\s*")


def evidence(source: Source) -> Evidence:
    head = source.head
    remarked = head.startswith(("[", "x = [")) and _REMARK.search(head)
    is_ours = remarked or _is_factored(head) or _TITLE.match(head) or _EMPTY.match(head)
    return Evidence.MARK if is_ours else Evidence.NONE


def _is_factored(text: str) -> bool:
    """Whether a line with a common factor stands above rows in brackets."""
    factor = _FACTOR.match(text)
    return factor is not None and text[factor.end() :].lstrip().startswith("[")


def _split_factor(text: str) -> tuple[str, str]:
    factor = _FACTOR.match(text)
    return (factor[1], text[factor.end() :]) if factor else ("", text)


def _times(factor: str, cells: Cells) -> Cells:
    return replace(cells, values=[f"({factor})*({a})" for a in cells.values]) if factor else cells


def parse(source: Source) -> Cells:
    text, label = source.text.strip(), source.label
    if empty := _EMPTY.fullmatch(text):
        n, m = int(empty[1]), int(empty[2])
        check_shape(n, m, label)
        if n * m == 0:
            return Cells(label, (n, m), [])
    if title := _TITLE.match(text + "\n"):
        return _titled(source, title, text[title.end() :].lstrip("\n"))
    factor, text = _split_factor(text)
    remark = _REMARK.search(text)
    end = remark.start() if remark else len(text)
    cells = matrix(source, nested_rows(source, text[:end].removeprefix("x = ").strip()))
    for line in filter(str.strip, text[end:].split("\n")):
        source.notes.append(f"{label}: left out {quoted(line)}")
    return _times(factor, cells)


def _titled(source: Source, title: re.Match[str], text: str) -> Cells:
    """The rows end at a blank line. The title names the field, unless it is the rationals."""
    label = source.label
    body, _, remarks = text.partition("\n\n")
    factor, body = _split_factor(body)
    rows = [re.split(" {2,}", line.strip()) for line in body.split("\n")]
    cells = _times(factor, matrix(source, rows))
    size = "{}×{}".format(*cells.shape)
    if title["size"] not in (None, size):
        raise InputError(f"{label}: the title says {title['size']}, but the rows make {size}")
    if _TITLE.search(remarks):
        raise InputError(f"{label} holds several results; give one alone")
    lines = [line for line in _MODULUS.sub("", remarks).split("\n") if line.strip()]
    if others := [line for line in lines if not line.startswith(_SAYS_NOTHING_MORE)]:
        source.notes.append(f"{label}: left out what follows the rows, from {quoted(others[0])} on")
    return replace(cells, field=_field(title["field"], remarks, label)) if title["field"] else cells


def _field(name: str, remarks: str, label: str) -> Field | None:
    if modulus := _MODULUS.search(remarks):
        name = f"{name.removesuffix(')')}, {modulus[1]})"
    try:
        field = named_field(name)
    except InputError as error:
        raise InputError(f"{label}: cannot read the field in the title: {error}") from None
    if field is not None and field.kind == "finite" and not modulus:
        raise InputError(f'{label}: the line "a is a root of …", which defines {name}, is missing')
    return field
