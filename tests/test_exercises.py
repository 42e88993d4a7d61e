"""Exercises, marking and worksheets. What is right is decided by SymPy, or by brute force."""

import hashlib
import itertools
import json
import pickle
import random
import re
import shutil
import subprocess

import numpy as np
import pytest
import sympy

import exactrls as xr
from exactrls.teaching.topics import TOPICS
from tests.helpers import brute_force_pinv, run, run_json

SEEDS = [
    pytest.param(range(3), id="few"),
    pytest.param(range(3, 200), id="all", marks=pytest.mark.slow),
]
PLANE, LINE, TALL = "1 2 3; 2 4 6", "1 2; 2 4", "1 1; 1 0; 0 1"


def equivalent_and_spoiled(topic, A, b, rng):
    """SymPy's answer in a form that the key does not have, and a wrong one close to it."""
    k = rng.choice([-3, -2, 2, sympy.Rational(1, 2)])
    if topic in ("nullspace", "column-space", "gram-schmidt"):
        basis = A.nullspace() if topic == "nullspace" else A.columnspace()
        basis = [k * v + sum(basis[:j], 0 * v) for j, v in enumerate(basis)][::-1]
        if topic == "gram-schmidt":
            basis = sympy.GramSchmidt(basis)
            return basis, [basis[0] + basis[1], *basis[1:]]
        outside = A.row(0).T if topic == "nullspace" else A.T.nullspace()[0]
        return basis, [*basis[:-1], basis[-1] + outside]
    if topic == "rref":
        right = A.rref()[0]
    elif topic in ("inverse", "pinv"):
        B, C = A.rank_decomposition()
        right = C.T * (B.T * A * C.T).inv() * B.T
    else:
        x, free = (A.T * A).gauss_jordan_solve(A.T * b)
        right = (A * x if topic == "projection" else x).subs(dict.fromkeys(free, k))
    wrong = right.copy()
    wrong[rng.randrange(len(wrong))] += 1
    return "; ".join(" ".join(map(str, row)) for row in right.tolist()), wrong


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("topic", TOPICS)
def test_each_topic_is_tidy_and_marked(topic, seeds):
    seen = set()
    for seed in seeds:
        problem = xr.exercise(topic=topic, seed=seed)
        A, b = problem.matrix.to_sympy(), problem.rhs and problem.rhs.to_sympy()
        seen.add((problem.matrix, problem.rhs))
        right, wrong = equivalent_and_spoiled(topic, A, b, random.Random(seed))
        assert problem.mark(problem.answer)
        assert problem.mark(right)
        assert not problem.mark(wrong)
        assert "could not be read" not in problem.mark(wrong).feedback

        rows = [A.row(i) for i in range(A.rows)]
        assert A.rank() == problem.rank >= 2
        assert all(a.is_Integer and abs(a) <= 9 for a in [*A, *(b or [])])
        assert not any(row.is_zero_matrix for row in rows)
        assert not any(u in (v, -v) for u, v in itertools.combinations(rows, 2))
        assert not A.is_upper
        assert not problem.answer.to_sympy().is_zero_matrix
        if topic in ("projection", "least-squares", "gram-schmidt"):
            assert not (A.T * A).is_diagonal()
            assert b is None or A.row_join(b).rank() > problem.rank
        key = f"{problem.answer}\n{problem.explanation}"
        assert topic == "pinv" or max(map(int, re.findall(r"/(\d+)", key)), default=1) <= 30
    assert len(seen) >= 0.95 * len(seeds)


@pytest.mark.slow
@pytest.mark.parametrize("topic", TOPICS)
def test_other_sizes_and_ranks(topic):
    sizes = [(2, 2, 2), (3, 3, 2), (6, 6, 6)] if topic == "inverse" else [(3, 2, 1), (12, 14, 9)]
    for n, m, rank in sizes:
        problem = xr.exercise(n, m, topic=topic, rank=rank, seed=1)
        assert (problem.matrix.shape, problem.matrix.to_sympy().rank()) == ((n, m), rank)
        assert problem.mark(problem.answer)


