"""Number fields: the rationals with some square roots, nested radicals or roots of unity."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import sympy
from flint import fmpq, fmpq_poly, fmpz, fmpz_mat

from exactrls.errors import InputError
from exactrls.fields.symbolic.expressions import Expr, as_expression, rational, sympy_polynomial
from exactrls.fields.symbolic.folding import scaled_terms
from exactrls.fields.symbolic.naming import named_basis, roots_of_unity
from exactrls.fields.symbolic.radicals import text_of, turn_of
from exactrls.fields.symbolic.simple import SimpleExtension, sympy_sum
from exactrls.fields.symbolic.tower import Tower
from exactrls.notation.numbers import format_decimal, to_float, to_fmpq
from exactrls.notation.sums import complex_decimal, sum_latex, sum_text
from exactrls.pickling import Reduced, pickled


@dataclass(frozen=True, slots=True)
class Algebraic:
    """A polynomial in the tower's θ."""

    polynomial: fmpq_poly
    tower: Tower = field(compare=False)

    def __add__(self, other: Algebraic) -> Algebraic:
        return Algebraic(self.polynomial + other.polynomial, self.tower)

    def __sub__(self, other: Algebraic) -> Algebraic:
        return Algebraic(self.polynomial - other.polynomial, self.tower)

    def __neg__(self) -> Algebraic:
        return Algebraic(-self.polynomial, self.tower)

    def __mul__(self, other: Algebraic) -> Algebraic:
        return Algebraic(self.tower.multiply(self.polynomial, other.polynomial), self.tower)

    def __truediv__(self, other: Algebraic) -> Algebraic:
        return self * Algebraic(self.tower.power(other.polynomial, -1), self.tower)


_tower = lru_cache(64)(Tower)


@lru_cache(1024)
def _product_in(tower: Tower, factors: tuple[Expr, ...]) -> fmpq_poly | None:
    """The value of a product, or None if it has a symbol."""
    product = sympy.Mul(*factors, evaluate=False)
    return None if product.free_symbols else tower.element(product)


