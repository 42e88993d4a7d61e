"""JSON: a list of rows or records, an object of columns, what pandas writes, or our own output."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.fields.lookup import stored_field
from exactrls.limits import check_shape
from exactrls.reading.cells import Cells, from_rows
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.stored import json_values
from exactrls.reading.stored.json_values import columns_of, from_columns, from_list
from exactrls.reading.stored.variables import Variable, chosen, place_of
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.numerals import Stored

NAME = "JSON"
_OBJECT = re.compile(r'(?:\[\s*)?\{\s*"(?:[^"\\\n]|\\.)*"\s*:')
_DESCRIPTIONS = {"rank", "shape", "field", "form", "rss", "is_consistent", "n_rows"}

_document = lru_cache(maxsize=1)(json_values.decoded)  # Kept from `evidence` until `parse`.


def evidence(source: Source) -> Evidence:
    """A list that is typed, or flat, or not plain JSON is left to the reader of brackets."""
    named = source.label.lower().endswith((".json", ".json.gz"))
    if _OBJECT.match(source.head) or (named and re.match(r"\{(?!\s*[{0-9-])", source.head)):
        return Evidence.MARK
    if source.typed or not re.match(r"\[" if named else r"\[\s*\[", source.head):
        return Evidence.NONE
    try:
        _document(source.text, source.label)
    except InputError as error:
        return Evidence.NONE if isinstance(error, json_values.NotJSONError) else Evidence.MARK
    return Evidence.MARK


def parse(source: Source) -> Cells | Table:
    document, label = _document(source.text, source.label), source.label
    _document.cache_clear()
    if isinstance(document, list):
        return from_list(document, source, label)
    if source.dialect.variable is not None:
        return _one_key(document, source)
    match document:
        case {"x": None, "witness": list()}:
            raise InputError(f"{label} holds no solution, only a witness that there is none")
        case {"x": list(), "field": {"kind": _}} | {"x": list(), "rank": str(), "n_rows": str()}:
            return _answer(document, "x", source)
        case {"pinv": [] | [list(), *_]} | {"pinv": list(), "field": {"kind": _}}:
            return _answer(document, "pinv", source)
        case {"matrix": [] | [list(), *_]} | {"matrix": list(), "field": {"kind": _}}:
            return _answer(document, "matrix", source)
        case {"schema": {"fields": list()} as schema, "data": [*rows]} if _all(rows, dict):
            _leave_out(set(document) - {"schema", "data"}, source)
            return _pandas_table(rows, schema.get("primaryKey"), source)
        case {"columns": [*names], "data": [*rows]} if rows and _all(rows, list):
            _leave_out(set(document) - {"columns", "data", "index"}, source)
            _leave_out_index(document.get("index"), source)
            cells, m = from_rows(label, rows), len(names)
            if cells.shape[1] != m or not _all(names, str):
                raise InputError(f'{label}: "columns" must have a name for each entry of a row')
            return json_values.table(names, [cells.values[j::m] for j in range(m)], label)
    if document and _all(document.values(), dict):
        return _nested(document, source)
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    if not lists:
        raise InputError(f"{label} must hold a list of rows or of records, or columns by name")
    if any(value and isinstance(value[0], list | dict) for value in lists.values()):
        return _one_key(document, source)
    _leave_out(set(document) - set(lists), source)
    return from_columns(lists, label)


def _all(values: Iterable[Any], kind: type) -> bool:
    return all(isinstance(value, kind) for value in values)


def _leave_out(keys: set[str], source: Source) -> None:
    if keys:
        names = ", ".join(map(quoted, sorted(keys)))
        source.notes.append(f"{source.label}: left out the key{'s' * (len(keys) > 1)} {names}")


def _leave_out_index(index: Any, source: Source) -> None:
    """An index that only counts the rows is syntax."""
    if isinstance(index, list) and index != list(map(str, range(len(index)))):
        source.notes.append(f"{source.label}: left out the index, which holds row names")


def _one_key(document: dict[str, Any], source: Source) -> Cells | Table:
    keys = [
        Variable(key, None if isinstance(a, list) else "no list") for key, a in document.items()
    ]
    key = chosen(source, keys)
    return _in_field(from_list(document[key], source, place_of(source, key)), document)


def _answer(document: dict[str, Any], key: str, source: Source) -> Cells | Table:
    """The matrix in our own output. Keys that only describe it need no note."""
    others = {name for name, value in document.items() if value and name != key}
    if document.get("nullspace") == [[]] * len(document[key]):
        others.discard("nullspace")
    _leave_out(others - _DESCRIPTIONS, source)
    match document[key], document.get("shape"):
        case [], ["0", Stored(width)] if re.fullmatch("[0-9]{1,30}", width):
            check_shape(0, int(width), source.label)
            return _in_field(Cells(source.label, (0, int(width)), []), document)
    return _in_field(from_list(document[key], source, source.label), document)


def _in_field(found: Cells | Table, document: dict[str, Any]) -> Cells | Table:
    if not isinstance(document.get("field"), dict):
        return found
    if isinstance(found, Table):
        raise InputError(f"{found.label} names a field, so each entry must be an element of it")
    return replace(found, field=stored_field(document["field"], None))


def _pandas_table(records: list[dict[str, Any]], index: Any, source: Source) -> Table:
    columns = columns_of(records, source.label)
    for name in list(columns):
        if isinstance(index, list) and name in index and name != source.wanted:
            _leave_out_index(columns.pop(name), source)
    return from_columns(columns, source.label)


def _nested(document: dict[str, dict[str, Any]], source: Source) -> Table:
    """pandas' orients "columns" and "index", which only the keys can tell apart."""
    inner = columns_of(list(document.values()), source.label)
    outer_counts, inner_counts = (all(map(str.isdigit, keys)) for keys in (document, inner))
    by_rows = outer_counts and not inner_counts
    if (source.wanted in document) != (source.wanted in inner):
        by_rows = source.wanted in inner
    elif outer_counts or not inner_counts:
        source.notes.append(
            f"{source.label}: read each outer key as a {'row' if by_rows else 'column'}. "
            'If that is wrong, write the file with orient="split"'
        )
    _leave_out_index(list(document if by_rows else inner), source)
    columns = inner if by_rows else {key: [a.get(i) for i in inner] for key, a in document.items()}
    return from_columns(columns, source.label)
