"""A vector split into its projection on a subspace and the rest, drawn to scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactrls.display import decimal_text, shown_indices
from exactrls.errors import InputError
from exactrls.kernels import Block, hstack
from exactrls.writing.figures import BLUE, GREEN, GREY, ORANGE, drawable, figure_text, new_figure
from exactrls.writing.scene import Point, Scene

_TITLE, _DRAWING, _KEY = 0.75, 3.9, 1.35  # The heights of a panel's parts, in inches.
_DARK = "#444444"


@dataclass(frozen=True)
class Split:
    """`vector` is `projection` plus a rest at right angles to the named columns of `basis`.

    The names are formulas of ours, in Matplotlib's notation. `names` has the three vectors'
    labels, and `meanings` what stands before their entries in the key.
    """

    title: str
    space: str
    basis: dict[str, Block]
    vector: Block
    projection: Block
    names: tuple[str, str, str]
    meanings: tuple[str, str, str]


def panels(count: int) -> tuple[Any, list[Any]]:
    """A figure, and axes with room for a title above and a key below."""
    across = min(count, 2 if count == 4 else 3)
    down, width = -(-count // across), 7.0 if count == 1 else 5.6
    height = _TITLE + _DRAWING + _KEY
    figure = new_figure(width * across, height * down)
    figure.set_layout_engine("none")
    size, found = np.tile(figure.get_size_inches(), 2), []
    for k in range(count):
        corner = width * (k % across) + 0.7, height * (down - 1 - k // across) + _KEY
        found.append(figure.add_axes(np.array([*corner, width - 1.0, _DRAWING]) / size))
    return figure, found


def draw_splits(splits: Sequence[Split]) -> Any:
    figure, found = panels(len(splits))
    for axes, split in zip(found, splits, strict=True):
        draw_split(axes, split)
    return figure


def draw_split(axes: Any, split: Split) -> None:
    n, rank = split.vector.shape[0], len(split.basis)
    if n < 2:
        raise InputError(f"only vectors of 2 or more entries can be drawn, and these have {n}")
    exact = split.vector, split.projection, split.vector - split.projection
    v, p, e = map(_point, exact)
    basis = {name: _point(a) for name, a in split.basis.items()} if rank <= 2 else {}
    units = _units(list(split.basis.values())) if rank <= 2 else []
    if n > 3:  # All that is drawn lies in three dimensions, so turn those to face us.
        frame = _completed([*(units if rank <= 2 else [p]), e], n)
        frame = frame[[0, 2, 1]] if rank > 2 and p.any() and e.any() else frame
        frame = frame[[1, 2, 0]] if rank > 2 and not p.any() else frame
        v, p, e = (frame @ u for u in (v, p, e))
        basis = {name: frame @ a for name, a in basis.items()}
        units = list(np.eye(3)[: min(rank, 2) if rank < n else 0])
    reach = _length(v) or max(map(_length, basis.values()), default=1.0)
    arrows = dict(_fitted(name, a, reach) for name, a in basis.items())
    face_on = n == 2 or (n > 3 and len(units) < 2)
    view = np.eye(2, len(v)) if face_on else _view(units, v, p, e, list(arrows.values()))
    scene = Scene(axes, view)
    _vectors(scene, split.names, v, p, e, arrows)
    if rank == n:
        axes.set_facecolor("#8fa6bd30")
    else:
        _subspace(scene, split.space, units, [p, *arrows.values()], reach)
    if units and e.any():
        _right_angle(scene, p, e, -_unit(p) if p.any() else units[0], reach)
    if n == 3 and rank != 2:  # Beside a plane that is laid flat, they would only confuse.
        scene.coordinate_axes(0.75 * reach)
    scene.finish()
    _frame(axes, n)
    axes.set_title(f"{split.title}\n{_extent(split.space, rank, n)}", fontsize=13, y=1.01)
    for k, colour in enumerate((BLUE, GREEN, ORANGE)):
        axes.annotate(
            f"${split.meanings[k]}$ {_entries(exact[k])}",
            (0, 0),
            (0, -40 - 21 * k),
            "axes fraction",
            "offset points",
            color=colour,
            fontsize=13,
        )


def _point(column: Block) -> Point:
    return np.array(drawable(column))


def _length(v: Point) -> float:
    return math.hypot(*v)


def _unit(v: Point) -> Point:
    return v / _length(v)


def _units(columns: list[Block]) -> list[Point]:
    """An orthonormal basis for up to two columns, found exactly: they may be nearly parallel."""
    if len(columns) == 2:
        first, second = columns
        products = first.T @ hstack(first, second)
        columns = [first, second - first * (products[0, 1] / products[0, 0])]
    return [_unit(_point(column)) for column in columns]


def _completed(vectors: list[Point], n: int) -> Point:
    """Three orthonormal rows, which begin with the directions of these orthogonal vectors."""
    rows = [_unit(v) for v in vectors if v.any()]
    for axis in np.eye(4, n):
        rest = axis - sum((row @ axis) * row for row in rows)
        if len(rows) < 3 and _length(rest) > 0.3:
            rows.append(_unit(rest))
    return np.array(rows)


def _fitted(name: str, a: Point, reach: float) -> tuple[str, Point]:
    """A column that would dwarf the vector or vanish beside it is drawn as a named multiple."""
    ratio = _length(a) / reach
    if 0.12 <= ratio <= 4.5:
        return name, a
    power, rest = divmod(abs(math.log10(ratio)), 1)
    first = 5 if rest > 0.7 else 2 if rest > 0.3 else 1
    factor = first * 10.0**power
    text = f"{factor:.0f}" if power < 4 else rf"({first}\cdot 10^{{{power:.0f}}})"
    return (f"{name}/{text}", a / factor) if ratio > 1 else (rf"{text}\,{name}", a * factor)


def _view(units: list[Point], v: Point, p: Point, e: Point, arrows: list[Point]) -> Point:
    """A plane lies flat below the vector; otherwise z is up. Turn until the arrows stand apart."""
    frame, flat = np.eye(3), len(units) == 2
    if flat:
        up = np.cross(units[0], units[1])
        up = -up if up @ e < 0 else up
        frame = np.array([units[0], np.cross(up, units[0]), up])
    rays = [_unit(u) for u in (v, p, *arrows) if u.any()]
    others = [_unit(e)] if e.any() else []

    def clarity(view: Point) -> float:
        seen = [view @ u for u in rays]
        apart = [
            _length(seen[i] - seen[j]) / gap
            for i in range(len(rays))
            for j in range(i)
            if (gap := _length(rays[i] - rays[j])) > 1e-6
        ]
        lengths = [_length(view @ u) for u in rays + others]
        side = float(view[0] @ _unit(p)) if flat and p.any() else 0.0
        axis = min(_length(column) for column in view.T)
        return min(lengths + apart, default=1.0) + 0.5 * side + (not flat) * min(axis, 0.6)

    views = []
    for turn in np.radians(range(25, 385, 10) if flat else [25, 35, 15, 55, 65, 115, -25, -65]):
        for tilt in np.radians([23] if flat else [20, 35]):
            sin, cos = np.sin(turn), np.cos(turn)
            up = np.array([-np.sin(tilt) * cos, -np.sin(tilt) * sin, np.cos(tilt)])
            views.append(np.array([[-sin, cos, 0], up]) @ frame)
    return max(views, key=clarity)


def _vectors(
    scene: Scene, names: Sequence[str], v: Point, p: Point, e: Point, arrows: dict[str, Point]
) -> None:
    """Vectors that coincide share one arrow, and its label says so."""
    whole, projection, rest = names
    origin = scene.origin
    scene.line([origin], "origin", color="black", marker="o", markersize=5, zorder=4)
    if p.any() and e.any():
        scene.arrow(origin, p, "projection", GREEN, 3)
        scene.arrow(p, v, "rest", ORANGE, 2.2)
    if v.any():
        scene.arrow(origin, v, "vector", BLUE, 3)
    same = f" = {projection}" if not e.any() else f" = {rest}" if not p.any() else ""
    scene.label(f"${whole}{same}{'' if v.any() else ' = 0'}$", v, BLUE)
    if e.any():
        scene.label(f"${projection}{'' if p.any() else ' = 0'}$", p, GREEN)
    if p.any() and e.any():
        scene.label(f"${rest}$", p + e / 2, ORANGE)
    for name, a in arrows.items():
        scene.arrow(origin, a, name, _DARK, 1.2)
        scene.label(f"${name}$", a, _DARK, 13)


def _subspace(
    scene: Scene, name: str, units: list[Point], inside: list[Point], reach: float
) -> None:
    """A stretch of the line, or a rectangle of the plane, around the points `inside`."""
    if not units:
        return
    if len(units) == 2:  # Its sides are askew to the view, so that it looks like a plane.
        right = scene.view[0]
        away = np.cross(np.cross(units[0], units[1]), right)
        units = [0.94 * right + 0.34 * away, 0.94 * away - 0.34 * right]
        units = [_unit(u) for u in units]
    along = np.array([scene.origin, *inside]) @ np.array(units).T
    low, high = along.min(axis=0) - 0.22 * reach, along.max(axis=0) + 0.22 * reach
    if len(units) == 1:
        ends = [low[0] * units[0], high[0] * units[0]]
        scene.line(ends, "space", color="#8fa6bd", linewidth=7, alpha=0.4, zorder=1)
    else:
        pairs = [low, (high[0], low[1]), high, (low[0], high[1])]
        ends = [s * units[0] + t * units[1] for s, t in pairs]
        scene.patch(ends, "space")
    scene.label(name, min(ends, key=lambda end: float(scene.view[1] @ end)), "#56708a", 12)


def _right_angle(scene: Scene, p: Point, e: Point, back: Point, reach: float) -> None:
    side = min(0.08 * reach, 0.4 * _length(e), 0.5 * _length(p) or reach)
    up = side * _unit(e)
    corners = [p + up, p + up + side * back, p + side * back]
    scene.line(corners, "right angle", color=_DARK, linewidth=1.1, zorder=2.5)


def _frame(axes: Any, n: int) -> None:
    axes.spines[:].set_visible(False)
    if n > 2:
        axes.set(xticks=[], yticks=[])
        return
    ticks = axes.get_xticks()
    axes.yaxis.set_major_locator(_every(ticks[1] - ticks[0]))
    axes.xaxis.set_major_locator(_every(ticks[1] - ticks[0]))
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    axes.tick_params(length=0, colors=GREY)
    for line in axes.axhline, axes.axvline:
        line(0, color="#b5b5b5", linewidth=0.8, zorder=0.9)


def _every(step: float) -> Any:
    from matplotlib.ticker import MultipleLocator

    return MultipleLocator(step)


def _extent(space: str, rank: int, n: int) -> str:
    whole = rf"$\mathbb{{R}}^{{{n}}}$"
    if rank == n:
        return f"The {space} is all of {whole}"
    if rank > 2:
        return f"A plane stands for the {space}, of dimension {rank}"
    return f"The {space} is {('the origin of', 'a line in', 'a plane in')[rank]} {whole}"


def _entries(column: Block) -> str:
    """Such as "= (1, 2/3)" where that is short, and otherwise "≈ (1, 0.667)"."""
    field, n = column.field, column.shape[0]
    for most, digits in (8, None), (6, 3), (4, 3), (2, 3):
        kept = [None if i is None else column[i, 0] for i in shown_indices(n, most)]
        texts = [
            "…" if a is None else decimal_text(field, a, digits) if digits else field.to_text(a)
            for a in kept
        ]
        if len(text := ", ".join(texts).replace("≈", "").replace("-", "−")) <= 34:
            break
    return figure_text(f"{'≈' if '≈' in ''.join(texts) else '='} ({text})")
