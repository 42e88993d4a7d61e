"""A regression with its equation, and its residuals, drawn."""

from typing import Any

from exactrls.certificates.problem import Rows
from exactrls.kernels import Block
from exactrls.regression.design import Design
from exactrls.writing.curves import draw_curve, draw_points, equation, polynomial, power_name
from exactrls.writing.figures import GREEN, drawable, figure_text, new_figure, shortened

_MOST_POINTS = 20_000


def draw(target: str, design: Design, rows: Rows, x: Block) -> Any:
    """With one numeric predictor the fit is a curve. Otherwise it is set against the target."""
    figure, n = new_figure(10, 5), rows.matrix.shape[0]
    figure.get_layout_engine().set(w_pad=0.15, h_pad=0.12)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    shown = range(0, n, -(-n // _MOST_POINTS))
    matrix, y = rows.matrix.take(shown), rows.rhs.take(shown)
    fitted = matrix @ x
    if len(design.predictors) == 1 and design.predictors[0].levels is None:
        across, label = matrix.take(None, [int(design.intercept)]), design.predictors[0].name
        label, powers = shortened(label), range(1 - design.intercept, design.degree + 1)
        terms = [power_name(label, k) for k in powers]
        draw_points(left, across, y, fitted)
        draw_curve(left, *polynomial(across, powers, x))
    else:
        across, label = fitted, f"fitted {shortened(target)}"
        terms = [""] * design.intercept + design.terms[design.intercept :]
        ends = min(drawable(fitted)), max(drawable(fitted))
        draw_points(left, across, y, fitted)
        draw_curve(left, ends, ends)
    draw_points(right, across, y - fitted, y.zeros(*y.shape))
    right.axhline(0, color=GREEN, linewidth=2.2)
    for axes, name in (left, shortened(target)), (right, "residual"):
        axes.set_xlabel(figure_text(label), fontsize=13)
        axes.set_ylabel(figure_text(name), fontsize=13)
    figure.suptitle(equation(target, terms, x, 56), fontsize=16)
    figure.legend(
        *left.get_legend_handles_labels(),
        title=None if len(shown) == n else f"{len(shown):,} of {n:,} rows",
        loc="outside lower center",
        ncols=3,
        frameon=False,
        fontsize=12,
    )
    return figure
