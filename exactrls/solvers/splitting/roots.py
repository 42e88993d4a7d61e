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
    if any(part.has(unknown) for part in f.atoms(sympy.Derivative)):
        return None
    try:
        return list(sympy.Poly(f.xreplace({unknown: variable}), variable).all_coeffs())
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
        return None
    polynomial = sympy.Poly(terms, _X, extension=True)
    if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
        return _rational_roots(polynomial, real)
    if polynomial.domain.is_ZZ_I or polynomial.domain.is_QQ_I:
        polynomial = polynomial.set_domain(sympy.QQ.algebraic_field(sympy.I))
    if not polynomial.domain.is_Algebraic:
        return None
    candidates = _rational_roots(polynomial.norm(), real)  # Those of every conjugate polynomial.
    return candidates and [r for r in candidates if _is_root(polynomial.as_expr(), _X, r)]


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
        if part.func in (sympy.cos, sympy.sin) and part.has(angle):
            terms = coefficients(part.args[0], angle)
            if terms is None or len(terms) != 2 or not terms[0].is_Rational:
                return None
            q = lcm(q, int(terms[0].q))
        elif part == angle:
            return None
        else:
            waiting += part.args
    return q


def angle_roots(f: Expr, angle: Expr, q: int) -> list[Expr] | None:
    """The roots in one period 2πq, which `turns` has found."""
    u, c, s = sympy.Dummy(real=True), sympy.Dummy(), sympy.Dummy()
    opened = sympy.expand_trig(without_phases(f).xreplace({angle: q * u}))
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
    """For a polynomial in one real exp(u), log(u) or root of u: u − u₀ at each of its roots."""
    for atom in sorted(f.atoms(sympy.exp, sympy.log, sympy.Pow), key=sympy.default_sort_key):
        is_root = atom.is_Pow and atom.exp.is_Rational and atom.exp.p == 1
        if (atom.is_Pow and not is_root) or not unknowns(atom):
            continue
        inner, terms = atom.args[0], coefficients(f, atom)
        if terms is None or unknowns(*terms) or not is_real(inner):
            continue
        if (values := polynomial_roots(terms, real=True)) is None:
            continue
        signs = list(map(sign, values))
        if None in signs or not is_real(atom):
            continue
        if atom.func is sympy.log:
            return [inner - sympy.exp(v) for v in values]
        pairs = list(zip(values, signs, strict=True))
        if is_root:
            return [inner - v**atom.exp.q for v, side in pairs if side != -1]
        return [inner - sympy.log(v) for v, side in pairs if side == 1]
    return None
