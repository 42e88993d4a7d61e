"""Answers that were printed or typed, that lost their type, or that have gaps."""

import pickle
import shutil
import subprocess

import numpy as np
import pytest
import scipy.linalg

import exactrls as xr
from exactrls.audit.answers import Answer, with_gaps
from exactrls.testing import assert_pinv
from tests.helpers import run

TALL = np.array([[3.0, 1], [1, 4], [2, 7]])
SMALL_PINV = [[0.8333, 0.3333, -0.1667], [-0.5, 0, 0.5]]  # Of 1 0; 1 1; 1 2.
FORMATS = [".3g", ".5g", ".12g", ".4f", ".8f", ".4e"]


def answer(given, precision=None):
    return Answer.of(with_gaps(given, "x"), precision)


def text(X, style):
    return "; ".join(" ".join(format(a, style) for a in row) for row in X)


@pytest.mark.parametrize(
    ("given", "bounds"),
    [
        ("0.0033 0; 0 0.0014", [5e-5] * 4),
        ("123.45 0.0012345 0.5", [5e-3, 5e-8, 5e-6]),
        ("123.4567 0.0012 0.0000", [5e-5] * 3),
        ("1.2340e+05 5.0000e-03", [5, 5e-8]),
        ("1.0e+03 *\n\n  1.2345  0.0000\n  0.0012  0.5000", [0.05] * 4),
        ("0.3333333 1234.567891234; 0.6666667 0.001234567", [5e-8, 5e-10] * 2),
        ("0.3333+0.1234i 1/3", [5e-5 * 2**0.5, 0]),
        ([0.8333, -0.5, 0], [5e-5] * 3),
        (np.array([1.2345e-200, 6.5e-201]), [5e-205] * 2),
        (np.array([0.833, 0.1], np.float32), [5e-4] * 2),
    ],
)
def test_each_entry_has_its_own_bound(given, bounds):
    assert answer(given).printing.ravel() == pytest.approx(bounds, abs=0)


@pytest.mark.parametrize(
    "given",
    ["5 -3", "0.5 0.25", "120 1/3", [5.0, -3.0], [0.125, 6480.0], [1 / 3, 0.1234], [1234, 5678]],
)
def test_short_and_computed_numbers_are_taken_as_they_are(given):
    found = answer(given)
    assert (found.printing, found.precision.name) == (None, "float64")


@pytest.mark.parametrize("style", FORMATS)
def test_the_bounds_hold_what_printing_did(style):
    generator = np.random.default_rng(0)
    for _ in range(20):
        X = generator.standard_normal((3, 3)) * 10.0 ** generator.integers(-3, 3, (3, 3))
        typed = np.array([[float(format(a, style)) for a in row] for row in X])
        for given in text(X, style), typed, typed.tolist():
            assert (abs(typed - X) <= answer(given).printing * 1.001).all()


@pytest.mark.parametrize("style", FORMATS)
def test_a_printed_answer_is_right_to_the_digits_shown(style):
    X = np.linalg.pinv(TALL)
    report = xr.audit_pinv(TALL, text(X, style))
    assert (report.verdict, "printed digits" in str(report)) == ("accurate", True)
    X[0, 0] += 8 * answer(text(X, style)).printing[0, 0]
    assert xr.audit_pinv(TALL, text(X, style)).verdict == "wrong"


def test_the_condition_number_does_not_multiply_printing():
    for x in "5.0000 -3.0000", "5 -3", [5.0, -3.0], [5.001, -2.999], "1.0100 0.9900":
        for audit in xr.audit_lstsq, xr.audit_solve:
            assert audit("1 1; 1 1.001", "2 2.001", x).verdict == "wrong"
    result = run("audit", "1 1; 1 1.001", "--rhs", "2 2.001", "--solution", "5.0000 -3.0000")
    assert result.exit_code == 1
    H = scipy.linalg.hilbert(4)
    for audit in xr.audit_pinv, xr.audit_inv:
        assert audit(H, text(np.linalg.inv(H), ".4e")).ok
        assert audit(H, text(-np.linalg.inv(H), ".4e")).verdict == "wrong"


def test_typed_floats_and_small_entries():
    A = [[1, 0], [1, 1], [1, 2]]
    assert xr.audit_pinv(A, SMALL_PINV).verdict == "accurate"
    assert xr.audit_pinv(A, np.array(SMALL_PINV)).verdict == "accurate"
    assert xr.audit_pinv(A, SMALL_PINV, precision="float64").verdict == "wrong"
    assert xr.audit_pinv(np.diag([300, 700]), "0.0033 0; 0 0.0014").verdict == "accurate"
    assert xr.audit_pinv(np.diag([300, 700]), "0.0033 0; 0 0.0017").verdict == "wrong"


def test_an_exact_answer_that_is_short_keeps_all_its_digits():
    assert xr.audit_lstsq(np.diag([5, 1000]), [1, 123], [0.2, 0.123]).digits > 15


