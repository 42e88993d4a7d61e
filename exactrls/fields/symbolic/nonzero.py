"""Showing that an expression is zero at no value of its symbols. When in doubt, it may be zero.

Each symbol, function value and named constant is a real variable with a range, or a pair of them
if it is complex. Forgetting how they are related only adds points, so what is shown stays true.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from exactrls.fields.symbolic.expressions import Expr
from exactrls.fields.symbolic.relations import Polynomial, by_powers

_Bound = Fraction | float  # A float is infinite.
_STEPS, _TERMS, _DEGREE = 40, 300, 64  # Past these, the search for a proof gives up.


class _Range(NamedTuple):
    low: _Bound = -math.inf
    high: _Bound = math.inf
    nonzero: bool = False

    def times(self, other: _Range) -> _Range:
        ends = [_times(a, b) for a in self[:2] for b in other[:2]]
        return _Range(min(ends), max(ends), self.nonzero and other.nonzero)

    def power(self, k: int) -> _Range:
        ends = [self.low**k, self.high**k]
        low = Fraction(0) if k % 2 == 0 and self.low < 0 < self.high else min(ends)
        return _Range(low, max(ends), self.nonzero)


def _times(a: _Bound, b: _Bound) -> _Bound:
    if not a or not b:
        return Fraction(0)
    if isinstance(a, float) or isinstance(b, float):
        return math.inf if (a > 0) == (b > 0) else -math.inf
    return a * b


def _total(bounds: list[_Bound]) -> _Bound:
    return next((a for a in bounds if isinstance(a, float)), None) or sum(bounds)


def never_zero(expression: Expr, is_real: Callable[[Expr], bool]) -> bool:
    """Whether a polynomial in symbols and function values is shown to have no zero.

    `is_real` says which of those are taken as real.
    """
    turns = {a: a.rewrite(sympy.cos) for a in expression.atoms(sympy.exp) if _is_turn(a, is_real)}
    if expression.func is sympy.exp:
        return True
    expression = expression.xreplace(turns)
    leaves = sorted(set(_leaves(expression)), key=sympy.default_sort_key)
    real = [leaf for leaf in leaves if leaf.is_real or is_real(leaf)]
    others = [leaf for leaf in leaves if leaf not in real]
    if expression in others:
        return expression.is_zero is False
    ranges = [*(_range(leaf, is_real) for leaf in real), *[_Range()] * (2 * len(others) + 1)]
    *variables, i = fmpq_mpoly_ctx.get(("x", len(ranges)), "lex").gens()
    values, spare = {sympy.I: i, **dict(zip(real, variables, strict=False))}, variables[len(real) :]
    for leaf, x, y in zip(others, spare[::2], spare[1::2], strict=True):
        values |= {sympy.conjugate(leaf): x - i * y, leaf: x + i * y}
    circles = [
        (real.index(leaf), real.index(sine))
        for leaf in real
        if leaf.func is sympy.cos and ranges[real.index(leaf)].high == 1
        if (sine := sympy.sin(leaf.args[0])) in real
    ]
    if others and len(expression.args) > _TERMS:
        return False
    parts = by_powers(_polynomial(expression, values) % (i**2 + 1), i)
    prover = _Prover(ranges, circles)
    if any(prover.nonzero(part) for part in parts):
        return True
    return len(parts) == 2 and len(parts[0]) <= _TERMS and prover.nonzero(sum(p**2 for p in parts))


def _is_turn(power: Expr, is_real: Callable[[Expr], bool]) -> bool:
    return _has_real_value(sympy.expand_mul(power.args[0] / sympy.I), is_real)


def _has_real_value(expression: Expr, is_real: Callable[[Expr], bool]) -> bool:
    return not expression.has(sympy.I) and all(
        leaf.is_real or (leaf.is_Symbol and is_real(leaf)) for leaf in _leaves(expression)
    )


def _is_power(expression: Expr) -> bool:
    return bool(expression.is_Pow and expression.exp.is_Integer and expression.exp > 0)


def _leaves(expression: Expr) -> Iterator[Expr]:
    if expression.is_Add or expression.is_Mul or _is_power(expression):
        for part in expression.args:
            yield from _leaves(part)
    elif not expression.is_Rational and expression is not sympy.I:
        yield expression


def _polynomial(expression: Expr, values: dict[Expr, Polynomial]) -> Polynomial:
    if expression.is_Rational:
        return values[sympy.I] * 0 + fmpq(int(expression.p), int(expression.q))
    if _is_power(expression):
        return _polynomial(expression.base, values) ** int(expression.exp)
    if expression.is_Add or expression.is_Mul:
        parts = [_polynomial(part, values) for part in expression.args]
        return sum(parts) if expression.is_Add else math.prod(parts)
    return values[expression]


def _range(leaf: Expr, is_real: Callable[[Expr], bool]) -> _Range:
    """The values that a real leaf can take."""
    if leaf.is_number:
        try:
            value = leaf.evalf(40, strict=True)
        except ArithmeticError:
            return _Range()
        if value.is_Float and 1e-300 < abs(value) < 1e300:
            middle = Fraction(str(value))
            return _Range(middle - abs(middle) / 10**30, middle + abs(middle) / 10**30, True)
    if leaf.is_Function and len(leaf.args) == 1 and _has_real_value(leaf.args[0], is_real):
        if leaf.func in (sympy.cos, sympy.sin):
            return _Range(Fraction(-1), Fraction(1))
        if leaf.func is sympy.cosh:
            return _Range(Fraction(1), math.inf, True)
        if leaf.func is sympy.exp:
            return _Range(Fraction(0), math.inf, True)
    root = leaf.is_Pow and leaf.exp.is_Rational and 0 < leaf.exp < 1  # Real, so not negative.
    least = Fraction(1 if leaf.is_integer and leaf.is_zero is False else 0)
    return _Range(
        least if root or leaf.is_nonnegative else -math.inf,
        -least if leaf.is_nonpositive else math.inf,
        leaf.is_zero is False,
    )


class _Prover:
    """Signs of polynomials on a box. `circles` pairs the places of a cosine and its sine."""

    def __init__(self, ranges: list[_Range], circles: list[tuple[int, int]]) -> None:
        self.ranges, self.circles, self.steps = ranges, circles, _STEPS

    def nonzero(self, p: Polynomial) -> bool:
        if len(p) == 1:
            return all(self.ranges[j].nonzero for j, k in enumerate(p.degrees()) if k)
        return bool(self.sign(p))

    def sign(self, p: Polynomial) -> int:
        """The sign that p has everywhere, or 0 if none is shown."""
        self.steps -= 1
        if p.is_zero() or self.steps < 0:
            return 0
        if sign := self._by_terms(p):
            return sign
        if len(p) > _TERMS or p.total_degree() > _DEGREE:
            return 0
        content, factors = p.factor()
        signs = (
            1 if k % 2 == 0 and self.nonzero(q) else self._irreducible(q) ** k for q, k in factors
        )
        return math.prod(signs) * (1 if content > 0 else -1)

    def _by_terms(self, p: Polynomial) -> int:
        terms = []
        for powers, c in p.terms():
            coefficient = Fraction(int(c.p), int(c.q))
            term = _Range(coefficient, coefficient, True)
            for bounds, k in zip(self.ranges, powers, strict=True):
                term = term.times(bounds.power(int(k))) if k else term
            terms.append(term)
        low, high = _total([term.low for term in terms]), _total([term.high for term in terms])
        # The sum reaches an end only if each term does, and one that is never 0 does not reach 0.
        if low > 0 or (low == 0 and any(term.nonzero and term.low == 0 for term in terms)):
            return 1
        if high < 0 or (high == 0 and any(term.nonzero and term.high == 0 for term in terms)):
            return -1
        return 0

    def _irreducible(self, p: Polynomial) -> int:
        if sign := self._by_terms(p):
            return sign
        variables, degrees = p.context().gens(), p.degrees()
        used = [j for j, k in enumerate(degrees) if k]
        if len(used) == 1:
            return self._by_roots(p, used[0])
        for cos, sin in self.circles:
            if cos in used and sin in used:
                return self._on_circle(p, cos, sin)
        for j in used:
            low, high, _ = self.ranges[j]
            parts = by_powers(p, variables[j])
            if degrees[j] == 2 and self.sign(parts[1] ** 2 - 4 * parts[0] * parts[2]) < 0:
                return self.sign(parts[2])
            if degrees[j] == 1 and isinstance(low, Fraction) and isinstance(high, Fraction):
                first = self.sign(parts[0] + parts[1] * _fmpq(low))
                if first and first == self.sign(parts[0] + parts[1] * _fmpq(high)):
                    return first
        return 0

    def _by_roots(self, p: Polynomial, j: int) -> int:
        low, high, _ = self.ranges[j]
        coefficients = {int(powers[j]): c for powers, c in p.terms()}
        f = fmpq_poly([coefficients.get(k, 0) for k in range(max(coefficients) + 1)])
        roots: list[Any] = f.numer().complex_roots()  # Balls, each with its multiplicity.
        for root, _ in roots:
            below = isinstance(low, Fraction) and root.real < _fmpq(low)
            above = isinstance(high, Fraction) and root.real > _fmpq(high)
            if root.imag.contains(0) and not below and not above:
                return 0
        inside = next((end for end in (low, high) if isinstance(end, Fraction)), Fraction(0))
        return 1 if f(_fmpq(inside)) > 0 else -1

    def _on_circle(self, p: Polynomial, cos: int, sin: int) -> int:
        """The circle is (−1, 0) and the points (1 − u², 2u)/(1 + u²). u takes the sine's place."""
        c, u = (p.context().gens()[j] for j in (cos, sin))
        grid = [by_powers(part, u) for part in by_powers(p, c)]
        parts = [(a, b, q) for a, row in enumerate(grid) for b, q in enumerate(row) if q]
        n = max(a + b for a, b, _ in parts)
        sign = self.sign(sum((q * (-1) ** a for a, b, q in parts if b == 0), p * 0))
        if not sign:
            return 0
        rest = sum(
            q * (1 - u**2) ** a * (2 * u) ** b * (1 + u**2) ** (n - a - b) for a, b, q in parts
        )
        bounds, self.ranges[sin] = self.ranges[sin], _Range()
        same = self.sign(rest) == sign
        self.ranges[sin] = bounds
        return sign if same else 0


def _fmpq(a: Fraction) -> fmpq:
    return fmpq(a.numerator, a.denominator)
