"""JSON Lines: a record on each line, or a row on each line."""

import re

from exactrls.errors import InputError
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.stored.json_values import decoded, from_list
from exactrls.reading.tables.columns import Table

NAME = "JSON Lines"
_RECORDS = re.compile(r'\{[ \t]*"[^\n]*\}[ \t]*\n\s*\{')
_ENTRY = r' *(?:-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?|null|NaN|"[^"\\]*") *'
_ROW = re.compile(rf"\[{_ENTRY}(?:,{_ENTRY})*\]")


def evidence(source: Source) -> Evidence:
    """Rows that are not plain JSON, or are typed, are left to the reader of brackets."""
    if source.head.startswith("{"):
        named = source.label.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson"))
        long_first = "\n" not in source.head
        fits = named or _RECORDS.match(source.text.lstrip() if long_first else source.head)
        return Evidence.MARK if fits else Evidence.NONE
    if source.typed or not _ROW.match(source.head):
        return Evidence.NONE
    lines = [line for line in map(str.strip, source.text.split("\n")) if line]
    return Evidence.MARK if len(lines) > 1 and all(map(_ROW.fullmatch, lines)) else Evidence.NONE


def parse(source: Source) -> Cells | Table:
    label, lines = source.label, enumerate(source.text.split("\n"), 1)
    items = {k: decoded(line, label, k) for k, line in lines if line.strip()}
    kind, name = (dict, "record") if source.head.startswith("{") else (list, "row")
    for k, item in items.items():
        if not isinstance(item, kind):
            raise InputError(f"{label}, line {k} is not a {name}, as the first line is")
    found = from_list(list(items.values()), source, label)
    if isinstance(found, Table):
        found.lines, found.unit = list(items)[-len(found.lines) :], "line"
    return found
