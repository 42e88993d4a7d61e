"""`exactrls.rounded` gives the bits of the exact answer, on each of its paths."""

import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy

import exactrls as xr
from exactrls import rounded
from exactrls.progress import reporting_to
from exactrls.rounded import paths
from exactrls.rounded.enclosure import Enclosure
from exactrls.rounded.inputs import System
from exactrls.rounded.nearest import nearest_in

pytestmark = pytest.mark.filterwarnings("error")
REALS = [np.dtype(name) for name in ("float64", "float32", "float16")]


@pytest.fixture(autouse=True)
def _nothing_is_tiny(monkeypatch):
    monkeypatch.setattr(paths, "TINY", 0)


def exact(task, *arguments, **options):
    found = getattr(xr, task)(*arguments, floats="binary", **options)
    return getattr(found, "x", found)


def same_bits(found, expected):
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
    assert found.tobytes() == expected.tobytes(), (found, expected)


def agrees(path, task, *arguments, **options):
    expected = exact(task, *arguments, **options).to_numpy()
    if path is None:
        return same_bits(getattr(rounded, task)(*arguments, **options), expected)
    with paths.forcing(path):
        return same_bits(getattr(rounded, task)(*arguments, **options), expected)


def nearest(value, real):
    """By the definition: a whole number of units in the last place, with ties to even."""
    info, size = np.finfo(real), abs(value)
    power = size.numerator.bit_length() - size.denominator.bit_length()
    power -= size < Fraction(2) ** power
    unit = Fraction(2) ** (max(power, int(info.minexp)) - int(info.nmant))
    size = round(size / unit) * unit
    size = math.inf if size > Fraction(float(info.max)) else float(size)
    return real.type(-size if value < 0 else size)


def kahan(g, n, m):
    k, angle = min(n, m), g.uniform(0.3, 1.2)
    return np.sin(angle) ** np.arange(k)[:, None] * (np.eye(k) - np.cos(angle) * np.tri(k, k, -1).T)


def nearly_deficient(g, n, m):
    r = min(n, m) - 1
    return g.normal(size=(n, r)) @ g.normal(size=(r, m)) + 1e-12 * g.normal(size=(n, m))


def repeated(g, n, m):
    A = g.normal(size=(max(n, m), min(n, m)))
    A[:, -1] = -4 * A[:, 0]
    return A if n >= m else A.T


FULL_RANK = {
    "random": lambda g, n, m: g.normal(size=(n, m)),
    "float32": lambda g, n, m: g.normal(size=(n, m)).astype("float32"),
    "integer": lambda g, n, m: g.integers(-99, 100, (n, m)),
    "complex": lambda g, n, m: g.normal(size=(n, m)) + 1j * g.normal(size=(n, m)),
    "nearly deficient": nearly_deficient,
    "hilbert": lambda g, n, m: 1 / (np.add.outer(np.arange(n), np.arange(m)) + 1),
    "kahan": kahan,
    "pascal": lambda g, n, m: np.array([[math.comb(i + j, i) for j in range(m)] for i in range(n)]),
    "triangular": lambda g, n, m: np.triu(g.normal(size=(n, m))),
}
OTHERS = {
    "graded columns": lambda g, n, m: g.normal(size=(n, m)) * np.logspace(-150, 150, m),
    "graded rows": lambda g, n, m: g.normal(size=(n, m)) * np.logspace(-150, 150, n)[:, None],
    "graded entries": lambda g, n, m: g.normal(size=(n, m)) * 10 ** g.uniform(-150, 150, (n, m)),
    "subnormal": lambda g, n, m: g.integers(-999, 999, (n, m)) * 5e-324,
    "huge": lambda g, n, m: g.uniform(-1, 1, (n, m)) * 1.7e308,
    "deficient": lambda g, n, m: g.integers(-9, 9, (n, 2)) @ g.integers(-9, 9, (2, m)) / 8,
    "repeated": repeated,
    "sparse": lambda g, n, m: g.normal(size=(n, m)) * (g.random((n, m)) < 0.25),
}


def sweep(family, seed, shapes, path=None):
    g = np.random.default_rng(seed)
    for shape in shapes:
        A = (FULL_RANK | OTHERS)[family](g, *shape)
        n, m = A.shape
        y = g.normal(size=(n, 2) if seed % 2 else n)
        agrees(path, "lstsq", A, y)
        agrees(path, "pinv", A)
        if path != "completed":
            agrees(path, "lstsq", A, y, weights=g.integers(1, 9, n) / 3, ridge=seed % 2 * 0.1)
        if family in FULL_RANK and n <= m:
            agrees(path, "solve", A, y)
        if family in FULL_RANK and n == m:
            agrees(path, "inv", A)


