"""The pseudoinverse, multiplied out from A = BC."""

from __future__ import annotations

from collections.abc import Generator, Iterator

from exactrls.certificates.conditions import require
from exactrls.errors import NoPseudoinverseError
from exactrls.kernels import Block
from exactrls.matrix import unwrap
from exactrls.solvers.inverses import pinv_of
from exactrls.teaching.methods.elimination import reducing
from exactrls.teaching.methods.normal_equations import no_pseudoinverse
from exactrls.teaching.methods.sheet import Sheet, right_side
from exactrls.teaching.methods.wording import say, show
from exactrls.teaching.outline import Heading, Part, Tableau


def pinv(sheet: Sheet) -> Iterator[Part]:
    A, y, star = sheet.A, sheet.y, sheet.star
    also = "" if y is None else f", and the solution $x̂ = A⁺{sheet.b}$"
    yield from sheet.problem(f"Find the pseudoinverse $A⁺${also}.")
    work = yield from reducing(sheet)
    B, C = A.take(None, work.pivots), work.matrix.take(range(len(work.pivots)))
    if work.pivots:
        yield Heading("The rank factorization")
        yield say("Let $B$ be the pivot columns of $A$, and $C$ the nonzero rows above.")
        yield show("A = BC =", Tableau(B), Tableau(C))
    try:
        checked = pinv_of(A)
    except NoPseudoinverseError:
        yield no_pseudoinverse(sheet)
        return
    X = unwrap(checked)
    sheet.assume(checked.conditions)
    if work.pivots:
        yield say(
            "The columns of $B$ are independent, and so are the rows of $C$. Therefore "
            f"$A⁺ = C⁺B⁺$, and each factor has a formula. {sheet.adjoint_defined('B')}"
        )
        yield Heading("The left factor")
        yield show(f"B{star}B =", Tableau(B.H), Tableau(B), "=", Tableau(B.H @ B))
        inverse = yield from _inverted(sheet, B.H @ B, f"B{star}B")
        left = inverse @ B.H
        yield show(f"B⁺ = (B{star}B)⁻¹B{star} =", inverse, "·", Tableau(B.H), "=", left)
        yield Heading("The right factor")
        if C.shape[0] == C.shape[1]:
            right = C
            yield say("$C$ is the identity matrix, and so is $C⁺$.")
        else:
            yield show(f"CC{star} =", Tableau(C), Tableau(C.H), "=", Tableau(C @ C.H))
            inverse = yield from _inverted(sheet, C @ C.H, f"CC{star}")
            right = C.H @ inverse
            yield show(f"C⁺ = C{star}(CC{star})⁻¹ =", Tableau(C.H), "·", inverse, "=", right)
        require(right @ left == X, "the pseudoinverse of the steps")
        yield Heading("The pseudoinverse")
        yield show("A⁺ = C⁺B⁺ =", right, "·", left, "=", X)
    else:
        yield Heading("The pseudoinverse")
        yield say("$A$ is zero, and so is $A⁺$.")
        yield show("A⁺ =", X)
    if y is not None:
        yield Heading("The shortest least-squares solution" if A.field.definite else "The solution")
        yield show(f"x̂ = A⁺{sheet.b} =", X, "·", Tableau(y), "=", X @ y)
        yield show(f"{sheet.b} − Ax̂ =", y - A @ (X @ y))


def _inverted(sheet: Sheet, gram: Block, name: str) -> Generator[Part, None, Block]:
    if gram.shape == (1, 1):
        return gram.scalar(gram.field.one / gram[0, 0])
    yield say(f"Reduce $[{name} | I]$ to invert it, where $I$ is the identity matrix.")
    return right_side((yield from sheet.reduced(gram, gram.identity(gram.shape[0]))))
