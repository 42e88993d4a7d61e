"""The rational numbers, on each library's own type."""

from abc import abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from exactrls.errors import InputError, quoted
from exactrls.fields.base import Element, Field
from exactrls.notation.numbers import Complex, format_decimal, to_float, to_fmpq, to_fraction
from exactrls.notation.parser import rational_value
from exactrls.pickling import Reduced, pickled


class Rationals(Field):
    """ℚ. The subclasses differ only in the type of their elements."""

    kind, definite = "rational", True

    @abstractmethod
    def from_fmpq(self, value: fmpq) -> Element:
        """The element equal to FLINT's rational."""

    @cached_property
    def zero(self) -> Element:
        return self.from_fmpq(fmpq(0))

    @cached_property
    def one(self) -> Element:
        return self.from_fmpq(fmpq(1))

    def convert(self, value: Any) -> Element:
        if isinstance(value, str):
            value = rational_value(value, "a rational number")
        if isinstance(value, Complex) and value.imag == 0:
            value = value.real
        if not isinstance(value, int | Fraction | type(self.zero)):
            raise InputError(f"{quoted(value)} is not a rational number")
        return self.from_fmpq(to_fmpq(value))

    def sign(self, a: Element) -> int:
        return (a > 0) - (a < 0)

    def format(self, a: Element) -> str:
        return str(to_fmpq(a))

    def to_number(self, a: Element) -> float:
        return to_float(int(a.numerator), int(a.denominator))

    def to_decimal(self, a: Element, digits: int) -> str:
        return format_decimal(a, digits)

    def to_sympy(self, a: Element) -> Any:
        import sympy

        return sympy.Rational.from_coprime_ints(int(a.numerator), int(a.denominator))

    def to_latex(self, a: Element) -> str:
        value = to_fmpq(a)
        if value.q == 1:
            return str(value)
        return ("-" if value < 0 else "") + rf"\frac{{{abs(value.p)}}}{{{value.q}}}"

    def describe(self) -> dict[str, Any]:
        return {"kind": self.kind, "type": self.name}

    def __reduce__(self) -> Reduced:
        return pickled(rationals, name=self.name)


class Fractions(Rationals):
    """ℚ on `fractions.Fraction`."""

    name = "fraction"

    def from_fmpq(self, value: fmpq) -> Fraction:
        return to_fraction(value)


class GmpRationals(Rationals):
    """ℚ on gmpy2's `mpq`."""

    name = "mpq"

    def from_fmpq(self, value: fmpq) -> Element:
        import gmpy2

        return gmpy2.mpq(int(value.p), int(value.q))


class FlintRationals(Rationals):
    """ℚ on FLINT's `fmpq`."""

    name = "fmpq"

    def from_fmpq(self, value: fmpq) -> fmpq:
        return value


class SympyRationals(FlintRationals):
    """ℚ for a SymPy matrix: it computes on `fmpq` and hands back SymPy's `Rational`."""

    name = "sympy"

    def export(self, a: Element) -> Any:
        return self.to_sympy(a)


FRACTION, MPQ, FMPQ, SYMPY = Fractions(), GmpRationals(), FlintRationals(), SympyRationals()
RATIONALS: dict[str, Rationals] = {field.name: field for field in (FRACTION, MPQ, FMPQ, SYMPY)}


def rationals(name: str) -> Rationals:
    return RATIONALS[name]
