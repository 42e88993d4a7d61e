"""The kernels for GF(2) and GF(p^k) against schoolbook arithmetic, and faults planted in them."""

import random

import numpy as np
import pytest
from flint import nmod_mat

import exactrls as xr
from exactrls.certificates.determinants import proved_determinant
from exactrls.certificates.products import product
from exactrls.certificates.ranks import proved_rank
from exactrls.fields.lookup import named_field
from exactrls.kernels import arithmetics, as_dense, bits, extension, fast_block, rational
from tests.benchmarks.harness import python
from tests.test_planted_faults import assert_caught, flipped

FIELDS = [
    "GF(2)",
    "GF(4, hermitian)",
    "GF(256)",
    "GF(2^11)",
    "GF(2^16, hermitian)",
    "GF(2^17)",
    "GF(3^5)",
    "GF(9, hermitian)",
    f"GF({2**31 - 1}^3)",
    f"GF({2**61 - 1}^2, hermitian)",
]


@pytest.fixture
def forced(monkeypatch):
    monkeypatch.setattr(extension, "LARGE", 0)


def drawn(field, n, m, rng, zeros=0.0):
    q, make = field.p ** getattr(field, "degree", 1), getattr(field, "from_number", field)
    numbers = [0 if rng.random() < zeros else rng.randrange(q) for _ in range(n * m)]
    return fast_block(field, (n, m), list(map(make, numbers)))


def compare(field, n, r, m, zeros, rng):
    B, C = drawn(field, n, r, rng, zeros), drawn(field, r, m, rng, zeros)
    A, plain = product(B, C), as_dense(B) @ as_dense(C)
    assert A.entries() == plain.entries()
    assert (A.pivots, proved_rank(A)) == (plain.pivots, plain.rank)
    assert A.echelon()[0] == plain.echelon()[0]
    assert A.echelon()[1].texts() == plain.echelon()[1].texts()
    c = drawn(field, 1, 1, rng)[0, 0]
    assert ((A * c - A).H + A.T).numbers() == ((plain * c - plain).H + plain.T).numbers()
    if n == m:
        assert proved_determinant(A) == proved_determinant(plain)


@pytest.mark.parametrize("name", FIELDS)
def test_against_schoolbook(forced, name):
    field, rng = named_field(name), random.Random(name)
    for case in (0, 2, 3, 0), (3, 0, 2, 0), (2, 2, 0, 0), (19, 5, 7, 0.5), (7, 20, 7, 0.7):
        compare(field, *case, rng)


@pytest.mark.slow
@pytest.mark.parametrize("name", FIELDS)
def test_a_sweep_against_schoolbook(name, monkeypatch):
    field, rng = named_field(name), random.Random(name)
    monkeypatch.setattr(arithmetics, "_EXPANDED", 2000)
    for _ in range(5):
        monkeypatch.setattr(extension, "LARGE", rng.choice([0, 100]))
        n, r, m = (rng.randrange(1, 36) for _ in range(3))
        compare(field, n, r, rng.choice([n, m]), rng.choice([0, 0.6, 0.9]), rng)


@pytest.mark.parametrize("name", [f"GF({2**31 - 1}^2)", "GF(2^16)", "GF(2^64)"])
def test_the_largest_coefficients(forced, name):
    field = named_field(name)
    top, length = field.from_number(field.p**field.degree - 1), 9000 // field.degree
    row = fast_block(field, (1, length), [top] * length)
    assert product(row, row.T).entries() == [top * top * length]


@pytest.mark.parametrize("length", [1, 2, 3, 8, 9, 40])
def test_both_sides_of_the_bound_for_unreduced_entries(forced, length):
    field = xr.GF(65521**2)  # Up to 8 terms fit in 2⁵³.
    rng, p = random.Random(length), field.p
    entries = [field.from_coefficients([p - rng.randint(1, 3), p - 1]) for _ in range(length)]
    row = fast_block(field, (1, length), entries)
    assert (row @ row.T).entries() == (as_dense(row) @ as_dense(row).T).entries()


