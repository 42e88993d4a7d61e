"""Problems from open textbooks and courses: one command gives the published answer and method."""

import sympy

from tests.helpers import run, run_json

PARABOLA = "x,y\n-1,1/2\n1,-1\n2,-1/2\n3,2\n"


def steps(*arguments, stdin=None):
    """The worked steps, with one blank for each run of blanks. The other forms must work too."""
    for form, start in ("latex", "\\documentclass"), ("markdown", "#"), ("html", "<!"):
        result = run(*arguments, "--steps", "--format", form, stdin=stdin)
        assert result.exit_code == 0
        assert result.stdout.startswith(start)
    result = run(*arguments, "--steps", stdin=stdin)
    assert result.exit_code == 0
    return " ".join(result.stdout.split())


def in_order(text, *pieces):
    for piece in pieces:
        assert piece in text, piece
        text = text.partition(piece)[2]


def columns(rows):
    return [" ".join(column) for column in zip(*rows, strict=True)]


# Margalit and Rabinoff, Interactive Linear Algebra


def test_least_squares_by_the_normal_equations():
    command = "lstsq", "0 1; 1 1; 2 1", "6 0 0"
    assert run_json(*command)["x"] == ["-3", "5"]
    text = steps(*command, "--method", "normal-equations")
    in_order(text, "AᵀA =", "[5 3 | 0]", "R₂ ←", "x̂ = [-3] [ 5]")


def test_least_squares_with_a_free_variable():
    text = steps("lstsq", "1 0 1; 1 1 -1; 1 2 -3", "6 0 0", "--method", "normal-equations")
    in_order(text, "AᵀA =", "x₃ is free", "[ 5] [-1] x̂ = [-3] + t [ 2] [ 0] [ 1]", "shortest")


def test_the_best_fit_parabola():
    command = "fit", "-", "--target", "y", "--degree", "2"
    found = run_json(*command, stdin=PARABOLA)["coefficients"]
    assert found == {"intercept": "-41/44", "x": "-379/440", "x^2": "53/88"}
    text = steps(*command, stdin=PARABOLA)
    in_order(text, "ones, x, x^2", "AᵀA =", "[15 35 99 | 31/2]", "−41/44 − 379/440 x + 53/88 x^2")


def test_the_projector():
    command = "project", "1 1; 0 1; -1 0"
    assert columns(run_json(*command)["projector"]) == [
        "2/3 1/3 -1/3",
        "1/3 2/3 1/3",
        "-1/3 1/3 2/3",
    ]
    in_order(steps(*command), "AᵀA =", "(AᵀA)⁻¹ =", "[ 2 1 -1] P =", "(1/3) [ 1 2 1]", "[-1 1 2]")


def test_gram_schmidt_with_each_dot_product():
    command = "qr", "1 -1 4; 1 4 -2; 1 4 -2; 1 -1 0", "--unscaled"
    found = columns(run_json(*command)["gram_schmidt"])
    assert found == ["1 1 1 1", "-5/2 5/2 5/2 -5/2", "2 0 0 -2"]
    dots = "u₁·v₂ =", "= 6", "(-5/2, 5/2, 5/2, -5/2)", "u₁·v₃ =", "= 0", "u₂·v₃ =", "= -20"
    in_order(steps(*command), "(1, 1, 1, 1)", *dots, "(2, 0, 0, -2)")


def test_the_column_space_and_the_null_space():
    command = "subspaces", "1 2 0 -1; -2 -3 4 5; 2 4 0 -2"
    found = run_json(*command)
    assert columns(found["column_space"]) == ["1 -2 2", "2 -3 4"]
    assert columns(found["nullspace"]) == ["8 -4 1 0", "7 -3 0 1"]
    basis = "[ 1] [ 2] c₁ = [-2] c₂ = [-3] [ 2] [ 4]"
    null = "[ 8] [ 7] v₁ = [-4] v₂ = [-3] [ 1] [ 0] [ 0] [ 1]"
    in_order(steps(*command), "R₂ ← R₂ + 2R₁", basis, null)


# Austin, Understanding Linear Algebra


def test_qr():
    command, root = ("qr", "4 7; -2 4; 4 4"), sympy.sqrt(5)
    Q, R = (sympy.Matrix(run_json(*command)[name]) for name in "QR")
    assert sympy.Matrix([[2, 3 / root], [-1, 6 / root], [2, 0]]) / 3 == Q
    assert sympy.Matrix([[6, 6], [0, 3 * root]]) == R
    in_order(steps(*command), "u₁·v₂ =", "Q = [-1/3 2*sqrt(5)/5]", "[6 6] [0 3*sqrt(5)]")


# Public questions


def test_a_pseudoinverse_from_a_rank_factorization():
    command = "pinv", "1 1; 0 0"
    assert run_json(*command)["pinv"] == [["1/2", "0"], ["1/2", "0"]]
    text = steps(*command, "--method", "factorization")
    in_order(text, "A = BC", "B⁺ =", "C⁺ =", "A⁺ = C⁺B⁺", "= (1/2) [1 0] [1] [1 0]")


def test_a_system_with_one_parameter():
    in_order(
        steps("cases", "k 1 1 | 1; 1 k 1 | 1; 1 1 k | 1"),
        "R₂ ← R₂ − kR₁",
        "[1/(k + 2)] x = [1/(k + 2)] [1/(k + 2)]",
        "If k ≠ 1, k ≠ −2: rank 3, one solution.",
        "If k = −2: rank 2, no solution.",
        "If k = 1: rank 1, solutions with 2 parameters.",
    )


# NUS MA1522


def test_a_system_with_two_parameters():
    in_order(
        steps("cases", "a 0 b; a a 4; 0 a 2", "2 4 b"),
        "R₂ ← R₂ − R₁",
        "If a ≠ 0, b ≠ 2: rank 3, one solution.",
        "If b = 2, a ≠ 0: rank 2, solutions with 1 parameter.",
        "If a = 0, b ≠ 2: rank 1, no solution.",
        "If a = 0, b = 2: rank 1, solutions with 2 parameters.",
    )
