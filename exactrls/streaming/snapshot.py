"""All that a recursive model holds: its options, its state and the rows that it keeps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from exactrls.certificates.problem import Rows
from exactrls.errors import InputError
from exactrls.fields import Field
from exactrls.fields.finite.extension import is_numbered
from exactrls.fields.rational import Rationals
from exactrls.greville.normal_sums import NormalSums
from exactrls.kernels import Block, hstack, moved, vstack
from exactrls.matrix import wrap
from exactrls.progress import track
from exactrls.reading import read
from exactrls.reading.cells import counted
from exactrls.reading.floats import FloatReader
from exactrls.reading.weights import checked_ridge
from exactrls.solvers import methods
from exactrls.streaming.estimate import Estimate
from exactrls.streaming.kept import Kept, Observation, Run, observations, rows_over


@dataclass(frozen=True)
class Options:
    """`field_rule` is "named", "inferred", or "symbolic" if words in text are symbols too."""

    method: str
    keep_rows: bool
    track_pinv: bool
    track_covariance: bool
    floats: str | None
    field_rule: str

    def __post_init__(self) -> None:
        methods.checked_method(self.method)
        FloatReader(self.floats)
        if not self.keep_rows and (self.track_pinv or self.method == "greville"):
            needy = "track_pinv" if self.track_pinv else 'method="greville"'
            raise InputError(f"{needy} needs the rows, so it cannot go with keep_rows=False")


@dataclass(frozen=True)
class Snapshot:
    """It never changes, so a model takes a step by one assignment, which Ctrl-C cannot split."""

    options: Options
    state: Estimate
    kept: Kept | None
    prior_covariance: Block | None

    @classmethod
    def empty(
        cls, options: Options, prior: Block, prior_covariance: Block | None, ridge: Block | None
    ) -> Snapshot:
        m = prior.shape[0]
        state = replace(
            Estimate.empty(options.method, prior, ridge),
            pinv=prior.zeros(m, 0) if options.track_pinv else None,
            covariance=_unseen(prior, m, ridge) if options.track_covariance else None,
        )
        return cls(options, state, Kept.of([]) if options.keep_rows else None, prior_covariance)

    @property
    def is_named(self) -> bool:
        return self.options.field_rule == "named"

    @property
    def field(self) -> Field:
        return self.state.prior.field

    def restarted(self, prior: Block, summary: NormalSums, kept: Kept | None) -> Snapshot:
        """The snapshot for other rows. What is tracked resumes when it is next read."""
        state = Estimate.of(self.options.method, prior, summary, kept, self.state.ridge)
        return replace(self, state=state, kept=kept)

    def over(self, field: Field) -> Snapshot:
        """The same numbers in a larger field. Rational rows do not turn into residues."""
        if field == self.field:
            return self
        if self.state.summary.n_rows and not field.definite:
            raise InputError(f"a model over {self.field.name} cannot take rows over {field.name}")
        prior = _reread(self.state.prior, "prior", field)
        spread = self.prior_covariance and _reread(self.prior_covariance, "prior_covariance", field)
        ridge = self.state.ridge and checked_ridge(self.state.ridge, field)
        start = Snapshot.empty(self.options, prior, spread, ridge and moved(ridge, field))
        if self.state.summary.n_rows == 0:
            return start
        kept = self.kept and self.kept.changed(partial(rows_over, field=field))
        return start.restarted(prior, self.state.summary.over(field), kept)

    @property
    def takes_sums(self) -> bool:
        """Whether many rows can come in as their sums, since nothing follows each row."""
        state = self.state
        return state.method == "auto" and state.pinv is None and state.covariance is None

    def added(self, new: Observation) -> Snapshot:
        state = self.state.added(new, self.kept)
        kept = self.kept and self.kept.plus([Run(1, new.as_rows())])
        return Snapshot(self.options, state, kept, self.prior_covariance)

    def extended(self, rows: Rows) -> Snapshot:
        if self.takes_sums:
            return self.summed(NormalSums.of(rows.matrix, rows.rhs, rows.weights), rows)
        now = self
        for new in track(observations(rows), "Adding rows", rows.n_rows):
            now = now.added(new)
        return now

    def summed(self, sums: NormalSums, rows: Rows | Callable[[], Rows]) -> Snapshot:
        """The snapshot with more rows, which have these sums."""
        summary = self.state.summary.merged(sums)
        kept = self.kept and self.kept.plus([Run(sums.n_rows, rows)])
        return self.restarted(self.state.prior, summary, kept)

    def without(self, place: int) -> Snapshot:
        """The snapshot without the kept row at this place."""
        assert self.kept is not None
        old, left = self.kept.log[place], self.kept.minus(place)
        return replace(self, state=self.state.removed(old, left), kept=left)

    def widened(self, more: Block, variance: Block | None) -> Snapshot:
        """The snapshot with new columns, whose prior is `more` and has this covariance."""
        m, count = self.state.prior.shape[0], more.shape[0]

        def padded(block: Block) -> Block:
            return hstack(block, block.zeros(block.shape[0], count))

        def diagonal(old: Block, new: Block) -> Block:
            return vstack(padded(old), hstack(more.zeros(count, m), new))

        prior, spread = vstack(self.state.prior, more), self.prior_covariance
        if spread is not None or variance is not None:
            spread = diagonal(spread or more.zeros(m, m), variance or more.zeros(count, count))
        kept = self.kept and self.kept.changed(lambda old: replace(old, matrix=padded(old.matrix)))
        after = self.restarted(prior, self.state.summary.widened(count), kept)
        pinv, covariance = self.state.pinv, self.state.covariance
        state = replace(
            after.state,
            pinv=pinv and padded(pinv.T).T,
            covariance=covariance and diagonal(covariance, _unseen(more, count, self.state.ridge)),
        )
        return replace(after, state=state, prior_covariance=spread)

    def merged(self, other: Snapshot) -> Snapshot:
        """Both sets of rows. A prior or a ridge on one side only is kept, whichever side."""
        m, theirs = self.state.prior.shape[0], other.state.prior.shape[0]
        if m != theirs:
            raise InputError(f"the other model has {counted(theirs, 'column')}, and this one {m}")
        if self.kept is not None and other.kept is None:
            raise InputError("this model keeps its rows, but the other has keep_rows=False")
        field = self._common_field(other)
        a, b = self.over(field), other.over(field)
        priors = (None if g.is_zero() else g for g in (a.state.prior, b.state.prior))
        prior = _agreed("priors", *priors) or a.state.prior
        spread = _agreed("prior covariances", a.prior_covariance, b.prior_covariance)
        kept = a.kept and b.kept and a.kept.plus(b.kept.runs)
        ridge = _agreed("ridges", a.state.ridge, b.state.ridge)
        summary = a.state.summary.merged(b.state.summary)
        state = Estimate.of(a.options.method, prior, summary, kept, ridge)
        return Snapshot(a.options, state, kept, spread)

    def _common_field(self, other: Snapshot) -> Field:
        ours, theirs = self.field, other.field
        if ours == theirs or (isinstance(ours, Rationals) and isinstance(theirs, Rationals)):
            return ours
        if self.is_named and other.is_named:
            raise InputError(
                f"the other model is over {theirs.name}, and this one over {ours.name}"
            )
        if self.is_named:
            return ours
        return read([wrap(c.state.prior)._cells("prior") for c in (self, other)])[0].field


def _unseen(like: Block, count: int, ridge: Block | None) -> Block:
    """(A*WA + λI)⁺ for columns that have been zero in every row."""
    return like.zeros(count, count) if ridge is None else like.identity(count) / ridge[0, 0]


def _reread(block: Block, label: str, field: Field) -> Block:
    """What the user gave, in a new field. Beside galois, its integers mean what galois means."""
    return (
        read([wrap(block)._cells(label)], field)[0] if is_numbered(field) else moved(block, field)
    )


def _agreed(what: str, ours: Block | None, theirs: Block | None) -> Block | None:
    if ours is not None and theirs is not None and ours != theirs:
        raise InputError(f"cannot merge models whose {what} differ")
    return ours or theirs
