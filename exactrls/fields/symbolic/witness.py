"""Showing that a polynomial in atoms is not zero, by a ball around its value at one point.

A relation that we miss, such as log(st) = log s + log t, makes a polynomial zero that does not
look it. All that is divided by is shown to be nonzero at one and the same point. So the conditions
of an answer can hold together, and its rank is the true one there.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from flint import acb, arb, fmpq

from exactrls.errors import InputError, quoted
from exactrls.fields.symbolic.algebraic import NumberField, _exact
from exactrls.fields.symbolic.atoms import UNKNOWNS, is_algebraic, operands, owner
from exactrls.fields.symbolic.expressions import Expr, is_complex, rational, sympy_rational
from exactrls.fields.symbolic.radicals import enclosure
from exactrls.fields.symbolic.relations import Polynomial
from exactrls.settings import working_precision

PRECISIONS = (128, 1024, 8192)
REGIONS = range(8)  # Points with symbols of different signs and sizes. The first is the witness.
_MOST_BITS = 1 << 17
_WAVES = 12  # The terms of the function that stands for an undefined one.
_METHODS = {"Abs": "__abs__", "sign": "sgn"}
_NUMBERS = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
}


def _drawn(*seed: object) -> int:
    """48 bits that depend on the seed alone."""
    return int.from_bytes(hashlib.sha256(repr(seed).encode()).digest()[:6], "big")


def _fraction(*seed: object) -> fmpq:
    return fmpq(2**47 + _drawn(*seed), 2**50)  # Between 1/8 and 3/8.


def _declared_value(unknown: Expr, region: int) -> Expr:
    """A value that the unknown may have."""
    name = owner(unknown).name
    scale = (1, -1, 64)[region] if region < 3 else (1, -1, 16, -16)[_drawn(name, region) % 4]
    x, y = (scale * sympy_rational(_fraction(name, part)) for part in "xy")
    n = sympy.Integer(sympy.nextprime(_drawn(name) % 2**10 + 8))
    root = x * sympy.sqrt(2)
    values = [x + sympy.I * y, sympy.I * y] if is_complex(unknown) else []
    values += [
        s * a
        for a in (x, n, 2 * n, 3 * n, root, x * sympy.pi, n**0, 2 * n**0, 0 * n)
        for s in (1, -1)
    ]
    facts = unknown.assumptions0.items()
    for value in values:
        if all(getattr(value, f"is_{fact}", holds) == holds for fact, holds in facts):
            return value
    raise InputError(f"cannot find a value that {quoted(unknown)} is declared to have")


class Point:
    """The values of expressions at one point, at FLINT's working precision."""

    def __init__(self, region: int) -> None:
        self._region = region
        self._known: dict[Expr, acb] = {}

    def __call__(self, part: Expr) -> acb:
        if part not in self._known:
            self._known[part] = self._value(part)
        return self._known[part]

    def _value(self, part: Expr) -> Any:
        if part.is_Rational:
            return acb(rational(part))
        if part in _NUMBERS:
            return acb(_NUMBERS[part]())
        if part.is_Symbol:
            return self(_declared_value(part, self._region))
        if isinstance(part, UNKNOWNS):
            return self._undefined(part)
        if part is sympy.I or isinstance(part, sympy.CRootOf):
            return enclosure(part)
        values: list[Any] = [self(argument) for argument in part.args]
        if part.is_Add or part.is_Mul:
            return sum(values) if part.is_Add else math.prod(values)
        if part.is_Pow:
            return values[0] ** (int(part.exp) if part.exp.is_Integer else values[1])
        name = part.func.__name__
        if name == "atan2":
            y, x = values
            return acb(arb.atan2(y.real, x.real) if y.imag == 0 == x.imag else arb.nan())
        if name in ("re", "im"):
            return acb(values[0].real if name == "re" else values[0].imag)
        return acb(getattr(values[0], _METHODS.get(name, name))())

    def _undefined(self, unknown: Expr) -> acb:
        """One fixed function stands for each name: equal arguments must give equal values.

        It is a sum of exponentials, whose derivatives are at hand, and it has one sign.
        """
        arguments, name = operands(unknown), owner(unknown).name
        is_derivative = isinstance(unknown, sympy.Derivative)
        counts = dict(map(tuple, unknown.variable_count)) if is_derivative else {}
        value = unknown.expr if is_derivative else unknown
        if value.is_rational or value.is_irrational:  # Only a constant is smooth and stays so.
            return acb(0) if is_derivative else self(_declared_value(value, self._region))
        total = acb(0)
        for wave in range(_WAVES):
            term = acb(_fraction(name, wave), _fraction(name, wave, "i") * is_complex(value))
            for i, argument in enumerate(arguments):
                rate = acb(_fraction(name, wave, i, len(arguments)) * 8 - 2)
                term *= (rate * self(argument)).exp() * rate ** int(counts.get(argument, 0))
            total += term / _WAVES
        if value.is_imaginary or value.is_zero:
            return acb(0, total.real * (not value.is_zero))
        is_turned = self._region % 2 and not value.is_nonnegative
        return -total if value.is_nonpositive or is_turned else total


