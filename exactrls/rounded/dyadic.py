"""Matrices of whole numbers times one power of two, with exact sums and products.

These settle the entries that an enclosure leaves open, at any range of exponents. Refinement
uses `slices` instead, whose wider planes are quicker to multiply but limited in number.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from exactrls.kernels import digits
from exactrls.kernels.digits import BITS, Digits
from exactrls.rounded.bounds import Floats, Integers, Mask

_CHUNK = 1 << 16  # The entries that are read at a time, which stay in the cache.
_LONGEST_SUM = 1 << 22
_MOST_PLANES = 1 << 9


@dataclass(frozen=True, eq=False)
class Dyadic:
    """The matrix Σ planes[t]·2^(16(low + t)). It neither rounds, overflows nor underflows."""

    planes: Digits
    low: int

    @staticmethod
    def of(values: Floats, shift: Integers | int = 0) -> Dyadic:
        """values·2^shift, entry by entry."""
        shifts = np.broadcast_to(np.asarray(shift, np.int32), values.shape)
        height = max(1, _CHUNK // max(1, values.shape[1]))
        starts = range(0, max(1, len(values)), height)
        parts = [_read(values[i : i + height], shifts[i : i + height]) for i in starts]
        return _joined(parts, 1)

    @staticmethod
    def total(terms: Sequence[Floats], shift: Integers) -> Dyadic:
        """2^shift·Σ terms."""
        return reduce(Dyadic.__add__, (Dyadic.of(term, shift) for term in terms))

    @property
    def T(self) -> Dyadic:
        return Dyadic(self.planes.swapaxes(1, 2), self.low)

    def columns(self, chosen: Integers | list[int]) -> Dyadic:
        return Dyadic(self.planes[:, :, chosen], self.low)

    def beside(self, other: Dyadic) -> Dyadic:
        return _joined([self, other], 2)

    def nonzero(self) -> Mask:
        return np.asarray(self.planes.any(axis=0))

    def signs(self) -> NDArray[np.int16]:
        """The sign of each entry's top digit, which outweighs all those below it."""
        top = self.planes[0]
        for plane in self.planes[1:]:
            top = np.where(plane != 0, plane, top)
        return np.sign(top)

    def __add__(self, other: Dyadic) -> Dyadic:
        return self._plus(other, 1)

    def __sub__(self, other: Dyadic) -> Dyadic:
        return self._plus(other, -1)

    def _plus(self, other: Dyadic, sign: int) -> Dyadic:
        low, high = _span([self, other])
        sums = np.zeros((high - low, *self.planes.shape[1:]), np.int64)
        sums[other.low - low :][: len(other.planes)] = other.planes
        sums *= sign
        sums[self.low - low :][: len(self.planes)] += self.planes
        return _trimmed(digits.carry(sums), low)

    def __mul__(self, factors: Dyadic) -> Dyadic:
        """Each entry times its factor, where the factors are one row or one column."""
        count = len(self.planes)
        sums = np.zeros((count + len(factors.planes), *self.planes.shape[1:]), np.int64)
        for t, plane in enumerate(factors.planes):  # Each term is at most 2³⁰.
            sums[t : t + count] += self.planes * plane.astype(np.int64)
        return _trimmed(digits.carry(sums), self.low + factors.low)

    def __matmul__(self, other: Dyadic) -> Dyadic:
        a, b, low = self.planes, other.planes, self.low
        # What `digits.can_multiply` would refuse is cut in two.
        if (cut := _LONGEST_SUM) < a.shape[2]:
            first = Dyadic(a[:, :, :cut], low) @ Dyadic(b[:, :cut], other.low)
            return first + Dyadic(a[:, :, cut:], low) @ Dyadic(b[:, cut:], other.low)
        if (cut := _MOST_PLANES) < len(a):
            return Dyadic(a[:cut], low) @ other + Dyadic(a[cut:], low + cut) @ other
        return _trimmed(digits.product(a, b), low + other.low)


def _read(values: Floats, shifts: NDArray[np.int32]) -> Dyadic:
    # Peel 16 bits at a time from the top. Scaling by a power of two is exact unless the result
    # is so small that it truncates to 0 anyway, and removing a float's leading bits is exact.
    if not values.any():
        return Dyadic(np.zeros((1, *values.shape), np.int16), 0)
    low = -(-int((np.frexp(values)[1] + shifts)[values != 0].max()) // BITS)
    planes = []
    with np.errstate(under="ignore"):
        while values.any():
            low -= 1
            plane = np.trunc(np.ldexp(values, shifts - BITS * low))
            values = values - np.ldexp(plane, BITS * low - shifts)
            planes.append(plane.astype(np.int32))
    return Dyadic(digits.carry(np.stack(planes[::-1])), low)


def _trimmed(planes: Digits, low: int) -> Dyadic:
    start = 0
    while start < len(planes) - 1 and not planes[start].any():
        start += 1
    return Dyadic(planes[start:], low + start)


def _span(parts: Sequence[Dyadic]) -> tuple[int, int]:
    return min(part.low for part in parts), max(part.low + len(part.planes) for part in parts)


def _joined(parts: Sequence[Dyadic], axis: int) -> Dyadic:
    low, high = _span(parts)
    padded = [
        np.pad(part.planes, [(part.low - low, high - part.low - len(part.planes)), (0, 0), (0, 0)])
        for part in parts
    ]
    return _trimmed(np.concatenate(padded, axis), low)
