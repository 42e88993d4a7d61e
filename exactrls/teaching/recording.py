"""Running a recursion and keeping what it did with each row."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from exactrls.certificates.problem import Problem, Rows
from exactrls.display import number_text
from exactrls.errors import NoPseudoinverseError
from exactrls.greville.row_by_row import Moment, final_pinv, final_solution, run_rows
from exactrls.kernels import Block, as_fast
from exactrls.matrix import Matrix, Vector, wrap
from exactrls.pickling import ByFields
from exactrls.solvers import methods
from exactrls.solvers.inverses import Pseudoinverse, proved_pinv
from exactrls.solvers.solution import Solution, proved_solution


@dataclass(frozen=True)
class WorkedStep(ByFields):
    """What the recursion did with one row, Γ*. The vectors are the paper's columns.

    `status` is "updated" if the recursion took the row. Over a finite field it can also be
    "breakdown", then "eliminated" while that lasts, and "resumed". Those rows have no gain, and
    `x` is None until the recursion resumes. `x` and `prior_residual` are None if there is no y.
    """

    number: int
    row: Vector
    independent: bool
    rank: int
    decision: str
    status: str
    coordinates: Vector | None = None
    projection: Vector | None = None
    rejection: Vector | None = None
    zeta: Vector | None = None
    gain: Vector | None = None
    prior_residual: Any = None
    x: Vector | Matrix | None = None


@dataclass(frozen=True)
class Recording:
    """A whole run. `failure` is set, and `pinv` and `solution` are None, if there is no A⁺."""

    method: str
    matrix: Block
    rhs: Block | None
    steps: tuple[WorkedStep, ...]
    last: Moment
    pinv: Pseudoinverse | None
    solution: Solution | None
    failure: NoPseudoinverseError | None
    vector: bool = True
    alpha: Block | None = None


def record(A: Block, y: Block | None, vector: bool, method: str, alpha: Block | None) -> Recording:
    (n, m), rhs = A.shape, A.zeros(A.shape[0], 0) if y is None else y
    zero = A.zeros(m, rhs.shape[1])
    moments = run_rows(methods.start(method, zero, alpha and alpha[0, 0]), A, rhs, pinv=True)
    before, steps = next(moments), []
    basis: list[int] = []
    for i, now in zip(range(n), moments, strict=True):
        steps.append(_step(A, i, basis, before, now, method, None if y is None else vector))
        basis += [i] * steps[-1].independent
        before = now
    inverse = solution = failure = None
    try:
        inverse = proved_pinv(A, final_pinv(before, A), before.rank)
        if y is not None:
            x = final_solution(before, zero)
            solution = proved_solution(Problem(Rows(A, y)), x, before.rank, vector=vector)
    except NoPseudoinverseError as error:
        failure = error
    return Recording(method, A, y, tuple(steps), before, inverse, solution, failure, vector, alpha)


def _step(
    A: Block,
    i: int,
    basis: list[int],
    before: Moment,
    now: Moment,
    method: str,
    vector: bool | None,
) -> WorkedStep:
    """`basis` has the independent rows so far, and `vector` is None if there is no y."""
    row, independent, update = A.take([i]), now.rank > before.rank, now.update
    details: dict[str, Any] = {}
    if now.state is not None and vector is not None:
        details["x"] = wrap(as_fast(now.state.x), vector)
    if update is not None:
        status = "updated"
        for name in "coordinates", "projection", "rejection", "zeta", "gain":
            if (block := getattr(update, name)) is not None:
                details[name] = wrap(as_fast(block), True)
        if vector is not None:
            residual = wrap(as_fast(update.prior_residual).T, True)
            details["prior_residual"] = residual[0] if vector else residual
    elif before.state is not None:
        status = "breakdown"  # The update raised before it returned, so show what it had found.
        projection = methods.shortest(A.take(basis), A.take(basis) @ row.H)
        details |= {
            "projection": wrap(projection, True),
            "rejection": wrap(row.H - projection, True),
        }
    else:
        status = "eliminated" if now.state is None else "resumed"
    if independent:
        decision = f"row {i + 1} is independent: the rank rises to {now.rank}"
    else:
        if update is not None and method == "rank-greville":
            weights = update.coordinates.conjugate()
        else:  # The other methods' coordinates do not refer to the independent rows.
            columns = A.take(basis).pivots.columns
            weights = A.take(basis, columns).T.solve(row.take(None, columns).T)
        decision = f"row {i + 1} is dependent: it is {_combination(weights, basis)}"
    return WorkedStep(i + 1, wrap(row.T, True), independent, now.rank, decision, status, **details)


def _combination(weights: Block, rows: list[int]) -> str:
    """Such as "3·row 1 − 3/2·row 2"."""
    field, terms = weights.field, []
    for weight, i in zip(weights.entries(), rows, strict=True):
        if weight != field.zero:
            negative = field.format(weight).startswith("-")
            text = number_text(field, -weight if negative else weight)
            text = f"({text})" if any(sign in text for sign in "+-") else text
            terms.append(
                f"{'−' if negative else '+'} {'' if text == '1' else text + '·'}row {i + 1}"
            )
    text = " ".join(terms).removeprefix("+ ")
    return "−" + text[2:] if text.startswith("−") else text or "zero"
