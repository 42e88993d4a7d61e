"""Check an exactrls certificate, with nothing but Python's standard library.

    python checker.py FILE

The exit status is 0 if every claim in the file is true, and 1 if one is false. It is 2 if there is
no verdict: the file is malformed, or is past a limit, or the checker itself failed.

This file shares no code with the solvers, and it can be copied anywhere. Its parts are the
numbers, the matrices, the format (docs/formats.md) and the conditions. The conditions have the
labels of docs/mathematics.md, which says why they prove the claims.
"""

from __future__ import annotations

import json
import math
import operator
import os
import random
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

FORMAT, VERSION = "exactrls-certificate", 1

MAX_EMPTY_SIDE = 1_000_000  # A size that the file declares, and fills with no entries.
MAX_ENTRY_LENGTH = 400_000  # In characters. `exactrls verify` goes past this and the next three.
MAX_PRIME_BITS = 3_300
MAX_ORDER_BITS = 8_192
MAX_DEGREE = 1_024

RUN = 128  # So many neighbours in a row or a column are put over one denominator.

Json = Any
Numerator = Any  # A member of a Ring. It has +, * and ==.
Denominator = Any  # It is real and not zero. In this file it is a positive int.
Entry = tuple[Numerator, Denominator]  # A fraction, which need not be in lowest terms.
Run = tuple[list[Numerator], Denominator]


class Malformed(Exception):
    """The file is not a certificate that this checker can read."""


class NotCovered(Malformed):
    """The file may be a certificate, but its field or its size is beyond this checker."""


class FalseClaim(Exception):
    """The file is a certificate, and one of its conditions fails."""


def expect(condition: object, complaint: str) -> None:
    if not condition:
        raise Malformed(complaint)


