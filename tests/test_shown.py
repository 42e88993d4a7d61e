"""Matrices as consoles display them. The sweeps have the real programs print them."""

import io
import random
import shutil
import subprocess
import sys
from fractions import Fraction

import pandas as pd
import polars as pl
import pytest

from exactrls import InputError, Matrix, read_matrix
from exactrls.reading import shown
from exactrls.reading.pipeline import form_of, read_cells, read_table
from exactrls.reading.sources import Dialect, Source


def read(text, **dialect):
    return Matrix(read_cells(Source("A", text, Dialect(**dialect))).cells)


READ = [
    ("x = 5", [[5]]),
    ("z =  1 - 2i\n", [["1-2i"]]),
    (">> A = [1 2; 3 4]\n\nA =\n\n     1     2\n     3     4\n\n>> ", [[1, 2], [3, 4]]),
    (">> disp(A)\n     1    -2\n", [[1, -2]]),
    ("   1.0e+03 *\n\n    1.0000    0.0020\n         0    2.5000\n", [[1000, 2], [0, 2500]]),
    ("A =\n Common scale factor is 1.0000e-03\n   1.5000   2.0000\n", [["3/2000", "1/500"]]),
    (
        "ans =\n\n   1.0e+02 *\n\n  Column 1\n\n   1.0000 - 0.0200i\n\n"
        "  Columns 2 through 3\n\n  -0.5000 + 0.0000i   0.0000 + 3.0000i\n",
        [["100-2i", -50, "300i"]],
    ),
    ("A =\n\n        1/2 +       1/3i          0 -         2i\n", [["1/2+I/3", "-2i"]]),
    ("A =\nDiagonal Matrix\n   0 + 1i        0\n        0   0 + 1i\n", [["I", 0], [0, "I"]]),
    ("P =\n\nPermutation Matrix\n\n   0   1\n   1   0\n", [[0, 1], [1, 0]]),
    ("A =\n\n  1×2 int32 row vector\n\n   1   -2\n", [[1, -2]]),
    ("A = 2×1\n     1\n     2\n", [[1], [2]]),
    ("a =\n\n  int8\n\n   5\n", [[5]]),
    (
        "S =\n\nCompressed Column Sparse (rows = 2, cols = 3, nnz = 1 [17%])\n\n"
        "  (2, 1) ->  7 + 1i\n",
        [[0, 0, 0], ["7+i", 0, 0]],
    ),
    ("S =\n  2×2 sparse double matrix (1 nonzero)\n   (1,2)        5\n", [[0, 5], [0, 0]]),
    ("> x\n[1]  1 -2\n[3]  3\n> ", [[1], [-2], [3]]),
    ("[1] 1+ 1i 2-10i", [["1+i"], ["2-10i"]]),
    ("[,1] [,2]\n[1,]    1    3\n[2,]    2    4", [[1, 3], [2, 4]]),
    ("    [,1] [,2]\na b    1    3\nc      2    4\n", [[1, 3], [2, 4]]),
    ("     a b c\n[1,]   1 3\n[2,]   2 4\n", [[1, 3], [2, 4]]),
    ("(Intercept)          wt \n  37.285126   -5.344472 \n", [["37.285126"], ["-5.344472"]]),
    ("  a b     c \n    1     2 \n    d \n    3 \n", [[1], [2], [3]]),
    ("  1   2   3 \n1.5 2.5 3.5 \n  4 \n4.5 \n", [["1.5"], ["2.5"], ["3.5"], ["4.5"]]),
    ("   x  y\n1 10 20\n2 30 40\n  z kind\n1 5    a\n2 6    b\n", [[10, 20, 5], [30, 40, 6]]),
    ('2 x 2 sparse Matrix of class "dtCMatrix"\n   \n[1,] I 2\n[2,] . I\n', [[1, 2], [0, 1]]),
    ("julia> A\n2×2 Matrix{Float32}:\n 1.0f0  -2.5f-1\n 3.0     4.0\n", [[1, "-1/4"], [3, 4]]),
    ("2-element Vector{Rational{Int64}}:\n  1//2\n -3", [["1/2"], [-3]]),
    ("2-element Vector{ComplexF64}:\n 1.0 + 2.0im\n 0.0 - 1.0im", [["1+2i"], ["-i"]]),
    ("1×2 Matrix{Complex{Rational{Int64}}}:\n 1//2+1//3*im  0//1-1//1*im", [["1/2+I/3", "-i"]]),
    ("1×2 adjoint(::Vector{Int64}) with eltype Int64:\n 1  2", [[1, 2]]),
    ("2×2 Diagonal{Int64, Vector{Int64}}:\n 1  ⋅\n ⋅  2", [[1, 0], [0, 2]]),
    ("0  1\n0  5  2\n1  3  4", [[5, 2], [3, 4]]),
    ("In [2]: df\nOut[2]: \n   0\n0  5\n1  3", [[5], [3]]),
    ("   2019  2020\n0     5     2\n1     3     4\n\n[2 rows x 2 columns]", [[5, 2], [3, 4]]),
    (
        "k\n0      1.5+ 10.0j\n1    100.0+  1.0j\nName: 0, dtype: complex128",
        [["1.5+10i"], ["100+i"]],
    ),
]


