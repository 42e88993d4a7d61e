"""Arithmetic for the checker, in the fields that it does not cover by itself."""

from dataclasses import replace
from typing import Any

from exactrls import checker
from exactrls.errors import InputError
from exactrls.fields import Field


def ring_for(field: Field) -> checker.Ring | None:
    """The ring to check in, or None for the checker's own."""
    kind = field.kind
    if kind in ("rational", "gaussian", "prime", "finite"):
        return None
    return {"algebraic": _Algebraic, "functions": _Polynomials}.get(kind, _Elements)(field)


class _Elements(checker.Ring):
    """A user's own field: its elements, each over 1."""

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


class _Algebraic(_Elements):
    """A number field in SymPy's arithmetic, which the solver never touches."""

    def __init__(self, field: Any) -> None:
        super().__init__(field)
        self.constants = field.constants if field.symbolic else field
        self.domain = self.constants.sympy_domain
        self.zero, self.unit = self.domain.zero, self.domain.one
        self.conjugate_theta = self.constants.in_sympy_domain(self.constants.conjugate_theta)

    def parse(self, text: str) -> tuple[Any, Any]:
        return self.constants.in_sympy_domain(self.element(text).polynomial), None

    def conjugate(self, a: Any) -> Any:
        if self.constants.is_real:
            return a
        result = self.domain.zero
        for coefficient in a.to_list():
            result = result * self.conjugate_theta + self.domain([coefficient])
        return result

    def negative(self, a: Any) -> bool:
        polynomial = self.constants.from_sympy_domain(a)
        return self.constants.sign(replace(self.constants.one, polynomial=polynomial)) == -1


class _Polynomials(_Algebraic):
    """Rational functions as SymPy's polynomials over that number field."""

    field: Any

    def __init__(self, field: Any) -> None:
        super().__init__(field)
        self.zero, self.unit = field.sympy_ring.zero, field.sympy_ring.one
        self.originals: dict[Any, Any] = {}

    def parse(self, text: str) -> tuple[Any, Any]:
        quotient = self.element(text)
        top, bottom = map(self.field.in_sympy_ring, (quotient.numerator, quotient.denominator))
        self.originals[bottom] = quotient.denominator
        return top, bottom

    def common(self, denominators: set[Any]) -> tuple[Any, dict[Any, Any]]:
        # FLINT proposes a common multiple, and SymPy's exact division confirms it.
        multiple = self.field.ring.one
        for original in map(self.originals.get, denominators):
            multiple = multiple * (original / multiple.gcd(original))
        common = self.field.in_sympy_ring(multiple)
        return common, {d: common.exquo(d) for d in denominators}

    def conjugate(self, a: Any) -> Any:
        constant = super().conjugate
        return a.ring.from_dict({powers: constant(c) for powers, c in a.items()})

    def divide(self, a: Any, b: Any) -> Any:
        return a.exquo(b)

    def negative(self, a: Any) -> bool:
        return a.is_ground and super().negative(a.LC)
