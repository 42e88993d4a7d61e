"""One value for each symbol: reading it, and telling whether it lies in a case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy

from exactrls.errors import InputError, quoted
from exactrls.fields.symbolic.expressions import Expr
from exactrls.reading import gather_scalar, read
from exactrls.solvers.splitting.factors import admits, as_sympy, normal, put, unknowns
from exactrls.solvers.splitting.place import Place, Point


def read_point(point: Point, symbols: Sequence[Expr]) -> dict[Expr, Expr]:
    """The exact value of each of the symbols."""
    if not isinstance(point, Mapping):
        raise InputError(f"a point is a dict from symbols to numbers, not {quoted(point)}")
    named, values = {str(key): value for key, value in point.items()}, {}
    for t in symbols:
        if t not in point and str(t) not in named:
            raise InputError(f"the point has no value for {quoted(t)}")
        value = _exact(point[t] if t in point else named[str(t)], f"the value of {quoted(t)}")
        if unknowns(value):
            raise InputError(f"the value of {quoted(t)} must be a number, not {quoted(value)}")
        if not admits(t, value):
            raise InputError(f"{quoted(t)} is assumed to be of a kind that {quoted(value)} is not")
        values[t] = value
    return values


def _exact(value: object, label: str) -> Expr:
    try:
        return as_sympy(read([gather_scalar(value, label)], "symbolic")[0])[0]
    except InputError:
        if isinstance(value, sympy.Expr) and value.is_real and not value.has(sympy.Float):
            return value  # An angle need not be in a field, so long as its sine and cosine are.
        raise


def holds(case: Place, point: Point) -> bool:
    parts = [*case.where, *case.where.values(), *case.conditions, *case.equations]
    values = read_point(point, unknowns(*parts))

    def is_zero(f: Expr) -> bool:
        return bool(normal(put(f, values)) == 0)

    def has_value(t: Expr, value: Expr) -> bool:
        if t not in case.periods:
            return is_zero(t - value)
        cosine = sympy.cos(2 * sympy.pi * (t - value) / case.periods[t])
        return abs(put(cosine, values).evalf(30) - 1) < 1e-9 and is_zero(cosine - 1)

    # In this order, no value is worked out at a point where its denominator is zero.
    return (
        all(has_value(t, value) for t, value in case.where.items() if not unknowns(value))
        and not any(map(is_zero, case.conditions))
        and all(has_value(t, value) for t, value in case.where.items() if unknowns(value))
        and all(map(is_zero, case.equations))
    )
