"""Sines and cosines of whole multiples of a symbol, exactly.

With u = tan(t/2), cos t = (1 − u²)/(1 + u²) and sin t = 2u/(1 + u²). No polynomial relates u to
t or to another symbol, so u serves as one more variable and every identity holds by itself.
"""

from __future__ import annotations

from typing import NamedTuple

from exactrls.errors import InputError
from exactrls.fields.symbolic.expressions import Expr, undecidable
from exactrls.fields.symbolic.quotients import (
    Polynomial,
    Polynomials,
    Quotient,
    by_powers,
    limited_product,
)

_MOST_TURNS = 500


class Angle(NamedTuple):
    """The variables for one symbol. Elements use only u, and the other two are for showing them."""

    u: Polynomial
    cos: Polynomial
    sin: Polynomial


def multiples(leaf: Expr) -> dict[Expr, int]:
    """How many times each symbol is in the argument of a sine or a cosine."""
    found = leaf.args[0].as_coefficients_dict()
    if not all(symbol.is_Symbol and k.is_Integer for symbol, k in found.items()):
        raise undecidable(leaf)
    if sum(map(abs, found.values())) > _MOST_TURNS:
        raise InputError(f"a multiple of an angle is past the limit of {_MOST_TURNS}")
    return {symbol: int(k) for symbol, k in found.items()}


def cos_and_sin(ring: Polynomials, turns: list[tuple[Angle, int]]) -> tuple[Quotient, Quotient]:
    """The cosine and the sine of a sum of multiples, by the addition formulas."""
    cos, sin = ring.quotient(ring.one, ring.one), ring.quotient(ring.zero, ring.one)
    times = limited_product
    for (u, _, _), k in turns:
        c, s = (ring.quotient(top, 1 + u**2) for top in (1 - u**2, u * (2 if k > 0 else -2)))
        for _ in range(abs(k)):
            cos, sin = times(cos, c) - times(sin, s), times(sin, c) + times(cos, s)
    return cos, sin


def without_tangent(top: Polynomial, bottom: Polynomial, angle: Angle) -> list[Polynomial]:
    """The same fraction in cos t and sin t.

    Multiply both parts by cos²ᵏ(t/2). Then uʲ becomes sinʲ(t/2)·cos²ᵏ⁻ʲ(t/2), a product of
    sin²(t/2) = (1 − cos t)/2, cos²(t/2) = (1 + cos t)/2 and sin(t/2)·cos(t/2) = (sin t)/2.
    """
    u, cos, sin = angle
    both = [by_powers(p, u) for p in (top, bottom)]
    k, rewritten = max(map(len, both)) // 2, []
    for parts in both:
        total = u * 0
        for j, part in enumerate(parts):
            total += part * (1 - cos) ** (j // 2) * (1 + cos) ** (k - (j + 1) // 2) * sin ** (j % 2)
        rewritten.append(min(total, total % (cos**2 + sin**2 - 1), key=len))
    common = rewritten[0].gcd(rewritten[1])
    return [p / common for p in rewritten]
