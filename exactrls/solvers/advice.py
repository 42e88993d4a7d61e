"""The note that sends a large float problem to `exactrls.rounded`."""

import re
import sys

from exactrls.aliases import FieldLike
from exactrls.errors import SpeedNote, warn
from exactrls.kernels import Block
from exactrls.reading import Cells

# On float64, a square system of LEAST_RANK takes about a second, and a taller one a few. The work
# of writing down the answer is counted as r·(r + 100) for each of its entries, at rank r.
LEAST_RANK, LEAST_WORK = 300, 2 * 10**8
_SAMPLES = 100
_LONG_DECIMAL = re.compile(r"\.[0-9]{15}")
_LONG = 2**20  # A denominator from here on is that of a measured or computed float.


def suggest_rounding(
    name: str, A: Cells, span: Block, columns: int, field: FieldLike, method: str = "auto"
) -> None:
    """Warn if the function `name`, which calls this, will be slow where its rounded twin is not.

    `span` has the rank of A, and the answer has `columns` columns. At a deficient rank the twin
    may be no quicker. Whoever names a field or a method wants the exact work, and so does the
    rest of this package.
    """
    if not is_slow(A, columns):
        return
    caller = sys._getframe(2).f_globals.get("__name__", "")
    in_shell = caller.startswith("exactrls.cli.")
    if field is not None or method != "auto" or (caller.startswith("exactrls.") and not in_shell):
        return
    if span.field.kind not in ("rational", "gaussian"):
        return
    is_text = in_shell and has_long_decimals(A)
    if not (is_text or any(map(_is_long_float, _sample(A)))) or span.rank < min(A.shape):
        return
    way = "--rounded" + " --as-floats" * is_text if in_shell else f"exactrls.rounded.{name}"
    answer = "the answer for the nearest floats" if is_text else "the same answer"
    warn(
        f"the exact answer for {A.shape[0]:,}×{A.shape[1]:,} floats has very long fractions, and "
        f"will take a while; {way} gives {answer}, correctly rounded, far sooner",
        SpeedNote,
    )


def is_slow(A: Cells, columns: int) -> bool:
    """Whether an exact answer of so many columns takes a second or more, if A has long entries."""
    r = min(A.shape)
    return r >= LEAST_RANK or A.shape[1] * columns * r * (r + 100) >= LEAST_WORK


def has_long_decimals(A: Cells) -> bool:
    """Whether some of the text is too long for a power of ten to turn it into floats."""
    return any(isinstance(a, str) and _LONG_DECIMAL.search(a) for a in _sample(A))


def _sample(A: Cells) -> list[object]:
    if isinstance(A.values, Block) or A.is_lazy:
        return []
    if A.is_array and A.values.dtype.names:  # A frame's rows, as records.
        return [a for row in A.values[:: len(A.values) // 8 | 1, 0].tolist() for a in row]
    count = A.shape[0] * A.shape[1]
    places = range(0, count, count // _SAMPLES | 1)
    return [A.values.flat[i].item() if A.is_array else A.values[i] for i in places]


def _is_long_float(a: object) -> bool:
    if isinstance(a, complex):
        return _is_long_float(a.real) or _is_long_float(a.imag)
    return isinstance(a, float) and a.as_integer_ratio()[1] >= _LONG
