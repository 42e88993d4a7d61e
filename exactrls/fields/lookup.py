"""Finding a field from its name, from a library's own field, or from a stored description.

The fields that need SymPy are imported only when one is asked for.
"""

import math
import operator
import re
from functools import lru_cache
from typing import Any

from flint import fmpz, fq_default_ctx

from exactrls.errors import InputError, quoted
from exactrls.fields.base import Field
from exactrls.fields.finite.extension import FiniteField, coefficients_of, galois_modulus
from exactrls.fields.finite.prime import PrimeField
from exactrls.fields.rational import FRACTION, RATIONALS
from exactrls.limits import (
    MAX_FINITE_DEGREE,
    MAX_MODULUS_BITS,
    MAX_PRIME_BITS,
    MAX_SEARCH_BITS,
    MAX_SEARCH_WORK,
)
from exactrls.notation.numbers import library_of, parse_integer
from exactrls.notation.parser import rational_value, split_outside_brackets

_WHOLE = re.compile("[0-9]+")


def GF(order: int, modulus: Any = None, hermitian: bool = False) -> Field:
    """The finite field with `order` elements, which must be a prime power p^k.

    For k ≥ 2 its elements are polynomials in `a`, a root of the irreducible `modulus`: text, a
    polynomial, or coefficients with the lowest power first. The default is FLINT's choice. With
    `hermitian`, A* raises each entry to the power √order, so k must be even.

    >>> GF(7)("1/2"), GF(4)("a^2")
    (4, a + 1)
    """
    try:
        order = operator.index(order)
    except TypeError:
        raise InputError(f"the order must be an integer, not {quoted(order)}") from None
    p, degree = _prime_power(order)
    coefficients = None if modulus is None else tuple(coefficients_of(modulus))
    if degree > 1:
        return _extension(p, degree, coefficients, bool(hermitian))
    if hermitian:
        raise InputError(f"GF({fmpz(p)}) has the odd degree 1, so it has no Hermitian form")
    if coefficients is not None and len(coefficients) != 2:
        raise InputError(f"GF({fmpz(p)}) is a prime field, so it takes no modulus")
    return _prime_field(p)


_prime_field = lru_cache(64)(PrimeField)


@lru_cache(64)
def _extension(p: int, degree: int, modulus: tuple[int, ...] | None, hermitian: bool) -> Field:
    if modulus is not None:
        return FiniteField(p, degree, list(modulus), hermitian)
    bits = degree * math.log2(p)
    if bits > MAX_SEARCH_BITS or degree * bits > MAX_SEARCH_WORK:
        raise InputError(
            f"the search for a modulus of degree {degree:,} over a prime of {p.bit_length():,} "
            'bits is past the limit; give one, as in "GF(2^8, x^8+x^4+x^3+x+1)"'
        )
    return FiniteField(p, degree, None, hermitian)


@lru_cache(64)
def _prime_power(order: int) -> tuple[int, int]:
    if order.bit_length() > MAX_MODULUS_BITS:
        raise InputError(f"the order is past the limit of {MAX_MODULUS_BITS:,} bits")
    p, degree, root = fmpz(order), 1, 2
    while p > 1 and p.is_perfect_power():
        while p.root(root) ** root != p:
            root += 1
            if root > MAX_FINITE_DEGREE:
                raise InputError(f"the degree is past the limit of {MAX_FINITE_DEGREE:,}")
        p, degree = p.root(root), degree * root
    if p.bit_length() > MAX_PRIME_BITS:
        raise InputError(f"the characteristic is past the limit of {MAX_PRIME_BITS:,} bits")
    if p < 2 or not p.is_probable_prime():
        raise InputError(f"no field has {quoted(fmpz(order))} elements: it is not a prime power")
    if degree > MAX_FINITE_DEGREE:
        raise InputError(f"the degree {degree} is past the limit of {MAX_FINITE_DEGREE:,}")
    return int(p), degree


def finite_field(p: int, modulus: list[int]) -> Field:
    """GF(p^k) for a modulus of degree k."""
    return GF(p ** (len(modulus) - 1), modulus)


def galois_field(kind: Any) -> Field:
    """The field of a galois class. It remembers that integers number its elements."""
    if not getattr(kind, "order", 0):
        raise _unknown(kind.__name__)
    return _galois_field(kind)


@lru_cache(64)
def _galois_field(kind: Any) -> Field:
    p, modulus = galois_modulus(kind)
    field = finite_field(p, modulus)
    return FiniteField(p, len(modulus) - 1, modulus, numbered=True) if len(modulus) > 2 else field


