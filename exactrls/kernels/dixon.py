"""A large system with few right-hand sides: Dixon's p-adic lifting, and then fractions.

Each step finds one more base-p digit of the solution, with two products of a matrix and a vector.
A random mixture of the entries shows when there are digits enough, so a short answer comes soon.
"""

import random
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat, fmpz_poly
from numpy.typing import NDArray

from exactrls.kernels import blas, digits, radix
from exactrls.kernels.sweep import LARGEST, PRIME, multiplier, signed
from exactrls.progress import track

Integers = NDArray[np.int64]

MOST_COLUMNS = 32  # At 100 rows, 24 of them take 37 ms here and 49 ms on FLINT.
MOST_PLANES = 64  # Of 16 bits in the matrix.
# The table that changes their base has the square of this in entries. Its sums are below 2¹³·2³⁶.
MOST_RHS_PLANES = 1 << 13
_GAP = 40  # The bits by which a fraction must be shorter than the modulus to be worth trying.
_WINDOW = 600  # The leading bits on which Euclid's quotients are found.
_CHUNK = 512  # The digits that BLAS joins into one integer.


def solve_blocks(A: Any, B: Any) -> tuple[fmpz_mat, fmpz] | None:
    """`solve` for the numerators of two RationalBlocks, or None if this path does not suit them."""
    n, k = B.shape
    if not (0 < k <= MOST_COLUMNS and n <= LARGEST and len(A.digits) <= MOST_PLANES):
        return None
    if len(B.digits) > MOST_RHS_PLANES or len(A.swept.inverse) < n:
        return None
    return solve(A.digits, A.swept.inverse, B.digits)


def solve(a: digits.Digits, inverse: blas.Whole, b: digits.Digits) -> tuple[fmpz_mat, fmpz] | None:
    """(N, d) with a @ N = d·b, given a's inverse modulo PRIME. None if that inverse is wrong.

    Lifting makes a @ N ≡ d·b modulo a power of the prime. The answer stands only once both sides
    are below half of that power, so that they are equal.
    """
    _, n, k = b.shape
    row_bits, rhs_bits = digits.BITS * len(a) + n.bit_length(), digits.BITS * len(b)
    # By Cramer's rule and Hadamard's inequality, so many digits always suffice.
    most = (2 * (n + 1) * row_bits + 2 * rhs_bits + 4 * _GAP) // 19
    generator = random.Random(0)
    weights = np.array([generator.getrandbits(16) for _ in range(n * k)], np.int64)
    stream = iter(track(_lifted(a, inverse, b), "Solving", most))
    found: list[NDArray[np.int32]] = []
    mixture: list[int] = []
    while len(found) < most:
        wanted = len(found) + max(6, len(found) // 5)
        for digit in islice(stream, wanted - len(found)):
            found.append(digit.astype(np.int32))
            mixture.append(int(weights @ digit.ravel()))
        if len(found) < wanted:
            break
        modulus = fmpz(PRIME) ** len(found)
        d = _denominator(fmpz_poly(mixture)(PRIME), modulus)
        if d is None:
            continue
        room = modulus.bit_length() - 2
        cleared = _cleared(_joined(found), d, modulus, room - row_bits)
        if cleared and cleared[1].bit_length() + rhs_bits <= room:
            return fmpz_mat(n, k, cleared[0]), cleared[1]
    return None


def _lifted(a: digits.Digits, inverse: blas.Whole, b: digits.Digits) -> Iterator[Integers]:
    """The signed base-p digits of a⁻¹b. They end only if the inverse is wrong.

    A product sums at most 2¹⁴ terms below 2³⁸. A plane of the remainder takes in at most 53 of
    those, a plane of b below 2⁴⁹ and a carry, so it is below 2⁵⁹.
    """
    left, right = radix.signed_digits(a, PRIME) if len(a) > 1 else a, radix.power_sums(b, PRIME)
    times = multiplier(left.reshape(-1, left.shape[2]), b.shape[2])
    remainder = np.zeros((len(left) + 1, *b.shape[1:]), np.int64)
    for t in count():
        if t < len(right):
            remainder[0] += right[t]
        low = signed((remainder[0] % PRIME).astype(np.float64))
        digit = signed(blas.float_product(inverse, low))
        remainder[:-1] -= times(digit).astype(np.int64).reshape(-1, *digit.shape)
        carry, left_over = np.divmod(remainder[0], PRIME)
        if left_over.any():
            return
        yield digit.astype(np.int64)
        remainder[1] += carry
        remainder[:-1] = remainder[1:]
        remainder[-1] = 0


def _joined(found: list[NDArray[np.int32]]) -> list[fmpz]:
    """The integers that have these base-p digits."""
    powers = [PRIME**t for t in range(min(_CHUNK, len(found)))]
    parts = (np.stack(found[t : t + _CHUNK]) for t in range(0, len(found), _CHUNK))
    chunks = [digits.to_integers(digits.combine(part, powers[: len(part)])) for part in parts]
    base = fmpz(PRIME) ** _CHUNK
    return [fmpz_poly(list(entry))(base) for entry in zip(*chunks, strict=True)]


def _cleared(
    values: list[fmpz], d: fmpz, modulus: fmpz, bits: int
) -> tuple[list[fmpz], fmpz] | None:
    """Numerators of at most so many bits for these residues, over d or a multiple of it."""
    half = modulus // 2
    numerators: list[fmpz] = []
    for value in values:
        numerator = (value * d + half) % modulus - half
        if numerator.bit_length() > bits:  # A factor of the denominator cancelled in the mixture.
            missing = _denominator(numerator, modulus)
            if missing is None:
                return None
            d, numerators = d * missing, [a * missing for a in numerators]
            numerator = (numerator * missing + half) % modulus - half
        numerators.append(numerator)
    return (numerators, d) if all(a.bit_length() <= bits for a in numerators) else None


def _denominator(value: fmpz, modulus: fmpz) -> fmpz | None:
    """The denominator of a short fraction that is congruent to the value, if there is one.

    Euclid's algorithm meets such a fraction just before a huge quotient. As in Lehmer's form of
    it, a run of quotients comes from the leading bits, and is applied to the long numbers at once.
    """
    r, s, u, v = modulus, value % modulus, fmpz(0), fmpz(1)  # r ≡ u·value, and s ≡ v·value.
    while r.bit_length() - s.bit_length() < _GAP:
        if not s:
            return None
        shift = max(r.bit_length() - _WINDOW, 0)
        x, y, a, b, c, d = int(r >> shift), int(s >> shift), 1, 0, 0, 1
        least = 1 << (_WINDOW + _GAP) // 2 if shift else 0
        while y > least and (q := x // y) < 1 << _GAP:
            x, y, a, b, c, d = y, x - q * y, c, d, a - q * c, b - q * d
        r, s, u, v = a * r + b * s, c * r + d * s, a * u + b * v, c * u + d * v
        if s < 0:
            s, v = -s, -v
        if r < s:
            r, s, u, v = s, r, v, u
    return abs(v)
