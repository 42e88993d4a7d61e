"""Rational functions over a number field, on FLINT's multivariate polynomials over ℚ.

Variable 0 is the number field's θ. A numerator is reduced modulo θ's polynomial, and a
denominator is kept free of θ. Both are reduced modulo the relations between the other variables,
which stay in denominators: taking a sine out of one would bring in the poles of its negative.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly
from flint.utils.flint_exceptions import DomainError

from exactrls.errors import InputError
from exactrls.fields.symbolic.algebraic import NumberField
from exactrls.fields.symbolic.relations import (
    Angle,
    Fractions,
    Polynomial,
    Relation,
    Root,
    Step,
    Unit,
    by_powers,
    evened,
    place_of,
)
from exactrls.limits import MAX_CUBE_TERMS, MAX_DEGREE, MAX_POLYNOMIAL_BITS, MAX_TERMS

if TYPE_CHECKING:
    from exactrls.fields.symbolic.witness import Witness

Monomial = tuple[int, ...]


class Polynomials:
    """The polynomials in `count` variables over a number field, modulo `relations`.

    `images` are the conjugates of all the variables, if some are not real. There is a `witness`
    if the variables may have other relations.
    """

    def __init__(self, constants: NumberField, count: int) -> None:
        self.relations: list[Relation] = []
        self.images: list[Polynomial] | None = None
        self.witness: Witness | None = None
        self.context = fmpq_mpoly_ctx.get(("x", count + 1), "lex")
        self.theta, *self.variables = self.context.gens()
        self.zero, self.one = self.context.constant(0), self.context.constant(1)
        self.degree, self.is_real = constants.tower.degree, constants.is_real
        self._modulus = self.constant(f := constants.tower.modulus)
        self._conjugate_theta = self.constant(constants.conjugate_theta)
        self._traces = [fmpq(d := self.degree)]  # Of θ^k, by Newton's identities.
        for k in range(1, d):
            earlier = (f[d - i] * self._traces[k - i] for i in range(1, k))
            self._traces.append(-sum(earlier, k * f[d - k]))

    def constant(self, value: fmpq_poly) -> Polynomial:
        return self.build({(0,) * len(self.variables): value})

    def build(self, terms: dict[Monomial, fmpq_poly]) -> Polynomial:
        return self.context.from_dict(
            {(k, *powers): c for powers, a in terms.items() for k, c in enumerate(a.coeffs())}
        )

    def terms(self, p: Polynomial) -> dict[Monomial, fmpq_poly]:
        """The coefficient of each monomial, highest first."""
        found: dict[Monomial, list[fmpq]] = defaultdict(lambda: [fmpq(0)] * self.degree)
        for (k, *powers), c in p.terms():
            found[tuple(map(int, powers))][k] = c
        return {powers: fmpq_poly(found[powers]) for powers in sorted(found, reverse=True)}

    def reduce(self, p: Polynomial) -> Polynomial:
        """The normal form, which is 0 if the relations say that p is."""
        return self.reduce_constants(self.related(p))

    def related(self, p: Polynomial) -> Polynomial:
        for relation in reversed(self.relations):  # Each is in terms of those before it.
            p = relation.reduce(p)
        return p

    def reduce_constants(self, p: Polynomial) -> Polynomial:
        """Modulo θ's polynomial alone, where a division that is exact is one of polynomials."""
        return p if self.degree == 1 else p % self._modulus

    def first_nonzero(self, polynomials: list[Polynomial], anywhere: bool = False) -> int | None:
        """The place of a normal form that is not zero, or None if all are.

        It is fit to divide by, unless `anywhere` is set. Raises InputError if that is undecided.
        """
        places = [i for i, p in enumerate(polynomials) if p]
        if self.witness is None or not places:
            return next(iter(places), None)
        for i in places:
            if self.witness.shows_nonzero(polynomials[i], anywhere):
                return i
        raise self.witness.refusal(polynomials[places[0]])

    def is_nonzero(self, p: Polynomial, anywhere: bool = False) -> bool:
        return bool(p) if self.witness is None else self.first_nonzero([p], anywhere) is not None

    def point(self, numbers: list[int]) -> list[fmpq] | None:
        """Rational values that obey the relations, made from a number for θ and each variable.

        None if there is a θ, or any relation but those of angles.
        """
        if self.degree > 1 or self.witness is not None:
            return None
        values = list(map(fmpq, numbers))
        for angle in self.relations:
            if not isinstance(angle, Angle) or angle.sign != 1:
                return None
            cos, sin = place_of(angle.cos), place_of(angle.sin)
            u = values[sin]
            values[cos], values[sin] = (1 - u**2) / (1 + u**2), 2 * u / (1 + u**2)
        return values

    def conjugate(self, p: Polynomial) -> Polynomial:
        if self.images is not None:
            p = self.related(p.compose(*self.images))
        if self.is_real:
            return p
        result = self.zero
        for part in reversed(by_powers(p, self.theta)):
            result = self.reduce_constants(result * self._conjugate_theta) + part
        return result

    def rationalized(self, p: Polynomial) -> tuple[Polynomial, Polynomial]:
        """(c, n) with p·c = n and n free of θ, by Faddeev and LeVerrier's recursion."""
        if p.degrees()[0] <= 0:
            return self.one, p
        cofactor, product = self.one, p
        for k in range(1, self.degree):
            parts = zip(by_powers(product, self.theta), self._traces, strict=False)
            cofactor = product - sum((part * trace for part, trace in parts), self.zero) / k
            product = self.reduce_constants(p * cofactor)
        return cofactor, product

    def quotient(self, numerator: Polynomial, denominator: Polynomial) -> Quotient:
        """In lowest terms, given a numerator that is reduced in θ and a denominator without θ."""
        if denominator.is_one():
            return Quotient(self.related(numerator), denominator, self)
        denominator, numerator = self.cancelled([denominator, numerator])
        scale = denominator.leading_coefficient()
        return Quotient(numerator / scale, denominator / scale, self)

    def cancelled(self, fractions: Fractions, further: Step | None = None) -> Fractions:
        """The same fractions with no common factor over ℚ, nor any that `further` finds."""

        def cancel(parts: Fractions) -> Fractions:
            return _coprime(parts) if further is None else further(_coprime(parts))

        def reduce(parts: Fractions) -> Fractions:
            return list(map(self.reduce, parts))

        if not self.relations:
            return cancel(fractions)
        if not any(fractions[1:]):
            return [self.one, *fractions[1:]]
        fractions = reduce(_coprime(fractions))
        for root in reversed(self.relations):
            if isinstance(root, Root) and not fractions[0].is_constant():
                fractions = root.cancelled(fractions, cancel, reduce)
        bottom = fractions[:1]
        angles = [a for a in self.relations if isinstance(a, Angle) and a.is_in(bottom)]
        units = [a for a in self.relations if isinstance(a, Unit) and a.is_in(bottom)]
        charts: list[Unit | Angle] = [*units, *angles]

        def lifted(parts: Fractions) -> Fractions:
            for relation in charts:
                parts = relation.lifted(parts)
            return parts

        if not units:  # As a rule there is no common factor, and a few numerators show that.
            few = bottom + sorted(filter(None, fractions[1:]), key=len)[:3]
            if not any(a.vanish_at_half_turn(few) for a in angles):
                raised = lifted(few)
                if cancel(raised)[0] == raised[0]:
                    return fractions
        fractions = evened(cancel(lifted(fractions)), angles)
        for relation in reversed(charts):
            fractions = relation.lowered(fractions)
        return reduce(fractions)


