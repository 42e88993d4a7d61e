"""The reduced row echelon form, the inverse and the determinant."""

from __future__ import annotations

from typing import Any, Self

from exactrls import display
from exactrls.aliases import FieldLike, FloatRule, MatrixLike
from exactrls.certificates.certificate import Certificate
from exactrls.certificates.claims import echelon_claim, inverse_claim
from exactrls.certificates.determinants import proved_determinant
from exactrls.certificates.echelon import proved_echelon, proved_null_vectors
from exactrls.certificates.products import is_product
from exactrls.certificates.ranks import require
from exactrls.certificates.validity import where_independent
from exactrls.errors import InputError, SingularMatrixError
from exactrls.kernels import Block, vstack
from exactrls.matrix import wrap
from exactrls.pickling import Later
from exactrls.reading import gather_matrix, read
from exactrls.solvers.advice import suggest_rounding
from exactrls.solvers.inverses import Certified
from exactrls.solvers.subspaces import without_fractions


class Inverse(Certified):
    """A⁻¹: a Matrix with the `rank` of A and a `certificate`."""

    __slots__ = ()


class EchelonForm(Certified):
    """A reduced row echelon form: a Matrix with `pivots`, `rank` and a `certificate`."""

    __slots__ = ("pivots",)
    pivots: tuple[int, ...]

    def _with_pivots(self, columns: list[int]) -> Self:
        object.__setattr__(self, "pivots", tuple(columns))
        return self


def rref(A: MatrixLike, *, field: FieldLike = None, floats: FloatRule = None) -> EchelonForm:
    """The reduced row echelon form R of A. `pivots` has the columns of its leading ones, from 0.

    It takes O(nmr) field operations, and is checked by A = BR, for the independent pivot columns B
    and the nonzero rows of R. Raises InputError for bad input.

    >>> R = rref("1 2 3; 2 4 7")
    >>> R.pivots
    (0, 2)
    >>> R
    [1  2  0]
    [0  0  1]
    """
    return rref_of(read([gather_matrix(A, "A", field)], field, floats)[0])


def rref_of(A: Block) -> EchelonForm:
    """The proved reduced row echelon form of a block."""
    (n, m), ((rows, columns), top) = A.shape, proved_echelon(A)
    r = len(columns)
    R = top if r == n else vstack(top, A.zeros(n - r, m))
    certificate = Certificate(A.field, Later(echelon_claim, A, R, rows, columns))
    return EchelonForm._proved(R, r, certificate)._with_pivots(columns)


def inv(A: MatrixLike, *, field: FieldLike = None, floats: FloatRule = None) -> Inverse:
    """The inverse of a square matrix: the X with AX = I, checked, in O(n³) field operations.

    Raises SingularMatrixError if there is none, with a `witness` v ≠ 0 that has Av = 0, and
    InputError if A is not square.

    >>> inv("2 1; 5 3")
    [ 3  -1]
    [-5   2]
    """
    hint = "; pinv gives the pseudoinverse of any matrix"
    cells = gather_matrix(A, "A", field)
    block = _square(cells, field, floats, "an inverse" + hint)
    if floats in (None, "binary"):
        suggest_rounding("inv", cells, block, block.shape[0], field)
    return inv_of(block)


def inv_of(A: Block) -> Inverse:
    """The proved inverse of a square block."""
    n = A.shape[0]
    if A.field.definite and A.rank < n:  # In a finite field the rank costs as much as the inverse.
        raise _singular(A)
    try:
        X = A.inverse()
    except ZeroDivisionError:
        raise _singular(A) from None
    require(is_product(A, X, A.identity(n)), "AX = I")
    return Inverse._proved(X, n, Certificate(A.field, Later(inverse_claim, "inv", A, X)))


def _singular(A: Block) -> SingularMatrixError:
    n, found = A.shape[0], proved_echelon(A)
    rank = len(found.pivots.columns)
    require(rank < n, "the finding that A is singular")
    v, _ = without_fractions(proved_null_vectors(A, found, 1))
    witness = wrap(v, True, where_independent(v, A))
    return SingularMatrixError(
        f"the matrix is singular, so it has no inverse: its rank is {rank}, not {n}, "
        f"and Av = 0 for v = {display.preview_vector(v)}",
        witness,
        rank,
    )


def det(A: MatrixLike, *, field: FieldLike = None, floats: FloatRule = None) -> Any:
    """The determinant of a square matrix, as one of the field's numbers, in O(n³) operations.

    It is checked by a second method: over ℚ and ℚ(i) modulo two random primes, and elsewhere
    exactly. With symbols it holds wherever A is defined. Raises InputError if A is not square.

    >>> det("1 2; 3 4")
    Fraction(-2, 1)
    """
    block = _square(A, field, floats, "a determinant")
    return block.field.export(proved_determinant(block))


def _square(A: MatrixLike, field: FieldLike, floats: FloatRule, what: str) -> Block:
    cells = gather_matrix(A, "A", field)
    n, m = cells.shape
    if n != m:
        raise InputError(f"{cells.label} is {n}×{m}, and only a square matrix has {what}")
    return read([cells], field, floats)[0]
