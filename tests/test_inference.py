"""t, p and intervals: to the last digit against mpmath, and against statsmodels on real data."""

import csv
import io
import pickle
import random
from decimal import Context, Decimal
from fractions import Fraction

import mpmath
import pytest
from flint import ctx, fmpq

import exactrls as xr
from exactrls.regression import student
from tests.helpers import run, run_json

TABLE = {"x": [0, 1, 2, 3], "y": [1, 2, 5, 11]}


def real(value):
    return mpmath.mpf(int(value.numerator)) / int(value.denominator)


def tail(square, free):
    return mpmath.betainc(mpmath.mpf(free) / 2, 0.5, 0, free / (free + square), regularized=True)


def nearest(value, digits):
    return Context(prec=digits, Emin=-(10**15)).create_decimal(mpmath.nstr(value, digits + 30))


@pytest.mark.parametrize("seed", range(20))
def test_every_digit_agrees_with_mpmath(seed):
    rng = random.Random(seed)
    n, digits = rng.choice([3, 4, 5, 8, 41]), rng.choice([1, 5, 17, 40])
    level = rng.choice([Fraction(19, 20), Fraction(1, 1000), 1 - Fraction(1, 10**12)])
    slope = rng.choice([0, 1, 10**9])
    table = {"x": list(range(n)), "y": [slope * k + rng.randint(-999, 999) for k in range(n)]}
    table["w"] = [rng.randint(1, 3) for _ in range(n)]
    result = xr.fit(table, "y", weights="w", confidence=level, digits=digits)
    with mpmath.workdps(120):
        for k, (term, value) in enumerate(result.coefficients.items()):
            b, error = real(value), mpmath.sqrt(real(result.covariance[k, k]))
            assert result.t_statistics[term] == nearest(b / error, digits)
            assert result.p_values[term] == nearest(tail((b / error) ** 2, n - 2), digits)
            # The true end lies between the midpoints to the neighbours of the rounded one.
            for side, end in zip((-1, 1), result.confidence_intervals[term], strict=True):
                around = Context(prec=digits).next_minus(end), Context(prec=digits).next_plus(end)
                ts = [(real((Fraction(a) + Fraction(end)) / 2) - b) * side / error for a in around]
                tails = sorted(tail(t * t, n - 2) if t > 0 else 1 for t in ts)
                assert tails[0] < real(1 - level) < tails[1]


@pytest.mark.parametrize(
    ("square", "free"),
    [(10**400, 7), (10**9, 1000), (4, 100_001), (99, 999), (400, 999), (900, 5000)],
)
def test_tiny_tails_and_many_rows(square, free):
    with mpmath.workdps(80):
        expected = nearest(tail(mpmath.mpf(square), free), 20)
    assert Decimal(student.p_value(fmpq(square), free, 20).text) == expected != 0


def test_exact_values_and_ties():
    def on_two(p):  # With two degrees of freedom, p = 1 − t/√(2 + t²).
        return 2 * (1 - p) ** 2 / (1 - (1 - p) ** 2)

    assert student.p_value(fmpq(1), 1, 9) == ("0.5", True)
    assert student.p_value(fmpq(4, 3), 4, 9) == ("0.3125", True)
    assert student.p_value(fmpq(4, 3), 4, 3) == ("0.312", False)
    assert student.p_value(on_two(fmpq(35, 100)), 2, 1) == ("0.4", False)
    assert student.p_value(on_two(fmpq(1, 4) + fmpq(1, 10**200)), 2, 1) == ("0.3", False)
    assert student.p_value(on_two(fmpq(25, 10**2001)), 2, 1) == ("2e-2000", False)
    assert student.p_value(fmpq(1, 10**900), 3, 4) == ("1.000", False)
    half = fmpq(1, 2)  # The quartiles on one degree of freedom are ±1.
    assert student.bound(fmpq(3), fmpq(9), -1, half, 1, 5) == ("0", True)
    assert student.bound(half, fmpq(4), 1, half, 1, 1) == ("2", False)
    assert student.bound(half, fmpq(4), -1, half, 1, 1) == ("-2", False)
    assert student.bound(3 + fmpq(1, 10**90), fmpq(9), -1, half, 1, 3) == ("1e-90", True)


