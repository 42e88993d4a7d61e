"""SymPy sums and products, built as SymPy would build them but without its simplifying.

That is sound for different powers of symbols, sines and cosines, which SymPy would leave as they
are. The parts are put in SymPy's order, so `==` still works.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cmp_to_key
from itertools import starmap
from typing import Any

import sympy
from flint import fmpq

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

    def __init__(self, factor: Callable[[Any], Expr]) -> None:
        self._factor = factor
        self._order: tuple[dict[Hashable, int], list[Expr]] = {}, []

    def build(self, terms: Sequence[tuple[fmpq, Sequence[Hashable]]]) -> Expr:
        """The sum of numbers times factors, given by name. No two terms have the same factors."""
        ranks, parts = self._order
        names = {name for _, factors in terms for name in factors}
        if not names <= ranks.keys():
            built = {name: self._factor(name) for name in names.union(list(ranks)[:200])}
            ordered = sorted(built, key=lambda name: _ORDER(built[name]))
            ranks, parts = {name: k for k, name in enumerate(ordered)}, [built[x] for x in ordered]
            self._order = ranks, parts
        # SymPy orders products by their length and then part by part. A number is the least part.
        numbers = {(int(c.p), int(c.q)) for c, _ in terms}
        rationals = sorted(starmap(sympy.Rational.from_coprime_ints, numbers), key=_ORDER)
        places = {(r.p, r.q): k - len(rationals) for k, r in enumerate(rationals)}
        parts, products = parts + rationals, []
        constant: list[Expr] = []
        singles: list[Expr] = []
        for c, factors in terms:
            key = sorted([ranks[name] for name in factors])
            if c != 1 or not key:
                key.insert(0, places[int(c.p), int(c.q)])
            if len(key) > 1:
                products.append((len(key), key))
            else:
                (singles if factors else constant).append(parts[key[0]])
        made = [sympy.Mul._from_args([parts[k] for k in key], True) for _, key in sorted(products)]
        classes = sorted(singles + made[:1], key=_ORDER)  # SymPy orders by the class first.
        rest = [x for part in classes for x in (made if part.is_Mul else [part])]
        return sympy.Add._from_args(constant + rest, True)
