"""The face of the audit: reports, plots, audit_solve, stacks, assertions and the command."""

import inspect
import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg

import exactrls as xr
from exactrls import testing
from exactrls.audit.reference import Reference
from tests.helpers import run, run_json

NINE = np.arange(1, 10).reshape(3, 3)
KINDS = "pinv", "lstsq", "solve", "inv", "det", "nullspace"


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def rows_of(report):
    return [line.split() for line in str(report).split("\n\n")[1].splitlines()]


def lost_slope():
    A, y = np.c_[np.ones(10), np.linspace(13e13, 19e13, 10)], np.linspace(1, 0, 10)
    return xr.audit_lstsq(A, y, np.linalg.pinv(A) @ y)


def test_a_report_leads_with_the_answer_the_digits_and_the_fit():
    report = xr.audit_lstsq([[1], [1]], [1, 2], [2])  # The mean is 1.5, with squares of 1/2.
    assert rows_of(report) == [["entry", "yours", "exact", "digits"], ["1", "2", "1.5", "0.5"]]
    assert report.figures()[:2] == [
        ["correct digits", "0.5 of 16.0"],
        ["fit (RSS)", "1, and the best is 0.5"],
    ]
    for form in str(report), report._repr_html_(), report.to_latex():
        places = [form.index(word) for word in ("wrong", "yours", "correct digits", "RSS")]
        assert places == sorted(places)


def test_a_harmful_cut_is_shown_against_the_exact_answer_alone():
    report = lost_slope()
    assert str(report).startswith("truncated (not ok): ")
    assert [row[2:] for row in rows_of(report)[1:]] == [["3.16667", "0.0"], ["-1.66667e-14", "0.0"]]
    assert "16.0 of" not in str(report)
    assert report.exact_digits < 0.01


def test_a_cut_with_several_columns_claims_no_digit_of_the_exact_answer():
    report = xr.audit_lstsq(NINE / 10, np.eye(3), np.linalg.pinv(NINE / 10))
    assert (report.ok, report.digits > 13, report.exact_digits < 0.1) == (True, True, True)


def test_a_determinant_stands_beside_zero_only_if_it_is_zero():
    assert rows_of(xr.audit_det(NINE, 2.0**-50))[1] == ["1", "8.88178e-16", "0", "0.0"]
    assert "yours" not in str(xr.audit_det(np.eye(2) * 1e-200, 0.0))


def test_a_long_answer_shows_the_entry_that_is_off():
    A = normal(40, 40)
    X = np.linalg.inv(A)
    X[16, 30] = 7
    rows = rows_of(xr.audit_pinv(A, X))
    assert len(rows) <= 7
    assert ["17,", "31", "7"] in [row[:3] for row in rows]


