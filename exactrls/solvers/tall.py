"""Tall NumPy, memory-mapped and Dask arrays: one pass reduces them to their normal equations.

The array is neither copied nor converted. Whatever needs the rows later reads them again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, repeat
from operator import add
from typing import Any

from exactrls.aliases import FieldLike, FloatRule
from exactrls.certificates.problem import Normal, Rows
from exactrls.certificates.products import product
from exactrls.certificates.sums import SumsTest, Tally
from exactrls.errors import InputError
from exactrls.fields import Field
from exactrls.fields.lookup import named_field
from exactrls.fields.rational import FMPQ, FRACTION, Rationals
from exactrls.kernels import Block, fast_block, hstack, vstack
from exactrls.kernels.trial import Trial, probe, tried
from exactrls.notation.subnormals import require_readable
from exactrls.pickling import Reduced, pickled
from exactrls.progress import track
from exactrls.reading import Cells, read
from exactrls.reading.blocks import require_finite
from exactrls.reading.float_types import shortest_text
from exactrls.reading.floats import FloatReader
from exactrls.reading.weights import check_weights
from exactrls.reading.wide_arrays import is_complex, real_parts, typed_parts

SMALLEST = 20_000
"""The entries from which a tall problem is solved, and checked, by its normal equations."""

_ROW_INPUTS = ("A", "y", "weights")
_RUN = 1 << 14  # The rows that are read and tested at once.
# The rows for each column from which `rank` takes A*A. With 20 columns that and the rank of A took
# 9.5 and 8.5 ms at 1,000 rows, 11 and 17 at 4,000; with 80 columns, 72 and 94 at 8,000.
_RANK_HEIGHT = 100


def is_tall(A: Block | Cells) -> bool:
    n, m = A.shape
    definite = not isinstance(A, Block) or A.field.definite
    return definite and n >= 4 * m and n * m >= max(SMALLEST, 1)


def suits(given: dict[str, Cells], field: FieldLike) -> bool:
    """Whether this path takes the problem: tall arrays, and an answer in ℚ or ℚ(i)."""
    A = given["A"]
    if not A.is_array or not (is_tall(A) or (A.is_lazy and A.shape[0] * A.shape[1] > 0)):
        return False
    if not all(given[name].is_array for name in _ROW_INPUTS if name in given):
        return False
    if "weights" in given and is_complex(given["weights"].values):
        return False
    chosen = field_of(given, field)
    return chosen.kind == "gaussian" or (isinstance(chosen, Rationals) and not _has_i(given))


def field_of(given: dict[str, Cells], field: FieldLike) -> Field:
    """The field that is named, or else the one that the inputs imply. No row is read."""
    others = [cells for name, cells in given.items() if name not in _ROW_INPUTS]
    if _has_i(given):
        others.append(Cells("i", (1, 1), [1j]))
    return named_field(field) or (read(others, field, "binary")[0].field if others else FRACTION)


def _has_i(given: dict[str, Cells]) -> bool:
    return any(is_complex(given[name].values) for name in _ROW_INPUTS if name in given)


def reduce(
    given: dict[str, Cells], field: FieldLike, reader: FloatReader
) -> tuple[Normal, Callable[[], Rows], Callable[[], Rows] | None, dict[str, Block]]:
    """The normal equations, the rows on request and for the certificate, and the other inputs."""
    chosen = field_of(given, field)
    others = {name: cells for name, cells in given.items() if name not in _ROW_INPUTS}
    blocks = dict(zip(others, read(list(others.values()), chosen, reader), strict=True))
    arrays = [given[name] for name in _ROW_INPUTS if name in given]
    normal = normal_equations(arrays, chosen, reader)
    rows = _Reread(arrays, normal, reader.rule)
    return normal, rows, None if any(cells.is_lazy for cells in arrays) else rows, blocks


def same_rank(A: Cells, field: FieldLike, floats: FloatRule) -> Block:
    """A block with the rank of A: A*A if that is quicker or A is on Dask, and otherwise A."""
    n, m = A.shape
    if not suits({"A": A}, field) or n < (m if A.is_lazy else _RANK_HEIGHT * m):
        return read([A], field, floats)[0]
    reader = FloatReader(floats)
    gram = normal_equations([A], field_of({"A": A}, field), reader).matrix
    reader.warn_if_typed()
    return gram


def normal_equations(arrays: list[Cells], field: Field, reader: FloatReader) -> Normal:
    """The exact normal equations of A, maybe y and maybe weights, tested against the rows.

    The field is ℚ or ℚ(i). A complex column is summed as two real ones.
    """
    real = field if isinstance(field, Rationals) else FMPQ

    def attempt(trial: Trial) -> Normal:
        test = SumsTest(trial, probe(_real_width(arrays[0])))
        if any(cells.is_lazy for cells in arrays):
            from exactrls.solvers.distributed import reduce_blocks

            tally = reduce_blocks(arrays, real, reader, partial(_tally, test))
        else:
            tally = _tally(test, arrays, real, reader)
        return test.passed(tally, None if len(arrays) == 3 else arrays[0].shape[0])

    normal = tried(attempt)
    return normal if real is field else _joined(normal, arrays, field)


def _real_width(cells: Cells) -> int:
    return cells.shape[1] * (2 if is_complex(cells.values) else 1)


def _joined(real: Normal, arrays: list[Cells], field: Field) -> Normal:
    """The normal equations over ℚ(i), from those of the real and imaginary parts side by side."""
    from exactrls.fields.symbolic.gaussian import from_parts

    def lifted(block: Block) -> Block:
        return fast_block(field, block.shape, [from_parts(a, FMPQ.zero) for a in block.entries()])

    def joiner(cells: Cells, unit: Any) -> Block:
        identity = G.identity(cells.shape[1])
        return vstack(identity, identity * unit) if is_complex(cells.values) else identity

    G, i = lifted(real.matrix), from_parts(FMPQ.zero, FMPQ.one)
    P = joiner(arrays[0], i)  # A = [Re A, Im A]·P
    rhs, squares = G.zeros(P.shape[1], 0), G.zeros(1, 0)
    for y in arrays[1:2]:
        rhs = product(P.H, product(lifted(real.rhs), joiner(y, i)))
        squares = product(lifted(real.squares), joiner(y, field.one))
    return Normal(product(P.H, product(G, P)), rhs, squares, real.n_rows)


def _tally(test: SumsTest, arrays: list[Cells], field: Any, reader: FloatReader) -> Tally:
    """The real normal equations of arrays in memory, read in runs, and the test's residues."""
    n, m, k = arrays[0].shape[0], _real_width(arrays[0]), sum(map(_real_width, arrays[1:2]))
    starts = range(0, n, _RUN)
    runs = (
        [cells.part(start, start + _RUN) for cells in arrays]
        for start in track(starts, "Summing", len(starts))
    )
    zero = fast_block(field, (1, 1), [field.zero])
    nothing = Normal(zero.zeros(m, m), zero.zeros(m, k), zero.zeros(1, k), 0)
    tally = Tally(nothing, [0] * (2 + 2 * k))
    if not all(_is_read_whole(cells, reader) for cells in arrays):
        parts = (_by_entries(run, field, reader) for run in runs)  # Each product is tested.
        return sum((Tally(part, test.of_normal(part)) for part in parts), tally)

    from exactrls.kernels import gram

    weighted, residues, count = len(arrays) == 3, tally.residues, 0
    total = gram.Gram(field, m + k + weighted, weighted)
    for run in runs:
        A, y, weights = [_read_whole(cells, reader) for cells in run] + [[]] * (3 - len(run))
        for start in range(0, len(A[0]), gram.ROWS):
            total.add([part[start : start + gram.ROWS] for part in A + y + weights])
        count += _counted_rows(run)
        residues = list(map(add, residues, test.of_arrays(A, y, weights)))
    for cells in arrays:
        for part in typed_parts(cells.values):
            for values in (part.real, part.imag) if is_complex(part) else (part,):
                reader.notice_array(values, cells.float_type)
    both, columns, targets = total.total(), range(m), range(m, m + k)
    squares = both.like((1, k), both.take(targets, targets).diagonal())
    normal = Normal(both.take(columns, columns), both.take(columns, targets), squares, count)
    return Tally(normal, residues)