def _coprime(fractions: Fractions) -> Fractions:
    common = fractions[0]
    for p in sorted(filter(None, fractions[1:]), key=len)[:2]:
        common = common.gcd(p)
    while not common.is_one():  # Two numerators mostly settle it, and a division is cheap.
        quotients = []
        try:
            for p in fractions:
                quotients.append(p / common)
        except DomainError:
            common = common.gcd(fractions[len(quotients)])
        else:
            return quotients
    return fractions


@dataclass(frozen=True, slots=True, eq=False)
class Quotient:
    """numerator / denominator, with no common factor over ℚ and a monic denominator."""

    numerator: Polynomial
    denominator: Polynomial
    ring: Polynomials

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quotient):
            return NotImplemented
        if self.ring.context is not other.ring.context:
            return False
        ring = self.ring
        if self.denominator == other.denominator:
            return not ring.is_nonzero(self.numerator - other.numerator, anywhere=True)
        if not ring.relations and ring.witness is None:
            return False
        difference = self.numerator * other.denominator - other.numerator * self.denominator
        return not ring.is_nonzero(ring.related(difference), anywhere=True)

    def conjugate(self) -> Quotient:
        ring, top = self.ring, self.ring.conjugate(self.numerator)
        if ring.images is None:
            return Quotient(top, self.denominator, ring)
        return ring.quotient(top, ring.conjugate(self.denominator))

    def __neg__(self) -> Quotient:
        return Quotient(-self.numerator, self.denominator, self.ring)

    def __add__(self, other: Quotient) -> Quotient:
        shared = self.denominator.gcd(other.denominator)
        ours, theirs = self.denominator / shared, other.denominator / shared
        numerator = self.numerator * theirs + other.numerator * ours
        return self.ring.quotient(numerator, ours * other.denominator)

    def __sub__(self, other: Quotient) -> Quotient:
        return self + -other

    def __mul__(self, other: Quotient) -> Quotient:
        numerator = self.ring.reduce_constants(self.numerator * other.numerator)
        return self.ring.quotient(numerator, self.denominator * other.denominator)

    def __truediv__(self, other: Quotient) -> Quotient:
        return self * other.inverse()

    def inverse(self) -> Quotient:
        if not self.ring.is_nonzero(self.numerator):
            raise ZeroDivisionError("division by zero")
        cofactor, norm = self.ring.rationalized(self.numerator)
        return self.ring.quotient(self.denominator * cofactor, norm)


