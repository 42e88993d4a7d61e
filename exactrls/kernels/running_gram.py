"""Solving with a Gram matrix again and again, while rows join it and leave it.

Over ℚ, once there is a solve at nearly every row, the adjugate follows each row in O(r²), where a
solve takes O(r³). Any other field, and any short stream, solves afresh.
"""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

from exactrls.fields import Element
from exactrls.kernels.block import Block
from exactrls.kernels.rational import RationalBlock

if TYPE_CHECKING:
    from exactrls.kernels.packed import Adjugate, Packed

# Tests set SMALLEST and PATIENCE to 0 to force the adjugate. For 200 rows of integers with x read
# at each, it takes 0.95 of the time of solving afresh at rank 8, 0.7 at 16, and 1.2 at 40.
SMALLEST = 12
_MOST_BITS = 1 << 19  # In the whole adjugate: about 2¹⁷ at rank 16, and 2²¹ at rank 40.
PATIENCE = 0.25  # Times r, the solves before it is formed. At rank 20 forming it costs 5 solves.
_UNREAD = 2  # The steps without a solve that it follows. Two cost about as much as a solve.


class RunningSolver:
    """Solves with one Gram matrix, and hands on to the next what makes that quicker.

    `solves` counts the matrices before this one that were solved with, since the last long gap.
    Threads may share it: whichever adjugate one of them leaves is that of the same matrix.
    """

    def __init__(
        self, gram: Block, adjugate: Adjugate | None = None, solves: int = 0, unread: int = 0
    ) -> None:
        self.gram, self.adjugate, self._solves, self._unread = gram, adjugate, solves, unread

    def is_regular(self) -> bool:
        return self.adjugate is not None or self.gram.rank == self.gram.shape[0]

    def solve(self, rhs: Any) -> Block:
        """X with gram @ X = rhs, or ZeroDivisionError."""
        gram, self._unread = self.gram, -1
        if not isinstance(gram, RationalBlock) or rhs.shape[1] != 1:
            return gram.solve(rhs)
        adjugate = self.adjugate or self._first_adjugate(gram)
        if adjugate is None:
            return gram.solve(rhs)
        packed = _packed()
        shared = gram.denominator.gcd(rhs.denominator)
        up, down = int(gram.denominator // shared), int(rhs.denominator // shared)
        matrix, whole = adjugate.matrix.combined([int(a) * up for a in rhs.numerators.entries()])
        self.adjugate = packed.Adjugate(matrix, adjugate.determinant)
        return packed.Column(gram.field, matrix.unpacked(whole), adjugate.determinant * down)

    def _first_adjugate(self, gram: RationalBlock) -> Adjugate | None:
        r = gram.shape[0]
        if r < max(SMALLEST, 1) or self._solves < PATIENCE * r:
            return None
        # By Hadamard's inequality no minor exceeds the product of the diagonal.
        if r * r * sum(gram.numerators[i, i].bit_length() for i in range(r)) > _MOST_BITS:
            return None
        return _packed() and _packed().Adjugate.of(gram.numerators)

    def after(self, gram: Any, row: Any, weight: Element) -> RunningSolver:
        """The solver for `gram`, which is ours plus weight·row*·row."""
        old, adjugate, unread = self.gram, self.adjugate, self._unread + 1
        if unread > _UNREAD or not isinstance(old, RationalBlock):
            return RunningSolver(gram)
        if gram.denominator != old.denominator:
            return RunningSolver(gram)
        if adjugate is not None:
            scale = int(old.denominator) * int(weight.numerator)
            c, rest = divmod(scale, int(row.denominator) ** 2 * int(weight.denominator))
            adjugate = None if rest else adjugate.plus(list(map(int, row.numerators.entries())), c)
            if adjugate is None:
                return RunningSolver(gram)
        return RunningSolver(gram, adjugate, self._solves + (unread == 0), unread)


class RunningProduct:
    """A matrix that multiplies one solution after another."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = matrix
        self._packed: Packed | None = None

    def __matmul__(self, solution: Any) -> Block:
        matrix = self._matrix
        if not hasattr(solution, "bottom"):  # It did not come from an adjugate.
            return matrix @ solution
        packed = _packed()
        columns = self._packed or packed.packed_rows(matrix.numerators.transpose())
        columns, whole = columns.combined(solution.values)
        self._packed, bottom = columns, solution.bottom * int(matrix.denominator)
        return packed.Column(matrix.field, columns.unpacked(whole), bottom)


@cache
def _packed() -> Any:
    """The module `packed`, or None where gmpy2 is absent."""
    try:
        from exactrls.kernels import packed
    except ImportError:
        return None
    return packed