@pytest.mark.parametrize("family", FULL_RANK | OTHERS)
def test_each_family_gives_the_exact_bits(family):
    path = "refined" if family in FULL_RANK else None
    shapes = [(3, 2), (2, 2)] if "graded" in family else [(6, 4), (5, 5), (4, 6)]
    sweep(family, len(family), shapes, path)


@pytest.mark.slow
@pytest.mark.parametrize("family", FULL_RANK | OTHERS)
def test_each_family_at_more_sizes(family):
    for seed in range(1 if "graded" in family else 2):
        sweep(family, seed, [(12, 12), (15, 5), (5, 15)])


@pytest.mark.slow
def test_refinement_spans_300_orders_of_magnitude():
    g = np.random.default_rng(6)
    for family, shape in ("graded columns", (9, 6)), ("graded rows", (6, 9)), ("subnormal", (6, 6)):
        A = OTHERS[family](g, *shape)
        agrees("refined", "lstsq", A, A[:, 0] / 3)
        agrees("refined", "pinv", A)


@pytest.mark.parametrize("path", ["completed", "exact"])
def test_a_deficient_rank_on_each_path(path):
    sweep("repeated", 0, [(7, 4), (5, 5), (3, 7)], path)
    g = np.random.default_rng(0)
    trap = np.column_stack([np.ones(12), np.tile(np.eye(3), (4, 1)), g.normal(size=12)])
    agrees(path, "lstsq", trap, g.normal(size=12), weights=np.arange(12))
    agrees(path, "solve", trap, trap[:, 1])
    agrees(path, "pinv", repeated(g, 5, 5).T * (1 + 2j))


def test_the_largest_weights_on_a_deficient_rank():
    A, y, weights = np.array([[1.0, 1], [3, 3]]), [1, 1], np.full(2, sys.float_info.max)
    with paths.forcing("completed"), np.errstate(all="raise"):
        assert rounded.lstsq(A, y, weights=weights).tolist() == [0.2, 0.2]


def test_a_forced_path_does_not_fall_back():
    A = repeated(np.random.default_rng(0), 6, 4)
    with paths.forcing("refined"), pytest.raises(LookupError):
        rounded.pinv(A)
    A[0, 0] = np.nextafter(A[0, 0], 9)  # The relation now only seems to hold.
    with paths.forcing("completed"), pytest.raises(LookupError):
        rounded.pinv(A)


def test_zero_rows_columns_and_weights_are_left_out():
    g = np.random.default_rng(1)
    A, Y, weights = g.normal(size=(7, 5)), g.normal(size=(7, 3)), np.arange(7)
    A[2], A[:, 1], A[1:, 3], Y[:, 1] = 0, 0, 0, 0
    agrees("refined", "lstsq", A, Y, weights=weights)
    agrees("refined", "pinv", A)
    agrees("refined", "pinv", 0 * A)
    agrees("refined", "lstsq", A, Y + 1j * Y[::-1], ridge=2)


@pytest.mark.parametrize("real", REALS, ids=str)
@pytest.mark.parametrize("path", ["refined", "exact"])
def test_ties_and_their_neighbours_are_rounded_once(path, real):
    info = np.finfo(real)
    half, least, most = float(info.eps) / 2, float(info.smallest_subnormal), float(info.max)
    A = np.array([[2, -1, -1], [0, 1, 0], [0, 0, 1]])  # The first unknown is half the sum of y.
    columns = [(2, 2 * half, 0), (2, 6 * half, 0), (2, 2 * half, 2.0**-90), (2, 6 * half, -1e-30)]
    columns += [(least, 0, 0), (-least, 0, 0), (3 * least, 0, 0), (1, -1, 0)]
    top = math.ldexp(half, int(info.maxexp))
    for y in [*columns, (most, most, top), (-most, -most, -top / 2)]:
        x = [sum(map(Fraction, y)) / 2, *map(Fraction, y[1:])]
        with paths.forcing(path):
            same_bits(rounded.solve(A, y, dtype=real), np.array([nearest(a, real) for a in x]))


