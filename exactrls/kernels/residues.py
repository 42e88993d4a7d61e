"""Products and elimination modulo a prime, on NumPy arrays of residues in [0, p).

Below 2³¹ the arrays are int64 and the products run on BLAS. Larger primes use arrays of
Python ints, and FLINT for the products.
"""

from typing import Any

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from exactrls.kernels import blas

Residues = NDArray[Any]

_LONGEST_SUM = 1 << 13
_FEW_ROWS = 8  # At or below this, row operations beat the overhead of a block product.


def dtype_for(p: int) -> Any:
    return np.int64 if p < 2**31 else object


def mod(values: Residues, p: int) -> Residues:
    """values % p. NumPy vectorizes division by a scalar, but not the remainder."""
    if values.size < 1000 or values.dtype == object:
        return values % p
    multiple = values // p
    multiple *= p
    return np.subtract(values, multiple, out=multiple)


def product(a: Residues, b: Residues, p: int) -> Residues:
    """a @ b modulo p."""
    (n, k), m = a.shape, b.shape[1]
    if a.dtype == object:
        exact = fmpz_mat(n, k, a.ravel().tolist()) * fmpz_mat(k, m, b.ravel().tolist())
        return np.array([int(value) % p for value in exact.entries()], object).reshape(n, m)
    if k > _LONGEST_SUM:
        half = k // 2
        return mod(product(a[:, :half], b[:half], p) + product(a[:, half:], b[half:], p), p)
    # Cut b into pieces below 2^width. A sum of k terms, each below 2^bits · 2^width, then stays
    # below 2⁵³, so float64 holds it exactly in any order. Horner's step stays below 2⁶³.
    bits = p.bit_length()
    width = min(bits, 53 - bits - k.bit_length())
    left = a.astype(np.float64)
    if width == bits:
        return mod(blas.product(left, b.astype(np.float64)), p)
    result = np.zeros((n, m), np.int64)
    for shift in reversed(range(0, bits, width)):
        piece = ((b >> shift) & ((1 << width) - 1)).astype(np.float64)
        result <<= width
        result += blas.product(left, piece)
        result = mod(result, p)
    return result


def eliminate(a: Residues, p: int) -> tuple[list[int], list[int], Residues]:
    """The first independent rows, the pivot column that each brings, and their reduced form.

    Sorted by pivot column, the reduced rows are the reduced row echelon form. The top half
    is reduced first and then cleared from the bottom half, so the work is in block products.
    """
    if len(a) <= _FEW_ROWS:
        return _eliminate_few(a.copy(), p)
    half = len(a) // 2
    rows, columns, top = eliminate(a[:half], p)
    if len(columns) == a.shape[1]:
        return rows, columns, top
    rest = a[half:] - product(a[half:, columns], top, p)
    alive = np.flatnonzero(rest.any(axis=1))
    if len(alive) == 0:
        return rows, columns, top
    more_rows, more_columns, bottom = eliminate(mod(rest[alive], p), p)
    top = mod(top - product(top[:, more_columns], bottom, p), p)
    rows += (half + alive[more_rows]).tolist()
    return rows, columns + more_columns, np.concatenate([top, bottom])


def _eliminate_few(a: Residues, p: int) -> tuple[list[int], list[int], Residues]:
    rows, columns = [], []
    for i in range(len(a)):
        nonzero = np.flatnonzero(a[i])
        if len(nonzero):
            j = int(nonzero[0])
            pivot = mod(a[i] * pow(int(a[i, j]), -1, p), p)
            a = mod(a - a[:, j : j + 1] * pivot, p)
            a[i] = pivot
            rows.append(i)
            columns.append(j)
    return rows, columns, a[rows]


def solve(a: Residues, b: Residues, p: int) -> Residues:
    """x with a @ x = b modulo p. Raises ZeroDivisionError if the square matrix a is singular."""
    n = len(a)
    _, columns, reduced = eliminate(np.concatenate([a, b], axis=1), p)
    if sorted(columns) != list(range(n)):
        raise ZeroDivisionError("singular matrix")
    return reduced[np.argsort(columns), n:]
