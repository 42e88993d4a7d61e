"""Enclosures for a triangular matrix, where each entry has a radius in proportion to its own size.

The inverse of a triangular matrix commonly grows like 2ⁿ, which defeats any bound on norms,
although substitution gets most of its entries nearly right. The proof is in docs/mathematics.md.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from exactrls.rounded import bounds, pattern
from exactrls.rounded.bounds import Floats
from exactrls.rounded.enclosure import Enclosure
from exactrls.rounded.slices import Sliced
from exactrls.rounded.square_system import top_exponents

_LEAST = 2.0**-480  # No factor of a float product is smaller, but for 0. So none underflows.
_GRADED = 2.0**45  # An inverse with no entry this large is left to the bounds on norms.
_HEIGHT = 32  # The rows that share a scale in a residual.
_FIRST_BITS, _MORE_BITS = 172, 44  # Of the residual, below that scale.
_FEW_COLUMNS = 16


def enclosures(A: Floats, Y: Floats | None) -> Iterator[Enclosure]:
    """Enclosures of A⁻¹Y, if A is an ill-conditioned triangular matrix with its lines in any order.

    Y = None stands for the identity. Nothing is yielded for another A, or beyond the floats' range.
    """
    order = pattern.triangular_order(A != 0)
    if order is None:
        return
    rows, columns = order
    U, right = A[np.ix_(rows, columns)], (np.eye(len(A)) if Y is None else Y)[rows]
    shifts = -top_exponents(U.T)[:, None]
    tops, back = top_exponents(right, shifts), np.argsort(columns)
    steps = _steps(U, shifts, right, shifts - tops)
    while True:
        try:
            with np.errstate(all="ignore"):  # Left before each yield: the caller has its own.
                terms, radius = next(steps)
        except (bounds.OutOfReachError, np.linalg.LinAlgError, StopIteration):
            return
        yield Enclosure(tuple(term[back] for term in terms), radius[back], tops[None])


def _steps(
    U: Floats, U_shifts: np.ndarray, Y: Floats, Y_shifts: np.ndarray
) -> Iterator[tuple[list[Floats], Floats]]:
    bounds.require_standard_floats()
    U, Y = _scaled(U, U_shifts), _scaled(Y, Y_shifts)
    R = _flushed(np.triu(np.linalg.inv(U)).astype(np.float64))
    sizes, gamma = np.abs(R), (len(U) + 2) * 2.0**-52
    if not _GRADED < sizes.max() < np.inf:
        return
    C = _above(np.abs(np.eye(len(U)) - U @ R) + gamma * (np.abs(U) @ sizes))
    terms = [np.asarray(np.linalg.solve(U, Y), np.float64)]
    if not (C.diagonal().max() < 1 and np.isfinite(terms[0]).all()):
        return
    for step in range(12 if Y.shape[1] <= _FEW_COLUMNS else 3):
        residual, error = _residual(U, Y, terms, _FIRST_BITS + _MORE_BITS * step)
        spill = _spill(C, _above(np.abs(residual) + error))
        terms = [*terms, R @ residual]
        radius = _above(sizes @ _above(gamma * np.abs(residual) + error + spill))
        if not (np.isfinite(radius).all() and np.isfinite(terms[-1]).all()):
            return
        yield terms, radius


def _spill(C: Floats, sizes: Floats) -> Floats:
    """A bound on Cv, for some v with v ≥ sizes + Cv."""
    v = 2 * sizes
    for _ in range(8):
        spill = _above(C @ v)
        if ((needed := _above(sizes + spill)) <= v).all():
            return spill
        v = 2 * needed
    raise bounds.OutOfReachError


def _residual(U: Floats, Y: Floats, terms: list[Floats], bits: int) -> tuple[Floats, Floats]:
    """Y − U·Σ terms, and a bound on its error.

    For each band of rows, the numbers that it uses are cut to so many bits below the largest in
    their column. The product of those is exact.
    """
    residual, error = np.zeros(Y.shape), np.zeros(Y.shape)
    for start in range(0, len(U), _HEIGHT):
        band = slice(start, start + _HEIGHT)
        used = U[band].any(axis=0)
        parts = [Y[band], *(term[used] for term in terms)]
        largest = np.max([np.abs(part).max(axis=0) for part in parts], axis=0)
        live = np.flatnonzero(largest)
        if not len(live):
            continue
        grid = np.frexp(largest[live])[1] - bits
        minus, total, cut = Sliced.of(-U[band][:, used]), None, np.zeros(len(live), np.bool_)
        for part in parts:
            whole = np.rint(np.ldexp(part[:, live], -grid))
            cut |= (np.ldexp(whole, grid) != part[:, live]).any(axis=0)
            total = Sliced.of(whole) if total is None else minus.times(Sliced.of(whole), total)
        assert total is not None
        pieces, is_exact = total.terms(0)
        if not is_exact:
            raise bounds.OutOfReachError
        size = np.abs(pieces).sum(axis=0)
        # Each cut moves a number by less than one unit, and |U| < 1.
        slack = len(pieces) * 2.0**-52 * size + cut * float(len(parts) * len(U))
        residual[band, live] = _flushed(np.ldexp(np.sum(pieces, axis=0), grid))
        error[band, live] = np.ldexp(slack, grid) + 2 * _LEAST * (slack > 0)
    return residual, _above(error)


def _scaled(values: Floats, shifts: np.ndarray) -> Floats:
    """values·2^shifts, exactly."""
    scaled: Floats = np.ldexp(values, shifts.astype(np.intc))
    if np.abs(scaled).min(where=values != 0, initial=1) < _LEAST:
        raise bounds.OutOfReachError
    return scaled


def _flushed(values: Floats) -> Floats:
    return np.where(np.abs(values) < _LEAST, 0.0, values)


def _above(values: Floats) -> Floats:
    """At least the true value of a float sum of up to 2³⁰ products of nonnegative numbers."""
    return np.where(values == 0, 0.0, np.maximum(values * (1 + 2.0**-20), _LEAST))
