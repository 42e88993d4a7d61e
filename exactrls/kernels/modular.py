"""The fast blocks for GF(p): an array of residues, which for GF(2) are single bytes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from exactrls.fields import Element
from exactrls.fields.finite.prime import PrimeField
from exactrls.kernels import bits, residues
from exactrls.kernels.arithmetics import taken
from exactrls.kernels.block import Block, Indices, Pivots, Shape
from exactrls.limits import check_shape


class ModularBlock(Block):
    """A matrix over GF(p), held as residues in [0, p)."""

    field: PrimeField

    def __init__(self, field: PrimeField, array: residues.Residues) -> None:
        self.field, self.array, self.shape = field, array, (array.shape[0], array.shape[1])

    @classmethod
    def build(cls, field: Any, shape: Shape, entries: Sequence[Element]) -> Block:
        return cls.from_integers(field, shape, [int(a) for a in entries])

    @classmethod
    def from_integers(cls, field: PrimeField, shape: Shape, values: Any) -> Block:
        """The block for a list or an array of integers of any size."""
        dtype = residues.dtype_for(field.p)
        if isinstance(values, np.ndarray):
            if field.p == 2 and values.dtype.kind in "biu":  # A cast keeps the lowest bit.
                low = values.astype(np.uint8).reshape(shape)
                return BinaryBlock(field, np.bitwise_and(low, 1, out=low))
            fits = np.can_cast(values.dtype, np.int64)
            values = values.astype(np.int64) if fits else values.tolist()
        try:
            array = np.array(values, dtype) % field.p
        except OverflowError:
            array = (np.array(values, object) % field.p).astype(dtype)
        if field.p == 2:
            return BinaryBlock(field, array.astype(np.uint8).reshape(shape))
        return cls(field, array.reshape(shape))

    def _with(self, array: residues.Residues) -> Block:
        return type(self)(self.field, array)

    def zeros(self, n: int, m: int) -> Block:
        check_shape(n, m, "the result")
        return self._with(np.zeros((n, m), self.array.dtype))

    def identity(self, n: int) -> Block:
        check_shape(n, n, "the result")
        return self._with(np.eye(n, dtype=self.array.dtype))

    def numbers(self) -> list[Any]:
        return self.array.ravel().tolist()

    def _reduce(self, values: residues.Residues) -> Block:
        return self._with(residues.mod(values, self.field.p))

    def entries(self) -> list[Element]:
        residue, p = self.field.residue, self.field.p
        if p < self.array.size:  # Each element is made once.
            residue = list(map(residue, range(p))).__getitem__
        return list(map(residue, self.numbers()))

    def __getitem__(self, index: tuple[int, int]) -> Element:
        return self.field.residue(int(self.array[index]))

    def take(self, rows: Indices | None = None, columns: Indices | None = None) -> Block:
        return self._with(taken(self.array, rows, columns))

    def stacked(self, others: Sequence[ModularBlock]) -> Block:
        return self._with(np.concatenate([b.array for b in (self, *others)]))

    @property
    def T(self) -> Block:
        return self._with(self.array.T)

    def __matmul__(self, other: ModularBlock) -> Block:
        check_shape(self.shape[0], other.shape[1], "the product")
        return self._with(residues.product(self.array, other.array, self.field.p))

    def __add__(self, other: ModularBlock) -> Block:
        return self._reduce(self.array + other.array)

    def __mul__(self, scalar: Element) -> Block:
        return self._reduce(self.array * int(scalar))

    def is_zero(self) -> bool:
        return not self.array.any()

    def equals(self, other: ModularBlock) -> bool:
        return np.array_equal(self.array, other.array)

    def echelon(self) -> tuple[list[int], Block]:
        _, columns, reduced = residues.eliminate(self.array, self.field.p)
        order = sorted(range(len(columns)), key=columns.__getitem__)
        return sorted(columns), self._with(reduced[order])

    def find_pivots(self) -> Pivots:
        rows, columns, _ = residues.eliminate(self.array, self.field.p)
        return Pivots(rows, sorted(columns))


class BinaryBlock(ModularBlock):
    """A matrix over GF(2). Products and elimination pack its rows into words."""

    def __matmul__(self, other: ModularBlock) -> Block:
        check_shape(self.shape[0], other.shape[1], "the product")
        return self._with(bits.product(self.array, other.array))

    def __add__(self, other: ModularBlock) -> Block:
        return self._with(self.array ^ other.array)

    def __mul__(self, scalar: Element) -> Block:
        return self if int(scalar) else self.zeros(*self.shape)

    def echelon(self) -> tuple[list[int], Block]:
        found = bits.eliminate(self.array, True)
        return sorted(found.columns), self._with(found.upper[np.argsort(found.columns)])

    @cached_property
    def _elimination(self) -> bits.Elimination:
        return bits.eliminate(self.array, False)

    def find_pivots(self) -> Pivots:
        return Pivots(sorted(self._elimination.rows), sorted(self._elimination.columns))

    def staircases(self) -> tuple[Block, Block]:
        return self._with(self._elimination.lower), self._with(self._elimination.upper)
