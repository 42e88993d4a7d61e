import csv
import io
import math
import warnings
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
import pandas
import polars
import pytest
import statsmodels.formula.api as smf

import exactrls as xr
from tests.helpers import NIST, ROOT, certified, run, run_json

pytestmark = pytest.mark.filterwarnings("ignore::exactrls.ReadingNote")
PLANTS = ROOT / "examples" / "plants.csv"


@pytest.mark.parametrize("name", NIST)
def test_nist_certified_values_to_all_15_digits(shared, name):
    path, context = shared / "nist" / f"{name}.dat", Context(15)
    degree, intercept = NIST[name]
    flags = ["--degree", degree, "--intercept" if intercept else "--no-intercept"]
    result = run_json("fit", path, "--target", "y", *flags)
    found = [*result["coefficients"].values(), *result["standard_errors"].values()]
    found += [result[key] for key in ("residual_sd", "r_squared", "f_statistic")]
    ratios = [Fraction(a).as_integer_ratio() if a != "inf" else (Decimal(a), 1) for a in found]
    assert [context.divide(*pair) for pair in ratios] == certified(path)


def agree(ours, theirs):
    assert np.allclose(np.array(list(ours.coefficients.values()), float), theirs.params, 1e-9, 0)
    assert np.allclose(np.array(list(ours.standard_errors.values()), float), theirs.bse, 1e-9, 0)
    assert np.allclose(ours.covariance.to_numpy(), theirs.cov_params(), 1e-8, 1e-12)
    figures = np.array([ours.rss, ours.r_squared, ours.f_statistic, ours.n_rows], float)
    assert np.allclose(figures, [theirs.ssr, theirs.rsquared, theirs.fvalue, theirs.nobs], 1e-9, 0)
    ours.certificate.verify()


@pytest.mark.parametrize(
    ("name", "target", "columns", "rows"),
    [
        ("mtcars", "mpg", None, (32, 0)),
        ("cement", "y", None, (13, 0)),
        ("airquality", "Ozone", ["Solar.R", "Wind", "Temp"], (111, 42)),
    ],
)
def test_public_tables_agree_with_statsmodels(shared, name, target, columns, rows):
    path = shared / "csv" / f"{name}.csv"
    frame, ours = pandas.read_csv(path, index_col=0), xr.fit(path, target, columns=columns)
    terms = " + ".join(f'Q("{name}")' for name in columns or frame.columns.drop(target))
    agree(ours, smf.ols(f"{target} ~ {terms}", frame).fit())
    assert (ours.n_rows, ours.dropped_rows) == rows


@pytest.mark.parametrize(
    ("options", "formula"),
    [
        ({}, "light + water"),
        ({"intercept": False}, "light + water - 1"),
        ({"columns": "LIGHT", "degree": 3}, "light + I(light**2) + I(light**3)"),
        ({"columns": ["soil", "light"], "categorical": "soil"}, "C(soil) + light"),
        ({"columns": [], "categorical": ["water"]}, "C(water)"),
        ({"weights": "water"}, "light"),
    ],
)
@pytest.mark.parametrize(
    "read", [str, pandas.read_csv, lambda path: polars.read_csv(path, null_values="NA")]
)
def test_options_agree_with_statsmodels(options, formula, read):
    frame = pandas.read_csv(PLANTS)
    theirs = smf.wls(
        f"height ~ {formula}", frame, weights=frame.get(options.get("weights"), 1)
    ).fit()
    agree(xr.fit(read(PLANTS), "height", floats="decimal", **options), theirs)


def test_the_floats_of_a_frame_follow_the_floats_rule():
    frame = pandas.DataFrame({"x": [1, 2], "y": [0.1, 0.3]})
    with pytest.warns(xr.FloatReadingWarning):
        assert xr.fit(frame, "y").coefficients["x"] == Fraction(0.3) - Fraction(0.1)
    for table in frame, frame.astype("float32"):
        assert xr.fit(table, "y", floats="decimal").coefficients["x"] == Fraction(1, 5)


def test_levels_are_coded_as_r_does():
    table = {"g": ["b", "B", "a", "b"], "k": [10, 9, 10.0, 9], "y": [1, 2, 3, 5]}
    assert list(xr.fit(table, "y", categorical=["g", "k"]).coefficients) == [
        "intercept",
        "g[b]",
        "g[B]",
        "k[10]",
    ]
    assert xr.fit(table, "y", columns=[], categorical="g", intercept=False).coefficients == {
        "g[a]": 3,
        "g[b]": 3,
        "g[B]": 2,
    }
    frame = pandas.DataFrame(table).astype({"g": pandas.CategoricalDtype(["B", "b", "a"])})
    assert list(xr.fit(frame, "y", columns=[], categorical="g").coefficients)[1:] == [
        "g[b]",
        "g[a]",
    ]


def test_dependent_columns_are_named():
    table = {"x": range(1, 11), "male": [1] * 5 + [0] * 5, "female": [0] * 5 + [1] * 5}
    table["y"] = [1, 2, 1, 4, 6, 1, 7, 8, 1, 10]
    with pytest.warns(xr.DependentColumnsWarning, match=r"intercept = male \+ female"):
        result = xr.fit(table, "y")
    assert list(map(str, result.coefficients.values())) == ["-5/3", "6/5", "13/15", "-38/15"]
    assert "intercept = male + female" in str(result)