def test_with_no_topic_each_seed_gives_what_it_gave_in_the_first_release():
    problems = [xr.exercise(n, m, seed=s) for n, m in [(3, 2), (3, 3), (2, 4)] for s in range(10)]
    text = str([[list(map(str, v)) for v in (*p.matrix, p.rhs)] for p in problems])
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "30bd38ae36828473"


def test_with_no_topic_the_answer_is_the_pseudoinverse_or_the_shortest_solution():
    problem = xr.exercise(3, 3, seed=1)
    A = problem.matrix.to_sympy()
    x = A.pinv() * problem.rhs.to_sympy()
    assert problem.mark(A.pinv())
    assert problem.mark(x)
    assert not problem.mark(2 * A.pinv())
    assert "not the shortest" in problem.mark(x + A.nullspace()[0]).feedback


RIGHT = {
    ("nullspace", PLANE, None): [
        "(-2,1,0), (-3,0,1)",
        "{(-2 1 0), (-3 0 1)}",
        "span{[-2;1;0], [-3;0;1]}",
        "v1 = (-2,1,0)^T, v2 = 1/2 (-3,0,1)^T",
        "(-2,1,0) and (1,1,-1)",
        "(-2,1,0) (1,1,-1)",
        "s(-2,1,0) + t(-3,0,1)",
        "-2 -3; 1 0; 0 1",
        "-2 1 0\n-3 0 1",
        "Matrix([[-2, -3], [1, 0], [0, 1]])",
        r"\begin{pmatrix}-2&-3\\1&0\\0&1\end{pmatrix}",
        np.array([[-2, 1, 0], [-3, 0, 1]]),
        [xr.Vector("-2 1 0"), xr.Vector("3 0 -1")],
    ],
    ("nullspace", TALL, None): ["{0}", "trivial", [], sympy.zeros(2, 0)],
    ("solve", LINE, "1 2"): [
        [1, 0],
        "c(-1, 1)",
        "x1 = 1, x2 = 0",
        "x = 3, y = -1",
        "x = 3 and y = -1",
        "x1 = 1 - 2 x2, x2 free",
        "x₁ = 1 − 2x₂\nx₂ is free",
        "x_2 = (1 - x_1)/2",
        "x = 1 - 2y",
        "x = 1 - 2z, y = z, z ∈ R",
        "(1, 1)/3",
        "(1 - 2t, t)",
        "x = (1, 0) − t·(2, -1)",
    ],
    ("solve", "0 0", "0"): ["x1 free, x2 free", "x1, x2 free"],
    ("solve", LINE, "1 3"): ["No solution.", "inconsistent", "none"],
    ("least-squares", LINE, "1 7"): ["3 0", "1 1", "(3, 0) + t(-2, 1)", "(3 - 2*s, s)"],
    ("inverse", LINE, None): ["singular", "not invertible", "does not exist"],
    ("inverse", "1 2; 3 4", None): ["-1/2 [4 -2; -3 1]", "A^-1 = [-2 1; 1.5 -.5]"],
    ("rref", "1 2; 3 4", "3 5"): ["1 0 | -1; 0 1 | 2", [[1, 0, -1], [0, 1, 2]]],
    ("gram-schmidt", TALL, None): [
        "1/sqrt(2) (1,1,0), 1/√6 (1,-1,2)",
        "(1,0,1)/sqrt(2), (1,2,-1)",
        "1/sqrt(2) 1/sqrt(6); 1/sqrt(2) -1/sqrt(6); 0 2/sqrt(6)",
    ],
    ("gram-schmidt", "1 1; 2 0", None): ["1 4; 2 -2", [[1, 2], [4, -2]]],
    ("gram-schmidt", "1 1; I 0", None): ["(1, I), (1, -I)"],
}


