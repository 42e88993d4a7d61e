import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactrls as xr
from tests.helpers import METHODS, any_rank, low_rank, run, run_json, sympy_pinv

A, Y = [[1, 1, 1], [2, 0, 0], [0, 3, 3]], [1, 2, 3]
ODD = sympy.Symbol(r"<script>\input{x}$_*θ中")
PROBLEMS = {
    "rational": lambda: xr.explain(A, Y),
    "surds": lambda: xr.explain(A, [[1, 2], [3, 4], [5, 6]], method="orthonormal"),
    "complex": lambda: xr.explain("1 I; 2-I 3; 1 1", "1 2 I", method="greville"),
    "breakdown": lambda: xr.explain("1 1; 1 0; 0 1", "1 0 1", field="GF(2)", method="orthogonal"),
    "none": lambda: xr.explain("1 a", "1", field="GF(4, hermitian)"),
    "symbols": lambda: xr.explain([[ODD, sympy.sqrt(2)], [sympy.Symbol("alpha_1"), 1]], [1, 0]),
    "large": lambda: xr.explain(low_rank(30, 14, 6), range(30)),
    "zero": lambda: xr.explain([[0, 0]], [1]),
    "empty": lambda: xr.explain(np.zeros((0, 2))),
}


def program(name):
    found = shutil.which(name)
    if found is None:
        pytest.skip(f"{name} is not on PATH")
    return found


@given(any_rank(4), st.sampled_from(METHODS), st.sampled_from([1, 1 + sympy.I]))
@settings(max_examples=50)
def test_the_recorded_numbers_match_sympy(A, method, unit):
    A = sympy.Matrix(*A.shape, lambda i, j: sympy.expand(A[i, j] * unit ** (i + j)))
    y, basis = sympy.Matrix(A.rows, 1, range(1, A.rows + 1)), []
    for i, step in enumerate(xr.explain(A, list(y), method=method).steps):
        before, after = (sympy_pinv(A[:k, :]).expand() for k in (i, i + 1))
        row = A[i, :].H
        projection = (before * A[:i, :] * row).expand()
        assert (step.projection.to_sympy(), step.rejection.to_sympy()) == (
            projection,
            row - projection,
        )
        assert (step.gain.to_sympy(), step.x.to_sympy()) == (
            after[:, -1],
            (after * y[: i + 1, :]).expand(),
        )
        assert step.prior_residual == sympy.expand(y[i] - (row.H * before * y[:i, :])[0])
        assert step.independent == (row != projection)
        if method in ("auto", "rank-greville"):
            assert (A[basis, :].H * step.coordinates.to_sympy()).expand() == projection
        basis += [i] * step.independent


@pytest.mark.parametrize("method", METHODS)
def test_the_decision_names_the_rows(method):
    steps = xr.explain([*A, [0, 0, 0], [-1, -1, -1]], method=method).steps
    assert [step.decision.partition(": ")[2] for step in steps[1:]] == [
        "the rank rises to 2",
        "it is 3·row 1 − 3/2·row 2",
        "it is zero",
        "it is −row 1",
    ]
    assert xr.explain("1 I; I -1", method=method).steps[1].decision.endswith("it is I·row 1")


def test_the_steps_come_from_the_real_recursion():
    # By hand: row 3 is (2, 2, 2) − 3/2·(4/3, −2/3, −2/3), and the basis is α times those two.
    assert xr.explain(A, method="orthogonal", alpha=2).steps[2].coordinates == [1, "-3/4"]
    assert xr.explain(A).steps[2].zeta == [3, "-3/2"]
    assert "sqrt(3)" in PROBLEMS["surds"]().to_text()


