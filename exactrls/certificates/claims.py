"""What each kind of certificate holds. docs/formats.md specifies the file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from exactrls import checker
from exactrls.certificates.conditions import shift_and_combination
from exactrls.certificates.problem import Problem, Rows
from exactrls.kernels import Block, Pivots, complement


@dataclass(frozen=True)
class Claim:
    """A problem and its answer as named matrices, and the matrix whose rank is claimed."""

    kind: str
    matrices: dict[str, Block]
    span: Block
    pivots: Pivots | None = None  # If it matters which.

    def document(self) -> dict[str, Any]:
        """The certificate as JSON, with the witness for the rank."""
        S, given = self.span, self.matrices
        (rows, columns), (n, m) = self.pivots or S.pivots, given["matrix"].shape
        dependence = S.take(rows, columns).solve(S.take(rows, complement(columns, m)))
        k = given["rhs"].shape[1] if "rhs" in given else 0
        c = given["constraints"].shape[0] if "constraints" in given else 0
        return {
            "format": checker.FORMAT,
            "version": checker.VERSION,
            "kind": self.kind,
            "field": S.field.describe(),
            "sizes": {"n": n, "m": m, "k": k, "c": c},
            "rank": len(rows),
            **{name: block.texts() for name, block in given.items()},
            "pivot_rows": rows,
            "pivot_columns": columns,
            "dependence": dependence.texts(),
        }


def inverse_claim(kind: str, A: Block, X: Block) -> Claim:
    return Claim(kind, {"matrix": A, kind: X}, A)


def echelon_claim(A: Block, R: Block, rows: list[int], columns: list[int]) -> Claim:
    return Claim("rref", {"matrix": A, "rref": R}, A, Pivots(rows, columns))


def solve_claim(A: Block, y: Block, x: Block) -> Claim:
    return Claim("solve", {"matrix": A, "rhs": y, "x": x}, A)


def inconsistent_claim(A: Block, y: Block, witness: Block) -> Claim:
    return Claim("inconsistent", {"matrix": A, "rhs": y, "witness": witness}, A)


def solution_claim(
    problem: Problem, x: Block, multipliers: Block | None, rows: Callable[[], Rows] | None
) -> Claim:
    """`rows` gives the rows behind a problem that was solved from its normal equations."""
    rss = problem.data.rss(x)
    if rows is not None:
        problem = replace(problem, data=rows())
    data, S = problem.data, problem.span
    E, f = problem.constraints or (None, None)
    matrices = {
        "matrix": data.matrix,
        "rhs": data.rhs,
        "weights": data.weights if isinstance(data, Rows) else None,
        "squares": None if isinstance(data, Rows) else data.squares,
        "prior": problem.prior,
        "ridge": problem.ridge,
        "constraints": E,
        "targets": f,
        "x": x,
        "rss": rss,
        "multipliers": multipliers,
        "combination": _combination(problem, x),
    }
    present = {name: block for name, block in matrices.items() if block is not None}
    return Claim("lstsq" if isinstance(data, Rows) else "normal", present, S)


def _combination(problem: Problem, x: Block) -> Block | None:
    """w with x − prior = S*w."""
    S = problem.span
    (n, m), rows = S.shape, S.pivots.rows
    return None if S.rank == m else shift_and_combination(problem, x)[1].spread(rows, n)
