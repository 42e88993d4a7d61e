"""Freivalds' test over a finite field, on NumPy's integer loops and on none of the kernels.

There are so many random vectors that all of them miss a fault at most once in 2²⁸.
"""

from __future__ import annotations

from random import SystemRandom
from typing import Any

import numpy as np

from exactrls.kernels.trial import PROBE_BITS

_AT_ONCE = 1 << 16  # Entries, so that what is made of them stays in the cache.


def starts(block: Any) -> list[int]:
    """The column of the first nonzero entry in each row, or −1."""
    nonzero = block.array != 0
    nonzero = nonzero.any(axis=2) if nonzero.ndim == 3 else nonzero
    if not nonzero.size:
        return [-1] * len(nonzero)
    first = nonzero.argmax(axis=1)
    return list(np.where(nonzero[np.arange(len(first)), first], first, -1).tolist())


def is_likely_product(A: Any, B: Any, C: Any) -> bool:
    """Whether A(BV) = CV for random columns V."""
    p, modulus = A.field.p, getattr(A.field, "modulus", [0, 1])
    a, b, c, m, k = A.array, B.array, C.array, B.shape[1], len(modulus) - 1
    if any(x.min() < 0 or int(x.max()) >= (p**k if x.ndim == 2 else p) for x in (a, b, c)):
        return False  # Else a zero might be taken for a pivot.
    if p == 2 and a.ndim == 2:
        kind = np.dtype(np.uint32 if k == 1 else np.uint64)
        V = np.frombuffer(SystemRandom().randbytes(kind.itemsize * m), kind)
        V = V & kind.type(2 ** (8 * kind.itemsize // k * k) - 1)
        return np.array_equal(_lanes(a, _lanes(b, V, modulus), modulus), _lanes(c, V, modulus))
    count, random = -(-PROBE_BITS // ((p**k).bit_length() - 1)), SystemRandom()
    a, b, c = (x.reshape(*x.shape[:2], k) for x in (a, b, c))
    if m <= count:
        return np.array_equal(_times(a, b, p, modulus), c)
    if b.dtype == object:
        V = np.array([random.randrange(p) for _ in range(m * count * k)], object)
    else:  # As p < 2³¹, no residue is likelier than another by more than one part in 2³³.
        V = np.frombuffer(random.randbytes(8 * m * count * k), np.uint64) % p
    V = V.astype(b.dtype).reshape(m, count, k)
    left = _times(a, _times(b, V, p, modulus), p, modulus)
    return np.array_equal(left, _times(c, V, p, modulus))


def _lanes(matrix: Any, words: Any, modulus: list[int]) -> Any:
    """A matrix over GF(2^k) times vectors that lie side by side in words, k bits to each."""
    k, kind = len(modulus) - 1, words.dtype.type
    lowest = kind(sum(1 << (k * lane) for lane in range(8 * words.itemsize // k)))
    overflow = kind(sum(c << i for i, c in enumerate(modulus[:k])))
    (n, m), total = matrix.shape, np.zeros(len(matrix), kind)
    across = matrix.strides[0] < matrix.strides[1]  # Read it in the order of the memory.
    height, width = (n, _AT_ONCE // n + 1) if across else (_AT_ONCE // m + 1, m)
    for power in range(k):
        chosen = matrix if k == 1 else (matrix >> power) & 1
        for i in range(0, n, height):
            for j in range(0, m, width):
                terms = chosen[i : i + height, j : j + width].astype(kind)
                terms *= words[j : j + width]
                total[i : i + height] ^= np.bitwise_xor.reduce(terms, axis=1)
        carry = (words >> (k - 1)) & lowest  # Each lane times the generator.
        words = ((words ^ (carry << (k - 1))) << 1) ^ (carry * overflow)
    return total


def _times(matrix: Any, vectors: Any, p: int, modulus: list[int]) -> Any:
    """The product of two matrices whose last axis holds the coefficients of a polynomial."""
    (m, count, k), total = vectors.shape, 0
    for power in range(k):
        if power:  # The vectors times the generator. Each product is below p² < 2⁶².
            carry, shifted = vectors[:, :, -1:], np.roll(vectors, 1, axis=2)
            shifted[:, :, 0] = 0
            vectors = (shifted - carry * np.array(modulus[:k], vectors.dtype)) % p
        total = (total + _residues(matrix[:, :, power], vectors.reshape(m, count * k), p)) % p
    return np.reshape(total, (len(matrix), count, k))


def _residues(matrix: Any, vectors: Any, p: int) -> Any:
    if matrix.dtype == object or len(vectors) * p * p < 2**63:
        return matrix @ vectors % p  # NumPy's own loops: BLAS has no integers.
    total = 0
    for j in range(0, len(vectors), 2**15):  # Terms below 2³¹·2¹⁶, so sums below 2⁶².
        part, (high, low) = matrix[:, j : j + 2**15], divmod(vectors[j : j + 2**15], 2**16)
        total = (total + part @ high % p * 2**16 + part @ low) % p
    return total
