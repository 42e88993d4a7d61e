"""Whole matrices and small tables as text, CSV, LaTeX and HTML."""

from __future__ import annotations

import csv
import html
import io
from collections.abc import Iterable, Sequence
from functools import partial

from exactrls import display
from exactrls.escaping import escape_latex
from exactrls.kernels import Block
from exactrls.limits import check_digits

_CELL = "padding:.2em .6em; text-align:"
ROUNDED = "≈ marks a rounded value. For the exact one, use --format json or --format csv."


def matrix_text(block: Block, digits: int | None) -> list[str]:
    """Every row, aligned and indented, with marked decimals for what is too long to read."""
    if 0 in block.shape:
        return [f"  (empty, {block.shape[0]}×{block.shape[1]})"]
    check_digits(block.shape, digits)
    factor, cells = display.factored_cells(block, partial(display.number_text, digits=digits))
    return ["  " + line for line in [f"{factor} *"] * bool(factor) + display.aligned(cells)]


def matrix_latex(block: Block, digits: int | None) -> str:
    check_digits(block.shape, digits)
    write = display.exact_latex if digits is None else partial(display.number_latex, digits=digits)
    return display.factored_latex(block, write)


def matrix_cells(block: Block, digits: int | None) -> list[list[str]]:
    """Exact text, or plain decimals if `digits` asks for them."""
    if digits is None:
        return block.texts()
    check_digits(block.shape, digits)
    field = block.field
    return [[field.to_decimal(a, digits) or field.format(a) for a in row] for row in block.rows()]


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def latex_table(rows: Sequence[Sequence[str]], columns: str, header: bool) -> str:
    """A `tabular` of plain text."""
    lines = [" & ".join(map(escape_latex, row)) + r" \\" for row in rows]
    lines[1:1] = [r"\hline"] * header
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *lines, r"\end{tabular}"])


def html_table(rows: Sequence[Sequence[str]], header: bool) -> str:
    """A table of plain text, with its first column on the left."""

    def line(row: Sequence[str], tag: str) -> str:
        sides = ["left", *["right"] * (len(row) - 1)]
        pairs = zip(sides, map(html.escape, row), strict=True)
        return "".join(f'<{tag} style="{_CELL}{side}">{text}</{tag}>' for side, text in pairs)

    lines = (line(row, "th" if header and i == 0 else "td") for i, row in enumerate(rows))
    return (
        '<table style="margin-bottom:1em">'
        + "".join(f"<tr>{cells}</tr>" for cells in lines)
        + "</table>"
    )


def html_fragment(parts: Iterable[str]) -> str:
    """HTML for a notebook, in which MathJax must leave the dollar signs of names alone."""
    return '<div class="tex2jax_ignore mathjax_ignore">' + "".join(parts) + "</div>"
