"""cases: exactly one holds at each point, and says what SymPy finds there."""

import itertools
import json
import pickle
import random
from fractions import Fraction

import pytest
import sympy as sp
from sympy import I, cos, pi, sin, sqrt
from typer.testing import CliRunner

import exactrls as xr
from exactrls.cli import app
from exactrls.solvers.splitting import branches, case, regions

a, b, c, k, t = sp.symbols("a b c k t")
SMALL = [sp.Integer(n) for n in (-2, -1, 0, 1, 2)]
ANGLES = [n * pi / 2 for n in range(-2, 5)]


def labels(table):
    return [repr(one)[6:-1] for one in table]


def is_zero(matrix):
    return all(abs(entry.evalf(40)) < 1e-25 for entry in matrix)


def check_at(table, A, y, point):
    """The table's own formulas, against SymPy's solve of the numbers at the point."""
    (one,) = [one for one in table if one.holds_at(point)]
    there = A.subs(point).applyfunc(sp.expand)
    rhs = sp.zeros(A.rows, 1) if y is None else y.subs(point).applyfunc(sp.expand)
    assert one.is_defined == (not sp.Tuple(there, rhs).has(sp.zoo, sp.nan))
    if not (one.decided and one.is_defined):
        return
    B, C = there.rank_decomposition(iszerofunc=lambda entry: is_zero([entry]))
    rank = B.cols
    X = C.H * (B.H * there * C.H).evalf(60).inv() * B.H if rank else there.T
    assert one.rank == rank
    assert is_zero(one.pinv.to_sympy().subs(point) - X)
    N = one.nullspace.to_sympy().subs(point)
    assert N.shape == (A.cols, A.cols - rank)
    assert is_zero(there * N)
    assert not is_zero([(N.H * N).det()])
    if y is not None:
        assert is_zero(one.x.to_sympy().subs(point) - X * rhs)
        assert one.is_consistent == is_zero(there * X * rhs - rhs)


def check_everywhere(A, y=None, values=SMALL, most=None, rng=None):
    A, y = sp.Matrix(A), None if y is None else sp.Matrix(y)
    table = xr.cases(A, y)
    symbols = sorted(sp.Tuple(A, y or 0).free_symbols, key=str)
    grid = itertools.product(*(ANGLES if s == t else map(sp.S, values) for s in symbols))
    points = [dict(zip(symbols, chosen, strict=True)) for chosen in grid]
    if most is not None and len(points) > most:
        points = rng.sample(points, most)
    for one, point in itertools.product(table, points[-1:]):
        inside = point | {s: value.subs(point) for s, value in one.where.items()}
        if all(v.is_algebraic or (s == t and (v / pi).is_Rational) for s, v in inside.items()):
            points.append(inside)
    for point in points:
        check_at(table, A, y, point)
    return table


def test_the_course_problem_in_one_symbol():
    usual, none, plane = table = xr.cases("k 1 1; 1 k 1; 1 1 k", "1 1 1")
    assert set(usual.conditions) == {k - 1, k + 2}
    assert usual.x == [1 / (k + 2)] * 3
    assert usual.is_consistent
    assert usual.rank == 3
    assert none.where == {k: -2}
    assert none.is_consistent is False
    assert plane.where == {k: 1}
    assert plane.is_consistent
    assert plane.nullspace.shape == (3, 2)
    assert table.at({k: 1}).x == [Fraction(1, 3)] * 3
    assert table.at({"k": "1/2"}).x == [Fraction(2, 5)] * 3


def test_the_course_problem_in_two_symbols():
    assert labels(check_everywhere([[a, 0, b], [a, a, 4], [0, a, 2]], [2, 4, b], [0, 1, 2])) == [
        "a ≠ 0, b ≠ 2: rank 3, one solution",
        "b = 2, a ≠ 0: rank 2, solutions with 1 parameter",
        "a = 0, b ≠ 2: rank 1, no solution",
        "a = 0, b = 2: rank 1, solutions with 2 parameters",
    ]


