"""JSON's values, with each number as the text that was written, and tables made of them."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.limits import MAX_NESTING, check_shape
from exactrls.reading.cells import Cells, from_rows
from exactrls.reading.sources import Source
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.numerals import Stored

_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?')
_NO_BRACKETS = re.compile(r"[^\[\]{}]+")


class NotJSONError(InputError):
    """The text breaks JSON's syntax."""


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise KeyError
    return found


_DECODER = json.JSONDecoder(
    parse_int=Stored, parse_float=Stored, parse_constant=Stored, object_pairs_hook=_unique
)


def decoded(text: str, label: str, line: int = 1) -> Any:
    """The value in a text that begins on this line."""
    if text.count("[") + text.count("{") > MAX_NESTING:
        brackets = _NO_BRACKETS.sub("", _STRING.sub("", text))
        if max(accumulate(1 if c in "[{" else -1 for c in brackets), default=0) > MAX_NESTING:
            raise InputError(f"{label} is nested past the limit of {MAX_NESTING}")
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        place = f"{label}, line {line + error.lineno - 1}"
        raise NotJSONError(f"{place}: this is not JSON ({error.msg})") from None
    except KeyError:
        raise InputError(f"{label}: an object has a key twice") from None


def from_list(items: list[Any], source: Source, label: str) -> Cells | Table:
    """A list of records, of rows or of entries."""
    if items and all(isinstance(item, dict) for item in items):
        return from_columns(columns_of(items, label), label)
    rows = [row if isinstance(row, list) else [row] for row in items]
    cells = from_rows(label, rows, "either")
    (n, m), values = cells.shape, cells.values
    words = n > 1 and m and all(type(a) is str and a.isidentifier() and a != "I" for a in rows[0])
    if words and not source.letters and Stored in map(type, rows[1]):
        return table(rows[0], [values[m + j :: m] for j in range(m)], label)
    if None in values:
        return table(None, [values[j::m] for j in range(m)], label)
    return Cells(label, (n, m), cells.each(values, _entry), "either")


def columns_of(records: Sequence[dict[str, Any]], label: str) -> dict[str, list[Any]]:
    names = list({name: None for record in records for name in record})
    check_shape(len(records), len(names), label)
    return {name: [record.get(name) for record in records] for name in names}


def from_columns(columns: dict[str, list[Any]], label: str) -> Table:
    return table(list(columns), list(columns.values()), label)


def table(names: list[str] | None, columns: list[list[Any]], label: str) -> Table:
    if not columns or not columns[0]:
        raise InputError(f"{label} has no rows of numbers")
    if any(len(column) != len(columns[0]) for column in columns):
        raise InputError(f"{label} must hold a list of records, or columns of one length by name")
    texts = [list(map(_cell, column)) for column in columns]
    return Table(label, names, texts, range(1, len(texts[0]) + 1), unit="row")


def _entry(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{quoted(json.dumps(value))} is not a number")
    return str(value)


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)