def test_a_breakdown_is_explained():
    worked = xr.explain([[1, 1, 0], [0, 0, 1], [1, 0, 0]], [1, 1, 0], field="GF(2)")
    assert [step.status for step in worked.steps] == ["breakdown", "eliminated", "resumed"]
    assert "Γ_rej*Γ_rej = 0 although" in worked.to_text()
    assert worked.solution.x == [0, 1, 1]
    assert "1 + γ*ζ = 0" in xr.explain([[1], [1], [1]], field="GF(2)").to_text()
    result = run("pinv", "1 2", "--field", "GF(5)", "--steps")
    assert (result.exit_code, "There is no pseudoinverse" in result.stdout) == (1, True)


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_form_is_tidy_and_escaped(name):
    worked = PROBLEMS[name]()
    assert max(map(len, worked.to_text().splitlines())) <= 80
    for form in worked.to_text(), worked.to_markdown(), worked.to_latex(), worked.to_html():
        assert ("Shortened" in form) == (name == "large")
    assert "<script" not in worked.to_html() + worked._repr_html_()
    assert "<script>" not in worked.to_markdown()
    assert r"\input{" not in worked.to_latex()
    assert "http" not in worked.to_html()


def test_latex_compiles(tmp_path):
    bodies = [make().to_latex(standalone=False) for make in PROBLEMS.values()]
    bodies += [
        xr.exercise(2, 3, seed=0).to_latex(standalone=False),
        xr.audit_pinv([[3]], [[0.3]]).to_latex(),
    ]
    bodies.append(
        run(
            "fit", "-", "--target", "y", "--format", "latex", stdin="[é_$%],y\n1,2\n2,4\n4,5"
        ).stdout
    )
    document = (
        xr.explain(A)
        .to_latex()
        .replace(r"\end{document}", "\n\n".join([*bodies, r"\end{document}"]))
    )
    (tmp_path / "all.tex").write_text(document, encoding="utf-8")
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert result.returncode == 0, result.stdout[-2000:]
    assert "Overfull \\hbox" not in result.stdout


def test_the_page_loads_in_chromium(tmp_path):
    probe = """<script>
    const parts = [...document.querySelector(".fraction").children];
    const [above, below] = parts.map(part => part.getBoundingClientRect());
    const fits = document.documentElement.scrollWidth <= innerWidth;
    const fetched = performance.getEntriesByType("resource").length;
    document.title = [above.bottom <= below.top + 1, fits, fetched].join(" ");
    </script></body>"""
    page = run("lstsq", "1 1 1; 2 0 0; 0 3 3", "1 2 3", "--steps", "--format", "html").stdout
    (tmp_path / "page.html").write_text(page.replace("</body>", probe), encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [program("chromium"), *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "page.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    assert "<title>true true 0</title>" in shown
    assert "row 3 is dependent: it is 3·row 1 − 3/2·row 2" in shown


def test_a_missing_extra_names_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(xr.MissingExtraError, match="pip install"):
        xr.explain(A).plot()


@pytest.mark.parametrize("n", range(1, 5))
@pytest.mark.parametrize("m", range(1, 5))
def test_exercises_are_tidy_and_varied(n, m):
    for rank in range(min(n, m) + 1):
        problems = [xr.exercise(n, m, rank=rank, seed=seed) for seed in range(8)]
        for problem in problems[:4]:
            matrix, rhs = problem.matrix.to_sympy(), problem.rhs.to_sympy()
            assert (matrix.shape, matrix.rank()) == ((n, m), rank)
            assert all(a.is_Integer and abs(a) <= 9 for a in [*matrix, *rhs])
            assert max(a.q for a in [*sympy_pinv(matrix), *sympy_pinv(matrix) * rhs]) <= 100
        assert rank == 0 or len({problem.matrix for problem in problems}) >= min(6, 2 * n * m)


def test_an_exercise_is_reproducible_and_comes_with_its_solution():
    problem = xr.exercise(3, 3, rank=2, seed=1)
    assert problem == xr.exercise(3, 3, seed=problem.seed)
    assert (
        problem.explanation.solution.x.to_sympy()
        == problem.matrix.to_sympy().pinv() * problem.rhs.to_sympy()
    )
    assert problem.matrix == run_json("exercise", 3, 3, "--seed", 1)["matrix"]
    assert "All solutions" in run("exercise", 3, 3, "--seed", 1, "--steps").stdout
    assert xr.rank(xr.exercise(12, 9, rank=5, seed=0).matrix) == 5
    with pytest.raises(xr.InputError, match="impossible"):
        xr.exercise(2, 3, rank=3, seed=0)
