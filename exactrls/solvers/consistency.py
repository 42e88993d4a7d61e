"""Solving Ax = y by elimination, or proving that it cannot be done, or saying where it can."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import combinations
from typing import Any

from exactrls.certificates.certificate import Certificate
from exactrls.certificates.claims import inconsistent_claim
from exactrls.certificates.conditions import require
from exactrls.certificates.null_bases import null_basis
from exactrls.certificates.products import product
from exactrls.certificates.ranks import proved_nullspace, proved_rank
from exactrls.certificates.validity import defined, keeping_rank, ordered
from exactrls.display import expression_text, preview_number
from exactrls.errors import InconsistentSystemError, printable
from exactrls.fields import Element, Field
from exactrls.kernels import Block
from exactrls.matrix import unwrap, wrap
from exactrls.pickling import Later
from exactrls.solvers.inverses import pinv_of

NEVER = (1,)
_MOST_SUBSETS = 20


def require_consistent(A: Block, y: Block, complaint: str, equation: str = "Ax = y") -> Block:
    """The solution whose free variables are zero, or InconsistentSystemError with its witness."""
    (n, m), (rows, columns), field = A.shape, A.pivots, A.field
    minor = A.take(rows, columns)
    basic = minor.solve(y.take(rows)).spread(columns, m)
    if len(rows) == n or (residual := y - A @ basic).is_zero():
        return basic
    # Row i is a combination of the pivot rows, and its right-hand side is not the same one.
    i = next(i for i, row in enumerate(residual.rows()) for a in row if a != field.zero)
    combination = minor.T.solve(A.take([i], columns).T)
    witness = A.scalar(field.one).spread([i], n) - combination.spread(rows, n)
    conditions: tuple[Any, ...] = ()
    where: tuple[Any, ...] = NEVER
    if field.symbolic:
        witness = A.like((n, 1), field.cleared(witness.entries()))
        conditions = ordered(keeping_rank(A, defined([A, y])))
        where = solvable_where(A, y, conditions)
    require((witness.T @ A).is_zero() and not (witness.T @ y).is_zero(), "wᵀA = 0 ≠ wᵀy")
    gap = next(a for a in (witness.T @ y).entries() if a != field.zero)
    error = InconsistentSystemError(
        f"{complaint}{unless(where)}: combining the rows of {equation} with the weights "
        f"{wrap(witness, True)!r} gives 0 = {preview_number(field, gap)}",
        wrap(witness, True),
        Certificate(field, Later(inconsistent_claim, A, y, witness)),
    )
    if field.symbolic:
        error.consistent_where, error.conditions = where, conditions
    raise error


def unless(where: Sequence[Any]) -> str:
    """The words that end "there is no solution", given `consistent_where`."""
    if tuple(where) == NEVER:
        return ""
    return printable(" unless " + " and ".join(f"{expression_text(a)} = 0" for a in where))


def solvable_where(A: Block, y: Block, conditions: Sequence[Any]) -> tuple[Any, ...]:
    """Expressions that are all zero wherever Ax = y has a solution.

    Each is wᵀy for a w with no denominators and wᵀA = 0. Where the conditions hold, which must
    keep the rank of A, these w span all such vectors, so that the converse is true too.
    """
    W, needed = null_basis(A.T, set(conditions))
    gaps = product(W.T, y).entries()
    where = all_zero(A.field, gaps)
    if not needed or where in ((), NEVER):
        return where
    X = unwrap(pinv_of(A))
    if where == all_zero(A.field, (y - product(A, product(X, y))).entries()):
        return where
    if math.comb(A.shape[0], A.rank + 1) <= _MOST_SUBSETS:
        W = _shortest_dependences(A)
        spans = proved_rank(W) == A.shape[0] - A.rank
        if spans and keeping_rank(W, set(conditions)) <= set(conditions):
            return all_zero(A.field, product(W, y).entries())
    # The rows of I − AA⁺ always span, but they are longer.
    W = _cleared_rows(A, (A.identity(A.shape[0]) - product(A, X)).rows())
    return all_zero(A.field, product(W, y).entries())


def _shortest_dependences(A: Block) -> Block:
    """In rows, the w with wᵀA = 0 that use only r + 1 rows of A."""
    n, rows = A.shape[0], []
    for chosen in combinations(range(n), A.rank + 1):
        rows += proved_nullspace(A.take(chosen).T).spread(chosen, n).T.rows()
    return _cleared_rows(A, rows)


def _cleared_rows(A: Block, rows: list[list[Element]]) -> Block:
    field = A.field
    kept = [field.cleared(row) for row in rows if any(a != field.zero for a in row)]
    return A.like((len(kept), A.shape[0]), [a for row in kept for a in row])


def all_zero(field: Field, elements: Iterable[Element]) -> tuple[Any, ...]:
    """A short list of expressions that are all zero just where these elements are."""
    factored = {frozenset(field.zeros(a)) for a in elements if a != field.zero}
    needed = [one for one in factored if not any(other < one for other in factored)]
    if len(needed) > 1:
        common = frozenset.intersection(*needed)
        if _contradict([math.prod(one - common) for one in needed]):
            needed = [common]
    return ordered(math.prod(one) for one in needed) if all(needed) else NEVER


def _contradict(expressions: list[Any]) -> bool:
    """Whether a few small polynomials are shown to have no zero in common."""
    import sympy

    try:
        polynomials, _ = sympy.parallel_poly_from_expr(ordered(expressions)[:6], domain="QQ")
    except sympy.polys.polyerrors.BasePolynomialError:
        return False
    count, degree = len(polynomials[0].gens), max(p.total_degree() for p in polynomials)
    if count == 1:
        return bool(reduce(sympy.gcd, polynomials).is_ground)
    return degree**count <= 27 and sympy.groebner(polynomials, order="grevlex").exprs == [1]
