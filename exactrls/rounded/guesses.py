"""Guesses at exact values, read from an enclosure. They prove nothing: `settling` checks them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactrls.rounded.bounds import Floats, Integers, Mask

_MARGIN = 12  # An interval holds a guess by chance about once in 2¹² times.
_LARGEST_DENOMINATOR = 1 << 26  # Times half of a float, it is still a float.
_ROUNDS = 4


def short(terms: Sequence[Floats], radius: Floats) -> tuple[list[Floats], Mask]:
    """The number in each interval that has far fewer bits than its ends, and where there is one.

    The numbers come as terms, which are zero where there is none.
    """
    grid = np.where(radius > 0, np.frexp(radius)[1] + _MARGIN, -1074).astype(np.int32)
    parts, rest = [], np.zeros_like(radius)
    for term in _distilled(terms):
        parts.append(_nearest(term, grid))
        rest += term - parts[-1]
    parts.append(_nearest(rest, grid))
    found = np.abs(rest - parts[-1]) <= 1.001 * radius
    parts = _distilled([np.where(found, part, 0.0) for part in parts])
    return [part for part in parts if part.any()] or parts[:1], found


def denominators(terms: Sequence[Floats], radius: Floats, found: Mask) -> Floats:
    """For each column, a small odd number that seems to make more of its entries short."""
    factors = np.ones(radius.shape[1])
    generator, hopeful = np.random.default_rng(0), ~found.all(axis=0)
    for _ in range(_ROUNDS):
        before = factors.copy()
        for j in np.flatnonzero(hopeful):
            long = np.flatnonzero(~found[:, j])
            for i in {long[0], long[-1], *long[generator.integers(len(long), size=2)]}:
                odd = _odd_denominator([term[i, j] for term in terms], radius[i, j])
                if (common := math.lcm(int(factors[j]), odd)) < _LARGEST_DENOMINATOR:
                    factors[j] = common
        if (factors == before).all():
            break
        found = short(multiplied(terms, factors), radius * factors)[1]
        hopeful = (factors != before) & ~found.all(axis=0)
    return factors


def multiplied(terms: Sequence[Floats], factors: Floats) -> list[Floats]:
    """The terms of a product with whole numbers below 2²⁶."""
    tops = [_nearest(term, np.frexp(term)[1] - 26) for term in terms]
    return [half * factors for t, top in zip(terms, tops, strict=True) for half in (top, t - top)]


def holds_zero(terms: Sequence[Floats], radius: Floats) -> Mask:
    return np.abs(_distilled(terms)[0]) <= 1.001 * radius


def classes(terms: Sequence[Floats], radius: Floats, exponents: Integers) -> Integers:
    """Labels ±1, ±2, … for the entries of a vector, alike where the sizes seem to be equal.

    A label has the sign of its entry, and is 0 where that may be zero.
    """
    centre = _distilled(terms)[0]
    shift = exponents - (np.frexp(centre)[1] + exponents).max()
    sizes = np.where(holds_zero(terms, radius), 0.0, np.ldexp(np.abs(centre), shift))
    order = np.argsort(sizes)[np.count_nonzero(sizes == 0) :]
    slack = np.ldexp(radius, shift)[order] + sizes[order] * 2.0**-52
    apart = np.diff(sizes[order]) > slack[1:] + slack[:-1]
    labels = np.zeros(len(sizes), np.int64)
    labels[order] = np.cumsum(np.append(True, apart))[: len(order)]
    return np.where(centre < 0, -labels, labels)


def _odd_denominator(terms: Sequence[float], radius: float) -> int:
    centre = sum(map(Fraction, terms), Fraction())
    unit = Fraction(2) ** (centre.numerator.bit_length() - centre.denominator.bit_length())
    centre, slack = centre / unit, Fraction(radius) / unit
    longest = math.isqrt(int(1 / slack) >> _MARGIN) if slack else 0
    guess = centre.limit_denominator(min(max(longest, 1), 1 << 80))
    q = guess.denominator
    return q // (q & -q) if abs(guess - centre) <= slack else 1


def _nearest(values: Floats, grid: np.ndarray) -> Floats:
    """The nearest multiples of 2^grid."""
    grid = np.maximum(grid, np.frexp(values)[1] - 53)
    return np.asarray(np.ldexp(np.rint(np.ldexp(values, -grid)), grid))


def _distilled(terms: Sequence[Floats]) -> list[Floats]:
    """Terms with the same sum, of which the first is close to it. Each step is Knuth's TwoSum."""
    parts = list(terms)
    for _ in range(min(len(parts) - 1, 2)):
        for t in reversed(range(len(parts) - 1)):
            a, b = parts[t : t + 2]
            total = a + b
            share = total - a
            parts[t : t + 2] = total, (a - (total - share)) + (b - share)
    return parts
