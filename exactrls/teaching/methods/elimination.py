"""What a row reduction tells: solutions, rank, inverse, determinant and subspaces."""

from __future__ import annotations

import math
from collections.abc import Iterator

from exactrls.certificates.conditions import require
from exactrls.certificates.determinants import proved_determinant
from exactrls.certificates.products import is_product
from exactrls.display import shown_indices
from exactrls.fields import Element
from exactrls.kernels import Block
from exactrls.teaching.methods.reduction import Combine, Reduction
from exactrls.teaching.methods.sheet import (
    Reducing,
    Sheet,
    free_columns,
    is_too_long,
    null_vectors,
    right_side,
)
from exactrls.teaching.methods.wording import (
    combination,
    indexed,
    listing,
    named_columns,
    number,
    product_of,
    say,
    show,
)
from exactrls.teaching.outline import (
    MOST_COLUMNS,
    MOST_ROWS,
    Heading,
    Line,
    Listed,
    Part,
    Piece,
    Tableau,
)


def reducing(sheet: Sheet, *, whole: bool = True) -> Reducing:
    yield Heading("Row reduction")
    yield say("Make zeros below each pivot, from left to right. $R₁$ is row 1, and so on.")
    work = yield from sheet.reduced(sheet.A, whole=whole)
    columns, r = listing([str(j + 1) for j in work.pivots]), len(work.pivots)
    where = f"The pivots are in columns {columns}" if r > 1 else f"The pivot is in column {columns}"
    yield say(f"{where if r else 'There is no pivot'}, so $A$ has rank {r}.")
    return work


def rref(sheet: Sheet) -> Iterator[Part]:
    yield from sheet.problem("Find the reduced row echelon form of $A$.")
    work = yield from reducing(sheet)
    yield Heading("The reduced row echelon form")
    yield show(Tableau(work.matrix, pivots=tuple(work.pivots)))


def rank(sheet: Sheet) -> Iterator[Part]:
    yield from sheet.problem("Find the rank of $A$: the number of pivots in an echelon form.")
    yield from reducing(sheet, whole=False)


def solve(sheet: Sheet) -> Iterator[Part]:
    assert sheet.y is not None
    yield from sheet.problem(f"Solve $Ax = {sheet.b}$.")
    yield Heading("Row reduction")
    yield say(f"Reduce the augmented matrix $[A | {sheet.b}]$. $R₁$ is row 1, and so on.")
    work = yield from sheet.reduced(sheet.A, sheet.y)
    yield Heading("The solution")
    yield from solutions(sheet, work)


def solutions(sheet: Sheet, work: Reduction, x: str = "x") -> Iterator[Part]:
    """Read all the solutions from a reduced matrix. With no right side, it is zero."""
    field, start = work.field, work.start
    if found := work.contradiction():
        yield say(f"Row {found[0] + 1} is an equation that cannot hold, so there is no solution.")
        yield show("0 =", number(field, found[1]))
        return
    particular, N, free = right_side(work), null_vectors(work), free_columns(work)
    left, right = start.take(None, range(work.bar)), range(work.bar, start.shape[1])
    require(is_product(left, particular, start.take(None, right)), "the solution of the steps")
    require((left @ N).is_zero(), "the null space of the steps")
    if not free:
        yield say("No variable is free, so there is exactly one solution.")
        yield show(f"{x} =", Tableau(particular) if right else "0")
        return
    if len(right) > 1:
        yield say("Some variables are free. For any matrix $T$ that fits, a solution is")
        yield show(f"{x} =", particular, "+", N, "T")
        return
    names = listing([f"${indexed('x', j)}$" for j in free])
    unknowns = ", ".join("…" if j is None else indexed("x", j) for j in shown_indices(work.bar, 4))
    has, are = ("its column has", "is") if len(free) == 1 else ("their columns have", "are")
    yield say(
        f"Write ${x} = ({unknowns})$. Then {names} {are} free: {has} no pivot."
        + " The rows say" * bool(work.pivots)
    )
    for r in shown_indices(len(work.pivots), MOST_ROWS):
        if r is None:
            yield show("⋮")
            continue
        terms = [(work.matrix[r, j], "") for j in right]
        terms += [(-work.matrix[r, j], indexed("x", j)) for j in free]
        yield show(combination(field, terms, f"{indexed('x', work.pivots[r])} = "))
    ts = parameters(sheet, len(free))
    chosen = listing([f"${indexed('x', j)} = {t}$" for j, t in zip(free, ts, strict=True)])
    yield say(f"Let {chosen} be any {'numbers' if free[1:] else 'number'}. All the solutions are")
    pieces: list[Piece] = [] if particular.is_zero() else [f"{x} =", Tableau(particular)]
    for k in shown_indices(len(free), MOST_COLUMNS):
        sign = "+" if pieces else f"{x} ="
        pieces += ["+ …"] if k is None else [f"{sign} {ts[k]}", Tableau(N.take(None, [k]))]
    yield show(*pieces)


def parameters(sheet: Sheet, count: int) -> list[str]:
    return [sheet.t] if count == 1 else [indexed(sheet.t, k) for k in range(count)]


