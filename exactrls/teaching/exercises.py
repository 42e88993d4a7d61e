"""exercise: a problem of a chosen rank whose answer can be found by hand."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

from flint import fmpz

from exactrls.errors import InputError
from exactrls.limits import MAX_EXERCISE_SIDE
from exactrls.matrix import Matrix, Vector, unwrap
from exactrls.pickling import ByFields
from exactrls.reading.cells import count_option
from exactrls.solvers.inverses import pinv
from exactrls.teaching.explanation import Explanation, explain
from exactrls.teaching.forms import Handout
from exactrls.teaching.outline import GAP, Equation, Part, Sentence

Choice = Callable[[Sequence[int]], int]
_TIDY, _SMALL = 100, 4  # Up to 4×4, the answer's common denominator is at most 100.


@dataclass(frozen=True, repr=False)
class Exercise(Handout, ByFields):
    """Find the rank of `matrix`, its pseudoinverse, and the shortest solution for `rhs`."""

    matrix: Matrix
    rhs: Vector
    rank: int
    seed: int

    @cached_property
    def explanation(self) -> Explanation:
        """The worked solution."""
        return explain(self.matrix, self.rhs)

    @property
    def _title(self) -> str:
        return "Exercise"

    def _parts(self) -> list[Part]:
        task = (
            "Find the rank of $A$, its pseudoinverse $A⁺$, and the shortest $x$ that brings $Ax$ "
            "nearest to $y$."
        )
        return [
            Sentence(task, True),
            Equation(("A =", unwrap(self.matrix), GAP + "y =", unwrap(self.rhs))),
        ]


def exercise(n: int, m: int, *, rank: int | None = None, seed: int | None = None) -> Exercise:
    """An n×m problem with small integer entries. The same seed gives the same one.

    The default rank is one short of full. Up to 4×4, no denominator in the answer is above 100.
    Raises InputError if the rank is above min(n, m).

    >>> exercise(3, 3, rank=2, seed=1).explanation.pinv.rank
    2
    """
    n, m = count_option(n, "n", 1, MAX_EXERCISE_SIDE), count_option(m, "m", 1, MAX_EXERCISE_SIDE)
    rank = max(min(n, m) - 1, 1) if rank is None else count_option(rank, "rank")
    if rank > min(n, m):
        raise InputError(
            f"a {n}×{m} matrix has rank at most {min(n, m)}, so rank {fmpz(rank)} is impossible"
        )
    seed = random.SystemRandom().randrange(10**6) if seed is None else count_option(seed, "seed")
    generator = random.Random(seed)

    def choice(options: Sequence[int]) -> int:  # Only `random()` is the same in every Python.
        return options[int(generator.random() * len(options))]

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
