"""SymPy expressions: building one from our own parse tree, and taking one apart."""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
from flint import fmpq, fmpq_poly
from sympy.core.function import AppliedUndef, UndefinedFunction

from exactrls.errors import InputError, quoted
from exactrls.fields.symbolic.roots import check_root
from exactrls.limits import MAX_ARGUMENT_BITS, MAX_DERIVATIVE, MAX_EXPONENT, MAX_FIELD_DEGREE
from exactrls.notation.numbers import Complex, library_of, plain
from exactrls.notation.parser import Algebra, Meaningless

Expr = Any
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
_RATIOS = {
    sympy.tan: (1, -1),  # The powers of the sine and the cosine.
    sympy.cot: (-1, 1),
    sympy.sec: (0, -1),
    sympy.csc: (-1, 0),
}
_HYPERBOLIC_RATIOS = dict(
    zip((sympy.tanh, sympy.coth, sympy.sech, sympy.csch), _RATIOS.values(), strict=True)
)


class Unsupported(InputError):
    """No field of the kind that was tried holds this part of an entry."""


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


def scaled_terms(expression: Expr) -> list[tuple[Expr, tuple[Expr, ...]]]:
    """Each term of a sum as a rational number and its other factors, which entries often share."""
    terms = []
    for term in expression.args if expression.is_Add else (expression,):
        factors = term.args if term.is_Mul else (term,)
        terms.append(
            (factors[0], factors[1:]) if factors[0].is_Rational else (sympy.S.One, factors)
        )
    return terms


def fold(
    expression: Expr,
    leaf: Callable[[Expr], Any],
    power: Callable[[Any, int], Any] = operator.pow,
    multiply: Callable[[Any, Any], Any] = operator.mul,
    named: Container[Expr] = (),
    add: Callable[[Any, Any], Any] = operator.add,
) -> Any:
    """The value of the sums, products and whole powers, given the value of each other part.

    A product of constants that is among `named` counts as one part.
    """

    def value(part: Expr) -> Any:
        if part in named:
            return leaf(part)
        if part.is_Add or part.is_Mul:
            return reduce(add if part.is_Add else multiply, map(value, _parts(part, named)))
        if part.is_Pow and part.exp.is_Integer:
            if abs(part.exp) > MAX_EXPONENT:
                raise InputError(f"an exponent is past the limit of {MAX_EXPONENT:,}")
            return power(value(part.base), int(part.exp))
        simpler = _unfolded(part)
        return leaf(part) if simpler is None else value(simpler)

    return value(expression)


def leaves(expression: Expr, named: Container[Expr] = ()) -> Iterator[Expr]:
    """The parts that `fold` asks for, other than the rational numbers and the `named` ones."""
    if expression in named:
        return
    if expression.is_Add or expression.is_Mul:
        for part in _parts(expression, named):
            yield from leaves(part, named)
    elif expression.is_Pow and expression.exp.is_Integer:
        yield from leaves(expression.base, named)
    elif (simpler := _unfolded(expression)) is not None:
        yield from leaves(simpler, named)
    elif not expression.is_Rational:
        yield expression


def _parts(expression: Expr, named: Container[Expr]) -> Iterable[Expr]:
    if expression.is_Mul and named:
        constants = [a for a in expression.args if not a.is_Rational and not a.free_symbols]
        if len(constants) > 1 and (whole := sympy.Mul(*constants)) in named:
            return whole, *(a for a in expression.args if a not in constants)
    return expression.args


def _unfolded(part: Expr) -> Expr | None:
    """The same thing in terms that the fields know."""
    if part.func in _RATIOS:
        powers = zip((sympy.sin, sympy.cos), _RATIOS[part.func], strict=True)
        return sympy.Mul(*(function(*part.args) ** k for function, k in powers))
    if part.func in _HYPERBOLIC_RATIOS:
        powers = zip((sympy.sinh, sympy.cosh), _HYPERBOLIC_RATIOS[part.func], strict=True)
        return sympy.Mul(*(function(*part.args) ** k for function, k in powers))
    if part is sympy.GoldenRatio:
        return (1 + sympy.sqrt(5)) / 2
    return part.as_expr() if part.is_AlgebraicNumber else None


def undecidable(part: Expr) -> InputError:
    if part in (sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        return InputError(f"{quoted(part)} is not a finite number")
    return Unsupported(
        f"cannot decide exactly whether an expression in {quoted(part)} is zero; rewrite it with "
        "roots, exp, log, or circular and hyperbolic functions, or give its symbols values"
    )
