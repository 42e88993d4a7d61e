"""What python-calamine does not tell about an .xlsx or .ods sheet: errors, and hidden cells."""

from __future__ import annotations

import io
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from exactrls.limits import check_shape
from exactrls.reading.cells import counted
from exactrls.reading.stored.archives import member

_NO_VALUE = "#FORMULA!"
_WORTH_READING = re.compile(rb"""t=["']e["']|[<:]f[\s>/]|hidden""")


@dataclass
class Marks:
    """Rows and columns count from 0. `stale` says that a formula's 0 was never calculated."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merged: bool = False
    stale: bool = False

    def notes(self, rows: list[list[Any]], label: str) -> Iterator[str]:
        for unit, hidden, lines in (
            ("row", self.hidden_rows, rows),
            ("column", self.hidden_columns, list(zip(*rows, strict=True))),
        ):
            spans = (range(len(lines))[span.start : span.stop] for span in hidden)
            if used := [k for span in spans for k in span if set(lines[k]) != {""}]:
                count = counted(len(used), f"hidden {unit}")
                yield f"{label}: read {count} too, from {unit} {used[0] + 1}"
        if self.stale or _NO_VALUE in self.errors.values():
            fault = "whose stored value, 0, may be a placeholder" if self.stale else "with no value"
            yield f"{label} has formulas {fault}; open it in a spreadsheet program and save it"


def marks_in(archive: ZipFile, sheet: str, label: str) -> Marks | None:
    """None if the workbook is not XML."""
    if "xl/workbook.xml" in archive.namelist():
        return _xlsx(archive, sheet, label)
    if "content.xml" in archive.namelist():
        return _ods(member(archive, "content.xml", label), sheet, label)
    return None


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _xlsx(archive: ZipFile, sheet: str, label: str) -> Marks:
    book = fromstring(member(archive, "xl/workbook.xml", label))
    links = fromstring(member(archive, "xl/_rels/workbook.xml.rels", label))
    entry = next(item for item in book.iterfind("*/{*}sheet") if item.get("name") == sheet)
    target = next(a.attrib["Target"] for a in links if a.get("Id") == _attributes(entry)["id"])
    path = posixpath.normpath(posixpath.join("/xl", target))[1:].lower().replace("xl/xl/", "xl/")
    xml = member(archive, next(a for a in archive.namelist() if a.lower() == path), label)
    uncalculated = any(a.get("fullCalcOnLoad") in ("1", "true") for a in book)
    marks, i = Marks(), -1
    for _, element in iterparse(io.BytesIO(xml)) if _WORTH_READING.search(xml) else ():
        hidden = element.get("hidden") in ("1", "true")
        if hidden and _tag(element) == "col":
            first, last = int(element.attrib["min"]), int(element.attrib["max"])
            marks.hidden_columns.append(range(first - 1, last))
        elif _tag(element) == "row":
            i = int(element.get("r", i + 2)) - 1
            if hidden:
                marks.hidden_rows.append(range(i, i + 1))
            _xlsx_row(element, i, marks, uncalculated)
            element.clear()
    return marks


def _xlsx_row(row: Element, i: int, marks: Marks, uncalculated: bool) -> None:
    j = -1
    for cell in row:
        j += 1
        if place := re.fullmatch("([A-Z]+)([0-9]+)", cell.get("r", "").upper()):
            i = int(place[2]) - 1
            j = sum((ord(c) - 64) * 26**k for k, c in enumerate(reversed(place[1]))) - 1
        parts = {_tag(part): part.text for part in cell}
        has_value = parts.get("v") or "is" in parts or ("v" in parts and cell.get("t") == "str")
        if cell.get("t") == "e":
            marks.errors[i, j] = parts.get("v") or "#VALUE!"
        elif "f" in parts and not has_value:
            marks.errors[i, j] = _NO_VALUE
        marks.stale |= uncalculated and "f" in parts and parts.get("v") == "0"


def _ods(xml: bytes, sheet: str, label: str) -> Marks:
    marks, i, j = Marks(), 0, 0
    inside = False
    for event, element in iterparse(io.BytesIO(xml), ("start", "end")):
        tag = _tag(element)
        if tag == "table":
            inside = event == "start" and _attributes(element).get("name") == sheet
        elif event == "end" and tag in ("table-row", "table-column"):
            hidden = _attributes(element).get("visibility", "visible") != "visible"
            if inside and tag == "table-row":
                rows = _repeated(element, "rows", i)
                marks.hidden_rows += [rows] * hidden
                _ods_row(element, rows, marks, label)
                i = rows.stop
            elif inside:
                columns = _repeated(element, "columns", j)
                marks.hidden_columns += [columns] * hidden
                j = columns.stop
            element.clear()
    return marks


def _repeated(element: Element, unit: str, start: int) -> range:
    return range(start, start + int(_attributes(element).get(f"number-{unit}-repeated", 1)))


def _ods_row(row: Element, rows: range, marks: Marks, label: str) -> None:
    columns = range(0)
    for cell in row:
        columns, given = _repeated(cell, "columns", columns.stop), _attributes(cell)
        marks.merged |= any(
            given.get(f"number-{a}-spanned", "1") != "1" for a in ("rows", "columns")
        )
        shown = "".join(text for part in cell.iterfind("{*}p") for text in part.itertext())
        # Some programs store 0 as the value of an error, so what the cell shows is what tells.
        failed = "formula" in given and re.fullmatch("#[A-Z][A-Z/0]+[!?]?|Err:[0-9]+", shown)
        if failed or given.get("value-type") == "error":
            text = shown if shown.startswith("#") else "#VALUE!"
        elif "formula" in given and not shown and not any(a.endswith("value") for a in given):
            text = _NO_VALUE
        else:
            continue
        check_shape(rows.stop, columns.stop, label)
        marks.errors.update(dict.fromkeys(product(rows, columns), text))
