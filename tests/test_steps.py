"""The methods of a first course: each step is replayed, and each form is fit to show."""

import pickle
import random
import re
import subprocess

import numpy as np
import pytest
import sympy

import exactrls as xr
from exactrls.kernels import Block
from exactrls.teaching import page, terminal, typeset
from exactrls.teaching.methods.reduction import Reduction, Swap
from exactrls.teaching.outline import Equation, Listed, Tableau, symbolic_factor
from exactrls.teaching.worked import worked
from tests.helpers import low_rank
from tests.test_teaching import ODD, program

TASKS = "rref inverse det rank nullspace column-space subspaces projection gram-schmidt qr pinv"
TASKS = [*TASKS.split(), "solve", "least-squares", "cases"]
WITH_Y = "solve", "least-squares", "cases"
ENTRIES = {
    None: ["0", "0", "1", "-1", "2", "3", "-4", "6", "1/2"],
    "GF(2)": ["0", "1"],
    "GF(5)": list("01234"),
    "QQ_I": ["0", "1", "I", "1-I", "2"],
    "symbolic": ["0", "0", "1", "2", "k", "k+1"],
}


def problems(field, count, largest):
    generator = random.Random(7)
    for task in TASKS * count:
        n, m = generator.randint(1, largest), generator.randint(1, largest)
        m = n if task in ("inverse", "det") else m
        A = [generator.choices(ENTRIES[field], k=m) for _ in range(n)]
        yield task, A, generator.choices(ENTRIES[field], k=n) if task in WITH_Y else None


def as_sympy(block):
    exact = (lambda a: a) if block.field.name == "surds" else block.field.to_sympy
    return sympy.Matrix(*block.shape, list(map(exact, block.entries())))


def shown(steps, start):
    """The last matrix or vector of the last equation that starts with these words."""
    found = [p for p in steps._parts() if isinstance(p, Equation) and p.pieces[0] == start]
    last = [piece for piece in found[-1].pieces if isinstance(piece, Block | Tableau | Listed)][-1]
    return as_sympy(last if isinstance(last, Block) else last.block)


@pytest.mark.parametrize("field", ENTRIES)
def test_each_row_operation_gives_the_next_matrix(field):
    modulus, replayed = {"GF(2)": 2, "GF(5)": 5}.get(field), 0

    def is_zero(a):
        return (a % modulus if modulus else sympy.cancel(a)) == 0

    for task, A, y in problems(field, *((1, 3) if field in ("symbolic", "QQ_I") else (3, 4))):
        for reduction in worked(task, A, y, field=field).reductions:
            matrix, exact = as_sympy(reduction.start), reduction.field.to_sympy
            for stage in reduction.stages:
                for step in stage.operations:
                    if isinstance(step, Swap):
                        matrix.row_swap(step.row, step.other)
                        continue
                    assert not is_zero(exact(step.scale))
                    assert step.other != step.row
                    matrix[step.row, :] *= exact(step.scale)
                    if step.other is not None:
                        matrix[step.row, :] += exact(step.multiple) * matrix[step.other, :]
                assert all(map(is_zero, matrix - as_sympy(stage.matrix)))
                matrix, replayed = as_sympy(stage.matrix), replayed + 1
    assert replayed >= 10


def test_the_printed_operations_lead_to_sympys_form():
    for seed in range(10):
        A = sympy.randMatrix(3 + seed % 2, 4, -4, 4, seed=seed)
        steps, rows = worked("rref", A), [A[i, :] for i in range(A.rows)]
        operation = r"R(.) ([←↔]) ((?:−?[(\d/)]*R.)(?: [−+] \d*R.)?)"
        for line in printed_arrows(steps):
            row, sign, right = re.fullmatch(operation, line).groups()
            i = "₁₂₃₄".index(row)
            if sign == "↔":
                j = "₁₂₃₄".index(right[1])
                rows[i], rows[j] = rows[j], rows[i]
            else:
                terms = re.findall(r"(−?) ?\(?([\d/]*)\)?R(.)", right)
                weights = {k: sympy.Rational("-" * len(s) + (c or "1")) for s, c, k in terms}
                scaled = (weight * rows["₁₂₃₄".index(k)] for k, weight in weights.items())
                rows[i] = sum(scaled, sympy.zeros(1, 4))
        assert sympy.Matrix(rows) == A.rref()[0]


def printed_arrows(steps):
    pieces = [piece for part in steps._parts() for piece in getattr(part, "pieces", ())]
    lines = [line for piece in pieces for line in getattr(piece, "operations", ())]
    return [terminal.render([Equation((line,))]).strip() for line in lines]


