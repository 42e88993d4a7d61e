"""The block of planes against the generic block, on each of its paths, and against SymPy."""

import random

import pytest
import sympy
from sympy import I, Rational, cbrt, cos, exp, pi, sqrt

import exactrls as xr
from exactrls.certificates.products import require_product
from exactrls.certificates.ranks import prove_independent
from exactrls.kernels import Pivots, as_dense, fast_block, planes
from exactrls.kernels.planes import PlanesBlock

QUICK = [[I], [sqrt(2), sqrt(3)], [exp(2 * pi * I / 5)], [cos(pi / 7)]]  # cos(π/7) is not integral.
MORE = [[sqrt(2)], [cbrt(2), I], [sqrt(1 + sqrt(2))], [cbrt(6), cbrt(10)], [exp(2 * pi * I / 17)]]
FIELDS = [
    *(pytest.param(g, id=str(g)) for g in QUICK),
    *(pytest.param(g, id=str(g), marks=pytest.mark.slow) for g in MORE),
]


def field_of(generators):
    return xr.Matrix([generators]).field


def drawn(field, n, m, rng):
    def entry():
        numerators = [rng.choice([0, 0, 1, -1, 2, -7]) for _ in range(field.modulus.degree())]
        return field.from_numerators(numerators, rng.choice([1, 1, 2, 3]))

    return fast_block(field, (n, m), [entry() for _ in range(n * m)])


def same(fast, plain):
    assert isinstance(fast, PlanesBlock)
    assert (fast.shape, fast.entries()) == (plain.shape, plain.entries())


@pytest.mark.parametrize("generators", FIELDS)
@pytest.mark.parametrize("path", ["planes", "entries"])
def test_against_the_generic_block(generators, path, monkeypatch):
    monkeypatch.setattr(planes, "PLANE_PRODUCT", 0 if path == "planes" else 10**9)
    monkeypatch.setattr(planes, "PLANE_SOLVE", 10**9 if path == "planes" else 0)
    field, rng = field_of(generators), random.Random(0)
    for n, r, m in (3, 2, 4), (4, 2, 3), (3, 3, 3), (2, 0, 2), (0, 1, 2), (2, 1, 0):
        B, C, c = drawn(field, n, r, rng), drawn(field, r, m, rng), drawn(field, 1, 1, rng)[0, 0]
        same(B @ C, as_dense(B) @ as_dense(C))
        A = (B @ C).take(None, [0, *range(m)] if m else None)  # A free column before a pivot.
        a = as_dense(A)
        same(A.H, a.H)
        same(A * c - A, a * c - a)
        same(A.echelon()[1], a.echelon()[1])
        assert (A.pivots, A.echelon()[0], A.trace()) == (a.pivots, a.echelon()[0], a.trace())
        rows, columns = A.pivots
        minor = A.take(rows, columns)
        same(minor.solve(A.take(rows)), as_dense(minor).solve(a.take(rows)))
    row = drawn(field, 1, 2, rng)
    with pytest.raises(ZeroDivisionError):
        (row.H @ row).inverse()


@pytest.mark.parametrize("generators", FIELDS)
def test_entries_are_what_sympy_would_build(generators):
    field = field_of(generators)
    block = drawn(field, 4, 4, random.Random(1))
    for a, built in zip(block.entries(), block.exported(), strict=True):
        assert built == field.to_sympy(a)
        terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(built)]
        assert built == sympy.Add(*(c * sympy.Mul(*sympy.Mul.make_args(x)) for c, x in terms))
        assert field(built) == a
        assert complex(built.n(30)) == pytest.approx(field.to_number(a))


def test_a_pseudoinverse_by_hand():
    v = sympy.Matrix([1, sqrt(2), I * sqrt(3)])  # v⁺ = v*/‖v‖²
    assert xr.pinv(v).to_sympy() == v.H * Rational(1, 6)


@pytest.mark.parametrize("generator", [I, sqrt(2)])
def test_a_prime_that_misleads(generator):
    field = field_of([generator])
    p, root = planes._prime_with_root(field)
    for vanishing in p, generator - root:
        assert xr.rank([[vanishing, 0], [0, 1]], field=field) == 2
        assert xr.rref([[vanishing, 1]], field=field).pivots == xr.rref([[1, 1]]).pivots
        assert xr.rank([[vanishing]], field=field) == 1


def test_the_checks_see_every_plane():
    field, rng = field_of([sqrt(2), sqrt(3)]), random.Random(2)
    A, B = drawn(field, 2, 3, rng), drawn(field, 3, 2, rng)
    require_product(A, B, A @ B)
    for j in range(4):
        error = field.from_numerators([int(i == j) for i in range(4)], 1)
        with pytest.raises(xr.CertificateError):
            require_product(A, B, A @ B + A.identity(2) * error)
    with pytest.raises(xr.CertificateError):
        prove_independent(B @ A, Pivots([0, 1, 2], [0, 1, 2]))
