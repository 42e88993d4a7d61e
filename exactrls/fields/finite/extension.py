"""GF(p^k) for k ≥ 2, on FLINT's `fq_default`. Its generator is written `a`."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from flint import fmpq, fmpz, fmpz_mod_poly_ctx, fmpz_poly, fq_default, fq_default_ctx

from exactrls.errors import InputError, quoted
from exactrls.fields.base import Element, Field
from exactrls.fields.finite.prime import PrimeField
from exactrls.limits import MAX_FINITE_DEGREE
from exactrls.notation.numbers import library_of
from exactrls.notation.parser import Algebra, Meaningless
from exactrls.notation.sums import sum_latex, sum_text
from exactrls.pickling import Reduced, pickled


class FiniteField(Field):
    """Polynomials in a over GF(p), modulo an irreducible one. The Hermitian form is x ↦ x^√q."""

    kind = "finite"

    numbered: bool = False
    """True if it came from galois, so that integers in a user's input go by `from_number`.

    It is no part of the field's identity, and `convert` reduces an integer modulo p either way.
    """

    def __init__(
        self,
        p: int,
        degree: int,
        modulus: list[int] | None = None,
        hermitian: bool = False,
        numbered: bool = False,
    ) -> None:
        self._prime = PrimeField(p)
        self.p, self.degree, self.hermitian, self.numbered = p, degree, hermitian, numbered
        order = fmpz(p) ** degree if p.bit_length() * degree <= 24 else f"{fmpz(p)}^{degree}"
        self.name = f"GF({order}{', hermitian' if hermitian else ''})"
        if hermitian and degree % 2:
            raise InputError(
                f"GF({order}) has the odd degree {degree}, so it has no Hermitian form"
            )
        if modulus is None:
            self._context: Any = fq_default_ctx(p, degree, "a")
        else:
            polynomial = fmpz_mod_poly_ctx(p)(fmpz_poly(list(modulus)))
            shown = quoted(_text(polynomial.coeffs()))
            if polynomial.degree() != degree:
                raise InputError(f"GF({order}) needs a modulus of degree {degree}, not {shown}")
            if not polynomial.is_irreducible():
                raise InputError(f"the modulus {shown} is reducible over {self._prime.name}")
            self._context = fq_default_ctx(modulus=polynomial.monic(), var="a")
        self.modulus = [int(c) for c in self._context.modulus().coeffs()]
        self.zero, self.one = self._context.zero(), self._context.one()

    def convert(self, value: Any) -> Element:
        if isinstance(value, str):
            return _Reader(self).read(value, f"an element of {self.name}, such as a+1")
        if isinstance(value, fq_default) and _belongs(value, self.zero):
            return value
        if (found := extension_of(value)) is not None:
            if found != (self.p, self.modulus):
                raise InputError(f"{quoted(value)} belongs to another field than {self.name}")
            if isinstance(value, fq_default):
                return self._context(list(value.to_list()))
            return self.from_number(int(value))
        try:
            return self._context(int(self._prime.convert(value)))
        except InputError as error:
            raise InputError(
                str(error).replace(f"of {self._prime.name}", f"of {self.name}")
            ) from None

    @property
    def generator(self) -> Element:
        return self._context.gen()

    def conjugate(self, a: Element) -> Element:
        return a.frobenius(self.degree // 2) if self.hermitian else a

    def format(self, a: Element) -> str:
        return _text(a.to_list())

    def to_number(self, a: Element) -> int:
        """The coefficients as the digits of one integer in base p, as galois has it."""
        return sum(int(c) * self.p**k for k, c in enumerate(a.to_list()))

    def from_number(self, number: int) -> Element:
        """The inverse of `to_number`."""
        digits = []
        while number:
            number, digit = divmod(number, self.p)
            digits.append(digit)
        return self._context(digits)

    def from_coefficients(self, coefficients: list[int]) -> Element:
        """The polynomial in a with these coefficients, lowest power first."""
        return self._context(coefficients)

    def to_sympy(self, a: Element) -> Any:
        import sympy

        return sympy.Add(*(int(c) * sympy.Symbol("a") ** k for k, c in enumerate(a.to_list())))

    def to_latex(self, a: Element) -> str:
        return sum_latex(_terms(a.to_list(), "a^{{{}}}"))

    def notes(self) -> tuple[str, ...]:
        return (f"a is a root of {_text(self.modulus)}.",)

    def describe(self) -> dict[str, Any]:
        modulus = [str(fmpz(c)) for c in self.modulus]
        p = str(fmpz(self.p))
        return {"kind": self.kind, "p": p, "modulus": modulus, "hermitian": self.hermitian}

    def __reduce__(self) -> Reduced:
        return pickled(
            FiniteField,
            p=self.p,
            degree=self.degree,
            modulus=self.modulus,
            hermitian=self.hermitian,
            numbered=self.numbered,
        )


def is_numbered(field: Field | None) -> bool:
    """Whether this is a GF(p^k) that came from galois."""
    return isinstance(field, FiniteField) and field.numbered


def _terms(coefficients: Any, power: str) -> list[tuple[fmpq, list[str]]]:
    names = [[], ["a"], *([power.format(k)] for k in range(2, len(coefficients)))]
    return [(fmpq(int(c)), name) for c, name in zip(coefficients, names, strict=False)][::-1]


def _text(coefficients: Any) -> str:
    return sum_text(_terms(coefficients, "a^{}"))


def _belongs(value: Element, zero: Element) -> bool:
    try:
        zero + value
    except ValueError:
        return False
    return True


def extension_of(value: Any) -> tuple[int, list[int]] | None:
    """p and the modulus, lowest power first, for an element of FLINT's or of a galois GF(p^k)."""
    if isinstance(value, fq_default):  # It does not show its context, but −1 and aᵏ give it away.
        zero: Any = value * 0
        minus_one = (zero - 1).to_list()
        p, top = int(minus_one[0]) + 1, -((zero + fmpz_poly([0, 1])) ** len(minus_one))
        return p, [*map(int, top.to_list()), 1]
    if library_of(value) == "galois" and getattr(type(value), "degree", 0) > 1:
        return galois_modulus(type(value))
    return None


