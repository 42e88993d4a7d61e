"""Integer matrices of any size as planes of 16-bit digits, multiplied exactly on BLAS.

`digits[t, i, j]` is digit t of entry (i, j) in base 2¹⁶. Digits lie in [−2¹⁵, 2¹⁵) and the top
plane is not all zero (unless it is the only one), so equal matrices have equal arrays.

Every product here rests on one fact: if the absolute values of integer terms sum to at most
2⁵³, each partial sum is a float64, so BLAS adds them exactly in whatever order it likes.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import repeat
from operator import sub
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
# Planes are multiplied in groups of this many numbers, which stay in the cache. 120×40 entries of
# 1,200 bits times 40×80 short ones take 2.8 ms, and 4.5 ms with 2²¹. With 2¹⁶ they take 2.2 ms,
# but a whole `pinv` of 60×40 is 5% slower, as it asks for fresh pages of memory.
_CACHED = 1 << 14
_RUN = 128  # Entries packed by `quotients`: 2,400 take 1.5, 1.2 and 1.4 ms with 32, 128 and 512.


def from_integers(values: Sequence[int], shape: tuple[int, ...]) -> Digits:
    """The digits of Python ints, given row after row."""
    with suppress(OverflowError):
        return from_array(np.fromiter(values, np.int64, len(values)).reshape(shape))[0]
    bits = max(max(values), -min(values)).bit_length()
    count = bits // BITS + 2
    offset = _offset(count)
    raw = b"".join([(value + offset).to_bytes(2 * count, "little") for value in values])
    digits = (np.frombuffer(raw, "<u2") ^ _HALF).astype(np.int16).reshape(-1, count)
    return _trimmed(np.ascontiguousarray(digits.T).reshape(count, *shape))


def from_flint(matrix: Any) -> Digits:
    """The digits of an `fmpz_mat`."""
    shape = matrix.nrows(), matrix.ncols()
    if shape[0] == shape[1] and matrix.is_one():
        return np.eye(*shape, dtype=np.int16)[None]
    return from_integers(list(map(int, matrix.entries())), shape)


def to_integers(digits: Digits) -> list[int]:
    """The entries as Python ints, row after row."""
    count = len(digits)
    flat = digits.reshape(count, -1)
    if count <= 3:
        return _merged(flat, np.int64).tolist()
    raw = (flat.T.astype("<u2") ^ _HALF).tobytes()
    size, offset = 2 * count, _offset(count)
    return [int.from_bytes(raw[i : i + size], "little") - offset for i in range(0, len(raw), size)]


def quotients(digits: Digits, divisor: int) -> list[Any] | None:
    """The entries over a positive divisor, as GMP's integers, or None if it leaves a remainder.

    A run of entries a_i is divided as the one number Σ a_i·2^(wi), where |a_i| < 2^(w−16). Suppose
    that the quotient is Σ q_i·2^(wi), with |divisor·q_i| < 2^(w−2). The first a_i − divisor·q_i
    that is not zero would be a multiple of 2^w and yet smaller, so there is none.
    """
    from gmpy2 import mpz, pack, unpack

    flat = digits.reshape(len(digits), -1)
    count = max(len(flat), divisor.bit_length() // BITS + 1) + 1
    width, run = BITS * count, max(1, min(_RUN, flat.shape[1]))
    bound = mpz(1) << (width - divisor.bit_length() - 2)
    ones = pack([1] * run, width)
    offsets, bounds = ones * _offset(count), ones * bound
    outside, end = ~(2 * bounds - ones), mpz(1) << (width * run)
    values: list[Any] = []
    for start in range(0, flat.shape[1], run):
        part, raw = flat[:, start : start + run].T, np.zeros((run, count), "<i2")
        raw[: len(part), : len(flat)] = part
        raw ^= -_HALF
        whole, rest = divmod(mpz.from_bytes(raw.tobytes(), "little") - offsets, divisor)
        whole += bounds
        if rest or whole & outside:
            return None
        values += map(sub, unpack(whole | end, width)[: len(part)], repeat(bound))
    return values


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


def _carry_into(digits: Digits, planes: Iterable[NDArray[np.int64]], step: int) -> None:
    # With 2¹⁵ added to each digit, signed digits are unsigned ones, which a shift peels off.
    rest, waiting = np.zeros(digits.shape[1:], np.int64), iter(planes)
    offset, bits = np.array(_offset(step), np.int64), np.array(BITS, np.int64)
    for t, digit in enumerate(digits):
        if t % step == 0:
            if (plane := next(waiting, None)) is not None:
                rest += plane
            elif not rest.any():
                digits[t:] = -_HALF
                break
            rest += offset
        digit[...] = rest  # The cast keeps the lowest 16 bits.
        rest >>= bits
    digits ^= -_HALF


def combine(planes: NDArray[Any], weights: Sequence[int]) -> Digits:
    """The digits of Σ planes[t]·weights[t], for at most 2¹⁶ planes of size at most 2²².

    Each digit of the result sums at most 2¹⁶ terms of at most 2²²·2¹⁵.
    """
    table = from_integers(weights, (len(weights),)).astype(np.float64)
    flat = planes.reshape(len(planes), -1)
    digits = np.empty((len(table) + 4, flat.shape[1]), np.int16)
    width = max(1, min(_CACHED // 8, _CHUNK // len(flat)))
    for start in range(0, flat.shape[1], width):
        part = slice(start, start + width)
        _carry_into(digits[:, part], _tabled(table, flat[:, part].astype(np.float64)), 1)
    return _trimmed(digits.reshape(len(digits), *planes.shape[1:]))


def _tabled(table: blas.Whole, planes: blas.Whole) -> Iterator[NDArray[np.int64]]:
    """The rows of table @ planes. Short weights have no high digits, and are left out there."""
    for t in range(0, len(table), 16):
        first = int(table[t : t + 16].any(axis=0).argmax())
        yield from blas.product(table[t : t + 16, first:], planes[first:])


def scaled(digits: Digits, factor: int) -> Digits:
    """The matrix times an integer."""
    if factor == 1:
        return _trimmed(digits)
    if len(digits) == 1:  # A digit times 32 bits of the factor is below 2⁴⁷.
        wide, sign = digits[0].astype(np.int64), -1 if factor < 0 else 1
        limbs = [abs(factor) >> t & 0xFFFFFFFF for t in range(0, factor.bit_length(), 32)]
        result = np.empty((2 * len(limbs) + 2, *wide.shape), np.int16)
        _carry_into(result, (wide * (sign * limb) for limb in limbs), 2)
        return _trimmed(result)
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
    """a @ b, plane by plane."""
    if (len(a), a[0].size) < (len(b), b[0].size):
        return product(b.swapaxes(1, 2), a.swapaxes(1, 2)).swapaxes(1, 2)
    (_, n, k), m = a.shape, b.shape[2]
    # If b is small enough, multiply by all of it at once. If the factors are smaller still, take
    # a's digits in pairs, which are at most 2³¹ + 2¹⁵. `_reach` bounds a sum for digits of size 1.
    factors = b.astype(np.float64)
    if 1 < len(b) <= 3 and _reach(whole := _merged(b, np.float64)[None]) * _HALF <= _EXACT:
        factors = whole
    # A plane of sums adds one of at most 2⁵³ for each factor, and has to stay below 2⁶².
    paired = len(a) > 1 and len(factors) < 1 << 9 and _reach(factors) * (2**31 + _HALF) <= _EXACT
    step = 2 if paired else 1
    digits = np.empty((len(a) + len(b) + 2, n, m), np.int16)
    widest = max(k, m)
    held = 1 if len(factors) == 1 else len(digits)
    height = max(1, min(_CHUNK // (held * widest), max(128, _CACHED // widest)))
    for start in track(range(0, n, height), "Multiplying", -(-n // height)):
        rows = slice(start, start + height)
        sums = _sums(a[:, rows], factors, step)
        _carry_into(digits[:, rows], sums, step if len(factors) == 1 else 1)
    return _trimmed(digits)


def _reach(factors: blas.Whole) -> int:
    return int(np.abs(factors).sum(axis=1).max(initial=0))


def _sums(a: Digits, factors: blas.Whole, step: int) -> Iterator[NDArray[np.int64]]:
    """The planes of a @ factors before any carry, lowest first, taking `step` digits of a at once.

    With one factor they are `step` digits apart, and with several they are one digit apart.
    """
    (_, n, k), (count, _, m) = a.shape, factors.shape
    group = step * max(1, _CACHED // (n * max(k, m)))
    sums = np.zeros((len(a) + count - 1 if count > 1 else 0, n, m), np.int64)
    for start in range(0, len(a), group):
        part = a[start : start + group]
        left = part[::step].astype(np.float64)
        if step == 2:
            left[: len(part) // 2] += part[1::2] * float(1 << BITS)
        if count == 1:
            yield from blas.product(left, factors[0])
        else:
            for t, factor in enumerate(factors, start):
                sums[t : t + len(part) : step] += blas.product(left, factor)
    yield from sums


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
