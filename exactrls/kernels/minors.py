"""Pivots and adjugates of small polynomial matrices, by expansion in minors.

Elimination multiplies two minors and divides by a third, and in many variables that product is far
longer than any of them. Expansion only multiplies a minor by an entry. It needs no division, which
is costly modulo a relation, but it forms up to 2ⁿ minors.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from exactrls.fields.symbolic.quotients import Polynomials
from exactrls.fields.symbolic.relations import Polynomial

Row = Sequence[Polynomial]
Minors = dict[int, Polynomial]  # The nonzero minors of some rows, by their columns as bits.


def independent(ring: Polynomials, rows: Sequence[Row]) -> tuple[list[int], list[int]]:
    """The first independent rows, and the first independent columns."""
    minors, kept, m = {0: ring.one}, list[int](), len(rows[0]) if rows else 0
    for i, row in enumerate(rows):
        if larger := _with_row(ring, minors, row):
            minors = larger
            kept.append(i)
            if len(kept) == m:
                break
    columns, bits = min(([j for j in range(m) if bits >> j & 1], bits) for bits in minors)
    ring.is_nonzero(minors[bits])  # Refuses a minor that may be zero in disguise.
    return kept, columns


def determinant(ring: Polynomials, rows: Sequence[Row]) -> Polynomial:
    minors = {0: ring.one}
    for row in rows:
        minors = _with_row(ring, minors, row)
    return next(iter(minors.values()), ring.zero)


def adjugate(ring: Polynomials, rows: Sequence[Row]) -> tuple[list[Polynomial], Polynomial]:
    """The adjugate of a square matrix, row after row, and the determinant."""
    n = len(rows)
    entries, every = [ring.zero] * (n * n), 2**n - 1

    def leave_out(minors: Minors, used: list[int], rest: list[int]) -> None:
        """Leave out each of the rest in turn. Each half shares the minors of the other."""
        if len(rest) == 1:
            (i,), swaps = rest, sum(a > b for a, b in combinations(used, 2))
            for bits, minor in minors.items():
                j = (every - bits).bit_length() - 1
                entries[j * n + i] = -minor if (i + j + swaps) % 2 else minor
            return
        low, high = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        for taken, others in (low, high), (high, low):
            larger = minors
            for i in taken:
                larger = _with_row(ring, larger, rows[i])
            leave_out(larger, used + taken, others)

    if not rows:
        return entries, ring.one
    order = sorted(range(n), key=lambda i: sum(map(len, rows[i])))
    leave_out({0: ring.one}, [], order)
    pairs = zip(rows[order[0]], entries[order[0] :: n], strict=True)
    return entries, ring.reduce(sum((p * q for p, q in pairs), ring.zero))


def _with_row(ring: Polynomials, minors: Minors, row: Row) -> Minors:
    """The minors once this row is put below the others."""
    sums: Minors = {}
    for j, p in enumerate(row):
        if not p:
            continue
        bit, signed = 1 << j, (p, -p)
        for bits, minor in minors.items():
            if not bits & bit:
                term, key = signed[(bits >> j).bit_count() % 2] * minor, bits | bit
                sums[key] = sums[key] + term if key in sums else term
    return {bits: minor for bits, total in sums.items() if (minor := ring.reduce(total))}
