"""Rational functions of symbols and of atoms such as π, cos t and f(t), over a number field."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import sympy
from flint import fmpq

from exactrls.errors import InputError, printable, quoted
from exactrls.fields.base import Field
from exactrls.fields.symbolic.algebraic import Algebraic, NumberField
from exactrls.fields.symbolic.atoms import (
    UNKNOWNS,
    is_algebraic,
    is_taken_as_real,
    needs,
    normalized,
    owner,
    planned,
    unknowns,
    with_stand_ins,
)
from exactrls.fields.symbolic.conditions import cleared, conditions, is_small_in_angles, zeros
from exactrls.fields.symbolic.divisors import coprime
from exactrls.fields.symbolic.expressions import Expr, as_expression
from exactrls.fields.symbolic.folding import undecidable
from exactrls.fields.symbolic.labels import declaration, declared, label_of, named_in, text_of_atom
from exactrls.fields.symbolic.quotients import Quotient
from exactrls.fields.symbolic.relations import Polynomial
from exactrls.fields.symbolic.showing import Writer
from exactrls.fields.symbolic.variables import Missing, Variables
from exactrls.notation.numbers import format_decimal, to_float, whole_scale
from exactrls.notation.sums import complex_decimal
from exactrls.pickling import Reduced, pickled


class FunctionField(Field):
    """`atoms` are the other leaves that it holds, with their conjugates: see `atoms.needs`.

    `domain` is a SymPy domain for the same field, in which entries then come back.
    """

    kind, definite, symbolic = "functions", True, True

    def __init__(
        self,
        constants: NumberField,
        symbols: Sequence[Expr],
        atoms: Sequence[Expr] = (),
        domain: Any = None,
    ) -> None:
        self.constants, self.domain = constants, domain
        plan = planned(atoms)
        self._symbols, self._atoms = tuple(symbols), tuple(plan.atoms())
        self._named = named_in([*self._symbols, *self._atoms])
        self._variables = Variables(constants, symbols, plan)
        self.ring = ring = self._variables.ring
        self._labels = list(map(label_of, self._variables.meanings))
        shown = [*constants.describe()["generators"], *(label[1] for label in self._labels)]
        self.name = printable(f"QQ({', '.join(shown)})")
        self.zero, self.one = ring.quotient(ring.zero, ring.one), ring.quotient(ring.one, ring.one)
        self._description = self._described()
        for x, (meaning, text, _) in zip(ring.variables, self._labels, strict=True):
            if not meaning.is_Symbol and self._element(text).numerator != x:
                raise undecidable(meaning)  # No file could hold it.

    def convert(self, value: Any) -> Quotient:
        if isinstance(value, Quotient) and value.ring is self.ring:
            return value
        a = self._element(value)
        self.ring.is_nonzero(a.numerator, anywhere=True)  # Refuses a zero in disguise.
        return a

    def _element(self, value: Any) -> Quotient:
        try:
            return self._variables.element(normalized(as_expression(value, self._named)))
        except Missing as missing:
            raise InputError(f"{quoted(missing.args[0])} is not in {self.name}") from None

    def conjugate(self, a: Quotient) -> Quotient:
        return a.conjugate()

    def _is_number(self, a: Quotient) -> bool:
        degrees = zip(a.numerator.degrees()[1:], a.denominator.degrees()[1:], strict=True)
        pairs = zip(self._labels, degrees, strict=True)
        return not any(label[0].has(*UNKNOWNS) for label, both in pairs if max(both) > 0)

    def _rounded(self, a: Quotient, rounding: Callable[[fmpq], Any]) -> list[Any]:
        """The real and the imaginary part of a number such as 1/π, each correctly rounded."""
        if self.ring.witness is None or not self._is_number(a):
            raise InputError(f"{quoted(self.format(a))} has symbols, so it has no numerical value")
        two = self.one + self.one
        parts = {False: (a + a.conjugate()) / two, True: (a - a.conjugate()) / two}
        return [
            self.ring.witness.rounded(part.numerator, part.denominator, imaginary, rounding)
            for imaginary, part in parts.items()
        ]

    def _constant(self, a: Quotient) -> Algebraic | None:
        if not a.denominator.is_one() or any(degree > 0 for degree in a.numerator.degrees()[1:]):
            return None
        terms = list(self.ring.terms(a.numerator).values())
        return Algebraic(terms[0], self.constants.tower) if terms else self.constants.zero

    def sign(self, a: Quotient) -> int | None:
        if (constant := self._constant(a)) is not None:
            return self.constants.sign(constant)
        if self._is_number(a):
            real, imaginary = self._rounded(a, lambda value: (value > 0) - (value < 0))
            return None if imaginary else real
        expression = with_stand_ins(self.to_sympy(a))[0]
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

    def _lowest(self, a: Quotient) -> tuple[Polynomial, Polynomial]:
        """The numerator and the denominator in lowest terms over the number field."""
        top, bottom = a.numerator, a.denominator
        if top.degrees()[0] > 0 and not bottom.is_one():
            bottom, top = self.ring.cancelled([bottom, top], partial(coprime, self.ring))
        if max(bottom.degrees()[1:], default=0) <= 0:
            cofactor, norm = self.ring.rationalized(bottom)
            return self.ring.reduce(top * cofactor) / norm, self.ring.one
        return top, bottom

    def _shown(self, a: Quotient) -> tuple[Polynomial, Polynomial]:
        """The same, with whole coefficients if there is a denominator."""
        top, bottom = self._lowest(a)
        scale = 1 if bottom.is_constant() else self._whole_scale(bottom, top)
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
        grouped = self.ring.terms(self.ring.reduce_constants(p)).items()
        return [(c, name, powers) for powers, a in grouped for c, name in self.constants.terms(a)]

    @cached_property
    def _writer(self) -> Writer:
        return Writer(self.ring, self._labels, self._terms)

    def _expression(self, p: Polynomial) -> Expr:
        return self._writer.expanded(p)

    def format(self, a: Quotient) -> str:
        return self._writer.text(*self._shown(a))

    def to_text(self, a: Quotient) -> str:
        return self._writer.readable(*self._lowest(a))

    def factored_out(
        self, elements: Sequence[Quotient], latex: bool = False
    ) -> tuple[str, list[str]] | None:
        return self._writer.factored_out(self._over_one_denominator(elements), latex)

    def _over_one_denominator(
        self, elements: Sequence[Quotient]
    ) -> list[tuple[Polynomial, Polynomial]]:
        """The fractions over one of their denominators, if cos² + sin² = 1 lets it serve all."""
        ring, fractions = self.ring, list(map(self._lowest, elements))
        bottoms = {str(q): q for _, q in fractions if not q.is_one()}.values()
        if 1 < len(bottoms) <= 4 and all(is_small_in_angles(ring, q) for q in bottoms):
            for bottom in sorted(bottoms, key=lambda q: q.total_degree()):
                tops = [ring.quotient(top * bottom, q) for top, q in fractions]
                if all(top.denominator.is_one() for top in tops):
                    return [(top.numerator, bottom) for top in tops]
        return fractions

    def export(self, a: Quotient) -> Any:
        expression = self.to_sympy(a)
        return expression if self.domain is None else self.domain.from_sympy(expression)

    def to_number(self, a: Quotient) -> Any:
        if (constant := self._constant(a)) is not None:
            return self.constants.to_number(constant)
        real, imaginary = self._rounded(a, lambda value: to_float(int(value.p), int(value.q)))
        return complex(real, imaginary) if imaginary else real

    def to_decimal(self, a: Quotient, digits: int) -> str | None:
        if self._named:
            return None
        if (constant := self._constant(a)) is not None:
            return self.constants.to_decimal(constant, digits)
        return complex_decimal(*self._rounded(a, lambda value: format_decimal(value, digits)))

    def to_sympy(self, a: Quotient) -> Expr:
        return self._writer.expression(*self._lowest(a))

    def to_latex(self, a: Quotient) -> str:
        return self._writer.latex(*self._lowest(a))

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
        found = [u for a in (*self._symbols, *self._atoms) for u in unknowns(a)]
        taken = [u for u in found if not isinstance(u, sympy.Derivative) and not u.is_real]
        names = [*dict.fromkeys(printable(owner(u).name) for u in taken if is_taken_as_real(u))]
        verb = "is" if len(names) == 1 else "are"
        return (f"{', '.join(names)} {verb} taken as real.",) if names else ()

    def generators(self) -> tuple[Expr, ...]:
        return *self.constants.generators(), *self._symbols, *self._atoms

    def describe(self) -> dict[str, Any]:
        return self._description

    def _described(self) -> dict[str, Any]:
        angles = [a for a in self._atoms if a.func is sympy.cos and a.args[0].is_Symbol]
        others = [text_of_atom(a) for a in self._atoms if a not in angles]
        return {
            "kind": self.kind,
            "generators": self.constants.describe()["generators"],
            "symbols": list(map(declaration, self._named.values())),
            "angles": [a.args[0].name for a in angles],
            **({"atoms": others} if others else {}),
        }

    def __reduce__(self) -> Reduced:
        parts = self.domain and (self.domain.dom.is_ZZ, self.domain.symbols)  # It does not pickle.
        if "atoms" in self._description:  # Nor does an undefined function.
            return pickled(_from_description, description=self._description)
        symbols, angles = self._symbols, tuple(a.args[0] for a in self._atoms)
        return pickled(
            _restore, constants=self.constants, symbols=symbols, angles=angles, parts=parts
        )


def _restore(constants: NumberField, symbols: Any, angles: Any, parts: Any) -> FunctionField:
    domain = parts and (sympy.ZZ if parts[0] else sympy.QQ).frac_field(*parts[1])
    return FunctionField(constants, symbols, list(map(sympy.cos, angles)), domain)


def _from_description(description: dict[str, Any]) -> FunctionField:
    """The field whose `describe()` gave this. What is malformed raises one of Python's errors."""
    named: dict[str, Expr] = {}
    for entry in description["symbols"]:
        named[entry["name"]] = declared(entry, named)
    texts = description["generators"]
    constants = NumberField(tuple(as_expression(t) for t in texts if isinstance(t, str)))
    symbols = [a for a in named.values() if isinstance(a, sympy.Symbol)]
    atoms = [sympy.cos(named[name]) for name in description["angles"]]
    atoms += [normalized(as_expression(text, named)) for text in description.get("atoms", [])]
    found: set[Expr] = set()
    for atom in atoms:
        needs(atom, found)
    atoms = [a for a in found if not a.is_Symbol and not is_algebraic(a)]
    return FunctionField(constants, symbols, atoms)
