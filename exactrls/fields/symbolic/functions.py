"""Rational functions of real symbols, and of their sines and cosines, over a number field."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from exactrls.errors import InputError, printable, quoted
from exactrls.escaping import escape_latex
from exactrls.fields.base import Field
from exactrls.fields.symbolic.algebraic import Algebraic, NumberField
from exactrls.fields.symbolic.angles import (
    Angle,
    check_multiple,
    cos_and_sin,
    multiples,
    without_tangent,
)
from exactrls.fields.symbolic.conditions import cleared, conditions, zeros
from exactrls.fields.symbolic.expressions import (
    CONSTANTS,
    Expr,
    as_expression,
    fold,
    rational,
    undecidable,
)
from exactrls.fields.symbolic.quotients import (
    Polynomial,
    Polynomials,
    Quotient,
    limited_power,
    limited_product,
    limited_sum,
)
from exactrls.fields.symbolic.showing import Writer
from exactrls.notation.numbers import whole_scale
from exactrls.notation.parser import is_name
from exactrls.pickling import Reduced, pickled

_NOT_FINITE = re.compile("s?nan|inf|infinity|z?oo", re.IGNORECASE)
_USUAL = re.compile(r"[A-Za-z]+(_?[0-9]+|_[A-Za-z]+)?")


class FunctionField(Field):
    """`angles` are the symbols that may stand inside a sine or a cosine.

    `domain` is a SymPy domain for the same field, in which entries then come back.
    """

    kind, definite, symbolic = "functions", True, True

    def __init__(
        self,
        constants: NumberField,
        symbols: Sequence[Expr],
        angles: Sequence[Expr] = (),
        domain: Any = None,
    ) -> None:
        self.constants, self.domain = constants, domain
        self._symbols, self._angle_symbols = tuple(symbols), tuple(angles)
        self._declared = [{"name": t.name, **_declared(t)} for t in symbols]
        self._named = {symbol.name: symbol for symbol in self._symbols}
        self.ring = ring = Polynomials(constants, len(symbols) + 3 * len(angles))
        self._variables = dict(zip(symbols, ring.variables, strict=False))
        extra = iter(ring.variables[len(symbols) :])
        self._angles = {t: Angle(next(extra), next(extra), next(extra)) for t in angles}
        # What each variable is called, in SymPy, in text and in LaTeX. u is never shown.
        self._labels = [(t, _name_text(t), _name_latex(t)) for t in symbols]
        for t in angles:
            self._labels += [
                (getattr(sympy, f)(t), f"{f}({_name_text(t)})", rf"\{f}({_name_latex(t)})")
                for f in ("tan", "cos", "sin")
            ]
        shown = [*constants.describe()["generators"], *(label[1] for label in self._labels)]
        self.name = printable(f"QQ({', '.join(x for x in shown if not x.startswith('tan('))})")
        self.zero, self.one = ring.quotient(ring.zero, ring.one), ring.quotient(ring.one, ring.one)

    def convert(self, value: Any) -> Quotient:
        if isinstance(value, Quotient) and value.ring is self.ring:
            return value
        expression, known = as_expression(value, self._named), self.constants.tower.known
        a = fold(expression, self._leaf, limited_power, limited_product, known, limited_sum)
        for p in a.numerator, a.denominator:  # The multiple k has the degree 2k in the tangent.
            check_multiple(max(p.degrees()[1 + len(self._symbols) :], default=0) // 2)
        return a

    def _leaf(self, leaf: Expr) -> Quotient:
        ring = self.ring
        if leaf.is_Rational:
            return Quotient(ring.one * rational(leaf), ring.one, ring)
        if leaf in self._variables:
            return Quotient(self._variables[leaf], ring.one, ring)
        if not leaf.free_symbols:
            return Quotient(ring.constant(self.constants.convert(leaf).polynomial), ring.one, ring)
        if leaf.func in (sympy.cos, sympy.sin):
            turns = multiples(leaf)
            if turns.keys() <= self._angles.keys():
                pair = cos_and_sin(ring, [(self._angles[t], k) for t, k in turns.items()])
                return pair[leaf.func is sympy.sin]
        elif not leaf.is_Symbol:
            raise undecidable(leaf)
        raise InputError(f"{quoted(leaf)} is not in {self.name}")

    def conjugate(self, a: Quotient) -> Quotient:
        return Quotient(self.ring.conjugate(a.numerator), a.denominator, self.ring)

    def _constant(self, a: Quotient) -> Algebraic | None:
        if not a.denominator.is_one() or any(degree > 0 for degree in a.numerator.degrees()[1:]):
            return None
        terms = list(self.ring.terms(a.numerator).values())
        return Algebraic(terms[0], self.constants.tower) if terms else self.constants.zero

    def sign(self, a: Quotient) -> int | None:
        if (constant := self._constant(a)) is not None:
            return self.constants.sign(constant)
        expression = self.to_sympy(a)
        return 1 if expression.is_nonnegative else -1 if expression.is_nonpositive else None

    # Showing an element

    @cached_property
    def sympy_ring(self) -> Any:
        """The same polynomials in SymPy's own arithmetic."""
        names = [f"x{k}" for k in range(len(self.ring.variables))]
        return sympy.ring(names, self.constants.sympy_domain)[0]

    def in_sympy_ring(self, p: Polynomial) -> Any:
        terms = self.ring.terms(p).items()
        return self.sympy_ring.from_dict({k: self.constants.in_sympy_domain(c) for k, c in terms})

    def _from_sympy_ring(self, p: Any) -> Polynomial:
        return self.ring.build({k: self.constants.from_sympy_domain(c) for k, c in p.items()})

    def _shown(self, a: Quotient) -> tuple[Polynomial, Polynomial]:
        """The numerator and the denominator in lowest terms, with no tangent of a half angle."""
        top, bottom = a.numerator, a.denominator
        for angle in self._angles.values():
            top, bottom = without_tangent(top, bottom, angle)
        if not self._angles and top.degrees()[0] > 0 and not bottom.is_one():
            # A factor in common over the number field would divide the numerator's norm too.
            suspect = self.ring.rationalized(top)[1].gcd(bottom)
            if not suspect.is_one():
                p, q, g = map(self.in_sympy_ring, (top, bottom, suspect))
                common = g.gcd(p).monic()
                top, bottom = (self._from_sympy_ring(x.exquo(common)) for x in (p, q))
        if bottom.is_constant():
            return top / bottom, self.ring.one
        scale = self._whole_scale(bottom, top)
        return top * scale, bottom * scale

    def _whole_scale(self, first: Polynomial, *others: Polynomial) -> fmpq:
        """The factor that makes all the coefficients coprime integers, and the first positive."""
        numbers = [c for p in (first, *others) for c, _, _ in self._terms(p)]
        scale = whole_scale(numbers)
        return scale if numbers[0] > 0 else -scale

    def _terms(self, p: Polynomial) -> list[tuple[fmpq, Expr, Sequence[int]]]:
        """Each term's rational coefficient, named constant and powers of the variables."""
        if self.ring.degree == 1:
            return [(c, sympy.S.One, powers[1:]) for powers, c in p.terms()]
        grouped = self.ring.terms(p).items()
        return [(c, name, powers) for powers, a in grouped for c, name in self.constants.terms(a)]

    @cached_property
    def _writer(self) -> Writer:
        return Writer(self.ring, self._labels, self._terms)

    def _expression(self, p: Polynomial) -> Expr:
        return self._writer.expanded(p)

    def format(self, a: Quotient) -> str:
        return self._writer.text(*self._shown(a))

    def to_text(self, a: Quotient) -> str:
        return self._writer.readable(*self._shown(a))

    def factored_out(
        self, elements: Sequence[Quotient], latex: bool = False
    ) -> tuple[str, list[str]] | None:
        return self._writer.factored_out(list(map(self._shown, elements)), latex)

    def export(self, a: Quotient) -> Any:
        expression = self.to_sympy(a)
        return expression if self.domain is None else self.domain.from_sympy(expression)

    def to_number(self, a: Quotient) -> Any:
        if (constant := self._constant(a)) is None:
            raise InputError(f"{quoted(self.format(a))} has symbols, so it has no numerical value")
        return self.constants.to_number(constant)

    def to_sympy(self, a: Quotient) -> Expr:
        return self._writer.expression(*self._shown(a))

    def to_latex(self, a: Quotient) -> str:
        return self._writer.latex(*self._shown(a))

    # What an answer assumes

    def conditions(self, elements: Sequence[Quotient]) -> tuple[Expr, ...]:
        return conditions(self, elements)

    def zeros(self, a: Quotient) -> tuple[Expr, ...]:
        return zeros(self, a)

    def cleared(self, vector: Sequence[Quotient]) -> list[Quotient]:
        return cleared(self, vector)

    def whole_part(self, a: Quotient) -> Quotient:
        return Quotient(a.numerator // a.denominator, self.ring.one, self.ring)

    def notes(self) -> tuple[str, ...]:
        names = [printable(t.name) for t in self._symbols if not t.is_real]
        verb = "is" if len(names) == 1 else "are"
        return (f"{', '.join(names)} {verb} taken as real.",) if names else ()

    def generators(self) -> tuple[Expr, ...]:
        return *self.constants.generators(), *self._symbols, *map(sympy.cos, self._angle_symbols)

    def describe(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "generators": self.constants.describe()["generators"],
            "symbols": self._declared,
            "angles": [t.name for t in self._angle_symbols],
        }

    def __reduce__(self) -> Reduced:
        parts = self.domain and (self.domain.dom.is_ZZ, self.domain.symbols)  # It does not pickle.
        symbols, angles = self._symbols, self._angle_symbols
        return pickled(
            _restore, constants=self.constants, symbols=symbols, angles=angles, parts=parts
        )


def _restore(constants: NumberField, symbols: Any, angles: Any, parts: Any) -> FunctionField:
    domain = parts and (sympy.ZZ if parts[0] else sympy.QQ).frac_field(*parts[1])
    return FunctionField(constants, symbols, angles, domain)


def _declared(symbol: Expr) -> dict[str, bool]:
    """The symbol's assumptions, as the single one that implies them all if there is one."""
    facts = {
        fact: value for fact, value in sorted(symbol.assumptions0.items()) if fact != "commutative"
    }
    singles = ({fact: value} for fact, value in facts.items())
    return next((one for one in singles if sympy.Symbol(symbol.name, **one) == symbol), facts)


def _name_text(symbol: Expr) -> str:
    name = symbol.name
    bare = is_name(name) and name not in CONSTANTS and not _NOT_FINITE.fullmatch(name)
    return name if bare else json.dumps(name)


def _name_latex(symbol: Expr) -> str:
    if _USUAL.fullmatch(symbol.name):
        return sympy.latex(symbol)
    return rf"\text{{{escape_latex(symbol.name)}}}"
