"""Dask arrays: each run of rows is reduced where it lives, and the exact sums are merged.

Exact addition is associative, so neither the chunks nor the order of the tasks can change the
answer, and a lost worker's tasks can simply run again. Each worker also takes the residues of its
own rows, which the merged sums are tested against in the end.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any

import dask
import dask.array

from exactrls.certificates.sums import Tally
from exactrls.fields import Field
from exactrls.reading import Cells
from exactrls.reading.floats import FloatReader

Reduction = Callable[[list[Cells], Field, FloatReader], Tally]
_FAN_IN = 8


def reduce_blocks(
    arrays: list[Cells], field: Field, reader: FloatReader, reduction: Reduction
) -> Tally:
    """Run `reduction` on each run of rows, on whichever scheduler Dask is set to use."""
    heights = next(cells for cells in arrays if cells.is_lazy).values.chunks[0]
    runs = [
        dask.array.asarray(cells.values).rechunk((heights, -1)).to_delayed()[:, 0]
        for cells in arrays
    ]
    blank, tasks, start = [replace(cells, values=None) for cells in arrays], [], 0
    for height, *parts in zip(heights, *runs, strict=True):
        job = _Job(reduction, blank, start, field, reader)
        tasks.append(dask.delayed(job)(*parts))
        start += height
    return merged(tasks, reader)


def merged(tasks: list[Any], reader: FloatReader) -> Tally:
    """The total of delayed tallies. Each comes with a copy of `reader`, which is absorbed."""
    while len(tasks) > 1:
        groups = (tasks[i : i + _FAN_IN] for i in range(0, len(tasks), _FAN_IN))
        tasks = [dask.delayed(_merge)(*group) for group in groups]
    tally, seen = tasks[0].compute()
    reader.absorb(seen)
    return tally


class _Job:
    """The reduction of one run of rows. It is a plain object, so Dask does not look inside."""

    def __init__(
        self,
        reduction: Reduction,
        blank: list[Cells],
        start: int,
        field: Field,
        reader: FloatReader,
    ) -> None:
        self.reduction, self.blank, self.start = reduction, blank, start
        self.field, self.reader = field, reader

    def __call__(self, *parts: Any) -> tuple[Tally, FloatReader]:
        reader = copy(self.reader)
        pairs = zip(self.blank, parts, strict=True)
        arrays = [cells.with_rows(self.start, part).unmasked() for cells, part in pairs]
        return self.reduction(arrays, self.field, reader), reader


def _merge(*results: tuple[Tally, FloatReader]) -> tuple[Tally, FloatReader]:
    tally, reader = results[0][0], copy(results[0][1])
    for more, seen in results[1:]:
        tally += more
        reader.absorb(seen)
    return tally, reader
