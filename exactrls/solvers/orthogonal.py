"""Projections, Gram-Schmidt and the QR factorization."""

from __future__ import annotations

from typing import Any

from exactrls import display
from exactrls.aliases import FieldLike, FloatRule, MatrixLike, VectorLike
from exactrls.certificates.echelon import proved_echelon, proved_null_vectors
from exactrls.certificates.orthogonality import Orthogonalized, proved_orthogonal
from exactrls.certificates.products import is_product, product, weighted
from exactrls.certificates.ranks import proved_rank, require
from exactrls.certificates.validity import defined, nonzero, ordered, where_independent
from exactrls.errors import InputError, NoPseudoinverseError
from exactrls.fields import Element
from exactrls.kernels import Block, hstack
from exactrls.matrix import Matrix, wrap
from exactrls.reading import gather_matrix, gather_rhs, read
from exactrls.reading.cells import counted
from exactrls.reading.containers import field_beside
from exactrls.solvers.normalized import Normalized
from exactrls.solvers.subspaces import without_fractions


def project(
    A: MatrixLike, y: VectorLike, *, field: FieldLike = None, floats: FloatRule = None
) -> Any:
    """The projection of y onto the columns of A: the p = Ax with A*(y − p) = 0.

    It is a Vector, or a Matrix if y has several columns. It takes O(nmr) field operations, and is
    checked. Over a finite field a nonzero Ax may be orthogonal to every column. No projection is
    defined then, and NoPseudoinverseError has that vector as its `witness`.

    >>> project("1 0; 1 1; 1 2", [6, 0, 0])
    [5, 2, -1]
    """
    matrix = gather_matrix(A, "A", field)
    n = matrix.shape[0]
    has_rows = f"{matrix.label} has {counted(n, 'row')}"
    rhs = gather_rhs(y, "y", n, has_rows, field_beside(matrix, field))
    a, b = read([matrix, rhs], field, floats)
    return projection_of(a, b, rhs.form == "vector")


def projector(A: MatrixLike, *, field: FieldLike = None, floats: FloatRule = None) -> Matrix:
    """The n×n matrix P = AA⁺, with Py = `project(A, y)`. It fails as `project` does.

    It is B(B*B)⁻¹B* for the pivot columns B, checked, in O(nmr + n²r) field operations.

    >>> projector([[1], [2]])
    [1/5  2/5]
    [2/5  4/5]
    """
    (block,) = read([gather_matrix(A, "A", field)], field, floats)
    return projection_of(block, block.identity(block.shape[0]))


def projection_of(A: Block, y: Block, vector: bool = False) -> Any:
    """The proved projection of the columns of y onto those of A."""
    r, B, p = proved_rank(A), A.take(None, A.pivots.columns), y
    if r < A.shape[0]:
        gram = product(B.H, B)
        if not A.field.definite and proved_rank(gram) < r:
            v = product(B, proved_null_vectors(gram, proved_echelon(gram), 1))
            raise _isotropic(
                A,
                v,
                f"there is no orthogonal projection over {A.field.name}: the column space holds "
                f"v = {display.preview_vector(v)}, which is orthogonal to every column, so "
                "p + v would be as good a projection as p",
            )
        dots = product(B.H, y)
        p = product(B, gram.solve(dots)).compact()
        require(is_product(B.H, p, dots), "A*(y − p) = 0")
    return wrap(p, vector, where_independent(B, A, y, p))


def gram_schmidt(A: MatrixLike, *, field: FieldLike = None, floats: FloatRule = None) -> Matrix:
    """Orthogonal columns qₖ = aₖ − Σ (qᵢ*aₖ / qᵢ*qᵢ) qᵢ, unscaled and in A's own field.

    A column that depends on earlier ones is dropped. It takes O(nmr) field operations, and is
    checked. Over a finite field a qₖ may be orthogonal to itself. That ends the process, and
    NoPseudoinverseError has it as its `witness`.

    >>> gram_schmidt("1 0; 1 1; 1 2").T
    [ 1  1  1]
    [-1  0  1]
    """
    (block,) = read([gather_matrix(A, "A", field)], field, floats)
    found, one = orthogonalized(block), block.field.one
    back = block.like((len(found.scales), 1), [one / scale for scale in found.scales])
    return wrap(weighted(found.vectors.T, back).T, False, _conditions(block, found))


