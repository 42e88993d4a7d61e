"""Step: what one row did to a recursive model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from exactrls.display import preview_number
from exactrls.errors import NoPseudoinverseError
from exactrls.kernels import Block
from exactrls.matrix import Vector, wrap
from exactrls.pickling import Reduced, pickled
from exactrls.streaming.estimate import Estimate
from exactrls.streaming.kept import Observation


class Step:
    """x moved by gain · prior_residual. Each is worked out when it is first read.

    Over a finite field `gain` is None if there is no pseudoinverse after the row, and
    `prior_residual` is None if there was none before it.
    """

    def __init__(self, before: Estimate, observation: Observation, after: Estimate) -> None:
        self._before, self._observation, self._after = before, observation, after

    @cached_property
    def independent(self) -> bool:
        """Whether the row raised the rank: Γ_rej ≠ 0."""
        return self._after.summary.rank > self._before.summary.rank

    @cached_property
    def gain(self) -> Vector | None:
        """The Kalman gain K."""
        if self._after is self._before:  # The weight was zero.
            return wrap(self._after.prior.zeros(*self._after.prior.shape), True)
        try:
            return wrap(self._after.gain(self._observation), True)
        except ZeroDivisionError:
            return None

    @cached_property
    def _miss(self) -> Block | None:
        target, _, row = self._observation
        try:
            return target - row @ self._before.x
        except NoPseudoinverseError:
            return None

    @property
    def prior_residual(self) -> Any:
        """The target minus what the model predicted for the row before taking it in."""
        residual = self._miss
        return residual and residual.field.export(residual[0, 0])

    def __reduce__(self) -> Reduced:
        return pickled(_restore, independent=self.independent, gain=self.gain, residual=self._miss)

    def __repr__(self) -> str:
        shown = self._miss and preview_number(self._miss.field, self._miss[0, 0])
        return f"Step(independent={self.independent}, gain={self.gain!r}, prior_residual={shown})"


def _restore(independent: bool, gain: Vector | None, residual: Block | None) -> Step:
    step = Step.__new__(Step)
    step.independent, step.gain, step._miss = independent, gain, residual
    return step


class Steps(Sequence[Step]):
    """The steps of rows that were taken in at once. They are replayed only if one is read."""

    def __init__(self, count: int, replay: Callable[[], list[Step]]) -> None:
        self._count, self._replay = count, replay

    @cached_property
    def _steps(self) -> list[Step]:
        return self._replay()

    def __reduce__(self) -> Reduced:
        return list, (self._steps,)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return self._steps[index]

    def __repr__(self) -> str:
        return f"<{self._count:,} steps>"