@pytest.mark.parametrize(("text", "rows"), READ)
def test_a_display_reads_alike_from_a_string_a_file_and_a_pipe(text, rows, tmp_path, monkeypatch):
    path = tmp_path / "A.txt"
    path.write_bytes(text.replace("\n", "\r\n").encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    for source in (
        Source("A", text),
        Source.of_file(path, Dialect()),
        Source.of_file("-", Dialect()),
    ):
        assert form_of(source) in shown.FORMS
        assert Matrix(read_cells(source).cells) == Matrix(rows)


@pytest.mark.parametrize(
    "text", ["e = [](0x3)", "e =\n\n  0×3 empty double matrix\n", "0×3 Matrix{Float64}"]
)
def test_an_empty_matrix_keeps_its_size(text):
    assert read(text).shape == (0, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" Columns 1 and 2:\n 1 2\n Column 4:\n 3", "line 3: expected column 3 next, not 4"),
        (" Columns 3 and 4:\n 1 2", "line 1: expected column 1"),
        (" Columns 1 through 3\n 1 2", "line 2 has 2 entries, but should have 3"),
        (" Column 1\n 1\n 2\n Column 2\n 3", "line 4: this block has 1 row"),
        ("A =\n 1/2  *", "line 2.*format long"),
        ("A =\n 1 2\n 1.0e+03 *\n 3 4", "line 3: the scale factor changes"),
        ("A =\n 1.0e+03 *\n 1 Inf", "line 3, column 2"),
        ("A =\n 1 NaN", "line 2, column 2"),
        ("A =\n 1 2\n 3 4-5", 'line 3: "4-5" is not a number'),
        ("A =\n 2×2 int8 matrix\n 1 2", "2×2, but 1×2"),
        ("S =\n   (1,1)   5\n   (2,2)   7", "sparse.*full"),
        ("A =\n 1 2\nb = 3", '2 variables \\("A", "b"\\).*variable='),
        ("ans = 1\nans = 2", "line 2.*shown again"),
        ("ans =\nans(:,:,1) =\n 1 1\nans(:,:,2) =\n 1 1", "more than 2 dimensions"),
        ("A =\n 1 2\n>> disp(B)\n 3 4", "line 3.*second command"),
        ("[1] 1 2\n[4] 3", r"line 2.*\[3\]"),
        ("[1]  1 NA", "line 1.*missing"),
        ("[1] TRUE", "not a number"),
        ('[1] 1 2\n [ reached getOption("max.print") -- omitted 6 entries ]', "shortened"),
        ("     [,1]\n[1,]    1\n[3,]    2", r"line 3.*\[2,\]"),
        ("     [,1]\n[1,]    1\n     [,1]\n[1,]    2", "line 3: expected column 2"),
        (", , 1\n\n     [,1]\n[1,]    1", "more than 2 dimensions"),
        ("   x\na 10\nb 20\n   y\na 30\nc 40", 'line 6: expected the row "b"'),
        ("   x\n0  1\n1  2\n   x\n0  3\n1  4", "line 4.*second table"),
        ("3×2 Matrix{Int64}:\n 1  2\n 3  4", "3×2, but 2×2"),
        ("9×9 Matrix{Int64}:\n 1  …  2\n ⋮  ⋱", "line 2.*shortened"),
        ("2×2×2 Array{Int64, 3}:\n[:, :, 1] =\n 1  2", "3 dimensions"),
        ("   0  1\n0  5  2\n\n[2 rows x 2 columns]", "2×2, but 1×2"),
        ("   0  1  \\\n0  5  2   \n", "line 1.*more columns"),
        (repr(pd.DataFrame({"a": range(99)})), "shortened"),
        (repr(pd.Series(range(99))), "shortened"),
        (repr(pl.DataFrame({"a": range(99)})), "shortened"),
    ],
)
def test_a_faulty_display_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_variable_can_be_chosen(tmp_path):
    path = tmp_path / "diary"
    path.write_text(">> s\ns = hello\n>> A\nA =\n\n   1   2\n\n>> b\nb = 3\n")
    assert read_matrix(path, variable="A") == Matrix([[1, 2]])
    assert read_matrix(path, variable="b") == Matrix([[3]])
    with pytest.raises(InputError, match='no variable "c"'):
        read_matrix(path, variable="c")


