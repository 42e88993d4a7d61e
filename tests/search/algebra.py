"""Tiny fields, and slow, plain linear algebra on NumPy arrays of their numbers."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np


class Number:
    """a + b·root, in a field of degree 1 or 2."""

    __slots__ = ("a", "b", "field")

    def __init__(self, field, a, b=0):
        self.field = field
        self.a, self.b = (a % field.p, b % field.p) if field.p else (a, b)

    def __add__(self, other):
        return Number(self.field, self.a + other.a, self.b + other.b)

    def __sub__(self, other):
        return Number(self.field, self.a - other.a, self.b - other.b)

    def __mul__(self, other):
        if not (self.b or other.b):
            return Number(self.field, self.a * other.a)
        (s, t), top = self.field.root_squared, self.b * other.b
        middle = self.a * other.b + self.b * other.a
        return Number(self.field, self.a * other.a + s * top, middle + t * top)

    def __eq__(self, other):
        return self.a == other.a and self.b == other.b

    def __bool__(self):
        return bool(self.a or self.b)

    def conjugate(self):
        if not self.field.hermitian:
            return self
        return Number(self.field, self.a + self.b * self.field.root_squared[1], -self.b)

    def inverse(self):
        if self.field.p:
            return next(x for x in self.field.numbers if x * self == self.field.one)
        norm = self.a**2 + self.b**2
        return Number(self.field, Fraction(self.a, norm), Fraction(-self.b, norm) or 0)

    def __repr__(self):
        if not self.b:
            return str(self.a)
        return f"{self.b}*{'a' if self.field.p else 'I'}+{self.a}".replace("+-", "-")


class Field:
    """`numbers` is all of a finite field, or a few small numbers of an infinite one."""

    def __init__(self, stored, numbers, root_squared=None):
        self.stored, self.p, self.root_squared = stored, int(stored.get("p", 0)), root_squared
        self.hermitian = stored.get("hermitian", stored["kind"] == "gaussian")
        self.numbers = [Number(self, *parts) for parts in numbers]
        self.zero, self.one = Number(self, 0), Number(self, 1)

    def zeros(self, height, width):
        return np.full((height, width), self.zero)

    def identity(self, n):
        return np.where(np.eye(n), self.one, self.zero)

    def random(self, rng, height, width):
        return np.array(rng.choices(self.numbers, k=height * width), object).reshape(height, width)

    def every(self, height, width):
        for entries in product(self.numbers, repeat=height * width):
            yield np.array(entries, object).reshape(height, width)

    def times(self, left, *others):
        for right in others:
            left = left @ right if len(right) else self.zeros(len(left), right.shape[1])
        return left

    def determinant(self, M, rows, columns):
        """Of the minor in these rows and columns, by expansion along its first row."""
        total = self.zero if rows else self.one
        for j in reversed(columns):
            rest = [other for other in columns if other != j]
            total = M[rows[0], j] * self.determinant(M, rows[1:], rest) - total
        return total

    def minors(self, M, size):
        """The rows and columns of each nonzero minor of this size."""
        for rows, columns in product(*(combinations(range(n), size) for n in M.shape)):
            if self.determinant(M, rows, columns):
                yield list(rows), list(columns)

    def rank(self, M):
        return next(r for r in range(min(M.shape), -1, -1) if next(self.minors(M, r), None))

    def solve(self, M, Y):
        """X with MX = Y, or as many of its equations as can hold, and a basis of M's null space."""
        width, work, pivots = M.shape[1], np.hstack([M, Y]), []
        for j in range(width):
            r = len(pivots)
            if (i := next((i for i in range(r, len(M)) if work[i, j]), None)) is not None:
                work[[r, i]] = work[[i, r]]
                top = work[r] * work[r, j].inverse()
                work = work - np.outer(work[:, j], top)
                work[r] = top
                pivots.append(j)
        X, null = self.zeros(width, Y.shape[1]), self.identity(width)
        X[pivots] = work[: len(pivots), width:]
        null[pivots] -= work[: len(pivots), :width]
        return X, np.delete(null, pivots, axis=1)

    def null_space(self, M):
        return self.solve(M, self.zeros(len(M), 0))[1]


def star(M):
    return M.T.conj()


def same(M, N):
    return bool((M == N).all())


def _finite(p, modulus, hermitian):
    stored = {"kind": "finite", "p": str(p), "modulus": list(map(str, modulus))}
    numbers = product(range(p), repeat=2)
    return Field(stored | {"hermitian": hermitian}, numbers, (-modulus[0], -modulus[1]))


_SMALL = [(0,), (0,), (1,), (1,), (-1,), (2,), (Fraction(1, 2),)]
FIELDS = {
    "GF(2)": Field({"kind": "prime", "p": "2"}, [(0,), (1,)]),
    "GF(3)": Field({"kind": "prime", "p": "3"}, [(0,), (1,), (2,)]),
    "GF(4)": _finite(2, [1, 1, 1], hermitian=False),
    "Hermitian GF(4)": _finite(2, [1, 1, 1], hermitian=True),
    "Q": Field({"kind": "rational", "type": "fraction"}, [*_SMALL, (Fraction(-2, 3),)]),
    "Q(i)": Field({"kind": "gaussian"}, [*_SMALL, (0, 1), (1, -1), (0, Fraction(1, 2))], (-1, 0)),
}
