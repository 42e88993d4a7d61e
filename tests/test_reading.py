"""Files that are easy to misread, through the command line, and `exactrls read`."""

import json
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactrls as xr
from exactrls.reading.tables import decimals
from tests.helpers import DATA, fractions, run, run_json

pytestmark = pytest.mark.filterwarnings("ignore::exactrls.ReadingNote")
INPUTS = DATA / "inputs"
SQUARE = [[1, 2], [3, 4]]
PRINTED = json.loads((INPUTS / "printed" / "index.json").read_text())
MATRICES = {
    "numpy-wrapped.txt": [[f"{k / 7:.8f}" for k in range(s, s + 12)] for s in (1, 13)],
    "numpy-complex-padded.txt": [["1+10i", "3+i"], ["2+2i", "4+11i"]],
    "imaginary-first-row.txt": [["i", "-i"], [1, 1]],
    "octave-sparse.txt": [[5, 0, 0, 0], [0, 0, 0, 0], [0, 7, 0, 0], [0, 0, 0, 0]],
    "market-one-percent.mtx": [[5, 0], [0, 7]],
    "linbox.sms": [[5, 0], [0, 7]],
    "json-x-and-rank.json": [[1, 2, 3], [2, 9, 1], [3, 5, 2]],
    "matlab-display.txt": [[1, 2, 3], [4, 5, 6], [7, 8, 10]],
    "csv-split-on-spaces.csv": [[1, 2], [2, 9], [3, 5]],
    "markdown-index.md": [[5, 2], [3, 4]],
    "numpy-repr.txt": [[1, 2, 3], [4, 5, 6]],
    "matlab-scale.txt": [[1000, 2, 3], [4, 2500, 6]],
    "matlab-columns.txt": [[1, 2, 3, 4, 5, 6]],
    "years-as-names.csv": [[1, 2], [3, 5]],
    "named-empty-column.csv": SQUARE,
    "scipy-unsigned.mtx": SQUARE,
    "sympy-matrix.txt": SQUARE,
    "mathematica.txt": SQUARE,
    "matlab-assignment.txt": SQUARE,
    "latex.tex": SQUARE,
    "matrix.mat": SQUARE,
    "matrix.npz": SQUARE,
} | {f"printed/{case['file']}": case["matrix"] for case in PRINTED}
REFUSED = {
    "uncertainty.csv": "1.234(5)",
    "mixed-fractions.csv": "--separator",
    "fortran-touching.txt": "line 1",
    "matlab-mixed-separators.txt": "commas",
    "error-row.xlsx": "row 2",
    "formula-without-value.xlsx": "formula",
    "first-row-missing.csv": "line 2",
    "matlab-sparse-display.txt": "sparse",
    "octave-two-variables.txt": '"A", "B"',
    "stream-thousands.csv": '"1.200" could be 1.200 or 1200',
}
# Each has x = 1, 2, 3, 4 and y = 2, 9, 5, 8. The words must be in a note.
FITTED = {
    "hash-first-row.csv": '"id"',
    "range-column.csv": '"band"',
    "season-column.csv": '"season"',
    "count-and-share.csv": '"cases"',
    "total-row.csv": "line 6",
    "ditto-marks.tsv": '"site"',
    "csv-text-with-spaces.csv": '"name"',
    "csv-multiline-cells.csv": '"note"',
    "target-name-in-first-row.csv": '"flag"',
    "units-row.csv": "line 2",
    "footnote.csv": "line 6",
    "pandas-default.json": "",
    "json-lines.jsonl": "",
    "json-rows.json": "",
    "table.parquet": "",
}


