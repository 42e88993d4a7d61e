"""A column of plain decimals as one block, without making a number of each cell."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from flint import fmpz

from exactrls.fields.rational import FRACTION
from exactrls.kernels import Block, fast_block
from exactrls.kernels.choose import is_large
from exactrls.kernels.rational import RationalBlock
from exactrls.notation.numbers import parse_rational
from exactrls.reading.sizes import check_rationals

if TYPE_CHECKING:
    from numpy import integer
    from numpy.typing import NDArray

    Integers = NDArray[integer]

_GROUP = 6  # Decimal digits in a plane: 10⁶ is within the 2²² that `digits.combine` takes.
_MOST_PLACES = 120  # From the highest digit in a column to the lowest, for the quick way.
_RUN = 1 << 14  # Cells whose bytes fit in the cache.


def decimal_column(cells: Sequence[str]) -> Block:
    """The n×1 block for cells that `numerals.are_plain` has passed."""
    found = _in_bulk(cells) if is_large(len(cells)) else None
    if found is not None:
        return found
    values = list(map(parse_rational, cells))
    check_rationals(values, "a column")
    return fast_block(FRACTION, (len(cells), 1), values)


def _in_bulk(cells: Sequence[str]) -> Block | None:
    """Write the digits one under the other, by place value, and read them six at a time."""
    import numpy as np

    from exactrls.kernels import digits

    runs = [_placed(cells[start : start + _RUN]) for start in range(0, len(cells), _RUN)]
    lowest = min(int(places.min(initial=0)) for _, places, _ in runs)
    count = max(int(places.max(initial=0)) for _, places, _ in runs) - lowest + 1
    if count > _MOST_PLACES:
        return None
    groups = -(-count // _GROUP)
    grid = np.zeros((groups * _GROUP, len(cells)), np.int8)
    for k, (rows, places, values) in enumerate(runs):
        grid[places - lowest, rows + k * _RUN] = values
    planes = sum(grid[k::_GROUP] * np.int32(10**k) for k in range(_GROUP))
    weights = [10 ** (_GROUP * k) for k in range(groups)]
    whole = digits.combine(np.asarray(planes)[:, :, None], weights)
    return RationalBlock(FRACTION, whole, fmpz(10) ** -lowest)


def _placed(cells: Sequence[str]) -> tuple[Integers, Integers, Integers]:
    """For each nonzero digit: its cell, its power of ten, and its value with the cell's sign."""
    import numpy as np

    text = np.frombuffer(("\n".join(cells) + "\n").encode(), np.uint8)
    ends = np.flatnonzero(text == ord("\n"))
    starts = np.concatenate([[0], ends[:-1] + 1])
    cell_of = np.repeat(np.arange(len(cells)), ends + 1 - starts)
    # The digits stop at the "e" or at the end, and the point is there too unless it is written.
    marks = np.flatnonzero(text >= ord("E"))
    stops, exponents = ends.copy(), np.zeros(len(cells), np.int64)
    stops[cell_of[marks]] = marks
    for k in range(3):
        at = ends[cell_of[marks]] - 1 - k
        counts = (at > marks) & (text[at] >= ord("0"))
        exponents[cell_of[marks]] += counts * (text[at].astype(np.int64) - ord("0")) * 10**k
    exponents[cell_of[marks[text[marks + 1] == ord("-")]]] *= -1
    points, written = stops.copy(), np.flatnonzero(text == ord("."))
    points[cell_of[written]] = written
    at = np.flatnonzero((text > ord("0")) & (text <= ord("9")))
    at = at[at < stops[cell_of[at]]] if len(marks) else at
    rows = cell_of[at]
    before = points[rows] - at
    signs = np.where(text[starts] == ord("-"), -1, 1).astype(np.int8)
    values = (text[at] - ord("0")).astype(np.int8) * signs[rows]
    return rows, before - (before > 0) + exponents[rows], values
