"""The pictures show the right points, at equal scales, and all of their text."""

import re
from itertools import combinations

import numpy as np
import pytest
import sympy
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import exactrls as xr


def projection(A, b):
    return xr.explain(A, b, method="normal-equations").plot()


def arrows(axes):
    return {t.get_gid(): np.array([t.xyann, t.xy]) for t in axes.texts if t.get_gid()}


def line(axes, name):
    (found,) = (each for each in axes.lines if name in (each.get_gid(), each.get_label()))
    return found.get_xydata()


def words(axes):
    return [text.get_text() for text in axes.texts]


def assert_legible(figure):
    """No text leaves the figure, and no two labels of a panel overlap."""
    FigureCanvasAgg(figure).draw()
    renderer, (width, height) = figure.canvas.get_renderer(), figure.get_size_inches()
    whole = figure.get_tightbbox(renderer)
    assert min(whole.x0, whole.y0, width - whole.x1, height - whole.y1) >= 0
    for axes in figure.axes:
        boxes = [Text.get_window_extent(t, renderer) for t in axes.texts if t.get_text()]
        assert not any(a.padded(-1).overlaps(b.padded(-1)) for a, b in combinations(boxes, 2))


def test_a_projection_on_a_line_in_the_plane():
    axes = projection([[4], [2]], [1, 3]).axes[0]
    assert {name: ends.tolist() for name, ends in arrows(axes).items()} == {
        "vector": [[0, 0], [1, 3]],
        "projection": [[0, 0], [2, 1]],
        "rest": [[2, 1], [1, 3]],
        "a_{1}": [[0, 0], [4, 2]],
    }
    assert line(axes, "space") @ [1, -2] == pytest.approx([0, 0])
    on_rest, corner, on_line = line(axes, "right angle") - [2, 1]
    assert (on_rest @ [2, 1], on_line @ [-1, 2]) == pytest.approx((0, 0))
    assert corner == pytest.approx(on_rest + on_line)
    origin, right, up = axes.transData.transform([[0, 0], [1, 0], [0, 1]])
    assert (right - origin)[0] == pytest.approx((up - origin)[1])
    assert "$e = b - p$ = (−1, 2)" in words(axes)


@pytest.mark.parametrize("n", [3, 5])
@pytest.mark.parametrize("seed", range(2))
def test_space_is_seen_without_distortion(n, seed):
    """One map with orthonormal rows takes the columns, b and NumPy's projection to the sheet."""
    random = np.random.default_rng(seed)
    A, b = random.integers(2, 6, (n, 2)) * random.choice([-1, 1], (n, 2)), random.integers(2, 6, n)
    drawn = arrows(projection(A.tolist(), b.tolist()).axes[0])
    seen = np.array([drawn[name][1] for name in ("a_{1}", "a_{2}", "vector")])
    view = np.linalg.pinv(np.array([*A.T, b], float)) @ seen
    assert view.T @ view == pytest.approx(np.eye(2))
    assert drawn["projection"][1] == pytest.approx(A @ np.linalg.pinv(A) @ b @ view)
    assert drawn["rest"][0, 0] == pytest.approx(drawn["rest"][1, 0])  # It stands upright.


@pytest.mark.slow
@pytest.mark.parametrize(
    ("A", "b", "label"),
    [
        ([[1, 0], [0, 1], [0, 0]], [0, 0, 2], "$b = e$"),
        ([[1, 2], [2, 4], [3, 6]], [1, 2, 3], "$b = p$"),
        ([[0], [0]], [0, 0], "$b = p = 0$"),
        ([[1000], [2000]], [1, 0], "$a_{1}/2000$"),
        ([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]], [1, 0, 0, 5], "$e$"),
        ([[k * k + 1] for k in range(30)], [10**20 * k for k in range(30)], "$p$"),
    ],
)
def test_degenerate_and_awkward_projections(A, b, label):
    figure = projection(A, b)
    assert label in words(figure.axes[0])
    assert_legible(figure)


def test_columns_of_powers_also_get_their_curve():
    figure = projection([[1, 0], [1, 1], [1, 2]], [6, 0, 0])
    t, height = line(figure.axes[1], "fit").T
    assert (figure.axes[1].get_title(), height) == ("b = 5 − 3·t", pytest.approx(5 - 3 * t))
    assert_legible(figure)


