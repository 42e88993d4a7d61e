"""All that a recursive model holds: its options, its state and the rows that it keeps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from exactrls.certificates.problem import Rows
from exactrls.errors import InputError
from exactrls.fields import Field
from exactrls.fields.rational import Rationals
from exactrls.greville.summary import Summary
from exactrls.inputs.cells import counted
from exactrls.inputs.floats import FloatReader
from exactrls.kernels import Block, hstack, moved, vstack
from exactrls.progress import track
from exactrls.solvers import methods
from exactrls.solvers.state import Observation, State, observations


@dataclass(frozen=True)
class Options:
    method: str
    keep_rows: bool
    track_pinv: bool
    track_covariance: bool
    floats: str | None

    def __post_init__(self) -> None:
        methods.checked_method(self.method)
        FloatReader(self.floats)
        if not self.keep_rows and (self.track_pinv or self.method == "greville"):
            needy = "track_pinv" if self.track_pinv else 'method="greville"'
            raise InputError(f"{needy} needs the rows, so it cannot go with keep_rows=False")


class Kept:
    """The rows so far. It never changes, yet adding one is O(1): its successor shares its list."""

    def __init__(self, items: list[Observation]) -> None:
        self._items, self._count = items, len(items)

    def __iter__(self) -> Iterator[Observation]:
        return islice(self._items, self._count)

    def plus(self, more: Iterable[Observation]) -> Kept:
        items = self._items if len(self._items) == self._count else list(self)
        items.extend(list(more))
        return Kept(items)


@dataclass(frozen=True)
class Contents:
    """It never changes, so a model takes a step by one assignment, which Ctrl-C cannot split.

    The field is not `settled` until it is named or a row arrives.
    """

    options: Options
    state: State
    kept: Kept | None
    prior_covariance: Block | None
    settled: bool

    @classmethod
    def empty(
        cls, options: Options, prior: Block, prior_covariance: Block | None, settled: bool
    ) -> Contents:
        m = prior.shape[0]
        state = replace(
            State.empty(options.method, prior),
            pinv=prior.zeros(m, 0) if options.track_pinv else None,
            covariance=prior.zeros(m, m) if options.track_covariance else None,
        )
        return cls(
            options, state, Kept([]) if options.keep_rows else None, prior_covariance, settled
        )

    @property
    def field(self) -> Field:
        return self.state.prior.field

    def restarted(self, prior: Block, summary: Summary, kept: Kept | None) -> Contents:
        """The contents for other rows. What is tracked resumes when it is next read."""
        return replace(self, state=State.of(self.options.method, prior, summary, kept), kept=kept)

    def over(self, field: Field) -> Contents:
        """The same numbers, settled in this field."""
        if field == self.field:
            return replace(self, settled=True)
        prior = moved(self.state.prior, field)
        spread = self.prior_covariance and moved(self.prior_covariance, field)
        start = Contents.empty(self.options, prior, spread, True)
        if self.state.summary.n_rows == 0:
            return start
        kept = self.kept and Kept(
            [Observation(moved(y, field), field(w), moved(row, field)) for y, w, row in self.kept]
        )
        return start.restarted(prior, self.state.summary.over(field), kept)

    def added(self, new: Observation) -> Contents:
        state, kept = self.state.added(new, self.kept), self.kept and self.kept.plus([new])
        return Contents(self.options, state, kept, self.prior_covariance, True)

    def extended(self, rows: Rows) -> Contents:
        state, now = self.state, self
        if state.method == "auto" and state.pinv is None and state.covariance is None:
            summary = state.summary.merged(Summary.of(rows.matrix, rows.rhs, rows.weights))
            kept = self.kept and self.kept.plus(observations(rows))
            return self.restarted(state.prior, summary, kept)
        for new in track(observations(rows), "Adding rows", rows.n_rows):
            now = now.added(new)
        return now

    def without(self, index: int) -> Contents:
        left = list(self.kept or [])
        old = left.pop(index)
        return replace(self, state=self.state.removed(old, left), kept=Kept(left))

    def widened(self, count: int) -> Contents:
        def padded(block: Block) -> Block:
            return hstack(block, block.zeros(block.shape[0], count))

        prior = vstack(self.state.prior, self.state.prior.zeros(count, 1))
        spread = self.prior_covariance and padded(padded(self.prior_covariance).T).T
        kept = self.kept and Kept([old._replace(row=padded(old.row)) for old in self.kept])
        after = self.restarted(prior, self.state.summary.widened(count), kept)
        pinv, covariance = self.state.pinv, self.state.covariance
        state = replace(
            after.state,
            pinv=pinv and padded(pinv.T).T,
            covariance=covariance and padded(padded(covariance).T).T,
        )
        return replace(after, state=state, prior_covariance=spread)

    def merged(self, other: Contents) -> Contents:
        """Both sets of rows. A prior on one side only is kept, so the order never matters."""
        m, theirs = self.state.prior.shape[0], other.state.prior.shape[0]
        if m != theirs:
            raise InputError(f"the other model has {counted(theirs, 'column')}, and this one {m}")
        if self.kept is not None and other.kept is None:
            raise InputError("this model keeps its rows, but the other has keep_rows=False")
        rational = isinstance(self.field, Rationals) and isinstance(other.field, Rationals)
        if self.settled and other.settled and self.field != other.field and not rational:
            names = f"{other.field.name}, and this one over {self.field.name}"
            raise InputError(f"the other model is over {names}")
        field = other.field if other.settled and not self.settled else self.field
        a, b = self.over(field), other.over(field)
        priors = (None if g.is_zero() else g for g in (a.state.prior, b.state.prior))
        prior = _agreed("priors", *priors) or a.state.prior
        spread = _agreed("prior covariances", a.prior_covariance, b.prior_covariance)
        kept = a.kept and a.kept.plus(b.kept or [])
        after = a.restarted(prior, a.state.summary.merged(b.state.summary), kept)
        return replace(after, prior_covariance=spread, settled=self.settled or other.settled)


def _agreed(what: str, ours: Block | None, theirs: Block | None) -> Block | None:
    if ours is not None and theirs is not None and ours != theirs:
        raise InputError(f"cannot merge models whose {what} differ")
    return ours or theirs