@pytest.mark.parametrize(("topic", "A", "y"), RIGHT)
def test_right_answers_in_any_form(topic, A, y):
    for answer in RIGHT[topic, A, y]:
        assert xr.mark(topic, A, y, answer=answer), answer


@pytest.mark.slow
def test_more_roots_than_one_field_can_hold():
    A = sympy.Matrix(9, 8, lambda i, j: (i * i + 3 * i * j + j) % 5 + (i == j))
    Q = sympy.Matrix.hstack(*sympy.GramSchmidt(A.columnspace(), True))
    assert xr.mark("gram-schmidt", A, answer=Q)


def test_the_q_of_qr_is_an_answer():
    assert "orthonormal" in xr.mark("gram-schmidt", TALL, answer=xr.qr(TALL)[0]).feedback


WRONG = [
    ("nullspace", PLANE, None, "(-2,1,0), (3,0,1)", "second vector is not in the null space"),
    ("nullspace", PLANE, None, "(-2,1,0), (4,-2,0)", "the second is a multiple of the first"),
    ("nullspace", PLANE, None, "(-2,1,0)", "has dimension 2, but you gave 1 vector"),
    ("nullspace", PLANE, None, "{0}", "has dimension 2"),
    ("nullspace", PLANE, None, "(1,2)", "each vector needs 3 entries"),
    ("nullspace", PLANE, None, "(-2,-3), (1,0), (0,1)", "each vector needs 3 entries"),
    ("nullspace", PLANE, None, "(1,2,3), (1,2)", "different lengths"),
    ("nullspace", PLANE, None, "(-2,1,0) + t(-3,0,1)", "has a parameter"),
    ("nullspace", PLANE, None, "singular", "does not answer the question"),
    ("nullspace", TALL, None, "0 0", "no basis has the zero vector"),
    ("column-space", LINE, None, "1 0", "not in the column space: w = (-2, 1)"),
    ("solve", LINE, "1 2", "1 1", "equation 1: A·x = (3, 6), but b = (1, 2)"),
    ("solve", LINE, "1 2", "1 0 0", "has 3 entries, but it should be a vector of 2"),
    ("solve", LINE, "1 2", "(1, 0) + t(2, 1)", "not in the null space: A·v = (4, 8)"),
    ("solve", LINE, "1 2", "(1, t)", "does not satisfy equation 1"),
    ("solve", LINE, "1 2", "x1 = 1, x2 free", "does not satisfy equation 1"),
    ("solve", LINE, "1 2", "x1 = 1, x2 = 0, x3 free", "has 3 entries"),
    ("solve", LINE, "1 2", "x1 = 1, x2 = 0, x2 free", "could not be read"),
    ("solve", LINE, "1 2", "infinitely many", "does not answer the question"),
    ("solve", LINE, "1 2", "0.33 0.33", "decimals count as exact"),
    ("solve", LINE, "1 2", "no solution", "the system has a solution"),
    ("solve", LINE, "1 2", "(1, 0)/0", "divides by zero"),
    ("solve", LINE, "1 2", "1 2 ?", "could not be read"),
    ("solve", LINE, "1 3", "1 0", "the system has no solution"),
    ("least-squares", TALL, "1 0 0", "1 0", "(0, -1, 0) is not orthogonal to column 1"),
    ("least-squares", TALL, "1 0 0", "no solution", "the normal equations have a solution"),
    ("projection", TALL, "3 0 0", "1 1", "that is the least-squares solution"),
    ("projection", TALL, "3 0 0", "1 -1 -1", "that is the residual"),
    ("projection", TALL, "3 0 0", "3 0 0", "not in the column space"),
    ("projection", TALL, "3 0 0", "1 1 0", "not orthogonal to column 1"),
    ("rref", LINE, None, "1 2", "zero rows included"),
    ("rref", LINE, None, "2 4; 0 0", "the pivot of row 1 is 2"),
    ("rref", LINE, None, "0 0; 1 2", "row 1 is zero"),
    ("rref", LINE, None, "1 3; 0 0", "row 1 is no combination of A's rows"),
    ("rref", TALL, None, "1 1; 0 1; 0 0", "must be cleared"),
    ("rref", TALL, None, "1 0; 0 0; 0 0", "a pivot is missing"),
    ("inverse", "1 2; 3 4", None, "4 -2; -3 1", "-2 times the inverse"),
    ("inverse", "1 2; 3 4", None, "-2 3/2; 1 -1/2", "the transpose"),
    ("inverse", "1 2; 3 4", None, "-2 1; 3/2 1/2", "your column 2 is wrong"),
    ("inverse", "1 2; 3 4", None, "1 2; 3", "row 2 has 1 entry"),
    ("inverse", "1 2; 3 4", None, "singular", "A is invertible"),
    ("inverse", LINE, None, "1 0; 0 1", "A·v = 0 for v = (-2, 1)"),
    ("gram-schmidt", TALL, None, TALL, "not orthogonal: their dot product is 1"),
    ("gram-schmidt", "1 1; 2 0", None, "(1, 4), (2, -2)", "not orthogonal"),
    ("pinv", "1 1", None, "1; 0", "fails (XA)ᵀ = XA"),
    ("pinv", "1 1", None, "1/2 1/2", "is 1×2, but the pseudoinverse is 2×1"),
]  # fmt: skip


