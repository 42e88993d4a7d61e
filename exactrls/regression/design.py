"""The design matrix: an intercept, powers of the numeric columns, and indicators of levels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from exactrls.certificates.problem import Rows
from exactrls.errors import InputError, quoted
from exactrls.fields.rational import FRACTION, Rationals
from exactrls.kernels import Block, hstack, moved
from exactrls.kernels.choose import integer_block, is_large
from exactrls.kernels.rational import RationalBlock
from exactrls.limits import check_shape
from exactrls.notation.numbers import to_fmpq, whole_scale
from exactrls.pickling import ByFields
from exactrls.progress import track
from exactrls.regression.data import Data


@dataclass(frozen=True)
class Predictor(ByFields):
    """A column of the table. If it is categorical, the levels from `first` on get indicators."""

    name: str
    levels: list[str] | None = None
    first: int = 1


@dataclass(frozen=True)
class Roles(ByFields):
    """The places in a table of the target, of the predictors, and of the weights if it has any."""

    target: int
    predictors: list[int]
    weights: list[int]

    @property
    def columns(self) -> list[int]:
        return list(dict.fromkeys([self.target, *self.predictors, *self.weights]))

    def among(self, columns: list[int]) -> Roles:
        """The same roles in a table of only these columns."""
        place = columns.index
        return Roles(
            place(self.target), [*map(place, self.predictors)], [*map(place, self.weights)]
        )


@dataclass(frozen=True)
class Design(ByFields):
    predictors: list[Predictor]
    degree: int
    intercept: bool
    field: Rationals

    @cached_property
    def terms(self) -> list[str]:
        """The name of each column of the matrix. One that is taken gets a number, as in R."""
        names = ["intercept"] * self.intercept
        for p in self.predictors:
            if p.levels is None:
                names += [p.name, *(f"{p.name}^{k}" for k in range(2, self.degree + 1))]
            else:
                names += [f"{p.name}[{level}]" for level in p.levels[p.first :]]
        unique: dict[str, None] = {}
        for name in names:
            copies = (f"{name}.{k}" if k else name for k in range(len(names)))
            unique[next(copy for copy in copies if copy not in unique)] = None
        return list(unique)

    def rows(self, data: Data, roles: Roles) -> Rows:
        """The least-squares problem of the complete rows."""
        rows = data.complete_rows(roles.columns)
        if not rows:
            zero = integer_block(self.field, (1, 1), [0])
            return Rows(zero.zeros(1, len(self.terms)), zero, zero)  # One row, of weight zero.
        y, *w = (moved(data.numbers(j, rows), self.field) for j in [roles.target, *roles.weights])
        for i, weight in zip(rows, w[0].entries() if w else [], strict=False):
            if weight < 0:
                place = data.table.place(i, roles.weights[0])
                raise InputError(f"{place}: a weight cannot be negative")
        return Rows(self.matrix(data, roles.predictors, rows), y, *w)

    def matrix(self, data: Data, columns: Sequence[int], rows: Sequence[int]) -> Block:
        """The matrix for these rows, where `columns` has each predictor's place in the data."""
        n, m = len(rows), len(self.terms)
        if m > 2 * len(columns) + 1:  # It is far larger than the table, and so is its Gram matrix.
            check_shape(max(n, m), m, "the design matrix")
        found = [_indicator([True] * n)] * self.intercept
        pairs = zip(self.predictors, columns, strict=True)
        for predictor, j in track(pairs, "Converting", len(columns)):
            if predictor.levels is None:
                found.append(column := data.numbers(j, rows))
                for _ in range(1, self.degree):
                    found.append(found[-1].weighted(column))
                continue
            labels, known = data.labels(j, rows), set(predictor.levels)
            for i, label in zip(rows, labels, strict=True):
                if label not in known:
                    raise InputError(
                        f"{data.table.place(i, j)}: the fit has no level {quoted(label)}"
                    )
            for level in predictor.levels[predictor.first :]:
                found.append(_indicator([label == level for label in labels]))
        return moved(hstack(*found), self.field)


def _indicator(truths: list[bool]) -> Block:
    if not is_large(len(truths)):
        return integer_block(FRACTION, (len(truths), 1), list(map(int, truths)))
    import numpy

    return RationalBlock.from_array(FRACTION, numpy.array(truths)[:, None])


def relation(vector: Sequence[object], terms: Sequence[str]) -> str:
    """A null vector as an equation between the terms, such as "intercept = male + female"."""
    numbers = list(map(to_fmpq, vector))
    scale = whole_scale(numbers)
    sides: list[list[str]] = [[], []]
    for a, term in zip(numbers, terms, strict=True):
        if a != 0:
            sides[a < 0].append(term if abs(a * scale) == 1 else f"{abs(a * scale)}*{term}")
    left, right = sorted(sides, key=lambda side: len(side) or len(terms) + 1)
    return f"{' + '.join(left)} = {' + '.join(right) or 0}"
