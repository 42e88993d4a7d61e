"""Determinants on FLINT and on polynomials, and the triangular factors for any other field."""

from __future__ import annotations

from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat, fmpz_mat, fmpz_mod_ctx, fmpz_mod_mat, nmod_mat

from exactrls.fields import Element
from exactrls.kernels.block import Block


class Triangular(NamedTuple):
    """A[order] = lower · upper, with ones on the diagonal of `lower`."""

    order: list[int]
    lower: Block
    upper: Block


def rational(A: Any) -> Element:
    return A.field.from_fmpq(fmpq(A.numerators.det(), A.denominator ** A.shape[0]))


def gaussian(A: Any) -> Element:
    """det(X + iY) is the polynomial det(X + tY) at t = i, and n + 1 of its values decide it."""
    from exactrls.fields.symbolic.gaussian import from_parts

    n, d, e = A.shape[0], A.real.denominator, A.imag.denominator
    common = d.lcm(e)
    X, Y = A.real.numerators * (common // d), A.imag.numerators * (common // e)
    points = range(-(n // 2), n + 1 - n // 2)
    values = fmpq_mat(n + 1, 1, [(X + Y * t).det() for t in points])
    powers = fmpq_mat(fmpz_mat([[t**k for k in range(n + 1)] for t in points]))
    c = (powers.solve(values) / common**n).entries()
    real, imag = (sum(c[k::4], fmpq()) - sum(c[k + 2 :: 4], fmpq()) for k in (0, 1))
    return from_parts(real, imag)


def residues(A: Any) -> Any:
    """A square block over GF(p) as FLINT's matrix."""
    n, p, entries = A.shape[0], A.field.p, A.numbers()
    return nmod_mat(n, n, entries, p) if p < 2**32 else fmpz_mod_mat(n, n, entries, fmpz_mod_ctx(p))


def modular(A: Block) -> Element:
    return A.field(int(residues(A).det()))


def polynomial(A: Any) -> Element:
    from exactrls.kernels.minors import determinant

    n = A.shape[0]
    rows = [A.numerators[i * n : (i + 1) * n] for i in range(n)]
    return A.ring.quotient(determinant(A.ring, rows), A.denominator**n)


def triangular(A: Block) -> Triangular:
    """Gaussian elimination with row swaps, in O(n³) field operations. A may be singular."""
    n, zero, one, rows = A.shape[0], A.field.zero, A.field.one, A.rows()
    order = list(range(n))
    for j in range(n):
        found = next((i for i in range(j, n) if rows[i][j] != zero), None)
        if found is None:
            continue
        rows[j], rows[found], order[j], order[found] = rows[found], rows[j], order[found], order[j]
        pivot, *top = rows[j][j:]
        for row in rows[j + 1 :]:
            if row[j] != zero:
                factor = row[j] = row[j] / pivot  # It is kept in the place that it clears.
                row[j + 1 :] = [a - factor * b for a, b in zip(row[j + 1 :], top, strict=True)]
    lower = [a for i, row in enumerate(rows) for a in [*row[:i], one, *[zero] * (n - i - 1)]]
    upper = [a for i, row in enumerate(rows) for a in [*[zero] * i, *row[i:]]]
    return Triangular(order, A.like((n, n), lower), A.like((n, n), upper))
