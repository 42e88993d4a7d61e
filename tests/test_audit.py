import json
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import sympy

import exactrls as xr
from exactrls.testing import assert_lstsq, assert_pinv
from examples.stability_tables import kahan
from tests.helpers import CASES, run, run_json

KINDS = ["well", "ill", "graded", "exactly deficient", "nearly deficient"]
TENTHS = np.arange(1, 10).reshape(3, 3) / 10


def problem(seed):
    """A, y and the kind. The seeds cycle through the kinds, scales and types."""
    generator = np.random.default_rng(seed)
    kind, is_complex = KINDS[seed % 5], seed % 7 == 0
    n, m = generator.integers(3, 11, 2)
    k = min(n, m)

    def normal(*shape):
        real, imaginary = generator.standard_normal((2, *shape))
        return real + 1j * imaginary if is_complex else real

    if kind == "exactly deficient":
        r = generator.integers(2, k)
        A, scale = np.round(9 * normal(n, r)) @ np.round(9 * normal(r, m)), 2.0**332
    elif kind == "nearly deficient":
        r = generator.integers(2, k)
        A, scale = normal(n, r) @ normal(r, m), 1e100
    else:
        decades = {"well": 1, "ill": generator.uniform(4, 12), "graded": generator.uniform(13, 25)}
        U, V = np.linalg.qr(normal(n, k))[0], np.linalg.qr(normal(m, k))[0]
        A, scale = U * np.logspace(0, -decades[kind], k) @ V.conj().T, 1e100
    A = A * scale ** (seed % 3 - 1)
    return A, normal(n) if seed % 2 else A @ normal(m), kind


def faults(A, X, kind, generator):
    """Each planted fault that applies to this answer, which is a matrix or one column."""
    noise, size = generator.standard_normal(X.shape), abs(X).max()
    yield "noise", noise * size
    yield "zeros", 0 * X
    yield "NaN", X * np.where(np.arange(X.size).reshape(X.shape) == 1, np.nan, 1)
    if X.shape[1] > 1:
        yield "swapped columns", X[:, [1, 0, *range(2, X.shape[1])]]
    if X.shape[0] == X.shape[1]:
        yield "transposed", X.T
    if np.iscomplexobj(X):
        yield "missing conjugate", X.conj()
    if "deficient" in kind or A.shape[0] < A.shape[1]:
        null = np.linalg.svd(A)[2][-1:].conj().T
        mixture = noise[:1] / np.linalg.norm(noise[:1])
        yield "null vector", X + null @ mixture * size * np.linalg.norm(X / size) * 1.5
    if kind == "well":
        yield "1e-7", X + 1e-7 * size * noise
        yield "1e-7, as a scale", X * (1 + 1e-7)


@pytest.mark.parametrize(
    "batch", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in range(1, 10))]
)
def test_scipy_is_never_wrong_and_every_planted_fault_is(batch):
    for seed in range(50 * batch, 50 * batch + 50):
        (A, y, kind), generator = problem(seed), np.random.default_rng(seed)
        rtol = max(A.shape) * np.finfo(float).eps
        with np.errstate(over="ignore"):
            X, x = scipy.linalg.pinv(A, rtol=rtol), scipy.linalg.lstsq(A, y, rtol)[0]
        meant = rtol if kind == "graded" else None  # There, what is cut may be more than noise.
        for report in xr.audit_pinv(A, X, rtol=meant), xr.audit_lstsq(A, y, x, rtol=meant):
            assert report.ok, (seed, kind, report)
        for name, faulty in faults(A, X, kind, generator):
            assert not xr.audit_pinv(A, faulty).ok, (seed, kind, name)
        for name, faulty in faults(A, x[:, None], kind, generator):
            assert not xr.audit_lstsq(A, y, faulty[:, 0]).ok, (seed, kind, name, "lstsq")


def floats(name):
    case = CASES[name]
    return np.array(case["A"], float), np.array(case.get("y", []), float)


def test_the_reported_faults_get_their_reasons():
    A, y = floats("rank_overestimated")
    huge = np.linalg.lstsq(A, y)[0] + 1e15 * scipy.linalg.null_space(A)[:, 0]
    assert "rank was overestimated" in xr.audit_lstsq(A, y, huge).reason
    assert "not the shortest" in xr.audit_lstsq(*floats("not_minimum_norm"), [1.0, 0, 0]).reason
    assert "all zeros" in xr.audit_lstsq(*floats("zero_first_column"), [0.0, 0.0]).reason
    uncut = 5e16 * np.array([[1, -1, 0], [-1, 1, 0], [0, 0, 0]])
    report = xr.audit_pinv(floats("no_cutoff")[0], uncut)
    assert (report.verdict, "rank was overestimated" in report.reason) == ("wrong", True)


