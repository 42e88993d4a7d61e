"""Rational functions over a number field, on FLINT's multivariate polynomials over ℚ.

Variable 0 is the number field's θ. A numerator is reduced modulo θ's polynomial, and a
denominator is kept free of θ. So FLINT's own gcd gives each function a single form.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from exactrls.errors import InputError
from exactrls.fields.symbolic.algebraic import NumberField
from exactrls.limits import MAX_CUBE_TERMS, MAX_DEGREE, MAX_POLYNOMIAL_BITS, MAX_TERMS

Polynomial = Any  # An fmpq_mpoly
Monomial = tuple[int, ...]


class Polynomials:
    """The polynomials in `count` variables over a number field."""

    def __init__(self, constants: NumberField, count: int) -> None:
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
        return p if self.degree == 1 else p % self._modulus

    def conjugate(self, p: Polynomial) -> Polynomial:
        if self.is_real:
            return p
        result = self.zero
        for part in reversed(by_powers(p, self.theta)):
            result = self.reduce(result * self._conjugate_theta) + part
        return result

    def rationalized(self, p: Polynomial) -> tuple[Polynomial, Polynomial]:
        """(c, n) with p·c = n and n free of θ, by Faddeev and LeVerrier's recursion."""
        if p.degrees()[0] <= 0:
            return self.one, p
        cofactor, product = self.one, p
        for k in range(1, self.degree):
            parts = zip(by_powers(product, self.theta), self._traces, strict=False)
            cofactor = product - sum((part * trace for part, trace in parts), self.zero) / k
            product = self.reduce(p * cofactor)
        return cofactor, product

    def quotient(self, numerator: Polynomial, denominator: Polynomial) -> Quotient:
        """The single form of a reduced numerator over a denominator that is free of θ."""
        if not denominator.is_one():
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            numerator, denominator = numerator / common, denominator / common
        return Quotient(numerator, denominator, self)


def by_powers(p: Polynomial, variable: Polynomial) -> list[Polynomial]:
    """The coefficients of p as a polynomial in one of its variables, lowest first."""
    parts = []
    while not p.is_zero():
        p, part = divmod(p, variable)
        parts.append(part)
    return parts


@dataclass(frozen=True, slots=True, eq=False)
class Quotient:
    """numerator / denominator, with no common factor over ℚ and a monic denominator."""

    numerator: Polynomial
    denominator: Polynomial
    ring: Polynomials

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quotient):
            return NotImplemented
        return self.numerator == other.numerator and self.denominator == other.denominator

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
        numerator = self.ring.reduce(self.numerator * other.numerator)
        return self.ring.quotient(numerator, self.denominator * other.denominator)

    def __truediv__(self, other: Quotient) -> Quotient:
        return self * other.inverse()

    def inverse(self) -> Quotient:
        if self.numerator.is_zero():
            raise ZeroDivisionError("division by zero")
        cofactor, norm = self.ring.rationalized(self.numerator)
        return self.ring.quotient(self.denominator * cofactor, norm)


def _check_product(p: Polynomial, q: Polynomial) -> None:
    if p.is_one() or q.is_one():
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
