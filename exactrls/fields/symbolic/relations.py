"""The relations between variables: cos² + sin² = 1, w·w⁻¹ = 1 and (ⁿ√u)ⁿ = u.

Each says that one monomial, `lead`, equals a polynomial, `value`. Modulo a relation, a product
can have several factorizations: sin²t is (1 − cos t)(1 + cos t). So to find a common factor, each
also lifts polynomials to a ring where there is only one, and lowers them again.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from exactrls.errors import InputError
from exactrls.limits import MAX_ANGLE_TERMS, MAX_MULTIPLE

Polynomial = Any  # An fmpq_mpoly
Fractions = list[Polynomial]  # A denominator, and then the numerators over it.
Step = Callable[[Fractions], Fractions]


def by_powers(p: Polynomial, variable: Polynomial) -> list[Polynomial]:
    """The coefficients of p as a polynomial in one of its variables, lowest first."""
    parts = []
    while not p.is_zero():
        p, part = divmod(p, variable)
        parts.append(part)
    return parts


def place_of(variable: Polynomial) -> int:
    return variable.degrees().index(1)


def degree_in(variable: Polynomial, polynomials: Sequence[Polynomial]) -> int:
    place = place_of(variable)
    return int(max(p.degrees()[place] for p in polynomials))


@dataclass(frozen=True, eq=False)
class Relation:
    lead: Polynomial
    value: Polynomial

    def reduce(self, p: Polynomial) -> Polynomial:
        high, low = divmod(p, self.lead)
        if high.is_zero():
            return p
        total = 0
        for part in reversed(by_powers(high, self.lead)):
            total = (total + part) * self.value
        return total + low


class Angle(Relation):
    """cos² + sign·sin² = 1. The sign is −1 for the hyperbolic functions."""

    def __init__(self, cos: Polynomial, sin: Polynomial, sign: int) -> None:
        super().__init__(sin**2, sign * (1 - cos**2))
        self.cos, self.sin, self.sign = cos, sin, sign

    def is_in(self, polynomials: Fractions) -> bool:
        return max(degree_in(x, polynomials) for x in (self.cos, self.sin)) > 0

    def vanish_at_half_turn(self, polynomials: Fractions) -> bool:
        point = {place_of(self.cos): -1, place_of(self.sin): 0}
        return not any(p.subs(point) for p in polynomials)

    def lifted(self, fractions: Fractions, even: bool = False) -> Fractions:
        """Homogeneous in the sine and cosine of half the angle, with the latter put equal to 1.

        The variable of the sine then stands for the half angle's. `even` keeps every sign.
        """
        u, square = self.sin, self.sign * self.sin**2
        halves = [[by_powers(half, self.cos) for half in divmod(p, u)] for p in fractions]
        k = max(max(len(odd), len(rest) - 1) for odd, rest in halves)
        k += even and k % 2

        def total(parts: list[Polynomial], degree: int) -> Polynomial:
            found, power = 0 * u, u**0
            for j in range(degree + 1):
                found = found * (1 + square) + (parts[j] * power if j < len(parts) else 0)
                power *= 1 - square
            return found

        return [2 * u * total(odd, k - 1) + total(rest, k) for odd, rest in halves]

    def lowered(self, fractions: Fractions) -> Fractions:
        """Back in the whole angle. An odd degree is first made even by the half angle's cosine."""
        k, found = (degree_in(self.sin, fractions) + 1) // 2, []
        for p in fractions:
            parts, total = by_powers(p, self.sin), 0 * p
            for odd in 0, 1:  # By Horner's rule in 1 + cos t.
                half, power = 0 * p, self.sin**odd
                for j in range(odd, 2 * k + 1, 2):
                    half = half * (1 + self.cos) + (parts[j] * power if j < len(parts) else 0)
                    power *= self.sign * (1 - self.cos)
                total += half
            found.append(total)
        return found


