"""Formulas and sentences that the methods share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from exactrls.display import shown_indices
from exactrls.fields import Element, Field
from exactrls.kernels import Block
from exactrls.teaching.outline import (
    GAP,
    MOST_COLUMNS,
    SUBSCRIPTS,
    Equation,
    Line,
    Listed,
    Number,
    Piece,
    Sentence,
    Tableau,
)

_LOWERED = str.maketrans("0123456789", SUBSCRIPTS)


def say(text: str) -> Sentence:
    """A sentence of ours. No text of the user's may be in it."""
    return Sentence(text, has_formulas=True)


def show(*pieces: Piece) -> Equation:
    return Equation(pieces)


def indexed(letter: str, i: int) -> str:
    """x₁ for the index 0."""
    return letter + str(i + 1).translate(_LOWERED)


def listing(words: Sequence[str]) -> str:
    """Such as "1, 2 and 4"."""
    shown = ["…" if k is None else words[k] for k in shown_indices(len(words), MOST_COLUMNS)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def number(field: Field, a: Element) -> Line:
    return Line((Number(field, a),))


def along(block: Block) -> Listed | Block:
    """A column along the line, or a matrix as it is."""
    return Listed(block) if block.shape[1] == 1 else block


def named_columns(block: Block, letter: str) -> Equation:
    """v₁ = (…), v₂ = (…) and so on, as columns."""
    pieces: list[Piece] = []
    for j in shown_indices(block.shape[1], MOST_COLUMNS):
        gap = GAP if pieces else ""
        if j is None:
            pieces.append(gap + "…")
        else:
            pieces += [f"{gap}{indexed(letter, j)} =", Tableau(block.take(None, [j]))]
    return show(*pieces)


def factor(field: Field, a: Element) -> Number:
    """A number that multiplies something, in brackets if it needs them."""
    text = outside = field.to_text(a)
    while (shorter := re.sub(r"\([^()]*\)", "", outside)) != outside:
        outside = shorter
    if re.search("[-+]", outside):
        return Number(field, a, "always")
    return Number(field, a, "never" if text.isdigit() or len(text) == 1 else "text")


def combination(field: Field, terms: Iterable[tuple[Element, str]], before: str = "") -> Line:
    """Such as 5 − 3x₂ + x₃. A term with no name is a constant."""
    kept = [(a, name) for a, name in terms if a != field.zero]
    items: list[str | Number] = []
    for k in shown_indices(len(kept), MOST_COLUMNS):
        if k is None:
            items.append(" + …")
            continue
        a, name = kept[k]
        if not name and not items:
            items.append(Number(field, a))
            continue
        negative = field.to_text(a).startswith("-") and not field.to_text(-a).startswith("-")
        size = -a if negative else a
        items.append((" − " if negative else " + ") if items else "−" * negative)
        items += [name] if size == field.one and name else [factor(field, size), name]
    return Line(tuple(filter(None, [before, *(items or ["0"])])))


def product_of(field: Field, factors: Iterable[Element]) -> tuple[str | Number, ...]:
    """Such as 2·(−3)."""
    return tuple(item for a in factors for item in ("·", factor(field, a)))[1:]
