"""Octave's text format, which its `save` writes by default. Decimals are read as written."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.limits import MAX_NESTING, check_shape
from exactrls.notation.numbers import Complex
from exactrls.reading.cells import Cells, counted
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.stored.variables import Variable, by_shape, chosen, matlab_variable, place_of
from exactrls.reading.stored.words import Line, number, placed, whole

NAME = "Octave text"
_NUMBERS = re.compile(
    r"(?:(?:sparse|float|complex|bool|diagonal|permutation|u?int[0-9]+) )*(?:matrix|scalar)"
    r"|bool|range|double_range|null_matrix"
)
_START = re.compile(r"^[#%] name: .*\n[#%] type: (.*)", re.MULTILINE)
_KEY = re.compile(r"[#%] (\w+): ?(.*)")
_OTHERS = {"string": "char", "sq_string": "char", "scalar struct": "struct"}


@dataclass
class _Record:
    """A "# name:" line, and the keys and the lines that follow it."""

    name: str
    label: str
    line: int
    keys: dict[str, str] = field(default_factory=dict)
    body: list[Line] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.label}, line {self.line}"

    @property
    def kind(self) -> str:
        return self.keys.get("type", "").removeprefix("global ")

    def size(self, key: str) -> int:
        if key not in self.keys:
            raise InputError(f'{self.place}: {quoted(self.name)} has no line "# {key}:"')
        return whole(self.keys[key], self.place)

    def shape(self) -> list[int]:
        if "ndims" not in self.keys:
            return [self.size("rows"), self.size("columns")]
        if not self.body or not 2 <= len(self.body[0][1]) == self.size("ndims") <= 64:
            raise InputError(f"{self.place}: the sizes of {quoted(self.name)} are damaged")
        return [whole(word, self.place) for word in self.body[0][1]]

    def members(self) -> int:
        """How many of the records that follow are directly inside this one."""
        if self.kind == "cell":
            return math.prod(self.shape())
        if self.kind.endswith(("struct", "class", "function handle")) and "length" in self.keys:
            return self.size("length")
        return int(self.kind == "lazy_index")


def evidence(source: Source) -> Evidence:
    """A table may have comments with a name and a type too, but not one of Octave's types."""
    start = _START.search(source.head)
    kind = start[1].strip().removeprefix("global ") if start else ""
    known = _NUMBERS.fullmatch(kind) or kind in (*_OTHERS, "cell", "struct", "lazy_index")
    fits = known or (start and source.head.startswith("# Created by Octave"))
    return Evidence.MARK if fits else Evidence.NONE


def parse(source: Source) -> Cells:
    records = list(_outermost(_records(source)))
    name = chosen(source, list(map(_variable, records)))
    shape, values = _matrix(next(record for record in records if record.name == name))
    return Cells(place_of(source, name), shape, values, "either")


def _records(source: Source) -> list[_Record]:
    records: list[_Record] = []
    text_left = 0  # The bytes of a string, which may look like anything.
    for k, line in enumerate(source.text.split("\n"), 1):
        if text_left > 0:
            text_left -= len(line.encode(errors="replace")) + 1
        elif (key := _KEY.match(line)) and key[1] == "name":
            records.append(_Record(key[2].strip(), source.label, k))
        elif key and records:
            records[-1].keys[key[1]] = key[2].strip()
            if key[1] == "length" and records[-1].kind.endswith("string"):
                text_left = records[-1].size("length")
        elif (words := line.split()) and not words[0].startswith(("#", "%")):
            if not records:
                raise InputError(f"{source.label}, line {k} belongs to no variable")
            records[-1].body.append((k, words))
    return records


def _outermost(records: list[_Record]) -> Iterator[_Record]:
    """The variables, without what is inside cells, structs and functions."""
    awaited: list[int] = []
    for record, following in zip(records, [*records[1:], None], strict=True):
        while awaited and awaited[-1] == 0:
            awaited.pop()
        if awaited:
            awaited[-1] -= 1
        elif record.kind == "lazy_index" and following:  # What `find` gives: a wrapped matrix.
            yield _Record(record.name, record.label, record.line, following.keys, following.body)
        else:
            yield record
        awaited.append(record.members())
        if len(awaited) > MAX_NESTING:
            raise InputError(f"{record.place} is nested past the limit of {MAX_NESTING}")


def _variable(record: _Record) -> Variable:
    if _NUMBERS.fullmatch(record.kind):
        return by_shape(record.name, record.shape() if "ndims" in record.keys else ())
    kind = _OTHERS.get(record.kind.removeprefix("null_"), record.kind)
    return matlab_variable(record.name, (), kind)


def _matrix(record: _Record) -> tuple[tuple[int, int], list[Any]]:
    kind = record.kind
    if kind.endswith("range"):
        values = _range(record)
        return (1, len(values)), values
    if not kind.endswith("matrix"):
        return (1, 1), _entries(record, record.body, 1, 1)
    n, m = [record.size("size")] * 2 if "permutation" in kind else record.shape()
    check_shape(n, m, record.place)
    if "sparse" in kind:
        _expect_lines(record, record.body, record.size("nnz"))
        return (n, m), placed(n, m, record.body, record.label, _entry)
    if "diagonal" in kind:
        values = [0] * (n * m)
        for i, value in enumerate(_entries(record, record.body, min(n, m), 1)):
            values[i * m + i] = value
    elif "permutation" in kind:
        order, orient = _entries(record, record.body, n, 1), record.keys.get("orient")
        if "complex" in kind or set(order) != set(range(1, n + 1)) or orient not in ("c", "r"):
            raise InputError(f"{record.place}: {quoted(record.name)} is not a permutation")
        values = [0] * (n * m)
        for j, i in enumerate(int(position) - 1 for position in order):
            values[i * n + j if orient == "c" else j * n + i] = 1
    elif "ndims" in record.keys:  # An entry to a line, down each column.
        by_columns = _entries(record, record.body[1:], n * m, 1)
        values = [value for i in range(n) for value in by_columns[i::n]]
    else:
        values = _entries(record, record.body, n if m else 0, m)
    return (n, m), values


def _expect_lines(record: _Record, lines: list[Line], count: int) -> None:
    if len(lines) != count:
        needs = f"needs {counted(count, 'line')} of numbers"
        raise InputError(f"{record.place}: {quoted(record.name)} {needs}, but has {len(lines):,}")


def _entries(record: _Record, lines: list[Line], count: int, width: int) -> list[Any]:
    _expect_lines(record, lines, count)
    values, entry = [], _entry if "complex" in record.kind else number
    for line, words in lines:
        place = f"{record.label}, line {line}"
        if len(words) != width:
            raise InputError(f"{place} has {counted(len(words), 'number')}, but needs {width}")
        values += [entry(word, place) for word in words]
    return values


def _entry(word: str, place: str) -> Any:
    pair = re.fullmatch(r"\(([^,]*),([^,]*)\)", word)
    return Complex(number(pair[1], place), number(pair[2], place)) if pair else number(word, place)


def _range(record: _Record) -> list[Any]:
    """The entries as Octave computes them, in floats, and as it would save them in a matrix."""
    _entries(record, record.body, 1, 3)
    try:
        base, limit, step = map(float, record.body[0][1])
        count = max(0, math.floor((limit - base) / step * (1 + 3 * sys.float_info.epsilon)) + 1)
    except (ValueError, ArithmeticError):
        raise InputError(f"{record.place}: the range {quoted(record.name)} has no end") from None
    check_shape(1, count, record.place)
    clip = min if step > 0 else max
    return [f"{clip(base + k * step, limit):.17g}" for k in range(count)]
