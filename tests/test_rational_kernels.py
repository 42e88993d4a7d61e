"""The digit kernels behind `pinv` and `inv` over ℚ, at their bounds and on unlucky input."""

import random
from fractions import Fraction
from math import comb

import numpy as np
import pytest
from flint import fmpq_mat, fmpz, fmpz_mat

import exactrls as xr
from exactrls.fields.rational import FRACTION
from exactrls.kernels import digits, lifting, rank
from exactrls.kernels.rational import RationalBlock
from tests.benchmarks.exact_peers import textbook
from tests.benchmarks.harness import low_rank


def lowest(count):
    """The number whose every digit is −2¹⁵."""
    return -int.from_bytes(b"\x00\x80" * count, "little")


def pairs(entries):
    return [(int(a.numerator), int(a.denominator)) for a in entries]


@pytest.mark.parametrize("k", [127, 128, 129])
@pytest.mark.parametrize(("left", "right"), [(2, 1), (5, 3), (7, 4), (600, 511), (600, 512)])
def test_digits_are_paired_only_within_the_bound(k, left, right):
    a, b = [lowest(left) + j % 2 for j in range(k)], [lowest(right) + (j == 0) for j in range(k)]
    made = digits.product(digits.from_integers(a, (1, k)), digits.from_integers(b, (k, 1)))
    assert digits.to_integers(made) == [sum(x * y for x, y in zip(a, b, strict=True))]


@pytest.mark.parametrize("bits", [0, 15, 16, 47, 62, 63, 64, 300])
def test_conversions_and_scaling(bits):
    values = [2**bits, -(2**bits), 2**bits - 1, 0, 1, -1]
    planes = digits.from_flint(fmpz_mat(2, 3, values))
    assert np.array_equal(planes, digits.from_integers(values, (2, 3)))
    assert digits.to_integers(planes) == digits.quotients(planes, 1) == values
    for factor in 0, -1, 2**32 - 1, 1 - 2**96, 3**200:
        expected = digits.from_integers([a * factor for a in values], (2, 3))
        assert np.array_equal(digits.scaled(planes, factor), expected)


@pytest.mark.parametrize("divisor", [1, 3, 2**16 - 1, 2**64, 7**40])
def test_a_packed_division_notices_every_remainder(divisor):
    expected = [lowest(3) // divisor + 1, -1, 0, 2**47 // divisor] * 33
    values = [a * divisor for a in expected]
    assert digits.quotients(digits.from_integers(values, (12, 11)), divisor) == expected
    if divisor > 1:  # In one of these the remainders cancel in the packed number.
        for width in range(16, 208, 16):
            planes = digits.from_integers([-(2**width) % divisor, 1, *values], (1, 134))
            assert digits.quotients(planes, divisor) is None


@pytest.mark.parametrize(
    ("bits", "scale"), [(3, 1), (22, 7), (42, 2**70), (44, 1), (90, 3**80), (700, 1)]
)
def test_lifting_on_long_entries(bits, scale):
    draw = random.Random(bits).randint
    a, b = (fmpz_mat(4, m, [draw(-(2**bits), 2**bits) for _ in range(4 * m)]) for m in (4, 3))
    planes, d = lifting.solve(RationalBlock(FRACTION, a), RationalBlock(FRACTION, b), scale)
    assert a * fmpz_mat(4, 3, digits.to_integers(planes)) == b * (d * scale)


@pytest.mark.parametrize("as_digits", [False, True])
@pytest.mark.parametrize("odd_one", [0, 1, 5 * 2**70, 6 * 3**50])
def test_lowest_terms_when_the_sampled_entries_mislead(as_digits, odd_one):
    values, denominator = [k * 6**50 for k in range(-20, 20)], 35 * 6**50
    values[1] = odd_one
    numerators = digits.from_integers(values, (8, 5)) if as_digits else fmpz_mat(8, 5, values)
    block = RationalBlock(FRACTION, numerators, fmpz(denominator))
    expected = [Fraction(a, denominator) for a in values]
    assert pairs(block.entries()) == pairs(expected)
    assert [text for row in block.texts() for text in row] == list(map(str, expected))


@pytest.mark.parametrize("r", [0, 3, 18])
@pytest.mark.parametrize("form", ["tall", "wide", "array"])
def test_too_low_a_guess_at_the_rank_is_mended(form, r):
    prime = next(rank.primes()) if form == "array" else 2**31 - 1
    A = low_rank(80, 40, r) + prime * low_rank(80, 40, 1, seed=1)
    A = A.T if form == "wide" else A
    X = xr.pinv(A if form == "array" else A.tolist())
    assert X.rank == r + 1
    assert pairs(np.ravel(X.tolist())) == pairs(textbook(fmpq_mat(A.tolist()), fmpq_mat).entries())


def test_the_inverse_of_a_hilbert_matrix():
    n = 30
    X = xr.inv([[Fraction(1, i + j + 1) for j in range(n)] for i in range(n)])

    def entry(i, j):
        size = comb(n + i, n - j - 1) * comb(n + j, n - i - 1) * comb(i + j, i) ** 2
        return (-1) ** (i + j) * (i + j + 1) * size

    assert X.tolist() == [[entry(i, j) for j in range(n)] for i in range(n)]
