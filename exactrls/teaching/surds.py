"""The orthonormal variant's square roots. They are taken only here, and only to be shown."""

from typing import Any

import sympy

from exactrls.fields import Field
from exactrls.fields.symbolic.radicals import text_of
from exactrls.kernels import Block
from exactrls.kernels.dense import DenseBlock

_LONGEST = 60  # SymPy would try to factor a longer number under a root.


class _Shown(Field):
    """SymPy expressions. With no exact zero test, they serve for display alone."""

    name, zero, one = "surds", sympy.Integer(0), sympy.Integer(1)

    def convert(self, value: Any) -> Any:
        raise ValueError("surds are not read")

    def format(self, a: Any) -> str:
        return f"≈{a}" if a.has(sympy.Float) else text_of(a)

    def to_latex(self, a: Any) -> str:
        return (r"{\approx}" if a.has(sympy.Float) else "") + sympy.latex(a)


def with_roots(block: Block, squares: Block, power: int) -> Block:
    """Row i times the root of squares[i], or over it if `power` is −1."""
    field, entries = block.field, []
    for row, square in zip(block.rows(), squares.entries(), strict=False):
        for a in row:
            if len(field.format(square) + field.format(a)) <= _LONGEST:
                entries.append(field.to_sympy(a) * sympy.sqrt(field.to_sympy(square)) ** power)
            else:
                value = field.to_sympy(a).evalf(30) * field.to_sympy(square).evalf(30) ** (
                    power / 2
                )
                entries.append(value.evalf(6))
    return DenseBlock(_Shown(), block.shape, entries)
