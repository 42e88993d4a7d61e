"""A reference for audits that need A's exact rank, but not its pseudoinverse."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from exactrls.aliases import MatrixLike
from exactrls.audit import sizes
from exactrls.audit.answers import Answer
from exactrls.audit.call import owned
from exactrls.audit.reference import Reference, require_numbers
from exactrls.audit.sizes import Size
from exactrls.certificates.ranks import proved_rank
from exactrls.errors import InputError
from exactrls.reading import Cells, gather_matrix
from exactrls.rounded.completion import relations, seems_to_repeat

_SMALL = 50


def whole_answer(offered: Cells, precision: object, A: Cells) -> Answer:
    """An answer in which a missing entry is as wrong as a NaN."""
    answer = Answer.of(offered, precision, A)
    if answer.missing and answer.not_finite is None:
        return replace(answer, not_finite=offered.place(answer.missing[0]))
    return answer


def gather_square(A: MatrixLike, what: str) -> Cells:
    cells = owned(gather_matrix(A).computed())
    n, m = cells.shape
    if n != m:
        raise InputError(f"{cells.label} is {n}×{m}, and only a square matrix has {what}")
    return cells


class Unsolved(Reference):
    """A, with nothing solved. A subclass says what the right answer is, of this `shape`."""

    def __init__(self, A: Cells, floats: str | None, shape: tuple[int, ...]) -> None:
        self.given, self.floats = {"A": A}, "binary" if floats is None else floats
        self.shape, self._enclosed, self._prepared = shape, None, None
        require_numbers(self.blocks["A"].field)

    @cached_property
    def rank(self) -> int:
        """A repeated row is a short relation of the transpose, where it is far sooner proved."""
        A, (n, m) = self.blocks["A"], self.given["A"].shape
        a = sizes.machine_numbers(self.given["A"]) if n == m > _SMALL else None
        if a is not None and np.isrealobj(a) and seems_to_repeat(a) and relations(a.T) is not None:
            return proved_rank(A.T)
        return proved_rank(A)

    @cached_property
    def _inverse_norm(self) -> Size:
        return Reference(self.given, self.floats).inverse_norm()

    def inverse_norm(self) -> Size:
        return self._inverse_norm

    def probed_inverse_norm(self) -> Size | None:
        A = self.given["A"]
        if self.rank < min(A.shape):
            return None
        y = Cells("y", (A.shape[0], 1), np.ones((A.shape[0], 1)))
        return Reference({"A": A, "y": y}, self.floats).probed_inverse_norm()

    def singular(self) -> str:
        """The start of a sentence, for a square matrix of lower rank."""
        return f"A is exactly singular, with rank {self.rank} of {self.given['A'].shape[0]}"
