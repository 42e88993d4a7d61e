"""Sets of values of the symbols, and cutting one into disjoint parts on which equations hold."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import sympy

from exactrls.errors import InputError
from exactrls.fields.symbolic.expressions import Expr
from exactrls.limits import MAX_CASE_STEPS, MAX_CASE_TERMS
from exactrls.solvers.splitting import roots
from exactrls.solvers.splitting.factors import (
    admits,
    as_declared,
    conjugate,
    factors,
    is_real,
    normal,
    put,
    simplest_first,
    size,
    unknowns,
)


@dataclass(frozen=True)
class Region:
    """The points at which each symbol of `where` has its value, up to its period if it has one,
    nothing in `nonzero` is zero, and all the `equations` are.

    No symbol of `where` occurs in any of the expressions. Equations are those left unsolved.
    """

    where: Mapping[Expr, Expr] = field(default_factory=dict)
    periods: Mapping[Expr, Expr] = field(default_factory=dict)
    nonzero: tuple[Expr, ...] = ()
    equations: tuple[Expr, ...] = ()
    reason: str = ""

    def avoiding(self, more: Iterable[Expr]) -> Region:
        return replace(self, nonzero=simplest_first([*self.nonzero, *more]))


class Cutter:
    """Solves equations within regions, for a problem with these entries, in limited steps."""

    def __init__(self, entries: Sequence[Expr]) -> None:
        self._entries, self._steps = entries, 0

    def zeros(self, region: Region, equations: Sequence[Expr]) -> list[Region]:
        """Disjoint regions that make up the part of this one where all the equations hold."""
        self._steps += 1
        try:
            if self._steps > MAX_CASE_STEPS:
                raise InputError(f"the splitting is past the limit of {MAX_CASE_STEPS:,} steps")
            return self._zeros(region, equations)
        except InputError as error:
            return [replace(region, equations=tuple(equations), reason=str(error))]

    def _zeros(self, region: Region, equations: Sequence[Expr]) -> list[Region]:
        products = {
            tuple(f for f in parts if f not in region.nonzero and _may_vanish(f))
            for parts in map(factors, equations)
            if parts is not None
        }
        if not products or () in products:
            return [] if products else [region]
        ordered = sorted(products, key=lambda p: (sum(map(size, p)), sympy.default_sort_key(p)))
        equations = [sympy.Mul(*product) for product in ordered]
        for k, product in enumerate(ordered):
            rest = [*equations[:k], *equations[k + 1 :]]
            if len(product) > 1:
                return self._any_of(region, product, rest)
            if (found := self._solved(region, product[0], rest)) is not None:
                return found
        reason = "we cannot solve this for any symbol"
        return [replace(region, equations=tuple(equations), reason=reason)]

    def _any_of(self, region: Region, choices: Sequence[Expr], rest: list[Expr]) -> list[Region]:
        """Each point goes to the first choice that is zero at it."""
        return [
            part
            for k, f in enumerate(choices)
            for part in self.zeros(region.avoiding(choices[:k]), [f, *rest])
        ]

    def _solved(self, region: Region, f: Expr, rest: list[Expr]) -> list[Region] | None:
        """The parts where the factor f and the rest are zero, or None if f gives us no hold."""
        if len(sympy.Add.make_args(f)) > MAX_CASE_TERMS:
            return None
        if f.has(sympy.conjugate) and not conjugate(f).has(sympy.conjugate):
            f = conjugate(f)
        if (choices := roots.inner_equations(f)) is not None:
            return self._any_of(region, choices, rest)
        if (simpler := _real_equations(f)) is not None:
            return self.zeros(region, [*simpler, *rest])
        for way in self._linear, self._one_unknown, self._one_angle, self._quadratic:
            if (found := way(region, f, rest)) is not None:
                return found
        return None

    def _linear(self, region: Region, f: Expr, rest: list[Expr]) -> list[Region] | None:
        """at + b = 0: either a ≠ 0 and t = −b/a, or a = b = 0."""
        options = []
        for t in reversed(unknowns(f)):
            terms = roots.coefficients(f, t)
            if terms is not None and len(terms) == 2 and (is_real(f) or not is_real(t)):
                doubts = [g for g in factors(terms[0]) or () if g not in region.nonzero]
                cost = sum(map(_may_vanish, doubts)), bool(t.is_integer), size(terms[0])
                options.append((cost, t, terms, doubts))
        if not options:
            return None
        _, t, (a, b), doubts = min(options, key=lambda option: option[0])
        usual = self._with_value(region.avoiding(doubts), t, normal(-b / a), rest)
        return usual + self.zeros(region, [a, b, *rest])

    def _one_unknown(self, region: Region, f: Expr, rest: list[Expr]) -> list[Region] | None:
        t, *others = unknowns(f)
        terms = None if others else roots.coefficients(f, t)
        if terms is None or (values := roots.polynomial_roots(terms, is_real(t))) is None:
            return None
        return [part for value in values for part in self._with_value(region, t, value, rest)]

    def _one_angle(self, region: Region, f: Expr, rest: list[Expr]) -> list[Region] | None:
        """f in the sine and cosine of t, or of t ± s. The whole problem must have a period in t."""
        *others, t = unknowns(f)
        if others[1:] or not all(map(is_real, unknowns(f))):
            return None
        held = [f, *rest, *region.nonzero, *(put(a, region.where) for a in self._entries)]
        for s, value in region.where.items():
            period = region.periods.get(s)
            held.append(sympy.cos(2 * sympy.pi * value / period) if period else value)
        if (q := roots.turns(t, held)) is None:
            return None
        for shift in [others[0], -others[0]] if others else [0]:
            g = normal(put(f, {t: t + shift}))
            if unknowns(g) == [t] and (values := roots.angle_roots(g, t, q)) is not None:
                wound = replace(region, periods={**region.periods, t: 2 * q * sympy.pi})
                return [
                    part for v in values for part in self._with_value(wound, t, v + shift, rest)
                ]
        return None

    def _quadratic(self, region: Region, f: Expr, rest: list[Expr]) -> list[Region] | None:
        """4a(at² + bt + c) = (2at + b)² − ds², for constants a and d, is easier than it looks."""
        for t in unknowns(f) if is_real(f) and all(map(is_real, unknowns(f))) else ():
            terms = roots.coefficients(f, t)
            if terms is None or len(terms) != 3 or not terms[0].is_Rational:
                continue
            a, b, c = terms
            d, powers = sympy.sqf_list(sympy.expand(b * b - 4 * a * c))
            if not d.is_Rational or any(k % 2 for _, k in powers):
                continue
            line, s = 2 * a * t + b, sympy.Mul(*(g ** (k // 2) for g, k in powers))
            if d > 0:
                return self._any_of(region, [line - e * sympy.sqrt(d) * s for e in (1, -1)], rest)
            if is_real(s):
                return self.zeros(region, [line, d * s, *rest])
        return None

    def _with_value(self, region: Region, t: Expr, value: Expr, rest: list[Expr]) -> list[Region]:
        nonzero: list[Expr] = []
        for f in region.nonzero:
            if (parts := factors(put(f, {t: value}))) is None:
                return []
            nonzero += parts
        where = {s: put(old, {t: value}) for s, old in region.where.items()} | {t: value}
        where = {s: v if s in region.periods else normal(v) for s, v in where.items()}
        if not all(s in region.periods or admits(s, where[s]) for s in where):
            return []
        narrowed = Region(where, region.periods, simplest_first(nonzero))
        rest = [put(f, {t: value}) for f in rest]
        return self.zeros(narrowed, rest) if rest else [narrowed]


@lru_cache(1024)
def _may_vanish(f: Expr) -> bool:
    return as_declared(f).is_zero is not False


def _real_equations(f: Expr) -> list[Expr] | None:
    """Equations that say the same as f = 0: its two parts, or its terms if none is negative."""
    if not is_real(f):
        parts = [normal(f + conjugate(f)), normal((f - conjugate(f)) / sympy.I)]
        tops = [g for part in parts for g in factors(part) or ()]
        return parts if all(map(is_real, [*unknowns(f), *tops])) else None
    terms = sympy.Add.make_args(f)
    return list(terms) if f.is_Add and all(as_declared(a).is_nonnegative for a in terms) else None
