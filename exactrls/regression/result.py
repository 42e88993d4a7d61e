"""Fit: the coefficients of a regression, and its statistics."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from exactrls.certificates.certificate import Certificate
from exactrls.certificates.problem import Normal, Rows
from exactrls.errors import InputError, printable
from exactrls.matrix import Matrix, Vector, unwrap, wrap
from exactrls.notation.numbers import format_decimal, to_fmpq
from exactrls.pickling import Reduced, pickled
from exactrls.reading.floats import FloatReader
from exactrls.reading.sources import Dialect
from exactrls.regression import plot, report
from exactrls.regression.data import Data
from exactrls.regression.design import Design, relation
from exactrls.regression.inference import USUAL_LEVEL, Inference, decimal
from exactrls.solvers.solution import Solution, problem_of

_ALIASED = "the data do not decide the coefficient of a dependent term"
_NIL = "a zero coefficient of a perfect fit has t = 0/0"


class Fit:
    """The result of `fit`. Its numbers are exact, but for the correctly rounded Decimals.

    A statistic that is undefined is None, and `undefined` says why.
    """

    confidence = USUAL_LEVEL  # For a pickle of the first release, which has none.

    def __init__(
        self,
        target: str,
        design: Design,
        rows: Rows | Normal,
        solution: Solution,
        dropped_rows: int,
        notes: tuple[str, ...],
        digits: int,
        floats: str | None,
        confidence: Fraction = USUAL_LEVEL,
    ) -> None:
        self.target, self.solution, self.confidence = target, solution, confidence
        self.dropped_rows, self.notes = dropped_rows, notes
        self.n_rows, self.rank, self.intercept = rows.n_rows, solution.rank, design.intercept
        self._design, self._data, self._digits, self._floats = design, rows, digits, floats

    @cached_property
    def _rows(self) -> Rows:
        """A fit on Dask has only the sums, and fetches its rows."""
        return self._data if isinstance(self._data, Rows) else self.solution._rows("a plot")

    @property
    def coefficients(self) -> dict[str, Any]:
        """Each term's coefficient, the intercept first. Of many solutions it is the shortest."""
        return dict(zip(self._design.terms, self.solution.x, strict=True))

    @property
    def certificate(self) -> Certificate:
        return self.solution.certificate

    @property
    def rss(self) -> Any:
        """The residual sum of squares."""
        return self.solution.rss

    @cached_property
    def _total(self) -> Any:
        """The sum of squares about the mean, or about zero if there is no intercept."""
        normal = problem_of(self.solution).data.normal
        total = normal.squares[0, 0]
        if self.intercept:
            total -= normal.rhs[0, 0] ** 2 / normal.matrix[0, 0]
        return self.solution.field.export(total)

    @property
    def undefined(self) -> dict[str, str]:
        """Why each statistic that is None has no value."""
        reasons = {}
        if self.rank <= self.intercept:
            reasons["f_statistic"] = (
                "no term adds to the intercept" if self.intercept else "every term is zero"
            )
        if self._total == 0:
            constant = "the target is constant" if self.intercept else "the target is all zero"
            reasons |= dict.fromkeys(["r_squared", "f_statistic"], constant)
        tests = ["t_statistics", "p_values", "confidence_intervals"]
        if self._aliased:
            reasons |= dict.fromkeys(tests, _ALIASED)
        pairs = zip(self._design.terms, self.solution.x, strict=True)
        if self.rss == 0 and any(b == 0 and term not in self._aliased for term, b in pairs):
            reasons |= dict.fromkeys(
                tests[:2], f"{_ALIASED}, and {_NIL}" if self._aliased else _NIL
            )
        if self.n_rows == self.rank:
            needy = ["standard_errors", "residual_sd", "f_statistic", "covariance", *tests]
            reasons |= dict.fromkeys(needy, "there are only as many rows as independent terms")
        return reasons

    @property
    def r_squared(self) -> Any:
        """1 − rss/tss, where tss is uncentred if there is no intercept."""
        return None if "r_squared" in self.undefined else 1 - self.rss / self._total

    @property
    def f_statistic(self) -> Any:
        """F against the intercept alone, or against zero. It is infinite for a perfect fit."""
        if "f_statistic" in self.undefined:
            return None
        if self.rss == 0:
            return math.inf
        explained = (self._total - self.rss) / (self.rank - self.intercept)
        return explained / (self.rss / (self.n_rows - self.rank))

    @property
    def covariance(self) -> Matrix | None:
        """s²(AᵀWA)⁺, in the order of the coefficients."""
        return None if "covariance" in self.undefined else self.solution.covariance

    def _root(self, value: Any) -> Decimal:
        return Decimal(format_decimal(value, self._digits, root=True))

    @property
    def residual_sd(self) -> Decimal | None:
        """s = √(rss/(n − r)), correctly rounded."""
        return None if self.covariance is None else self._root(self.rss / (self.n_rows - self.rank))

    @property
    def standard_errors(self) -> dict[str, Decimal | None]:
        """The root of each coefficient's variance, correctly rounded."""
        if self.covariance is None:
            return dict.fromkeys(self._design.terms)
        roots = map(self._root, unwrap(self.covariance).diagonal())
        return dict(zip(self._design.terms, roots, strict=True))

    @cached_property
    def _aliased(self) -> set[str]:
        """The terms that are in a relation."""
        terms = self._design.terms
        if self.rank == len(terms):
            return set()
        rows = unwrap(self.solution.nullspace).rows()
        return {term for term, row in zip(terms, rows, strict=True) if any(row)}

    @cached_property
    def _inferences(self) -> dict[str, Inference | None]:
        found: dict[str, Inference | None] = dict.fromkeys(self._design.terms)
        if (covariance := self.covariance) is not None:
            for k, (term, value) in enumerate(self.coefficients.items()):
                if term not in self._aliased:
                    variance = to_fmpq(covariance[k, k])
                    found[term] = Inference(to_fmpq(value), variance, self.n_rows - self.rank)
        return found

    @property
    def t_statistics(self) -> dict[str, Decimal | None]:
        """Each coefficient over its standard error. It is infinite for a perfect fit."""
        pairs = self._inferences.items()
        return {term: decimal(one.t(self._digits)) if one else None for term, one in pairs}

    @cached_property
    def p_values(self) -> dict[str, Decimal | None]:
        """P(|T| > |t|) on n − r degrees of freedom, correctly rounded however small it is."""
        pairs = self._inferences.items()
        return {term: decimal(one.p(self._digits)) if one else None for term, one in pairs}

    @cached_property
    def confidence_intervals(self) -> dict[str, tuple[Decimal, Decimal] | None]:
        """Each coefficient's interval at the level `confidence`. Both ends round to nearest."""

        def ends(one: Inference) -> tuple[Decimal, Decimal]:
            low, high = one.interval(self.confidence, self._digits)
            return Decimal(low.text), Decimal(high.text)

        return {term: ends(one) if one else None for term, one in self._inferences.items()}

    @cached_property
    def relations(self) -> tuple[str, ...]:
        """The exact relations among the terms, such as "intercept = male + female"."""
        terms = self._design.terms
        if self.rank == len(terms):
            return ()
        return tuple(relation(vector, terms) for vector in unwrap(self.solution.nullspace).T.rows())

    @property
    def dependence(self) -> str | None:
        """The relations in a sentence, or None if the terms are independent."""
        if not self.relations:
            return None
        shown = "; ".join(self.relations[:10]) + ("; …" if len(self.relations) > 10 else "")
        return printable(f"the columns are dependent: {shown}. This is the minimum-norm solution")

    @property
    def residuals(self) -> Vector:
        """The target minus the fit, for each row that was not dropped."""
        return self.solution.residual

    def predict(self, table: Any) -> Any:
        """A Vector of fitted values for another table, or a number for a dict of single values."""
        single = isinstance(table, Mapping) and all(
            isinstance(value, str) or not isinstance(value, Iterable) for value in table.values()
        )
        table = {name: [value] for name, value in table.items()} if single else table
        reader, names = FloatReader(self._floats), [p.name for p in self._design.predictors]
        data = Data(table, Dialect(), reader, next(iter(names), None))
        columns = list(map(data.find, names))
        for j in columns:
            if gaps := data.missing(j):
                raise InputError(f"{data.table.place(gaps[0], j)}: the value is missing")
        matrix = self._design.matrix(data, columns, range(len(data.table.lines)))
        reader.warn_if_typed()
        fitted = wrap(matrix @ unwrap(self.solution.x), True)
        return fitted[0] if single else fitted

    def plot(self) -> Any:
        """A Matplotlib figure of the fit and its residuals. It needs the extra `plot`."""
        return plot.draw(self.target, self._design, self._rows, unwrap(self.solution.x))

    def summary(self, digits: int = 10) -> str:
        """The table of coefficients and the statistics, as text."""
        return report.Report(self, digits).text()

    def __reduce__(self) -> Reduced:
        return pickled(
            Fit,
            target=self.target,
            design=self._design,
            rows=vars(self).get("_data") or self._rows,  # The first release had only rows.
            solution=self.solution,
            dropped_rows=self.dropped_rows,
            notes=self.notes,
            digits=self._digits,
            floats=self._floats,
            confidence=self.confidence,
        )

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return report.Report(self, 10).html()
