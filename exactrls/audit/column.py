"""The verdict on the solution for one right-hand side.

The error comes from the reference. The rest needs only float64: its rounding moves a backward
error by a few ε, and the thresholds are hundreds of ε.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from exactrls.audit import sizes
from exactrls.audit.audited_matrix import (
    ACCURATE,
    ILL_CONDITIONED,
    MEANINGLESS,
    NO_DIGIT,
    WRONG,
    AuditedMatrix,
    Finding,
)
from exactrls.audit.sizes import Array, Scaled, Size, frobenius, ratio

_CLEAR = 1e-10  # The singular vectors above this span their space to about 6 digits.


@dataclass(frozen=True)
class Column:
    """`miss` is x less the truth, and `printing` bounds what display did to each entry of x.

    `free` gives the exact length of x's part in the null space.
    """

    subject: AuditedMatrix
    rhs: Scaled
    x: Scaled
    truth: Scaled
    miss: Scaled
    printing: Array | None
    tolerance: float
    free: Callable[[], Size]

    @cached_property
    def length(self) -> Size:
        return frobenius(self.x)

    @cached_property
    def unit(self) -> Size:
        """‖y‖/‖A‖, the natural size of a solution."""
        return frobenius(self.rhs) / self.subject.size

    @cached_property
    def error(self) -> float:
        return ratio(frobenius(self.miss), frobenius(self.truth) or self.unit)

    @cached_property
    def stable(self) -> float:
        """The backward error allowed. A solver's stopping rule takes ‖A‖ in Frobenius's norm."""
        if not self.tolerance:
            return self.subject.stable
        return self.subject.stable + 3 * self.tolerance * float(np.linalg.norm(self.subject.sigma))

    def judged(self) -> Finding:
        finding = self._by_norms()
        if finding.verdict not in (ACCURATE, ILL_CONDITIONED):
            return finding
        if self.error > NO_DIGIT and frobenius(self.truth):
            reason = "It is right as far as it is printed, but no digit shows. Print more digits."
            return Finding(MEANINGLESS, reason, self.error)
        if (weighed := self._weighed_error()) > NO_DIGIT:
            reason = (
                "Its largest entries are right, but the columns of A differ in scale, and no "
                "digit is right in the entries that matter to the fit. Scale each column to "
                "length 1 and solve again."
            )
            return Finding(MEANINGLESS, reason, weighed)
        return finding

    def _by_norms(self) -> Finding:
        subject, error, true_length = self.subject, self.error, frobenius(self.truth)
        excess = frobenius(self._beyond_printing(self.miss))
        relative = ratio(excess, true_length or self.unit)
        if relative <= subject.precision.accurate:
            return subject.accurate(error)
        if relative <= min(self.tolerance, NO_DIGIT):
            reason = f"It agrees with the exact answer to the tolerance of {self.tolerance:.1e}."
            return Finding(ACCURATE, reason, error)
        if error > NO_DIGIT:
            subject.factor()
        can_cut = subject.rank > 1 and subject.sigma[subject.rank - 1] <= subject.cut_off
        if can_cut and (match := self._match) and subject.may_cut(match[0]):
            if self._is_stable(2 * subject.distance(match[0])):
                return subject.truncated(*match)
        elif not self._is_explained(excess, true_length) and self.length > 0 and self._match:
            return replace(subject.truncated(*self._match), error=error)
        if self._is_explained(excess, true_length):
            return self._stable_finding()
        return Finding(WRONG, self._fault(true_length), error)

    def _is_explained(self, excess: Size, true_length: Size) -> bool:
        return bool(
            self.length > 0
            and self._is_stable()
            and excess <= self.stable * self._error_scale(self.subject.condition, true_length)
            and self._is_lean
            and not self._is_stray()
        )

    def _stable_finding(self) -> Finding:
        subject, error = self.subject, self.error
        if not self.tolerance:
            return subject.ill_conditioned(error)
        causes = (
            f"a tolerance of {self.tolerance:.1e} and a condition number of {subject.condition:.1e}"
        )
        if error > NO_DIGIT:
            reason = f"It meets its stopping rule, yet {causes} leave no digit right. Tighten it."
            return Finding(MEANINGLESS, reason, error)
        return Finding(
            ILL_CONDITIONED, f"Digits are lost, but no more than {causes} explain.", error
        )

    def _beyond_printing(self, difference: Scaled) -> Scaled:
        """The size of each entry of a difference, less what printing may have added to it."""
        if self.printing is None:
            return difference
        allowed = sizes.unscaled((self.printing, 1 / difference[1]))
        return np.maximum(abs(difference[0]) - allowed, 0), difference[1]

    def _weighed_error(self) -> float:
        """The error once each column of A has length 1. It does not depend on their units."""
        lengths, (excess, scale) = self.subject.lengths[:, None], self._beyond_printing(self.miss)
        whole = frobenius((lengths * self.truth[0], self.truth[1]))
        miss = frobenius((lengths * excess, scale))
        return ratio(miss, max(whole, frobenius(self.rhs) / self.subject.floats[1]))

    @cached_property
    def _reach(self) -> Size:
        return (self.length**2 + self.unit**2) ** 0.5

    @cached_property
    def _residual(self) -> Array:
        """(y − Ax)/(‖A‖·reach)."""
        (a, a_scale), whole = self.subject.floats, self.subject.size * self._reach
        rhs, x = (self.rhs[0], self.rhs[1] / whole), (self.x[0], self.x[1] * a_scale / whole)
        return np.asarray(sizes.unscaled(rhs) - a @ sizes.unscaled(x))

    @cached_property
    def _backward_error(self) -> float:
        """Karlson and Waldén's estimate of the least relative change that makes x a solution."""
        subject, damping = self.subject, max(float(np.linalg.norm(self._residual)), 1e-150)
        along = (subject.u.conj().T @ self._residual)[:, 0]
        return float(np.linalg.norm(along * subject.sigma / np.hypot(subject.sigma, damping)))

    def _is_stable(self, slack: float = 0) -> bool:
        """Whether the backward error is small. The residual bounds it, and needs no vectors."""
        allowed = self.stable + slack
        if self.printing is not None:
            allowed += ratio(frobenius((self.printing, 1)), self._reach)
        subject, size = self.subject, float(np.linalg.norm(self._residual))
        if size <= allowed:
            return True
        gradient = frobenius((subject.floats[0].conj().T @ self._residual, subject.floats[1]))
        return ratio(gradient, subject.size) <= allowed * size or self._backward_error <= allowed

    def _error_scale(self, condition: float, length: Size) -> Size:
        """Wedin's bound: the error in x for each unit of backward error."""
        far = self._reach * float(np.linalg.norm(self._residual))
        return condition * (length + self.unit) + (condition * (condition * far) if far else 0)

    @cached_property
    def _is_lean(self) -> bool:
        """A null vector does not show in the residual, and no stable method leaves half of x so."""
        subject = self.subject
        if subject.rank == subject.shape[1] or self.length == 0:
            return True
        v = subject.v[:, : min(subject.rank, int((subject.sigma > _CLEAR).sum()))]
        x = sizes.scaled_floats(self.x[0])[0]
        if np.linalg.norm(x - v @ (v.conj().T @ x)) <= 0.5 * np.linalg.norm(x):
            return True
        return v.shape[1] < subject.rank and ratio(self.free(), self.length) <= 0.5

    @cached_property
    def _truncations(self) -> Array:
        """The solution for each rank from 1 up, in columns, in units of y's scale over ‖A‖."""
        subject, r = self.subject, self.subject.invertible
        steps = subject.u[:, :r].conj().T @ self.rhs[0][:, 0] / subject.sigma[:r]
        return np.cumsum(subject.v[:, :r] * steps, axis=1)

    @cached_property
    def _match(self) -> tuple[int, float, Any] | None:
        """The lower rank whose solution x matches, how closely, and that solution."""
        subject, length, unit = self.subject, self.length, self.rhs[1] / self.subject.size
        if subject.rank < 2 or length > 1e100 * unit or not self._is_lean:
            return None
        x = sizes.unscaled((self.x[0], self.x[1] / unit))
        references = self._truncations[:, : subject.rank - 1]
        gaps = np.linalg.norm(self._beyond_printing((references - x, unit))[0], axis=0)
        # Where y has no part along a singular vector, two ranks tie. Prefer what rtol gives.
        noise = subject.precision.machine * float(length / unit)
        tied = (np.flatnonzero(gaps <= 2 * gaps.min() + noise) + 1).tolist()
        kept = min(tied, key=lambda k: (not subject.may_cut(k), abs(k - subject.numerical_rank)))
        gap, reference = unit * float(gaps[kept - 1]), references[:, kept - 1 : kept]
        allowed = self.stable * self._error_scale(subject.sensitivity(kept), length)
        nearest = frobenius(self._beyond_printing(self.miss))
        if gap > min(allowed, (length + self.unit) / 2, nearest):
            return None
        miss, size = frobenius((reference - x, unit)), frobenius((reference, unit))
        return kept, ratio(miss, size or self.unit), (reference, unit)

    def _is_stray(self) -> bool:
        """Whether x is the solution at the numerical rank plus something that rtol should cut.

        Such an x fits, and the exact answer is too sensitive to tell against it. But a method
        that cut nothing would be near the exact answer, or at least as huge as it is.
        """
        subject, rank = self.subject, self.subject.numerical_rank
        if not 0 < rank < subject.rank or self.error <= 0.01:
            return False
        cut = self._truncations[:, min(rank, subject.invertible) - 1]
        growth = ratio(self.length * subject.size, frobenius((cut, self.rhs[1])))
        if growth > 30 and 10 * self.length >= frobenius(self.truth):
            return False
        if subject.sigma[rank - 1] >= 1000 * subject.sigma[rank]:
            return growth < 1000
        # With no clear gap, plain elimination on a square matrix leaves just such an x.
        return subject.rank < subject.shape[1] and 1.3 < growth < 1000

    def _fault(self, true_length: Size) -> str:
        subject, length = self.subject, self.length
        if length == 0:
            return "It is all zeros, and the normal equations, A*(y − Ax) = 0, fail."
        if reason := subject.overestimated(ratio(length, true_length), ratio(length, self.unit)):
            return reason
        if not self._is_stable():
            reason = (
                "It does not fit best: the normal equations, A*(y − Ax) = 0, fail by far more "
                "than rounding leaves."
            )
            if self._backward_error > 1e-4 or self.error > NO_DIGIT:
                return reason
            return (
                f"{reason} If an iterative solver made it, pass its tolerance: the backward "
                f"error is {self._backward_error:.1e}."
            )
        if subject.numerical_rank < subject.shape[1]:
            return (
                "It fits, but it is not the shortest solution: it differs from the minimum-norm "
                "one by a vector of the null space."
            )
        return subject.unexplained()
