"""The parts of an entry that are no algebraic numbers, and the variables that they need.

An unknown is a symbol, an element of an array, an undefined function's value or its derivative.
It is real unless it is declared complex. Sines, cosines and exponentials are split over the terms
of their arguments, so that all the multiples of one term share their variables.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product

import sympy
from flint import fmpz
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from exactrls.errors import InputError, quoted
from exactrls.fields.symbolic.expressions import FUNCTIONS, Expr, is_complex
from exactrls.fields.symbolic.folding import Unsupported, leaves, undecidable
from exactrls.fields.symbolic.radicals import atom_of
from exactrls.fields.symbolic.relations import check_multiples
from exactrls.limits import MAX_DERIVATIVE, MAX_FIELD_DEGREE, MAX_MULTIPLE

ELEMENTS = (sympy.Indexed, MatrixElement)
UNKNOWNS = (sympy.Symbol, AppliedUndef, sympy.Derivative, *ELEMENTS)
CIRCULAR, HYPERBOLIC = (sympy.cos, sympy.sin), (sympy.cosh, sympy.sinh)
NAMED_NUMBERS = (sympy.pi, sympy.E, sympy.EulerGamma, sympy.Catalan)
_FACTS = ("positive", "negative", "nonnegative", "nonpositive", "integer", "imaginary")
_MOST_DISTRIBUTED = 64  # The terms to which a product in an argument is multiplied out.
_MOST_FACTORED_BITS = 64

Terms = dict[Expr, Expr]  # The rational coefficient of each term.


@lru_cache(4096)
def is_algebraic(leaf: Expr) -> bool:
    """Whether a number field holds the leaf."""
    if leaf.free_symbols:
        return False
    try:
        atom_of(leaf)
    except Unsupported:
        return False
    return True


def operands(unknown: Expr) -> tuple[Expr, ...]:
    """The arguments or the indices of an unknown."""
    if isinstance(unknown, sympy.Derivative):
        return unknown.expr.args
    return unknown.args[1:] if isinstance(unknown, ELEMENTS) else unknown.args


def owner(unknown: Expr) -> Expr:
    """What bears the unknown's name: a symbol, a function, an array or a matrix."""
    if isinstance(unknown, sympy.Derivative):
        return unknown.expr.func
    if isinstance(unknown, ELEMENTS):
        return unknown.args[0]
    return unknown if unknown.is_Symbol else unknown.func


def unknowns(part: Expr) -> Iterator[Expr]:
    """The unknowns at every depth. Raises InputError at a part that we cannot evaluate."""
    if not part.is_commutative:
        raise InputError(f"{quoted(part)} is declared not to commute")
    if isinstance(part, sympy.Derivative):
        _check_derivative(part)
    if isinstance(part, UNKNOWNS):
        if isinstance(part, MatrixElement) and not isinstance(part.parent, sympy.MatrixSymbol):
            raise undecidable(part)
        yield part
        inner = operands(part)
    elif part.is_Add or part.is_Mul or part.is_Pow or part.func in FUNCTIONS.values():
        inner = part.args
    elif part.is_Rational or part is sympy.I or part in NAMED_NUMBERS:
        inner = ()
    else:
        raise undecidable(part)
    for argument in inner:
        yield from unknowns(argument)


def _check_derivative(part: Expr) -> None:
    if not isinstance(part.expr, AppliedUndef):
        raise undecidable(part)
    for variable, count in part.variable_count:
        holders = [a for a in part.expr.args if a.has(variable)]
        if not (variable.is_Symbol and count.is_Integer and holders == [variable]):
            raise undecidable(part)
    if part.derivative_count > MAX_DERIVATIVE:
        raise InputError(f"a derivative has an order past the limit of {MAX_DERIVATIVE}")


def is_taken_as_real(unknown: Expr) -> bool:
    if isinstance(unknown, sympy.Derivative):
        return is_taken_as_real(unknown.expr)
    return not is_complex(unknown) and all(mirror(a) == a for a in operands(unknown))


