"""What must not be zero for an answer in symbols to hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy

from exactrls.fields.symbolic.expressions import Expr
from exactrls.fields.symbolic.quotients import Polynomial, Quotient
from exactrls.limits import MAX_FACTORED_DEGREE

if TYPE_CHECKING:
    from exactrls.fields.symbolic.functions import FunctionField


def conditions(field: FunctionField, elements: Sequence[Quotient]) -> tuple[Expr, ...]:
    bottoms = [field._shown(a)[1] for a in elements if not a.denominator.is_one()]
    factors: dict[str, Polynomial] = {}
    for bottom in {str(p): p for p in bottoms}.values():
        theta, *degrees = bottom.degrees()
        if sum(degrees) * (field.ring.degree if theta else 1) > MAX_FACTORED_DEGREE:
            found = [factor for factor, _ in bottom.factor_squarefree()[1]]
        elif theta:
            pairs = field.in_sympy_ring(bottom).factor_list()[1]
            found = [field._from_sympy_ring(factor.monic()) for factor, _ in pairs]
        else:
            found = [factor for factor, _ in bottom.factor()[1]]
        factors |= {str(p): p for p in (q * field._whole_scale(q) for q in found)}
    return tuple(sorted(map(field._expression, factors.values()), key=sympy.default_sort_key))
