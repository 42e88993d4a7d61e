"""The parts that an explanation is made of, before it takes any form."""

from __future__ import annotations

from dataclasses import dataclass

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
