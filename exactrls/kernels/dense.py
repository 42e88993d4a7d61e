"""The generic block: a list of the field's own elements, and schoolbook arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add, mul, sub

from exactrls.fields import Element, Field
from exactrls.kernels.block import Block, Shape
from exactrls.limits import check_shape


class DenseBlock(Block):
    """A matrix over any field. The named methods run on it, and fast blocks are tested by it."""

    def __init__(self, field: Field, shape: Shape, entries: Sequence[Element]) -> None:
        self.field, self.shape, self._entries = field, shape, list(entries)

    @classmethod
    def build(cls, field: Field, shape: Shape, entries: Sequence[Element]) -> Block:
        return cls(field, shape, entries)

    def entries(self) -> list[Element]:
        return self._entries

    def __getitem__(self, index: tuple[int, int]) -> Element:
        return self._entries[index[0] * self.shape[1] + index[1]]

    def __matmul__(self, other: DenseBlock) -> Block:
        (n, k), m = self.shape, other.shape[1]
        if k == 0:
            return self.zeros(n, m)
        check_shape(n, m, "the product")
        columns = [other._entries[j::m] for j in range(m)]
        sums = [reduce(add, map(mul, row, column)) for row in self.rows() for column in columns]
        return self.like((n, m), sums)

    def __add__(self, other: DenseBlock) -> Block:
        return self.like(self.shape, list(map(add, self._entries, other._entries)))

    def __sub__(self, other: DenseBlock) -> Block:
        return self.like(self.shape, list(map(sub, self._entries, other._entries)))

    def __mul__(self, scalar: Element) -> Block:
        return self.like(self.shape, [a * scalar for a in self._entries])

    def echelon(self) -> tuple[list[int], Block]:
        """Gauss-Jordan elimination, in O(nmr) field operations."""
        zero, rows, m = self.field.zero, self.rows(), self.shape[1]
        columns: list[int] = []
        for j in range(m):
            rank = len(columns)
            found = next((i for i in range(rank, len(rows)) if rows[i][j] != zero), None)
            if found is None:
                continue
            rows[rank], rows[found] = rows[found], rows[rank]
            inverse = self.field.one / rows[rank][j]
            pivot = rows[rank][j:] = [a * inverse for a in rows[rank][j:]]
            for i, row in enumerate(rows):
                if i != rank and (factor := row[j]) != zero:
                    row[j:] = [a - factor * b for a, b in zip(row[j:], pivot, strict=True)]
            columns.append(j)
        rank = len(columns)
        return columns, self.like((rank, m), [a for row in rows[:rank] for a in row])
