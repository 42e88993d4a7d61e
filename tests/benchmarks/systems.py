"""Large systems with one right-hand side, with the checks and the reading of all of x included."""

import flint
import numpy as np

import exactrls as xr
from tests.benchmarks.harness import integers, race


def in_flint(A, y):
    """FLINT's solve, on matrices that are already its own."""
    matrix, rhs = flint.fmpz_mat(A.tolist()), flint.fmpz_mat(len(y), 1, y.tolist())
    return lambda: matrix.solve(rhs).entries()


def rationals(values):
    return [flint.fmpq(int(a.numerator), int(a.denominator)) for a in values]


def square(n, least=None):
    A, y = integers((n, n), seed=0), integers(n)
    return race(
        f"`solve`, {n}×{n} integers",
        "FLINT's `solve`",
        lambda: list(xr.solve(A, y).x),
        in_flint(A, y),
        lambda ours, theirs: rationals(ours) == theirs,
        least,
    )


def grid(side, least=None):
    """The potentials of a grid of unit resistors, for currents that add up to zero."""
    steps, same = np.diff(np.eye(side, dtype=int), axis=0), np.eye(side, dtype=int)
    laplacian = np.kron(steps.T @ steps, same) + np.kron(same, steps.T @ steps)
    currents = integers(side * side)
    currents[0] -= currents.sum()

    def agree(ours, theirs):
        x = rationals(ours)
        return sum(x) == 0 and [a - x[0] for a in x[1:]] == theirs

    return race(
        f"`lstsq`, the Laplacian of a {side}×{side} grid",
        "FLINT's `solve`, one node grounded",
        lambda: list(xr.lstsq(laplacian, currents).x),
        in_flint(laplacian[1:, 1:], currents[1:]),
        agree,
        least,
    )


def large_systems():
    """Lifting begins at 100 rows, so the first size of each kind is below that."""
    yield from (square(80), square(200), square(700, 1.5))
    yield from (grid(9), grid(40, 1))


BENCHMARKS = [large_systems]
