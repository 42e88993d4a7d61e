"""audit_solve. Where the solution is unique it is the least-squares one, and is judged as that."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from exactrls.aliases import FloatRule, MatrixLike, VectorLike
from exactrls.audit import entries, sizes
from exactrls.audit.answers import Answer
from exactrls.audit.audited_matrix import (
    ILL_CONDITIONED,
    MEANINGLESS,
    NO_DIGIT,
    WRONG,
    AuditedMatrix,
    Finding,
)
from exactrls.audit.reference import Reference
from exactrls.audit.report import Audit
from exactrls.audit.sizes import Array, Scaled, Size
from exactrls.audit.solution import audit_lstsq
from exactrls.audit.stacks import stackable
from exactrls.errors import InconsistentSystemError
from exactrls.kernels import Block
from exactrls.matrix import unwrap, wrap
from exactrls.reading import Cells, read
from exactrls.rounded import paths
from exactrls.rounded.inputs import Question
from exactrls.settings import default_floats
from exactrls.solvers.least_squares import lstsq

_GAP = 1000  # Singular values so far apart leave no doubt which rank was meant.
_SINGLE = 2e-6  # What a stable method leaves in float32, which a short printout may hide.


@stackable
@default_floats()
def audit_solve(
    A: MatrixLike,
    y: VectorLike,
    x: VectorLike,
    *,
    tolerance: float | None = None,
    rtol: float | None = None,
    floats: FloatRule = None,
    precision: object = None,
) -> Audit:
    """Judge x as a solution of Ax = y, at a few times the cost of `audit_lstsq`.

    Any solution is right: where there are many, x is compared with the nearest. Where there is
    none, x is wrong, unless y misses by no more than rounding or `tolerance`. The reason says which
    holds. The options are those of `audit_lstsq`, and so are the errors.

    >>> audit_solve([[1, 2, 3], [4, 5, 6], [7, 8, 9]], [15, 15, 15], [-39.0, 63.0, -24.0]).ok
    True
    """
    as_fit = partial(
        audit_lstsq, tolerance=tolerance, rtol=rtol, floats=floats, precision=precision
    )
    fit = as_fit(A, y, x)
    call, inputs = replace(fit._call, function=audit_solve), fit._call.inputs
    answer = Answer.of(inputs["x"], precision, inputs["A"])
    if answer.missing and answer.not_finite is None:  # NA is a zero, and needs no excuse here.
        fit = as_fit(inputs["A"], inputs["y"], answer.cells)
    subject = fit._subject
    if answer.not_finite is not None or inputs["y"].shape[1] == 0:
        return Audit(subject, fit._finding, fit._answer, call, **fit._later)
    system = _System(subject, answer, float(tolerance or 0))
    finding, later = system.judged(fit._finding), dict(fit._later)
    if not system.is_solvable:
        later |= dict.fromkeys(["exact", "rounded", "right"], lambda: None)
    elif subject.rank < subject.shape[1]:
        later |= system.figures(finding)
    return Audit(subject, finding, answer.cells, call, **later)


def _lengths(matrix: Scaled) -> list[Size]:
    return [sizes.frobenius((column[:, None], matrix[1])) for column in matrix[0].T]


def _worst(tops: list[Size], bottoms: list[Size]) -> float:
    return max(map(sizes.ratio, tops, bottoms))


class _System:
    """Ax = y and somebody's x. A list of sizes has one for each column, and the worst decides."""

    def __init__(self, subject: AuditedMatrix, answer: Answer, tolerance: float) -> None:
        self.subject, self.answer, self.tolerance = subject, answer, tolerance
        self.reference = reference = subject.reference
        self.A, self.y, self.x = sizes.together(
            reference.blocks["A"], reference.blocks["y"], *read([answer.cells], floats="binary")
        )
        self.residual = self.y - self.A @ self.x
        self.rhs, self.lengths = (_lengths(sizes.scaled(block)) for block in (self.y, self.x))
        self.missed = _lengths(sizes.scaled(self.residual))
        self.stable = max(subject.stable, _SINGLE if subject.precision.may_be_single else 0)
        self.printing = np.zeros(answer.cells.shape) if answer.printing is None else answer.printing

    def judged(self, as_fit: Finding) -> Finding:
        """`as_fit` is the finding on x as the shortest least-squares solution."""
        subject, has_many = self.subject, self.subject.rank < self.subject.shape[1]
        if not self.is_solvable:
            reason = (
                "Ax = y has no solution: the best x leaves a residual of "
                f"{_worst(self._least, self.rhs):.1e} times ‖y‖. audit_lstsq judges a best fit."
            )
            return Finding(WRONG, reason, math.inf)
        if not self._fits(as_fit):
            miss = self._miss if has_many else self.reference.miss(self.answer.cells)
            right = self._nearest if has_many else self.reference.scaled
            found = Finding(WRONG, self._unsolved(), _worst(_lengths(miss), _lengths(right)))
        elif as_fit.ok and (not has_many or as_fit.kept is not None):
            found = as_fit
        else:
            found = self._among_many() if has_many else as_fit
            if not found.ok:
                found = self._among_nearly_many() or found
            if found.verdict == WRONG and found.error > NO_DIGIT and not self.tolerance:
                found = subject.meaningless(found.error)
        return replace(found, reason=" ".join([found.reason, *self._remarks(found)]))

    def _unsolved(self) -> str:
        left = _worst(self.missed, self.rhs)
        reason = f"It does not solve Ax = y: the residual is {left:.1e} times ‖y‖, more than "
        if self.tolerance:
            return f"{reason}tolerance = {self.tolerance:.1e} allows."
        hint = " If an iterative solver made it, pass its tolerance." if left < 1e-3 else ""
        return f"{reason}rounding leaves.{hint}"

    def _remarks(self, found: Finding) -> list[str]:
        free, remarks = self.subject.shape[1] - self.subject.rank, []
        if not self._is_consistent:
            within = "the tolerance" if self.tolerance else "rounding"
            remarks.append(f"Ax = y has no exact solution, but y is within {within} of having one.")
        if free:
            start = "It is one of many solutions" if found.ok else "There are many solutions"
            remarks.append(f"{start}: the null space of A has dimension {free:,}.")
        return remarks

    @cached_property
    def _least(self) -> list[Size]:
        """The residuals of the least-squares solution."""
        A, y, best = sizes.together(self.A, self.y, self.reference.centre)
        return _lengths(sizes.scaled(y - A @ best))

    @cached_property
    def _is_consistent(self) -> bool:
        reference = self.reference
        if self.subject.rank == self.subject.shape[0] or self.residual.is_zero():
            return True
        if not reference.is_enclosed:
            return not any(self._least)
        # Were there a solution, the centre would leave at most ‖A‖ times its radius.
        if max(self._least) > 2 * self.subject.size * reference.radius:
            return False
        try:
            paths.answer(Question("solve", reference.given))
        except InconsistentSystemError:
            return False
        return True

    @cached_property
    def is_solvable(self) -> bool:
        """Exactly, or nearly. The second limit keeps a huge x from excusing any residual."""
        if self._is_consistent:
            return True
        level, size = self.stable + self.tolerance, self.subject.size
        columns = zip(self._least, _lengths(self.reference.scaled), self.rhs, strict=True)
        return all(r <= min(level * (size * x + y), math.sqrt(level) * y) for r, x, y in columns)

    def _fits(self, as_fit: Finding) -> bool:
        """Whether each residual is what a stable method, its tolerance and printing may leave."""
        subject, (a, scale) = self.subject, self.reference.floats_of("A")
        left, unit = sizes.scaled(self.residual)
        if self.printing.any():
            moved = sizes.unscaled((abs(a) @ self.printing, scale / unit))
            left = np.maximum(abs(left) - moved, 0)
        level = self.stable + (2 * (as_fit.distance or 0) if as_fit.ok else 0)
        whole = sizes.frobenius((a, scale))
        return all(
            r <= level * (subject.size * x + y) + self.tolerance * (whole * x + y)
            for r, x, y in zip(_lengths((left, unit)), self.lengths, self.rhs, strict=True)
        )

    @cached_property
    def _exact_step(self) -> Block:
        return unwrap(lstsq(wrap(self.A), wrap(self.residual)).x)

    @cached_property
    def _miss(self) -> Scaled:
        """A⁺(y − Ax), the step from x to the nearest solution."""
        if not self.reference.is_enclosed or self.residual.is_zero():
            return sizes.scaled(self.x - self.x if self.residual.is_zero() else self._exact_step)
        # The residual goes in as two floats an entry, so that rounding it costs only κ·2⁻¹⁰⁶.
        high, scale = sizes.scaled(self.residual)
        whole, part = sizes.together(self.residual, sizes.block_of(sizes.unscaled((high, scale))))
        low, low_scale = sizes.scaled(whole - part)
        both = np.hstack([high, sizes.unscaled((low, low_scale / scale))])
        values = list(both.ravel()) if np.iscomplexobj(both) else both
        given = {"A": self.reference.given["A"], "y": Cells("y − Ax", both.shape, values)}
        steps, unit = Reference(given, None).scaled
        return np.add(*np.hsplit(steps, 2)), unit * scale

    @cached_property
    def _nearest(self) -> Scaled:
        if not self.reference.is_enclosed:
            return sizes.scaled(self.x + self._exact_step)
        return sizes.scaled_floats(sizes.floats(self.x) + sizes.unscaled(self._miss))

    @cached_property
    def _error(self) -> float:
        return _worst(_lengths(self._miss), _lengths(self._nearest))

    def _among_many(self) -> Finding:
        subject, error, misses = self.subject, self._error, _lengths(self._miss)
        # A huge null vector would make any error look small, so the rest of x needs a digit too.
        pairs = zip(misses, _lengths(self.reference.scaled), strict=True)
        fixed = max((sizes.ratio(miss, part) for miss, part in pairs if part), default=0.0)
        if error <= NO_DIGIT < fixed:
            reason = (
                "Its residual is small only beside its own size: it is nearly all a vector of the "
                "null space, and the part that y determines has no correct digit."
            )
            return Finding(MEANINGLESS, reason, fixed)
        pairs = zip(self.missed, self.rhs, strict=True)
        left = max((sizes.ratio(r, y) for r, y in pairs if y), default=0.0)
        if error <= NO_DIGIT < left:
            reason = (
                f"It is near a solution, yet its residual is {left:.1e} times ‖y‖, so it does not "
                "fit y to one digit. Scale the columns to length 1, or use a wider type."
            )
            return Finding(MEANINGLESS, reason, left)
        columns = zip(misses, _lengths((self.printing, 1)), self.lengths, strict=True)
        if error <= NO_DIGIT and all(
            miss <= printed + subject.precision.accurate * x for miss, printed, x in columns
        ):
            return subject.accurate(error)
        if not self.tolerance or error <= min(self.stable * subject.condition, NO_DIGIT):
            return subject.ill_conditioned(error)
        reason = f"Its residual is within tolerance = {self.tolerance:.1e}"
        if error > NO_DIGIT:
            return Finding(MEANINGLESS, f"{reason}, yet no digit is right. Tighten it.", error)
        return Finding(ILL_CONDITIONED, f"{reason}, which explains the digits lost.", error)

    def _among_nearly_many(self) -> Finding | None:
        """The finding if A is singular but for rounding, and x solves the singular system."""
        subject, kept = self.subject, self.subject.numerical_rank
        if not 0 < kept < subject.rank or _worst(self.missed, self.rhs) > math.sqrt(self.stable):
            return None
        sigma = subject.sigma
        if sigma[kept - 1] < _GAP * max(sigma[kept], subject.precision.machine) or subject.harm(
            kept
        ):
            return None
        (a, scale), (left, unit) = self.reference.floats_of("A"), sizes.scaled(self.residual)
        cut = math.sqrt(sigma[kept - 1] * max(sigma[kept], 2.0**-52))
        step = np.linalg.lstsq(a, left, rcond=cut)[0], unit / scale
        nearest = sizes.scaled_floats(sizes.floats(self.x) + sizes.unscaled(step))
        found = subject.truncated(kept, _worst(_lengths(step), _lengths(nearest)), nearest)
        return replace(found, reason=f"{found.reason} At rank {kept} it is one of many solutions.")

    def figures(self, finding: Finding) -> dict[str, Any]:
        """The figures that change when the right answer is the nearest of many."""
        shape, dtype = self.reference.shape, self.subject.precision.dtype

        def plain(matrix: Scaled) -> Array:
            return sizes.unscaled(matrix).reshape(shape)

        found: dict[str, Any] = {
            "exact": lambda: wrap(self.x + self._exact_step, len(shape) == 1),
            "rounded": lambda: entries.rounded(self.x + self._exact_step, dtype).reshape(shape),
            "right": lambda: plain(self._nearest),
            "exact_error": lambda: self._error,
            "right_name": lambda: "nearest exact",
        }
        if finding.reference is None:
            found["errors"] = lambda: (abs(plain(self._miss)), plain(self._nearest))
        return found
