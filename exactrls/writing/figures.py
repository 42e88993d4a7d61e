"""Matplotlib figures, made without pyplot so that no window opens and no state is kept."""

import io
from pathlib import Path
from typing import Any

from exactrls.errors import InputError, printable, quoted, require_extra
from exactrls.files import FilePath, write_atomically
from exactrls.kernels import Block

BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"  # Safe for colour blindness.


def new_figure(width: float, height: float) -> Any:
    require_extra("matplotlib.figure", "plot", "plots need Matplotlib")
    from matplotlib.figure import Figure

    figure: Any = Figure(figsize=(width, height), layout="constrained")
    figure._repr_png_ = lambda: _rendered(figure, "png")  # Jupyter shows it even without pyplot.
    return figure


def figure_text(text: str) -> str:
    """A user's text for a label, where a pair of dollar signs would begin mathematics."""
    return printable(text).replace("$", r"\$")


def shortened(name: str) -> str:
    """A user's name, cut in the middle if it would crowd a figure."""
    name = printable(name)
    return name if len(name) <= 28 else f"{name[:18]}…{name[-9:]}"


def drawable(block: Block) -> list[float]:
    """The entries as floats. Raises InputError unless they are real, and of a size to draw."""
    field, refusal = block.field, "only real numbers can be drawn"
    try:
        numbers = block.numbers()
    except InputError as error:
        raise InputError(f"{refusal}: {error}") from None
    if any(type(a) is not float for a in numbers):
        raise InputError(f"{refusal}, not {field.name}")
    largest = max(map(abs, numbers), default=0.0)
    if largest > 1e150 or (largest < 1e-150 and not block.is_zero()):
        size = "large" if largest > 1 else "small"
        raise InputError(f"the numbers are too {size} to draw; scale them first")
    return numbers


def save_figure(figure: Any, path: FilePath) -> None:
    kind = Path(path).suffix.lower().lstrip(".") or "png"
    if kind not in ("png", "svg", "pdf", "jpg", "jpeg"):
        raise InputError(f"cannot save a plot as {quoted(kind)}; use .png, .svg, .pdf or .jpg")
    write_atomically(path, _rendered(figure, kind))


def _rendered(figure: Any, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=120)
    return buffer.getvalue()