def normalized(expression: Expr) -> Expr:
    """With derivatives worked out, and without the conjugate or the parts of what is real."""

    def simpler(part: Expr) -> Expr:
        if isinstance(part, sympy.Derivative):
            if not part.derivative_count.is_Integer or part.derivative_count > MAX_DERIVATIVE:
                raise InputError(f"a derivative has an order past the limit of {MAX_DERIVATIVE}")
            inner, variables = part.expr, part.variable_count
            if inner.func is sympy.conjugate and all(mirror(v) == v for v, _ in variables):
                return sympy.conjugate(inner.args[0].diff(*variables), evaluate=False)
            return inner.diff(*variables)
        inner = part.args[0]
        if isinstance(inner, UNKNOWNS) and is_taken_as_real(inner):
            return sympy.S.Zero if part.func is sympy.im else inner
        return part

    kinds = sympy.conjugate, sympy.re, sympy.im, sympy.Derivative
    if expression.is_Atom or not expression.has(*kinds):
        return expression
    return expression.replace(lambda part: isinstance(part, kinds), simpler)


@lru_cache(4096)
def mirror(expression: Expr) -> Expr:
    """The complex conjugate."""
    if isinstance(expression, UNKNOWNS):
        if is_taken_as_real(expression):
            return expression
        return sympy.conjugate(expression, evaluate=expression.is_Symbol)
    plain, stand_ins = with_stand_ins(expression)
    image = plain if plain.is_extended_real else sympy.conjugate(plain)
    if image == plain:
        return expression
    if image.func is sympy.conjugate and image.args[0] == plain:
        return sympy.conjugate(expression, evaluate=False)
    return normalized(image.xreplace({dummy: u for u, dummy in stand_ins.items()}))