@pytest.mark.parametrize("real", REALS, ids=str)
def test_an_enclosure_is_decided_just_when_its_ends_round_alike(real, monkeypatch):
    monkeypatch.setattr("exactrls.rounded.nearest._CHUNK", 256)
    g, info, size = np.random.default_rng(2), np.finfo(real), (600, 1)
    first = g.integers(-3, 4, size) * (1 + g.integers(-2, 3, size) * float(info.eps))
    second = g.integers(-3, 4, size) * float(info.eps) / 4
    third, radius = (g.integers(a, 2, size) * 2.0 ** -g.integers(5, 250, size) for a in (-1, 0))
    edges = [0, info.maxexp - 1, info.minexp, info.minexp - info.nmant, 5000, -5000]
    exponents = g.choice(edges, size) + g.integers(-2, 2, size)
    terms = third, first, second
    values, proved = nearest_in(Enclosure(terms, radius, exponents), real)
    for i in range(size[0]):
        centre, scale = sum(Fraction(t[i, 0]) for t in terms), Fraction(2) ** int(exponents[i, 0])
        ends = {
            nearest((centre + s * Fraction(radius[i, 0])) * scale, real).tobytes() for s in (-1, 1)
        }
        assert ends == {values[i].tobytes()} if proved[i, 0] else len(ends) == 2
    assert 100 < proved.sum() < 590


def test_a_sum_that_overflows_proves_nothing():
    big = np.full((1, 1), 1.7e308)
    assert not nearest_in(Enclosure((big, big), 0 * big, np.array(-9)))[1].any()


def test_narrow_types_of_complex_and_algebraic_answers():
    tie = 1 + 2.0**-24
    above = np.nextafter(np.float32(1), np.float32(2))
    for path in ("refined", "exact"):
        with paths.forcing(path):
            x = rounded.solve([[1, -1j], [0, 1]], [tie * (1 + 1j), 1e-30], dtype="complex64")
        assert x[0] == 1 + above * 1j
        assert x.dtype == "complex64"
    y = [sympy.Rational(tie) + sympy.sqrt(2) / 10**30]
    assert rounded.solve([[1]], y, dtype="float32")[0] == above


def test_input_that_is_not_float64_is_never_rounded_first():
    big = 2**53 + 1
    for A in ([[big, big - 1], [1, 1]], np.array([[big, big - 1], [1, 1]])):
        padded = np.eye(5, dtype=object if isinstance(A, list) else int)
        padded[:2, :2] = A
        given = padded.tolist() if isinstance(A, list) else padded
        assert rounded.inv(given)[:2, :2].tolist() == [[1, 1 - big], [-1, float(big)]]
    long = np.eye(5, dtype=np.longdouble) + 1
    long[0] = long[1]
    long[0, 0] += np.finfo(np.longdouble).eps
    agrees(None, "inv", long)
    agrees(None, "pinv", pd.DataFrame({"a": [big, 1] * 5, "b": [2.0**53, 1.0] * 5}))


def test_text_fractions_and_frames_are_refined_too():
    A, y = "0.1 2; 1/3 5; 7 0.25", [Fraction(1, 7), 2, 0.5]
    agrees("refined", "lstsq", A, y, weights="1 0.2 3", ridge=Fraction(1, 3))
    agrees("refined", "lstsq", np.eye(3, 2) + 0.1, [1, 2, 3], ridge="0.1")
    agrees("refined", "pinv", A)
    agrees("refined", "inv", "1+2i 1/3; 0.5 i")
    agrees(
        "refined", "lstsq", pd.DataFrame({"a": [1, 2, 4], "b": [0.1, 3, 1]}), pd.Series([1, 2, 7])
    )
    agrees("refined", "lstsq", np.eye(3, 2, dtype=complex) + 1, np.arange(3))
    agrees(None, "pinv", sympy.sqrt(2) * sympy.ones(5, 4))


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_empty_shapes(shape):
    agrees(None, "pinv", np.zeros(shape))
    agrees(None, "lstsq", np.zeros(shape), np.ones(shape[0]))
    agrees(None, "lstsq", np.ones((6, 3)), np.ones((6, 0)))
    assert rounded.pinv(np.zeros((2, 0, *shape))).shape == (2, 0, *shape[::-1])


def test_stacks_broadcast_and_report_progress():
    g, seen = np.random.default_rng(3), []
    A, Y, weights = g.normal(size=(2, 1, 6, 3)), g.normal(size=(3, 6, 2)), g.random((3, 6))
    with reporting_to(lambda *report: seen.append(report[1:])):
        X = rounded.lstsq(A, Y, weights=weights)
    assert X.shape == (2, 3, 3, 2)
    assert seen == [(k, 6) for k in range(7)]
    for i, j in np.ndindex(2, 3):
        same_bits(X[i, j], exact("lstsq", A[i, 0], Y[j], weights=weights[j]).to_numpy())
    same_bits(rounded.lstsq(A.tolist(), Y[0, :, 0], weights=weights[0])[:, 0], X[:, 0, :, 0].copy())
    assert rounded.inv([xr.Matrix("2"), [["1/3"]]]).tolist() == [[[0.5]], [[3]]]


