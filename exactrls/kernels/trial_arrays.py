"""The part of `trial.py` that works on NumPy arrays: integer arithmetic modulo p < 2³⁰."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_TILE = 1 << 15  # The entries worked on at once, so that they stay in the cache.
_WIDTH = 32  # This many products of a residue and a probe's entry are below 2⁶³.
_TERMS = 1 << 17  # And so are this many products of a 16-bit digit and a residue.


def planes_modulo(planes: NDArray[Any], p: int) -> Integers:
    """Σ planes[t]·2^(16t) modulo p."""
    total = np.zeros(planes.shape[1:], np.int64)
    for plane in planes[::-1]:
        total = (total * 65536 + plane) % p
    return total


def undoes(planes: NDArray[np.int16], inverse: NDArray[Any], probe: Sequence[int], p: int) -> bool:
    """Whether A(Xv) ≡ v for p < 2²⁰, where X has at most 2²³ columns of integers below p."""
    v = np.array(probe, np.int64) % p
    height = max(1, _TILE * 8 // len(v))
    tiles = (inverse[i : i + height].astype(np.int64) for i in range(0, len(inverse), height))
    image = np.concatenate([np.einsum("ij,j->i", tile, v) % p for tile in tiles])
    return planes_times(planes, image.tolist(), p) == v.tolist()


def planes_times(planes: NDArray[np.int16], vector: Sequence[int], p: int) -> list[int]:
    """A matrix in planes of 16-bit digits, times a vector of residues."""
    v, sums = np.array(vector, np.int64), np.zeros(planes.shape[:2], np.int64)
    for j in range(0, len(v), _TERMS):
        sums += np.einsum("tij,j->ti", planes[:, :, j : j + _TERMS], v[j : j + _TERMS]) % p
    powers = accumulate(range(len(planes) - 1), lambda power, _: power * 65536 % p, initial=1)
    return ((sums % p * np.fromiter(powers, np.int64)[:, None] % p).sum(axis=0) % p).tolist()


def array_times(array: NDArray[Any], probe: Sequence[int], p: int) -> Integers:
    """A matrix of integers or finite floats, times a vector of numbers below 2²⁸."""
    (n, m), v = array.shape, np.array(probe, np.int64)
    total, height = np.zeros(n, np.int64), _TILE // max(1, min(m, _WIDTH))
    for j in range(0, m, _WIDTH):
        for i in range(0, n, height):
            tile = _small(array[i : i + height, j : j + _WIDTH], p)
            total[i : i + height] += _reduce(np.einsum("ij,j->i", tile, v[j : j + _WIDTH]), p)
    return _reduce(total, p)


def decimals_times(digits: Integers, places: Integers, probe: Sequence[int], p: int) -> Integers:
    """The same for the matrix digits·10^−places."""
    least, height = int(places.min()), max(1, _TILE // digits.shape[1])
    powers = np.array([pow(10, -s, p) for s in range(least, int(places.max()) + 1)], np.int64)
    residues = np.array(digits, order="C")
    for i in range(0, len(digits), height):
        tile = _reduce(residues[i : i + height], p)
        tile *= powers.take(places[i : i + height] - least)
        _reduce(tile, p)
    return array_times(residues, probe, p)


def dot(u: Integers, v: Integers, p: int) -> int:
    """Σ u·v for fewer than 2³³ residues."""
    return int(_reduce(u * v, p).sum()) % p


def _small(tile: NDArray[Any], p: int) -> Integers:
    """Integers below 2³⁰ in size that are congruent to the entries."""
    if tile.dtype.kind == "f":
        return _from_bits(tile.astype(np.float64, copy=False).view(np.uint64), p)
    if tile.dtype.kind == "u":
        return (tile.astype(np.uint64) % np.uint64(p)).astype(np.int64)
    wide = tile.astype(np.int64)
    return wide if wide.min() > -p and wide.max() < p else wide % p


def _from_bits(bits: NDArray[np.uint64], p: int) -> Integers:
    """A float is its integer mantissa times a signed power of two, which its top 12 bits name."""
    spare = bits & (2**63 - 1)
    mantissa = spare & (2**52 - 1)
    mantissa |= 2**52
    # Zeros and subnormals have no leading 1.
    np.minimum(mantissa.view(np.int64), spare.view(np.int64), out=mantissa.view(np.int64))
    _reduce(mantissa, p, spare)
    top = np.right_shift(bits, 52, out=spare).view(np.int64)
    mantissa *= _powers(p).view(np.uint64).take(top, mode="clip")
    return _reduce(mantissa, p, spare).view(np.int64)


@lru_cache(maxsize=4)
def _powers(p: int) -> Integers:
    powers = [pow(2, -1074, p)] * 2
    while len(powers) < 2048:
        powers.append(2 * powers[-1] % p)
    return np.array(powers + [p - a for a in powers], np.int64)


def _reduce(values: NDArray[Any], p: int, spare: NDArray[Any] | None = None) -> NDArray[Any]:
    """The values modulo p, in place. This is quicker than NumPy's remainder."""
    multiples = np.floor_divide(values, p, out=spare)
    multiples *= p
    values -= multiples
    return values
