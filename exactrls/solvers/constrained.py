"""Least squares under Ex = f, through the Karush-Kuhn-Tucker system.

    [A*WA  E*] [x]   [A*Wy]
    [E     0 ] [λ] = [f   ]

With independent constraints its null space is that of S = (WA; E), padded with zeros. So its
solution nearest (prior, 0) holds the x that we want, and any method can find it.
"""

from exactrls.certificates.problem import Normal, Problem, Rows
from exactrls.certificates.ranks import proved_rank
from exactrls.errors import NoPseudoinverseError
from exactrls.kernels import Block, hstack, vstack
from exactrls.solvers import methods
from exactrls.solvers.consistency import require_consistent


def solution(problem: Problem, method: str) -> tuple[Block, int, Block]:
    """x, the rank of S, and the multipliers λ."""
    assert problem.constraints is not None
    (E, f), normal = problem.constraints, problem.data.normal
    fixed = proved_rank(E)
    require_consistent(E, f, "the constraints contradict each other", "Ex = f")
    (c, m), rows = E.shape, E.pivots.rows
    system, rhs = _system(problem), vstack(normal.rhs, f.take(rows))
    if proved_rank(system) != proved_rank(problem.span) + fixed:
        raise NoPseudoinverseError(
            f"over {E.field.name} these constrained normal equations do not single out a solution"
        )
    prior = problem.prior and vstack(problem.prior, f.zeros(len(rows), f.shape[1]))
    solvable = method == "auto" and E.field.definite
    data = Normal(system, rhs, normal.squares, 0) if solvable else Rows(system, rhs)
    both, rank = methods.solution(data, prior, method)
    multipliers = both.take(range(m, m + len(rows))).spread(rows, c)
    return both.take(range(m)), rank - fixed, multipliers


def rank_of_constraints(problem: Problem) -> int:
    return 0 if problem.constraints is None else proved_rank(problem.constraints[0])


def unscaled_covariance(problem: Problem) -> Block:
    """Var(x)/s²: the top left corner of the system's pseudoinverse."""
    corner = range(problem.span.shape[1])
    return methods.pseudoinverse(_system(problem), "auto")[0].take(corner, corner)


def _system(problem: Problem) -> Block:
    assert problem.constraints is not None
    E = problem.constraints[0]
    E = E.take(E.pivots.rows)
    zeros = E.zeros(E.shape[0], E.shape[0])
    return vstack(hstack(problem.data.normal.matrix, E.H), hstack(E, zeros))
