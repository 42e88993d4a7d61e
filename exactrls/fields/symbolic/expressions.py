"""SymPy expressions: building one from our own parse tree, and taking one apart."""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
from flint import fmpq, fmpq_poly

from exactrls.errors import InputError, quoted
from exactrls.fields.symbolic.roots import check_root
from exactrls.limits import MAX_EXPONENT, MAX_FIELD_DEGREE
from exactrls.notation.numbers import Complex, library_of, plain
from exactrls.notation.parser import Algebra, Meaningless

Expr = Any
CONSTANTS = {"I": sympy.I, "i": sympy.I, "j": sympy.I, "pi": sympy.pi}
_FUNCTIONS = {name: getattr(sympy, name) for name in ("sqrt", "cbrt", "exp", "sin", "cos", "tan")}
_RATIOS = {
    sympy.tan: (1, -1),  # The powers of the sine and the cosine.
    sympy.cot: (-1, 1),
    sympy.sec: (0, -1),
    sympy.csc: (-1, 0),
}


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
        return self._symbols[name] if name in self._symbols else sympy.Symbol(name)

    def call(self, function: str, arguments: list[Expr]) -> Expr:
        if function == "CRootOf" and len(arguments) == 2:
            return _root_of(*arguments)
        if function not in _FUNCTIONS or len(arguments) != 1:
            known = ", ".join(_FUNCTIONS)
            raise InputError(f"{quoted(function)} is not one of the functions {known}")
        return _defined(_FUNCTIONS[function](arguments[0]))

    def power(self, base: Expr, exponent: Fraction) -> Expr:
        return _defined(base ** self.number(exponent))

    def sum(self, terms: Iterable[Expr]) -> Expr:
        return sympy.Add(*terms)

    def product(self, factors: Iterable[Expr]) -> Expr:
        return sympy.Mul(*factors)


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
    if library_of(value) == "sympy" and hasattr(value, "parent"):  # An element of a domain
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
    floats = value.atoms(sympy.Float)
    return value.xreplace({number: sympy_rational(read(number)) for number in floats})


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
    if part.func is sympy.conjugate and part.args[0].is_Symbol:  # Symbols are taken as real.
        return part.args[0]
    if part is sympy.GoldenRatio:
        return (1 + sympy.sqrt(5)) / 2
    return part.as_expr() if part.is_AlgebraicNumber else None


def undecidable(part: Expr) -> InputError:
    if part in (sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        return InputError(f"{quoted(part)} is not a finite number")
    return InputError(
        f"cannot decide exactly whether an expression in {quoted(part)} is zero; if it is "
        "independent of the other entries, put a new symbol in its place"
    )
