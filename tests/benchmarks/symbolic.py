"""Symbolic problems, against SymPy and against easier problems of the same kind."""

import json
from itertools import combinations
from pathlib import Path

import sympy
from sympy.core.cache import clear_cache

import exactrls as xr
from tests.benchmarks.harness import Result, median_times, race


def laplacian(n):
    """The Laplacian of the complete graph, with a symbol for the weight of each edge."""
    L = sympy.zeros(n)
    for i, j in combinations(range(n), 2):
        L[i, j] = L[j, i] = -sympy.Symbol(f"w{i}{j}", real=True)
    return L - sympy.diag(*(L * sympy.ones(n, 1)))


def puma():
    """The Jacobian of the PUMA 560 in its base frame, from its Denavit-Hartenberg table."""
    a2, a3, d3, d4 = sympy.symbols("a2 a3 d3 d4", real=True)
    links = (0, 0, 1), (0, a2, 0), (d3, a3, -1), (d4, 0, 1), (0, 0, -1), (0, 0, 0)
    rotation, origin, joints = sympy.eye(3), sympy.zeros(3, 1), []
    for q, (offset, length, quarter_turns) in zip(
        sympy.symbols("q1:7", real=True), links, strict=True
    ):
        joints.append((rotation[:, 2], origin))
        rotation *= sympy.rot_ccw_axis3(q)
        origin = origin + rotation * sympy.Matrix([length, 0, offset])
        rotation *= sympy.rot_ccw_axis1(quarter_turns * sympy.pi / 2)
    columns = [axis.cross(origin - place).col_join(axis) for axis, place in joints]
    return sympy.Matrix.hstack(*columns).expand()


def plain_symbols(A):
    """A symbol for each sine and cosine in A."""
    waves = A.atoms(sympy.sin, sympy.cos)
    return {f: sympy.Symbol(f"{f.func}_{f.args[0]}", real=True) for f in waves}


def ten_symbols():
    cases = json.loads((Path(__file__).parents[1] / "data" / "cases.json").read_text())
    (rows,) = (case["A"] for case in cases if case["name"] == "ten_symbols")
    return sympy.Matrix(
        [[0 if a == "0" else sympy.Symbol(a, real=True) for a in row] for row in rows]
    )


def point_for(A):
    """Rational values for the symbols, and points of the unit circle for the cosines and sines."""
    symbols = sorted(A.free_symbols, key=str)
    point = {symbol: sympy.Rational(k + 2, 3) for k, symbol in enumerate(symbols)}
    for f in A.atoms(sympy.sin, sympy.cos):
        (q,) = f.args
        u = point[q]
        point |= {sympy.cos(q): (1 - u**2) / (1 + u**2), sympy.sin(q): 2 * u / (1 + u**2)}
    return point


def is_right_at_a_point(A, X):
    """Whether our X is SymPy's pseudoinverse of A, once both have numbers for symbols."""
    point, X = point_for(A), X.to_sympy()
    X = X.xreplace({f: sympy.expand_trig(f) for f in X.atoms(sympy.sin, sympy.cos)})
    return X.xreplace(point) == A.xreplace(point).pinv()


def afresh(work, A):
    """SymPy would otherwise remember the last round."""
    return lambda: (clear_cache(), work(A))[1]


def against_easier(work, peer, solve, hard, easy, is_right, times_as_long):
    times, answers = median_times(afresh(solve, hard), afresh(solve, easy))
    if not all(map(is_right, (hard, easy), answers)):
        raise AssertionError(f"{work}: our answer differs from SymPy's at a point")
    return Result(work, peer, *times, 1 / times_as_long)


def symbolic():
    A = ten_symbols()
    point = point_for(A)
    yield race(
        "`pinv(A).to_sympy()`, 8×10 in ten real symbols",
        "SymPy `Matrix.pinv`",
        afresh(lambda A: xr.pinv(A).to_sympy(), A),
        afresh(sympy.Matrix.pinv, A),
        lambda ours, theirs: ours.xreplace(point) == theirs.xreplace(point),
        15,
    )


def robot():
    def is_rank(A, rank):
        return rank == A.xreplace(point_for(A)).rank()

    J, peer = puma(), "ours, with plain symbols for the sines and cosines"
    plain = J.xreplace(plain_symbols(J))
    for solve, is_right in (xr.rank, is_rank), (xr.pinv, is_right_at_a_point):
        work = f"`{solve.__name__}`, the PUMA 560's 6×6 Jacobian"
        yield against_easier(work, peer, solve, J, plain, is_right, 20)


def graph():
    work, peer = "`pinv`, the Laplacian of K₅ in ten weights", "ours, K₄ in six weights"
    yield against_easier(work, peer, xr.pinv, laplacian(5), laplacian(4), is_right_at_a_point, 50)


BENCHMARKS = [symbolic, robot, graph]
