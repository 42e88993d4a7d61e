"""A least-squares problem as an invertible system Mx = b, with as many zeros as A allows.

Each unknown is matched to a row of A. The *fitted* unknowns are those in a row that is left over,
or in the row of a fitted unknown, and they get their normal equations. Every other unknown gets
its own row, which the answer satisfies exactly. So M = LA + λI and b = LY, for L = KᵀW, where K
is A with only the matched entry left in the rows of those other unknowns.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from exactrls.rounded import pattern
from exactrls.rounded.bounds import Floats, Integers, Mask
from exactrls.rounded.dyadic import Dyadic

_ABSENT = -(1 << 20)  # Below the exponent of any number here.


class SquareSystem:
    """Mx = b. Its exact products are on u = 2^scales·x, whose entries are of like size."""

    def __init__(
        self,
        A: Floats,
        Y: Floats | None,
        rows: Integers | None,
        weights: Floats | None,
        ridge: float,
    ) -> None:
        """`rows` is the matching, or None with a ridge, where every unknown is fitted."""
        self._A, self._Y, self._weights, self._ridge = A, Y, weights, ridge
        (n, m), nonzero = A.shape, A != 0
        self._rows = rows if n == m else None  # Then L only puts the rows in this order.
        self._kept, self.fitted_rows = nonzero, np.ones(n, np.bool_)
        if rows is None:
            self.dependence = pattern.Dependence(pattern.product(nonzero.T, nonzero))
            return
        edges = nonzero[rows]
        self.fitted_rows[rows] = False
        if n > m:
            spare = nonzero[self.fitted_rows].any(axis=0)
            self.fitted_rows[rows] = pattern.Dependence(edges.T).spread(spare[:, None])[:, 0]
            self._kept = nonzero & self.fitted_rows[:, None]
            edges |= pattern.product(self._kept.T, self._kept)
            self._kept[rows, np.arange(m)] = True
        self.dependence = pattern.Dependence(edges)

    @staticmethod
    def of(
        A: Floats, Y: Floats | None, weights: Floats | None = None, ridge: float = 0.0
    ) -> SquareSystem | None:
        """The system, for a ridge or a full column rank. None if the pattern rules that out."""
        if weights is not None:
            A = np.where(weights[:, None] != 0, A, 0.0)
        rows = None if ridge else pattern.matching(A != 0)
        return SquareSystem(A, Y, rows, weights, ridge) if ridge or rows is not None else None

    def support(self) -> Mask:
        """The entries of x that the patterns of A and Y do not force to be zero."""
        if self._rows is not None:
            sources = (np.eye(len(self._A), dtype=np.bool_) if self._Y is None else self._Y != 0)[
                self._rows
            ]
        elif self._Y is None:
            sources = self._kept.T
        else:
            sources = pattern.product(self._kept.T, self._Y != 0)
        return self.dependence.spread(sources)

    @cached_property
    def scales(self) -> Integers:
        """The exponent of each column of A, as a column."""
        return top_exponents(self._A, self._row_shifts)[:, None]

    @cached_property
    def _row_shifts(self) -> Integers | int:
        return 0 if self._rows is None else -top_exponents(self._A.T)[:, None]

    @cached_property
    def _a(self) -> Dyadic:
        a = Dyadic.of(self._A, self._row_shifts - self.scales.T)
        return a if self._rows is None else Dyadic(a.planes[:, self._rows], a.low)

    @cached_property
    def _left(self) -> Dyadic:
        left = Dyadic(self._a.planes * self._kept, self._a.low).T
        return left if self._weights is None else left * Dyadic.of(self._weights[None])

    @cached_property
    def _gram(self) -> Dyadic:
        return self._left @ self._a

    def right_side(self, columns: Integers) -> tuple[Dyadic, Integers]:
        """(b·2^−t, t) for these columns, with an exponent t for each."""
        if self._Y is not None:
            Y = self._Y[:, columns]
        elif self._rows is None:
            return self._left.columns(columns), np.zeros(len(columns), np.int64)
        else:
            Y = (np.arange(len(self._A))[:, None] == columns).astype(np.float64)
        tops = top_exponents(Y, self._row_shifts)
        y = Dyadic.of(Y, self._row_shifts - tops)
        if self._rows is None:
            return self._left @ y, tops
        return Dyadic(y.planes[:, self._rows], y.low), tops

    def times(self, u: Dyadic) -> Dyadic:
        """Mx, exactly."""
        if self._rows is not None:
            return self._a @ u
        m, k = u.planes.shape[1:]
        image = self._gram @ u if 3 * k > m else self._left @ (self._a @ u)
        if self._ridge:
            image += u * Dyadic.of(np.full((m, 1), self._ridge), -2 * self.scales)
        return image


def top_exponents(values: Floats, shift: Integers | int = 0) -> Integers:
    """The largest exponent in each column of values·2^shift, or 0 in a column of zeros."""
    exponents = np.frexp(values)[1] + np.asarray(shift, np.int32)
    tops = exponents.max(axis=0, where=values != 0, initial=_ABSENT).astype(np.int64)
    return np.where(tops == _ABSENT, 0, tops)
