"""Arithmetic for the checker, in the fields that it does not cover by itself."""

from typing import Any

from exactrls import checker
from exactrls.errors import InputError
from exactrls.fields import Field


def ring_for(field: Field) -> checker.Ring | None:
    """The ring to check in, or None for the checker's own."""
    kind = field.describe()["kind"]
    if kind in ("rational", "gaussian", "prime", "finite"):
        return None
    return _Polynomials(field) if kind == "functions" else _Elements(field)


class _Elements(checker.Ring):
    """The field's own elements, each over 1: SymPy's for a number field, or a user's."""

    def __init__(self, field: Field) -> None:
        self.field, self.definite = field, field.definite
        self.zero, self.unit = field.zero, field.one

    def element(self, text: str) -> Any:
        try:
            return self.field(text)
        except InputError as error:
            raise checker.Malformed(str(error)) from None

    def parse(self, text: str) -> tuple[Any, Any]:
        return self.element(text), None

    def common(self, denominators: set[Any]) -> tuple[Any, dict[Any, Any]]:
        return self.unit, {None: self.unit}

    def normal(self, a: Any) -> Any:
        return a

    def conjugate(self, a: Any) -> Any:
        return self.field.conjugate(a)

    def divide(self, a: Any, b: Any) -> Any:
        return a / b

    def negative(self, a: Any) -> bool:
        return self.field.sign(a) == -1


class _Polynomials(_Elements):
    """Rational functions as SymPy's polynomials, which the FLINT solver never touches."""

    field: Any

    def __init__(self, field: Any) -> None:
        super().__init__(field)
        self.polynomials = field.sympy_polynomials
        self.zero, self.unit = self.polynomials.ring.zero, self.polynomials.ring.one

    def parse(self, text: str) -> tuple[Any, Any]:
        quotient, source = self.element(text), self.field.polynomials
        parts = quotient.numerator, quotient.denominator
        top, bottom = (self.polynomials.build(source.terms(part)) for part in parts)
        return top, bottom

    def common(self, denominators: set[Any]) -> tuple[Any, dict[Any, Any]]:
        common = self.unit
        for d in sorted(denominators, key=len, reverse=True):
            common = common.lcm(d) if common.rem(d) else common
        return common, {d: common.exquo(d) for d in denominators}

    def conjugate(self, a: Any) -> Any:
        return self.polynomials.conjugate(a)

    def divide(self, a: Any, b: Any) -> Any:
        return a.exquo(b)

    def negative(self, a: Any) -> bool:
        return a.is_ground and self.field.constants.sign(a.LC) == -1
