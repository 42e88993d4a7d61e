"""Each enclosure holds the exact solution, which is worked out here in fractions."""

import math
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest

import exactrls
from exactrls.rounded import bounds, preconditioner, refinement
from exactrls.rounded.refinement import enclosures, exact_residual, prepare
from exactrls.rounded.slices import ABSOLUTE_ERROR, BITS, RELATIVE_ERROR, Sliced

fractions = np.frompyfunc(Fraction, 1, 1)
power_of_two = np.frompyfunc(lambda e: Fraction(2) ** int(e), 1, 1)


def exact(A, Y, weights=None, ridge=0.0):
    Y = np.eye(len(A)) if Y is None else Y
    options = {} if weights is None else {"weights": fractions(weights).tolist()}
    if ridge:
        options["ridge"] = Fraction(ridge)
    x = exactrls.lstsq(fractions(A).tolist(), fractions(Y).tolist(), **options).x
    return fractions(np.array(x.tolist(), object))


def centre(enclosure):
    return sum(map(fractions, enclosure.terms)) * power_of_two(enclosure.exponents)


def held(A, Y, most=3, **options):
    """The first enclosures, once each has been seen to hold the exact solution."""
    with np.errstate(all="raise"):
        found = list(islice(enclosures(A, Y, **options), most))
    if found:
        x = exact(A, Y, **options)
    for enclosure in found:
        radius = fractions(enclosure.radius) * power_of_two(enclosure.exponents)
        assert radius.shape == x.shape
        assert (abs(x - centre(enclosure)) <= radius).all()
    widths = [enclosure.radius.max() for enclosure in found]
    assert widths == sorted(set(widths), reverse=True)
    return found


def is_tight(enclosure):
    return enclosure.radius.max() <= 2.0**-53 * abs(sum(enclosure.terms)).max()


def graded(rng, shape):
    return 10.0 ** rng.uniform(-150, 150, shape)


def kahan(rng, n, m):
    return (np.eye(n, m) - 0.99 * np.triu(np.ones((n, m)), 1)) * 0.1 ** np.arange(n)[:, None]


FAMILIES = {
    "random": lambda rng, n, m: rng.normal(size=(n, m)),
    "graded": lambda rng, n, m: rng.normal(size=(n, m)) * graded(rng, (1, m) if n >= m else (n, 1)),
    "hilbert": lambda rng, n, m: 1 / (np.add.outer(np.arange(n), np.arange(m)) + 1),
    "kahan": kahan,
    "pascal": lambda rng, n, m: np.array(
        [[float(math.comb(i + j, i)) for j in range(m)] for i in range(n)]
    ),
    "triangular": lambda rng, n, m: np.triu(rng.normal(size=(n, m))),
    "nearly deficient": lambda rng, n, m: rng.normal(size=(n, 2)) @ rng.normal(size=(2, m)),
    "subnormal": lambda rng, n, m: rng.normal(size=(n, m)) * 1e-315,
    "huge": lambda rng, n, m: rng.uniform(-1, 1, (n, m)) * 1.79e308,
}
SHAPES = [(1, 1), (6, 6), (12, 9), (9, 12)]


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_is_enclosed_tightly(family, shape):
    rng = np.random.default_rng(1)
    A = FAMILIES[family](rng, *shape)
    for Y in rng.normal(size=(len(A), 1)), None:
        assert is_tight(held(A, Y)[-1])


@pytest.mark.parametrize("shape", [(12, 9), (5, 5), (3, 5)], ids=str)
@pytest.mark.parametrize("ridge", [0.0, 0.3, 1e-20, 1e200])
def test_weights_and_ridge_are_taken_exactly(shape, ridge):
    rng = np.random.default_rng(2)
    A, weights = rng.normal(size=shape), 10.0 ** rng.uniform(-3, 3, shape[0])
    weights[1] = 0
    for Y in rng.normal(size=(len(A), 1)), None:
        assert is_tight(held(A, Y, weights=weights, ridge=ridge)[-1])
        assert is_tight(held(A, Y, most=2, ridge=ridge)[-1])


