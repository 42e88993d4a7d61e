"""Step: what one row did to a recursive model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from exactrls.display import preview_number
from exactrls.errors import NoPseudoinverseError
from exactrls.fields import Element
from exactrls.matrix import Vector, wrap
from exactrls.streaming.estimate import Estimate, Observation


class Step:
    """x moved by gain · prior_residual. Each is worked out when it is first read.

    Over a finite field `gain` is None if there is no pseudoinverse after the row, and
    `prior_residual` is None if there was none before it.
    """

    def __init__(self, before: Estimate, observation: Observation, after: Estimate) -> None:
        self._before, self._observation, self._after = before, observation, after

    @property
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
    def _residual(self) -> Element | None:
        target, _, row = self._observation
        try:
            return (target - row @ self._before.x)[0, 0]
        except NoPseudoinverseError:
            return None

    @property
    def prior_residual(self) -> Any:
        """The target minus what the model predicted for the row before taking it in."""
        field = self._observation.row.field
        return None if self._residual is None else field.export(self._residual)

    def __repr__(self) -> str:
        field = self._observation.row.field
        shown = None if self._residual is None else preview_number(field, self._residual)
        return f"Step(independent={self.independent}, gain={self.gain!r}, prior_residual={shown})"


class Steps(Sequence[Step]):
    """The steps of rows that were taken in at once. They are replayed only if one is read."""

    def __init__(self, count: int, replay: Callable[[], list[Step]]) -> None:
        self._count, self._replay = count, replay

    @cached_property
    def _steps(self) -> list[Step]:
        return self._replay()

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return self._steps[index]

    def __repr__(self) -> str:
        return f"<{self._count:,} steps>"
