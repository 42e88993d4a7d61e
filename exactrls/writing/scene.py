"""Arrows, lines and labels on a sheet with equal scales. Space is seen from a fixed direction."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactrls.writing.figures import GREY

Point = NDArray[np.float64]

_MARGIN = 0.35  # Inches around the drawing, where the labels go.
_LETTER = 15  # The size of a label, in points.


class Scene:
    """`view` has two orthonormal rows: the directions of right and of up on the sheet."""

    def __init__(self, axes: Any, view: Point) -> None:
        self.axes, self.view = axes, view
        self.origin: Point = np.zeros(view.shape[1])
        self._extent: list[Point] = [np.zeros(2)]
        self._ink: list[Point] = [np.zeros(2)]
        self._labels: list[tuple[str, Point, str, float]] = []

    def _stroke(self, points: Sequence[Point]) -> Point:
        seen = np.array(points) @ self.view.T
        self._extent += list(seen)
        for start, end in pairwise(seen):
            self._ink += list(np.linspace(start, end, 60))
        return seen

    def line(self, points: Sequence[Point], name: str, **style: Any) -> None:
        self.axes.plot(*self._stroke(points).T, gid=name, **style)

    def patch(self, corners: Sequence[Point], name: str) -> None:
        seen = self._stroke([*corners, corners[0]])
        self.axes.fill(*seen.T, facecolor="#8fa6bd40", edgecolor="#8fa6bd", gid=name, zorder=1)

    def arrow(self, start: Point, end: Point, name: str, colour: str, width: float) -> None:
        tail, head = self._stroke([start, end])
        style = {"arrowstyle": "-|>", "mutation_scale": 10 + 4 * width, "shrinkA": 0, "shrinkB": 0}
        style |= {"color": colour, "linewidth": width, "joinstyle": "miter"}
        self.axes.annotate("", head, tail, arrowprops=style, gid=name, annotation_clip=False)

    def label(self, text: str, point: Point, colour: str, size: float = _LETTER) -> None:
        """Labels are placed by `finish`, and the earlier ones get the better places."""
        self._labels.append((text, self.view @ point, colour, size))

    def coordinate_axes(self, reach: float) -> None:
        """The three axes of space, all of one length."""
        for name, end in zip("xyz", reach * np.eye(3), strict=True):
            self.line([self.origin, end], name, color="#b5b5b5", linewidth=0.8, zorder=1.5)
            self.label(f"${name}$", end, GREY, 11)

    def finish(self) -> None:
        """Fit the drawing into its axes at one scale, and put each label where there is room."""
        inches = self.axes.get_position().size * self.axes.figure.get_size_inches()
        low, high = np.min(self._extent, axis=0), np.max(self._extent, axis=0)
        per_inch = float(max((high - low) / (inches - 2 * _MARGIN))) or 1.0
        middle, half = (low + high) / 2, inches * per_inch / 2
        left, right = middle - half, middle + half
        self.axes.set(xlim=(left[0], right[0]), ylim=(left[1], right[1]))
        ink = np.array(self._ink) / per_inch
        turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        around = np.column_stack([np.cos(turns), np.sin(turns)])
        for text, point, colour, size in self._labels:
            shown = self.axes.text(
                *point, text, color=colour, fontsize=size, ha="center", va="center", zorder=5
            )
            box = shown.get_window_extent().size / self.axes.figure.dpi / 2
            steps = [around * (box + gap) * 1.15 for gap in (0.05, 0.12, 0.2, 0.3)]
            inside = left / per_inch + box + 0.03, right / per_inch - box - 0.03
            places = np.clip(point / per_inch + np.concatenate(steps), *inside)
            room = (abs(ink - places[:, None]) - box).max(axis=2).min(axis=1)
            distance = np.linalg.norm(places - point / per_inch, axis=1)
            best = places[np.argmax(np.minimum(room, 0.05) + 0.1 * room - 0.17 * distance)]
            shown.set_position(best * per_inch)
            covered = np.stack(np.meshgrid(*[np.linspace(-1, 1, 7)] * 2), -1).reshape(-1, 2)
            ink = np.concatenate([ink, best + covered * box])