def sweep(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 6, 2)
    A = list(FAMILIES.values())[seed % len(FAMILIES)](rng, n, m)
    with np.errstate(all="ignore"):
        A = np.nan_to_num(A * graded(rng, [(1, 1), (n, 1), (1, m), (n, m)][rng.integers(4)]))
    Y = rng.normal(size=(n, 2)) * graded(rng, (n, 2)) * rng.integers(0, 2, (n, 2))
    weights = graded(rng, n) * (rng.random(n) < 0.9) if rng.random() < 0.3 else None
    ridge = float(graded(rng, ())) if rng.random() < 0.3 else 0.0
    most = None if seed % 8 == 0 else 3
    return bool(held(A, Y if rng.random() < 0.7 else None, most, weights=weights, ridge=ridge))


def test_wild_scales_are_enclosed_or_declined():
    assert sum(map(sweep, range(1, 8))) >= 3


@pytest.mark.slow
def test_many_wild_scales_are_enclosed_or_declined():
    assert sum(map(sweep, range(8, 108))) >= 50


@pytest.mark.parametrize("shape", [(3, 3), (4, 3), (3, 4)], ids=str)
def test_refinement_holds_to_its_end(shape):
    rng = np.random.default_rng(3)
    found = held(rng.normal(size=shape), rng.normal(size=(shape[0], 1)), most=None)
    assert found[-1].radius.max() < 2.0**-900


@pytest.mark.parametrize("family", ["hilbert", "pascal", "kahan", "nearly deficient"])
def test_a_huge_condition_number_gets_more_stages(family):
    A = FAMILIES[family](np.random.default_rng(4), 24, 24)
    assert is_tight(held(A, np.ones((24, 1)), most=8)[-1])


@pytest.mark.parametrize("shape", [(7, 7), (12, 9)], ids=str)
def test_a_short_solution_is_hit_exactly(shape):
    rng = np.random.default_rng(5)
    A = rng.integers(-99, 99, shape).astype(float)
    x = rng.integers(-2, 3, (shape[1], 1)) / 8
    assert not held(A, np.hstack([A @ x, 0 * A @ x]))[-1].radius.any()


def test_a_tie_is_hit_exactly():
    A, y = np.array([[1.0, -1], [0, 1]]), np.array([[1], [2.0**-53]])
    last = held(A, y)[-1]
    assert not last.radius.any()
    assert centre(last)[0, 0] == 1 + Fraction(1, 2**53)


@pytest.mark.parametrize("shape", [(4, 4), (12, 9), (3, 6)], ids=str)
def test_a_deficient_rank_is_declined(shape):
    rng = np.random.default_rng(6)
    A = rng.integers(-9, 9, (shape[0], 2)) @ rng.integers(-9, 9, (2, shape[1]))
    assert prepare(A.astype(float)) is None
    assert not list(enclosures(np.zeros(shape), None))


@pytest.mark.slow
def test_a_gram_matrix_that_is_singular_in_floats_is_not_declined():
    rng = np.random.default_rng(16)
    for _ in range(500):
        A = rng.normal(size=(9, 1)) * rng.normal(size=3) + 1e-12 * rng.normal(size=(9, 3))
        assert prepare(A) is not None


def test_empty_input():
    assert prepare(np.zeros((0, 3))) is None
    assert next(enclosures(np.eye(2), np.zeros((2, 0)))).radius.shape == (2, 0)


@pytest.mark.parametrize("shape", [(4, 4), (12, 9), (3, 5)], ids=str)
@pytest.mark.parametrize("size", [1e-9, 1e-4, 3, 1e200, np.nan])
@pytest.mark.parametrize(
    "fault",
    [(preconditioner, "approximate_inverse"), (refinement, "_correction")],
    ids="{0[1]}".format,
)
def test_a_planted_fault_gives_no_false_enclosure(monkeypatch, fault, size, shape):
    rng = np.random.default_rng(7)
    sound = getattr(*fault)

    def faulty(values, *rest, **options):
        return sound(values * (1 + size * rng.normal(size=values.shape)), *rest, **options)

    monkeypatch.setattr(*fault, faulty)
    found = held(rng.normal(size=shape), rng.normal(size=(shape[0], 1)))
    assert found or size != 1e-9


@pytest.mark.parametrize("corner", [1, 1e-14, 0])
def test_the_block_inverse_is_used_only_where_it_works(monkeypatch, corner):
    monkeypatch.setattr(preconditioner, "_BLOCK", 2)
    A = np.random.default_rng(13).normal(size=(9, 9))
    A[:4, :4] *= corner
    assert np.allclose(preconditioner.approximate_inverse(A) @ A, np.eye(9))
    if corner == 1:
        assert np.allclose(preconditioner._block_inverse(A) @ A, np.eye(9))
    assert is_tight(held(A, np.ones((9, 1)), most=2)[-1])


