"""Determinants by the field's own arithmetic, so that they rest on no kernel's elimination."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice

from exactrls.certificates.products import product, weighted
from exactrls.fields import Element, Field
from exactrls.kernels import Block

SEARCHED_SIZE = 6  # Past this rank or nullity, a search for fewer conditions costs too much.
_CHOICES = 10
EXPANDED = 8  # Up to this size, expanding by minors beats elimination, as it never divides.


def determinant(M: Block) -> Element:
    """The determinant of a square block, but for its sign."""
    return (expanded if M.shape[0] <= EXPANDED else eliminated)(M.field, M.rows())


def expanded(field: Field, rows: list[list[Element]]) -> Element:
    """The determinant, sign and all, by expansion in minors."""
    minors = {0: field.one}  # Of the rows so far, by the bits of their columns.
    for row in rows:
        larger: dict[int, Element] = {}
        for used, minor in minors.items():
            for j, a in enumerate(row):
                if not used >> j & 1 and a != field.zero:
                    term = minor * (-a if (used >> j).bit_count() % 2 else a)
                    larger[used | 1 << j] = larger.get(used | 1 << j, field.zero) + term
        minors = larger
    return next(iter(minors.values()), field.zero)


def eliminated(field: Field, rows: list[list[Element]]) -> Element:
    """The determinant by elimination, but for its sign."""
    result = field.one
    while rows:
        found = next((i for i, row in enumerate(rows) if row[0] != field.zero), None)
        if found is None:
            return field.zero
        pivot, *top = rows.pop(found)
        result, top = result * pivot, [b / pivot for b in top]
        rows = [[a - first * b for a, b in zip(row, top, strict=True)] for first, *row in rows]
    return result


def rank_gauge(S: Block, weights: Block | None = None) -> Element:
    """A polynomial in the entries of S and W that is zero just where the rank of WS drops.

    It is the sum of |minor|² over the r×r minors, each times the weights of its rows. With B the
    pivot columns, C the pivot rows and M their minor, S = BM⁻¹C. By Cauchy and Binet, the sum is
    det(B*WB)·det(CC*)/|det M|². If S is square and invertible, its determinant serves.
    No weight may be zero or negative.
    """
    (n, m), (rows, columns), field = S.shape, S.pivots, S.field
    B, C = S.take(None, columns), S.take(rows)
    if len(rows) == n:
        return determinant(S if n == m else product(S, S.H))
    left = determinant(product(B.H, weighted(B, weights)))
    if len(rows) == m:
        return left
    minor = determinant(S.take(rows, columns))
    return (left / minor) * (determinant(product(C, C.H)) / field.conjugate(minor))


def choices(S: Block) -> Iterator[list[int]]:
    """A few ways to choose r columns: the pivots, and then those with the shortest entries."""
    yield (pivots := list(S.pivots.columns))
    lengths = [sum(length(S.field, a) for a in column) for column in S.T.rows()]
    order = sorted((j for j in range(S.shape[1]) if lengths[j]), key=lengths.__getitem__)
    others = (sorted(chosen) for chosen in islice(combinations(order, len(pivots)), _CHOICES))
    yield from (chosen for chosen in others if chosen != pivots)


def length(field: Field, a: Element) -> int:
    """How long an element is as text, where a letter counts for much more than a digit."""
    return 0 if a == field.zero else sum(10 if c.isalpha() else 1 for c in field.format(a))
