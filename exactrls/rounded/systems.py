"""Each least-squares problem of full rank as a square system Mz = b, held exactly. See (5)."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from exactrls.rounded.bounds import LONGEST, Floats, OutOfReachError, above, gamma
from exactrls.rounded.scaling import scaled
from exactrls.rounded.slices import Sliced


class Square:
    """M = A and x = z, after scaling."""

    power = 1  # κ(M) is about κ(A) to this power.

    def __init__(self, A: Floats) -> None:
        self.values, self.rows, self.columns = scaled(A, both=True)
        self.order = len(A)

    @cached_property
    def exact(self) -> Sliced:
        return Sliced.of(self.values)

    def estimate(self) -> tuple[Floats, Floats]:
        """M in floats, and a bound on the absolute errors in each row, added up."""
        return self.values, np.zeros(self.order)

    def right_side(self, Y: Sliced | None) -> Sliced:
        return Y or Sliced([np.eye(self.order)], 0)

    def times(self, z: Sliced, plus: Sliced) -> Sliced:
        return self.exact.times(z, plus)


class _Gram:
    """M = BᵀWB + Λ, for diagonal W and Λ. It is formed exactly only where that pays."""

    power = 2

    def __init__(self, B: Floats, weights: Floats | None, ridge: float) -> None:
        self.weights: Floats | None = None
        self.ridges: Floats | None = None
        halves = None
        if weights is not None:  # The rows take a power of 4 from each weight, leaving [½, 2).
            halves = np.frexp(weights)[1].astype(np.int64)[:, None] // 2
            self.weights = np.ldexp(weights[:, None], -2 * halves)
        least = math.frexp(ridge)[1] // 2 if ridge else None
        self.values, self.rows, self.columns = scaled(B, rows=halves, least=least)
        self.order = B.shape[1]
        if ridge:
            self.ridges = np.ldexp(ridge, 2 * self.columns.T)
            if self.ridges.min() < 2.0**-1021:
                raise OutOfReachError

    @cached_property
    def factor(self) -> Sliced:
        return Sliced.of(self.values)

    @cached_property
    def exact(self) -> Sliced:
        diagonal = None if self.ridges is None else Sliced.of(np.diagflat(self.ridges))
        if self.weights is None:
            return self.factor.gram(diagonal)
        return self.factor.T.times(self._weighted(self.factor), diagonal)

    def estimate(self) -> tuple[Floats, Floats]:
        """M in floats, and a bound on the absolute errors in each row, added up."""
        B, sizes = self.values, np.abs(self.values)
        sums = sizes.sum(axis=1, keepdims=True)
        if self.weights is None:
            gram, sums = B.T @ B, sizes.T @ sums
        else:
            gram, sums = B.T @ (self.weights * B), sizes.T @ (self.weights * sums)
        if self.ridges is not None:
            gram[np.diag_indices(self.order)] += self.ridges[:, 0]
            sums += self.ridges
        return gram, above(gamma(len(B) + 2) * sums[:, 0])

    def times(self, z: Sliced, plus: Sliced) -> Sliced:
        if "exact" in vars(self) or self.is_many(z.planes[0].shape[1]):
            return self.exact.times(z, plus)
        if self.ridges is not None:
            plus = z.times_entries(Sliced.of(self.ridges), plus)
        return self.factor.T.times(self._weighted(self.factor.times(z)), plus)

    def is_many(self, columns: int) -> bool:
        """Whether forming M costs less than multiplying so many columns by B and Bᵀ."""
        return 8 * columns >= self.order

    def _weighted(self, rows: Sliced) -> Sliced:
        return rows if self.weights is None else rows.times_entries(Sliced.of(self.weights))


class Tall(_Gram):
    """The normal equations: B = A, b = AᵀWy and x = z, after scaling."""

    def right_side(self, Y: Sliced | None) -> Sliced:
        return self.factor.T.times(self._weighted(Y)) if Y else self._weighted(self.factor).T


class Wide(_Gram):
    """B = Aᵀ, b = y and x = Bz. Only rows are scaled: columns would change the norm of x."""

    def __init__(self, A: Floats, ridge: float) -> None:
        super().__init__(A.T, None, ridge)
        self.rows, self.columns = self.columns.T, self.rows.T

    def right_side(self, Y: Sliced | None) -> Sliced:
        return Y or Sliced([np.eye(self.order)], 0)


System = Square | Tall | Wide


def system_for(A: Floats, weights: Floats | None, ridge: float) -> System:
    """The smallest system that gives x. The weights are positive."""
    n, m = A.shape
    if not A.size or max(n, m) > LONGEST:
        raise OutOfReachError
    if n == m and not ridge:
        return Square(A)
    if n < m and (weights is None or not ridge):
        return Wide(A, ridge)
    if m > max(4 * n, 4000):  # M would be m×m, and dwarf A.
        raise OutOfReachError
    return Tall(A, weights, ridge)
