"""JSON: a list of rows, a list of records, an object of columns, or our own output."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.fields.lookup import stored_field
from exactrls.limits import MAX_NESTING, check_shape
from exactrls.reading.cells import Cells, from_rows
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.numerals import Stored

_ANSWERS = ("pinv", "x", "matrix")


NAME = "JSON"


def evidence(source: Source) -> Evidence:
    """A table may begin with a bracket too, as in "[kg],x"."""
    if source.label.lower().endswith((".json", ".json.gz")):
        return Evidence.MARK
    if source.typed or source.head[:1] + source.text[-100:].rstrip()[-1:] not in ("[]", "{}"):
        return Evidence.NONE
    try:
        parse_json(source.text, source.label)
    except InputError as error:
        if source.head[0] == "[" and "not JSON" in str(error):
            return Evidence.NONE
    return Evidence.MARK


def parse(source: Source) -> Cells | Table:
    document = parse_json(source.text, source.label)
    return json_cells(document, source.label) or json_table(document, source.label)


def parse_json(text: str, label: str) -> Any:
    """The document, with each number as the text that was written."""
    depth = 0
    for match in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', text):
        depth += {"[": 1, "{": 1, "]": -1, "}": -1}.get(match[0], 0)
        if depth > MAX_NESTING:
            raise InputError(f"{label} is nested past the limit of {MAX_NESTING}")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"{label}: an object has a key twice")
        return dict(pairs)

    try:
        return json.loads(
            text,
            parse_int=Stored,
            parse_float=Stored,
            parse_constant=Stored,
            object_pairs_hook=unique,
        )
    except json.JSONDecodeError as error:
        raise InputError(f"{label}, line {error.lineno}: this is not JSON ({error.msg})") from None


def json_cells(document: Any, label: str) -> Cells | None:
    """The matrix in a document, or None if the document is a table with named columns."""
    field, shape = None, None
    if isinstance(document, dict):
        key = next((key for key in _ANSWERS if key in document), None)
        if key is None or (key == "x" and "rank" not in document and len(document) > 1):
            return None
        if isinstance(document.get("field"), dict):
            field = stored_field(document["field"], None)
        document, shape = document[key], document.get("shape")
    if not isinstance(document, list):
        raise InputError(f"{label} must hold a list of rows, not {quoted(document)}")
    if document and isinstance(document[0], dict):
        return None
    match document, shape:
        case [], ["0", Stored(width)] if re.fullmatch("[0-9]{1,30}", width):
            check_shape(0, int(width), label)
            return Cells(label, (0, int(width)), [], field=field)
    cells = from_rows(label, [row if isinstance(row, list) else [row] for row in document])
    values = cells.each(cells.values, _entry)
    return replace(cells, values=values, form="either", field=field)


def _entry(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{quoted(json.dumps(value))} is not a number")
    return str(value)


def json_table(document: Any, label: str) -> Table:
    if isinstance(document, list) and all(isinstance(record, dict) for record in document):
        names = list({name: None for record in document for name in record})
        check_shape(len(document), len(names), label)
        document = {name: [record.get(name) for record in document] for name in names}
    columns = list(document.values()) if isinstance(document, dict) else []
    if not columns or not all(isinstance(c, list) and len(c) == len(columns[0]) for c in columns):
        raise InputError(f"{label} must hold a list of records, or columns of one length by name")
    texts = [[_cell(value) for value in column] for column in columns]
    return Table(label, list(document), texts, range(1, len(texts[0]) + 1), unit="row")


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)
