"""Small inputs that once asked for endless work are refused, and their real neighbours are not."""

import hashlib
import json
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy

import exactrls as xr
from exactrls.matrix import unwrap
from exactrls.reading import read
from exactrls.reading.pipeline import read_cells
from exactrls.reading.sources import Source
from exactrls.writing import tables

t, x = sympy.symbols("t x")


def from_file(text):
    return read([read_cells(Source("file", text.encode())).cells])[0]


def market(n, entries):
    lines = [f"{k} {k} {entry}" for k, entry in enumerate(entries, 1)]
    banner = "%%MatrixMarket matrix coordinate real general"
    return "\n".join([banner, f"{n} {n} {len(lines)}", *lines])


@pytest.mark.parametrize(
    ("entry", "limit"),
    [
        ("CRootOf(x^60-x-1,5)", "not real"),
        ("CRootOf(x^56x-2,1)", "not real"),
        ("CRootOf(x^8+10^50*x+1,3)", "not real"),
        ("CRootOf(x^60-(10^50*x-1)^2,1)", "2,048 bits"),
        ("CRootOf(x^24x-1,1)", "not real"),
        ("exp(i*I/51*pi*I/5)", "degree past the limit"),
        ("+".join(f"1/(x{k}+1)" for k in range(16)), "its cube"),
        ("CRootOf(x^8-(10^5*x-1)^2,1)", "two roots"),
        ("sin(250*s+250*t)", "sum of angles"),
        ("sin(a+b+c+d+e+f+g+h)", "sum of angles"),
        ("sin(t)^600", "power of an angle"),
        ("(t+9^30)^5000", "16,777,216 bits"),
        ("(1+sqrt(2)+sqrt(3)+sqrt(5))^100000", "power of roots"),
        ("9^200000*9^200000", "has powers"),
        ("1/3^300000+1/5^300000", "has powers"),
        ("1e99999*1e99999*1e99999*1e99999", "has powers"),
    ],
)
def test_an_entry_that_expands_too_far(entry, limit):
    with pytest.raises(xr.InputError, match=limit):
        xr.Matrix([[entry]], field="symbolic")


def test_a_root_made_by_sympy_has_the_same_limit():
    with pytest.raises(xr.InputError, match="not real"):
        xr.Matrix([[sympy.CRootOf(x**60 - x - 1, 5)]])


@pytest.mark.parametrize(
    ("polynomial", "index"),
    [(x**3 - x - 1, 1), (x**3 - x - 1, 2), (x**3 - 3 * x + 1, 1)]
    + [(x**4 + 3 * x**2 + 1, k) for k in range(4)],
)
def test_roots_are_numbered_as_in_sympy(polynomial, index):
    root = sympy.CRootOf(polynomial, index)
    block = unwrap(xr.Matrix([[root]]))
    assert block.numbers()[0] == pytest.approx(complex(root.eval_approx(12)))


@pytest.mark.slow
def test_a_root_whose_conjugate_makes_the_field_too_large():
    with pytest.raises(xr.InputError, match="degree past the limit"):
        xr.Matrix([["CRootOf(x^16-x-1,5)"]])


def test_a_real_root_of_a_high_degree():
    root = unwrap(xr.Matrix([["CRootOf(x^60-x-1,1)"]])).numbers()[0]
    assert root > 1
    assert root**60 == pytest.approx(root + 1)


def test_a_large_condition_is_left_whole():
    large = t**10000 + t + 1
    assert xr.pinv([[large]]).conditions == (large,)
    assert set(xr.pinv([[t**2 - 1]]).conditions) == {t - 1, t + 1}


@pytest.mark.parametrize("field", ["GF((2^61-1)^1024)", "GF(2^65521)", "GF(2^44497-1)"])
def test_a_finite_field_that_takes_too_long_to_make(field):
    with pytest.raises(xr.InputError, match="past the limit"):
        xr.pinv("1", field=field)


@pytest.mark.slow
@pytest.mark.parametrize("field", ["GF(2^1024)", "GF(2^571)", "GF((2^521-1)^12)", "GF(2^4253-1)"])
def test_large_finite_fields_in_real_use(field):
    assert xr.pinv("1 1; 0 1", field=field) == xr.Matrix("1 -1; 0 1", field=field)


@pytest.mark.parametrize("entry", ["1e-100000", "1e100000"])
def test_one_long_entry_among_many(entry):
    for text in market(100, [entry]), f"100 100 M\n1 1 {entry}\n0 0 0":
        with pytest.raises(xr.InputError, match="padding"):
            from_file(text)
    assert from_file(market(10, [entry]))[0, 0] == Fraction(10) ** int(entry[2:])


@pytest.mark.parametrize(
    ("entry", "field"), [("1e-100000", None), ("1e-100000*I", None), ("1/9^100000", "fraction")]
)
def test_one_long_entry_in_a_list(entry, field):
    with pytest.raises(xr.InputError, match="padding"):
        xr.Matrix([[entry] + [0] * 10_000], field=field)


def test_many_unrelated_denominators():
    with pytest.raises(xr.InputError, match="padding"):
        xr.Matrix([[Fraction(1, 2**64 + k) for k in range(1000)] + [0] * 50_000])
    assert xr.Matrix([[Fraction(1, k) for k in range(1, 2000)]])[0, 6] == Fraction(1, 7)


def test_sparse_floats_of_every_size():
    wide = scipy.sparse.coo_array(([1e300, 1e-300], ([0, 1], [0, 1])), (5000, 5000))
    with pytest.raises(xr.InputError, match="padding"):
        xr.Matrix(wide)
    assert xr.Matrix(np.diag([1e300, 1e-300]), floats="binary")[1, 1] == Fraction(1e-300)


@pytest.mark.parametrize(
    "text", ["1e100000 " * 9, "9^100000 " * 9, market(9, ["1e100000"] * 9), f"[{'1e99999,' * 9}1]"]
)
def test_many_large_exponents(text):
    with pytest.raises(xr.InputError, match="exponents together"):
        from_file(text)


@pytest.mark.parametrize("write", [tables.matrix_text, tables.matrix_latex, tables.matrix_cells])
def test_many_digits_of_many_entries(write):
    block = unwrap(xr.Matrix([[1] * 10] * 10))
    with pytest.raises(xr.InputError, match="at most 50,100"):
        write(block, 100_000)
    assert write(block, 200)


@pytest.mark.parametrize("size", ["n_columns", "n_rows", "rank"])
@pytest.mark.parametrize("value", [True, -1, 10**30])
def test_a_model_file_with_a_false_size(size, value, tmp_path):
    model, path = xr.RecursiveLeastSquares(1, field="GF(7)", keep_rows=True), tmp_path / "m.json"
    model.add([1], 1)
    model.save(path)
    body = json.loads(path.read_text()) | {size: value}
    del body["sha256"]
    text = json.dumps(body, sort_keys=True, separators=(",", ":"))
    path.write_text(json.dumps(body | {"sha256": hashlib.sha256(text.encode()).hexdigest()}))
    with pytest.raises(xr.InputError, match="damaged"):
        xr.RecursiveLeastSquares.load(path)