@pytest.mark.parametrize(
    ("A", "y", "expected"),
    [
        ([[k, k + 1, k**2]], None, ["always: rank 1"]),
        ([[k, I], [1, k]], None, ["always: rank 2"]),
        ([[1 / k]], None, ["k ≠ 0: rank 1", "k = 0: an entry is undefined"]),
        ([[k**3 - sqrt(2)]], None, ["k**3 ≠ sqrt(2): rank 1", "k = 2**(1/6): rank 0"]),
        ([[1 + cos(t)]], None, ["cos(t) ≠ -1: rank 1", "t = pi (mod 2*pi): rank 0"]),
        ([[a, b], [-b, a]], None, ["(a, b) ≠ (0, 0): rank 2", "a = 0, b = 0: rank 0"]),
        (
            [[1], [2], [1]],
            [1, a, b],
            ["(a, b) ≠ (2, 1): rank 1, no solution", "a = 2, b = 1: rank 1, one solution"],
        ),
        ([[a**2 + b**2 - 1]], None, ["a**2 + b**2 ≠ 1: rank 1", "a**2 + b**2 = 1: undecided"]),
    ],
)
def test_tables_read_like_a_textbook(A, y, expected):
    assert labels(check_everywhere(A, y, [-1, 0, 1])) == expected


@pytest.mark.slow
def test_irrational_roots_and_angles():
    table = xr.cases([[k**3 - 3 * k + 1, 0], [0, 1]])
    assert [one.where[k] for one in table[1:]] == sp.real_roots(
        sp.Poly([1, 0, -3, 1], sp.Symbol("x"))
    )
    assert [one.rank for one in table] == [2, 1, 1, 1]
    assert table.at(table[2].where).pinv == [[0, 0], [0, 1]]
    assert {one.where.get(k) for one in xr.cases("k^200-1")} == {None, 1, -1}
    assert "limit of degree 64" in xr.cases("k^100-2")[1].reason
    table = xr.cases([[3 * cos(t) - 1]])
    assert [table.at({t: v}).rank for v in (sp.acos(sp.S(1) / 3), pi, 0)] == [0, 1, 1]
    assert table[2].holds_at({t: 2 * pi - sp.acos(sp.S(1) / 3)})
    table = xr.cases([[sin(a - b), 0], [0, sin(a)]])
    assert all(one.decided for one in table)
    for u, v in itertools.product([0, pi / 2, 3 * pi], repeat=2):
        check_at(table, sp.diag(sin(a - b), sin(a)), None, {a: u, b: v})


@pytest.mark.parametrize(
    ("entry", "zeros"),
    [
        (sp.exp(k) - 2, [sp.log(2)]),
        (sp.exp(2 * k) - 1, [0]),
        (sqrt(k) - 2, [4]),
        (sqrt(k) + 2, []),
        (sqrt(k) - I, [-1]),
        (k - sqrt(k) - 2, [4]),
        (sp.log(k), [1]),
        (4 * sp.sinh(k) - 3, [sp.log(2)]),
        (abs(k) - 1, [-1, 1]),
        (k**3 + pi, [-sp.cbrt(pi)]),
        (k**2 - pi, [-sqrt(pi), sqrt(pi)]),
        (cos(k / 2), [pi, -pi]),
        (sp.tan(k) - 1, [pi / 4, -3 * pi / 4]),
        (sp.exp(I * k) - 1, [0]),
    ],
)
def test_functions_of_one_symbol(entry, zeros):
    table = xr.cases([[entry]])
    assert all(one.decided for one in table)
    assert {one.where[k] for one in table if one.rank == 0} == set(zeros)
    for value in {0, *zeros}:
        check_at(table, sp.Matrix([[entry]]), None, {k: sp.S(value)})


def test_the_root_of_a_negative_number_is_not_taken_as_real():
    table = xr.cases([[sqrt(k) * sp.conjugate(sqrt(k)) - 1]])
    assert [table.at({k: value}).rank for value in (-1, 0, 1)] == [0, 1, 0]
    assert labels(xr.cases([[1, sqrt(k)]])) == ["always: rank 1"]


def test_complex_symbols_and_unknown_functions():
    z, f = sp.Symbol("z", complex=True), sp.Function("f")(t)
    assert {one.where.get(z) for one in xr.cases([[z, 1], [-1, z]])} == {None, I, -I}
    table = xr.cases([[f, t - 1], [0, f.diff(t)]])
    assert table[-1].where == {f: 0, t: 1, f.diff(t): 0}
    ranks = [table.at({t: 1, f: u, f.diff(t): v}).rank for u in (0, 1) for v in (0, 1)]
    assert ranks == [0, 1, 1, 2]


