"""A determinant to 64 proved bits, from triangular factors that bring A close to the identity."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from exactrls.audit import sizes
from exactrls.audit.sizes import Array
from exactrls.kernels import Block
from exactrls.kernels.planes import PlanesBlock
from exactrls.kernels.rational import RationalBlock

RADIUS = 2.0**-64
_NEAR = 2.0**-25  # The largest ‖E‖ that we take, in the Frobenius norm.
_STAGES = 4  # Each takes about 15 digits off the condition number.
_LARGEST = 1 << 14


def enclosed_determinant(A: Block) -> Any | None:
    """A number within a relative RADIUS of det A ≠ 0, or None if floats cannot prove one.

    For triangular L and U and a permutation P, form LPAU = I + E exactly. Then det A is
    ±det(I + E) over the diagonals of L and U, whatever floats made them. The eigenvalues of E have
    Σ|λ|² ≤ ‖E‖², so log det(I + E) = tr E − tr(E²)/2 + r with |r| ≤ ‖E‖³/(3 − 3‖E‖) < 2⁻⁷⁶.
    tr E is exact. The floats for I + E are off by a relative 2⁻⁵⁰, which with the rounding of the
    sum moves tr(E²) by less than 2·2⁻²⁵·2⁻⁵⁰·(√n + 1) + n²·2⁻⁵³·2⁻⁵⁰ < 2⁻⁶⁶. The logarithm is
    below 2⁻¹⁷, so five terms of the exponential leave less than 2⁻⁹⁰.
    """
    field, n = A.field, A.shape[0]
    if not 0 < n <= _LARGEST:
        return None
    divisor = field(1)
    array, scale = sizes.scaled(A)
    for _ in range(_STAGES):
        with np.errstate(all="ignore"):
            found = _factors(array)
        if found is None:
            return None
        order, sign, left, right = found
        L, U = _block(left, A), _block(right, A)
        A, divisor = L @ A.take(order) @ U, divisor * field(sign)
        for i in range(n):
            divisor *= L[i, i] * U[i, i]
        unit = field(Fraction(*map(int, scale.as_integer_ratio())))  # LPAU is about unit·I.
        array, after = sizes.scaled(A)
        with np.errstate(all="ignore"):
            E = array * float(after / scale) - np.eye(n)
            is_near = np.linalg.norm(E) <= _NEAR * 0.99
        if is_near:
            second = _block((E * E.T).sum().reshape(1, 1) / 2, A)[0, 0]
            logarithm = A.trace() / unit - field(n) - second
            series = field(1)
            for k in 4, 3, 2, 1:
                series = field(1) + series * logarithm / field(k)
            return math.prod([unit] * n, start=series) / divisor
        scale = after
    return None


def _block(array: Array, like: Any) -> Block:
    if isinstance(like, PlanesBlock):
        parts = _block(array.real, like.real), _block(array.imag, like.real)
        return PlanesBlock(like.field, *parts)
    return RationalBlock.from_array(like.field, np.ascontiguousarray(array))


def _factors(A: Array) -> tuple[list[int], int, Array, Array] | None:
    """An order of the rows, its sign, and triangular L and U with L·A[order]·U ≈ I."""
    rows = _unit(A, 1)
    columns = _unit(A * rows, 0)
    LU, order, sign = A * rows * columns, np.arange(len(A)), 1
    for k in range(len(A)):  # Crout's order leaves the work to products with a vector.
        LU[k:, k] -= LU[k:, :k] @ LU[:k, k]
        if p := int(abs(LU[k:, k]).argmax()):
            LU[[k, k + p]], order[[k, k + p]], sign = LU[[k + p, k]], order[[k + p, k]], -sign
        LU[k, k] = LU[k, k] or 2.0**-53
        LU[k + 1 :, k] /= LU[k, k]
        LU[k, k + 1 :] -= LU[k, :k] @ LU[:k, k + 1 :]
    if not np.isfinite(LU).all():
        return None
    left = _inverse(np.tril(LU, -1).T + np.eye(len(A))).T * rows[order].T
    right = columns.T * _inverse(np.triu(LU))
    if not all(np.isfinite(T).all() and T.diagonal().all() for T in (left, right)):
        return None
    return order.tolist(), sign, np.tril(left), np.triu(right)


def _unit(A: Array, axis: int) -> Array:
    """The powers of two that bring the largest entries along an axis to about 1."""
    return np.ldexp(1.0, -np.frexp(abs(A).max(axis=axis, keepdims=True))[1])


def _inverse(U: Array) -> Array:
    """The inverse of an upper triangle, with each column cut to 60 bits to keep products short."""
    X = np.linalg.inv(U)
    grid = _unit(X, 0) * 2.0**60
    return np.asarray(np.round(X * grid) / grid)