def test_integers_are_read_whole_as_they_are_one_by_one(monkeypatch):
    field = named_field("GF(3^5)")
    numbered = type(field)(3, 5, field.modulus, numbered=True)
    A = np.random.default_rng(0).integers(0, 243, (12, 11))
    cases = (
        (A, numbered),
        (A.tolist(), numbered),
        (A % 3, field),
        (A > 99, field),
        (A % 3 - 1, field),
    )
    expected = [xr.Matrix(values, field=kind).tolist() for values, kind in cases]
    monkeypatch.setattr(rational, "LARGE", 0)
    assert [xr.Matrix(values, field=kind).tolist() for values, kind in cases] == expected
    with pytest.raises(xr.InputError, match=r"row 1, column 1: .* is not an element"):
        xr.Matrix(A + 243, field=numbered)
    with pytest.warns(xr.ReadingNote, match="reduced modulo 3"):
        xr.Matrix(A, field=field)


def test_a_field_that_was_made_twice(forced):
    field = named_field("GF(256)")
    again, rng = type(field)(2, 8, field.modulus), random.Random(0)
    A, B = drawn(field, 3, 3, rng), drawn(again, 3, 3, rng)
    assert (B @ A)[0, 0] + again.one == (as_dense(B) @ as_dense(A))[0, 0] + field.one


@pytest.mark.parametrize("shape", [(200, 90, 130), (65, 300, 520), (129, 129, 129), (300, 3, 9)])
@pytest.mark.parametrize("density", [0.5, 0.02])
def test_bits_against_flint(shape, density):
    (n, r, m), rng = shape, np.random.default_rng(3)
    B, C = (rng.random(size) < density for size in ((n, r), (r, m)))
    A = (B.astype(float) @ C).astype(int)
    assert (bits.product(C.T.view(np.uint8), B.T.view(np.uint8)) == A.T % 2).all()
    for array in A, -A.T:
        R, rank = nmod_mat(array.tolist(), 2).rref()
        assert xr.rank(array, field="GF(2)") == rank
        assert xr.rref(array, field="GF(2)").to_flint() == R


def uses(name):
    """Answers for a matrix that is invertible, and for one that is not."""
    field, rng = named_field(name), random.Random(1)
    A = next(A for _ in range(99) if (A := drawn(field, 6, 6, rng)).rank == 6).texts()
    low = [*A[:4], A[0]]
    return (
        lambda: xr.inv(A, field=field),
        lambda: xr.rref(low, field=field),
        lambda: xr.det(A, field=field),
        lambda: xr.rank(low, field=field),
    )


def at(index, spoil):
    return lambda found: (*found[:index], spoil(found[index]), *found[index + 1 :])


@pytest.mark.parametrize("name", ["GF(256)", "GF(3^5)"])
def test_faults_on_arrays(forced, name):
    kind, (inv, rref, det, rank) = type(arithmetics.arithmetic_of(named_field(name))), uses(name)
    assert_caught(kind, "product", lambda a: (a + 1) % 3, inv, rref, det, rank)
    assert_caught(kind, "eliminate", at(2, np.zeros_like), inv, rref)
    for spoil in at(2, flipped), at(3, flipped), at(0, lambda rows: rows[1:]):
        assert_caught(kind, "factor", spoil, det, rank)


def test_faults_in_bits():
    inv, rref, det, rank = uses("GF(2)")
    assert_caught(bits, "product", flipped, inv, rref, det, rank)
    for spoil in at(2, flipped), at(3, flipped), at(1, lambda columns: columns[1:]):
        assert_caught(bits, "eliminate", lambda e, s=spoil: bits.Elimination(*s(e)), det, rank)


def test_true_factors_that_are_no_staircases_prove_nothing(monkeypatch):
    ones, identity = np.ones((2, 2), np.uint8), np.eye(2, dtype=np.uint8)
    for factors in (ones, identity), (identity, ones):
        found = bits.Elimination([0, 1], [0, 1], *factors)
        monkeypatch.setattr(bits, "eliminate", lambda *_, found=found: found)
        with pytest.raises(xr.CertificateError):
            xr.rank(ones, field="GF(2)")


def test_a_small_problem_needs_no_numpy():
    code = "import sys, exactrls; exactrls.inv('a 1; 1 1', field='GF(4)'); print(*sys.modules)"
    assert "numpy" not in python(code).split()