def _is_read_whole(cells: Cells, reader: FloatReader) -> bool:
    if reader.is_binary or (reader.rule == "decimal" and cells.float_type is None):
        return True
    return cells.values.dtype.kind in "biu"


def _finite_parts(cells: Cells) -> list[Any]:
    """The real parts of an array. An entry that is no finite number is refused by its place."""
    import numpy

    parts = real_parts(cells.values)
    for part in parts:
        require_readable(part)
    if not all(numpy.isfinite(part).all() for part in parts):
        row = int(numpy.hstack([numpy.isfinite(part) for part in parts]).all(axis=1).argmin())
        require_finite(cells, cells.values)
        read([cells.part(row, row + 1)], None, "binary")  # It raises.
    return parts


def _read_whole(cells: Cells, reader: FloatReader) -> list[Any]:
    """The real parts of an array, as `Gram` takes them."""
    from exactrls.certificates.decimals import require_shortest
    from exactrls.kernels import decimals

    parts = _finite_parts(cells)
    for j, part in enumerate(parts):
        if not reader.is_binary and part.dtype.kind == "f":
            parts[j] = decimals.shortest(part, shortest_text)
            require_shortest(parts[j], shortest_text)
    return [part for part in parts if part.shape[1]]


def _counted_rows(run: list[Cells]) -> int:
    """The rows whose weight is not zero. A negative weight is refused."""
    if len(run) < 3:
        return run[0].shape[0]
    (weights,) = typed_parts(run[2].values)
    if (negative := weights < 0).any():
        raise InputError(f"{run[2].place(int(negative.argmax()))}: a weight cannot be negative")
    return int((weights > 0).sum())


def _by_entries(run: list[Cells], field: Field, reader: FloatReader) -> Normal:
    """The real normal equations of some rows, with each float read on its own."""
    blocks = []
    for cells in run:
        parts = [replace(cells, shape=part.shape, values=part) for part in _finite_parts(cells)]
        blocks.append(hstack(*read(parts, field, reader)))
    _counted_rows(run)
    if len(blocks) == 1:
        blocks.append(blocks[0].take(None, []))
    return Rows(*blocks).normal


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
    cells = [
        Cells(label, (len(a), len(a.dtype) or a.shape[1]), a, float_type=name)
        for (label, a), name in pairs
    ]
    return _Reread(cells, normal, floats)
