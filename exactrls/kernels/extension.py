"""The block for GF(p^k): the field's own elements while it is small, and an array beyond that."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from exactrls.fields import Element
from exactrls.fields.finite.extension import FiniteField
from exactrls.kernels.block import Block, Indices, Pivots
from exactrls.kernels.dense import DenseBlock
from exactrls.limits import check_shape
from exactrls.settings import has_numpy

if TYPE_CHECKING:
    from exactrls.kernels.arithmetics import Arithmetic, Array

LARGE = 100
"""Entries from which arrays are used. Zero forces them.

`rref` over GF(3^5) takes 1.0 ms on elements and 2.2 ms on arrays at 5×5, 3.4 and 4.5 ms at 8×8,
and 20 and 7 ms at 12×12. Over GF(256) they meet at 5×5.
"""

LARGEST_DEGREE = 64
"""A product on arrays takes k² operations for each of FLINT's.

Inverting 30×30 takes 58 ms on arrays and 240 ms on elements over GF(2^32), but 173 and 314 ms
over GF(2^64).
"""


def on_arrays(*blocks: Block) -> bool:
    """Whether an operation on these blocks is done on arrays, which needs NumPy."""
    large = False
    for block in blocks:
        if not isinstance(block, ExtensionBlock) or block.field.degree > LARGEST_DEGREE:
            return False
        large = large or block.shape[0] * block.shape[1] >= LARGE
    return large and has_numpy()


class ExtensionBlock(DenseBlock):
    """A matrix over GF(p^k). It has its elements or its array, and makes the other on demand."""

    field: FiniteField

    @classmethod
    def from_numbers(cls, field: FiniteField, numbers: Array) -> Block:
        """The block for a NumPy matrix of the elements' numbers, as galois has them."""
        if field.degree > LARGEST_DEGREE:
            return cls(field, numbers.shape, list(map(field.from_number, numbers.ravel().tolist())))
        empty = cls(field, (0, 0), [])
        return empty._with(empty._arithmetic.from_numbers(numbers))

    def _with(self, array: Array) -> ExtensionBlock:
        block = object.__new__(ExtensionBlock)
        shape = array.shape[:2]
        vars(block).update(field=self.field, shape=shape, array=array, _arithmetic=self._arithmetic)
        return block

    @cached_property
    def _arithmetic(self) -> Arithmetic:
        from exactrls.kernels.arithmetics import arithmetic_of

        return arithmetic_of(self.field)

    @cached_property
    def array(self) -> Array:
        return self._arithmetic.encode(self.shape, self._entries)

    @cached_property
    def _entries(self) -> list[Element]:  # type: ignore[override]
        return self._arithmetic.decode(self.array)

    def __getitem__(self, index: tuple[int, int]) -> Element:
        if "_entries" in vars(self):
            return super().__getitem__(index)
        return self._arithmetic.decode(self.array[index][None])[0]

    def numbers(self) -> list[Any]:
        if not on_arrays(self):
            return super().numbers()
        return self._arithmetic.numbers(self.array).ravel().tolist()

    def texts(self) -> list[list[str]]:
        if not on_arrays(self):
            return super().texts()
        numbers = self._arithmetic.numbers(self.array)
        field, distinct = self.field, set(numbers.ravel().tolist())
        text = {number: field.format(field.from_number(number)) for number in distinct}
        return [list(map(text.__getitem__, row)) for row in numbers.tolist()]

    def _eye(self, n: int, m: int, diagonal: int) -> Block:
        import numpy as np

        check_shape(n, m, "the result")
        return self._with(self._arithmetic.from_numbers(np.eye(n, m, dtype=np.uint8) * diagonal))

    def zeros(self, n: int, m: int) -> Block:
        return self._eye(n, m, 0) if on_arrays(self) else super().zeros(n, m)

    def identity(self, n: int) -> Block:
        return self._eye(n, n, 1) if on_arrays(self) else super().identity(n)

    def take(self, rows: Indices | None = None, columns: Indices | None = None) -> Block:
        if not on_arrays(self):
            return super().take(rows, columns)
        from exactrls.kernels.arithmetics import taken

        return self._with(taken(self.array, rows, columns))

    def stacked(self, others: Sequence[Any]) -> Block:
        if not on_arrays(self, *others):
            return super().stacked(others)
        import numpy as np

        return self._with(np.concatenate([block.array for block in (self, *others)]))

    @property
    def T(self) -> Block:
        return self._with(self.array.swapaxes(0, 1)) if on_arrays(self) else super().T

    def conjugate(self) -> Block:
        if not self.field.hermitian:
            return self
        if not on_arrays(self):
            return super().conjugate()
        return self._with(self._arithmetic.conjugate(self.array))

    def __matmul__(self, other: Any) -> Block:
        if not on_arrays(self, other):
            return super().__matmul__(other)
        check_shape(self.shape[0], other.shape[1], "the product")
        return self._with(self._arithmetic.product(self.array, other.array))

    def __add__(self, other: Any) -> Block:
        if not on_arrays(self, other):
            return super().__add__(other)
        return self._with(self._arithmetic.add(self.array, other.array))

    def __sub__(self, other: Any) -> Block:
        if not on_arrays(self, other):
            return super().__sub__(other)
        return self._with(self._arithmetic.subtract(self.array, other.array))

    def __mul__(self, scalar: Element) -> Block:
        if not on_arrays(self):
            return super().__mul__(scalar)
        array, factor = self.array, self._arithmetic.encode((1, 1), [self.field.one * scalar])
        column = array.reshape(-1, 1, *array.shape[2:])
        return self._with(self._arithmetic.product(column, factor).reshape(array.shape))

    def is_zero(self) -> bool:
        return not self.array.any() if on_arrays(self) else super().is_zero()

    def equals(self, other: Any) -> bool:
        if not on_arrays(self, other) or self.field != other.field:
            return super().equals(other)
        return bool((self.array == other.array).all())

    def echelon(self) -> tuple[list[int], Block]:
        if not on_arrays(self):
            return super().echelon()
        _, columns, reduced = self._arithmetic.eliminate(self.array)
        order = sorted(range(len(columns)), key=columns.__getitem__)
        return sorted(columns), self._with(reduced[order])

    @cached_property
    def _factors(self) -> tuple[list[int], list[int], Array, Array]:
        return self._arithmetic.factor(self.array)

    def find_pivots(self) -> Pivots:
        if not on_arrays(self):
            return super().find_pivots()
        return Pivots(self._factors[0], sorted(self._factors[1]))

    def staircases(self) -> tuple[Block, Block] | None:
        if not on_arrays(self):
            return None
        return self._with(self._factors[2]), self._with(self._factors[3])
