"""Integer matrices of any size as planes of 16-bit digits, multiplied exactly on BLAS.

`digits[t, i, j]` is digit t of entry (i, j) in base 2¹⁶. Digits lie in [−2¹⁵, 2¹⁵) and the top
plane is not all zero (unless it is the only one), so equal matrices have equal arrays.

Every product here rests on one fact: if the absolute values of integer terms sum to at most
2⁵³, each partial sum is a float64, so BLAS adds them exactly in whatever order it likes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactrls.kernels import blas, residues
from exactrls.notation.subnormals import require_readable
from exactrls.progress import track

Digits = NDArray[np.int16]

BITS = 16
_HALF = 1 << (BITS - 1)
_EXACT = 1 << 53
_LONGEST_SUM = 1 << 22  # Terms of at most 2¹⁵·2¹⁵ each: their sum is at most 2⁵².
_CHUNK = 1 << 21  # The numbers in a temporary array.


def from_integers(values: Sequence[int], shape: tuple[int, ...]) -> Digits:
    """The digits of Python ints, given row after row."""
    bits = max(max(values, default=0), -min(values, default=0)).bit_length()
    if bits < 62:
        return carry(np.array(values, np.int64).reshape(1, *shape))
    count = bits // BITS + 2
    offset = _offset(count)
    raw = b"".join([(value + offset).to_bytes(2 * count, "little") for value in values])
    digits = (np.frombuffer(raw, "<u2") ^ _HALF).astype(np.int16).reshape(-1, count)
    return _trimmed(np.ascontiguousarray(digits.T).reshape(count, *shape))


def to_integers(digits: Digits) -> list[int]:
    """The entries as Python ints, row after row."""
    count = len(digits)
    flat = digits.reshape(count, -1)
    if count <= 3:
        return _merged(flat, np.int64).tolist()
    raw = (flat.T.astype("<u2") ^ _HALF).tobytes()
    size, offset = 2 * count, _offset(count)
    return [int.from_bytes(raw[i : i + size], "little") - offset for i in range(0, len(raw), size)]


def _offset(count: int) -> int:
    """The number whose every digit is 2¹⁵. Adding it turns signed digits into unsigned ones."""
    return int.from_bytes(b"\x00\x80" * count, "little")


def _merged(digits: Digits, dtype: Any) -> NDArray[Any]:
    """At most three planes as one array. Its entries are below 2⁴⁸, so a float64 holds them."""
    total = digits[-1].astype(dtype)
    for plane in digits[-2::-1]:
        total *= 1 << BITS
        total += plane
    return total


def _trimmed(digits: Digits) -> Digits:
    count = len(digits)
    while count > 1 and not digits[count - 1].any():
        count -= 1
    return digits[:count]


def carry(planes: NDArray[np.int64], step: int = 1) -> Digits:
    """The digits of Σ planes[t]·2^(16·step·t), for planes below 2⁶² in size."""
    digits = np.empty((len(planes) * step + 4, *planes.shape[1:]), np.int16)
    _carry_into(digits, planes, step)
    return _trimmed(digits)


def _carry_into(digits: Digits, planes: NDArray[np.int64], step: int) -> None:
    rest = np.zeros(planes.shape[1:], np.int64)
    for t in range(len(digits)):
        if t % step == 0 and t // step < len(planes):
            rest += planes[t // step]
        digits[t] = rest  # The cast wraps around, which leaves just the signed digit.
        rest += _HALF
        rest >>= BITS


def combine(planes: NDArray[Any], weights: Sequence[int]) -> Digits:
    """The digits of Σ planes[t]·weights[t], for at most 2¹⁶ planes of size at most 2²².

    Each digit of the result sums at most 2¹⁶ terms of at most 2²²·2¹⁵.
    """
    table = from_integers(weights, (len(weights),)).astype(np.float64)
    flat = planes.reshape(len(planes), -1)
    digits = np.empty((len(table) + 4, flat.shape[1]), np.int16)
    width = max(1, _CHUNK // max(table.shape))
    for start in range(0, flat.shape[1], width):
        part = slice(start, start + width)
        sums = blas.product(table, flat[:, part].astype(np.float64))
        _carry_into(digits[:, part], sums, 1)
    return _trimmed(digits.reshape(len(digits), *planes.shape[1:]))


def scaled(digits: Digits, factor: int) -> Digits:
    """The matrix times an integer."""
    if factor == 1:
        return _trimmed(digits)
    if len(digits) > 64:  # The table that `combine` builds grows with the square of the planes.
        return from_integers([value * factor for value in to_integers(digits)], digits.shape[1:])
    return combine(digits, [factor << (BITS * t) for t in range(len(digits))])


def taken(digits: Digits, rows: Sequence[int] | None, columns: Sequence[int] | None) -> Digits:
    """The submatrix on these rows and columns. None takes them all."""
    for axis, indices in (1, rows), (2, columns):
        if indices is not None:
            digits = digits[(slice(None),) * axis + (list(indices),)]
    return _trimmed(digits)


def stacked(parts: Sequence[Digits]) -> Digits:
    """The matrices one above the other."""
    count = max(map(len, parts))
    return np.concatenate([np.pad(a, [(0, count - len(a)), (0, 0), (0, 0)]) for a in parts], 1)


def can_multiply(inner: int, shorter: int) -> bool:
    """Whether `product` is exact for this inner dimension and this many planes in one factor.

    A digit of the product adds up `shorter` sums of at most inner·2³⁰ in an int64.
    """
    return 0 < inner <= _LONGEST_SUM and shorter < 1 << 10


def product(a: Digits, b: Digits) -> Digits:
    """a @ b, with one BLAS call for each plane of the factor that has fewer."""
    if (len(a), a[0].size) < (len(b), b[0].size):
        return product(b.swapaxes(1, 2), a.swapaxes(1, 2)).swapaxes(1, 2)
    (_, n, k), m = a.shape, b.shape[2]
    # If b is small enough, multiply by all of it at once. If it is smaller still, also take
    # a's digits in pairs, which are at most 2³¹ + 2¹⁵. `reach` bounds a sum for digits of size 1.
    factors, step = b.astype(np.float64), 1
    if len(b) <= 2:
        whole = _merged(b, np.float64)
        reach = int(np.abs(whole).sum(axis=0).max(initial=0))
        if reach * _HALF <= _EXACT:
            factors = whole[None]
            step = 2 if len(a) > 1 and reach * (2**31 + _HALF) <= _EXACT else 1
    count = -(-len(a) // step)
    digits = np.empty((len(a) + len(b) + 2, n, m), np.int16)
    height = max(1, _CHUNK // ((count + len(factors)) * max(k, m)))
    for start in track(range(0, n, height), "Multiplying", -(-n // height)):
        part = a[:, start : start + height]
        left = part[::step].astype(np.float64)
        if step == 2:
            left[: len(a) // 2] += part[1::2] * float(1 << BITS)
        left, shape = left.reshape(-1, k), (count, part.shape[1], m)
        if len(factors) == 1:
            sums = blas.product(left, factors[0]).reshape(shape)
        else:
            sums = np.zeros((count + len(factors) - 1, *shape[1:]), np.int64)
            for t, factor in enumerate(factors):
                sums[t : t + count] += blas.product(left, factor).reshape(shape)
        _carry_into(digits[:, start : start + height], sums, step)
    return _trimmed(digits)


def sum_of_squares(digits: Digits) -> int:
    """The sum of the squared entries. Each BLAS sum has at most 2²¹ terms of at most 2³⁰."""
    flat, total = digits.reshape(len(digits), -1), 0
    width = max(1, _CHUNK // len(flat))
    for start in range(0, flat.shape[1], width):
        part = flat[:, start : start + width].astype(np.float64)
        for (s, t), value in np.ndenumerate(blas.product(part, part.T)):
            total += int(value) << (BITS * (s + t))
    return total


def modulo(digits: Digits, p: int) -> residues.Residues:
    """The matrix modulo a prime below 2³¹."""
    total = residues.mod(digits[-1].astype(np.int64), p)
    for plane in digits[-2::-1]:
        total = residues.mod((total << BITS) + plane, p)
    return total


def from_array(array: NDArray[Any]) -> tuple[Digits, int]:
    """An array of integers or of finite floats of at most 64 bits, as digits times 2^exponent."""
    if array.dtype.kind == "f":
        require_readable(array)
        return _from_floats(array.astype(np.float64))
    if array.min(initial=0) >= -_HALF and array.max(initial=0) < _HALF:
        return array.astype(np.int16)[None], 0
    wide = array.astype(np.uint64 if array.dtype.kind == "u" else np.int64)
    return carry(np.stack([wide & 0xFFFFFFFF, wide >> 32]).astype(np.int64), 2), 0


def _from_floats(values: NDArray[np.float64]) -> tuple[Digits, int]:
    # Peel 16 bits at a time from the top. Scaling by a power of two is exact unless the result
    # is so small that it truncates to 0 anyway, and removing a float's leading bits is exact.
    exponent = -(-int(np.frexp(np.abs(values).max(initial=0))[1]) // BITS) * BITS
    planes: list[NDArray[np.int32]] = []
    with np.errstate(under="ignore"):
        while not planes or values.any():
            exponent -= BITS
            plane = np.trunc(np.ldexp(values, -exponent))
            values -= np.ldexp(plane, exponent)
            planes.append(plane.astype(np.int32))
    return carry(np.stack(planes[::-1])), exponent
