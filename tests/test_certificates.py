import ast
import copy
import json
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactrls as xr
from exactrls import checker
from tests.helpers import DATA, check_alone, low_rank, run

A = [[1, 2, 3], [4, 5, 6], [7, 8, 9], [1, 0, -1]]
y = [1, 3, 2, 7]


def without_rows():
    model = xr.RecursiveLeastSquares(3, keep_rows=False, prior=[1, 2, 4])
    model.extend(A, y)
    return model.solution()


ANSWERS = {
    "pinv": lambda: xr.pinv(A),
    "ginv": lambda: xr.ginv([[1, 2], [3, 4]]),
    "solve": lambda: xr.solve([[1, 2], [3, 4]], [5, 6]),
    "lstsq": lambda: xr.lstsq(A, y),
    "options": lambda: xr.lstsq(
        A, y, weights=[1, 2, 3, 4], prior=[1, 1, 5], constraints=([[1, 1, 1]], [2])
    ),
    "normal": without_rows,
    "prime": lambda: xr.pinv(A, field="GF(101)"),
    "gaussian": lambda: xr.pinv("1 1+2i; 2i -4+2i; 3 3+6i"),
    "finite": lambda: xr.pinv("a 1; 1 1", field="GF(9, x^2+1, hermitian)"),
    "algebraic": lambda: xr.pinv("sqrt(2) 2; 1 sqrt(2)"),
    "functions": lambda: xr.pinv("t 1; t^2 t", field="symbolic"),
}
ALONE = [name for name in ANSWERS if name not in ("algebraic", "functions")]


def document_of(answer, folder):
    answer.certificate.save(folder / "c.json")
    return json.loads((folder / "c.json").read_text())


def stored(document, folder):
    (folder / "c.json").write_text(json.dumps(document))
    return folder / "c.json"


@pytest.mark.parametrize("name", ANSWERS)
def test_version_1_samples_still_open(name):
    path = DATA / "certificates-v1" / f"{name}.json"
    loaded = xr.load_certificate(path)
    loaded.verify()
    assert loaded.rank == ANSWERS[name]().rank
    assert checker.main([str(path)]) == (0 if name in ALONE else 2)


@pytest.mark.parametrize("name", ANSWERS)
def test_changing_any_one_number_is_rejected(name, tmp_path):
    answer = ANSWERS[name]()
    document, field, forgeries = document_of(answer, tmp_path), answer.field, []
    for key in set(document) - checker.HEADER:
        for i, row in enumerate(document[key]):
            for j, text in enumerate(row):
                forgeries.append(copy.deepcopy(document))
                forgeries[-1][key][i][j] = field.format(field(text) + field.one)
    forgeries += [document | {"rank": document["rank"] + step} for step in (-1, 1)]
    assert len(forgeries) >= 10
    for forgery in forgeries:
        with pytest.raises(xr.CertificateError, match="does not hold"):
            xr.load_certificate(stored(forgery, tmp_path)).verify()


@pytest.mark.parametrize(
    ("matrix", "X", "number"),
    [
        ([[1, 0], [0, 1]], [[1, 0], [0, 0]], 1),
        ([[1, 0], [0, 0]], [[1, 0], [0, 1]], 2),
        ([[1], [1]], [[1, 0]], 3),
        ([[1, 1]], [[1], [0]], 4),
    ],
)
def test_the_copied_checker_names_the_equation_that_fails(matrix, X, number, tmp_path):
    document = document_of(xr.pinv(matrix), tmp_path)
    assert check_alone(tmp_path / "c.json").returncode == 0
    result = check_alone(stored(document | {"pinv": [list(map(str, row)) for row in X]}, tmp_path))
    assert result.returncode == 1
    assert f"Penrose equation {number}" in result.stderr


