"""The conformance suite on every field, and what is special to complex and symbolic ones."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import I, Matrix, Rational, cos, exp, pi, sin, sqrt
from sympy.polys.matrices import DomainMatrix

import exactrls as xr
from exactrls.testing import check_field
from examples.custom_field import GoldenField
from tests.helpers import CASES, METHODS

s, t = sympy.symbols("s t", real=True)
FIELDS = {
    "fraction": ["2/3"],
    "mpq": ["2/3"],
    "fmpq": ["2/3"],
    "sympy": ["2/3"],
    "GF(2)": [],
    "GF(7)": ["1/3"],
    "GF(2^89-1)": ["1/3"],
    "GF(8)": ["a", "a^2+1"],
    "GF(9, hermitian)": ["a", "a+2"],
    "QQ_I": ["I", "1/2-3j"],
    "QQ(sqrt(2), sqrt(3))": ["sqrt(6)", "1-sqrt(2)"],
    "QQ(2^(1/3)*exp(2*pi*I/3))": ["2^(1/3)*exp(2*pi*I/3)"],
    "QQ(s, t)": ["s", "1/(t+1)"],
    "QQ(I, t)": ["t+I"],
    "QQ(sqrt(2), t)": ["t*sqrt(2)"],
    "QQ(cos(t))": ["sin(t)"],
}


@pytest.mark.parametrize("name", FIELDS)
def test_conformance(name):
    sample = xr.Matrix([[1, *FIELDS[name]]], field=name)
    check_field(sample.field, FIELDS[name])
    assert pickle.loads(pickle.dumps(sample)) == sample


def test_a_users_field_passes_and_a_broken_one_does_not():
    class Broken(GoldenField):
        def conjugate(self, a):
            return -a

    check_field(GoldenField(), ["0+1phi"])
    with pytest.raises(AssertionError, match="conjugation"):
        check_field(Broken(), ["0+1phi"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "rows", [[[1, I], [I, -1]], [[sqrt(2), 2], [1, sqrt(2)]], [[t, 1], [t**2, t]]]
)
def test_rank_one_pseudoinverses_match_sympy(rows, method):
    X = xr.pinv(Matrix(rows), method=method)
    assert X.rank == 1
    assert sympy.simplify(X.to_sympy() - Matrix(rows).pinv()).is_zero_matrix


@pytest.mark.parametrize(
    ("rows", "rank"),
    [
        ([[sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)], [1, 1]], 1),
        ([[sqrt(2) * sqrt(3) + 1, sqrt(5)], [sqrt(7), 1], [sqrt(6), 2]], 2),
        ([[1 + exp(2 * pi * I / 3) + exp(4 * pi * I / 3), 0], [1, exp(2 * pi * I / 5)]], 1),
        ([[sympy.cbrt(2) * exp(2 * pi * I / 3), 1]], 1),
        ([[sympy.cbrt(-2), sqrt(1 + I)]], 1),
        ([[sqrt(1 - sqrt(2)), 1]], 1),
        ([[sympy.cbrt(6), sympy.cbrt(10)]], 1),
        ([[sympy.cbrt(6), t], [0, sympy.cbrt(10)]], 2),
        ([[sympy.CRootOf(t**3 - t - 1, 0), sympy.GoldenRatio]], 1),
        ([[cos(pi / 7), sin(pi / 7)], [sin(2 * pi / 7), 2 * sin(pi / 7) ** 2]], 1),
        ([[sin(t), sin(2 * t)], [1, 2 * cos(t)]], 1),
        ([[sin(t) ** 2 + cos(t) ** 2, 1], [t, t]], 1),
        ([[sympy.tan(t), t], [cos(s - t), 1]], 2),
        ([[t + I, 1], [s, I], [0, 1]], 2),
        ([[t - sqrt(2), 1 / (t + sqrt(2))]], 1),
    ],
)
def test_exact_zero_tests_and_conjugation(rows, rank, tmp_path):
    def at_a_point(M):
        return np.array(M.subs({s: Rational(3, 7), t: Rational(5, 4)}).evalf(30), complex)

    X = xr.pinv(rows)
    assert X.rank == rank
    assert np.allclose(at_a_point(X.to_sympy()), np.linalg.pinv(at_a_point(Matrix(rows)), 1e-12))
    X.certificate.save(tmp_path / "c.json")
    loaded = xr.load_certificate(tmp_path / "c.json")
    loaded.verify()
    assert loaded.conditions == X.conditions


def test_ten_symbols_meets_the_penrose_equations():
    X = xr.pinv(CASES["ten_symbols"]["A"], field="symbolic")
    A, X, rank = Matrix(CASES["ten_symbols"]["A"]), X.to_sympy(), X.rank
    point = {symbol: k * k + 2 for k, symbol in enumerate(sorted(A.free_symbols, key=str))}
    A, X = A.xreplace(point), X.xreplace(point)
    assert (rank, A * X * A, X * A * X, (A * X).T, (X * A).T) == (7, A, X, A * X, X * A)


def test_conditions_and_assumptions():
    assert xr.pinv([[t, 1], [1, t]]).conditions == (t - 1, t + 1)
    assert xr.pinv([[1 / t]]).conditions == (t,)
    assert xr.lstsq([[t], [0]], [1, 1]).conditions == (t,)
    assert xr.pinv([[1, 2]]).conditions == ()
    assert "real" not in repr(xr.pinv([[t]]))
    assert "u is taken as real" in repr(xr.pinv([[sympy.Symbol("u"), t]]))


def test_answers_are_in_lowest_terms():
    assert xr.pinv([[t - sqrt(2)]])[0, 0] == 1 / (t - sqrt(2))
    assert xr.pinv([[t + I]])[0, 0] == 1 / (t + I)
    assert xr.pinv([[exp(2 * pi * I / 7)]])[0, 0] == exp(-2 * pi * I / 7)
    rotation = Matrix([[cos(t), -sin(t)], [sin(t), cos(t)]])
    assert (xr.pinv(rotation).to_sympy(), xr.pinv(rotation).conditions) == (rotation.T, ())


def test_complex_input_of_every_kind():
    expected = Matrix([[1 - 2 * I], [3]]) / 14
    for A in (
        [[1 + 2j, 3]],
        np.array([[1 + 2j, 3]], np.complex64),
        "1+2i 3",
        [["1 + 2j", 3]],
        [[1 + 2 * I, 3]],
    ):
        assert xr.pinv(A).to_sympy() == expected
    assert xr.pinv([[1 + 2j]]).to_numpy().tolist() == [[0.2 - 0.4j]]


@pytest.mark.parametrize("entry", [Rational(1, 2), 1 + I, sqrt(2), t / (t + 1)])
def test_a_domain_matrix_comes_back_in_its_domain(entry):
    A = DomainMatrix.from_Matrix(Matrix([[entry, 1], [0, 2]]), extension=True).to_field()
    X = xr.pinv(A)
    assert X.tolist() == A.inv().to_list() == pickle.loads(pickle.dumps(X)).tolist()
    assert xr.pinv(A.to_list(), field=A.domain) == X


def test_algebraic_numbers_round_correctly():
    tiny = (sqrt(2) - 1) ** 60  # Its two terms cancel to 23 digits.
    X = xr.Matrix([[sqrt(2), tiny, Rational(1, 8)]])
    assert X.to_numpy().tolist() == [[2**0.5, float(tiny.evalf(60)), 0.125]]
    assert X.field.to_decimal(X.field("1/8"), 2) == "0.12"


def test_our_floats_rule_comes_before_sympys():
    A = Matrix([[0.1 + 0.2, t]])
    assert xr.Matrix(A, floats="binary")[0, 0] == Rational(*Fraction(0.1 + 0.2).as_integer_ratio())
    assert xr.Matrix([[0.1 * t]], floats="decimal")[0, 0] == t / 10


def test_a_symbolic_weight_must_be_known_to_be_positive():
    w = sympy.Symbol("w", positive=True)
    assert xr.lstsq([[1], [1]], [0, 1], weights=[1, w]).x[0] == w / (w + 1)
    with pytest.raises(xr.InputError, match="positive"):
        xr.lstsq([[1], [1]], [0, 1], weights=[1, t])


def test_odd_symbol_names_stay_text(tmp_path):
    X = xr.pinv([[sympy.Symbol(r"\input{x}$"), sympy.Symbol("I"), I]])
    assert r"\input" not in X.to_latex()
    X.certificate.save(tmp_path / "c.json")
    xr.load_certificate(tmp_path / "c.json").verify()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (sympy.nan, "not a finite number"),
        (t + sympy.Symbol("t"), "two different symbols"),
        ("9**9**9", "past the limit"),
        ("(a+b+c+d+e)**1000", "past the limit"),
        (t ** (10**9), "past the limit"),
        ("(" * 60 + "1" + ")" * 60, "nested past"),
        ("+".join(f"sqrt({p})" for p in (2, 3, 5, 7, 11, 13, 17)), "degree past the limit"),
        ("1/(sqrt(3+2*sqrt(2))-1-sqrt(2))", "by zero"),
        ("__import__('os').getcwd()", "not a number"),
        ("print(1)", "not one of the functions"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_decided_is_refused_by_name(entry, message):
    with pytest.raises(xr.InputError, match=message):
        xr.pinv([[1, entry]], field="symbolic")
