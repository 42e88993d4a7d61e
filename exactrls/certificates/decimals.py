"""Testing that decimals are the shortest ones of their floats, in another arithmetic.

The kernel multiplies fixed-point integers. Here x·10^s is found as a sum of floats, by Dekker's
product, and the definition is tested. What that cannot confirm is compared with the float's text.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactrls.kernels.decimals import TILE, Decimals
from exactrls.kernels.trial import require_passed

_PLACES = 280  # Up to this many places, either way, nothing below overflows or underflows.
_MARGIN = 2.0**-16  # In units of the last place. The rounding errors below are under 2⁻¹⁸.


def require_shortest(found: Decimals, text: Callable[[Any], str]) -> None:
    """Raise CertificateError unless each decimal is the number that `text` gives its float."""
    flat = Decimals(found.floats.ravel(), found.digits.ravel(), found.places.ravel())
    with np.errstate(all="ignore"):
        sure = [_confirmed(flat[start : start + TILE]) for start in range(0, len(flat), TILE)]
    rest = flat[np.flatnonzero(~np.concatenate(sure))]
    _, first, index = np.unique(rest.floats, return_index=True, return_inverse=True)
    distinct = rest[first]
    passed = (
        np.array_equal(distinct.digits[index], rest.digits)
        and np.array_equal(distinct.places[index], rest.places)
        and distinct.fractions() == [Fraction(text(value)) for value in distinct.floats]
    )
    require_passed(passed, "the reading of floats as decimals")


def _confirmed(found: Decimals) -> NDArray[np.bool_]:
    info, x, k = np.finfo(found.floats.dtype), found.floats.astype(np.float64), found.digits
    head, tail = (table.take(found.places + (_PLACES + 1), mode="clip") for table in _powers())
    bits = x.view(np.int64)
    high = (bits & -(1 << 27)).view(np.float64)
    # `high` and `head` have 26 bits, and x − high has 27, so their products are exact. The first
    # is a whole number and a fraction. The other terms are below 2³² where the gap is below 10.
    main = high * head
    whole = np.rint(main)
    error = (whole.astype(np.int64) - k) + (main - whole) + (x - high) * head + x * tail
    binade = (bits & (2047 << 52)).view(np.float64)
    reach = binade * (head + tail) * (float(info.eps) / 2)  # Half the gap between floats.
    last = k - k // 10 * 10
    size = np.abs(error)
    to_ten = 5 - np.abs(last + error - 5)
    sure = (last == 0) | ((size < 0.5 - _MARGIN) & (to_ten > reach + _MARGIN))
    sure &= (size < reach - _MARGIN) & (reach < 5 - _MARGIN) & (np.abs(main) < 2.0**58)
    sure &= (np.abs(x) != binade) & (binade >= float(info.smallest_normal))
    return sure | ((x == 0) & (k == 0))


@cache
def _powers() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each power of ten as 26 leading bits and a rest, with NaN beyond both ends."""
    exact = [Fraction(10) ** s for s in range(-_PLACES, _PLACES + 1)]
    heads = (np.array(list(map(float, exact))).view(np.int64) & -(1 << 27)).view(np.float64)
    tails = [float(a - Fraction(b)) for a, b in zip(exact, heads.tolist(), strict=True)]
    return np.array([np.nan, *heads, np.nan]), np.array([np.nan, *tails, np.nan])
