"""What the four recursions have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

from exactrls.fields import Element
from exactrls.greville.normal_sums import NormalSums
from exactrls.kernels import Block


@dataclass(frozen=True)
class Update:
    """What one row did."""

    coordinates: Block  # γ
    projection: Block  # Γ_p
    rejection: Block  # Γ_rej
    gain: Block  # K
    prior_residual: Block  # y − Γ*X, before the update
    zeta: Block | None = None  # ζ, for a dependent row of rank-Greville


@dataclass(frozen=True)
class Recursion(ABC):
    """The state after some rows. It never changes: `update` returns the next state."""

    x: Block

    @property
    @abstractmethod
    def rank(self) -> int: ...

    @abstractmethod
    def update(self, row: Block, target: Block, variance: Element) -> tuple[Self, Update]:
        """Take in the observation (Γ, y), whose weight is 1/variance.

        The paper has no weights: read `variance` as its 1. Over a finite field a divisor can
        be zero. That is a breakdown, and it raises ZeroDivisionError.
        """

    @abstractmethod
    def resumed(self, summary: NormalSums, x: Block, rows: tuple[Block, Block] | None) -> Self:
        """The state for the summarized rows, whose solution is x.

        `rows` is A and its column of weights, if they are kept. Raises ZeroDivisionError if this
        recursion has no such state.
        """


def dot(u: Block, v: Block) -> Element:
    """u*v, for two columns."""
    return (u.H @ v)[0, 0]
