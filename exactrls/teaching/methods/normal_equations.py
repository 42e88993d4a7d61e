"""Least squares and projections by the normal equations."""

from __future__ import annotations

from collections.abc import Iterator

from exactrls.certificates.conditions import require
from exactrls.certificates.problem import Problem, Rows
from exactrls.certificates.ranks import proved_rank
from exactrls.errors import NoPseudoinverseError
from exactrls.kernels import Block
from exactrls.limits import check_shape
from exactrls.matrix import unwrap
from exactrls.solvers.least_squares import solved
from exactrls.solvers.orthogonal import projection_of
from exactrls.teaching.methods.elimination import reducing, solutions
from exactrls.teaching.methods.reduction import Reduction
from exactrls.teaching.methods.sheet import Reducing, Sheet, null_vectors, right_side
from exactrls.teaching.methods.wording import along, number, say, show
from exactrls.teaching.outline import GAP, Heading, Part, Tableau


def least_squares(sheet: Sheet) -> Iterator[Part]:
    yield from sheet.problem(least_squares_task(sheet))
    work = yield from _normal_equations(sheet)
    yield from best_fit(sheet, work)


def least_squares_task(sheet: Sheet) -> str:
    if not sheet.field.definite:
        return f"Find $x̂$ such that ${sheet.b} − Ax̂$ is orthogonal to the columns of $A$."
    return f"Find the least-squares solution: the $x̂$ that brings $Ax̂$ nearest to ${sheet.b}$."


def _normal_equations(sheet: Sheet) -> Reducing:
    A, y, b, At = sheet.A, sheet.y, sheet.b, f"A{sheet.star}"
    assert y is not None
    gram, moment = A.H @ A, A.H @ y
    yield Heading("The normal equations")
    yield say(
        f"{sheet.adjoint_defined()} The residual ${b} − Ax̂$ must be orthogonal to the columns of "
        f"$A$, which is to say ${At}Ax̂ = {At}{b}$."
    )
    yield show(f"{At}A =", Tableau(A.H), Tableau(A), "=", Tableau(gram))
    yield show(f"{At}{b} =", Tableau(A.H), Tableau(y), "=", Tableau(moment))
    yield Heading("Row reduction")
    yield say(f"Reduce the augmented matrix $[{At}A | {At}{b}]$. $R₁$ is row 1, and so on.")
    return (yield from sheet.reduced(gram, moment))


def best_fit(sheet: Sheet, work: Reduction) -> Iterator[Part]:
    """From the reduced equations for x̂ to all solutions, the shortest, and the residual."""
    A, y, b, star, t = sheet.A, sheet.y, sheet.b, sheet.star, sheet.t
    assert y is not None
    yield Heading("The least-squares solution" if sheet.field.definite else "The solution")
    yield from solutions(sheet, work, "x̂")
    try:
        checked = unwrap(solved(Problem(Rows(A, y)), vector=False).x)
    except NoPseudoinverseError:
        yield no_pseudoinverse(sheet)
        return
    x, N = right_side(work), null_vectors(work)
    if N.shape[1]:
        yield Heading("The shortest solution" if sheet.field.definite else "The solution A⁺" + b)
        yield say(
            f"Write the solutions as $x̂ = x₀ + N{t}$. The one that we want is orthogonal to the "
            f"columns of $N$, so $N{star}N{t} = −N{star}x₀$."
        )
        yield show("x₀ =", Tableau(x), GAP + "N =", Tableau(N))
        gram, moment = N.H @ N, -(N.H @ x)
        if N.shape[1] == moment.shape[1] == 1:
            sheet.assume(sheet.field.zeros(gram[0, 0]))
            shift = moment / gram[0, 0]
            yield show(
                f"N{star}N =", number(sheet.field, gram[0, 0]),
                f"{GAP}N{star}x₀ =", number(sheet.field, -moment[0, 0]),
                f"{GAP}{t} =", number(sheet.field, shift[0, 0]),
            )  # fmt: skip
        else:
            shift = right_side((yield from sheet.reduced(gram, moment)))
            yield show(f"{t} =", along(shift))
        x = x + N @ shift
        yield show(f"x̂ = x₀ + N{t} =", x)
    require(x == checked, "the least-squares solution of the steps")
    residual = y - A @ x
    yield Heading("The residual")
    yield show(f"{b} − Ax̂ =", Tableau(y), "−", A @ x, "=", residual)
    if residual.is_zero():
        yield say(f"It is zero, so $x̂$ solves $Ax = {b}$ exactly.")
        return
    yield say(
        f"It is orthogonal to each column of $A$. It is not zero, so no $x$ has $Ax = {b}$."
        if not sheet.field.symbolic
        else "It is orthogonal to each column of $A$."
    )
    if sheet.field.definite and y.shape[1] == 1:
        yield show(f"‖{b} − Ax̂‖² =", number(sheet.field, (residual.H @ residual)[0, 0]))


