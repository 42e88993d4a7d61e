"""An explanation as text for 80 columns."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterable

from exactrls import display
from exactrls.errors import printable
from exactrls.fields import Element, Field
from exactrls.kernels import Block
from exactrls.teaching.outline import (
    GAP,
    MOST_COLUMNS,
    MOST_ROWS,
    Equation,
    Heading,
    Line,
    Listed,
    Number,
    Part,
    Piece,
    Tableau,
    symbolic_factor,
    without_denominator,
)

WIDTH = 80
_ROOM = WIDTH - 8


def render(parts: Iterable[Part]) -> str:
    lines: list[str] = []
    for part in parts:
        if isinstance(part, Heading):
            heading = textwrap.wrap(printable(part.text), WIDTH)
            lines += ["", *heading, "-."[part.minor] * max(map(_width, heading), default=0)]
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


def _width(text: str) -> int:
    """The hat of x̂ takes no column."""
    return sum(not unicodedata.combining(character) for character in text)


def _equation(equation: Equation) -> list[str]:
    """The pieces side by side. What does not fit goes on to a new band."""
    if not any(isinstance(piece, Block | Tableau) for piece in equation.pieces):
        lead = "  " + (equation.label.ljust(13) if equation.label else "")
        return textwrap.wrap(
            " ".join(map(_inline, equation.pieces)),
            WIDTH,
            initial_indent=lead,
            subsequent_indent=" " * (len(lead) + 4),
            break_on_hyphens=False,
        )
    groups: list[list[list[str]]] = [[]]  # A sign stays with the matrix after it.
    for piece in equation.pieces:
        groups[-1] += _boxes(piece)
        if isinstance(piece, Block | Tableau):
            groups.append([])
    bands: list[list[list[str]]] = [[[equation.label]] if equation.label else []]
    for group in groups:
        for boxes in [group] if _fits(group) else [[box] for box in group]:
            if not _fits(bands[-1] + boxes):
                bands.append([])
            bands[-1] += boxes
    return [line for band in bands if band for line in ["", *_side_by_side(band)]] + [""]


def _fits(boxes: list[list[str]]) -> bool:
    return sum(_width(box[0]) + 1 for box in boxes) < WIDTH


def _side_by_side(boxes: list[list[str]]) -> list[str]:
    height = max(map(len, boxes))
    padded = []
    for box in boxes:
        blank, above = " " * _width(box[0]), (height - len(box)) // 2
        padded.append([blank] * above + box + [blank] * (height - len(box) - above))
    return ["  " + " ".join(row) for row in zip(*padded, strict=True)]


def _inline(piece: Piece | Number) -> str:
    if isinstance(piece, Listed):
        return piece.written(display.preview_number, "…", ("(", ", ", ")"))
    if isinstance(piece, Line):
        return "".join(map(_inline, piece.items))
    if isinstance(piece, Number):
        text = display.preview_number(piece.field, piece.value)
        return text if piece.brackets == "never" else f"({text})"
    return str(piece).replace(GAP, "   ")


def _box(texts: Iterable[str]) -> list[str]:
    lines = [
        line
        for text in texts
        for line in textwrap.wrap(text, _ROOM, drop_whitespace=len(text) > _ROOM) or [""]
    ]
    width = max(map(_width, lines))
    return [line + " " * (width - _width(line)) for line in lines]


def _boxes(piece: Piece) -> list[list[str]]:
    if isinstance(piece, Tableau):
        if not piece.operations:
            return [_matrix(piece)]
        operations = _box(map(_inline, piece.operations))
        arrow = "─" * (_width(operations[0]) - 1) + "→"
        return [[f" {line} " for line in [*operations, arrow]], _matrix(piece)]
    if not isinstance(piece, Block):
        return [_box([_inline(piece)])]
    if found := symbolic_factor(piece):
        lines = display.aligned(found[1])
        if max(len(found[0]), len(lines[0])) <= _ROOM:
            return [[f"{found[0]} ·"], [f"[{line}]" for line in lines]]
    factor, rest = without_denominator(piece)
    before = [] if factor is None else [[_inline(Number(piece.field, factor, "text"))]]
    return [*before, _matrix(Tableau(rest))]


def _matrix(tableau: Tableau) -> list[str]:
    """Bracketed rows. If they are too wide: decimals, then fewer columns, then one entry a line."""
    block = tableau.block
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
        cells = display.shown_cells(block, write, (MOST_ROWS, most))
        if bar := tableau.shown_bar(most):
            cells = [[*row[:bar], "|", *row[bar:]] for row in cells]
        lines = [line.replace("  |  ", " | ") for line in display.aligned(cells)]
        if len(lines[0]) <= _ROOM:
            return [f"[{line}]" for line in lines]
    cells = display.shown_cells(block, rounded, (MOST_ROWS, MOST_COLUMNS))
    lines = []
    for row in cells:
        for j, cell in enumerate(row):
            after = " |" if j + 1 == tableau.shown_bar(MOST_COLUMNS) else ","
            text = ("" if j else "[") + cell + (after if j < len(row) - 1 else "]")
            lines += textwrap.wrap(
                text, _ROOM, initial_indent=" " if j else "", subsequent_indent="   "
            )
    return [line.ljust(max(map(len, lines))) for line in lines]
