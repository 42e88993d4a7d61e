"""The answer to each task of the page, with what was checked about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import exactrls
from exactrls import display
from exactrls.certificates.certificate import Certificate
from exactrls.certificates.validity import ordered
from exactrls.errors import InconsistentSystemError, printable
from exactrls.kernels import Block
from exactrls.matrix import unwrap
from exactrls.solvers.consistency import unless
from exactrls.solvers.normalized import Normalized
from exactrls.solvers.solution import Solution, checked_sentences
from exactrls.teaching import page
from exactrls.web.boxes import Given
from exactrls.writing import tables


class Value(NamedTuple):
    """A whole matrix after its name, in HTML and in LaTeX."""

    html: str
    latex: str


Parts = list[str | Value]


@dataclass(frozen=True)
class Answer:
    """Sentences of plain text and values, in their order."""

    parts: Parts
    certificate: Certificate | None = None


def value(name: str, block: Block, bar: int | None = None) -> Value:
    latex = tables.matrix_latex(block, None)
    factor, cells = "", display.shown_cells(block, display.number_text)
    if bar is None:
        factor, cells = display.factored_cells(block, display.number_text)
    else:
        latex = display.latex_matrix(display.shown_cells(block, display.exact_latex))
        latex = display.with_bar(latex, bar)
    return _named(name, page.equation(f"{name} =", cells, factor, bar), latex)


def _named(name: str, html: str, latex: str) -> Value:
    return Value(html, f"{name.replace('⁺', '^{+}')} = {latex}")


def _assumed(block: Block, conditions: Sequence[Any]) -> list[str]:
    return [*([display.validity(conditions)] if conditions else []), *block.field.notes()]


def pinv(given: Given) -> Answer:
    X = exactrls.pinv(given.matrix)
    parts: Parts = [value("A⁺", unwrap(X)), f"The rank of A is {X.rank}."]
    checked = "Checked exactly: the four Penrose equations, and the rank."
    return Answer([*parts, *X.certificate.assumptions, checked], X.certificate)


def lstsq(given: Given) -> Answer:
    assert given.rhs is not None
    found = exactrls.lstsq(given.matrix, given.rhs)
    is_shortest = found.rank < given.A.shape[1] and found.field.definite
    return _solution(found, ["the normal equations", *["the least norm"] * is_shortest])


def solve(given: Given) -> Answer:
    assert given.rhs is not None
    try:
        return _solution(exactrls.solve(given.matrix, given.rhs), ["Ax = b"])
    except InconsistentSystemError as error:
        parts: Parts = [
            f"Ax = b has no solution{unless(error.consistent_where)}.",
            "The entries of w combine the equations into 0 = a number that is not 0.",
            value("w", unwrap(error.witness)),
            *error.certificate.assumptions,
            "Checked exactly: wᵀA = 0, and wᵀb ≠ 0.",
        ]
        return Answer(parts, error.certificate)


def _solution(found: Solution, checked: list[str]) -> Answer:
    x, field = unwrap(found.x), found.field
    parts: Parts = [value("x", x)]
    if found.is_consistent:
        parts.append("Ax = b exactly.")
    else:
        squares = [found.rss] if x.shape[1] == 1 else found.rss
        rss = ", ".join(display.number_text(field, field(a)) for a in squares)
        parts.append(
            f"No x has Ax = b{unless(found.consistent_where)}. Residual sum of squares: {rss}."
        )
    parts.append(f"The rank of A is {found.rank}.")
    if found.rank < x.shape[0]:
        shortest = " This x is the shortest." * field.definite
        parts += [
            f"The solution is not unique: every x + Nt fits as well.{shortest}",
            value("N", unwrap(found.nullspace)),
        ]
    parts += [*found.certificate.assumptions, *checked_sentences(found, checked)]
    return Answer(parts, found.certificate)


def rref(given: Given) -> Answer:
    R = exactrls.rref(given.matrix)
    places = ", ".join(str(j + 1) for j in R.pivots)
    pivots = f", with {'pivots in columns' if R.rank > 1 else 'a pivot in column'} {places}"
    parts: Parts = [
        value("R", unwrap(R), given.bar),
        f"The rank is {R.rank}{pivots if places else ''}.",
        *_assumed(given.A, R.conditions),
        "Checked exactly: the echelon form, the rank, and the row space.",
    ]
    return Answer(parts, R.certificate)


def subspaces(given: Given) -> Answer:
    spaces = [
        (exactrls.column_space, "column space", "C"),
        (exactrls.nullspace, "null space", "N"),
        (exactrls.row_space, "row space", "R"),
        (exactrls.left_nullspace, "left null space", "L"),
    ]
    parts, factors = Parts(), set[object]()
    for find, space, name in spaces:
        basis = find(given.matrix)
        factors.update(basis.conditions)
        if k := basis.shape[1]:
            parts += [f"The {space} has dimension {k}. The columns of {name} are a basis."]
            parts += [value(name, unwrap(basis))]
        else:
            parts += [f"The {space} has dimension 0, so it holds only the zero vector."]
    parts += _assumed(given.A, ordered(factors) if factors else ())
    checked = "Checked exactly: the rank, and that each basis is independent and spans its space."
    return Answer([*parts, checked])


def qr(given: Given) -> Answer:
    if not given.A.field.definite:
        V = exactrls.gram_schmidt(given.matrix)
        parts: Parts = [
            f"{given.A.field.name} has no lengths to divide by, so there is no Q. "
            "The columns of V are the orthogonal vectors of Gram-Schmidt.",
            value("V", unwrap(V)),
            *_assumed(given.A, V.conditions),
            "Checked exactly: that they are orthogonal, and span the columns of A in their order.",
        ]
        return Answer(parts)
    Q, R = exactrls.qr(given.matrix)
    checked = "Checked exactly: Q*Q = I, A = QR, and the echelon form of R."
    return Answer([_roots("Q", Q), _roots("R", R), *_assumed(given.A, Q.conditions), checked])


def _roots(name: str, factor: Normalized) -> Value:
    cells = [list(map(printable, row)) for row in factor.texts()]
    return _named(name, page.equation(f"{name} =", cells), factor.to_latex())
