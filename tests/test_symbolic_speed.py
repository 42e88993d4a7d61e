"""The fast paths for symbols give the answers of the plain ones."""

import random

import pytest
import sympy

import exactrls as xr
from exactrls.kernels import Pivots, minors, polynomial
from exactrls.solvers import methods
from tests.benchmarks import symbolic

a, b, t = sympy.symbols("a b t", real=True)
SHAPES = [(3, 3, 2), (4, 3, 2), (2, 4, 1), (3, 3, 3), (3, 2, 2), (2, 3, 2), (2, 2, 0), (1, 1, 1)]
ENTRIES = {
    "polynomials": [0, 1, -2, a, b, a + 1],
    "quotients": [0, 1, 2, a, 1 / b, 1 / (a + 1)],
    "constants": [0, 1, -1, a, sympy.I, sympy.sqrt(2)],
    "angles": [0, 1, -1, 2, sympy.sin(t), sympy.cos(t)],
}


def drawn(entries, n, m, r):
    choose = random.Random(f"{entries} {n} {m} {r}").choice
    B, C, y = (
        sympy.Matrix(p, q, lambda i, j: choose(entries)) for p, q in ((n, r), (r, m), (n, 1))
    )
    return B * C, y


def test_the_laplacian_of_k5():
    L = symbolic.laplacian(5)
    X = xr.pinv(L)
    assert X.rank == 4
    assert symbolic.is_right_at_a_point(L, X)


def test_the_jacobian_of_the_puma_560():
    J = symbolic.puma()
    assert xr.rank(J) == 6
    assert symbolic.is_right_at_a_point(J, xr.pinv(J))
    assert xr.rank(J.subs(sympy.Symbol("q5", real=True), 0)) == 5  # The wrist is singular there.


@pytest.mark.slow
def test_ten_symbols():
    A = symbolic.ten_symbols()
    assert symbolic.is_right_at_a_point(A, xr.pinv(A))


def test_a_full_rank_needs_no_determinant():
    assert xr.rank(sympy.Matrix(12, 13, sympy.symbols("x:156", real=True))) == 12


def test_a_minor_that_only_the_relations_make_zero(monkeypatch):
    A = [[sympy.sin(t), 1 - sympy.cos(t)], [1 + sympy.cos(t), sympy.sin(t)]]
    assert xr.rank(A) == 1
    monkeypatch.setattr(polynomial.PolynomialBlock, "find_pivots", lambda _: Pivots([0, 1], [0, 1]))
    with pytest.raises(xr.CertificateError):
        xr.rank(A)


@pytest.mark.filterwarnings("ignore:.*was reduced modulo")
@pytest.mark.parametrize("field", [None, "GF(3)", "GF(2^2)"])
def test_projection_in_any_field(monkeypatch, field):
    def outcome(A, y, method):
        try:
            X = xr.pinv(A, field=field, method=method)
        except xr.NoPseudoinverseError:
            return None
        return X, xr.lstsq(A, y, field=field, method=method).x

    monkeypatch.setattr(methods, "projects", lambda A: True)
    found = []
    for shape in SHAPES:
        for top in 2, 3, 4:
            A, y = (M.tolist() for M in drawn(range(-1, top), *shape))
            found.append(outcome(A, y, "auto"))
            if field is None:
                assert found[-1] == outcome(A, y, "rank-greville")
            else:  # Here a row on the way can have no pseudoinverse, though A has one.
                with monkeypatch.context() as patch:
                    patch.setattr(methods, "projects", lambda A: False)
                    assert found[-1] == outcome(A, y, "auto")
    assert (None in found) == (field is not None)


@pytest.mark.parametrize(
    "kind",
    ["polynomials", "quotients", "constants", pytest.param("angles", marks=pytest.mark.slow)],
)
@pytest.mark.parametrize(("projects", "order"), [(True, 10), (True, 0), (False, 10)])
def test_each_path_agrees_with_the_recursion(monkeypatch, kind, projects, order):
    monkeypatch.setattr(methods, "projects", lambda A: projects)
    monkeypatch.setattr(polynomial, "EXPANDED_IN_FEW", order)
    monkeypatch.setattr(polynomial, "EXPANDED_IN_MANY", order)
    for shape in SHAPES[:: 1 if kind == "polynomials" else 3]:
        A, y = drawn(ENTRIES[kind], *shape)
        plain = xr.pinv(A, method="rank-greville")
        assert xr.pinv(A) == plain
        assert xr.lstsq(A, y).x == xr.lstsq(A, y, method="rank-greville").x


@pytest.mark.parametrize("seed", range(12))
def test_minors_against_sympy(seed):
    choose, n = random.Random(seed).choice, 1 + seed % 6
    ring = xr.Matrix([[a]]).field.ring
    A = sympy.Matrix(n, n, lambda i, j: choose([0, 0, 0, 1, -1, 2]))
    rows = [[ring.one * int(entry) for entry in row] for row in A.tolist()]
    entries, determinant = minors.adjugate(ring, rows)
    assert entries == [ring.one * int(entry) for entry in A.adjugate(method="bareiss")]
    assert determinant == ring.one * int(A.det())
    assert minors.independent(ring, rows) == (list(A.T.rref()[1]), list(A.rref()[1]))


@pytest.mark.parametrize("A", [[[a, a], [1, 1]], [[a, 1], [1, b]], [[a, 1, 0], [0, 0, 0]]])
@pytest.mark.parametrize("fault", ["doubled", "not the shortest", "rank"])
def test_a_wrong_inverse_is_caught(monkeypatch, A, fault):
    honest = methods.pseudoinverse

    def faulty(A, method):
        X, rank, _ = honest(A, method)
        if fault == "rank":
            return X, rank - 1, None
        N = A.nullspace()
        if fault == "doubled" or N.shape[1] == 0:
            return X + X, rank, None
        return X + N @ X.take(range(N.shape[1])), rank, None  # Only equation 4 can tell.

    monkeypatch.setattr(methods, "pseudoinverse", faulty)
    with pytest.raises(xr.CertificateError):
        xr.pinv(A)
