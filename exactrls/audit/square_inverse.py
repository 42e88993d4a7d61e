"""audit_inv."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from exactrls.aliases import FloatRule, MatrixLike
from exactrls.audit.answers import with_gaps
from exactrls.audit.audited_matrix import MEANINGLESS, WRONG, AuditedMatrix, Finding, not_finite
from exactrls.audit.call import Call, owned
from exactrls.audit.inverse import Inverse
from exactrls.audit.reference import Reference
from exactrls.audit.report import Audit
from exactrls.audit.stacks import stackable
from exactrls.audit.unsolved import Unsolved, gather_square, whole_answer
from exactrls.reading import gather_matrix
from exactrls.settings import default_floats
from exactrls.solvers.inverses import require_inverse_shape


@stackable
@default_floats()
def audit_inv(
    A: MatrixLike, X: MatrixLike, *, floats: FloatRule = None, precision: object = None
) -> Audit:
    """Judge X, a floating-point inverse with AX = I, at about the cost of `rounded.inv`.

    No cut of the rank is ok. If A is exactly singular, no X is: the reason says so, and `exact` is
    None. Raises InputError if A is not square or has NaN or infinity, or if X has another shape.

    >>> audit_inv([[2, 1], [5, 3]], [[3.0, -1.0], [-5.0, 2.0]]).verdict
    'accurate'
    """
    given, offered = (
        gather_square(A, "an inverse"),
        owned(gather_matrix(with_gaps(X, "X"), "X").computed()),
    )
    answer = whole_answer(offered, precision, given)
    require_inverse_shape(given, answer.cells)
    call = Call.of(audit_inv, {"A": given, "X": offered}, floats, answer.precision)
    matrix = Unsolved(given, floats, given.shape)
    if matrix.rank < given.shape[0]:
        inverse = Inverse(AuditedMatrix(matrix, answer.precision, None), answer)
        blank = np.full(given.shape, np.nan)
        return Audit(
            inverse.subject,
            _without_inverse(matrix, inverse),
            answer.cells,
            call,
            exact=lambda: None,
            rounded=lambda: None,
            right=lambda: None,
            errors=lambda: (np.full(given.shape, np.inf), blank),
        )
    inverse = Inverse(
        AuditedMatrix(Reference({"A": given}, floats), answer.precision, None), answer
    )
    finding = inverse.judged()
    if finding.kept is not None:
        reason = (
            f"It is no inverse, but the pseudoinverse after a cut to rank {finding.kept} of "
            f"{matrix.rank}. If that is meant, audit it as a pseudoinverse."
        )
        verdict = finding.verdict if finding.verdict == WRONG else MEANINGLESS
        finding = Finding(verdict, reason, inverse.error)
    elif finding.reason.startswith(("Penrose", "It is all zeros")):
        finding = replace(finding, reason="AX = I fails by far more than rounding leaves.")
    return inverse.audit(finding, call)


def _without_inverse(matrix: Unsolved, inverse: Inverse) -> Finding:
    """A stable method that meets no zero pivot inverts a matrix right beside A."""
    reason = f"{matrix.singular()}, so it has no inverse."
    if (place := inverse.answer.not_finite) is not None:
        return Finding(WRONG, f"{reason} {not_finite(place).reason}", math.inf)
    if matrix.rank and inverse.length:
        (A, X, one), (_, AF, FA) = inverse.units, inverse.printed
        identity, norm = one * np.eye(len(A)), np.linalg.norm
        if min(norm(A @ X - identity) - AF, norm(X @ A - identity) - FA) <= inverse.subject.stable:
            reason += " This is what rounding left in its place, and no digit means anything."
            return Finding(MEANINGLESS, reason, math.inf)
    return Finding(WRONG, f"{reason} It does have a pseudoinverse.", math.inf)
