"""The shortest way that we can find to write a polynomial in sines and cosines.

Elements hold cos(q1 + q2) multiplied out. Here the sums of angles are put together again.
"""

from __future__ import annotations

import math
from collections import defaultdict
from functools import lru_cache
from itertools import combinations

from flint import fmpq

Angle = tuple[int, ...]
"""How many times each of the field's angles is in a sum. The first that is not 0 is positive."""

Wave = tuple[Angle, bool]
"""An angle, and whether we take its sine rather than its cosine."""

Waves = tuple[Wave, ...]
"""A product, in order."""

Series = dict[Waves, fmpq]
"""A sum of products, each with its coefficient."""

_MOST_WAVES = 4096  # In the Fourier series of a polynomial, before any cancel.


def shortest(series: Series) -> Series:
    """The same function in as few terms as we can find."""
    if len(series) < 2:
        return series
    forms = [series, _joined(series)]
    size = sum(math.prod(waves.count(wave) + 1 for wave in set(waves)) for waves in series)
    if len(forms[-1]) > 1 and size <= _MOST_WAVES:
        fourier: Series = defaultdict(fmpq)
        for waves, c in series.items():
            for wave, weight in _fourier(waves).items():
                fourier[wave] += c * weight
        fourier = {wave: c for wave, c in fourier.items() if c}
        if 0 < len(fourier) <= 2 * len(forms[-1]):
            forms.append(_paired(fourier))
    return min(forms, key=len)


def _product(*waves: Wave) -> tuple[int, Waves]:
    """A sign and a product, from waves whose angles may be zero or negative."""
    sign, kept = 1, []
    for angle, is_sine in waves:
        first = next(filter(None, angle), 0)
        if first:
            kept.append((angle if first > 0 else tuple(-k for k in angle), is_sine))
        if is_sine and first <= 0:
            sign *= -1 if first else 0
    return sign, tuple(sorted(kept, reverse=True))


def _plus(a: Angle, b: Angle, sign: int) -> Angle:
    return tuple(i + sign * j for i, j in zip(a, b, strict=True))


def _joined(series: Series) -> Series:
    """With cos a·cos b ∓ sin a·sin b and sin a·cos b ± cos a·sin b each made one term."""
    series, waiting = dict(series), list(series)
    for waves in waiting:  # It grows, but each step leaves the series shorter.
        if waves not in series:
            continue
        for (a, a_sine), (b, b_sine) in combinations(dict.fromkeys(waves), 2):
            rest = list(waves)
            rest.remove((a, a_sine))
            rest.remove((b, b_sine))
            other = _product(*rest, (a, not a_sine), (b, not b_sine))[1]
            if a == b or abs(series.get(other, fmpq())) != abs(series[waves]):
                continue
            ours, theirs = series.pop(waves), series.pop(other)
            alike, is_sine = ours == theirs, a_sine != b_sine
            sign, new = _product(*rest, (_plus(a, b, 1 if alike == is_sine else -1), is_sine))
            series[new] = series.get(new, fmpq()) + sign * (theirs if b_sine else ours)
            waiting.append(new)
            break
    return {waves: c for waves, c in series.items() if c}


@lru_cache(4096)
def _fourier(waves: Waves) -> Series:
    """A product as a sum of single waves."""
    if len(waves) < 2:
        return {waves: fmpq(1)}
    b, b_sine = waves[-1]
    total: Series = defaultdict(fmpq)
    for single, c in _fourier(waves[:-1]).items():
        a, a_sine = single[0] if single else ((0,) * len(b), False)
        for direction in 1, -1:
            sign, new = _product((_plus(a, b, direction), a_sine != b_sine))
            if b_sine:
                sign *= -direction if a_sine else direction
            total[new] += c * sign / 2
    return {single: c for single, c in total.items() if c}


def _paired(fourier: Series) -> Series:
    """With two waves of one size made a product, where that needs no half angle."""
    zero = next(((0,) * len(single[0][0]) for single in fourier if single), ())
    unpaired: dict[tuple[Angle, bool, fmpq], tuple[Waves, Angle, fmpq]] = {}
    series: Series = defaultdict(fmpq)
    for single, c in sorted(fourier.items(), reverse=True):
        b, is_sine = single[0] if single else (zero, False)
        kind = tuple(k % 2 for k in b), is_sine, abs(c)
        if kind not in unpaired:
            unpaired[kind] = single, b, c
            continue
        _, a, first = unpaired.pop(kind)
        mean, half = (tuple(k // 2 for k in _plus(a, b, sign)) for sign in (1, -1))
        differ = first != c
        sign, new = _product((mean, is_sine != differ), (half, differ))
        series[new] += 2 * first * sign * (-1 if differ and not is_sine else 1)
    for single, _, c in unpaired.values():
        series[single] += c
    return {waves: c for waves, c in series.items() if c}
