"""The parts that an explanation is made of, before it takes any form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from exactrls.display import shown_cells
from exactrls.fields import Element, Field
from exactrls.kernels import Block


@dataclass(frozen=True)
class Heading:
    text: str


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
class Equation:
    """Formulas of ours, vectors and matrices in a row, after a label of a word or two.

    A formula is written as a terminal shows it: Γ_rej, A⁺, C̃*ζ.
    """

    pieces: tuple[str | Listed | Block, ...]
    label: str = ""


Part = Heading | Sentence | Equation

GAP = "\u2003"
"""A wide space, between two equations on one line."""

MOST_ROWS, MOST_COLUMNS = 10, 8
"""How much of a matrix is shown."""
