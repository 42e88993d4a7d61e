""".npz, .mat, Octave's text, Parquet, JSON, SMS and spreadsheets, as their libraries write them."""

import contextlib
import gzip
import io
import os
import pickle
import random
import struct
import sys
import warnings
import zipfile
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
import scipy.io
import scipy.sparse
from odf import opendocument
from odf import table as odf_table
from odf.text import P

import exactrls as xr
from exactrls import limits
from exactrls.reading.pipeline import read_cells, read_table
from exactrls.reading.sources import Dialect, Source
from exactrls.reading.stored import child, mat, parquet, sheets
from tests.helpers import DATA, run

pytestmark = pytest.mark.filterwarnings(
    "ignore::exactrls.ReadingNote", "ignore::exactrls.FloatReadingWarning"
)
A = np.array([[1, 0, 2, 0, 0, 9], [0, 0, 3, 4, 0, 0], [5, 0, 0, 0, 0, 0], [0, 6, 0, 7, 0, 8]])
FRAME = pd.DataFrame({"x": [1, 2, 3, 4], "y": [2, 9, 5, 8]})
OCTAVE = (DATA / "octave-variables.txt").read_bytes()  # Written by Octave 7.3.


@pytest.fixture
def in_process(monkeypatch):
    """Sound files need no process of their own, which is slow to start."""
    for form in mat, parquet, sheets:
        monkeypatch.setattr(form, "isolated", lambda reader, source, _: reader(source))


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def notes_on(content):
    return "\n".join(read_table(Source("data", content)).notes)


def refuses(content, message, **dialect):
    with pytest.raises(xr.InputError, match=message):
        read_cells(Source("data", content, Dialect(**dialect)))


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "dia", "bsr"])
@pytest.mark.parametrize("unit", [1, 0.5 + 2j])
def test_sparse_npz(write, layout, unit):
    S = scipy.sparse.coo_array(A * unit)
    S = S.tobsr((2, 3)) if layout == "bsr" else S.asformat(layout)
    assert xr.read_matrix(write(saved(scipy.sparse.save_npz, S))) == (A * unit).tolist()


def test_sparse_npz_indices(write):
    parts = {"format": "csr", "shape": [1, 2], "data": np.int8([100, 100]), "indptr": [0, 2]}
    assert xr.read_matrix(write(saved(np.savez, **parts, indices=[1, 1]))) == [[0, 200]]
    refuses(saved(np.savez, **parts, indices=[0, -1]), "outside")
    refuses(saved(np.savez, **parts | {"indptr": [0, 10**12]}, indices=[0, 1]), "pointers")
    refuses(saved(np.savez, **parts | {"shape": [10**6] * 2}, indices=[0, 1]), "past the limit")


@pytest.mark.parametrize("save", [np.savez_compressed, lambda f, **a: scipy.io.savemat(f, a)])
def test_variables(write, save, in_process):
    content = saved(save, A=A, b=np.array([[2**63 - 1]]), title="run")
    refuses(content, '"A", "b"; .*FILE:NAME.*variable=')
    refuses(content, 'no variable "c"', variable="c")
    refuses(content, "holds text", variable="title")
    assert xr.read_matrix(write(content), variable="b") == [[2**63 - 1]]
    assert 'left out "title" (text)' in notes_on(saved(save, A=A, title="run"))


def test_nothing_is_unpickled():
    refuses(saved(np.savez, A=np.array([{}])), "Python objects")
    refuses(pickle.dumps(A), "a pickle")


@pytest.mark.parametrize("version", ["4", "5"])
@pytest.mark.parametrize("matrix", [A / 4, A * (1 + 2j), A > 3, A.astype("int16")])
@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.csc_array])
def test_mat(write, version, matrix, store, in_process):
    content = saved(scipy.io.savemat, {"A": store(matrix)}, format=version, do_compression=True)
    assert xr.read_matrix(write(content)) == (matrix * 1).tolist()


def test_what_scipy_would_misread_is_refused(in_process):
    refuses((DATA / "octave-sparse-logical.mat").read_bytes(), "misreads")  # sparse(true(2))
    # MATLAB may store the whole parts of doubles as int32, where 2^24 + 1 is no single float.
    single = saved(scipy.io.savemat, {"A": np.complex64([[1 + 1j]])})
    part = struct.pack("<HHi", 5, 4, 2**24 + 1)
    refuses(single[:144] + b"\6" + single[145:-16] + part * 2, "would round")


