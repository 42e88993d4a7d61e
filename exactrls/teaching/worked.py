"""worked: a task of a first course, step by step, in the notation of a textbook."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

from exactrls.aliases import FieldLike, FloatRule, MatrixLike, VectorLike
from exactrls.certificates.problem import Problem, Rows
from exactrls.errors import InputError, NoPseudoinverseError, quoted
from exactrls.kernels import Block
from exactrls.matrix import wrap
from exactrls.pickling import Reduced, pickled
from exactrls.reading import gather_matrix, gather_rhs, read
from exactrls.reading.cells import counted
from exactrls.reading.containers import field_beside
from exactrls.solvers.inverses import Pseudoinverse, pinv_of
from exactrls.solvers.least_squares import solved
from exactrls.solvers.solution import Solution
from exactrls.teaching.forms import Handout
from exactrls.teaching.methods import elimination, factorization, gram_schmidt, normal_equations
from exactrls.teaching.methods.reduction import Reduction
from exactrls.teaching.methods.sheet import Sheet
from exactrls.teaching.outline import Part


def _by_cases(sheet: Sheet) -> Iterator[Part]:
    if not (sheet.field.symbolic and any(g.free_symbols for g in sheet.field.generators() or ())):
        return elimination.nullspace(sheet) if sheet.y is None else elimination.solve(sheet)
    from exactrls.teaching.methods.by_cases import by_cases

    return by_cases(sheet)


_TASKS: dict[str, tuple[str, Callable[[Sheet], Iterator[Part]]]] = {
    "rref": ("Row reduction", elimination.rref),
    "inverse": ("The inverse", elimination.inverse),
    "det": ("The determinant", elimination.det),
    "rank": ("The rank", elimination.rank),
    "nullspace": ("The null space", elimination.nullspace),
    "column-space": ("The column space", elimination.column_space),
    "subspaces": ("The four subspaces", elimination.subspaces),
    "projection": ("The projection", normal_equations.projection),
    "gram-schmidt": ("Gram-Schmidt", gram_schmidt.gram_schmidt),
    "qr": ("The QR factorization", gram_schmidt.qr),
    "solve": ("A linear system", _by_cases),
    "least-squares": ("Least squares", normal_equations.least_squares),
    "pinv": ("The pseudoinverse", factorization.pinv),
    "cases": ("The cases", _by_cases),
}
_NEED_Y = "solve", "least-squares"
_TAKE_Y = (*_NEED_Y, "projection", "gram-schmidt", "pinv", "cases")


class Worked(Handout):
    """The steps of one task. They have been compared with the checked answer."""

    def __init__(self, task: str, A: Block, y: Block | None, vector: bool) -> None:
        self._task, self._sheet, self._vector = task, Sheet(A, y), vector
        steps = tuple(_TASKS[task][1](self._sheet))
        self._outline = (*steps, *self._sheet.closing())

    @property
    def _title(self) -> str:
        return f"{_TASKS[self._task][0]}, step by step"

    def _parts(self) -> Iterable[Part]:
        return self._outline

    @property
    def reductions(self) -> tuple[Reduction, ...]:
        """Each row reduction: its `start`, and `stages` of `operations` with their `matrix`."""
        return tuple(self._sheet.reductions)

    @cached_property
    def _pinv(self) -> Pseudoinverse | None:
        try:
            return pinv_of(self._sheet.A)
        except NoPseudoinverseError:
            return None

    @property
    def pinv(self) -> Pseudoinverse | None:
        """The checked A⁺, or None if a finite field has none."""
        return self._pinv

    @property
    def solution(self) -> Solution | None:
        """The checked A⁺y, or None if there is no y or no A⁺."""
        if self._sheet.y is None or self._pinv is None:
            return None
        return solved(Problem(Rows(self._sheet.A, self._sheet.y)), vector=self._vector)

    def plot(self) -> Any:
        """A Matplotlib figure of b and its projection, or with no b of Gram-Schmidt's columns.

        It needs the extra `plot`, and a real matrix with two or more rows.
        """
        from exactrls.teaching.plot import draw_gram_schmidt, draw_projection

        A, y = self._sheet.A, self._sheet.y
        if y is not None:
            return draw_projection(A, y)
        if self._task not in ("gram-schmidt", "qr") or A.shape[1] == 0:
            raise InputError("a picture needs a right-hand side, or the columns of Gram-Schmidt")
        return draw_gram_schmidt(A, range(2, min(A.shape[1], 7) + 1) or [1])

    def _problem(self) -> dict[str, object]:
        A, y = self._sheet.A, self._sheet.y
        return {"A": wrap(A), "y": y and wrap(y, self._vector), "field": A.field}

    def __reduce__(self) -> Reduced:
        """The problem, which gives the same steps again."""
        return pickled(worked, task=self._task, **self._problem())


def worked(
    task: str,
    A: MatrixLike,
    y: VectorLike | None = None,
    *,
    field: FieldLike = None,
    floats: FloatRule = None,
) -> Worked:
    """The steps of a task such as "rref", "inverse" or "least-squares", as a course does it.

    It takes O(nm·min(n, m)) field operations. Raises InputError for bad input. Where there is no
    answer, as for the inverse of a singular matrix, the steps say why.

    >>> "R₂ ← R₂ − 3R₁" in worked("rref", "1 2; 3 4").to_text()
    True
    """
    if not isinstance(task, str) or task not in _TASKS:
        raise InputError(f"unknown task {quoted(task)}; choose from {', '.join(_TASKS)}")
    if task in _NEED_Y if y is None else task not in _TAKE_Y:
        raise InputError(f"{task} {'needs a' if y is None else 'takes no'} right-hand side")
    field = "symbolic" if field is None and task == "cases" else field
    inputs = [gather_matrix(A, "A", field)]
    name, (n, m) = inputs[0].label, inputs[0].shape
    if task in ("inverse", "det") and n != m:
        raise InputError(f"{name} is {n}×{m}, but it must be square")
    if y is not None:
        has_rows = f"{name} has {counted(n, 'row')}"
        inputs.append(gather_rhs(y, "y", n, has_rows, field_beside(inputs[0], field)))
    matrix, *rhs = read(inputs, field, floats)
    return Worked(task, matrix, rhs[0] if rhs else None, inputs[-1].form == "vector")
