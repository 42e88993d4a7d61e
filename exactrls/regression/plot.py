"""A regression and its residuals, drawn."""

from fractions import Fraction
from typing import Any

from exactrls.certificates.problem import Rows
from exactrls.kernels import Block, fast_block
from exactrls.regression.design import Design
from exactrls.writing.figures import BLUE, GREY, ORANGE, figure_text, new_figure

_MOST_POINTS = 20_000


def draw(target: str, design: Design, rows: Rows, x: Block) -> Any:
    """With one numeric predictor the fit is a curve. Otherwise it is set against the target."""
    figure, n = new_figure(9, 3.8), rows.matrix.shape[0]
    left, right = figure.subplots(1, 2)
    shown = range(0, n, -(-n // _MOST_POINTS))
    matrix, y, name = rows.matrix.take(shown), rows.rhs.take(shown), figure_text(target)
    fitted = matrix @ x
    dots = {"color": BLUE, "s": 18 if n < 1000 else 3, "alpha": 0.8, "linewidths": 0}
    if len(design.predictors) == 1 and design.predictors[0].levels is None:
        across = matrix.take(None, [int(design.intercept)])
        label = figure_text(design.predictors[0].name)
        left.plot(*_curve(design, across, x), color=ORANGE, label="fit")
    else:
        across, label = fitted, f"fitted {name}"
        ends = min(fitted.numbers()), max(fitted.numbers())
        left.plot(ends, ends, color=ORANGE, label="fit")
    left.scatter(across.numbers(), y.numbers(), label="data", **dots)
    some = "" if len(shown) == n else f" ({len(shown):,} of {n:,} rows)"
    left.set(xlabel=label, ylabel=name, title=f"Fit{some}")
    left.legend(frameon=False)
    right.axhline(0, color=GREY, linewidth=1)
    right.scatter(across.numbers(), (y - fitted).numbers(), **dots)
    right.set(xlabel=label, ylabel="residual", title="Residuals")
    return figure


def _curve(design: Design, across: Block, x: Block) -> tuple[list[float], list[float]]:
    """The polynomial is evaluated exactly, since in floats one like Filip's is mostly noise."""
    low, high, field = min(across.entries()), max(across.entries()), design.field
    points = [low + (high - low) * field(Fraction(k, 200)) for k in range(201)]
    powers = range(1 - design.intercept, design.degree + 1)
    matrix = fast_block(field, (len(points), len(powers)), [t**k for t in points for k in powers])
    return list(map(field.to_number, points)), (matrix @ x).numbers()
