"""Matrix Market, JSON and .npy, and every parser against mangled input."""

import contextlib
import gzip
import io
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import exactrls as xr
from tests.helpers import DATA, check_alone, run, run_json
from tests.test_tables import FORMS

pytestmark = pytest.mark.filterwarnings(
    "ignore::exactrls.ReadingNote",
    "ignore::exactrls.FloatReadingWarning",
    "ignore::exactrls.DependentColumnsWarning",
)
RANKS = {
    "ash219": 85,
    "Tina_AskCal": 9,
    "Ragusa16": 18,
    "west0067": 67,
    "n3c4-b4": 5,
    "array_skew-symmetric": 2,
}
BANNER = "%%MatrixMarket matrix "


@pytest.mark.parametrize("name", RANKS)
def test_public_matrices(shared, name, tmp_path):
    result = run_json("pinv", shared / "mtx" / f"{name}.mtx", "--certificate", tmp_path / "c.json")
    assert result["rank"] == RANKS[name]
    assert check_alone(tmp_path / "c.json").returncode == 0


def test_the_public_hermitian_matrix(shared, tmp_path):
    path = shared / "mtx" / "array_hermitian.mtx"
    X = xr.pinv(xr.read_matrix(path))
    assert np.allclose(X.to_numpy(), np.linalg.pinv(scipy.io.mmread(path)))
    X.certificate.save(tmp_path / "c.json")
    assert check_alone(tmp_path / "c.json").returncode == 0


def test_illc1033_agrees_with_numpy_to_8_digits(shared):
    paths = [shared / "mtx" / f"illc1033{end}.mtx" for end in ("", "_rhs1")]
    x = np.loadtxt(io.StringIO(run("lstsq", *paths, "--format", "csv", "--digits", 17).stdout))
    A, y = map(scipy.io.mmread, paths)
    assert np.allclose(x, np.linalg.lstsq(A.toarray(), y)[0][:, 0], 1e-8, 0)


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.coo_array])
@pytest.mark.parametrize("unit", [0.5, 0.5j])
def test_every_matrix_market_form_that_scipy_writes(symmetry, store, unit, tmp_path, write):
    A = np.array([[1, 0, 2], [3, 4, 5], [0, 7, 9]]) + unit * np.arange(9).reshape(3, 3) ** 2
    A = (
        A
        + {"general": 0, "symmetric": A.T, "skew-symmetric": -A.T, "hermitian": A.conj().T}[
            symmetry
        ]
    )
    scipy.io.mmwrite(tmp_path / "A.mtx", store(A), symmetry=symmetry)
    assert xr.read_matrix(tmp_path / "A.mtx") == A.tolist()
    assert (
        xr.read_matrix(write(gzip.compress((tmp_path / "A.mtx").read_bytes()), "A.mtx.gz"))
        == A.tolist()
    )


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        (BANNER + "coordinate pattern general\n1 2 1\n1 2\n", [[0, 1]]),
        (BANNER + "coordinate real general\n% note\n1 1 2\n1 1 .1\n1 1 2E-1\n", [["3/10"]]),
        ('[[0.1, "1/3"], [1e2, -0]]', [["1/10", "1/3"], [100, 0]]),
        (f"[[1{'0' * 5000}]]", [[10**5000]]),
        ("[[1. 2.]\n [3. 4.]]", [[1, 2], [3, 4]]),
        ("1 2; 3 4\n", [[1, 2], [3, 4]]),
        ("1;2", [[1, 2]]),
        ("1,234\n5,678", [[1, 234], [5, 678]]),
        ("1+2i sqrt(2)\nI 0", [["1+2i", "sqrt(2)"], ["I", 0]]),
        (npy(np.asfortranarray([[1, 2], [3, 4]])), [[1, 2], [3, 4]]),
        (gzip.compress(npy(np.array([0.5, 2]))), [[Fraction(1, 2)], [2]]),
    ],
    ids=lambda _: "",
)
def test_the_contents_tell_the_kind(write, content, rows):
    assert xr.read_matrix(write(content, "data")) == rows


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            BANNER + "coordinate real general\n900000000 900000000 1\n1 1 1\n",
            "line 2: .*past the limit",
        ),
        (BANNER + "array real general\n2 2\n1\n", "declares 4 entries, but 1 follow"),
        (BANNER + "coordinate real general\n2 2 1\n3 1 1\n", "line 3: .* outside"),
        (BANNER + "coordinate real general\n2 2 1\n1 1 nan\n", "line 3: .*not a finite"),
        (BANNER + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", "line 4"),
        (BANNER + "coordinate real skew-symmetric\n2 2 1\n1 1 1\n", "line 3"),
        (BANNER + "dense\n", "banner"),
        ("[" * 100_000 + "]" * 100_000, "nested past"),
        ("[[1, NaN]]", "row 1, column 2: .*not a finite"),
        ("[[1, true]]", "row 1, column 2"),
        ("[[1e999999999]]", "past the limit"),
        ('{"a": 1', "line 1"),
        (npy(np.array([{}], object)), "not numbers"),
        (
            npy(np.zeros((9, 9))).replace(b"(9, 9), }" + b" " * 16, b"(900000000, 900000000), }"),
            "shorter",
        ),
        (gzip.compress(b"1 2")[:-5], "damaged"),
        (b"", "empty"),
    ],
    ids=lambda value: value[:20] if len(value) < 40 and isinstance(value, str) else "",
)
def test_bad_files(write, content, message):
    with pytest.raises(xr.InputError, match=message):
        xr.read_matrix(write(content, "data"))


