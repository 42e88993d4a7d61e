"""An interval around each entry of a matrix, with a centre of any precision."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Enclosure:
    """The statement |x − 2^e·Σ terms| ≤ 2^e·radius, for each entry of a matrix x.

    The terms and the radius are finite float64 arrays in the shape of x. The
    exponents e are integers that broadcast to it. The sum is meant exactly.
    """

    terms: tuple[NDArray[np.float64], ...]
    radius: NDArray[np.float64]
    exponents: NDArray[np.int64]
