"""The algebraic numbers that we can name: roots, roots of unity, their cosines, and CRootOf."""

from __future__ import annotations

import math
from typing import Any

import sympy
from flint import acb, fmpq, fmpq_poly, fmpz_poly

from exactrls.errors import InputError, quoted
from exactrls.fields.symbolic.expressions import Expr, rational
from exactrls.fields.symbolic.folding import leaves, undecidable
from exactrls.fields.symbolic.roots import check_root, polynomial_of, root_enclosure
from exactrls.limits import MAX_FIELD_DEGREE
from exactrls.notation.sums import sum_text

_MOST_TURNS = 8 * MAX_FIELD_DEGREE  # Past this order, a root of unity has too high a degree.


def atom_of(leaf: Expr) -> tuple[Expr, int]:
    """(atom, k) with leaf = atom**k. Raises InputError unless the leaf is one that we can name."""
    if leaf is sympy.I:
        return leaf, 1
    if isinstance(leaf, sympy.CRootOf):
        if leaf.poly.degree() > MAX_FIELD_DEGREE:
            raise too_large(leaf)
        check_root(polynomial_of(leaf), leaf.index)
        return leaf, 1
    if leaf.is_Pow and leaf.exp.is_Rational and not leaf.free_symbols:
        for inner in leaves(leaf.base):
            atom_of(inner)
        if leaf.exp.q > MAX_FIELD_DEGREE:
            raise too_large(leaf)
        return leaf.base ** sympy.Rational(1, leaf.exp.q), leaf.exp.p
    if leaf.func in (sympy.exp, sympy.cos, sympy.sin) and (turn := turn_of(leaf)).is_Rational:
        if turn.q > _MOST_TURNS:
            raise too_large(leaf)
        if leaf.func is sympy.exp:
            return sympy.exp(2 * sympy.pi * sympy.I / turn.q), turn.p
        return leaf, 1
    raise undecidable(leaf)


def too_large(leaf: Expr) -> InputError:
    return InputError(
        f"with {quoted(leaf)}, the number field has a degree past the limit of {MAX_FIELD_DEGREE}"
    )


def turn_of(atom: Expr) -> Expr:
    """t, for exp(2πit) or cos(2πt). A sine counts as the cosine of its complement."""
    turn = atom.args[0] / (2 * sympy.pi * (sympy.I if atom.func is sympy.exp else 1))
    return sympy.Rational(1, 4) - turn if atom.func is sympy.sin else turn


def minimal_polynomial(atom: Expr) -> fmpq_poly:
    """The monic polynomial over ℚ of an atom that is not a root of another number."""
    if atom is sympy.I:
        found = fmpq_poly([1, 0, 1])
    elif isinstance(atom, sympy.CRootOf):
        found = fmpq_poly(polynomial_of(atom))
    elif atom.func is sympy.exp:
        found = fmpq_poly(fmpz_poly.cyclotomic(turn_of(atom).q))
    else:  # FLINT's polynomial is that of twice the cosine.
        found = fmpq_poly(fmpz_poly.cos_minpoly(turn_of(atom).q))(fmpq_poly([0, 2]))
    return found / found.leading_coefficient()


def is_circular(atom: Expr) -> bool:
    """Whether an atom is a root of unity, or the sine or the cosine of a part of a turn."""
    return atom.func in (sympy.exp, sympy.cos, sympy.sin)


def common_multiple(ours: Expr, theirs: Expr) -> tuple[int, int, int]:
    """(e, m, s) for the least e > 0 with cos(2π·e·ours) = s·cos(2π·m·theirs), where s is ±1."""
    order = math.lcm(theirs.q, 2)  # Of the turns that `theirs` and a half turn add up to.
    e = (ours * order).q
    target, step = int(e * ours * order), int(theirs * order)
    return next(
        (e, m, sign)
        for m in range(order)
        for sign, shift in [(1, 0), (-1, order // 2)]
        if (m * step + shift - target) % order == 0 or (m * step + shift + target) % order == 0
    )


def enclosure(atom: Expr) -> acb:
    """A ball around such an atom, at FLINT's working precision."""
    if atom is sympy.I:
        return acb(0, 1)
    if isinstance(atom, sympy.CRootOf):
        return root_enclosure(atom)
    angle: Any = acb(2 * rational(turn_of(atom)))
    return angle.exp_pi_i() if atom.func is sympy.exp else angle.cos_pi()


def text_of(expression: Expr) -> str:
    """A constant as text with no spaces, which our parser reads back."""
    roots = {}
    for root in expression.atoms(sympy.CRootOf):  # Its variable may have any name.
        terms = [
            (fmpq(int(c)), [f"x**{e}"] if e > 1 else ["x"] * e) for (e,), c in root.poly.terms()
        ]
        roots[root] = sympy.Symbol(f"CRootOf({sum_text(terms)},{root.index})")
    return sympy.sstr(expression.xreplace(roots)).replace(" ", "")