def test_assumptions_are_respected():
    p, n = sp.Symbol("p", positive=True), sp.Symbol("n", integer=True)
    table = xr.cases([[p, 1], [1, p]])
    assert [one.where for one in table] == [{}, {p: 1}]
    assert labels(xr.cases([[(2 * n - 1) * (n**2 - 2)]])) == ["always: rank 1"]
    with pytest.raises(xr.InputError, match="assumed"):
        table.at({p: -1})


def random_problem(rng):
    atoms = rng.choice([[k], [k, k**2], [a, b], [a, b, a * b, c], [cos(t), sin(t)], [k, 1 / k]])
    n, m = rng.randint(1, 3), rng.randint(1, 3)

    def entry(*_):
        return rng.choice([0, 0, 1, -1, 2]) + rng.choice([0, 0, 1, -1]) * rng.choice(atoms)

    return sp.Matrix(n, m, entry), sp.Matrix(n, 1, entry) if rng.random() < 0.6 else None


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 30))]
)
def test_exactly_one_case_holds_and_it_is_right(seed):
    rng = random.Random(seed)
    A, y = random_problem(rng)
    table = check_everywhere(A, y, most=8, rng=rng)
    if sp.Tuple(A, y or 0).free_symbols == {k}:
        assert all(one.decided for one in table)


@pytest.mark.parametrize(
    ("module", "limit"), [(branches, "MAX_CASES"), (regions, "MAX_CASE_STEPS")]
)
def test_what_is_past_a_limit_is_listed(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    table = check_everywhere([[a, 0], [0, b]], values=[0, 1])
    assert "limit" in table[-1].reason
    assert "is undecided" in table.to_text()
    assert table.at({a: 0, b: 0}).rank == 0


def test_a_wrong_basis_is_not_stated(monkeypatch):
    monkeypatch.setattr(branches, "null_bases", lambda *_: [sp.Matrix([1, 1]), sp.Matrix([0, 0])])
    check_everywhere([[k, 1]])


def test_a_wrong_solution_is_caught(monkeypatch):
    monkeypatch.setattr(case, "is_product", lambda *_: False)
    with pytest.raises(xr.CertificateError):
        xr.cases("k", "1")


def test_no_symbols_give_one_case():
    (one,) = table = xr.cases("1 2; 2 4", "1 3")
    assert (one.where, one.conditions, one.rank, one.is_consistent) == ({}, (), 1, False)
    assert table.at({}) is one
    assert xr.cases("1 2; 2 1", field="GF(3)")[0].rank == 1


@pytest.mark.parametrize("point", [{}, {k: 1, a: 2}, {k: a}, {k: I}, {k: "1/0"}, [1], {k: None}])
def test_bad_points(point):
    with pytest.raises(xr.InputError):
        xr.cases([[k]]).at(point)


def test_pickles():
    table = xr.cases("k 2; 1 k", "1 1")
    copy = pickle.loads(pickle.dumps(table))
    assert list(copy) == list(table)
    assert copy.at({k: sqrt(2)}).rank == 1


def test_names_stay_text():
    table = xr.cases([[sp.Symbol(r"<b>\input|$") - 1]])
    assert "<b>" not in table.to_html() + table._repr_html_()
    assert r"\input" not in table.to_latex() + table.to_markdown().replace("\\\\", "")


def test_the_command():
    def run(*arguments):
        return CliRunner().invoke(app, ["cases", "-k 1; 1 -k", *arguments])

    found = json.loads(run("1 1", "--format", "json").stdout)["cases"]
    assert {(one["where"].get("k"), one["is_consistent"]) for one in found} == {
        (None, True),
        ("1", False),
        ("-1", True),
    }
    assert r"k \neq 1" in run("--format", "latex").stdout
    assert "| $k = 1$ | 1 |" in run("--format", "markdown").stdout
    assert "<td" in run("--format", "html").stdout
    assert run("1 2 3").exit_code == run("--format", "csv").exit_code == 2
