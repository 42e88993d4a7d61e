"""The matrix under audit: its singular values, its ranks and the thresholds that follow."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from exactrls.audit import sizes
from exactrls.audit.answers import Precision
from exactrls.audit.sizes import Array, Size
from exactrls.errors import InputError, quoted
from exactrls.fields import Field
from exactrls.kernels import Block
from exactrls.reading import Cells, read

ACCURATE, ILL_CONDITIONED, TRUNCATED, WRONG = "accurate", "ill-conditioned", "truncated", "wrong"


@dataclass(frozen=True)
class Finding:
    """A verdict with its reason. `error` is against the exact answer, or the truncated one."""

    verdict: str
    reason: str
    error: float
    kept: int | None = None
    distance: float | None = None
    reference: Any = None


def not_finite(place: str) -> Finding:
    return Finding(WRONG, f"It has NaN or infinity, first at {place}.", math.inf)


def require_numbers(field: Field) -> None:
    if field.kind not in ("rational", "gaussian"):
        raise InputError(f"an audit needs real or complex numbers, not elements of {field.name}")


def checked_rtol(rtol: Any) -> float | None:
    if rtol is not None and not (isinstance(rtol, numbers.Real) and 0 <= float(rtol) < math.inf):
        raise InputError(f"rtol must be a number that is at least 0, not {quoted(rtol)}")
    return None if rtol is None else float(rtol)


def as_floats(cells: Cells, block: Block | None) -> tuple[Array, Size]:
    """`sizes.scaled`, straight from the user's array where there is one."""
    if cells.is_array:
        return sizes.scaled_floats(np.asarray(cells.values))
    assert block is not None
    return sizes.scaled(block)


class Subject:
    """A = size·U·diag(sigma)·V* in float64, with sigma[0] = 1, beside A's exact rank.

    `condition` comes from the exact pseudoinverse. The sigmas are good only to about 1e-16.
    """

    def __init__(
        self,
        cells: Cells,
        floats: tuple[Array, Size],
        rank: int,
        condition: float,
        precision: Precision,
        rtol: float | None,
    ) -> None:
        self._cells, self.shape = cells, cells.shape
        self.rank, self.condition, self.precision = rank, condition, precision
        self.rtol = max(self.shape) * precision.machine if rtol is None else rtol
        self.stable = precision.stable(max(self.shape))
        self.u, sigma, vh = np.linalg.svd(floats[0], full_matrices=False)
        largest = float(sigma.max(initial=0)) or 1.0
        self.size, self.sigma, self.v = floats[1] * largest, sigma / largest, vh.conj().T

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
        if cells.is_array and cells.values.dtype.kind != "f":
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
        return self.distance(kept) <= self.rtol + 8 * self.precision.machine

    def sensitivity(self, kept: int) -> float:
        """The condition number of a truncation, which rests on the gap where it is made."""
        gap = float(self.sigma[kept - 1] - self.sigma[kept])
        return 1 / gap if gap > 0 else math.inf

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

    def ill_conditioned(self, error: float) -> Finding:
        reason = (
            f"Digits are lost, but no more than a condition number of {self.condition:.1e} "
            "explains, and the exact residuals are as small as a stable method leaves them."
        )
        return Finding(ILL_CONDITIONED, reason, error)

    def unexplained(self) -> str:
        return f"Its error is more than a condition number of {self.condition:.1e} explains."

    def overestimated(self, growth: float, size: float) -> str | None:
        """The reason, if the answer is `growth` times too long and as large as 1/rounding."""
        if self.rank == min(self.shape) or growth < 100 or size < self.precision.machine**-0.75:
            return None
        return (
            f"The rank was overestimated: it is exactly {self.rank}, but the answer is so large "
            "that rounding noise must have been taken for a singular value."
        )