def galois_modulus(kind: Any) -> tuple[int, list[int]]:
    return int(kind.characteristic), [int(c) for c in kind.irreducible_poly.coeffs][::-1]


class _Reader(Algebra):
    def __init__(self, field: FiniteField) -> None:
        self._field = field

    def number(self, value: int | Fraction) -> Element:
        return self._field.convert(value)

    def name(self, name: str, is_quoted: bool) -> Element:
        return self._field.generator if name == "a" else super().name(name, is_quoted)


class _PolynomialReader(Algebra):
    """Polynomials with integer coefficients, in any one letter."""

    _letter: str | None = None

    def number(self, value: int | Fraction) -> fmpz_poly:
        if value.denominator != 1:
            raise Meaningless("a fraction")
        return fmpz_poly([value.numerator])

    def name(self, name: str, is_quoted: bool) -> fmpz_poly:
        self._letter = self._letter or name
        return fmpz_poly([0, 1]) if name == self._letter else super().name(name, is_quoted)

    def power(self, base: Any, exponent: Fraction) -> Any:
        if not 0 <= exponent * max(base.degree(), 1) <= MAX_FINITE_DEGREE:
            raise Meaningless("a negative or a large power")
        return super().power(base, exponent)


def coefficients_of(modulus: Any) -> list[int]:
    """A user's modulus, lowest power first: text, a list in that order, or a polynomial."""
    library = library_of(modulus)
    if library == "sympy":
        modulus = str(modulus.as_expr())
    if isinstance(modulus, str):
        modulus = _PolynomialReader().read(modulus, "a polynomial such as x^2+x+1")
    try:
        if library == "galois":
            return [int(c) for c in modulus.coeffs][::-1]
        if hasattr(modulus, "coeffs"):
            return [int(c) for c in modulus.coeffs()]
        return [c.__index__() for c in modulus]
    except (TypeError, AttributeError):
        raise InputError(f'the modulus must be like "x^2+x+1", not {quoted(modulus)}') from None
