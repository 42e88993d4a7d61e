"""The checks that every answer passes before it is returned: exact, on tested products."""

from __future__ import annotations

from dataclasses import dataclass

from exactrls.certificates.problem import Problem
from exactrls.certificates.products import is_product, product
from exactrls.certificates.ranks import (
    prove_independent,
    prove_rank,
    proved_null_vectors,
    proved_nullspace,
    proved_rank,
)
from exactrls.certificates.ranks import require as require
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


def penrose(A: Block, X: Block, spanned: bool = False) -> PenroseCheck:
    """Decide the four equations, without the larger of AX and XA if they hold.

    `spanned` says that X = A*Z is known for some Z, where A is tall. That saves XAX, the one
    product of two matrices that both have long entries.
    """
    if A.shape[0] < A.shape[1]:
        first, second, third, fourth = penrose(A.H, X.H).equations
        return PenroseCheck((first, second, fourth, third))
    # A*AX = A* is equations 1 and 3 together, in any field. Multiply it by X* on the left:
    # (AX)*AX = (AX)*, so AX is Hermitian, and then AXA = (A*AX)* = A. The converse is direct.
    first = third = is_product(product(A.H, A), X, A.H)
    # Given equation 1, X = A*Z is the other two. For (XA)*X = (AXA)*Z = X, so (XA)*XA = XA.
    # That makes XA Hermitian, and then (XA)*X = X says XAX = X.
    if first and spanned:
        return PenroseCheck((True, True, True, True))
    XA = product(X, A).reduced()
    if not first:
        first, AX = is_product(A, XA, A), product(A, X)
        third = AX.H == AX
    return PenroseCheck((first, is_product(XA, X, X), third, XA.H == XA))


def prove_pinv(A: Block, X: Block, rank: int, combination: Block | None = None) -> None:
    """Raise unless X = A⁺ and A has this rank. `combination` is Y with X = A[pivot rows]*·Y."""
    n, m = A.shape
    if A.field.symbolic and n == m == rank and is_product(A, X, A.identity(n)):
        return  # AX = I makes XA = I too, and the four equations follow.
    if combination is not None:
        spanned = is_product(A.take(A.pivots.rows).H, combination, X)
    elif A.rank == m:  # Once the columns are shown to be independent, the rows span everything.
        spanned = True
    elif A.field.symbolic:  # What is orthogonal to the null space is a combination of the rows.
        N = proved_nullspace(A)
        spanned = is_product(N.H, X, A.zeros(N.shape[1], n))
    else:
        spanned = False
    holds = penrose(A, X, spanned).equations
    for number, text in enumerate(EQUATIONS):
        require(holds[number], f"Penrose equation {number + 1}, {text},")
    if spanned:  # X is a combination of r columns, and A = AXA has no greater rank than X.
        prove_independent(A, A.pivots)
    else:
        prove_rank(A, A.pivots)
    require(A.rank == rank, f"rank = {rank}")


def proved_from_combination(A: Block, combination: Block) -> Block:
    """X = A[pivot rows]*·Y, once it is shown to be A⁺. Making it here saves making it twice.

    As in `penrose`, A*AX = A* then gives all four equations, and they bound the rank above.
    """
    X = product(A.take(A.pivots.rows).H, combination)
    require(is_product(product(A.H, A), X, A.H), "A*AX = A*, Penrose equations 1 and 3,")
    prove_independent(A, A.pivots)
    return X


def prove_solution(problem: Problem, x: Block, multipliers: Block | None, rank: int) -> None:
    """Raise unless x solves the problem and its S has this rank."""
    gradient = problem.gradient(x)
    if problem.constraints is None:
        require(gradient.is_zero(), "the normal equations, A*W(y − Ax) = 0,")
    else:
        E, f = problem.constraints
        require(is_product(E, x, f), "the constraints, Ex = f,")
        require(
            multipliers is not None and is_product(E.H, multipliers, gradient), "A*W(y − Ax) = E*λ"
        )
    require(proved_rank(problem.span) == rank, f"rank = {rank}")
    if problem.ridge is None:  # A ridge leaves only one x.
        prove_least_norm(problem, x)


def prove_least_norm(problem: Problem, x: Block) -> None:
    """Raise unless x − prior is a combination of the rows of S."""
    S = problem.span
    if proved_rank(S) == S.shape[1]:  # The row space is everything.
        return
    if S.is_nearly_full(S.rank):  # It is all that is orthogonal to the null space.
        shift = x if problem.prior is None else x - problem.prior
        holds = product(proved_null_vectors(S).H, shift).is_zero()
    else:
        shift, weights = shift_and_combination(problem, x)
        holds = is_product(S.take(S.pivots.rows).H, weights, shift)
    require(holds, "the least norm, x − prior = A*w,")


def prove_covariance(problem: Problem, V: Block) -> None:
    """Raise unless V = Var(x)/s², which is G⁺ for G = A*WA if there are no constraints.

    Let T be a basis of the directions that the data decide: those that keep Ex = f and are
    orthogonal to the null space of S. A Hermitian V whose columns span them is TMT* with M
    invertible, and VGV = V then says M = (T*GT)⁻¹.
    """
    S, G, m = problem.span, problem.data.normal.matrix, V.shape[0]
    decided, fixed = proved_rank(S), [proved_nullspace(S).H]
    if problem.constraints is not None:
        decided -= proved_rank(problem.constraints[0])
        fixed.append(problem.constraints[0])
    require(V.H == V, "the symmetry of the covariance")
    for rows in fixed:
        require(is_product(rows, V, V.zeros(rows.shape[0], m)), "N*V = 0 = EV, for the covariance,")
    projector = product(V, G).reduced()
    require(is_product(projector, V, V), "VGV = V, for the covariance,")
    if V.field.definite:  # In characteristic 0, the rank of a projector is its trace.
        holds = projector.trace() == V.field(decided)
    else:
        holds = proved_rank(projector) == decided
    require(holds, f"rank = {decided}, for the covariance,")


def shift_and_combination(problem: Problem, x: Block) -> tuple[Block, Block]:
    """x − prior, and the only combination of the pivot rows of S that could give it."""
    S, shift = problem.span, x if problem.prior is None else x - problem.prior
    rows, columns = S.pivots
    return shift, S.take(rows, columns).H.solve(shift.take(columns))
