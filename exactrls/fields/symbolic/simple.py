"""What ℚ(i) and the number fields share: each is ℚ(θ), and its elements are short sums."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from functools import cmp_to_key, lru_cache
from typing import Any

import sympy
from flint import fmpq, fmpq_poly, fmpz, fmpz_mat

from exactrls.fields.base import Element, Field
from exactrls.fields.symbolic.expressions import Expr, sympy_rational

_SYMPY_ORDER = cmp_to_key(sympy.Basic.compare)


class SimpleExtension(Field):
    """ℚ[θ] modulo a monic irreducible polynomial, and closed under complex conjugation."""

    modulus: fmpq_poly
    conjugate_theta: fmpq_poly
    is_real: bool
    # If each element is exported as a sum over the same names: those, and the matrix that takes
    # powers of θ to them, as numerators and a denominator. None stands for the identity.
    plain_basis: tuple[Sequence[Expr], tuple[fmpz_mat, fmpz] | None] | None

    @abstractmethod
    def polynomial(self, a: Element) -> fmpq_poly:
        """The element in powers of θ."""

    @abstractmethod
    def from_numerators(self, numerators: Sequence[Any], denominator: fmpz) -> Element:
        """Σ numerators[j]·θʲ / denominator, given one integer for each degree of the field."""


def sympy_sum(terms: Sequence[tuple[fmpq, Expr]]) -> Expr:
    """Σ c·name for distinct names, just as SymPy's arithmetic would give it.

    That arithmetic asks questions of each new number, which takes longer than finding the
    number did. So the terms are put straight in SymPy's order.
    """
    constant, products = [], []
    for c, name in terms:
        if not c:
            continue
        if name is sympy.S.One:
            constant.append(sympy_rational(c))
        elif (factors := _factors(name)) is None:
            return sympy.Add(*(sympy_rational(c) * name for c, name in terms))
        else:
            product = name if c == 1 else sympy.Mul._from_args((sympy_rational(c), *factors), True)
            products.append(product)
    if len(products) > 1:
        products.sort(key=_SYMPY_ORDER)
    return sympy.Add._from_args((*constant, *products), True)


def sympy_sums(names: Sequence[Expr], weights: Sequence[tuple[list[int], list[int]]]) -> list[Expr]:
    """`sympy_sum` for many sums at once. The first name is 1.

    For each name, `weights` has the numerators and the denominators, in lowest terms.
    """
    factors = list(map(_factors, names))
    if None in factors[1:]:
        rows = zip(*(map(fmpq, *pair) for pair in weights), strict=True)
        return [sympy_sum(list(zip(row, names, strict=True))) for row in rows]
    number, times, plus = (
        sympy.Rational.from_coprime_ints,
        sympy.Mul._from_args,
        sympy.Add._from_args,
    )
    columns: list[list[Any]] = []
    for name, rest, (tops, bottoms) in zip(names, factors, weights, strict=True):
        column = [number(p, q) if p else None for p, q in zip(tops, bottoms, strict=True)]
        if columns and rest is not None:
            column = [
                c if c is None else name if c is sympy.S.One else times((c, *rest), True)
                for c in column
            ]
        columns.append(column)
    results = []
    for constant, *others in zip(*columns, strict=True):
        products = [term for term in others if term is not None]
        if len(products) > 1:
            products.sort(key=_SYMPY_ORDER)
        results.append(plus(products if constant is None else (constant, *products), True))
    return results


@lru_cache(4096)
def _factors(name: Expr) -> Iterable[Expr] | None:
    """The factors of a name, or None if SymPy does more to a multiple than put a number first."""
    factors, scale = sympy.Mul.make_args(name), sympy.Rational(2, 3)
    return factors if (scale * name).args == (scale, *factors) else None
