"""An answer entry by entry: the exact one correctly rounded, and each entry's error."""

from __future__ import annotations

from typing import Any

import numpy as np

from exactrls.audit.sizes import Array


def rounded(block: Any, dtype: Any) -> Array:
    """Each entry correctly rounded to a float type, or to the complex type made of it."""
    if hasattr(block, "imag"):
        result = np.empty(block.shape, np.result_type(dtype, np.complex64))
        result.real, result.imag = rounded(block.real, dtype), rounded(block.imag, dtype)
        return result
    wide = np.array(block.numbers(), np.float64).reshape(block.shape)
    if dtype != np.float64:
        # Rounding twice can go wrong on a false tie. An odd last bit marks a float as inexact.
        finite = np.where(np.isfinite(wide), wide, 0)
        rest = block - type(block).from_array(block.field, finite)
        signs = np.array([(a > 0) - (a < 0) for a in rest.numerators.entries()]).reshape(wide.shape)
        even = (wide.view(np.int64) & 1 == 0) & (signs != 0) & np.isfinite(wide)
        wide = np.where(even, np.nextafter(wide, np.where(signs > 0, np.inf, -np.inf)), wide)
    with np.errstate(over="ignore", under="ignore"):
        return wide.astype(dtype)


def ulps(errors: Array, reference: Array, dtype: Any) -> Array:
    """The errors in units of the spacing of floats at each entry of the reference."""
    with np.errstate(all="ignore"):
        spacing = np.spacing(abs(reference).astype(dtype)).astype(np.float64)
        return np.nan_to_num(errors / spacing, nan=np.inf, posinf=np.inf)


def digits(errors: Array, reference: Array, most: float) -> Array:
    """Each entry's correct digits. One that should be zero is measured against the largest."""
    sizes = abs(reference).astype(np.float64)
    with np.errstate(all="ignore"):
        found = -np.log10(errors / np.where(sizes > 0, sizes, sizes.max(initial=0)))
    return np.where(errors == 0, most, np.nan_to_num(found, nan=0).clip(0, most))
