"""The residuals of an inverse, exactly, without leaving BLAS for a large one."""

from __future__ import annotations

from typing import Any

import numpy as np

from exactrls.audit import sizes
from exactrls.kernels import Block, digits
from exactrls.kernels.planes import PlanesBlock
from exactrls.kernels.rational import RationalBlock


def minus(a: Any, b: Any) -> Block:
    """a − b. A block in digits stays in them."""
    if isinstance(a, PlanesBlock):
        return PlanesBlock(a.field, minus(a.real, b.real), minus(a.imag, b.imag))
    if not (a.in_digits and b.in_digits):
        difference: Block = a - b
        return difference
    common = a.denominator.lcm(b.denominator)
    left, right = (digits.scaled(c.digits, int(common // c.denominator)) for c in (a, b))
    planes = np.zeros((max(len(left), len(right)), *a.shape), np.int64)
    planes[: len(left)] = left
    planes[: len(right)] -= right
    return RationalBlock(a.field, digits.carry(planes), common)


def relative_residuals(A: Block, X: Block) -> tuple[float, ...]:
    """For each Penrose equation, the Frobenius norm of its residual over that of its right side."""
    if A.shape[0] < A.shape[1]:
        first, second, third, fourth = relative_residuals(A.H, X.H)
        return first, second, fourth, third
    XA, squares = X @ A, sizes.squares
    if A.shape[0] <= 2 * A.shape[1]:
        AX = A @ X
        skew, whole = squares(minus(AX.H, AX)), squares(AX)
    else:  # AX is far the larger product, so use ‖AX‖² = tr(A*A·XX*) and tr((AX)²) = tr((XA)²).
        whole = sizes.real_part((A.H @ A) @ (X @ X.H))
        skew = 2 * (whole - sizes.real_part(XA @ XA))
    pairs = [
        (squares(minus(A @ XA, A)), squares(A)),
        (squares(minus(XA @ X, X)), squares(X)),
        (skew, whole),
        (squares(minus(XA.H, XA)), squares(XA)),
    ]
    return tuple(sizes.relative_root(*pair) for pair in pairs)


def less_identity(a: Any) -> Block:
    """a − I, likewise."""
    if isinstance(a, PlanesBlock):
        return PlanesBlock(a.field, less_identity(a.real), a.imag)
    n = a.shape[0]
    one = RationalBlock.from_array(a.field, np.eye(n, dtype=int)) if a.in_digits else a.identity(n)
    return minus(a, one)
