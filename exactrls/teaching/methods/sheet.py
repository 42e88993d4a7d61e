"""Sheet: one problem, its notation, and the row reductions that are done for it."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING

from exactrls import display
from exactrls.certificates.conditions import require
from exactrls.certificates.validity import defined, keeping_rank, ordered
from exactrls.kernels import Block, hstack
from exactrls.kernels.block import complement
from exactrls.matrix import unwrap
from exactrls.solvers.elimination import rref_of
from exactrls.teaching.methods.reduction import Operation, Reduction, Stage, Swap
from exactrls.teaching.methods.wording import combination, indexed, say, show
from exactrls.teaching.outline import (
    GAP,
    MOST_COLUMNS,
    MOST_ROWS,
    Heading,
    Line,
    Part,
    Sentence,
    Tableau,
)

if TYPE_CHECKING:
    from exactrls.fields.symbolic.expressions import Expr

_MOST_STAGES, _MOST_OPERATIONS = 14, 6
_MOST_WORK = 60_000  # Past this many products, the operations are neither shown nor recorded.

Reducing = Generator[Part, None, Reduction]
"""The parts that show a reduction, and then the reduction."""


class Sheet:
    def __init__(self, A: Block, y: Block | None) -> None:
        self.A, self.y, self.field = A, y, A.field
        self.reductions: list[Reduction] = []
        self.assumed: list[Expr] = []
        self.is_complex = any(block and block.conjugate() != block for block in (A, y))
        self.star = "*" if self.is_complex else "ᵀ"
        generators = self.field.generators() if self.field.symbolic else None
        taken = {str(symbol) for g in generators or () for symbol in g.free_symbols}
        self.b = next((name for name in "byc" if name not in taken), "β")
        self.t = next((name for name in "tsλ" if name not in taken), "τ")

    def problem(self, task: str) -> Iterator[Part]:
        A, y, (n, m) = self.A, self.y, self.A.shape
        yield Heading("The problem")
        yield say(task)
        yield show("A =", Tableau(A), *(() if y is None else (f"{GAP}{self.b} =", Tableau(y))))
        if self.field.symbolic and self.field.notes():
            yield Sentence(" ".join(self.field.notes()))
        elif not self.field.definite:
            yield Sentence(" ".join([f"The field is {self.field.name}.", *self.field.notes()]))
        if n > MOST_ROWS or m > MOST_COLUMNS:
            yield Sentence(f"Shortened: A is {n}×{m}, so dots stand for some rows and columns.")

    def adjoint_defined(self, name: str = "A") -> str:
        return f"${name}{self.star}$ is the {'conjugate ' * self.is_complex}transpose of ${name}$."

    def assume(self, factors: Iterable[Expr]) -> None:
        self.assumed += [f for f in dict.fromkeys(factors) if f not in self.assumed]

    def closing(self) -> Iterator[Part]:
        if self.assumed:
            yield Sentence(
                f"These steps take some expressions to be nonzero. {display.validity(self.assumed)}"
            )

    def reduced(self, left: Block, right: Block | None = None, *, whole: bool = True) -> Reducing:
        """Reduce [left | right]. It stops at an echelon form if not `whole`, or at 0 = c."""
        work = Reduction(left if right is None else hstack(left, right), left.shape[1])
        yield from self.carried_out(work, whole=whole)
        self.assume(work.assumed)
        return work

    def carried_out(self, work: Reduction, *, whole: bool = True) -> Iterator[Part]:
        if is_too_long(work.start):
            work.pivots, work.matrix = _at_once(work.start, work.bar)
            if work.field.symbolic:
                for block in work.start, work.start.take(None, range(work.bar)):
                    work.assumed += ordered(keeping_rank(block, defined([block])))
                work.assumed += work.field.conditions(work.matrix.entries())
            yield Sentence("Shortened: the row operations are too many to show. They end in")
            yield show(Tableau(work.matrix, work.bar, pivots=tuple(work.pivots)))
            return
        self.reductions.append(work)
        work.down()
        for r, j in enumerate(work.pivots):
            work.rely_on(work.matrix[r, j])
        if found := work.contradiction():
            work.rely_on(found[1])
        elif whole:
            work.up()
        _check(work, whole and not found)
        yield from chain(work)


def is_too_long(block: Block) -> bool:
    n, m = block.shape
    return n * m * min(n, m) > _MOST_WORK


def _at_once(start: Block, bar: int) -> tuple[list[int], Block]:
    checked = rref_of(start)
    return [j for j in checked.pivots if j < bar], unwrap(checked)


def _check(work: Reduction, is_reduced: bool) -> None:
    """Compare with the checked form, which a kernel reaches by itself."""
    pivots, rows = _at_once(work.start, work.bar)
    same = work.matrix if is_reduced else _at_once(work.matrix, work.bar)[1]
    require(same == rows and work.pivots == pivots, "the row reduction")


def chain(work: Reduction, *, marked: bool = True) -> Iterator[Part]:
    """The matrices, joined by arrows that carry the operations."""
    stages, pieces = work.stages, [Tableau(work.start, work.bar)]
    pivots = tuple(work.pivots) if marked else ()
    if not stages:
        yield show(Tableau(work.start, work.bar, pivots=pivots))
        yield Sentence("No row operation is needed.")
        return
    shown = display.shown_indices(len(stages), _MOST_STAGES)
    for before, k in zip([0, *shown], shown, strict=False):
        if k is None:
            yield show(*pieces)
            yield Sentence(f"Shortened: {len(stages) - len(shown) + 1} stages later it is")
            continue
        if before is None:
            pieces = [Tableau(stages[k - 1].matrix, work.bar)]
        elif k and stages[k].phase != stages[k - 1].phase:
            yield show(*pieces)
            yield Sentence(
                "This is an echelon form. In the reduced one, each pivot is 1, with zeros above."
            )
            pieces = []
        last = pivots if k == len(stages) - 1 else ()
        pieces.append(Tableau(stages[k].matrix, work.bar, _arrow(stages[k]), last))
    yield show(*pieces)


def _arrow(stage: Stage) -> tuple[Line, ...]:
    def written(step: Operation) -> Line:
        row = indexed("R", step.row)
        if isinstance(step, Swap):
            return Line((f"{row} ↔ {indexed('R', step.other)}",))
        added = [] if step.other is None else [(step.multiple, indexed("R", step.other))]
        return combination(stage.matrix.field, [(step.scale, row), *added], f"{row} ← ")

    shown = display.shown_indices(len(stage.operations), _MOST_OPERATIONS)
    return tuple(Line(("⋮",)) if k is None else written(stage.operations[k]) for k in shown)


def free_columns(work: Reduction) -> list[int]:
    return complement(work.pivots, work.bar)


def right_side(work: Reduction) -> Block:
    """The solution whose free variables are zero, read from a reduced form."""
    rows, right = range(len(work.pivots)), range(work.bar, work.matrix.shape[1])
    return work.matrix.take(rows, right).spread(work.pivots, work.bar)


def null_vectors(work: Reduction) -> Block:
    """In columns: each free variable is 1 in turn, and the others are 0."""
    free, top = free_columns(work), work.matrix.take(range(len(work.pivots)))
    ones = top.identity(len(free)).spread(free, work.bar)
    return ones - top.take(None, free).spread(work.pivots, work.bar)
