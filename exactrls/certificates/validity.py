"""Where the claims of a symbolic certificate hold, worked out from its matrices alone.

A fresh answer and a loaded file go the same way, so a file's pivots and witnesses for the rank
play no part. docs/mathematics.md has the argument.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import product as pairs
from typing import Any, NamedTuple

from exactrls.certificates.minors import choices, determinant, length, rank_gauge
from exactrls.certificates.problem import Rows
from exactrls.certificates.products import is_product, product
from exactrls.certificates.ranks import proved_rank, require
from exactrls.fields import Element, Field
from exactrls.kernels import Block, complement, vstack

Conditions = set[Any]

_WITNESSES = ("multipliers", "combination", "dependence")
_TRIES = 10  # Choices of pivots, in the search for fewer conditions.
_SEARCHED_RANK = 6  # Past this rank, or this nullity, the search costs too much.


class Validity(NamedTuple):
    """The conditions of a certificate, and for a solution a null space that is a basis there."""

    conditions: tuple[Any, ...]
    nullspace: Block | None = None


def validity(kind: str, given: dict[str, Block]) -> Validity:
    """Where a certificate of this kind holds, if its equations hold between functions."""
    A, field = given["matrix"], given["matrix"].field
    answers = [name for name in ("pinv", "ginv", "x", "rss", "witness") if name in given]
    inputs = defined(given[name] for name in given.keys() - {*answers, *_WITNESSES})
    found = inputs | defined(given[name] for name in answers)
    if kind in ("pinv", "ginv"):  # Where X is defined, the rank is the trace of XA.
        return Validity(ordered(_without_implied(found, inputs, A)))
    data = Rows(A, given["rhs"], given.get("weights")).counted
    S, weights = data.matrix, data.weights
    if weights is not None:
        inputs |= nonzero(field, weights.entries())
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
    if found <= known or S.rank > _SEARCHED_RANK or S.shape == (S.rank, S.rank):
        return found
    enough = []
    for rows, columns in list(pairs(choices(S.T, _TRIES), choices(S, _TRIES)))[: 3 * _TRIES]:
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


def null_basis(S: Block, known: Conditions) -> tuple[Block, Conditions]:
    """A checked null space with no denominators, and what more it needs to stay a basis.

    `known` must keep the rank of S. Some null spaces, such as that of [a b c], have no one basis
    that serves wherever the rank is kept.
    """
    r, m = proved_rank(S), S.shape[1]
    if r == m:
        return S.zeros(m, 0), set()
    best = None
    for N, needed in _null_bases(S, known):
        if best is None or len(needed) < len(best[1]):
            best = N, needed
        if not needed:
            break
    assert best is not None
    require(is_product(S, best[0], S.zeros(S.shape[0], m - r)), "AN = 0")
    return best


def _null_bases(S: Block, known: Conditions) -> Iterator[tuple[Block, Conditions]]:
    field, (n, m), r = S.field, S.shape, S.rank
    C = S.take(S.pivots.rows)
    for columns in choices(S, _TRIES if r <= _SEARCHED_RANK else 1):
        M, free = C.take(None, columns), complement(columns, m)
        if (minor := determinant(M)) == field.zero:
            continue
        solved = (-M.solve(C.take(None, free))).T.rows()
        vectors = [_cleared(field, [*vector, field.one], minor) for vector in solved]
        scales, entries = [vector[-1] for vector in vectors], [field.zero] * (m * len(free))
        for k, vector in enumerate(vectors):
            for j, a in zip([*columns, free[k]], vector, strict=True):
                entries[j * len(free) + k] = a
        N = S.like((m, len(free)), entries)
        needed = nonzero(field, scales) - known  # On the free rows, N is diagonal.
        if needed and len(free) <= _SEARCHED_RANK:
            # The largest minors of N are those of C times this ratio.
            ratio = math.prod(scales, start=field.one) / minor
            if r < n:  # C may lose rank where S does not.
                ratio = ratio * field.conjugate(ratio) * determinant(product(C, C.H))
            needed = set(field.zeros(ratio)) - known
        yield N, needed | (defined([N]) - known)


def _cleared(field: Field, vector: list[Element], minor: Element) -> list[Element]:
    """Where factors are not unique, as with sines and cosines, Cramer's rule may be the shorter."""
    plain = field.cleared(vector)
    if field.conjugate(plain[-1]) == plain[-1] and length(field, plain[-1]) < 10:
        return vector  # It had no symbol in a denominator.
    by_cramer = field.cleared([a * minor for a in vector])
    return min(plain, by_cramer, key=lambda v: sum(length(field, a) for a in v))
