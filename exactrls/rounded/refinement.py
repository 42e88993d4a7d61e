"""Ever tighter enclosures of a least-squares solution, by refinement with exact residuals.

All arrays here are real, finite, two-dimensional float64. The proofs are in docs/mathematics.md.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from exactrls.progress import next_phase
from exactrls.rounded import bounds
from exactrls.rounded.bounds import Exponents, Floats, OutOfReachError, above, gamma, magnitude
from exactrls.rounded.enclosure import Enclosure
from exactrls.rounded.preconditioner import precondition
from exactrls.rounded.scaling import scaled
from exactrls.rounded.slices import BITS, Sliced
from exactrls.rounded.systems import Wide, system_for

_Number = TypeVar("_Number", bound=np.generic)

_HEADROOM = 500  # Terms start near 2⁵⁰⁰, which leaves 1,500 bits above `_FLOOR`.
_FLOOR = -1000  # A radius that is not zero is at least 2^_FLOOR, which covers underflow.
_MOST_ENTRIES = 1 << 26  # In all terms together, once there are `_FEW_STEPS` of them.
_FEW_STEPS = 8
_MOST_STEPS = 150


def enclosures(
    A: Floats, Y: Floats | None, *, weights: Floats | None = None, ridge: float = 0.0
) -> Iterator[Enclosure]:
    """Enclosures of the shortest x that minimizes Σ wᵢ(Y − Ax)ᵢ² + ridge·‖x‖².

    Y = None stands for the identity. Nothing is yielded where `prepare` gives None.
    """
    if Y is None and weights is None and len(A) < A.shape[1]:  # A⁺ = ((Aᵀ)⁺)ᵀ avoids (8).
        for found in enclosures(A.T, None, ridge=ridge):
            yield Enclosure(tuple(t.T for t in found.terms), found.radius.T, found.exponents.T)
        return
    columns = len(A) if Y is None else Y.shape[1]
    if problem := prepare(A, weights=weights, ridge=ridge, columns=columns):
        yield from problem.enclosures(Y)


def prepare(
    A: Floats, *, weights: Floats | None = None, ridge: float = 0.0, columns: int = 1
) -> Prepared | None:
    """Factor A once, for any right-hand sides. `columns`, their likely number, affects speed only.

    None means that full rank could not be proved for the rows of nonzero weight. A ridge makes
    the rank full, but may be too small to show it.
    """
    try:
        with np.errstate(all="ignore"):
            return Prepared(A, weights, ridge, columns)
    except OutOfReachError:
        return None


def exact_residual(A: Floats, Y: Floats, x: Floats) -> Enclosure | None:
    """Y − Ax with radius 0, or None if its bits span more than floats can hold."""
    try:
        with np.errstate(all="ignore"):
            bounds.require_standard_floats()
            if not (A.size and Y.size):
                return Enclosure((Y,), np.zeros(Y.shape), np.zeros((1, 1), np.int64))
            B, rows, columns = scaled(A, both=True)
            both, _, shifts = scaled(np.vstack([Y, -x]), rows=np.vstack([rows, -columns.T]))
            residual = Sliced.of(B).times(Sliced.of(both[len(Y) :]), Sliced.of(both[: len(Y)]))
            terms, exact = residual.terms(-_HEADROOM)
    except OutOfReachError:
        return None
    exponents = -rows - shifts - _HEADROOM
    return Enclosure(tuple(terms), np.zeros(Y.shape), exponents) if exact else None


class _Step(NamedTuple):
    """|2⁻ᵖ·(z − the sum of `taken`) − last| ≤ radius, where p is `power`."""

    taken: tuple[Sliced, ...]
    last: Floats
    radius: Floats
    power: int
    inexact: NDArray[np.bool_]  # The columns whose residual is not zero.


class Prepared:
    """A problem whose rank is proved to be full. `prepare` makes one."""

    def __init__(self, A: Floats, weights: Floats | None, ridge: float, columns: int) -> None:
        bounds.require_standard_floats()
        self._A = A
        self._kept = None
        if weights is not None and not weights.all():
            self._kept = np.flatnonzero(weights)
            A, weights = A[self._kept], weights[self._kept]
        self._system = system_for(A, weights, ridge)
        self._preconditioner = precondition(self._system, columns)

    @property
    def condition(self) -> float:
        """A rough, unproved estimate of κ(A) after scaling, with weights and ridge."""
        return float(2.0 ** min(self._preconditioner.log_condition / self._system.power, 1023))

    def residual(self, Y: Floats, x: Floats) -> Enclosure | None:
        """`exact_residual` for this A. Weights play no part."""
        return exact_residual(self._A, Y, x)

    def enclosures(self, Y: Floats | None) -> Iterator[Enclosure]:
        """Enclosures of x, each with a smaller largest radius than the last.

        A column has radius 0 once its residual is zero. They end when all have, when floats can
        hold no more bits, or at a cap on work.
        """
        found = self._enclosures(Y)
        while True:
            try:
                with np.errstate(all="ignore"):  # Left before each yield: the caller has its own.
                    enclosure = next(found)
            except (OutOfReachError, StopIteration):
                return
            yield enclosure

    def _enclosures(self, Y: Floats | None) -> Iterator[Enclosure]:
        system = self._system
        if Y is None:
            right, shifts = None, -system.rows.T
        else:
            kept = Y if self._kept is None else Y[self._kept]
            values, _, shifts = scaled(kept, rows=system.rows)
            right = Sliced.of(values)
        terms: list[Floats] = []
        lost = False  # Whether underflow has touched a term.
        done, unit, widest = 0, None, np.inf
        for step in self._steps(system.right_side(right)):
            last, radius = step.last, step.radius
            if isinstance(system, Wide):  # (8)
                slack = radius + gamma(system.order) * np.abs(last)
                last, radius = system.values @ last, above(np.abs(system.values) @ slack)
            if unit is None:
                unit = step.power + magnitude(step.last) - _HEADROOM
            for taken in step.taken[done:]:
                part = system.factor.times(taken) if isinstance(system, Wide) else taken
                more, exact = part.terms(unit)
                terms += more
                lost |= not exact
            done = len(step.taken)
            if not done and step.inexact.any():
                continue  # No residual has been formed, so this cannot settle 53 bits.
            last = np.ldexp(last, step.power - unit) * step.inexact
            radius = np.ldexp(radius, step.power - unit) * step.inexact
            radius = radius * (1 + 2.0**-50) + 2.0**_FLOOR * (step.inexact | lost)
            width = radius.max(initial=0.0)
            if not (width < widest and all(np.isfinite(term).all() for term in (*terms, last))):
                return
            exponents = system.columns.T - shifts + unit
            yield self._placed([*terms, last], radius, exponents, Y is None)
            if width < 2.0 ** (_FLOOR + BITS):
                return
            widest = width

    def _steps(self, residual: Sliced) -> Iterator[_Step]:
        """Refine z from zero, keeping `residual` equal to b − Mz."""
        taken: tuple[Sliced, ...] = ()
        entries = self._A.shape[1] * residual.planes[0].shape[1]
        for count in range(min(max(_FEW_STEPS, _MOST_ENTRIES // (entries + 1)), _MOST_STEPS)):
            next_phase()
            inexact = residual.nonzero_columns()
            step, radius, power = self._preconditioner.solve(residual)
            yield _Step(taken, step, radius, power, inexact)
            if not inexact.any():
                return
            taken += (_correction(step, radius, power, cautious=count % 2 == 1),)
            residual = self._system.times(-taken[-1], residual)

    def _placed(
        self, terms: list[Floats], radius: Floats, exponents: Exponents, identity: bool
    ) -> Enclosure:
        """The enclosure. In A⁺, each row of zero weight gets its column of zeros back."""
        if not identity or self._kept is None:
            return Enclosure(tuple(terms), radius, exponents)

        def spread(part: NDArray[_Number]) -> NDArray[_Number]:
            whole = np.zeros(self._A.T.shape, part.dtype)
            whole[:, self._kept] = part
            return whole

        return Enclosure(tuple(map(spread, terms)), spread(radius), spread(exponents))


def _correction(step: Floats, radius: Floats, power: int, *, cautious: bool) -> Sliced:
    """The step, cut to at most two planes. No bound depends on how.

    A cautious cut keeps only bits that are proved, so a solution with few bits is hit exactly.
    """
    top = magnitude(step)
    grid = top + 1 - 2 * BITS
    if cautious:
        grid = max(grid, min(magnitude(radius) + 1, top - 4))
    return Sliced.of(np.rint(np.ldexp(step, -grid)), power + grid)
