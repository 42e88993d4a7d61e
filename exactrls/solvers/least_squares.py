"""lstsq and solve."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from exactrls.aliases import FieldLike, FloatRule, MatrixLike, VectorLike
from exactrls.certificates.certificate import Certificate
from exactrls.certificates.claims import solve_claim
from exactrls.certificates.conditions import prove_least_norm, require
from exactrls.certificates.problem import Problem, Rows
from exactrls.certificates.products import is_product
from exactrls.certificates.ranks import proved_rank
from exactrls.errors import InputError, NoPseudoinverseError
from exactrls.kernels import Block
from exactrls.pickling import Later
from exactrls.reading import Cells, gather, gather_matrix, gather_rhs, gather_scalar, read
from exactrls.reading.cells import counted
from exactrls.reading.containers import field_beside
from exactrls.reading.floats import FloatReader
from exactrls.reading.weights import check_weights, checked_ridge
from exactrls.reading.wide_arrays import kept_whole
from exactrls.solvers import methods, tall
from exactrls.solvers.advice import suggest_rounding
from exactrls.solvers.consistency import require_consistent
from exactrls.solvers.solution import Solution, answer, proved_solution


def lstsq(
    A: MatrixLike,
    y: VectorLike,
    *,
    weights: VectorLike | None = None,
    prior: VectorLike | None = None,
    constraints: Sequence[Any] | None = None,
    ridge: object = None,
    field: FieldLike = None,
    method: str = "auto",
    floats: FloatRule = None,
) -> Solution:
    """x = A⁺y: the shortest x that minimizes ‖y − Ax‖, in O(nmr) field operations.

    y is a vector or has several columns. `weights` has one weight for each row. `prior=g` picks
    the solution nearest g, and `constraints=(E, f)` imposes Ex = f. Over a finite field nothing
    is minimized, and the answer is just A⁺y.

    `ridge=λ` minimizes ‖y − Ax‖² + λ‖x − prior‖². λ must be known to be at least 0, so a finite
    field has none. `rss`, `rank` and `nullspace` remain those of the data.

    Raises InputError for bad input, InconsistentSystemError for contradictory constraints, and
    NoPseudoinverseError where a finite field has no A⁺.

    >>> lstsq([[1, 1, 1], [2, 0, 0], [0, 3, 3]], [1, 2, 3]).x
    [40/49, 45/98, 45/98]
    """
    method, reader = methods.checked_method(method), FloatReader(floats)
    A, y, weights = kept_whole(A, "A"), kept_whole(y, "y"), kept_whole(weights, "weights")
    given = _gather(A, y, weights, prior, constraints, field)
    if ridge is not None:
        given["ridge"] = gather_scalar(ridge, "ridge")
    vector = given["y"].form == "vector"
    if method == "auto" and tall.suits(given, field):
        normal, rows, certified, blocks = tall.reduce(given, field, reader)
        problem = _problem(normal, blocks)
        details = {"rows": rows, "certified_rows": certified}
    else:
        blocks = dict(zip(given, read(list(given.values()), field, reader), strict=True))
        if "weights" in given:
            check_weights(given["weights"], blocks["weights"])
        problem = _problem(Rows(blocks["A"], blocks["y"], blocks.get("weights")), blocks)
        details = {}
    reader.warn_if_typed()
    if prior is None and constraints is None and reader.is_binary:
        suggest_rounding("lstsq", given["A"], problem.span, given["y"].shape[1], field, method)
    return solved(problem, method, vector=vector, **details)


def solved(problem: Problem, method: str = "auto", **details: Any) -> Solution:
    """The proved solution of a problem."""
    data = problem.data
    if method == "auto" and isinstance(data, Rows) and tall.is_tall(data.matrix):
        problem = replace(problem, data=data.normal)
        details["rows"] = details["certified_rows"] = Later(
            Rows, data.matrix, data.rhs, data.weights
        )
    return proved_solution(problem, *answer(problem, method), method=method, **details)


def _problem(data: Any, blocks: dict[str, Block]) -> Problem:
    constraints = (blocks["E"], blocks["f"]) if "E" in blocks else None
    return Problem(data, blocks.get("prior"), constraints, checked_ridge(blocks.get("ridge")))


def _gather(
    A: MatrixLike,
    y: VectorLike,
    weights: VectorLike | None,
    prior: VectorLike | None,
    constraints: Sequence[Any] | None,
    field: FieldLike,
) -> dict[str, Cells]:
    """The inputs by name, with shapes that fit."""
    given = {"A": gather_matrix(A, "A", field)}
    field = field_beside(given["A"], field)
    name, (n, m) = given["A"].label, given["A"].shape
    has_rows, has_columns = f"{name} has {counted(n, 'row')}", f"{name} has {counted(m, 'column')}"
    given["y"] = gather_rhs(y, "y", n, has_rows, field)
    if weights is not None:
        given["weights"] = gather(weights, "weights", field).as_vector().require(n, has_rows)
    if prior is not None:
        given["prior"] = gather_rhs(prior, "prior", m, has_columns, field)
    if constraints is not None:
        if not isinstance(constraints, tuple | list) or len(constraints) != 2:
            raise InputError("constraints must be a pair (E, f), for Ex = f")
        given["E"] = gather_matrix(constraints[0], "E", field)
        c, width = given["E"].shape
        if width != m:
            raise InputError(f"E has {counted(width, 'column')}, but {has_columns}")
        given["f"] = gather_rhs(constraints[1], "f", c, f"E has {counted(c, 'row')}", field)
    k = given["y"].shape[1]
    for key in given.keys() & {"prior", "f"}:
        if given[key].shape[1] != k:
            raise InputError(f"{key} has {counted(given[key].shape[1], 'column')}, but y has {k}")
    return given


def solve(
    A: MatrixLike,
    y: VectorLike,
    *,
    field: FieldLike = None,
    method: str = "auto",
    floats: FloatRule = None,
) -> Solution:
    """A solution of Ax = y, in any field, in O(nmr) field operations.

    It is A⁺y where A⁺ exists, and otherwise the one whose free variables are zero. If there is
    none, it raises InconsistentSystemError, whose `witness` w has wᵀA = 0 and wᵀy ≠ 0.

    >>> solve([[1, 2]], [3], field="GF(5)").x
    [3, 0]
    """
    method, given = methods.checked_method(method), _gather(A, y, None, None, None, field)
    matrix, rhs = read(list(given.values()), field, floats)
    rows = Rows(matrix, rhs)
    if floats in (None, "binary"):
        suggest_rounding("solve", given["A"], matrix, rhs.shape[1], field, method)
    proved_rank(matrix)
    x = require_consistent(matrix, rhs, "there is no solution")
    with suppress(NoPseudoinverseError):
        x = methods.from_any_solution(rows, x, method)
        prove_least_norm(Problem(rows), x)
    require(is_product(matrix, x, rhs), "Ax = y")
    vector = given["y"].form == "vector"
    certificate = Certificate(x.field, Later(solve_claim, matrix, rhs, x))
    return Solution(Problem(rows), x, certificate, vector=vector, method=method)
