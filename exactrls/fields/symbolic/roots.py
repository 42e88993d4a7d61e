"""The roots of a polynomial, as SymPy's CRootOf numbers them, and at FLINT's speed.

The real roots come first, in rising order. The order of the others follows from how SymPy happens
to isolate them, so only SymPy can say which is meant. That is slow, and so it is limited.
"""

from functools import lru_cache
from itertools import combinations
from typing import Any, cast

import sympy
from flint import acb, arb, fmpq, fmpz_poly

from exactrls.errors import InputError
from exactrls.limits import (
    MAX_COMPLEX_ROOT_BITS,
    MAX_COMPLEX_ROOT_DEGREE,
    MAX_ROOT_BITS,
    MAX_SHARED_BITS,
)
from exactrls.settings import working_precision


def polynomial_of(root: Any) -> fmpz_poly:
    return fmpz_poly([int(c) for c in reversed(root.poly.all_coeffs())])


def _roots(polynomial: fmpz_poly) -> list[tuple[acb, int]]:
    """Each root with its multiplicity, which python-flint's stubs leave out."""
    return cast("list[tuple[acb, int]]", polynomial.complex_roots())


def has_real_root(polynomial: fmpz_poly) -> bool:
    with working_precision(64):
        return any(ball.imag.is_zero() for ball, _ in _roots(polynomial))


def check_root(polynomial: fmpz_poly, index: int) -> None:
    """Refuse a root that would take too long to isolate."""
    _check_root(tuple(polynomial.coeffs()), index)


@lru_cache(256)
def _check_root(coefficients: tuple[Any, ...], index: int) -> None:
    polynomial = fmpz_poly(list(coefficients))
    degree = polynomial.degree()
    bits = degree * polynomial.height_bits()
    if bits > MAX_ROOT_BITS:
        raise InputError(f"the polynomial of a CRootOf is past the limit of {MAX_ROOT_BITS:,} bits")
    with working_precision(64):
        roots = _roots(polynomial)
        if any(
            abs(a - b) * 2**MAX_SHARED_BITS < abs(a) for (a, _), (b, _) in combinations(roots, 2)
        ):
            raise InputError(
                f"two roots of a CRootOf agree in more than the limit of {MAX_SHARED_BITS} bits"
            )
    is_real = index < sum(times for ball, times in roots if ball.imag.is_zero())
    if not is_real and (degree > MAX_COMPLEX_ROOT_DEGREE or bits > MAX_COMPLEX_ROOT_BITS):
        raise InputError(
            "the polynomial of a CRootOf that is not real is past the limit of degree "
            f"{MAX_COMPLEX_ROOT_DEGREE} or {MAX_COMPLEX_ROOT_BITS:,} bits"
        )


def root_enclosure(root: Any) -> acb:
    """A ball around a CRootOf, at FLINT's working precision."""
    balls = [ball for ball, _ in _roots(polynomial_of(root))]  # Disjoint, the real first.
    if balls[root.index].imag.is_zero():
        return balls[root.index]
    radius = sympy.Integer(1)
    while len(balls) > 1:
        centre = root.eval_rational(radius, radius).as_real_imag()
        near = acb(*(arb(fmpq(int(x.p), int(x.q)), fmpq(2, int(radius.q))) for x in centre))
        balls, radius = [ball for ball in balls if ball.overlaps(near)], radius / 4
    return balls[0]
