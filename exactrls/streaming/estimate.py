"""What a recursive model knows after some rows. A state never changes: each step makes the next.

So a refused step leaves nothing half done, and a Step can work out its gain long afterwards.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice

from exactrls.certificates.problem import Rows
from exactrls.errors import InputError
from exactrls.greville.normal_sums import NormalSums
from exactrls.greville.original import next_pinv
from exactrls.greville.recursion import Recursion, Update, dot
from exactrls.greville.row_by_row import resume
from exactrls.greville.updates import next_covariance
from exactrls.kernels import Block, as_dense, as_fast, hstack, vstack
from exactrls.limits import check_shape
from exactrls.solvers import methods
from exactrls.streaming.kept import Kept, Observation, observations, stacked


@dataclass(frozen=True)
class Estimate:
    """The summary of the rows, and beside it the recursion of a named method.

    `recursion` is None for "auto" and during a breakdown, and the summary answers then.
    `pinv` and `covariance`, which is (A*WA + λI)⁺, are updated with each row unless they are None.
    With a `ridge` λ, the recursion starts from the rows x = prior, of weight λ. The summary
    holds the data alone.
    """

    method: str
    prior: Block
    summary: NormalSums
    recursion: Recursion | None = None
    update: Update | None = None
    pinv: Block | None = None
    covariance: Block | None = None
    ridge: Block | None = None

    @classmethod
    def of(
        cls,
        method: str,
        prior: Block,
        summary: NormalSums,
        kept: Iterable[Observation] | None,
        ridge: Block | None,
    ) -> Estimate:
        """The state for the summarized rows, which are `kept` if the model keeps them."""
        if method == "auto":
            return cls(method, prior, summary, ridge=ridge)
        rows, whole = None, summary
        if ridge is not None:
            m = prior.shape[0]
            check_shape(m, m, f'a ridge with method="{method}"')
            penalty = Rows(prior.identity(m), prior, prior.like((m, 1), [ridge[0, 0]] * m))
            whole = NormalSums.of(penalty.matrix, penalty.rhs, penalty.weights).merged(summary)
            kept = None if kept is None else chain(observations(penalty), kept)
        if method == "greville" and kept is not None:
            kept = list(kept)
            weights = prior.like((len(kept), 1), [observation.weight for observation in kept])
            rows = stacked([old.as_rows() for old in kept], prior).matrix, weights
        recursion = resume(methods.start(method, prior), whole, prior, rows)
        return cls(method, prior, summary, recursion, ridge=ridge)

    @classmethod
    def empty(cls, method: str, prior: Block, ridge: Block | None) -> Estimate:
        summary = NormalSums.of(prior.zeros(0, prior.shape[0]), prior.zeros(0, 1))
        if ridge is not None:
            return cls.of(method, prior, summary, [], ridge)
        recursion = None if method == "auto" else methods.start(method, prior)
        return cls(method, prior, summary, recursion)

    @cached_property
    def x(self) -> Block:
        """The solution, or NoPseudoinverseError."""
        if self.recursion is not None:
            return as_fast(self.recursion.x)
        if self.ridge is not None:
            sums = self.summary
            slope = sums.moments - sums.gram @ (sums.space.reduced @ self.prior)
            return self.prior + sums.damped(slope, self.ridge[0, 0])
        with self.summary.existing():
            return self.summary.solution(None if self.prior.is_zero() else self.prior)

    def gain(self, last: Observation) -> Block:
        """The gain of the row that led here, or ZeroDivisionError."""
        if self.update is not None:
            return as_fast(self.update.gain)
        row = last.row * last.weight
        if self.ridge is not None:
            inside = row.take(None, self.summary.space.columns)
            return self.summary.damped(inside.H, self.ridge[0, 0])
        return self.summary.gains(row)

    def unscaled_covariance(self) -> Block:
        """(A*WA + λI)⁺."""
        if self.covariance is not None:
            return self.covariance
        if self.ridge is None:
            return self.summary.covariance()
        G, _ = self.summary.normal_equations()
        return (G + G.identity(G.shape[0]) * self.ridge[0, 0]).inverse()

    def added(self, new: Observation, kept: Iterable[Observation] | None) -> Estimate:
        """The state with one more row than the `kept` ones."""
        summary = self.summary.added(new.row, new.target, new.weight)
        if self.method == "auto":
            after = Estimate(self.method, self.prior, summary, ridge=self.ridge)
        else:
            after = self._updated(new, summary) or Estimate.of(
                self.method,
                self.prior,
                summary,
                None if kept is None else chain(kept, [new]),
                self.ridge,
            )
        if self.pinv is None and self.covariance is None:
            return after
        return self._tracked(new, after)

    def _updated(self, new: Observation, summary: NormalSums) -> Estimate | None:
        """The recursion's own step, unless it has broken down or does so now."""
        if self.recursion is None:
            return None
        row, variance = as_dense(new.row).H, new.row.field.one / new.weight
        try:
            recursion, update = self.recursion.update(row, as_dense(new.target), variance)
        except ZeroDivisionError:
            return None
        return Estimate(self.method, self.prior, summary, recursion, update, ridge=self.ridge)

    def _tracked(self, new: Observation, after: Estimate) -> Estimate:
        """Carry A⁺ forward in O(mn) and (A*WA)⁺ in O(m²). A breakdown drops them."""
        row, one = new.row.H, new.row.field.one
        independent, pinv, covariance = after.summary.rank > self.summary.rank, None, None
        if self.pinv is not None:
            with suppress(ZeroDivisionError):
                # A⁺ ignores the weights, and so does the gain of an independent row.
                beta = self.pinv.H @ row
                if not independent:
                    gain = self.pinv @ beta / (one + dot(beta, beta))
                elif self.ridge is None:
                    gain = after.gain(new)
                else:
                    gain = after.summary.gains(new.row * new.weight)
                pinv = next_pinv(self.pinv, gain.reduced(), beta).reduced()
        if self.covariance is not None:
            with suppress(ZeroDivisionError):
                variance, spread = one / new.weight, self.covariance @ row
                widens = independent and self.ridge is None
                gain = after.gain(new) if widens else spread / (variance + dot(row, spread))
                covariance = next_covariance(self.covariance, row, gain, variance).reduced()
        return replace(after, pinv=pinv, covariance=covariance)

    def removed(self, old: Observation, left: Kept | None) -> Estimate:
        """The state without one row. `left` is the other rows, if the model keeps them."""
        if left is None:
            _require_removable(self.summary, old)
        summary = self.summary.added(old.row, old.target, -old.weight, -1)
        if old.row.field.definite:
            summary = summary.narrowed()
        elif summary.gram.rank < summary.rank:
            # B*B is singular. In a finite field only the rows can tell whether B lost rank too.
            if left is None and summary.n_rows > 0:
                raise InputError(
                    f"over {old.row.field.name}, the rank after this removal cannot be told "
                    "without the rows, and this model has keep_rows=False"
                )
            if left is None or not _spans(left, summary.rank):
                rows = (left or Kept.of([])).rows(self.prior)
                summary = NormalSums.of(rows.matrix, rows.rhs, rows.weights)
        # Taking a dependent row away is adding it with the opposite weight.
        dependent = summary.rank == self.summary.rank and self.method != "greville"
        after = self._updated(old._replace(weight=-old.weight), summary) if dependent else None
        return after or Estimate.of(self.method, self.prior, summary, left, self.ridge)


def _spans(kept: Kept, rank: int) -> bool:
    """Whether the first few rows reach this rank. Rows in general position nearly always do."""
    rows = [old.row for old in islice(kept, 2 * rank + 16)]
    return bool(rows) and vstack(*rows).rank == rank


def _require_removable(summary: NormalSums, old: Observation) -> None:
    """Without the rows: refuse a removal that would leave sums that no rows could have."""
    field, space = old.row.field, summary.space
    inside = old.row.take(None, space.columns)
    possible = summary.n_rows > 0 and inside @ space.reduced == old.row
    if possible:
        gram, moments = summary.gram, summary.moments
        sums = vstack(hstack(gram, moments), hstack(moments.H, summary.squares))
        v = hstack(inside, old.target).H
        possible = (sums - v @ v.H * old.weight).rank < summary.n_rows
        if possible and field.definite:
            # G − w·vv* is positive semidefinite exactly when v = Gz with w·v*z ≤ 1.
            z = methods.shortest(sums, v)
            possible = sums @ z == v and field.sign(field.one - old.weight * dot(v, z)) != -1
    if not possible:
        raise never_added()


def never_added() -> InputError:
    return InputError("cannot remove this row: none with its target and weight is in the model")
