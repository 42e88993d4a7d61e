"""Row reduction as a person does it: a convenient pivot, whole numbers, and the divisions last."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from exactrls.fields import Element
from exactrls.kernels import Block

if TYPE_CHECKING:
    from exactrls.fields.symbolic.expressions import Expr

Phase = Literal["down", "up"]


@dataclass(frozen=True)
class Swap:
    """Two rows, counted from 0, change places."""

    row: int
    other: int


@dataclass(frozen=True)
class Combine:
    """The row becomes `scale` times itself, plus `multiple` times the row `other` if any."""

    row: int
    scale: Element
    other: int | None = None
    multiple: Element = None


Operation = Swap | Combine


@dataclass(frozen=True)
class Stage:
    """Operations that go on one arrow, and the matrix after them."""

    operations: tuple[Operation, ...]
    matrix: Block
    phase: Phase


class Reduction:
    """The `stages` that lead from `start` to `matrix`. Pivots are taken left of the column `bar`.

    With symbols, `assumed` has what the stages take to be nonzero, and `is_known` was not sure of.
    """

    def __init__(
        self, start: Block, bar: int | None = None, is_known: Callable[[Expr], bool] | None = None
    ) -> None:
        self.start = self.matrix = start
        self.bar, self.field = start.shape[1] if bar is None else bar, start.field
        self.stages: list[Stage] = []
        self.pivots: list[int] = []
        self.assumed: list[Expr] = []
        self._rows = start.rows()
        self._phase: Phase = "down"
        self._in_integers = self.field.kind == "rational"
        self._poles, self._is_given = self.field.conditions(start.entries()), is_known

    def down(self, *, careful: bool = False) -> None:
        """Reach an echelon form. If `careful`, stop sooner than divide by what may be zero."""
        n, zero = len(self._rows), self.field.zero
        self._apply(self._to_integers(i) for i in range(n) if self._has_fractions(i))
        for j in range(self.bar):
            r = len(self.pivots)
            if all(row[j] == zero for row in self._rows[r:]):
                continue
            if self._in_integers:
                self._prepare_integers(r, j)
            elif self.field.symbolic:
                self._prepare_symbols(r, j)
            best = self._best(r, j)
            if careful and not self._divides(best, r, j):
                return
            self._apply([Swap(r, best)] * (best != r))
            if not self.field.definite:  # A finite field has no fractions to put off.
                self._apply([self._to_one(r, j)])
            self._apply(self._clearing(i, r, j) for i in range(r + 1, n))
            self.pivots.append(j)

    def up(self) -> None:
        """Go on from the echelon form to the reduced one."""
        self._phase = "up"
        for r, j in reversed(list(enumerate(self.pivots))):
            if not self._in_integers:
                self._apply([self._to_one(r, j)])
            elif any(row[j] != self.field.zero for row in self._rows[:r]):
                self._apply([self._to_integers(r, j)])
            self._apply(self._clearing(i, r, j) for i in range(r))
        self._apply(self._to_one(r, j) for r, j in enumerate(self.pivots))

    def contradiction(self) -> tuple[int, Element] | None:
        """A row of the echelon form that says 0 = c, and c. It is one that is sure, if any is."""
        found = [
            (i, c)
            for i, row in enumerate(self.matrix.rows())
            for c in row[self.bar :]
            if i >= len(self.pivots) and c != self.field.zero
        ]
        return min(found, key=lambda pair: len(self._doubts(pair[1])), default=None)

    def rely_on(self, a: Element) -> None:
        """Note that a nonzero element is taken to stay so."""
        self.assumed += [f for f in self._doubts(a) if f not in self.assumed]

    def _is_known(self, f: Expr) -> bool:
        return f in self._poles or bool(self._is_given and self._is_given(f))

    def _doubts(self, a: Element) -> list[Expr]:
        return [f for f in self.field.zeros(a) if not self._is_known(f)]

    def _apply(self, wanted: Iterable[Operation | None]) -> None:
        operations, rows = tuple(filter(None, wanted)), self._rows
        for step in operations:
            if isinstance(step, Swap):
                rows[step.row], rows[step.other] = rows[step.other], rows[step.row]
                continue
            row = [step.scale * a for a in rows[step.row]]
            if step.other is not None:
                row = [a + step.multiple * b for a, b in zip(row, rows[step.other], strict=True)]
            rows[step.row] = row
        if operations:
            self.matrix = self.start.like(self.start.shape, [a for row in rows for a in row])
            self.stages.append(Stage(operations, self.matrix, self._phase))

    def _column(self, r: int, j: int) -> dict[int, Element]:
        """The nonzero entries of column j from row r down."""
        entries = ((i, self._rows[i][j]) for i in range(r, len(self._rows)))
        return {i: a for i, a in entries if a != self.field.zero}

    def _is_whole(self, a: Element) -> bool:
        if self._in_integers:
            return bool(a.denominator == 1)
        return all(map(self._is_known, self.field.conditions([a])))

    def _divides(self, i: int, r: int, j: int) -> bool:
        pivot = self._rows[i][j]
        return all(self._is_whole(a / pivot) for a in self._column(r, j).values())

    def _best(self, r: int, j: int) -> int:
        """The row with the most convenient pivot. A swap must gain something."""
        column, field = self._column(r, j), self.field
        if not field.definite:
            return min(column)
        if self._in_integers:
            least = min(column, key=lambda i: abs(column[i]))
            return least if self._divides(least, r, j) else min(column)

        def cost(i: int) -> tuple[bool, bool, int]:
            size = len(field.format(column[i]).lstrip("-"))
            unsure = bool(self._doubts(column[i]))
            return not self._divides(i, r, j), unsure, size - (column[i] == field.one)

        return min(column, key=cost)

    def _prepare_integers(self, r: int, j: int) -> None:
        """If no entry divides the others, cancel common factors, or subtract to make a 1."""
        if self._divides(self._best(r, j), r, j):
            return
        self._apply(self._to_integers(i) for i in self._column(r, j))
        column, one = self._column(r, j), self.field.one
        if self._divides(self._best(r, j), r, j) or len(column) < 3 or r not in column:
            return
        for multiple in -one, one, -one - one, one + one:
            for i, a in column.items():
                if i != r and abs(column[r] + multiple * a) == 1:
                    self._apply([Combine(r, one, i, multiple)])
                    return

    def _prepare_symbols(self, r: int, j: int) -> None:
        """If no entry divides the others, a step of Euclid's algorithm may leave one that does."""
        column = self._column(r, j)
        if self._divides(self._best(r, j), r, j):
            return
        for i, a in column.items():
            for k, b in column.items():
                quotient = self.field.whole_part(a / b)
                rest = a - quotient * b
                if rest != self.field.zero and not self._doubts(rest) and self._is_whole(quotient):
                    self._apply([Combine(i, self.field.one, k, -quotient)])
                    return

    def _has_fractions(self, i: int) -> bool:
        return self._in_integers and not all(map(self._is_whole, self._rows[i]))

    def _to_integers(self, i: int, positive: int | None = None) -> Combine | None:
        """Scale a nonzero row to coprime integers, and if so make the given column positive."""
        scale = self.field.one * math.lcm(*(a.denominator for a in self._rows[i]))
        scale /= math.gcd(*(a.numerator for a in self._rows[i]))
        if scale == self.field.one:
            return None
        return Combine(i, -scale if positive is not None and self._rows[i][positive] < 0 else scale)

    def _to_one(self, i: int, j: int) -> Combine | None:
        pivot, one = self._rows[i][j], self.field.one
        self.rely_on(pivot)
        return None if pivot == one else Combine(i, one / pivot)

    def _clearing(self, i: int, r: int, j: int) -> Combine | None:
        """Make the entry of row i in column j zero, by the pivot in row r."""
        if self._rows[i][j] == self.field.zero:
            return None
        multiple, scale = -self._rows[i][j] / self._rows[r][j], self.field.one
        if self._in_integers:
            scale *= multiple.denominator
        elif not self._is_whole(multiple):
            self.rely_on(self._rows[r][j])
        return Combine(i, scale, r, scale * multiple)
