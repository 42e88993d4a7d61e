"""A matrix of long integers with each row packed into one integer, Σ aⱼ·2^(wj), on gmpy2.

A combination of rows is then r operations, and not one for each entry. Packing is linear, so only
a result that is unpacked has to fit: a slot of w bits holds any a with |a| < 2^(w−1).
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache
from itertools import repeat
from operator import mul, sub
from typing import Any, NamedTuple

import gmpy2
from flint import fmpz, fmpz_mat
from gmpy2 import divexact, mpz

from exactrls.fields.rational import Rationals
from exactrls.kernels.rational import RationalBlock
from exactrls.notation.numbers import lowest_terms

HEADROOM = 24  # Spare bits in a slot, so that packing anew is rare. Tests set it to 0.

Integer = Any  # An int or an mpz.
Need = Callable[[Integer], Integer]


class Packed(NamedTuple):
    """Rows of `columns` slots of `width` bits. No entry exceeds `bound` in size."""

    rows: list[Integer]
    columns: int
    width: int
    bound: Integer

    @classmethod
    def of(cls, rows: list[list[Integer]], need: Need = abs) -> Packed:
        bound, columns = max(max(map(abs, row)) for row in rows), len(rows[0])
        width = max(bound, need(bound)).bit_length() + 1 + HEADROOM
        half, offset = _offsets(columns, width)
        packed = [gmpy2.pack([half + a for a in row], width) - offset for row in rows]
        return cls(packed, columns, width, bound)

    def unpacked(self, row: Integer) -> list[Integer]:
        half, offset = _offsets(self.columns, self.width)
        return list(map(sub, gmpy2.unpack(row + offset, self.width), repeat(half)))

    def holding(self, need: Need) -> Packed:
        """The same matrix, in slots that hold need(bound)."""
        if need(self.bound).bit_length() < self.width:
            return self
        return self.of(list(map(self.unpacked, self.rows)), need)

    def combined(self, factors: list[Integer]) -> tuple[Packed, Integer]:
        """The matrix in slots that are wide enough, and this combination of its rows."""
        length = sum(map(abs, factors))  # No entry of the result exceeds length·bound.
        wide = self.holding(lambda bound: length * bound)
        return wide, sum(map(mul, wide.rows, factors))


@lru_cache(maxsize=8)
def _offsets(columns: int, width: int) -> tuple[Integer, Integer]:
    """2^(w−1), and that in each slot. With it added each slot is positive, and none borrows."""
    half = mpz(1) << width - 1
    return half, gmpy2.pack([half] * columns, width)


class Adjugate(NamedTuple):
    """det(N)·N⁻¹ for a positive definite N of integers."""

    matrix: Packed
    determinant: Integer

    @classmethod
    def of(cls, matrix: Any) -> Adjugate | None:
        """That of a symmetric fmpz_mat, or None if it is not positive definite."""
        exchanges, _, _, upper = matrix.fflu()
        minors = [upper[i, i] for i in range(matrix.nrows())]
        if not exchanges.is_one() or min(minors) <= 0:
            return None
        r, determinant = len(minors), minors[-1]
        beside = [row + [int(i == j) for j in range(r)] for i, row in enumerate(matrix.tolist())]
        reduced, denominator, _ = fmpz_mat(beside).rref()  # It takes no gcd, unlike `inv`.
        rows = [list(map(int, row[r:])) for row in (reduced * determinant / denominator).tolist()]
        return cls(Packed.of(rows), mpz(int(determinant)))

    def plus(self, v: list[int], c: int) -> Adjugate | None:
        """That of N + c·vvᵀ, or None if that is not positive definite.

        With u = adj·v the determinant d becomes e = d + c·vᵀu, and adj becomes (e·adj − c·uuᵀ)/d.
        """
        (narrow, whole), d = self.matrix.combined(v), self.determinant
        u = narrow.unpacked(whole)
        e = d + c * sum(map(mul, u, v))
        if e <= 0:
            return None
        # The new adjugate is positive definite, so its greatest entry is on the diagonal.
        # There −c·uᵢ² adds nothing unless c is negative.
        rise = -c * max(map(abs, u)) ** 2 if c < 0 else 0

        def grown(bound: Integer) -> Integer:
            return (e * bound + rise) // d

        wide = narrow.holding(grown)
        whole = c * (whole if wide is narrow else sum(map(mul, wide.rows, v)))
        rows = [divexact(e * row - a * whole, d) for row, a in zip(wide.rows, u, strict=True)]
        return Adjugate(Packed(rows, wide.columns, wide.width, grown(wide.bound)), e)


def packed_rows(matrix: fmpz_mat) -> Packed:
    return Packed.of([list(map(int, row)) for row in matrix.tolist()])


class Column(RationalBlock):
    """An unpacked result. It is read as it is, and moves to FLINT only to be computed with."""

    def __init__(self, field: Rationals, values: list[Integer], bottom: Integer) -> None:
        self.field, self.shape, self.in_digits = field, (len(values), 1), False
        self.values, self.bottom = values, bottom

    @cached_property
    def denominator(self) -> fmpz:  # type: ignore[override]
        return fmpz(int(self.bottom))

    @cached_property
    def numerators(self) -> fmpz_mat:
        return fmpz_mat(*self.shape, list(map(int, self.values)))

    @classmethod
    def build(cls, *arguments: Any) -> RationalBlock:
        return RationalBlock.build(*arguments)

    def _lowest_terms(self, convert: Callable[[Any], Any]) -> tuple[list[Any], list[Any]]:
        common = gmpy2.gcd(self.bottom, *self.values)  # Below full rank it is often long.
        values = self.values if common == 1 else list(map(divexact, self.values, repeat(common)))
        return lowest_terms(values, divexact(self.bottom, common), gmpy2.gcd, convert)
