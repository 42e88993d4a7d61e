"""Reading and writing one rational number, at any size.

Python refuses to print or parse an int of over 4,300 digits, so long ones go through FLINT.
"""

import math
import numbers
import re
import sys
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import repeat
from operator import floordiv, index
from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly, fmpz

from exactrls.errors import InputError, quoted
from exactrls.limits import MAX_EXPONENT
from exactrls.notation import subnormals

_DECIMAL = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([-+]?[0-9]+))?")
VULGAR = "¼½¾⅐⅑⅒⅓⅔⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
_MIXED = re.compile(rf"([-+]?)(?:([0-9]+) ?)?([{VULGAR}])")
_LIBRARIES = {
    "dask",
    "flint",
    "galois",
    "gmpy2",
    "pandas",
    "polars",
    "pyarrow",
    "scipy",
    "sympy",
    "torch",
}
_NOT_FINITE = re.compile(r"[-+]?(s?nan|inf|infinity|oo|zoo|∞)", re.IGNORECASE)


class Complex(NamedTuple):
    """A complex float, once its parts have been read exactly."""

    real: int | Fraction
    imag: int | Fraction

    def __str__(self) -> str:
        return str(complex(self.real, self.imag)).strip("()")


_KNOWN_LAYOUT = getattr(Fraction, "__slots__", None) == ("_numerator", "_denominator")


def coprime_fraction(numerator: int, denominator: int) -> Fraction:
    """The Fraction for a pair in lowest terms, without the gcd that its constructor repeats.

    Each Python has another private way to ask for that, but the two slots are the same in all.
    """
    if not _KNOWN_LAYOUT:
        return Fraction(numerator, denominator)
    fraction: Any = object.__new__(Fraction)
    fraction._numerator, fraction._denominator = numerator, denominator
    return fraction


def coprime_fractions(numerators: list[int], denominators: list[int]) -> list[Fraction]:
    """`coprime_fraction` of each pair, without a call for each."""
    if not _KNOWN_LAYOUT:
        return list(map(Fraction, numerators, denominators))
    fractions: list[Any] = list(map(object.__new__, repeat(Fraction, len(numerators))))
    for fraction, numerator, denominator in zip(fractions, numerators, denominators, strict=True):
        fraction._numerator = numerator
        fraction._denominator = denominator
    return fractions


def to_fraction(value: fmpq) -> Fraction:
    """FLINT's rational as Python's."""
    return coprime_fraction(int(value.p), int(value.q))


