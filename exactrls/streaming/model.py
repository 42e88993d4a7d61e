"""RecursiveLeastSquares: a solution that stays exact as rows come and go."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Self

from exactrls.aliases import FieldLike, FloatRule, MatrixLike, VectorLike
from exactrls.certificates.problem import Normal, Problem, Rows
from exactrls.display import preview_number, validity
from exactrls.errors import InputError, NoPseudoinverseError
from exactrls.fields import Field
from exactrls.fields.lookup import allows_symbols
from exactrls.fields.rational import Rationals
from exactrls.files import FilePath
from exactrls.greville.normal_sums import NormalSums
from exactrls.kernels import Block, moved
from exactrls.kernels.choose import integer_block
from exactrls.limits import check_shape
from exactrls.matrix import Matrix, Vector, wrap
from exactrls.pickling import Reduced, kind_of, maker_of, pickled
from exactrls.reading import Cells, gather, gather_matrix, gather_scalar, read
from exactrls.reading.cells import count_option, counted
from exactrls.reading.floats import FloatReader
from exactrls.reading.weights import check_covariance, check_weights, checked_ridge
from exactrls.reading.wide_arrays import kept_whole
from exactrls.solvers import tall
from exactrls.solvers.inverses import Pseudoinverse, pinv_of, proved_pinv
from exactrls.solvers.solution import (
    Solution,
    needs_rows,
    proved_covariances,
    proved_solution,
)
from exactrls.streaming import columns, storage
from exactrls.streaming.estimate import Estimate, never_added
from exactrls.streaming.kept import Observation, observations, rows_over
from exactrls.streaming.snapshot import Options, Snapshot
from exactrls.streaming.step import Step, Steps
from exactrls.streaming.turns import Shared, in_turn


class RecursiveLeastSquares(Shared):
    """The least-squares solution nearest `prior`, kept up to date in O(mr) operations a row.

    It is right from the first row on, whatever the rank. `keep_rows=False` keeps O(mr) numbers
    however long the stream. `track_pinv` updates A⁺ in O(mn) a row, and `track_covariance` the
    covariance in O(m²); otherwise they are computed on request. Unless `field` is given, it
    grows to hold the rows. A call that raises InputError leaves the model as it was.
    Threads may share a model: each call happens as a whole.

    `ridge=λ` adds λ‖x − prior‖² to what is minimized, as in `lstsq`.

    >>> model = RecursiveLeastSquares(3)
    >>> model.add([1, 1, 1], 1)
    Step(independent=True, gain=[1/3, 1/3, 1/3], prior_residual=1)
    >>> model.add([2, 0, 0], 2).independent, model.x
    (True, [1, 0, 0])
    """

    def __init__(
        self,
        n_columns: int,
        *,
        prior: VectorLike | None = None,
        prior_covariance: MatrixLike | None = None,
        ridge: object = None,
        keep_rows: bool = True,
        track_pinv: bool = False,
        track_covariance: bool = False,
        field: FieldLike = None,
        method: str = "auto",
        floats: FloatRule = None,
    ) -> None:
        m = count_option(n_columns, "n_columns")
        check_shape(1, m, "n_columns")
        rule = "inferred" if field is None else "symbolic" if allows_symbols(field) else "named"
        flags = bool(keep_rows), bool(track_pinv), bool(track_covariance)
        options = Options(method, *flags, floats, rule)
        reason = f"the model has {counted(m, 'column')}"
        given = [
            gather([0] * m if prior is None else prior, "prior", field)
            .as_vector()
            .require(m, reason)
        ]
        if prior_covariance is not None:
            given.append(
                gather_matrix(prior_covariance, "prior_covariance", field).require(m, reason)
            )
            if given[1].shape[1] != m:
                raise InputError(f"prior_covariance must be {m}×{m}")
        if ridge is not None:
            given.append(gather_scalar(ridge, "ridge"))
        self._reader = FloatReader(floats)
        g, *spread = read(given, field, self._reader)
        penalty = None if ridge is None else checked_ridge(spread.pop())
        if spread:
            check_covariance("prior_covariance", spread[0])
        self._reader.warn_if_typed()
        self._now = Snapshot.empty(options, g, spread[0] if spread else None, penalty)

    # Changing the rows

    @in_turn
    def add(self, row: VectorLike, y: object, weight: object = 1) -> Step:
        """Take in one row with its target. A row of weight zero is ignored."""
        now, new = self._observation(row, y, weight)
        if new.weight == now.field.zero:
            return Step(now.state, new, now.state)
        self._now = now.added(new)
        return Step(now.state, new, self._now.state)

    @in_turn
    def extend(
        self, rows: MatrixLike, ys: VectorLike, weights: VectorLike | None = None
    ) -> Sequence[Step]:
        """Take in all the rows, or none of them if one is refused. There is a Step for each."""
        rows, ys = kept_whole(rows, "rows"), kept_whole(ys, "ys")
        weights = kept_whole(weights, "weights")
        matrix = gather_matrix(rows, "rows", self._field_option)
        n, reason = matrix.shape[0], f"there are {counted(matrix.shape[0], 'row')}"
        given = [
            self._fitting(matrix),
            gather(ys, "ys", self._field_option).as_vector().require(n, reason),
        ]
        if weights is not None:
            given.append(
                gather(weights, "weights", self._field_option).as_vector().require(n, reason)
            )
        if n == 0:
            return []
        if (steps := self._extend_tall(given)) is not None:
            return steps
        now, blocks = self._read(given)
        data = Rows(*blocks)
        self._now = now.extended(data.counted)
        return Steps(n, partial(_replayed, now.state, lambda: data))

    def _extend_tall(self, given: list[Cells]) -> Steps | None:
        """Take in tall arrays by their sums, and leave the rows unread. None for other input."""
        now, arrays = self._now, dict(zip(("A", "y", "weights"), given, strict=False))
        named = now.field if now.is_named else None
        if not (now.takes_sums and now.field.definite and tall.suits(arrays, named)):
            return None
        if now.kept is not None:  # The caller may go on to fill the same arrays with other rows.
            arrays = {name: replace(a, values=a.values.copy()) for name, a in arrays.items()}
        normal, reread, *_ = tall.reduce(arrays, named, self._reader)
        sums = [normal.matrix, normal.rhs, normal.squares]
        if not isinstance(normal.matrix.field, Rationals):
            now = now.over(self._blocks([wrap(b)._cells("rows") for b in sums])[0].field)
        self._reader.warn_if_typed()
        field = now.field

        def rows() -> Rows:
            return rows_over(reread(), field)

        matrix, rhs, squares = (moved(block, field) for block in sums)
        summary = NormalSums.of_normal(matrix, rhs, squares, normal.n_rows)
        self._now = now.summed(summary, lambda: rows().counted)
        return Steps(given[0].shape[0], partial(_replayed, now.state, rows))

    @in_turn
    def remove(self, row: VectorLike, y: object, weight: object = 1) -> None:
        """Take out a row that was added with this target and weight, leaving no trace of it.

        With keep_rows=False it can only check that the remaining sums are possible.
        """
        now, old = self._observation(row, y, weight)
        if old.weight == now.field.zero:
            return
        if now.kept is None:
            self._now = replace(now, state=now.state.removed(old, None))
        elif (place := now.kept.find(old)) is not None:
            self._now = now.without(place)
        else:
            raise never_added()

    @in_turn
    def remove_oldest(self) -> None:
        """Take out the earliest row that is still in the model, to slide a window."""
        if self._now.kept is None:
            raise needs_rows("removing the oldest row")
        if self.n_rows == 0:
            raise InputError("the model has no rows to remove")
        self._now = self._now.without(self._now.kept.start)

    @in_turn
    def add_columns(
        self, count: int, *, prior: VectorLike | None = None, prior_variance: object = None
    ) -> None:
        """Add regressors that were zero in every row so far.

        Their coefficients start at `prior`, with `prior_variance`, and both are zero by default.
        Each is one number for all, or one for each. The variance may be a count×count matrix.
        """
        count = count_option(count, "count")
        check_shape(max(self.rank, 1), self.n_columns + count, "the model")
        given = [columns.prior_cells(prior, count, self._field_option)]
        if prior_variance is not None:
            check_shape(self.n_columns + count, self.n_columns + count, "the prior covariance")
            given.append(columns.variance_cells(prior_variance, count, self._field_option))
        now, blocks = self._read(given)
        self._now = now.widened(*columns.new_prior(count, *blocks))

    @in_turn
    def merge(self, other: RecursiveLeastSquares) -> Self:
        """Take in the rows of another model, which stays as it is, and return this one."""
        if not isinstance(other, RecursiveLeastSquares):
            raise InputError(f"can only merge a RecursiveLeastSquares, not {type(other).__name__}")
        self._now = self._now.merged(other._now)  # A snapshot needs no lock, so none can deadlock.
        return self

    @property
    def _field_option(self) -> Field | str:
        return "symbolic" if self._now.options.field_rule == "symbolic" else self.field

    def _fitting(self, rows: Cells) -> Cells:
        (n, width), m = rows.shape, self.n_columns
        if n and width != m:
            found = counted(width, "column")
            raise InputError(f"{rows.label} has {found}, but the model has {m}")
        return rows

    def _row(self, row: VectorLike) -> Cells:
        m = self.n_columns
        return (
            gather(row, "the row", self._field_option)
            .as_vector()
            .require(m, f"the model has {counted(m, 'column')}")
        )

    def _is_plain(self, row: Any, y: Any) -> bool:
        """Whether these are short Python ints for a model over ℚ, which leave nothing to decide."""
        return (
            type(row) in (list, tuple)
            and len(row) == self.n_columns
            and self.n_rows > 0
            and isinstance(self.field, Rationals)
            and {type(y), *map(type, row)} == {int}
            and max(map(int.bit_length, (y, *row))) <= 64
        )

    def _observation(self, row: Any, y: Any, weight: object) -> tuple[Snapshot, Observation]:
        now = self._now
        if type(weight) is int and weight == 1 and self._is_plain(row, y):
            field, m = now.field, len(row)
            target = integer_block(field, (1, 1), [y])
            return now, Observation(target, field.one, integer_block(field, (1, m), list(row)))
        given = [self._row(row), gather_scalar(y, "y").as_vector()]
        if type(weight) is not int or weight != 1:
            given.append(gather_scalar(weight, "weight").as_vector())
        now, (column, target, *rest) = self._read(given)
        return now, Observation(target, rest[0][0, 0] if rest else now.field.one, column.T)

    def _blocks(self, given: list[Cells]) -> list[Block]:
        """The blocks in the model's field, or in the least that holds them and the model."""
        now = self._now
        if now.is_named:
            return read(given, now.field, self._reader)
        if self.n_rows:
            with suppress(InputError):  # Nearly always, the field need not grow.
                return read(given, now.field, self._reader)
        option = "symbolic" if now.options.field_rule == "symbolic" else None
        return read([wrap(now.state.prior)._cells("prior"), *given], option, self._reader)[1:]

    def _read(self, given: list[Cells]) -> tuple[Snapshot, list[Block]]:
        """The blocks for rows, targets and maybe weights, and the snapshot in their field."""
        blocks = self._blocks(given)
        if len(given) == 3:
            check_weights(given[2], blocks[2])
        now = self._now.over(blocks[0].field)
        self._reader.warn_if_typed()
        return now, blocks

    # Reading the answer

    @property
    def field(self) -> Field:
        return self._now.field

    @property
    def method(self) -> str:
        return self._now.options.method

    @property
    def keep_rows(self) -> bool:
        return self._now.options.keep_rows

    @property
    def ridge(self) -> Any:
        """λ in the penalty λ‖x − prior‖², which is 0 if there is none."""
        now = self._now
        return now.field.export(
            now.field.zero if now.state.ridge is None else now.state.ridge[0, 0]
        )

    @property
    def n_columns(self) -> int:
        return self._now.state.prior.shape[0]

    @property
    def n_rows(self) -> int:
        return self._now.state.summary.n_rows

    @property
    def rank(self) -> int:
        return self._now.state.summary.rank

    @property
    def x(self) -> Vector:
        """The live solution. Raises NoPseudoinverseError while a finite field has none."""
        now = self._now
        return wrap(now.state.x, True, lambda: _solution(now).conditions)

    @property
    def conditions(self) -> tuple[Any, ...]:
        """The factors that must be nonzero for x, the rank and rss in symbols. Empty otherwise."""
        return self.solution().conditions if self.field.symbolic else ()

    @property
    @in_turn
    def rss(self) -> Any:
        """The residual sum of squares, (y − Ax)*W(y − Ax)."""
        state = self._now.state
        return self.field.export(state.summary.rss(state.x))

    @in_turn
    def predict(self, row: VectorLike) -> Any:
        """row · x, or a Vector of that for each row of a matrix."""
        cells = gather(row, "the row", self._field_option)
        single = cells.form == "vector" or (cells.form == "either" and cells.shape[0] == 1)
        cells = self._row(cells) if single else self._fitting(cells)
        now, (rows,) = self._read([cells])
        solution = now.state.x
        if single:
            return rows.field.export((rows.T @ solution)[0, 0])
        return wrap(rows @ solution if rows.shape[0] else rows.zeros(0, 1), True)

    def _rows(self, wanted: str) -> Rows:
        if self._now.kept is None:
            raise needs_rows(wanted)
        return self._now.kept.rows(self._now.state.prior)

    @property
    @in_turn
    def pinv(self) -> Pseudoinverse:
        """A⁺ for the rows in the model, checked. The weights play no part in it."""
        A, state = self._rows("the pseudoinverse").matrix, self._now.state
        if state.pinv is not None:
            return proved_pinv(A, state.pinv, self.rank)
        inverse = pinv_of(A, state.method)
        if self._now.options.track_pinv:
            self._now = replace(self._now, state=replace(state, pinv=inverse._block))
        return inverse

    @property
    @in_turn
    def covariance(self) -> Matrix:
        """Var(x) = s²(A*WA)⁺ + P·Var(prior)·P, checked as `solution()` is.

        With a ridge, see `Solution.covariance`. Raises InputError if n = r, as s² is undefined.
        """
        now = self._now
        state, solution = now.state, _solution(now)
        unscaled = state.unscaled_covariance()
        (covariance,) = proved_covariances(solution, lambda: unscaled)
        if now.options.track_covariance and state.covariance is None:
            self._now = replace(now, state=replace(state, covariance=unscaled.reduced()))
        return covariance

    @in_turn
    def solution(self) -> Solution:
        """The current x, checked against the rows, or against their sums if they are not kept."""
        return _solution(self._now)

    # Copying and storing

    @classmethod
    def _holding(cls, snapshot: Snapshot) -> Self:
        model = cls.__new__(cls)
        model._now, model._reader = snapshot, FloatReader(snapshot.options.floats)
        return model

    def copy(self) -> Self:
        """An independent model with the same rows and options."""
        return self._holding(self._now)

    __copy__ = copy

    def __reduce__(self) -> Reduced:
        now = self._now
        document = storage.document(now)
        return pickled(_unpickle, kind=kind_of(type(self)), document=document, field=now.field)

    @in_turn
    def save(self, path: FilePath) -> None:
        """Write the model as JSON. An interrupted write leaves the old file whole."""
        storage.save(self._now, path)

    @classmethod
    def load(cls, path: FilePath, *, field: FieldLike = None) -> Self:
        """Read a saved model, or raise InputError. Pass `field` only if it is your own Field."""
        return cls._holding(storage.load(path, field))

    @in_turn
    def __repr__(self) -> str:
        try:
            x = f"x = {self.x!r}"
        except NoPseudoinverseError:
            x = "no pseudoinverse"
        sizes = f"{counted(self.n_rows, 'row')}, rank {self.rank} of {self.n_columns}"
        if (ridge := self._now.state.ridge) is not None:
            sizes += f", ridge {preview_number(self.field, ridge[0, 0])}"
        valid = [validity(conditions)] if (conditions := self.conditions) else []
        return "\n".join([f"<RecursiveLeastSquares over {self.field.name}: {sizes}, {x}>", *valid])


def _solution(now: Snapshot) -> Solution:
    state, summary = now.state, now.state.summary
    data: Rows | Normal
    if now.kept is None:
        data = Normal(*summary.normal_equations(), summary.squares, summary.n_rows)
    else:
        data = now.kept.rows(state.prior)
    problem = Problem(data, None if state.prior.is_zero() else state.prior, ridge=state.ridge)
    details: Any = {"method": state.method, "prior_covariance": now.prior_covariance}
    return proved_solution(problem, state.x, summary.rank, **details)


def _unpickle(kind: object, document: Any, field: Field) -> Any:
    return maker_of(kind)._holding(storage.snapshot_of(document, field))


def _replayed(state: Estimate, rows: Callable[[], Rows]) -> list[Step]:
    """Every method gives the same steps, so the summary alone can replay them."""
    state, steps = Estimate("auto", state.prior, state.summary, ridge=state.ridge), []
    for new in observations(rows()):
        before = state
        if new.weight != state.prior.field.zero:
            state = state.added(new, None)
        steps.append(Step(before, new, state))
    return steps
