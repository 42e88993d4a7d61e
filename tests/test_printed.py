"""Matrices in brackets, typed or printed, read the same from a string, a file and a pipe."""

import io
import random
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import I, Rational, sqrt

import exactrls
from exactrls import InputError, Matrix
from exactrls.cli import main
from exactrls.reading import printed, read
from exactrls.reading.pipeline import read_cells
from exactrls.reading.sources import Dialect, Source

t, x_1, alpha = sympy.symbols("t x_1 alpha")
SQUARE, HALF = [[1, 2], [3, 4]], Rational(1, 2)


def entries(source, field=None):
    (block,) = read([read_cells(source).cells], field)
    return sympy.Matrix([[sympy.sympify(text) for text in row] for row in block.texts()])


@pytest.fixture
def sources(tmp_path, monkeypatch):
    def three(text, letters=False):
        path = tmp_path / "A.txt"
        path.write_text(text + "\n", encoding="utf-8")
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
        files = [Source.of_file(name, Dialect(), letters) for name in (path, "-")]
        return [Source("A", text, letters=letters), *files]

    return three


@pytest.fixture
def check(sources):
    def reads_as(text, expected):
        expected = sympy.Matrix(expected)
        field = "symbolic" if expected.free_symbols else None
        for source in sources(text, bool(field)):
            found = entries(source, field)
            assert found.shape == expected.shape, text
            assert (found - expected).applyfunc(sympy.expand).is_zero_matrix, text

    return reads_as