def test_fractions_are_put_off_to_the_last_stage():
    for seed in range(20):
        (reduction,) = worked("inverse", sympy.randMatrix(4, 4, -5, 5, seed=seed)).reductions
        assert all(a.is_Integer for stage in reduction.stages[:-1] for a in as_sympy(stage.matrix))


def test_the_answers_that_are_shown_match_sympy():
    for seed in range(5):
        A = sympy.randMatrix(4, 2, -3, 3, seed=seed) * sympy.randMatrix(2, 3, -2, 2, seed=seed + 9)
        y, X = sympy.randMatrix(4, 1, -5, 5, seed=seed), A.pinv()
        for method in "normal-equations", "gram-schmidt":
            assert shown(xr.explain(A, y, method=method), "x̂ = x₀ + Nt =") == X * y
        assert shown(xr.explain(A, method="factorization"), "A⁺ = C⁺B⁺ =") == X
        assert shown(worked("projection", A), "P =") == A * X
        assert shown(worked("projection", A, y), "p = Ax̂ =") == A * X * y
        factors = worked("qr", A)
        assert (shown(factors, "Q ="), shown(factors, "R = QᵀA =")) == A.QRdecomposition()
        square = sympy.randMatrix(2 + 2 * seed, 2 + 2 * seed, -4, 4, seed=seed)
        assert worked("det", square).to_text().endswith(f"= {square.det()}")


@pytest.mark.parametrize(
    ("problem", "said"),
    [
        (("least-squares", "1 0 1; 1 1 -1; 1 2 -3", "6 0 0"), ["x₁ = 5 − x₃", "t = 11/6"]),
        (("projection", "1 1; 0 1; -1 0"), ["= (1/3) [ 1  2   1]"]),
        (
            ("gram-schmidt", "1 -1 4; 1 4 -2; 1 4 -2; 1 -1 0"),
            ["u₁·v₂ = 1·(-1) + 1·4 + 1·4 + 1·(-1) = 6", "u₃ = v₃ + (4/5)u₂ = (2, 0, 0, -2)"],
        ),
        (("nullspace", "1 2 0 -1; -2 -3 4 5; 2 4 0 -2"), ["R₂ ← R₂ + 2R₁", "x₁ = 8x₃ + 7x₄"]),
        (("inverse", "1 2; 2 4"), ["[1  2 | 1  0]", "singular", "v = (-2, 1)"]),
        (("solve", "1 1; 1 1", "1 3"), ["no solution", "0 = 2"]),
        (
            ("cases", "k 1 1; 1 k 1; 1 1 k", "1 1 1"),
            ["= −(k - 1)(k + 2)", "If k = −2: rank 2, no solution", "x₁ = 1 − x₂ − x₃"],
        ),
        (("cases", "a 0 b; a a 4; 0 a 2", "2 4 b"), ["Ax = y", "If a = 0, b ≠ 2: rank 1, no sol"]),
        (("cases", "a b", "1"), ["suppose also that a ≠ 0"]),
    ],
)
def test_the_steps_read_as_a_textbook(problem, said):
    text = worked(*problem).to_text()
    assert [words for words in said if words not in text] == []


def test_the_steps_before_the_cases_hold_for_all_values():
    for A in "k 1 1; 1 k 1; 1 1 k", "k 1; k+1 2", "a b; b a", "k k; k**2 1":
        first = worked("cases", A).reductions[0]
        for stage in first.stages:
            assert all(a.is_polynomial() for a in as_sympy(stage.matrix))
        ratio = sympy.cancel(as_sympy(first.matrix).det() / as_sympy(first.start).det())
        assert ratio in (1, -1)


def test_a_division_by_a_symbol_is_stated():
    assert "Valid where k ≠ 0" in " ".join(
        worked("rref", "k 1", field="symbolic").to_text().split()
    )


@pytest.mark.parametrize(
    ("task", "y", "said"),
    [
        ("projection", None, "There is no projection"),
        ("gram-schmidt", None, "u₁·u₁ = 0"),
        ("qr", None, "no lengths"),
        ("pinv", None, "Their ranks are 1, 0 and 1"),
        ("least-squares", "1 0", "There is no pseudoinverse"),
    ],
)
def test_a_finite_field_says_why_not(task, y, said):
    assert said in " ".join(worked(task, "1; 1", y, field="GF(2)").to_text().split())


def test_a_wrong_step_is_caught(monkeypatch):
    clearing = Reduction._clearing

    def slipping(self, i, r, j):
        self._rows[i][-1] += 1
        return clearing(self, i, r, j)

    monkeypatch.setattr(Reduction, "_clearing", slipping)
    for task, y in ("solve", "1 1"), ("det", None), ("inverse", None), ("least-squares", "1 1"):
        with pytest.raises(xr.CertificateError):
            worked(task, "1 2; 3 4", y)


