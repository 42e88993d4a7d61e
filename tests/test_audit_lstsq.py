"""audit_lstsq gives no false comfort, and its figures hold on the enclosed path."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg
import sympy

import exactrls as xr
from exactrls.rounded import paths
from tests.helpers import run

TENTHS = np.arange(1, 10).reshape(3, 3) / 10


def normal(seed, *shapes):
    generator = np.random.default_rng(seed)
    return [generator.standard_normal(shape) for shape in shapes]


def rational(array):
    return sympy.Matrix(array).applyfunc(sympy.Rational)


def timestamps():
    return np.column_stack([np.ones(10), np.linspace(13e13, 19e13, 10)]), np.linspace(1, 0, 10)


def test_a_cut_that_scaling_the_columns_would_have_spared_is_not_ok():
    A, y = timestamps()
    x = np.linalg.pinv(A) @ y
    report = xr.audit_lstsq(A, y, x)
    assert (report.verdict, report.ok) == ("truncated", False)
    assert "Scale each column" in report.reason
    assert report.rss == pytest.approx(1.42, abs=0.01)
    assert report.best_rss < 1e-29
    assert report.rounded == pytest.approx([19 / 6, -1 / 6e13], rel=1e-12, abs=0)
    assert xr.audit_lstsq(A, y, x, rtol=1e-15).ok
    lengths = np.linalg.norm(A, axis=0)
    assert xr.audit_lstsq(A, y, np.linalg.pinv(A / lengths) @ y / lengths).ok


@pytest.mark.parametrize("slope", [0, 1 / 6e13])
def test_a_small_coefficient_of_a_large_column_must_be_right(slope):
    assert xr.audit_lstsq(*timestamps(), [19 / 6, slope]).verdict == "meaningless"


def test_a_default_cut_off_that_is_far_above_the_noise_is_not_ok():
    noise, more = normal(0, 300_000, 300_000)
    A = np.column_stack([120 + 10 * noise, np.ones(300_000)]).astype(np.float32)
    y = (300 - 2 * A[:, 0] + more).astype(np.float32)
    x = np.linalg.lstsq(A, y, rcond=300_000 * 2.0**-23)[0]
    report = xr.audit_lstsq(A, y, x)
    assert x[0] > 0 > report.rounded[0]
    assert (report.verdict, report.ok) == ("truncated", False)
    assert report.condition_number == pytest.approx(1450, rel=0.01)


def test_printing_error_is_added_and_not_multiplied():
    arguments = "audit", "1 1; 1 1.001", "--rhs", "2 2.001", "--solution"
    assert run(*arguments, "5.0000 -3.0000").stdout.startswith("wrong")
    assert run(*arguments, "1.0000 1.0000").exit_code == 0
    A, y = scipy.linalg.hilbert(6), np.arange(6.0) % 4
    x = np.linalg.solve(A, y)
    for factor, is_ok in (1, True), (1.01, False), (-1, False):
        assert xr.audit_lstsq(A, y, " ".join(f"{v:.5g}" for v in factor * x)).ok == is_ok


def test_answers_with_no_correct_digit_are_not_ok():
    y = np.array([1.0, 2, 4])
    assert not xr.audit_lstsq(TENTHS, y, -1000 * np.linalg.pinv(TENTHS, rcond=0) @ y).ok
    H, y = scipy.linalg.hilbert(5).astype(np.float32), np.float32([1, -1, 1, -1, 1])
    assert not xr.audit_lstsq(H, y, np.linalg.solve(H.T @ H, H.T @ y)).ok
    for n in 19, 20:
        H, y = scipy.linalg.hilbert(n), np.ones(n)
        report = xr.audit_lstsq(H, y, np.linalg.solve(H, y))
        assert (report.verdict, report.ok) == ("meaningless", False)


def test_a_float32_answer_through_a_list():
    A, y = (array.astype(np.float32) for array in normal(1, (9, 4), 9))
    report = xr.audit_lstsq(A, y, scipy.linalg.lstsq(A, y)[0].tolist())
    assert (report.ok, "float32" in report.precision) == (True, True)


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, xr.Matrix])
def test_na_is_a_basic_solution(form):
    t = np.arange(5)
    A, y = form(np.column_stack([t**0, t, 2 * t])), [1, 3, 4, 8, 9]
    report = xr.audit_lstsq(A, y, "0.8 2.1 NA")  # By hand: the slope is 21/10.
    assert (report.verdict, "basic solution" in report.reason) == ("accurate", True)
    assert (report.rss, report.best_rss) == pytest.approx((1.9, 1.9))
    assert pickle.loads(pickle.dumps(report)).reason == report.reason
    assert xr.audit_lstsq(A, y, "0.8 2.6 NA").verdict == "wrong"
    assert "not the shortest" in xr.audit_lstsq(A, y, [0.8, 2.1, 0]).reason
    assert "do not span" in xr.audit_lstsq(A, y, "NA 2.3666666666666667 0").reason


@pytest.mark.parametrize(("offset", "is_ok"), [(0, True), (1e-9, False)])
def test_na_for_a_column_that_is_only_nearly_aliased(offset, is_ok):
    B, y, noise = normal(2, (30, 2), 30, 30)
    A = np.column_stack([B, B @ [0.1, 0.7] + offset * noise])
    x = [*np.linalg.lstsq(B, y)[0], "NA"]
    report = xr.audit_lstsq(A, y, x)
    assert (report.verdict, report.ok, report.truncated_rank) == ("truncated", is_ok, 2)
    assert xr.audit_lstsq(A, y, x, rtol=1e-7).ok


@pytest.mark.parametrize("shape", [(60, 20), (20, 60), (200, 40)])
def test_an_iterative_solver_is_judged_at_its_tolerance(shape):
    A, y = normal(3, shape, shape[0])
    x = scipy.sparse.linalg.lsqr(A, y)[0]
    assert "pass its tolerance" in xr.audit_lstsq(A, y, x).reason
    report = xr.audit_lstsq(A, y, x, tolerance=1e-6)
    assert report.ok
    assert pickle.loads(pickle.dumps(report)).ok
    assert not xr.audit_lstsq(A, y, x * 1.01, tolerance=1e-6).ok


@pytest.mark.parametrize("shape", [(5, 3), (12, 5), (5, 12)])
@pytest.mark.parametrize("ridge", [None, 0.375])
def test_weights_and_ridge_match_sympy(shape, ridge):
    (A, y), (n, m) = normal(4, shape, shape[0]), shape
    w = np.arange(n) % 5 / 4
    stacked = np.vstack([A * np.sqrt(w)[:, None], np.sqrt(ridge or 0) * np.eye(m)])
    x = np.linalg.lstsq(stacked, np.r_[y * np.sqrt(w), np.zeros(m)])[0]
    a, b, W, penalty = rational(A), rational(y), rational(np.diag(w)), sympy.Rational(ridge or 0)

    def objective(z):
        return float(((b - a * z).T * W * (b - a * z) + penalty * z.T * z)[0])

    report = xr.audit_lstsq(A, y, x, weights=w, ridge=ridge)
    assert report.verdict == "accurate"
    assert report.rss == pytest.approx(objective(rational(x)), rel=1e-15, abs=0)
    if ridge or n > m:
        gram = (a.T * W * a + penalty * sympy.eye(m)).to_DM()
        best = gram.to_field().lu_solve((a.T * W * b).to_DM().to_field()).to_Matrix()
        assert report.best_rss == pytest.approx(objective(best), rel=1e-15, abs=0)
        assert report.rounded.tolist() == [float(Fraction(v.p, v.q)) for v in best]
    else:
        assert report.best_rss == 0
    assert pickle.loads(pickle.dumps(report)).rss == report.rss
    assert not xr.audit_lstsq(A, y, x, weights=w, ridge=1).ok


@pytest.mark.parametrize(
    "kind", ["tall", "consistent", "wide", "complex", "product", "fractions", "repeated", "dummies"]
)
def test_the_enclosure_gives_the_figures_of_the_exact_answer(kind, monkeypatch):
    A, B, y = normal(5, (14, 8), (8, 8), 14)
    A, y = {
        "tall": (A, y),
        "consistent": (A, A @ B[0]),
        "repeated": (np.column_stack([A, 2 * A[:, 1], 0 * y]), y),
        "dummies": (np.column_stack([A, y**0, y > 0, y <= 0]), y),
        "wide": (A.T, y[:8]),
        "complex": (A + 1j * A[::-1], y),
        "product": (A[:, :3] @ B[:3], y),
        "fractions": (np.rint(9 * A).astype(int) * Fraction(1, 3), np.rint(9 * y)),
    }[kind]
    x = np.linalg.lstsq(A.astype(complex if kind == "complex" else float), y)[0]
    quick = xr.audit_lstsq(A, y, x)
    str(quick)
    assert "solved" not in vars(quick._subject.reference)
    monkeypatch.setattr(paths, "TINY", 1000)
    slow = xr.audit_lstsq(A, y, x)
    assert not slow._subject.reference.is_enclosed
    assert (quick.verdict, quick.ok, quick.rank) == (slow.verdict, True, slow.rank)
    assert (quick.exact, quick.rounded.tolist()) == (slow.exact, slow.rounded.tolist())
    for name in "relative_error", "rss", "best_rss", "normal_residual", "condition_number":
        assert getattr(quick, name) == pytest.approx(getattr(slow, name), rel=1e-4, abs=0)
    assert quick.ulps == pytest.approx(slow.ulps, abs=1e-3)


def test_late_figures_do_not_see_later_changes_to_the_arrays():
    A, y = normal(6, (12, 6), 12)
    x, rss = np.linalg.lstsq(A, y)[:2]
    report, exact = xr.audit_lstsq(A, y, x), xr.lstsq(A, y, floats="binary").x
    A[:], y[:], x[:] = 1, 2, 3
    assert (report.rss, report.exact) == (pytest.approx(rss[0]), exact)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, 2]}, "weights has 2 entries, but A has 12 rows"),
        ({"weights": -np.ones(12)}, "weights"),
        ({"ridge": -1}, "ridge"),
        ({"tolerance": -1}, "tolerance"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(xr.InputError, match=message):
        xr.audit_lstsq(*normal(7, (12, 6), 12, 6), **options)
