"""Which storage serves which field."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flint import fmpz_mat

from exactrls.fields import Element, Field
from exactrls.fields.finite.extension import FiniteField
from exactrls.fields.finite.prime import PrimeField
from exactrls.fields.rational import FMPQ, Rationals
from exactrls.kernels import rational
from exactrls.kernels.block import Block, Shape
from exactrls.kernels.dense import DenseBlock
from exactrls.kernels.extension import ExtensionBlock
from exactrls.kernels.rational import RationalBlock
from exactrls.settings import has_numpy

_ON_PLANES = "gaussian", "algebraic"


def fast_block(field: Field, shape: Shape, entries: Sequence[Element]) -> Block:
    """The field's elements, row after row, in its fastest storage."""
    if isinstance(field, Rationals):
        return RationalBlock.build(field, shape, entries)
    if isinstance(field, PrimeField) and has_numpy():
        from exactrls.kernels.modular import ModularBlock

        return ModularBlock.build(field, shape, entries)
    if isinstance(field, FiniteField):
        return ExtensionBlock(field, shape, entries)
    if field.kind == "functions":
        from exactrls.kernels.polynomial import PolynomialBlock

        return PolynomialBlock.build(field, shape, entries)
    if field.kind in _ON_PLANES:
        from exactrls.kernels.planes import PlanesBlock

        return PlanesBlock.build(field, shape, entries)
    return DenseBlock(field, shape, entries)


def integer_block(field: Field, shape: Shape, values: list[int]) -> Block:
    """Python ints in the field's fastest storage, with no element made for each."""
    if isinstance(field, Rationals):
        # So many are multiplied as digits. For 700×700, FLINT on the way there costs 0.3 s.
        if len(values) >= max(rational.LARGE_PRODUCT, 1):
            import numpy as np

            with suppress(OverflowError):
                return RationalBlock.from_array(field, np.array(values, np.int64).reshape(shape))
        return RationalBlock.from_integers(field, shape, values)
    if isinstance(field, PrimeField) and has_numpy():
        from exactrls.kernels.modular import ModularBlock

        return ModularBlock.from_integers(field, shape, values)
    if field.kind in _ON_PLANES:
        from exactrls.kernels.planes import PlanesBlock

        return PlanesBlock.of_rationals(field, RationalBlock(FMPQ, fmpz_mat(*shape, values)))
    return fast_block(field, shape, [field.convert(value) for value in values])


def text_block(field: Field, shape: Shape, texts: Sequence[str]) -> Block:
    """The block for entries as the field writes them."""
    return fast_block(field, shape, list(map(field, texts)))


def is_large(size: int) -> bool:
    """Whether an array of this many entries is better converted whole than entry by entry."""
    return size >= max(rational.LARGE, 1)


def array_block(field: Field, array: Any) -> Block | None:
    """A NumPy matrix of integers or finite binary floats, or None to read it entry by entry."""
    if isinstance(field, Rationals):
        return RationalBlock.from_array(field, array)
    if isinstance(field, PrimeField) and array.dtype.kind != "f":
        from exactrls.kernels.modular import ModularBlock

        return ModularBlock.from_integers(field, array.shape, array)
    return None


def galois_block(field: Field, array: Any) -> Block:
    """A NumPy matrix of the integers that galois numbers a finite field's elements by."""
    if isinstance(field, FiniteField):
        return ExtensionBlock.from_numbers(field, array)
    return array_block(field, array) or integer_block(field, array.shape, array.ravel().tolist())


def as_dense(block: Block) -> Block:
    """The block on the field's own elements, for the named methods."""
    return DenseBlock(block.field, block.shape, block.entries())


def as_fast(block: Block) -> Block:
    """The block in its field's fastest storage."""
    if type(block) is DenseBlock:
        return fast_block(block.field, block.shape, block.entries())
    return block


def moved(block: Block, field: Field) -> Block:
    """The block's numbers in another field. Raises InputError if they do not belong to it."""
    if block.field == field:
        return block
    if isinstance(block, RationalBlock) and isinstance(field, Rationals):
        return block.over(field)
    return fast_block(field, block.shape, list(map(field, portable(block))))


def portable(block: Block) -> list[Any]:
    """The entries in a form that another field can recognize."""
    field = block.field
    return list(
        map(field.export if field.generators() is None else field.to_sympy, block.entries())
    )
