"""The names in a field of functions: as text that our parser reads back, as LaTeX and as JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from exactrls.errors import InputError, quoted
from exactrls.escaping import escape_latex
from exactrls.fields.symbolic.atoms import operands, owner, unknowns
from exactrls.fields.symbolic.expressions import CONSTANTS, Expr, as_expression, is_reserved
from exactrls.notation.parser import is_name

_NOT_FINITE = re.compile("s?nan|inf|infinity|z?oo", re.IGNORECASE)
_NAMED = (AppliedUndef, sympy.IndexedBase, sympy.MatrixSymbol)
_USUAL = re.compile(r"[A-Za-z]+(_?[0-9]+|_[A-Za-z]+)?")


def named_in(expressions: Iterable[Expr]) -> dict[str, Expr]:
    """The symbols, functions, arrays and matrices in some expressions, by name."""
    named: dict[str, Expr] = {}
    for expression in expressions:
        for unknown in unknowns(expression):
            found = owner(unknown)
            if named.setdefault(found.name, found) != found:
                raise InputError(f"two different symbols are both named {quoted(found.name)}")
    return named


def names_among(expressions: Iterable[Expr]) -> dict[str, Expr]:
    """The same for expressions that may yet be refused."""
    given = [a for a in expressions if isinstance(a, sympy.Basic)]
    found = {u for a in given for u in a.atoms(*_NAMED)}
    found |= {u for a in given for u in a.free_symbols if isinstance(u, sympy.Symbol)}
    labels = {u.label for u in found if isinstance(u, sympy.IndexedBase)}
    owners = (u.func if isinstance(u, AppliedUndef) else u for u in found - labels)
    return {a.name: a for a in owners}


def label_of(expression: Expr) -> tuple[Expr, str, str]:
    """The expression, its text and its LaTeX, each fit to be raised to a power."""
    if expression.is_Symbol:
        return expression, _name_text(expression.name), _name_latex(expression.name)
    text, latex = text_of_atom(expression), _Latex().doprint(expression)
    if expression.is_Mul or (expression.is_Pow and expression.exp != sympy.S.Half):
        return expression, f"({text})", rf"\left({latex}\right)"
    if isinstance(expression, sympy.Derivative):
        latex = rf"\left({latex}\right)"
    return expression, text, latex


def text_of_atom(expression: Expr) -> str:
    return _Text().doprint(expression).replace(" ", "")


def _name_text(name: str) -> str:
    bare = is_name(name) and name not in CONSTANTS and not _NOT_FINITE.fullmatch(name)
    return name if bare else json.dumps(name)


def _name_latex(name: str) -> str:
    if _USUAL.fullmatch(name):
        return sympy.latex(sympy.Symbol(name))
    return rf"\text{{{escape_latex(name)}}}"


class _Text(StrPrinter):  # type: ignore[misc]
    printmethod = "_exactrls_text"  # Indexed and others would otherwise print themselves.

    def _print_Symbol(self, symbol: Expr) -> str:
        return _name_text(symbol.name).replace(" ", r"\u0020")

    _print_Dummy = _print_Symbol

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"  # E is a name like any other.

    def _print_EulerGamma(self, number: Expr) -> str:
        return f"constant({number})"

    _print_Catalan = _print_EulerGamma

    def _print_Function(self, call: Expr) -> str:
        name = call.func.__name__
        if isinstance(call, AppliedUndef):
            name = json.dumps(name) if is_reserved(name) else _name_text(name)
        return name.replace(" ", r"\u0020") + f"({self.stringify(call.args, ',')})"

    def _print_Derivative(self, derivative: Expr) -> str:
        return f"Derivative({self.stringify([derivative.expr, *derivative.variables], ',')})"

    def _print_Indexed(self, element: Expr) -> str:
        return f"{self._print_Symbol(owner(element))}[{self.stringify(operands(element), ',')}]"

    _print_MatrixElement = _print_Indexed


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: Expr, style: str = "plain") -> str:
        return _name_latex(symbol.name)

    def _print_Function(self, call: Expr, exp: str | None = None) -> str:
        if not isinstance(call, AppliedUndef):
            return super()._print_Function(call, exp)
        written = rf"{_name_latex(call.name)}({', '.join(map(self._print, call.args))})"
        return written if exp is None else f"{{{written}}}^{{{exp}}}"

    def _print_Indexed(self, element: Expr) -> str:
        indices = ", ".join(map(self._print, operands(element)))
        return f"{{{_name_latex(owner(element).name)}}}_{{{indices}}}"

    _print_MatrixElement = _print_Indexed


def declaration(named: Expr) -> dict[str, Any]:
    """A name as JSON. All but a symbol have a `role`."""
    if isinstance(named, UndefinedFunction):
        return {"name": named.name, "role": "function", **dict(sorted(named._kwargs.items()))}
    if isinstance(named, sympy.MatrixSymbol | sympy.IndexedBase):
        is_matrix = isinstance(named, sympy.MatrixSymbol)
        return {
            "name": named.name,
            "role": "matrix" if is_matrix else "array",
            "shape": [text_of_atom(size) for size in named.shape or ()],
            **({} if is_matrix else _facts(named)),
        }
    return {"name": named.name, **_facts(named)}


def _facts(symbol: Expr) -> dict[str, bool]:
    """The symbol's assumptions, as the single one that implies them all if there is one."""
    known = symbol.assumptions0
    facts = {fact: value for fact, value in sorted(known.items()) if fact != "commutative"}
    singles = ({fact: value} for fact, value in facts.items())
    return next((one for one in singles if sympy.Symbol("x", **one).assumptions0 == known), facts)


def declared(entry: Mapping[str, Any], symbols: Mapping[str, Expr]) -> Expr:
    """What `declaration` wrote. A shape may be in terms of the symbols."""
    facts = {key: value for key, value in entry.items() if key not in ("name", "role", "shape")}
    if "role" not in entry:
        return sympy.Symbol(**entry)
    if not isinstance(entry["name"], str) or not all(type(v) is bool for v in facts.values()):
        raise ValueError("a malformed declaration")
    if entry["role"] == "function":
        return sympy.Function(entry["name"], **facts)
    shape = [as_expression(size, symbols) for size in entry["shape"]]
    if entry["role"] == "matrix":
        return sympy.MatrixSymbol(entry["name"], *shape)
    return sympy.IndexedBase(sympy.Symbol(entry["name"], **facts), shape=shape or None)
