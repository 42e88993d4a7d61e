"""Which field the entries imply, when none is named."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpz

from exactrls.errors import InputError, quoted
from exactrls.fields import Field
from exactrls.fields.finite.extension import extension_of, is_numbered
from exactrls.fields.finite.prime import PrimeField, modulus_of
from exactrls.fields.lookup import finite_field, named_field
from exactrls.fields.rational import FMPQ, FRACTION, MPQ, SYMPY, Rationals
from exactrls.notation.numbers import Complex, library_of, plain
from exactrls.notation.parser import Syntax
from exactrls.reading.cells import Cells

RATIONAL_TYPES = frozenset([int, Fraction])
SYMBOLS_ADVICE = '; to read words as symbols, pass field="symbolic" (--field symbolic)'


@contextmanager
def numbers_only() -> Iterator[None]:
    """For a function with no `field=`: refuse a word without the advice to pass one."""
    try:
        yield
    except InputError as error:
        error.args = (str(error).replace(SYMBOLS_ADVICE, "; give each symbol a value first"),)
        raise


def infer(inputs: Sequence[Cells], values: list[Any], symbols: bool) -> Field:
    """The least field for the inputs, whose exact values are given.

    Text among the values is parsed in place. A word in it is a symbol only if `symbols` is set.
    """
    known = [cells.field for cells in inputs if cells.field is not None]
    unsettled = []
    for index, (cells, exact) in enumerate(zip(inputs, values, strict=True)):
        if not isinstance(exact, list) or not isinstance(cells.field, Rationals | None):
            continue
        if isinstance(cells.values, list) and exact is not cells.values:
            known += _rational_kinds(cells.values)
        if not RATIONAL_TYPES.issuperset(map(type, exact)):
            unsettled.append(index)
    larger = [field for field in known if not isinstance(field, Rationals)]
    others = [a for index in unsettled for a in values[index] if type(a) not in RATIONAL_TYPES]
    # A finite field or a user's own takes all, and later refuses by name what is not its own.
    closed = [field for field in larger if field.generators() is None] or _finite_fields(others)
    if closed:
        return max(
            closed, key=lambda field: (not isinstance(field, PrimeField), is_numbered(field))
        )
    if others or any(field != larger[0] for field in larger):
        found = _generated(larger, [(inputs[index], values[index]) for index in unsettled], symbols)
        larger = [] if isinstance(found, Rationals) else [found]
    return next(iter(larger + [field for field in known if field is not FRACTION]), FRACTION)


def _rational_kinds(values: list[Any]) -> list[Field]:
    """The rational field whose type the entries bring with them, if they bring one."""
    samples = dict(zip(map(type, values), values, strict=True))
    libraries = set(map(library_of, samples.values()))
    if "sympy" in libraries:
        return [SYMPY]
    if samples.keys() & {fmpq, fmpz}:
        return [FMPQ]
    return [MPQ] if "gmpy2" in libraries else []


def _finite_fields(values: list[Any]) -> list[Field]:
    fields: list[Field] = []
    for value in {type(value): value for value in reversed(values)}.values():
        if (p := modulus_of(value)) is not None:
            fields.append(PrimeField(p))
        elif (extension := extension_of(value)) is not None:
            fields.append(finite_field(*extension))
    return fields


def _refuse_slip(cells: Cells, values: list[Any]) -> None:
    """If the first entry that is not rational is no expression, say so before SymPy loads."""
    first = next(k for k, a in enumerate(values) if type(a) not in RATIONAL_TYPES)
    cells.each(values[: first + 1], lambda a: isinstance(a, str) and Syntax().read(a, "a number"))


def _generated(known: list[Field], inputs: list[tuple[Cells, list[Any]]], symbols: bool) -> Field:
    if inputs:
        _refuse_slip(*inputs[0])
    from exactrls.fields.symbolic.expressions import as_expression
    from exactrls.fields.symbolic.generated import generated, generators_of
    from exactrls.fields.symbolic.labels import names_among

    found = {generator for field in known for generator in field.generators() or ()}
    given = [a for _, values in inputs for a in values if hasattr(type(a), "free_symbols")]
    named = (
        names_among([*given, *found])
        if any(isinstance(a, str) for _, values in inputs for a in values)
        else {}
    )
    domains, unit = set(), as_expression("I")

    def resolved(value: Any) -> Any:
        if type(value) in RATIONAL_TYPES:
            return value
        if type(value) is Complex:
            found.add(unit)
            return value
        if library_of(value) == "sympy" and callable(getattr(type(value), "parent", None)):
            domains.add(value.parent())
        expression = as_expression(value, named)
        if isinstance(value, str) and not symbols and names_among([expression]).keys() - named:
            raise InputError(f"{quoted(value)} is not a number{SYMBOLS_ADVICE}")
        found.update(generators_of(expression))
        return plain(expression)

    for cells, values in inputs:
        values[:] = cells.each(values, resolved)
    least = generated(found)
    candidates = [*known, *(named_field(domain) for domain in domains)]
    return next((field for field in candidates if field and _holds(field, found)), least)


def _holds(field: Field, generators: set[Any]) -> bool:
    try:
        for generator in generators:
            field(generator)
    except InputError:
        return False
    return True
