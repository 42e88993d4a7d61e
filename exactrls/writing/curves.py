"""A fitted line or curve through its points, with its equation and residuals."""

import textwrap
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactrls.display import decimal_text
from exactrls.kernels import Block, fast_block, hstack
from exactrls.writing.figures import BLUE, GREEN, ORANGE, drawable, figure_text, shortened

_MOST_TERMS, _MOST_STEMS = 7, 200
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_name(name: str, k: int) -> str:
    """Such as t², and nothing for the power 0."""
    return name * (k > 0) + str(k).translate(_RAISED) * (k > 1)


def equation(target: str, terms: Sequence[str], x: Block, width: int) -> str:
    """Such as "y = 5 − 3·t", for a title. Long coefficients are rounded, and then it has ≈."""
    field = x.field
    kept = [(a, term) for a, term in zip(x.entries(), terms, strict=True) if a != field.zero]
    texts = [field.to_text(a) for a, _ in kept[:_MOST_TERMS]]
    if any(len(text) > 7 or " " in text for text in texts):
        texts = [decimal_text(field, a, 4) for a, _ in kept[:_MOST_TERMS]]
    words = [shortened(target), "≈" if any("≈" in text for text in texts) else "="]
    for k, (text, (_, term)) in enumerate(zip(texts, kept, strict=False)):
        negative, size = text.lstrip("≈").startswith("-"), text.lstrip("≈-")
        if term:
            size = "" if size == "1" else f"({size})·" if "/" in size else f"{size}·"
        sign = ("−\N{NBSP}" if negative else "+\N{NBSP}") if k else "−" * negative
        words.append(sign + size + shortened(term))
    words += ["0"] * (not kept) + ["+\N{NBSP}…"] * (len(kept) > _MOST_TERMS)
    lines = textwrap.wrap(" ".join(words), width, break_on_hyphens=False)
    return "\n".join(figure_text(line.replace("\N{NBSP}", " ")) for line in lines)


def power_columns(t: Block, powers: Sequence[int]) -> Block:
    """The matrix whose columns are these powers of the column t."""
    columns = [t.like(t.shape, [t.field.one] * t.shape[0])]
    for _ in range(max(powers)):
        columns.append(columns[-1].weighted(t))
    return hstack(*(columns[k] for k in powers))


def polynomial(across: Block, powers: Sequence[int], x: Block) -> tuple[list[float], list[float]]:
    """Points on the curve. They are exact at first, since in floats one like Filip's is noise."""
    field = across.field
    low, high = (pick(across.entries(), key=field.to_number) for pick in (min, max))
    beyond = 6 if max(powers) <= 2 else 0  # A high power would run off past the last point.
    points = [low + (high - low) * field(Fraction(k, 200)) for k in range(-beyond, 201 + beyond)]
    grid = fast_block(field, (len(points), 1), points)
    return drawable(grid), drawable(power_columns(grid, powers) @ x)


def draw_points(axes: Any, across: Block, y: Block, base: Block) -> None:
    """The points, each joined to its height in `base` unless there are too many to see that."""
    places, heights = drawable(across), drawable(y)
    size = 45 if len(places) <= 30 else 18 if len(places) < 1000 else 3
    axes.scatter(places, heights, size, BLUE, linewidths=0, label="data", zorder=3)
    if len(places) <= _MOST_STEMS:
        width = 2 if len(places) <= 30 else 0.7
        axes.vlines(places, drawable(base), heights, ORANGE, linewidth=width, label="residuals")
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=11)
    axes.locator_params(nbins=6)
    axes.grid(alpha=0.2)


def draw_curve(axes: Any, across: Sequence[float], heights: Sequence[float]) -> None:
    axes.plot(across, heights, color=GREEN, linewidth=2.2, label="fit", zorder=4)
