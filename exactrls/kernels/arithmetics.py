"""GF(p^k) on NumPy arrays, in two ways, and the elimination that is written on both.

The first two axes of an array are the rows and the columns. An element's number has its
coefficients as digits in base p.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactrls.fields import Element
from exactrls.fields.finite.extension import FiniteField
from exactrls.kernels import blas, residues
from exactrls.kernels.block import Indices

Array = NDArray[Any]

TABLED_DEGREE = 16  # The tables of GF(2^16) take 1 MiB, and each further degree doubles that.
_EXPANDED = 1 << 21  # The most residues in an expanded factor: 16 MiB.


def taken(array: Array, rows: Indices | None, columns: Indices | None) -> Array:
    """The array on these rows and columns. None takes them all."""
    for axis, indices in enumerate((rows, columns)):
        if indices is not None and list(indices) != list(range(array.shape[axis])):
            if array.ndim == 2 and array.flags.f_contiguous:  # `take` would first copy it all.
                array = array.T.take(np.array(indices, np.intp), 1 - axis).T
            else:
                array = array.take(np.array(indices, np.intp), axis)
    return array


@lru_cache(16)
def arithmetic_of(field: FiniteField) -> Arithmetic:
    return Tables(field) if field.p == 2 and field.degree <= TABLED_DEGREE else Coefficients(field)


class Arithmetic(ABC):
    """Sums and products of matrices over one field."""

    few_rows: float  # At or below this, row operations beat block products.

    def __init__(self, field: FiniteField) -> None:
        self.field = field

    @abstractmethod
    def from_coefficients(self, coefficients: Array) -> Array: ...

    @abstractmethod
    def from_numbers(self, numbers: Array) -> Array: ...

    @abstractmethod
    def numbers(self, a: Array) -> Array: ...

    @abstractmethod
    def add(self, a: Array, b: Array) -> Array: ...

    @abstractmethod
    def subtract(self, a: Array, b: Array) -> Array: ...

    @abstractmethod
    def product(self, a: Array, b: Array) -> Array: ...

    @abstractmethod
    def divided(self, row: Array, j: int) -> Array:
        """A matrix of one row, over its entry in column j."""

    @abstractmethod
    def conjugate(self, a: Array) -> Array:
        """Each entry to the power √q."""

    def encode(self, shape: tuple[int, int], entries: Sequence[Element]) -> Array:
        flat = [int(c) for a in entries for c in a.to_list()]
        array = np.array(flat, residues.dtype_for(self.field.p))
        return self.from_coefficients(array.reshape(*shape, self.field.degree))

    def decode(self, a: Array) -> list[Element]:
        numbers = self.numbers(a).ravel().tolist()
        elements = {number: self.field.from_number(number) for number in set(numbers)}
        return list(map(elements.__getitem__, numbers))

    def _start(self, a: Array, i: int) -> int | None:
        """The first column where row i is not zero."""
        (found,) = a[i].ravel().nonzero()
        return int(found[0]) * a.shape[1] // a[i].size if len(found) else None

    def eliminate(self, a: Array) -> tuple[list[int], list[int], Array]:
        """The first independent rows, the pivot column that each brings, and their reduced form."""
        if len(a) <= self.few_rows:
            return self._eliminate_few(a.copy())
        half = len(a) // 2
        rows, columns, top = self.eliminate(a[:half])
        if len(columns) == a.shape[1]:
            return rows, columns, top
        rest = self._cleared(a[half:], columns, top)
        if not rest.any():
            return rows, columns, top
        more_rows, more_columns, bottom = self.eliminate(rest)
        reduced = np.concatenate([self._cleared(top, more_columns, bottom), bottom])
        return rows + [half + i for i in more_rows], columns + more_columns, reduced

    def _cleared(self, a: Array, columns: list[int], reduced: Array) -> Array:
        """a less the multiples of the reduced rows that leave zeros in their pivot columns."""
        changed = np.asarray(reduced.any(axis=0).reshape(a.shape[1], -1).any(axis=1))
        changed[columns] = False
        free, result = np.flatnonzero(changed), a.copy()
        result[:, columns] = 0
        result[:, free] = self.subtract(a[:, free], self.product(a[:, columns], reduced[:, free]))
        return result

    def _eliminate_few(self, a: Array) -> tuple[list[int], list[int], Array]:
        rows: list[int] = []
        columns = []
        used = (a != 0).reshape(*a.shape[:2], -1 if a.size else 1).any(axis=2)
        ends = a.shape[1] - used[:, ::-1].argmax(axis=1) if a.size else []
        for i, end in enumerate(np.maximum.accumulate(ends).tolist()):  # Zeros lie past `end`.
            if (j := self._start(a, i)) is not None:
                part = a[:, j:end]
                pivot = self.divided(part[i : i + 1], 0)
                part[:] = self.subtract(part, self.product(part[:, :1], pivot))
                part[i] = pivot[0]
                rows.append(i)
                columns.append(j)
                if len(rows) == a.shape[1]:
                    break
        return rows, columns, a[rows]

    def factor(self, a: Array) -> tuple[list[int], list[int], Array, Array]:
        """The first independent rows, their pivot columns, and L and U with a = LU.

        A panel of rows is eliminated by row operations, and then taken from the rest at once.
        """
        a, (n, m) = a.copy(), a.shape[:2]
        lower = np.zeros((n, min(n, m), *a.shape[2:]), a.dtype)
        rows: list[int] = []
        columns: list[int] = []
        top = 0
        while top < n and len(rows) < m:
            bottom, r = int(min(n, top + 2 * self.few_rows)), len(rows)
            for i in range(top, bottom):
                if (j := self._start(a, i)) is not None:
                    lower[i:bottom, len(rows)] = a[i:bottom, j]
                    pivot, below = self.divided(a[i : i + 1, j:], 0), a[i + 1 : bottom, j:]
                    below[:] = self.subtract(below, self.product(below[:, :1], pivot))
                    a[i, j:] = pivot[0]
                    rows.append(i)
                    columns.append(j)
                    if len(rows) == m:
                        break
            if bottom < n and (new := columns[r:]):
                panel, left = a[rows[r:]], min(new)
                identity = self.from_numbers(np.eye(len(new), dtype=np.uint8))
                inverse = self.eliminate(np.concatenate([panel[:, new], identity], axis=1))[2]
                multipliers = self.product(a[bottom:, new], inverse[:, len(new) :])
                rest = a[bottom:, left:]
                rest[:] = self.subtract(rest, self.product(multipliers, panel[:, left:]))
                lower[bottom:, r : len(rows)] = multipliers
            top = bottom
        return rows, columns, lower[:, : len(rows)], a[rows]


class Tables(Arithmetic):
    """GF(2^k) on the elements' numbers. A sum is an XOR, and a product is looked up."""

    few_rows = float("inf")

    def __init__(self, field: FiniteField) -> None:
        super().__init__(field)
        q = 2**field.degree
        self.dtype = np.uint8 if q <= 256 else np.uint16
        powers = next(p for p in map(self._powers, range(2, q)) if len(p) == q - 1)
        # Zero gets a logarithm so large that every sum with it points past the powers, at a zero.
        self.log = np.full(q, 2 * q, np.intp)
        self.log[powers] = np.arange(q - 1)
        self.exp = np.zeros(4 * q + 1, self.dtype)
        self.exp[: 2 * q - 2] = powers * 2
        self.table = self.exp[self.log[:, None] + self.log] if q <= 256 else None

    def _powers(self, number: int) -> list[int]:
        """The distinct powers of an element, from 1 on."""
        field, multiples = self.field, [0]
        for bit in range(field.degree):
            term = field.to_number(field.from_number(number) * field.generator**bit)
            multiples += [a ^ term for a in multiples]
        powers = [1]
        while (power := multiples[powers[-1]]) != 1:
            powers.append(power)
        return powers

    def from_coefficients(self, coefficients: Array) -> Array:
        return self.from_numbers(coefficients @ (1 << np.arange(self.field.degree)))

    def from_numbers(self, numbers: Array) -> Array:
        return numbers.astype(self.dtype)

    def numbers(self, a: Array) -> Array:
        return a

    def add(self, a: Array, b: Array) -> Array:
        return np.asarray(a ^ b)

    def subtract(self, a: Array, b: Array) -> Array:
        return np.asarray(a ^ b)

    def divided(self, row: Array, j: int) -> Array:
        return self.exp[len(self.log) - 1 - self.log[row[0, j]] :].take(self.log.take(row))

    def conjugate(self, a: Array) -> Array:
        # A logarithm is below 2¹⁶ and the exponent at most 2⁸.
        logs = (self.log.take(a) << (self.field.degree // 2)) % (len(self.log) - 1)
        return np.where(a, self.exp.take(logs), a)

    def _outer(self, column: Array, row: Array) -> Array:
        if self.table is None:
            return self.exp.take(self.log.take(column)[:, None] + self.log.take(row))
        # The multiples of the shorter line are looked up, and the longer one picks among them.
        # At 30×120 the first way takes 4 µs and the second 14, and they meet at 120×120.
        if len(column) < min(len(row), len(self.table)):
            return self.table.take(column, axis=0).take(row, axis=1)
        return np.ascontiguousarray(self.table.take(row, axis=0).T).take(column, axis=0)

    def product(self, a: Array, b: Array) -> Array:
        (n, k), m = a.shape, b.shape[1]
        if k == 1:
            return self._outer(a[:, 0], b[0])
        result = np.zeros((n, m), self.dtype)
        if k > n * m // 64:  # A long sum: go along it, in place of making k small outer products.
            if n < m:
                return self.product(b.T, a.T).T
            logs = self.log.take(a)
            for j in range(m):
                terms = self.exp.take(logs + self.log.take(b[:, j]))
                result[:, j] = np.bitwise_xor.reduce(terms, axis=1)
        else:
            for column, row in zip(a.T, b, strict=True):
                result ^= self._outer(column, row)
        return result


class Coefficients(Arithmetic):
    """Any GF(p^k), with each element's k residues along a third axis.

    A product is one over GF(p), in which each entry of one factor has become the k×k matrix of
    multiplying by it. Unless p is small, its bounds are those of `residues.product`.
    """

    few_rows = 8  # Inverting 120×120 over GF(3^5) takes 61 ms with 2, 49 with 8 and 56 with 32.

    def __init__(self, field: FiniteField) -> None:
        super().__init__(field)
        k, self.p, self.dtype = field.degree, field.p, residues.dtype_for(field.p)
        powers = self.encode((1, 2 * k - 1), [field.generator**i for i in range(2 * k - 1)])[0]
        self.products = powers[np.add.outer(range(k), range(k))].reshape(k, k * k)
        self.float_products = self.products.astype(np.float64 if self.p < 2**31 else object)
        kind = np.int64 if self.p**k < 2**63 else object
        self.places = np.array([self.p**i for i in range(k)], kind)

    def from_coefficients(self, coefficients: Array) -> Array:
        return coefficients

    def from_numbers(self, numbers: Array) -> Array:
        digits = np.zeros((*numbers.shape, len(self.places)), self.dtype)
        rest = numbers.astype(self.places.dtype)
        for power in range(len(self.places)):
            if rest.any():
                digits[..., power], rest = residues.mod(rest, self.p), rest // self.p
        return digits

    def numbers(self, a: Array) -> Array:
        return np.asarray(a.astype(self.places.dtype) @ self.places)  # Each is below p^k.

    def decode(self, a: Array) -> list[Element]:
        if a.size > self.p**self.field.degree:  # Elements repeat.
            return super().decode(a)
        return list(map(self.field.from_coefficients, a.reshape(-1, a.shape[-1]).tolist()))

    def add(self, a: Array, b: Array) -> Array:
        return residues.mod(a + b, self.p)

    def subtract(self, a: Array, b: Array) -> Array:
        difference = a - b
        if a.dtype == object:
            return np.asarray(difference % self.p)
        difference += (difference >> 63) & self.p  # p where it is negative.
        return np.asarray(difference)

    def divided(self, row: Array, j: int) -> Array:
        pivot = self.field.from_coefficients(row[0, j].tolist())
        return self.product(self.encode((1, 1), [self.field.one / pivot]), row)

    def conjugate(self, a: Array) -> Array:
        k, image = self.field.degree, self.field.generator.frobenius(self.field.degree // 2)
        images = self.encode((1, k), [image**i for i in range(k)])[0]
        return self._flat(a.reshape(-1, k), images).reshape(a.shape)

    def _flat(self, a: Array, b: Array) -> Array:
        if a.dtype == object and len(b) <= 8:  # Too short a sum to repay the way to FLINT.
            return np.asarray(a @ b % self.p)
        return residues.product(a, b, self.p)

    def product(self, a: Array, b: Array) -> Array:
        (n, inner, k), m = a.shape, b.shape[1]
        if 0 in (n, inner, m):
            return np.zeros((n, m, k), self.dtype)
        if n < m:  # Expand the smaller factor.
            return self.product(b.swapaxes(0, 1), a.swapaxes(0, 1)).swapaxes(0, 1)
        if b.size * k > _EXPANDED and inner > 1:
            half = inner // 2
            return self.add(
                self.product(a[:, :half], b[:half]), self.product(a[:, half:], b[half:])
            )
        if inner * k * k * (self.p - 1) ** 3 <= 2**53:
            # An expanded entry is at most k(p − 1)² unreduced, and a sum has inner·k terms, each
            # such an entry times a residue. So float64 holds it exactly in any order.
            expanded = blas.product(b.reshape(-1, k).astype(np.float64), self.float_products)
            wide = expanded.reshape(inner, m, k, k).swapaxes(1, 2).astype(np.float64, order="C")
            left = a.astype(np.float64, order="C").reshape(n, inner * k)
            sums = blas.product(left, wide.reshape(inner * k, m * k))
            return residues.mod(sums, self.p).reshape(n, m, k)
        expanded = self._flat(b.reshape(-1, k), self.products).reshape(inner, m, k, k)
        right = expanded.swapaxes(1, 2).reshape(inner * k, m * k)
        return self._flat(a.reshape(n, inner * k), right).reshape(n, m, k)
