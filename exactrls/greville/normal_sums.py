"""All that least squares needs to know about some rows, in O(mr) numbers.

The summary is kept by elimination alone, so it cannot break down in any field. The recursions
fall back on it and resume from it, and `method="auto"` streams on it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from exactrls.errors import NoPseudoinverseError
from exactrls.fields import Element, Field
from exactrls.kernels import Block, hstack, moved, vstack
from exactrls.kernels.running_gram import RunningProduct, RunningSolver


@dataclass(frozen=True)
class RowSpace:
    """The span of some rows. `basis` spans it, and so does `reduced`, which is I on `columns`.

    So a row of the space is its entries in `columns` times `reduced`.
    """

    basis: Block
    columns: list[int]
    reduced: Block

    @classmethod
    def of(cls, matrix: Block) -> RowSpace:
        rows, columns = matrix.pivots
        return cls.on(matrix.take(rows), columns)

    @classmethod
    def on(cls, basis: Block, columns: list[int]) -> RowSpace:
        """The span of independent rows, which are invertible on these columns."""
        return cls(basis, columns, basis.take(None, columns).solve(basis).reduced())

    def including(self, row: Block, inside: Block) -> RowSpace:
        """The span with one more row, whose entries in `columns` are `inside`. It takes O(mr)."""
        if len(self.columns) == row.shape[1]:
            return self
        explained = inside @ self.reduced
        if explained == row:
            return self
        (j,), rest = (row - explained).reduced().echelon()
        reduced = vstack(self.reduced - self.reduced.take(None, [j]) @ rest, rest).reduced()
        return RowSpace(vstack(self.basis, row), [*self.columns, j], reduced)

    def widened(self, count: int) -> RowSpace:
        """The same space, with `count` more columns of zeros."""
        zeros = self.basis.zeros(len(self.columns), count)
        return RowSpace(hstack(self.basis, zeros), self.columns, hstack(self.reduced, zeros))

    def shortest(self, values: Block) -> Block:
        """reduced⁺ @ values: the x in this space with reduced @ x = values."""
        if self.columns == list(range(self.basis.shape[1])):
            return values
        # The whole of reduced⁺ costs as much as r solves, so form it only for a space that lasts.
        uses = self.__dict__["_uses"] = self.__dict__.get("_uses", 0) + 1
        return self._pinv @ values if uses > 2 else self._solve(values)

    @cached_property
    def _pinv(self) -> RunningProduct:
        return RunningProduct(self._solve(self.basis.identity(len(self.columns))).reduced())

    def _solve(self, values: Block) -> Block:
        basis, (r, m) = self.basis, self.basis.shape
        if r == m:
            return values.spread(self.columns, m)
        return basis.H @ (basis @ basis.H).solve(basis.take(None, self.columns) @ values)


@dataclass(frozen=True)
class NormalSums:
    """A = BC with B the pivot columns of A and C = space.reduced, and the sums over B's rows.

    B's entries are A's own, so the sums stay small. A new row adds to them, a removed row
    subtracts from them, and two summaries merge by adding.
    """

    space: RowSpace
    gram: Block  # P = B*WB
    moments: Block  # B*Wy
    squares: Block  # y*Wy
    n_rows: int

    @classmethod
    def of(cls, matrix: Block, rhs: Block, weights: Block | None = None) -> NormalSums:
        """The summary of rows whose weights are not zero."""
        space = RowSpace.of(matrix)
        left = matrix.take(None, space.columns)
        weighted, squares = left.weighted(weights).H, rhs.weighted(weights).H @ rhs
        return cls(space, weighted @ left, weighted @ rhs, squares, matrix.shape[0])

    @classmethod
    def of_normal(cls, matrix: Block, rhs: Block, squares: Block, n_rows: int) -> NormalSums:
        """The summary from A*WA, A*Wy and y*Wy. In a definite field A*WA has A's row space."""
        (_, columns), reduced = matrix.pivoted_echelon()
        reduced = reduced.reduced()
        space = RowSpace(reduced, columns, reduced)
        return cls(space, matrix.take(columns, columns), rhs.take(columns), squares, n_rows)

    @property
    def rank(self) -> int:
        return len(self.space.columns)

    def added(self, row: Block, target: Block, weight: Element, count: int = 1) -> NormalSums:
        """The summary with one more row Γ*, in O(mr). To remove one, negate weight and count."""
        inside = row.take(None, self.space.columns)
        space, summary = self.space.including(row, inside), self
        if space is not self.space:
            inside, summary = row.take(None, space.columns), self._within(space)
        left, right = inside.H, target.H
        if weight != row.field.one:
            left, right = left * weight, right * weight
        after = NormalSums(
            space,
            summary.gram + left @ inside,
            summary.moments + left @ target,
            summary.squares + right @ target,
            self.n_rows + count,
        )
        if "_solver" in vars(summary):
            vars(after)["_solver"] = summary._solver.after(after.gram, inside, weight)
        return after

    @cached_property
    def _solver(self) -> RunningSolver:
        return RunningSolver(self.gram)

    def _within(self, space: RowSpace) -> NormalSums:
        """The same sums over the pivot columns of another space that contains our rows."""
        if space.columns[: self.rank] == self.space.columns:  # Keep the r×r corner: O(r²) a column.
            change = self.space.reduced.take(None, space.columns[self.rank :])
            side = self.gram @ change
            gram = vstack(hstack(self.gram, side), hstack(side.H, change.H @ side))
            moments = vstack(self.moments, change.H @ self.moments)
        else:
            change = self.space.reduced.take(None, space.columns)
            gram, moments = change.H @ self.gram @ change, change.H @ self.moments
        return replace(self, space=space, gram=gram.reduced(), moments=moments.reduced())

    def merged(self, other: NormalSums) -> NormalSums:
        """The summary of both sets of rows."""
        space, theirs = self.space, other.space.basis
        if theirs.take(None, space.columns) @ space.reduced != theirs:
            space = RowSpace.of(vstack(space.basis, theirs))
        a, b = self._within(space), other._within(space)
        return NormalSums(
            space,
            a.gram + b.gram,
            a.moments + b.moments,
            a.squares + b.squares,
            a.n_rows + b.n_rows,
        )

    def narrowed(self) -> NormalSums:
        """After a removal over a definite field: the rows left span what P·C spans."""
        if self._solver.is_regular():
            return self
        space = RowSpace.of((self.gram.take(self.gram.pivots.rows) @ self.space.reduced).reduced())
        return self._within(space)

    def over(self, field: Field) -> NormalSums:
        """The same numbers in another field that holds them."""
        space, sums = self.space, (self.gram, self.moments, self.squares)
        gram, moments, squares = (moved(block, field) for block in sums)
        space = RowSpace(moved(space.basis, field), space.columns, moved(space.reduced, field))
        return NormalSums(space, gram, moments, squares, self.n_rows)

    def widened(self, count: int) -> NormalSums:
        return replace(self, space=self.space.widened(count))

    def normal_equations(self) -> tuple[Block, Block]:
        """A*WA and A*Wy."""
        right = self.space.reduced
        return (right.H @ self.gram @ right).reduced(), (right.H @ self.moments).reduced()

    def damped(self, values: Block, ridge: Element) -> Block:
        """(A*WA + λI)⁻¹C*·values, which is C*(PCC* + λI)⁻¹·values: an r×r system."""
        C, (r, m) = self.space.reduced, self.space.reduced.shape
        gram = self.gram if r == m else self.gram @ (C @ C.H)  # A square C is a permutation.
        return C.H @ (gram + C.identity(r) * ridge).solve(values)

    def rss(self, x: Block) -> Element:
        """(y − Ax)*W(y − Ax), for any x."""
        fitted = self.space.reduced @ x
        slope = self.moments - self.gram @ fitted
        return (self.squares - self.moments.H @ fitted - fitted.H @ slope)[0, 0]

    # The rest is Theorem 1, A⁺ = C⁺P⁻¹B*. It raises ZeroDivisionError where there is no A⁺.

    @cached_property
    def fitted(self) -> Block:
        """Cx, which is the same for every least-squares solution x."""
        return self._solver.solve(self.moments)

    def solution(self, prior: Block | None = None) -> Block:
        """The least-squares solution nearest the prior."""
        if prior is None:
            return self.space.shortest(self.fitted)
        return prior + self.space.shortest(self.fitted - self.space.reduced @ prior)

    def gains(self, weighted_rows: Block) -> Block:
        """(A*WA)⁺ times the conjugate of each given row: their columns of the pseudoinverse."""
        inside = weighted_rows.take(None, self.space.columns)
        return self.space.shortest(self._solver.solve(inside.H))

    def covariance(self) -> Block:
        """(A*WA)⁺."""
        half = self.space.shortest(self.gram.inverse())
        return self.space.shortest(half.H)

    @contextmanager
    def existing(self) -> Iterator[None]:
        """Turn that ZeroDivisionError into the error that users get."""
        try:
            yield
        except ZeroDivisionError:
            raise no_pseudoinverse(self.gram, self.space.basis) from None


def no_pseudoinverse(gram: Block, basis: Block) -> NoPseudoinverseError:
    """The error for A = BC, given B*B and C. A*A has the rank of B*B, and AA* that of CC*."""
    ranks = basis.shape[0], gram.rank, (basis @ basis.H).rank
    return NoPseudoinverseError(
        f"no pseudoinverse exists over {basis.field.name}: it needs rank(A) = rank(A*A) = "
        f"rank(AA*), but they are {ranks[0]}, {ranks[1]} and {ranks[2]}. ginv(A) and "
        "solve(A, y) work in every field (on the command line, exactrls solve)",
        ranks,
    )