def evened(fractions: Fractions, angles: Sequence[Angle]) -> Fractions:
    """Lifted fractions that can be lowered with no new pole.

    The cosine of the half angle is zero at π. Where that is no pole already, an odd degree is made
    even by factors of the denominator instead.
    """
    bottom = fractions[0]
    tight = [a.sin for a in angles if degree_in(a.sin, [bottom]) == degree_in(a.sin, fractions)]

    def parity(p: Polynomial) -> int:
        return sum(degree_in(u, [p]) % 2 << i for i, u in enumerate(tight))

    wanted = parity(bottom)
    if not wanted:
        return fractions
    products = {0: bottom**0}
    for factor in sorted((f for f, _ in bottom.factor()[1]), key=lambda f: (len(f), str(f))):
        odd = parity(factor)
        products |= {k ^ odd: p * factor for k, p in products.items() if k ^ odd not in products}
        if wanted in products:
            break
    return [p * products[wanted] for p in fractions]


def check_multiples(multiples: Sequence[int]) -> None:
    if max(map(abs, multiples), default=0) > MAX_MULTIPLE:
        raise InputError(f"a multiple or a power of an angle is past the limit of {MAX_MULTIPLE}")
    if math.prod(2 * abs(k) + 1 for k in multiples) > MAX_ANGLE_TERMS:
        raise InputError(f"a sum of angles expands past the limit of {MAX_ANGLE_TERMS:,} terms")


def turned(cos: Polynomial, sin: Polynomial, angle: Angle, k: int) -> tuple[Polynomial, Polynomial]:
    """The cosine and the sine of an angle that is larger by k times this one."""
    c, s = angle.cos, angle.sin if k > 0 else -angle.sin
    for _ in range(abs(k)):
        cos, sin = angle.reduce(cos * c - angle.sign * sin * s), angle.reduce(sin * c + cos * s)
    return cos, sin


class Unit(Relation):
    """w·w⁻¹ = 1, for an exponential whose conjugate needs its inverse, such as exp(it)."""

    def __init__(self, up: Polynomial, down: Polynomial) -> None:
        super().__init__(up * down, up**0)
        self.up, self.down = up, down

    def is_in(self, polynomials: Fractions) -> bool:
        return max(degree_in(x, polynomials) for x in (self.up, self.down)) > 0

    def lifted(self, fractions: Fractions) -> Fractions:
        shift = self.up ** degree_in(self.down, fractions)
        return [self.reduce(p * shift) for p in fractions]

    def lowered(self, fractions: Fractions) -> Fractions:
        """With the denominator's powers centred on 0, which keeps a real one real."""
        powers = [k for k, part in enumerate(by_powers(fractions[0], self.up)) if part]
        shift = self.down ** ((powers[0] + powers[-1]) // 2)
        return [self.reduce(p * shift) for p in fractions]


class Root(Relation):
    """rootⁿ = value."""

    def __init__(self, root: Polynomial, n: int, value: Polynomial) -> None:
        super().__init__(root**n, value)
        self.root, self.n = root, n

    def lifted(self, fractions: Fractions) -> Fractions | None:
        """With the root in the place of a variable in which the value is linear, or None."""
        variables = list(self.root.context().gens())
        for i, variable in enumerate(variables):
            slope = self.value.derivative(i)
            if slope and slope.is_constant():
                variables[i] = variable + (self.lead - self.value) / slope
                return [p.compose(*variables) for p in fractions]
        return None

    def cancelled(self, fractions: Fractions, cancel: Step, reduce: Step) -> Fractions:
        """Without the common factors that this relation hides, as far as they can be found."""
        if (raised := self.lifted(fractions)) is not None:
            return reduce(cancel(raised))
        odd, even = divmod(fractions[0], self.root)
        if self.n != 2 or not odd:
            return fractions
        products = reduce([p * (even - odd * self.root) for p in fractions])
        if not products[0]:
            return fractions
        found = cancel(products)
        pairs = zip(fractions[1:], found[1:], strict=True)
        if fractions[0] % found[0] or any(
            reduce([p * found[0] - q * fractions[0] for p, q in pairs])
        ):
            return fractions  # Taking the root out of the denominator would bring in a pole.
        return found
