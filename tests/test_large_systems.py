"""Large, nearly square systems: one elimination modulo a prime, lifting and projection."""

from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq_mat, fmpz, fmpz_mat, nmod_mat
from hypothesis import given, settings
from hypothesis import strategies as st

import exactrls as xr
from exactrls.kernels import digits, dixon, rational, sweep
from exactrls.matrix import unwrap
from tests.helpers import any_rank, matrices_of

P = sweep.PRIME
ENTRIES = st.integers(-3, 3) | st.sampled_from([P, -(P // 2), -(2**15), 2**15, 2**64, 1 - 2**200])


def planes(matrix):
    return digits.from_integers([int(a) for a in matrix.ravel()], matrix.shape)


def laplacian(n):
    """That of a cycle."""
    turn = np.roll(np.eye(n, dtype=int), 1, 0)
    return 2 * np.eye(n, dtype=int) - turn - turn.T


def outcome(function, *arguments, **options):
    try:
        found = function(*arguments, field="fraction", **options)
    except xr.InconsistentSystemError:
        return None
    return found.x.tolist(), found.rank, found.nullspace.tolist()


@given(st.data())
@settings(max_examples=30)
def test_the_forced_path_matches_algorithm_1(data):
    A = data.draw(any_rank(5, ENTRIES)) / 3
    y, prior = (data.draw(matrices_of(n, 2, ENTRIES)) / 7 for n in A.shape)
    calls = (xr.lstsq, y, {"prior": prior}), (xr.solve, y, {}), (xr.solve, A * prior, {})
    expected = [outcome(f, A, b, method="rank-greville", **more) for f, b, more in calls]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rational, "LARGE", 0)
        patch.setattr(rational, "LARGE_SYSTEM", 1)
        assert [outcome(f, A, b, **more) for f, b, more in calls] == expected


@pytest.mark.parametrize("kind", ["dense", "band", "gaps", "extreme"])
def test_the_sweep_matches_flint(kind):
    generator = np.random.default_rng(3)
    A = laplacian(270) if kind == "band" else generator.integers(-9, 10, (140, 143))
    if kind == "gaps":
        A[:30, :50], A[:, 7], A[129], A[12:24] = 0, A[:, 3], A[5] - A[128], 0
    if kind == "extreme":
        A = np.sign(A) * (P // 2)
    (rows, columns), inverse = sweep.sweep(planes(A))
    for found, M in (columns, A), (rows, A.T):
        reduced, rank = nmod_mat(M.tolist(), P).rref()
        leading = [next(j for j in range(M.shape[1]) if reduced[i, j] != 0) for i in range(rank)]
        assert found == leading
    product = A[rows][:, columns] @ inverse.astype(np.int64) % P
    assert np.array_equal(product, np.eye(len(rows)))


def test_residues_and_products_at_the_edge_of_their_bounds():
    n, top = sweep.LARGEST, 2**19 - 1
    middle = 2**52 // P * P - P // 2
    for value in 2**52 + 2**20, middle, middle - 1, -middle:
        residue = int(sweep.signed(np.array([value], float))[0])
        assert (value - residue) % P == 0
        assert abs(residue) <= top
    times = sweep.multiplier(np.full((1, n), top), 1)
    assert int(times(np.full((n, 1), float(-top)))[0, 0]) == -n * top**2


@pytest.mark.parametrize("bits", [(3, 3), (3, 5000), (70, 3), (16 * dixon.MOST_PLANES - 2, 40)])
def test_lifting_matches_flint(bits):
    generator = np.random.default_rng(5)
    A, b = (
        (2**size - generator.integers(0, 9, shape).astype(object))
        * generator.choice([-1, 1], shape)
        for size, shape in zip(bits, [(5, 5), (5, 2)], strict=True)
    )
    N, d = dixon.solve(planes(A), sweep.sweep(planes(A)).inverse, planes(b))
    assert fmpq_mat(N) / d == fmpz_mat(A.tolist()).solve(fmpz_mat(b.tolist()))


def test_a_solution_that_looks_short_modulo_the_first_powers():
    b = np.array([[1 + P**6], [2 + P**12]], object)
    identity = planes(np.eye(2, dtype=int))
    assert dixon.solve(identity, np.eye(2), planes(b)) == (fmpz_mat(b.tolist()), 1)
    assert dixon.solve(identity, 2 * np.eye(2) + 1, planes(b)) is None


@pytest.mark.parametrize("bits", [(0, 4000), (4000, 1), (2000, 2000), (30, 50)])
def test_fractions_of_any_balance_are_found(bits):
    top, bottom = 3 ** (bits[0] * 5 // 8), 2 ** bits[1]
    modulus = P ** ((sum(bits) + 45) // 20 + 1)
    assert dixon._denominator(fmpz(-top * pow(bottom, -1, modulus)), fmpz(modulus)) == bottom


def test_one_elimination_serves_the_whole_problem(monkeypatch):
    real, calls, n = sweep.sweep, [], 120
    monkeypatch.setattr(sweep, "sweep", lambda a: calls.append(a.shape) or real(a))
    y = [2] + [1] * (n - 2) + [0]  # A unit current across one edge, and a part that cannot flow.
    found = xr.lstsq(laplacian(n), y, field="fraction")
    assert found.x.tolist() == [Fraction(n - 1 - 2 * i, 2 * n) for i in range(n)]
    assert found.nullspace.tolist() == [[1]] * n
    assert calls == [(1, n, n)]


@pytest.mark.parametrize("entry", [2**63 - 1, -(2**63), 2**63, -(2**63) - 1])
def test_long_lists_are_read_exactly_at_the_edge_of_a_word(entry, monkeypatch):
    monkeypatch.setattr(rational, "LARGE_PRODUCT", 0)
    assert xr.Matrix([[entry, 1], [-1, 0]]).tolist() == [[entry, 1], [-1, 0]]


def test_an_unlucky_prime_changes_no_answer():
    diagonal = [P, *range(1, 100)]
    assert xr.solve(np.diag(diagonal), [1] * 100).x.tolist() == [Fraction(1, a) for a in diagonal]
    A = np.eye(100, 101, 1, dtype=int)
    A[0, 0] = P  # Modulo the prime the first column is free, but the second one is.
    assert unwrap(xr.Matrix(A)).nullspace().entries()[:3] == [Fraction(-1, P), 1, 0]
