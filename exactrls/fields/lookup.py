"""Finding the field: from its name, from a stored description, or from the entries."""

import operator
import re
from collections.abc import Iterable
from typing import Any

from flint import fmpq, fmpz

from exactrls.errors import InputError, quoted
from exactrls.fields.base import Field
from exactrls.fields.numbers import library_of, parse_integer
from exactrls.fields.prime import PrimeField, modulus_of
from exactrls.fields.rational import FMPQ, FRACTION, MPQ, RATIONALS, SYMPY, Rationals
from exactrls.limits import MAX_MODULUS_BITS


def GF(order: int, modulus: Any = None, hermitian: bool = False) -> Field:
    """The finite field with `order` elements.

    >>> GF(7)("1/2")
    4
    """
    try:
        order = operator.index(order)
    except TypeError:
        raise InputError(f"the order must be an integer, not {quoted(order)}") from None
    if order.bit_length() > MAX_MODULUS_BITS:
        raise InputError(f"the order is past the limit of {MAX_MODULUS_BITS:,} bits")
    if modulus is not None or hermitian:
        raise InputError("a prime field takes no modulus and has no Hermitian form")
    return PrimeField(order)


def named_field(option: Any) -> Field | None:
    """The field that a `field=` option names, or None if the entries decide."""
    if option is None or isinstance(option, Field):
        return option
    if isinstance(option, str):
        name = option.strip().lower()
        if name == "qq":
            return FRACTION
        if name in RATIONALS:
            return RATIONALS[name]
        if match := re.fullmatch(r"gf\(\s*([0-9]+)\s*\)", name):
            return GF(parse_integer(match[1]))
    raise InputError(f'unknown field {quoted(option)}; try "fraction", "mpq", "fmpq" or "GF(7)"')


def described_field(description: Any) -> Field:
    """The field whose `describe()` gave this JSON."""
    match description:
        case {"kind": "rational", "type": str(name)} if name in RATIONALS:
            return RATIONALS[name]
        case {"kind": "prime", "p": str(p)} if re.fullmatch("[0-9]+", p):
            return GF(parse_integer(p))
        case {"kind": "custom", "name": str(name)}:
            raise InputError(f"the field {quoted(name)} is a user's own; pass it as field=")
    raise InputError(f"unknown field {quoted(description)}")


def rational_kind(types: Iterable[type]) -> Rationals | None:
    """The rational field whose type the entries bring with them, if they bring one."""
    types = set(types)
    libraries = set(map(library_of, types))
    if "sympy" in libraries:
        return SYMPY
    if types & {fmpq, fmpz}:
        return FMPQ
    return MPQ if "gmpy2" in libraries else None


def inferred_field(known: list[Field], others: list[Any], option: Any) -> Field:
    """The field for a problem.

    `known` has the fields that the inputs declare, and `others` the entries that are not
    rational. An entry that does not belong to the result is refused later, with its place.
    """
    for field in known:
        if not isinstance(field, Rationals):
            return field
    for value in others:
        if (modulus := modulus_of(value)) is not None:
            return GF(modulus)
    return next((field for field in known if field is not FRACTION), FRACTION)