def test_a_consistent_lie_about_the_rank_is_rejected(tmp_path):
    document = document_of(xr.pinv(A), tmp_path)
    high = {"rank": 3, "pivot_rows": [0, 1, 2], "pivot_columns": [0, 1, 2], "dependence": [[]] * 3}
    low = {"rank": 1, "pivot_rows": [0], "pivot_columns": [0], "dependence": [["2", "3"]]}
    for lie, condition in (high, "rank >= 3"), (low, "rank <= 1"):
        with pytest.raises(xr.CertificateError, match=condition):
            xr.load_certificate(stored(document | lie, tmp_path)).verify()


def test_a_solution_that_is_not_the_shortest_is_rejected(tmp_path):
    document = document_of(xr.lstsq(A, y), tmp_path)
    document["x"] = [
        [str(Fraction(a) + k)] for (a,), k in zip(document["x"], (1, -2, 1), strict=True)
    ]
    for forgery in document, {key: document[key] for key in document if key != "combination"}:
        with pytest.raises(xr.CertificateError, match="least norm"):
            xr.load_certificate(stored(forgery, tmp_path)).verify()


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"kind": "det"},
        {"rank": "2"},
        {"extra": 1},
        {"pinv": [["1"]]},
        {"field": {"kind": "prime", "p": "6"}},
        {"field": {"kind": "finite", "p": "2", "modulus": ["1", "0", "1"], "hermitian": False}},
        {"sizes": {"n": 900_000_000, "m": 900_000_000, "k": 0, "c": 0}},
        {"dependence": [["1/0"], ["1"]]},
        {"dependence": [["1e999999999"], ["1"]]},
    ],
    ids=str,
)
def test_a_malformed_file_has_status_2(change, tmp_path):
    path = stored(document_of(xr.pinv(A), tmp_path) | change, tmp_path)
    assert checker.main([str(path)]) == run("verify", path).exit_code == 2
    with pytest.raises(xr.InputError, match=r"c\.json"):
        xr.load_certificate(path)


@pytest.mark.parametrize(
    "content", ["", "[", "[" * 100_000, "\xff", '{"rank": 1, "rank": 2}'], ids=len
)
def test_what_is_no_certificate_has_status_2(content, write):
    result = check_alone(write(content, "c.json"))
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 4) | st.text("0123a/-+*I^t(", max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["kind", "name", "p"]), inner)
    ),
    max_leaves=5,
)


@given(st.sampled_from(list(ANSWERS)), JSON, st.data())
@settings(max_examples=300)
def test_a_mangled_certificate_never_crashes(tmp_path, name, junk, data):
    place = document = json.loads((DATA / "certificates-v1" / f"{name}.json").read_text())
    key = data.draw(st.sampled_from(sorted(document)))
    while isinstance(place[key], list | dict) and place[key] and data.draw(st.booleans()):
        place = place[key]
        key = data.draw(
            st.sampled_from(sorted(place) if isinstance(place, dict) else range(len(place)))
        )
    place[key] = junk
    path = stored(document, tmp_path)
    assert checker.main([str(path)]) in (0, 1, 2)
    assert run("verify", path).exit_code in (0, 1, 2)


def test_numbers_of_over_4300_digits(tmp_path):
    limit, big = sys.get_int_max_str_digits(), 10**5000 + 1
    X = xr.pinv([[big, 0]])
    assert (X[0, 0], repr(X)) == (Fraction(1, big), "[≈1.00000e-5000]\n[             0]")
    assert "1" + "0" * 4999 + "1" in X.to_latex()
    X.certificate.save(tmp_path / "c.json")
    xr.load_certificate(tmp_path / "c.json").verify()
    assert check_alone(tmp_path / "c.json").returncode == 0
    assert sys.get_int_max_str_digits() == limit


@pytest.mark.parametrize("shape", [(0, 3, 0), (3, 0, 0), (2, 2, 0)])
def test_empty_and_zero_matrices(shape, tmp_path):
    for answer in xr.pinv(low_rank(*shape)), xr.lstsq(low_rank(*shape), [1] * shape[0]):
        assert checker.main([str(stored(document_of(answer, tmp_path), tmp_path))]) == 0


def test_the_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text(encoding="utf-8"))))
    imported = {
        alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names
    }
    imported |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert {name.partition(".")[0] for name in imported} <= sys.stdlib_module_names
