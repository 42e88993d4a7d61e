"""The exact answer, correctly rounded, at about the cost of a float solver.

Each function returns a NumPy array that equals the exact function's `to_numpy()` bit for bit. That
is float64, or complex128 for complex input, whatever the precision of the input. `dtype` names
another type, to which the exact answer is rounded once. Floats are read as their binary values.
Leading axes make a stack of problems, and broadcast as in `numpy.linalg`.

The costs given are for machine numbers and a full rank. Other problems may go to the exact solver.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from exactrls.aliases import MatrixLike, VectorLike
from exactrls.rounded.stacks import answers as _answers

if TYPE_CHECKING:
    from numpy.typing import DTypeLike, NDArray

__all__ = ["inv", "lstsq", "pinv", "solve"]


def lstsq(
    A: MatrixLike,
    y: VectorLike,
    *,
    weights: VectorLike | None = None,
    ridge: object = None,
    dtype: DTypeLike | None = None,
) -> NDArray[Any]:
    """x = A⁺y, the shortest x that minimizes ‖y − Ax‖, in O(nm·min(n, m)) float operations.

    y is a vector or has several columns. `weights` has one weight for each row, and `ridge=λ` adds
    λ‖x‖² to what is minimized. Raises InputError for bad input.

    >>> lstsq([[1, 0], [1, 1], [1, 2]], [1, 2, 2]).tolist()
    [1.1666666666666667, 0.5]
    """
    options = {"weights": weights, "ridge": ridge}
    given = {name: value for name, value in options.items() if value is not None}
    return _answers("lstsq", {"A": A, "y": y, **given}, dtype)


def solve(A: MatrixLike, y: VectorLike, *, dtype: DTypeLike | None = None) -> NDArray[Any]:
    """The shortest x with Ax = y exactly, in O(nm·min(n, m)) float operations.

    If there is none, it raises InconsistentSystemError, whose `witness` w has wᵀA = 0 and wᵀy ≠ 0.
    Raises InputError for bad input.

    >>> solve([[3, 0], [1, 1]], [1, 1]).tolist()
    [0.3333333333333333, 0.6666666666666666]
    """
    return _answers("solve", {"A": A, "y": y}, dtype)


def pinv(A: MatrixLike, *, dtype: DTypeLike | None = None) -> NDArray[Any]:
    """The Moore-Penrose pseudoinverse A⁺, in O(nm·min(n, m)) float operations.

    The rank is the exact one: no singular value is cut off. Raises InputError for bad input.

    >>> pinv([[1, 2], [2, 4]]).tolist()
    [[0.04, 0.08], [0.08, 0.16]]
    """
    return _answers("pinv", {"A": A}, dtype)


def inv(A: MatrixLike, *, dtype: DTypeLike | None = None) -> NDArray[Any]:
    """The X with AX = I, in O(n³) float operations.

    Raises SingularMatrixError if there is none, with a `witness` v ≠ 0 that has Av = 0, and
    InputError for bad input or if A is not square.

    >>> inv([[3, 1], [0, 2]], dtype="float16").tolist()
    [[0.333251953125, -0.1666259765625], [0.0, 0.5]]
    """
    return _answers("inv", {"A": A}, dtype)