def test_a_prepared_wide_problem_gives_the_pseudoinverse():
    A = np.random.default_rng(14).normal(size=(3, 5)) * [[1], [1e100], [1e-100]]
    found = next(prepare(A).enclosures(None))
    radius = fractions(found.radius) * power_of_two(found.exponents)
    assert (abs(exact(A, None) - centre(found)) <= radius).all()
    assert is_tight(found)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(60, 60), (2100, 20), (20, 2100), (70, 50)], ids=str)
@pytest.mark.parametrize("digits", [0, 5, 11, 15])
def test_larger_problems_are_enclosed(shape, digits):
    rng = np.random.default_rng(15)
    U, V = (np.linalg.qr(rng.normal(size=(size, min(shape))))[0] for size in shape)
    A = U * np.logspace(0, -digits, min(shape)) @ V.T
    assert is_tight(held(A, rng.normal(size=(len(A), 1)), most=6)[-1])


def test_a_blas_that_rounds_is_declined(monkeypatch):
    monkeypatch.setattr(bounds.blas, "is_exact", lambda: False)
    assert prepare(np.eye(2)) is None


def test_blas_keeps_to_the_bound_on_each_entry():
    """A product in Strassen's manner, or in less precision, would spoil the small entries."""
    rng = np.random.default_rng(8)
    a, b = (rng.normal(size=(256, 256)) * 2.0 ** rng.integers(-60, 60, (256, 1)) for _ in "ab")
    for left, right in (a, b.T), (a, a.T), (a, b.T[:, :1]):
        found = left @ right
        for i, j in zip(*(rng.integers(size, size=5) for size in found.shape), strict=True):
            products = fractions(left[i]) * fractions(right[:, j])
            error = abs(Fraction(found[i, j]) - products.sum())
            assert error <= Fraction(bounds.gamma(256)) * abs(products).sum()


def value(sliced):
    planes = (plane.astype(int).astype(object) for plane in sliced.planes)
    return sum(p << BITS * t for t, p in enumerate(planes)) * Fraction(2) ** sliced.exponent


@pytest.mark.parametrize("length", [2048, 2049, 4100])
def test_sliced_products_are_exact_at_their_bound(length):
    rng = np.random.default_rng(9)
    a = Sliced([2.0**21 - rng.integers(0, 2, (length, 2)) for _ in range(3)], 0)
    plus = Sliced.of(rng.normal(size=(2, 2)), -90)
    whole = np.frompyfunc(int, 1, 1)(value(a))
    expected = whole.T @ whole + value(plus)
    assert (value(a.T.times(a, plus)) == expected).all()
    assert (value(a.gram(plus)) == expected).all()


def test_a_sliced_matrix_is_approximated_within_its_bound():
    rng = np.random.default_rng(10)
    digits = [0, 0, 1, -1, 2**21, -(2**21), 1234567]
    sliced = Sliced([rng.choice(digits, (20, 20)).astype(float) for _ in range(7)], 5)
    v, power = sliced.approximate()
    error = abs(value(sliced) / 2**power - fractions(v))
    assert (error <= fractions(abs(v) * RELATIVE_ERROR) + Fraction(ABSOLUTE_ERROR)).all()


def test_the_residual_is_exact():
    rng = np.random.default_rng(11)
    A = rng.normal(size=(5, 3)) * graded(rng, (1, 3))
    x = rng.normal(size=(3, 20)) / abs(A).max(axis=0)[:, None]
    Y = A @ x
    expected = fractions(Y) - fractions(A) @ fractions(x)
    for found in exact_residual(A, Y, x), prepare(A).residual(Y, x):
        assert (centre(found) == expected).all()
        assert not found.radius.any()


@pytest.mark.parametrize("rows", [20, 30])
@pytest.mark.parametrize("digits", [2, 8, 14])
def test_the_condition_number_is_estimated(rows, digits):
    rng = np.random.default_rng(12)
    U, V = (np.linalg.qr(rng.normal(size=(size, 20)))[0] for size in (rows, 20))
    estimate = prepare(U * np.logspace(0, -digits, 20) @ V).condition
    assert digits - 1 < math.log10(estimate) < digits + 3
