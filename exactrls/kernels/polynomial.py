"""The fast block for rational functions: polynomials over one denominator, with no gcd taken."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import fmpq_mat

from exactrls.fields import Element
from exactrls.fields.symbolic.functions import FunctionField
from exactrls.fields.symbolic.relations import Polynomial
from exactrls.kernels import minors
from exactrls.kernels.block import Block, Indices, Pivots, Shape, complement, hstack
from exactrls.limits import check_shape

# The greatest order at which expansion in minors is used, in one or two variables and in more.
EXPANDED_IN_FEW, EXPANDED_IN_MANY = 5, 10


class PolynomialBlock(Block):
    """numerators / denominator, row after row. The denominator has rational coefficients."""

    field: FunctionField

    def __init__(
        self, field: FunctionField, shape: Shape, numerators: list[Polynomial], denominator: Any
    ) -> None:
        self.field, self.shape, self.ring = field, shape, field.ring
        self.numerators, self.denominator = numerators, denominator

    @classmethod
    def build(cls, field: Any, shape: Shape, entries: Sequence[Element]) -> Block:
        common = _lcm(field.ring.one, [a.denominator for a in entries])
        numerators = [field.ring.related(a.numerator * (common / a.denominator)) for a in entries]
        return cls(field, shape, numerators, common)

    def _with(
        self, shape: Shape, numerators: list[Polynomial], denominator: Any = None
    ) -> PolynomialBlock:
        denominator = self.denominator if denominator is None else denominator
        return PolynomialBlock(self.field, shape, numerators, denominator)

    def entries(self) -> list[Element]:
        return [self.ring.quotient(p, self.denominator) for p in self.numerators]

    def __getitem__(self, index: tuple[int, int]) -> Element:
        numerator = self.numerators[index[0] * self.shape[1] + index[1]]
        return self.ring.quotient(numerator, self.denominator)

    def _rows(self) -> list[list[Polynomial]]:
        n, m = self.shape
        return [self.numerators[i * m : (i + 1) * m] for i in range(n)]

    def _over(self, denominator: Polynomial) -> list[Polynomial]:
        factor = denominator / self.denominator
        if factor.is_one():
            return self.numerators
        return [self.ring.related(p * factor) for p in self.numerators]

    def take(self, rows: Indices | None = None, columns: Indices | None = None) -> PolynomialBlock:
        (rows, columns), m = self._indices(rows, columns), self.shape[1]
        chosen = [self.numerators[i * m + j] for i in rows for j in columns]
        return self._with((len(rows), len(columns)), chosen)

    def stacked(self, others: Sequence[PolynomialBlock]) -> Block:
        blocks = [self, *others]
        common = _lcm(self.denominator, [block.denominator for block in others])
        shape = sum(block.shape[0] for block in blocks), self.shape[1]
        return self._with(shape, [p for block in blocks for p in block._over(common)], common)

    @property
    def T(self) -> Block:
        n, m = self.shape
        return self._with((m, n), [p for j in range(m) for p in self.numerators[j::m]])

    def conjugate(self) -> Block:
        bottom = None if self.ring.images is None else self.ring.conjugate(self.denominator)
        return self._with(self.shape, list(map(self.ring.conjugate, self.numerators)), bottom)

    def __matmul__(self, other: PolynomialBlock) -> PolynomialBlock:
        n, m, ring = self.shape[0], other.shape[1], self.ring
        check_shape(n, m, "the product")
        columns = [other.numerators[j::m] for j in range(m)]
        sums = [
            ring.reduce(
                sum((p * q for p, q in zip(row, column, strict=True) if p and q), ring.zero)
            )
            for row in self._rows()
            for column in columns
        ]
        return self._with((n, m), sums, self.denominator * other.denominator)

    def __add__(self, other: PolynomialBlock) -> Block:
        common = _lcm(self.denominator, [other.denominator])
        pairs = zip(self._over(common), other._over(common), strict=True)
        return self._with(self.shape, [p + q for p, q in pairs], common)

    def __mul__(self, scalar: Element) -> Block:
        numerators = [self.ring.reduce(p * scalar.numerator) for p in self.numerators]
        return self._with(self.shape, numerators, self.denominator * scalar.denominator)

    def is_zero(self) -> bool:
        return self.ring.first_nonzero(self.numerators, anywhere=True) is None

    def equals(self, other: PolynomialBlock) -> bool:
        common = _lcm(self.denominator, [other.denominator])
        ours, theirs = self._over(common), other._over(common)
        if ours == theirs or self.ring.witness is None:
            return ours == theirs
        differences = [p - q for p, q in zip(ours, theirs, strict=True)]
        return self.ring.first_nonzero(differences, anywhere=True) is None

    def reduced(self) -> PolynomialBlock:
        if self.denominator.is_one():
            return self
        denominator, *numerators = self.ring.cancelled([self.denominator, *self.numerators])
        return self._with(self.shape, numerators, denominator)

    def compact(self) -> Block:
        return self.reduced()

    def _expands(self) -> bool:
        """Whether expansion in minors is likely to be quicker than elimination."""
        order = min(self.shape)
        if not EXPANDED_IN_FEW < order <= EXPANDED_IN_MANY:
            return 0 < order <= EXPANDED_IN_FEW
        degrees = zip(*(p.degrees() for p in self.numerators), strict=True)
        return sum(max(each) > 0 for each in degrees) > 2

    def find_pivots(self) -> Pivots:
        # A minor that is not zero at some point is not zero. That settles most full ranks.
        r, m = min(self.shape), self.shape[1]
        point = self.ring.point([pow(7, k + 9, 1009) for k in range(len(self.ring.variables) + 1)])
        if point is not None:
            values = [self.numerators[i * m + j](*point) for i in range(r) for j in range(r)]
            if fmpq_mat(r, r, values).rank() == r:
                return Pivots(list(range(r)), list(range(r)))
        return self._expanded_pivots() if self._expands() else super().find_pivots()

    def _expanded_pivots(self) -> Pivots:
        n, m = self.shape
        if n >= m:
            return Pivots(*minors.independent(self.ring, self._rows()))
        columns, rows = minors.independent(self.ring, [self.numerators[j::m] for j in range(m)])
        return Pivots(rows, columns)

    def solve(self, rhs: PolynomialBlock) -> Block:
        # The denominators stay out of the elimination, which would raise them to the nth power.
        ring, n = self.ring, self.shape[0]
        right = rhs._with(rhs.shape, rhs.numerators, ring.one)
        if self._expands():
            entries, determinant = minors.adjugate(ring, self._rows())
            if not ring.is_nonzero(determinant):
                raise ZeroDivisionError("singular matrix")
            x = self._with(self.shape, entries, determinant) @ right
        else:
            rows = [a + b for a, b in zip(self._rows(), rhs._rows(), strict=True)]
            columns, both = self._eliminated(rows, n + rhs.shape[1])
            if columns != list(range(n)):
                raise ZeroDivisionError("singular matrix")
            x = both.take(None, range(n, both.shape[1]))
        x = x.reduced()
        cofactor, norm = ring.rationalized(x.denominator)
        if cofactor.is_one() and self.denominator.is_one() and rhs.denominator.is_one():
            return x
        scale = ring.quotient(ring.reduce(cofactor * self.denominator), norm * rhs.denominator)
        return (x._with(x.shape, x.numerators, ring.one) * scale).reduced()

    def echelon(self) -> tuple[list[int], Block]:
        if not self._expands():
            return self._eliminated(self._rows(), self.shape[1])
        (rows, columns), m = self._expanded_pivots(), self.shape[1]
        if not rows:
            return [], self.take([])
        free = complement(columns, m)
        coordinates = self.take(rows, columns).solve(self.take(rows, free))
        both = hstack(self.identity(len(rows)), coordinates)
        return columns, both.take(None, list(map((columns + free).index, range(m))))

    def _eliminated(
        self, rows: list[list[Polynomial]], m: int
    ) -> tuple[list[int], PolynomialBlock]:
        """Bareiss's Gauss-Jordan elimination: each entry is a minor, so each division is exact.

        For that, the relations between the variables are used only to choose the pivots.
        """
        ring, reduce = self.ring, self.ring.reduce_constants
        columns: list[int] = []
        cofactor = norm = ring.one  # Dividing by the last pivot is multiplying by cofactor / norm.
        for j in range(m):
            rank = len(columns)
            candidates = sorted(range(rank, len(rows)), key=lambda i: len(rows[i][j]))
            place = ring.first_nonzero([ring.related(rows[i][j]) for i in candidates])
            if place is None:
                continue
            found = candidates[place]
            rows[rank], rows[found] = rows[found], rows[rank]
            top, pivot = rows[rank], reduce(rows[rank][j] * cofactor)
            for i, row in enumerate(rows):
                if i != rank:
                    factor, pairs = reduce(row[j] * cofactor), zip(row, top, strict=True)
                    rows[i] = [reduce(p * pivot - q * factor) / norm for p, q in pairs]
            cofactor, norm = ring.rationalized(top[j])
            columns.append(j)
        numerators = [ring.reduce(p * cofactor) for row in rows[: len(columns)] for p in row]
        return columns, self._with((len(columns), m), numerators, norm).reduced()


def _lcm(common: Polynomial, others: list[Polynomial]) -> Polynomial:
    for p in others:
        if p != common and not p.is_one():
            common = common * (p / common.gcd(p))
    return common
