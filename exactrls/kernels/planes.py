"""The fast block for ℚ(i): a real and an imaginary part, each a rational block."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from exactrls.fields import Element, Field
from exactrls.fields.rational import FMPQ
from exactrls.fields.symbolic.gaussian import from_parts, parts
from exactrls.kernels.block import Block, Indices, Pivots, Shape, hstack, vstack
from exactrls.kernels.rational import RationalBlock


class PlanesBlock(Block):
    """real + i·imag. Elimination runs on the real matrix that has [[a, b], [−b, a]] for a + bi."""

    def __init__(self, field: Field, real: Block, imag: Block) -> None:
        self.field, self.real, self.imag, self.shape = field, real, imag, real.shape

    @classmethod
    def build(cls, field: Field, shape: Shape, entries: Sequence[Element]) -> Block:
        real = RationalBlock.build(FMPQ, shape, [a.x for a in entries])
        return cls(field, real, RationalBlock.build(FMPQ, shape, [a.y for a in entries]))

    def _with(self, real: Block, imag: Block) -> Block:
        return PlanesBlock(self.field, real, imag)

    def _both(self, change: Callable[[Block], Block]) -> Block:
        return self._with(change(self.real), change(self.imag))

    def entries(self) -> list[Element]:
        return list(map(from_parts, self.real.entries(), self.imag.entries()))

    def numbers(self) -> list[Any]:
        return list(map(complex, self.real.numbers(), self.imag.numbers()))

    def __getitem__(self, index: tuple[int, int]) -> Element:
        return from_parts(self.real[index], self.imag[index])

    def take(self, rows: Indices | None = None, columns: Indices | None = None) -> Block:
        return self._both(lambda part: part.take(rows, columns))

    def stacked(self, others: Sequence[PlanesBlock]) -> Block:
        real = self.real.stacked([other.real for other in others])
        return self._with(real, self.imag.stacked([other.imag for other in others]))

    @property
    def T(self) -> Block:
        return self._both(lambda part: part.T)

    def conjugate(self) -> Block:
        return self._with(self.real, -self.imag)

    def reduced(self) -> Block:
        return self._both(lambda part: part.reduced())

    def __matmul__(self, other: PlanesBlock) -> Block:
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return self._with(a @ c - b @ d, a @ d + b @ c)

    def __add__(self, other: PlanesBlock) -> Block:
        return self._with(self.real + other.real, self.imag + other.imag)

    def __mul__(self, scalar: Element) -> Block:
        c, d = parts(scalar)
        return self._with(self.real * c - self.imag * d, self.real * d + self.imag * c)

    def is_zero(self) -> bool:
        return self.real.is_zero() and self.imag.is_zero()

    def equals(self, other: PlanesBlock) -> bool:
        return self.real == other.real and self.imag == other.imag

    def _embedded(self) -> Block:
        whole = vstack(hstack(self.real, self.imag), hstack(-self.imag, self.real))
        rows, columns = ([k // 2 + size * (k % 2) for k in range(2 * size)] for size in self.shape)
        return whole.take(rows, columns)

    def _from_embedded(self, block: Block) -> Block:
        n, m = block.shape
        rows = range(0, n, 2)
        return self._with(block.take(rows, range(0, m, 2)), block.take(rows, range(1, m, 2)))

    def echelon(self) -> tuple[list[int], Block]:
        # The embedding of a reduced echelon form is one too, and that form is unique.
        columns, reduced = self._embedded().echelon()
        return [j // 2 for j in columns[::2]], self._from_embedded(reduced)

    def find_pivots(self) -> Pivots:
        found = self._embedded().pivots
        rows, columns = (sorted({k // 2 for k in indices}) for indices in found)
        paired = 2 * len(rows) == 2 * len(columns) == len(found.rows)
        return Pivots(rows, columns) if paired else super().find_pivots()

    def solve(self, rhs: PlanesBlock) -> Block:
        a, b, n = self.real, self.imag, self.shape[0]
        both = vstack(hstack(a, -b), hstack(b, a)).solve(vstack(rhs.real, rhs.imag))
        return self._with(both.take(range(n)), both.take(range(n, 2 * n)))
