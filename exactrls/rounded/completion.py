"""Short exact relations among the columns of a matrix, such as a repeated column.

If AN = 0, then A⁺y is orthogonal to N. So the rows Nᵀx = 0 can be added to a least-squares problem
without changing its shortest solution, and with enough of them it has full column rank.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from exactrls.certificates.products import product
from exactrls.fields.rational import FMPQ
from exactrls.kernels.rational import RationalBlock
from exactrls.rounded.bounds import Floats

# These only steer a guess, which is then checked exactly.
_NEGLIGIBLE, _NOISE, _LARGEST_DENOMINATOR = 2.0**-43, 2.0**-30, 1 << 12


def seems_to_repeat(A: Floats) -> bool:
    """A guess in O(nm): whether two lines, which a full rank needs apart, differ only by ±2ᵏ."""
    for B in (A, A.T):
        if B.shape[0] >= B.shape[1]:
            with np.errstate(all="ignore"):
                mixed = np.einsum("i,ij->j", np.sin(np.arange(1.0, len(B) + 1)), B)
            if len(np.unique(abs(np.frexp(mixed)[0]))) < len(mixed):
                return True
    return False


def relations(A: Floats) -> Floats | None:
    """Rows Nᵀ with AN = 0 exactly, one for each rank that the columns seem to lack, or None."""
    with np.errstate(all="ignore"):
        powers = np.frexp(abs(A).max(axis=0))[1]
        scaled = np.ldexp(A, -powers)
        scaled = np.ldexp(scaled, -np.frexp(abs(scaled).max(axis=1, keepdims=True))[1])
        guess = _null_rows(scaled)
        whole = None if guess is None else _cleared(guess)
        if whole is None:
            return None
        # Each row is brought near the size of the columns that it ties together.
        tied = np.where(whole != 0, powers, np.nan)
        sizes = np.nanmax(tied, axis=1) + np.nanmin(tied, axis=1) - np.log2(abs(whole).max(axis=1))
        rows: Floats = np.ldexp(whole, sizes.astype(np.intc)[:, None] - powers)
    if not np.isfinite(rows).all():
        return None
    used = rows.any(axis=0)
    return rows if used.any() and is_zero_product(A[:, used], rows[:, used].T) else None


def is_zero_product(left: Floats, right: Floats) -> bool:
    """Whether the exact product is zero."""
    return product(*(RationalBlock.from_array(FMPQ, array) for array in (left, right))).is_zero()


def _null_rows(A: Floats) -> Floats | None:
    """A basis of the numerical null space, in rows that each have a 1 where the others have 0."""
    try:
        _, values, right = np.linalg.svd(np.linalg.qr(A, mode="r"))
    except np.linalg.LinAlgError:
        return None
    rows = right[np.count_nonzero(values > _NEGLIGIBLE * values[0]) :].copy()
    for i, row in enumerate(rows):
        j = abs(row).argmax()
        pivot = row / row[j]
        rows -= np.outer(rows[:, j], pivot)
        rows[i] = pivot
    return rows if len(rows) else None


def _cleared(rows: Floats) -> Floats | None:
    """Each row as integers, if its entries are all near short fractions."""
    whole = np.zeros_like(rows)
    for row, target in zip(rows, whole, strict=True):
        places = np.flatnonzero(abs(row) > _NOISE)
        fractions = [_short(value) for value in row[places].tolist()]
        common = math.lcm(*(fraction.denominator for fraction in fractions))
        if common >= 2**50:
            return None
        target[places] = [float(fraction * common) for fraction in fractions]
    return whole


def _short(value: float) -> Fraction:
    """A short fraction times a power of two, near the value."""
    fraction, power = math.frexp(value)
    return Fraction(fraction).limit_denominator(_LARGEST_DENOMINATOR) * Fraction(2) ** power