def test_feedback_says_what_is_wrong():
    for topic, A, y, answer, feedback in WRONG:
        found = xr.mark(topic, A, y, answer=answer)
        assert not found, answer
        assert feedback in found.feedback


def test_a_family_is_told_whether_it_has_every_solution():
    def feedback(answer, field=None):
        return xr.mark("solve", "1 1 1", "1", answer=answer, field=field).feedback

    assert "every solution" in feedback("(1 - s - t, s, t)")
    assert "every solution" in feedback("(1,0,0) + s(4,1,0) + t(4,0,1)", "GF(5)")
    assert "2 free variables, and yours has 1" in feedback("(1 - s - t, s + t, 0)")


@pytest.mark.parametrize(("p", "step"), [(2, 5), pytest.param(3, 71, marks=pytest.mark.slow)])
def test_finite_fields_against_brute_force(p, step):
    def arrays(*shape):
        entries = itertools.product(range(p), repeat=int(np.prod(shape)))
        return [np.array(a).reshape(shape) for a in entries]

    def span(A):
        return {tuple(A @ x % p) for x in arrays(A.shape[1])}

    def right(topic, answer, y=None):
        return bool(xr.mark(topic, A, y, answer=answer, field=f"GF({p})"))

    b = np.array([1, 0, 1])
    for A in [*arrays(3, 2)[::step], np.array([[1, 0], [1, 1], [0, 1]])]:
        columns = span(A)
        assert right("solve", "no solution", b) == (tuple(b) not in columns)
        assert right("pinv", "none") == (brute_force_pinv(A.tolist(), p) is None)
        null = {tuple(x) for x in arrays(2) if not (A @ x % p).any()}
        for x in arrays(2):
            assert right("solve", x, b) == (tuple(A @ x % p) == tuple(b))
            assert right("least-squares", x, b) == (not (A.T @ (A @ x - b) % p).any())
            assert right("nullspace", x) == (x.any() and span(x[:, None]) == null)
        feet = [v for v in columns if not (A.T @ (b - v) % p).any()]
        assert right("projection", "does not exist", b) == (len(feet) != 1)
        assert all(right("projection", v, b) == (feet == [v]) for v in columns)
        if len(columns) == p * p:
            pairs = [np.array(pair).T for pair in itertools.combinations(sorted(columns), 2)]
            good = [span(V) == columns and V[:, 0] @ V[:, 1] % p == 0 for V in pairs]
            assert [right("gram-schmidt", V) for V in pairs] == good
            assert right("gram-schmidt", "none") == (not any(good))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: xr.mark("eigenvalues", LINE, answer="1"), "choose from solve, rref, inverse"),
        (lambda: xr.exercise(topic=[]), "unknown topic"),
        (lambda: xr.worksheet("rref, det"), "unknown topic"),
        (lambda: xr.worksheet([]), "needs a topic"),
        (lambda: xr.worksheet(count=10**9), "past the limit"),
        (lambda: xr.mark("solve", LINE, answer="1 0"), "needs a right-hand side"),
        (lambda: xr.mark("pinv", LINE, "1 2", answer="1 0"), "takes no right-hand side"),
        (lambda: xr.mark("inverse", TALL, answer="singular"), "only a square matrix"),
        (lambda: xr.exercise(2, 3, topic="inverse"), "only a square matrix"),
        (lambda: xr.exercise(2, 2, topic="least-squares", rank=2), "more rows than the rank"),
        (lambda: xr.exercise(3), "rows and columns"),
    ],
)
def test_bad_problems_are_errors(call, message):
    with pytest.raises(xr.InputError, match=message):
        call()


