"""audit_lstsq."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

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
from exactrls.audit.sizes import Array, Size
from exactrls.certificates.problem import Normal, Rows
from exactrls.errors import InputError
from exactrls.kernels import Block, moved
from exactrls.reading import gather_matrix, gather_rhs, read
from exactrls.reading.cells import counted
from exactrls.settings import default_floats
from exactrls.solvers import methods
from exactrls.solvers.solution import problem_of


@default_floats()
def audit_lstsq(
    A: Any,
    y: Any,
    x: Any,
    *,
    rtol: float | None = None,
    floats: str | None = None,
    precision: Any = None,
) -> Audit:
    """Judge x, a floating-point solution for A and y, at about the cost of the exact `lstsq`.

    The options are those of `audit_pinv`. If y has several columns, the worst one decides.
    Raises InputError if the shapes do not fit, or if A or y has NaN or infinity.

    >>> audit_lstsq([[1, 2, 3], [4, 5, 6], [7, 8, 9]], [1, 4, 7], [1.0, 0.0, 0.0]).ok
    False
    """
    rtol, matrix = checked_rtol(rtol), gather_matrix(A).computed()
    n, m = matrix.shape
    rhs = gather_rhs(y, "y", n, f"{matrix.label} has {counted(n, 'row')}").computed()
    offered = gather_rhs(x, "x", m, f"{matrix.label} has {counted(m, 'column')}").computed()
    answer = Answer.of(offered, precision)
    if (k := rhs.shape[1]) != answer.cells.shape[1]:
        raise InputError(f"x has {counted(answer.cells.shape[1], 'column')}, but y has {k}")
    reference = Reference({"A": matrix, "y": rhs}, floats)
    solution = reference.solved
    truth, candidate = read([solution.x._cells("x"), answer.cells], floats="binary")
    require_numbers(truth.field)
    data = _over(problem_of(solution).data, truth)
    (a, a_scale), (b, b_scale) = map(reference.floats_of, ("A", "y"))
    if n > 2 * (m + k):  # An orthogonal change of rows keeps the problem, and makes it small.
        a, b = np.hsplit(_triangle(a, b), [m])
    subject = Subject(reference, answer.precision, rtol, lambda: (a, a_scale))
    gradient, rss = data.gradient(candidate), data.rss(candidate)
    adjoint_y = data.gradient(candidate.zeros(m, k))
    basis = data.span.take(data.span.pivots.rows)
    free = candidate - methods.shortest(basis, basis @ candidate) if solution.rank < m else None
    findings = []
    for j in range(k):
        blocks = (block and block.take(None, [j]) for block in (candidate, truth, gradient, free))
        residual = sizes.root(sizes.real_part(rss.take(None, [j])))
        findings.append(_Column(subject, b[:, j], b_scale, residual, *blocks).judged())
    worst = max(findings, key=lambda f: f.severity, default=None)
    worst = worst or subject.accurate(0)
    if k > 1:
        reason = f"Column {findings.index(worst) + 1} of x is the worst. {worst.reason}"
        worst = replace(worst, reason=reason, reference=None)
    normal = sizes.relative_root(sizes.squares(gradient), sizes.squares(adjoint_y))
    if answer.not_finite is not None:
        worst = not_finite(answer.not_finite)
        normal = math.inf
    inputs = {"A": matrix, "y": rhs, "x": offered}
    call = Call.of(audit_lstsq, inputs, rtol, floats, answer.precision)
    return Audit(subject, worst, answer.cells, call, normal_residual=lambda: normal)


def _over(data: Rows | Normal, like: Block) -> Any:
    """The problem in the answer's field, which is larger if only the answer is complex."""
    matrix, rhs = moved(data.matrix, like.field), moved(data.rhs, like.field)
    if isinstance(data, Rows):
        return Rows(matrix, rhs)
    return Normal(matrix, rhs, moved(data.squares, like.field), data.n_rows)


def _triangle(a: Array, b: Array) -> Array:
    """R of the QR factorization of (a b), from runs of rows that fit in the cache."""
    step = max(2048, 4 * (a.shape[1] + b.shape[1]))
    runs = (np.hstack([a[i : i + step], b[i : i + step]]) for i in range(0, len(a), step))
    triangle: Any = partial(np.linalg.qr, mode="r")
    return triangle(np.vstack(list(map(triangle, runs))))