def mat73():
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as book:
        S = scipy.sparse.csc_array(A)
        book["A"], book["Z"] = A.T, np.rec.fromarrays([A.T / 1, -A.T / 2], names="real,imag")
        book["S/data"], book["S/ir"], book["S/jc"] = S.data, S.indices, S.indptr
        book["S"].attrs["MATLAB_sparse"] = len(A)
        book.create_dataset("vast", (10**5, 10**5), "f8", chunks=True)
        book.create_dataset("outside", (1, 1), "f8", external=[("other.bin", 0, 8)])
        for item in book.values():
            item.attrs["MATLAB_class"] = np.bytes_("double")
        book["link"] = h5py.ExternalLink("other.h5", "A")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + file.getvalue()[128:]


def test_mat_73(write, in_process):
    for name, matrix in ("A", A), ("S", A), ("Z", A * (1 - 0.5j)):
        assert xr.read_matrix(write(mat73()), variable=name) == matrix.tolist()
    for name, message in ("vast", "past the limit"), ("outside", "a link"), ("link", "a link"):
        refuses(mat73(), message, variable=name)


@pytest.mark.slow
def test_the_mat_files_of_scipy(in_process):
    agreed = 0
    for path in (Path(scipy.io.__file__).parent / "matlab/tests/data").glob("test*.mat"):
        for name, value in {} if "hdf5" in path.name else scipy.io.loadmat(path).items():
            array = value.toarray() if scipy.sparse.issparse(value) else np.asarray(value)
            if array.dtype.kind in "biufc" and array.ndim == 2 and not name.startswith("__"):
                assert np.array_equal(xr.read_matrix(path, variable=name).to_numpy(), array), path
                agreed += 1
    assert agreed > 30


@pytest.mark.parametrize(
    ("name", "rows"),
    {
        "m": "1 0.10000000000000001; 3 4",
        "s": "2.5",
        "cs": "1+2i",
        "cm": "1+2i 3; 4 5i",
        "sp": "5 0 0 0; 0 0 0 0; 0 7 0 0; 0 0 0 0",
        "csp": "0 1+1i; 0 0",
        "d": "2 0 0; 0 2 0",
        "r": "1 3 5 7",
        "fr": "0 0.10000000000000001 0.20000000000000001 0.29999999999999999",
        "b": "1",
        "bm": "1 0 1; 0 0 1",
        "p": "0 0 1; 1 0 0; 0 1 0",  # eye(3)(:, [2 3 1])
        "pr": "0 1 0; 0 0 1; 1 0 0",  # eye(3)([2 3 1], :)
        "i8": "1 2 3; 4 5 6",
        "u": str(2**64 - 1),
        "g": "1 2",
        "li": "1 3",
        "last": "7",
    }.items(),
)
def test_octave(name, rows):
    assert xr.read_matrix(DATA / "octave-variables.txt", variable=name) == xr.Matrix(rows)


def test_what_is_inside_an_octave_variable_is_no_variable():
    for name in "z", "a", "<cell-element>", "index_value":
        refuses(OCTAVE, "has no variable", variable=name)
    refuses(OCTAVE, "3 dimensions", variable="nd")
    refuses("# name: c\n# type: cell\n# rows: 1\n# columns: 1\n" * 60, "nested past")
    refuses("# name: r\n# type: range\n1 1e15 1\n", "past the limit")
    refuses("# name: A\n# type: matrix\n# rows: 2\n# columns: 1\n1\n", "needs 2 lines")


def test_parquet(in_process):
    columns = {
        "whole": [2**63 - 1, None],
        "price": [Decimal("0.10"), None],
        "float": [0.5, float("nan")],
        "short": pyarrow.array([0.25, None], "float32"),
        "flag": [True, False],
        "site": pyarrow.array(["a", None]).dictionary_encode(),
        "list": [[1], [2]],
    }
    content = saved(lambda file: pyarrow.parquet.write_table(pyarrow.table(columns), file))
    table = read_table(Source("data", content))
    assert table.columns == [
        [2**63 - 1, ""],
        ["0.10", ""],
        [0.5, ""],
        [0.25, ""],
        [1, 0],
        ["a", ""],
    ]
    assert 'left out column "list"' in table.notes[0]
    assert "row names" in notes_on(saved(FRAME.set_axis([7, 3, 9, 1]).to_parquet))


