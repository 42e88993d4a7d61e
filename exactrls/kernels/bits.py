"""Products and elimination over GF(2), by the method of the Four Russians.

A matrix comes and goes as a uint8 array of zeros and ones. Inside, each row is packed into words.
A stripe is eight columns, so one byte of each row. The 256 sums of eight rows are put in a table,
and one look-up then does eight row operations. Nothing can overflow, as every sum is an XOR.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Words = NDArray[np.uint64]

_BYTES = np.arange(256, dtype=np.uint8)
_COUNT = _BYTES.tobytes()
_XOR = [(_BYTES ^ byte).tobytes() for byte in _BYTES]  # Tables for `bytes.translate`.
_AND = [(_BYTES & byte).tobytes() for byte in _BYTES]
_PAIRS = np.array([0, 4, 1, 5, 2, 6, 3, 7])
_LOW, _HIGH = np.arange(256) % 16 * 2, np.arange(256) // 16 * 2 + 1
_TABLE_WORDS = 1 << 17  # The tables of a product are made 1 MiB at a time, to stay in the cache.


class Elimination(NamedTuple):
    """The first independent rows, the pivot column that each brings, and rows that lead there."""

    rows: list[int]
    columns: list[int]
    upper: Bits
    lower: Bits  # The matrix is lower @ upper. It has no columns if `upper` is reduced.


def _stripes(a: Bits) -> Bits:
    """Column j as bit j % 8 of byte j // 8."""
    if a.strides[1] == 1 or a.size < 4096:
        return np.packbits(a, axis=1, bitorder="little")
    packed = a.T[::8].copy()  # NumPy's own packing is slow across the lines of memory.
    for bit in range(1, 8):
        part = a.T[bit::8]
        packed[: len(part)] |= part * np.uint8(1 << bit)
    return packed.T