@pytest.mark.parametrize(
    ("name", "target", "weights"),
    [
        ("mtcars", "mpg", None),
        ("mtcars", "mpg", "wt"),
        ("cement", "y", None),
        ("airquality", "Ozone", None),
    ],
)
@pytest.mark.filterwarnings("ignore::exactrls.ReadingNote")
def test_statsmodels_agrees(shared, name, target, weights):
    sm, pandas = pytest.importorskip("statsmodels.api"), pytest.importorskip("pandas")
    path = shared / "csv" / f"{name}.csv"
    frame = pandas.read_csv(path, index_col=0).dropna()
    ours = xr.fit(path, target, weights=weights, confidence=0.9)
    design = sm.add_constant(frame[list(ours.coefficients)[1:]])
    theirs = sm.WLS(frame[target], design, frame[weights] if weights else 1.0).fit()
    ends = [end for pair in ours.confidence_intervals.values() for end in pair]
    for found, expected in (
        (ours.t_statistics.values(), theirs.tvalues),
        (ours.p_values.values(), theirs.pvalues),
        (ends, theirs.conf_int(0.1).to_numpy().ravel()),
    ):
        assert list(map(float, found)) == pytest.approx(list(expected), rel=1e-8, abs=0)


def test_perfect_fits_and_no_degrees_of_freedom():
    perfect = xr.fit({"x": [1, 2, 3], "y": [-2, -4, -6]}, "y")
    assert perfect.t_statistics == {"intercept": None, "x": Decimal("-inf")}
    assert perfect.p_values == {"intercept": None, "x": 0}
    assert perfect.confidence_intervals == {"intercept": (0, 0), "x": (-2, -2)}
    assert "0/0" in perfect.undefined["p_values"]
    full = xr.fit({"x": [1, 2], "y": [1, 5]}, "y")
    assert full.p_values == full.confidence_intervals == {"intercept": None, "x": None}
    assert "The t tests are undefined" in full.summary()
    assert xr.fit({"x": [-1, 0, 1], "y": [1, 0, 1]}, "y").p_values["x"] == 1


@pytest.mark.slow
def test_a_report_holds_exponents_past_those_of_any_input():
    table = {"x": ["0", "1e-60000", "2e-60000"], "y": ["1e60000", "3e60000", "0"]}
    assert "≈1.44e+120000" in xr.fit(table, "y").summary(3)


def test_only_the_terms_that_the_data_decide_are_tested():
    with pytest.warns(xr.DependentColumnsWarning):
        result = xr.fit(TABLE | {"twice": [0, 2, 4, 6]}, "y")
    alone = xr.fit(TABLE, "y").p_values["intercept"]
    assert result.p_values == {"intercept": alone, "x": None, "twice": None}
    assert result.confidence_intervals["x"] is None
    assert "dependent term" in result.undefined["confidence_intervals"]


@pytest.mark.parametrize("level", [0, 1, 95, -0.5, "high", None, [0.9], float("nan"), "1e-200"])
def test_bad_levels(level):
    with pytest.raises(xr.InputError, match="confidence"):
        xr.fit(TABLE, "y", confidence=level)


def test_every_form_shows_them(write):
    before, path = ctx.prec, write("x,y\n0,1\n1,2\n2,5\n3,11\n")
    result = pickle.loads(pickle.dumps(xr.fit(TABLE, "y", confidence=0.995, digits=10)))
    values = result.t_statistics["x"], result.p_values["x"], *result.confidence_intervals["x"]
    texts = list(map(str, values))
    command = "fit", path, "--target", "y", "--confidence", "0.995", "--digits", 10
    for shown in (
        run(*command).stdout,
        run(*command, "--format", "latex").stdout,
        result._repr_html_(),
    ):
        assert all(text.lstrip("-") in shown for text in [*texts, "lower 99.5"])
    assert list(csv.reader(io.StringIO(run(*command, "--format", "csv").stdout)))[2][3:] == texts
    found = run_json(*command)
    assert [found["t_statistics"]["x"], found["p_values"]["x"]] == texts[:2]
    assert (found["confidence_intervals"]["x"], found["confidence"]) == (texts[2:], "199/200")
    assert ctx.prec == before