def lowest_terms(
    numerators: list[Any], denominator: Any, gcd: Callable[[Any, Any], Any], convert: Any
) -> tuple[list[Any], list[Any]]:
    """The numerators and the denominators in lowest terms, converted, for integers with this gcd.

    gcd(a, d) divides both d and the product of all the nonzero numerators, so it is gcd(a, g) for
    the gcd g of those two. A product modulo d is far cheaper than a gcd, and g is seldom long.
    """
    common = reduce(gcd, numerators[:: len(numerators) // 12 | 1], denominator)
    # A few entries nearly always show the factor that all share. A short one can wait for the end.
    if common == denominator != 1 or common.bit_length() > 64:
        quotients = [a // common for a in numerators]
        if sum(quotients) * common != sum(numerators):  # No remainder is negative.
            common = reduce(gcd, numerators, common)
            quotients = [a // common for a in numerators]
        numerators, denominator = quotients, denominator // common
    if denominator == 1:
        return list(map(convert, numerators)), [convert(denominator)] * len(numerators)
    product, nonzero = 1, list(filter(None, numerators))
    for a in nonzero:
        product = product * a % denominator
    factors = list(map(index, map(gcd, repeat(gcd(denominator, product)), numerators)))
    if len(nonzero) < len(numerators):
        factors = [g if a else denominator for a, g in zip(numerators, factors, strict=True)]
    bottoms = {factor: convert(denominator // factor) for factor in set(factors)}
    tops = map(convert, map(floordiv, numerators, factors))
    return list(tops), list(map(bottoms.__getitem__, factors))


def whole_scale(values: list[fmpq]) -> fmpq:
    """The positive factor that makes some rationals, not all zero, coprime integers."""
    together = fmpq_poly(values)
    return fmpq(together.denom(), together.numer().content())


def parse_integer(digits: str) -> int:
    """The int for ASCII digits with an optional sign."""
    return int(digits) if len(digits) < 600 else int(fmpz(digits.removeprefix("+")))


def parse_rational(text: str) -> int | Fraction | None:
    """The number as written, or None if the text is not an integer, a decimal or a fraction.

    >>> parse_rational("-1.25e-1"), parse_rational("3/4"), parse_rational("1D3")
    (Fraction(-1, 8), Fraction(3, 4), 1000)
    >>> parse_rational("-1½")
    Fraction(-3, 2)
    """
    signed = text.replace("−", "-")
    if not signed.isascii() and (mixed := _MIXED.fullmatch(signed.strip())):
        part = Fraction(unicodedata.normalize("NFKD", mixed[3]).replace("⁄", "/"))
        return (parse_integer(mixed[2] or "0") + part) * (-1 if mixed[1] == "-" else 1)
    top, slash, bottom = signed.partition("/")
    numerator = _parse_decimal(top.strip())
    if not slash or numerator is None:
        return numerator
    denominator = _parse_decimal(bottom.strip())
    if denominator is None:
        return None
    if denominator == 0:
        raise InputError(f"{quoted(text)} divides by zero")
    return to_fraction(to_fmpq(numerator) / to_fmpq(denominator))


def _parse_decimal(text: str) -> int | Fraction | None:
    match = _DECIMAL.fullmatch(text)
    if match is None:
        if _NOT_FINITE.fullmatch(text):
            raise InputError(f"{quoted(text)} is not a finite number")
        return None
    sign, whole, decimals, exponent = match.groups("")
    power = parse_integer(exponent) if exponent else 0
    if abs(power) > MAX_EXPONENT:
        raise InputError(f"{quoted(text)} has an exponent past the limit of {MAX_EXPONENT:,}")
    value, power = parse_integer(sign + whole + decimals), power - len(decimals)
    return value * 10**power if power >= 0 else Fraction(value, 10**-power)


def plain(value: Any) -> Any:
    """An int or a Fraction for any kind of rational number or its text; else the value itself.

    A float counts as its binary value. Each conversion goes through Python ints, because
    NumPy's overflow and the libraries reject one another's numbers.
    """
    kind = type(value)
    if kind is int or (kind is Fraction and type(value.numerator) is int):
        return value
    if getattr(kind, "is_Add", None) is True or getattr(kind, "is_Mul", None) is True:
        return value  # One of SymPy's sums or products, for which the tests below are slow.
    if isinstance(value, str | Decimal):
        number = parse_rational(str(value))
        return str(value).strip() if number is None else number
    if kind is fmpq:
        return to_fraction(value)
    if isinstance(value, numbers.Integral | fmpz) or is_numpy(value, "bool_"):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real) and hasattr(value, "as_integer_ratio"):
        subnormals.require_readable(value)
        try:
            return Fraction(*map(int, value.as_integer_ratio()))
        except (ValueError, OverflowError):
            raise InputError(f"{quoted(value)} is not a finite number") from None
    return value


def is_numpy(value: Any, kind: str) -> bool:
    """Whether the value is of the named NumPy class, without importing NumPy."""
    numpy = sys.modules.get("numpy")
    return numpy is not None and isinstance(value, getattr(numpy, kind))


def library_of(value: object) -> str | None:
    """The library that we know the value's class from, or a base of it. Nothing is imported."""
    kind: Any = type(value)
    return _library(kind)


@lru_cache(1024)
def _library(kind: type) -> str | None:
    packages = (str(base.__module__).partition(".")[0] for base in kind.__mro__)
    return next((package for package in packages if package in _LIBRARIES), None)


def to_fmpq(value: Any) -> fmpq:
    """FLINT's rational for an int, a Fraction, an mpq or an fmpq."""
    if type(value) is fmpq:
        return value
    return fmpq(int(value.numerator), int(value.denominator))


def to_float(numerator: int, denominator: int) -> float:
    """The nearest float, or an infinity past the largest. Python rounds int / int correctly."""
    try:
        quotient = numerator / denominator
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf
    return subnormals.nearest(numerator, denominator) if numerator and not quotient else quotient


def format_decimal(value: Any, digits: int, *, root: bool = False) -> str:
    """A rational, or its square root, correctly rounded to significant digits (ties to even).

    Trailing zeros are left off only when the text is exact.

    >>> format_decimal(Fraction(2, 3), 4), format_decimal(2, 4, root=True), format_decimal(5, 4)
    ('0.6667', '1.414', '5')
    """
    exact = to_fmpq(value)
    if exact == 0:
        return "0"
    size, degree = abs(exact), 2 if root else 1
    # Start just below the decimal exponent, so that `floor` has a digit or more to spare.
    bits = size.p.bit_length() - size.q.bit_length() - 1
    power = math.floor(bits * math.log10(2) / degree) - digits - 1
    scaled = size / fmpq(10) ** (power * degree)
    floor = scaled.floor().isqrt() if root else scaled.floor()
    spare = len(str(floor)) - digits
    kept, dropped = divmod(floor, fmpz(10) ** spare)
    beyond = floor**degree != scaled
    half = 5 * fmpz(10) ** (spare - 1)
    if dropped > half or (dropped == half and (beyond or kept % 2 == 1)):
        kept += 1
    text = str(kept)
    exponent = power + spare + len(text) - 1
    text = text[:digits] if beyond or dropped else text.rstrip("0")
    return ("-" if exact < 0 else "") + _with_point(text, exponent, digits)


def _with_point(text: str, exponent: int, digits: int) -> str:
    """Write the digits d.ddd × 10^exponent, without the power where that is easy to read."""
    if not -5 <= exponent < digits:
        return f"{text[0]}.{text[1:]}".rstrip(".") + f"e{exponent:+03d}"
    if exponent < 0:
        return "0." + "0" * (-exponent - 1) + text
    text = text.ljust(exponent + 1, "0")
    return f"{text[: exponent + 1]}.{text[exponent + 1 :]}".rstrip(".")
