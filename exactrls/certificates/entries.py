"""Reading a certificate's entries in the fields where SymPy could simplify a fault away."""

import re
from collections import Counter
from fractions import Fraction
from typing import Any

import sympy
from sympy.core.assumptions import _assume_defined

from exactrls.errors import InputError, quoted
from exactrls.fields import Field
from exactrls.fields.base import Element
from exactrls.fields.symbolic.expressions import Expr, _Builder
from exactrls.fields.symbolic.labels import names_among
from exactrls.limits import MAX_DEGREE, MAX_TERMS

_QUOTIENT = re.compile(r"\(([^()]+)\)/\(([^()]+)\)")
_FACTOR = re.compile(r"([1-9][0-9]{0,29})|([A-Za-z]\w*)(?:\*\*([1-9][0-9]?))?")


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


class ExpandedReader(StrictReader):
    """For independent symbols. It takes a quotient of expanded polynomials term by term.

    That is how a certificate has its long entries. Any other text goes the general way.
    """

    def __init__(self, field: Any) -> None:
        super().__init__(field)
        self._ring = ring = field.ring
        names = [a.name for a in field.generators() if a.is_Symbol and _FACTOR.fullmatch(a.name)]
        self._places: dict[str, int] = {}
        for place, variable in enumerate(ring.variables, 1):
            if (text := field.format(ring.quotient(variable, ring.one))) in names:
                self._places[text] = place

    def element(self, text: str) -> Element:
        if parts := _QUOTIENT.fullmatch(text):
            top, bottom = map(self._polynomial, parts.groups())
            if top and bottom:
                return self._ring.quotient(top, bottom)
        return super().element(text)

    def _polynomial(self, text: str) -> Any:
        """None unless the text is a sum of monomials with whole coefficients, of a modest size."""
        pieces = re.split("([-+])", text if text[0] == "-" else "+" + text)[1:]
        if len(pieces) > 2 * MAX_TERMS:
            return None
        terms: Counter[tuple[int, ...]] = Counter()
        for sign, term in zip(pieces[::2], pieces[1::2], strict=True):
            coefficient, powers = 1, [0] * (len(self._ring.variables) + 1)
            for k, factor in enumerate(re.split(r"(?<!\*)\*(?!\*)", term)):
                found = _FACTOR.fullmatch(factor)
                if found and found[1] and k == 0:
                    coefficient = int(found[1])
                elif found and found[2] in self._places:
                    powers[self._places[found[2]]] += int(found[3] or 1)
                else:
                    return None
            if sum(powers) > MAX_DEGREE // 2:
                return None
            terms[tuple(powers)] += -coefficient if sign == "-" else coefficient
        return self._ring.context.from_dict({k: c for k, c in terms.items() if c})
