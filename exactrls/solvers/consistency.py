"""Solving Ax = y by elimination, or proving that it cannot be done."""

from exactrls.certificates.certificate import Certificate
from exactrls.certificates.claims import inconsistent_claim
from exactrls.certificates.conditions import require
from exactrls.display import preview_number
from exactrls.errors import InconsistentSystemError
from exactrls.kernels import Block
from exactrls.matrix import wrap
from exactrls.pickling import Later


def require_consistent(A: Block, y: Block, complaint: str, equation: str = "Ax = y") -> Block:
    """The solution whose free variables are zero, or InconsistentSystemError with its witness."""
    (n, m), (rows, columns) = A.shape, A.pivots
    minor, left = A.take(rows, columns), A.take(None, columns)
    basic = minor.solve(y.take(rows))
    residual = y - left @ basic
    if residual.is_zero():
        return basic.spread(columns, m)
    # Row i is a combination of the pivot rows, and its right-hand side is not the same one.
    zero = A.field.zero
    i, gap = next((i, a) for i, row in enumerate(residual.rows()) for a in row if a != zero)
    witness = A.scalar(A.field.one).spread([i], n) - minor.T.solve(left.take([i]).T).spread(rows, n)
    require((witness.T @ A).is_zero() and not (witness.T @ y).is_zero(), "wᵀA = 0 ≠ wᵀy")
    raise InconsistentSystemError(
        f"{complaint}: combining the rows of {equation} with the weights {wrap(witness, True)!r} "
        f"gives 0 = {preview_number(A.field, gap)}",
        wrap(witness, True),
        Certificate(A.field, Later(inconsistent_claim, A, y, witness)),
    )
