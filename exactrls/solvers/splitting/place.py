"""Where a case holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from exactrls.fields.symbolic.expressions import Expr

Point = Mapping[Any, Any]
"""A value for each symbol. A key is the symbol or its name, and a value is any exact number."""


@dataclass(frozen=True)
class Place:
    """The points at which each symbol of `where` has its value, and no condition is zero.

    An angle in `periods` has its value up to whole multiples of its period. `equations` are
    further expressions that are zero, which we could not solve.
    """

    where: dict[Expr, Expr] = field(default_factory=dict)
    conditions: tuple[Expr, ...] = ()
    periods: dict[Expr, Expr] = field(default_factory=dict)
    equations: tuple[Expr, ...] = ()
