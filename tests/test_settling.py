"""Zeros and ties are settled exactly, and in the usual cases without the exact solver."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import exactrls
from exactrls import rounded
from exactrls.rounded import paths, pattern, triangular
from exactrls.rounded.dyadic import Dyadic
from exactrls.rounded.enclosure import Enclosure
from exactrls.rounded.settling import is_consistent, settled
from exactrls.rounded.signs import proved_signs

fractions = np.vectorize(Fraction, otypes=[object])


def exact_answer(A, Y, **options):
    Y = np.eye(len(A)) if Y is None else Y
    x = exactrls.lstsq(A, Y, floats="binary", **options).x
    return np.array(x.tolist(), object).reshape(A.shape[1], -1)


def enclosing(x, rng, bits=90):
    """An enclosure of fractions whose centres are off by up to half of its radius."""
    exponents = rng.integers(-3, 4, (len(x), 1))
    scaled = x / fractions(2.0**exponents)
    radius = np.zeros(x.shape) + (abs(scaled).max(axis=0).astype(float) + 1e-200) * 2.0**-bits
    rest, terms = scaled + fractions(radius * rng.uniform(-0.5, 0.5, x.shape)), []
    for _ in range(3):
        terms.append(rest.astype(float))
        rest = rest - fractions(terms[-1])
    return Enclosure(tuple(terms), radius, exponents)


def proved(A, Y, rng, bits=90, **options):
    """The exact answer and where it was settled, once each settled value is seen to be right."""
    x = exact_answer(A, Y, **options)
    found = settled(A, Y, enclosing(x, rng, bits), np.ones(x.shape, bool), **options)
    if found is None:
        return x, np.zeros(x.shape, bool)
    centre = sum(map(fractions, found.terms)) * fractions(2.0**found.exponents)
    assert (abs(centre - x) <= fractions(found.radius * 2.0**found.exponents)).all()
    return x, found.radius == 0


def blocks(first, second):
    A = np.zeros(np.add(first.shape, second.shape))
    A[: len(first), : first.shape[1]], A[len(first) :, first.shape[1] :] = first, second
    return A


def usual_cases():
    rng = np.random.default_rng(1)

    def normal(*shape):
        return rng.standard_normal(shape)

    def whole(*shape):
        return rng.integers(-9, 10, shape).astype(float)

    def shuffled(A):
        return rng.permutation(rng.permutation(A), axis=1)

    index, tall, small = np.arange(9), whole(12, 4), whole(12, 4)
    short = np.array([[3.0], [0], [-0.625], [0]])
    second = 2 * np.eye(9) - np.eye(9, k=1) - np.eye(9, k=-1)
    half, square, skew = normal(5, 1), normal(7, 7), normal(6, 6)
    t = np.vstack([half, -half])
    real, imaginary = skew + skew.T, skew - skew.T
    odd = np.vstack([half[:3], [[0]], -half[2::-1]])
    hadamard = np.kron(np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]), [[1.0, 1], [0, 1]])
    cases = {
        "triangular": (np.triu(normal(9, 9)), None),
        "permuted": (shuffled(np.tril(normal(9, 9))), None),
        "banded": (np.triu(np.tril(normal(9, 9)), -2), normal(9, 1) * (index[:, None] > 3)),
        "graded": (np.triu(normal(9, 9)) * 2.0 ** (40 * index), None),
        "tall blocks": (shuffled(blocks(normal(5, 2), normal(4, 3))), None),
        "wide blocks": (shuffled(blocks(normal(2, 5), normal(3, 4))), None),
        "wide block at rest": (blocks(normal(2, 5), normal(3, 4)), np.eye(5, 1) * 0.3),
        "fitted, then solved": (
            np.triu(normal(9, 6), -0) + np.eye(9, 6, -3) * (index[:6] == 5),
            None,
        ),
        "zero right side": (normal(7, 3), np.zeros((7, 2))),
        "short": (tall, tall @ short),
        "thirds": (3 * tall, tall @ short),
        "short with a residual": (
            np.vstack([tall, tall]),
            np.vstack([tall @ short + small[:, :1], tall @ short - small[:, :1]]),
        ),
        "short in one block": (blocks(tall, normal(5, 3)), np.vstack([tall @ short, normal(5, 1)])),
        "second differences": (second, second @ (index[:, None] % 3.0)),
        "minimum": (7.0 * np.minimum.outer(index + 1, index + 1), None),
        "Pascal": (np.array([[math.comb(i, j) for j in index] for i in index], float), None),
        "Hadamard": (np.vstack([hadamard] * 3), None),
        "even data": (np.hstack([t**0, t, t * t, t * t * t]), np.vstack([normal(5, 1)] * 2)),
        "odd data": (square + square[::-1, ::-1], odd),
        "wide, mirrored": (
            np.block([[skew[:2, :3], skew[2:4]], [skew[:2, :3], -skew[2:4]]]),
            np.vstack([half[:2]] * 2),
        ),
        "skew": (imaginary, None),
        "Hermitian": (np.block([[real, -imaginary], [imaginary, real]]), np.eye(12, 6)),
        "real as complex": (np.kron(normal(6, 3), np.eye(2)), np.kron(normal(6, 1), [[1], [0]])),
    }
    for name, (A, Y) in cases.items():
        yield pytest.param(A, Y, {}, id=name)
    weights = np.append(rng.random(11), 0)
    yield pytest.param(tall, tall @ short + np.eye(12)[:, -1:], {"weights": weights}, id="weights")
    yield pytest.param(cases["wide blocks"][0], None, {"ridge": 0.3}, id="wide ridge")
    yield pytest.param(*cases["even data"], {"ridge": 0.3}, id="even data with a ridge")


@pytest.mark.parametrize(("A", "Y", "options"), list(usual_cases()))
def test_every_zero_of_a_usual_case_is_settled(A, Y, options):
    x, known = proved(A, Y, np.random.default_rng(0), **options)
    assert (x == 0).any()
    assert known[x == 0].all()


@pytest.mark.parametrize(("A", "Y", "options"), list(usual_cases()))
def test_a_usual_case_is_rounded_without_the_exact_solver(A, Y, options):
    with paths.forcing("refined"):
        found = (
            rounded.pinv(A)
            if Y is None and not options
            else rounded.lstsq(A, np.eye(len(A)) if Y is None else Y, **options)
        )
    assert found.tobytes() == exact_answer(A, Y, **options).astype(float).tobytes()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_entries_that_underflow_keep_their_signs(dtype):
    rng, n = np.random.default_rng(7), 45
    A = np.diag(rng.choice([-1.0, 1.0], n - 1) * 2.0**-40, 1)
    A = (A + A.T + 3 * np.eye(n)) * rng.choice([-1, 1], (n, 1))
    y = np.eye(n)[:, [0, -1]]
    with paths.forcing("refined"):
        found = rounded.solve(A, y, dtype=dtype)
    with paths.forcing("exact"):
        assert found.tobytes() == rounded.solve(A, y, dtype=dtype).tobytes()
    assert set(np.signbit(found[found == 0])) == {True, False}


def test_a_proved_sign_is_the_exact_one():
    rng, count = np.random.default_rng(8), 0
    for _ in range(150):
        A = rng.integers(-2, 3, (4, 4)) * (rng.random((4, 4)) < 0.5) + np.diag(rng.normal(0, 3, 4))
        Y = rng.integers(-1, 2, (4, 3)).astype(float)
        if (signs := proved_signs(A, Y)) is not None:
            assert (signs == np.sign(exact_answer(A, Y)))[signs != 0].all()
            count += np.count_nonzero(signs)
    assert count > 100


def substituted(U, Y):
    U, x = fractions(U), fractions(Y)
    for i in reversed(range(len(U))):
        x[i] = (x[i] - U[i, i + 1 :] @ x[i + 1 :]) / U[i, i]
    return x


def steep(rng, n, kind):
    """An upper triangular matrix whose inverse has huge entries."""
    U = np.triu(rng.standard_normal((n, n)))
    if kind == "whole":
        return np.triu(np.rint(20 * U), 1) + np.eye(n)
    if kind == "sparse":
        U *= (
            np.tril(rng.random((n, n)) < 0.2, 9)
            | np.eye(n, dtype=bool)
            | np.eye(n, k=1, dtype=bool)
        )
    U[np.diag_indices(n)] *= 2.0**-4
    if kind == "graded":
        U *= 2.0 ** rng.integers(-700, 700, (n, 1)) * 2.0 ** rng.integers(-30, 30, n)
    return U


@pytest.mark.parametrize("kind", ["dense", "whole", "sparse", "graded"])
@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2, 3))])
def test_a_triangular_enclosure_holds_the_exact_value(kind, seed):
    rng, n = np.random.default_rng(seed), 36 + 10 * seed
    U = steep(rng, n, kind)
    Y = (
        U @ rng.integers(-1, 2, (n, 3)) * [1, 0, 0]
        + U.diagonal()[:, None] * np.eye(n)[:, [0, n // 2, -1]]
    )
    rows, columns = rng.permutation(n), rng.permutation(n)
    x = substituted(U, Y)[columns]
    steps = list(itertools.islice(triangular.enclosures(U[rows][:, columns], Y[rows]), 4))
    assert len(steps) == 4
    for step in steps:
        error = abs(sum(map(fractions, step.terms)) - x / fractions(2.0**step.exponents))
        assert (error <= fractions(step.radius)).all()


@pytest.mark.parametrize("kind", ["dense", "whole"])
def test_a_triangular_matrix_with_a_huge_condition_number_is_inverted(kind):
    U = steep(np.random.default_rng(6), 80, kind)
    with paths.forcing("refined"):
        X = rounded.inv(U.T).T
    assert abs(X).max() > 1e70
    assert X[:50, 49].tobytes() == substituted(U[:50, :50], np.eye(50)[-1]).astype(float).tobytes()
    assert X[:, -1].tobytes() == substituted(U, np.eye(80)[-1]).astype(float).tobytes()


@pytest.mark.parametrize("divisor", [1, 3])
def test_a_tie_is_settled(divisor):
    A = np.array([[1.0, -1, 0], [0, 1, 0], [1, 0, divisor]])[:, ::-1]
    x, known = proved(A, np.array([[1.0], [2.0**-53], [2]]), np.random.default_rng(0))
    assert x[2, 0] == 1 + Fraction(1, 2**53)
    assert known[2, 0]


@pytest.mark.parametrize(("A", "Y", "options"), list(usual_cases()))
def test_a_change_too_small_for_the_enclosure_is_noticed(A, Y, options):
    rng = np.random.default_rng(2)
    A = A.copy()
    for i, j in rng.integers(0, A.shape, (3, 2)):
        A[i, j] = np.nextafter(A[i, j], 99) if A[i, j] else 2.0**-70
    proved(A, Y, rng, bits=40, **options)


@pytest.mark.parametrize("count", [40, pytest.param(1200, marks=pytest.mark.slow)])
def test_nothing_false_is_settled_in_sparse_problems(count):
    rng, zeros, found = np.random.default_rng(count), 0, 0
    for _ in range(count):
        n, m = rng.integers(1, 7, 2)
        values = [1, -1, 2, 3, 0.1, 2.0**-80]
        A = rng.choice(values, (n, m)) * (rng.random((n, m)) < 0.55)
        Y = rng.choice(values, (n, 2)) * (rng.random((n, 2)) < 0.5) if rng.random() < 0.6 else None
        weights = rng.choice([0, 1, 1, 1, 3, 0.7], n) if rng.random() < 0.3 else None
        ridge = rng.choice([0, 0, 0, 1.0])
        kept = A if weights is None else A * (weights[:, None] > 0)
        if ridge or exactrls.rank(kept, floats="binary") == min(n, m):
            x, known = proved(A, Y, rng, rng.choice([30, 100]), weights=weights, ridge=ridge)
            zeros, found = zeros + (x == 0).sum(), found + known[x == 0].sum()
    assert found > 0.9 * zeros > count / 2


def test_consistency_is_proved_either_way():
    rng = np.random.default_rng(3)
    A, x = rng.integers(-9, 10, (8, 3)).astype(float), np.array([[1.0], [0], [5]])
    square, y = rng.standard_normal((3, 3)), rng.standard_normal((3, 1))
    for left, right, expected in [
        (A, A @ x, True),
        (7 * A, A @ x, True),
        (A, A @ (x / 10), False),
        (A, 0 * A, True),
        (A, None, False),
        (np.vstack([square, -square]), np.vstack([y, -y]), True),
        (np.vstack([square, -square]), np.vstack([y, y]), False),
        (np.vstack([square, 0 * square]), np.vstack([y, 0 * y]), True),
        (np.vstack([square, 0 * square]), np.vstack([y, 1e-300 * y]), False),
    ]:
        assert is_consistent(left, right, enclosing(exact_answer(left, right), rng)) is expected
    barely = A @ x + 2.0**-40 * np.eye(8, 1)
    assert is_consistent(A, barely, enclosing(exact_answer(A, barely), rng, 30)) is None


def test_matching_and_dependence_agree_with_brute_force():
    rng = np.random.default_rng(4)
    for _ in range(100):
        edges = rng.random((5, 5)) < 0.35
        rows, columns = pattern.matching(edges), range(5)
        exists = any(edges[order, columns].all() for order in itertools.permutations(columns))
        assert (rows is not None) == exists
        assert rows is None or (len(set(rows)) == 5 and edges[rows, columns].all())
        closure = np.linalg.matrix_power(edges + np.eye(5), 5) > 0
        assert (pattern.Dependence(edges).spread(np.eye(5, dtype=bool)) == closure).all()


def test_dyadic_arithmetic_is_exact_over_the_whole_range():
    def value(matrix):
        units = (Fraction(2) ** (16 * (matrix.low + t)) for t in itertools.count())
        return sum(plane.astype(object) * next(units) for plane in matrix.planes)

    rng = np.random.default_rng(5)
    a, b = np.ldexp(rng.uniform(-1, 1, (2, 3, 3)), rng.integers(-1074, 1024, (2, 3, 3)))
    a[0, :2] = 5e-324, -np.finfo(float).max
    shift = np.array([[-5000], [0], [5000]])
    left, right = Dyadic.of(a, shift), Dyadic.of(b)
    a, b = fractions(a) * [[Fraction(2) ** int(e)] for e in shift.flat], fractions(b)
    assert (value(left @ right - right) == a @ b - b).all()
    assert (value(left * right.columns([0]) + right) == a * b[:, :1] + b).all()
    assert (left.signs() == np.sign(a)).all()
