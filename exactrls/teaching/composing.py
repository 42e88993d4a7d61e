"""Making up a problem on a topic, backwards from a tidy answer.

Each matrix is a product LUR of integer matrices. R is its reduced echelon form, and U is a
triangle with small pivots. L is a unit triangle, so that elimination needs no fractions, or has
orthogonal columns, so that Gram-Schmidt needs none. The rank is right by construction, and the
first draw that is neither dull nor large is kept.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from exactrls.errors import InputError
from exactrls.solvers.inverses import pinv
from exactrls.teaching.topics import TOPICS

Choice = Callable[[Sequence[int]], int]
Rows = list[list[int]]

_ORTHOGONAL = ("projection", "gram-schmidt", "least-squares")
_ENTRY, _SQUARE, _DENOMINATOR = 9, 30, 100  # The largest entry, v·v, and denominator in A⁺.
_DRAWS, _EFFORT = 2500, 60_000  # After so many draws, or products, the best so far will do.


class Draft(NamedTuple):
    matrix: Rows
    rhs: list[int] | None
    flaws: int
    """How many things make it dull, such as two equal rows."""
    excess: int
    """How far its numbers are past what is pleasant by hand."""


def chooser(seed: int) -> Choice:
    generator = random.Random(seed)
    # Only `random()` is the same in every Python.
    return lambda options: options[int(generator.random() * len(options))]


def compose(topic: str, n: int, m: int, rank: int | None, seed: int) -> tuple[Draft, int]:
    """The problem, and its rank."""
    choice = chooser(seed * len(TOPICS) + list(TOPICS).index(topic))
    if topic == "inverse" and n != m:
        raise InputError(f"only a square matrix has an inverse, and this one would be {n}×{m}")
    rank = _usual_rank(topic, n, m, choice) if rank is None else rank
    if rank == 0:
        raise InputError("an exercise on a topic needs rank 1 or more")
    if topic in ("projection", "least-squares") and rank == n:
        raise InputError(f"{topic} needs more rows than the rank, or b is in the column space")
    drafts = []
    for _ in range(min(max(_EFFORT // (n * m * rank), 3), _DRAWS)):
        drafts.append(_draft(topic, n, m, rank, choice))
        if not (drafts[-1].flaws or drafts[-1].excess):
            break
    return min(drafts, key=lambda draft: (draft.flaws, draft.excess)), rank


def _usual_rank(topic: str, n: int, m: int, choice: Choice) -> int:
    full = min(n, m)
    short = full - 1 if full > 2 else full  # Rank 1 is seen at a glance.
    if topic in ("solve", "rref"):
        return short if topic == "rref" and n >= m else choice([full, full, short])
    if topic == "nullspace":
        return max(min(choice([full, short, short]), m - 1), 1)
    if topic in ("column-space", "projection", "least-squares"):
        return max(min(short if topic == "column-space" else m, n - 1), 1)
    return short if topic == "pinv" else full


def _draft(topic: str, n: int, m: int, r: int, choice: Choice) -> Draft:
    pivots, R = _echelon(r, m, choice)
    flaws = excess = 0
    if topic in _ORTHOGONAL:
        basis = _orthogonal_basis(n, choice)
        U = _triangle(r, [1], [-1, 1, 1, 2] if r < 5 else [-1, 0, 0, 1], choice)
        A = _times(_times(_transposed(basis[:r]), U), R)
        squares = [_dot(v, v) for v in basis[:r]]
        # The product of the squares is det(AᵀA), which the normal equations divide by.
        sizes = squares if topic == "gram-schmidt" or r > 2 else [math.prod(squares)]
        sizes = sizes + [_dot(a, a) for j, a in enumerate(_transposed(A)) if j in pivots]
        excess = max(max(sizes) - _SQUARE, 0)
        flaws = squares.count(1)
    else:
        is_crowded = r > 3 or (topic == "pinv" and n <= r + 1)
        small = [-1, 0, 1, 1] if is_crowded else [-2, -1, -1, 0, 1, 1, 2, 2, 3]
        L = [row[:r] for row in _transposed(_triangle(n, [1], small, choice))]
        diagonal = [1, 1, 1, -1, 2] if r > 2 or topic == "pinv" else [1, 1, -1, 2, 3]
        U = _triangle(r, diagonal if r > 1 else [1, 2, -1], small, choice)
        A = _times(_times(L, U), R)
        if n > 1 and choice(range(4)) == 0:  # Now and then, the rows must be exchanged.
            A[0], A[1] = A[1], A[0]
        if topic == "inverse":
            excess = max(abs(math.prod(U[i][i] for i in range(r))) - 6, 0)
    b = None
    if TOPICS[topic].has_rhs:
        x = [choice([-3, -2, -1, 1, 1, 2, 2, 3, 4]) if j in pivots else 0 for j in range(m)]
        b = [_dot(row, x) for row in A]
        if topic in _ORTHOGONAL:
            weights = [choice([-1, 1, 1, 2]), *(choice([-1, 0, 1]) for _ in basis[r + 1 :])]
            b = [a + e for a, e in zip(b, _times([weights], basis[r:])[0], strict=True)]
        excess += max(max(map(abs, b)) - _ENTRY, 0)
        flaws += b.count(0) > n // 3
    entries = [a for row in A for a in row]
    excess += max(max(map(abs, entries)) - _ENTRY, 0)
    flaws += _repeats(A) + _repeats(_transposed(A)) + (entries.count(0) > n * m // 3)
    flaws += n > 1 and not any(A[i][j] for i in range(n) for j in range(min(i, m)))
    if topic == "solve" and m > 2:  # Such an equation gives an unknown away.
        flaws += sum(row.count(0) == m - 1 for row in A)
    if r > 1 and topic not in _ORTHOGONAL:
        flaws += _repeats([_primitive(row) for row in A])
    if topic == "pinv" and not flaws:
        denominator = math.lcm(*(a.denominator for row in pinv(A).tolist() for a in row))
        excess += max(denominator - _DENOMINATOR, 0)
    return Draft(A, b, flaws, excess)


def _echelon(r: int, m: int, choice: Choice) -> tuple[list[int], Rows]:
    """The pivot columns and the rows of a reduced echelon form with no column of zeros."""
    pivots = list(range(m))
    while len(pivots) > r:  # The last columns are the likeliest to be free.
        del pivots[choice([-1, choice(range(1, len(pivots)))])]
    entries = [-3, -2, -1, -1, 1, 1, 2, 2, 3] if r < 4 else [-1, 1]
    return pivots, [
        [int(j == pivot) if j in pivots or j < pivot else choice(entries) for j in range(m)]
        for pivot in pivots
    ]


def _triangle(n: int, diagonal: list[int], above: list[int], choice: Choice) -> Rows:
    return [
        [0] * i + [choice(diagonal)] + [choice(above) for _ in range(n - i - 1)] for i in range(n)
    ]


def _orthogonal_basis(n: int, choice: Choice) -> Rows:
    """n orthogonal vectors of small integers: the unit vectors, turned two at a time."""
    basis = [[int(i == j) for j in range(n)] for i in range(n)]
    for _ in range(choice([n, n + 1, n + 2])):
        if n > 1:
            u, v = (basis.pop(choice(range(min(len(basis), 3)))) for _ in range(2))
            s, t = choice([1, 1, 1, 1, 2]), choice([-1, 1])
            turned = _times([[s, t], [t * _dot(v, v), -s * _dot(u, u)]], [u, v])
            basis += map(_primitive, turned)
    order = sorted(range(n), key=lambda _: choice(range(1000)))
    return [[v[i] for i in order] for v in sorted(basis, key=lambda _: choice(range(1000)))]


def _repeats(rows: Rows) -> int:
    """How many rows are zero, and how many pairs are equal or opposite."""
    pairs = sum(u == v or u == [-a for a in v] for u, v in combinations(rows, 2))
    return pairs + sum(not any(row) for row in rows)


def _primitive(v: list[int]) -> list[int]:
    divisor = math.gcd(*v) or 1
    return [a // divisor for a in v]


def _dot(u: list[int], v: list[int]) -> int:
    return sum(a * b for a, b in zip(u, v, strict=True))


def _transposed(A: Rows) -> Rows:
    return [list(column) for column in zip(*A, strict=True)]


def _times(A: Rows, B: Rows) -> Rows:
    columns = _transposed(B)
    return [[_dot(row, column) for column in columns] for row in A]
