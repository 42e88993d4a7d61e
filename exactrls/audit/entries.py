"""An answer entry by entry: the exact one correctly rounded, and each entry's error."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from exactrls.audit.answers import Precision
from exactrls.audit.sizes import Array
from exactrls.reading.float_types import NARROW_TYPES, FloatType


def rounded(block: Any, dtype: Any) -> Array:
    """Each entry correctly rounded to a float type, or to the complex type made of it."""
    if hasattr(block, "imag"):
        result = np.empty(block.shape, np.result_type(dtype, np.complex64))
        result.real, result.imag = rounded(block.real, dtype), rounded(block.imag, dtype)
        return result
    wide = _doubles(block) if dtype == np.float64 else _odd_doubles(block)
    with np.errstate(over="ignore", under="ignore"):
        return wide.astype(dtype)


def _doubles(block: Any) -> Array:
    return np.array(block.numbers(), np.float64).reshape(block.shape)


def _odd_doubles(block: Any) -> Array:
    """Rounding twice can go wrong on a false tie. An odd last bit marks a float as inexact."""
    wide = _doubles(block)
    finite = np.where(np.isfinite(wide), wide, 0)
    rest = block - type(block).from_array(block.field, finite)
    signs = np.array([(a > 0) - (a < 0) for a in rest.numerators.entries()]).reshape(wide.shape)
    even = (wide.view(np.int64) & 1 == 0) & (signs != 0) & np.isfinite(wide)
    return np.where(even, np.nextafter(wide, np.where(signs > 0, np.inf, -np.inf)), wide)


def narrowed(doubles: Array, exact: Callable[[], Any], kind: FloatType) -> Array:
    """The nearest floats of a type that NumPy lacks, in float32. Only a tie reads `exact`."""
    if np.iscomplexobj(doubles):
        result = np.empty(doubles.shape, np.complex64)
        result.real = narrowed(doubles.real, lambda: exact().real, kind)
        result.imag = narrowed(doubles.imag, lambda: exact().imag, kind)
        return result
    with np.errstate(all="ignore"):
        gaps = _spacing(doubles, kind)
        if (doubles / gaps % 1 == 0.5).any():
            doubles = _odd_doubles(exact()).reshape(doubles.shape)
        return np.asarray(np.rint(doubles / gaps) * gaps, np.float32)


def _spacing(values: Array, kind: FloatType) -> Array:
    powers = np.frexp(np.maximum(abs(values), 2.0 ** (kind.least or 0)))[1]
    return np.asarray(np.ldexp(1.0, powers - kind.bits))


def ulps(errors: Array, reference: Array, precision: Precision) -> Array:
    """The errors in units of the spacing of floats at each entry of the reference."""
    with np.errstate(all="ignore"):
        if kind := NARROW_TYPES.get(precision.type_name):
            spacing = _spacing(reference, kind)
        else:
            spacing = np.spacing(abs(reference).astype(precision.dtype)).astype(np.float64)
        return np.nan_to_num(errors / spacing, nan=np.inf, posinf=np.inf)


def digits(errors: Array, reference: Array, most: float) -> Array:
    """Each entry's correct digits. One that should be zero is measured against the largest."""
    sizes = abs(reference).astype(np.float64)
    with np.errstate(all="ignore"):
        found = -np.log10(errors / np.where(sizes > 0, sizes, sizes.max(initial=0)))
    return np.where(errors == 0, most, np.nan_to_num(found, nan=0).clip(0, most) + 0.0)
