"""Factoring for the eye: as far as it is quick, and no further."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from exactrls.fields.symbolic.relations import Polynomial

Fraction = tuple[Polynomial, Polynomial]
Factors = list[tuple[Polynomial, int]]

_HIGHEST_DEGREE, _MOST_BITS = 40, 256


def factors(p: Polynomial, most_terms: int) -> Factors:
    """Powers whose product is p, which is not zero, up to a rational factor.

    From a large polynomial only the powers of single variables are taken out.
    """
    content = p.term_content()
    rest = p / content
    variables = zip(p.context().gens(), content.degrees(), strict=True)
    theta, *found = [(variable, int(k)) for variable, k in variables]
    constant, others = theta[0] ** theta[1], [(rest, 1)]
    is_small = len(rest) <= most_terms and 1 < rest.total_degree() <= _HIGHEST_DEGREE
    if is_small and all(c.height_bits() <= _MOST_BITS for c in rest.coeffs()):
        with suppress(OverflowError):  # python-flint fails to sort factors with long coefficients.
            others = [(factor, int(k)) for factor, k in rest.factor()[1]]
    others.sort(key=lambda pair: (len(pair[0]), pair[0].total_degree()))
    for factor, k in others:
        if any(factor.degrees()[1:]):
            found.append((factor, k))
        else:  # The number field's θ has no name, so its factors stay together.
            constant *= factor**k
    return [(constant, 1)] * (not constant.is_constant()) + [pair for pair in found if pair[1]]


def common_factor(fractions: Sequence[Fraction]) -> tuple[Fraction, list[Fraction]] | None:
    """The greatest factor of some fractions, and the polynomials that it leaves of them.

    None if there is no factor but a number, or if the denominators have too little in common.
    """
    nonzero = [(top, bottom) for top, bottom in fractions if not top.is_zero()]
    if len(nonzero) < 2:
        return None
    above, below = nonzero[0]
    longest = 4 * max(len(bottom) for _, bottom in nonzero) + 8
    for top, bottom in nonzero:
        above, below = above.gcd(top), below * (bottom / below.gcd(bottom))
        if len(below) > longest:
            return None
    if not any(above.degrees()[1:] + below.degrees()[1:]):
        return None
    one = below / below
    return (above, below), [(top / above * (below / bottom), one) for top, bottom in fractions]
