"""A fraction of polynomials as text, as LaTeX and as a SymPy expression.

What is stored is multiplied out, so that it is quick and always the same. What a person sees is
factored, and has its sums of angles put together again.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import sympy
from flint import fmpq

from exactrls.fields.symbolic import building, factoring, harmonics
from exactrls.fields.symbolic.algebraic import factor_latex, factor_texts
from exactrls.fields.symbolic.expressions import Expr, sympy_rational
from exactrls.fields.symbolic.factoring import Fraction
from exactrls.fields.symbolic.lettering import Label, Labels, Powers
from exactrls.fields.symbolic.quotients import Polynomials
from exactrls.fields.symbolic.relations import Polynomial
from exactrls.notation.numbers import whole_scale
from exactrls.notation.sums import sum_latex, sum_text

Term = tuple[fmpq, Expr, Sequence[int]]
"""A rational coefficient, a named constant, and the power of each variable."""

Sum = tuple[tuple[fmpq, Expr, Powers], ...]
"""Terms as they are shown."""

Product = list[tuple[Sum, int]]

# The most terms in a numerator that we factor for the eye, in one that we factor for SymPy, and in
# a polynomial that we factor as a denominator or search for sums of angles.
_FOR_THE_EYE, _FOR_SYMPY, _REWRITTEN = 40, 8, 600


class Shape(NamedTuple):
    """A number times a product of powers of sums, over another such product."""

    number: fmpq
    above: Product
    below: Product


class Writer:
    """Writes the polynomials of one ring, which has a label for each variable."""

    def __init__(
        self, ring: Polynomials, labels: Sequence[Label], terms: Callable[[Polynomial], list[Term]]
    ) -> None:
        self._ring, self._labels, self._terms = ring, Labels(labels), terms
        self._recent: list[tuple[Polynomial, tuple[fmpq, Product]]] = []
        self._built: list[tuple[Sum, tuple[Expr, bool]]] = []

    # What is stored

    def text(self, top: Polynomial, bottom: Polynomial) -> str:
        """The fraction multiplied out, with no spaces."""
        terms = self._plain(top)
        above = self._sum_text(terms, "")
        if bottom.is_one():
            return above
        below = self._sum_text(self._plain(bottom), "")
        above = above if len(terms) == 1 else f"({above})"
        bare = re.fullmatch(r"\w+(\(\w+\))?(\*\*\d+)?", below)
        return f"{above}/{below}" if bare else f"{above}/({below})"

    def _plain(self, p: Polynomial) -> Sum:
        return tuple((c, name, _powers(ks)) for c, name, ks in self._terms(p))

    # Choosing the form to show

    def _sum(self, p: Polynomial) -> Sum:
        """The terms, with the sines and cosines beside each product of the rest made short."""
        waves = self._labels.waves
        if not waves or len(p) > _REWRITTEN:
            return self._plain(p)
        groups: dict[tuple[Expr, Powers], harmonics.Series] = defaultdict(dict)
        for c, name, powers in self._plain(p):
            product = sorted((waves[i] for i, k in powers if i in waves for _ in range(k)))
            groups[name, tuple(x for x in powers if x[0] not in waves)][tuple(product[::-1])] = c
        return tuple(
            (c, name, (*powers, *Counter(map(self._labels.key_of, product)).items()))
            for (name, powers), series in groups.items()
            for product, c in harmonics.shortest(series).items()
        )

    def _fewest_squares(self, p: Polynomial) -> Polynomial:
        """With cos² for 1 − sin², or the other way, wherever that leaves fewer terms."""
        for pair in self._labels.pairs if 1 < len(p) <= _REWRITTEN else ():
            for i, j in pair, pair[::-1]:
                if 2 <= p.degrees()[i + 1] <= 16:
                    square, other = (self._ring.variables[k] ** 2 for k in (i, j))
                    rest, total, power = p, self._ring.zero, self._ring.one
                    while not rest.is_zero():
                        rest, part = divmod(rest, square)
                        total, power = total + part * power, power * (1 - other)
                    p = min(p, total, key=len)
        return p

    def _product(self, p: Polynomial, factors: factoring.Factors) -> tuple[fmpq, Product]:
        """p as a number times its factors, each with coprime coefficients and a positive first."""
        number, product = p.leading_coefficient(), []
        for factor, k in factors:
            terms = self._sum(factor)
            scale = whole_scale([c for c, _, _ in terms]) * (1 if terms[0][0] > 0 else -1)
            number /= (factor.leading_coefficient() * scale) ** k
            product.append((_scaled(terms, scale), k))
        return number, product

    def _factored(self, p: Polynomial, most_terms: int, always: bool) -> tuple[fmpq, Product]:
        """p in factors: always, or only if that is shorter."""
        if p.is_constant():
            return p.leading_coefficient(), []
        p = self._fewest_squares(p)
        factors = factoring.factors(p, most_terms)
        found = self._product(p, factors)
        is_whole = len(factors) == 1 and factors[0][1] == 1
        if (
            is_whole
            or len(p) > min(most_terms, _FOR_THE_EYE)
            or (always and not self._labels.waves)
        ):
            return found
        whole = self._product(p, [(p, 1)])
        if always:  # cos 2t is cos² t − sin² t, which has factors.
            return whole if len(whole[1][0][0]) == 1 else found
        return min(whole, found, key=lambda form: _length(form[1]))

    def _shape(self, top: Polynomial, bottom: Polynomial, most_terms: int = _FOR_THE_EYE) -> Shape:
        if top.is_zero():
            return Shape(fmpq(0), [], [])
        known = next((form for p, form in self._recent if p == bottom), None)
        if known is None:  # The entries of a matrix share a few denominators.
            known = self._factored(bottom, _REWRITTEN, True)
            self._recent = [(bottom, known), *self._recent[:15]]
        (number, above), (divisor, below) = self._factored(top, most_terms, False), known
        number /= divisor
        for place, (terms, k) in enumerate(above):
            if number < 0 and k % 2 and 2 * sum(c < 0 for c, _, _ in terms) >= len(terms):
                turned = tuple(sorted(_scaled(terms, fmpq(-1)), key=lambda term: term[0] < 0))
                number, above[place] = -number, (turned, k)
        if len(above) == 1 and above[0][1] == 1 and not below and number.q == 1:
            return Shape(fmpq(1), [(_scaled(above[0][0], number), 1)], [])
        return Shape(number, above, below)

    # Text and LaTeX

    def _sum_text(self, terms: Sum, gap: str) -> str:
        power = self._labels.text
        return sum_text(
            ((c, [*factor_texts(name), *map(power, powers)]) for c, name, powers in terms), gap
        )

    def _sum_latex(self, terms: Sum) -> str:
        power = self._labels.latex
        return sum_latex((c, [*factor_latex(name), *map(power, ks)]) for c, name, ks in terms)

    def readable(self, top: Polynomial, bottom: Polynomial) -> str:
        """The fraction as text for a person."""
        number, above, below = self._shape(top, bottom)
        if number == 1 and not below and len(above) == 1 and above[0][1] == 1:
            return self._sum_text(above[0][0], " ")

        def side(whole: object, product: Product) -> list[str]:
            parts = [] if whole == 1 and product else [str(whole)]
            for terms, k in product:
                text = self._sum_text(terms, " ")
                text = text if len(terms) == 1 and (k == 1 or _is_atom(terms)) else f"({text})"
                parts.append(text if k == 1 else f"{text}**{k}")
            return parts

        first = "-" * bool(number < 0) + "*".join(side(abs(number.p), above))
        parts = side(number.q, below)
        if parts == ["1"]:
            return first
        is_one = len(parts) == 1 and all(len(x) > 1 or _is_power(x) for x, _ in below)
        return f"{first}/{parts[0]}" if is_one else f"{first}/({'*'.join(parts)})"

    def latex(self, top: Polynomial, bottom: Polynomial) -> str:
        number, above, below = self._shape(top, bottom)

        def side(whole: object, product: Product, is_free: bool) -> str:
            if whole == 1 and len(product) == 1 and product[0][1] == 1 and is_free:
                return self._sum_latex(product[0][0])
            parts = [] if whole == 1 and product else [str(whole)]
            for terms, k in product:
                text = self._sum_latex(terms)
                if len(terms) > 1 or (k > 1 and not _is_atom(terms)) or text[0].isdigit():
                    text = rf"\left({text}\right)"
                parts.append(text if k == 1 else f"{{{text}}}^{{{k}}}")
            return " ".join(parts)

        second = side(number.q, below, True)
        first = side(abs(number.p), above, number > 0 or second != "1")
        return "- " * bool(number < 0) + (
            first if second == "1" else rf"\frac{{{first}}}{{{second}}}"
        )

    def factored_out(
        self, fractions: Sequence[Fraction], latex: bool
    ) -> tuple[str, list[str]] | None:
        """A factor of all the fractions and what it leaves of each, if that is much shorter."""
        if (found := factoring.common_factor(fractions)) is None:
            return None
        (above, below), rests = found
        numbers = [c for top, _ in rests for c, _, _ in self._terms(top)]
        scale = whole_scale(numbers)
        scale *= -1 if self._shape(above, below).number < 0 else 1
        parts = [(above / scale, below), *((top * scale, one) for top, one in rests)]
        if sum(len(top) + len(bottom) for top, bottom in parts) > 2 * sum(
            len(top) + len(bottom) for top, bottom in fractions
        ):
            return None
        texts = [self.readable(*part) for part in parts]
        if sum(map(len, texts)) + 4 > 0.8 * sum(len(self.readable(*part)) for part in fractions):
            return None
        factor, *entries = [self.latex(*part) for part in parts] if latex else texts
        if not below.is_one() or len(self._shape(*parts[0]).above[0][0]) == 1:
            return factor, entries
        return rf"\left({factor}\right)" if latex else f"({factor})", entries

    # SymPy

    def _sum_expression(self, terms: Sum) -> tuple[Expr, bool]:
        """The sum, and whether it is made only of parts that SymPy leaves alone."""
        labels = self._labels
        used = {key for _, _, powers in terms for key, _ in powers}
        if all(map(labels.is_inert, used)) and all(name is sympy.S.One for _, name, _ in terms):
            return labels.sums.build([(c, powers) for c, _, powers in terms]), True
        products = (
            sympy.Mul(sympy_rational(c), name, *map(labels.expression, powers))
            for c, name, powers in terms
        )
        return sympy.Add(*products), False

    def expanded(self, p: Polynomial) -> Expr:
        """The polynomial, not factored."""
        return self._sum_expression(self._sum(p))[0]

    def expression(self, top: Polynomial, bottom: Polynomial) -> Expr:
        if bottom.is_constant():
            return self.expanded(top / bottom)
        number, above, below = self._shape(top, bottom, _FOR_SYMPY)
        built = [(*self._sum_expression(terms), k) for terms, k in above]
        built += [(*self._denominator(terms), -k) for terms, k in below]
        bases = [base for base, inert, _ in built if inert and not (base.is_Mul or base.is_Pow)]
        if len(bases) == len(built) and all(a != b for a, b in combinations(bases, 2)):
            powers = [building.inert_power(base, k) for base, _, k in built]
            return building.inert_product(sympy_rational(number), powers)
        return sympy.Mul(sympy_rational(number), *(base**k for base, _, k in built))

    def _denominator(self, terms: Sum) -> tuple[Expr, bool]:
        known = next((built for seen, built in self._built if seen is terms), None)
        if known is None:
            known = self._sum_expression(terms)
            self._built = [(terms, known), *self._built[:63]]
        return known


def _powers(exponents: Sequence[int]) -> Powers:
    return tuple([(i, int(k)) for i, k in enumerate(exponents) if k])


def _scaled(terms: Sum, scale: fmpq) -> Sum:
    return terms if scale == 1 else tuple((c * scale, name, ks) for c, name, ks in terms)


def _is_power(terms: Sum) -> bool:
    """Whether a sum is a power of one label."""
    return len(terms) == 1 and terms[0][1] == 1 and len(terms[0][2]) == 1


def _is_atom(terms: Sum) -> bool:
    """Whether a sum is one label, which needs no brackets."""
    return _is_power(terms) and terms[0][2][0][1] == 1


def _length(product: Product) -> int:
    """About how many characters it takes."""
    total = 0
    for terms, k in product:
        total += 3 * (k > 1) + 2 * (len(terms) > 1 and (len(product) > 1 or k > 1)) + 1
        for c, name, powers in terms:
            total += 2 + 8 * (name != 1) + (len(str(abs(c))) + 1) * (abs(c) != 1 or not powers)
            total += sum(2 + 3 * (power > 1) for _, power in powers)
        total -= 3
    return total
