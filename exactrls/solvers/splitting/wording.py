"""What a case says, in a few words."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from exactrls.display import expression_text
from exactrls.errors import printable
from exactrls.reading.cells import counted

if TYPE_CHECKING:
    from exactrls.fields.symbolic.expressions import Expr
    from exactrls.solvers.splitting.case import Case


def plain_text(expression: Expr) -> str:
    return printable(expression_text(expression))


def relations(
    case: Case, write: Callable[[Expr], str], unequal: str = "≠", modulo: str = " (mod {})"
) -> list[str]:
    """The equations and then the conditions, each with its constant term on the right."""

    def relation(f: Expr, sign: str) -> str:
        constant, rest = f.as_independent(*f.free_symbols, as_Add=True)
        scale, bare = rest.as_coeff_Mul()
        return f"{write(bare)} {sign} {write(-constant / scale)}"

    return [
        *(
            f"{write(t)} = {write(value)}"
            + (modulo.format(write(case.periods[t])) if t in case.periods else "")
            for t, value in case.where.items()
        ),
        *(relation(f, "=") for f in case.equations),
        *(relation(f, unequal) for f in case.conditions),
    ]


def label(case: Case) -> str:
    return ", ".join(relations(case, plain_text)) or "always"


def outcome(case: Case) -> str:
    """How many solutions there are, or why there is no answer. Empty for an answer with no y."""
    if case.nullspace is None:
        return "undecided" if case.is_defined else "an entry is undefined"
    if not case.is_consistent:
        return "" if case.x is None else "no solution"
    free = case.nullspace.shape[1]
    return f"solutions with {counted(free, 'parameter')}" if free else "one solution"
