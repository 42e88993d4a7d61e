"""Sines and cosines of whole multiples of a symbol, exactly.

With u = tan(t/2), cos t = (1 − u²)/(1 + u²) and sin t = 2u/(1 + u²). No polynomial relates u to
t or to another symbol, so u serves as one more variable and every identity holds by itself.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from exactrls.errors import InputError
from exactrls.fields.symbolic.expressions import Expr, undecidable
from exactrls.fields.symbolic.quotients import (
    Polynomial,
    Polynomials,
    Quotient,
    by_powers,
)
from exactrls.limits import MAX_ANGLE_TERMS, MAX_MULTIPLE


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
    check_multiple(max(map(abs, found.values())))
    if math.prod(2 * abs(k) + 1 for k in found.values()) > MAX_ANGLE_TERMS:
        raise InputError(f"a sum of angles expands past the limit of {MAX_ANGLE_TERMS:,} terms")
    return {symbol: int(k) for symbol, k in found.items()}


def check_multiple(k: int) -> None:
    if k > MAX_MULTIPLE:
        raise InputError(f"a multiple or a power of an angle is past the limit of {MAX_MULTIPLE}")


def cos_and_sin(ring: Polynomials, turns: list[tuple[Angle, int]]) -> tuple[Quotient, Quotient]:
    """The cosine and the sine of a sum of multiples, from exp(it) = (1 + iu)²/(1 + u²)."""
    cos, sin, bottom = ring.one, ring.zero, ring.one
    for (u, _, _), k in turns:
        tangent = u if k > 0 else -u
        for _ in range(2 * abs(k)):
            cos, sin = cos - sin * tangent, sin + cos * tangent
        bottom *= (1 + u**2) ** abs(k)
    return ring.quotient(cos, bottom), ring.quotient(sin, bottom)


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
        for odd in 0, 1:  # By Horner's rule in 1 + cos t.
            half, power = u * 0, sin**odd
            for j in range(odd, 2 * k + 1, 2):
                half = half * (1 + cos) + (parts[j] * power if j < len(parts) else 0)
                power *= 1 - cos
            total += half
        rewritten.append(min(total, total % (cos**2 + sin**2 - 1), key=len))
    common = rewritten[0].gcd(rewritten[1])
    return [p / common for p in rewritten]
