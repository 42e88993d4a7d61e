"""The one place that picks the path to a rounded answer.

"refined" proves full rank, and tightens an enclosure until each entry rounds one way.
"completed" does the same after adding the short relations that a deficient matrix has.
"exact" rounds the exact solver's answer. It takes whatever the others leave, and raises the errors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactrls.errors import InputError
from exactrls.kernels import Block
from exactrls.limits import check_shape
from exactrls.matrix import unwrap
from exactrls.notation.subnormals import are_flushed
from exactrls.progress import in_phases
from exactrls.rounded import triangular
from exactrls.rounded.completion import is_zero_product, relations, seems_to_repeat
from exactrls.rounded.enclosure import Enclosure
from exactrls.rounded.inputs import Question, System, Task
from exactrls.rounded.nearest import DOUBLE, Real, nearest_in, nearest_to
from exactrls.rounded.refinement import enclosures
from exactrls.rounded.settling import is_consistent, settled
from exactrls.rounded.signs import is_below_floats, proved_signs, underflowing
from exactrls.solvers import elimination, inverses, least_squares

PATHS = ("refined", "completed", "exact")

TINY = 50
"""The entries of A up to which the exact path is the quicker."""

_ENTRIES_A_STEP = 100
_BY_CHANCE = 100  # Up to one entry in so many may be near a tie for no reason.

_forced: ContextVar[str | None] = ContextVar("forced", default=None)


class Proved(NamedTuple):
    """An m×k answer, rounded and enclosed. If it is complex, its imaginary part is m more rows."""

    values: NDArray[Any]
    enclosure: Enclosure

    def mapped(self, move: Callable[[NDArray[Any]], NDArray[Any]]) -> Proved:
        """With the entries rearranged. Any new ones must be zeros, which stand for exact zeros."""
        old = self.enclosure
        exponents = np.broadcast_to(old.exponents, old.radius.shape)
        enclosure = Enclosure(tuple(map(move, old.terms)), move(old.radius), move(exponents))
        return Proved(move(self.values), enclosure)


@contextmanager
def forcing(path: str) -> Iterator[None]:
    """Take only this path. Where it proves nothing, `answer` raises LookupError."""
    token = _forced.set(PATHS[PATHS.index(path)])
    try:
        yield
    finally:
        _forced.reset(token)


def answer(question: Question, dtype: np.dtype[Any] | None = None) -> NDArray[Any]:
    """The exact answer, rounded once."""
    real = DOUBLE if dtype is None else np.finfo(dtype).dtype.newbyteorder("=")
    forced, (n, m) = _forced.get(), question.given["A"].shape
    check_shape(m, question.shape[1] if len(question.shape) > 1 else 1, "the answer")
    tries_floats = n * m > TINY if forced is None else forced != "exact"
    system = question.system() if tries_floats and 0 not in (n, *question.shape) else None
    with in_phases("Rounding", 5):  # An inverse, its proof, and as a rule three steps at most.
        found = None if system is None else proved(system, question.task, real)
    if found is not None:
        parts = np.split(found.values, len(found.values) // m)
    elif forced in (None, "exact"):
        parts = nearest_to(_exact(question), real)
    else:
        raise LookupError(f"the path {forced!r} proves no answer")
    return _joined(parts, real if dtype is None else dtype, dtype is None).reshape(question.shape)


def proved(system: System, task: Task = "lstsq", real: Real = DOUBLE) -> Proved | None:
    """The rounded answer with its enclosure, or None if only the exact solver can give it.

    None is also the result for a singular matrix in "inv" and for no solution in "solve".
    """
    A, Y, weights, ridge = system
    if are_flushed():  # The bounds count on gradual underflow.
        return None
    if not (np.iscomplexobj(A) or (Y is not None and np.iscomplexobj(Y))):
        return _without_zeros(system, task, real)
    Y = np.eye(len(A)) if Y is None else Y
    if not A.imag.any():
        found = _without_zeros(
            System(A.real, np.hstack([Y.real, Y.imag]), weights, ridge), task, real
        )
        return found and found.mapped(lambda x: np.vstack(np.hsplit(x, 2)))
    # a + bi acts on (Re x, Im x) as [[a, −b], [b, a]], which keeps products, adjoints and norms.
    embedded = np.block([[A.real, -A.imag], [A.imag, A.real]])
    weights = None if weights is None else np.tile(weights, 2)
    return _without_zeros(System(embedded, np.vstack([Y.real, Y.imag]), weights, ridge), task, real)


def _without_zeros(system: System, task: Task, real: Real) -> Proved | None:
    """Leave out the rows that count for nothing, and the unknowns and columns that must be zero."""
    A, Y, weights, ridge = system
    rows = A.any(axis=1) if weights is None else A.any(axis=1) & (weights != 0)
    columns = (A if rows.all() else A[rows]).any(axis=0)
    sides = rows if Y is None else Y[rows].any(axis=0)
    if task == "inv" and not (rows.all() and columns.all()):
        return None
    if task == "solve" and Y is not None and Y[~rows].any():
        return None
    if not sides.any():
        zeros = np.zeros((columns.size, sides.size))
        return Proved(zeros.astype(real), Enclosure((zeros,), zeros, np.zeros((1, 1), np.int64)))
    if rows.all() and columns.all() and sides.all():
        return _by_rank(system, task, real)

    def spread(part: NDArray[Any]) -> NDArray[Any]:
        whole = np.zeros((columns.size, sides.size), part.dtype)
        whole[np.ix_(columns, sides)] = part
        return whole

    Y = None if Y is None else Y[np.ix_(rows, sides)]
    weights = None if weights is None else weights[rows]
    found = _by_rank(System(A[np.ix_(rows, columns)], Y, weights, ridge), task, real)
    return found and found.mapped(spread)


def _by_rank(system: System, task: Task, real: Real) -> Proved | None:
    forced = _forced.get()
    ways = {"refined": _refined, "completed": _completed}
    order = ["refined"] if task == "inv" or system.ridge else ["refined", "completed"]
    if len(order) > 1 and seems_to_repeat(system.A):
        order.reverse()  # Failing to prove a full rank costs several times as much as proving one.
    attempts = (ways[path](system, task, real) for path in order if forced in (None, path))
    return next(filter(None, attempts), None)


def _completed(system: System, task: Task, real: Real) -> Proved | None:
    """With AN = 0, A⁺ is the left of [A; Nᵀ]⁺. With MᵀA = 0, it is the top of [A, M]⁺."""
    A, Y, weights, _ = system
    n, m = A.shape
    shape = m, n if Y is None else Y.shape[1]
    if m <= 2 * n and (more := relations(A)) is not None:
        below = (0, len(more))
        padded = None if Y is None else np.pad(Y, (below, (0, 0)))
        # Any positive weight will do. The middle one suits the scaling, and a mean could overflow.
        middle = 1 if weights is None else np.sort(weights)[n // 2]
        weighted = None if weights is None else np.pad(weights, below, constant_values=middle)
        found = _refined(System(np.vstack([A, more]), padded, weighted), task, real, shape)
        if found is not None:
            return found
    if n > 2 * m or weights is not None or (more := relations(A.T)) is None:
        return None
    if task == "solve" and Y is not None and not is_zero_product(more, Y):
        return None
    return _refined(System(np.hstack([A, more.T]), Y), task, real, shape)


def _refined(
    system: System, task: Task, real: Real, corner: tuple[int, int] | None = None
) -> Proved | None:
    """The answer, or its top left corner, if A has full rank and each entry can be decided."""
    A, Y, weights, ridge = system
    n, m = A.shape
    values = np.zeros((m, n if Y is None else Y.shape[1]), real)
    wanted = tuple(map(slice, corner or values.shape))
    undecided = np.zeros(values.shape, bool)
    undecided[wanted] = True

    def decide(enclosure: Enclosure) -> None:
        rounded, is_proved = nearest_in(enclosure, real)
        np.copyto(values, rounded, where=is_proved)
        undecided[is_proved] = False

    # A small problem that needs many steps is sooner solved exactly.
    most = None if _forced.get() else 4 + n * m // _ENTRIES_A_STEP
    steps = islice(_enclosures(system), most)
    tried, before = 0, 0
    known_signs = cache(lambda: proved_signs(A, Y) if _is_plain(system) else None)
    for step, enclosure in enumerate(steps):
        decide(enclosure)
        # Exact arguments get one early try, then ever rarer ones when a step decides nothing.
        # A few entries are open by mere chance, and another step costs less than the try.
        left = np.count_nonzero(undecided)
        is_early = not tried and left * _BY_CHANCE > undecided.size
        if left and step >= max(1, 2 * tried) and (is_early or left == before):
            tried, exact = step, settled(A, Y, enclosure, undecided, weights=weights, ridge=ridge)
            if exact is not None:
                decide(exact)
        if is_below_floats(enclosure, undecided, real) and (signs := known_signs()) is not None:
            tiny = undecided & underflowing(enclosure, signs, real)
            values[tiny], undecided[tiny] = 0 * signs[tiny], False
        before = int(np.count_nonzero(undecided))
        if undecided.any():
            continue
        if task == "solve" and n > m and (Y is None or not is_consistent(A, Y, enclosure)):
            return None
        found = Proved(values, enclosure)
        return found if corner is None else found.mapped(lambda x: x[wanted])
    return None


def _is_plain(system: System) -> bool:
    """Whether the options leave the solution of an invertible system as it is."""
    return not system.ridge and (system.weights is None or bool(system.weights.all()))


def _enclosures(system: System) -> Iterator[Enclosure]:
    A, Y, weights, ridge = system
    if _is_plain(system):
        yield from triangular.enclosures(A, Y)
    yield from enclosures(A, Y, weights=weights, ridge=ridge)


def _exact(question: Question) -> Block:
    task, given = question.task, question.cells()
    A, y = given.pop("A"), given.pop("y", None)
    if y is None:
        return unwrap((elimination.inv if task == "inv" else inverses.pinv)(A, floats="binary"))
    if task == "solve":
        return unwrap(least_squares.solve(A, y, floats="binary").x)
    weights, ridge = given.get("weights"), given.get("ridge")
    return unwrap(least_squares.lstsq(A, y, weights=weights, ridge=ridge, floats="binary").x)


def _joined(parts: list[NDArray[Any]], dtype: np.dtype[Any], may_widen: bool) -> NDArray[Any]:
    """A real part, and maybe an imaginary one, as one array. No arithmetic touches their bits."""
    if len(parts) == 1:
        return parts[0].astype(dtype, order="C", copy=False)
    if dtype.kind != "c" and not may_widen:
        raise InputError(
            f"the answer is complex, so dtype must be complex64 or complex128, not {dtype}"
        )
    whole = np.empty(parts[0].shape, complex if may_widen else dtype)
    whole.real, whole.imag = parts
    return whole
