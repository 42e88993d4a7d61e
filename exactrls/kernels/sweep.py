"""One elimination modulo a prime, which gives the pivots of a matrix and the inverse on them.

It is Gauss-Jordan in place: a pivot column, once cleared, stores a column of the inverse. Residues
are floats of either sign, below 2¹⁹ in size, and are reduced only where they become a factor. An
entry gains one product below 2³⁸ for each pivot, so with at most 2¹⁴ pivots it stays below 2⁵³.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactrls.kernels import blas, digits
from exactrls.kernels.block import Pivots
from exactrls.progress import track

PRIME = 1_048_573  # The largest below 2²⁰.
LARGEST = 1 << 14
_HEIGHTS = 128, 12, 1  # The rows that are eliminated at once, at each depth.
_STRIP = 256  # The rows that are updated at once.
# Gathering a term takes as long as about 100 terms on BLAS, or 20 if there is only one column.
_SPARSE, _SPARSE_FOR_ONE = 100, 20


class Swept(NamedTuple):
    """The first independent rows and columns modulo PRIME, and the inverse where they meet."""

    pivots: Pivots
    inverse: blas.Whole

    @property
    def T(self) -> Swept:
        return Swept(Pivots(self.pivots.columns, self.pivots.rows), self.inverse.T)

    @property
    def minor(self) -> Swept:
        """The same for the submatrix on the pivots."""
        every = list(range(len(self.inverse)))
        return Swept(Pivots(every, every), self.inverse)


def sweep(planes: digits.Digits) -> Swept:
    """The elimination of an integer matrix that has at most LARGEST rows or columns."""
    a = _residues(planes).astype(np.float64)
    rows, columns = _sweep(a, np.ones(a.shape[1], bool), 0)
    in_order = np.array(rows, np.intp)[np.argsort(columns)]
    inverse = a.take(in_order, 0).take(columns, 1)
    for start in range(0, len(inverse), _STRIP):
        inverse[start : start + _STRIP] = signed(inverse[start : start + _STRIP])
    return Swept(Pivots(rows, sorted(columns)), inverse)


def inverts(planes: digits.Digits, inverse: blas.Whole) -> bool:
    """Whether a square matrix times these residues is I modulo PRIME, by multiplying out."""
    times = multiplier(_residues(planes), _STRIP)
    for start in range(0, len(inverse), _STRIP):
        part = signed(times(inverse[:, start : start + _STRIP]))
        if np.count_nonzero(part) != part.shape[1] or (part.diagonal(-start) != 1).any():
            return False
    return True


def multiplier(a: NDArray[Any], columns: int) -> Callable[[blas.Whole], blas.Whole]:
    """Multiplication of residues by a, which skips the zeros if each row is nearly all zeros."""
    nonzero = np.not_equal(a, 0, order="C")
    counts = np.count_nonzero(nonzero, axis=1)
    width = int(counts.max())
    if width * (_SPARSE if columns > 1 else _SPARSE_FOR_ONE) >= a.shape[1]:
        whole = a.astype(np.float64, copy=False)
        return lambda x: blas.float_product(whole, x)
    rows, used = np.divmod(np.flatnonzero(nonzero), a.shape[1])
    places = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    values, sources = np.zeros((width, len(a), 1)), np.zeros((width, len(a)), np.intp)
    values[places, rows, 0], sources[places, rows] = a[rows, used], used

    def times(x: blas.Whole) -> blas.Whole:
        x, total = np.ascontiguousarray(x), np.zeros((len(a), x.shape[1]))
        for factors, taken in zip(values, sources, strict=True):
            total += factors * x.take(taken, 0)
        return total

    return times


def _residues(planes: digits.Digits) -> NDArray[Any]:
    if len(planes) == 1:
        return planes[0]
    return signed(digits.modulo(planes, PRIME).astype(np.float64))


def signed(values: blas.Whole) -> blas.Whole:
    """Residues below 2¹⁹ in size, for whole numbers up to 2⁵² + 2²⁰.

    The quotient is off by under 2⁻²⁰ before it is rounded, so a residue is under PRIME/2 + 1.
    """
    multiples = values / PRIME
    np.rint(multiples, out=multiples)
    multiples *= PRIME
    return np.subtract(values, multiples, out=multiples)


def _sweep(a: blas.Whole, free: NDArray[np.bool_], depth: int) -> tuple[list[int], list[int]]:
    """Eliminate in place, with pivots in the free columns. Returns them in the order of rows."""
    rows: list[int] = []
    columns: list[int] = []
    height = _HEIGHTS[depth]
    starts = range(0, len(a), height)
    for start in starts if depth else track(starts, "Eliminating", len(starts)):
        panel = signed(a[start : start + height])
        alive = np.logical_and(panel, free)
        j = int(alive.argmax())
        if not alive.flat[j]:
            continue
        if height == 1:
            factor, free[j] = pow(int(panel[0, j]), -1, PRIME), False
            panel[0, j] = 1
            panel = signed(panel * factor)
            factors = signed(a[:, j : j + 1])
            a[:, j] = 0
            a -= factors * panel
            a[start] = panel[0]
            rows.append(start)
            columns.append(j)
            continue
        end = int(np.flatnonzero(panel.any(axis=0))[-1]) + 1  # In a band, the rest is zero.
        panel = panel[:, :end]
        found, brought = _sweep(panel, free[:end], depth + 1)
        panel, found = signed(panel[found]), [start + i for i in found]
        for top in range(0, len(a), _STRIP):
            strip = a[top : top + _STRIP, :end]
            factors = signed(a[top : top + _STRIP].take(brought, 1))
            if factors.any():
                strip[:, brought] = 0
                strip -= blas.float_product(factors, panel)
        a[found, :end] = panel
        rows += found
        columns += brought
    return rows, columns
