"""The columns of a file, a data frame or a dict: finding them by name, and reading them."""

from __future__ import annotations

import difflib
import math
import os
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.fields.rational import FRACTION
from exactrls.kernels import Block, fast_block
from exactrls.kernels.rational import RationalBlock
from exactrls.notation.numbers import plain
from exactrls.notation.parser import rational_value
from exactrls.reading.floats import FloatReader, is_float
from exactrls.reading.frames import frame_table
from exactrls.reading.pipeline import read_table
from exactrls.reading.sources import Dialect, Source
from exactrls.reading.tables import numerals
from exactrls.reading.tables.decimals import decimal_column


class Data:
    """A table whose columns all have names."""

    def __init__(
        self, source: Any, dialect: Dialect, reader: FloatReader, wanted: str | None
    ) -> None:
        self._reader = reader
        self._orders: dict[int, list[Any]] = {}
        self._missing: dict[int, list[int]] = {}
        if isinstance(source, str | os.PathLike):
            self.table = read_table(Source.of_file(source, dialect, wanted=wanted))
        else:
            self.table, self._orders = frame_table(source, dialect)
        given = self.table.names or [""] * len(self.table.columns)
        self.names = [name or f"V{j + 1}" for j, name in enumerate(given)]

    def find(self, name: Any) -> int:
        """The column with this name, or else with it in another letter case."""
        name, label = str(name), self.table.label
        found = [j for j, known in enumerate(self.names) if known == name]
        found = found or [
            j for j, known in enumerate(self.names) if _folded(known) == _folded(name)
        ]
        if len(found) == 1:
            return found[0]
        if found:
            places = " and ".join(str(j + 1) for j in found)
            raise InputError(f"{label}: {quoted(name)} could be any of the columns {places}")
        by_fold = {_folded(known): known for known in self.names}
        near = [
            by_fold[key] for key in difflib.get_close_matches(_folded(name), by_fold, cutoff=0.5)
        ]
        listed = ", ".join(map(quoted, near or self.names[:20]))
        hint = f"did you mean {listed}?" if near else f"its columns are {listed}"
        headless = "" if self.table.names else " (it has no header)"
        raise InputError(f"{label} has no column {quoted(name)}{headless}; {hint}")

    def missing(self, j: int) -> list[int]:
        """The rows that have no value in column j."""
        if j not in self._missing:
            self._missing[j] = self._find_missing(j)
        return self._missing[j]

    def _find_missing(self, j: int) -> list[int]:
        column = self.table.columns[j]
        if self.table.is_plain(j):
            return []
        gaps = set(filter(numerals.is_missing, {cell for cell in column if isinstance(cell, str)}))
        return [i for i, cell in enumerate(column) if isinstance(cell, str) and cell in gaps]

    def count_missing(self, j: int) -> int:
        return len(self.missing(j))

    def complete_rows(self, used: list[int]) -> Sequence[int]:
        """The rows with a value in each used column."""
        dropped, every = set().union(*map(self.missing, used)), range(len(self.table.lines))
        return [i for i in every if i not in dropped] if dropped else every

    def census(self, used: list[int], coded: list[int]) -> tuple[int, dict[int, list[str]]]:
        """How many rows are complete, and the levels that each coded column has in them."""
        rows = self.complete_rows(used)
        return len(rows), {j: self.levels(j, self.labels(j, rows)) for j in coded}

    def _cells(self, j: int, rows: Sequence[int]) -> list[Any]:
        column = self.table.columns[j]
        return column if len(rows) == len(column) else [column[i] for i in rows]

    def numbers(self, j: int, rows: Sequence[int]) -> Block:
        """Column j in these rows. A word in any of its rows is refused, dropped or not."""
        if self.table.is_plain(j):
            return decimal_column(self._cells(j, rows))
        if len(rows) < len(self.table.lines):
            others = set(range(len(self.table.lines))).difference(rows, self.missing(j))
            self._numbers(j, sorted(others))
        return self._numbers(j, rows)

    def _numbers(self, j: int, rows: Sequence[int]) -> Block:
        cells = self._cells(j, rows)
        kinds = set(map(type, cells))
        if kinds == {float} and self._reader.is_binary and all(map(math.isfinite, cells)):
            import numpy

            array = numpy.array(cells)[:, None]
            self._reader.notice_array(array)
            return RationalBlock.from_array(FRACTION, array)
        if all(issubclass(kind, str) for kind in kinds):
            cells = self.table.plain_texts(j, rows, cells)
            if numerals.are_plain(cells):
                return decimal_column(cells)
        elif texts := [k for k, cell in enumerate(cells) if isinstance(cell, str)]:
            found = self.table.plain_texts(j, [rows[k] for k in texts], [cells[k] for k in texts])
            replaced = dict(zip(texts, found, strict=True))
            cells = [replaced.get(k, cell) for k, cell in enumerate(cells)]
        return fast_block(FRACTION, (len(rows), 1), self.table.each(j, rows, cells, self._exact))

    def _exact(self, cell: Any) -> int | Fraction:
        value = self._reader.read(cell) if is_float(cell) else plain(cell)
        if isinstance(value, str):
            return rational_value(value, "a number")
        if not isinstance(value, int | Fraction):
            raise InputError(f"{quoted(cell)} is not a real number")
        return value

    def labels(self, j: int, rows: Sequence[int]) -> list[str]:
        """Column j in these rows, as the names of levels. 4 and 4.0 are one level."""
        return list(map(_label, self._cells(j, rows)))

    def levels(self, j: int, labels: list[str]) -> list[str]:
        """The levels in R's order: as the frame declares, else by value, else by the alphabet."""
        present = set(labels)
        declared = [label for label in map(_label, self._orders.get(j, [])) if label in present]
        if set(declared) == present:
            return declared
        try:
            return sorted(
                present, key=lambda label: (rational_value(label.replace(",", "."), ""), label)
            )
        except InputError:
            return sorted(present, key=lambda label: (label.casefold(), label.swapcase()))


def _label(cell: Any) -> str:
    text = str(cell)
    is_whole = numerals.are_plain([text]) and text.rstrip("0").endswith(".") and text[0] != "."
    return text.partition(".")[0] if is_whole else text


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
