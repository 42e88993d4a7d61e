from fractions import Fraction
from itertools import islice
from math import comb, prod

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import exactrls as xr
from exactrls.kernels.rank import primes
from exactrls.solvers import methods
from tests.helpers import CASES, METHODS, any_rank, fractions, low_rank, sympy_pinv

TYPES = ["fraction", "mpq", "fmpq"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", [name for name in CASES if name != "ten_symbols"])
def test_cases(name, method):
    case = CASES[name]
    options = {"field": case["field"], "method": method}
    assert xr.rank(case["A"], field=case["field"]) == case["rank"]
    if case["pinv"] is None:
        with pytest.raises(xr.NoPseudoinverseError, match="ginv"):
            xr.pinv(case["A"], **options)
        assert xr.Matrix(case["A"], field=case["field"]) @ xr.ginv(
            case["A"], field=case["field"]
        ) == [[1]]
        return
    X = xr.pinv(case["A"], **options)
    assert (X.rank, X.to_sympy()) == (case["rank"], sympy.Matrix(case["pinv"]))
    X.certificate.verify()
    if "x" in case:
        assert xr.lstsq(case["A"], case["y"], **options).x.to_sympy() == sympy.Matrix(case["x"])
    if "rank_as_doubles" in case:
        doubles = np.array(case["A"], float)
        assert xr.pinv(doubles, floats="binary", method=method).rank == case["rank_as_doubles"]
        assert xr.pinv(doubles, floats="decimal", method=method).tolist() == fractions(case["pinv"])


@given(any_rank())
@settings(max_examples=80)
def test_every_method_and_type_agrees_with_sympy(A):
    expected = sympy_pinv(A)
    for field in TYPES:
        for method in METHODS:
            X = xr.pinv(A, field=field, method=method)
            assert (X.to_sympy(), X.rank) == (expected, A.rank())


@pytest.mark.parametrize("field", TYPES)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [4, 6, 8, 10])
def test_pascal_matrices_are_inverted_exactly(n, method, field):
    A = [[comb(i + j, i) for j in range(n)] for i in range(n)]
    inverse = [
        [(-1) ** (i + j) * sum(comb(k, i) * comb(k, j) for k in range(n)) for j in range(n)]
        for i in range(n)
    ]
    assert xr.pinv(A, field=field, method=method).tolist() == inverse


@pytest.mark.parametrize("alpha", [1, -3, "2/7"])
def test_the_orthogonal_variant_takes_any_alpha(alpha):
    A = sympy.Matrix(low_rank(5, 4, 3))
    assert xr.explain(A, method="orthogonal", alpha=alpha).pinv.to_sympy() == A.pinv()


@given(any_rank())
def test_rank_factorization_and_ginv(A):
    (B, C), G = xr.rank_factorization(A), xr.ginv(A).to_sympy()
    assert (B.shape, C.shape) == ((A.rows, A.rank()), (A.rank(), A.cols))
    assert B.to_sympy() * C.to_sympy() == A
    assert C.to_sympy() == A[list(A.T.rref()[1]), :]
    assert (A * G * A, G * A * G) == (A, G)


@pytest.mark.parametrize(
    ("A", "X", "equations"),
    [
        ([[1, 0], [0, 1]], [[1, 0], [0, 0]], (False, True, True, True)),
        ([[1, 0], [0, 0]], [[1, 0], [0, 1]], (True, False, True, True)),
        ([[1], [1]], [[1, 0]], (True, True, False, True)),
        ([[1, 1]], [[1], [0]], (True, True, True, False)),
        ([[1, 1]], [["1/2"], ["1/2"]], (True, True, True, True)),
        ([[1, 1j]], [[0.5], [0.5j]], (False, False, True, False)),
    ],
)
def test_each_penrose_equation_can_fail_alone(A, X, equations):
    result = xr.check_penrose(A, X)
    assert (result.equations, bool(result)) == (equations, all(equations))


@pytest.mark.parametrize("shape", [(6, 4, 2), (4, 6, 2), (5, 3, 3), (3, 3, 3)])
@pytest.mark.parametrize("fault", ["entry", "rank", "witness too"])
def test_a_faulty_solver_is_caught(monkeypatch, shape, fault):
    honest = methods.pseudoinverse

    def faulty(A, method):
        X, rank, Y = honest(A, method)
        if fault == "rank":
            return X, rank - 1, Y
        if fault == "witness too":
            return X + X, rank, Y and Y + Y
        return (
            X + X.like(X.shape, [Fraction(k == 1, 10**30) for k in range(prod(X.shape))]),
            rank,
            Y,
        )

    monkeypatch.setattr(methods, "pseudoinverse", faulty)
    with pytest.raises(xr.CertificateError):
        xr.pinv(low_rank(*shape))


@pytest.mark.parametrize("size", [(20, 12), (90, 60), (60, 90), (600, 90)])
def test_a_matrix_that_loses_rank_modulo_our_primes(size):
    unlucky = prod(islice(primes(), 6)) * 4_194_301 * (2**61 - 1)
    A = low_rank(*size, 5).astype(object) + unlucky * low_rank(*size, 2, seed=1).astype(object)
    assert xr.rank(A.tolist(), field=xr.GF(next(primes()))) == 5
    X = xr.pinv(A.tolist())
    assert X.rank == 7
    assert xr.rank((A * unlucky).tolist()) == 7


def test_late_independent_rows_are_found():
    A = low_rank(700, 30, 3)
    A[-1, -1] += 1
    assert xr.rank(A) == 4


@pytest.mark.parametrize("shape", [(70, 50, 30), (50, 70, 30), (60, 60, 60), (90, 40, 40)])
def test_the_large_paths_agree_with_the_recursion(shape):
    A, n = low_rank(*shape, size=2), shape[0]
    y = np.arange(n) % 7
    X = xr.pinv(A)
    assert X.rank == shape[2]
    assert X @ y == xr.lstsq(A, y).x == xr.lstsq(A, y, method="rank-greville", field="fmpq").x
    assert np.allclose(X.to_numpy(), np.linalg.pinv(A, 1e-12), rtol=1e-6, atol=1e-9)
