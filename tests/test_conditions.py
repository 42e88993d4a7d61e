"""Wherever the conditions hold, all that a result states is true of the matrix at that point."""

import itertools
import json
import random

import pytest
import sympy as sp

import exactrls as xr
from exactrls.fields.symbolic.nonzero import never_zero
from tests.helpers import DATA, run

a, b, c, k, t, u = sp.symbols("a b c k t u")
z = sp.Symbol("z", complex=True)
p = sp.Symbol("p", positive=True)
w = sp.Symbol("w", nonnegative=True)
cos, sin = sp.cos(t), sp.sin(t)


@pytest.mark.parametrize("solver", [xr.solve, xr.lstsq])
def test_conditions_keep_the_rank(solver, tmp_path):
    solution = solver([[k, 1, 1], [1, k, 1], [1, 1, k]], [1, 1, 1])
    assert solution.conditions == (k - 1, k + 2)
    solution.certificate.save(tmp_path / "c.json")
    assert xr.load_certificate(tmp_path / "c.json").conditions == (k - 1, k + 2)
    assert solver([[2 - k, 1], [1, 2 - k]], [0, 0]).conditions == (k - 3, k - 1)
    assert solver([[t]], [t]).conditions == (t,)


@pytest.mark.parametrize("keep_rows", [True, False])
def test_conditions_of_a_model(keep_rows):
    model = xr.RecursiveLeastSquares(2, field="symbolic", keep_rows=keep_rows)
    model.extend([[2 - k, 1], [1, 2 - k], [0, 0]], [0, 0, k - 5])
    assert model.conditions == (k - 3, k - 1)
    assert "Valid where k - 3 ≠ 0, k - 1 ≠ 0." in repr(model)
    with pytest.raises(xr.InputError):
        model.x.subs({k: 1})
    assert model.solution().consistent_where == (k - 5,)


def test_conditions_of_angles_are_exact():
    assert xr.pinv([[1 + cos]]).conditions == (cos + 1,)
    X = xr.pinv([[sin, 1 - cos], [1, 1]])
    assert [holds(X.conditions, {t: j * sp.pi / 2}) for j in range(4)] == [False, False, True, True]
    assert X.to_sympy().subs(t, sp.pi) == sp.Matrix([[-1, 2], [1, 0]]) / 2


def test_conditions_are_factored_in_spite_of_the_relation_between_sine_and_cosine():
    first, second = a * sin + b * cos, b * sin - c * cos + 1
    found = xr.pinv([[sp.expand(first * second)]]).conditions
    assert set(map(abs, found)) == {abs(first), abs(second)}


def test_a_null_space_has_no_denominators():
    solution = xr.lstsq([[k, -1]], [1])
    assert (solution.nullspace.tolist(), solution.conditions) == ([[1], [k]], ())
    assert xr.lstsq([[k, 1, k + 1]], [1]).conditions == ()
    assert xr.lstsq([[k, k + 1, k + 2]], [1]).conditions == ()
    # No one basis is orthogonal to each (a, b, c) ≠ 0, since a sphere cannot be combed.
    assert set(xr.lstsq([[a, b, c]], [1]).conditions) == {a, a**2 + b**2 + c**2}


def test_where_a_system_is_consistent():
    with pytest.raises(xr.InconsistentSystemError, match="no solution unless k - 2 = 0") as caught:
        xr.solve([[1, 1], [2, 2]], [1, k])
    assert caught.value.consistent_where == (k - 2,)
    fit = xr.lstsq([[1, 1], [2, 2]], [1, k])
    assert (fit.is_consistent, fit.consistent_where) == (False, (k - 2,))
    assert xr.lstsq([[1], [1], [1]], [a, b, c]).consistent_where == (a - b, a - c)
    assert xr.lstsq([[a], [b], [c]], [1, 1, 1]).consistent_where == (a - b, a - c, b - c)
    assert xr.lstsq([[1], [1], [1]], [0, k, k - 1]).consistent_where == (1,)
    assert xr.lstsq([[1], [1]], [0, k**2 + 1]).consistent_where == (1,)
    assert xr.lstsq([[1], [1]], [1, 2]).consistent_where == (1,)
    assert xr.lstsq([[1], [k]], [1, k]).consistent_where == ()
    with pytest.raises(xr.InconsistentSystemError, match="no solution: ") as caught:
        xr.solve([[1], [1]], [1, 2])
    assert caught.value.consistent_where == (1,)


