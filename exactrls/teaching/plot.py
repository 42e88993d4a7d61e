"""One step in the plane or in space: the row space, the new row, its projection and rejection."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from exactrls.errors import InputError
from exactrls.teaching.recording import WorkedStep
from exactrls.writing.figures import BLUE, GREEN, GREY, ORANGE, figure_text, new_figure


def draw(steps: Sequence[WorkedStep], numbers: Sequence[int]) -> Any:
    """A panel for each of the rows with these numbers."""
    m = len(steps[0].row)
    if m not in (2, 3):
        raise InputError(f"only a matrix with 2 or 3 columns can be drawn, and this one has {m}")
    if type(steps[0].row.to_numpy().tolist()[0]) is not float:
        raise InputError(f"only real numbers can be drawn, not {steps[0].row.field.name}")
    across = min(len(numbers), 2 if len(numbers) == 4 else 3)
    down = -(-len(numbers) // across)
    figure = new_figure(max(4.2 * across, 6), 4.2 * down + 0.5)
    for k, number in enumerate(numbers, 1):
        axes = figure.add_subplot(down, across, k, projection="3d" if m == 3 else None)
        _panel(axes, steps[number - 1], [step for step in steps[: number - 1] if step.independent])
    handles = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _panel(axes: Any, step: Any, basis: list[WorkedStep]) -> None:
    row, projection = step.row.to_numpy(), step.projection.to_numpy()
    if not np.isfinite([row, projection]).all():
        raise InputError(f"row {step.number} is too large to draw")
    m, reach = len(row), 1.25 * float(abs(np.array([row, projection])).max()) or 1.0
    # The rejections of the independent rows are an orthogonal basis of the row space.
    directions = [
        earlier.rejection.to_numpy() for earlier in basis if earlier.rejection is not None
    ]
    units = [
        u * reach for u in (v / np.linalg.norm(v) for v in (d / abs(d).max() for d in directions))
    ]
    space = {"color": GREY, "label": "row space so far"}
    if m == 3 and len(units) == 2:
        turn, radius = np.meshgrid(np.linspace(0, 2 * np.pi, 60), [0, 1.2])
        disc = np.multiply.outer(units[0], radius * np.cos(turn)) + np.multiply.outer(
            units[1], radius * np.sin(turn)
        )
        axes.plot_surface(*disc, alpha=0.2, linewidth=0, shade=False, antialiased=False, **space)
    elif len(units) == 1:
        axes.plot(*np.outer(units[0], [-1.4, 1.4]), linewidth=6, alpha=0.3, **space)
    elif not units:
        axes.plot(*np.zeros((m, 1)), "o", markersize=10, alpha=0.3, **space)
    elif m == 2:
        axes.set_facecolor("#eeeeee")
    origin = np.zeros(m)
    _arrow(axes, origin, row, BLUE, "row Γ", 4, "-")
    _arrow(axes, origin, projection, GREEN, "projection", 2, "-")
    _arrow(axes, projection, row, ORANGE, "rejection", 2, "--")
    axes.set(**{f"{name}lim": (-reach, reach) for name in "xyz"[:m]})
    axes.set(**{f"{name}label": f"column {j}" for j, name in enumerate("xyz"[:m], 1)})
    if m == 2:
        axes.set_aspect("equal")
        axes.grid(alpha=0.3)
    else:
        axes.set_box_aspect((1, 1, 1), zoom=0.9)
        axes.locator_params(nbins=4)
        _look_well(axes, row, projection, units)
    everything = " (the row space is everything)" if len(units) == m else ""
    kind = "independent" if step.independent else "dependent"
    axes.set_title(
        figure_text(f"Row {step.number} is {kind}{everything}"),
        fontsize=11,
        y=1.0 if m == 2 else 0.94,
    )


def _arrow(
    axes: Any, start: Any, end: Any, colour: str, label: str, width: int, style: str
) -> None:
    if (start == end).all():
        return
    axes.plot(*np.array([start, end]).T, style, color=colour, label=label, linewidth=width)
    axes.plot(*end[:, None], "o", color=colour, markersize=2 + 1.5 * width)


def _look_well(axes: Any, row: Any, projection: Any, units: list[Any]) -> None:
    """Turn the view so that no arrow points at the eye, and a plane is seen at a slant."""
    arrows = [v / np.linalg.norm(v) for v in (row, projection, row - projection, *units) if v.any()]
    normal = np.cross(*units) if len(units) == 2 else np.cross(row, projection)

    def clarity(azimuth: int) -> float:
        a, e = np.radians([azimuth, 22])
        eye = np.array([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)])
        slant = abs(normal @ eye) / np.linalg.norm(normal) if normal.any() else 1
        return float(min(1.5 * slant, *(1 - (v @ eye) ** 2 for v in arrows), 1))

    axes.view_init(22, max((-60, -30, 30, 60, 120, 150, -120, -150), key=clarity))
