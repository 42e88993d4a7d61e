"""What is accepted as a matrix, how floats are read, and what Matrix and Vector do."""

import copy
import pickle
import warnings
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

import flint
import gmpy2
import numpy as np
import pandas
import polars
import pytest
import scipy.sparse
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactrls as xr
from exactrls.notation.numbers import format_decimal

ROWS = [[1, 2], [3, 4]]
INVERSE = [[-2, 1], [Fraction(3, 2), Fraction(-1, 2)]]


@pytest.mark.parametrize(
    ("A", "kind"),
    [
        (ROWS, Fraction),
        (((1, "2"), (Decimal("3.0"), 4.0)), Fraction),
        ((range(1, 3), iter([3, 4])), Fraction),
        ("1 2; 3 4", Fraction),
        ("[[1, 2], [6/2, 2^2]]", Fraction),
        (np.array(ROWS, np.uint8), Fraction),
        (np.array(ROWS, np.float16), Fraction),
        (np.array(ROWS, np.longdouble), Fraction),
        (scipy.sparse.csr_array(ROWS), Fraction),
        (pandas.DataFrame({"a": [1, 3], "b": [2.0, 4.0]}), Fraction),
        (polars.DataFrame({"a": [1, 3], "b": [2, 4]}), Fraction),
        (xr.Matrix(ROWS), Fraction),
        ([[gmpy2.mpq(1), 2], [3, gmpy2.mpz(4)]], gmpy2.mpq),
        ([[flint.fmpq(1), 2], [3, 4]], flint.fmpq),
        (flint.fmpz_mat(ROWS), flint.fmpq),
        (sympy.Matrix(ROWS), sympy.Rational),
    ],
    ids=lambda value: type(value).__name__,
)
def test_containers_and_the_kind_that_comes_back(A, kind):
    X = xr.pinv(A)
    assert X == INVERSE
    assert all(isinstance(a, kind) for row in X.tolist() for a in row)


def test_input_is_not_modified_and_numpy_integers_do_not_overflow():
    A = np.array([[2**62, -(2**63)]])
    A.flags.writeable = False
    assert xr.pinv(A).tolist() == [[Fraction(1, 5 * 2**62)], [Fraction(-2, 5 * 2**62)]]
    assert xr.pinv([[Fraction(np.int64(2**62))]]) * 4 == [[Fraction(1, 2**60)]]


@pytest.mark.parametrize("repeats", [1, 500, 4000])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_typed_floats_get_one_warning(repeats, dtype):
    A = np.tile(np.arange(1, 10).reshape(3, 3) / 10, (repeats, 1)).astype(dtype)
    with pytest.warns(xr.FloatReadingWarning, match="0.1") as caught:
        assert xr.lstsq(A, np.ones(len(A))).rank == 3
    assert [warning.filename for warning in caught] == [__file__]
    assert xr.lstsq(A, np.ones(len(A)), floats="decimal").rank == 2


def test_computed_or_dyadic_floats_get_no_warning():
    with warnings.catch_warnings(action="error"):
        assert xr.Matrix([[0.1, 0.1 + 0.2]])[0, 0] == Fraction(0.1)
        assert xr.Matrix([[0.5, 3.0]]) == [["1/2", 3]]
        assert xr.Matrix([[0.1]], floats="binary") != xr.Matrix([["0.1"]])


@pytest.mark.parametrize(
    ("A", "message"),
    [
        ([[1, 2], [3]], "A, row 2 has 1 entry, but row 1 has 2"),
        ([[1, 2], 3], "row 2 must be a sequence"),
        ([[1, float("nan")]], "row 1, column 2: .* not a finite number"),
        ([[1, complex(0, float("inf"))]], "row 1, column 2: .* not a finite number"),
        ([[Decimal("NaN")]], "not a finite number"),
        ("1 2; 3 1/0", 'row 2, column 2: "1/0" divides by zero'),
        ("1 two", 'row 1, column 2: "two" is not a number'),
        ([["2024-01-05"]], "is not a number"),
        ([[None]], "is not a number"),
        ([[[1]]], "is not a number"),
        ("1e999999999", "past the limit"),
        ([[Decimal("1e999999999")]], "past the limit"),
        ("", "empty"),
        ([1, 2], "flat"),
        (5, "must be a matrix"),
        ({"a": 1}, "must be a matrix"),
        (np.zeros((2, 2, 2)), "1 or 2 dimensions"),
        (np.ma.masked_equal(ROWS, 3), "row 2, column 1: the value is masked"),
        (scipy.sparse.coo_array((900_000_000, 900_000_000)), "past the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_names_the_place(A, message):
    with pytest.raises(xr.InputError, match=message) as caught:
        xr.pinv(A)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize("field", [None, "fmpq", "GF(7)", "GF(2^89-1)", "GF(49)", "QQ_I"])
def test_results_are_immutable_hashable_and_picklable(field):
    X = xr.pinv(ROWS, field=field)
    for clone in pickle.loads(pickle.dumps(X)), copy.deepcopy(X):
        assert (clone, hash(clone), clone.rank) == (X, hash(X), 2)
        clone.certificate.verify()
    assert pickle.loads(pickle.dumps(xr.lstsq(ROWS, [1, 2], field=field))).x == X @ [1, 2]
    with pytest.raises(AttributeError):
        X.rank = 1
    with pytest.raises(TypeError):
        X[0, 0] = 1


def test_arithmetic_indexing_and_conversion():
    A, v = xr.Matrix("1 2 3; 4 5 1/3"), xr.Vector([1, 0, -3])
    assert (A @ v, [1, 1] @ A, v @ v) == ([-8, 3], [5, 7, "10/3"], 10)
    assert A + A - A * 2 == [[0] * 3] * 2 == -A + A
    assert (A[1, 2], A[-1], A[:, 1], A[:1, 1:], v[1:]) == (
        Fraction(1, 3),
        [4, 5, "1/3"],
        [2, 5],
        [[2, 3]],
        [0, -3],
    )
    assert (A.shape, A.T.shape, v.shape, list(v), len(list(A))) == (
        (2, 3),
        (3, 2),
        (3,),
        [1, 0, -3],
        2,
    )
    assert xr.Matrix([[1j]]).H == [[-1j]]
    assert A.to_numpy().tolist() == [[1, 2, 3], [4, 5, 1 / 3]]
    assert A.to_flint() == flint.fmpq_mat([[1, 2, 3], [4, 5, flint.fmpq(1, 3)]])
    assert xr.Matrix(ROWS, field="GF(3)").to_flint() == flint.nmod_mat(ROWS, 3)
    assert r"\frac{1}{3}" in A.to_latex()
    with pytest.raises(xr.InputError, match="cannot multiply a 2×3 matrix by a 2×3 matrix"):
        A @ A
    with pytest.raises(IndexError):
        A[2, 0]


def test_a_large_matrix_prints_in_a_screenful():
    A = xr.Matrix(np.arange(90_000).reshape(300, 300))
    assert len(repr(A).splitlines()) < 25
    assert "300×300" in repr(A)
    assert len(A._repr_latex_()) < 2000


@given(st.integers(-(10**30), 10**30), st.integers(0, 40), st.integers(1, 25))
def test_decimals_and_roots_are_correctly_rounded(digits, shift, count):
    value, context = Decimal(f"{digits}e-{shift}"), Context(count, ROUND_HALF_EVEN)
    assert Decimal(format_decimal(Fraction(value), count)) == context.plus(value)
    root = format_decimal(abs(Fraction(value)), count, root=True)
    assert Decimal(root) == context.sqrt(value.copy_abs())