def within(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise NotCovered(f"{what} is past the checker's limit of {limit:,}")


def claim(condition: bool, statement: str) -> None:
    if not condition:
        raise FalseClaim(f"{statement} does not hold")


# The numbers


def integer(text: str) -> int:
    """int(text), in halves, because Python refuses more than 4,300 digits at once."""
    if not re.fullmatch("-?[0-9]+", text):
        raise Malformed(f"{text[:40]!a} is not an integer")
    if len(text) < 600:
        return int(text)
    half, sign = len(text) // 2, -1 if text[0] == "-" else 1
    return integer(text[:-half]) * 10**half + sign * integer(text[-half:])


def terms(text: str, letter: str, degree: int) -> list[tuple[int, str]]:
    """The powers and coefficients in a text like "2*a^2-a+1". No power comes twice."""
    number = "[0-9/]+"
    pattern = rf"\+?(-?)(?:({number})|(?:({number})\*)?({letter})(?:\^([0-9]{{1,9}}))?)"
    found: dict[int, str] = {}
    for term in re.split("(?<=.)(?=[-+])", text):
        match = re.fullmatch(pattern, term)
        if match is None:
            raise Malformed(f"{text[:40]!a} is not an element of the field")
        sign, constant, coefficient, variable, exponent = match.groups()
        power = int(exponent or "1") if variable else 0
        expect(power < degree and power not in found, f"{text[:40]!a} is not in reduced form")
        found[power] = sign + (constant or coefficient or "1")
    return list(found.items())


def scaled(a: Numerator, factor: Denominator) -> Numerator:
    return a if factor == 1 else a * factor


class Ring:
    """The numerators of a field. These are the integers, for Q; other fields override them."""

    zero: Numerator = 0
    one: Numerator = 1
    definite = True  # v*v = 0 only for v = 0.
    ordered = True  # Definite, and the real elements have signs.

    def parse(self, text: str) -> Entry:
        top, slash, bottom = text.partition("/")
        denominator = integer(bottom) if slash else 1
        if denominator <= 0:
            raise Malformed(f"{text[:40]!a} needs a positive denominator")
        return integer(top), denominator

    def reduce(self, a: Numerator) -> Numerator:
        """The one form of a sum of up to RUN products, so that == can compare it."""
        return a

    def negate(self, a: Numerator) -> Numerator:
        return -a

    def conjugate(self, a: Numerator) -> Numerator:
        return a

    def cancel(self, a: Numerator, factor: Numerator) -> Numerator:
        """a without a factor that it is known to have."""
        return a // factor

    def common(self, denominators: set[Denominator]) -> tuple[Denominator, dict[Any, Any]]:
        """A common denominator, and the factor that takes each denominator to it."""
        common = math.lcm(*denominators)
        return common, {d: common // d for d in denominators}

    def nonnegative(self, entry: Entry) -> bool:
        """Whether a real entry is known to be at least 0. Only an ordered field is asked."""
        return entry[0] >= 0

    def allows_weight(self, entry: Entry) -> bool:
        """Whether a real entry may be a weight."""
        return not self.definite or self.nonnegative(entry)

    # The arithmetic of entries, which is the same in every field

    def run(self, entries: Sequence[Entry]) -> Run:
        """Some entries as numerators over one denominator."""
        denominators = {d for _, d in entries}
        if len(denominators) == 1:
            return [a for a, _ in entries], denominators.pop()
        common, factor = self.common(denominators)
        return [scaled(a, factor[d]) for a, d in entries], common

    def runs(self, entries: Sequence[Entry]) -> list[Run]:
        return [self.run(entries[i : i + RUN]) for i in range(0, len(entries), RUN)]

    def total(self, entries: Sequence[Entry]) -> Entry:
        """The sum, by halves, so that few of the additions have long denominators."""
        if len(entries) < 2:
            return entries[0] if entries else (self.zero, 1)
        half = len(entries) // 2
        (a, b), denominator = self.run([self.total(entries[:half]), self.total(entries[half:])])
        return self.reduce(a + b), denominator

    def dot(self, left: list[Run], right: list[Run]) -> Entry:
        parts = [
            (self.reduce(sum(map(operator.mul, u, v), self.zero)), d * e)
            for (u, d), (v, e) in zip(left, right, strict=True)
        ]
        return self.total(parts)

    def equal(self, first: Entry, second: Entry) -> bool:
        (a, d), (b, e) = first, second
        return a == b if d == e else scaled(a, e) == scaled(b, d)

    def is_real(self, entry: Entry) -> bool:
        return self.conjugate(entry[0]) == entry[0]


class Gaussian:
    """An integer plus i times an integer."""

    __slots__ = ("imag", "real")

    def __init__(self, real: int, imag: int) -> None:
        self.real, self.imag = real, imag

    def __add__(self, other: Gaussian) -> Gaussian:
        return Gaussian(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: Gaussian | int) -> Gaussian:
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Gaussian(a * c - b * d, a * d + b * c)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Gaussian) and (self.real, self.imag) == (other.real, other.imag)


class GaussianIntegers(Ring):
    """The numerators of Q(i)."""

    zero, one = Gaussian(0, 0), Gaussian(1, 0)

    def parse(self, text: str) -> Entry:
        parts = dict(terms(text, "I", 2))
        (real, d), (imag, e) = super().parse(parts.get(0, "0")), super().parse(parts.get(1, "0"))
        (real, imag), denominator = self.run([(real, d), (imag, e)])
        return Gaussian(real, imag), denominator

    def negate(self, a: Gaussian) -> Gaussian:
        return Gaussian(-a.real, -a.imag)

    def conjugate(self, a: Gaussian) -> Gaussian:
        return Gaussian(a.real, -a.imag)

    def cancel(self, a: Gaussian, factor: Gaussian) -> Gaussian:
        top, norm = a * self.conjugate(factor), factor.real**2 + factor.imag**2
        return Gaussian(top.real // norm, top.imag // norm)

    def nonnegative(self, entry: Entry) -> bool:
        return entry[0].real >= 0


class PrimeField(Ring):
    """The integers modulo p. Every denominator is 1."""

    definite = ordered = False

    def __init__(self, p: int) -> None:
        self.p = p

    def parse(self, text: str) -> Entry:
        return integer(text) % self.p, 1

    def reduce(self, a: int) -> int:
        return a % self.p

    def negate(self, a: int) -> int:
        return self.reduce(a * (self.p - 1))

    def cancel(self, a: int, factor: int) -> int:
        return a  # Nothing grows here, and a factor in a row does not change a rank.


class ExtensionField(PrimeField):
    """GF(p^k): the polynomials in `a` over GF(p), modulo a monic one of degree k.

    A polynomial is one int, with `slot` bytes for each coefficient. A slot holds the sum of
    RUN·k products of coefficients, so nothing carries, and + and * of ints act on polynomials.
    """

    def __init__(self, p: int, modulus: list[int], hermitian: bool) -> None:
        super().__init__(p)
        self.modulus, self.degree, self.hermitian = modulus, len(modulus) - 1, hermitian
        self.slot = ((RUN + 1) * self.degree * p * p).bit_length() // 8 + 1  # One bit is spare.
        ones = int.from_bytes((1).to_bytes(2 * self.slot, "little") * self.degree, "little")
        self.even_slots = ones * (2 ** (8 * self.slot) - 1)
        self.quotient_bits = ones * (2 ** (8 * self.slot - p.bit_length()) - 1)
        self.scale = 8 * self.slot - 1 + p.bit_length()
        self.over_p = 2**self.scale // p + 1
        self.root = self.pack([0, 1])
        self.minus_modulus = self.pack(-c for c in modulus)
        self.reciprocal = self.pack(divide([0] * 2 * self.degree + [1], modulus, p)[0])

    def pack(self, coefficients: Iterable[int]) -> int:
        """The polynomial with these coefficients modulo p, lowest power first."""
        slots = [(c % self.p).to_bytes(self.slot, "little") for c in coefficients]
        return int.from_bytes(b"".join(slots), "little")

    def unpack(self, a: int) -> list[int]:
        data, slot = a.to_bytes((a.bit_length() + 7) // 8, "little"), self.slot
        return [int.from_bytes(data[i : i + slot], "little") for i in range(0, len(data), slot)]

    def parse(self, text: str) -> Entry:
        total = 0
        for power, coefficient in terms(text, "a", self.degree):
            total += (integer(coefficient) % self.p) << (8 * self.slot * power)
        return total, 1

    def modulo_p(self, a: int) -> int:
        """pack(unpack(a)), for all the coefficients at once.

        For any c that a slot holds, c // p = (c·over_p) >> scale (Granlund and Montgomery). That
        product needs two slots, so the even slots and the odd ones take turns.
        """
        quotients = 0
        for offset in 0, 8 * self.slot:
            products = ((a >> offset) & self.even_slots) * self.over_p
            quotients += ((products >> self.scale) & self.quotient_bits) << offset
        return a - quotients * self.p

    def reduce(self, a: int) -> int:
        # With x for the variable, the quotient is ((a // x^k)·(x^2k // modulus)) // x^k (Barrett).
        shift = 8 * self.slot * self.degree
        high = self.modulo_p(a >> shift)
        quotient = self.modulo_p((high * self.reciprocal) >> shift)
        remainder = (a + quotient * self.minus_modulus) & ((1 << shift) - 1)
        return self.modulo_p(remainder)

    def powers(self, a: int) -> list[int]:
        """1, a, a², ..., up to the power k − 1."""
        found = [1]
        while len(found) < self.degree:
            found.append(self.reduce(found[-1] * a))
        return found

    def substitute(self, a: int, powers: list[int]) -> int:
        """The polynomial a, at the element that has these powers."""
        pairs = zip(self.unpack(a), powers, strict=False)
        return self.reduce(sum(scaled(power, c) for c, power in pairs if c))

    @cached_property
    def orbit(self) -> list[int]:
        """The root to the powers 1, p, p², ..., p^k. For any polynomial, f(a)^p = f(a^p)."""
        image = 1
        for bit in f"{self.p:b}":
            image = self.reduce(image * image)
            if bit == "1":
                image = self.reduce(image * self.root)
        found, powers = [self.root], self.powers(image)
        while len(found) <= self.degree:
            found.append(self.substitute(found[-1], powers))
        return found

    @cached_property
    def conjugate_powers(self) -> list[int]:
        return self.powers(self.orbit[self.degree // 2])

    def conjugate(self, a: int) -> int:
        return self.substitute(a, self.conjugate_powers) if self.hermitian else a

    def is_field(self) -> bool:
        """Rabin's test: a^(p^k) = a, and a^(p^(k/q)) − a is a unit for each prime q in k."""
        k = self.degree
        for q in range(2, k + 1):
            if k % q == 0 and all(q % smaller for smaller in range(2, q)):
                difference = self.reduce(self.orbit[k // q] + self.negate(self.root))
                first, second = self.modulus, self.unpack(difference)
                while second:  # Euclid's algorithm.
                    first, second = second, divide(first, second, self.p)[1]
                if len(first) > 1:
                    return False
        return self.orbit[k] == self.root


def divide(top: list[int], bottom: list[int], p: int) -> tuple[list[int], list[int]]:
    """The quotient and the remainder of polynomials over GF(p), lowest power first."""
    quotient, rest, inverse = [], list(top), pow(bottom[-1], -1, p)
    for start in reversed(range(len(top) - len(bottom) + 1)):
        factor = rest.pop() * inverse % p
        rest[start:] = [(a - factor * b) % p for a, b in zip(rest[start:], bottom, strict=False)]
        quotient.append(factor)
    while rest and not rest[-1]:
        rest.pop()
    return quotient[::-1], rest


def is_prime(p: int) -> bool:
    """Miller-Rabin on 40 random bases, which a composite passes with probability below 2^-80."""
    if p < 5 or p % 2 == 0:
        return p in (2, 3)
    odd, twos = p - 1, 0
    while odd % 2 == 0:
        odd, twos = odd // 2, twos + 1
    for _ in range(40):
        powers = [pow(random.SystemRandom().randrange(2, p - 1), odd, p)]
        while len(powers) < twos:
            powers.append(powers[-1] ** 2 % p)
        if powers[0] != 1 and p - 1 not in powers:
            return False
    return True


# The matrices


class Matrix:
    """Rows of entries. It has `width` columns even if it has no rows."""

    def __init__(self, ring: Ring, rows: Iterable[Iterable[Entry]], width: int) -> None:
        # Python's garbage collector passes over a tuple of numbers, but walks every list.
        self.rows = [tuple(row) for row in rows]
        self.ring, self.height, self.width = ring, len(self.rows), width

    def columns(self) -> list[list[Entry]]:
        return [[row[j] for row in self.rows] for j in range(self.width)]

    def take(self, rows: Iterable[int], columns: Sequence[int]) -> Matrix:
        return Matrix(self.ring, ([self.rows[i][j] for j in columns] for i in rows), len(columns))

    def above(self, other: Matrix) -> Matrix:
        return Matrix(self.ring, self.rows + other.rows, self.width)

    def beside(self, other: Matrix) -> Matrix:
        return self.T.above(other.T).T

    @property
    def T(self) -> Matrix:
        return Matrix(self.ring, self.columns(), self.height)

    @property
    def H(self) -> Matrix:
        """The conjugate transpose, written * in the conditions."""
        rows = [[(self.ring.conjugate(a), d) for a, d in column] for column in self.columns()]
        return Matrix(self.ring, rows, self.height)

    def __matmul__(self, other: Matrix) -> Matrix:
        ring = self.ring
        if self.width == 0:  # Each entry is an empty sum, and there may be a million.
            return Matrix(ring, [((ring.zero, 1),) * other.width] * self.height, other.width)
        columns = [ring.runs(column) for column in other.columns()]
        rows = ([ring.dot(row, column) for column in columns] for row in map(ring.runs, self.rows))
        return Matrix(ring, rows, other.width)

    def __sub__(self, other: Matrix) -> Matrix:
        ring, rows = self.ring, []
        for ours, theirs in zip(self.rows, other.rows, strict=True):
            pairs = zip(ours, theirs, strict=True)
            rows.append([ring.total([entry, (ring.negate(b), e)]) for entry, (b, e) in pairs])
        return Matrix(ring, rows, self.width)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matrix) or (self.height, self.width) != (
            other.height,
            other.width,
        ):
            raise TypeError("the two sides of an equation differ in shape")
        pairs = zip(self.rows, other.rows, strict=True)
        return all(all(map(self.ring.equal, ours, theirs)) for ours, theirs in pairs)

    def is_zero(self) -> bool:
        return all(a == self.ring.zero for row in self.rows for a, _ in row)

    def weighted(self, weights: Matrix | None) -> Matrix:
        """Each row times its weight."""
        if weights is None:
            return self
        pairs = zip(self.rows, weights.rows, strict=True)
        rows = ([(self.ring.reduce(a * w), d * e) for a, d in row] for row, [(w, e)] in pairs)
        return Matrix(self.ring, rows, self.width)

    def dots(self, other: Matrix) -> Matrix:
        """u*v for each column u of this matrix and the same column v of the other, as one row."""
        ring, pairs = self.ring, zip(self.H.rows, other.columns(), strict=True)
        return Matrix(ring, [[ring.dot(ring.runs(u), ring.runs(v)) for u, v in pairs]], self.width)

    def independent_rows(self) -> list[int]:
        """The numbers of some rows that are a basis of all the rows."""
        rest = {i: self.ring.run(row)[0] for i, row in enumerate(self.rows)}
        chosen, previous = [], self.ring.one
        for _ in range(self.width):
            found = next((i for i, row in rest.items() if row[0] != self.ring.zero), None)
            if found is None:
                rest = {i: row[1:] for i, row in rest.items()}
                continue
            pivot, *top = rest.pop(found)
            for i, (factor, *row) in rest.items():
                rest[i] = eliminate(self.ring, row, pivot, top, factor, previous)
            chosen.append(found)
            previous = pivot
        return chosen

    def is_invertible(self) -> bool:
        """Whether a square matrix has full rank."""
        if type(self.ring) is Ring:  # A determinant that is not 0 modulo a prime is not 0.
            small = PrimeField(2**61 - 1)
            rows = [[(small.reduce(a), 1) for a in self.ring.run(row)[0]] for row in self.rows]
            if Matrix(small, rows, self.width).is_invertible():
                return True
        return len(self.independent_rows()) == self.width


def eliminate(
    ring: Ring,
    row: list[Numerator],
    pivot: Numerator,
    top: list[Numerator],
    factor: Numerator,
    previous: Numerator,
) -> list[Numerator]:
    """(pivot·row − factor·top) / previous pivot. The division is exact (Bareiss)."""
    minus, pairs = ring.negate(factor), zip(row, top, strict=True)
    return [ring.cancel(ring.reduce(pivot * a + minus * b), previous) for a, b in pairs]


def is_semidefinite(G: Matrix, b: Matrix, s: Matrix) -> bool:
    """Whether the Hermitian matrix [[G, b], [b*, s]] is positive semidefinite for each column of b.

    Eliminate down the diagonal. No pivot may be negative, and a zero pivot needs a zero row.
    Each row is held from the diagonal on, and its true value is row / (previous · denominator).
    """
    ring, upper = G.ring, [row[i:] for i, row in enumerate(G.beside(b).rows)]
    denominator, factor = ring.common({d for row in upper + s.rows for _, d in row})
    *rows, corners = [[scaled(a, factor[d]) for a, d in row] for row in upper + s.rows]
    previous = ring.one
    while rows:
        pivot, *top = rows.pop(0)
        if pivot == ring.zero:
            if any(a != ring.zero for a in top):
                return False
            continue
        if not ring.nonnegative((pivot * previous, denominator)):
            return False
        for i, row in enumerate(rows):
            rows[i] = eliminate(ring, row, pivot, top[i:], ring.conjugate(top[i]), previous)
        for j, a in enumerate(top[len(rows) :]):
            [corners[j]] = eliminate(ring, [corners[j]], pivot, [a], ring.conjugate(a), previous)
        previous = pivot
    return all(ring.nonnegative((corner * previous, denominator)) for corner in corners)


# The format

HEADER = {"format", "version", "kind", "field", "sizes", "rank", "pivot_rows", "pivot_columns"}

# The keys of "field" besides "kind", and their types. A user's own field may have any.
FIELD_KEYS: dict[str, dict[str, type]] = {
    "rational": {"type": str},  # It may be left out.
    "gaussian": {},
    "prime": {"p": str},
    "finite": {"p": str, "modulus": list, "hermitian": bool},
    "algebraic": {"generators": list},
    "functions": {"generators": list, "symbols": list, "angles": list},
}
RATIONAL_TYPES = ("fraction", "mpq", "fmpq", "sympy")

# The matrices that each kind of certificate must hold, and those that it may.
REQUIRED = {
    "pinv": {"matrix", "pinv", "dependence"},
    "ginv": {"matrix", "ginv", "dependence"},
    "inv": {"matrix", "inv", "dependence"},
    "rref": {"matrix", "rref", "dependence"},
    "solve": {"matrix", "rhs", "x", "dependence"},
    "inconsistent": {"matrix", "rhs", "witness", "dependence"},
    "lstsq": {"matrix", "rhs", "x", "rss", "dependence"},
    "normal": {"matrix", "rhs", "squares", "x", "rss", "dependence"},
}
CONSTRAINED = {"constraints", "targets", "multipliers"}  # All of these, or none.
OPTIONAL = {
    "lstsq": {"prior", "combination", "ridge", "weights", *CONSTRAINED},
    "normal": {"prior", "combination", "ridge", *CONSTRAINED},
}


def shapes(n: int, m: int, k: int, c: int, r: int) -> dict[str, tuple[int, int]]:
    """A is n×m, y has k columns, and there are c constraints and r pivots."""
    return {
        "matrix": (n, m),
        "pinv": (m, n),
        "ginv": (m, n),
        "inv": (m, n),
        "rref": (n, m),
        "rhs": (n, k),
        "weights": (n, 1),
        "squares": (1, k),
        "prior": (m, k),
        "ridge": (1, 1),
        "constraints": (c, m),
        "targets": (c, k),
        "x": (m, k),
        "rss": (1, k),
        "multipliers": (c, k),
        "combination": (n + c, k),
        "witness": (n, 1),
        "dependence": (r, m - r),
    }


def is_list(value: Json, of: type) -> bool:
    return type(value) is list and all(type(item) is of for item in value)


def is_counts(value: Json) -> bool:
    """Whether it is a list of whole numbers. JSON's true and 1.0 are not whole numbers."""
    return is_list(value, int) and all(0 <= count < 2**63 for count in value)


def check_form(document: Json) -> None:
    """Raise Malformed unless the keys, the types and the shapes are those of a certificate."""
    expect(isinstance(document, dict) and document.get("format") == FORMAT, "not a certificate")
    version, kind, sizes = document.get("version"), document.get("kind"), document.get("sizes")
    expect(type(version) is int and version == VERSION, f"only version {VERSION} is known here")
    expect(isinstance(kind, str) and kind in REQUIRED, 'unknown "kind"')
    for key in sorted(HEADER | REQUIRED[kind]):
        expect(key in document, f'"{key}" is missing')
    names = set(document) - HEADER
    for name in sorted(names - REQUIRED[kind]):
        expect(name in OPTIONAL.get(kind, ()), f"the key {name[:40]!a} is unknown")
    together = names >= CONSTRAINED or names.isdisjoint(CONSTRAINED)
    expect(together, "constraints, targets and multipliers go together")
    check_field_keys(document["field"])

    expect(isinstance(sizes, dict) and set(sizes) == set("nmkc"), '"sizes" needs n, m, k and c')
    expect(is_counts([*sizes.values(), document["rank"]]), "a size or the rank is not a count")
    pivots = document["pivot_rows"], document["pivot_columns"]
    expect(all(map(is_counts, pivots)), "the pivots must be lists of counts")
    expect(sizes["k"] == 0 or "rhs" in names, "k counts nothing")
    expect(sizes["c"] == 0 or "constraints" in names, "c counts nothing")
    expect(sizes["n"] == sizes["m"] or kind != "normal", "normal equations need n = m")
    expect(sizes["n"] == sizes["m"] or kind != "inv", "an inverse needs n = m")

    shape, longest = shapes(**sizes, r=len(document["pivot_columns"])), 0
    for name in sorted(names):
        rows, (height, width) = document[name], shape[name]
        fits = is_list(rows, list) and len(rows) == height
        fits = fits and all(is_list(row, str) and len(row) == width for row in rows)
        expect(fits, f'"{name}" must be {height} rows of {width} strings')
        longest = max(longest, height, width if rows else 0)
    if max(sizes.values()) > longest:
        within(max(sizes.values()), MAX_EMPTY_SIDE, "the side of an empty matrix")


def check_field_keys(field: Json) -> None:
    expect(isinstance(field, dict) and isinstance(field.get("kind"), str), '"field" needs a "kind"')
    if field["kind"] == "rational":
        field = {"type": "fraction", **field}
        expect(field["type"] in RATIONAL_TYPES, 'unknown "type" in "field"')
    if field["kind"] in FIELD_KEYS:
        types = {key: type(value) for key, value in field.items() if key != "kind"}
        if field["kind"] == "functions" and types.get("atoms") is list:  # It may be left out.
            del types["atoms"]
        known = types == FIELD_KEYS[field["kind"]]
        expect(known, 'a key in "field" is missing, unknown or of the wrong type')


def check_lengths(document: Json) -> None:
    """Python's arithmetic is too slow for very long numbers."""
    texts = (text for name in set(document) - HEADER for row in document[name] for text in row)
    within(max(map(len, texts), default=0), MAX_ENTRY_LENGTH, "the length of an entry")


def ring_for(field: Json) -> Ring:
    """The arithmetic of a field whose keys are in order. A finite one is proved to be a field."""
    if field["kind"] == "rational":
        return Ring()
    if field["kind"] == "gaussian":
        return GaussianIntegers()
    if field["kind"] not in ("prime", "finite"):
        raise NotCovered("this checker does not cover the field; `exactrls verify` may")
    texts = [field["p"], *field.get("modulus", [])]
    expect(is_list(texts, str), "the modulus must be a list of strings")
    within(max(map(len, texts)), MAX_ENTRY_LENGTH, "the length of a modulus")
    expect(all(text.isdigit() for text in texts), "a modulus must be written in digits")
    p, *modulus = map(integer, texts)
    within(p.bit_length(), MAX_PRIME_BITS, "the number of bits in p")
    expect(is_prime(p), "the modulus is not a prime")
    if field["kind"] == "prime":
        return PrimeField(p)
    degree = len(modulus) - 1
    expect(degree >= 2 and modulus[-1] == 1, "the modulus must be monic, of degree 2 or more")
    expect(degree % 2 == 0 or not field["hermitian"], "a Hermitian form needs an even degree")
    expect(max(modulus) < p, "the modulus is not reduced")
    within(degree, MAX_DEGREE, "the degree of the field")
    within((p**degree).bit_length(), MAX_ORDER_BITS, "the number of bits in the field's order")
    ring = ExtensionField(p, modulus, field["hermitian"])
    expect(ring.is_field(), "the modulus is reducible")
    return ring


def read(document: Json, ring: Ring) -> dict[str, Matrix]:
    """The matrices of a certificate that has the right form, by name."""
    shape, given = shapes(**document["sizes"], r=len(document["pivot_columns"])), {}
    for name in sorted(set(document) - HEADER):
        rows = (map(ring.parse, row) for row in document[name])
        given[name] = Matrix(ring, rows, shape[name][1])
    return given


# The conditions


def check(document: Json) -> None:
    """Raise Malformed or FalseClaim unless every claim of the certificate is true."""
    check_form(document)
    check_lengths(document)
    check_claims(document, read(document, ring_for(document["field"])))


def check_claims(document: Json, given: dict[str, Matrix]) -> None:
    kind, rank = document["kind"], document["rank"]
    rows, columns = document["pivot_rows"], document["pivot_columns"]
    A = given["matrix"]
    E = given.get("constraints", Matrix(A.ring, [], A.width))
    WA = A.weighted(given.get("weights"))
    S = WA.above(E)
    is_fit = kind in ("lstsq", "normal")

    if kind in ("pinv", "ginv"):
        check_inverse(A, given[kind], all_four=kind == "pinv")
    if kind == "inv":
        claim(A @ given["inv"] == identity(A.ring, A.height), "AX = I")
    if kind == "solve":
        claim(A @ given["x"] == given["rhs"], "Ax = y")
    if kind == "inconsistent":
        claim((given["witness"].T @ A).is_zero(), "w^T A = 0")
        claim(not (given["witness"].T @ given["rhs"]).is_zero(), "w^T y != 0")
    if is_fit:
        check_fit(given, E, *(sums_of_rows(given, WA) if kind == "lstsq" else given_sums(given)))
        check_least_norm(given, S, rank)
    check_rank(S, rank, rows, columns, given["dependence"])
    if kind == "rref":
        check_echelon(given["rref"], columns, given["dependence"])
    if is_fit and not A.ring.ordered:
        if kind == "lstsq":
            gram = A.take(range(A.height), columns).H @ WA.take(range(A.height), columns)
        else:
            gram = A.take(columns, columns)
        check_unique(gram, E.take(range(E.height), columns), S.take(rows, range(S.width)))
        if "ridge" in given:
            check_unique_ridge(A.H @ WA if kind == "lstsq" else A, E, given["ridge"].rows[0][0])


def check_rank(S: Matrix, r: int, rows: list[int], columns: list[int], dependence: Matrix) -> None:
    """R1, R2 and R3."""
    for pivots, side in (rows, S.height), (columns, S.width):
        distinct = len(pivots) == len(set(pivots)) == r and all(i < side for i in pivots)
        claim(distinct, f"rank = {r}: that many different pivots, inside the matrix,")
    claim(S.take(rows, columns).is_invertible(), f"rank >= {r}: an invertible pivot minor")
    every, free = range(S.height), sorted(set(range(S.width)) - set(columns))
    spanned = S.take(every, columns) @ dependence == S.take(every, free)
    claim(spanned, f"rank <= {r}: pivot columns that span the others")


def identity(ring: Ring, n: int) -> Matrix:
    rows = ([(ring.one if i == j else ring.zero, 1) for j in range(n)] for i in range(n))
    return Matrix(ring, rows, n)


def check_echelon(R: Matrix, columns: list[int], dependence: Matrix) -> None:
    """E1 and E2, once R1 to R3 hold."""
    r, free = len(columns), sorted(set(range(R.width)) - set(columns))
    claim(columns == sorted(columns), "echelon form: pivots from left to right,")
    ones = R.take(range(r), columns) == identity(R.ring, r)
    claim(ones, "echelon form: a leading 1 alone in its column,")
    for i, j in enumerate(columns):
        claim(R.take([i], range(j)).is_zero(), "echelon form: zeros before each leading 1,")
    claim(R.take(range(r, R.height), range(R.width)).is_zero(), "echelon form: zero rows below,")
    claim(R.take(range(r), free) == dependence, "A = BR, for the pivot columns B,")


def check_inverse(A: Matrix, X: Matrix, all_four: bool) -> None:
    """P1 to P4, without the larger of AX and XA."""
    long, short = "3, (AX)* = AX", "4, (XA)* = XA"
    if A.height < A.width:
        A, X, long, short = A.H, X.H, short, long
    XA = X @ A
    claim(A @ XA == A, "Penrose equation 1, AXA = A,")
    claim(XA @ X == X, "Penrose equation 2, XAX = X,")
    if all_four:
        claim((A.H @ A) @ X == A.H, f"Penrose equation {long},")
        claim(XA.H == XA, f"Penrose equation {short},")


def sums_of_rows(given: dict[str, Matrix], WA: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """L1 for "lstsq". Return Gx, b and s, where G = A*WA, b = A*Wy and s = y*Wy."""
    A, y, x, weights = given["matrix"], given["rhs"], given["x"], given.get("weights")
    for [weight] in weights.rows if weights else []:
        allowed = A.ring.is_real(weight) and A.ring.allows_weight(weight)
        claim(allowed, "weights that are real, and known to be >= 0,")
    adjoint = WA.H
    # The entries of x may grow with the number of rows. A narrow G spares a pass with them.
    Gx = (adjoint @ A) @ x if A.width <= 8 else adjoint @ (A @ x)
    return Gx, adjoint @ y, y.dots(y.weighted(weights))


def given_sums(given: dict[str, Matrix]) -> tuple[Matrix, Matrix, Matrix]:
    """L1 for "normal". Return Gx, b and s."""
    G, b, s = given["matrix"], given["rhs"], given["squares"]
    hermitian = G.H == G and all(map(G.ring.is_real, s.rows[0]))
    claim(hermitian, "a Hermitian matrix of sums, [[G, b], [b*, s]],")
    if G.ring.ordered:
        claim(
            is_semidefinite(G, b, s), "a positive semidefinite matrix of sums, [[G, b], [b*, s]],"
        )
    return G @ given["x"], b, s


def check_fit(given: dict[str, Matrix], E: Matrix, Gx: Matrix, b: Matrix, s: Matrix) -> None:
    """L2, L3 and L4, and L6 if there is a ridge."""
    x, gradient = given["x"], b - Gx
    slope, left = gradient, "A*W(y - Ax)"
    if "ridge" in given:
        ring, [[ridge]] = x.ring, given["ridge"].rows
        allowed = ring.definite and ring.is_real(ridge) and ring.allows_weight(ridge)
        claim(allowed and ridge[0] != ring.zero, "a ridge that is real, and known to be > 0,")
        shift = x - given["prior"] if "prior" in given else x
        slope = gradient - shift.weighted(Matrix(ring, [[ridge]] * x.height, 1))
        left += " - ridge (x - prior)"
    if "constraints" in given:
        claim(E @ x == given["targets"], "the constraints, Ex = f,")
        claim(slope == E.H @ given["multipliers"], f"{left} = E*multipliers")
    else:
        claim(slope.is_zero(), f"the normal equations, {left} = 0,")
    claim(s - b.dots(x) - x.dots(gradient) == given["rss"], "rss = (y - Ax)*W(y - Ax)")


def check_least_norm(given: dict[str, Matrix], S: Matrix, rank: int) -> None:
    """L5."""
    if "combination" in given:
        shift = given["x"] - given["prior"] if "prior" in given else given["x"]
        claim(S.H @ given["combination"] == shift, "the least norm, x - prior = S*w,")
    else:
        claim(rank == S.width, "the least norm, which needs a combination w or full rank,")


def bordered(G: Matrix, E: Matrix) -> Matrix:
    """[[G, E*], [E, 0]], with a basis of the rows of E."""
    E = E.take(E.independent_rows(), range(E.width))
    zeros = Matrix(E.ring, [[(E.ring.zero, 1)] * E.height] * E.height, E.height)
    return G.beside(E.H).above(E.beside(zeros))


def check_unique_ridge(G: Matrix, E: Matrix, ridge: Entry) -> None:
    """U3."""
    rows = [list(row) for row in G.rows]
    for i, row in enumerate(rows):
        row[i] = G.ring.total([row[i], ridge])
    system = bordered(Matrix(G.ring, rows, G.width), E)
    claim(system.is_invertible(), "an invertible A*WA + ridge I under any constraints")


def check_unique(G: Matrix, E: Matrix, R: Matrix) -> None:
    """U1 and U2. G and E are cut down to the pivot columns, and R is the pivot rows of S."""
    system = bordered(G, E)
    claim(system.is_invertible(), "rank(A*WA) = rank(WA) under any constraints, for a unique x,")
    claim((R @ R.H).is_invertible(), "rank(SS*) = rank(S), for a pseudoinverse to exist,")


# The command


def load(path: str | os.PathLike[str]) -> Json:
    """The JSON in a file. A repeated key could show a reader one claim and us another."""

    def unique(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
        expect(len(dict(pairs)) == len(pairs), "a key is repeated")
        return dict(pairs)

    try:
        with open(path, "rb") as file:
            return json.load(file, object_pairs_hook=unique)
    except OSError as error:
        raise Malformed(error.strerror or "cannot be read") from None
    except (ValueError, RecursionError) as error:
        raise Malformed(f"not JSON ({error})") from None


def verdict(arguments: list[str]) -> tuple[int, str]:
    """The exit status, and a line that explains it."""
    try:
        expect(len(arguments) == 1, "usage: python checker.py FILE")
        document = load(arguments[0])
        check(document)
    except FalseClaim as error:
        return 1, f"FALSE: {error}"
    except NotCovered as error:
        return 2, f"NO VERDICT: {error}"
    except Malformed as error:
        return 2, f"MALFORMED: {error}"
    except Exception as error:  # Left to Python, a crash would exit with 1, which means false.
        return 2, f"NO VERDICT: the checker failed with {error!a}"
    return 0, f"TRUE: {document['kind']} certificate of rank {document['rank']}"


def main(arguments: list[str]) -> int:
    status, line = verdict(arguments)
    with suppress(OSError, ValueError):  # The status stands even if nobody can read the line.
        print(line, file=sys.stderr if status else sys.stdout, flush=True)
    return status


if __name__ == "__main__":
    os._exit(main(sys.argv[1:]))  # sys.exit would flush again, and a failure changes the status.
