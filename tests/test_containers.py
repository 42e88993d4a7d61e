"""Other libraries' objects, and the rules for the floats in them."""

import pickle
from fractions import Fraction
from itertools import count

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sympy

import exactrls as xr
from exactrls.reading import gather
from exactrls.reading.float_types import FloatType

BIG = {"a": [2**53 + 1, 2**53], "b": [1.0, 1.0]}
THIRD = Fraction(1, 3)


def test_the_float_rules_agree_with_a_search_and_with_numpy():
    half = FloatType(11, -14)
    codes = [1, 2, 1023, 1024, *range(2048, 31744, 1024), *range(7001, 31743, 97)]
    for value in np.array(codes, np.uint16).view(np.float16):
        exact = Fraction(float(value))
        assert half.shortest_decimal(exact) == Fraction(np.format_float_scientific(value))
        if exact > Fraction(1, 500):
            tries = (Fraction(round(float(value) * q), q) for q in count(1))
            simplest = next(a for a in tries if np.float16(float(a)) == value)
            assert xr.Vector([-value], floats="fraction")[0] == -simplest
    assert xr.Vector([5e-324], floats="fraction")[0] == Fraction(1, 2**1075 // 3 + 1)


def test_a_typed_fraction_warns_and_its_rule_goes_everywhere(tmp_path):
    with pytest.warns(xr.FloatReadingWarning, match='floats="fraction"'):
        assert xr.pinv([[1 / 3, 1], [1, 3]]).rank == 2
    A = np.array([[1 / 3, 1], [1, 3]])
    for same in A, A.astype("f4"), A * 1j, sympy.Matrix(A), sympy.Matrix(A).evalf(5):
        assert xr.rank(same, floats="fraction") == 1
    tall = xr.lstsq(np.tile(A, (5000, 1)), np.ones(10000), floats="fraction")
    assert tall.rank == 1
    xr.RecursiveLeastSquares(1, floats="fraction").save(tmp_path / "m.json")
    model = xr.RecursiveLeastSquares.load(tmp_path / "m.json")
    model.add([1 / 3], 1)
    assert model.x == [3]
    fitted = xr.fit({"x": [0, 1, 2], "y": [0, 1 / 3, 2 / 3]}, "y", floats="fraction")
    assert fitted.solution.x == [0, THIRD]


def test_decimals_do_not_depend_on_print_options():
    with np.printoptions(legacy="1.13"):
        found = xr.Vector([np.float64(0.1234567890123456), np.float32(1.2345678)], floats="decimal")
    assert found == ["0.1234567890123456", "1.2345678"]


@pytest.mark.slow
def test_tensors():
    torch = pytest.importorskip("torch")
    A = torch.tensor([[1.0, 2], [0, 4]], requires_grad=True)
    for same in A, A.to_sparse(), A.bfloat16(), list(A), [list(row) for row in A]:
        assert xr.Matrix(same) == [[1, 2], [0, 4]]
    assert xr.Matrix((A * 1j).mH) == xr.Matrix("-i 0; -2i -4i")
    assert xr.Matrix((A * 1j).conj().imag) == [[-1, -2], [0, -4]]
    tenth = torch.tensor([0.1], dtype=torch.bfloat16)
    for same in tenth, list(tenth):
        assert gather(same, "x").float_type == "bfloat16"
        assert xr.Vector(same, floats="binary") == ["205/2048"]
        assert xr.Vector(same, floats="decimal") == ["1/10"]
    assert xr.Vector(tenth.to(torch.float8_e4m3fn), floats="decimal") == ["1/10"]
    nested = torch.nested.nested_tensor([torch.ones(2), torch.ones(1)], layout=torch.jagged)
    for bad, cause in (A.to("meta"), "meta"), (nested, "nested"):
        with pytest.raises(xr.InputError, match=cause):
            xr.pinv(bad)


def test_array_api_arrays_on_any_device():
    pytest.importorskip("numpy", "2.1", "older NumPy cannot copy from another device")
    xp = pytest.importorskip("array_api_strict")
    A = xp.asarray([[1, 2], [3, 4]], device=xp.Device("device1"))
    assert xr.Matrix(A) == xr.Matrix([A[0, :], [A[1, 0], 4]]) == [[1, 2], [3, 4]]


def test_integers_beside_galois_mean_what_galois_means():
    galois = pytest.importorskip("galois")
    F = galois.GF(2**8, irreducible_poly=0x11B, compile="python-calculate")
    C = [[82, 203, 209], [123, 209, 203], [209, 123, 82]]
    X = pickle.loads(pickle.dumps(xr.pinv(C, field=F)))
    assert X[0].to_numpy().tolist() == [130, 31, 176]
    assert xr.check_penrose(F(C), X.to_numpy())
    assert ((X * -1).to_numpy() == X.to_numpy()).all()
    model = xr.RecursiveLeastSquares(3, field=F)
    for row, y in zip(C, [218, 219, 13], strict=True):
        model.add(row, y)
    solved = [xr.solve(A, [218, 219, 13]).x for A in (F(C), list(F(C)))]
    for x in *solved, X @ [218, 219, 13], model.x:
        assert x.to_numpy().tolist() == [204, 110, 75]
    with pytest.raises(xr.InputError, match=r"y, entry 2: .256. is not an element"):
        xr.solve(F(C), [1, 256, 1])


def test_a_reduced_integer_gives_one_note():
    with pytest.warns(xr.ReadingNote, match="row 1, column 2: .* reduced modulo 2") as caught:
        assert xr.rank([[1, 2], [3, 4]], field="GF(4)") == 1
    assert len(caught) == 1


def test_each_column_of_a_frame_keeps_its_type():
    dd, pa = pytest.importorskip("dask.dataframe"), pytest.importorskip("pyarrow")
    frame, polars = pd.DataFrame(BIG), pl.DataFrame(BIG)
    for same in (
        dd.from_pandas(frame, 2),
        frame.astype({"a": "Int64"}),
        frame.astype({"a": "category"}),
        frame.astype({"a": "int64[pyarrow]", "b": "float32[pyarrow]"}),
        polars.cast({"a": pl.Int128}),
        polars.cast({"a": pl.Decimal(30, 2)}).lazy(),
        pa.table(BIG),
    ):
        assert xr.Matrix(same) == [[2**53 + 1, 1], [2**53, 1]]
        assert xr.fit(same, "a", intercept=False).solution.x == [2**53 + Fraction(1, 2)]


@pytest.mark.parametrize(
    ("A", "message"),
    [
        (pd.DataFrame({"a": pd.array([1, None])}), 'row 2, column "a": the value is missing'),
        (pl.DataFrame({"a": [1, None]}), 'row 2, column "a": the value is missing'),
        (pd.DataFrame({"a": [1], "t": pd.to_timedelta([5])}), 'row 1, column "t": .* is a time'),
        ([[1, np.timedelta64(5)]], "row 1, column 2: .* is a time"),
        (list(np.ma.masked_equal([[1, 2], [3, 4]], 3)), "row 2, column 1: the value is masked"),
    ],
)
def test_gaps_and_times_are_refused_by_place(A, message):
    with pytest.raises(xr.InputError, match=message):
        xr.pinv(A)


def test_a_mask_is_seen_in_any_chunk():
    da = pytest.importorskip("dask.array")
    y = da.ma.masked_equal(da.from_array(np.array([1, 1, -999]), 1), -999)
    mixed = da.concatenate([da.ones(2, dtype=int), y[2:]])
    for A in da.ones((3, 1), chunks=2), [[1]] * 3:
        for masked in y, mixed, y * 1j:
            with pytest.raises(xr.InputError, match="y, entry 3: the value is masked"):
                xr.lstsq(A, masked)


def test_the_length_tells_a_name_from_a_symbol():
    t = sympy.Symbol("t")
    A = sympy.Matrix([[t, 0], [0, 1]])
    assert xr.lstsq(A, "t\n1").x == [1, 1]
    assert xr.lstsq(A, "t 0\n0 1").x == [[1, 0], [0, 1]]
    with pytest.warns(xr.ReadingNote, match="took line 1 as the names of the columns"):
        assert xr.lstsq(A, "y\n0\n2").x == [0, 2]