class Witness:
    """Evaluates the polynomials of a ring whose variables stand for these expressions."""

    def __init__(self, constants: NumberField, meanings: Sequence[Expr]) -> None:
        self._meanings = [constants.tower.theta, *meanings]
        self._points: dict[tuple[int, int], Point] = {}

    def ball(self, p: Polynomial, bits: int, region: int = REGIONS[0]) -> acb:
        point = self._points.setdefault((bits, region), Point(region))
        with working_precision(bits):
            powers: dict[tuple[int, int], acb] = {}
            total = acb(0)
            for exponents, c in p.terms():
                term = acb(c)
                for i, k in enumerate(exponents):
                    if k:
                        if (i, k) not in powers:
                            powers[i, k] = point(self._meanings[i]) ** int(k)
                        term *= powers[i, k]
                total += term
            return total

    def shows_nonzero(self, p: Polynomial, anywhere: bool = False) -> bool:
        regions = REGIONS if anywhere else REGIONS[:1]
        balls = (self.ball(p, bits, region) for bits in PRECISIONS for region in regions)
        return any(ball.is_finite() and not ball.contains(0) for ball in balls)

    def shows_negative(self, p: Polynomial) -> bool:
        return any(self.ball(p, PRECISIONS[0], region).real < 0 for region in REGIONS)

    def rounded(
        self, top: Polynomial, bottom: Polynomial, imaginary: bool, rounding: Callable[[fmpq], Any]
    ) -> Any:
        """The real or the imaginary part of top/bottom, under a rounding that is monotonic."""
        if not top or (not imaginary and top.is_constant() and bottom.is_one()):
            return rounding(top.leading_coefficient() if top else fmpq(0))
        for bits in (*PRECISIONS, _MOST_BITS):
            with working_precision(bits):
                value = self.ball(top, bits) / self.ball(bottom, bits)
            part = value.imag if imaginary else value.real
            if part.is_finite() and abs(part.mid().man_exp()[1]) < 4 * _MOST_BITS:
                centre, radius = (_exact(x) for x in (part.mid(), part.rad()))
                if (low := rounding(centre - radius)) == rounding(centre + radius):
                    return low
        raise InputError(f"cannot round a number with {_MOST_BITS:,} bits; use to_sympy()")

    def refusal(self, p: Polynomial) -> InputError:
        used = [m for m, k in zip(self._meanings[1:], p.degrees()[1:], strict=True) if k > 0]
        atoms = [m for m in used if not m.is_Symbol and not is_algebraic(m)] or used
        return InputError(
            f"cannot decide whether an expression in {', '.join(map(quoted, atoms[:6]))} is zero; "
            "simplify the entries so that equal parts are written alike, or give the symbols values"
        )