@dataclass(frozen=True)
class _Column:
    """One right-hand side, y ≈ rhs·scale. `free` is the part of x in A's null space."""

    subject: Subject
    rhs: Array
    scale: Size
    residual: Size
    x: Any
    truth: Any
    gradient: Any
    free: Any

    @property
    def unit(self) -> Size:
        """‖y‖/‖A‖, the natural size of a solution."""
        return self.scale * float(np.linalg.norm(self.rhs)) / self.subject.size

    def judged(self) -> Finding:
        subject, stable = self.subject, self.subject.stable
        length, true_length, miss = map(sizes.norm, (self.x, self.truth, self.x - self.truth))
        error = sizes.ratio(miss, true_length or self.unit)
        if error <= subject.precision.accurate:
            return subject.accurate(error)
        backward = self._backward_error(length)
        # A null vector does not show in the residual, and no stable method leaves this much.
        share = 0 if self.free is None else sizes.ratio(sizes.norm(self.free), length)
        lean = share <= 0.5
        match = self._nearest_truncation(length) if lean else None
        if match is not None and subject.may_cut(match[0]):
            if backward <= stable + 2 * subject.distance(match[0]):
                return subject.truncated(*match)
            match = None
        explained = miss <= stable * self._error_scale(subject.condition, true_length)
        if (
            backward <= stable
            and explained
            and lean
            and length > 0
            and not self._stray(length, error)
        ):
            return subject.ill_conditioned(error)
        if match is not None and length > 0:
            return replace(subject.truncated(*match), error=error)
        return Finding(WRONG, self._fault(length, true_length, backward), error)

    def _error_scale(self, condition: float, length: Size) -> Size:
        """Wedin's bound: the error in x for each unit of backward error."""
        far = self.residual / self.subject.size
        return condition * (length + self.unit) + (condition * (condition * far) if far else 0)

    def _backward_error(self, length: Size) -> float:
        """Karlson and Waldén's estimate of the least relative change that makes x a solution."""
        subject, reach = self.subject, (length**2 + self.unit**2) ** 0.5
        if self.gradient.is_zero():
            return 0.0
        gradient, scale = sizes.scaled(self.gradient)
        damping = max(sizes.ratio(self.residual, subject.size * reach), 1e-150)
        along = subject.v.conj().T @ gradient[:, 0] / np.hypot(subject.sigma, damping)
        return sizes.ratio(scale * float(np.linalg.norm(along)), subject.size**2 * reach)

    def _truncations(self) -> Array:
        """The solution for each rank from 1 up, in columns, in units of scale/‖A‖."""
        subject, r = self.subject, self.subject.invertible
        steps = subject.u[:, :r].conj().T @ self.rhs / subject.sigma[:r]
        return np.cumsum(subject.v[:, :r] * steps, axis=1)

    def _nearest_truncation(self, length: Size) -> tuple[int, float, Any] | None:
        """The lower rank whose solution x matches, how closely, and that solution."""
        subject, unit = self.subject, self.scale / self.subject.size
        array, scale = sizes.scaled(self.x)
        if subject.rank < 2 or length > 1e100 * unit:
            return None
        references = self._truncations()[:, : subject.rank - 1]
        gaps = np.linalg.norm(references - array * (float(scale / unit) if length else 0), axis=0)
        # Where y has no part along a singular vector, two ranks tie. Prefer what rtol gives.
        noise = subject.precision.eps * float(length / unit)
        tied = (np.flatnonzero(gaps <= 2 * gaps.min() + noise) + 1).tolist()
        kept = min(tied, key=lambda k: (not subject.may_cut(k), abs(k - subject.numerical_rank)))
        gap, reference = unit * float(gaps[kept - 1]), references[:, kept - 1 : kept]
        allowed = subject.stable * self._error_scale(subject.sensitivity(kept), length)
        if gap > min(allowed, (length + self.unit) / 2) or gap > sizes.norm(self.x - self.truth):
            return None
        size = unit * float(np.linalg.norm(reference))
        return kept, sizes.ratio(gap, size or self.unit), (reference, unit)

    def _stray(self, length: Size, error: float) -> bool:
        """Whether x is the solution at the numerical rank plus something that rtol should cut.

        Such an x fits, and the exact answer is too sensitive to tell against it. But a method
        that cut nothing would be near the exact answer, or at least as huge as it is.
        """
        subject, rank = self.subject, self.subject.numerical_rank
        if not 0 < rank < subject.rank or error <= 0.01:
            return False
        growth = sizes.ratio(
            length * subject.size,
            self.scale * float(np.linalg.norm(self._truncations()[:, rank - 1])),
        )
        if subject.sigma[rank - 1] >= 1000 * subject.sigma[rank]:
            return growth < 1000
        # With no clear gap, plain elimination on a square matrix leaves just such an x.
        return subject.rank < subject.shape[1] and 1.3 < growth < 1000

    def _fault(self, length: Size, true_length: Size, backward: float) -> str:
        subject = self.subject
        if length == 0:
            return "It is all zeros, and the normal equations, A*(y − Ax) = 0, fail."
        growth = sizes.ratio(length, true_length)
        if reason := subject.overestimated(growth, sizes.ratio(length, self.unit)):
            return reason
        if backward > subject.stable:
            return (
                "It does not fit best: the normal equations, A*(y − Ax) = 0, fail by far more "
                "than rounding leaves."
            )
        if subject.numerical_rank < subject.shape[1]:
            return (
                "It fits, but it is not the shortest solution: it differs from the minimum-norm "
                "one by a vector of the null space."
            )
        return subject.unexplained()
