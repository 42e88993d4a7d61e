"""Numbers and blocks as text and LaTeX that a person can read at any size."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpq

from exactrls.errors import printable
from exactrls.escaping import escape_latex
from exactrls.fields import Element, Field
from exactrls.kernels import Block

LONGEST = 30
"""The characters in an exact number beyond which a marked decimal reads better."""

DIGITS = 6
"""The significant digits of such a decimal."""

_LONGEST_TEXT, _LONGEST_LATEX = 200, 1000  # The characters of an entry in a preview.
_LATEX_DOTS = r"\vdots", r"\cdots", r"\ddots"


def decimal_text(field: Field, a: Element, digits: int) -> str:
    """A rounded decimal, marked with ≈ unless it is exact; or the exact text if it has none."""
    decimal = field.to_decimal(a, digits)
    if decimal is None:
        return printable(field.to_text(a))
    try:
        return decimal if field(decimal) == a else "≈" + decimal
    except ValueError:
        return "≈" + decimal


def _has_no_decimals(field: Field) -> bool:
    return field.symbolic and field.to_decimal(field.one, 1) is None


def number_text(field: Field, a: Element, digits: int | None = None) -> str:
    """The exact text, or a marked decimal if that is too long or `digits` asks for one."""
    if digits is not None:
        return decimal_text(field, a, digits)
    exact = field.to_text(a)
    is_shown = len(exact) <= LONGEST or _has_no_decimals(field)
    return printable(exact) if is_shown else decimal_text(field, a, DIGITS)


def expression_text(expression: object) -> str:
    """What `str` gives for a SymPy expression, but with integers of any size."""
    from sympy.printing.str import StrPrinter

    class Printer(StrPrinter):  # type: ignore[misc]
        def _print_Rational(self, number: Any) -> str:
            return str(fmpq(int(number.p), int(number.q)))

        _print_Integer = _print_Rational

    return str(Printer().doprint(expression))


def validity(conditions: Sequence[object]) -> str:
    """The sentence that says where an answer holds."""
    listed = ", ".join(f"{expression_text(factor)} ≠ 0" for factor in conditions)
    return printable(f"Valid where {listed}.")


def exact_latex(field: Field, a: Element) -> str:
    """An element for LaTeX's math mode."""
    latex = field.to_latex(a)
    return rf"\text{{{escape_latex(field.format(a))}}}" if latex is None else latex


def decimal_latex(text: str) -> str:
    """What `decimal_text` wrote for a real or complex number, for LaTeX's math mode."""
    text = re.sub(r"e([-+][0-9]+)", lambda match: rf" \times 10^{{{int(match[1])}}}", text)
    return text.replace("≈", r"{\approx}").replace("*I", " i").replace("I", "i")


def number_latex(field: Field, a: Element, digits: int | None = None) -> str:
    """The LaTeX form of `number_text`."""
    if _has_no_decimals(field):
        return exact_latex(field, a)
    text = number_text(field, a, digits)
    return exact_latex(field, a) if text == printable(field.to_text(a)) else decimal_latex(text)


def shown_indices(count: int, most: int | None) -> list[int | None]:
    """The indices to show out of `count`. None stands for those left out of the middle."""
    if most is None or count <= most:
        return list(range(count))
    return [*range(most - most // 2), None, *range(count - (most // 2 - 1), count)]


def shown_cells(
    block: Block,
    write: Callable[[Field, Element], str],
    most: tuple[int | None, int | None] = (None, None),
    dots: Sequence[str] = "⋮…⋱",
) -> list[list[str]]:
    """The written entries, with dots for the rows and columns past `most`."""
    rows, columns = map(shown_indices, block.shape, most)
    kept = block.take([i for i in rows if i is not None], [j for j in columns if j is not None])
    entries = iter(kept.entries())

    def cell(i: int | None, j: int | None) -> str:
        if i is None or j is None:
            return dots[(i is None) + 2 * (j is None) - 1]
        return write(block.field, next(entries))

    return [[cell(i, j) for j in columns] for i in rows]


def factored_cells(
    block: Block,
    write: Callable[[Field, Element], str],
    most: tuple[int | None, int | None] = (None, None),
    latex: bool = False,
) -> tuple[str, list[list[str]]]:
    """A common factor of symbolic entries, or "", and the `shown_cells` that go with it."""
    dots = _LATEX_DOTS if latex else "⋮…⋱"
    is_whole = all(k is None or n <= k for n, k in zip(block.shape, most, strict=True))
    if is_whole and _has_no_decimals(block.field):
        found = block.field.factored_out(block.entries(), latex)
        longest = math.inf if most == (None, None) else _LONGEST_LATEX if latex else _LONGEST_TEXT
        if found is not None and max(map(len, [found[0], *found[1]])) <= 2 * longest:
            factor, *texts = map(str if latex else printable, [found[0], *found[1]])
            m = block.shape[1]
            return factor, [texts[i : i + m] for i in range(0, len(texts), m)]
    return "", shown_cells(block, write, most, dots)


def factored_latex(
    block: Block,
    write: Callable[[Field, Element], str] = exact_latex,
    most: tuple[int | None, int | None] = (None, None),
) -> str:
    """A bracketed matrix, after any common factor."""
    factor, cells = factored_cells(block, write, most, latex=True)
    return f"{factor} {latex_matrix(cells)}".lstrip()


def aligned(cells: Sequence[Sequence[str]], left: int = 0) -> list[str]:
    """Lines with the columns lined up: the first `left` to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if j < left else cell.rjust(width)
            for j, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in cells
    ]


def latex_matrix(cells: Sequence[Sequence[str]]) -> str:
    """A bracketed matrix. It uses `array`, since `bmatrix` stops at ten columns."""
    columns = "r" * max(1, len(cells[0]) if cells else 0)
    gap = r" \\[3pt] " if any(r"\frac" in cell for row in cells for cell in row) else r" \\ "
    body = gap.join(" & ".join(row) for row in cells)
    return rf"\left[\begin{{array}}{{{columns}}}{body}\end{{array}}\right]"


def with_bar(matrix: str, bar: int) -> str:
    """A `latex_matrix` with a vertical bar after this many columns."""
    before = "{array}{" + "r" * bar
    return matrix.replace(before, before + "|", 1)


def preview_number(field: Field, a: Element) -> str:
    """`number_text`, cut short if it is long and has no decimal form."""
    return cut_short(number_text(field, a))


def cut_short(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:100]}…({len(text):,} characters)"


def preview_vector(column: Block) -> str:
    """A column as "(1, -2, 1)", cut to fit in a sentence."""
    cells = shown_cells(column, preview_number, (12, None), "………")
    return "(" + ", ".join(row[0] for row in cells) + ")"


def preview_text(block: Block) -> list[str]:
    """The bracketed rows of a block, cut to a screenful, below any common factor."""
    factor, cells = factored_cells(block, preview_number, (20, 8))
    return [f"{factor} *"] * bool(factor) + [f"[{line}]" for line in aligned(cells)]


def preview_number_latex(field: Field, a: Element) -> str:
    latex = number_latex(field, a)
    return (
        latex
        if len(latex) <= _LONGEST_LATEX
        else rf"\text{{({len(field.format(a)):,} characters)}}"
    )


def preview_latex(block: Block, most: tuple[int, int] = (12, 10), factor: bool = True) -> str:
    """A block in LaTeX, cut to a slide. Without `factor`, nothing stands before its bracket."""
    if factor:
        return factored_latex(block, preview_number_latex, most)
    return latex_matrix(shown_cells(block, preview_number_latex, most, _LATEX_DOTS))
