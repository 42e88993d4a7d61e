"""Block: the immutable matrix that every algorithm in the package is written on."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

from exactrls.fields import Element, Field
from exactrls.limits import check_shape
from exactrls.pickling import Reduced, maker_of, pickled

Shape = tuple[int, int]
Indices = Sequence[int]


class Pivots(NamedTuple):
    """Rows and columns, in order, that meet in an invertible submatrix of the greatest size."""

    rows: list[int]
    columns: list[int]


class Block(ABC):
    """A matrix over a field. A vector is a block of one row or one column.

    A subclass stores the entries and supplies products, sums and elimination. The rest is
    derived here, and a subclass may replace any of it with something faster. Operands share
    a field and a storage, and their shapes fit: the callers see to that.
    """

    field: Field
    shape: Shape

    @classmethod
    @abstractmethod
    def build(cls, field: Field, shape: Shape, entries: Sequence[Element]) -> Block:
        """The block with these field elements, row after row."""

    @abstractmethod
    def entries(self) -> list[Element]:
        """The field elements, row after row."""

    @abstractmethod
    def __getitem__(self, index: tuple[int, int]) -> Element: ...

    @abstractmethod
    def __matmul__(self, other: Any) -> Block: ...

    @abstractmethod
    def __add__(self, other: Any) -> Block: ...

    @abstractmethod
    def __mul__(self, scalar: Element) -> Block: ...

    @abstractmethod
    def echelon(self) -> tuple[list[int], Block]:
        """The pivot columns, and the nonzero rows of the reduced row echelon form."""

    def like(self, shape: Shape, entries: Sequence[Element]) -> Block:
        """A block with the same field and storage as this one."""
        return self.build(self.field, shape, entries)

    def zeros(self, n: int, m: int) -> Block:
        check_shape(n, m, "the result")
        return self.like((n, m), [self.field.zero] * (n * m))

    def identity(self, n: int) -> Block:
        check_shape(n, n, "the result")
        entries = [self.field.zero] * (n * n)
        entries[:: n + 1] = [self.field.one] * n
        return self.like((n, n), entries)

    def scalar(self, value: Element) -> Block:
        """The 1×1 block with this entry."""
        return self.like((1, 1), [value])

    def rows(self) -> list[list[Element]]:
        (n, m), entries = self.shape, self.entries()
        return [entries[i * m : (i + 1) * m] for i in range(n)]

    def exported(self) -> list[Any]:
        """The entries as users get them, row after row."""
        return list(map(self.field.export, self.entries()))

    def texts(self) -> list[list[str]]:
        """The rows as exact text."""
        return [[self.field.format(a) for a in row] for row in self.rows()]

    def numbers(self) -> list[Any]:
        """The entries for a NumPy array, row after row."""
        return list(map(self.field.to_number, self.entries()))

    def take(self, rows: Indices | None = None, columns: Indices | None = None) -> Block:
        """The submatrix on these rows and columns. None takes them all."""
        rows, columns = self._indices(rows, columns)
        return self.like((len(rows), len(columns)), [self[i, j] for i in rows for j in columns])

    def _indices(self, rows: Indices | None, columns: Indices | None) -> tuple[Indices, Indices]:
        n, m = self.shape
        return range(n) if rows is None else rows, range(m) if columns is None else columns

    def stacked(self, others: Sequence[Any]) -> Block:
        """This block on top of the others."""
        blocks = [self, *others]
        entries = [a for block in blocks for a in block.entries()]
        return self.like((sum(block.shape[0] for block in blocks), self.shape[1]), entries)

    def spread(self, rows: Indices, n: int) -> Block:
        """The block of n rows that has ours at the given places and zeros elsewhere."""
        source = [self.shape[0]] * n
        for index, row in enumerate(rows):
            source[row] = index
        return vstack(self, self.zeros(1, self.shape[1])).take(source)

    @property
    def T(self) -> Block:
        """The transpose."""
        (n, m), entries = self.shape, self.entries()
        return self.like((m, n), [a for j in range(m) for a in entries[j::m]])

    def conjugate(self) -> Block:
        if type(self.field).conjugate is Field.conjugate:
            return self
        return self.like(self.shape, [self.field.conjugate(a) for a in self.entries()])

    @property
    def H(self) -> Block:
        """The conjugate transpose, A*."""
        return self.T.conjugate()

    def __neg__(self) -> Block:
        return self * -self.field.one

    def __sub__(self, other: Any) -> Block:
        return self + -other

    def __truediv__(self, scalar: Element) -> Block:
        if scalar == self.field.zero:  # Some libraries abort here, and others return infinity.
            raise ZeroDivisionError("division by zero")
        return self * (self.field.one / scalar)

    def weighted(self, weights: Block | None) -> Block:
        """Each row times its entry in the column `weights`. None leaves the rows as they are."""
        if weights is None:
            return self
        pairs = zip(weights.entries(), self.rows(), strict=True)
        return self.like(self.shape, [weight * a for weight, row in pairs for a in row])

    def diagonal(self) -> list[Element]:
        return [self[i, i] for i in range(min(self.shape))]

    def trace(self) -> Element:
        return sum(self.diagonal(), self.field.zero)

    def reduced(self) -> Block:
        """An equal block, stored compactly. Call it on a result that is fed back into itself."""
        return self

    def compact(self) -> Block:
        """`reduced`, if that is cheap."""
        return self

    def is_zero(self) -> bool:
        return all(a == self.field.zero for a in self.entries())

    def equals(self, other: Any) -> bool:
        """Whether the entries are equal, given that the shapes are."""
        return self.entries() == other.entries()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Block) and self.shape == other.shape and self.equals(other)

    @cached_property
    def pivots(self) -> Pivots:
        """A largest invertible submatrix. Its size is the rank, proved."""
        return self.find_pivots()

    def with_guessed_pivots(self) -> Block:
        """An equal block whose `pivots` may be too few, for a caller that proves the rank."""
        return self

    def find_pivots(self) -> Pivots:
        columns = self.echelon()[0]
        if len(columns) == self.shape[0]:
            return Pivots(list(range(len(columns))), columns)
        return Pivots(self.take(None, columns).T.echelon()[0], columns)

    def staircases(self) -> tuple[Block, Block] | None:
        """L and U with A = LU, from a block whose elimination leaves them at no extra cost.

        Each column of L starts in a pivot row of its own, and each row of U in a pivot column.
        """
        return None

    def pivoted_echelon(self) -> tuple[Pivots, Block]:
        """`echelon`, with independent rows beside its columns. Only those rows are reduced."""
        rows, m = self.pivots.rows, self.shape[1]
        if len(rows) == m:
            return Pivots(rows, list(range(m))), self.identity(m)
        columns, reduced = self.take(rows).echelon()
        return Pivots(rows, columns), reduced

    @property
    def rank(self) -> int:
        return len(self.pivots.columns)

    def solve(self, rhs: Any) -> Block:
        """X with self @ X = rhs, for a square block. Raises ZeroDivisionError if it is singular."""
        n = self.shape[0]
        columns, reduced = hstack(self, rhs).echelon()
        if columns != list(range(n)):
            raise ZeroDivisionError("singular matrix")
        return reduced.take(None, range(n, n + rhs.shape[1]))

    def inverse(self) -> Block:
        return self.solve(self.identity(self.shape[0]))

    def nullspace(self) -> Block:
        """The basis that the reduced echelon form gives: one column for each free variable."""
        m = self.shape[1]
        check_shape(m, m - self.rank, "the null space")
        columns, reduced = self.take(self.pivots.rows).echelon()
        free = complement(columns, m)
        basis = vstack(-reduced.take(None, free), self.identity(len(free)))
        return basis.spread(columns + free, m)

    def is_nearly_square(self) -> bool:
        """Whether one elimination modulo a prime, kept as `swept`, serves each later solve."""
        return False

    def is_nearly_full(self, rank: int) -> bool:
        """Whether, besides, both null spaces are small at this rank."""
        return False

    @cached_property
    def null_vectors(self) -> Block:
        """A basis of the null space that is kept. It need not be the one of `nullspace`."""
        return self.nullspace()

    def null_on(self, pivots: Pivots) -> Block:
        """For each free column, the null vector of the pivot rows that uses no other free one."""
        (rows, columns), m = pivots, self.shape[1]
        free = complement(columns, m)
        coordinates = self.take(rows, columns).solve(self.take(rows, free))
        return vstack(-coordinates, self.identity(len(free))).spread(columns + free, m)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> Reduced:
        # FLINT's elements cannot be pickled, but every field reads its own text.
        texts = [self.field.format(a) for a in self.entries()]
        return pickled(maker_of("block"), field=self.field, shape=self.shape, texts=texts)


def _from_texts(kind: type[Block], field: Field, shape: Shape, texts: list[str]) -> Block:
    """What the first release's pickles call. The field may have a faster block than `kind` now."""
    block: Block = maker_of("block")(field, shape, texts)
    return block


def vstack(first: Block, *others: Block) -> Block:
    """The blocks one above the other."""
    return first.stacked(others) if others else first


def hstack(*blocks: Block) -> Block:
    """The blocks side by side."""
    return vstack(*(block.T for block in blocks)).T


def complement(indices: Indices, n: int) -> list[int]:
    """The numbers below n that are not among the indices."""
    return sorted(set(range(n)).difference(indices))