@pytest.mark.parametrize("name", MATRICES)
def test_a_file_a_pipe_and_a_string_give_the_matrix(name):
    path, expected = INPUTS / name, xr.Matrix(MATRICES[name])
    assert expected == run_json("read", path)["matrix"]
    assert expected == run_json("read", "-", stdin=path.read_bytes())["matrix"]
    assert xr.check_penrose(expected, run_json("pinv", path)["pinv"])
    if path.suffix not in (".mat", ".npz"):
        assert xr.Matrix(path.read_text()) == expected
    if expected.shape[1] > 1:
        for arguments, stdin in ([path], None), ([], path.read_bytes()):
            lines = run("stream", *arguments, "--format", "json", stdin=stdin).stdout.splitlines()
            assert xr.lstsq(expected[:, :-1], expected[:, -1]).x == json.loads(lines[-1])["x"]


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_cause(name):
    for command in "pinv", "stream":
        result = run(command, INPUTS / name)
        assert (result.exit_code, REFUSED[name] in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize("name", FITTED)
def test_a_table_gives_the_line(name):
    result = run_json("fit", INPUTS / name, "--target", "V2" if name == "json-rows.json" else "y")
    assert (result["n_rows"], list(result["coefficients"].values())) == (4, ["5/2", "7/5"])
    assert FITTED[name] in " ".join(result["notes"])


def test_an_error_cell_drops_its_row_with_a_note():
    result = run_json("fit", INPUTS / "error-row-fit.xlsx", "--target", "y")
    assert (result["n_rows"], result["dropped_rows"]) == (3, 1)
    assert "dropped 1 row" in result["notes"][0]


def test_encodings_in_a_stream_and_in_a_name():
    assert run("stream", INPUTS / "stream-bom.mtx", "--format", "csv").stdout == "1,1,0\n2,1,0\n"
    lines = run("stream", INPUTS / "stream-pounds-cp1252.csv", "--format", "json").stdout
    expected = xr.lstsq([[100, 2], [300, 5], [400, 1]], [3, 1, 1]).x
    assert expected == json.loads(lines.splitlines()[-1])["x"]
    assert run_json("fit", INPUTS / "cp1251-name.csv", "--target", "рост")["n_rows"] == 4


def test_one_variable_of_several(write):
    path = INPUTS / "octave-two-variables.txt"
    assert xr.read_matrix(path, variable="B") == xr.read_matrix(f"{path}:B") == [[5, 6]]
    assert fractions(run_json("read", f"{path}:A")["matrix"]) == SQUARE
    assert run("stream", f"{path}:B", "--format", "csv").stdout == "1,1,6/5\n"
    assert xr.read_matrix(write("7", "odd:name")) == [[7]]
    with pytest.raises(xr.InputError, match="has no variables"):
        xr.read_matrix(write("1,2\n3,4"), variable="A")


def test_read_shows_what_was_left_out_and_its_json_reads_back(write):
    path = write("My data\nname,a,b\nu,1,1/2\nv,3,4\n")
    found = run_json("read", path)
    assert (found["shape"], found["form"], found["names"]) == ([2, 2], "table", ["a", "b"])
    assert len(found["notes"]) == 2
    assert all(f"Note: {note}" in run("read", path).stdout for note in found["notes"])
    with warnings.catch_warnings(action="error"):
        assert xr.read_matrix(write(run("read", "1 1/2", "--format", "json").stdout)) == [
            [1, "1/2"]
        ]


def test_the_extension_picks_the_form(tmp_path):
    for name, flags, start in (
        ("s.html", ["--steps"], "<!DOCTYPE"),
        ("s.TEX", ["--steps"], r"\documentclass"),
        ("x.csv", [], "-2,1"),
        ("x.json", ["--format", "text"], "Pseudoinverse"),
        ("x.out", [], "Pseudoinverse"),
    ):
        run("pinv", "1 2; 3 4", *flags, "--output", tmp_path / name)
        assert (tmp_path / name).read_text("utf-8").startswith(start)
    assert "Usage" in run("-h").stdout
    assert "--steps" in run("pinv", "-h").stdout


DECIMALS = st.from_regex(
    r"[-+]?([0-9]{1,20}\.?[0-9]{0,20}|\.[0-9]{1,9})([eE][-+]?0?[0-2]?[0-9])?", fullmatch=True
)


@given(st.lists(DECIMALS, min_size=1, max_size=6))
def test_decimals_read_in_bulk_are_exact(cells):
    assert decimals._in_bulk(cells).entries() == list(map(Fraction, cells))


def test_a_long_column_of_any_range_is_exact():
    values = np.random.default_rng(0).standard_normal(20_000)
    for scale in 1, 1e-200:
        cells = list(map(repr, [*values.tolist(), scale]))
        assert decimals.decimal_column(cells).entries() == list(map(Fraction, cells))
