"""The commands of linear algebra, and augmented matrices."""

import json

import pytest
import sympy

import exactrls as xr
from exactrls.certificates.entries import ExpandedReader, StrictReader
from tests.helpers import low_rank, run, run_json

SQUARE = "-2 1; 5 3"
COMMANDS = [
    *([name, SQUARE] for name in ("rref", "inv", "det", "rank", "subspaces", "project", "qr")),
    ["nullspace", "2 1 0; 0 3 1", "--integers"],
    ["project", "1; 2", "3 4"],
    ["qr", SQUARE, "--unscaled"],
]
STEPS = {"txt": "The problem", "tex": "\\documentclass", "md": "#", "html": "<!"}


def typed(A):
    return "; ".join(" ".join(map(str, row)) for row in A.tolist())


@pytest.mark.parametrize("seed", range(3))
def test_the_answers_are_sympys(seed):
    A = sympy.Matrix(low_rank(4, 4, 2 + seed, seed))
    text, (R, pivots), beside = typed(A), A.rref(), sympy.Matrix.hstack

    def same(rows, vectors):
        return sympy.Matrix(rows) == beside(sympy.zeros(4, 0), *vectors)

    found = run_json("rref", text)
    assert (sympy.Matrix(found["rref"]), tuple(found["pivots"])) == (R, pivots)
    assert run_json("det", text)["det"] == str(A.det())
    assert run_json("rank", text)["rank"] == A.rank()
    assert same(run_json("nullspace", text)["nullspace"], A.nullspace())
    found = run_json("subspaces", text)
    assert same(found["column_space"], A.columnspace())
    assert same(found["left_nullspace"], A.T.nullspace())
    assert same(found["row_space"], [R.row(i).T for i in range(len(pivots))])
    assert same(run_json("project", text)["projector"], [A * A.pinv()])
    p = run_json("project", text, "1 0 2 5")["projection"]
    assert same(p, [A * A.pinv() * sympy.Matrix([1, 0, 2, 5])])
    orthogonal = sympy.GramSchmidt(A.columnspace())
    assert same(run_json("qr", text, "--unscaled")["gram_schmidt"], orthogonal)
    if A.det():
        assert same(run_json("inv", text)["inv"], [A.inv()])


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_every_form_goes_to_a_file(command, tmp_path):
    for form, extension in ("text", "txt"), ("json", "json"), ("csv", "csv"), ("latex", "tex"):
        path = tmp_path / f"answer.{extension}"
        assert run(*command, "--digits", 3, "--output", path).stdout == ""
        assert (
            path.read_text("utf-8") == run(*command, "--digits", 3, "--format", form).stdout != ""
        )
    for extension, start in STEPS.items():
        path = tmp_path / f"steps.{extension}"
        assert run(*command, "--steps", "--output", path).exit_code == 0
        assert path.read_text("utf-8").startswith(start)
    assert run(*command, "--steps", "--format", "json").exit_code == 2


def test_an_input_is_read_as_told_and_never_replaced(tmp_path):
    path = tmp_path / "A.csv"
    path.write_text("0,5;1\n0;4\n")
    assert run_json("det", path, "--decimal", "comma")["det"] == "2"
    assert "same file" in run("inv", path, "--output", path).stderr
    assert "same file" in run("rref", path, "--certificate", path).stderr
    assert run_json("det", "-", "--field", "GF(7)", stdin="1 2\n3 4\n")["det"] == "5"


@pytest.mark.parametrize(
    ("command", "matrix", "status", "kind"),
    [("rref", SQUARE, 0, "rref"), ("inv", SQUARE, 0, "inv"), ("inv", "1 2; 2 4", 1, "rref")],
)
def test_certificates(command, matrix, status, kind, tmp_path):
    assert run(command, matrix, "--certificate", tmp_path / "c.json").exit_code == status
    found = run_json("verify", tmp_path / "c.json")
    assert (found["valid"], found["kind"], found["rank"]) == (True, kind, 2 - status)


def test_no_answer_is_status_1_with_a_witness():
    for flags in [], ["--steps"], ["--format", "csv"]:
        result = run("inv", "1 2; 2 4", *flags)
        assert result.exit_code == 1
        assert "v = (-2, 1)" in result.stderr
    over_two = "1; 1", "--field", "GF(2)"
    for command, witness in [
        (("inv", "1 2; 2 4"), ["-2", "1"]),
        (("project", *over_two), ["1", "1"]),
        (("qr", *over_two, "--unscaled"), ["1", "1"]),
    ]:
        result = run(*command, "--format", "json")
        assert (result.exit_code, json.loads(result.stdout)["witness"]) == (1, witness)
    assert run("solve", "1 1 | 1; 2 2 | 3", "--steps").exit_code == 1
    assert run("det", "1 2 3").exit_code == run("qr", *over_two).exit_code == 2


@pytest.mark.parametrize("name", ["rref", "inv", "rank", "nullspace", "subspaces", "project", "qr"])
def test_symbols_come_with_their_conditions(name):
    command = name, "k 1; 0 1", "--field", "symbolic"
    assert "k" in run_json(*command)["conditions"]
    assert "Valid where k ≠ 0" in run(*command).stdout
    assert "Valid where k ≠ 0" in run(*command, "--format", "csv").stderr


def test_a_determinant_holds_wherever_the_matrix_is_defined():
    assert run_json("det", "k 1; 0 1/t", "--field", "symbolic")["conditions"] == ["t"]


def test_a_test_modulo_primes_is_not_called_exact():
    assert "Checked" not in run("det", SQUARE).stdout
    assert "Checked exactly" in run("det", SQUARE, "--field", "GF(7)").stdout


