"""The checks that every answer passes before it is returned. Each is exact, so each is a proof."""

from __future__ import annotations

from dataclasses import dataclass

from exactrls.certificates.problem import Problem
from exactrls.errors import CertificateError
from exactrls.kernels import Block
from exactrls.pickling import ByFields

EQUATIONS = ("AXA = A", "XAX = X", "(AX)* = AX", "(XA)* = XA")


@dataclass(frozen=True)
class PenroseCheck(ByFields):
    """Which of AXA = A, XAX = X, (AX)* = AX and (XA)* = XA hold. It is true if all four do."""

    equations: tuple[bool, bool, bool, bool]

    def __bool__(self) -> bool:
        return all(self.equations)

    def __str__(self) -> str:
        return "\n".join(
            f"{number}. {text:<10}  {'holds' if holds else 'FAILS'}"
            for number, (text, holds) in enumerate(zip(EQUATIONS, self.equations, strict=True), 1)
        )


def penrose(A: Block, X: Block, factors: tuple[Block, Block] | None = None) -> PenroseCheck:
    """Decide the four equations, without the larger of AX and XA if they hold.

    `factors` is an optional witness (R, Y) with X = R*Y, where R is some rows of a tall A. It
    saves XAX, the one product of two matrices that both have long entries.
    """
    if A.shape[0] < A.shape[1]:
        first, second, third, fourth = penrose(A.H, X.H).equations
        return PenroseCheck((first, second, fourth, third))
    # A*AX = A* is equations 1 and 3 together, in any field. Multiply it by X* on the left:
    # (AX)*AX = (AX)*, so AX is Hermitian, and then AXA = (A*AX)* = A. The converse is direct.
    first = third = (A.H @ A) @ X == A.H
    # Given equation 1, X = A*Z is the other two. For (XA)*X = (AXA)*Z = X, so (XA)*XA = XA.
    # That makes XA Hermitian, and then (XA)*X = X says XAX = X.
    if first and factors is not None and factors[0].H @ factors[1] == X:
        return PenroseCheck((True, True, True, True))
    XA = (X @ A).reduced()
    if not first:
        first, AX = A @ XA == A, A @ X
        third = AX.H == AX
    return PenroseCheck((first, XA @ X == X, third, XA.H == XA))


def require(holds: bool, condition: str) -> None:
    if not holds:
        raise CertificateError(f"{condition} does not hold")


def prove_pinv(A: Block, X: Block, rank: int, combination: Block | None = None) -> None:
    """Raise unless X = A⁺ and A has this rank. `combination` is Y with X = A[pivot rows]*·Y."""
    factors = None if combination is None else (A.take(A.pivots.rows), combination)
    holds = penrose(A, X, factors).equations
    for number, text in enumerate(EQUATIONS):
        require(holds[number], f"Penrose equation {number + 1}, {text},")
    require(A.rank == rank, f"rank = {rank}")


def prove_solution(problem: Problem, x: Block, multipliers: Block | None, rank: int) -> None:
    """Raise unless x solves the problem and its S has this rank."""
    gradient = problem.data.gradient(x)
    if problem.constraints is None:
        require(gradient.is_zero(), "the normal equations, A*W(y − Ax) = 0,")
    else:
        E, f = problem.constraints
        require(E @ x == f, "the constraints, Ex = f,")
        require(gradient == E.H @ multipliers, "A*W(y − Ax) = E*λ")
    S = problem.span
    require(S.rank == rank, f"rank = {rank}")
    if rank < S.shape[1]:  # Otherwise the row space is everything.
        shift, weights = shift_and_combination(problem, x)
        require(S.take(S.pivots.rows).H @ weights == shift, "the least norm, x − prior = A*w,")


def shift_and_combination(problem: Problem, x: Block) -> tuple[Block, Block]:
    """x − prior, and the only combination of the pivot rows of S that could give it."""
    S, shift = problem.span, x if problem.prior is None else x - problem.prior
    rows, columns = S.pivots
    return shift, S.take(rows, columns).H.solve(shift.take(columns))
