"""A fraction of polynomials as text, as LaTeX and as a SymPy expression."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from flint import fmpq

from exactrls.fields.symbolic.algebraic import factor_latex, factor_texts
from exactrls.fields.symbolic.expressions import Expr, sympy_rational
from exactrls.fields.symbolic.quotients import Polynomial, Polynomials
from exactrls.notation.sums import sum_latex, sum_text

Label = tuple[Expr, str, str]
"""What a variable is called in SymPy, in text and in LaTeX."""

Term = tuple[fmpq, Expr, Sequence[int]]
"""A rational coefficient, a named constant, and the powers of the variables."""


class Writer:
    """Writes the polynomials of one ring, which has a label for each variable."""

    def __init__(
        self, ring: Polynomials, labels: Sequence[Label], terms: Callable[[Polynomial], list[Term]]
    ) -> None:
        self._ring, self._labels, self._terms = ring, labels, terms

    def _written(
        self, p: Polynomial, constant: Callable[[Expr], Sequence[Any]], power: Callable[..., Any]
    ) -> list[tuple[fmpq, list[Any]]]:
        return [
            (c, [*constant(name), *(power(self._labels[i], int(k)) for i, k in enumerate(ks) if k)])
            for c, name, ks in self._terms(p)
        ]

    def _text(self, p: Polynomial) -> str:
        def power(label: Label, k: int) -> str:
            return label[1] if k == 1 else f"{label[1]}**{k}"

        return sum_text(self._written(p, factor_texts, power))

    def _latex(self, p: Polynomial) -> str:
        def power(label: Label, k: int) -> str:
            return label[2] if k == 1 else f"{{{label[2]}}}^{{{k}}}"

        return sum_latex(self._written(p, factor_latex, power))

    def expanded(self, p: Polynomial) -> Expr:
        terms = self._written(p, lambda name: [name], lambda label, k: label[0] ** k)
        return sympy.Add(*(sympy.Mul(sympy_rational(c), *factors) for c, factors in terms))

    def text(self, top: Polynomial, bottom: Polynomial) -> str:
        above, below = self._text(top), self._text(bottom)
        if bottom.is_one():
            return above
        above = above if len(self._terms(top)) == 1 else f"({above})"
        bare = re.fullmatch(r"\w+(\(\w+\))?(\*\*\d+)?", below)
        return f"{above}/{below}" if bare else f"{above}/({below})"

    def latex(self, top: Polynomial, bottom: Polynomial) -> str:
        above, below = self._latex(top), self._latex(bottom)
        return above if below == "1" else rf"\frac{{{above}}}{{{below}}}"

    def expression(self, top: Polynomial, bottom: Polynomial) -> Expr:
        return self.expanded(top) / self.expanded(bottom)
