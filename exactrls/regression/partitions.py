"""A Dask frame for `fit`. Its partitions stay on the workers, which send back counts and sums.

There are three passes: what each column holds, which rows and levels are used, and the sums.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate
from typing import Any, NamedTuple

import dask
import numpy as np

from exactrls.aliases import FloatRule
from exactrls.certificates.problem import Normal, Rows
from exactrls.certificates.sums import SumsTest, Tally
from exactrls.errors import InputError
from exactrls.kernels.trial import Trial, probe, tried
from exactrls.pickling import ByFields
from exactrls.reading.floats import FloatReader
from exactrls.reading.sources import Dialect
from exactrls.reading.tables.columns import Table
from exactrls.regression.data import Data
from exactrls.regression.design import Design, Roles
from exactrls.solvers.distributed import merged


class _Survey(NamedTuple):
    """A partition's height, each column's gaps, and the columns that hold more than words."""

    height: int
    gaps: list[int]
    not_text: set[int]


@dataclass
class _Outline(Table):
    """A table's names and height, without its cells."""

    texts: frozenset[int] = frozenset()

    def is_text(self, j: int) -> bool:
        return j in self.texts


class Partitions(Data):
    """The columns of a Dask frame. Only their names, kinds and counts are here."""

    def __init__(self, frame: Any, dialect: Dialect, reader: FloatReader) -> None:
        super().__init__(frame._meta, dialect, reader, None)
        self._parts = frame.to_delayed()
        surveys = self._each(_survey)
        self._starts = [0, *accumulate(survey.height for survey in surveys)]
        self._gaps = list(map(sum, zip(*(survey.gaps for survey in surveys), strict=True)))
        columns, n = range(len(self.names)), self._starts[-1]
        filled = frozenset(j for j in columns if self._gaps[j] < n)
        texts = filled.difference(*(survey.not_text for survey in surveys))
        self._spelled = {j for j in columns if not _is_numeric(frame.dtypes.iloc[j])}
        own = self.table
        self.table = _Outline(own.label, own.names, own.columns, range(1, n + 1), texts=texts)

    def _each(self, work: Callable[[Any], Any]) -> Any:
        return dask.compute(*map(dask.delayed(work), self._parts))

    def count_missing(self, j: int) -> int:
        return self._gaps[j]

    def spells_numbers(self, columns: list[int]) -> bool:
        """Whether any of them has numbers as text, whose decimal mark takes all rows to tell."""
        return not self._spelled.isdisjoint(columns)

    def census(self, used: list[int], coded: list[int]) -> tuple[int, dict[int, list[str]]]:
        found = self._each(partial(_census, used, coded))
        levels = {}
        for j in coded:
            self._orders[j] = list(dict.fromkeys(a for _, _, order in found for a in order[j]))
            levels[j] = self.levels(j, [a for _, labels, _ in found for a in labels[j]])
        return sum(count for count, _, _ in found), levels

    def normal(self, design: Design, roles: Roles) -> Normal:
        """The normal equations. Each worker tests its products, and the merged sums are tested."""

        def attempt(trial: Trial) -> Normal:
            test = SumsTest(trial, probe(len(design.terms)))
            jobs = (_Job(design, roles, test, self._reader, start) for start in self._starts)
            tasks = [dask.delayed(job)(part) for part, job in zip(self._parts, jobs, strict=False)]
            return test.passed(merged(tasks, self._reader), None)

        return tried(attempt)


def _is_numeric(dtype: Any) -> bool:
    return getattr(dtype, "kind", "O") in "biufc"


def _column(part: Any, j: int) -> Data:
    return Data(part.iloc[:, [j]], Dialect(), FloatReader("binary"), None)


def _gaps(part: Any, j: int) -> Any:
    """The rows that have no value in column j."""
    column = part.iloc[:, j]
    if _is_numeric(column.dtype):
        return np.flatnonzero(column.isna() | (column != column).fillna(True))
    return _column(part, j).missing(0)


def _survey(part: Any) -> _Survey:
    gaps = [len(_gaps(part, j)) for j in range(part.shape[1])]
    not_text = {
        j
        for j, dtype in enumerate(part.dtypes)
        if gaps[j] < len(part) and (_is_numeric(dtype) or not _column(part, j).table.is_text(0))
    }
    return _Survey(len(part), gaps, not_text)


def _census(used: list[int], coded: list[int], part: Any) -> tuple[int, Any, Any]:
    """The count of complete rows, the levels in them, and the levels that are declared."""
    complete = np.ones(len(part), bool)
    for j in used:
        complete[_gaps(part, j)] = False
    rows = np.flatnonzero(complete).tolist()
    labels = {j: set(_column(part, j).labels(0, rows)) for j in coded}
    orders = {j: list(getattr(part.dtypes.iloc[j], "categories", [])) for j in coded}
    return len(rows), labels, orders


def _rows(part: Any, start: int, design: Design, roles: Roles, reader: FloatReader) -> Rows:
    columns = roles.columns
    data = Data(part.iloc[:, columns], Dialect(), reader, None)
    data.table.lines = range(start + 1, start + len(part) + 1)
    return design.rows(data, roles.among(columns))


class _Job:
    """The sums of one partition. It is a plain object, so Dask does not look inside."""

    def __init__(
        self, design: Design, roles: Roles, test: SumsTest, reader: FloatReader, start: int
    ) -> None:
        self.design, self.roles, self.test = design, roles, test
        self.reader, self.start = reader, start

    def __call__(self, part: Any) -> tuple[Tally, FloatReader]:
        reader = copy(self.reader)
        normal = _rows(part, self.start, self.design, self.roles, reader).normal
        return Tally(normal, self.test.of_normal(normal)), reader


@dataclass(frozen=True)
class FrameRows(ByFields):
    """The rows of a fit on a Dask frame, fetched when they are asked for."""

    frame: Any
    design: Design
    roles: Roles
    normal: Normal
    floats: FloatRule

    @cached_property
    def _fetched(self) -> Rows:
        rows = _rows(self.frame.compute(), 0, self.design, self.roles, FloatReader(self.floats))
        if rows.normal != self.normal:
            raise InputError("the table has changed since fit read it; fit again")
        return rows

    def __call__(self) -> Rows:
        return self._fetched