def test_a_worksheet_keeps_its_key_apart():
    sheet = xr.worksheet(["inverse", "solve"], count=5, seed=3)
    assert sheet == xr.worksheet("inverse, solve", count=5, seed=3)
    assert sheet == pickle.loads(pickle.dumps(sheet))
    assert len({problem.matrix for problem in sheet.exercises}) == 5
    assert [problem.topic for problem in sheet.exercises].count("solve") in (2, 3)
    for form, arrow in ("text", "←"), ("html", "←"), ("latex", "arrow"), ("markdown", "arrow"):
        write = getattr(sheet, f"to_{form}")
        assert arrow not in write().partition("1. The inverse")[2]
        assert arrow in write(key=True).partition("5. A linear system")[2]
    found = sheet.exercises[0].mark("singular")
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_key_compiles(tmp_path):
    (tmp_path / "key.tex").write_text(xr.worksheet(seed=1).to_latex(key=True), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "key.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=120)
    assert b"Overfull" not in done.stdout


def test_the_commands(tmp_path):
    problem = run_json("exercise", "--topic", "nullspace", "--seed", 4)
    assert xr.exercise(topic="nullspace", seed=4).matrix == problem["matrix"]
    matrix, answer = (json.dumps(problem[name]) for name in ("matrix", "answer"))
    assert run_json("mark", "nullspace", matrix, "--answer", answer)["correct"]
    assert "←" in run("exercise", "--topic", "rref", "--seed", 4, "--steps").stdout

    wrong = run("mark", "solve", "-1 2; 2 4", "1 2", "--answer", "-1 1")
    assert (wrong.exit_code, wrong.stdout[:6]) == (1, "Wrong:")
    for text, rhs in ("no solution\n", "1 3"), ("x\n1\n0\n", "1 2"), ("(1,0) + t(2,-1)", "1 2"):
        (tmp_path / "answer.txt").write_text(text)
        assert run("mark", "solve", LINE, rhs, "--answer", tmp_path / "answer.txt").exit_code == 0
    for topic, answer in ("solve", "-1 2"), ("rref", "1 0 | -1; 0 1 | 2"):
        assert run_json("mark", topic, "1 2 | 3; 4 5 | 6", "--answer", answer)["correct"]
    assert run("mark", "solve", LINE, "1 2", "--answer", "absent.csv").exit_code == 2

    sheet, key = tmp_path / "sheet.tex", tmp_path / "key.html"
    assert run("worksheet", "rref", "--seed", 2, "--output", sheet, "--key", key).exit_code == 0
    assert sheet.read_text("utf-8") == xr.worksheet("rref", seed=2).to_latex()
    assert key.read_text("utf-8") == xr.worksheet("rref", seed=2).to_html(key=True)
    assert run("worksheet", "--output", key, "--key", key).exit_code == 2