SEEDS = [form if isinstance(form, bytes) else form.encode() for form in FORMS.values()] + [
    (BANNER + "coordinate complex hermitian\n2 2 2\n1 1 1 0\n2 1 3 4\n").encode(),
    (BANNER + "array real skew-symmetric\n3 3\n1\n2\n3\n").encode(),
    b'{"pinv": [["1", "2"]], "rank": 1, "shape": [1, 2], "field": {"kind": "prime", "p": "7"}}',
    b'{"x": [1, 2], "y": [3, null]}',
    b"NIST/ITL StRD\nData: 2\nData: y x\n1 2\n3 5\n",
    npy(np.eye(2)),
    (DATA / "models-v1" / "summary.json").read_bytes(),
] * 4
JUNK = st.binary(max_size=2) | st.text('019.,;-+e/%"#[]{}()^*: \t\n\rayI−', max_size=4).map(
    str.encode
)


@st.composite
def mangled(draw, seeds):
    data = draw(st.sampled_from(seeds))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        data = data[:start] + draw(JUNK) + data[start + draw(st.sampled_from([0, 1, 3, 20, 999])) :]
    return data


@pytest.mark.slow
@given(mangled(SEEDS))
@settings(max_examples=700)
def test_a_mangled_file_gives_a_result_or_an_input_error(write, content):
    path = write(content, "data")
    for parse in xr.read_matrix, lambda path: str(xr.fit(path, "y")), xr.RecursiveLeastSquares.load:
        with contextlib.suppress(xr.InputError):
            assert parse(path) is not None
    assert run("stream", stdin=content).exit_code in (0, 2)


TEXTS = [
    b"1 2; 3/4 0.5",
    b"[[1+2i, 2^3], [1e5, -I]]",
    b"sqrt(2)/3 cos(pi/5); t^2-1 sin(2*t)",
    b"a^2+1 1/a",
    b"CRootOf(x^3-2,0)",
]


@given(
    mangled(TEXTS),
    st.sampled_from([None, "symbolic", "QQ_I", "GF(7)", "GF(4)", "fmpq"]),
    mangled([b"GF(2^3, x^3+x+1)", b"QQ(I, t)"]),
)
@settings(max_examples=500)
def test_mangled_text_gives_a_result_or_an_input_error(text, field, name):
    for arguments in (text.decode(errors="replace"), field), ("1", name.decode(errors="replace")):
        with contextlib.suppress(xr.InputError):
            assert repr(xr.Matrix(arguments[0], field=arguments[1]))
