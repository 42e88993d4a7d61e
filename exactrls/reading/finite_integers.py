"""What an integer means in GF(p^k): a multiple of one, or an element's number as galois has it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpz

from exactrls.errors import InputError, ReadingNote, quoted, warn
from exactrls.fields.finite.extension import FiniteField, is_numbered
from exactrls.fields.rational import Rationals
from exactrls.kernels import Block
from exactrls.kernels.choose import galois_block, is_large
from exactrls.notation.numbers import plain
from exactrls.reading.cells import Cells


def with_integers_read(inputs: Sequence[Cells], values: list[Any], field: FiniteField) -> list[Any]:
    """The exact values of the inputs, with galois's integers as elements if galois is in use.

    The two meanings agree below p. Any larger integer that is left to be reduced gives one note.
    A scalar factor is always reduced, since galois too takes 3·x as x + x + x.
    """
    is_galois = is_numbered(field) or any(is_numbered(cells.field) for cells in inputs)
    found, notes = [], []
    for cells, given in zip(inputs, values, strict=True):
        if (block := _whole(cells, given, field, is_galois)) is not None:
            found.append(block)
            continue
        exact = _listed(given)
        if isinstance(exact, list) and is_galois and cells.form != "scalar":
            exact = cells.each(exact, lambda value: _numbered(value, field))
        elif isinstance(exact, list):
            notes.append(_note(cells, exact, field))
        found.append(exact)
    if note := next(filter(None, notes), None):
        warn(note, ReadingNote)
    return found


def _whole(cells: Cells, values: Any, field: FiniteField, is_galois: bool) -> Block | None:
    """Many integers as a block, if each is an element's number and so needs no closer look."""
    if isinstance(values, Block) or not is_large(cells.shape[0] * cells.shape[1]):
        return None
    if cells.form == "scalar" or (isinstance(values, list) and set(map(type, values)) != {int}):
        return None
    import numpy

    array = numpy.array(values, object) if isinstance(values, list) else values
    end = field.p**field.degree if is_galois else field.p
    if array.dtype.kind == "f" or int(array.min()) < 0 or int(array.max()) >= end:
        return None
    return galois_block(field, array.reshape(cells.shape) + 0)  # Booleans become integers.


def _listed(values: Any) -> Any:
    """Arrays and rational blocks as lists. Any other block holds no integers."""
    if isinstance(values, Block):
        return list(map(plain, values.entries())) if isinstance(values.field, Rationals) else values
    return values if isinstance(values, list) else list(map(plain, values.ravel().tolist()))


def _numbered(value: Any, field: FiniteField) -> Any:
    if not isinstance(value, int | Fraction):
        return value
    if value.denominator == 1 and 0 <= value < field.p**field.degree:
        return field.from_number(value.numerator)
    if value.denominator != 1 and max(abs(value.numerator), value.denominator) < field.p:
        return value
    raise InputError(
        f"{quoted(value)} is not an element of {field.name}: beside galois, the elements are "
        "the integers from 0 to one less than the order"
    )


def _note(cells: Cells, values: list[Any], field: FiniteField) -> str | None:
    for index, value in enumerate(values):
        is_whole = isinstance(value, int | Fraction) and value.denominator == 1
        if is_whole and abs(value) >= field.p:
            instead = "" if cells.form == "scalar" else ", or pass a galois class as the field"
            return (
                f"{cells.place(index)}: {quoted(value)} was reduced modulo {fmpz(field.p)}. "
                f'For another element of {field.name}, write a polynomial such as "a+1"{instead}'
            )
    return None
