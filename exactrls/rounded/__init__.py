"""The exact answer, correctly rounded: NumPy arrays in, and NumPy arrays out."""

from __future__ import annotations

from typing import Any

from exactrls.aliases import MatrixLike, VectorLike
from exactrls.solvers import elimination, inverses, least_squares

__all__ = ["inv", "lstsq", "pinv", "solve"]


def lstsq(
    A: MatrixLike, y: VectorLike, *, weights: VectorLike | None = None, ridge: Any = None
) -> Any:
    """x = A⁺y, correctly rounded."""
    return least_squares.lstsq(A, y, weights=weights, ridge=ridge, floats="binary").x.to_numpy()


def solve(A: MatrixLike, y: VectorLike) -> Any:
    """The shortest solution of Ax = y, correctly rounded."""
    return least_squares.solve(A, y, floats="binary").x.to_numpy()


def pinv(A: MatrixLike) -> Any:
    """A⁺, correctly rounded."""
    return inverses.pinv(A, floats="binary").to_numpy()


def inv(A: MatrixLike) -> Any:
    """A⁻¹, correctly rounded."""
    return elimination.inv(A, floats="binary").to_numpy()
