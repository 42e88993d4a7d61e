"""Algorithm 1 of the paper, and its orthogonal and orthonormal variants (section 2.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

from exactrls.fields import Element
from exactrls.greville.normal_sums import NormalSums
from exactrls.greville.recursion import Recursion, Update, dot
from exactrls.kernels import Block, as_dense, hstack, vstack


@dataclass(frozen=True)
class RankGreville(Recursion):
    """Algorithm 1: the least-squares solution, updated in O(mr) field operations a row.

    The paper's symbols:

        row           Γ     the new observation      basis         C    r×m, with A = BC
        target        y     its measurement          dual          C̃    (CC*)⁻¹C
        coordinates   γ     Γ's projection, in C     inverse_gram  P⁻¹  (B*B)⁻¹
        rejection     Γ_r   what C cannot express    gain          K    the Kalman gain
    """

    basis: Block
    dual: Block
    inverse_gram: Block

    @classmethod
    def start(cls, x: Block, **options: Any) -> Self:
        """The state before any row. Its solution x is zero, or the prior."""
        no_rows = x.zeros(0, x.shape[0])
        return cls(x, no_rows, no_rows, x.zeros(0, 0), **options)

    @property
    def rank(self) -> int:
        return self.basis.shape[0]

    def update(self, row: Block, target: Block, variance: Element) -> tuple[Self, Update]:
        """UpdateLeastSquares. The numbers on the right are the lines of Algorithm 1."""
        coordinates = self.coordinates(row)  # 2
        projection = self.basis.H @ coordinates
        rejection = row - projection  # 3
        if not rejection.is_zero():  # 4: the exact test, with no eps
            gain, zeta = rejection / dot(rejection, rejection), None  # 5
            state = self.extended(row, coordinates, rejection, gain, variance)  # 6, 7, 8
        else:  # 9
            zeta = self.inverse_gram @ coordinates  # 10
            divisor = variance + dot(coordinates, zeta)
            gain = self.lifted(zeta) / divisor  # 11
            state = replace(self, inverse_gram=self.inverse_gram - zeta @ (zeta.H / divisor))  # 12
        prior_residual = target - row.H @ self.x
        state = replace(state, x=self.x + gain @ prior_residual)  # 14
        return state, Update(coordinates, projection, rejection, gain, prior_residual, zeta)

    def coordinates(self, row: Block) -> Block:
        """C̃Γ."""
        return self.dual @ row

    def lifted(self, zeta: Block) -> Block:
        """C̃*ζ."""
        return self.dual.H @ zeta

    def extended(
        self, row: Block, coordinates: Block, rejection: Block, gain: Block, variance: Element
    ) -> Self:
        """Theorem 6 for an independent row: the row itself joins the basis."""
        return replace(
            self,
            basis=vstack(self.basis, row.H),  # 6
            dual=vstack(self.dual - coordinates @ gain.H, gain.H),  # 7
            inverse_gram=_bordered(self.inverse_gram, row.zeros(self.rank, 1), variance),  # 8
        )

    def resumed(self, summary: NormalSums, x: Block, rows: Any) -> Self:
        basis = as_dense(summary.space.basis)
        return self._on_basis(basis, (basis @ basis.H).solve(basis), summary, x)

    def _on_basis(self, basis: Block, dual: Block, summary: NormalSums, x: Block) -> Self:
        # The summary's Gram matrix is that of A's pivot columns, which are B times C's.
        change = basis.take(None, summary.space.columns)
        inverse_gram = change @ as_dense(summary.gram).solve(change.H)
        return replace(self, x=x, basis=basis, dual=dual, inverse_gram=inverse_gram)


@dataclass(frozen=True)
class Orthogonal(RankGreville):
    """The basis keeps α·Γ_r in place of the row, so its rows are orthogonal. α is any nonzero."""

    alpha: Element

    def extended(
        self, row: Block, coordinates: Block, rejection: Block, gain: Block, variance: Element
    ) -> Self:
        alpha, zeta = self.alpha, self.inverse_gram @ coordinates
        corner = alpha * row.field.conjugate(alpha) * (variance + dot(coordinates, zeta))
        return replace(
            self,
            basis=vstack(self.basis, (rejection * alpha).H),
            dual=self._dual_with(rejection, gain),
            inverse_gram=_bordered(self.inverse_gram, zeta * -alpha, corner),
        )

    def _dual_with(self, rejection: Block, gain: Block) -> Block:
        return vstack(self.dual, gain.H / self.alpha)

    def resumed(self, summary: NormalSums, x: Block, rows: Any) -> Self:
        # Gram-Schmidt is this very recursion, run on the summary's basis. Over a finite field it
        # may break down, and the answers then keep coming from the summary.
        rows, zero = as_dense(summary.space.basis), x.zeros(1, x.shape[1])
        state = self.start(x, alpha=self.alpha)
        for i in range(summary.rank):
            state, _ = state.update(rows.take([i]).H, zero, x.field.one)
        return self._on_basis(state.basis, state.dual, summary, x)


@dataclass(frozen=True)
class Orthonormal(Orthogonal):
    """α = 1/‖Γ_r‖, so that C̃ = C and no dual basis is stored.

    The roots need not lie in the field, so they are never taken. Row i of C is basis[i]·√sᵢ, and
    the column `dual` holds just the squared scales sᵢ = 1/‖Γ_r‖². Likewise the paper's γᵢ is
    coordinates[i]/√sᵢ. The roots cancel in every gain.
    """

    @classmethod
    def start(cls, x: Block, **options: Any) -> Self:
        return cls(x, x.zeros(0, x.shape[0]), x.zeros(0, 1), x.zeros(0, 0), x.field.one)

    def coordinates(self, row: Block) -> Block:
        return (self.basis @ row).weighted(self.dual)

    def lifted(self, zeta: Block) -> Block:
        return self.basis.H @ zeta.weighted(self.dual)

    def _dual_with(self, rejection: Block, gain: Block) -> Block:
        return vstack(self.dual, gain.H @ gain)  # K*K = 1/‖Γ_r‖²


def _bordered(matrix: Block, column: Block, corner: Element) -> Block:
    """The Hermitian matrix with one more row and column."""
    return vstack(hstack(matrix, column), hstack(column.H, matrix.scalar(corner)))