@pytest.mark.parametrize("kind", ["pinv", "inv", "lstsq", "solve", "wide"])
def test_printing_solves_nothing_exactly(kind, monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("a costly figure was read")

    monkeypatch.setattr(Reference, "solved", property(refuse))
    monkeypatch.setattr("exactrls.audit.system.lstsq", refuse)
    for name in "exact", "decimal_rank", "penrose_residuals", "condition_number":
        monkeypatch.setattr(xr.Audit, name, property(refuse))
    A, y = normal(40, 40), normal(40)
    if kind == "wide":
        report = xr.audit_solve(A[:30], y[:30], np.linalg.solve(A, y))
    else:
        given = [np.linalg.inv(A)] if "inv" in kind else [y, np.linalg.solve(A, y)]
        report = getattr(xr, f"audit_{kind}")(A, *given)
    assert report.ok
    assert all("yours" in form for form in (str(report), report._repr_html_(), report.to_latex()))


def test_the_plot_shows_the_cut_and_the_lost_digits():
    A = np.diag([1, 1e-3, 1e-9, 0])
    axes = xr.audit_pinv(A, np.linalg.pinv(A, rcond=1e-6), rtol=1e-6).plot().axes[-1]
    lines = {line.get_label(): line for line in axes.lines}
    assert lines["kept by the answer"].get_ydata() == pytest.approx([1, 1e-3])
    assert lines["cut by the answer"].get_ydata() == pytest.approx([1e-9])
    assert list(lines["exactly zero"].get_xdata()) == [4]
    assert lines["rtol = 1.0e-06"].get_ydata()[0] == 1e-6
    assert lost_slope().plot().axes[0].patches[0].get_data().values.max() < 0.01


def test_any_solution_is_right():
    report = xr.audit_solve(NINE, [15, 15, 15], [-39.0, 63.0, -24.0])
    assert (report.verdict, list(report.exact)) == ("accurate", [-39, 63, -24])
    assert "one of many" in report.reason
    assert not xr.audit_lstsq(NINE, [15, 15, 15], [-39.0, 63.0, -24.0]).ok
    assert xr.audit_solve(NINE, [15, 15, 15], [-15, 15, None]).ok
    assert xr.audit_solve(NINE / 10, [1.5] * 3, [-39.0, 63.0, -24.0]).truncated_rank == 2
    assert xr.audit_solve("3 6 9", "1", "0.3333 0 0").ok
    assert not xr.audit_solve("3 6 9", "1", "0.3343 0 0").ok
    assert str(pickle.loads(pickle.dumps(report))) == str(report)


def test_a_miss_is_measured_to_the_nearest_solution():
    report = xr.audit_solve([[1, 1]], [2], [3, 0])
    assert (report.verdict, list(report.exact)) == ("wrong", [Fraction(5, 2), Fraction(-1, 2)])
    assert report.relative_error == pytest.approx((0.5 / 6.5) ** 0.5)


def test_the_enclosed_step_is_the_exact_one():
    A, y = normal(6, 12), normal(6)
    x = np.r_[np.linalg.solve(A[:, :6], y), np.zeros(6)]
    report = xr.audit_solve(A, y, x)
    step = [float(a - Fraction(b)) for a, b in zip(report.exact, x, strict=True)]
    expected = np.linalg.norm(step) / np.linalg.norm(x)
    assert report.relative_error == pytest.approx(expected, rel=1e-9, abs=0)


def test_no_solution_and_no_comfort_from_a_huge_one():
    for x in np.linalg.lstsq(NINE, [1, 2, 4])[0], [3e15, -6e15, 3e15]:
        report = xr.audit_solve(NINE, [1, 2, 4], x)
        assert (report.verdict, report.digits, report.exact) == ("wrong", 0, None)
        assert "has no solution" in str(report)
    assert not xr.audit_solve(NINE, [15] * 3, [3e17, -6e17, 3e17]).ok
    assert not xr.audit_solve(NINE / 10, [1, 2, 4], np.linalg.lstsq(NINE / 10, [1, 2, 4])[0]).ok
    # The second entry is lost in ‖x‖, but it decides the second equation.
    assert not xr.audit_solve([[1, 0, 0], [0, 2.0**70, 0]], [1, 1], [1, -(2.0**-70), 5]).ok
    H = scipy.linalg.hilbert(14)
    assert xr.audit_solve(H, H.sum(1), np.linalg.solve(H, H.sum(1))).verdict == "meaningless"
    A, x = normal(20, 5), normal(5)
    report = xr.audit_solve(A, A @ x, x)
    assert report.ok
    assert "no exact solution" in report.reason


@pytest.mark.parametrize("shape", [(30, 30), (30, 60)])
def test_an_iterative_solution_needs_its_tolerance(shape):
    A, y = normal(*shape) + 15 * np.eye(*shape), normal(shape[0])
    x = scipy.sparse.linalg.lsqr(A, y)[0]
    assert "tolerance" in xr.audit_solve(A, y, x).reason
    verdicts = [xr.audit_solve(A, y, *given, tolerance=1e-6).ok for given in ([x], [1.01 * x])]
    assert verdicts == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_sweep_of_basic_solutions(dtype):
    random = np.random.default_rng(1)
    for _ in range(60):
        n, m = random.integers(2, 25, 2)
        r = random.integers(1, min(n, m) + 1)
        A = (random.integers(-5, 6, (n, r)) @ random.integers(-5, 6, (r, m))).astype(dtype)
        y, r = A @ random.integers(1, 6, m).astype(dtype), np.linalg.matrix_rank(A.astype(float))
        kept = scipy.linalg.qr(A, pivoting=True)[2][:r]
        x = np.zeros(m, dtype)
        x[kept] = np.linalg.lstsq(A[:, kept], y)[0]
        assert xr.audit_solve(A, y, x).ok
        assert not y.any() or not any(xr.audit_solve(A, y, bad).ok for bad in (-x, x / 2))


def stacked(kind):
    A, y = normal(2, 2, 3, 3), normal(3)
    if kind == "nullspace":
        return A[..., :2, :], np.cross(A[..., 0, :], A[..., 1, :])[..., None]
    if kind in ("lstsq", "solve"):
        return A, y, np.linalg.solve(A, y)
    return A, getattr(np.linalg, kind)(A)


@pytest.mark.parametrize("kind", KINDS)
def test_stacks_and_assertions(kind):
    audit, check = getattr(xr, f"audit_{kind}"), getattr(testing, f"assert_{kind}")
    options = {*inspect.signature(audit).parameters, "digits", "allow_meaningless"}
    assert set(inspect.signature(check).parameters) == options
    *problem, answer = stacked(kind)
    assert len(check(*problem, answer, digits=12)) == 4
    answer[1, 0] += 1
    audits = audit(*problem, answer)
    assert [one.ok for one in audits] == [True, True, False, True]
    assert (audits.ok, bool(audits), audits.shape) == (False, False, (2, 2))
    assert audits.worst is audits[1, 0] is audits[2]
    assert str(audits).startswith("3 of 4 ok")
    assert audits.worst.plot().axes
    assert str(pickle.loads(pickle.dumps(audits))) == str(audits)
    with pytest.raises(AssertionError, match=r"1 of 4 fail, and the worst is at \[1, 0\]\nwrong"):
        check(*problem, answer)


def test_the_shapes_of_stacks():
    A, Y = normal(3, 3, 3), normal(3, 3, seed=1)
    assert xr.audit_solve(A, Y, np.linalg.solve(A, Y)).ok  # One matrix for all, as in NumPy.
    assert xr.audit_solve(A, Y, np.linalg.solve(A, Y[..., None])[..., 0]).ok  # A vector for each.
    empty = xr.audit_pinv(A[:0], A[:0])
    assert (len(empty), empty.ok, empty.worst) == (0, True, None)
    with pytest.raises(xr.InputError, match=r"\(3,\) for A and \(2,\) for X"):
        xr.audit_pinv(A, A[:2])
    with pytest.raises(xr.InputError, match=r"at \[0\] in the stack.*(3×2.*3×3|3×3.*3×2)"):
        xr.audit_pinv(A, A[..., :2])


@pytest.mark.slow
def test_a_stack_of_tensors_keeps_its_type():
    torch = pytest.importorskip("torch")
    A = normal(2, 3, 3) + 4 * np.eye(3)
    audits = xr.audit_pinv(A, torch.tensor(np.linalg.inv(A)).bfloat16())
    assert [(one.ok, one.precision) for one in audits] == [(True, "bfloat16")] * 2


def test_the_options_of_assertions():
    H = scipy.linalg.hilbert(14)
    given = H, H.sum(1), np.linalg.solve(H, H.sum(1))
    with pytest.raises(AssertionError, match=r"^meaningless"):
        testing.assert_solve(*given)
    assert not testing.assert_solve(*given, allow_meaningless=True).ok
    with pytest.raises(AssertionError, match=r"^fewer than 2"):
        testing.assert_solve(*given, allow_meaningless=True, digits=2)
    with pytest.raises(AssertionError, match=r"^wrong"):
        testing.assert_solve(*given[:2], -given[2], allow_meaningless=True)
    testing.assert_lstsq([[1], [1]], [1, 3], [2], weights=[1, 3], ridge=1)  # 10/(4 + 1)
    with pytest.raises(xr.InputError, match="digits"):
        testing.assert_det([[1]], 1, digits=float("nan"))


@pytest.mark.parametrize(
    ("matrix", "flags", "right", "wrong", "exact"),
    [
        ("2 0; 0 4", ["--inv"], "0.5 0; 0 0.25", "2 0; 0 4", [["1/2", "0"], ["0", "1/4"]]),
        ("1 2; 3 4", ["--det"], "-2", "2", "-2"),
        ("1 2", ["--nullspace"], "-2; 1", "2; 1", None),
        ("1 1", ["--rhs", "2", "--solve", "--solution"], "2 0", "2 1", ["2", "0"]),
        (
            "1; 1",
            ["--rhs", "1 3", "--weights", "1 3", "--ridge", "1", "--solution"],
            "2",
            "3",
            ["2"],
        ),
        ("1", ["--rhs", "1", "--tolerance", "1e-3", "--solution"], "1.00010001", "2", ["1"]),
    ],
)
def test_the_flags(matrix, flags, right, wrong, exact):
    found = run_json("audit", matrix, *flags, right)
    assert found["ok"]
    assert exact is None or found["exact"] == exact
    nan = " ".join(["nan" + ";" * (";" in right.split()[0]), *right.split()[1:]])
    for answer, form in (wrong, "csv"), (wrong, "html"), (nan, "latex"), (nan, "json"):
        result = run("audit", matrix, *flags, answer, "--format", form)
        assert (result.exit_code, "wrong" in result.stdout) == (1, True)
    assert json.loads(result.stdout).keys() == found.keys()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--inv", "1", "--det", "1"], "give one of"),
        (["--inv", "1", "--solve"], "give one of"),
        (["--inv", "1", "--ridge", "1"], "--ridge cannot go with --inv"),
        (["--rhs", "1", "--solution", "1", "--solve", "--weights", "1"], "--weights cannot go"),
        (["--inv", "1 2"], "1×2"),
    ],
)
def test_flags_that_do_not_fit(flags, words):
    result = run("audit", "1", *flags)
    assert (result.exit_code, words in result.stderr) == (2, True)


def test_latex_sets_every_sign_of_a_reason():
    assert r"\ensuremath{\|}y" in xr.audit_solve("1 1; 2 2", "1 3", "1 1").to_latex()