def test_nothing_is_dropped_in_silence():
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = xr.fit(PLANTS, "height")
    assert tuple(str(warning.message) for warning in caught) == result.notes
    for told in (
        '"plot", which holds text',
        '"soil", which holds text',
        "1 row with missing values (1 in water)",
    ):
        assert told in " ".join(result.notes)
    assert xr.fit(PLANTS, "height", columns="light").dropped_rows == 0


def test_undefined_statistics(write):
    perfect = xr.fit({"x": [1, 2, 3], "y": [2, 4, 6]}, "y")
    assert (perfect.f_statistic, perfect.r_squared, perfect.residual_sd) == (math.inf, 1, 0)
    path = write("x,y\n1,5\n2,5\n")
    result = run_json("fit", path, "--target", "y")
    assert [result[key] for key in ("r_squared", "f_statistic", "residual_sd")] == [None] * 3
    assert result["standard_errors"] == {"intercept": None, "x": None}
    assert "R² is undefined: the target is constant" in run("fit", path, "--target", "y").stdout


def test_predict():
    result = xr.fit(
        {"x": [0, 1, 2, 3, 0], "g": list("aaaab"), "y": [1, 2, 5, 10, 4]},
        "y",
        categorical="g",
        degree=2,
    )
    assert result.predict({"x": "1/2", "g": "b"}) == Fraction(17, 4)
    assert result.predict(pandas.DataFrame({"G": ["a", "a"], "x": [4, 5]})) == [17, 26]
    for table, message in (
        ({"x": 1, "g": "c"}, 'no level "c"'),
        ({"x": [None], "g": ["a"]}, "missing"),
    ):
        with pytest.raises(xr.InputError, match=message):
            result.predict(table)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("dose,y\n1,2\noops,3\n2,4\n", {}, 'line 3, column "dose": "oops" is not a number'),
        ("dose,y\n1,2\noops,NA\n2,4\n", {}, 'line 3, column "dose"'),
        ("dose,y\n1,2\n2,inf\n", {}, "not a finite number"),
        ("dose,y\n1,2\n", {"columns": "dosse"}, 'no column "dosse"; did you mean "dose"'),
        ("a,a,y\n1,2,3\n", {"columns": "a"}, "could be any of the columns 1 and 2"),
        ("g,y\na,2\nb,3\n", {"columns": "g"}, "categorical"),
        ("x,y\n1,2\n", {"columns": "y"}, "is the target"),
        ("w,y\n1,2\n-1,3\n", {"weights": "w"}, 'line 3, column "w": a weight cannot be negative'),
        ("x,y\n1,NA\nNA,2\n", {}, r"no row with a value.*missing: 1 in y, 1 in x"),
        ("x,y\n", {}, "no rows"),
        ("x,y\n1,2\n", {"degree": 0}, "degree"),
        ("x,y\n1,2\n", {"field": "GF(7)"}, "rationals"),
    ],
)
def test_bad_input(write, text, options, message):
    with pytest.raises(xr.InputError, match=message):
        xr.fit(write(text), "y", **options)


def test_names_stay_text_in_every_form(write, tmp_path):
    names = ["=1+1", "<b>[red]", r"\input{x}$_$", "\x1b[2J"]
    rows = np.random.default_rng(0).integers(0, 9, (8, 5)).tolist()
    path = write("\n".join(",".join(map(str, row)) for row in [[*names, "y"], *rows]))

    def shown(form):
        return run(
            "fit", path, "--target", "y", "--format", form, "--plot", tmp_path / "fit.svg"
        ).stdout

    assert [row[0] for row in csv.reader(io.StringIO(shown("csv")))][2] == "'=1+1"
    assert r"\input" not in shown("latex")
    assert ("<b>[red]" in shown("text"), "\x1b" in shown("text")) == (True, False)
    assert "&lt;b&gt;[red]" in xr.fit(path, "y")._repr_html_()
    assert list(run_json("fit", path, "--target", "y")["coefficients"])[1:] == names
    assert xr.fit(path, names[2], columns="y").plot()._repr_png_().startswith(b"\x89PNG")


def test_the_plot_shows_the_residuals():
    figure = xr.fit({"x": [0, 1, 2], "y": [0, 3, 0]}, "y").plot()
    assert figure.axes[1].collections[0].get_offsets().tolist() == [[0, -1], [1, 2], [2, -1]]


def test_a_long_table_with_exponents_is_exact(write):
    values = np.random.default_rng(0).standard_normal((8000, 3)) * [1e-7, 1, 1e5]
    texts = [list(map(repr, row)) for row in values.tolist()]
    result = xr.fit(write("a,b,y\n" + "\n".join(map(",".join, texts))), "y")
    A, y = [[1, Fraction(a), Fraction(b)] for a, b, _ in texts], [Fraction(row[2]) for row in texts]
    assert list(result.coefficients.values()) == xr.lstsq(A, y).x.tolist()