def test_a_curve_through_irrational_points():
    A = [[sympy.sqrt(2), 1], [0, 1], [1, 1]]
    t, height = line(projection(A, [1, 2, 4]).axes[1], "fit").T
    assert height == pytest.approx(np.polyval(np.polyfit([2**0.5, 0, 1], [1, 2, 4], 1), t))


def test_the_recursion_draws_the_recorded_vectors():
    drawn = arrows(xr.explain([[2, 0], [1, 3]]).plot(2).axes[0])
    assert drawn["projection"].tolist() == [[0, 0], [1, 0]]
    assert drawn["rest"].tolist() == [[1, 0], [1, 3]]
    assert_legible(xr.explain("1 1 1; 2 0 0; 0 3 3; 0 1 0").plot())


def test_gram_schmidt_draws_each_column_against_the_earlier_ones():
    figure = xr.explain([[3, 2, 1], [1, 2, 0]], method="gram-schmidt").plot()
    assert arrows(figure.axes[0])["rest"].tolist() == [[2.4, 0.8], [2, 2]]
    assert figure.axes[1].get_title().startswith("Column 3 adds nothing")


@pytest.mark.parametrize(
    ("A", "field", "message"),
    [
        ("1", None, "2 or more entries"),
        ("1 I", None, "only real numbers"),
        ("1 0", "GF(2)", "only real numbers"),
        ([[1, sympy.Symbol("t", real=True)]], None, "only real numbers"),
        ("1e400 1", None, "too large"),
        ("1e-400 0", None, "too small"),
    ],
)
def test_what_cannot_be_drawn(A, field, message):
    with pytest.raises(xr.InputError, match=message):
        xr.explain(A, field=field).plot()


@pytest.mark.parametrize("method", ["elimination", "factorization", "gram-schmidt"])
def test_every_textbook_method_draws_the_projection(method):
    axes = xr.explain([[4], [2]], [1, 3], method=method).plot().axes[0]
    assert arrows(axes)["projection"].tolist() == [[0, 0], [2, 1]]


def test_a_projection_needs_one_right_hand_side():
    for b in None, [[1, 2], [3, 4]]:
        with pytest.raises(xr.InputError, match="right-hand side"):
            projection([[4], [2]], b)


def test_a_fit_has_its_equation_and_residuals():
    figure = xr.fit({"t": [0, 1, 2], "y": [1, 2, 4]}, "y").plot()
    assert figure.get_suptitle() == "y = 5/6 + (3/2)·t"
    stems = np.array(figure.axes[0].collections[1].get_segments())
    assert stems[:, :, 1] == pytest.approx(np.array([[5 / 6, 1], [7 / 3, 2], [23 / 6, 4]]))
    table = {"t": [0, 1, 2, 3, 5], "y": ["1.25", 2, 4, 4, -7]}
    figure = xr.fit(table, "y", degree=2).plot()
    expected = np.polyfit(table["t"], list(map(float, table["y"])), 2)
    assert figure.get_suptitle() == "y ≈ {2:.4} + {1:.4}·t − {3:.4}·t²".format(
        *expected, -expected[0]
    )
    t, height = line(figure.axes[0], "fit").T
    assert height == pytest.approx(np.polyval(expected, t))


def test_names_stay_text_and_fit_the_figure():
    names = [r"$\frac{$", r"\$x$", "W" * 90, *(f"predictor number {k}" for k in range(6))]
    columns = np.random.default_rng(0).integers(0, 99, (10, 14)).tolist()
    figure = xr.fit(dict(zip([*names, "$y$"], columns, strict=True)), "$y$").plot()
    assert not re.search(r"(?<!\\)\$", figure.get_suptitle() + figure.axes[0].get_ylabel())
    assert_legible(figure)


@pytest.mark.parametrize("method", ["rank-greville", "orthogonal", "orthonormal", "greville"])
def test_the_recursion_defines_its_symbols_before_the_first_row(method):
    text = xr.explain("1 1 1; 2 0 0; 0 3 3", "1 2 3", method=method).to_text()
    opening, rows = text.partition("The rank factorization")[0].split("Row 1\n")
    symbols = set(re.findall(r"Γ_\w+|C̃|A⁺|[ΓγζβBCK]|\b[ex]\b", rows))
    assert len(symbols) >= 8
    assert symbols <= set(re.findall(r"Γ_\w+|C̃|A⁺|[ΓγζβBCK]|\b[ex]\b", opening))
    assert text.count("Other methods") == 1
    assert '"gram-schmidt"' in text.partition("Other methods")[2]
