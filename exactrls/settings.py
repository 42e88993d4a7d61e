"""Working beside the global settings of other libraries, without obeying or disturbing them."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec

from flint import ctx

_PRECISION = threading.RLock()


@cache
def has_numpy() -> bool:
    """Whether the kernels on arrays can run. A browser has no NumPy, and takes the plain paths."""
    return find_spec("numpy") is not None


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Do FLINT's ball arithmetic at this precision. Never `yield` from inside the block.

    FLINT has one precision for the whole process, so threads take turns, and each puts back
    what it found.
    """
    with _PRECISION, ctx.workprec(bits):
        yield


@contextmanager
def default_floats() -> Iterator[None]:
    """Compute with gmpy2's and NumPy's defaults. Each thread has its own, so no lock is needed."""
    import gmpy2
    import numpy as np

    with gmpy2.context(), np.errstate(all="warn", under="ignore"):
        yield
