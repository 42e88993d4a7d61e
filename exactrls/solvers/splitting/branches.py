"""Solve, and solve again wherever a condition of the answer is zero.

Each answer holds where its conditions f₁, f₂, … are all nonzero. The rest is the disjoint union of
f₁ = 0; f₁ ≠ 0 = f₂; and so on. Each part that can be solved for a symbol has one symbol fewer.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from math import comb

import sympy
from sympy.polys.polyerrors import BasePolynomialError

from exactrls.certificates.minors import eliminated
from exactrls.certificates.products import product
from exactrls.errors import InputError
from exactrls.fields.symbolic.expressions import Expr
from exactrls.kernels import Block
from exactrls.kernels.block import hstack
from exactrls.limits import MAX_CASE_MINORS, MAX_CASES
from exactrls.matrix import unwrap, wrap
from exactrls.solvers.inverses import Pseudoinverse, pinv_of
from exactrls.solvers.splitting.bases import null_bases
from exactrls.solvers.splitting.case import Case, answered
from exactrls.solvers.splitting.factors import (
    as_sympy,
    blocks,
    denominators,
    is_real,
    nonzero_factors,
    normal,
    put,
    unknowns,
)
from exactrls.solvers.splitting.regions import Cutter, Region

Minors = tuple[Block, int]
"""A matrix and an order, whose minors all vanish where some conditions do."""


class Splitter:
    """The cases of A, or of A and y, which are blocks in one field."""

    def __init__(self, given: Sequence[Block], vector: bool) -> None:
        self._given, self._vector = given, vector
        self._matrices = list(map(as_sympy, given))
        self._cutter = Cutter([a for matrix in self._matrices for a in matrix])

    def cases(self) -> list[Case]:
        defined, poles = self._cut(Region(), denominators(*self._matrices))
        found: list[tuple[Case, Region]] = []
        waiting = deque([defined])
        while waiting:
            region = waiting.popleft()
            if len(found) >= MAX_CASES:
                region = replace(region, reason=f"it is past the limit of {MAX_CASES} cases")
            elif not region.reason:
                try:
                    case, kept, rest = self._answer(region)
                except InputError as error:
                    if not found:
                        raise
                    region = replace(region, reason=str(error))
                else:
                    found.append((case, kept))
                    waiting += rest
                    continue
            found.append((Case(decided=False, reason=region.reason), region))
        found.sort(key=lambda pair: (not pair[0].decided, len(pair[1].where), -(pair[0].rank or 0)))
        found += [(Case(is_defined=False), region) for region in poles]
        return [self._placed(*pair) for pair in found]

    def at(self, values: dict[Expr, Expr]) -> Case:
        """The answer at one point."""
        if any(normal(put(f, values)) == 0 for f in denominators(*self._matrices)):
            return Case(values, is_defined=False)
        A, *y = blocks(*(put(matrix, values) for matrix in self._matrices))
        return replace(answered(A, y[0] if y else None, self._vector), where=values)

    def _answer(self, region: Region) -> tuple[Case, Region, list[Region]]:
        """The usual answer in a region, the part on which it holds, and all the other parts."""
        given = self._given
        if region.where:
            given = blocks(*(put(matrix, region.where) for matrix in self._matrices))
        A, y = given[0], given[1] if given[1:] else None
        case = answered(A, y, self._vector)
        if not A.field.symbolic:
            return case, region, []
        assert case.pinv is not None
        assert case.nullspace is not None
        rank = case.pinv.rank
        needed = _conditions(case.pinv)
        region, rest = self._cut(region, needed, (A, rank))
        if y is not None and case.x is not None:
            needed = denominators(as_sympy(unwrap(case.x)))
            if not case.is_consistent:
                residual = y - product(A, unwrap(case.x))
                rss = A.field.to_sympy(product(residual.H, residual).trace())
                needed = nonzero_factors([*needed, *rss.as_numer_denom()])
            region, more = self._cut(region, needed, (hstack(A, y), rank + 1))
            rest += more
        if rank < A.shape[1]:
            basis, region, more = self._null_basis(region, A, unwrap(case.nullspace))
            case, rest = replace(case, nullspace=wrap(basis)), rest + more
        return case, region, rest

    def _null_basis(
        self, region: Region, A: Block, usual: Block
    ) -> tuple[Block, Region, list[Region]]:
        """The checked basis that leaves the fewest parts of the region to other cases."""

        def tried(basis: Block) -> tuple[Block, Region, list[Region]]:
            inverse = pinv_of(basis)  # It is defined just where the columns stay independent.
            return basis, *self._cut(region, _conditions(inverse), (basis, inverse.rank))

        options = []
        with suppress(BasePolynomialError, InputError):  # SymPy only proposes.
            for matrix in null_bases(as_sympy(A), as_sympy(usual)):
                basis = A.like(matrix.shape, list(map(A.field, matrix)))
                fits = basis.shape == usual.shape and product(A, basis).is_zero()
                if fits and pinv_of(basis).rank == basis.shape[1]:
                    options.append(tried(basis))
                    if not options[-1][2]:
                        break
        return min(options or [tried(usual)], key=lambda option: len(option[2]))

    def _cut(
        self, region: Region, conditions: Sequence[Expr], minors: Minors | None = None
    ) -> tuple[Region, list[Region]]:
        """The part where no condition is zero, and the others."""
        rest: list[Region] = []
        for f in conditions:
            parts = self._cutter.zeros(region, [f])
            if minors is not None and any(part.equations for part in parts):
                with suppress(InputError):
                    if implied := _vanishing_with(f, *minors):
                        parts = self._cutter.zeros(region, [f, *implied])
            region = region.avoiding([f] if parts else [])
            rest += parts
        return region, rest

    def _placed(self, case: Case, region: Region) -> Case:
        """The case on its region, without the conditions that follow from the others."""
        kept = list(region.nonzero)
        for f in reversed(region.nonzero):
            others = tuple(g for g in kept if g != f)
            divides = any(v.as_numer_denom()[1].has(*unknowns(f)) for v in region.where.values())
            # The values in `where` may make no sense without f. Then it must be never zero.
            wider = Region() if divides else replace(region, nonzero=others, equations=())
            parts = self._cutter.zeros(wider, [f])
            kept[kept.index(f) : kept.index(f) + 1] = [_plainer(f, wider, parts)] if parts else []
        return replace(
            case,
            where={t: region.where[t] for t in unknowns(*region.where)},
            periods=dict(region.periods),
            conditions=tuple(kept),
            equations=region.equations,
        )


def _conditions(inverse: Pseudoinverse) -> tuple[Expr, ...]:
    """What keeps the rank, and keeps each entry defined as it is written."""
    return nonzero_factors([*inverse.conditions, *denominators(as_sympy(unwrap(inverse)))])


def _plainer(f: Expr, region: Region, zeros: Sequence[Region]) -> Expr:
    """(s − u)² + (t − v)² + … in place of f, if f is zero just where s = u, t = v, and so on."""
    part, *others = zeros
    values = {t: value for t, value in part.where.items() if t not in region.where}
    if others or part.equations or part.periods != region.periods or len(values) < 2:
        return f
    gaps = [t - value for t, value in values.items()]
    with suppress(InputError):
        if all(a.is_polynomial() and is_real(a) for a in gaps) and normal(put(f, values)) == 0:
            return sympy.Add(*(a**2 for a in gaps))
    return f


def _vanishing_with(f: Expr, block: Block, order: int) -> list[Expr]:
    """The minors, if f divides the sum of their squared sizes: then all are zero where f is."""
    (n, m), field = block.shape, block.field
    if comb(n, order) * comb(m, order) > MAX_CASE_MINORS:
        return []
    minors = [
        eliminated(field, block.take(rows, columns).rows())
        for rows in combinations(range(n), order)
        for columns in combinations(range(m), order)
    ]
    total = field.to_sympy(sum((a * field.conjugate(a) for a in minors), field.zero))
    if total == 0 or unknowns(normal(total.as_numer_denom()[0] / f).as_numer_denom()[1]):
        return []
    return [sympy.numer(field.to_sympy(a)) for a in minors]
