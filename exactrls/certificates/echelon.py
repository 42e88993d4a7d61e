"""The reduced row echelon form and the null space that it gives, checked, and where they hold."""

from __future__ import annotations

from bisect import bisect
from typing import NamedTuple

from exactrls.certificates.products import is_product
from exactrls.certificates.ranks import prove_independent, require
from exactrls.kernels import Block, Pivots, complement, vstack
from exactrls.limits import check_shape


class Echelon(NamedTuple):
    """The first independent columns, rows to go with them, and the nonzero rows of the form."""

    pivots: Pivots
    rows: Block


def proved_echelon(A: Block) -> Echelon:
    """The reduced row echelon form of A, or CertificateError."""
    found = Echelon(*A.pivoted_echelon())
    prove_echelon(A, found)
    return found


def prove_echelon(A: Block, found: Echelon) -> None:
    """Raise unless R is in reduced echelon form, and A = BR for independent pivot columns B.

    Then A and R have the same row space, and a row space has only one such form.
    """
    m, columns, R = A.shape[1], found.pivots.columns, found.rows
    r, free = len(columns), complement(columns, m)
    in_order = columns == complement(free, m) and R.shape == (r, m)
    require(in_order and R.take(None, columns) == A.identity(r), "a leading 1 alone in its column")
    for j in free:
        if (above := bisect(columns, j)) < r:
            require(R.take(range(above, r), [j]).is_zero(), "zeros before each leading 1")
    prove_independent(A, found.pivots)
    spanned = is_product(A.take(None, columns), R.take(None, free), A.take(None, free))
    require(spanned, "A = BR, for the pivot columns B,")


def proved_null_vectors(A: Block, found: Echelon, most: int | None = None) -> Block:
    """For each free variable, up to `most`, the null vector with 1 there and 0 at the others."""
    m, (rows, columns) = A.shape[1], found.pivots
    free = complement(columns, m)[:most]
    check_shape(m, len(free), "the null space")
    identity = A.identity(len(free))
    N = vstack(-found.rows.take(None, free), identity).spread(columns + free, m)
    require(is_product(A.take(rows), N, A.zeros(len(rows), len(free))), "AN = 0")
    require(N.take(free) == identity, "the independence of N's columns")
    return N
