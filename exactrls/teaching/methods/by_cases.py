"""A matrix or a system with symbols: reduce while that is safe, then finish in each case."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from exactrls.certificates.conditions import require
from exactrls.display import expression_text
from exactrls.errors import printable
from exactrls.fields.symbolic.expressions import Expr
from exactrls.kernels import Block, hstack
from exactrls.matrix import unwrap
from exactrls.solvers.splitting.branches import Splitter
from exactrls.solvers.splitting.case import Case, outcome
from exactrls.solvers.splitting.factors import as_sympy, blocks, put, scalar
from exactrls.solvers.splitting.wording import label
from exactrls.teaching.methods.elimination import solutions
from exactrls.teaching.methods.reduction import Reduction
from exactrls.teaching.methods.sheet import Sheet, chain
from exactrls.teaching.methods.wording import factor, number, say, show
from exactrls.teaching.outline import MOST_ROWS, Heading, Line, Part, Piece, Sentence


def by_cases(sheet: Sheet) -> Iterator[Part]:
    A, y = sheet.A, sheet.y
    found = Splitter([A] if y is None else [A, y], False).cases()
    task = "Find the rank of $A$" if y is None else f"Solve $Ax = {sheet.b}$"
    yield from sheet.problem(f"{task} for every value of the symbols.")
    yield Heading("Row reduction")
    yield say(
        f"Reduce ${'A' if y is None else f'[A | {sheet.b}]'}$ without dividing by anything that "
        "may be zero, so that each step holds for all values. $R₁$ is row 1, and so on."
    )
    work = Reduction(A if y is None else hstack(A, y), A.shape[1])
    work.down(careful=True)
    sheet.reductions.append(work)
    require(not work.assumed, "that the first steps hold everywhere")
    yield from chain(work, marked=False)
    if found[1:]:
        yield say("What comes next depends on which entries are zero.")
        yield from _factored(work.matrix)
    for k, case in enumerate(found, 1):
        yield Heading(f"Case {k}: {_where(case)}")
        if case.pinv is not None:
            yield from _case(sheet, work, case)
        elif case.is_defined:
            yield Sentence(f"This case is undecided: {printable(case.reason)}.")
        else:
            yield Sentence("An entry is not defined here.")
    yield Heading("The answer")
    for case in found:
        said = [] if case.rank is None else [f"rank {case.rank}"]
        where = "Always" if label(case) == "always" else f"If {_where(case)}"
        yield Sentence(f"{where}: {', '.join(filter(None, [*said, outcome(case)]))}.")


def _factored(matrix: Block) -> Iterator[Part]:
    """The first nonzero entry of each row as a product, where that shows its zeros."""
    field, said = matrix.field, []
    for row in matrix.rows()[:MOST_ROWS]:
        entry = next((a for a in row if a != field.zero), field.one)
        if (
            entry in said
            or factor(field, entry).brackets != "always"
            or "(" in field.to_text(entry)
        ):
            continue
        said.append(entry)
        parts = sympy.factor(field.to_sympy(entry)).as_ordered_factors()
        if sum(not part.is_number for part in parts) > 1 and not field.conditions([entry]):
            sign = "−" * (parts[0] == -1)
            factors = [factor(a.field, a[0, 0]) for a in map(scalar, parts[len(sign) :])]
            yield show(number(field, entry), "=", Line((sign, *factors)))


def _where(case: Case) -> str:
    return label(case).replace("**", "^").replace("*", "·").replace("-", "−")


def _case(sheet: Sheet, common: Reduction, case: Case) -> Iterator[Part]:
    def is_known(f: Expr) -> bool:
        return any(sympy.cancel(g / f).as_numer_denom()[1].is_number for g in case.conditions)

    start: Block = common.matrix
    if case.where:
        (start,) = blocks(put(as_sympy(start), case.where))
        yield Sentence(f"Put in the {'values' if len(case.where) > 1 else 'value'}, and go on.")
    work = Reduction(start, common.bar, is_known)
    reduction = list(sheet.carried_out(work))
    require(len(work.pivots) == case.rank, "the rank of a case")
    if work.assumed:
        needed = ", ".join(f"{expression_text(f)} ≠ 0" for f in work.assumed)
        yield Sentence(f"For the moment, suppose also that {needed}.")
    yield from reduction
    if sheet.y is None:
        yield say(f"The rank is {case.rank}. For the null space, solve $Ax = 0$.")
    else:
        require((work.contradiction() is None) == case.is_consistent, "the solutions of a case")
    yield from solutions(sheet, work)
    if work.assumed:
        yield from _throughout(sheet, case)


def _throughout(sheet: Sheet, case: Case) -> Iterator[Part]:
    """The checked answer, which needs nothing but the conditions of the case."""
    assert case.nullspace is not None
    if case.is_consistent is False:
        yield Sentence("An exact check shows that there is none in the rest of this case either.")
        return
    N = unwrap(case.nullspace)
    terms: list[Piece] = [] if case.x is None else ["+", unwrap(case.x)]
    terms += ["+", N, sheet.t] if N.shape[1] else []
    free = f", for any ${sheet.t}$ that fits" * bool(N.shape[1])
    yield say(f"In a form that is checked for the whole of this case{free}:")
    yield show("x =", *(terms[1:] or ["0"]))