def _packed(a: Bits, spare_rows: int = 0) -> Words:
    n, m = a.shape
    words = np.zeros((n + spare_rows, -(-m // 64)), np.uint64)
    words.view(np.uint8)[:n, : -(-m // 8)] = _stripes(a)
    return words


def _unpacked(words: Words, m: int) -> Bits:
    return np.unpackbits(words.view(np.uint8), axis=1, count=m, bitorder="little")


def _sums(rows: Words) -> Words:
    """At index i, the sum of the rows that the bits of i choose."""
    table = np.empty((1 << len(rows), *rows.shape[1:]), np.uint64)
    table[0] = 0
    for bit, row in enumerate(rows):
        np.bitwise_xor(table[: 1 << bit], row, out=table[1 << bit : 2 << bit])
    return table


def _sums_of_eight(rows: Words) -> Words:
    """`_sums` from two tables of 16, in half the time: NumPy is slow to broadcast short rows."""
    if len(rows) < 8:
        return _sums(rows)
    halves = _sums(rows.take(_PAIRS, axis=0).reshape(4, -1)).reshape(32, -1)
    table = halves.take(_LOW, axis=0)
    table ^= halves.take(_HIGH, axis=0)
    return table


def product(a: Bits, b: Bits) -> Bits:
    """a @ b. It skips the zero corners of triangular factors."""
    (n, k), m = a.shape, b.shape[1]
    if 0 in (n, k, m):
        return np.zeros((n, m), np.uint8)
    choices, right = np.ascontiguousarray(_stripes(a).T), _packed(b, -k % 8)
    result = np.zeros((n, right.shape[1]), np.uint64)
    step = max(1, _TABLE_WORDS // (256 * right.shape[1]))
    for start in range(0, len(choices), step):
        chosen, rows = choices[start : start + step], right[8 * start : 8 * (start + step)]
        top, left = int(chosen.any(axis=0).argmax()), int(rows.any(axis=0).argmax())
        tables = _sums(rows[:, left:].reshape(len(chosen), 8, -1).swapaxes(0, 1))
        places = chosen[:, top:] * np.intp(len(chosen)) + np.arange(len(chosen))[:, None]
        tables = tables.reshape(-1, tables.shape[2])
        total = tables.take(places[0], axis=0)
        for place in places[1:]:
            total ^= tables.take(place, axis=0)
        result[top:, left:] ^= total
    return _unpacked(result, m)


def _basis(stripe: bytes) -> tuple[list[int], bytes, list[int], bytes]:
    """The places of the first independent bytes, and their sums in the order of `_sums`.

    Then the same bytes, each cleared at the lowest bits of those before it, and their sums.
    """
    places: list[int] = []
    cleared: list[int] = []
    sums, cleared_sums, rest = b"\0", b"\0", stripe
    while len(places) < 8 and (rest := rest.lstrip(sums)):
        places.append(len(stripe) - len(rest))
        byte = rest[0]
        sums += sums.translate(_XOR[byte])
        for earlier in cleared:
            if byte & earlier & -earlier:
                byte ^= earlier
        cleared.append(byte)
        cleared_sums += cleared_sums.translate(_XOR[byte])
    return places, sums, cleared, cleared_sums


def _found(stripe: bytes, among: bytes) -> Any:
    """The index of each byte."""
    return np.frombuffer(stripe.translate(bytes.maketrans(among, _COUNT[: len(among)])), np.uint8)


def eliminate(a: Bits, reduced: bool) -> Elimination:
    """Gaussian elimination, or Gauss-Jordan if `reduced`, in O(nmr / 512) operations on words.

    No rows are swapped, and a row is only ever changed by those above it. A pivot row is copied
    out and clears itself. `work` is the part from row `top` and word `left` on.
    """
    (n, m), work = a.shape, _packed(a)
    upper = np.zeros((min(n, m), work.shape[1]), np.uint64)
    rows: list[int] = []
    columns: list[int] = []
    multipliers: list[tuple[int, int, Bits]] = []
    top = left = at = 0
    while 8 * at < m and len(rows) < n:
        if 8 * (spent := at // 8 - left) > work.shape[1]:  # Whole lines of memory are quickest.
            work, left = work[:, spent:].copy(), left + spent
        stripe = work.view(np.uint8)[:, at - 8 * left].tobytes()
        places, sums, cleared, cleared_sums = _basis(stripe)
        if not places:
            if not len(ahead := np.flatnonzero(np.bitwise_or.reduce(work).view(np.uint8))):
                break
            at = 8 * left + int(ahead[0])
            continue
        r, leads = len(rows), [byte & -byte for byte in cleared]
        table = _sums_of_eight(work.take(places, axis=0))
        work ^= table.take(_found(stripe, sums), axis=0)
        if reduced:
            mask = _AND[sum(leads)]
            above, sums = upper.view(np.uint8)[:r, at].tobytes(), sums.translate(mask)
            upper[:r, left:] ^= table.take(_found(above.translate(mask), sums), axis=0)
        else:
            multipliers.append((top, len(places), _found(stripe, cleared_sums)))
        chosen = list(map(sums.index, leads if reduced else cleared))
        upper[r : r + len(places), left:] = table.take(chosen, axis=0)
        rows += [top + place for place in places]
        columns += [8 * at + lead.bit_length() - 1 for lead in leads]
        at += 1
        if at % 8 == 0:  # Drop the zero rows on top.
            done = int((work[:256] != 0).argmax()) // work.shape[1]
            work, top = work[done:], top + done
    return Elimination(rows, columns, _unpacked(upper[: len(rows)], m), _lower(n, multipliers))


def _lower(n: int, multipliers: list[tuple[int, int, Bits]]) -> Bits:
    """The columns that each stripe gives: its first row, their count, and their bits in bytes."""
    lower, r = np.zeros((sum(count for _, count, _ in multipliers), n), np.uint8), 0
    masks = (1 << _BYTES[:8])[:, None]
    for top, count, packed in multipliers:
        np.not_equal(packed & masks[:count], 0, out=lower[r : r + count, top:].view(bool))
        r += count
    return lower.T
