"""From cells to blocks: read the numbers, settle the field, and convert."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from exactrls.aliases import FieldLike, FloatRule
from exactrls.errors import InputError, quoted
from exactrls.fields import Field
from exactrls.fields.finite.extension import FiniteField
from exactrls.fields.lookup import allows_symbols, named_field
from exactrls.fields.rational import FRACTION, Rationals
from exactrls.kernels import Block, as_fast, fast_block, moved
from exactrls.kernels.choose import array_block, integer_block, is_large, portable
from exactrls.notation.numbers import Complex, is_numpy, library_of, plain
from exactrls.reading.cells import Cells
from exactrls.reading.finite_integers import with_integers_read
from exactrls.reading.float_types import NarrowFloat
from exactrls.reading.floats import FloatReader, is_float
from exactrls.reading.inference import RATIONAL_TYPES, infer
from exactrls.reading.sizes import check_growth, check_integers, check_polynomials, check_rationals
from exactrls.reading.wide_arrays import scalars

_INTEGERS = frozenset([int])


def read(
    inputs: Sequence[Cells], field: FieldLike = None, floats: FloatRule | FloatReader = None
) -> list[Block]:
    """A block for each input, all in one field: the one named, or else the one they imply.

    `floats` is the rule, or a FloatReader whose caller gives the warning.
    """
    reader = floats if isinstance(floats, FloatReader) else FloatReader(floats)
    chosen = named_field(field)
    values = [_exact_values(cells, reader) for cells in inputs]
    if chosen is None:
        chosen = infer(inputs, values, allows_symbols(field))
    if isinstance(chosen, FiniteField):
        values = with_integers_read(inputs, values, chosen)
    blocks = [_to_block(*pair, chosen) for pair in zip(inputs, values, strict=True)]
    if reader is not floats:
        reader.warn_if_typed()
    return blocks


def require_finite(cells: Cells, part: Any, first_row: int = 0) -> None:
    """Refuse NaN and infinity in some rows of an array, naming the first one's place."""
    import numpy as np

    if part.dtype.kind == "f" and not (finite := np.isfinite(part)).all():
        index = int(finite.argmin())
        place = cells.place(first_row * part.shape[1] + index)
        raise InputError(f"{place}: {quoted(part.flat[index])} is not a finite number")


def _exact_values(cells: Cells, reader: FloatReader) -> Any:
    """The values with each rational as an int or a Fraction. Blocks and large arrays stay whole."""
    values = cells.computed().values
    if isinstance(values, Block):
        return values
    if not isinstance(values, list) and values.dtype.kind in "cV":
        values = scalars(values)
    if not isinstance(values, list):
        has_floats = values.dtype.kind == "f"
        if is_large(values.size) and (reader.is_binary or not has_floats):
            require_finite(cells, values)
            reader.notice_array(values, cells.float_type)
            return values
        narrow = has_floats and values.itemsize < 8  # `tolist` would change the shortest repr.
        values = list(values.ravel()) if narrow else values.ravel().tolist()
        if cells.float_type is not None:
            values = [NarrowFloat.of(value, cells.float_type) for value in values]
    if _INTEGERS.issuperset(map(type, values)):
        return values
    check_growth(values, cells.label)
    if all(type(a) is int or (type(a) is Fraction and type(a.numerator) is int) for a in values):
        return values
    return cells.each(values, lambda value: _exact(value, reader))


def _exact(value: Any, reader: FloatReader) -> Any:
    if type(value) in (int, str):
        return plain(value)
    if library_of(value) == "sympy" and not getattr(value, "is_Rational", True):
        return plain(_expressions().without_floats(value, reader.read_sympy))
    if is_float(value):
        return reader.read(value)
    if isinstance(value, complex) or is_numpy(value, "complexfloating"):
        return Complex(reader.read(value.real), reader.read(value.imag))
    return plain(value)


@cache
def _expressions() -> Any:
    """The module that needs SymPy. An import statement for each entry would be slow."""
    from exactrls.fields.symbolic import expressions

    return expressions


def _to_block(cells: Cells, values: Any, field: Field) -> Block:
    if isinstance(values, Block):
        try:
            return as_fast(moved(values, field))
        except InputError:  # Go on entry by entry, to find the place.
            values = portable(values)
    elif not isinstance(values, list):
        block = array_block(field, values)
        if block is not None:
            return block
        values = values.ravel().tolist()
    types = set(map(type, values))
    if types <= _INTEGERS:
        if field.definite:
            check_integers(values, cells.label)
        return integer_block(field, cells.shape, values)
    if types <= RATIONAL_TYPES and isinstance(field, Rationals):
        check_rationals(values, cells.label)
        return moved(fast_block(FRACTION, cells.shape, values), field)
    elements = cells.each(values, field)
    if isinstance(field, Rationals):
        check_rationals(elements, cells.label)
    elif field.kind == "gaussian":
        check_rationals([part for a in elements for part in (a.x, a.y)], cells.label)
    elif field.kind == "algebraic":
        check_polynomials([a.polynomial for a in elements], cells.label)
    return fast_block(field, cells.shape, elements)
