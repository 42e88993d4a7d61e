"""Limits on a whole matrix, whose entries may each be modest and yet ask for too much together."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from operator import attrgetter
from typing import Any

from exactrls.errors import InputError
from exactrls.limits import MAX_GROWN_BITS, MAX_PADDING_BITS
from exactrls.notation.parser import grown_bits

_MAY_GROW = re.compile(r"[eEdD][-+−]?[0-9]{4}|[0-9)](?:\s*(?:\^|\*\*|[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]))")
_MODEST_BITS = 4096  # Any float64 has fewer, above and below its bar together.
_SLACK = 32  # An entry may always be stored at this many times its own length.
_LEAST_BITS = 8  # The length that a zero is counted at.


def check_growth(values: Iterable[Any], label: str) -> None:
    """Refuse text whose powers and exponents come to too much, before they are worked out."""
    texts = [str(value) for value in values if isinstance(value, str | Decimal)]
    if not _MAY_GROW.search(" ".join(texts)):
        return
    total = 0
    for text in filter(_MAY_GROW.search, texts):
        total += max(grown_bits(text) - _MODEST_BITS, 0)
        if total > MAX_GROWN_BITS:
            raise InputError(
                f"{label}: its powers and exponents together are past the limit of "
                f"{MAX_GROWN_BITS:,} bits"
            )


def check_integers(values: Sequence[int], label: str) -> None:
    """`check_rationals`, at next to no cost while the integers are short."""
    if max(map(int.bit_length, values), default=0) > _SLACK * _LEAST_BITS:
        check_rationals(values, label)


def check_polynomials(values: Sequence[Any], label: str) -> None:
    """The same for the coefficients of FLINT's polynomials."""
    # The numbers below 128 have a common multiple of 184 bits, which leaves 64 within the slack.
    if any(a.denom() >= 128 or a.numer().height_bits() > 64 for a in values):
        check_rationals([c for a in values for c in a.coeffs()], label)


def check_rationals(values: Sequence[Any], label: str) -> None:
    """Refuse rationals that are too long once each is stored at the length of the longest."""
    nonzero = list(filter(None, values))
    tops = list(map(int.bit_length, map(int, map(attrgetter("numerator"), nonzero))))
    bottoms = list(map(int, map(attrgetter("denominator"), nonzero)))
    own = sum(tops) + sum(map(int.bit_length, bottoms))
    longest, common = max(tops, default=0), 1
    _check_width(len(values), longest, own, label)
    for bottom in set(bottoms):
        common = math.lcm(common, bottom)
        _check_width(len(values), longest + common.bit_length(), own, label)


def check_sparse_floats(values: Any, cells: int, label: str) -> None:
    """The same for a NumPy array of the floats that a sparse matrix stores."""
    import numpy as np

    if values.dtype.kind == "f" and values.size:
        exponents = np.frexp(values)[1]
        width = max(int(exponents.max()), 0) - min(int(exponents.min()), 0)
        _check_width(cells, width, 64 * values.size, label)


def _check_width(cells: int, width: int, own: int, label: str) -> None:
    if cells * width - _SLACK * (own + _LEAST_BITS * cells) > MAX_PADDING_BITS:
        raise InputError(
            f"{label}: over one denominator, each entry would be stored in {width:,} bits or more, "
            f"and that padding is past the limit of {MAX_PADDING_BITS:,} bits in all"
        )