def no_pseudoinverse(sheet: Sheet) -> Part:
    A, At = sheet.A, f"A{sheet.star}"
    first, second, third = map(proved_rank, (A, A.H @ A, A @ A.H))
    return say(
        "There is no pseudoinverse. In this field a nonzero vector can be orthogonal to itself. "
        f"{sheet.adjoint_defined()} "
        f"A pseudoinverse needs $A$, ${At}A$ and $A{At}$ to have the same rank. Their ranks are "
        f"{first}, {second} and {third}."
    )


def projection(sheet: Sheet) -> Iterator[Part]:
    A, y, b = sheet.A, sheet.y, sheet.b
    wanted = "the matrix $P$ that projects" if y is None else f"the projection $p$ of ${b}$"
    yield from sheet.problem(f"Find {wanted} onto the column space of $A$.")
    if y is None:
        check_shape(A.shape[0], A.shape[0], "the projector")
    ranks = proved_rank(A), proved_rank(A.H @ A)
    if ranks[0] != ranks[1]:
        yield Heading("There is no projection")
        yield say(sheet.adjoint_defined())
        yield show(f"A{sheet.star}A =", A.H @ A)
        yield say(
            f"$A$ has rank {ranks[0]}, but $A{sheet.star}A$ has rank {ranks[1]}. So a nonzero "
            "vector of the column space is orthogonal to all of it, which this field allows. No "
            "vector splits in just one way into a part in the space and a part orthogonal to it."
        )
        return
    P = unwrap(projection_of(A, A.identity(A.shape[0]) if y is None else y))
    yield from _projector(sheet, P) if y is None else _projected(sheet, y, P)


def _projected(sheet: Sheet, y: Block, checked: Block) -> Iterator[Part]:
    work = yield from _normal_equations(sheet)
    A, x = sheet.A, right_side(work)
    require(A @ x == checked, "the projection of the steps")
    yield Heading("The projection")
    if len(work.pivots) < work.bar:
        yield say("Every solution gives the same $Ax̂$, so let the free variables be zero.")
    yield show("x̂ =", along(x))
    yield show("p = Ax̂ =", Tableau(A), "·", x, "=", checked)
    yield say("What is left is orthogonal to each column of $A$.")
    yield show(f"{sheet.b} − p =", y - checked)


def _projector(sheet: Sheet, checked: Block) -> Iterator[Part]:
    B, name = sheet.A, "A"
    if B.rank < B.shape[1]:
        B, name = B.take(None, (yield from reducing(sheet, whole=False)).pivots), "B"
        if not B.shape[1]:
            yield say("The column space holds only the zero vector, so $P = 0$.")
            return
        yield say("The pivot columns of $A$ are a basis of the same space. Put them in $B$.")
        yield show("B =", Tableau(B))
    Bt, gram = name + sheet.star, B.H @ B
    yield Heading("The normal equations")
    yield say(
        f"{sheet.adjoint_defined(name)} A vector $v$ projects to ${name}x̂$, "
        f"where ${Bt}{name}x̂ = {Bt}v$. So $P = {name}({Bt}{name})⁻¹{Bt}$."
    )
    yield show(f"{Bt}{name} =", Tableau(B.H), Tableau(B), "=", Tableau(gram))
    yield say(f"Reduce $[{Bt}{name} | I]$ to invert it, where $I$ is the identity matrix.")
    inverse = right_side((yield from sheet.reduced(gram, gram.identity(gram.shape[0]))))
    yield show(f"({Bt}{name})⁻¹ =", inverse)
    require(B @ inverse @ B.H == checked, "the projector of the steps")
    yield Heading("The projector")
    yield show("P =", Tableau(B), "·", inverse, "·", Tableau(B.H), "=", checked)
