"""Reading a certificate's entries in the fields where SymPy could simplify a fault away."""

from fractions import Fraction

import sympy
from sympy.core.assumptions import _assume_defined

from exactrls.errors import InputError, quoted
from exactrls.fields import Field
from exactrls.fields.base import Element
from exactrls.fields.symbolic.expressions import Expr, _Builder
from exactrls.fields.symbolic.labels import names_among


class StrictReader(_Builder):
    """To SymPy, z/z is 1 and 0/z is 0 even if z is 0 in disguise. So test each divisor first."""

    def __init__(self, field: Field) -> None:
        for declared in field.describe().get("symbols", []):
            for fact, value in declared.items():
                if fact not in ("name", "role", "shape") and not (
                    fact in _assume_defined and type(value) is bool
                ):
                    raise InputError(f'the key {quoted(fact)} in "field" is no known assumption')
        super().__init__(names_among(field.generators() or ()))
        self._field = field

    def power(self, base: Expr, exponent: Fraction) -> Expr:
        divides = exponent < 0 and not isinstance(base, sympy.Rational | sympy.Symbol)
        if divides and self._field(base) == self._field.zero:
            raise ZeroDivisionError
        return super().power(base, exponent)

    def element(self, text: str) -> Element:
        return self._field(self.read(text, "a number"))
