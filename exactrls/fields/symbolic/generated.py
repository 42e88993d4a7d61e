"""The least field that holds some SymPy expressions, and the field for a SymPy domain."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import sympy

from exactrls.errors import InputError, quoted
from exactrls.fields.base import Field
from exactrls.fields.rational import FMPQ, SYMPY
from exactrls.fields.symbolic.algebraic import NumberField
from exactrls.fields.symbolic.atoms import CIRCULAR, is_algebraic, needs, normalized
from exactrls.fields.symbolic.expressions import Expr, as_expression
from exactrls.fields.symbolic.folding import scaled_terms
from exactrls.fields.symbolic.functions import FunctionField, _from_description
from exactrls.fields.symbolic.gaussian import GAUSSIAN, NATIVE_GAUSSIAN


def generators_of(expression: Expr) -> set[Expr]:
    """What a field needs in order to hold the expression. Raises InputError if none can."""
    found: set[Expr] = set()
    for _, factors in scaled_terms(expression):
        if (needed := _needs_of_normal(factors)) is None:
            return needs(normalized(expression), set())
        found |= needed
    return found


@lru_cache(1024)
def _needs_of_normal(factors: tuple[Expr, ...]) -> frozenset[Expr] | None:
    """What some factors need, or None if normalizing changes them, and so may cancel terms."""
    if any(normalized(factor) != factor for factor in factors):
        return None
    return frozenset().union(*(needs(factor, set()) for factor in factors))


def generated(generators: Iterable[Expr]) -> Field:
    """The field for what `generators_of` found."""
    found = frozenset(generators)
    if any(g.func in CIRCULAR for g in found) and any(g.has(sympy.I) for g in found):
        found |= {sympy.I}  # Beside cos t, exp(it) is held as cos t + i·sin t.
    return _generated(found)


@lru_cache(64)
def _generated(generators: frozenset[Expr]) -> Field:
    ordered = sorted(generators, key=sympy.default_sort_key)
    symbols = [g for g in ordered if g.is_Symbol]
    if generators <= {sympy.I}:
        return GAUSSIAN if generators else SYMPY
    try:
        constants = NumberField(tuple(g for g in ordered if is_algebraic(g)))
    except ZeroDivisionError:
        raise InputError("a number under a root divides by zero") from None
    atoms = [g for g in ordered if not g.is_Symbol and not is_algebraic(g)]
    if not symbols and not atoms:
        return constants
    try:
        return FunctionField(constants, symbols, atoms)
    except ZeroDivisionError:
        raise InputError("an expression under a root divides by zero") from None


def domain_field(domain: Any) -> Field:
    """The field of fractions of an exact SymPy domain of characteristic 0."""
    if domain.is_ZZ or domain.is_QQ:
        return FMPQ
    if domain.is_ZZ_I or domain.is_QQ_I:
        return NATIVE_GAUSSIAN
    found = generated(_domain_generators(domain))
    if isinstance(found, NumberField) and found.tower.degree == domain.mod.degree():
        return NumberField(found.generators(), domain)
    if isinstance(found, FunctionField) and (domain.dom.is_ZZ or domain.dom.is_QQ):
        symbols = found.generators()
        if (
            set(symbols) == set(domain.symbols)
            and len(found.ring.variables) == len(symbols)
            and all(s.is_Symbol for s in symbols)
        ):
            return FunctionField(found.constants, symbols, (), domain.get_field())
    return found  # It is larger than the domain, so its entries come back as expressions.


def _domain_generators(domain: Any) -> set[Expr]:
    if domain.is_ZZ or domain.is_QQ:
        return set()
    if domain.is_ZZ_I or domain.is_QQ_I:
        return {sympy.I}
    if domain.is_AlgebraicField:
        return generators_of(domain.ext.as_expr())
    if domain.is_FractionField or domain.is_PolynomialRing:
        return _domain_generators(domain.dom).union(*map(generators_of, domain.symbols))
    raise InputError(f"the SymPy domain {quoted(domain)} is not an exact field that we support")


def described(description: dict[str, Any]) -> Field:
    """The number field or the function field whose `describe()` gave this JSON."""
    try:
        if description["kind"] == "functions":
            field: Field = _from_description(description)
        else:
            texts = description["generators"]
            field = NumberField(tuple(as_expression(t) for t in texts if isinstance(t, str)))
        if field.describe() == description:
            return field
    except (AttributeError, KeyError, TypeError, ValueError, ZeroDivisionError):
        pass
    raise InputError(f"the description of the field is malformed: {quoted(description)}")