def qr(
    A: MatrixLike, *, field: FieldLike = None, floats: FloatRule = None
) -> tuple[Normalized, Normalized]:
    """(Q, R) with A = QR. Q has r orthonormal columns, and R is echelon with positive pivots.

    Each column of Q, and the same row of R, is a vector in A's field over one square root. The
    cost and the check are those of `gram_schmidt`. Raises InputError over a finite field.

    >>> Q, R = qr("1 0; 1 1")
    >>> Q
    [sqrt(2)/2  -sqrt(2)/2]
    [sqrt(2)/2   sqrt(2)/2]
    >>> R
    [sqrt(2)  sqrt(2)/2]
    [      0  sqrt(2)/2]
    """
    (block,) = read([gather_matrix(A, "A", field)], field, floats)
    if not block.field.definite:
        raise InputError(
            f"qr divides each column by its length, and {block.field.name} has no lengths; "
            "gram_schmidt gives orthogonal columns without them"
        )
    found = orthogonalized(block)
    squares = block.like((len(found.squares), 1), found.squares)
    conditions = _conditions(block, found)
    return (
        Normalized(found.vectors.T, squares, True, conditions),
        Normalized(found.dots, squares, False, conditions),
    )


def orthogonalized(A: Block) -> Orthogonalized:
    """Gram-Schmidt on a block, proved. Each new vector is taken off the later pivot columns."""
    field, columns = A.field, proved_echelon(A).pivots.columns
    rest, vectors, scales = A.take(None, columns), list[Block](), list[Element]()
    for j in columns:
        q, rest = rest.take(None, [0]), rest.take(None, range(1, rest.shape[1]))
        require(not q.is_zero(), "the independence of the pivot columns")
        # A scale with symbols has no one sign, and R's pivots must be positive.
        v, (scale,) = (q.reduced(), [field.one]) if field.symbolic else without_fractions(q)
        square = product(v.H, v)[0, 0]
        if square == field.zero:
            raise _breakdown(A.take(None, range(j + 1)), v)
        rest = (rest - v @ (v.H @ rest) / square).reduced()
        vectors.append(v)
        scales.append(scale)
    return proved_orthogonal(A, columns, hstack(A.zeros(A.shape[0], 0), *vectors), scales)


def _conditions(A: Block, found: Orthogonalized) -> tuple[Any, ...]:
    if not A.field.symbolic:
        return ()
    return ordered(defined([A, found.vectors]) | nonzero(A.field, found.squares))


def _breakdown(leading: Block, v: Block) -> NoPseudoinverseError:
    return _isotropic(
        leading,
        v,
        f"Gram-Schmidt gives no orthogonal basis over {v.field.name}: what is left of column "
        f"{leading.shape[1]} is v = {display.preview_vector(v)}, which is orthogonal to itself, "
        "so nothing can be projected onto it",
    )


def _isotropic(A: Block, v: Block, message: str) -> NoPseudoinverseError:
    """The error for a nonzero v in the column space and orthogonal to it, once that is checked."""
    r = proved_rank(A)
    inside = not v.is_zero() and proved_rank(hstack(A, v)) == r
    require(inside and product(A.H, v).is_zero(), "A*v = 0, for a nonzero v = Ax,")
    B, C = A.take(None, A.pivots.columns), A.take(A.pivots.rows)
    ranks = r, proved_rank(product(B.H, B)), proved_rank(product(C, C.H))
    error = NoPseudoinverseError(message, ranks)
    error.witness = wrap(v, True)
    return error