def test_conditions_that_cannot_fail_are_left_out():
    assert xr.pinv([[1, c, c]]).conditions == ()
    assert xr.pinv([[p * k]]).conditions == (k,)
    for entries in [2 + cos], [sp.exp(t)], [sp.pi - 3], [1, z], [sp.cosh(t), sp.sinh(t)]:
        assert xr.pinv([entries]).conditions == ()
    assert xr.pinv([[1, a * b**2 - c**3 + a**2]]).conditions == ()
    assert xr.pinv([[k, k * (a**3 - b**2 + a * b)]]).conditions == (k,)


NEVER = [
    *(2 * c**2 + 1, p, p + w, p**2 + 3 * p + 1, k**4 - k + 1, (a - b) ** 2 + 1, k + sp.I),
    *(cos + 2, 2 * cos + 2 * sin + 3, sp.exp(t), sp.exp(t) + k**2, sp.pi - 3, sp.cosh(t)),
    *(k**2 + sp.sqrt(2) * k + 1, sp.exp(sp.I * t) + 2, k + sp.I * (k - 1), cos + sp.I * sin),
]
SOMETIMES = [
    *(k, w, w + k**2, a**2 + b**2, p - 1, k**2 - 2, k**3 + 2, cos + 1, 3 * cos + 4 * sin + 5),
    *(sp.exp(t) - 1, sp.cosh(t) - 1, sp.exp(sp.I * t) + 1, a + sp.I * b, (a - b) ** 2, p * k + 1),
    *(k**2 + 2 * sp.sqrt(2) * k + 2, k - sp.pi, a**2 * b**2 - 2 * a * b + 1, p * cos + 2),
    sp.log(6) - sp.log(2) - sp.log(3),
]


@pytest.mark.parametrize("expression", NEVER + SOMETIMES, ids=str)
def test_what_is_never_zero(expression):
    assert never_zero(sp.expand(expression), lambda leaf: True) == (expression in NEVER)


def test_the_commands_say_where(tmp_path):
    system = "1 1; 2 2", "1 k", "--field", "symbolic"
    assert "no solution unless k - 2 = 0" in run("solve", *system).stderr
    assert "No x has Ax = y unless k - 2 = 0." in run("lstsq", *system).stdout
    found = json.loads(run("lstsq", *system, "--format", "json").stdout)
    assert [sp.S(text) for text in found["consistent_where"]] == [k - 2]
    path = str(tmp_path / "c.json")
    run("lstsq", "k 1 1; 1 k 1; 1 1 k", "1 1 1", "--field", "symbolic", "--certificate", path)
    assert "Valid where k - 1 ≠ 0, k + 2 ≠ 0." in run("verify", path).stdout


def test_a_file_of_the_first_release_gets_the_condition_that_it_missed():
    found = json.loads(run("verify", DATA / "rank-drops-46e31f6.json", "--format", "json").stdout)
    assert (found["valid"], found["conditions"]) == (True, ["k - 1", "k + 2"])


# Random problems at special points

POOLS = [
    [0, 1, -1, 2, k, k, k - 1, k + 1, k**2, 2 - k, 1 / (k + 2)],
    [0, 1, -1, a, b, a, a - b, a + 1, a * b],
    [0, 1, 1, cos, sin, 1 + cos, 1 - cos, -sin],
    [0, 1, sp.I, k, k + sp.I, sp.I * k, k - 1],
    [0, 1, z, sp.conjugate(z), z - 1, z + sp.I],
    [0, 1, 1, cos, sin, sp.cos(u), sp.sin(t + u), sp.sin(u) - 1],
    [0, 1, sp.exp(sp.I * t), sp.exp(sp.I * t) - 1, sp.Abs(k), k],
]


def random_matrix(rng, pool, n, m):
    def drawn(n, m):
        return sp.Matrix(n, m, lambda i, j: rng.choice(pool))

    return drawn(n, 1) * drawn(1, m) if rng.random() < 0.25 else drawn(n, m)


