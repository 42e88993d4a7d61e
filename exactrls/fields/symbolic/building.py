"""SymPy sums and products, built as SymPy would build them but without its simplifying.

That is sound for different powers of symbols, sines and cosines, which SymPy would leave as they
are. It is some twenty times as fast. The parts are put in SymPy's order, so `==` still works.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cmp_to_key

import sympy

from exactrls.fields.symbolic.expressions import Expr

_ORDER = cmp_to_key(sympy.Basic.compare)


def is_inert(base: Expr) -> bool:
    """Whether SymPy leaves its powers alone, and its products with others of the kind."""
    return bool(base.is_Symbol) or base.func in (sympy.cos, sympy.sin)


def inert_power(base: Expr, exponent: int) -> Expr:
    return base if exponent == 1 else sympy.Pow(base, exponent, evaluate=False)


def inert_product(number: Expr, factors: Sequence[Expr]) -> Expr:
    if len(factors) == 1:  # SymPy multiplies a number into a sum.
        return factors[0] if number == 1 else number * factors[0]
    return sympy.Mul._from_args([number] * (number != 1) + sorted(factors, key=_ORDER), True)


class Sums:
    """Builds sums whose terms share their factors, and so remembers the order of those."""

    def __init__(self) -> None:
        self._ranks: dict[Expr, int] = {}

    def build(self, terms: Sequence[tuple[Expr, Sequence[Expr]]]) -> Expr:
        """The sum of numbers times factors. No two terms have the same factors."""
        parts = {part for number, factors in terms for part in (number, *factors)}
        if not parts <= self._ranks.keys():
            known = list(self._ranks) if len(self._ranks) <= 200 else []
            ordered = sorted([*known, *parts.difference(known)], key=_ORDER)
            self._ranks = {part: k for k, part in enumerate(ordered)}
        rank = self._ranks.__getitem__
        constant, singles, products = [], [], []
        for number, factors in terms:
            arguments = sorted(factors, key=rank)
            if not arguments:
                constant.append(number)
            elif number is not sympy.S.One:
                products.append([number, *arguments])
            elif len(arguments) > 1:
                products.append(arguments)
            else:
                singles += arguments
        products.sort(key=lambda arguments: (len(arguments), *map(rank, arguments)))
        built = [sympy.Mul._from_args(arguments, True) for arguments in products]
        singles = sorted(singles + built[:1], key=_ORDER)  # SymPy orders by the class first.
        if built:
            place = singles.index(built[0])
            singles[place : place + 1] = built
        return sympy.Add._from_args(constant + singles, True)
