"""A least-squares problem, stated exactly: by its rows, or by its normal equations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from exactrls.certificates.products import product, weighted
from exactrls.kernels import Block, vstack
from exactrls.pickling import ByFields


@dataclass(frozen=True)
class Rows(ByFields):
    """Minimize (y − Ax)*W(y − Ax), for each column of y. W is diagonal, and None is I."""

    matrix: Block
    rhs: Block
    weights: Block | None = None

    @cached_property
    def span(self) -> Block:
        """WA, whose rows span those of A that count."""
        return weighted(self.matrix, self.weights)

    @cached_property
    def counted(self) -> Rows:
        """The same problem without its rows of weight zero."""
        if self.weights is None:
            return self
        kept = [i for i, w in enumerate(self.weights.entries()) if w != self.weights.field.zero]
        if len(kept) == self.weights.shape[0]:
            return self
        return Rows(self.matrix.take(kept), self.rhs.take(kept), self.weights.take(kept))

    @property
    def n_rows(self) -> int:
        return self.counted.matrix.shape[0]

    @cached_property
    def normal(self) -> Normal:
        adjoint = self.span.H
        squares = column_dots(self.rhs, weighted(self.rhs, self.weights))
        return Normal(
            product(adjoint, self.matrix), product(adjoint, self.rhs), squares, self.n_rows
        )

    def residual(self, x: Block) -> Block:
        return self.rhs - product(self.matrix, x)

    def gradient(self, x: Block) -> Block:
        """A*W(y − Ax)."""
        return product(self.span.H, self.residual(x))

    def rss(self, x: Block) -> Block:
        residual = self.residual(x)
        return column_dots(residual, weighted(residual, self.weights))


@dataclass(frozen=True)
class Normal(ByFields):
    """The same problem as A*WA, A*Wy and each y*Wy. The size does not depend on the rows."""

    matrix: Block
    rhs: Block
    squares: Block
    n_rows: int

    @property
    def span(self) -> Block:
        return self.matrix

    @property
    def normal(self) -> Normal:
        return self

    def gradient(self, x: Block) -> Block:
        return self.rhs - product(self.matrix, x)

    def rss(self, x: Block) -> Block:
        return self.squares - column_dots(self.rhs, x) - column_dots(x, self.gradient(x))

    def __add__(self, other: Normal) -> Normal:
        """The normal equations of both sets of rows."""
        return Normal(
            self.matrix + other.matrix,
            self.rhs + other.rhs,
            self.squares + other.squares,
            self.n_rows + other.n_rows,
        )


@dataclass(frozen=True)
class Problem(ByFields):
    """Among the x with Ex = f that fit the data best, find the one nearest the prior.

    `ridge` is a 1×1 λ > 0 in a definite field. It adds λ‖x − prior‖² to what is minimized.
    """

    data: Rows | Normal
    prior: Block | None = None
    constraints: tuple[Block, Block] | None = None
    ridge: Block | None = None

    def gradient(self, x: Block) -> Block:
        """A*W(y − Ax) − λ(x − prior)."""
        gradient = self.data.gradient(x)
        if self.ridge is None:
            return gradient
        return gradient - (x if self.prior is None else x - self.prior) * self.ridge[0, 0]

    @cached_property
    def penalized(self) -> Problem:
        """A problem with the same x and no ridge: it has the rows x = prior too, of weight λ."""
        if self.ridge is None:
            return self
        normal, weight = self.data.normal, self.ridge[0, 0]
        (m, k), G = normal.rhs.shape, normal.matrix
        g = G.zeros(m, k) if self.prior is None else self.prior
        penalty = Normal(G.identity(m) * weight, g * weight, column_dots(g, g) * weight, m)
        return Problem(normal + penalty, None, self.constraints)

    @cached_property
    def span(self) -> Block:
        """S, which is WA above E. Along its null space, nothing but the prior decides x."""
        if self.constraints is None:
            return self.data.span
        return vstack(self.data.span, self.constraints[0])


def column_dots(u: Block, v: Block) -> Block:
    """u*v column by column, as one row."""
    k = u.shape[1]
    if k == 1:
        return product(u.H, v)
    return u.like((1, k), [product(u.take(None, [j]).H, v.take(None, [j]))[0, 0] for j in range(k)])
