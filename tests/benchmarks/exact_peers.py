"""Against FLINT, SymPy and the plain recursion."""

from fractions import Fraction
from operator import eq

import flint
import sympy

import exactrls as xr
from tests.benchmarks.harness import integers, low_rank, race


def textbook(A, build):
    """A⁺ = Cᵀ(CCᵀ)⁻¹(BᵀB)⁻¹Bᵀ, from the reduced echelon form. Nothing is checked."""
    reduced, r = A.rref()
    rows = reduced.tolist()[:r]
    pivots = [next(j for j, a in enumerate(row) if a != 0) for row in rows]
    B, C = build([[row[j] for j in pivots] for row in A.tolist()]), build(rows)
    Bt, Ct = B.transpose(), C.transpose()
    return (Ct * (C * Ct).inv()) * ((Bt * B).inv() * Bt)


def same_as_flint(ours, theirs):
    return ours.to_flint() == theirs


def rational():
    A = low_rank(300, 200, 100).tolist()
    peer, build = "textbook formula on `fmpq_mat`, unchecked", flint.fmpq_mat
    work = "`pinv`, 300×200, rank 100"
    yield race(
        work, peer, lambda: xr.pinv(A), lambda: textbook(build(A), build), same_as_flint, 2.5
    )
    yield race(
        "`pinv(...).tolist()`, 300×200, rank 100",
        peer,
        lambda: xr.pinv(A).tolist(),
        lambda: textbook(build(A), build),
        lambda ours, theirs: xr.Matrix(ours) == xr.Matrix(theirs),
    )
    small = low_rank(4, 3, 2).tolist()
    yield race(
        "`pinv`, 4×3",
        peer,
        lambda: xr.pinv(small),
        lambda: textbook(build(small), build),
        same_as_flint,
    )


def modular():
    p, A = 2**31 - 1, low_rank(600, 400, 300).tolist()

    def build(rows):
        return flint.nmod_mat(rows, p)

    yield race(
        "`pinv` over GF(2³¹−1), 600×400, rank 300",
        "the same formula on `nmod_mat`, unchecked",
        lambda: xr.pinv(A, field=xr.GF(p)),
        lambda: textbook(build(A), build),
        same_as_flint,
        1 / 2.5,
    )


def against_sympy():
    def agree(ours, theirs):
        return ours == [[Fraction(a.p, a.q) for a in row] for row in theirs]

    for n, m, r, least in (60, 40, 20, 15), (4, 3, 2, 1):
        A = low_rank(n, m, r).tolist()
        yield race(
            f"`pinv(...).tolist()`, {n}×{m}, rank {r}",
            "SymPy `Matrix.pinv`",
            lambda A=A: xr.pinv(A).tolist(),
            lambda A=A: sympy.Matrix(A).pinv().tolist(),
            agree,
            least,
        )


def recursion():
    A = low_rank(120, 80, 40).tolist()
    plain = lambda: xr.pinv(A, method="rank-greville")  # noqa: E731
    yield race(
        "`pinv`, 120×80, rank 40", "Algorithm 1 on `Fraction`", lambda: xr.pinv(A), plain, eq, 50
    )


def algorithm_1(rows, ys):
    """The paper's Algorithm 1 on lists of Fractions, with nothing of ours around it."""

    def dot(u, v):
        return sum((a * b for a, b in zip(u, v, strict=True)), Fraction(0))

    def combined(weights, vectors):
        return [dot(weights, [vector[j] for vector in vectors]) for j in range(len(rows[0]))]

    def minus(u, scale, v):
        return [a - scale * b for a, b in zip(u, v, strict=True)]

    basis, dual, inverse, x, history = [], [], [], [Fraction(0)] * len(rows[0]), []
    for row, y in zip(rows, ys, strict=True):
        gamma = [dot(vector, row) for vector in dual]
        rejection = minus(row, 1, combined(gamma, basis))
        if any(rejection):
            length = dot(rejection, rejection)
            gain = [a / length for a in rejection]
            dual = [minus(vector, g, gain) for vector, g in zip(dual, gamma, strict=True)] + [gain]
            inverse = [[*line, 0] for line in inverse] + [[0] * len(basis) + [1]]
            basis.append(row)
        else:
            zeta = [dot(line, gamma) for line in inverse]
            divisor = 1 + dot(gamma, zeta)
            gain = [a / divisor for a in combined(zeta, dual)]
            inverse = [
                minus(line, z / divisor, zeta) for line, z in zip(inverse, zeta, strict=True)
            ]
        x = minus(x, dot(row, x) - y, gain)
        history.append(x)
    return history


def stream():
    rows, ys = low_rank(300, 60, 20).tolist(), integers(300).tolist()

    def ours():
        model, history = xr.RecursiveLeastSquares(60), []
        for row, y in zip(rows, ys, strict=True):
            model.add(row, y)
            history.append(model.x.tolist())
        return history

    work = "stream, 300×60, rank 20, all of x read each row"
    yield race(work, "Algorithm 1 on `Fraction`", ours, lambda: algorithm_1(rows, ys), eq, 60)


BENCHMARKS = [rational, against_sympy, modular, recursion, stream]