@pytest.mark.parametrize("name", ["tenths", "rows_sum_to_zero"])
def test_numerical_rank_two_is_truncated_and_not_wrong(name):
    A = floats(name)[0]
    for report in (
        xr.audit_pinv(A, np.linalg.pinv(A)),
        xr.audit_lstsq(A, [1, 2, 4], np.linalg.lstsq(A, [1, 2, 4])[0]),
    ):
        ranks = report.rank, report.decimal_rank, report.numerical_rank, report.truncated_rank
        assert (report.verdict, ranks) == ("truncated", (3, 2, 2, 2))
        assert report.distance < 1e-16
        assert report.digits > 13
        assert str(report).startswith("truncated: ")


def test_a_high_cut_off_names_the_rtol_that_explains_it():
    A, y = scipy.linalg.hilbert(8), np.arange(8.0) % 3
    X = np.linalg.pinv(A, 1e-6)
    for audit in lambda **k: xr.audit_pinv(A, X, **k), lambda **k: xr.audit_lstsq(A, y, X @ y, **k):
        assert audit().verdict == "wrong"
        suggested = float(audit().reason.partition("rtol=")[2].split()[0])
        assert np.array_equal(np.linalg.pinv(A, suggested), X)
        assert audit(rtol=suggested).verdict == "truncated"


@pytest.mark.parametrize("n", [6, 10, 11])
def test_inverses_of_hilbert_matrices_are_ill_conditioned(n):
    A = scipy.linalg.hilbert(n)
    assert xr.audit_pinv(A, np.linalg.inv(A)).verdict == "ill-conditioned"
    assert (
        xr.audit_lstsq(A, np.ones(n), np.linalg.solve(A, np.ones(n))).verdict == "ill-conditioned"
    )


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.complex64])
def test_each_type_is_judged_at_its_own_precision(dtype):
    A = np.array([[3, 1], [1, 4], [2, 7]], dtype)
    X = np.linalg.pinv(A.astype(complex if dtype is np.complex64 else float)).astype(dtype)
    report = xr.audit_pinv(A, X)
    assert (report.verdict, report.rounded.dtype) == ("accurate", dtype)
    assert report.digits <= -np.log10(np.finfo(dtype).eps / 2) + 0.01
    assert xr.audit_pinv(A, X.astype(complex)).ok
    assert xr.audit_pinv(A, X.astype(complex), precision=float).ok == (dtype is np.float64)
    assert xr.audit_pinv(A, X.astype(complex), precision=dtype).ok


def test_the_figures_match_a_calculation_by_sympy():
    A, X = sympy.Matrix([[3, 1], [1, 4], [2, 7]]), np.array([[0.4, 0, -0.06], [-0.1, 0.06, 0.12]])
    report, exact = xr.audit_pinv(A, X), np.array(A.pinv(), float)
    Q, a = sympy.Matrix(X).applyfunc(sympy.Rational), np.array(A, float)
    pairs = (A * Q * A, A), (Q * A * Q, Q), ((A * Q).T, A * Q), ((Q * A).T, Q * A)
    assert report.penrose_residuals == tuple(
        float(((p - q).norm() / q.norm()).evalf(40)) for p, q in pairs
    )
    error, norm = np.linalg.norm(X - exact, 2) / np.linalg.norm(exact, 2), np.linalg.norm
    assert (report.exact.to_sympy(), report.rounded.tolist()) == (A.pinv(), exact.tolist())
    assert report.relative_error == pytest.approx(error)
    assert report.digits == pytest.approx(-np.log10(error))
    assert report.stability_factor == pytest.approx(error / np.linalg.cond(a) / np.finfo(float).eps)
    assert report.residual_error == pytest.approx(
        norm(X @ a - np.eye(2), 2) / norm(a, 2) / norm(X, 2)
    )


def test_ulps_and_rounding_to_a_narrow_type():
    assert xr.audit_pinv([[2]], [[0.5 + 3 * 2.0**-53]]).ulps.tolist() == [[3]]
    above_a_tie = (
        1 + Fraction(1, 2**24) + Fraction(1, 2**80)
    )  # Through float64 it would round down.
    assert (
        xr.audit_pinv([[1 / above_a_tie]], np.ones((1, 1), np.float32)).rounded[0, 0]
        == 1 + 2.0**-23
    )


@pytest.mark.parametrize(("n", "paper"), [(4, 6.92e2), (6, 1.11e5), (8, 2.06e7), (10, 4.16e9)])
def test_pascal_condition_numbers_match_the_paper(n, paper):
    A = scipy.linalg.pascal(n).astype(float)
    assert float(f"{xr.audit_pinv(A, np.linalg.inv(A)).condition_number:.3g}") == paper


@pytest.mark.parametrize(("c", "paper"), [(0.1, 5.42e4), (0.25, 4.37e11), (0.4, 8.36e18)])
def test_kahan_condition_numbers(c, paper):
    # No entry of the inverse is negative, so back substitution finds it with no cancellation.
    A = kahan(c)
    inverse = scipy.linalg.solve_triangular(A, np.eye(100))
    found = xr.audit_pinv(A, inverse).condition_number
    assert found == pytest.approx(np.linalg.norm(A, 2) * np.linalg.norm(inverse, 2), rel=1e-9)
    assert found == pytest.approx(paper, rel=0.005)


