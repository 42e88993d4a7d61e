"""The call that made an audit. A pickle holds that, and makes the audit again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from exactrls.audit.answers import Precision
from exactrls.kernels import Block
from exactrls.matrix import wrap
from exactrls.pickling import Reduced, pickled
from exactrls.reading import Cells


@dataclass(frozen=True)
class Call:
    function: Callable[..., object]
    inputs: dict[str, Cells]
    options: dict[str, object]

    @classmethod
    def of(
        cls,
        function: Callable[..., object],
        inputs: dict[str, Cells],
        floats: str | None,
        precision: Precision,
        **others: object,
    ) -> Call:
        """`others` are further options. One that is None is left out."""
        copies = {name: owned(cells) for name, cells in inputs.items()}
        others = {name: value for name, value in others.items() if value is not None}
        options = {"floats": floats, "precision": precision.option}
        return cls(function, copies, {**options, **others})

    def reduced(self) -> Reduced:
        inputs = {name: _public(cells) for name, cells in self.inputs.items()}
        return pickled(self.function, **inputs, **self.options)


def owned(cells: Cells) -> Cells:
    """Cells that their owner cannot go on to change. Our own copy is not copied again."""
    if not cells.is_array or isinstance(cells.values.base, _Copy):
        return cells
    copy = _Copy(cells.values.shape, cells.values.dtype)
    copy[...] = cells.values
    return replace(cells, values=copy.view(np.ndarray))


class _Copy(np.ndarray):
    """The memory of an array that no user holds."""


def _public(cells: Cells) -> object:
    """The cells as a user could have passed them."""
    values, is_vector = cells.values, cells.form == "vector"
    if cells.form == "scalar" and isinstance(values, list):
        return str(values[0]) if isinstance(values[0], str) else values[0]
    if isinstance(values, Block):
        return wrap(values, is_vector)
    if not cells.is_array:
        entries = (str(value) if isinstance(value, str) else value for value in values)
        values = np.fromiter(entries, object, len(values))
    return values.reshape(-1 if is_vector else cells.shape)
