"""--rounded and --as-floats, and the note that points to them."""

import json
import warnings
from fractions import Fraction

import numpy as np
import pytest
import sympy

import exactrls as xr
from exactrls.progress import reporting_to
from exactrls.solvers import advice
from tests.helpers import run, run_json

A, Y = "0.1 0.7 2; 0.3 -1.9 1e-3; 5 1/3 0.2", "0.1 0.2 0.3"
COMMANDS = [
    ("pinv", [A], "pinv"),
    ("inv", [A], "inv"),
    ("solve", [A, Y], "x"),
    ("lstsq", [A, Y], "x"),
    ("lstsq", ["0.1 | 1; 0.7 | 3", "--ridge", "0.1"], "x"),
]


def nearest(texts):
    return np.vectorize(lambda text: float(Fraction(text)))(texts)


@pytest.mark.parametrize("flags", [[], ["--as-floats"]])
@pytest.mark.parametrize(("command", "arguments", "key"), COMMANDS)
def test_every_form_is_the_exact_answer_rounded(command, arguments, key, flags, tmp_path):
    line = [command, *arguments, *flags]
    expected = nearest(run_json(*line)[key])
    line.append("--rounded")
    assert run_json(*line)[key] == expected.tolist()
    rows = expected.reshape(len(expected), -1).tolist()
    csv = run(*line, "--format", "csv").stdout.splitlines()
    assert [list(map(float, row.split(","))) for row in csv] == rows
    text = run(*line).stdout.splitlines()
    assert [list(map(float, row.split())) for row in text[2:-2]] == rows
    assert text[-1].startswith("Proved: each entry")
    saved = run(*line, "--output", tmp_path / "x.npy")
    assert (saved.exit_code, saved.stdout, saved.stderr) == (0, "", "")
    assert np.array_equal(np.load(tmp_path / "x.npy"), expected)


def test_text_is_decimal_unless_it_is_taken_as_floats(tmp_path):
    typed, floats = "0.1 0.3; 0.3 0.9", np.array([[0.1, 0.3], [0.3, 0.9]])
    np.save(stored := tmp_path / "A.npy", floats)
    binary = nearest(np.array(sympy.Matrix(floats).applyfunc(sympy.Rational).inv()).astype(str))
    for given in [typed], [typed, "--floats", "binary"], [stored, "--floats", "decimal"]:
        assert run_json("pinv", *given, "--rounded")["pinv"] == floats.tolist()
    for given in [typed, "--as-floats"], [stored]:
        assert run_json("pinv", *given, "--rounded")["pinv"] == binary.tolist()
    ridge = run_json("lstsq", "1", "1", "--ridge", "0.1", "--as-floats")["ridge"]
    assert Fraction(ridge) == Fraction(0.1)


def test_complex_and_infinite_entries():
    assert run_json("inv", "3+4i", "--rounded", "--as-floats")["inv"] == [["0.12-0.16j"]]
    assert "{r}0.12-0.16i" in run("inv", "3+4i", "--rounded", "--format", "latex").stdout
    huge = run("inv", "1e-400", "--rounded", "--format", "json")
    assert json.loads(huge.stdout)["inv"] == [["inf"]]
    assert "too large for a float" in huge.stderr


@pytest.mark.parametrize("line", [["inv", "1 2; 2 4"], ["solve", "1 2; 2 4", "1 3"]])
def test_no_answer_has_a_witness(line, tmp_path):
    result = run(*line, "--rounded", "--format", "json")
    a, b = map(Fraction, json.loads(result.stdout)["witness"])
    assert (result.exit_code, a + 2 * b, b != 0) == (1, 0, True)
    assert run(*line, "--rounded", "--output", tmp_path / "x.npy").exit_code == 1
    assert not (tmp_path / "x.npy").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (["pinv", "1", "--steps"], "cannot go with --steps"),
        (["inv", "1", "--digits", "3"], "round twice"),
        (["solve", "1", "1", "--field", "GF(7)"], "cannot go with --field"),
        (["lstsq", "1", "1", "--method", "greville"], "cannot go with --method"),
        (["inv", "1", "--certificate", "/dev/null"], "cannot go with --certificate"),
        (["inv", "1", "--format", "html"], "no html form"),
        (["inv", "1", "--as-floats", "--floats", "decimal"], "cannot go with --floats decimal"),
        (["inv", "1", "--floats", "exact"], "floats must be"),
        (["pinv", "1 1e400", "--as-floats"], "column 2: the number is too large"),
        (["pinv", "1 sqrt(2)", "--as-floats"], "needs rational"),
        (["pinv", "1 t"], "MATRIX"),
        (["inv", "1 2"], "square"),
    ],
)
def test_refusals(line, message):
    result = run(*line, "--rounded")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.fixture
def large(monkeypatch):
    """Floats that count as a large problem."""
    monkeypatch.setattr(advice, "LEAST_RANK", 12)
    return np.random.default_rng(0).standard_normal((12, 12))


def notes(work, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work(*arguments, **options)
    return [str(w.message) for w in caught if w.category is xr.SpeedNote]


@pytest.mark.parametrize("name", ["pinv", "inv", "lstsq", "solve"])
def test_a_large_float_problem_gets_one_note(name, large, tmp_path):
    given = [large] if "inv" in name else [large, large[0]]
    (note,) = notes(getattr(xr, name), *given)
    assert f"exactrls.rounded.{name} " in note
    assert notes(getattr(xr.rounded, name), *given) == []
    for ending, save, way in ("npy", np.save, "gives"), ("txt", np.savetxt, "--as-floats"):
        paths = [tmp_path / f"{k}.{ending}" for k in range(len(given))]
        for path, array in zip(paths, given, strict=True):
            save(path, array)
        (note,) = run(name, *paths).stderr.splitlines()
        assert note.startswith("note: ")
        assert f"--rounded {way}" in note
        assert run(name, *paths, "--rounded", "--as-floats").stderr == ""
        assert ("--as-floats" in run(name, *paths, "--rounded").stderr) == (ending == "txt")


def test_progress_is_reported_until_it_is_complete(large):
    reports = []
    with reporting_to(lambda *report: reports.append(report)):
        xr.rounded.lstsq(large, large[0] ** 2)
    *during, last = [report[1:] for report in reports if report[0] == "Rounding"]
    assert [done for done, total in during if done < total] == list(range(last[0]))
    assert last[0] == last[1] >= 3


def test_no_note_where_rounding_would_not_help(large):
    y, deficient = large[0], large[:, [0, *range(11)]]
    for matrix in large[:11, :11], deficient, np.rint(large * 100):
        assert notes(xr.pinv, matrix) == []
    for options in {"prior": y}, {"floats": "decimal"}, {"field": "fmpq"}:
        assert notes(xr.lstsq, large, y, **options) == []
    assert notes(xr.audit_lstsq, large, y, np.linalg.solve(large, y)) == []
    assert notes(xr.audit_pinv, large, np.linalg.inv(large)) == []
