"""The parts that an explanation is made of, before it takes any form."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from exactrls.display import factored_cells, shown_cells, shown_indices
from exactrls.fields import Element, Field
from exactrls.kernels import Block


@dataclass(frozen=True)
class Heading:
    text: str
    minor: bool = False


@dataclass(frozen=True)
class Sentence:
    """Plain text, which each form escapes. Our own formulas in it stand between $ signs."""

    text: str
    has_formulas: bool = False


@dataclass(frozen=True)
class Listed:
    """A vector written along the line, as (1, 2, 3), or one number by itself."""

    block: Block
    bare: bool = False

    def written(
        self, write: Callable[[Field, Element], str], dots: str, signs: Sequence[str]
    ) -> str:
        """`signs` are what opens the list, what parts its entries, and what closes it."""
        cells = shown_cells(self.block, write, (MOST_COLUMNS, None), [dots] * 3)
        opening, comma, closing = signs
        entries = [row[0] for row in cells]
        return entries[0] if self.bare else opening + comma.join(entries) + closing


@dataclass(frozen=True)
class Number:
    """A number in a formula. Some need brackets only in plain text, as in (3/2)R₁."""

    field: Field
    value: Element
    brackets: Literal["never", "text", "always"] = "never"


@dataclass(frozen=True)
class Line:
    """A formula of ours with numbers in it, such as R₂ ← R₂ − 3R₁."""

    items: tuple[str | Number, ...]


@dataclass(frozen=True)
class Tableau:
    """A matrix with no factor pulled out, after an arrow with the `operations` that gave it.

    A bar stands before the column `bar`. The entry of row i in the column `pivots[i]` is marked.
    """

    block: Block
    bar: int | None = None
    operations: tuple[Line, ...] = ()
    pivots: tuple[int, ...] = ()

    def shown_bar(self, most: int) -> int | None:
        """How many of the columns that are shown stand before the bar, if its place is shown."""
        shown = shown_indices(self.block.shape[1], most)
        if not self.bar or self.bar >= self.block.shape[1]:
            return None
        if self.bar in shown:
            return shown.index(self.bar)
        return shown.index(self.bar - 1) + 1 if self.bar - 1 in shown else None

    def marked(self, cells: list[list[str]], mark: str) -> list[list[str]]:
        """The cells that are shown, with each pivot in the place of `{}` in `mark`."""
        rows, columns = map(shown_indices, self.block.shape, (MOST_ROWS, MOST_COLUMNS))
        pivots = set(enumerate(self.pivots))
        return [
            [
                mark.replace("{}", cell) if (i, j) in pivots else cell
                for j, cell in zip(columns, row, strict=True)
            ]
            for i, row in zip(rows, cells, strict=True)
        ]


Piece = str | Line | Listed | Block | Tableau


@dataclass(frozen=True)
class Equation:
    """Formulas of ours, vectors and matrices in a row, after a label of a word or two.

    A formula is written as a terminal shows it: Γ_rej, A⁺, C̃*ζ.
    """

    pieces: tuple[Piece, ...]
    label: str = ""


Part = Heading | Sentence | Equation

GAP = "\u2003"
"""A wide space, between two equations on one line."""

MOST_ROWS, MOST_COLUMNS = 10, 8
"""How much of a matrix is shown."""

OPERATORS = "det", "rank", "dim", "Col", "Row", "Nul"
"""The words of a formula that are set upright."""

SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"


def without_denominator(block: Block) -> tuple[Element | None, Block]:
    """1/d and d times a matrix of numbers, if that reads better. Otherwise None and the matrix."""
    (n, m), field = block.shape, block.field
    numbers = field.kind in ("rational", "gaussian", "algebraic")
    if not numbers or n > MOST_ROWS or m > MOST_COLUMNS:
        return None, block
    texts = [field.format(a) for a in block.entries() if a != field.zero]
    if sum("/" in text for text in texts) < max(2, len(texts) / 2) or max(map(len, texts)) > 30:
        return None, block
    denominators = [int(d) for text in texts for d in re.findall("/([0-9]+)", text)]
    common = math.lcm(*denominators)
    if common == 1 or common > 6 * max(denominators):
        return None, block
    return field.one / field(common), block * field(common)


def symbolic_factor(block: Block, latex: bool = False) -> tuple[str, list[list[str]]] | None:
    """A factor with symbols that is common to the entries, and what it leaves of them."""
    if not block.field.symbolic or 0 in block.shape:
        return None
    found = factored_cells(block, lambda field, a: "", (MOST_ROWS, MOST_COLUMNS), latex)
    return found if found[0] else None
