"""The check of an orthogonal basis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from exactrls.certificates.products import is_product, product, weighted
from exactrls.certificates.ranks import require
from exactrls.fields import Element
from exactrls.kernels import Block


class Orthogonalized(NamedTuple):
    """A = V·D⁻¹·S, with V*V = D diagonal and S = V*A in echelon form.

    Column k of V is `scales[k]` times what Gram-Schmidt leaves of column `columns[k]` of A.
    """

    columns: list[int]
    vectors: Block
    scales: list[Element]
    squares: list[Element]
    dots: Block


def proved_orthogonal(
    A: Block, columns: list[int], V: Block, scales: list[Element]
) -> Orthogonalized:
    """Raise unless V, divided by the scales, is what Gram-Schmidt makes of A.

    A = VD⁻¹S with S in echelon form makes the kth pivot column a combination of the first k
    vectors, and S[k, pivot] · scale = D[k] makes the last coefficient 1. That defines the process.
    """
    r, zero = len(columns), A.field.zero
    gram, S = product(V.H, V).rows(), product(V.H, A)
    squares, dots = [row[k] for k, row in enumerate(gram)], S.rows()
    apart = all(a == zero for k, row in enumerate(gram) for a in row[:k] + row[k + 1 :])
    require(apart and all(d != zero for d in squares), "V*V = D, diagonal and invertible,")
    require(len(gram) == r and columns == sorted(set(columns)), "the order of the columns")
    for j, row, scale, square in zip(columns, dots, scales, squares, strict=True):
        holds = all(a == zero for a in row[:j]) and row[j] * scale == square
        require(holds, "A = QU, with U in echelon form and leading ones,")
    require(_spans(A, V, S, squares), "A = QU")
    return Orthogonalized(columns, V, scales, squares, S)


def _spans(A: Block, V: Block, S: Block, squares: Sequence[Element]) -> bool:
    field, r = A.field, len(squares)
    if r == A.shape[0]:  # So many independent vectors span everything.
        return True
    if field.symbolic or not field.definite:
        return is_product(V, weighted(S, A.like((r, 1), [field.one / d for d in squares])), A)

    # Bessel's equality, ‖A‖² = Σ‖S[k]‖²/D[k], spares a denominator common to all of D.
    def squared(row: Sequence[Element]) -> Element:
        return sum((field.conjugate(a) * a for a in row), field.zero)

    held = (squared(row) / d for row, d in zip(S.rows(), squares, strict=True))
    return bool(sum(held, field.zero) == squared(A.entries()))
