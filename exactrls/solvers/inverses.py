"""The pseudoinverse, the generalized inverse, the rank and the rank factorization."""

from __future__ import annotations

from typing import Any, Self

from exactrls.aliases import FieldLike, FloatRule, MatrixLike
from exactrls.certificates.certificate import Certificate
from exactrls.certificates.claims import inverse_claim
from exactrls.certificates.conditions import (
    PenroseCheck,
    penrose,
    prove_pinv,
    proved_from_combination,
    require,
)
from exactrls.certificates.products import is_product, product
from exactrls.certificates.ranks import prove_independent, proved_rank
from exactrls.errors import CertificateError, InputError, NoPseudoinverseError
from exactrls.kernels import Block, Pivots
from exactrls.matrix import Matrix, wrap
from exactrls.pickling import Later
from exactrls.reading import Cells, gather_matrix, read
from exactrls.reading.containers import field_beside
from exactrls.reading.wide_arrays import kept_whole
from exactrls.solvers import methods
from exactrls.solvers.advice import suggest_rounding
from exactrls.solvers.tall import same_rank


class Certified(Matrix):
    """A matrix that has been proved to be the answer for A, with the rank of A and the proof."""

    __slots__ = ("certificate", "rank")
    certificate: Certificate
    rank: int

    def __init__(self, *arguments: Any, **options: Any) -> None:
        raise TypeError(f"a {type(self).__name__} comes from pinv, ginv, inv or rref")

    @classmethod
    def _proved(cls, X: Block, rank: int, certificate: Certificate) -> Self:
        inverse = cls._of(X)
        object.__setattr__(inverse, "rank", rank)
        object.__setattr__(inverse, "certificate", certificate)
        return inverse

    @property
    def conditions(self) -> tuple[Any, ...]:
        """The factors that must be nonzero for a symbolic answer to hold. Empty otherwise."""
        return self.certificate.conditions

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self.certificate.assumptions])


class Pseudoinverse(Certified):
    """A⁺: a Matrix with the `rank` of A and a `certificate`."""

    __slots__ = ()


class GeneralizedInverse(Certified):
    """X with AXA = A and XAX = X: a Matrix with the `rank` of A and a `certificate`."""

    __slots__ = ()


def pinv(
    A: MatrixLike, *, field: FieldLike = None, method: str = "auto", floats: FloatRule = None
) -> Pseudoinverse:
    """The Moore-Penrose pseudoinverse: the X with AXA = A, XAX = X, and AX and XA Hermitian.

    It takes O(nmr) field operations, and the proof of the four equations O(nm·min(n, m)).
    Raises InputError for bad input, and NoPseudoinverseError where a finite field has none.

    >>> pinv([[1, 2], [2, 4], [3, 6]])
    [1/70  1/35  3/70]
    [1/35  2/35  3/35]
    """
    method = methods.checked_method(method)
    cells = gather_matrix(A, "A", field)
    (block,) = read([cells], field, floats)
    if floats in (None, "binary"):
        suggest_rounding("pinv", cells, block, block.shape[0], field, method)
    return pinv_of(block, method)


def pinv_of(A: Block, method: str = "auto") -> Pseudoinverse:
    """The proved pseudoinverse of a block."""
    if method == "auto" and A.shape[0] < A.shape[1]:  # The proof is quickest for a tall matrix.
        try:
            X, rank = _solved_and_proved(A.H, method)
        except NoPseudoinverseError:
            return proved_pinv(A, *methods.pseudoinverse(A, method))  # Fails with A's own ranks.
        return _certified(A, X.H, rank)
    return _certified(A, *_solved_and_proved(A, method))


def _solved_and_proved(A: Block, method: str, guess: bool = True) -> tuple[Block, int]:
    """A⁺ and the rank. The proof of A⁺ proves the rank too, so a guess at the pivots will do."""
    block = A.with_guessed_pivots() if guess and method == "auto" else A
    try:
        if block is not A and block.rank < min(A.shape):
            return proved_from_combination(block, methods.combination(block)), block.rank
        X, rank, combination = methods.pseudoinverse(block, method)
        prove_pinv(block, X, rank, combination)
    except CertificateError:
        if block is A or block.rank >= A.rank:  # Only too low a guess excuses a failed proof.
            raise
        return _solved_and_proved(A, method, guess=False)
    return X, rank


