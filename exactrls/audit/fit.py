"""How well a solution fits, in exact arithmetic, and the problem in floats that is judged."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import Any

import gmpy2
import numpy as np
from flint import fmpq

from exactrls.audit import sizes
from exactrls.audit.reference import Reference, require_numbers
from exactrls.audit.sizes import Array, Scaled
from exactrls.certificates.problem import Normal, Rows
from exactrls.kernels import Block, moved
from exactrls.matrix import unwrap, wrap
from exactrls.reading import Cells, read
from exactrls.rounded.refinement import exact_residual
from exactrls.solvers.least_squares import lstsq
from exactrls.solvers.solution import problem_of


class AnswerFit:
    """An answer x in the problem of a reference. Each figure sums over the columns of y."""

    def __init__(self, reference: Reference, answer: Cells) -> None:
        self.reference, self._answer = reference, answer

    @cached_property
    def plain(self) -> tuple[Scaled, Scaled]:
        return _plain_problem(self.reference)

    @cached_property
    def _x(self) -> Block:
        (x,) = read([self._answer], floats="binary")
        require_numbers(x.field)
        reference = self.reference
        like = reference.blocks["A"] if reference.is_enclosed else reference.centre
        return sizes.together(x, like.zeros(1, 1))[0]

    @cached_property
    def _data(self) -> Rows | Normal:
        """The problem in the answer's field, which is larger if only the answer is complex."""
        reference, over = self.reference, partial(moved, field=self._x.field)
        if reference.is_enclosed:
            blocks = reference.blocks
            data: Rows | Normal = Rows(blocks["A"], blocks["y"], blocks.get("weights"))
        else:
            data = problem_of(reference.solved).data
        if isinstance(data, Normal):
            return Normal(over(data.matrix), over(data.rhs), over(data.squares), data.n_rows)
        weights = None if data.weights is None else over(data.weights)
        return Rows(over(data.matrix), over(data.rhs), weights)

    @cached_property
    def _ridge(self) -> Block | None:
        reference = self.reference
        if not reference.has_ridge:
            return None
        return moved(read([reference.given["ridge"]], floats=reference.floats)[0], self._x.field)

    def _objective(self, x: Block) -> fmpq:
        x = moved(x, self._x.field)
        each = self._data.rss(x)
        total = sum((sizes.real_part(each.take(None, [j])) for j in range(x.shape[1])), fmpq(0))
        if self._ridge is None:
            return total
        return total + sizes.real_part(self._ridge) * sizes.squares(x)

    def _objective_of(self, terms: list[Array]) -> fmpq:
        """The same for a sum of floats. A plain problem in floats is never read into blocks."""
        reference = self.reference
        if reference.is_enclosed and len(reference.given) == 2:
            A, Y = (sizes.machine_numbers(reference.given[name]) for name in ("A", "y"))
            if A is not None and Y is not None and (parts := _residual(A, Y, terms)) is not None:
                return sizes.squares(sizes.block_sum(parts))
        return self._objective(sizes.block_sum(terms))

    def rss(self) -> float:
        x = sizes.machine_numbers(self._answer)
        return sizes.nearest(self._objective(self._x) if x is None else self._objective_of([x]))

    def best_rss(self) -> float:
        reference = self.reference
        if not reference.has_ridge and reference.rank == reference.counted_rows:
            return 0.0
        for terms, radius in reference.centres():
            # The centre is off by some d, which adds just ‖Ad‖² to the least sum.
            found = self._objective_of(terms)
            if sizes.frobenius(self.plain[0]) * radius <= 2.0**-28 * sizes.root(found):
                return sizes.nearest(found)
        return sizes.nearest(self._objective(unwrap(reference.exact)))

    def normal_residual(self) -> float:
        x = self._x
        gradient, whole = self._data.gradient(x), self._data.gradient(x.zeros(*x.shape))
        if self._ridge is not None:
            gradient = gradient - x * self._ridge[0, 0]
        return sizes.relative_root(sizes.squares(gradient), sizes.squares(whole))

    def free(self, column: int) -> Any:
        """The length of the part of one column of x that lies in the null space."""
        x, span = self._x.take(None, [column]), self._data.span
        basis = span.take(span.pivots.rows)
        return sizes.norm(x - unwrap(lstsq(wrap(basis, False), wrap(basis @ x, False)).x))


def _residual(A: Array, Y: Array, terms: list[Array]) -> list[Array] | None:
    """Real floats that add up to Y − A·Σ terms, any imaginary part below the real, or None."""
    x, right = np.hstack(terms), np.pad(Y, ((0, 0), (0, Y.shape[1] * (len(terms) - 1))))
    if any(map(np.iscomplexobj, (A, right, x))):
        A = np.block([[A.real, -A.imag], [A.imag, A.real]])
        x, right = np.vstack([x.real, x.imag]), np.vstack([right.real, right.imag])
    if (found := exact_residual(A, right, x)) is None:
        return None
    exponents = np.clip(found.exponents, -9999, 9999).astype(np.intc)
    with np.errstate(all="ignore"):
        parts = np.ldexp(found.terms, exponents)
        if not np.array_equal(np.ldexp(parts, -exponents), found.terms):
            return None
    first, *others = (piece for part in parts for piece in np.hsplit(part, len(terms)))
    return [first, *filter(np.any, others)]


def _plain_problem(reference: Reference) -> tuple[Scaled, Scaled]:
    """A and y in floats, of a small problem with the same x and fit but no weights or ridge."""
    (a, a_scale), (b, b_scale) = reference.floats_of("A"), reference.floats_of("y")
    m, k = a.shape[1], b.shape[1]
    if "weights" in reference.given:
        weights, scale = reference.floats_of("weights")
        roots, scale = np.sqrt(weights.real), gmpy2.sqrt(scale)
        (a, left), (b, right) = sizes.scaled_floats(a * roots), sizes.scaled_floats(b * roots)
        a_scale, b_scale = a_scale * scale * left, b_scale * scale * right
    if reference.has_ridge:
        ridge, scale = reference.floats_of("ridge")
        root = gmpy2.sqrt(scale) * math.sqrt(ridge.real[0, 0])
        scale = max(root, a_scale) if a.any() else root
        top = a * float(a_scale / scale) if a.any() else a
        a, a_scale = np.vstack([top, np.eye(m) * float(root / scale)]), scale
        b = np.vstack([b, np.zeros((m, k))])
    if len(a) > 2 * (m + k):  # An orthogonal change of rows keeps the problem, and makes it small.
        a, b = np.hsplit(_triangle(a, b), [m])
    return (a, a_scale), (b, b_scale)


def _triangle(a: Array, b: Array) -> Array:
    """R of the QR factorization of (a b), from runs of rows that fit in the cache."""
    step = max(2048, 4 * (a.shape[1] + b.shape[1]))
    runs = (np.hstack([a[i : i + step], b[i : i + step]]) for i in range(0, len(a), step))
    triangle: Any = partial(np.linalg.qr, mode="r")
    return triangle(np.vstack(list(map(triangle, runs))))
