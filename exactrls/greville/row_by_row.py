"""Running a recursion down the rows of a matrix, through any breakdown.

Over a finite field, Γ_r*Γ_r or 1 + γ*ζ can be zero though the whole matrix has a pseudoinverse.
The run then goes on by elimination, and the recursion resumes as soon as it can.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from exactrls.greville.normal_sums import NormalSums
from exactrls.greville.original import Greville
from exactrls.greville.rank_greville import RankGreville
from exactrls.greville.recursion import Recursion, Update
from exactrls.greville.updates import Factors
from exactrls.kernels import Block, as_dense, as_fast
from exactrls.progress import track


@dataclass(frozen=True)
class Moment:
    """The run after some rows.

    `state` is None during a breakdown. `update` is None unless the recursion itself took the
    last row, and `summary` is None if it did.
    """

    state: Recursion | None
    update: Update | None = None
    summary: NormalSums | None = None
    factors: Factors | None = None

    @property
    def rank(self) -> int:
        return (self.state or self.summary).rank  # type: ignore[union-attr]


def run_rows(
    start: Recursion, matrix: Block, rhs: Block, weights: Block | None = None, *, pinv: bool = False
) -> Iterator[Moment]:
    """The moment before any row, and after each. Weights are nonzero, and None with `pinv`."""
    n, one = matrix.shape[0], matrix.field.one
    weights = matrix.like((n, 1), [one] * n) if weights is None else weights
    rows, targets, prior = as_dense(matrix), as_dense(rhs), as_fast(start.x)

    def restarted(state: Recursion | None, count: int, summary: NormalSums | None) -> Moment:
        if pinv and isinstance(state, RankGreville):
            return Moment(state, None, summary, Factors.of(rows.take(range(count)), state))
        return Moment(state, None, summary)

    yield (now := restarted(start, 0, None))
    for i in track(range(n), "Adding rows", n):
        row, weight = rows.take([i]).H, weights[i, 0]
        if now.state is not None:
            try:
                state, update = now.state.update(row, targets.take([i]), one / weight)
            except ZeroDivisionError:
                earlier = (block.take(range(i)) for block in (matrix, rhs, weights))
                now = Moment(None, None, NormalSums.of(*earlier))
            else:
                factors = now.factors and now.factors.updated(row, now.state, update, state)  # type: ignore[arg-type]
                yield (now := Moment(state, update, None, factors))
                continue
        assert now.summary is not None
        summary = now.summary.added(matrix.take([i]), rhs.take([i]), weight)
        seen = matrix.take(range(i + 1)), weights.take(range(i + 1))
        yield (now := restarted(resume(start, summary, prior, seen), i + 1, summary))


def resume(
    start: Recursion, summary: NormalSums, prior: Block | None, rows: tuple[Block, Block] | None
) -> Recursion | None:
    """The state of `start`'s kind for the summarized rows, or None if there is none yet."""
    try:
        return start.resumed(summary, as_dense(summary.solution(prior)), rows)
    except ZeroDivisionError:
        return None


def final_solution(last: Moment, prior: Block) -> Block:
    """The solution at the end of a run, or NoPseudoinverseError."""
    if last.state is not None:
        return as_fast(last.state.x)
    assert last.summary is not None
    with last.summary.existing():
        return last.summary.solution(prior)


def final_pinv(last: Moment, matrix: Block) -> Block:
    """The pseudoinverse at the end of a run that tracked it, or NoPseudoinverseError."""
    if last.factors is not None:
        return as_fast(last.factors.pinv)
    if isinstance(last.state, Greville):
        return as_fast(last.state.pinv)
    assert last.summary is not None
    with last.summary.existing():
        return last.summary.gains(matrix)