def proved_pinv(A: Block, X: Block, rank: int, combination: Block | None = None) -> Pseudoinverse:
    """X as the pseudoinverse of A, once it has passed the check."""
    prove_pinv(A, X, rank, combination)
    return _certified(A, X, rank)


def _certified(A: Block, X: Block, rank: int) -> Pseudoinverse:
    return Pseudoinverse._proved(X, rank, Certificate(A.field, Later(inverse_claim, "pinv", A, X)))


def ginv(A: MatrixLike, *, field: FieldLike = None, floats: FloatRule = None) -> GeneralizedInverse:
    """An X with AXA = A and XAX = X. One exists in every field, and Xy solves Ax = y if any x does.

    It is the inverse of a largest invertible submatrix, padded with zeros, in O(nmr) operations.

    >>> ginv([[1, 2]], field="GF(5)")
    [1]
    [0]
    """
    (block,) = read([gather_matrix(A, "A", field)], field, floats)
    (n, m), (rows, columns) = block.shape, block.pivots
    # X has at most as many nonzero rows as there are pivots, so AXA = A bounds the rank above.
    X = prove_independent(block, block.pivots).inverse().spread(columns, m).T.spread(rows, n).T
    a, x = (block, X) if m <= n else (block.T, X.T)  # Form only the smaller projector.
    projector = product(x, a).reduced()
    require(is_product(a, projector, a), "Penrose equation 1, AXA = A,")
    require(is_product(projector, x, x), "Penrose equation 2, XAX = X,")
    certificate = Certificate(block.field, Later(inverse_claim, "ginv", block, X))
    return GeneralizedInverse._proved(X, block.rank, certificate)


def rank(A: MatrixLike, *, field: FieldLike = None, floats: FloatRule = None) -> int:
    """The exact rank, checked, in O(nmr) field operations.

    >>> rank("0.1 0.2 0.3; 0.4 0.5 0.6; 0.7 0.8 0.9")
    2
    """
    return proved_rank(same_rank(gather_matrix(kept_whole(A, "A"), "A", field), field, floats))


def rank_factorization(
    A: MatrixLike, *, field: FieldLike = None, floats: FloatRule = None
) -> tuple[Matrix, Matrix]:
    """(B, C) with A = BC, as in the paper: C is the first independent rows of A.

    B is n×r and C is r×m. It takes O(nmr) field operations, and the product is checked.

    >>> B, C = rank_factorization([[1, 2], [2, 4], [3, 6]])
    >>> B.T, C
    ([1  2  3], [1  2])
    """
    (block,) = read([gather_matrix(A, "A", field)], field, floats)
    rows, coordinates = block.take(None, block.pivots.columns).T.echelon()
    B, C = coordinates.T, block.take(rows)
    require(B.shape[1] == len(rows) and is_product(B, C, block), "A = BC")
    prove_independent(block, Pivots(rows, block.pivots.columns))
    return wrap(B), wrap(C)


def check_penrose(
    A: MatrixLike, X: MatrixLike, *, field: FieldLike = None, floats: FloatRule = None
) -> PenroseCheck:
    """Decide exactly which of AXA = A, XAX = X, (AX)* = AX and (XA)* = XA hold.

    The result is true when all four do. Raises InputError if X is not m×n.

    >>> check_penrose([[1, 1]], [[1], [0]]).equations
    (True, True, True, False)
    """
    matrix = gather_matrix(A, "A", field)
    candidate = gather_matrix(X, "X", field_beside(matrix, field))
    require_inverse_shape(matrix, candidate)
    a, x = read([matrix, candidate], field, floats)
    return penrose(a, x)


def require_inverse_shape(A: Cells, X: Cells) -> None:
    (n, m), (p, q) = A.shape, X.shape
    if (p, q) != (m, n):
        raise InputError(
            f"{X.label} is {p}×{q}, but the pseudoinverse of a {n}×{m} matrix is {m}×{n}"
        )
