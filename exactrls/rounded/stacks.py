"""Stacks of problems, which broadcast as in `numpy.linalg`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactrls.errors import InconsistentSystemError, InputError, SingularMatrixError
from exactrls.progress import reporting_to, track
from exactrls.reading.inference import numbers_only
from exactrls.reading.tensors import converted, is_array_like
from exactrls.rounded import paths
from exactrls.rounded.inputs import Question, Task, checked_dtype

_OWN_DIMENSIONS = {"A": 2, "y": 2, "weights": 1}
_MOST_DIMENSIONS = 32  # NumPy broadcasts no more.


class Stack(NamedTuple):
    """One input, with the shape of its leading axes. It is an array, or nested lists."""

    name: str
    data: Any
    shape: tuple[int, ...]

    def layer(self, index: tuple[int, ...]) -> tuple[Any, str]:
        """What broadcasting puts at an index of the whole, and its name."""
        own = [i % size for i, size in zip(index[::-1], self.shape[::-1], strict=False)][::-1]
        data, label = self.data, self.name
        for axis, (i, size) in enumerate(zip(own, self.shape, strict=True)):
            if dimensions(data) < 1 or len(data) != size:
                raise InputError(f"{label} must hold {size}, as the first of its stack does")
            data, label = data[i], f"{self.name}{own[: axis + 1]}"
        return data, label

    def sample(self) -> Any:
        """A layer, or one of the right shape if there is none."""
        if 0 not in self.shape:
            return self.layer((0,) * len(self.shape))[0]
        return np.zeros(np.shape(self.data)[len(self.shape) :], np.asarray(self.data).dtype)


@numbers_only()
def answers(task: Task, inputs: dict[str, Any], dtype: Any) -> NDArray[Any]:
    """The rounded answer to one problem, or to each of a stack."""
    dtype = checked_dtype(dtype)
    stacks = [stack_of(name, data, _OWN_DIMENSIONS.get(name)) for name, data in inputs.items()]
    # Beside one A and one y, weights in one row or one column are a vector, as for `lstsq`.
    if not any(stack.shape for stack in stacks if stack.name != "weights"):
        return paths.answer(Question.of(task, inputs), dtype)
    shape = broadcast(stacks)
    if 0 in shape:
        samples = {stack.name: stack.sample() for stack in stacks}
        kind = complex if any(map(np.iscomplexobj, samples.values())) else float
        return np.zeros(shape + Question.of(task, samples).shape, dtype or kind)
    found = list(_each(task, stacks, shape, dtype))
    return np.stack(found, dtype=dtype).reshape(shape + found[0].shape)


def broadcast(stacks: list[Stack]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(stack.shape for stack in stacks))
    except ValueError:
        shapes = " and ".join(f"{s.shape} for {s.name}" for s in stacks if s.shape)
        raise InputError(f"the stacks do not broadcast: their shapes are {shapes}") from None


def _each(
    task: Task, stacks: list[Stack], shape: tuple[int, ...], dtype: np.dtype[Any] | None
) -> Iterator[NDArray[Any]]:
    first: dict[str, tuple[int, int]] = {}
    for index in track(np.ndindex(shape), "Solving the stack", math.prod(shape)):
        layers = {stack.name: stack.layer(index) for stack in stacks}
        inputs, places = ({name: pair[k] for name, pair in layers.items()} for k in (0, 1))
        question = Question.of(task, inputs, places)
        for name, cells in question.given.items():
            if cells.shape != first.setdefault(name, cells.shape):
                sizes = ("{}×{}".format(*size) for size in (cells.shape, first[name]))
                raise InputError(
                    "{} is {}, but the first of its stack is {}".format(cells.label, *sizes)
                )
        try:
            with reporting_to(None):
                found = paths.answer(question, dtype)
        except (SingularMatrixError, InconsistentSystemError) as error:
            error.args = (f"at {list(index)} in the stack, {error}",)
            raise
        yield found


def stack_of(name: str, data: Any, own: int | None) -> Stack:
    """An input whose layers have `own` dimensions. With None it is never a stack."""
    leading = 0 if own is None else dimensions(data) - own
    if leading <= 0:
        return Stack(name, data, ())
    if dimensions(data) > _MOST_DIMENSIONS:
        raise InputError(f"{name} has more than {_MOST_DIMENSIONS} dimensions")
    if type(data) not in (list, tuple):
        if not is_array_like(data):
            return Stack(name, data, ())
        data = converted(data, name).array
    shape: list[int] = []
    inner = data
    while len(shape) < leading and type(inner) in (list, tuple):
        shape.append(len(inner))
        inner = inner[0]
    rest = inner.shape[: leading - len(shape)] if len(shape) < leading else ()
    return Stack(name, data, (*shape, *rest))


def dimensions(data: Any) -> int:
    """Those of an array, or of nested lists by their first items."""
    depth = 0
    while type(data) in (list, tuple) and depth <= _MOST_DIMENSIONS:
        data, depth = data[0] if data else None, depth + 1
    is_shaped = is_array_like(data) or (depth > 0 and hasattr(type(data), "shape"))
    return depth + (len(getattr(data, "shape", ())) if is_shaped else 0)
