"""Audits of pseudoinverses, inverses, determinants and null spaces."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import sympy
from scipy.linalg import hilbert, null_space

import exactrls as xr
from exactrls.audit import penrose, sizes, triangles

SINGULAR = np.arange(1.0, 10).reshape(3, 3)
TENTHS = SINGULAR / 10
BOTH = pytest.mark.parametrize("audit", [xr.audit_pinv, xr.audit_inv])


def printed(X):
    return "\n".join(" ".join(f"{value:.4e}" for value in row) for row in np.atleast_2d(X))


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def rational(A):
    return sympy.Matrix(A).applyfunc(
        lambda a: sympy.Rational(sympy.re(a)) + sympy.I * sympy.Rational(sympy.im(a))
    )


@BOTH
def test_printing_error_is_added_and_not_multiplied_by_the_condition_number(audit):
    H = hilbert(4)
    X = np.linalg.inv(H)
    assert audit(H, printed(X)).ok
    assert audit(H, printed(-X)).verdict == "wrong"
    u = np.linalg.svd(H)[0][:, -1]  # A change along this vector hardly shows in a residual.
    assert audit(H, printed(X + 100 * np.outer(u, u))).verdict == "wrong"


def test_an_uncut_pseudoinverse_of_the_tenths_is_not_ok():
    X = np.linalg.pinv(TENTHS, rcond=0)
    assert not xr.audit_pinv(TENTHS, X).ok
    assert not xr.audit_pinv(TENTHS, -1000 * X).ok


@BOTH
def test_minus_a_float32_inverse_is_not_ok(audit):
    H = hilbert(5).astype(np.float32)
    assert audit(H, np.linalg.inv(H)).ok
    assert not audit(H, -np.linalg.inv(H)).ok


@BOTH
@pytest.mark.parametrize("n", [19, 20])
def test_large_hilbert_inverses_fail_for_one_reason(audit, n):
    report = audit(hilbert(n), np.linalg.inv(hilbert(n)))
    assert (report.verdict, report.ok) == ("meaningless", False)
    assert "no digit is right" in report.reason


def test_typed_and_printed_answers_are_right_to_the_digits_shown():
    A = [[1, 0], [1, 1], [1, 2]]
    assert xr.audit_pinv(A, [[0.8333, 0.3333, -0.1667], [-0.5, 0, 0.5]]).verdict == "accurate"
    assert xr.audit_pinv(A, [[0.8333, 0.3343, -0.1667], [-0.5, 0, 0.5]]).verdict == "wrong"
    for audit in xr.audit_pinv, xr.audit_inv:
        assert audit("300 0; 0 700", "0.0033 0; 0 0.0014").verdict == "accurate"
        assert audit("300 0; 0 700", "0.0033 0; 0 0.0016").verdict == "wrong"


@BOTH
def test_a_float32_answer_is_recognized_in_a_list(audit):
    A = normal(4, 4).astype(np.float32)
    report = audit(A.tolist(), np.linalg.inv(A).tolist())
    assert report.ok
    assert "float32" in str(report)


def test_a_cut_that_only_the_scale_of_a_column_causes_is_not_ok():
    A = np.column_stack([np.ones(10), np.linspace(13e13, 19e13, 10)])
    report = xr.audit_pinv(A, np.linalg.pinv(A))
    assert (report.verdict, report.ok) == ("truncated", False)


@BOTH
def test_small_rows_that_changed_places_are_caught(audit):
    A = normal(4, 4) * [1, 1, 1e15, 1e15]
    X = np.linalg.inv(A)
    assert audit(A, X).ok
    assert "Rows 3 and 4" in audit(A, X[[0, 1, 3, 2]]).reason


def test_a_singular_matrix_has_no_inverse():
    beside = np.array((rational(SINGULAR) + sympy.eye(3) / 10**15).inv(), float)
    for X, verdict in (beside, "meaningless"), (np.linalg.pinv(SINGULAR), "wrong"):
        report = xr.audit_inv(SINGULAR, X)
        assert (report.verdict, report.exact, report.digits) == (verdict, None, 0)
        assert "exactly singular, with rank 2 of 3" in str(report)
    assert not xr.audit_inv(TENTHS, np.linalg.pinv(TENTHS)).ok


@pytest.mark.parametrize(
    ("A", "d", "verdict", "words"),
    [
        (SINGULAR, 0.0, "accurate", "exactly singular"),
        (SINGULAR, 6.661338147750939e-16, "meaningless", "exactly singular"),
        (SINGULAR, 1.0, "wrong", "exactly singular"),
        (TENTHS, 0.0, "meaningless", "not singular"),
        ("1 2; 3 4", -2.0000000000000004, "accurate", "agrees"),
        ("1 2; 3 4", "2", "wrong", "sign"),
        ("1 2; 3 4", np.nan, "wrong", "finite"),
        ("1/3 0; 0 1", "0.3333", "accurate", "4 printed digits"),
        ("1/3 0; 0 1", "0.3335", "wrong", "more than rounding"),
        ([[1j, 2], [3, 4]], -6 + 4j, "accurate", "agrees"),
        (np.eye(2, dtype=np.complex64) * 3, 9.00000012345678 + 0j, "accurate", "float32"),
        (np.eye(2) * 1e200, np.inf, "meaningless", "overflowed"),
        (SINGULAR * 2.0**400, np.inf, "meaningless", "overflow"),
        (np.eye(2) * 1e-200, 0.0, "meaningless", "underflowed"),
        (np.zeros((0, 0)), 1.0, "accurate", "agrees"),
    ],
)
def test_determinants(A, d, verdict, words):
    report = xr.audit_det(A, d)
    assert report.verdict == verdict
    assert words in report.reason
    assert str(report).startswith(verdict)


@pytest.mark.parametrize(
    "A",
    [
        normal(7, 7),
        hilbert(15),
        normal(5, 5) + 1j * normal(5, 5, seed=1),
        normal(6, 6) * np.logspace(-60, 60, 6)[:, None],
        np.eye(4)[[1, 2, 3, 0]],
    ],
)
def test_an_enclosed_determinant_is_within_its_radius_of_sympys(A):
    block = sizes.block_of(A)
    near = block.scalar(triangles.enclosed_determinant(block))
    found = xr.matrix.wrap(near, False).to_sympy()[0, 0]
    exact = rational(A).to_DM().to_field()
    exact = exact.domain.to_sympy(exact.det())
    assert abs((found - exact).evalf(30)) <= triangles.RADIUS * abs(exact.evalf(30))


def test_no_enclosure_is_claimed_for_a_singular_matrix():
    assert triangles.enclosed_determinant(sizes.block_of(SINGULAR)) is None


def test_a_large_determinant_is_judged_without_the_exact_one(monkeypatch):
    # The factors are triangular, so the determinant is the product of U's diagonal.
    L, U = np.tril(np.sign(normal(60, 60))), np.triu(np.round(normal(60, 60, seed=1)), 1)
    A = (np.tril(L, -1) + np.eye(60)) @ (U + 3 * np.eye(60))
    with monkeypatch.context() as patch:
        patch.delattr("exactrls.audit.determinant.proved_determinant")
        report = xr.audit_det(A, float(3**60))
        assert report.rounded == float(3**60)
    assert report.relative_error == pytest.approx(abs(int(float(3**60)) - 3**60) / 3**60, rel=1e-3)
    assert report.exact == Fraction(3**60)


def test_any_basis_of_the_null_space_is_right():
    A = np.round(9 * normal(5, 2)) @ np.round(9 * normal(2, 5, seed=1))
    N, by_sympy = null_space(A), np.hstack(rational(A).nullspace()).astype(float)
    for basis in N, -N[:, ::-1], N @ normal(3, 3) * [1e-30, 1, 1e30], by_sympy, printed(N):
        report = xr.audit_nullspace(A, basis)
        assert report.verdict == "accurate"
        assert "exactly singular, with rank 2 of 5" in report.reason
    for basis, words in [
        (N[:, :2], "too few"),
        (N[:, [0, 1, 1]], "not independent"),
        (N * [1, 1, 0], "not independent"),
        (np.column_stack([N, A[0]]), "not within rtol"),
        (N[[1, 0, 2, 3, 4]], "AN = 0 fails"),
        (printed(N + 1e-3), "AN = 0 fails"),
        (np.eye(5), "whole space"),
        (N * np.nan, "NaN"),
    ]:
        report = xr.audit_nullspace(A, basis)
        assert report.verdict == "wrong"
        assert words in report.reason
    assert not xr.audit_nullspace(A, N @ [[1, 0, 0.3], [0, 1, 0.7], [0, 0, 0]]).ok


def test_the_error_of_a_null_space_is_the_sine_of_an_angle():
    A = normal(3, 6)
    N = null_space(A) @ normal(3, 3, seed=1) + 1e-6 * normal(6, 3, seed=2)
    angle = scipy.linalg.subspace_angles(N, null_space(A)).max()
    assert xr.audit_nullspace(A, N).relative_error == pytest.approx(np.sin(angle), rel=1e-6)


@pytest.mark.parametrize("shape", [(9, 6), (6, 9), (40, 70)])
def test_the_numerical_null_space_of_a_float_product_is_ok(shape):
    A = normal(shape[0], 3) @ normal(3, shape[1], seed=1)
    report = xr.audit_nullspace(A, null_space(A))
    assert (report.verdict, report.ok, report.truncated_rank) == ("truncated", True, 3)
    assert "digits at rank 3" in str(report)


def test_a_high_cut_of_a_null_space_needs_its_rtol():
    H = hilbert(8)
    assert xr.audit_nullspace(H, null_space(H)).verdict == "accurate"
    assert not xr.audit_nullspace(H, null_space(H, 1e-6)).ok
    assert xr.audit_nullspace(H, null_space(H, 1e-6), rtol=1e-6).ok


@pytest.mark.parametrize("shape", [(70, 50), (50, 120)])
def test_residuals_in_digits_match_those_in_whole_numbers(shape):
    A, X = np.round(9 * normal(*shape)), np.round(9 * normal(*shape, seed=1)).T / 4
    pairs = (A @ X @ A, A), (X @ A @ X, X), ((A @ X).T, A @ X), ((X @ A).T, X @ A)
    expected = [np.linalg.norm(p - q) / np.linalg.norm(q) for p, q in pairs]
    found = penrose.relative_residuals(sizes.block_of(A), sizes.block_of(X))
    assert found == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("audit", "routine"),
    [
        (xr.audit_inv, np.linalg.inv),
        (xr.audit_det, np.linalg.det),
        (xr.audit_nullspace, null_space),
    ],
)
def test_an_audit_outlives_its_arrays_and_a_pickle(audit, routine):
    A = normal(2 if routine is null_space else 3, 3)
    answer = np.array(routine(A))
    before, report = str(audit(A, answer)), audit(A, answer)
    A *= 3
    answer *= 5
    assert str(report) == str(pickle.loads(pickle.dumps(report))) == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: xr.audit_inv([[1, 2]], [[1], [2]]), "1×2, and only a square"),
        (lambda: xr.audit_inv(np.eye(2), np.eye(3)), "3×3"),
        (lambda: xr.audit_det([[1, 2]], 1), "1×2, and only a square"),
        (lambda: xr.audit_det([[1]], [1, 2]), "one number"),
        (lambda: xr.audit_det([[np.inf]], 1), "not a finite number"),
        (lambda: xr.audit_det(xr.Matrix([[1]], field="GF(2)"), 1), "real or complex"),
        (lambda: xr.audit_nullspace([[1, 2]], [1, 2, 3]), "A has 2 columns"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(xr.InputError, match=message):
        call()


def matrix(seed):
    generator = np.random.default_rng(seed)
    n, m = generator.integers(2, 13, 2)
    m, dtype = m if seed % 2 else n, (np.float64, np.float64, np.float32)[seed % 3]
    k, decades = min(n, m), generator.uniform(0, 18 if dtype is np.float64 else 8)
    A, sizes = generator.standard_normal((n, m)), np.logspace(0, -decades, k)
    if (kind := seed % 5) == 0:
        u, _, vh = np.linalg.svd(A, full_matrices=False)
        A = u * sizes @ vh
    elif kind == 1:
        A = A * np.logspace(0, decades, m)
    elif kind == 2:
        A = A * np.logspace(0, decades, n)[:, None]
    elif kind == 3:
        A = A[:, : k - 1] @ generator.standard_normal((k - 1, m))
    return A.astype(dtype)


def answers(A):
    yield xr.audit_pinv, scipy.linalg.pinv(A)
    yield xr.audit_nullspace, null_space(A)
    if A.shape[0] == A.shape[1] and scipy.linalg.lu(A)[2].diagonal().all():
        yield from ((xr.audit_inv, inv(A)) for inv in (np.linalg.inv, scipy.linalg.inv))
        yield from ((xr.audit_det, det(A)) for det in (np.linalg.det, scipy.linalg.det))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seeds", [range(1, 4), pytest.param(range(4, 40), marks=pytest.mark.slow)])
def test_stable_routines_are_never_wrong_and_their_faults_are_caught(seeds):
    for seed in seeds:
        A = matrix(seed)
        for audit, X in answers(A):
            report = audit(A, X)
            assert report.verdict != "wrong", (seed, audit.__name__, report)
            assert not report.ok or report.digits >= 1
            if not report.ok or report.digits < 2 or audit is xr.audit_nullspace:
                continue
            assert audit(A, printed(X)).ok, (seed, audit.__name__)
            swapped = [] if audit is xr.audit_det else [X[[1, 0, *range(2, len(X))]]]
            for k, faulty in enumerate([-X, X / 2, *swapped]):
                for form in faulty, printed(faulty):
                    assert not audit(A, form).ok, (seed, audit.__name__, k)