class NumberField(SimpleExtension):
    """The least field that holds some algebraic numbers and their complex conjugates.

    `domain` is a SymPy domain for the same field, in which entries may then come and go.
    """

    kind, definite = "algebraic", True

    def __init__(self, constants: tuple[Expr, ...], domain: Any = None) -> None:
        self.tower, self.domain = _tower(constants), domain
        self.tower = _tower(tuple(self.tower.generators))  # Equal fields share their elements.
        self.modulus = self.tower.modulus
        self._texts = [text_of(generator) for generator in self.tower.generators]
        self.name = f"QQ({', '.join(self._texts)})"
        self.zero, self.one = (Algebraic(fmpq_poly(k), self.tower) for k in (0, 1))
        names, values = zip(*named_basis(self.tower), strict=True)
        split = [name.as_coeff_Mul() for name in names]
        scales = [rational(scale) for scale, _ in split]
        self._names = [name for _, name in split]
        self._to_names, self._names_below = (
            self.tower.coordinates([a / c for a, c in zip(values, scales, strict=True)])
            .inv()
            .numer_denom()
        )
        self._names_are_powers = self._to_names.is_one() and self._names_below == 1
        roots = roots_of_unity(self.tower)
        self._roots_of_unity = {  # A multiple of one reads better than its sum over the basis.
            str(value / size): (size, name)
            for name, value in roots
            for size in [abs(value.leading_coefficient())]
        }
        self._root_heights = {_height(value) for _, value in roots}
        has_waves = any(g.func in (sympy.cos, sympy.sin) for g in self.tower.generators)
        change = None if self._names_are_powers else (self._to_names, self._names_below)
        is_plain = domain is None and not roots and not has_waves
        self.plain_basis = (self._names, change) if is_plain else None
        self.conjugate_theta = self.tower.element(self.tower.conjugate(self.tower.theta))
        self.is_real = self.conjugate_theta == self.tower.element(self.tower.theta)

    def convert(self, value: Any) -> Algebraic:
        if isinstance(value, Algebraic) and value.tower.generators == self.tower.generators:
            return Algebraic(value.polynomial, self.tower)
        if self.domain is not None and self.domain.of_type(value):
            value = self.domain.to_sympy(value)
        total = self.zero.polynomial
        for scale, factors in scaled_terms(as_expression(value)):
            try:
                term = _product_in(self.tower, factors)
            except InputError as error:
                raise InputError(
                    str(error).replace("not in the field", f"not in {self.name}")
                ) from None
            if term is None:
                raise InputError(f"a symbol is not an element of {self.name}")
            total = total + term * (scale.p if scale.q == 1 else rational(scale))
        return Algebraic(total, self.tower)

    def polynomial(self, a: Algebraic) -> fmpq_poly:
        return a.polynomial

    def from_numerators(self, numerators: Sequence[Any], denominator: fmpz) -> Algebraic:
        return Algebraic(fmpq_poly(list(numerators), denominator), self.tower)

    def conjugate(self, a: Algebraic) -> Algebraic:
        if self.is_real:
            return a
        return Algebraic(self.tower.compose(a.polynomial, self.conjugate_theta), self.tower)

    def sign(self, a: Algebraic) -> int | None:
        if self.conjugate(a) != a:
            return None
        return self._rounded(a, False, lambda value: (value > 0) - (value < 0))

    def _rounded(self, a: Algebraic, imaginary: bool, rounding: Callable[[fmpq], Any]) -> Any:
        """The real or the imaginary part, under a rounding that is monotonic."""
        twice = a - self.conjugate(a) if imaginary else a + self.conjugate(a)
        square = (twice * twice).polynomial * fmpq(-1 if imaginary else 1, 4)
        if square.is_zero():
            return rounding(fmpq(0))
        # A rational part could sit just where the rounding jumps, and no ball would settle it.
        exact = square.degree() == 0 and square[0].p.is_square() and square[0].q.is_square()
        numerator = a.polynomial.numer()
        for ball in self.tower.enclosures(self.tower.theta, numerator):
            part = ball.imag if imaginary else ball.real
            if part.is_finite() and not part.contains(0):
                if exact:
                    size = fmpq(square[0].p.isqrt(), square[0].q.isqrt())
                    return rounding(size if part > 0 else -size)
                centre, radius = _exact(part.mid()), _exact(part.rad())
                low, high = (
                    rounding((centre + r) / a.polynomial.denom()) for r in (-radius, radius)
                )
                if low == high:
                    return low
        raise AssertionError("unreachable")

    def terms(self, polynomial: fmpq_poly) -> list[tuple[fmpq, Expr]]:
        """An element as a sum of rationals times named numbers."""
        if (
            self._root_heights
            and polynomial.length() > 1
            and _height(polynomial) in self._root_heights
        ):
            size = abs(polynomial.leading_coefficient())
            for scale in size, -size:
                if root := self._roots_of_unity.get(str(polynomial / scale)):
                    return [(scale / root[0], root[1])]
        weights, below = polynomial.numer().coeffs(), polynomial.denom()
        if not self._names_are_powers:
            column = fmpz_mat(k := len(self._names), 1, weights + [0] * (k - len(weights)))
            weights, below = (self._to_names * column).entries(), below * self._names_below
        pairs = zip(weights, self._names, strict=False)
        found = [(fmpq(weight, below), name) for weight, name in pairs if weight]
        return (len(found) > 1 and self._as_wave(polynomial)) or found

    @cached_property
    def _waves(self) -> dict[str, tuple[fmpq, Expr]]:
        """The cosine of each multiple of a generator's angle, made monic: its scale and turn."""
        waves = {}
        for generator in self.tower.generators:
            if generator.func in (sympy.cos, sympy.sin):
                turn, x = turn_of(generator), self.tower.known[generator]
                before, value = fmpq_poly(1), x
                for k in range(1, turn.q // 2 + 1):
                    if value.length() > 1:
                        scale = value.leading_coefficient()
                        waves[str(value / scale)] = scale, k * turn
                    before, value = value, 2 * self.tower.multiply(x, value) - before
        return waves

    def _as_wave(self, polynomial: fmpq_poly) -> list[tuple[fmpq, Expr]] | None:
        """An element as a multiple of one cosine, if it is one."""
        if not self._waves:
            return None
        scale = polynomial.leading_coefficient()
        if (found := self._waves.get(str(polynomial / scale))) is None:
            return None
        sign, name = sympy.cos(2 * sympy.pi * found[1]).as_coeff_Mul()
        if name.func not in (sympy.cos, sympy.sin):
            return None
        if name.args[0] > sympy.pi / 4:  # sin 1° rather than cos 89°
            other = sympy.sin if name.func is sympy.cos else sympy.cos
            name = min(name, other(sympy.pi / 2 - name.args[0]), key=lambda x: len(text_of(x)))
        return [(scale / found[0] * rational(sign), name)]

    def format(self, a: Algebraic) -> str:
        return sum_text((c, factor_texts(name)) for c, name in self.terms(a.polynomial))

    def export(self, a: Algebraic) -> Any:
        expression = self.to_sympy(a)
        return expression if self.domain is None else self.domain.from_sympy(expression)

    def to_number(self, a: Algebraic) -> float | complex:
        def part(imaginary: bool) -> float:
            return self._rounded(a, imaginary, lambda value: to_float(int(value.p), int(value.q)))

        return part(False) if self.is_real else complex(part(False), part(True))

    def to_decimal(self, a: Algebraic, digits: int) -> str:
        def part(imaginary: bool) -> str:
            return self._rounded(a, imaginary, lambda value: format_decimal(value, digits))

        return complex_decimal(part(False), part(True))

    def to_sympy(self, a: Algebraic) -> Expr:
        return sympy_sum(self.terms(a.polynomial))

    def to_latex(self, a: Algebraic) -> str:
        return sum_latex((c, factor_latex(name)) for c, name in self.terms(a.polynomial))

    @cached_property
    def sympy_domain(self) -> Any:
        """The field as a SymPy domain on the same θ."""
        if self.tower.degree == 1:
            return sympy.QQ
        return sympy.QQ.algebraic_field((sympy_polynomial(self.tower.modulus), self.tower.theta))

    def in_sympy_domain(self, polynomial: fmpq_poly) -> Any:
        coefficients = [sympy.QQ(int(c.p), int(c.q)) for c in polynomial.coeffs()][::-1]
        if self.tower.degree == 1:
            return coefficients[0] if coefficients else sympy.QQ.zero
        return self.sympy_domain(coefficients)

    def from_sympy_domain(self, value: Any) -> fmpq_poly:
        coefficients = [value] if self.tower.degree == 1 else value.to_list()[::-1]
        return fmpq_poly(list(map(to_fmpq, coefficients)))

    def generators(self) -> tuple[Expr, ...]:
        return tuple(self.tower.generators)

    def describe(self) -> dict[str, Any]:
        return {"kind": self.kind, "generators": self._texts}

    def __reduce__(self) -> Reduced:
        extension = self.domain and self.domain.ext.as_expr()  # The domain does not pickle.
        return pickled(_restore, constants=self.generators(), extension=extension)


def _restore(constants: tuple[Expr, ...], extension: Expr | None) -> NumberField:
    return NumberField(
        constants, None if extension is None else sympy.QQ.algebraic_field(extension)
    )


@lru_cache(4096)
def factor_texts(name: Expr) -> tuple[str, ...]:
    return () if name == 1 else (f"({text_of(name)})" if name.is_Add else text_of(name),)


@lru_cache(4096)
def factor_latex(name: Expr) -> tuple[str, ...]:
    # The round trip renames the variable of a CRootOf, which is the only text of a user's here.
    return () if name == 1 else (sympy.latex(as_expression(text_of(name))),)


def _height(polynomial: fmpq_poly) -> int:
    """The bits of the longest coefficient, once they are coprime integers. Multiples share it."""
    numerator = polynomial.numer()
    return int((numerator // numerator.content()).height_bits())


def _exact(number: Any) -> fmpq:
    mantissa, exponent = number.man_exp()
    return fmpq(mantissa) * fmpq(fmpz(2)) ** int(exponent)
