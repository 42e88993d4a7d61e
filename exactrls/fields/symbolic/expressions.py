"""SymPy expressions: the one for an entry, built from our own parse tree if it is text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpq, fmpq_poly
from sympy.core.function import AppliedUndef, UndefinedFunction

from exactrls.errors import InputError, quoted
from exactrls.fields.symbolic.folding import Expr as Expr
from exactrls.fields.symbolic.folding import fold
from exactrls.fields.symbolic.roots import check_root
from exactrls.limits import MAX_ARGUMENT_BITS, MAX_DERIVATIVE, MAX_EXPONENT, MAX_FIELD_DEGREE
from exactrls.notation.numbers import Complex, library_of, plain
from exactrls.notation.parser import Algebra, Meaningless

CONSTANTS = {"I": sympy.I, "i": sympy.I, "j": sympy.I, "pi": sympy.pi}
FUNCTIONS = {
    name: getattr(sympy, name)
    for name in (
        *("sqrt", "cbrt", "exp", "log", "ln", "sin", "cos", "tan", "cot", "sec", "csc"),
        *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asin", "acos", "atan", "atan2"),
        *("asinh", "acosh", "atanh", "erf", "erfc", "Abs", "sign", "re", "im", "conjugate"),
    )
} | {"abs": sympy.Abs, "conj": sympy.conjugate}
_NUMBERS = {"EulerGamma": sympy.EulerGamma, "Catalan": sympy.Catalan}
_OTHER_CALLS = {"CRootOf", "Derivative", "diff", "constant"}


def is_reserved(name: str) -> bool:
    """Whether `name(t)` would be misread as an undefined function, as `Sin(t)` or `gamma(t)`."""
    if name in _OTHER_CALLS or name in FUNCTIONS or name in CONSTANTS:
        return True
    return len(name) > 1 and name.lower().removeprefix("arc").rstrip("0123456789") in _KNOWN


_KNOWN = {name.lower() for name in (*sympy.functions.__all__, *FUNCTIONS, "lg", "mod", "pow")}


def is_complex(unknown: Expr) -> bool:
    """Whether a symbol, a function's value or an element is declared not to be just real."""
    return bool(unknown.is_real is False or (unknown.is_complex and not unknown.is_real))


class _Builder(Algebra):
    def __init__(self, symbols: Mapping[str, Expr]) -> None:
        self._symbols = symbols

    def number(self, value: int | Fraction) -> Expr:
        return sympy.Rational(value.numerator, value.denominator)

    def name(self, name: str, is_quoted: bool) -> Expr:
        if name in CONSTANTS and not is_quoted:
            return CONSTANTS[name]
        if not is_quoted:
            plain(name)  # Refuses inf and nan.
        return self._named(name, sympy.Symbol, sympy.Symbol)

    def _named(self, name: str, kinds: Any, make: Callable[[str], Expr]) -> Expr:
        found = self._symbols[name] if name in self._symbols else make(name)
        if not isinstance(found, kinds):
            raise InputError(f"{quoted(name)} stands for two different things; is a * missing?")
        return found

    def call(self, function: str, arguments: list[Expr]) -> Expr:
        if function == "CRootOf" and len(arguments) == 2:
            return _root_of(*arguments)
        for argument in arguments:
            _require_short(argument)
        if function in ("Derivative", "diff"):
            return _derivative(*arguments)
        if function == "constant" and len(arguments) == 1 and str(arguments[0]) in _NUMBERS:
            return _NUMBERS[str(arguments[0])]
        is_undefined = function in self._symbols or any(a.free_symbols for a in arguments)
        if is_undefined and not is_reserved(function):
            return self.applied(function, arguments)
        if function not in FUNCTIONS:
            known = ", ".join(FUNCTIONS)
            raise InputError(f"{quoted(function)} is not one of the functions {known}")
        if len(arguments) != (count := 1 + (function == "atan2")):
            raise InputError(f"{quoted(function)} takes {count} argument{'s' * (count - 1)}")
        if function == "exp":
            return self.raised(sympy.E, arguments[0])
        with _refusing(function):
            return _defined(FUNCTIONS[function](*arguments))

    def applied(self, function: str, arguments: list[Expr]) -> Expr:
        if any(s.name == function for a in arguments for s in a.atoms(sympy.Symbol)):
            raise InputError(f"{quoted(function)} stands for two different things; is a * missing?")
        return self._named(function, UndefinedFunction, sympy.Function)(*arguments)

    def element_at(self, array: str, indices: list[Expr]) -> Expr:
        found = self._named(array, sympy.IndexedBase | sympy.MatrixSymbol, sympy.IndexedBase)
        with _refusing(array):
            return found[tuple(indices)]

    def raised(self, base: Expr, exponent: Expr) -> Expr:
        _require_short(base)
        if base is not sympy.E or exponent.has(sympy.log):  # SymPy would work out 3^(10^9).
            largest = max((abs(k) for k in exponent.atoms(sympy.Rational)), default=0)
            if largest > MAX_EXPONENT:
                raise InputError(f"an exponent is past the limit of {MAX_EXPONENT:,}")
        return _defined(base**exponent)

    def power(self, base: Expr, exponent: Fraction) -> Expr:
        return _defined(base ** self.number(exponent))

    def sum(self, terms: Iterable[Expr]) -> Expr:
        return sympy.Add(*terms)

    def product(self, factors: Iterable[Expr]) -> Expr:
        return sympy.Mul(*factors)


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, IndexError, sympy.tensor.indexed.IndexException):
        raise InputError(f"{quoted(name)} does not take these arguments") from None


