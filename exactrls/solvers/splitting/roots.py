"""Every root of one equation in one unknown. None means that we cannot list them."""

from __future__ import annotations

from collections.abc import Sequence
from math import lcm

import sympy
from flint import fmpz_poly
from sympy.polys.polyerrors import BasePolynomialError

from exactrls.errors import InputError
from exactrls.fields.symbolic.expressions import Expr
from exactrls.fields.symbolic.roots import check_root, has_real_root
from exactrls.limits import MAX_FACTORED_DEGREE, MAX_FIELD_DEGREE
from exactrls.solvers.splitting.factors import (
    UNKNOWN,
    factors,
    is_real,
    normal,
    put,
    scalar,
    unknowns,
    without_phases,
)

_X = sympy.Symbol("x")


def coefficients(f: Expr, unknown: Expr) -> list[Expr] | None:
    """Those of f as a polynomial in the unknown, the highest first, if it is one."""
    variable = sympy.Dummy()
    try:
        return list(sympy.Poly(put(f, {unknown: variable}), variable).all_coeffs())
    except BasePolynomialError:
        return None


def sign(number: Expr) -> int | None:
    """That of a real constant."""
    block = scalar(number)
    return block.field.sign(block[0, 0]) if is_real(number) else None


def polynomial_roots(terms: Sequence[Expr], real: bool) -> list[Expr] | None:
    """The distinct roots, or only the real ones, for constant coefficients."""
    if len(terms) == 2:
        root = normal(-terms[1] / terms[0])
        return [root] if not real or is_real(root) else []
    if len(terms) == 3 and all(map(is_real, terms)):
        a, b, c = terms
        discriminant = normal(b * b - 4 * a * c)
        if (side := sign(discriminant)) is not None:
            signs = [0] if side == 0 else [] if real and side < 0 else [-1, 1]
            return [normal((s * sympy.sqrt(discriminant) - b) / (2 * a)) for s in signs]
    if len(terms) > MAX_FACTORED_DEGREE + 1:
        raise InputError(f"an equation is past the limit of degree {MAX_FACTORED_DEGREE}")
    if not all(a.is_algebraic for a in terms):
        return _real_radicals(terms) if real else None
    polynomial = sympy.Poly(terms, _X, extension=True)
    if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
        return _rational_roots(polynomial, real)
    if polynomial.domain.is_ZZ_I or polynomial.domain.is_QQ_I:
        polynomial = polynomial.set_domain(sympy.QQ.algebraic_field(sympy.I))
    if not polynomial.domain.is_Algebraic:
        return None
    candidates = _rational_roots(polynomial.norm(), real)  # Those of every conjugate polynomial.
    return candidates and [r for r in candidates if _is_root(polynomial.as_expr(), _X, r)]


def _real_radicals(terms: Sequence[Expr]) -> list[Expr] | None:
    """The real roots of axⁿ + b."""
    power, n = normal(-terms[-1] / terms[0]), len(terms) - 1
    if any(terms[1:-1]) or not (side := sign(power)):
        return None
    root = sympy.root(side * power, n)
    return [side * root] if n % 2 else [-root, root] if side > 0 else []


def _rational_roots(polynomial: Expr, real: bool) -> list[Expr] | None:
    whole = fmpz_poly([int(c) for c in reversed(polynomial.clear_denoms()[1].all_coeffs())])
    found: list[Expr] = []
    for factor, _ in whole.factor()[1]:
        terms = [sympy.Integer(int(c)) for c in reversed(factor.coeffs())]
        if real and not has_real_root(factor):
            continue
        if factor.degree() > MAX_FIELD_DEGREE:
            raise InputError(f"a root is past the limit of degree {MAX_FIELD_DEGREE}")
        if factor.degree() <= 2:
            found += polynomial_roots(terms, real) or []
            continue
        check_root(factor, 0 if real else factor.degree() - 1)
        irreducible = sympy.Poly(terms, _X)
        found += irreducible.real_roots() if real else irreducible.all_roots()
    return found


def _is_root(f: Expr, unknown: Expr, value: Expr) -> bool:
    return bool(normal(put(f, {unknown: value})) == 0)


def turns(angle: Expr, expressions: Sequence[Expr]) -> int | None:
    """A q such that the angle occurs only in sines and cosines of whole multiples of angle/q."""
    q, waiting = 1, list(map(without_phases, expressions))
    while waiting:
        part = waiting.pop()
        if part.func in (sympy.cos, sympy.sin) and angle in unknowns(part):
            terms = coefficients(part.args[0], angle)
            if terms is None or len(terms) != 2 or not terms[0].is_Rational:
                return None
            q = lcm(q, int(terms[0].q))
        elif part == angle:
            return None
        elif not isinstance(part, UNKNOWN):
            waiting += part.args
    return q


