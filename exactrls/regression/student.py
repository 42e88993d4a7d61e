"""Student's t distribution in ball arithmetic, and decimals that are correctly rounded from it.

With ν degrees of freedom, P(|T| > t) is the regularized incomplete beta function I_x(ν/2, 1/2) at
x = ν/(ν + t²). A ball is narrowed until both its ends round alike. That would never end at a tie
or at zero, so a short decimal inside the ball is first tested for being the exact value.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from flint import arb, fmpq

from exactrls.notation.numbers import format_decimal, plain, to_fmpq
from exactrls.settings import working_precision

_TINY = 1000  # Below 10 to minus this, the power of ten is kept apart from the digits.


class Rounded(NamedTuple):
    """A decimal, and whether it is the value itself."""

    text: str
    is_exact: bool

    @classmethod
    def of(cls, value: fmpq, digits: int, *, root: bool = False) -> Rounded:
        """A rational, or its square root."""
        text = format_decimal(value, digits, root=root)
        return cls(text, _value(text) ** (2 if root else 1) == value)


def p_value(square: fmpq, free: int, digits: int) -> Rounded:
    """P(|T| > t), where t² is `square` and T has `free` degrees of freedom."""
    if square == 0:
        return Rounded("1", True)
    with working_precision(128):
        power = int(_ends(_tail(square, free, 128).log() / arb(10).log())[1].floor())
    shift = -power - 10 if power < -_TINY else 0  # Scaled, it is still written with an exponent.

    def is_value(candidate: fmpq) -> bool:
        exact = _rational_tail(square, free)
        return exact is not None and exact * fmpq(10) ** shift == candidate

    found = _rounded(lambda bits: _tail(square, free, bits) * arb(10) ** shift, is_value, digits)
    if not shift:
        return found
    mantissa, _, exponent = found.text.partition("e")
    return Rounded(f"{mantissa}e{int(exponent) - shift}", found.is_exact)


def bound(centre: fmpq, variance: fmpq, side: int, level: fmpq, free: int, digits: int) -> Rounded:
    """centre + side·q·√variance, where P(|T| ≤ q) is the level and the side is ±1."""
    if variance == 0:
        return Rounded.of(centre, digits)

    def ball(bits: int) -> arb:
        return arb(centre) + side * _quantile(1 - level, free, bits) * arb(variance).sqrt()

    def is_value(candidate: fmpq) -> bool:
        reach = (candidate - centre) * side
        return reach > 0 and _rational_tail(reach**2 / variance, free) == 1 - level

    return _rounded(ball, is_value, digits)


def _rounded(ball: Callable[[int], arb], is_value: Callable[[fmpq], bool], digits: int) -> Rounded:
    bits = 4 * digits + 64
    while True:
        with working_precision(bits):
            enclosure = ball(bits)
            ends = _ends(enclosure) if enclosure.is_finite() else None
        if ends is not None:
            low, high = ends
            short = fmpq(0) if low <= 0 <= high else _value(format_decimal(low, digits + 1))
            if low <= short <= high and is_value(short):
                return Rounded.of(short, digits)
            inner, outer = sorted(ends, key=abs)
            text = format_decimal(inner, digits)
            if _value(text) == _value(format_decimal(outer, digits)):
                return Rounded(text, False)
        bits *= 2


def _value(text: str) -> fmpq:
    mantissa, _, exponent = text.partition("e")
    return to_fmpq(plain(mantissa)) * fmpq(10) ** int(exponent or 0)


def _ends(ball: arb) -> tuple[fmpq, fmpq]:
    pairs = ball.mid().man_exp(), ball.rad().man_exp()
    middle, radius = (mantissa * fmpq(2) ** int(exponent) for mantissa, exponent in pairs)
    return middle - radius, middle + radius


def _tail(square: fmpq, free: int, bits: int) -> arb:
    """P(|T| > t), to about so many bits."""
    x, half = free / (free + square), fmpq(1, 2)
    bits += 2 * free.bit_length()
    if 2 * bits <= square < free:
        with working_precision(bits):
            return _far_tail(square, free, bits)
    if square < free:  # Near x = 1 the other side is quicker. It loses under t² bits.
        with working_precision(bits + 2 * int(square.ceil())):
            return 1 - arb(1 - x).beta_lower(half, half * free, regularized=True)
    with working_precision(bits):
        return arb(x).beta_lower(half * free, half, regularized=True)


def _far_tail(square: fmpq, free: int, bits: int) -> arb:
    """For a large t and a larger ν, where FLINT would fall back on slow integration.

    With a = ν/2 and z = ν/t², the tail is xᵃ/(a·B(a, 1/2)·√(1 − x)) times ₂F₁(1, 1/2; a + 1; −z).
    That is a mean of 1/(1 + zs) over s in [0, 1], so its series errs by less than the first term
    that is left out. The terms fall to about exp(−t²/2) before they rise.
    """
    a, x, z = arb(free) / 2, free / (free + square), arb(free / square)
    total, term = arb(0), arb(1)
    for k in range(bits):
        total += term
        term *= -z * (k + 0.5) / (a + 1 + k)
        if abs(term) * 2**bits < 1:
            break
    logarithm = a * arb(x).log() + (a + 0.5).lgamma() - (a + 1).lgamma()
    return total.union(total + term) * logarithm.exp() / (arb.pi() * (1 - x)).sqrt()


def _rational_tail(square: fmpq, free: int) -> fmpq | None:
    """P(|T| > t) for t > 0, or None if that is irrational. Let tan θ = t/√ν.

    For even ν it is 1 − sin θ·(1 + (1/2)cos²θ + (1·3)/(2·4)cos⁴θ + …), with ν/2 terms. For ν = 1
    it is 1 − 2θ/π, which by Niven's theorem is rational at just three angles. For other odd ν a
    nonzero algebraic number is added to θ, and by Baker's theorem it is then transcendental.
    """
    if free % 2:
        angles = {fmpq(1, 3): fmpq(2, 3), fmpq(1): fmpq(1, 2), fmpq(3): fmpq(1, 3)}
        return angles.get(square) if free == 1 else None
    x = free / (free + square)
    sine = fmpq((1 - x).p.isqrt(), (1 - x).q.isqrt())
    if sine**2 != 1 - x:
        return None
    total = fmpq(1)
    for k in range(free // 2 - 1, 0, -1):
        total = 1 + total * x * fmpq(2 * k - 1, 2 * k)
    return 1 - sine * total


@lru_cache(maxsize=16)
def _quantile(tail: fmpq, free: int, bits: int) -> arb:
    """A ball around the q with P(|T| > q) = tail. The search is rough, and its result is proved."""
    spare = 64 + tail.height_bits()

    def excess(t: fmpq, precision: int) -> arb:
        return _tail(t * t, free, precision + spare) - tail

    with working_precision(bits + spare):
        low, high = fmpq(1, 2), fmpq(2)
        while not excess(low, 0) > 0:
            low *= low
        while not excess(high, 0) < 0:
            high *= high
        while high - low > low / 4096:
            middle = _ends(arb(low * high).sqrt().mid())[0]
            low, high = (middle, high) if excess(middle, 0) > 0 else (low, middle)
        nu, q = arb(free), low
        scale = 2 * (((nu + 1) / 2).lgamma() - (nu / 2).lgamma()).exp() / (nu * arb.pi()).sqrt()
        for _ in range(bits.bit_length() + 16):  # Newton's method.
            step = excess(q, bits) / (scale * (1 + arb(q * q) / nu) ** (-(nu + 1) / 2))
            if not abs(step) < q / 2:
                break
            q = _ends((q + step).mid())[0]
            radius = q / 2**bits
            if abs(step.mid()) < radius:
                if excess(q - radius, bits) > 0 > excess(q + radius, bits):
                    return arb(q - radius).union(arb(q + radius))
                break
    return arb("nan")  # The caller asks again, for more bits.
