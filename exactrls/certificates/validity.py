"""Where the claims of a symbolic certificate hold, worked out from its matrices alone.

A fresh answer and a loaded file go the same way, so a file's pivots and witnesses for the rank
play no part. docs/mathematics.md has the argument.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from itertools import product as pairs
from typing import Any, NamedTuple

from exactrls.certificates.minors import SEARCHED_SIZE, choices, determinant, rank_gauge
from exactrls.certificates.null_bases import null_basis
from exactrls.certificates.problem import Rows
from exactrls.certificates.products import product
from exactrls.certificates.ranks import proved_rank
from exactrls.fields import Element, Field
from exactrls.kernels import Block, vstack

Conditions = set[Any]

WITNESSES = {"multipliers", "combination", "dependence"}  # Their poles are not the answer's.
_MINORS = 30  # The most that are tried, in the search for fewer conditions.


class Validity(NamedTuple):
    """The conditions of a certificate, and for a solution a null space that is a basis there."""

    conditions: tuple[Any, ...]
    nullspace: Block | None = None


def validity(kind: str, given: dict[str, Block]) -> Validity:
    """Where a certificate of this kind holds, if its equations hold between functions."""
    A, field = given["matrix"], given["matrix"].field
    answers = [
        name for name in ("pinv", "ginv", "inv", "rref", "x", "rss", "witness") if name in given
    ]
    inputs = defined(given[name] for name in given.keys() - {*answers, *WITNESSES})
    found = inputs | defined(given[name] for name in answers)
    if kind == "rref":
        nonzeros = ([j for j, a in enumerate(row) if a != field.zero] for row in given[kind].rows())
        B = A.take(None, [columns[0] for columns in nonzeros if columns])
        return Validity(where_independent(B, A, given["rref"]))
    if kind in ("pinv", "ginv", "inv"):  # Where X is defined, the rank is the trace of XA.
        return Validity(ordered(_without_implied(found, inputs, A)))
    data = Rows(A, given["rhs"], given.get("weights")).counted
    S, weights = data.matrix, data.weights
    if weights is not None:
        inputs |= nonzero(field, weights.entries())
    if "ridge" in given:
        inputs |= nonzero(field, given["ridge"].entries())
    if (E := given.get("constraints")) is not None:
        inputs |= keeping_rank(E, inputs)
        S, c = vstack(S, E), E.shape[0]
        weights = None if weights is None else vstack(weights, E.like((c, 1), [field.one] * c))
    found = keeping_rank(S, inputs, weights, found)
    if kind == "inconsistent":
        gaps = product(given["witness"].T, given["rhs"]).entries()
        return Validity(ordered(found | nonzero(field, [a for a in gaps if a != field.zero][:1])))
    N, more = null_basis(S, found)
    return Validity(ordered(found | more), N)


def where_independent(
    B: Block, A: Block, *others: Block, units: Iterable[Element] = ()
) -> tuple[Any, ...]:
    """Where B keeps its rank, all the blocks are defined, and the units are defined and nonzero."""
    field, units = A.field, list(units)
    if not field.symbolic:
        return ()
    found = defined(others) | nonzero(field, units) | set(field.conditions(units))
    return ordered(keeping_rank(B, defined([A, B]), None, found))


def defined(blocks: Iterable[Block]) -> Conditions:
    return {factor for block in blocks for factor in block.field.conditions(block.entries())}


def nonzero(field: Field, elements: Iterable[Element]) -> Conditions:
    return {factor for a in elements for factor in field.zeros(a)}


def ordered(conditions: Iterable[Any]) -> tuple[Any, ...]:
    from sympy import Basic, default_sort_key

    found = list(conditions)
    key = default_sort_key if all(isinstance(a, Basic) for a in found) else str
    return tuple(sorted(found, key=key))


def keeping_rank(
    S: Block, known: Conditions, weights: Block | None = None, others: Iterable[Any] = ()
) -> Conditions:
    """`known`, under which S is defined, and `others`, with what keeps the rank of S."""
    proved_rank(S)
    gauge = rank_gauge(S, weights)
    found = {*known, *others, *S.field.zeros(gauge)}
    return _without_implied(found, known, S, gauge)


def _without_implied(
    found: Conditions, known: Conditions, S: Block, gauge: Element = None
) -> Conditions:
    """If some of the conditions keep one minor from zero, the gauge's other factors cannot fail."""
    field = S.field
    if found <= known or S.rank > SEARCHED_SIZE or S.shape == (S.rank, S.rank):
        return found
    enough = []
    for rows, columns in islice(pairs(choices(S.T), choices(S)), _MINORS):
        minor = determinant(S.take(rows, columns))
        if minor != field.zero:
            needed = known | set(field.zeros(minor))
            if needed == found:
                break
            if needed < found:
                enough.append(needed)
    if not enough:
        return found
    gauge = rank_gauge(S) if gauge is None else gauge
    if not known.issuperset(field.conditions([gauge])):
        return found
    return found.difference(field.zeros(gauge)) | min(enough, key=len)
