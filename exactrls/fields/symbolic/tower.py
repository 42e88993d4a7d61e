"""A number field as ℚ[θ]/f(θ), grown one named number at a time and closed under conjugation.

Each zero test is a comparison of polynomials. Ball arithmetic only chooses between the factors
of a polynomial, and goes on to more digits until a single factor is left.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

import sympy
from flint import acb, fmpq_mat, fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from exactrls.errors import InputError, quoted
from exactrls.fields.symbolic import radicals
from exactrls.fields.symbolic.expressions import Expr, rational
from exactrls.fields.symbolic.folding import fold, leaves
from exactrls.limits import MAX_ALGEBRAIC_BITS, MAX_EXPONENT, MAX_FIELD_DEGREE
from exactrls.settings import working_precision

_LARGEST_ALGEBRA = 4 * MAX_FIELD_DEGREE


class Tower:
    """Its elements are polynomials in θ of a degree below that of `modulus`."""

    def __init__(self, constants: Iterable[Expr]) -> None:
        self.modulus = fmpq_poly([0, 1])
        self.theta: Expr = sympy.Integer(0)
        self.generators: list[Expr] = []
        self.degrees: list[int] = []  # Of each generator, over those before it.
        self.known: dict[Expr, fmpq_poly] = {}
        self._real_signs: dict[Expr, int] = {}  # Of each number under a root. 0 if it is not real.
        self._growing = True
        for constant in constants:
            self._include(constant)
        self._growing = False

    @property
    def degree(self) -> int:
        return self.modulus.degree()

    def multiply(self, a: fmpq_poly, b: fmpq_poly) -> fmpq_poly:
        return a * b % self.modulus

    def power(self, a: fmpq_poly, exponent: int) -> fmpq_poly:
        if exponent < 0:
            if a.is_zero():
                raise ZeroDivisionError("division by zero")
            a = a.xgcd(self.modulus)[1]
        result = fmpq_poly(1)
        for bit in f"{abs(exponent):b}":
            result = self.multiply(result, result * a if bit == "1" else result)
        return result

    def element(self, expression: Expr) -> fmpq_poly:
        """The polynomial for a constant. Raises InputError if it is not in the field."""
        self._include(expression)
        return fold(expression, self._leaf, self._limited_power, self.multiply, self.known)

    def _limited_power(self, a: fmpq_poly, exponent: int) -> fmpq_poly:
        if abs(exponent) <= 1:
            return self.power(a, exponent)
        half = self._limited_power(a, abs(exponent) // 2)
        if 2 * half.numer().height_bits() * half.length() > MAX_ALGEBRAIC_BITS:
            raise InputError(f"a power of roots is past the limit of {MAX_ALGEBRAIC_BITS:,} bits")
        whole = self.multiply(half, half * a if exponent % 2 else half)
        return whole if exponent > 0 else self.power(whole, -1)

    def _leaf(self, leaf: Expr) -> fmpq_poly:
        if leaf.is_Rational:
            return fmpq_poly([rational(leaf)])
        if leaf in self.known:
            return self.known[leaf]
        atom, exponent = radicals.atom_of(leaf)
        return self.power(self.element(atom), exponent)

    def coordinates(self, columns: list[fmpq_poly]) -> fmpq_mat:
        """The matrix with these elements as its columns."""
        entries = [column[i] for i in range(self.degree) for column in columns]
        return fmpq_mat(self.degree, len(columns), entries)

    def conjugate(self, expression: Expr) -> Expr:
        """The complex conjugate of a constant whose parts have been included."""

        def mirrored(leaf: Expr) -> Expr:
            if not leaf.is_Pow:
                return sympy.conjugate(leaf)
            sign = self._real_sign(leaf.base)
            if sign == 0:
                return self.conjugate(leaf.base) ** leaf.exp
            return leaf if sign > 0 else leaf * sympy.exp(-2 * sympy.pi * sympy.I * leaf.exp)

        return fold(expression, mirrored)

    def _real_sign(self, base: Expr) -> int:
        """1 or −1 for a real number, which counts 0 as positive, and 0 for any other."""
        if base not in self._real_signs:
            mirror = self.conjugate(base)
            self._include(mirror)
            if (value := self.element(base)) != self.element(mirror):
                self._real_signs[base] = 0
            elif value.is_zero():
                self._real_signs[base] = 1
            else:
                ball = next(b.real for b in self.enclosures(base) if not b.real.contains(0))
                self._real_signs[base] = 1 if ball > 0 else -1
        return self._real_signs[base]

    def enclosures(self, expression: Expr, polynomial: Any = None) -> Iterator[Any]:
        """Ever smaller balls around a constant, or around a polynomial's value at it."""
        for doubling in count(7):
            with working_precision(1 << doubling):
                ball = fold(expression, self._ball)
                ball = ball if polynomial is None else polynomial(ball)
            yield ball

    def _ball(self, leaf: Expr) -> Any:
        if leaf.is_Rational:
            return acb(rational(leaf))
        if not leaf.is_Pow:
            atom, exponent = radicals.atom_of(leaf)
            return radicals.enclosure(leaf) if atom == leaf else fold(atom, self._ball) ** exponent
        # A ball around a negative number straddles the branch cut, so use its known sign.
        base, sign = fold(leaf.base, self._ball), self._real_sign(leaf.base)
        if sign and self.element(leaf.base).is_zero():
            return acb(0)
        root = (acb(base.real * sign) if sign else base).root(leaf.exp.q) ** leaf.exp.p
        return root * acb(rational(leaf.exp)).exp_pi_i() if sign < 0 else root

    def _include(self, expression: Expr) -> None:
        for leaf in leaves(expression, self.known):
            atom, exponent = radicals.atom_of(leaf)
            if abs(exponent) > MAX_EXPONENT:
                raise InputError(f"an exponent is past the limit of {MAX_EXPONENT:,}")
            if atom != leaf:
                self._include(atom)
            elif self._adjoin(atom):
                self._include(self.conjugate(atom))

    def _adjoin(self, atom: Expr) -> bool:
        """Learn an atom's value, and return whether the field had to grow for it."""
        if atom.is_Pow:
            self._include(atom.base)
            self._real_sign(atom.base)
            lower = [-self.element(atom.base)] + [fmpq_poly()] * (atom.exp.q - 1)
            if lower[0].is_zero():
                self.known[atom] = fmpq_poly()
                return False
        else:
            lower = [fmpq_poly([c]) for c in radicals.minimal_polynomial(atom).coeffs()[:-1]]
            if atom.func in (sympy.cos, sympy.sin):
                lower = min([lower, *self._relations(atom, len(lower))], key=len)
            if len(lower) == 1:
                self.known[atom] = -lower[0]
                return False
        size = self.degree * len(lower)
        if size > _LARGEST_ALGEBRA or (size > MAX_FIELD_DEGREE and self._is_too_far(atom)):
            raise radicals.too_large(atom)
        step, polynomial, old_theta, value = self._primitive(lower)
        theta = self.theta + step * atom
        modulus = self._factor_at(polynomial, theta)
        old_theta, value, d = old_theta % modulus, value % modulus, self.degree
        if modulus.degree() == d:  # The atom was there already: write it in powers of the old θ.
            powers = [fmpq_poly(1)]
            while len(powers) < d:
                powers.append(powers[-1] * old_theta % modulus)
            found = self.coordinates(powers).solve(self.coordinates([value]))
            self.known[atom] = fmpq_poly(found.entries())
            return False
        if not self._growing:
            raise InputError(f"{quoted(atom)} is not in the field")
        if modulus.degree() > MAX_FIELD_DEGREE:
            raise radicals.too_large(atom)
        self.modulus, self.theta = modulus, theta
        self.known = {name: self.compose(a, old_theta) for name, a in self.known.items()}
        self.known[atom] = value
        self.generators.append(atom)
        self.degrees.append(self.degree // d)
        return True

    def _relations(self, atom: Expr, below: int) -> Iterator[list[fmpq_poly]]:
        """Monic equations of a low degree for a cosine, by their lower coefficients.

        Chebyshev's polynomials tie it to each angle that is already in the field.
        """
        for other, x in self.known.items():
            if not radicals.is_circular(other):
                continue
            e, m, sign = radicals.common_multiple(radicals.turn_of(atom), radicals.turn_of(other))
            if e >= below:
                continue
            if other.func is sympy.exp:
                x = (x + self.power(x, radicals.turn_of(other).q - 1)) / 2
            value = sign * self.compose(fmpq_poly(fmpz_poly.chebyshev_t(m)), x)
            if not (value.is_one() or (-value).is_one()):  # There the equation has double roots.
                first, *others, top = fmpz_poly.chebyshev_t(e).coeffs()
                yield [(first - value) / top, *(fmpq_poly([c]) / top for c in others)]
                below = e

    def _is_too_far(self, atom: Expr) -> bool:
        """Whether θ + 2·atom has too high a degree, which a resultant tells before we adjoin it."""
        if atom.is_Pow:
            return False
        if self.degree * radicals.minimal_polynomial(atom).degree() > _LARGEST_ALGEBRA:
            return False  # Adjoining it by one of its `_relations` is quicker than asking.
        z, y = fmpq_mpoly_ctx.get(("z", "y"), "lex").gens()
        ours, its = (
            sum((c * at**k for k, c in enumerate(f.coeffs())), 0 * z)
            for f, at in [(self.modulus, z - 2 * y), (radicals.minimal_polynomial(atom), y)]
        )
        terms = ours.resultant(its, "y").to_dict()
        sums = fmpq_poly([terms.get((k, 0), 0) for k in range(max(terms)[0] + 1)])
        return self._factor_at(sums, self.theta + 2 * atom).degree() > MAX_FIELD_DEGREE

    def compose(self, a: fmpq_poly, b: fmpq_poly) -> fmpq_poly:
        """a(b), in the field."""
        result = fmpq_poly()
        for coefficient in reversed(a.coeffs()):
            result = self.multiply(result, b) + coefficient
        return result

    def _primitive(self, lower: list[fmpq_poly]) -> tuple[int, fmpq_poly, fmpq_poly, fmpq_poly]:
        """Adjoin a formal root y of the monic polynomial with these lower coefficients.

        For all but finitely many k, the powers of z = θ + ky span the result. Return such a k,
        the polynomial that z satisfies, and θ and y as polynomials in z.
        """
        d, zero, theta = self.degree, fmpq_poly(), fmpq_poly([0, 1]) % self.modulus
        size, rest = d * len(lower), [zero] * (len(lower) - 1)

        def times_y(v: list[fmpq_poly]) -> list[fmpq_poly]:
            pairs = zip([zero, *v[:-1]], lower, strict=True)
            return [a - self.multiply(c, v[-1]) for a, c in pairs]

        def matrix(vectors: list[list[fmpq_poly]]) -> fmpq_mat:
            entries = [a[i] for v in vectors for a in v for i in range(d)]
            return fmpq_mat(len(vectors), size, entries).transpose()

        for step in count(1):
            powers = [[fmpq_poly(1), *rest]]
            while len(powers) <= size:
                pairs = zip(powers[-1], times_y(powers[-1]), strict=True)
                powers.append([self.multiply(a, theta) + b * step for a, b in pairs])
            wanted = matrix([powers.pop(), [theta, *rest], times_y(powers[0])])
            try:
                top, old, root = map(fmpq_poly, matrix(powers).solve(wanted).transpose().tolist())
            except ZeroDivisionError:
                continue
            return step, fmpq_poly([0] * size + [1]) - top, old, root
        raise AssertionError("unreachable")

    def _factor_at(self, polynomial: fmpq_poly, root: Expr) -> fmpq_poly:
        """The one irreducible factor of a polynomial that vanishes at this root."""
        factors = [factor.numer() for factor, _ in polynomial.factor()[1]]
        for values in self.enclosures(root, lambda ball: [factor(ball) for factor in factors]):
            possible = [f for f, value in zip(factors, values, strict=True) if value.contains(0)]
            if len(possible) <= 1:
                break
        (found,) = possible
        return fmpq_poly(found) / found.leading_coefficient()
