"""The one place that picks a method. Its answers are not yet checked."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from exactrls.certificates.problem import Normal, Rows
from exactrls.certificates.products import product
from exactrls.certificates.ranks import proved_rank, require
from exactrls.errors import InputError, NoPseudoinverseError, quoted
from exactrls.fields import Element
from exactrls.greville.normal_sums import no_pseudoinverse
from exactrls.greville.original import Greville
from exactrls.greville.rank_greville import Orthogonal, Orthonormal, RankGreville
from exactrls.greville.recursion import Recursion
from exactrls.greville.row_by_row import final_pinv, final_solution, run_rows
from exactrls.kernels import Block, as_dense

METHODS = ("auto", "rank-greville", "orthogonal", "orthonormal", "greville")


def checked_method(method: Any) -> str:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {quoted(method)}; choose from {', '.join(METHODS)}")
    return method


def start(method: str, prior: Block, alpha: Element = None) -> Recursion:
    """A named method's state before any row, on the field's own elements."""
    x = as_dense(prior)
    if method == "orthogonal":
        return Orthogonal.start(x, alpha=x.field.one if alpha is None else alpha)
    if method == "greville":
        return Greville.start(x)
    return (Orthonormal if method == "orthonormal" else RankGreville).start(x)


def pseudoinverse(A: Block, method: str) -> tuple[Block, int, Block | None]:
    """A⁺, the rank that the method found, and maybe Y with A⁺ = A[pivot rows]*·Y."""
    n, m = A.shape
    with _existing(Rows(A, A)):
        if method != "auto":
            (last,) = deque(run_rows(start(method, A.zeros(m, 0)), A, A.zeros(n, 0), pinv=True), 1)
            return final_pinv(last, A), last.rank, None
        if projects(A):
            return _projected_inverse(A), A.rank, None
        left, core, right = _factors(Rows(A, A))
        inverse = core.inverse()
    if left is None:
        return _times(right, inverse), A.rank, None
    if right is None:
        return inverse @ left, A.rank, None
    # Each factor cancels a determinant from the inverse, which shortens all that follows.
    Y = (inverse @ left).compact()
    return (right @ Y).compact(), A.rank, Y


def combination(A: Block) -> Block:
    """Only Y with A⁺ = A[pivot rows]*·Y, for a rational A whose rows and columns are dependent."""
    with _existing(Rows(A, A)):
        left, core, _ = _factors(Rows(A, A))
        return (core.inverse() @ left).compact()


def solution(data: Rows | Normal, prior: Block | None, method: str) -> tuple[Block, int]:
    """The least-squares solution nearest the prior, and the rank that the method found."""
    A, y = data.matrix, data.rhs
    if method != "auto":
        rows = data.counted if isinstance(data, Rows) else Rows(A, y)
        x = A.zeros(A.shape[1], y.shape[1]) if prior is None else prior
        with _existing(data):
            (last,) = deque(run_rows(start(method, x), rows.matrix, rows.rhs, rows.weights), 1)
            return final_solution(last, x), last.rank
    y = y if prior is None else y - A @ prior
    with _existing(data):
        if isinstance(data, Normal):
            shift = shortest(A, y)
        elif data.weights is None and _projects_columns(A):
            shift = shortest(A, _off(A.H.null_vectors, y))
        else:
            left, core, right = _factors(data)
            shift = _times(right, core.solve(_times(left, y)))
    return shift if prior is None else prior + shift, data.span.rank


def from_any_solution(data: Rows, x: Block, method: str) -> Block:
    """A⁺y, given some x with Ax = y. In a finite field A⁺ may not exist, so x is not used there."""
    A = data.matrix
    if method == "auto" and (A.field.definite or A.shape == (A.rank, A.rank)):
        if A.rank == A.shape[1]:
            return x
        return shortened(A, x) if shortens(A) else shortest(A, data.rhs)
    return solution(data, None, method)[0]


def shortest(A: Block, y: Block) -> Block:
    """A⁺y for a system that is known to have a solution, which its pivot rows then decide."""
    rows, columns = A.pivots
    m, y = A.shape[1], y.take(rows)
    if len(rows) == m:
        return A.take(rows, columns).solve(y)
    if shortens(A):
        return shortened(A, A.take(rows, columns).solve(y).spread(columns, m))
    C = A.take(rows)
    return C.H @ (C @ C.H).solve(y)


def shortens(A: Block) -> bool:
    """Whether the quick way to the shortest solution of Ax = y is `shortened`."""
    return projects(A) or A.is_nearly_full(A.rank)


def shortened(A: Block, x: Block) -> Block:
    """The shortest vector with the same product Ax."""
    return _off(A.null_vectors, x)


def _projects_columns(A: Block) -> bool:
    """Whether to project y onto the columns of A, and then solve as if it were consistent."""
    return A.rank < max(A.shape) and shortens(A)


def projects(A: Block) -> bool:
    """Whether to solve on the pivots and project off the null spaces, in place of `_factors`.

    If both null spaces are there, the core of `_factors` has about the cube of the pivot minor as
    its determinant. In several symbols, a cube is vastly longer.
    """
    n, m = A.shape
    return A.field.symbolic and A.rank < min(n, m) and max(n, m) <= 2 * A.rank


def _projected_inverse(A: Block) -> Block:
    """A⁺ = (A⁺A)·G·(AA⁺), where G is the inverse on the pivots, padded with zeros."""
    (n, m), (rows, columns) = A.shape, A.pivots
    onto_range = _off(A.H.nullspace(), A.identity(n)).take(rows)
    return _off(A.nullspace(), A.take(rows, columns).solve(onto_range).spread(columns, m))


def _off(N: Block, x: Block) -> Block:
    """x − N(N*N)⁻¹N*x, the part of x that is orthogonal to the independent columns N."""
    if N.shape[1] == 0:
        return x
    return (x - (N @ (N.H @ N).solve(N.H @ x)).compact()).compact()


def _factors(data: Rows) -> tuple[Block | None, Block, Block | None]:
    """L, M and R with A⁺ = R·M⁻¹·L, where M = LAR is r×r.

    With B the pivot columns and C the pivot rows, L = B*W and R = C*. Their entries are A's own,
    so only M⁻¹ has long ones. A factor that is square cancels, and None stands in for it.
    """
    A, S = data.matrix, data.span
    (n, m), (rows, columns) = A.shape, S.pivots
    left = None if len(rows) == n else S.take(None, columns).H
    right = None if len(rows) == m else A.take(rows).H
    core = _times(left, A)
    return left, core if right is None else core @ right, right


def _times(factor: Block | None, block: Block) -> Block:
    return block if factor is None else factor @ block


@contextmanager
def _existing(data: Rows | Normal) -> Iterator[None]:
    """If a method meets a singular matrix, prove that there is no A⁺ before saying so."""
    try:
        yield
    except (ZeroDivisionError, NoPseudoinverseError):
        rank, (rows, columns) = proved_rank(data.span), data.span.pivots
        gram = product(data.span.take(None, columns).H, data.matrix.take(None, columns))
        basis = data.matrix.take(rows)
        least = min(proved_rank(gram), proved_rank(product(basis, basis.H)))
        require(least < rank, "the method's finding that there is no pseudoinverse")
        raise no_pseudoinverse(gram, basis) from None