def test_the_process_finds_its_libraries_on_our_path(write, monkeypatch):
    monkeypatch.setattr(sys, "executable", os.path.realpath(sys.executable))  # Outside any venv.
    monkeypatch.delenv("PYTHONPATH", raising=False)
    path = write(saved(FRAME.to_parquet))
    assert xr.read_matrix(path) == FRAME.values.tolist()
    assert list(xr.fit(path, "y").coefficients.values()) == [Fraction(5, 2), Fraction(7, 5)]


@pytest.mark.parametrize(
    ("body", "setting", "message"),
    [
        ("os.abort()", {}, "damaged"),
        ("time.sleep(60)", {"MAX_READER_SECONDS": 0.2}, "0.2 seconds"),
        ("b'1' * 2**28; time.sleep(5)", {"MAX_READER_BYTES": 2**27}, "memory"),
        ("time.sleep(5)", {"MAX_READER_BYTES": 2**20, "_KERNEL_CAPS_MEMORY": False}, "memory"),
    ],
)
def test_a_reader_that_fails_is_an_input_error(tmp_path, monkeypatch, body, setting, message):
    (tmp_path / "failing.py").write_text(f"import os, time\ndef read(source): {body}")
    monkeypatch.syspath_prepend(tmp_path)
    for name, value in setting.items():
        monkeypatch.setattr(child, name, value)
    with pytest.raises(xr.InputError, match=message):
        child.isolated(__import__("failing").read, Source("data", b"1"), "file")
    del sys.modules["failing"]


def test_a_missing_extra(write, monkeypatch):
    path = write(saved(FRAME.to_parquet))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(xr.MissingExtraError, match="pip install pyarrow"):
        xr.read_matrix(path)


def workbook(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    return saved(book.save)


def binary_files():
    return [
        saved(np.savez_compressed, A=A),
        saved(scipy.io.savemat, {"A": A}, do_compression=True),
        saved(FRAME.to_parquet),
        workbook(A.tolist()),
    ]


def test_the_limit_on_unpacking(monkeypatch, in_process):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 50)
    for content in binary_files():
        refuses(content, "unpacks past the limit")


def test_errors_and_hidden_cells_in_xlsx(in_process):
    content = workbook([[1, 2], ["#DIV/0!", "#REF!"], [3, 4, "=A3+B3"]])
    assert sheets._load(Source("data", content)) == [
        [1, 2, ""],
        ["#DIV/0!", "#REF!", ""],
        [3, 4, "#FORMULA!"],
    ]

    def hide(sheet):
        sheet.row_dimensions[2].hidden = sheet.column_dimensions["C"].hidden = True
        sheet.merge_cells("A3:B3")

    notes = notes_on(workbook(A.tolist(), hide))
    assert all(words in notes for words in ("from row 2", "from column 3", "merged"))


def test_errors_and_hidden_cells_in_ods():
    book, sheet = opendocument.OpenDocumentSpreadsheet(), odf_table.Table(name="Run")
    row = odf_table.TableRow(numberrowsrepeated=2, visibility="collapse")
    error = odf_table.TableCell(formula="of:=1/0", valuetype="float", value=0)
    error.addElement(P(text="#DIV/0!"))
    row.addElement(odf_table.TableCell(valuetype="float", value=5, numbercolumnsrepeated=2))
    row.addElement(error)
    row.addElement(odf_table.TableCell(formula="of:=1+1"))
    sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    source = Source("data", saved(book.write))
    assert sheets._load(source) == [[5, 5, "#DIV/0!", "#FORMULA!"]] * 2
    assert "2 hidden rows" in source.notes[0]


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records", "values", ""])
def test_the_json_of_pandas(write, orient):
    text = FRAME.to_json(orient=orient or "records", lines=not orient)
    assert xr.read_matrix(write(text)) == xr.Matrix(text) == FRAME.values.tolist()
    fit = xr.fit(write(text), "V2" if orient == "values" else "y")
    assert list(fit.coefficients.values()) == [Fraction(5, 2), Fraction(7, 5)]


