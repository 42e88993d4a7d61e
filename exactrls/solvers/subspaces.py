"""The four subspaces of a matrix, each by the basis that a textbook gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from exactrls.aliases import FieldLike, FloatRule, MatrixLike
from exactrls.certificates.echelon import proved_echelon, proved_null_vectors
from exactrls.certificates.products import weighted
from exactrls.certificates.ranks import require
from exactrls.certificates.validity import where_independent
from exactrls.errors import InputError, quoted
from exactrls.fields import Element, Field
from exactrls.kernels import Block
from exactrls.kernels.rational import RationalBlock
from exactrls.matrix import Matrix, wrap
from exactrls.reading import gather_matrix, read


def nullspace(
    A: MatrixLike, *, integers: bool = False, field: FieldLike = None, floats: FloatRule = None
) -> Matrix:
    """A basis of the x with Ax = 0, as the columns of an m×(m − r) matrix.

    Each column has 1 for one free variable and 0 for the others. `integers` scales each to coprime
    integers, or with symbols to coprime polynomials. It takes O(nmr) field operations, and is
    checked. Raises InputError for bad input.

    >>> nullspace("2 1 0; 0 3 1", integers=True).T
    [1  -2  6]
    """
    return nullspace_of(_read(A, integers, field, floats), integers)


def left_nullspace(
    A: MatrixLike, *, integers: bool = False, field: FieldLike = None, floats: FloatRule = None
) -> Matrix:
    """A basis of the w with wᵀA = 0, as columns: `nullspace` of Aᵀ, with nothing conjugated.

    >>> left_nullspace("1 2; 2 4").T
    [-2  1]
    """
    return nullspace_of(_read(A, integers, field, floats).T, integers)


def column_space(
    A: MatrixLike, *, integers: bool = False, field: FieldLike = None, floats: FloatRule = None
) -> Matrix:
    """A basis of all the Ax: the r pivot columns of A. Options, cost and errors are `nullspace`'s.

    >>> column_space("1 2 0; 2 4 1")
    [1  0]
    [2  1]
    """
    block = _read(A, integers, field, floats)
    B = block.take(None, proved_echelon(block).pivots.columns)
    return _basis(B, block, B, integers)


def row_space(
    A: MatrixLike, *, integers: bool = False, field: FieldLike = None, floats: FloatRule = None
) -> Matrix:
    """A basis of all the Aᵀw: the r nonzero rows of `rref`, as columns. The rest is as `nullspace`.

    >>> row_space("2 4; 3 6").T
    [1  2]
    """
    block = _read(A, integers, field, floats)
    pivots, rows = proved_echelon(block)
    return _basis(rows.T, block, block.take(None, pivots.columns), integers)


def nullspace_of(A: Block, integers: bool = False) -> Matrix:
    """The proved null space of a block."""
    found = proved_echelon(A)
    return _basis(proved_null_vectors(A, found), A, A.take(None, found.pivots.columns), integers)


def _read(A: MatrixLike, integers: object, field: FieldLike, floats: FloatRule) -> Block:
    if integers not in (True, False):
        raise InputError(f"integers must be True or False, not {quoted(integers)}")
    return read([gather_matrix(A, "A", field)], field, floats)[0]


def _basis(vectors: Block, A: Block, pivot_columns: Block, integers: bool) -> Matrix:
    """The vectors are a basis where they are defined and A keeps its rank on these columns."""
    scaled, scales = without_fractions(vectors) if integers else (vectors, [])
    return wrap(scaled, False, where_independent(pivot_columns, A, vectors, scaled, units=scales))


def without_fractions(vectors: Block) -> tuple[Block, list[Element]]:
    """Nonzero columns, each with no denominator and no common factor, and what each was scaled by.

    Without symbols, a scale is a positive rational. In a finite field it is 1.
    """
    field, rows = vectors.field, vectors.T
    if isinstance(rows, RationalBlock):
        contents = (math.gcd(*map(int, row)) for row in rows.numerators.tolist())
        scales = [field(Fraction(int(rows.denominator), content)) for content in contents]
    else:
        scales = [_scale(field, row) for row in rows.rows()]
    require(all(scale != field.zero for scale in scales), "a scale that is not zero")
    if all(scale == field.one for scale in scales):
        return vectors, scales
    return weighted(rows, rows.like((len(scales), 1), scales)).reduced().T, scales


def _scale(field: Field, vector: Sequence[Element]) -> Element:
    nonzero = [a for a in vector if a != field.zero]
    if field.symbolic:
        return field.cleared(nonzero)[-1] / nonzero[-1]
    if field.kind not in ("gaussian", "algebraic"):
        return field.one
    terms = (field.to_sympy(a).expand().as_coefficients_dict() for a in nonzero)
    rationals = [c for term in terms for c in term.values()]
    top, bottom = math.lcm(*(c.q for c in rationals)), math.gcd(*(c.p for c in rationals))
    return field(Fraction(top, bottom))
