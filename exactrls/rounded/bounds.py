"""What the enclosures assume of floats, and the bounds that follow.

The numbers in brackets, here and in the modules above, are those of "Correct rounding" in
docs/mathematics.md.
"""

import math

import numpy as np
from numpy.typing import NDArray

from exactrls.kernels import blas

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Exponents = Integers
Mask = NDArray[np.bool_]

LONGEST = 2**28  # The terms in one sum.
LARGEST = 2.0**300  # An entry of an approximate inverse.
TINY = 2.0**-500  # More than underflow can take from one sum.


class OutOfReachError(Exception):
    """Floats cannot prove an answer at a fair cost. Users never see this: another path answers."""


def require_standard_floats() -> None:
    """Decline unless floats round to nearest and keep subnormals, and BLAS passes its test."""
    ones = np.ones(2)
    nearest = (ones + np.array([2.0**-54, -(2.0**-55)]) == 1).all()
    subnormals = np.array([2, 6], np.int64).view(np.float64)
    gradual = (subnormals / 2).view(np.int64).tolist() == [1, 3]
    if not (nearest and gradual and blas.is_exact()):
        raise OutOfReachError


def gamma(length: int) -> float:
    """γ of (1): a float sum of `length` products errs by at most γ·Σ|products| + TINY."""
    return (length + 1) * 2.0**-53 * (1 + 2.0**-20)


def above(computed: Floats) -> Floats:
    """At least the true value of a short formula in nonnegative floats, by (2)."""
    return computed * (1 + 2.0**-20) + TINY


def largest(values: Floats) -> float:
    """The largest absolute value. It is NaN if any entry is."""
    return float(np.maximum(values.max(initial=0.0), -values.min(initial=0.0)))


def magnitude(values: Floats) -> int:
    """The least e with every |entry| < 2^e, or 0 if all are zero."""
    size = largest(values)
    if not math.isfinite(size):
        raise OutOfReachError
    return math.frexp(size)[1]