@pytest.mark.parametrize(
    "text",
    [
        "1 2; 3 4",
        "1, 2; 3, 4",
        "1 2;\n3 4",
        "[1 2; 3 4];",
        "A = [1 2; 3 4];",
        "% data\nA = [1 ... % first\n 2; % then\n 3 4]",
        "A = [\n 1 2\n 3 4\n];",
        "[1 2\n 3 4]",
        "[1 3; 2 4]'",
        "np.array([[1, 3], [2, 4]]).T",
        "Float64[1.0 2.0; 3.0 4.0]",
        "((1,2),(3,4))",
        "[(1, 2), (3, 4)]",
        "[[1 2]; [3 4]]",
        "[1 2]\n[3 4]",
        "[1, 2]\n[3, 4]",
        "matrix([[1, 2],\n        [3, 4]])",
        "Array([[1., 2.],\n       [3., 4.]], dtype=float32)",
        "tensor([[1., 2.],\n        [3., 4.]], grad_fn=<MulBackward0>)",
        "[array([1, 2]), array([3, 4])]",
        "[[np.float64(1.0), np.int64(2)], ['3', Decimal('4')]]",
        "Matrix([\n[1, 2],\n[3, 4]])",
        "Matrix(2, 2, [1, 2, 3, 4])",
        "{{1,2},{3,4}}",
        "m = {{1, 2},\n {3, 4}} // MatrixForm",
        "A <- matrix(c(1, 3, 2, 4), nrow = 2)",
        "matrix(c(1, 2, 3, 4), 2, byrow=TRUE)",
        "\\begin{bmatrix}\n1 & 2 \\\\\n3 & 4\n\\end{bmatrix}",
        r"$$A = \frac12 \begin{pmatrix} 2 & 6 \\[3pt] 4 & 8 \\ \end{pmatrix}^T.$$",
        r"\[ -\left(\begin{array}{c|c} -1 & -2 \\ \hline -3 & -4 \end{array}\right) \]",
    ],
)
def test_ways_to_write_one_matrix(check, text):
    check(text, SQUARE)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(1, 2, 3)", [[1, 2, 3]]),
        ("c(1, 2)", [[1, 2]]),
        ("Matrix([1, 2])", [[1], [2]]),
        ("1,2,3;\n4,5,6", [[1, 2, 3], [4, 5, 6]]),
        ("[1 // 2 2;\nim 3]", [[HALF, 2], [I, 3]]),
        ("1 2; 3 4\n5 6", [*SQUARE, [5, 6]]),
        ("1 ½; -1½ ⅓", [[1, HALF], [-3 * HALF, Rational(1, 3)]]),
        ("1 √2; 2√3 √(2)/2", [[1, sqrt(2)], [2 * sqrt(3), sqrt(2) / 2]]),
        ("[∛2, 2·3, 2×10⁻¹, t²]", [[sympy.cbrt(2), 6, Rational(1, 5), t**2]]),
        ("[1 - 2, t + 1]", [[-1, t + 1]]),
        ("[t + 1     2]\n[    3 t - 1]", [[t + 1, 2], [3, t - 1]]),
        ("[1//2 1 + 2im; im -1]", [[HALF, 1 + 2 * I], [I, -1]]),
        ("[1.5 -2.5j]", [[3 * HALF, -5 * I / 2]]),
        ("[1.5 +2.j 1. +10.j]", [[3 * HALF + 2 * I, 1 + 10 * I]]),
        ("[1.5 +2.5j; 3 4]", [[3 * HALF, 5 * I / 2], [3, 4]]),
        ("[[Fraction(1, 2), (1+2j)], [True, False]]", [[HALF, 1 + 2 * I], [1, 0]]),
        ("[[1.+10.j 3. +1.j]\n [2. +2.j 4.+11.j]]", [[1 + 10 * I, 3 + I], [2 + 2 * I, 4 + 11 * I]]),
        ("{{Sqrt[2]/2, 2 I}, {5.`20*^-1, 1 - I}}", [[sqrt(2) / 2, 2 * I], [HALF, 1 - I]]),
        (
            r"\begin{matrix}5 \times 10^{-1} & 2\alpha x_1^2\end{matrix}",
            [[HALF, 2 * alpha * x_1**2]],
        ),
    ],
)
def test_entries(check, text, expected):
    check(text, expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1 -2, 3; 4 -5, 6]", "commas and spaces"),
        ("1, 2 -3; 4, 5 -6", "commas and spaces"),
        ("[1 2i; 3 4]'", "conjugates"),
        ("[1 2; 3 4] * 2", "follows the matrix"),
        ("A = [1 2; 3 4];\nB = [5 6];", "follows the matrix"),
        ("[[1 2]\n [3 4]", "not closed"),
        ("[[[1 2]]\n [[3 4]]]", "two dimensions"),
        ("[[1 --]\n [3 4]]", "masked"),
        ("np.array([[1.5, 2]], dtype=int)", "may change"),
        ("[1; 2;; 3; 4]", "Julia"),
        ("[1/2√3 1]", "add brackets"),
        ("[1.234(5) 1]", "1.234"),
        ("[12 (40), 1]", "12 "),
        ("[3e 1]", "3e"),
        ("[1 2 3 ...\n 7 8 9]", "shortened"),
        (str(np.eye(40)), "shortened"),
        (repr(np.eye(40)), "shortened"),
        (repr(Matrix(np.eye(30, dtype=int))), "shortened"),
        (r"\begin{bmatrix}1 & \cdots & 2\end{bmatrix}", "shortened"),
        (r"\begin{vmatrix}1\end{vmatrix}", "determinant"),
        (r"\begin{bmatrix}1\end{bmatrix}^{-1}", "follows the matrix"),
        (r"1 + 2\begin{bmatrix}1\end{bmatrix}", "added"),
        (r"\begin{bmatrix}2\frac{1}{2}\end{bmatrix}", "side by side"),
        (sympy.pretty(sympy.Matrix([[t**2, t**3]]), use_unicode=False), "several lines"),
        (sympy.pretty(sympy.Matrix([[1 / t], [1]]), use_unicode=True), "several lines"),
        ("[" * 5000, "nested past"),
        (r"\begin{matrix}" + r"\sqrt" * 5000 + r"2\end{matrix}", "nested past"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(sources, text, cause):
    for source in sources(text):
        with pytest.raises(InputError, match=cause):
            entries(source)


@pytest.mark.parametrize(
    "text",
    ["[kg],x\n1,2", "[1,2],5\n[3,4],7", "1 000;2 000\n3 000;4 000", "1;;2", "1,5;2", "(1+2j) (3j)"],
)
def test_tables_are_left_to_their_own_form(text):
    source = Source("a.csv", text.encode())
    assert not any(form.evidence(source) for form in printed.FORMS)


def test_one_line_with_semicolons():
    assert entries(Source("A", "1;2")).shape == (2, 1)
    assert entries(Source("A", "1,5;2,5")).shape == (2, 2)
    assert entries(Source("A", "(1+2)")).tolist() == [[3]]
    row = Source("a.csv", b"1;2\n")
    assert entries(row).shape == (1, 2)
    assert "one row" in row.notes[0]
    with pytest.raises(InputError, match=r"--decimal , .* --separator ,"):
        entries(Source("a.csv", b"1,5;2,5\n"))
    assert entries(Source("a.csv", b"1,5;2,5\n", Dialect(",")))[:] == [3 * HALF, 5 * HALF]
    assert entries(Source("a.csv", b"1,5;2,5\n", Dialect(None, ","))).shape == (2, 2)


@pytest.mark.parametrize("seed", [*range(4), pytest.param(4, marks=pytest.mark.slow)])
def test_random_matrices_come_back(check, seed):
    draw = random.Random(seed)
    for _ in range(25 if seed == 4 else 1):
        n, m, unit = (
            draw.randint(1, 3),
            draw.randint(2, 7),
            draw.choice([0, I]) if seed > 1 else I * seed,
        )

        def entry(_, __, unit=unit):
            real, imag = (Rational(draw.randint(-999, 999), draw.choice([1, 8])) for _ in "ri")
            return real + imag * unit

        exact = sympy.Matrix(n, m, entry)
        array, ours = np.array(exact, dtype=complex if unit else float), Matrix(exact)
        texts = {repr(array.tolist()), str(exact), repr(exact), sympy.latex(exact)}
        texts |= {repr(ours), ours.to_latex(), ours._repr_latex_(), sympy.mathematica_code(exact)}
        whole = (8 * exact).expand()
        for unicode in (True, False):
            check(sympy.pretty(whole, use_unicode=unicode, wrap_line=False), whole)
        for width in (30, 75, 200):
            with np.printoptions(linewidth=width):
                texts |= {str(array), repr(array)}
        for text in sorted(texts):
            check(text, exact)


@pytest.mark.slow
def test_tensors_come_back(check):
    torch = pytest.importorskip("torch")
    exact = sympy.Matrix(2, 14, lambda i, j: Rational(7 * i - 3 * j, 4))
    check(repr(torch.tensor(np.array(exact, float), requires_grad=True) * 1), exact)
    check(repr(torch.tensor(np.array(exact * (1 + 9 * I), complex))), exact * (1 + 9 * I))


def test_a_wrapped_vector_is_one_row_or_is_refused(check):
    for length in (30, 60):
        check(str(np.arange(length)), [list(range(length))])
    with pytest.raises(InputError, match="wrapped"):
        Matrix(str(np.arange(48)))


@pytest.mark.filterwarnings("ignore::exactrls.ReadingNote")
@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("1 2; 3 4", "GF(7)"),
        ("a 1; 1 1", "GF(8, a^3+a^2+1)"),
        ("a 1; 1 1", "GF(4, hermitian)"),
        ("1+i 2; 3 1/2", "QQ_I"),
        ("sqrt(2) 1; 1 3", "QQ(sqrt(2))"),
        ("2^(1/3) 0", "QQ(2^(1/3))"),
        ("t 1; 1 alpha^2", "QQ(t, alpha)"),
    ],
)
def test_our_own_results_come_back(text, field, capsys, monkeypatch):
    inverse = exactrls.pinv(text, field=field)
    for written in (repr(inverse), inverse.to_latex(), inverse._repr_latex_()):
        assert Matrix(written, field=field) == inverse
    monkeypatch.setattr(sys, "argv", ["exactrls", "pinv", text, "--field", field])
    with pytest.raises(SystemExit):
        main()
    again = Matrix(capsys.readouterr().out)
    assert (again, again.field) == (inverse, inverse.field)


@pytest.mark.parametrize("name", ["t²", "π", "½", "x₁"])
def test_a_symbol_that_looks_like_a_number_stays_a_symbol(name):
    symbol = sympy.Symbol(name)
    assert Matrix(repr(Matrix([[symbol, 1]])), field="symbolic").tolist() == [[symbol, 1]]


def test_rounded_values_and_remarks_get_a_note():
    with pytest.warns(exactrls.ReadingNote, match="rounded"):
        assert Matrix("[≈0.333  1]").tolist() == [[Fraction(333, 1000), 1]]
    solution = exactrls.lstsq("1 2; 3 4; 5 7", "1 2 4")
    for text in (repr(solution), solution._repr_latex_()):
        with pytest.warns(exactrls.ReadingNote, match="left out"):
            assert exactrls.Vector(text) == solution.x
    assert Matrix("[] (0×3)").shape == Matrix(repr(np.zeros((0, 3)))).shape == (0, 3)
