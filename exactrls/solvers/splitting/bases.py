"""Bases of a null space that have no denominators, and stay independent at many points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy

from exactrls.fields.symbolic.expressions import Expr
from exactrls.solvers.splitting.factors import size, unknowns

_MOST_ROUNDS = 100


def null_bases(A: Expr, usual: Expr) -> Iterator[Expr]:
    """The usual basis with its denominators cleared, and then one from Euclid's algorithm."""
    yield _matrix(A.cols, [_primitive(list(usual[:, j])) for j in range(usual.cols)])
    columns = sympy.eye(A.cols).tolist()
    for row in A.tolist():
        columns = _orthogonal_to(row, columns)
    yield _matrix(A.cols, columns)


def _matrix(height: int, columns: list[list[Expr]]) -> Expr:
    return sympy.ImmutableMatrix(height, len(columns), lambda i, j: columns[j][i])


def _primitive(vector: Sequence[Expr]) -> list[Expr]:
    """A multiple whose entries are polynomials with no common factor."""
    if not unknowns(*vector):
        return list(vector)
    bottom = sympy.lcm_list([a.as_numer_denom()[1] for a in vector])
    cleared = [sympy.cancel(a * bottom) for a in vector]
    common = sympy.gcd_list(cleared)
    return [sympy.cancel(a / common) for a in cleared]


def _orthogonal_to(row: list[Expr], columns: list[list[Expr]]) -> list[list[Expr]]:
    """A basis of those combinations of the columns whose product with the row is zero.

    Taking a polynomial multiple of one column from another keeps them independent at every point.
    In one symbol such steps leave a single column with a nonzero product, and that is dropped.
    """
    values = _primitive([sympy.cancel(sympy.Matrix(row).dot(column)) for column in columns])
    if all(a == 0 for a in values):
        return columns
    for _ in range(_MOST_ROUNDS):
        live = sorted((j for j, a in enumerate(values) if a != 0), key=lambda j: size(values[j]))
        steps = ((p, j, _quotient(values[j], values[p])) for p in live for j in live if j != p)
        if (step := next((step for step in steps if step[2] != 0), None)) is None:
            break
        p, j, quotient = step
        values[j] = sympy.expand(values[j] - quotient * values[p])
        columns[j] = _combined(1, columns[j], quotient, columns[p])
    p = min((j for j, a in enumerate(values) if a != 0), key=lambda j: size(values[j]))
    return [
        _primitive(_combined(values[p], column, values[j], columns[p])) if values[j] else column
        for j, column in enumerate(columns)
        if j != p
    ]


def _quotient(a: Expr, b: Expr) -> Expr:
    return a / b if not unknowns(b) else sympy.div(a, b)[0]


def _combined(a: Expr, u: list[Expr], b: Expr, v: list[Expr]) -> list[Expr]:
    return [sympy.expand(a * p - b * q) for p, q in zip(u, v, strict=True)]
