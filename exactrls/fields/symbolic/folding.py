"""Taking a SymPy expression apart, into sums, products and whole powers of its leaves."""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Iterable, Iterator
from functools import reduce
from typing import Any

import sympy

from exactrls.errors import InputError, quoted
from exactrls.limits import MAX_EXPONENT

Expr = Any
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
