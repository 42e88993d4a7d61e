"""Exact scaling by powers of two, so that the units of rows and columns do not matter."""

from typing import NamedTuple

import numpy as np

from exactrls.rounded.bounds import Exponents, Floats, OutOfReachError

_ABSENT = -(1 << 20)  # The exponent of zero: far below any other, however they are shifted.


class Scaled(NamedTuple):
    """values = 2^rows · the matrix · 2^columns, exactly. Each value is below 1 in size."""

    values: Floats
    rows: Exponents  # n×1
    columns: Exponents  # 1×m


def scaled(
    matrix: Floats,
    *,
    rows: Exponents | None = None,
    least: int | None = None,
    both: bool = False,
) -> Scaled:
    """Scale the rows by 2^rows, then bring the largest entry of each column into [½, 1).

    Each column is scaled as if it also held an entry just below 2^least. With `both` the rows are
    then treated alike. Declines if an entry would become subnormal, and so might lose bits.
    """
    fractions, exponents = np.frexp(matrix)
    present = fractions != 0
    if rows is None:
        rows = np.zeros((len(matrix), 1), np.int64)
    else:
        exponents += rows.astype(exponents.dtype)
    if not present.all():
        exponents[~present] = _ABSENT
    columns = _normalized(exponents, 0, _ABSENT if least is None else least)
    if both:
        rows = rows + _normalized(exponents, 1, _ABSENT)
    if (present & (exponents < -1021)).any():
        raise OutOfReachError
    return Scaled(np.ldexp(fractions, exponents, out=fractions), rows, columns)


def _normalized(exponents: Exponents, axis: int, least: int) -> Exponents:
    """Shift the largest exponent along an axis to 0, in place, and return the shifts."""
    top = exponents.max(axis=axis, keepdims=True, initial=least)
    top[top < _ABSENT // 2] = 0
    exponents -= top
    return np.asarray(-top, np.int64)
