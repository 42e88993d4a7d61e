"""Floats near zero, which a library built with -ffast-math can make the processor treat as zero.

That setting can change at any time, so it is looked at on each call. Bits are not affected by it.
"""

import math
import struct
import sys
from fractions import Fraction
from typing import Any

from exactrls.errors import InputError

_LEAST: float = struct.unpack("<d", (1).to_bytes(8, "little"))[0]

# By the float's bytes: the bits of the least number that is safe. That is the least normal one,
# or 2⁶⁴ times it for a float64, whose trailing bits are split off in float64 arithmetic.
_SAFE = {4: 1 << 23, 8: 65 << 52}


def are_flushed() -> bool:
    """Whether this thread now treats subnormal floats as zero."""
    return _LEAST + _LEAST == 0


def require_readable(floats: Any) -> None:
    """Refuse a float, or a NumPy array or scalar, that would lose bits in being read now."""
    if not are_flushed():
        return
    if isinstance(floats, float):
        tiny = 0 < int.from_bytes(struct.pack("d", floats), sys.byteorder) % 2**63 < _SAFE[8]
    elif (
        hasattr(floats, "dtype") and floats.dtype.kind == "f" and (size := floats.itemsize) in _SAFE
    ):
        bits = floats.view(floats.dtype.str.replace("f", "u")) & (2 ** (8 * size - 1) - 1)
        tiny = ((bits > 0) & (bits < _SAFE[size])).any()
    else:
        return
    if tiny:
        raise InputError(
            "a float is too near zero to be read exactly, because flush-to-zero is switched on in "
            "this process (a library built with -ffast-math does that); pass the number as text "
            "or as a Fraction, or do not load that library"
        )


def nearest(numerator: int, denominator: int) -> float:
    """The nearest float to a quotient of at most 2⁻¹⁰²² in size, put together from its bits."""
    units = round(Fraction(abs(numerator) << 1074, denominator))
    size: float = struct.unpack("<d", units.to_bytes(8, "little"))[0]
    return math.copysign(size, -1 if numerator < 0 else 1)