def angle_roots(f: Expr, angle: Expr, q: int) -> list[Expr] | None:
    """The roots in one period 2πq, which `turns` has found."""
    u, c, s = sympy.Dummy(real=True), sympy.Dummy(), sympy.Dummy()
    opened = sympy.expand_trig(put(without_phases(f), {angle: q * u}))
    opened = opened.xreplace({sympy.cos(u): c, sympy.sin(u): s})
    # A root of f(c, s) is one of f(c, s)·f(c, −s), which is a polynomial in c alone.
    product = sympy.expand(opened * opened.xreplace({s: -s})).subs(s**2, 1 - c**2)
    if unknowns(product) not in ([], [c]) or (parts := factors(product)) is None:
        return None
    cosines: list[Expr] = []
    for part in parts:
        terms = coefficients(part, c)
        if terms is None or (found := polynomial_roots(terms, real=True)) is None:
            return None
        cosines += [a for a in found if all(normal(a - b) != 0 for b in cosines)]
    roots = []
    for cosine in cosines:
        if (side := sign(1 - cosine**2)) is None:
            return None
        first = q * _arc_cosine(cosine) if side >= 0 else None
        roots += [] if first is None else [first] if side == 0 else [first, -first]
    return [root for root in roots if _is_root(f, angle, root)]


def _arc_cosine(cosine: Expr) -> Expr:
    """As a rational multiple of π, if it is a small one. The float only makes the guess."""
    angle = sympy.acos(cosine)
    guess = sympy.Rational(str((angle / sympy.pi).evalf(20))).limit_denominator(24)
    if abs(angle.evalf(20) - guess * sympy.pi.evalf(20)) < 1e-15:
        return guess * sympy.pi if normal(sympy.cos(guess * sympy.pi) - cosine) == 0 else angle
    return angle


def inner_equations(f: Expr) -> list[Expr] | None:
    """For a polynomial in one exp(u), log(u), |u| or root of u: u − u₀ at each of its roots."""
    if f.has(sympy.cosh, sympy.sinh):
        f = sympy.expand(f.rewrite([sympy.cosh, sympy.sinh], sympy.exp).as_numer_denom()[0])
    atoms = f.atoms(sympy.exp, sympy.log, sympy.Abs, sympy.Pow)
    for atom in sorted(atoms, key=sympy.default_sort_key):
        is_root = atom.is_Pow and atom.exp.is_Rational and not atom.exp.is_Integer
        if (atom.is_Pow and not is_root) or not unknowns(atom):
            continue
        if (values := _inner_values(f, atom)) is not None:
            return [atom.args[0] - value for value in values]
    return None


def _inner_values(f: Expr, atom: Expr) -> list[Expr] | None:
    inner, w = atom.args[0], sympy.Dummy()
    if not is_real(inner):
        return None
    if atom.is_Pow:  # w is the root, so u = w^q, also where u's symbol stands outside the root.
        t, q = unknowns(inner)[0], atom.exp.q
        powers = (a for a in f.atoms(sympy.Pow) if a.base == inner and (a.exp * q).is_Integer)
        g = f.xreplace({a: w ** (a.exp * q) for a in powers})
        line = coefficients(inner, t)
        if line is not None and len(line) == 2 and not unknowns(*line):
            g = put(g, {t: (w**q - line[1]) / line[0]})
        function, inverses = w ** sympy.Rational(1, q), [w**q]
    elif atom.func is sympy.exp:
        multiples = (a for a in f.atoms(sympy.exp) if (a.exp / inner).is_Integer)
        g = sympy.numer(sympy.together(f.xreplace({a: w ** (a.exp / inner) for a in multiples})))
    else:
        g, function = f.xreplace({atom: w}), atom.func(w)
        inverses = [sympy.exp(w)] if atom.func is sympy.log else [w, -w]
    terms = coefficients(g, w)
    if terms is None or unknowns(*terms):
        return None
    if (found := polynomial_roots(terms, is_real(atom))) is None:
        return None
    if atom.func is sympy.exp:
        signs = list(map(sign, found))
        pairs = zip(found, signs, strict=True)
        return None if None in signs else [sympy.log(v) for v, side in pairs if side == 1]
    # The inverse may lead to another branch of the function, so go back to see.
    tried = ((v, inverse.xreplace({w: v})) for v in found for inverse in inverses)
    return [u for v, u in tried if is_real(u) and normal(function.xreplace({w: u}) - v) == 0]
