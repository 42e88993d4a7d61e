"""The sizes of exact matrices. They are `mpfr`s, which work like floats but do not overflow."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactrls.kernels import Block, digits, moved
from exactrls.kernels.rational import RationalBlock
from exactrls.notation.numbers import format_decimal, to_fmpq
from exactrls.reading import Cells, read
from exactrls.rounded.inputs import in_bulk, rational_parts
from exactrls.rounded.nearest import two_sum

Size = Any
Array = NDArray[Any]
Scaled = tuple[Array, Size]
"""The matrix array·size, where the size keeps the array in range."""


def real_part(block: Block) -> fmpq:
    """The real part of the trace, exactly."""
    return to_fmpq(rational_parts(block)[0].trace())


def squares(block: Block) -> fmpq:
    """The squared Frobenius norm, exactly."""
    total = fmpq(0)
    for part in rational_parts(block):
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


def nearest(value: fmpq) -> float:
    """The nearest float, or infinity."""
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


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
        for part in rational_parts(block)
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


def scaled_floats(array: Array) -> Scaled:
    """The same for an array."""
    wide = np.array(array, complex if np.iscomplexobj(array) else float, order="C")
    parts = wide.view(np.float64)
    exponent = int(np.frexp(max(parts.max(initial=0), -parts.min(initial=0)))[1])
    with np.errstate(under="ignore"):
        np.ldexp(parts, -exponent, out=parts)
    return wide, gmpy2.mpfr(2) ** exponent


def unscaled(matrix: Scaled) -> Array:
    """The matrix in plain floats, which may overflow. Its scale need not be a power of two."""
    exponent, fraction = gmpy2.frexp(gmpy2.mpfr(matrix[1]))
    with np.errstate(all="ignore"):
        array = np.ascontiguousarray(matrix[0] * (2 * float(fraction)))
        parts = array.view(np.float64)
        np.ldexp(parts, max(-9999, min(exponent - 1, 9999)), out=parts)
    return array


def machine_numbers(cells: Cells) -> Array | None:
    """The cells as float64 or complex128, if they are such numbers already."""
    return in_bulk(cells)


def scaled_cells(cells: Cells) -> Scaled:
    """`scaled` for an answer, whose floats are always read as binary."""
    array = machine_numbers(cells)
    return scaled(read([cells], floats="binary")[0]) if array is None else scaled_floats(array)


def block_of(array: Array) -> Block:
    """A matrix of floats, exactly."""
    values = array.ravel().tolist() if np.iscomplexobj(array) else array
    return read([Cells("x", (len(array), array.shape[1]), values)], floats="binary")[0]


def block_sum(terms: list[Array]) -> Block:
    """The exact sum of matrices of floats."""
    first, *others = together(*map(block_of, terms))
    return sum(others, first)


def together(*blocks: Block) -> list[Block]:
    """Real or complex blocks over one field."""
    field = max((block.field for block in blocks), key=lambda field: field.kind == "gaussian")
    return [moved(block, field) for block in blocks]


def total(terms: list[Array]) -> Array:
    """The sum, as if it were made in twice the precision."""
    high, low = terms[0], np.zeros(1)
    for term in terms[1:]:
        high, error = two_sum(high, term)
        low = low + error
    return high + low


def frobenius(matrix: Scaled) -> Size:
    array, scale = scaled_floats(matrix[0])
    return matrix[1] * scale * float(np.linalg.norm(array))


def spectral(matrix: Scaled) -> Size:
    """The largest singular value, to about 15 digits."""
    array, scale = scaled_floats(matrix[0])
    if not array.any():
        return gmpy2.mpfr(0)
    gram = array.conj().T @ array if len(array) >= array.shape[1] else array @ array.conj().T
    return matrix[1] * scale * math.sqrt(np.linalg.eigvalsh(gram)[-1])


def norm(block: Block) -> Size:
    """`spectral` for a block."""
    return gmpy2.mpfr(0) if block.is_zero() else spectral(scaled(block))


def ratio(top: Size, bottom: Size) -> float:
    """top/bottom as a float. 0/0 is 0."""
    return 0.0 if top == 0 else math.inf if bottom == 0 else float(top / bottom)
