"""The ring of a field of functions: a variable for each atom, and each leaf in terms of them."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from exactrls.errors import InputError, quoted
from exactrls.fields.symbolic import atoms
from exactrls.fields.symbolic.algebraic import NumberField
from exactrls.fields.symbolic.atoms import CIRCULAR, HYPERBOLIC, Plan, mirror
from exactrls.fields.symbolic.expressions import Expr, rational, sympy_rational
from exactrls.fields.symbolic.folding import fold, undecidable
from exactrls.fields.symbolic.quotients import (
    Polynomials,
    Quotient,
    limited_power,
    limited_product,
    limited_sum,
)
from exactrls.fields.symbolic.relations import (
    Angle,
    Polynomial,
    Root,
    Unit,
    check_multiples,
    degree_in,
    place_of,
    turned,
)
from exactrls.fields.symbolic.witness import Witness


class Missing(InputError):
    """The field has no variable for a leaf, which is the exception's argument."""


class Variables:
    """`meanings` holds what each variable of `ring` stands for. The symbols come first."""

    def __init__(self, constants: NumberField, symbols: Sequence[Expr], plan: Plan) -> None:
        self._constants, self._plan = constants, plan
        angles = {key: _pair(*key, step) for key, step in plan.angles.items()}
        powers = {key: _powers(*key, step) for key, step in plan.powers.items()}
        found = [*symbols, *(a for group in (*angles.values(), *powers.values()) for a in group)]
        found += [*plan.singles, *plan.roots]
        twins = {a: image for a in found if (image := mirror(a)).func is sympy.conjugate}
        self.meanings = [*found, *twins.values()]
        self.ring = ring = Polynomials(constants, len(self.meanings))
        variable = dict(zip(self.meanings, ring.variables, strict=True))
        self._known = {a: self._whole(x) for a, x in variable.items()}
        self._angles = {k: Angle(variable[c], variable[s], k[0]) for k, (c, s) in angles.items()}
        self._powers = {key: [variable[a] for a in group] for key, group in powers.items()}
        self._roots = {root.base: root for root in plan.roots if root.is_Pow}
        ring.relations += self._angles.values()
        ring.relations += (Unit(*group) for group in self._powers.values() if len(group) == 2)
        images = {place_of(variable[a]): variable[b] for a, b in twins.items()}
        images |= {place_of(variable[b]): variable[a] for a, b in twins.items()}
        for root in plan.roots:
            self._relate(root, atoms.radicand(root), root)
            if root in twins:
                self._relate(twins[root], mirror(atoms.radicand(root)), root)
        for a, meaning in zip(found, self.meanings, strict=False):
            if a not in twins and (image := mirror(meaning)) != meaning:
                value = self.element(image)
                if not value.denominator.is_one() or value.numerator.degrees()[0] > 0:
                    raise undecidable(a)
                images[place_of(variable[a])] = value.numerator
        if images:
            ring.images = [images.get(i, x) for i, x in enumerate(ring.context.gens())]
        plain = all(sign == 1 and term.is_Symbol for sign, term in angles)
        if plan.powers or plan.singles or plan.roots or not plain:
            ring.witness = Witness(constants, self.meanings)

    def _whole(self, p: Polynomial) -> Quotient:
        return Quotient(p, self.ring.one, self.ring)

    def _relate(self, name: Expr, under: Expr, root: Expr) -> None:
        """For the root of a fraction p/q, the variable stands for q times it."""
        a, n, x = self.element(under), root.exp.q if root.is_Pow else 2, self._known[name].numerator
        if a.numerator.degrees()[0] > 0:  # It would bring θ into denominators.
            return
        if not a.denominator.is_one():
            scale = self._expression(a.denominator)
            if mirror(scale) != scale:
                return
            self.meanings[place_of(x) - 1] = scale * name
            self._known[name] = Quotient(x, a.denominator, self.ring)
        scale = limited_power(self._whole(a.denominator), n - 1)
        self.ring.relations.append(Root(x, n, self.ring.reduce(a.numerator * scale.numerator)))

    def _expression(self, p: Polynomial) -> Expr:
        return sympy.Add(
            *(
                sympy.Mul(sympy_rational(c), *map(pow, self.meanings, map(int, powers[1:])))
                for powers, c in p.terms()
            )
        )

    def element(self, expression: Expr) -> Quotient:
        known = self._constants.tower.known
        a = fold(expression, self._leaf, limited_power, limited_product, known, limited_sum)
        for angle in self._angles.values():
            check_multiples([degree_in(angle.cos, [a.numerator, a.denominator])])
        return a

    def _leaf(self, leaf: Expr) -> Quotient:
        ring = self.ring
        if leaf.is_Rational:
            return self._whole(ring.one * rational(leaf))
        if leaf in self._known:
            return self._known[leaf]
        if leaf in self._constants.tower.known or atoms.is_algebraic(leaf):
            return self._whole(ring.constant(self._constants.convert(leaf).polynomial))
        if leaf.func in CIRCULAR + HYPERBOLIC:
            return self._wave(leaf)
        if atoms.is_power(leaf):
            fixed, factors = atoms.split_power(leaf)
            value = self.element(fixed)
            for factor in factors:
                value = limited_product(value, self._power(leaf, *factor))
            return value
        if leaf.is_Pow and leaf.base in self._roots:
            root = self._roots[leaf.base]
            return limited_power(self._known[root], _multiple(leaf, leaf.exp, root.exp))
        if leaf.func is sympy.conjugate:
            return self.element(leaf.args[0]).conjugate()
        if leaf.func is sympy.log and leaf.args[0] not in (primes := atoms.primes_of(leaf.args[0])):
            return self.element(sympy.Add(*(k * sympy.log(p) for p, k in primes.items())))
        list(atoms.unknowns(leaf))  # What no field could hold is refused as such.
        raise Missing(leaf)

    def _power(self, leaf: Expr, base: Expr, term: Expr, k: Expr) -> Quotient:
        """base^(k·term)."""
        if (base, term) in self._powers:
            n, group = _multiple(leaf, k, self._plan.powers[base, term]), self._powers[base, term]
            if n < 0 and len(group) == 2:
                return limited_power(self._whole(group[1]), -n)
            return limited_power(self._whole(group[0]), n)
        if base is sympy.E and (1, angle := term / sympy.I) in self._angles:
            return self.element(sympy.cos(k * angle) + sympy.I * sympy.sin(k * angle))
        if base is sympy.E and (-1, term) in self._angles:
            return self.element(sympy.cosh(k * term) + sympy.sinh(k * term))
        raise Missing(leaf)

    def _wave(self, leaf: Expr) -> Quotient:
        """A sine or a cosine, by the formulas for a sum."""
        sign, functions = (1, CIRCULAR) if leaf.func in CIRCULAR else (-1, HYPERBOLIC)
        shift, terms = atoms.split_angle(leaf)
        steps = self._plan.angles
        turns = {
            t: _multiple(leaf, k, steps[sign, t]) for t, k in terms.items() if (sign, t) in steps
        }
        check_multiples(list(turns.values()))
        top = tuple(self.element(function(shift)).numerator for function in functions)
        for term, n in turns.items():
            top = turned(top[0], top[1], self._angles[sign, term], n)
        cos, sin = map(self._whole, top)
        for term in (term for term in terms if term not in turns):
            up = self._power(leaf, sympy.E, term if sign < 0 else sympy.I * term, terms[term])
            half, unit = self._leaf(sympy.S.Half), self._leaf(sympy.S.One if sign < 0 else sympy.I)
            c, s = (up + up.inverse()) * half, (up - up.inverse()) * half / unit
            cos, sin = cos * c - sin * s * self._leaf(sympy.Integer(sign)), sin * c + cos * s
        return cos if leaf.func is functions[0] else sin


def _multiple(leaf: Expr, k: Expr, step: Expr) -> int:
    if not (k / step).is_Integer:
        raise Missing(leaf)
    return int(k / step)


def _pair(sign: int, term: Expr, step: Expr) -> list[Expr]:
    functions = CIRCULAR if sign == 1 else HYPERBOLIC
    found = [function(step * term) for function in functions]
    if tuple(a.func for a in found) != functions:
        raise InputError(f"write the functions of sums with {quoted(term)} out first")
    return found


def _powers(base: Expr, term: Expr, step: Expr) -> list[Expr]:
    """The power, and also its inverse if its conjugate may need that."""
    up = base ** (step * term)
    if not atoms.is_power(up):
        raise InputError(f"write the powers with {quoted(term)} in their exponent out first")
    is_plain = mirror(term) == term or mirror(up).func is sympy.conjugate
    return [up] if is_plain else [up, base ** (-step * term)]
