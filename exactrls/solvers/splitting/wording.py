"""Where a case holds, in a few words."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from exactrls.display import expression_text
from exactrls.errors import printable
from exactrls.solvers.splitting.place import Place

if TYPE_CHECKING:
    from exactrls.fields.symbolic.expressions import Expr


def plain_text(expression: Expr) -> str:
    return printable(expression_text(expression))


def relations(
    case: Place, write: Callable[[Expr], str], unequal: str = "≠", modulo: str = " (mod {})"
) -> list[str]:
    """The equations and then the conditions, as a textbook writes them."""

    def relation(f: Expr, sign: str) -> str:
        pairs = [_sides(g) for g in _real_squares(f) or [f]]
        left, right = (", ".join(map(write, side)) for side in zip(*pairs, strict=True))
        return f"({left}) {sign} ({right})" if pairs[1:] else f"{left} {sign} {right}"

    return [
        *(
            f"{write(t)} = {write(value)}"
            + (modulo.format(write(case.periods[t])) if t in case.periods else "")
            for t, value in case.where.items()
        ),
        *(relation(f, "=") for f in case.equations),
        *(relation(f, unequal) for f in case.conditions),
    ]


def _real_squares(f: Expr) -> list[Expr]:
    """u, v, … if f is u² + v² + … and they are real, so that it is zero only if all are."""
    from exactrls.solvers.splitting.factors import is_real, unknowns

    if f.is_Add and all(a.is_Pow and a.exp == 2 and is_real(a.base) for a in f.args):
        return sorted((a.base for a in f.args), key=lambda base: list(map(str, unknowns(base))))
    return []


def _sides(f: Expr) -> tuple[Expr, Expr]:
    """The two sides of f = 0. A constant term goes to the right, as does half of a difference."""
    constant = sum(term for term in f.as_ordered_terms() if term.is_number)
    left, right = f - constant, -constant
    if constant == 0 and f.is_Add and len(f.args) == 2:
        first, second = f.as_ordered_terms()
        if first.could_extract_minus_sign() != second.could_extract_minus_sign():
            left, right = first, -second
    scale, bare = left.as_coeff_Mul()
    return bare, right / scale


def label(case: Place) -> str:
    return ", ".join(relations(case, plain_text)) or "always"
