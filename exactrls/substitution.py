"""Putting values in the place of symbols, with each zero test made exactly."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from exactrls.display import expression_text
from exactrls.errors import InputError, printable, quoted
from exactrls.fields.rational import SYMPY
from exactrls.fields.symbolic.expressions import Expr
from exactrls.kernels import Block, fast_block
from exactrls.limits import MAX_EXPONENT
from exactrls.reading import Cells, gather_scalar, read

_UNKNOWNS = (
    sympy.core.function.AppliedUndef,
    sympy.Derivative,
    sympy.Indexed,
    sympy.matrices.expressions.matexpr.MatrixElement,
)
_FACTS = (
    *("positive", "negative", "nonnegative", "nonpositive", "nonzero", "zero", "imaginary"),
    *("even", "odd", "integer"),
)


def substituted(
    cells: Cells, conditions: Sequence[Expr] | None, values: Mapping[Any, Any]
) -> tuple[Block, tuple[Expr, ...]]:
    """The block in these cells at a point, and what is left there of its conditions.

    `conditions` is None for an array that states nothing, and so has none.
    """
    if not isinstance(values, Mapping):
        raise InputError(f"subs takes a dict such as {{'t': 2}}, not {quoted(values)}")
    block: Block = cells.values
    if not block.field.symbolic:
        return block, ()
    stated = list(conditions or ())
    entries = list(map(block.field.to_sympy, block.entries()))
    point = _point([*(block.field.generators() or ()), *stated, *entries], values, conditions)
    where = ", ".join(f"{expression_text(k)} = {expression_text(v)}" for k, v in point.items())
    where = printable(where if len(where) <= 200 else where[:200] + "…")

    def place(index: int, _: int = 0) -> str:
        if index < len(stated):
            return f"at {where}, the condition {_short(stated[index])} ≠ 0"
        return f"at {where}, {cells.place((index - len(stated)) // 2)}"

    # SymPy takes 0/x for 0 though x may be a zero in disguise, so we do the dividing ourselves.
    parts = [*stated, *(part for entry in entries for part in entry.as_numer_denom())]
    raw = Cells("the point", (len(parts), 1), parts, field=SYMPY, locate=place)
    raw = replace(raw, values=raw.each(parts, lambda part: _replaced(part, point)))
    found, given = read([raw, _column(list(point.values()))])
    field, known = found.field, found.entries()
    left, tops, bottoms = known[: len(stated)], known[len(stated) :: 2], known[len(stated) + 1 :: 2]
    for index, a in enumerate(left):
        if a == field.zero:
            raise InputError(f"{place(index)} fails, so the answer does not hold there")
    for index, a in enumerate(bottoms):
        if a == field.zero:
            raise InputError(
                f"{place(len(stated) + 2 * index)} is undefined: its denominator "
                f"{_short(parts[len(stated) + 2 * index + 1])} is zero"
            )
    result = fast_block(field, block.shape, [a / b for a, b in zip(tops, bottoms, strict=True)])
    if conditions is None:
        return result, ()
    return result, field.conditions([*(field.one / a for a in left), *left, *given.entries()])


def _replaced(part: Expr, point: dict[Expr, Expr]) -> Expr:
    """The expression with all the values put in at once."""
    if part in point:
        return point[part]
    if not part.args or isinstance(part, sympy.CRootOf):
        return part
    if part.is_Derivative:
        inner = _replaced(part.expr, {k: v for k, v in point.items() if k not in part.variables})
        if inner.has(sympy.core.function.AppliedUndef) and point.keys() & {*part.variables}:
            raise InputError(f"give {quoted(part)} a value too")
        if part.expr in point and not inner.has(*part.variables):
            raise InputError(f"give {quoted(part)} a value too, as {quoted(part.expr)} has one")
        derivative = inner.diff(*part.variable_count)
        return derivative if derivative.has(sympy.Derivative) else _replaced(derivative, point)
    arguments = [_replaced(argument, point) for argument in part.args]
    if part.is_Pow and arguments[1].is_Rational and abs(arguments[1]) > MAX_EXPONENT:
        raise InputError(f"an exponent is past the limit of {MAX_EXPONENT:,}")
    value = part if tuple(arguments) == part.args else part.func(*arguments)
    if value in (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise InputError(f"{_short(part)} is undefined")
    return value


def _short(expression: Expr) -> str:
    text = printable(expression_text(expression))
    return text if len(text) <= 200 else text[:200] + "…"


def _column(values: list[Expr]) -> Cells:
    return Cells("the values", (len(values), 1), values, "vector", SYMPY)


def _point(
    parts: list[Expr], values: Mapping[Any, Any], conditions: Sequence[Expr] | None
) -> dict[Expr, Expr]:
    """The exact value for each key that names something in these expressions."""
    everything = sympy.Tuple(*parts)
    unknowns = everything.atoms(sympy.Symbol, *_UNKNOWNS)
    named = {str(unknown).replace(" ", ""): unknown for unknown in unknowns}
    named |= {symbol.name: symbol for symbol in unknowns if symbol.is_Symbol}
    symbols = _column([symbol for symbol in named.values() if symbol.is_Symbol])
    point: dict[Expr, Expr] = {}
    for key, value in values.items():
        if not isinstance(key, (str, sympy.Symbol, *_UNKNOWNS)):
            raise InputError(f"subs: {quoted(key)} is not a symbol or the name of one")
        name = key.name if isinstance(key, sympy.Symbol) else str(key)
        unknown = named.get(name, named.get(name.replace(" ", "")))
        if unknown is None:
            continue
        if unknown in point:
            raise InputError(f"subs: {quoted(name)} is given two values")
        label = f"the value of {printable(name)}"
        block = read([gather_scalar(value, label), symbols], "symbolic")[0]
        field, a = block.field, block[0, 0]
        if not field.definite:
            raise InputError(f"{label} is in {field.name}, and a symbol stands for a number")
        point[unknown] = field.to_sympy(a)
        own = read([_column([unknown])])[0]
        if own == own.H and field.conjugate(a) != a:
            raise InputError(
                f"{label}, {_short(point[unknown])}, is not real, and {printable(name)} is taken "
                "as real"
            )
        _require_declared(unknown, point[unknown], field.sign(a), label, conditions is not None)
    return point


def _require_declared(
    unknown: Expr, value: Expr, sign: int | None, label: str, is_proved: bool
) -> None:
    """Refuse a value that is not what the symbol was declared to be.

    A proved answer leaves out the conditions that the declaration rules out. So there the value
    must be known to fit.
    """
    plain = [symbol for symbol in value.free_symbols if symbol == sympy.Symbol(str(symbol))]
    real = value.xreplace({symbol: sympy.Dummy(real=True) for symbol in plain})
    for fact in _FACTS:
        if getattr(unknown, f"is_{fact}"):
            holds = getattr(real, f"is_{fact}")
            if holds is None and sign is not None and fact in _FACTS[:6] and not value.free_symbols:
                holds = getattr(sympy.Integer(sign), f"is_{fact}")
            if holds is False or (holds is None and is_proved):
                verb = "is not" if holds is False else "is not known to be"
                raise InputError(
                    f"{label}, {_short(value)}, {verb} {fact}, as the symbol was declared"
                )
