"""The Gaussian rationals ℚ(i), on SymPy's `QQ_I`."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpq, fmpq_poly, fmpz

from exactrls.errors import InputError, quoted
from exactrls.fields.base import Element
from exactrls.fields.symbolic.expressions import as_expression, rational
from exactrls.fields.symbolic.folding import fold, scaled_terms
from exactrls.fields.symbolic.simple import SimpleExtension, sympy_sum
from exactrls.notation.numbers import Complex, format_decimal, to_float, to_fmpq
from exactrls.notation.parser import Algebra
from exactrls.notation.sums import complex_decimal, sum_latex, sum_text
from exactrls.pickling import Reduced, pickled

_QQ, _QQ_I = sympy.QQ, sympy.QQ_I


def from_parts(real: Any, imaginary: Any) -> Element:
    """The element for two rationals of any type."""
    return _QQ_I.dtype.new(_in_domain(real), _in_domain(imaginary))


def _in_domain(a: Any) -> Any:
    return a if type(a) is _QQ.dtype else _QQ.dtype(int(a.numerator), int(a.denominator))


def parts(a: Element) -> tuple[fmpq, fmpq]:
    return to_fmpq(a.x), to_fmpq(a.y)


class _Reader(Algebra):
    def number(self, value: int | Fraction) -> Element:
        return from_parts(value, 0)

    def name(self, name: str, is_quoted: bool) -> Element:
        unit = name in ("i", "j", "I") and not is_quoted
        return from_parts(0, 1) if unit else super().name(name, is_quoted)


class GaussianRationals(SimpleExtension):
    """ℚ(i), with complex conjugation. Entries come back as SymPy expressions, or `native`."""

    kind, name, definite = "gaussian", "QQ_I", True
    zero, one = _QQ_I.zero, _QQ_I.one
    modulus, conjugate_theta, is_real = fmpq_poly([1, 0, 1]), fmpq_poly([0, -1]), False

    def __init__(self, native: bool = False) -> None:
        self._native = native
        self.plain_basis = None if native else ((sympy.S.One, sympy.I), None)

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

        expression = as_expression(value)
        terms = scaled_terms(expression)
        found = {factors: c for c, factors in terms}
        if len(found) == len(terms) and found.keys() <= {(), (sympy.I,)}:
            return from_parts(found.get((), 0), found.get((sympy.I,), 0))
        return fold(expression, leaf)

    def polynomial(self, a: Element) -> fmpq_poly:
        return fmpq_poly(list(parts(a)))

    def from_numerators(self, numerators: Sequence[Any], denominator: fmpz) -> Element:
        return from_parts(fmpq(numerators[0], denominator), fmpq(numerators[1], denominator))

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
        return sympy_sum([(a.x, sympy.S.One), (a.y, sympy.I)])

    def to_latex(self, a: Element) -> str:
        return sum_latex(zip(parts(a), ([], ["i"]), strict=True))

    def generators(self) -> tuple[Any, ...]:
        return (sympy.I,)

    def describe(self) -> dict[str, Any]:
        return {"kind": self.kind}

    def __reduce__(self) -> Reduced:
        return pickled(GaussianRationals, native=self._native)


GAUSSIAN, NATIVE_GAUSSIAN = GaussianRationals(), GaussianRationals(native=True)
