"""MᵀM for a tall matrix of floats, exactly, from float64 BLAS.

A run of rows is scaled by a power of two in each column, to below 2²¹, and cut into limbs: round
to integers, keep the rest, multiply it by 2²¹, and repeat until nothing is left. Each step is
exact. A limb is at most 2²¹, so over 2¹¹ rows each sum of products is at most 2⁵³, and BLAS adds
it exactly in any order. At most 2⁹ such sums then go into an int64.
"""

from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat
from numpy.typing import NDArray

from exactrls.fields.rational import Rationals
from exactrls.kernels import blas
from exactrls.kernels.block import Block, hstack
from exactrls.kernels.rational import RationalBlock
from exactrls.notation.subnormals import require_readable

ROWS = 1 << 11
_LIMB_BITS, _MOST_SUMS = 21, 1 << 9
_MOST_LIMBS = 12


class Gram:
    """A running total of MᵀM, where M is some arrays side by side."""

    def __init__(self, field: Rationals, width: int) -> None:
        self._field, self._width = field, width
        self._total: Block = RationalBlock(field, fmpz_mat(width, width))
        self._exponents = np.full(width, -1074, np.int32)  # Column j is below 2^exponents[j].
        self._sums: NDArray[np.int64] = np.zeros((0, 0), np.int64)
        self._count = 0
        self._rest = np.empty((width, ROWS))
        self._limbs = np.empty((_MOST_LIMBS * width, ROWS))

    def add(self, parts: list[NDArray[Any]]) -> bool:
        """Add at most ROWS rows. If one is not finite, add nothing and return False."""
        rest, start = self._rest[:, : len(parts[0])], 0
        for part in parts:
            require_readable(part)
            rest[start : start + part.shape[1]] = part.T
            start += part.shape[1]
        largest = np.maximum(rest.max(axis=1), -rest.min(axis=1))
        if not np.isfinite(largest).all():
            return False
        rounded = largest.max() >= 2**53 and any(part.dtype.kind != "f" for part in parts)
        with np.errstate(under="ignore"):
            added = not rounded and self._add_limbs(rest, largest)
        if not added:
            # Long integers, or exponents that span hundreds of bits: use the general product.
            block = hstack(*(RationalBlock.from_array(self._field, part) for part in parts))
            self._total = (self._total + block.T @ block).reduced()
        return True

    def _add_limbs(self, rest: NDArray[np.float64], largest: NDArray[np.float64]) -> bool:
        exponents = np.where(largest > 0, np.frexp(largest)[1], -1074).astype(np.int32)
        if (exponents > self._exponents).any() or self._count == _MOST_SUMS:
            self._flush()
            self._exponents = np.maximum(exponents, self._exponents)
        shifts = (_LIMB_BITS - self._exponents)[:, None]
        # Scaling up is exact. Scaling down is too, unless it underflows, and a value small
        # enough for that either becomes 0 or outlasts the limbs.
        nonzero = np.count_nonzero(rest) if shifts.min() < 0 else None
        if shifts.max() < 1000:
            rest *= np.ldexp(1.0, shifts)
        else:
            np.ldexp(rest, shifts, out=rest)
        if nonzero is not None and np.count_nonzero(rest) != nonzero:
            return False
        limbs, width = self._limbs[:, : rest.shape[1]], self._width
        for size in range(width, len(limbs) + 1, width):
            rest -= np.rint(rest, out=limbs[size - width : size])
            if not rest.any():
                break
            rest *= 1 << _LIMB_BITS
        else:
            return False
        if size > len(self._sums):
            self._sums = np.pad(self._sums, (0, size - len(self._sums)))
        self._sums[:size, :size] += blas.product(limbs[:size], limbs[:size].T)
        self._count += 1
        return True

    def _flush(self) -> None:
        """Move the int64 sums into the exact total."""
        if not self._count:
            return
        width, limbs = self._width, len(self._sums) // self._width
        sums = self._sums.reshape(limbs, width, limbs, width).astype(object)
        top = 2 * (limbs - 1)
        exact = sum(
            sums[s, :, t] << (_LIMB_BITS * (top - s - t))
            for s in range(limbs)
            for t in range(limbs)
        )
        # The last limb of column j counts units of 2^(exponents[j] − 21·limbs).
        units = self._exponents.astype(object) - _LIMB_BITS * limbs
        lowest = min(units.min(), 0)
        exact = exact << (units[:, None] + units - 2 * lowest)
        numerators = fmpz_mat(width, width, exact.ravel().tolist())
        block = RationalBlock(self._field, numerators, fmpz(1) << (-2 * lowest))
        self._total = (self._total + block).reduced()
        self._sums, self._count = np.zeros((0, 0), np.int64), 0

    def total(self) -> Block:
        self._flush()
        return self._total
