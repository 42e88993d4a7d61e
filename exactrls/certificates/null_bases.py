"""A null space in symbols that has no denominators, and stays a basis wherever it can."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from exactrls.certificates.minors import (
    SEARCHED_SIZE,
    choices,
    determinant,
    length,
    rank_gauge,
)
from exactrls.certificates.products import is_product, product
from exactrls.certificates.ranks import proved_rank, require
from exactrls.errors import InputError
from exactrls.fields import Element, Field
from exactrls.kernels import Block, complement

Basis = tuple[Block, set[Any]]
"""The columns, and what must be nonzero for them to be independent, beyond what is known."""

_ROUNDS = 24  # Of Euclid's algorithm on one row.
_LONGEST = 400  # The length of an entry at which it is given up.


def null_basis(S: Block, known: set[Any]) -> Basis:
    """A checked basis of the null space of S, given conditions that keep the rank of S.

    Some null spaces, such as that of [a b c], have no one basis that serves at all those points.
    """
    r, m = proved_rank(S), S.shape[1]
    if r == m:
        return S.zeros(m, 0), set()
    best = _on_pivots(S, list(S.pivots.columns), known)
    assert best is not None
    if best[1] and r <= SEARCHED_SIZE:
        with suppress(InputError):  # Another way may divide by what cannot be shown nonzero.
            for found in filter(None, _other_bases(S, known)):
                best = min(best, found, key=lambda basis: len(basis[1]))
                if not best[1]:
                    break
    require(is_product(S, best[0], S.zeros(S.shape[0], m - r)), "AN = 0")
    return best


def _other_bases(S: Block, known: set[Any]) -> Iterator[Basis | None]:
    is_small = S.shape[1] - S.rank <= SEARCHED_SIZE
    for columns in list(choices(S))[1 : None if is_small else 2]:
        yield _on_pivots(S, columns, known)
    if is_small:
        yield _by_euclid(S, known)


def _on_pivots(S: Block, columns: list[int], known: set[Any]) -> Basis | None:
    """The textbook's basis, with each column cleared of its denominators."""
    field, (n, m), C = S.field, S.shape, S.take(S.pivots.rows)
    M, free = C.take(None, columns), complement(columns, m)
    if (minor := determinant(M)) == field.zero:
        return None
    solved = (-M.solve(C.take(None, free))).T.rows()
    vectors = [_cleared(field, [*vector, field.one], minor) for vector in solved]
    entries = [field.zero] * (m * len(free))
    for k, vector in enumerate(vectors):
        for j, a in zip([*columns, free[k]], vector, strict=True):
            entries[j * len(free) + k] = a
    scales = [vector[-1] for vector in vectors]  # On the free rows, N is diagonal.
    needed = {factor for a in scales for factor in field.zeros(a)} - known
    if needed and len(free) <= SEARCHED_SIZE:
        ratio = math.prod(scales, start=field.one) / minor  # Of the largest minors of N to C's.
        if S.rank < n:  # C may lose rank where S does not.
            ratio = ratio * field.conjugate(ratio) * determinant(product(C, C.H))
        needed = set(field.zeros(ratio)) - known
    poles = field.conditions([a for vector in vectors for a in vector])
    return S.like((m, len(free)), entries), needed | (set(poles) - known)


def _cleared(field: Field, vector: list[Element], minor: Element) -> list[Element]:
    """Where factors are not unique, as with sines and cosines, Cramer's rule may be the shorter."""
    plain = field.cleared(vector)
    if not any(c.isalpha() for c in field.format(plain[-1])):
        return vector  # It has no symbol in a denominator.
    by_cramer = field.cleared([a * minor for a in vector])
    return min(plain, by_cramer, key=lambda v: sum(length(field, a) for a in v))


def _by_euclid(S: Block, known: set[Any]) -> Basis | None:
    """Clear each row by adding polynomial multiples of one column to another.

    Such steps can be undone at every point. With one symbol they always lead to a basis.
    """
    field, r, m = S.field, S.rank, S.shape[1]
    rows = [*map(field.cleared, S.take(S.pivots.rows).rows()), *S.identity(m).rows()]
    columns = [list(column) for column in zip(*rows, strict=True)]
    for i in range(r):
        for _ in range(_ROUNDS):
            live = [column for column in columns if column[i] != field.zero]
            live.sort(key=lambda column: length(field, column[i]))
            if len(live) <= 1:
                break
            if length(field, live[-1][i]) > _LONGEST or not _shortened(field, live, i):
                return None
        columns = [column for column in columns if column[i] == field.zero]
    if len(columns) != m - r:
        return None
    N = S.like((m - r, m), [a for column in columns for a in field.cleared(column[r:])]).T
    if proved_rank(N) < m - r:
        return None
    return N, {*field.zeros(rank_gauge(N)), *field.conditions(N.entries())} - known


def _shortened(field: Field, columns: list[list[Element]], i: int) -> bool:
    """Reduce row i by the first of its entries that goes into another, if there is one."""
    for pivot in columns:
        steps = [(c, field.whole_part(c[i] / pivot[i])) for c in columns if c is not pivot]
        if any(times != field.zero for _, times in steps):
            for column, times in steps:
                column[:] = [a - times * b for a, b in zip(column, pivot, strict=True)]
            return True
    return False
