"""The fast block for GF(p): an array of residues."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from exactrls.fields import Element
from exactrls.fields.finite.prime import PrimeField
from exactrls.kernels import residues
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
            fits = np.can_cast(values.dtype, np.int64)
            values = values.astype(np.int64) if fits else values.tolist()
        try:
            array = np.array(values, dtype) % field.p
        except OverflowError:
            array = (np.array(values, object) % field.p).astype(dtype)
        return cls(field, array.reshape(shape))

    def _reduce(self, values: residues.Residues) -> Block:
        return ModularBlock(self.field, residues.mod(values, self.field.p))

    def entries(self) -> list[Element]:
        return list(map(self.field.residue, self.array.ravel().tolist()))

    def __getitem__(self, index: tuple[int, int]) -> Element:
        return self.field.residue(int(self.array[index]))

    def take(self, rows: Indices | None = None, columns: Indices | None = None) -> Block:
        array = self.array if rows is None else self.array[list(rows)]
        return ModularBlock(self.field, array if columns is None else array[:, list(columns)])

    def stacked(self, others: Sequence[ModularBlock]) -> Block:
        return ModularBlock(self.field, np.concatenate([b.array for b in (self, *others)]))

    @property
    def T(self) -> Block:
        return ModularBlock(self.field, self.array.T)

    def __matmul__(self, other: ModularBlock) -> Block:
        check_shape(self.shape[0], other.shape[1], "the product")
        return ModularBlock(self.field, residues.product(self.array, other.array, self.field.p))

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
        return sorted(columns), ModularBlock(self.field, reduced[order])

    def find_pivots(self) -> Pivots:
        rows, columns, _ = residues.eliminate(self.array, self.field.p)
        return Pivots(rows, sorted(columns))
