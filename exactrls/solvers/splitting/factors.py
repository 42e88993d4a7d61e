"""SymPy expressions, with the fields' exact zero test and FLINT's factoring."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache

import sympy
from flint import fmpq_mpoly_ctx
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from exactrls.errors import InputError, quoted
from exactrls.fields.symbolic.expressions import Expr, rational, sympy_rational
from exactrls.kernels import Block
from exactrls.limits import MAX_CASE_TERMS, MAX_FACTORED_DEGREE
from exactrls.reading import gather_matrix, read

UNKNOWN = sympy.Symbol, sympy.Indexed, MatrixElement, AppliedUndef, sympy.Derivative, sympy.Subs
"""What has a value of its own at a point. That of t says nothing of f(t), nor that of f′(t)."""


def blocks(*matrices: Expr) -> list[Block]:
    """SymPy matrices as blocks in the least field that holds them all."""
    return read([gather_matrix(matrix, "this case", None) for matrix in matrices])


def as_sympy(block: Block) -> Expr:
    return sympy.ImmutableMatrix(*block.shape, list(map(block.field.to_sympy, block.entries())))


@lru_cache(1024)
def scalar(expression: Expr) -> Block:
    """The expression as a 1×1 block."""
    return blocks(sympy.Matrix([[expression]]))[0]


def normal(expression: Expr) -> Expr:
    """The expression in lowest terms. It is 0 exactly if it is zero everywhere."""
    return expression if expression.is_Rational else as_sympy(scalar(expression))[0]


def conjugate(expression: Expr) -> Expr:
    return as_sympy(scalar(expression).H)[0]


def is_real(expression: Expr) -> bool:
    return scalar(expression) == scalar(expression).H


def unknowns(*expressions: Expr) -> list[Expr]:
    """The symbols, and what counts as one, in order."""
    found, waiting = set(), list(expressions)
    while waiting:
        part = waiting.pop()
        if isinstance(part, UNKNOWN):
            found.add(part)
        elif not isinstance(part, sympy.CRootOf):
            waiting += part.args
    return sorted(found, key=sympy.default_sort_key)


def put(expression: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """The expression or matrix with values in place of its unknowns."""
    result = expression.xreplace({t: t for t in expression.atoms(*UNKNOWN)} | dict(values))
    result = result.replace(
        lambda part: part.func in (sympy.cosh, sympy.sinh) and part.has(sympy.log),
        lambda part: part.rewrite(sympy.exp),
    )
    return result.replace(
        lambda part: part.func in (sympy.cos, sympy.sin, sympy.exp) and part.has(sympy.acos),
        lambda part: sympy.expand_trig(without_phases(part)),
    )


def without_phases(expression: Expr) -> Expr:
    """With cos u + i sin u for each exp(iu)."""
    return expression.replace(
        lambda part: part.func is sympy.exp and part.exp.has(sympy.I),
        lambda part: sympy.cos(part.exp / sympy.I) + sympy.I * sympy.sin(part.exp / sympy.I),
    )


def as_declared(expression: Expr) -> Expr:
    """The expression with what we take as real declared so, for SymPy to judge its sign."""
    undeclared = (t for t in unknowns(expression) if not t.is_real and is_real(t))
    return put(expression, {t: sympy.Dummy(real=True) for t in undeclared})


def admits(unknown: Expr, value: Expr) -> bool:
    """False if the value certainly breaks what is assumed of the unknown."""
    is_irrational = value.is_number and not value.is_Rational  # It is in lowest terms.
    if is_irrational and (unknown.is_rational or (is_real(unknown) and not _is_real_number(value))):
        return False
    facts, declared = unknown.assumptions0 if unknown.is_Symbol else {}, as_declared(value)
    return all(getattr(declared, f"is_{fact}") in (holds, None) for fact, holds in facts.items())


def _is_real_number(value: Expr) -> bool:
    return bool(value.is_real) or is_real(value)


@lru_cache(1024)
def factors(expression: Expr) -> tuple[Expr, ...] | None:
    """The factors of the numerator that have unknowns, or None if it is zero everywhere."""
    top = normal(expression.as_numer_denom()[0]).as_numer_denom()[0]
    if top == 0:
        return None
    if not unknowns(top):
        return ()
    unit = sympy.Dummy()
    polynomial = sympy.Poly(top.xreplace({sympy.I: unit}), domain=sympy.QQ)
    if polynomial.length() > MAX_CASE_TERMS or polynomial.total_degree() > MAX_FACTORED_DEGREE:
        return (top,)
    ring = fmpq_mpoly_ctx.get(("x", len(polynomial.gens)), "lex")
    whole = ring.from_dict({powers: rational(c) for powers, c in polynomial.terms()})
    found = (
        sympy.Add(*(_term(c, polynomial.gens, powers) for powers, c in factor.terms()))
        for factor, _ in whole.factor()[1]
    )
    return simplest_first(f.xreplace({unit: sympy.I}) for f in found if set(unknowns(f)) - {unit})


def _term(coefficient: object, bases: Iterable[Expr], powers: Iterable[object]) -> Expr:
    parts = (base ** sympy_rational(k) for base, k in zip(bases, powers, strict=True))
    return sympy.Mul(sympy_rational(coefficient), *parts)


def nonzero_factors(expressions: Iterable[Expr]) -> tuple[Expr, ...]:
    """The factors of expressions of which none is zero everywhere."""
    found: list[Expr] = []
    for expression in expressions:
        if (parts := factors(expression)) is None:
            raise InputError("a denominator is zero throughout this case")
        found += parts
    return simplest_first(found)


def denominators(*matrices: Expr) -> tuple[Expr, ...]:
    """The factors that must be nonzero for the entries to be defined."""
    found = set()
    for part in sympy.Tuple(*matrices).atoms(sympy.Pow, sympy.log, sympy.tan):
        if part.func is sympy.tan:
            found.add(sympy.cos(part.args[0]))
        elif part.func is sympy.log or part.exp.is_negative:
            found.add(part.args[0])
        elif not part.exp.is_number and unknowns(part.base) and not part.base.is_positive:
            raise InputError(f"cannot tell where {quoted(part)} is defined")
    return nonzero_factors(found)


def size(expression: Expr) -> int:
    return sum(1 for _ in sympy.preorder_traversal(expression))


def simplest_first(expressions: Iterable[Expr]) -> tuple[Expr, ...]:
    return tuple(sorted(set(expressions), key=lambda f: (size(f), sympy.default_sort_key(f))))