def test_no_answer_raises_with_a_witness():
    A = repeated(np.random.default_rng(4), 5, 5)
    with pytest.raises(xr.SingularMatrixError, match=r"at \[1\] in the stack.*rank is 4") as caught:
        rounded.inv([np.eye(5), A])
    assert any(v := caught.value.witness)
    assert not any(xr.Matrix(A, floats="binary") @ v)
    y = np.arange(1, 6)
    for B in (A, A.T, A[:, :4], np.vstack([np.eye(4), np.zeros(4)])):
        with pytest.raises(xr.InconsistentSystemError) as caught:
            rounded.solve(B, y)
        w = caught.value.witness
        assert w @ y != 0
        assert not any(w @ xr.Matrix(B, floats="binary"))
    agrees("refined", "solve", A[:, :4], A[:, 2])


def spoiled(value, *shape):
    array = np.ones(shape, type(value))
    array.flat[-2] = value
    return array


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": spoiled(math.nan, 6, 4)}, "A, row 6, column 3: .* not a finite"),
        ({"A": spoiled(math.inf, 6, 4).tolist()}, "A, row 6, column 3"),
        ({"A": spoiled(complex(1, math.inf), 6, 4)}, "A, row 6, column 3"),
        ({"A": spoiled(math.nan, 2, 6, 4)}, r"A\[1\], row 6, column 3"),
        ({"A": np.ma.masked_equal(spoiled(2j, 6, 4), 2j)}, "row 6, column 3: the value is masked"),
        ({"A": np.ones(6)}, "A is flat"),
        ({"A": [np.ones((6, 4)), np.ones((6, 3))]}, r"A\[1\] is 6×3, but the first"),
        ({"A": np.ones((2, 6, 4)), "y": np.ones((3, 6, 1))}, "do not broadcast"),
        ({"A": xr.Matrix(np.eye(6, 4, dtype=int), field="GF(5)")}, "nothing to round"),
        ({"y": spoiled(math.inf, 6)}, "y, entry 5"),
        ({"y": np.ones(5)}, "y has 5 entries, but A has 6 rows"),
        ({"weights": spoiled(-1.0, 6)}, "weights, entry 5: a weight cannot be negative"),
        ({"weights": spoiled(1j, 6)}, "weights, entry 5: .* not real"),
        ({"ridge": -1}, "ridge cannot be negative"),
        ({"ridge": math.nan}, "ridge: "),
        ({"dtype": int}, "dtype must be"),
        ({"dtype": "real"}, "dtype must be"),
        ({"y": spoiled(1j, 6), "dtype": "float32"}, "the answer is complex"),
    ],
)
def test_bad_input_is_refused_by_place(change, message):
    with pytest.raises(xr.InputError, match=message):
        rounded.lstsq(**{"A": np.eye(6, 4), "y": np.ones(6), **change})


def test_the_enclosure_comes_with_the_answer_or_nothing_does():
    g = np.random.default_rng(5)
    A, Y = repeated(g, 6, 4), g.normal(size=(6, 1))
    A[:, 1] = 0
    values, enclosure = paths.proved(System(A, Y))
    for i, x in enumerate(exact("lstsq", A, Y[:, 0])):
        centre = sum(Fraction(term[i, 0]) for term in enclosure.terms)
        scale = Fraction(2) ** int(enclosure.exponents[i, 0])
        assert abs(x / scale - centre) <= enclosure.radius[i, 0]
        assert values[i, 0] == float(x)
    assert paths.proved(System(A, Y), "solve") is None


@pytest.mark.slow
def test_it_loads_on_first_use():
    program = "import sys, exactrls; assert 'numpy' not in sys.modules; exactrls.rounded.inv('2')"
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.slow
def test_illc1033_gives_the_exact_bits(shared):
    files = [shared / "mtx" / f"illc1033{end}.mtx" for end in ("", "_rhs1")]
    with pytest.warns(xr.SpeedNote):  # From the exact function.
        agrees("refined", "lstsq", *(xr.read_matrix(file).to_numpy() for file in files))