def inverse(sheet: Sheet) -> Iterator[Part]:
    A, identity = sheet.A, sheet.A.identity(sheet.A.shape[0])
    yield from sheet.problem("Find the inverse $A⁻¹$, if there is one.")
    yield Heading("Row reduction")
    yield say(
        "Put the identity matrix $I$ beside $A$. The row operations that turn $A$ into $I$ turn "
        "$I$ into $A⁻¹$. $R₁$ is row 1, and so on."
    )
    work = yield from sheet.reduced(A, identity)
    if free_columns(work):
        witness = work.matrix.take(None, range(work.bar)).nullspace().take(None, [0])
        require((A @ witness).is_zero() and not witness.is_zero(), "Av = 0 ≠ v")
        yield Heading("There is no inverse")
        yield say("The left half has a row of zeros, so $A$ is singular. Indeed $Av = 0$ for")
        yield show("v =", Listed(witness))
        return
    X = right_side(work)
    require(is_product(A, X, identity), "AA⁻¹ = I")
    yield Heading("The inverse")
    yield say("The left half is $I$, so the right half is the inverse.")
    yield show("A⁻¹ =", X)
    yield say("To check it, multiply:")
    yield show("AA⁻¹ =", Tableau(A), "·", X, "=", A @ X)


def det(sheet: Sheet) -> Iterator[Part]:
    A, field, checked = sheet.A, sheet.field, proved_determinant(sheet.A)
    yield from sheet.problem("Find the determinant of $A$.")
    yield Heading("Row reduction")
    yield say(
        "Reduce $A$ to a triangular matrix $U$. A swap changes the sign of the determinant, and "
        "multiplying a row by a number multiplies it by that number. Adding a multiple of "
        "another row changes nothing. $R₁$ is row 1, and so on."
    )
    if is_too_long(A):
        yield say("Shortened: the row operations are too many to show.")
        yield show("det A =", number(field, checked))
        return
    work = Reduction(A)
    yield from sheet.carried_out(work, whole=False)
    steps = [step for stage in work.stages for step in stage.operations]
    scales = [step.scale if isinstance(step, Combine) else -field.one for step in steps]
    scales = [step for step in scales if step != field.one]
    diagonal = work.matrix.diagonal()
    triangular, scale = (math.prod(some, start=field.one) for some in (diagonal, scales))
    require(triangular == scale * checked, "the determinant of the steps")

    def multiplied(factors: list[Element]) -> list[Piece]:
        return [Line(product_of(field, factors)), "="] if 1 < len(factors) <= MOST_ROWS else []

    yield Heading("The determinant")
    yield say("The determinant of $U$ is the product of its diagonal.")
    yield show("det U =", *multiplied(diagonal), number(field, triangular))
    if scales and triangular != field.zero:
        yield say("The swaps and the scalings have multiplied the determinant by")
        yield show("d =", *multiplied(scales), number(field, scale))
        yield show("det A = (det U)/d =", number(field, checked))
    else:
        yield show("det A = det U =", number(field, checked))
    if work.assumed:
        yield say("A determinant is continuous, so this holds even where a pivot is zero.")


def nullspace(sheet: Sheet) -> Iterator[Part]:
    yield from sheet.problem("Find a basis of the null space of $A$: the solutions of $Ax = 0$.")
    yield from _nullspace(sheet, (yield from reducing(sheet)))


def column_space(sheet: Sheet) -> Iterator[Part]:
    yield from sheet.problem("Find a basis of the column space of $A$: the span of its columns.")
    yield from _column_space(sheet, (yield from reducing(sheet, whole=False)))


def subspaces(sheet: Sheet) -> Iterator[Part]:
    yield from sheet.problem("Find a basis of each of the four subspaces of $A$.")
    work = yield from reducing(sheet)
    yield from _column_space(sheet, work)
    yield Heading("The row space")
    rows = work.matrix.take(range(len(work.pivots))).T
    yield from _basis("Row operations keep it, so the nonzero rows are a basis", rows, "r")
    yield from _nullspace(sheet, work)
    yield Heading("The left null space")
    yield say("It is the null space of the transpose $Aᵀ$, so reduce that.")
    left = yield from sheet.reduced(sheet.A.T)
    yield from solutions(sheet, left)
    yield from _basis("These vectors are a basis", null_vectors(left), "w")


def _column_space(sheet: Sheet, work: Reduction) -> Iterator[Part]:
    yield Heading("The column space")
    reason = "The pivot columns of $A$ itself, not of the reduced matrix, are a basis"
    yield from _basis(reason, sheet.A.take(None, work.pivots), "c")


def _nullspace(sheet: Sheet, work: Reduction) -> Iterator[Part]:
    yield Heading("The null space")
    yield from solutions(sheet, work)
    yield from _basis("One vector for each free variable makes a basis", null_vectors(work), "v")


def _basis(reason: str, vectors: Block, letter: str) -> Iterator[Part]:
    if not vectors.shape[1]:
        yield say("This space holds only the zero vector. Its basis is empty.")
        return
    yield say(f"{reason}. The dimension is {vectors.shape[1]}.")
    yield named_columns(vectors, letter)
