"""audit_nullspace."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from exactrls.aliases import FloatRule, MatrixLike
from exactrls.audit import entries, sizes
from exactrls.audit.answers import Answer, with_gaps
from exactrls.audit.audited_matrix import (
    ACCURATE,
    MEANINGLESS,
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
from exactrls.audit.unsolved import Unsolved, whole_answer
from exactrls.certificates.ranks import proved_rank
from exactrls.matrix import unwrap, wrap
from exactrls.reading import Cells, gather_matrix, gather_rhs, read
from exactrls.reading.cells import counted
from exactrls.settings import default_floats
from exactrls.solvers.subspaces import nullspace_of

_RESOLVED = 1e-12  # Down to this singular value, a float64 SVD solves to 3 digits or more.
_SMALL = 2500  # Up to so many entries, the exact solver is quick.


@stackable
@default_floats()
def audit_nullspace(
    A: MatrixLike,
    N: MatrixLike,
    *,
    rtol: float | None = None,
    floats: FloatRule = None,
    precision: object = None,
) -> Audit:
    """Judge the columns of N as a basis of the x with Ax = 0, at a few times the cost of an SVD.

    Any basis is right. The error is the sine of the largest angle between the two spaces, and each
    column is shown beside the null vector nearest to it. With more columns than the exact null
    space has dimensions, N is judged as a cut of the rank. The options are those of `audit_pinv`.
    Raises InputError if N does not have a row for each column of A, or if A has NaN or infinity.

    >>> audit_nullspace([[1, 2, 3], [4, 5, 6], [7, 8, 9]], [-0.5, 1.0, -0.5]).verdict
    'accurate'
    """
    rtol, given = checked_rtol(rtol), owned(gather_matrix(A).computed())
    m = given.shape[1]
    has_columns = f"{given.label} has {counted(m, 'column')}"
    offered = owned(gather_rhs(with_gaps(N, "N"), "N", m, has_columns).computed())
    answer = whole_answer(offered, precision, given)
    space = _NullSpace(given, floats, answer, rtol)
    finding = space.judged()
    if finding.kept is None:
        finding = replace(finding, reason=f"{finding.reason} {space.described()}")
    call = Call.of(audit_nullspace, {"A": given, "N": offered}, floats, answer.precision, rtol=rtol)
    return Audit(space.subject, finding, answer.cells, call, right_name=lambda: "nearest exact")


class _NullSpace(Unsolved):
    """The right answer is N's projection on the null space, and so it misses by A⁺AN."""

    def __init__(self, A: Cells, floats: FloatRule, answer: Answer, rtol: float | None) -> None:
        cells = answer.cells
        super().__init__(A, floats, cells.shape[:1] if cells.form == "vector" else cells.shape)
        (self._N,) = read([cells], floats="binary")
        require_numbers(self._N.field)
        self._answer, self._yours = answer, sizes.scaled_cells(cells)
        self.subject = AuditedMatrix(self, answer.precision, rtol)

    @cached_property
    def exact(self) -> Any:
        return nullspace_of(self.blocks["A"])

    def rounded(self, dtype: Any) -> Array:
        return entries.rounded(unwrap(self.exact), dtype)

    @cached_property
    def scaled(self) -> Scaled:
        return self._yours[0] - self._stray, self._yours[1]

    def miss(self, answer: Cells) -> Scaled:
        return self._stray, self._yours[1]

    def described(self) -> str:
        n, m = self.given["A"].shape
        start = self.singular() if self.rank < n == m else f"A has rank {self.rank} exactly"
        return f"{start}, so its null space has dimension {m - self.rank}."

    @cached_property
    def _product(self) -> Any:
        A, N = sizes.together(self.blocks["A"], self._N)
        return A @ N

    @cached_property
    def _image(self) -> Array:
        """AN/‖A‖ from the exact product. Like all arrays here, it has the scale of `_yours`."""
        array, scale = sizes.scaled(self._product)
        return array * sizes.ratio(scale, self.subject.size * self._yours[1])

    def _along(self, kept: int) -> Array:
        """N's part along the leading singular vectors. From AN, it has no cancellation."""
        subject = self.subject
        steps = subject.u[:, :kept].conj().T @ self._image
        return np.asarray(subject.v[:, :kept] / np.maximum(subject.sigma[:kept], 1e-100) @ steps)

    @cached_property
    def _stray(self) -> Array:
        """N's part in the row space of A."""
        A, (N, unit) = self.given["A"], self._yours
        if self.rank == A.shape[1]:
            return N
        if self._product.is_zero():
            return np.zeros(N.shape)
        if self.subject.sigma[self.rank - 1] >= _RESOLVED:
            return self._along(self.rank)
        if self.rank == A.shape[0] and math.prod(A.shape) > _SMALL:
            # Every y is in A's range, and rounding a small AN moves A⁺AN by just 2⁻⁵³‖A⁺‖‖AN‖.
            y, scale = sizes.scaled(self._product)
            right = Reference({"A": A, "y": gather_matrix(y, "y")}, self.floats)
            return sizes.unscaled((right.scaled[0], right.scaled[1] * scale / unit))
        right = Reference({"A": A, "y": wrap(self._product, False)._cells("y")}, self.floats)
        return sizes.unscaled((right.scaled[0], right.scaled[1] / unit))

    def judged(self) -> Finding:
        subject, answer, (N, unit) = self.subject, self._answer, self._yours
        (m, k), norm = N.shape, np.linalg.norm
        if answer.not_finite is not None:
            return not_finite(answer.not_finite)
        if k < m - self.rank:
            return Finding(WRONG, f"It has {counted(k, 'column')}, too few for a basis.", 1.0)
        if k == 0:
            return Finding(ACCURATE, "It is empty, as it should be.", 0.0)
        tops = np.maximum(abs(N).max(axis=0, initial=0), 1e-300)
        lengths = tops * np.maximum(norm(N / tops, axis=0), 1)
        _, spread, turn = np.linalg.svd(N / lengths, full_matrices=False)
        is_flat = k > m or spread[-1] <= min(4 * subject.precision.eps * spread[0], 1e-3)
        if is_flat and proved_rank(self._N) < k:
            return Finding(WRONG, "Its columns are not independent.", 1.0)
        if self._product.is_zero():
            return Finding(ACCURATE, "Its columns are independent, and AN = 0 exactly.", 0.0)
        kept = m - k
        if kept == 0:
            return Finding(WRONG, "Its columns span the whole space, but A is not zero.", 1.0)
        subject.factor()
        is_cut = kept < self.rank
        stray = self._along(kept) if is_cut else self._stray
        angles = stray / lengths @ turn.conj().T / np.maximum(spread, 1e-100)
        error = 1.0 if is_flat else min(float(norm(angles, 2)), 1.0)
        # What printing cannot explain, for each column: its stray part, and its residual.
        F = np.zeros(N.shape)
        if answer.printing is not None:
            F = np.minimum(sizes.unscaled((answer.printing, 1 / unit)) / lengths, 1e10)
        a, scale = subject.floats
        moved = norm(abs(a) @ F, axis=0) * float(scale / subject.size)
        own_error = float((norm(stray / lengths, axis=0) - norm(F, axis=0)).max())
        residuals = norm(self._image / lengths, axis=0) - moved
        stable = subject.stable + (2 * subject.distance(kept) if is_cut else 0)
        condition = subject.sensitivity(kept) if is_cut else subject.condition
        is_stable = residuals.max() <= stable and own_error <= stable * condition
        if is_stable and is_flat:
            return Finding(MEANINGLESS, "Its columns are dependent but for rounding.", error)
        if is_stable and is_cut and (subject.may_cut(kept) or own_error <= 0.01):
            return subject.truncated(kept, error, (N - stray, unit))
        if is_cut:
            reason = f"It has {counted(k, 'column')}, and A is not within rtol of rank {kept}."
            if subject.may_cut(kept):
                reason = "AN = 0 fails by far more than rounding leaves."
            return Finding(WRONG, reason, 1.0)
        if (own_error if F.any() else error) <= subject.precision.accurate:
            return subject.accurate(error) if error <= NO_DIGIT else too_short(error)
        if is_stable:
            return subject.ill_conditioned(error)
        if residuals.max() <= stable:
            return Finding(WRONG, subject.unexplained(), error)
        column = int(residuals.argmax()) + 1
        reason = f"AN = 0 fails by far more than rounding leaves, most in column {column}."
        return Finding(WRONG, reason, error)
