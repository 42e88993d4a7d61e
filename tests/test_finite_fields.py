from itertools import product

import flint
import numpy as np
import pytest
import sympy

import exactrls as xr
from tests.helpers import METHODS, brute_force_pinv, check_alone, low_rank


def ours(A, **options):
    try:
        return xr.pinv(A, **options).to_numpy().tolist()
    except xr.NoPseudoinverseError:
        return None


@pytest.fixture(scope="module")
def binary_matrices():
    every = np.array(list(product(range(2), repeat=9))).reshape(-1, 3, 3).tolist()
    return [(A, brute_force_pinv(A, 2)) for A in every]


@pytest.mark.parametrize("method", METHODS)
def test_all_binary_3x3_matrices_agree_with_brute_force(binary_matrices, method):
    assert sum(X is not None for _, X in binary_matrices) == 281
    for A, X in binary_matrices:
        assert ours(A, field="GF(2)", method=method) == X


@pytest.mark.parametrize("method", METHODS)
def test_ternary_solutions_agree_with_brute_force(method):
    for A in np.random.default_rng(0).integers(0, 3, (60, 3, 2)).tolist():
        if (X := brute_force_pinv(A, 3)) is None:
            with pytest.raises(xr.NoPseudoinverseError):
                xr.lstsq(A, [1, 2, 0], field="GF(3)", method=method)
        else:
            s = xr.lstsq(A, [1, 2, 0], field="GF(3)", method=method)
            assert s.x.to_numpy().tolist() == (np.dot(X, [1, 2, 0]) % 3).tolist()
            s.certificate.verify()


@pytest.mark.parametrize("hermitian", [False, True])
def test_all_2x2_matrices_over_gf4_agree_with_brute_force(hermitian):
    # 0, 1, a and a+1 are 0 to 3. Addition is exclusive or, and a² = a + 1.
    times = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])
    bar, names = np.array([0, 1, 3, 2] if hermitian else range(4)), np.array(["0", "1", "a", "a+1"])
    every = np.array(list(product(range(4), repeat=4))).reshape(-1, 2, 2)

    def mul(P, Q):
        return np.bitwise_xor.reduce(times[P[..., :, :, None], Q[..., None, :, :]], axis=-2)

    field = xr.GF(4, hermitian=hermitian)
    for k, A in enumerate(every):
        AX, XA = mul(A, every), mul(every, A)
        sides = (mul(AX, A), A), (mul(XA, every), every), (bar[AX].mT, AX), (bar[XA].mT, XA)
        found = every[np.all([(left == right).all(axis=(1, 2)) for left, right in sides], axis=0)]
        for method in "auto", METHODS[1 + k % 4]:
            assert ours(names[A], field=field, method=method) == next(iter(found.tolist()), None)


def test_the_error_has_the_three_ranks():
    for A, ranks in ([[1, 2]], (1, 1, 0)), ([[1], [2]], (1, 0, 1)):
        for method in METHODS:
            with pytest.raises(xr.NoPseudoinverseError, match=r"ginv.*solve") as caught:
                xr.pinv(A, field=xr.GF(5), method=method)
            assert caught.value.ranks == ranks


@pytest.mark.parametrize("p", [65537, 2**31 - 1, 2**61 - 1, 2**127 - 1])
def test_primes_of_any_size_give_the_rational_answer_reduced(p, tmp_path):
    A = low_rank(24, 18, 11)
    X, rational = xr.pinv(A, field=xr.GF(p)), sympy.Matrix(A).pinv()
    assert X.to_numpy().tolist() == [
        [a.p * pow(a.q, -1, p) % p for a in row] for row in rational.tolist()
    ]
    X.certificate.save(tmp_path / "c.json")
    assert check_alone(tmp_path / "c.json").returncode == 0


@pytest.mark.parametrize("order", [7, 8, pytest.param(9, marks=pytest.mark.slow)])
def test_a_galois_array_is_read_in_its_own_field(order):
    galois = pytest.importorskip("galois")
    modulus = {8: "x^3+x^2+1", 9: "x^2+1"}.get(order)  # Not the defaults.
    GF = galois.GF(order, irreducible_poly=modulus, compile="python-calculate")
    A = GF([[3, 1], [5, 6]])
    X = xr.pinv(A)
    assert X.field == xr.GF(order, modulus)
    assert np.array_equal(GF(X.to_numpy()), np.linalg.inv(A))
    assert xr.pinv([list(row) for row in A]) == X
    with pytest.raises(xr.InputError):
        xr.pinv(A, field="fraction")


def test_elements_are_typed_printed_and_inferred():
    field = xr.GF(9, "x^2 + 1")
    assert str(xr.Matrix([["a^2", "1/a", "2a+4"]], field=field)) == "[2  2*a  2*a+1]"
    assert field == xr.GF(9, [1, 0, 1]) == xr.Matrix([[1]], field="GF(3^2, x^2+1)").field
    a = flint.fq_default_ctx(modulus=flint.fmpz_mod_poly_ctx(3)([1, 0, 1])).gen()
    assert xr.pinv([[a]]) == xr.Matrix([["-a"]], field=field)
    assert xr.pinv([[3]], field=sympy.GF(7)).tolist() == [[flint.nmod(5, 7)]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((6,), "not a prime power"),
        ((1,), "not a prime power"),
        ((0,), "not a prime power"),
        ((-7,), "not a prime power"),
        ((36,), "not a prime power"),
        ((2.5,), "must be an integer"),
        ((4, "x^2+1"), "reducible"),
        ((4, "x^3+x+1"), "degree 2"),
        ((4, [1, 1, 2]), "degree 2"),
        ((4, "x^2+y"), "not a polynomial"),
        ((8, None, True), "odd degree"),
        ((7, None, True), "odd degree"),
        ((2**5000,), "past the limit"),
    ],
)
def test_impossible_fields(arguments, message):
    with pytest.raises(xr.InputError, match=message):
        xr.GF(*arguments)


@pytest.mark.parametrize(
    ("A", "field", "message"),
    [
        ([[1, "1/5"]], "GF(5)", "row 1, column 2: the denominator .* is zero in GF"),
        ([["1/2"]], "GF(4)", "zero in GF"),
        ([["1/(a+a)"]], "GF(4)", "divides by zero"),
        ([[flint.nmod(1, 5), flint.nmod(1, 7)]], None, "column 2: .* is not an element of GF"),
        ([[flint.nmod(1, 5), 1j]], None, "column 2"),
        ([[flint.nmod(1, 6)]], None, "not a prime"),
        (flint.nmod_mat([[2, 1], [1, 2]], 4), None, "not a prime"),
        ([[1]], sympy.GF(4), "not a prime"),
        ([[flint.nmod(1, 5)]], "fraction", "not a rational"),
    ],
)
def test_bad_entries(A, field, message):
    with pytest.raises(xr.InputError, match=message):
        xr.pinv(A, field=field)
