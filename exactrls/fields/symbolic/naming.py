"""The named numbers in which the elements of a number field are written."""

from __future__ import annotations

from fractions import Fraction
from itertools import chain

import sympy
from flint import fmpq_poly, fmpz_poly, nmod_mat

from exactrls.fields.finite.prime import word_bits
from exactrls.fields.symbolic import radicals
from exactrls.fields.symbolic.expressions import Expr, rational
from exactrls.fields.symbolic.tower import Tower


def named_basis(tower: Tower) -> list[tuple[Expr, fmpq_poly]]:
    """Products of powers of the generators that span the field, by name and by value."""
    basis = [(sympy.Integer(1), fmpq_poly(1))]
    for generator, degree in zip(tower.generators, tower.degrees, strict=True):
        powers = [(generator**k, tower.power(tower.known[generator], k)) for k in range(degree)]
        plain = [(g * name, tower.multiply(a, b)) for g, a in powers for name, b in basis]
        if partner := _partner(tower, generator):  # So that a rotation reads as it was given.
            mixed = [(g * partner[0], tower.multiply(a, partner[1])) for g, a in powers]
            powers = [powers[0], *chain(*zip(powers[1:], mixed, strict=False))]
            both = [(g * name, tower.multiply(a, b)) for g, a in powers for name, b in basis]
            kept = _independent([value for _, value in both], tower.degree)
            plain = [both[k] for k in kept] if len(kept) == len(plain) else plain
        basis = plain
    # SymPy rewrites products: ∛6·∛10 becomes ∛4·∛15, whose factors are not in the field.
    for name, value in basis:
        scale, rest = name.as_coeff_Mul()
        tower.known.setdefault(rest, value / rational(scale))
    return basis


def _partner(tower: Tower, atom: Expr) -> tuple[Expr, fmpq_poly] | None:
    """The sine for a cosine or the cosine for a sine, if it is a polynomial in that one."""
    if atom.func not in (sympy.cos, sympy.sin):
        return None
    other = (sympy.sin if atom.func is sympy.cos else sympy.cos)(*atom.args)
    if other.func not in (sympy.cos, sympy.sin):
        return None
    e, m, sign = radicals.common_multiple(radicals.turn_of(other), radicals.turn_of(atom))
    if e > 1:
        return None
    return other, sign * tower.compose(fmpq_poly(fmpz_poly.chebyshev_t(m)), tower.known[atom])


def roots_of_unity(tower: Tower) -> list[tuple[Expr, fmpq_poly]]:
    """The products of the generators that are roots of unity, by name and by value."""
    turns = {Fraction(0): fmpq_poly(1)}
    for generator in tower.generators:
        if generator is sympy.I or generator.func is sympy.exp:
            order = 4 if generator is sympy.I else radicals.turn_of(generator).q
            turns = {
                (turn + Fraction(k, order)) % 1: tower.multiply(value, power)
                for k in range(order)
                for power in [tower.power(tower.known[generator], k)]
                for turn, value in turns.items()
            }
    named = [(sympy.exp(2 * sympy.pi * sympy.I * turn), turns[turn]) for turn in sorted(turns)]
    named = [(name, value) for name, value in named if name is sympy.I or name.func is sympy.exp]
    tower.known |= named
    return named


def _independent(elements: list[fmpq_poly], degree: int) -> list[int]:
    """The places of the first elements that are independent modulo a prime, and so over ℚ."""
    numerators = [a.numer() for a in elements]
    prime = 2**61 - 1 if word_bits() == 64 else 2**31 - 1
    columns = nmod_mat([[a[i] for a in numerators] for i in range(degree)], prime)
    reduced, rank = columns.rref()
    return [next(j for j, c in enumerate(row) if int(c)) for row in reduced.tolist()[:rank]]
