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
        rtol: float | None,
        floats: str | None,
        precision: Precision,
    ) -> Call:
        """The arrays are copied, since their owner may go on to change them."""
        copies = {
            name: replace(cells, values=np.array(cells.values)) if cells.is_array else cells
            for name, cells in inputs.items()
        }
        options = {"rtol": rtol, "floats": floats, "precision": precision.option}
        return cls(function, copies, dict(options))

    def reduced(self) -> Reduced:
        inputs = {name: _public(cells) for name, cells in self.inputs.items()}
        return pickled(self.function, **inputs, **self.options)


def _public(cells: Cells) -> object:
    """The cells as a user could have passed them."""
    values, is_vector = cells.values, cells.form == "vector"
    if isinstance(values, Block):
        return wrap(values, is_vector)
    if not cells.is_array:
        entries = (str(value) if isinstance(value, str) else value for value in values)
        values = np.fromiter(entries, object, len(values))
    return values.reshape(-1 if is_vector else cells.shape)
