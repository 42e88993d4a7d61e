"""Case: a set of values of the symbols, and the proved answer on it."""

from __future__ import annotations

from dataclasses import dataclass

from exactrls.certificates.conditions import require
from exactrls.certificates.products import is_product, product
from exactrls.certificates.ranks import proved_nullspace
from exactrls.kernels import Block
from exactrls.matrix import Matrix, Vector, unwrap, wrap
from exactrls.pickling import ByFields
from exactrls.reading.cells import counted
from exactrls.solvers.inverses import Pseudoinverse, pinv_of
from exactrls.solvers.splitting.place import Place, Point
from exactrls.solvers.splitting.wording import label


@dataclass(frozen=True, repr=False)
class Case(Place, ByFields):
    """The answer wherever each symbol of `where` has its value and no condition is zero.

    The answer's members are None if the case is not `decided`, when `reason` says why, or if an
    entry is not defined on it.
    """

    decided: bool = True
    is_defined: bool = True
    reason: str = ""
    rank: int | None = None
    pinv: Pseudoinverse | None = None
    nullspace: Matrix | None = None
    is_consistent: bool | None = None
    x: Vector | Matrix | None = None

    def holds_at(self, point: Point) -> bool:
        """Whether the point is in this case. Raises InputError if it lacks a needed symbol."""
        if not (self.where or self.conditions or self.equations):
            return True
        from exactrls.solvers.splitting.points import holds

        return holds(self, point)

    def __repr__(self) -> str:
        rank = [] if self.rank is None else [f"rank {self.rank}"]
        return f"<Case {label(self)}: {', '.join(filter(None, [*rank, outcome(self)]))}>"


def answered(A: Block, y: Block | None, vector: bool) -> Case:
    """The proved answer, with nothing said yet of where it holds."""
    inverse, x, consistent = pinv_of(A), None, None
    if y is not None:
        solution = unwrap(inverse) @ y
        require(is_product(unwrap(inverse), y, solution), "x = A⁺y")
        # AA⁺A = A, so if any z has Az = y, then AA⁺y = y.
        x, consistent = wrap(solution, vector), product(A, solution) == y
    null = wrap(proved_nullspace(A))
    return Case(rank=inverse.rank, pinv=inverse, nullspace=null, is_consistent=consistent, x=x)


def outcome(case: Case) -> str:
    """How many solutions there are, or why there is no answer. Empty for an answer with no y."""
    if case.nullspace is None:
        return "undecided" if case.is_defined else "an entry is undefined"
    if not case.is_consistent:
        return "" if case.x is None else "no solution"
    free = case.nullspace.shape[1]
    return f"solutions with {counted(free, 'parameter')}" if free else "one solution"
