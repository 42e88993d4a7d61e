"""The sizes of exact matrices. They are `mpfr`s, which work like floats but do not overflow."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactrls.kernels import Block, digits
from exactrls.kernels.rational import RationalBlock
from exactrls.notation.numbers import format_decimal, to_fmpq

Size = Any
Array = NDArray[Any]


def _parts(block: Any) -> list[Any]:
    """The rational blocks of a real or complex block."""
    return [block.real, block.imag] if hasattr(block, "imag") else [block]


def real_part(block: Block) -> fmpq:
    """The real part of the trace, exactly."""
    return to_fmpq(_parts(block)[0].trace())


def squares(block: Block) -> fmpq:
    """The squared Frobenius norm, exactly."""
    total = fmpq(0)
    for part in _parts(block):
        few = part.in_digits and len(part.digits) < 32
        top = (
            digits.sum_of_squares(part.digits)
            if few
            else sum(a * a for a in part.numerators.entries())
        )
        total += fmpq(top, part.denominator**2)
    return total


def root(square: fmpq) -> Size:
    return gmpy2.sqrt(gmpy2.mpfr(gmpy2.mpq(int(square.p), int(square.q))))


def relative_root(top: fmpq, bottom: fmpq) -> float:
    """√(top/bottom), rounded once. 0/0 is 0."""
    if top == 0 or bottom == 0:
        return 0.0 if top == 0 else math.inf
    return float(format_decimal(top / bottom, 40, root=True))


def floats(block: Block) -> Array:
    return np.array(block.numbers()).reshape(block.shape)


def scaled(block: Block) -> tuple[Array, Size]:
    """(array, s) with block ≈ array·s, where s is a power of two that keeps the array in range."""
    if isinstance(block, RationalBlock) and block.in_digits:
        return _from_digits(block)
    exponent = max(
        max((abs(a).bit_length() for a in part.numerators.entries()), default=0)
        - part.denominator.bit_length()
        for part in _parts(block)
        if not part.is_zero() or block.is_zero()
    )
    inside = block * block.field(Fraction(2) ** -exponent)
    return floats(inside), gmpy2.mpfr(2) ** exponent


def _from_digits(block: RationalBlock) -> tuple[Array, Size]:
    """Horner's rule, good to a relative 2⁻⁵⁰: a digit is about twice the sum below it, or more."""
    planes, total = block.digits, np.zeros(block.shape)
    count = 1 + int(np.flatnonzero(planes.any(axis=(1, 2))).max(initial=0))
    bottom = int(block.denominator)
    shift = bottom.bit_length() - 1
    with np.errstate(under="ignore"):
        for plane in planes[:count]:
            total *= 2.0**-digits.BITS
            total += plane
        array, scale = scaled_floats(total / (bottom / (1 << shift)))
    return array, scale * gmpy2.mpfr(2) ** (digits.BITS * (count - 1) - shift)


def scaled_floats(array: Array) -> tuple[Array, Size]:
    """The same for a real array."""
    wide = array.astype(np.float64)
    exponent = int(np.frexp(max(wide.max(initial=0), -wide.min(initial=0)))[1])
    with np.errstate(under="ignore"):
        return np.ldexp(wide, -exponent, out=wide), gmpy2.mpfr(2) ** exponent


def norm(block: Block) -> Size:
    """The largest singular value, to about 15 digits."""
    if block.is_zero():
        return gmpy2.mpfr(0)
    array, scale = scaled(block)
    return scale * float(np.linalg.norm(array, 2))


def ratio(top: Size, bottom: Size) -> float:
    """top/bottom as a float. 0/0 is 0."""
    return 0.0 if top == 0 else math.inf if bottom == 0 else float(top / bottom)
