"""Stacks of problems: one `Audit` for each, by one mechanism for every kind of audit."""

from __future__ import annotations

import inspect
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast, overload

import numpy as np

from exactrls.errors import InputError
from exactrls.pickling import Reduced, pickled
from exactrls.progress import reporting_to, track
from exactrls.reading.float_types import NARROW_TYPES
from exactrls.reading.inference import numbers_only
from exactrls.rounded.stacks import Stack, broadcast, dimensions, stack_of

if TYPE_CHECKING:
    from exactrls.audit.report import Audit

F = TypeVar("F", bound=Callable[..., object])

_OWN_DIMENSIONS = {"A": 2, "X": 2, "N": 2, "y": 2, "x": 2, "weights": 1, "d": 0}
_SEVERITY = ("accurate", "ill-conditioned", "truncated", "meaningless", "wrong")


class Audits(Sequence["Audit"]):
    """The audits of a stack of problems, in row-major order. `shape` is that of the stack.

    `ok` says whether all are ok, and `worst` is the gravest. A tuple indexes it as it does the
    stack. An empty stack is ok, and its `worst` is None.

    >>> import exactrls as xr
    >>> audits = xr.audit_pinv([[[2]], [[4]]], [[[0.5]], [[-0.25]]])
    >>> audits.ok, audits[0].verdict, audits.worst is audits[1]
    (False, 'accurate', True)
    """

    def __init__(self, audits: Iterable[Audit], shape: tuple[int, ...]) -> None:
        self._audits, self.shape = tuple(audits), shape

    def __len__(self) -> int:
        return len(self._audits)

    @overload
    def __getitem__(self, index: int | tuple[int, ...]) -> Audit: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Audit]: ...
    def __getitem__(self, index: int | tuple[int, ...] | slice) -> Audit | Sequence[Audit]:
        if not isinstance(index, tuple):
            return self._audits[index]
        if len(index) != len(self.shape):
            raise IndexError(f"{index} is no index of a stack of shape {self.shape}")
        return self._audits[np.arange(len(self)).reshape(self.shape)[index]]

    def __bool__(self) -> bool:
        return self.ok

    def __reduce__(self) -> Reduced:
        return pickled(Audits, audits=self._audits, shape=self.shape)

    @property
    def ok(self) -> bool:
        return all(audit.ok for audit in self)

    @property
    def worst(self) -> Audit | None:
        """Of those that are not ok, or else of all: the gravest verdict, then the fewest digits."""
        return max(self, key=severity, default=None)

    def _heading(self) -> str:
        worst = self.worst
        if worst is None:
            return "The stack is empty."
        counts = Counter(audit.verdict for audit in sorted(self, key=severity))
        listed = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items())
        good = sum(audit.ok for audit in self)
        return f"{good:,} of {len(self):,} ok: {listed}. The worst is at {place_of(worst, self)}."

    def __repr__(self) -> str:
        return self._heading() + ("" if self.worst is None else f"\n\n{self.worst}")

    def _repr_html_(self) -> str:
        worst = self.worst
        return f"<p>{self._heading()}</p>" + ("" if worst is None else worst._repr_html_())

    def to_latex(self) -> str:
        """The count of each verdict and the worst one's report, for LaTeX's text mode."""
        return self._heading() + ("" if self.worst is None else f"\n\n{self.worst.to_latex()}")


def severity(audit: Audit) -> tuple[bool, int, float]:
    return not audit.ok, _SEVERITY.index(audit.verdict), -audit.digits


def place_of(audit: Audit, audits: Audits) -> list[int]:
    return [int(i) for i in np.unravel_index(audits.index(audit), audits.shape)]


def stackable(audit: F) -> F:
    """Let an audit take leading axes, which broadcast as in `numpy.linalg`, and give `Audits`.

    It goes by the names of the parameters: A, X, N, y, x, d and weights. The annotation stays
    `Audit`: an array's type hides its axes, and a union would make each caller narrow the result.
    """
    signature = inspect.signature(audit)

    @wraps(audit)
    @numbers_only()
    def each(*arguments: Any, **options: Any) -> object:
        if any(map(_is_lstsq_result, (*arguments, *options.values()))):
            raise InputError("that is the whole result of lstsq; give its first item, the solution")
        if all(dimensions(value) <= 2 for value in (*arguments, *options.values())):
            return audit(*arguments, **options)
        given = signature.bind(*arguments, **options).arguments
        own = _own_dimensions(given)
        stacks = [_stack(name, data, own.get(name)) for name, data in given.items()]
        if not (shape := broadcast(stacks)):
            return audit(*arguments, **options)
        found = []
        for index in track(np.ndindex(shape), "Auditing the stack", math.prod(shape)):
            layers = {stack.name: stack.layer(index)[0] for stack in stacks}
            try:
                with reporting_to(None):
                    found.append(audit(**layers))
            except InputError as error:
                error.args = (f"at {list(index)} in the stack, {error}",)
                raise
        return Audits(cast("list[Audit]", found), shape)

    return cast(F, each)


def _is_lstsq_result(value: object) -> bool:
    """Whether this is the (x, residuals, rank, singular values) of NumPy's or SciPy's `lstsq`."""
    if not isinstance(value, tuple) or len(value) != 4:
        return False
    x, _, rank, _ = value
    return isinstance(x, np.ndarray) and x.ndim > 0 and isinstance(rank, int | np.integer)


def _own_dimensions(given: dict[str, Any]) -> dict[str, int]:
    """A solution with one axis fewer than A is a stack of vectors, and then so is y."""
    if "x" in given and dimensions(given["x"]) < dimensions(given["A"]):
        return _OWN_DIMENSIONS | {"y": 1, "x": 1}
    return _OWN_DIMENSIONS


def _stack(name: str, data: Any, own: int | None) -> Stack:
    """A tensor of a type that NumPy lacks stays as it is, so that each layer shows that type."""
    stack = stack_of(name, data, own)
    is_narrow = str(getattr(data, "dtype", "")).removeprefix("torch.") in NARROW_TYPES
    return stack._replace(data=data) if is_narrow else stack
