"""The integers modulo a prime of any size."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import fmpz, fmpz_mod, fmpz_mod_ctx, nmod

from exactrls.errors import InputError, quoted
from exactrls.fields.base import Element, Field
from exactrls.notation.numbers import library_of
from exactrls.notation.parser import rational_value
from exactrls.pickling import Reduced, pickled


def word_bits() -> int:
    """The width of FLINT's word, which must hold the modulus of an `nmod`."""
    try:
        nmod(0, 2**64 - 1)
    except OverflowError:
        return 32
    return 64


class PrimeField(Field):
    """GF(p) on FLINT's `nmod`, or on `fmpz_mod` if p is past FLINT's word."""

    kind = "prime"

    def __init__(self, p: int) -> None:
        # FLINT aborts the process on a composite modulus, so this test must come first.
        # It is Baillie-PSW: a proof below 2⁶⁴, and with no known exception above.
        if p < 2 or not fmpz(p).is_probable_prime():
            raise InputError(f"the modulus {quoted(fmpz(p))} is not a prime")
        self.p = p
        self.name = f"GF({fmpz(p)})"
        self.residue: Callable[[int], Element] = (
            (lambda value: nmod(value, p)) if p.bit_length() <= word_bits() else fmpz_mod_ctx(p)
        )
        self.zero, self.one = self.residue(0), self.residue(1)

    def convert(self, value: Any) -> Element:
        if isinstance(value, str):
            value = rational_value(value, f"an element of {self.name}")
        if isinstance(value, int):
            return self.residue(value)
        if isinstance(value, Fraction):
            if value.denominator % self.p == 0:
                raise InputError(f"the denominator of {quoted(value)} is zero in {self.name}")
            return self.residue(value.numerator) / self.residue(value.denominator)
        modulus = modulus_of(value)
        if modulus == self.p:
            return self.residue(int(value))
        origin = "" if modulus is None else f" of GF({fmpz(modulus)})"
        raise InputError(f"{quoted(value)}{origin} is not an element of {self.name}")

    def format(self, a: Element) -> str:
        return str(fmpz(int(a)))

    def to_number(self, a: Element) -> int:
        return int(a)

    def to_sympy(self, a: Element) -> Any:
        import sympy

        return sympy.Integer(int(a))

    def to_latex(self, a: Element) -> str:
        return self.format(a)

    def describe(self) -> dict[str, Any]:
        return {"kind": self.kind, "p": str(fmpz(self.p))}

    def __reduce__(self) -> Reduced:
        return pickled(type(self), p=self.p)


def modulus_of(value: Any) -> int | None:
    """The modulus of a residue of FLINT, SymPy or galois, or None for any other value."""
    if isinstance(value, nmod):
        return int(value.modulus())
    if isinstance(value, fmpz_mod):
        return int(value * 0 - 1) + 1  # It does not show its context, but −1 is p − 1.
    library = library_of(value)
    if library == "sympy" and hasattr(value, "modulus"):
        return int(value.modulus())
    if library == "galois" and getattr(type(value), "degree", 0) == 1:
        return int(type(value).order)
    return None