def _check_product(p: Polynomial, q: Polynomial) -> None:
    if p.is_one() or q.is_one():
        return
    if len(p) == len(q) == 1 and p.total_degree() + q.total_degree() <= MAX_DEGREE:
        return
    degrees = [max(int(i + j), 0) for i, j in zip(p.degrees(), q.degrees(), strict=True)]
    pairs = len(p) * len(q)
    terms = min(pairs, math.prod(degree + 1 for degree in degrees))
    if max(degrees) > MAX_DEGREE or terms > MAX_TERMS or pairs > 100 * MAX_TERMS:
        raise InputError(
            f"it expands past the limit of degree {MAX_DEGREE:,} or {MAX_TERMS:,} terms"
        )
    if min(len(p), len(q)) <= 1:
        return
    count, total = sum(map(bool, degrees)), int(p.total_degree() + q.total_degree())
    in_box = math.prod(3 * degree + 1 for degree in degrees)
    if min(terms**3, in_box, math.comb(3 * total + count, count)) > MAX_CUBE_TERMS:
        raise InputError(f"its cube would expand past the limit of {MAX_CUBE_TERMS:,} terms")
    bits = sum(max(c.height_bits() for c in x.coeffs()) for x in (p, q))
    if terms * bits > MAX_POLYNOMIAL_BITS:
        raise InputError(f"it expands past the limit of {MAX_POLYNOMIAL_BITS:,} bits")


def limited_sum(a: Quotient, b: Quotient) -> Quotient:
    """a + b, unless its denominator would be too large for an entry that someone meant."""
    if a.denominator != b.denominator:
        _check_product(a.denominator, b.denominator)
    return a + b


def limited_product(a: Quotient, b: Quotient) -> Quotient:
    """a·b, unless it would be too large to be an entry that someone meant."""
    _check_product(a.numerator, b.numerator)
    _check_product(a.denominator, b.denominator)
    return a * b


def limited_power(a: Quotient, exponent: int) -> Quotient:
    a, result = a.inverse() if exponent < 0 else a, Quotient(a.ring.one, a.ring.one, a.ring)
    for bit in f"{abs(exponent):b}":
        result = limited_product(result, result)
        result = limited_product(result, a) if bit == "1" else result
    return result
