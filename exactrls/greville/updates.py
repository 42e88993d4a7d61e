"""What can be kept up to date beside the solution: the pseudoinverse and the covariance."""

from __future__ import annotations

from dataclasses import dataclass

from exactrls.fields import Element
from exactrls.greville.original import next_pinv
from exactrls.greville.rank_greville import RankGreville
from exactrls.greville.recursion import Update
from exactrls.kernels import Block, hstack, vstack


@dataclass(frozen=True)
class Factors:
    """The factor B of A = BC, and the pseudoinverse A⁺ that it lets us update."""

    left: Block
    pinv: Block

    @classmethod
    def of(cls, matrix: Block, state: RankGreville) -> Factors:
        """Theorem 1, for a state that has seen these rows: A⁺ = C̃*P⁻¹B*, in O(nmr)."""
        left = state.coordinates(matrix.H).H
        return cls(left, state.lifted(state.inverse_gram @ left.H))

    def updated(
        self, row: Block, before: RankGreville, update: Update, after: RankGreville
    ) -> Factors:
        """Theorem 2 for an independent row and Theorem 3 for a dependent one, in O(mn).

        The two differ only in the gain.
        """
        beta = self.left @ (before.inverse_gram @ update.coordinates)
        padded = hstack(self.left, row.zeros(self.left.shape[0], after.rank - before.rank))
        left = vstack(padded, after.coordinates(row).H)
        return Factors(left, next_pinv(self.pinv, update.gain, beta))


def next_covariance(covariance: Block, row: Block, gain: Block, variance: Element) -> Block:
    """(A*WA)⁺ after one more row, in O(m²).

    The update is x ← (I − KΓ*)x + Ky, and y is independent of x. So whether or not the row is
    dependent, V ← (I − KΓ*) V (I − KΓ*)* + variance·KK*.
    """
    half = covariance - gain @ (row.H @ covariance)
    return half - (half @ row - gain * variance) @ gain.H
