"""The matrix under audit: its singular values, its ranks and the thresholds that follow."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from exactrls.audit import sizes
from exactrls.audit.answers import Precision
from exactrls.audit.reference import Reference
from exactrls.audit.sizes import Array, Scaled, Size
from exactrls.errors import InputError, quoted
from exactrls.reading import read

ACCURATE, ILL_CONDITIONED, TRUNCATED, WRONG = "accurate", "ill-conditioned", "truncated", "wrong"
MEANINGLESS = "meaningless"

NO_DIGIT = 0.1
"""The relative error above which an answer has no correct digit."""

_RESOLVED = 1e12  # Up to this condition number, a float64 SVD gives it to 3 digits or more.
_SMALL = 100  # Up to this rank, the pseudoinverse costs too little to settle for an estimate.


@dataclass(frozen=True)
class Finding:
    """A verdict with its reason. `error` is against the exact answer, or the truncated one.

    `reference` is that truncated one, as (array, scale). `harmful` marks a cut of real data.
    """

    verdict: str
    reason: str
    error: float
    kept: int | None = None
    distance: float | None = None
    reference: Any = None
    harmful: bool = False

    @property
    def ok(self) -> bool:
        """Whether a person can use the answer."""
        return self.verdict not in (WRONG, MEANINGLESS) and not self.harmful

    @property
    def severity(self) -> tuple[bool, int, float]:
        """A key under which the worst finding is the largest."""
        order = ACCURATE, ILL_CONDITIONED, TRUNCATED, MEANINGLESS, WRONG
        return not self.ok, order.index(self.verdict), self.error


def not_finite(place: str) -> Finding:
    return Finding(WRONG, f"It has NaN or infinity, first at {place}.", math.inf)


def too_short(error: float) -> Finding:
    return Finding(MEANINGLESS, "Too few digits were printed for any to be right.", error)


def checked_rtol(rtol: Any, name: str = "rtol") -> float | None:
    if rtol is not None and not (isinstance(rtol, numbers.Real) and 0 <= float(rtol) < math.inf):
        raise InputError(f"{name} must be a number that is at least 0, not {quoted(rtol)}")
    return None if rtol is None else float(rtol)


class AuditedMatrix:
    """A = size·U·diag(sigma)·V* in float64, with sigma[0] = 1, beside A's exact rank.

    Each part is worked out when it is first read. The sigmas are good only to about 1e-16.
    `floats` stands in for A where the problem is a weighted one, or has been made smaller.
    """

    def __init__(
        self,
        reference: Reference,
        precision: Precision,
        rtol: float | None,
        floats: Callable[[], Scaled] | None = None,
    ) -> None:
        self.reference, self.precision, self._cells = reference, precision, reference.given["A"]
        self.shape, self.rank = self._cells.shape, reference.rank
        self._floats, self.has_rtol = floats, rtol is not None
        self.rtol = max(self.shape) * precision.machine if rtol is None else rtol
        self.cut_off = self.rtol + 8 * precision.machine
        self.stable = precision.stable(max(self.shape))

    @cached_property
    def floats(self) -> Scaled:
        return self._floats() if self._floats else self.reference.floats_of("A")

    @cached_property
    def _svd(self) -> tuple[Array, Array, Array]:
        u, sigma, vh = np.linalg.svd(self.floats[0], full_matrices=False)
        return u, sigma, vh.conj().T

    @cached_property
    def _values(self) -> Array:
        if "_svd" in vars(self) or min(self.floats[0].shape) <= _SMALL:
            return self._svd[1]
        return np.asarray(np.linalg.svd(self.floats[0], compute_uv=False))

    def factor(self) -> None:
        """Say that the singular vectors will be needed, so that the values come with them."""
        _ = self._svd

    @property
    def u(self) -> Array:
        return self._svd[0]

    @property
    def v(self) -> Array:
        return self._svd[2]

    @cached_property
    def sigma(self) -> Array:
        return self._values / (float(self._values.max(initial=0)) or 1.0)

    @cached_property
    def size(self) -> Size:
        return self.floats[1] * (float(self._values.max(initial=0)) or 1.0)

    @cached_property
    def condition(self) -> float:
        """σ₁/σᵣ, as well as a verdict needs it. Past 10¹², a large matrix gets an estimate."""
        if self.rank and self.sigma[self.rank - 1] * _RESOLVED >= 1:
            return 1 / float(self.sigma[self.rank - 1])
        if self.rank > _SMALL and (norm := self.reference.probed_inverse_norm()) is not None:
            return float(self.size * norm)
        return self.precise_condition

    @cached_property
    def precise_condition(self) -> float:
        """σ₁/σᵣ to 12 digits or more. With weights or a ridge, it is only what the SVD gives."""
        if self.rank == 0:
            return 1.0
        least = float(self.sigma[self.rank - 1])
        if least >= 1e-3 or {"weights", "ridge"} & set(self.reference.given):
            return sizes.ratio(1, least)
        return float(self.size * self.reference.inverse_norm())

    @property
    def numerical_rank(self) -> int:
        return min(self.rank, int((self.sigma > self.rtol).sum()))

    @property
    def invertible(self) -> int:
        """How many singular values can be inverted and squared within float64's range."""
        return min(self.rank, int((self.sigma > 1e-100).sum()))

    @cached_property
    def decimal_rank(self) -> int:
        """The rank with each float read as its shortest decimal."""
        cells, (n, m) = self._cells, self.shape
        is_plain = not {"weights", "ridge"} & set(self.reference.given)
        if is_plain and cells.is_array and cells.values.dtype.kind != "f":
            return self.rank
        if (
            cells.is_array
            and n > 2 * m
            and read([cells.part(0, 2 * m)], floats="decimal")[0].rank == m
        ):
            return m
        return read([cells], floats="decimal")[0].rank

    def distance(self, kept: int) -> float:
        """How far A is from the nearest matrix of this lower rank, relative to its norm."""
        return 1 / self.condition if kept == self.rank - 1 else float(self.sigma[kept])

    def may_cut(self, kept: int) -> bool:
        """Whether rtol allows this rank. A computed singular value is off by a few eps."""
        return self.distance(kept) <= self.cut_off

    def sensitivity(self, kept: int) -> float:
        """The condition number of a truncation, which rests on the gap where it is made."""
        gap = float(self.sigma[kept - 1] - self.sigma[kept])
        return 1 / gap if gap > 0 else math.inf

    @cached_property
    def lengths(self) -> Array:
        """The length of each column, in the units of `floats`."""
        return np.asarray(np.linalg.norm(self.floats[0], axis=0))

    @cached_property
    def _balanced(self) -> Array | None:
        """The singular values once each column has length 1, or None if one has underflowed."""
        a = self.floats[0]
        tops = abs(a).max(axis=0)
        if (lost := np.flatnonzero(tops < 1e-290).tolist()) and not (
            self.reference.blocks["A"].take(None, lost).is_zero()
        ):
            return None
        a = a[:, tops >= 1e-290] / tops[tops >= 1e-290]
        lengths = np.linalg.norm(a, axis=0)
        return np.asarray(np.linalg.svd(a / lengths, compute_uv=False))

    def _is_noise(self, sigma: Array, kept: int, spread: float = 1) -> bool:
        """Whether a few roundings of each entry could make the singular values from `kept` on."""
        level = 8 * self.precision.machine * float(np.linalg.norm(sigma))
        return kept >= len(sigma) or float(sigma[kept]) * spread <= level

    def harm(self, kept: int) -> str | None:
        """Why a cut to this rank loses more than rounding noise, and what to do. Else None."""
        if self.has_rtol:
            return None
        if not self._is_noise(self.sigma, kept):
            return (
                "What was cut is data, not rounding noise. Solve again with a cut-off below "
                f"{self.distance(kept):.1e} or in a wider type, or pass rtol if the cut is meant."
            )
        # Scaling the columns moves no singular value by more than the spread of their lengths.
        lengths = self.lengths
        if lengths.min() > 0 and self._is_noise(self.sigma, kept, lengths.max() / lengths.min()):
            return None
        # A column that cancellation left short has more than its own share of rounding.
        if self._balanced is not None and self._is_noise(self._balanced, kept, 1 / 4):
            return None
        return (
            "What was cut is data: it looks small only because the columns differ in scale. "
            "Scale each column to length 1 and solve again, or pass rtol if the cut is meant."
        )

    def truncated(self, kept: int, error: float, reference: Any) -> Finding:
        """The finding for an answer that matches the truncation to this rank."""
        distance = self.distance(kept)
        if self.may_cut(kept):
            # The reference is itself a float result, so it cannot vouch for more than this.
            error = max(error, 2**-53 / float(self.sigma[kept - 1]))
            reason = (
                f"It is the answer for a matrix of rank {kept} at a relative distance of "
                f"{distance:.1e}, within rtol = {self.rtol:.1e}. The exact rank is {self.rank}."
            )
            if harm := self.harm(kept):
                return Finding(
                    TRUNCATED, f"{reason} {harm}", error, kept, distance, reference, True
                )
            if error > NO_DIGIT:
                reason = (
                    f"It is near the answer for rank {kept}, but that answer is itself so "
                    "sensitive that no digit is right. Cut more, or use a wider type."
                )
                return Finding(MEANINGLESS, reason, error, kept, distance, reference)
            return Finding(TRUNCATED, reason, error, kept, distance, reference)
        explaining = math.sqrt(distance * self.sigma[kept - 1])
        reason = (
            f"It cut singular values well above rounding: it is the answer for rank {kept}, not "
            f"{self.rank}, at a relative distance of {distance:.1e}. That is past rtol = "
            f"{self.rtol:.1e}; rtol={explaining:.2g} would explain it."
        )
        return Finding(WRONG, reason, error, kept, distance)

    def accurate(self, error: float) -> Finding:
        reason = (
            f"It agrees with the exact answer to nearly the precision of {self.precision.name}."
        )
        return Finding(ACCURATE, reason, error)

    def meaningless(self, error: float) -> Finding:
        reason = (
            "Its residuals are small, yet no digit is right: a condition number of "
            f"{self.condition:.1e} is too much for {self.precision.name}. Use a wider type or "
            "the exact answer, or regularize the problem."
        )
        return Finding(MEANINGLESS, reason, error)

    def ill_conditioned(self, error: float) -> Finding:
        """The finding for a stable answer. With no correct digit, it is meaningless."""
        if error > NO_DIGIT:
            return self.meaningless(error)
        reason = (
            f"Digits are lost, but no more than a condition number of {self.condition:.1e} "
            "explains, and the exact residuals are as small as a stable method leaves them."
        )
        return Finding(ILL_CONDITIONED, reason, error)

    def unexplained(self) -> str:
        return f"Its error is more than a condition number of {self.condition:.1e} explains."

    def overestimated(self, growth: float, size: float) -> str | None:
        """The reason, if the answer is `growth` times too long and as large as 1/rounding."""
        if self.rank >= min(self.shape) or growth < 100 or size < self.precision.machine**-0.75:
            return None
        return (
            f"The rank was overestimated: it is exactly {self.rank}, but the answer is so large "
            "that rounding noise must have been taken for a singular value."
        )
