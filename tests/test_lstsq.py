from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactrls as xr
from exactrls.solvers import methods
from tests.helpers import METHODS, RATIONALS, any_rank, low_rank, matrices_of, sympy_pinv

GAUSSIAN = st.builds(lambda a, b: a + b * sympy.I, st.integers(-2, 2), st.integers(-2, 2))


def test_the_example_of_the_design():
    s = xr.lstsq([[1, 1, 1], [2, 0, 0], [0, 3, 3]], [1, 2, 3])
    assert s.x.tolist() == [Fraction(40, 49), Fraction(45, 98), Fraction(45, 98)]
    assert (s.rank, s.rss, s.is_consistent) == (2, Fraction(36, 49), False)
    assert s.nullspace == [[0], [-1], [1]]
    assert s.residual == ["-36/49", "18/49", "12/49"]
    assert s.pinv @ [1, 2, 3] == s.x


@given(any_rank(), st.integers(0, 3), st.sampled_from(METHODS), st.data())
def test_several_right_hand_sides(A, k, method, data):
    y = data.draw(matrices_of(A.rows, k, RATIONALS))
    s, x = xr.lstsq(A, y, method=method), sympy_pinv(A) * y
    N, residual = s.nullspace.to_sympy(), y - A * x
    assert (s.x.to_sympy(), s.residual.to_sympy()) == (x, residual)
    assert s.rss.tolist() == [residual.col(j).dot(residual.col(j)) for j in range(k)]
    assert (N.rank(), N.cols, (A * N).is_zero_matrix) == (A.cols - A.rank(), N.rank(), True)
    assert s.pinv.to_sympy() == sympy_pinv(A)
    s.certificate.verify()


@pytest.mark.parametrize("entries", [RATIONALS, GAUSSIAN], ids=["rational", "gaussian"])
@given(data=st.data(), method=st.sampled_from(METHODS))
@settings(max_examples=30)
def test_weights_prior_and_constraints(entries, data, method):
    A = data.draw(any_rank(3, entries))
    (n, m), c = A.shape, data.draw(st.integers(0, 2))
    y, g, z, E = (data.draw(matrices_of(*s, entries)) for s in ((n, 1), (m, 1), (m, 1), (c, m)))
    weights = data.draw(st.lists(st.integers(0, 3), min_size=n, max_size=n))
    # By the null-space method: go to the nearest feasible point, and then along P's range.
    W, E_plus = sympy.diag(*weights) if n else sympy.zeros(0), sympy_pinv(E).expand()
    start, P = (g + E_plus * E * (z - g)).expand(), (sympy.eye(m) - E_plus * E).expand()
    x = start + sympy_pinv((P * A.H * W * A * P).expand()) * P * A.H * W * (y - A * start)
    options = {"weights": weights, "prior": g, "constraints": (E, (E * z).expand())}
    s = xr.lstsq(A, y, method=method, **options)
    assert s.x.to_sympy() == x.expand()
    s.certificate.verify()


@pytest.mark.parametrize("rank", [2, 3])
@pytest.mark.parametrize("weights", [None, [1, 2, "1/2", 0, 3, 1]])
def test_covariance_matches_sympy(rank, weights):
    A, y = sympy.Matrix(low_rank(6, 3, rank)), sympy.Matrix([1, 0, 2, 5, -3, 1])
    W = sympy.diag(*map(sympy.Rational, weights or [1] * 6))
    inverse = (A.T * W * A).pinv()
    residual = y - A * inverse * A.T * W * y
    expected = (residual.T * W * residual)[0] / (W.rank() - rank) * inverse
    assert xr.lstsq(A, list(y), weights=weights).covariance.to_sympy() == expected


def test_covariance_under_a_constraint():
    # With x₁ = x₂ the problem is a mean: x = 2, rss = 2, s² = 1, and each variance is 1/3.
    s = xr.lstsq([[1, 0], [0, 1], [1, 0]], [1, 2, 3], constraints=([[1, -1]], [0]))
    assert (s.x, s.covariance) == ([2, 2], [["1/3", "1/3"], ["1/3", "1/3"]])


def test_covariance_is_undefined_without_spare_rows():
    with pytest.raises(xr.InputError, match="undefined"):
        _ = xr.lstsq([[1, 2]], [1]).covariance


def test_contradictory_constraints():
    E, f = xr.Matrix([[1, 1], [2, 2]]), xr.Vector([1, 3])
    with pytest.raises(xr.InconsistentSystemError, match="contradict") as caught:
        xr.lstsq([[1, 0]], [1], constraints=(E, f))
    assert caught.value.witness @ E == [0, 0]
    assert caught.value.witness @ f != 0


@pytest.mark.parametrize("field", [None, "QQ_I", "GF(2)", "GF(5)", "GF(4, hermitian)"])
@given(any_rank(3, st.integers(-2, 2)), st.data())
@settings(max_examples=25)
@pytest.mark.filterwarnings("ignore::exactrls.ReadingNote")
def test_solve_gives_a_solution_or_a_witness(field, A, data):
    y = xr.Vector(list(data.draw(matrices_of(A.rows, 1, st.integers(-1, 1)))), field=field)
    A = xr.Matrix(A, field=field)
    try:
        s = xr.solve(A, y)
    except xr.InconsistentSystemError as error:
        witness = error.witness
    else:
        assert A @ s.x == y
        s.certificate.verify()
        return
    assert witness @ A == [0] * A.shape[1]
    assert xr.Vector([witness @ y]) != [0]


@pytest.mark.parametrize("change", ["null vector", "scale"])
def test_a_faulty_solution_is_caught(monkeypatch, change):
    honest = methods.solution

    def faulty(data, prior, method):
        x, rank = honest(data, prior, method)
        return x + (data.matrix.nullspace() if change == "null vector" else x), rank

    monkeypatch.setattr(methods, "solution", faulty)
    with pytest.raises(
        xr.CertificateError, match="least norm" if change == "null vector" else "normal"
    ):
        xr.lstsq([[1, 2], [2, 4]], [1, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": [1, 2, 3]}, "y has 3 entries, but A has 2 rows"),
        ({"weights": [1, -1]}, "weights, entry 2: a weight cannot be negative"),
        ({"weights": [1, 1j]}, "not real"),
        ({"weights": [1]}, "weights has 1 entry"),
        ({"prior": [1]}, "prior has 1 entry, but A has 2 columns"),
        ({"constraints": [[1, 1]]}, "a pair"),
        ({"constraints": ([[1]], [1])}, "E has 1 column"),
        ({"method": "qr"}, "unknown method"),
        ({"floats": "round"}, "floats must be"),
        ({"y": np.array([1, np.inf])}, "y, entry 2: .* not a finite number"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(xr.InputError, match=message):
        xr.lstsq([[1, 2], [3, 4]], **{"y": [1, 2]} | options)
