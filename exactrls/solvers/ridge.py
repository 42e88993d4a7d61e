"""Ridge regression: minimize (y − Ax)*W(y − Ax) + λ‖x − g‖², where g is the prior.

That is least squares with m more rows, x = g, each of weight λ. The answers are not yet checked.
"""

from exactrls.certificates.problem import Problem, Rows
from exactrls.certificates.ranks import proved_rank
from exactrls.kernels import Block
from exactrls.limits import check_shape
from exactrls.solvers import constrained, methods


def solution(problem: Problem, method: str) -> tuple[Block, int, Block | None]:
    """x, the rank of S without the penalty, and the multipliers of any constraints."""
    data, (n, m), multipliers = problem.data, problem.data.matrix.shape, None
    if method == "auto" and problem.constraints is None and isinstance(data, Rows) and n < m:
        x = _from_the_rows(data, problem)
    else:
        check_shape(m, m, "the normal equations")
        if problem.constraints is None:
            x, _ = methods.solution(problem.penalized.data, None, method)
        else:
            x, _, multipliers = constrained.solution(problem.penalized, method)
    return x, proved_rank(problem.span), multipliers


def _from_the_rows(data: Rows, problem: Problem) -> Block:
    """g + A*(WAA* + λI)⁻¹W(y − Ag), which for a wide A is the smaller system."""
    assert problem.ridge is not None
    A, g = data.matrix, problem.prior
    system = data.span @ A.H + A.identity(A.shape[0]) * problem.ridge[0, 0]
    miss = data.rhs if g is None else data.rhs - A @ g
    shift = A.H @ system.solve(miss.weighted(data.weights))
    return shift if g is None else g + shift
