"""explain: the recursion, or the method of a course, step by step."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from exactrls.aliases import FieldLike, FloatRule, MatrixLike, VectorLike
from exactrls.errors import InputError, quoted
from exactrls.matrix import wrap
from exactrls.pickling import Reduced, pickled
from exactrls.reading import gather_matrix, gather_rhs, gather_scalar, read
from exactrls.reading.cells import count_option, counted
from exactrls.solvers.inverses import Pseudoinverse
from exactrls.solvers.methods import METHODS
from exactrls.solvers.solution import Solution
from exactrls.teaching.forms import Handout
from exactrls.teaching.methods.reduction import Reduction
from exactrls.teaching.narration import narrated
from exactrls.teaching.outline import Part
from exactrls.teaching.recording import Recording, WorkedStep, record
from exactrls.teaching.worked import Worked

_TASKS = {
    "elimination": ("rref", "solve"),
    "normal-equations": ("projection", "least-squares"),
    "factorization": ("pinv", "pinv"),
    "gram-schmidt": ("gram-schmidt", "gram-schmidt"),
}
"""What each method of a course works out, without y and with it."""


class Explanation(Handout):
    """A worked solution."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording

    @property
    def _title(self) -> str:
        subject = "The pseudoinverse" if self._recording.rhs is None else "Least squares"
        return f"{subject}, step by step"

    def _parts(self) -> Iterable[Part]:
        return narrated(self._recording)

    @property
    def reductions(self) -> tuple[Reduction, ...]:
        """Each row reduction in full. The recursion has none."""
        return ()

    @property
    def steps(self) -> tuple[WorkedStep, ...]:
        """One for every row, even where the forms shorten a large problem."""
        return self._recording.steps

    @property
    def pinv(self) -> Pseudoinverse | None:
        """The checked A⁺ that the steps end in, or None if a finite field has none."""
        return self._recording.pinv

    @property
    def solution(self) -> Solution | None:
        """The checked solution, or None if there is no y or no A⁺."""
        return self._recording.solution

    def __reduce__(self) -> Reduced:
        """The problem, which gives the same steps again."""
        given = self._recording
        y = given.rhs and wrap(given.rhs, given.vector)
        alpha = given.alpha and given.alpha.texts()[0][0]
        A, field = wrap(given.matrix), given.matrix.field
        return pickled(explain, A=A, y=y, field=field, method=given.method, alpha=alpha)

    def plot(self, row: int | None = None) -> Any:
        """A Matplotlib figure of the row with this number, or of the first six.

        It needs the extra `plot`, and a real matrix with two or more columns.
        """
        from exactrls.teaching.plot import draw_rows

        n = len(self.steps)
        if n == 0 or (row is not None and count_option(row, "row", 1) > n):
            raise InputError(f"the matrix has {counted(n, 'row')}")
        return draw_rows(self.steps, range(1, min(n, 6) + 1) if row is None else [row])


class _ByHand(Worked, Explanation):
    """A method of a course. It has `reductions`, and none of the recursion's `steps`."""

    @property
    def steps(self) -> tuple[WorkedStep, ...]:
        return ()

    def __reduce__(self) -> Reduced:
        method = next(name for name, tasks in _TASKS.items() if self._task in tasks)
        return pickled(explain, method=method, **self._problem())

    def plot(self, row: int | None = None) -> Any:
        if row is not None:
            raise InputError("only the steps of the recursion can be drawn row by row")
        return Worked.plot(self)


def explain(
    A: MatrixLike,
    y: VectorLike | None = None,
    *,
    field: FieldLike = None,
    method: str = "rank-greville",
    floats: FloatRule = None,
    alpha: Any = None,
) -> Explanation:
    """Run a recursion on A, and on y if it is given, and record what it does with each row.

    `method` may also be "elimination", "normal-equations", "factorization" or "gram-schmidt".
    "auto" means Algorithm 1 here. `alpha` is the orthogonal variant's nonzero scale, by default 1.
    It takes O(n²m) field operations. Raises InputError for bad input. Where a finite field has
    no pseudoinverse, the explanation says why.

    >>> explain([[1, 1, 1], [2, 0, 0], [0, 3, 3]]).steps[2].decision
    'row 3 is dependent: it is 3·row 1 − 3/2·row 2'
    """
    known = (*METHODS, *_TASKS)
    if not isinstance(method, str) or method not in known:
        raise InputError(f"unknown method {quoted(method)}; choose from {', '.join(known)}")
    method = "rank-greville" if method == "auto" else method
    given = {"A": gather_matrix(A, "A", field)}
    if y is not None:
        n = given["A"].shape[0]
        given["y"] = gather_rhs(y, "y", n, f"{given['A'].label} has {counted(n, 'row')}", field)
    if alpha is not None:
        given["alpha"] = gather_scalar(alpha, "alpha")
    blocks = dict(zip(given, read(list(given.values()), field, floats), strict=True))
    if alpha is not None and (method != "orthogonal" or blocks["alpha"].is_zero()):
        raise InputError('alpha must not be zero, and it goes only with method="orthogonal"')
    vector = y is None or given["y"].form == "vector"
    if method in _TASKS:
        return _ByHand(_TASKS[method][y is not None], blocks["A"], blocks.get("y"), vector)
    return Explanation(record(blocks["A"], blocks.get("y"), vector, method, blocks.get("alpha")))