MARKET = "%%MatrixMarket matrix coordinate real general\n1 2 1\n1 2 7\n"


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ('{"x": [1, 2], "y": [3, 4], "rank": [5, 6]}', [[1, 3, 5], [2, 4, 6]]),
        ('{"matrix": [1, 2], "pinv": [3, 4]}', [[1, 3], [2, 4]]),
        ('{"matrix": [["1/2", "3"]], "shape": [1, 2], "form": "", "notes": []}', [["1/2", 3]]),
        ("[[1, 2], [6/2, 2^2]]", [[1, 2], [3, 4]]),
        ("[1, 2, 3]", [[1, 2, 3]]),
        ("[1, 2]\n[3, 4]\n", [[1, 2], [3, 4]]),
        ("2 3 M\n1 3 5\n2 1 -1/2\n0 0 0\n", [[0, 0, 5], ["-1/2", 0, 0]]),
        ("1 2 I\n1 1 5\n0 0 0\n", [[1, 2, "I"], [1, 1, 5], [0, 0, 0]]),
        (MARKET[1:], [[0, 7]]),
        ("\ufeff% by hand\n" + MARKET + "% end\n", [[0, 7]]),
        ("%%MatrixMarket vector coordinate unsigned-integer general\n2 1\n2 7 % b\n", [[0], [7]]),
        ("%%MatrixMarket vector array real general\n2\n1\n.5\n", [[1], ["1/2"]]),
    ],
)
def test_a_string_and_a_file_agree(write, text, rows):
    assert xr.read_matrix(write(text, "data")) == xr.Matrix(text) == rows


def test_json_keys(write):
    assert xr.read_matrix(write("[1, 2]", "y.json")) == [[1], [2]]
    assert 'left out the key "unit"' in notes_on('{"x": [1], "unit": "kg"}')
    assert xr.read_matrix(write('{"A": [[1, 2]], "b": [3]}'), variable="b") == [[3]]
    answer = run("lstsq", "2 0; 0 1", "1; 3", "--field", "GF(7)", "--format", "json").stdout
    assert xr.Matrix(answer) == xr.Matrix([[4], [3]], field="GF(7)")
    assert notes_on(answer) == ""


def zipped(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.csv", "1,2")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2 3\n" + MARKET, "line 2: .*banner must begin"),
        ("2 2 M\n1 1 5\n", '"0 0 0"'),
        ("2 2 M\n1 1 5\n1 1 6\n0 0 0", "line 3: .* line 2 too"),
        ("99999 99999 M\n1 1 5\n0 0 0", "past the limit"),
        ('{"x": 1}\n{"x": 2}\n{"x": ', "line 3: this is not JSON"),
        ('{"A": [[1, 2]], "b": [3]}', '"A", "b"'),
        (saved(zipped), "zip archive"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"RDX3\nX\n", "RData"),
        (b"Octave-1-L\0", "Octave's binary"),
        (b"%PDF-1.7", "PDF"),
    ],
    ids=lambda _: "",
)
def test_refusals(content, message, in_process):
    refuses(content, message)


def read_mangled(write, seeds, count):
    """How many mangled copies were refused. Any other failure is raised."""
    rng, read = random.Random(11), 0
    for seed, variable in seeds * count:
        data = bytearray(seed)
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.choice(b'\0\1\xff\x7f019-\n"[]{},#')
        with contextlib.suppress(xr.InputError), warnings.catch_warnings(action="ignore"):
            xr.read_matrix(write(gzip.compress(data, 1), "data"), variable=variable)
            read += 1
    return len(seeds) * count - read


def test_mangled_text_and_npz(write):
    seeds = [(FRAME.to_json(orient=a).encode(), None) for a in ("index", "split", "table")]
    seeds += [(OCTAVE, name) for name in ("sp", "p", "i8", "r")]
    seeds += [(saved(scipy.sparse.save_npz, scipy.sparse.bsr_array(A), compressed=False), None)]
    assert read_mangled(write, seeds, 15) > 20


@pytest.mark.slow
def test_mangled_binary_files(write):
    sparse = saved(scipy.io.savemat, {"A": scipy.sparse.csc_array(A)})
    seeds = [(content, None) for content in [*binary_files(), sparse]] + [(mat73(), "S")]
    assert read_mangled(write, seeds, 5) > 5