@pytest.mark.parametrize(
    "text",
    [
        "0 1 2\n3 4 5\n6 7 8",
        "   0   1   2\n   0   4   5\n   1   7   8",
        " 0  1\n10 11\n20 21",
        "1 2 3 \n4 5 6 \n4 5 6 \n7 8 9 \n",
        "   2  3\n4  5  6\n7  8  9",
        "  x   y\n1.5 2.5\n",
        " x  y\n10 20\n x  y\n30 40",
        "      y\n1 2   3\n4 5   6",
        "n = 2\n1 2\n3 4",
        "A = [1 2; 3 4]",
        "A =\n[1, 2]\n[3, 4]",
        "[1]\n[2]",
        "[[1,],\n [2,]]",
        "   a, b\nr, 1, 2",
        "\ta\tb\nr\t1\t2",
    ],
)
def test_other_text_is_left_to_other_forms(text):
    assert not any(form.evidence(Source("A", text)) for form in shown.FORMS)


def test_a_printed_frame_keeps_its_names_and_its_text():
    data = {"the city": ["New York", "Rome"], "net pay": [1.5, -2.0], "y": [3, 4]}
    frame = pd.DataFrame(data, index=pd.Index(["a b", "c"], name="key"))
    for text in frame.to_string(), frame.to_string(line_width=20), repr(pl.DataFrame(data)):
        table = read_table(Source("A", text))
        assert table.names == list(data)
        assert table.columns == [["New York", "Rome"], ["1.5", "-2.0"], ["3", "4"]]
        assert any("row names" in note for note in table.notes) == ("key" in text)
    assert read(repr(pl.Series("a", [1.5, -2.0]))) == Matrix([["1.5"], [-2]])


def random_rows(rng, powers):
    """Pairs of a real and an imaginary part, of at most three digits."""
    n, m = rng.choice([1, 1, 2, 3, 12]), rng.choice([1, 1, 2, 5, 14])
    unit, imaginary = Fraction(10) ** rng.choice(powers), rng.random() < 0.4

    def part():
        return rng.choice([0, *[rng.randint(-999, 999)] * 5]) * unit

    return [[(part(), part() if imaginary else 0) for _ in range(m)] for _ in range(n)]


