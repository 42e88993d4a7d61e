"""exercise: a problem whose answer can be found by hand."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

from flint import fmpz

from exactrls.aliases import FloatRule
from exactrls.certificates.ranks import require
from exactrls.errors import InputError
from exactrls.kernels import Block, hstack, vstack
from exactrls.limits import MAX_EXERCISE_SIDE
from exactrls.matrix import Matrix, Vector, unwrap, wrap
from exactrls.pickling import ByFields
from exactrls.reading.cells import count_option
from exactrls.solvers.inverses import pinv
from exactrls.solvers.orthogonal import gram_schmidt
from exactrls.teaching.composing import Choice, chooser, compose
from exactrls.teaching.explanation import explain
from exactrls.teaching.forms import Handout
from exactrls.teaching.marking import Mark, mark
from exactrls.teaching.outline import GAP, Equation, Part, Sentence
from exactrls.teaching.topics import TOPICS, checked_topic
from exactrls.teaching.worked import worked

_TIDY, _SMALL = 100, 4  # Up to 4×4, the answer's common denominator is at most 100.
_GENERAL_TASK = (
    "Find the rank of $A$, its pseudoinverse $A⁺$, and the shortest $x$ that brings $Ax$ "
    "nearest to $y$."
)


@dataclass(frozen=True, repr=False)
class Exercise(Handout, ByFields):
    """A problem on `topic`. With none, it asks for the rank, A⁺ and the shortest solution."""

    matrix: Matrix
    rhs: Vector | None
    rank: int
    seed: int
    topic: str | None = None

    @cached_property
    def explanation(self) -> Any:
        """The worked solution, in four forms. With no topic, it is an `Explanation`."""
        if self.topic is None:
            return explain(self.matrix, self.rhs)
        return worked(self.topic, self.matrix, self.rhs)

    @cached_property
    def answer(self) -> Matrix | Vector | str:
        """One right answer, which has passed `mark`. A basis is in the columns."""
        key = _key(self.topic or "pinv", self.matrix, self.rhs)
        require(self.mark(key).correct, "the definition of the exercise's answer")
        return key

    def mark(self, answer: object, *, floats: FloatRule = None) -> Mark:
        """As the function `mark`. With no topic, the answer is A⁺, or the shortest solution."""
        if self.topic is not None:
            return mark(self.topic, self.matrix, self.rhs, answer=answer, floats=floats)
        inverse = mark("pinv", self.matrix, answer=answer, floats=floats)
        if inverse or not _is_vector(answer, self.matrix.shape[1], floats):
            return inverse
        fit = mark("least-squares", self.matrix, self.rhs, answer=answer, floats=floats)
        if not fit:
            return fit
        if Vector(answer, floats=floats) == pinv(self.matrix) @ self.rhs:
            return Mark(True, "it is the shortest least-squares solution")
        return Mark(False, "your x is a least-squares solution, but not the shortest")

    @property
    def _title(self) -> str:
        return "Exercise"

    def _parts(self) -> list[Part]:
        pieces: tuple[str | Block, ...] = ("A =", unwrap(self.matrix))
        if self.rhs is not None:
            pieces += (GAP + ("b =" if self.topic else "y ="), unwrap(self.rhs))
        task = TOPICS[self.topic].task if self.topic else _GENERAL_TASK
        return [Sentence(task, True), Equation(pieces)]


def _is_vector(answer: object, length: int, floats: FloatRule) -> bool:
    try:
        return len(Vector(answer, floats=floats)) == length
    except InputError:
        return False


def _key(topic: str, matrix: Matrix, rhs: Vector | None) -> Any:
    A = unwrap(matrix)
    n, m = A.shape
    if rhs is not None and TOPICS[topic].has_rhs:
        system = hstack(A, unwrap(rhs))
        pivots, R = (system if topic == "solve" else A.H @ system).echelon()
        if m in pivots:
            return "no solution"
        x = R.take(None, [m]).spread(pivots, m)  # The free variables are zero.
        return wrap(A @ x if topic == "projection" else x, vector=True)
    if topic == "rref":
        return wrap(vstack(A.echelon()[1], A.zeros(n - A.rank, m)))
    if topic == "inverse":
        return wrap(A.inverse()) if A.rank == n else "singular"
    if topic == "nullspace":
        return wrap(A.nullspace())
    if topic == "column-space":
        return wrap(A.take(None, A.echelon()[0]))
    if topic == "gram-schmidt":
        return gram_schmidt(matrix)
    return pinv(matrix)


def exercise(
    n: int | None = None,
    m: int | None = None,
    *,
    topic: str | None = None,
    rank: int | None = None,
    seed: int | None = None,
) -> Exercise:
    """An n×m problem with small integer entries. The same seed gives the same one.

    A `topic` has its own default size and rank, and an answer in small numbers. With none, the
    default rank is one short of full, and up to 4×4 no denominator in the answer is above 100.
    Raises InputError for an unknown topic, or a size or rank that it cannot have.

    >>> problem = exercise(topic="nullspace", seed=1)
    >>> problem.mark(-2 * problem.answer)
    Right: it is a basis of the null space.
    """
    if topic is not None:
        topic = checked_topic(topic)
        if m is None and (n is None or topic == "inverse"):
            n, m = TOPICS[topic].size if n is None else (n, n)
    if n is None or m is None:
        raise InputError("an exercise needs its numbers of rows and columns, or just a topic")
    n, m = count_option(n, "n", 1, MAX_EXERCISE_SIDE), count_option(m, "m", 1, MAX_EXERCISE_SIDE)
    rank = None if rank is None else count_option(rank, "rank")
    if rank is not None and rank > min(n, m):
        raise InputError(
            f"a {n}×{m} matrix has rank at most {min(n, m)}, so rank {fmpz(rank)} is impossible"
        )
    seed = checked_seed(seed)
    if topic is None:
        return _general(n, m, max(min(n, m) - 1, 1) if rank is None else rank, seed)
    draft, rank = compose(topic, n, m, rank, seed)
    rhs = None if draft.rhs is None else Vector(draft.rhs)
    return Exercise(Matrix(draft.matrix), rhs, rank, seed, topic)


def checked_seed(seed: int | None) -> int:
    return random.SystemRandom().randrange(10**6) if seed is None else count_option(seed, "seed")


def _general(n: int, m: int, rank: int, seed: int) -> Exercise:
    """The exercise with no topic. Each seed must go on giving the problem that it always has."""
    choice = chooser(seed)
    best: Any = None
    for attempt in count(1):
        A = Matrix(_candidate(n, m, rank, choice))
        X = pinv(A)
        if X.rank == rank and (rank == 0 or all(map(any, [*A, *A.T]))):
            size = math.lcm(*(a.denominator for row in X.tolist() for a in row))
            best = min(best or (size, A), (size, A), key=lambda pair: pair[0])
        if best and (best[0] <= _TIDY or (max(n, m) > _SMALL and attempt * n * m >= 3000)):
            break
    y = [choice([-3, -2, -1, 1, 1, 2, 2, 3, 4, 5]) for _ in range(n)]
    return Exercise(best[1], Vector(y), rank, seed)


def _candidate(n: int, m: int, rank: int, choice: Choice) -> list[list[int]]:
    """Some rows, and each other row a combination of two of them, in a shuffled order."""
    if rank == 0:
        return [[0] * m] * n
    entries = [-2, -1, -1, 0, 0, 1, 1, 1, 2, 2, 3] if rank > 1 else [-3, -2, -1, 1, 1, 2, 2, 3]
    basis = [[choice(entries) for _ in range(m)] for _ in range(rank)]
    for j in range(m):  # A column of zeros would make a dull exercise.
        if not any(row[j] for row in basis):
            basis[choice(range(rank))][j] = choice([-1, 1])
    rows = list(basis)
    while len(rows) < n:
        first = choice(range(rank))
        second = (first + choice(range(1, rank))) % rank if rank > 1 else first
        s, t = choice([-1, 1, 1, 2]), choice([-1, 0, 1, 1]) * (rank > 1)
        row = [s * a + t * b for a, b in zip(basis[first], basis[second], strict=True)]
        rows.insert(choice(range(min(2, rank), len(rows) + 1)), row)
    return rows
