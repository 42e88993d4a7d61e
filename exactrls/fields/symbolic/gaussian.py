"""The Gaussian rationals ℚ(i), on SymPy's `QQ_I`."""

from fractions import Fraction
from typing import Any

import sympy
from flint import fmpq

from exactrls.errors import InputError, quoted
from exactrls.fields.base import Element, Field
from exactrls.fields.symbolic.expressions import as_expression, fold, rational, sympy_rational
from exactrls.notation.numbers import Complex, format_decimal, to_float, to_fmpq
from exactrls.notation.parser import Algebra
from exactrls.notation.sums import complex_decimal, sum_latex, sum_text
from exactrls.pickling import Reduced, pickled

_QQ, _QQ_I = sympy.QQ, sympy.QQ_I


def from_parts(real: Any, imaginary: Any) -> Element:
    """The element for two rationals of any type."""
    x, y = (_QQ.dtype(int(part.numerator), int(part.denominator)) for part in (real, imaginary))
    return _QQ_I.dtype.new(x, y)


def parts(a: Element) -> tuple[fmpq, fmpq]:
    return to_fmpq(a.x), to_fmpq(a.y)


class _Reader(Algebra):
    def number(self, value: int | Fraction) -> Element:
        return from_parts(value, 0)

    def name(self, name: str, is_quoted: bool) -> Element:
        unit = name in ("i", "j", "I") and not is_quoted
        return from_parts(0, 1) if unit else super().name(name, is_quoted)


class GaussianRationals(Field):
    """ℚ(i), with complex conjugation. Entries come back as SymPy expressions, or `native`."""

    kind, name, definite = "gaussian", "QQ_I", True
    zero, one = _QQ_I.zero, _QQ_I.one

    def __init__(self, native: bool = False) -> None:
        self._native = native

    def convert(self, value: Any) -> Element:
        if isinstance(value, _QQ_I.dtype):
            return value
        if isinstance(value, int | Fraction | Complex):
            return from_parts(value.real, value.imag)
        if isinstance(value, str):
            return _Reader().read(value, "a Gaussian rational")

        def leaf(part: Any) -> Element:
            if not part.is_Rational and part is not sympy.I:
                raise InputError(f"{quoted(value)} is not a Gaussian rational")
            return from_parts(0, 1) if part is sympy.I else from_parts(rational(part), 0)

        return fold(as_expression(value), leaf)

    def conjugate(self, a: Element) -> Element:
        return a.new(a.x, -a.y)

    def sign(self, a: Element) -> int | None:
        return None if a.y else (a.x > 0) - (a.x < 0)

    def format(self, a: Element) -> str:
        return sum_text(zip(parts(a), ([], ["I"]), strict=True))

    def export(self, a: Element) -> Any:
        return a if self._native else self.to_sympy(a)

    def to_number(self, a: Element) -> complex:
        real, imaginary = (to_float(int(part.p), int(part.q)) for part in parts(a))
        return complex(real, imaginary)

    def to_decimal(self, a: Element, digits: int) -> str:
        return complex_decimal(*(format_decimal(part, digits) for part in parts(a)))

    def to_sympy(self, a: Element) -> Any:
        return sympy_rational(a.x) + sympy.I * sympy_rational(a.y)

    def to_latex(self, a: Element) -> str:
        return sum_latex(zip(parts(a), ([], ["i"]), strict=True))

    def generators(self) -> tuple[Any, ...]:
        return (sympy.I,)

    def describe(self) -> dict[str, Any]:
        return {"kind": self.kind}

    def __reduce__(self) -> Reduced:
        return pickled(GaussianRationals, native=self._native)


GAUSSIAN, NATIVE_GAUSSIAN = GaussianRationals(), GaussianRationals(native=True)