def _require_short(argument: Expr) -> None:
    sizes = (max(abs(k.p), k.q).bit_length() for k in argument.atoms(sympy.Rational))
    if max(sizes, default=0) > MAX_ARGUMENT_BITS:
        raise InputError(f"an argument is past the limit of {MAX_ARGUMENT_BITS:,} bits")


def _derivative(function: Expr, *rest: Expr) -> Expr:
    """Derivative(f(t), t, t) or Derivative(f(t), t, 2), of an undefined function."""
    if not isinstance(function, AppliedUndef | sympy.Derivative) or not rest:
        raise InputError("a derivative is written as in Derivative(f(t), t)")
    if not rest[0].is_Symbol or not all(a.is_Symbol or (a.is_Integer and a > 0) for a in rest):
        raise InputError("a derivative is written as in Derivative(f(t), t)")
    order = sum(1 if a.is_Symbol else a - 1 for a in rest) + getattr(
        function, "derivative_count", 0
    )
    if order > MAX_DERIVATIVE:
        raise InputError(f"a derivative has an order past the limit of {MAX_DERIVATIVE}")
    with _refusing("Derivative"):
        return sympy.Derivative(function, *rest)


def _defined(value: Expr) -> Expr:
    if value is sympy.zoo or value is sympy.nan:
        raise ZeroDivisionError
    return value


def _root_of(polynomial: Expr, index: Expr) -> Expr:
    def variable(leaf: Expr) -> fmpq_poly:
        if not leaf.is_Rational and {leaf} != polynomial.free_symbols:
            raise Meaningless("not a polynomial in one variable")
        return fmpq_poly([rational(leaf)] if leaf.is_Rational else [0, 1])

    def power(base: fmpq_poly, exponent: int) -> fmpq_poly:
        if not 0 <= exponent * max(base.degree(), 1) <= MAX_FIELD_DEGREE:
            raise Meaningless("not a polynomial of a small degree")
        return base**exponent

    found = fold(polynomial, variable, power)
    if not (index.is_Integer and 0 <= index < found.degree() <= MAX_FIELD_DEGREE):
        raise Meaningless("no such root")
    check_root(found.numer(), int(index))
    return sympy.CRootOf(sympy_polynomial(found), index)


def sympy_polynomial(polynomial: fmpq_poly) -> Any:
    return sympy.Poly(list(map(sympy_rational, polynomial.coeffs()))[::-1], sympy.Symbol("x"))


def rational(value: Expr) -> fmpq:
    return fmpq(int(value.p), int(value.q))


def sympy_rational(value: Any) -> Expr:
    return sympy.Rational.from_coprime_ints(int(value.numerator), int(value.denominator))


def as_expression(value: Any, symbols: Mapping[str, Expr] | None = None) -> Expr:
    """The SymPy expression for an entry. In text, a name among `symbols` stands for that symbol."""
    if isinstance(value, sympy.Expr):
        return value
    if isinstance(value, int | Fraction):
        return sympy_rational(value)
    if isinstance(value, str):
        return _Builder(symbols or {}).read(value, "a number")
    if isinstance(value, complex):
        value = Complex(plain(value.real), plain(value.imag))
    if isinstance(value, Complex):
        return sympy_rational(value.real) + sympy.I * sympy_rational(value.imag)
    if library_of(value) == "sympy" and callable(
        getattr(type(value), "parent", None)
    ):  # An element of a domain
        domain = value.parent()
        if domain.characteristic() == 0:
            return domain.to_sympy(value)
    if library_of(value) == "sympy" and hasattr(value, "as_expr"):
        return value.as_expr()
    raise InputError(f"{quoted(value)} is not a number")


def without_floats(value: Expr, read: Callable[[Expr], int | Fraction]) -> Expr:
    """The expression with each Float made exact by our `floats` rule, before SymPy can guess."""
    if not isinstance(value, sympy.Basic):
        return value
    if not _has_float(value):
        return value
    floats = value.atoms(sympy.Float)
    return value.xreplace({number: sympy_rational(read(number)) for number in floats})


def _has_float(value: Expr) -> bool:
    """As `value.has(Float)`, which is slow."""
    parts = [value]
    for part in parts:
        if isinstance(part, sympy.Float):
            return True
        parts += getattr(part, "args", ())
    return False
