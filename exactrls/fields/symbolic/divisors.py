"""Greatest common divisors over a number field: FLINT has none, and those of SymPy are slow."""

from __future__ import annotations

from functools import reduce

from exactrls.fields.symbolic.quotients import Polynomials
from exactrls.fields.symbolic.relations import Fractions, Polynomial, by_powers, degree_in


def coprime(ring: Polynomials, fraction: Fractions) -> Fractions:
    """A denominator and a numerator without their common factor, which is taken as monic."""
    common = _gcd(ring, *fraction)
    common = _divided(ring, common, ring.constant(next(iter(ring.terms(common).values()))))
    return [_divided(ring, p, common) for p in fraction]


def _divided(ring: Polynomials, p: Polynomial, q: Polynomial) -> Polynomial:
    cofactor, norm = ring.rationalized(q)
    return ring.reduce_constants(p * cofactor) / norm


def _gcd(ring: Polynomials, p: Polynomial, q: Polynomial) -> Polynomial:
    if not (p and q):
        return p + q
    # A common factor divides both norms, and so their divisor over ℚ, which as a rule is 1.
    suspect = ring.rationalized(p)[1].gcd(ring.rationalized(q)[1])
    common = ring.one
    for factor, power in suspect.factor()[1]:
        x = min((d, i) for i, d in enumerate(factor.degrees()[1:]) if d > 0)[1]
        for _ in range(power):
            part = _euclid(ring, ring.variables[x], p, factor)
            part = _euclid(ring, ring.variables[x], q, part)
            if part.is_one():
                break
            p, q = _divided(ring, p, part), _divided(ring, q, part)
            common = ring.reduce_constants(common * part)
    return common


def _euclid(ring: Polynomials, x: Polynomial, p: Polynomial, q: Polynomial) -> Polynomial:
    """The greatest common divisor that has no factor without x."""
    while q:
        if (n := degree_in(x, [q])) == 0:
            return ring.one
        cofactor = ring.rationalized(by_powers(q, x)[-1])[0]
        q = ring.reduce_constants(q * cofactor)
        parts = (c for part in by_powers(q, x) for c in by_powers(part, ring.theta))
        q /= reduce(lambda a, b: a.gcd(b), parts)
        lead = by_powers(q, x)[-1]
        while (m := degree_in(x, [p])) >= n:
            p = ring.reduce_constants(p * lead - q * (p // x**m) * x ** (m - n))
        p, q = q, p
    content = reduce(lambda a, b: _gcd(ring, a, b), sorted(by_powers(p, x), key=len))
    return _divided(ring, p, content)
