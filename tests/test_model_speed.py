"""Fast paths of the model against plain ones: the adjugate, the kept rows and tall arrays."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import fmpz_mat

import exactrls as xr
from exactrls.kernels import packed, running_gram
from exactrls.solvers import tall
from exactrls.streaming import kept, storage


@pytest.fixture
def forced(monkeypatch):
    monkeypatch.setattr(running_gram, "SMALLEST", 0)
    monkeypatch.setattr(running_gram, "PATIENCE", 0)
    monkeypatch.setattr(packed, "HEADROOM", 0)


@pytest.mark.parametrize("bound", [1, 127, 128, 2**64 - 1])
def test_slots_hold_their_extremes(forced, bound):
    rows = [[bound, -bound, 0, -bound], [bound, -bound, 1, bound]]
    for factors in [1, 0], [-1, 0], [1, 1], [-1, -1], [2**70 - 1, 2**70]:
        wide, whole = packed.Packed.of(rows).combined(factors)
        assert wide.unpacked(whole) == list(np.array(factors, object) @ np.array(rows, object))


def test_the_adjugate_follows_rows_in_and_out(forced):
    rng, N = random.Random(0), sympy.eye(3)
    adjugate = packed.Adjugate.of(fmpz_mat(3, 3, [1, 0, 0, 0, 1, 0, 0, 0, 1]))
    rows = [[6 * rng.randint(-(9**k), 9**k) for _ in range(3)] for k in range(8)]
    for v, c in [(v, 3) for v in rows] + [(v, -3) for v in rows]:
        adjugate, N = adjugate.plus(v, c), N + c * sympy.Matrix(v) * sympy.Matrix(v).T
        found = [list(map(int, adjugate.matrix.unpacked(row))) for row in adjugate.matrix.rows]
        assert (found, int(adjugate.determinant)) == (N.adjugate().tolist(), N.det())
    assert adjugate.plus([1, 0, 0], -1) is None
    assert packed.Adjugate.of(fmpz_mat([[-1, 0], [0, -1]])) is None


@pytest.mark.parametrize("rank", [1, 3, 5])
@pytest.mark.parametrize("prior", [None, [1, 0, "1/2", 0, 3]])
def test_a_window_on_the_adjugate_is_algorithm_1(forced, rank, prior):
    rng, window, on_adjugate = np.random.default_rng(rank), [], 0
    A = rng.integers(-3, 4, (30, rank)) @ rng.integers(-9, 10, (rank, 5))
    model = xr.RecursiveLeastSquares(5, prior=prior)
    for i, row in enumerate(A.tolist()):
        row = [Fraction(a, 3) for a in row] if i % 7 == 6 else row
        window.append((row, Fraction(i * i % 11, 1 + i % 2), [1, 2, Fraction(1, 2)][i % 3]))
        step, before = model.add(*window[-1]), model.x
        assert step.gain is not None
        if len(window) > 7:
            model.remove(*window.pop(i % 3))
        rows, ys, weights = zip(*window, strict=True)
        plain = xr.lstsq(rows, ys, weights=weights, prior=prior, method="rank-greville")
        assert model.x.tolist() == plain.x.tolist()
        assert pickle.loads(pickle.dumps(before)) == before
        on_adjugate += model._now.state.summary._solver.adjugate is not None
    assert on_adjugate > 15
    assert model.solution().x == plain.x


def test_a_wrong_adjugate_is_not_stamped(forced, monkeypatch):
    real = packed.Packed.unpacked
    monkeypatch.setattr(packed.Packed, "unpacked", lambda *a: [b + 1 for b in real(*a)])
    model = xr.RecursiveLeastSquares(2)
    model.extend([[1, 2], [3, 4], [5, 7]], [1, 0, 2])
    with pytest.raises(xr.CertificateError):
        model.solution()


@pytest.mark.parametrize("field", [None, "GF(3)"])
def test_copies_keep_their_own_rows_in_order(field, monkeypatch):
    monkeypatch.setattr(kept, "_SLACK", 2)
    rng, pairs = random.Random(1), [(xr.RecursiveLeastSquares(2, field=field), [])]
    for _ in range(200):
        model, rows = rng.choice(pairs)
        new, dice = [[rng.randrange(2) for _ in range(3)] for _ in range(4)], rng.random()
        if dice < 0.05:
            pairs = [*pairs[-2:], (model.copy(), list(rows))]
        elif dice < 0.15:
            model.extend([row[:2] for row in new], [row[2] for row in new])
            rows += new
        elif dice < 0.35 or not rows:
            model.add(new[0][:2], new[0][2])
            rows.append(new[0])
        elif dice < 0.5:
            model.remove_oldest()
            del rows[0]
        elif new[0] in rows:
            model.remove(new[0][:2], new[0][2])
            rows.remove(new[0])
        else:
            with pytest.raises(xr.InputError, match="cannot remove"):
                model.remove(new[0][:2], new[0][2])
        saved = storage.document(model._now)
        found = zip(saved["rows"], saved["targets"][0], strict=True)
        assert [[*map(int, row), int(y)] for row, y in found] == rows
        assert model.rank == (xr.rank([row[:2] for row in rows], field=field) if rows else 0)


def test_a_removal_looks_at_few_rows_and_a_window_lets_go(monkeypatch):
    model, looks, real = xr.RecursiveLeastSquares(2), [], kept.Observation.at
    model.extend([[1, k % 3] for k in range(200)], [k % 2 for k in range(200)])
    monkeypatch.setattr(kept.Observation, "at", lambda *a: looks.append(1) or real(*a))
    for _ in range(30):
        model.remove([1, 2], 1)
    assert len(looks) == 60
    for k in range(700):
        model.add([1, k], k)
        model.remove_oldest()
    assert model._now.kept.log.size <= 2 * 170 + 65


def test_copies_may_change_in_threads():
    def work(k):
        own = model.copy()
        for j in range(20):
            own.add([k, j], j)
            own.remove([1, j], j * j)
        return own.solution().x == xr.lstsq([[k, j] for j in range(20)], list(range(20))).x

    model = xr.RecursiveLeastSquares(2)
    model.extend([[1, j] for j in range(20)], [j * j for j in range(20)])
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(work, range(8)))
    assert model.n_rows == 20


@pytest.mark.parametrize(
    "kind", ["plain", "weights", "complex", pytest.param("dask", marks=pytest.mark.slow)]
)
def test_extend_sums_tall_arrays_and_reads_no_row(kind, monkeypatch):
    monkeypatch.setattr(tall, "SMALLEST", 0)
    rng = np.random.default_rng(2)
    A, y = rng.integers(-9, 9, (40, 2)) @ [[1, 2, 0], [0, 1, 0.25]], rng.normal(size=40)
    A = A + 1j * A[::-1] if kind == "complex" else A
    w = None if kind == "plain" else np.arange(40) % 4 / 2
    model, plain = (xr.RecursiveLeastSquares(3, floats="binary") for _ in range(2))
    for each in model, plain:
        each.add([1, 2, 0], "1/3")
    steps = plain.extend(A.tolist(), y.tolist(), None if w is None else w.tolist())
    given = pytest.importorskip("dask.array").from_array(A, (15, 3)) if kind == "dask" else A
    with monkeypatch.context() as patch:
        patch.delattr(tall, "_rows")
        ours = model.extend(given, y, w)
        assert (model.x, model.rank, model.rss) == (plain.x, plain.rank, plain.rss)
    first, y[:] = (A[1].tolist(), y[1], 1 if w is None else w[1]), 0
    assert (len(ours), ours[1].gain) == (40, steps[1].gain)
    for each in model, plain:
        each.remove(*first)
        each.remove_oldest()
    assert storage.document(model._now) == storage.document(plain._now)
    assert model.solution().x == plain.x
    A[7, 1] = np.nan
    with pytest.raises(xr.InputError, match="rows, row 8, column 2"):
        model.extend(A, y)
    assert model.n_rows == plain.n_rows