def test_explain_takes_the_methods_of_a_course():
    A, y = [[0, 1], [1, 1], [2, 1]], [6, 0, 0]
    for method in "elimination", "normal-equations", "factorization", "gram-schmidt":
        assert method in xr.explain(A, y).to_text().partition("Other methods")[2]
        for steps in xr.explain(A, y, method=method), xr.explain(A, method=method):
            assert isinstance(steps, xr.Explanation)
            copy = pickle.loads(pickle.dumps(steps))
            assert (type(copy), copy.to_text()) == (type(steps), steps.to_text())
        assert xr.explain(A, y, method=method).solution.x == [-3, 5]
    assert pickle.loads(pickle.dumps(worked("det", "1 2; 3 4"))).to_text().endswith("= -2")


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (("eigen", "1"), "choose from rref, inverse"),
        (("solve", "1"), "needs a right-hand side"),
        (("rref", "1", "1"), "takes no right-hand side"),
        (("det", "1 2"), "must be square"),
        (("solve", "1; 2", "1 2 3"), "has 2 rows"),
    ],
)
def test_bad_input(problem, message):
    with pytest.raises(xr.InputError, match=message):
        worked(*problem)


def test_a_common_factor_is_pulled_out_in_every_form():
    steps = xr.explain([[1, 2], [2, 4], [3, 6]])
    assert "(1/70) [1  2  3]" in steps.to_text()
    for form in steps.to_latex(), steps.to_markdown():
        assert r"\frac{1}{70}\left[\begin{array}{rrr}1 & 2 & 3" in form
    assert '<span>70</span></span></span><span class="matrix"' in steps.to_html()


@pytest.mark.parametrize(
    ("text", "stacked"),
    [
        ("4*(b + 4)/(b**2 + 20)", "{4 (b + 4)|b2 + 20}"),
        ("-1/((k - 1)*(k + 2))", "−{1|(k − 1) (k + 2)}"),
        ("(a + 1)*(a - 1)/(2*b)", "{(a + 1) (a − 1)|2 b}"),
        ("1/2 - 3*I/4", "{1|2} − {3 i|4}"),
        ("x**(1/3) + 1/2*y", "x(1/3) + 1/2 y"),
    ],
)
def test_fractions_are_stacked_on_a_page(text, stacked):
    fraction = '<span class="fraction"><span>(.*?)</span><span>(.*?)</span></span>'
    marked = re.sub(fraction, r"{\1|\2}", page._typeset(text))
    assert " ".join(re.sub("<[^>]*>", "", marked).split()) == stacked


@pytest.fixture(scope="module")
def gallery():
    large = low_rank(12, 10, 9)
    return [
        *(worked(task, A, y) for task, A, y in problems(None, 1, 4)),
        worked("least-squares", "1 I I; 2 1 1", "1 2"),
        worked("pinv", "1 a; a 1; 0 1", field="GF(4)"),
        worked("solve", [[ODD, 1], [1, ODD]], [1, 0]),
        worked("qr", [[ODD, 1], [1, 0]]),
        worked("nullspace", np.zeros((0, 2), int)),
        worked("least-squares", large, range(12)),
        worked("gram-schmidt", large),
        worked("gram-schmidt", low_rank(50, 50, 2), range(50)),
        worked("solve", low_rank(50, 50, 2), range(50)),
    ]


@pytest.mark.slow
def test_every_form_is_tidy_and_escaped(gallery):
    for k, steps in enumerate(gallery):
        assert max(map(len, steps.to_text().replace("x̂", "x").splitlines())) <= 80
        for form in steps.to_text(), steps.to_markdown(), steps.to_latex(), steps.to_html():
            assert ("Shortened" in form) == (k >= len(gallery) - 4)
        assert "<script" not in steps.to_html()
        assert "<script>" not in steps.to_markdown()
        assert r"\input{" not in steps.to_latex()
    assert "no solution" in gallery[-1].to_text()


@pytest.mark.slow
def test_latex_compiles(gallery, tmp_path):
    document = typeset.latex([part for steps in gallery for part in steps._parts()], "Steps", True)
    (tmp_path / "all.tex").write_text(document, encoding="utf-8")
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert result.returncode == 0, result.stdout[-2000:]
    assert "Overfull \\hbox" not in result.stdout


def test_a_common_factor_with_symbols_multiplies_back():
    steps = worked("pinv", "cos(t) I*t; cos(t) sin(t)", field="symbolic")
    pieces = [piece for part in steps._parts() for piece in getattr(part, "pieces", ())]
    factored = [
        (b, found) for b in pieces if isinstance(b, Block) and (found := symbolic_factor(b))
    ]
    assert factored
    for block, (factor, rows) in factored:
        field = block.field
        assert [[field(factor) * field(a) for a in row] for row in rows] == block.rows()