def test_decimals_of_square_roots():
    assert run("qr", "4 7; -2 4; 4 4", "--digits", 4, "--format", "csv").stdout == (
        "Q,0.6667,0.4472\nQ,-0.3333,0.8944\nQ,0.6667,0\nR,6,6\nR,0,6.708\n"
    )


def test_steps_end_in_integers_if_they_are_wanted():
    text = run("nullspace", "2 1 0; 0 3 1", "--integers", "--steps").stdout
    assert text.split()[-5:] == ["[", "1]", "[-2]", "[", "6]"]


def test_the_methods_of_a_course_go_with_steps():
    assert "needs --steps" in run("lstsq", "1; 1", "1 2", "--method", "gram-schmidt").stderr
    assert "factorization" in run("pinv", "1", "--steps", "--method", "elimination").stderr
    for method in "elimination", "normal-equations", "factorization", "gram-schmidt":
        assert "3/2" in run("lstsq", "1; 1", "1 2", "--steps", "--method", method).stdout
    weighted = "fit", "-", "--target", "y", "--weights", "w", "--steps"
    assert run(*weighted, stdin="x,y,w\n1,2,3\n").exit_code == 2


def test_solve_points_to_cases():
    result = run("solve", "k 1 1; 1 k 1; 1 1 k", "1 1 1", "--field", "symbolic")
    assert "exactrls cases" in result.stdout.splitlines()[-1]
    assert "exactrls cases" in run("solve", "1; 1", "1 k", "--field", "symbolic").stderr
    assert "cases" not in run("solve", "1 0; 0 1", "1 k", "--field", "symbolic").stdout


@pytest.mark.parametrize(
    "text",
    [
        "1 2 | 3; 4 5 | 6",
        "1 2|3\n4 5|6\n",
        "M = [1, 2 | 3; 4, 5 | 6];",
        "[1 2 | 3\n 4 5 | 6]",
        "1, 2, |, 3\n4, 5, |, 6",
        "1\t2\t|\t3\n4\t5\t|\t6\n",
        r"\left[\begin{array}{cc|c} 1 & 2 & 3 \\ 4 & 5 & 6 \end{array}\right]",
    ],
)
def test_one_augmented_matrix(text):
    for source, stdin in (text, None), ("-", text):
        assert run_json("solve", source, stdin=stdin)["x"] == ["-1", "2"]
        assert run_json("lstsq", source, stdin=stdin)["x"] == ["-1", "2"]
        found = run_json("rref", source, stdin=stdin)
        assert (found["rref"], found["bar"]) == ([["1", "0", "-1"], ["0", "1", "2"]], 2)


def test_several_columns_after_the_bar():
    assert run_json("solve", "2 | 1 4")["x"] == [["1/2", "2"]]
    assert "  1  |  1/2  2\n" in run("rref", "2 | 1 4").stdout
    assert "{r|rr}" in run("rref", "2 | 1 4", "--format", "latex").stdout


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("1 2; 3 4", "right-hand side is missing"),
        ("| 1 | 2 |\n| 3 | 4 |", "right-hand side is missing"),
        ("1 | 2 3; 4 5 | 6", "row 2 has 2 entries before the bar"),
        ("1 2 | 3; 4 5 6", "row 2 needs one bar"),
        ("1 2 | 3; 4 5 | x", "row 2, column 3"),
        ("1,2|3\n4,5|6", "one number or several"),
        ("1 200 | 3\n4 500 | 6", "one number or several"),
        (r"\begin{array}{c|c|c} 1 & 2 & 3 \end{array}", "right-hand side is missing"),
        (r"\begin{array}{c|c} 1 & 2 \\ 3 & 4 \end{array}^T", "right-hand side is missing"),
    ],
)
def test_a_bar_is_not_guessed(text, complaint):
    result = run("solve", text)
    assert result.exit_code == 2
    assert complaint in result.stderr


def test_bars_that_part_a_table_still_do():
    for text in "| a | b |\n|--|--|\n| 2 | 1 |", "a | b\n--|--\n2 | 1", "a b|c\n2|1", "2|1\n0|0":
        found = run_json("rref", text)
        assert (found["rref"][0], found["bar"]) == (["1", "1/2"], None)
    assert run_json("rref", "0,5|1\n0|0", "--separator", "|")["rref"][0] == ["1", "2"]
    assert run_json("solve", "1,2|3\n4,5|6", "--separator", "comma")["x"] == ["-1", "2"]
    assert run_json("solve", "2|1\n4|2")["x"] == ["1/2"]
    assert run_json("cases", "k|1\n1|k") == run_json("cases", "k 1; 1 k")
    assert run("det", "1 | 2; 3 | 4").exit_code == run("solve", "1 | 2", "3").exit_code == 2


def test_a_certificates_long_entries_are_read_as_the_general_reader_reads_them():
    field = xr.pinv("s t; 1 sqrt(2)", field="symbolic").field
    quick, general = ExpandedReader(field), StrictReader(field)
    texts = "(2*s**2*t-t+7)/(3*s*s-1)", "(-s-s)/(4*s*t)", "(s-s)/(t)", "(2*3*s)/(t**0)", "(s)/(1)"
    for text in (*texts, "(s**-2)/(t)", "(2**2*s)/(t--1)", "(+s)/(sqrt(2)*t)"):
        assert quick.element(text) == general.element(text)
    assert quick._polynomial("2*s**2*t-t+7") == field("2*s**2*t-t+7").numerator
    for text in "(s)/(t-t)", "(u)/(t)", "(s*)/(t)", "(s+)/(t)":
        with pytest.raises(xr.InputError):
            quick.element(text)
