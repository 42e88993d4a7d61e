"""What must not be zero for an answer in symbols to hold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial, reduce
from typing import Any

import sympy

from exactrls.errors import InputError
from exactrls.fields.symbolic.expressions import Expr
from exactrls.fields.symbolic.nonzero import never_zero
from exactrls.fields.symbolic.quotients import Polynomials, Quotient
from exactrls.fields.symbolic.relations import Angle, Polynomial, degree_in
from exactrls.limits import MAX_FACTORED_DEGREE

_MOST_LIFTED = 200  # Terms. A longer factor is listed whole.
_MOST_COMPARED = 8  # Factors that are compared in pairs, and terms in each.
_Functions = Any  # A FunctionField, whose module imports this one.


def conditions(field: _Functions, elements: Sequence[Quotient]) -> tuple[Expr, ...]:
    """The factors of the denominators, as they are shown, that can be zero."""
    factors = _factors(field, (field._shown(a)[1] for a in elements))
    return _listed(field, _without_implied(field.ring, factors))


def zeros(field: _Functions, a: Quotient) -> tuple[Expr, ...]:
    """The factors of the numerator, as it is shown, that can be zero."""
    return _listed(field, _factors(field, [field._shown(a)[0]]))


def cleared(field: _Functions, vector: Sequence[Quotient]) -> list[Quotient]:
    """The multiple of a nonzero vector that has no denominator and no common factor."""
    ring = field.ring
    common = reduce(lambda p, q: p * (q / p.gcd(q)), (a.denominator for a in vector))
    tops = [a.numerator * (common / a.denominator) for a in vector]
    nonzero = [p for p in reversed(tops) if p]
    content = reduce(lambda p, q: p.gcd(q), nonzero)
    content /= field._whole_scale(*(p / content for p in nonzero))
    return [ring.quotient(p / content, ring.one) for p in tops]


def _factors(field: _Functions, polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    factors: dict[str, Polynomial] = {}
    for p in {str(p): p for p in polynomials if not p.is_constant()}.values():
        factors |= {str(q): q for q in (q * field._whole_scale(q) for q in _split(field, p))}
    return [factors[text] for text in sorted(factors)]


def _without_implied(ring: Polynomials, factors: list[Polynomial]) -> list[Polynomial]:
    """A factor that divides the square of another is zero only where that one is.

    So it is with 1 − sin t, since (sin t + cos t − 1)² = 2(1 − sin t)(1 − cos t).
    """
    few = [p for p in factors if is_small_in_angles(ring, p)]
    for p in list(few) if len(few) <= _MOST_COMPARED else ():
        if any(ring.quotient(q * q, p).denominator.is_one() for q in few if q is not p):
            few, factors = ([q for q in each if q is not p] for each in (few, factors))
    return factors


def is_small_in_angles(ring: Polynomials, p: Polynomial) -> bool:
    """Whether p has sines or cosines, no θ, and so few terms that dividing by it is quick."""
    angles = (a for a in ring.relations if isinstance(a, Angle))
    return len(p) <= _MOST_COMPARED and p.degrees()[0] <= 0 and any(a.is_in([p]) for a in angles)


def _listed(field: _Functions, factors: Iterable[Polynomial]) -> tuple[Expr, ...]:
    found = {_upright(field._expression(p)) for p in factors}
    is_real = partial(_is_real, field)
    kept = (factor for factor in found if not never_zero(factor, is_real))
    return tuple(sorted(kept, key=sympy.default_sort_key))


def _upright(factor: Expr) -> Expr:
    """Sums of angles can leave every term with a minus sign."""
    negative = all(term.as_coeff_Mul()[0] < 0 for term in sympy.Add.make_args(factor))
    return -factor if negative else factor


def _split(field: _Functions, p: Polynomial) -> list[Polynomial]:
    theta, *degrees = p.degrees()
    if sum(degrees) * (field.ring.degree if theta else 1) > MAX_FACTORED_DEGREE:
        return [factor for factor, _ in p.factor_squarefree()[1]]
    if theta:
        pairs = field.in_sympy_ring(p).factor_list()[1]
        return [field._from_sympy_ring(factor.monic()) for factor, _ in pairs]
    return [part for factor, _ in p.factor()[1] for part in _over_angles(field.ring, factor)]


def _over_angles(ring: Polynomials, p: Polynomial) -> list[Polynomial]:
    """The factors that cos² + sin² = 1 hides. They show in the half angles."""
    angles = [a for a in ring.relations if isinstance(a, Angle) and a.is_in([p])]
    if not angles or p.total_degree() < 2 or len(p) > _MOST_LIFTED:
        return [p]
    lifted = reduce(lambda parts, angle: angle.lifted(parts), angles, [p])[0]
    for factor, _ in lifted.factor()[1]:
        if any(degree_in(angle.sin, [factor]) % 2 for angle in angles):
            continue
        q = reduce(lambda parts, angle: angle.lowered(parts), angles, [factor])[0]
        if q.is_constant():
            continue
        rest = ring.quotient(p, q)
        if rest.denominator.is_one() and 0 < rest.numerator.total_degree() < p.total_degree():
            others = rest.numerator.factor()[1]
            return [q, *(part for other, _ in others for part in _over_angles(ring, other))]
    return [p]


def _is_real(field: _Functions, leaf: Expr) -> bool:
    try:
        a = field(leaf)
    except InputError:
        return False
    return field.conjugate(a) == a
