"""Tall NumPy, memory-mapped and Dask arrays: one pass reduces them to their normal equations.

The array is neither copied nor converted. Whatever needs the rows later reads them again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, repeat
from typing import Any

from exactrls.aliases import FieldLike, FloatRule
from exactrls.certificates.problem import Normal, Rows
from exactrls.certificates.sums import SumsTest, Tally
from exactrls.errors import InputError
from exactrls.fields import Field
from exactrls.fields.lookup import named_field
from exactrls.fields.rational import FRACTION, Rationals
from exactrls.kernels import Block
from exactrls.kernels.trial import Trial, probe, tried
from exactrls.pickling import Reduced, pickled
from exactrls.progress import track
from exactrls.reading import Cells, read
from exactrls.reading.blocks import require_finite
from exactrls.reading.floats import FloatReader
from exactrls.reading.weights import check_weights

SMALLEST = 20_000
"""The entries from which a tall problem is solved, and checked, by its normal equations."""

_ROW_INPUTS = ("A", "y", "weights")
_SLOW_ROWS = 1 << 14


def is_tall(A: Block | Cells) -> bool:
    n, m = A.shape
    definite = not isinstance(A, Block) or A.field.definite
    return definite and n >= 4 * m and n * m >= max(SMALLEST, 1)


def suits(given: dict[str, Cells], field: FieldLike) -> bool:
    """Whether this path takes the problem: tall real arrays, and an answer in ℚ."""
    A = given["A"]
    if not A.is_array or not (is_tall(A) or (A.is_lazy and A.shape[0] * A.shape[1] > 0)):
        return False
    if not all(given[name].is_array for name in _ROW_INPUTS if name in given):
        return False
    others = [cells for name, cells in given.items() if name not in _ROW_INPUTS]
    chosen = named_field(field)
    if chosen is None and others:
        chosen = read(others, field, "binary")[0].field
    return chosen is None or isinstance(chosen, Rationals)


def reduce(
    given: dict[str, Cells], field: FieldLike, reader: FloatReader
) -> tuple[Normal, Callable[[], Rows], Callable[[], Rows] | None, dict[str, Block]]:
    """The normal equations, the rows on request and for the certificate, and the other inputs."""
    others = {name: cells for name, cells in given.items() if name not in _ROW_INPUTS}
    blocks = dict(zip(others, read(list(others.values()), field, reader), strict=True))
    chosen = next((block.field for block in blocks.values()), named_field(field) or FRACTION)
    arrays = [given[name] for name in _ROW_INPUTS if name in given]
    normal = normal_equations(arrays, chosen, reader)
    rows = _Reread(arrays, normal, reader.rule)
    return normal, rows, None if any(cells.is_lazy for cells in arrays) else rows, blocks


def normal_equations(arrays: list[Cells], field: Field, reader: FloatReader) -> Normal:
    """The exact normal equations of A, y and maybe weights, tested against the rows."""
    n, m = arrays[0].shape

    def attempt(trial: Trial) -> Normal:
        test = SumsTest(trial, probe(m))
        if any(cells.is_lazy for cells in arrays):
            from exactrls.solvers.distributed import reduce_blocks

            tally = reduce_blocks(arrays, field, reader, partial(_tally, test))
        else:
            tally = _tally(test, arrays, field, reader)
        return test.passed(tally, None if len(arrays) == 3 else n)

    return tried(attempt)


def _tally(test: SumsTest, arrays: list[Cells], field: Any, reader: FloatReader) -> Tally:
    """The normal equations of arrays in memory, read in runs of rows, and the test's residues."""
    from exactrls.kernels import gram

    (n, m), k = arrays[0].shape, arrays[1].shape[1]
    is_binary = reader.is_binary or all(cells.values.dtype.kind != "f" for cells in arrays)
    if len(arrays) == 3 or not is_binary or n == 0:
        starts = range(0, max(n, 1), _SLOW_ROWS)
        runs = ([cells.part(start, start + _SLOW_ROWS) for cells in arrays] for start in starts)
        parts = (_rows(run, field, reader).normal for run in track(runs, "Summing", len(starts)))
        tallies = (Tally(part, test.of_normal(part)) for part in parts)  # Each part is tested.
        return sum(tallies, next(tallies))
    total = gram.Gram(field, m + k)
    for start in track(range(0, n, gram.ROWS), "Summing", -(-n // gram.ROWS)):
        run = [cells.values[start : start + gram.ROWS] for cells in arrays]
        if not total.add(run):
            for cells, part in zip(arrays, run, strict=True):
                require_finite(cells, part, start)
    for cells in arrays:
        reader.notice_array(cells.values, cells.float_type)
    both, columns, targets = total.total(), range(m), range(m, m + k)
    squares = both.like((1, k), both.take(targets, targets).diagonal())
    normal = Normal(both.take(columns, columns), both.take(columns, targets), squares, n)
    return Tally(normal, test.of_arrays(arrays[0].values, arrays[1].values))


def _rows(arrays: list[Cells], field: Field, floats: FloatRule | FloatReader) -> Rows:
    blocks = read(arrays, field, floats)
    if len(arrays) == 3:
        check_weights(arrays[2], blocks[2])
    return Rows(*blocks)


@dataclass(frozen=True)
class _Reread:
    """The rows of the user's arrays, provided that they still give the same normal equations."""

    arrays: list[Cells]
    normal: Normal
    rule: str

    @cached_property
    def rows(self) -> Rows:
        arrays = [cells.computed() for cells in self.arrays]
        field = self.normal.matrix.field
        if normal_equations(arrays, field, FloatReader(self.rule)) != self.normal:
            raise InputError("the arrays have changed since lstsq read them; solve again")
        return _rows(arrays, field, self.rule)

    def __call__(self) -> Rows:
        return self.rows

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle of the first release, which had a flag in place of the rule."""
        vars(self).update(state, rule="decimal" if state["decimal"] else "binary")

    def __reduce__(self) -> Reduced:
        arrays = [(cells.label, cells.values) for cells in self.arrays]
        float_types = [cells.float_type for cells in self.arrays]
        return pickled(
            _restore, arrays=arrays, normal=self.normal, floats=self.rule, float_types=float_types
        )


def _restore(
    arrays: list[tuple[str, Any]],
    normal: Normal,
    floats: str,
    float_types: Iterable[str | None] = (),
) -> _Reread:
    pairs = zip(arrays, chain(float_types, repeat(None)), strict=False)
    cells = [Cells(label, a.shape, a, float_type=name) for (label, a), name in pairs]
    return _Reread(cells, normal, floats)
