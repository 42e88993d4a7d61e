"""audit_pinv."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from exactrls.aliases import FloatRule, MatrixLike
from exactrls.audit import penrose, sizes
from exactrls.audit.answers import Answer, with_gaps
from exactrls.audit.audited_matrix import (
    NO_DIGIT,
    WRONG,
    AuditedMatrix,
    Finding,
    checked_rtol,
    not_finite,
    too_short,
)
from exactrls.audit.call import Call, owned
from exactrls.audit.reference import Reference, require_numbers
from exactrls.audit.report import Audit
from exactrls.audit.sizes import Array, Scaled
from exactrls.audit.stacks import stackable
from exactrls.audit.unsolved import whole_answer
from exactrls.certificates.conditions import EQUATIONS
from exactrls.kernels import Block
from exactrls.reading import gather_matrix, read
from exactrls.settings import default_floats
from exactrls.solvers.inverses import require_inverse_shape


@stackable
@default_floats()
def audit_pinv(
    A: MatrixLike,
    X: MatrixLike,
    *,
    rtol: float | None = None,
    floats: FloatRule = None,
    precision: object = None,
) -> Audit:
    """Judge X, a floating-point pseudoinverse of A, at about the cost of `rounded.pinv`.

    `rtol` is the cut-off of the routine under audit, by default max(n, m) times the precision.
    `precision` is the float type that X was computed in, if its own type does not show it.
    Raises InputError if X is not m×n, or if A has NaN or infinity. NaN in X is just wrong.

    >>> audit_pinv([[1, 2], [2, 4]], [[0.04, 0.08], [0.08, 0.16]]).verdict
    'accurate'
    """
    rtol, given = checked_rtol(rtol), owned(gather_matrix(A).computed())
    offered = owned(gather_matrix(with_gaps(X, "X"), "X").computed())
    answer = whole_answer(offered, precision, given)
    require_inverse_shape(given, answer.cells)
    inverse = Inverse(
        AuditedMatrix(Reference({"A": given}, floats), answer.precision, rtol), answer
    )
    call = Call.of(audit_pinv, {"A": given, "X": offered}, floats, answer.precision, rtol=rtol)
    return inverse.audit(inverse.judged(), call)


class Inverse:
    """Somebody's X beside A⁺. The errors rest on the reference, and the residuals on floats."""

    def __init__(self, subject: AuditedMatrix, answer: Answer) -> None:
        self.subject, self.answer = subject, answer
        if sizes.machine_numbers(answer.cells) is None:
            require_numbers(self._block.field)
        self.x = sizes.scaled_cells(answer.cells)
        self.length = sizes.frobenius(self.x)

    @cached_property
    def _block(self) -> Block:
        return read([self.answer.cells], floats="binary")[0]

    @cached_property
    def _miss(self) -> Scaled:
        return self.subject.reference.miss(self.answer.cells)

    @cached_property
    def error(self) -> float:
        if self.answer.not_finite is not None:
            return math.inf
        return sizes.ratio(*map(sizes.spectral, (self._miss, self.subject.reference.scaled)))

    def audit(self, finding: Finding, call: Call) -> Audit:
        subject, is_finite = self.subject, self.answer.not_finite is None

        def exactly() -> list[Block]:
            return sizes.together(subject.reference.blocks["A"], self._block)

        def residuals() -> tuple[float, ...]:
            return penrose.relative_residuals(*exactly()) if is_finite else (math.inf,) * 4

        def residual_error() -> float:
            A, X = exactly()
            left = sizes.norm(penrose.less_identity(X @ A))
            return sizes.ratio(left, subject.size * sizes.spectral(self.x))

        def errors() -> tuple[Array, Array]:
            return abs(sizes.unscaled(self._miss)), sizes.unscaled(subject.reference.scaled)

        return Audit(
            subject,
            finding,
            self.answer.cells,
            call,
            penrose_residuals=residuals,
            stability_factor=lambda: sizes.ratio(
                self.error, subject.precision.machine * subject.precise_condition
            ),
            residual_error=residual_error if is_finite else lambda: math.inf,
            **({"errors": errors} if finding.reference is None else {}),
        )

    def judged(self) -> Finding:
        if self.answer.not_finite is not None:
            return not_finite(self.answer.not_finite)
        finding = self._by_norms()
        if finding.ok and (swapped := self._swapped(finding)):
            finding = Finding(WRONG, swapped, self.error)
        return replace(finding, error=self.error) if finding.verdict == WRONG else finding

    def _by_norms(self) -> Finding:
        subject, error, stable = self.subject, self.error, self.subject.stable
        own_error = self._unprinted(self._miss, subject.reference.scaled, error)
        if own_error <= subject.precision.accurate and error <= NO_DIGIT:
            return subject.accurate(error)
        if own_error <= subject.precision.accurate:
            return too_short(error)
        if self.length == 0:
            reason = f"It is all zeros, so Penrose equation 1, {EQUATIONS[0]}, fails."
            return Finding(WRONG, reason, error)
        if subject.rank == 0:
            reason = f"A is zero, so Penrose equation 2, {EQUATIONS[1]}, fails."
            return Finding(WRONG, reason, error)
        if error > NO_DIGIT:  # It may be a cut.
            subject.factor()
        levels, size = self.levels, subject.size * self.length
        if (match := self._nearest_truncation()) is not None:
            kept, gap, own_gap, reference = match
            left_out = sizes.ratio(2 * float(np.linalg.norm(subject.sigma[kept:])), size)
            fits = levels[0] <= stable + left_out and max(levels[1:]) <= stable
            if fits and own_gap <= min(stable * subject.sensitivity(kept), 0.5):
                return subject.truncated(kept, gap, reference)
        allowed, explained = [stable] * 4, stable * subject.condition
        # Solving AX = I by columns is stable too, yet XA − I may be κ times larger. So one side
        # may be, if it should be the identity.
        if sides := [k for k in (2, 3) if subject.rank == subject.shape[k - 2]]:
            allowed[max(sides, key=levels.__getitem__)] = explained
        failed = [k for k in range(4) if levels[k] > allowed[k]]
        if not failed and own_error <= explained:
            return subject.ill_conditioned(error)
        if too_large := subject.overestimated(error, float(size)):
            return Finding(WRONG, too_large, error)
        if not failed:
            return Finding(WRONG, subject.unexplained(), error)
        *others, last = (EQUATIONS[k] for k in failed)
        listed = f"{', '.join(others)} and {last}" if others else f"{failed[0] + 1}, {last},"
        subject_verb = "equations {} fail" if others else "equation {} fails"
        reason = f"Penrose {subject_verb.format(listed)} by far more than rounding leaves."
        if failed == [3] and subject.rank < subject.shape[1]:
            reason += " It fits, but does not give the shortest solutions."
        return Finding(WRONG, reason, error)

    def _unprinted(self, miss: Scaled, right: Scaled, error: float) -> float:
        """The least relative error that the answer can have had before it was printed."""
        if self.answer.printing is None or error == 0:
            return error
        slack = sizes.unscaled((self.answer.printing, 1 / miss[1]))
        excess = np.maximum(abs(miss[0]) - slack, 0)
        return sizes.ratio(sizes.frobenius((excess, miss[1])), sizes.frobenius(right))

    @cached_property
    def units(self) -> tuple[Array, Array, float]:
        """A/‖A‖₂ and X/‖X‖_F, and the multiple of I that their product should be."""
        subject, (a, scale) = self.subject, self.subject.floats
        one = min(sizes.ratio(1, subject.size * self.length), 1e100)
        return a * float(scale / subject.size), self.x[0] * float(self.x[1] / self.length), one

    @cached_property
    def printed(self) -> tuple[float, float, float]:
        """Bounds on F, AF and FA in those units, where F is what printing added to X."""
        if self.answer.printing is None:
            return 0, 0, 0
        A = abs(self.units[0])
        F = np.minimum(sizes.unscaled((self.answer.printing, 1 / self.length)), 1e10)
        return float(np.linalg.norm(F)), _product_norm(A, F), _product_norm(F, A)

    @cached_property
    def levels(self) -> list[float]:
        """The Penrose residuals in those units, less what printing explains.

        X = (A + E)⁺ + F, with E and F of relative size τ, leaves each at about τ. Floats find
        them to a few 2⁻⁵³, which is far below any τ.
        """
        (A, X, one), (F, AF, FA) = self.units, self.printed
        if A.shape[0] >= A.shape[1]:
            XA = X @ A
            first, second = A @ XA - one * A, XA @ X - one * X
        else:
            AX = A @ X
            first, second = AX @ A - one * A, X @ AX - one * X
        found = [*(float(np.linalg.norm(r)) for r in (first, second)), _skew(A, X), _skew(X, A)]
        slack = min(AF, FA), AF + FA + one * F, 2 * AF, 2 * FA
        return [max(level - less, 0) for level, less in zip(found, slack, strict=True)]

    def _nearest_truncation(self) -> tuple[int, float, float, Scaled] | None:
        """The lower rank nearest X: its gap with and without printing, and its pseudoinverse."""
        subject, (array, scale) = self.subject, self.x
        unit = scale * subject.size
        if not 1e-100 < unit < 1e100 or self.error <= NO_DIGIT:
            return None
        array, r = array * float(unit), subject.invertible
        u, sigma, v = subject.u[:, :r], subject.sigma[:r], subject.v[:, :r]
        # Each singular value is either inverted or cut. Keep as many as bring the sum nearest.
        found = ((v.conj().T @ array) * u.T).sum(axis=1)
        kept = int(np.argmin(np.cumsum(abs(found - 1 / sigma) ** 2 - abs(found) ** 2))) + 1
        if kept == subject.rank:
            return None
        right = (v[:, :kept] / sigma[:kept]) @ u[:, :kept].conj().T, 1 / subject.size
        miss = array - right[0], right[1]
        gap = float(sizes.spectral(miss) * subject.size * float(sigma[kept - 1]))
        return kept, gap, self._unprinted(miss, right, gap), right

    def _swapped(self, finding: Finding) -> str | None:
        """The reason, if two rows or columns have changed places. A norm may not show that."""
        right, scale = finding.reference or self.subject.reference.scaled
        if not right.size or not 1e-100 < (unit := self.x[1] / scale) < 1e100:
            return None
        yours, eps = self.x[0] * float(unit), self.subject.precision.eps
        for name, pair in ("Rows", (yours, right)), ("Columns", (yours.T, right.T)):
            if found := _swapped_rows(*pair, max(1e-3, min(16 * eps, 0.5))):
                return f"{name} {found[0] + 1} and {found[1] + 1} are in each other's places."
        return None


