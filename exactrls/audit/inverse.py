"""audit_pinv."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq

from exactrls.audit import sizes
from exactrls.audit.answers import Answer
from exactrls.audit.audited_matrix import (
    WRONG,
    Finding,
    Subject,
    checked_rtol,
    not_finite,
)
from exactrls.audit.call import Call
from exactrls.audit.reference import Reference, require_numbers
from exactrls.audit.report import Audit
from exactrls.certificates.conditions import EQUATIONS
from exactrls.kernels import Block
from exactrls.reading import gather_matrix, read
from exactrls.settings import default_floats
from exactrls.solvers.inverses import require_inverse_shape


@default_floats()
def audit_pinv(
    A: Any, X: Any, *, rtol: float | None = None, floats: str | None = None, precision: Any = None
) -> Audit:
    """Judge X, a floating-point pseudoinverse of A, at about the cost of the exact `pinv`.

    `rtol` is the cut-off of the routine under audit, by default max(n, m) times the precision.
    `precision` is the float type that X was computed in, if its own type does not show it.
    Raises InputError if X is not m×n, or if A has NaN or infinity. NaN in X is just wrong.

    >>> audit_pinv([[1, 2], [2, 4]], [[0.04, 0.08], [0.08, 0.16]]).verdict
    'accurate'
    """
    rtol, given = checked_rtol(rtol), gather_matrix(A).computed()
    offered = gather_matrix(X, "X").computed()
    answer = Answer.of(offered, precision)
    require_inverse_shape(given, answer.cells)
    reference = Reference({"A": given}, floats)
    subject = Subject(reference, answer.precision, rtol)
    (candidate,) = read([answer.cells], floats="binary")
    require_numbers(candidate.field)
    matrix, candidate = sizes.together(reference.blocks["A"], candidate)
    error = sizes.ratio(*map(sizes.spectral, (reference.miss(answer.cells), reference.scaled)))
    residuals = _residuals(matrix, candidate)
    if answer.not_finite is not None:
        finding, error = not_finite(answer.not_finite), math.inf
        relative: tuple[float, ...] = (math.inf,) * 4
    else:
        finding = _judged(subject, candidate, error, [sizes.root(top) for top, _ in residuals])
        relative = tuple(sizes.relative_root(*pair) for pair in residuals)

    def residual_error() -> float:
        if answer.not_finite is not None:
            return math.inf
        left = sizes.norm(candidate @ matrix - matrix.identity(matrix.shape[1]))
        return sizes.ratio(left, subject.size * sizes.norm(candidate))

    return Audit(
        subject,
        finding if finding.verdict != WRONG else replace(finding, error=error),
        answer.cells,
        Call.of(audit_pinv, {"A": given, "X": offered}, rtol, floats, answer.precision),
        penrose_residuals=lambda: relative,
        stability_factor=lambda: sizes.ratio(error, subject.precision.machine * subject.condition),
        residual_error=residual_error,
    )


def _residuals(A: Block, X: Block) -> list[tuple[fmpq, fmpq]]:
    """For each equation, the squared Frobenius norms of its residual and of its right side."""
    if A.shape[0] < A.shape[1]:
        first, second, third, fourth = _residuals(A.H, X.H)
        return [first, second, fourth, third]
    XA, squares = X @ A, sizes.squares
    # AX is the larger product, so use ‖AX‖² = tr(A*A·XX*) and tr((AX)²) = tr((XA)²).
    whole = sizes.real_part((A.H @ A) @ (X @ X.H))
    return [
        (squares(A @ XA - A), squares(A)),
        (squares(XA @ X - X), squares(X)),
        (2 * (whole - sizes.real_part(XA @ XA)), whole),
        (squares(XA.H - XA), squares(XA)),
    ]


def _judged(subject: Subject, X: Block, error: float, residuals: list[Any]) -> Finding:
    if error <= subject.precision.accurate:
        return subject.accurate(error)
    if X.is_zero():
        return Finding(
            WRONG, f"It is all zeros, so Penrose equation 1, {EQUATIONS[0]}, fails.", error
        )
    if subject.rank == 0:
        return Finding(WRONG, f"A is zero, so Penrose equation 2, {EQUATIONS[1]}, fails.", error)
    a, x, stable = subject.size, sizes.root(sizes.squares(X)), subject.stable
    # X = (A + E)⁺ + F, with ‖E‖ ≤ stable·‖A‖ and ‖F‖ ≤ stable·‖X‖, leaves residuals of this order.
    scales = a * a * x, a * x * x, a * x, a * x
    levels = [sizes.ratio(*pair) for pair in zip(residuals, scales, strict=True)]
    if (match := _nearest_truncation(subject, X)) is not None:
        kept, gap, reference = match
        left_out = sizes.ratio(2 * float(np.linalg.norm(subject.sigma[kept:])), a * x)
        fits = levels[0] <= stable + left_out and max(levels[1:]) <= stable
        if fits and gap <= min(stable * subject.sensitivity(kept), 0.5):
            return subject.truncated(kept, gap, reference)
    allowed, explained = [stable] * 4, stable * subject.condition
    if error < 0.01:
        # Solving AX = I by columns is stable too, yet XA − I may be κ times larger. So one side
        # may be, if it should be the identity, provided that the answer has some correct digits.
        sides = [k for k in (2, 3) if subject.rank == subject.shape[k - 2]]
        if sides:
            allowed[max(sides, key=levels.__getitem__)] = explained
    failed = [k for k in range(4) if levels[k] > allowed[k]]
    if not failed and error <= explained:
        return subject.ill_conditioned(error)
    if reason := subject.overestimated(error, float(a * x)):
        return Finding(WRONG, reason, error)
    if not failed:
        return Finding(WRONG, subject.unexplained(), error)
    listed = "; ".join(f"{k + 1}, {EQUATIONS[k]}" for k in failed)
    subject_verb = "equation {}, fails" if len(failed) == 1 else "equations {}, fail"
    reason = f"Penrose {subject_verb.format(listed)} by far more than rounding leaves."
    if failed == [3]:
        reason += " It fits, but does not give the shortest solutions."
    return Finding(WRONG, reason, error)


def _nearest_truncation(subject: Subject, X: Block) -> tuple[int, float, Any] | None:
    """The lower rank whose pseudoinverse is nearest X, how near, and that pseudoinverse."""
    array, scale = sizes.scaled(X)
    unit = scale * subject.size
    if not 1e-100 < unit < 1e100:
        return None
    array, r = array * float(unit), subject.invertible
    u, sigma, v = subject.u[:, :r], subject.sigma[:r], subject.v[:, :r]
    # Each singular value is either inverted or cut. Keep as many as bring the sum nearest.
    found = ((v.conj().T @ array) * u.T).sum(axis=1)
    kept = int(np.argmin(np.cumsum(abs(found - 1 / sigma) ** 2 - abs(found) ** 2))) + 1
    if kept == subject.rank:
        return None
    reference = (v[:, :kept] / sigma[:kept]) @ u[:, :kept].conj().T
    gap = float(np.linalg.norm(array - reference, 2) * sigma[kept - 1])
    return kept, gap, (reference, 1 / subject.size)