def allows_symbols(option: Any) -> bool:
    """Whether a `field=` option asks for the words in text to be read as symbols."""
    return isinstance(option, str) and option.strip().lower() == "symbolic"


def has_letters(option: Any) -> bool:
    """Whether words can be entries under this `field=` option, so that they mark no header."""
    field = named_field(option)
    if field is None:
        return allows_symbols(option)
    return field.symbolic or field.kind in ("finite", "custom")


def named_field(option: Any) -> Field | None:
    """The field that a `field=` option names, or None if the entries decide."""
    if option is None or isinstance(option, Field):
        return option
    if isinstance(option, str):
        return None if allows_symbols(option) else _from_text(option.strip())
    if isinstance(option, fq_default_ctx):
        return finite_field(int(option.prime()), coefficients_of(option.modulus()))
    if library_of(option) == "galois" and isinstance(option, type):
        return galois_field(option)
    if library_of(option) == "sympy" and hasattr(option, "is_FiniteField"):
        if option.is_FiniteField:  # SymPy's GF(4) is the integers modulo 4, which are no field.
            return _prime_field(int(option.characteristic()))
        from exactrls.fields.symbolic.generated import domain_field

        return domain_field(option)
    raise _unknown(option)


def _from_text(text: str) -> Field:
    name = text.lower()
    if name == "qq" or name in RATIONALS:
        return RATIONALS.get(name, FRACTION)
    match = re.fullmatch(r"(gf|qq)\s*\((.*)\)", "QQ(I)" if name == "qq_i" else text, re.IGNORECASE)
    if match is None:
        raise _unknown(text)
    if match[1].lower() == "gf" and re.match(r"[^()]*\)\s*\(", match[2]):
        raise InputError(
            f"unknown field {quoted(text)}; symbols over a finite field are not supported"
        )
    if re.match(r"[^()]*\)", match[2]):
        raise _unknown(text)
    arguments = split_outside_brackets(match[2], ",")
    if match[1].lower() == "qq":
        from exactrls.fields.symbolic.expressions import as_expression
        from exactrls.fields.symbolic.generated import generated, generators_of

        return generated(
            g for argument in arguments for g in generators_of(as_expression(argument))
        )
    order = rational_value(arguments[0], "the order of a field")
    moduli = [argument for argument in arguments[1:] if argument.lower() != "hermitian"]
    if order.denominator != 1 or len(moduli) > 1:
        raise _unknown(text)
    return GF(order.numerator, next(iter(moduli), None), len(moduli) < len(arguments) - 1)


def _unknown(option: Any) -> InputError:
    return InputError(
        f'unknown field {quoted(option)}; try "fraction", "mpq", "fmpq", "QQ_I", "GF(7)", '
        '"GF(4, hermitian)", "QQ(sqrt(2), t)" or "symbolic"'
    )


def stored_field(description: Any, option: Any) -> Field:
    """The field of a stored file. `option` is the user's own Field, if the file needs one."""
    found = named_field(option) or _described(description)
    if option is not None and found.describe() != description:
        raise InputError(f"the file is not over {found.name}")
    return found


def _described(description: Any) -> Field:
    match description:
        case {"kind": "rational", "type": str(name)} if name in RATIONALS:
            return RATIONALS[name]
        case {"kind": "rational"} if "type" not in description:
            return FRACTION
        case {"kind": "gaussian"}:
            return _from_text("QQ_I")
        case {"kind": "prime", "p": str(p)} if _WHOLE.fullmatch(p):
            return _prime_field(_prime(p))
        case {"kind": "finite", "p": str(p), "modulus": [*texts], "hermitian": bool(hermitian)} if (
            2 < len(texts) <= MAX_FINITE_DEGREE + 1
            and all(isinstance(text, str) and _WHOLE.fullmatch(text) for text in [p, *texts])
        ):
            return GF(_prime(p) ** (len(texts) - 1), list(map(parse_integer, texts)), hermitian)
        case {"kind": "algebraic" | "functions"}:
            from exactrls.fields.symbolic.generated import described

            return described(description)
        case {"kind": "custom", "name": str(name)}:
            raise InputError(f"the field {quoted(name)} is a user's own; pass it as field=")
    raise InputError(f"unknown field {quoted(description)}")


def _prime(digits: str) -> int:
    p, degree = _prime_power(parse_integer(digits))
    if degree > 1:
        raise InputError(f"the modulus {quoted(digits)} is not a prime")
    return p