def test_tall_problems_and_several_columns():
    generator = np.random.default_rng(0)
    A, Y = generator.standard_normal((9000, 4)), generator.standard_normal((9000, 2))
    X = np.linalg.lstsq(A, Y)[0]
    report = xr.audit_lstsq(A, Y, X)
    assert (report.verdict, report.decimal_rank) == ("accurate", 4)
    assert report.condition_number == pytest.approx(np.linalg.cond(A))
    assert "Column 2" in xr.audit_lstsq(A, Y, X * [1, 1.001]).reason


@pytest.mark.parametrize("shape", [(0, 2), (2, 0), (2, 3)])
def test_empty_and_zero_matrices(shape):
    A = np.zeros(shape)
    for report in xr.audit_pinv(A, A.T), xr.audit_lstsq(A, np.ones(shape[0]), np.zeros(shape[1])):
        assert str(report).startswith("accurate")
    assert xr.audit_pinv(A, A.T + 1).ok == (A.size == 0)
    assert xr.audit_lstsq(A, np.ones(shape[0]), np.ones(shape[1])).ok == (shape[1] == 0)


def test_extreme_scales_do_not_overflow():
    A = np.diag([1e300, 1e-300])
    assert xr.audit_pinv(A, np.diag([1e-300, 1e300])).verdict == "accurate"
    assert xr.audit_pinv(A, np.linalg.pinv(A)).verdict == "truncated"
    assert xr.audit_lstsq(A, [1, 1], [1e-300, 0]).verdict == "truncated"
    assert not xr.audit_pinv(A, np.full((2, 2), 1e300)).ok


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: xr.audit_pinv([[1, 2]], [[1, 2]]), "X is 1×2"),
        (lambda: xr.audit_pinv([[np.nan]], [[1]]), "not a finite number"),
        (lambda: xr.audit_lstsq([[1]], [np.inf], [1]), "not a finite number"),
        (lambda: xr.audit_lstsq([[1]], [1], [1, 2]), "x has 2 entries"),
        (lambda: xr.audit_pinv([[1]], [[1]], rtol=-1), "rtol"),
        (lambda: xr.audit_pinv(xr.Matrix([[1]], field="GF(2)"), [[1]]), "real or complex"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(xr.InputError, match=message):
        call()


def test_assertions_show_the_report():
    assert assert_pinv(TENTHS, np.linalg.pinv(TENTHS)).verdict == "truncated"
    with pytest.raises(AssertionError, match=r"(?s)wrong: Penrose.*condition number"):
        assert_pinv(TENTHS, np.linalg.pinv(TENTHS).T)
    H = scipy.linalg.hilbert(8)
    with pytest.raises(AssertionError, match="fewer than 14 correct digits"):
        assert_lstsq(H, np.ones(8), np.linalg.solve(H, np.ones(8)), digits=14)


@pytest.mark.parametrize(
    ("style", "judged"),
    [("%.6g", "6 printed digits"), ("%.5f", "5 printed digits"), ("%.18e", "float64")],
)
def test_printed_answers_are_judged_at_their_digits(style, judged, tmp_path):
    X = np.linalg.pinv([[3, 1], [1, 4], [2, 7]])
    np.savetxt(tmp_path / "X.txt", X, style)
    result = run("audit", "3 1; 1 4; 2 7", "--pinv", tmp_path / "X.txt")
    assert (result.exit_code, result.stdout.split(":")[0]) == (0, "accurate")
    assert judged in result.stdout
    np.savetxt(tmp_path / "X.txt", X * 1.01, style)
    assert run("audit", "3 1; 1 4; 2 7", "--pinv", tmp_path / "X.txt").exit_code == 1


def test_the_command(tmp_path, write):
    np.save(tmp_path / "A.npy", TENTHS)
    np.save(tmp_path / "X.npy", np.linalg.pinv(TENTHS))
    report = run_json(
        "audit", tmp_path / "A.npy", "--pinv", tmp_path / "X.npy", "--plot", tmp_path / "map.png"
    )
    assert (report["verdict"], report["rank"], report["decimal_rank"]) == ("truncated", 3, 2)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    for answer in "1 0 0", write("1\nnan\n0\n"):
        result = run(
            "audit",
            "1 2 3; 4 5 6; 7 8 9",
            "--rhs",
            "1 4 7",
            "--solution",
            answer,
            "--format",
            "json",
        )
        assert (result.exit_code, json.loads(result.stdout)["verdict"]) == (1, "wrong")
    assert run("audit", "1 2").exit_code == run("audit", "nan", "--pinv", "1").exit_code == 2


def test_the_notebook_form_and_the_map():
    report = xr.audit_pinv([[2, 0], [0, 4]], [[0.5, 0], [0, 0.25 + 2**-12 + 2**-52]])
    assert report._repr_html_().index("wrong") < report._repr_html_().index("<table")
    drawn = report.plot().axes[0].images[0].get_array()
    assert drawn.round().tolist() == [[16, 16], [16, 3]]