def test_float32_is_recognized_after_it_has_lost_its_type():
    A = np.random.default_rng(0).standard_normal((6, 4))
    X = scipy.linalg.pinv(A.astype(np.float32))
    for given in X.tolist(), X.astype(float), str(X), text(X, ".18e"), text(X, ".10g"):
        report = assert_pinv(A, given)
        assert "float32 (recognized" in report.precision
        assert pickle.loads(pickle.dumps(report)).precision == report.precision
    assert not xr.audit_pinv(A, X.tolist(), precision="float64").ok
    assert assert_pinv(A, text(X, ".7g"), precision="float32").ok


def test_float64_is_seldom_taken_for_float32():
    samples = np.random.default_rng(0).standard_normal((100, 1, 3))
    given = [text(x, style) for x in samples for style in (".8f", ".9g", ".17g")]
    assert sum(answer(x).precision.recognized for x in given) <= 3


def test_a_printed_answer_takes_the_type_of_the_matrix():
    H = scipy.linalg.hilbert(4).astype(np.float32)
    shown = text(scipy.linalg.inv(H), ".5g")
    assert xr.audit_pinv(H, shown).ok
    report = xr.audit_pinv(H.astype(float), shown)
    assert (report.verdict, 'precision="float32"' in report.reason) == ("wrong", True)


def test_bfloat16():
    X = np.linalg.pinv(TALL)
    fraction, power = np.frexp(X)
    narrow = np.ldexp(np.rint(fraction * 256) / 256, power)
    report = xr.audit_pinv(TALL, narrow, precision="bfloat16")
    assert (report.verdict, report.precision) == ("accurate", "bfloat16")
    assert (report.rounded == narrow).all()
    assert report.ulps == pytest.approx(abs(narrow - X) / np.ldexp(1.0, power - 8))
    assert not xr.audit_pinv(TALL, narrow / 2, precision="bfloat16").ok


@pytest.mark.parametrize(
    "given",
    [
        "1.5 NA 2",
        "[1] 1.5  NA 2.0",
        "1.5\nNA\n2",
        [1.5, None, 2],
        np.ma.array([1.5, 7, 2], mask=[0, 1, 0]),
    ],
)
def test_na_is_a_coefficient_that_was_left_out(given):
    found = answer(given)
    assert (found.missing, found.not_finite) == ((1,), None)
    A = np.array([[1, 1, 0], [1, 1, 1], [1, 1, 2]])
    assert "basic" in xr.audit_lstsq(A, [1.5, 3.5, 5.5], given).reason
    assert xr.audit_lstsq(np.eye(3), [1.5, 1, 2], given).verdict == "wrong"


@pytest.mark.parametrize(
    "given", ["1\nnan", "1 -Inf", "[1]   1 NaN", [1, np.inf], np.array([1, np.nan], np.float32)]
)
def test_nan_and_infinity_are_verdicts(given):
    for audit in xr.audit_lstsq, xr.audit_solve:
        report = audit(np.eye(2), [1, 0], given)
        assert (report.verdict, "NaN or infinity" in report.reason) == ("wrong", True)


def test_na_in_an_inverse_is_a_verdict():
    for audit in xr.audit_pinv, xr.audit_inv:
        assert audit(np.eye(2), [[1, None], [0, 1]]).verdict == "wrong"


def test_the_command_tells_na_from_nan():
    problem = "audit", "1 1 0; 1 1 1; 1 1 2", "--rhs", "1.5 3.5 5.5", "--solution"
    assert run(*problem, "[1] 1.5  NA 2.0").exit_code == 0
    assert run(*problem, "[1] 1.5 NaN 2.0").exit_code == 1
    result = run("audit", "1\nNA", "--pinv", "1 0")
    assert (result.exit_code, "line 2" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("given", "ok"), [("ans = -2.0000", True), ("[1] -2", True), (None, False), ("NA", False)]
)
def test_a_printed_determinant(given, ok):
    assert xr.audit_det([[1, 2], [3, 4]], given).ok == ok


PROGRAMS = {
    "R": (["Rscript", "-e"], "A <- matrix(c({}), 4, byrow=TRUE); print(solve(A))"),
    "Octave": (["octave-cli", "-q", "--eval"], "X = inv(reshape([{}], 4, 4)')"),
    "Octave, scaled": (
        ["octave-cli", "-q", "--eval"],
        "fixed_point_format(true); X = inv(reshape([{}], 4, 4)')",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PROGRAMS)
def test_what_other_programs_print(name):
    command, program = PROGRAMS[name]
    if shutil.which(command[0]) is None:
        pytest.skip(f"{command[0]} is not installed")
    B = np.random.default_rng(0).standard_normal((4, 4))
    for A in B, B / 700, B * 300, B * [1, 10, 1e3, 1e5], scipy.linalg.hilbert(4):
        source = program.format(", ".join(map(repr, A.ravel().tolist())))
        shown = subprocess.run([*command, source], capture_output=True, text=True).stdout
        for audit in xr.audit_pinv, xr.audit_inv:
            assert audit(A, shown).ok, shown
            assert audit(A * 1.01, shown).verdict == "wrong", shown