def with_stand_ins(expression: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """The expression in new symbols, of which SymPy knows all that we assume of the unknowns."""

    def stand_in(u: Expr) -> Expr:
        facts = {fact: True for fact in _FACTS if getattr(u, f"is_{fact}")}
        return sympy.Dummy(**facts, **({"real": True} if is_taken_as_real(u) else {}))

    stand_ins = {u: stand_in(u) for u in expression.atoms(*UNKNOWNS)}
    return expression.xreplace(stand_ins), stand_ins


def terms_of(argument: Expr) -> Terms:
    found: Terms = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(argument):
        sums = [sympy.Add.make_args(factor) for factor in sympy.Mul.make_args(term)]
        few = math.prod(map(len, sums)) <= _MOST_DISTRIBUTED
        for part in (sympy.Mul(*factors) for factors in product(*sums)) if few else [term]:
            k, rest = part.as_coeff_Mul(rational=True)
            found[rest] += k
    return {term: k for term, k in found.items() if k}


def primes_of(number: Expr) -> dict[Expr, int]:
    """The powers of the primes in a short positive rational. Anything else is its own prime."""
    if not (number.is_Rational and 0 < number.p * number.q < 1 << _MOST_FACTORED_BITS):
        return {number: 1}
    parts = (number.p, 1), (number.q, -1)
    return {sympy.Integer(int(p)): s * k for n, s in parts for p, k in fmpz(n).factor()}


def split_angle(leaf: Expr) -> tuple[Expr, Terms]:
    """The part of a sine's or a cosine's argument that is a multiple of π, and the other terms."""
    terms = terms_of(leaf.args[0])
    half_turn = sympy.pi if leaf.func in CIRCULAR else sympy.I * sympy.pi
    return terms.pop(half_turn, sympy.S.Zero) * half_turn, terms


def split_power(leaf: Expr) -> tuple[Expr, list[tuple[Expr, Expr, Expr]]]:
    """A factor with a constant exponent, and (base, term, k) for each factor base^(k·term)."""
    base, exponent = (sympy.E, leaf.args[0]) if leaf.func is sympy.exp else leaf.as_base_exp()
    terms = terms_of(exponent)
    fixed = sympy.I * sympy.pi if base is sympy.E else sympy.S.One
    k = terms.pop(fixed, sympy.S.Zero)
    check_multiples([k.p // k.q])
    factors = primes_of(base).items()
    return base ** (k * fixed), [(p, t, n * c) for p, n in factors for t, c in terms.items()]


def is_power(leaf: Expr) -> bool:
    return leaf is sympy.E or leaf.func is sympy.exp or (leaf.is_Pow and not leaf.exp.is_Rational)


def radicand(leaf: Expr) -> Expr:
    """What is under a root. |u| is the square root of u·ū."""
    return leaf.base if leaf.is_Pow else leaf.args[0] * mirror(leaf.args[0])


def needs(expression: Expr, found: set[Expr]) -> set[Expr]:
    """Add the expression's leaves to `found`, with their conjugates and all that they rest on."""
    for leaf in leaves(expression):
        if leaf in found:
            continue
        if leaf.func is sympy.conjugate:
            needs(leaf.args[0], found)
            continue
        found.add(leaf)
        if is_algebraic(leaf):
            continue
        for unknown in unknowns(leaf):
            sizes = getattr(owner(unknown), "shape", None) or ()
            found.update(u for a in (unknown, *sizes) for u in unknowns(a) if u.is_Symbol)
        if leaf.func in CIRCULAR + HYPERBOLIC:
            shift, terms = split_angle(leaf)
            check_multiples([k.p if t.is_Symbol and k.is_Integer else 1 for t, k in terms.items()])
            for function in CIRCULAR if leaf.func in CIRCULAR else HYPERBOLIC:
                needs(function(shift), found)
        elif is_power(leaf):
            needs(split_power(leaf)[0], found)
        elif leaf.is_Pow or leaf.func is sympy.Abs:
            needs(radicand(leaf), found)
        needs(mirror(leaf), found)
    return found


@dataclass
class Plan:
    """The variables for some leaves. Each coefficient of a term is a multiple of its step."""

    singles: list[Expr] = field(default_factory=list)  # With no relation that we know.
    angles: dict[tuple[int, Expr], Expr] = field(default_factory=dict)  # (sign, term): step
    powers: dict[tuple[Expr, Expr], Expr] = field(default_factory=dict)  # (base, term): step
    roots: list[Expr] = field(default_factory=list)  # Inner ones first.

    def atoms(self) -> list[Expr]:
        """Leaves that give this same plan."""
        cosines = {1: sympy.cos, -1: sympy.cosh}
        return [
            *(cosines[sign](step * term) for (sign, term), step in self.angles.items()),
            *(base ** (step * term) for (base, term), step in self.powers.items()),
            *self.singles,
            *self.roots,
        ]


def planned(atoms: Iterable[Expr]) -> Plan:
    angles: dict[tuple[int, Expr], list[Expr]] = defaultdict(list)
    powers: dict[tuple[Expr, Expr], list[Expr]] = defaultdict(list)
    degrees: dict[Expr, int] = defaultdict(lambda: 1)
    singles, roots = set[Expr](), set[Expr]()
    for leaf in atoms:
        if leaf.func in CIRCULAR + HYPERBOLIC:
            for term, k in split_angle(leaf)[1].items():
                angles[1 if leaf.func in CIRCULAR else -1, term].append(k)
        elif is_power(leaf):
            for base, term, k in split_power(leaf)[1]:
                powers[base, term].append(k)
        elif leaf.is_Pow:
            degrees[leaf.base] = math.lcm(degrees[leaf.base], leaf.exp.q)
        else:
            (roots if leaf.func is sympy.Abs else singles).add(leaf)
    for sign, term in list(angles):  # exp(it) is cos t + i·sin t, and cosh t is a sum of exp(±t).
        if sign == 1:
            angles[sign, term] += powers.pop((sympy.E, sympy.I * term), [])
        elif (sympy.E, term) in powers:
            powers[sympy.E, term] += angles.pop((sign, term))
    if max(degrees.values(), default=1) > MAX_FIELD_DEGREE:
        raise InputError(f"a root has a degree past the limit of {MAX_FIELD_DEGREE}")
    roots |= {base ** sympy.Rational(1, n) for base, n in degrees.items()}
    order = sympy.default_sort_key
    return Plan(
        sorted(_with_logarithms_split(singles), key=order),
        {key: _step(angles[key], key[1].is_Symbol) for key in sorted(angles, key=order)},
        {
            key: _step(powers[key], key[1].is_Symbol or key[1] == 1)
            for key in sorted(powers, key=order)
        },
        sorted(roots, key=lambda r: (len(r.atoms(sympy.Pow, sympy.Abs)), order(r))),
    )


def _step(multiples: list[Expr], whole: bool) -> Expr:
    """Their greatest common divisor. With `whole`, short integers have the step 1."""
    if whole and all(k.is_Integer and abs(k) <= MAX_MULTIPLE for k in multiples):
        return sympy.S.One
    top, bottom = math.gcd(*(k.p for k in multiples)), math.lcm(*(k.q for k in multiples))
    return sympy.Rational(top, bottom)


def _with_logarithms_split(singles: set[Expr]) -> set[Expr]:
    """Logarithms of numbers that share a prime give way to those of their primes."""
    primes = {a: set(primes_of(a.args[0])) for a in singles if a.func is sympy.log}
    shared = {a for a in primes for b in primes if a != b and primes[a] & primes[b]}
    return singles - shared | {sympy.log(p) for a in shared for p in primes[a]}
