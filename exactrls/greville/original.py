"""Greville's algorithm of 1960, which the paper improves on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

from exactrls.fields import Element
from exactrls.greville.normal_sums import NormalSums
from exactrls.greville.recursion import Recursion, Update, dot
from exactrls.kernels import Block, as_dense, hstack, vstack


@dataclass(frozen=True)
class Greville(Recursion):
    """Keeps all of A and A⁺, so a row costs O(mn) field operations whatever the rank.

    The coordinates are β = (A⁺)*Γ: one for each earlier row, not one for each basis row.
    """

    matrix: Block
    pinv: Block
    variances: Block
    independent_rows: int

    @classmethod
    def start(cls, x: Block) -> Self:
        """The state before any row. Its solution x is zero, or the prior."""
        m = x.shape[0]
        return cls(x, x.zeros(0, m), x.zeros(m, 0), x.zeros(0, 1), 0)

    @property
    def rank(self) -> int:
        return self.independent_rows

    def update(self, row: Block, target: Block, variance: Element) -> tuple[Self, Update]:
        coordinates = self.pinv.H @ row
        projection = self.matrix.H @ coordinates
        rejection = row - projection
        independent = not rejection.is_zero()
        if independent:
            gain = rejection / dot(rejection, rejection)
        else:
            spread = coordinates.weighted(self.variances)
            gain = self.pinv @ spread / (variance + dot(coordinates, spread))
        prior_residual = target - row.H @ self.x
        state = replace(
            self,
            x=self.x + gain @ prior_residual,
            matrix=vstack(self.matrix, row.H),
            pinv=next_pinv(self.pinv, gain, coordinates),
            variances=vstack(self.variances, row.scalar(variance)),
            independent_rows=self.rank + independent,
        )
        return state, Update(coordinates, projection, rejection, gain, prior_residual)

    def resumed(self, summary: NormalSums, x: Block, rows: tuple[Block, Block] | None) -> Self:
        assert rows is not None  # A model that keeps no rows refuses this method.
        matrix, weights = rows
        variances = x.like(weights.shape, [x.field.one / w for w in weights.entries()])
        pinv = as_dense(summary.gains(matrix.weighted(weights)))
        return type(self)(x, as_dense(matrix), pinv, variances, summary.rank)


def next_pinv(pinv: Block, gain: Block, beta: Block) -> Block:
    """(A⁺ 0) + K (−β* 1): Greville's formula, which is also that of Theorems 2 and 3."""
    return hstack(pinv - gain @ beta.H, gain)