def special_points(rng, symbols, expressions):
    turns = [j * sp.pi / 2 for j in range(4)]
    special = {t: turns, u: turns, w: range(3), z: [0, 1, -1, sp.I, -sp.I, 1 + sp.I]}
    values = {s: special.get(s, range(-2, 3)) for s in symbols}
    points = [dict(zip(values, v, strict=True)) for v in itertools.product(*values.values())]
    points = rng.sample(points, min(len(points), 6))
    for expression, point in zip(map(sp.S, expressions), itertools.cycle(points[:])):
        for s in sorted(expression.free_symbols - special.keys(), key=str):
            rest = expression.subs({key: value for key, value in point.items() if key != s})
            if rest.has(s) and rest.is_polynomial(s):
                points += [point | {s: root} for root in sp.roots(rest, s, filter="Q")]
    return points


def at(matrix, point):
    return sp.Matrix(matrix).subs(point).applyfunc(sp.expand_complex)


def holds(conditions, point):
    return 0 not in list(at(conditions, point))


def is_finite(*matrices):
    return not any(matrix.has(sp.zoo, sp.nan) for matrix in matrices)


def pinv(A):
    """By a rank factorization in SymPy."""
    if A.is_zero_matrix:
        return A.T
    B, C = A.rank_decomposition(simplify=True)
    return at(C.H * at(B.H * A * C.H, {}).inv() * B.H, {})


def best_fit(A, y, W, E, f):
    """Move from the shortest x with Ex = f, within the null space of E."""
    start, free = pinv(E) * f, sp.eye(A.cols) - pinv(E) * E
    return at(start + pinv(at(free * A.H * W * A * free, {})) * A.H * W * (y - A * start), {})


def check_inverses(seed):
    rng = random.Random(seed)
    A = random_matrix(rng, POOLS[seed % len(POOLS)], rng.randint(1, 3), rng.randint(1, 3))
    X, G = xr.pinv(A), xr.ginv(A)
    for point in special_points(rng, sorted(A.free_symbols, key=str), X.conditions):
        there = at(A, point)
        if not is_finite(there):
            continue
        assert holds(X.conditions, point) == (there.rank(simplify=True) == X.rank)
        if holds(X.conditions, point):
            assert at(X.to_sympy(), point) == pinv(there)
        if holds(G.conditions, point):
            assert there.rank(simplify=True) == G.rank
            assert at(there * at(G.to_sympy(), point) * there, {}) == there


def check_solutions(seed):
    rng, pool = random.Random(seed), POOLS[seed % len(POOLS)]
    n, m, kind = rng.randint(1, 3), rng.randint(1, 3), rng.choice("llswc")
    A, y = random_matrix(rng, pool, n, m), random_matrix(rng, pool, n, 1)
    weights, E, f, options = sp.ones(n, 1), sp.zeros(1, m), sp.zeros(1, 1), {}
    if kind == "w":
        options["weights"] = weights = sp.Matrix([rng.choice([0, 1, 2, w]) for _ in range(n)])
    if kind == "c":
        E = random_matrix(rng, pool, 1, m)
        options["constraints"] = E, (f := E * random_matrix(rng, pool, m, 1))
    try:
        result = (xr.solve if kind == "s" else xr.lstsq)(A, list(y), **options)
    except xr.InconsistentSystemError as error:
        result = error
    given = A, y, sp.diag(*weights), E, f
    symbols = sorted(set().union(*(M.free_symbols for M in given)), key=str)
    for point in special_points(rng, symbols, result.conditions + result.consistent_where):
        A, y, W, E, f = there = [at(M, point) for M in given]
        if not is_finite(*there):
            continue
        S = (W * A).col_join(E)
        rank = S.rank(simplify=True)
        solvable = S.row_join((W * y).col_join(f)).rank(simplify=True) == rank
        said = not any(at(result.consistent_where, point))
        if not holds(result.conditions, point):
            assert said or not solvable or isinstance(result, xr.Solution)
            continue
        assert said == solvable
        if isinstance(result, xr.Solution):
            x, N = best_fit(*there), at(result.nullspace.to_sympy(), point)
            assert (result.rank, at(result.x.to_sympy(), point)) == (rank, x)
            assert at([result.rss], point) == at((y - A * x).H * W * (y - A * x), {})
            assert N.cols == N.rank(simplify=True) == m - rank
            assert not any(at(S * N, {}))


@pytest.mark.parametrize("check", [check_inverses, check_solutions])
@pytest.mark.parametrize(
    "seed", [*range(7), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(7, 56))]
)
def test_at_special_points(check, seed):
    check(seed)
