"""Deciding whether a polynomial in real symbols is ever negative.

A polynomial that is negative somewhere is negative on an open set. Its zeros cut space into open
cells, on each of which it has one sign, so one point of each cell decides. The points come from
a cylindrical decomposition: remove the variables one by one, and then choose their values in the
opposite order, between the real roots.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, pairwise

import sympy
from flint import fmpq

from exactrls import checker
from exactrls.errors import InputError
from exactrls.fields.symbolic.expressions import Expr, rational, sympy_rational
from exactrls.fields.symbolic.functions import FunctionField
from exactrls.fields.symbolic.relations import Angle, Polynomial, Root, Unit, by_powers, place_of

MAX_SIGN_DEGREE = 400  # Of a polynomial whose roots are needed.
MAX_SIGN_WORK = 30_000_000  # In the estimated steps that `_Cells.spend` adds up.

Point = dict[int, fmpq]  # The values of some variables, by their numbers in the ring.
Bounds = tuple[int | None, int | None]


def never_negative(field: FunctionField, p: Polynomial) -> bool:
    """Whether a real polynomial is at least 0 for all values in the ranges of its symbols.

    Raises checker.NotCovered if deciding it would take too long, or if it is negative only for
    values that its atoms may never take together.
    """
    if _never_negative(field, p):
        return True
    if field.ring.witness is None:
        return False
    with suppress(InputError):
        if (sign := field.sign(field.ring.quotient(p, field.ring.one))) is not None:
            return sign >= 0
    if field.ring.witness.shows_negative(p):
        return False
    raise checker.NotCovered("the sign of an expression in several atoms is not decided")


def _never_negative(field: FunctionField, p: Polynomial) -> bool:
    symbols = [g for g in field.generators() if g.is_Symbol]
    bounds = {i: _bounds(symbol) for i, symbol in enumerate(symbols, 1)}
    p = _in_real_variables(field, p, bounds)
    if _plainly_nonnegative(p, bounds):
        return True
    cells = _Cells(bounds)
    if p.degrees()[0] <= 0:  # The coefficients are rational, and a square changes no sign.
        constant, factors = p.factor_squarefree()
        odd = [f for f, power in factors if power % 2 and not _plainly_nonnegative(f, bounds)]
        p = math.prod(odd, start=field.ring.one * constant)
    norm = field.ring.rationalized(p)[1]  # It is 0 wherever p is.
    for point in cells.points([norm]):
        for value in field.ring.terms(p.subs(point)).values():
            if field.constants.sign(replace(field.constants.one, polynomial=value)) not in (0, 1):
                return False
    return True


def _in_real_variables(
    field: FunctionField, p: Polynomial, bounds: dict[int, Bounds]
) -> Polynomial:
    """A polynomial in free, real variables that is negative somewhere if p is.

    Adds what is known of the ranges of the atoms to `bounds`.
    """
    ring = field.ring
    p = ring.reduce(p)
    for i, (meaning, _, _) in enumerate(field._labels, 1):
        if i not in bounds:
            bounds[i] = (0, None) if meaning.func is sympy.exp else _bounds(meaning)
    angles = [relation for relation in ring.relations if isinstance(relation, Angle)]
    for relation in reversed(ring.relations):
        if isinstance(relation, Root) and ring.conjugate(relation.root) == relation.root:
            [p] = relation.lifted([p]) or [p]
        elif isinstance(relation, Unit) and ring.conjugate(relation.up) == relation.down:
            angles.append(Angle(relation.up, relation.down, 1))  # Its real and imaginary parts.
    if ring.images is not None:
        p = _in_real_parts(field, p, ring.images, bounds)
    for angle in angles:
        [p] = angle.lifted([angle.reduce(p)], even=angle.sign < 0) if p else [p]
        bounds[place_of(angle.sin)] = None, None
    return p


def _in_real_parts(
    field: FunctionField, p: Polynomial, images: list[Polynomial], bounds: dict[int, Bounds]
) -> Polynomial:
    """With x + iy and x − iy in the places of each variable and its conjugate."""
    ring, variables = field.ring, list(field.ring.context.gens())
    parts, imaginary = list(variables), []
    for i, (x, image) in enumerate(zip(variables, images, strict=True)):
        if image == -x:
            imaginary.append(i)
        elif image in variables and (j := variables.index(image)) != i:
            parts[i] = x + image if i < j else image - x
            imaginary += [i] * (i > j)
        elif image != x:
            raise checker.NotCovered("the sign of an expression in complex symbols is not decided")
        if image != x:
            bounds[i] = None, None
    halves: list[dict[tuple[int, ...], fmpq]] = [{}, {}]
    for powers, c in p.compose(*parts).terms():
        turns = int(sum(powers[i] for i in imaginary))
        halves[turns % 2][powers] = c if turns % 4 < 2 else -c
    even, odd = map(ring.context.from_dict, halves)
    return ring.reduce_constants(even + odd * field(sympy.I).numerator) if odd else even


def _bounds(symbol: Expr) -> Bounds:
    """The ends of an interval that holds every value which the symbol is declared to have."""
    low = next((end for end in (2, 1, 0) if (symbol - end).is_nonnegative), None)
    high = next((end for end in (-2, -1, 0) if (symbol - end).is_nonpositive), None)
    return low, high if low is None else None


def _plainly_nonnegative(p: Polynomial, bounds: dict[int, Bounds]) -> bool:
    """Whether each term is a positive rational times squares and symbols that are not negative."""
    signed = {i for i, (low, _) in bounds.items() if low is not None}
    return all(
        c > 0 and powers[0] == 0 and all(k % 2 == 0 or i in signed for i, k in enumerate(powers))
        for powers, c in p.terms()
    )


class _Cells:
    """The open cells into which polynomials over ℚ cut the ranges of their variables."""

    def __init__(self, bounds: dict[int, Bounds]) -> None:
        self.bounds, self.work = bounds, 0

    def spend(self, work: int) -> None:
        self.work += work
        checker.within(self.work, MAX_SIGN_WORK, "the work of deciding a sign")

    def points(self, polynomials: Iterable[Polynomial]) -> Iterator[Point]:
        """At least one point in each cell."""
        factors = self.factors(polynomials)
        if not factors:
            yield {}
            return
        degrees = [max(column) for column in zip(*(f.degrees() for f in factors), strict=True)]
        _, i = min((degree, i) for i, degree in enumerate(degrees) if degree > 0)
        variable = factors[0].context().gen(i)
        low, high = self.bounds.get(i, (None, None))
        cutting = [f for f in factors if f.degrees()[i] > 0]
        cutting += [variable - end for end in (low, high) if end is not None]
        others = [f for f in factors if f.degrees()[i] <= 0]
        # A variable that the projection loses is free, so any value in its range will do.
        anywhere = {j: self.inside(j) for j, degree in enumerate(degrees) if degree > 0 and j != i}
        for below in self.points([*others, *self.projection(cutting, i)]):
            point = anywhere | below
            for value in self.between_roots([f.subs(point) for f in cutting], i):
                if (low is None or value > low) and (high is None or value < high):
                    yield point | {i: value}

    def inside(self, i: int) -> fmpq:
        return fmpq(3 if self.bounds.get(i, (None, None))[1] is None else -3)

    def factors(self, polynomials: Iterable[Polynomial]) -> list[Polynomial]:
        """The different irreducible factors."""
        found: dict[str, Polynomial] = {}
        for p in polynomials:
            checker.within(p.total_degree(), MAX_SIGN_DEGREE, "the degree in deciding a sign")
            self.spend(100 * len(p))
            found |= {str(factor): factor for factor, _ in p.factor()[1]}
        return list(found.values())

    def projection(self, cutting: list[Polynomial], i: int) -> Iterator[Polynomial]:
        """Where none of these is 0, the roots in variable i neither meet nor escape."""
        for f in cutting:
            yield by_powers(f, f.context().gen(i))[-1]
            yield self.resultant(f, f.derivative(i), i)
        for f, g in combinations({str(f): f for f in cutting}.values(), 2):
            yield self.resultant(f, g, i)

    def resultant(self, f: Polynomial, g: Polynomial, i: int) -> Polynomial:
        m, n = int(f.degrees()[i]), int(g.degrees()[i])
        pairs = enumerate(zip(f.degrees(), g.degrees(), strict=True))
        dense = math.prod(int(n * a + m * b) + 1 for j, (a, b) in pairs if j != i)
        if dense == 1:  # It is a constant, and cuts nothing.
            return f.context().constant(1)
        terms = min(dense, math.comb(len(f) + n, n) * math.comb(len(g) + m, m))
        self.spend(terms * (m + n) ** 3 // 8)
        return f.resultant(g, i)

    def between_roots(self, polynomials: list[Polynomial], i: int) -> list[fmpq]:
        """A rational in each interval between the real roots of polynomials in variable i."""
        product: Polynomial = math.prod(polynomials[1:], start=polynomials[0])
        degree = int(product.total_degree())
        checker.within(degree, MAX_SIGN_DEGREE, "the degree in deciding a sign")
        bits = max(c.height_bits() for c in product.coeffs())
        self.spend(3000 + degree**2 * (bits + degree) // 10)
        terms = {(int(powers[i]),): sympy_rational(c) for powers, c in product.terms()}
        single, width = sympy.Poly.from_dict(terms, sympy.Dummy()).sqf_part(), None
        while True:  # Narrow the intervals around the roots until no two touch.
            ends = [tuple(map(rational, pair)) for pair in single.intervals(eps=width, sqf=True)]
            gaps = [(left[1], right[0]) for left, right in pairwise(sorted(ends))]
            if all(start < stop for start, stop in gaps):
                break
            width = sympy.Rational(1, 4) if width is None else width**2
            self.spend(3000 + degree**2 * width.q.bit_length() ** 2)
        if not ends:
            return [fmpq(0)]
        return [min(ends)[0] - 1, *((start + stop) / 2 for start, stop in gaps), max(ends)[1] + 1]