def _swapped_rows(yours: Array, right: Array, unlike: float) -> list[int] | None:
    """The two worst rows, if they are this unlike and each is far nearer the other's place."""
    if len(right) < 2:
        return None
    norm = np.linalg.norm
    misses, lengths = norm(yours - right, axis=1), norm(right, axis=1) + 1e-150
    for scores in misses, misses / lengths:
        pair = np.sort(np.argsort(scores)[-2:])
        after = norm(yours[pair[::-1]] - right[pair], axis=1)
        is_far = misses[pair].min() > unlike * lengths[pair].max()
        if is_far and (after <= np.minimum(misses[pair], lengths[pair]) / 5).all():
            return list(pair)
    return None


def _product_norm(L: Array, R: Array) -> float:
    """‖LR‖_F for nonnegative factors, without forming a product larger than they are."""
    if len(L) <= L.shape[1]:
        return float(np.linalg.norm(L @ R))
    return math.sqrt(((L.T @ L) * (R @ R.T)).sum())


def _skew(L: Array, R: Array) -> float:
    """‖LR − (LR)*‖_F. A large product is taken in an orthonormal basis of L's and R*'s columns."""
    if len(L) > 4 * L.shape[1]:
        L, adjoint = np.hsplit(np.linalg.qr(np.hstack([L, R.conj().T]), mode="r"), 2)
        R = adjoint.conj().T
    product = L @ R
    return float(np.linalg.norm(product - product.conj().T))
