"""A regression laid out for reading."""

from __future__ import annotations

import html
import textwrap
from typing import Any

from exactrls import display
from exactrls.errors import printable
from exactrls.escaping import escape_latex
from exactrls.notation.numbers import to_fmpq
from exactrls.reading.cells import counted
from exactrls.regression.student import Rounded
from exactrls.solvers.solution import checked_sentences
from exactrls.writing import tables


def _marked(value: Rounded | None) -> str:
    return "undefined" if value is None else "≈" * (not value.is_exact) + value.text


class Report:
    """The parts of the report on a Fit, as plain text that each form then escapes."""

    def __init__(self, fit: Any, digits: int) -> None:
        self._field, self._digits = fit.solution.field, digits
        free, terms = fit.n_rows - fit.rank, fit.coefficients
        dropped = f" ({fit.dropped_rows:,} dropped)" if fit.dropped_rows else ""
        self.title = (
            f"Regression of {printable(fit.target)}: {counted(fit.n_rows, 'row')}{dropped}, "
            f"{counted(len(terms), 'term')}, rank {fit.rank}"
        )
        self.terms = [["term", "coefficient", "standard error"]]
        for k, (name, value) in enumerate(terms.items()):
            error = self._number(fit.covariance[k, k], root=True) if free else "undefined"
            self.terms.append([printable(name), self._number(value), error])
        level = _marked(Rounded.of(to_fmpq(100 * fit.confidence), 12))
        self.tests = [["term", "t", "p", f"lower {level}%", f"upper {level}%"]]
        for name, one in fit._inferences.items():
            values = [None] * 4
            if one is not None:
                values = [one.t(digits), one.p(digits), *one.interval(fit.confidence, digits)]
            self.tests.append([printable(name), *map(_marked, values)])
        self._headed = [self.terms, self.tests] if free else [self.terms]
        rows = {
            "rss": ("residual sum of squares", fit.rss),
            "residual_sd": ("residual standard deviation", fit.rss / free if free else None),
            "r_squared": ("R²" if fit.intercept else "R² (uncentred)", fit.r_squared),
            "f_statistic": (
                f"F on {max(fit.rank - fit.intercept, 0)} and {free} d.f.",
                fit.f_statistic,
            ),
        }
        self.statistics = [
            [label, self._number(value, key == "residual_sd")]
            for key, (label, value) in rows.items()
        ]
        self.remarks = [
            f"{label[0].upper()}{label[1:]} is undefined: {fit.undefined[key]}."
            for key, (label, value) in rows.items()
            if value is None
        ]
        if reason := fit.undefined.get("p_values"):
            self.remarks.append(f"{'Some' if free else 'The'} t tests are undefined: {reason}.")
        if fit.dependence:
            self.remarks.append(f"T{fit.dependence[1:]}.")
        exact = ["the normal equations", *["the least norm"] * bool(fit.dependence)]
        self.remarks += checked_sentences(fit.solution, exact, rank=False)
        self.notes = [f"Note: {note}." for note in fit.notes]

    def _number(self, value: Any, root: bool = False) -> str:
        if value is None or isinstance(value, float):
            return "undefined" if value is None else "inf"
        if not root:
            return display.decimal_text(self._field, self._field(value), self._digits)
        return _marked(Rounded.of(to_fmpq(value), self._digits, root=True))

    def text(self, notes: bool = True) -> str:
        remarks = [
            line
            for text in self.remarks + self.notes * notes
            for line in textwrap.wrap(text, 80, break_on_hyphens=False)
        ]
        parts = (display.aligned(table, left=1) for table in (*self._headed, self.statistics))
        return "\n\n".join(map("\n".join, [[self.title], *parts, remarks]))

    def html(self) -> str:
        parts = [tables.html_table(table, True) for table in self._headed]
        parts.append(tables.html_table(self.statistics, False))
        remarks = (f"<p>{html.escape(text)}</p>" for text in self.remarks + self.notes)
        return tables.html_fragment([f"<p><b>{html.escape(self.title)}</b></p>", *parts, *remarks])

    def latex(self) -> str:
        parts = [tables.latex_table(t, "l".ljust(len(t[0]), "r"), True) for t in self._headed]
        parts.append(tables.latex_table(self.statistics, "lr", False))
        return "\n\n".join([escape_latex(self.title), *parts, *map(escape_latex, self.remarks)])