def exact(rows):
    return Matrix([[f"{a}+({b})*I" if b else a for a, b in row] for row in rows])


def test_what_pandas_prints_reads_back():
    rng = random.Random(11)
    for _ in range(100):
        rows = random_rows(rng, [-14, -3, -1, 0, 2, 12])  # Sizes that pandas does not round.
        kind = complex if any(b for row in rows for _, b in row) else lambda a, _: float(a)
        frame = pd.DataFrame([[kind(*entry) for entry in row] for row in rows])
        if rng.random() < 0.5:
            frame.columns = [rng.choice(["x", "a long name ", "β"]) + str(j) for j in frame]
        if rng.random() < 0.3:
            frame.index = [f"row {i}" for i in frame.index]
        frame.index.name = rng.choice([None, None, "key"])
        text = frame.to_string(
            line_width=rng.choice([30, 80, None]), show_dimensions=rng.random() < 0.3
        )
        assert read(text) == exact(rows), text
        text = repr(frame.iloc[:, 0])
        assert read(text) == exact([row[:1] for row in rows]), text


def typed(entries):
    return ", ".join(f"{float(a)}{float(b):+}i" if b else str(float(a)) for a, b in entries)


def printed_by(command, script, path):
    if shutil.which(command[0]) is None:
        pytest.skip(f"{command[0]} is not installed")
    path.write_text("\n".join(script))
    done = subprocess.run([*command, path], capture_output=True, text=True, timeout=50, check=True)
    return done.stdout.split("@\n")[:-1]


@pytest.mark.slow
def test_what_r_prints_reads_back(tmp_path):
    rng, script, expected = random.Random(12), [], []
    for _ in range(600):
        rows = random_rows(rng, [-12, -3, -1, 0, 2, 12])
        flat = [entry for row in rows for entry in row]
        names = "colnames(A) <- paste0('x', 1:ncol(A))"
        labels = "rownames(A) <- paste('row', letters[1:nrow(A)])"
        vector = "A <- c(t(A))"
        named = f"{vector}; names(A) <- c('(Intercept)', paste0('x ', seq_along(A)))[seq_along(A)]"
        change = rng.choice(
            ["", names, labels, f"{names}; {labels}", "A <- as.data.frame(A)", vector, named]
        )
        script += [
            f"options(width={rng.choice([30, 80, 200])})",
            f"A <- matrix(c({typed(flat)}), {len(rows)}, byrow=TRUE)".replace(", ", ",\n"),
            change,
            "print(A); cat('@\\n')",
        ]
        expected.append([[entry] for entry in flat] if vector in change else rows)
    for text, rows in zip(printed_by(["Rscript"], script, tmp_path / "A.R"), expected, strict=True):
        assert read(text) == exact(rows), text


@pytest.mark.slow
def test_what_octave_prints_reads_back(tmp_path):
    rng, script, expected = random.Random(13), [], []
    for _ in range(600):
        style = rng.choice(["short", "long", "short e", "long e", "short g", "long g", "rat"])
        rows = random_rows(rng, [-1, 0] if style == "rat" else [-9, -3, -1, 0, 1, 2, 9])
        matrix = "[" + "; ".join(map(typed, rows)) + "]"
        script += [
            f"format {style}; format {rng.choice(['loose', 'compact'])}",
            f"fixed_point_format({rng.choice([0, 1]) if style in ('short', 'long') else 0});",
            # All 16 digits would show how the decimals were rounded to binary.
            "output_precision(12);" if "long" in style else "",
            f"terminal_size([24, {rng.choice([50, 80, 200])}]);",
            f"A = {rng.choice(['', '', '', 'sparse'])}({matrix})",
            "disp('@')",
        ]
        expected.append(rows)
    texts = printed_by(["octave", "--quiet", "--norc"], script, tmp_path / "show.m")
    for text, rows in zip(texts, expected, strict=True):
        assert read(text) == exact(rows), text
