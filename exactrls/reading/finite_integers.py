"""What an integer means in GF(p^k): a multiple of one, or an element's number as galois has it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpz

from exactrls.errors import InputError, ReadingNote, quoted, warn
from exactrls.fields.finite.extension import FiniteField, is_numbered
from exactrls.fields.rational import Rationals
from exactrls.kernels import Block
from exactrls.notation.numbers import plain
from exactrls.reading.cells import Cells


def with_integers_read(inputs: Sequence[Cells], values: list[Any], field: FiniteField) -> list[Any]:
    """The exact values of the inputs, with galois's integers as elements if galois is in use.

    The two meanings agree below p. Any larger integer that is left to be reduced gives one note.
    A scalar factor is always reduced, since galois too takes 3·x as x + x + x.
    """
    is_galois = is_numbered(field) or any(is_numbered(cells.field) for cells in inputs)
    found, notes = [], []
    for cells, exact in zip(inputs, map(_listed, values), strict=True):
        if isinstance(exact, list) and is_galois and cells.form != "scalar":
            exact = cells.each(exact, lambda value: _numbered(value, field))
        elif isinstance(exact, list):
            notes.append(_note(cells, exact, field))
        found.append(exact)
    if note := next(filter(None, notes), None):
        warn(note, ReadingNote)
    return found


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
