"""An explanation as text for 80 columns."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

from exactrls import display
from exactrls.errors import printable
from exactrls.fields import Element, Field
from exactrls.kernels import Block
from exactrls.teaching.outline import GAP, MOST_COLUMNS, MOST_ROWS, Equation, Heading, Listed, Part

WIDTH = 80
_ROOM = WIDTH - 8


def render(parts: Iterable[Part]) -> str:
    lines: list[str] = []
    for part in parts:
        if isinstance(part, Heading):
            lines += ["", part.text, "-" * len(part.text)]
        elif isinstance(part, Equation):
            lines += _equation(part)
        else:
            text = part.text.replace("$", "") if part.has_formulas else printable(part.text)
            lines += textwrap.wrap(
                text, WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
            )
    kept = [
        line.rstrip() for line, before in zip(lines, ["", *lines], strict=False) if line or before
    ]
    return "\n".join(kept).strip("\n")


def _equation(equation: Equation) -> list[str]:
    """The pieces side by side. What does not fit goes on to a new band."""
    if not any(isinstance(piece, Block) for piece in equation.pieces):
        lead = "  " + (equation.label.ljust(13) if equation.label else "")
        text = " ".join(_listed(p) if isinstance(p, Listed) else str(p) for p in equation.pieces)
        return textwrap.wrap(
            text,
            WIDTH,
            initial_indent=lead,
            subsequent_indent=" " * (len(lead) + 4),
            break_on_hyphens=False,
        )
    bands: list[list[list[str]]] = [[[equation.label]] if equation.label else []]
    waiting: list[list[str]] = []  # A sign stays with the matrix after it.
    for k, piece in enumerate(equation.pieces):
        waiting.append(
            _matrix(piece) if isinstance(piece, Block) else [str(piece).replace(GAP, "   ")]
        )
        if isinstance(piece, Block) or k == len(equation.pieces) - 1:
            if bands[-1] and sum(len(box[0]) + 1 for box in bands[-1] + waiting) > WIDTH - 1:
                bands.append([])
            if sum(len(box[0]) + 1 for box in waiting) > WIDTH - 1:
                bands[-1] += waiting[:-1]
                bands, waiting = [*bands, []], waiting[-1:]
            bands[-1] += waiting
            waiting = []
    return [line for band in bands if band for line in ["", *_side_by_side(band)]] + [""]


def _side_by_side(boxes: list[list[str]]) -> list[str]:
    height = max(map(len, boxes))
    padded = []
    for box in boxes:
        blank, above = " " * len(box[0]), (height - len(box)) // 2
        padded.append([blank] * above + box + [blank] * (height - len(box) - above))
    return ["  " + " ".join(row) for row in zip(*padded, strict=True)]


def _listed(listed: Listed) -> str:
    return listed.written(display.preview_number, "…", ("(", ", ", ")"))


def _matrix(block: Block) -> list[str]:
    """Bracketed rows. If they are too wide: decimals, then fewer columns, then one entry a line."""
    if 0 in block.shape:
        return ["[ ]"]

    def rounded(field: Field, a: Element) -> str:
        exact = display.preview_number(field, a)
        return (
            exact
            if len(exact) < 9 or field.to_decimal(a, 4) is None
            else display.decimal_text(field, a, 4)
        )

    for write, most in (
        (display.preview_number, MOST_COLUMNS),
        (rounded, MOST_COLUMNS),
        (rounded, 5),
    ):
        lines = display.aligned(display.shown_cells(block, write, (MOST_ROWS, most)))
        if len(lines[0]) <= _ROOM:
            return [f"[{line}]" for line in lines]
    cells = display.shown_cells(block, rounded, (MOST_ROWS, MOST_COLUMNS))
    lines = []
    for row in cells:
        for j, cell in enumerate(row):
            text = ("" if j else "[") + cell + ("," if j < len(row) - 1 else "]")
            lines += textwrap.wrap(
                text, _ROOM, initial_indent=" " if j else "", subsequent_indent="   "
            )
    return [line.ljust(max(map(len, lines))) for line in lines]
