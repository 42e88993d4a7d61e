"""Tall arrays, memory maps and Dask."""

import os
import pickle
from fractions import Fraction
from functools import partial
from unittest.mock import patch

import dask.array as da
import dask.threaded
import numpy as np
import pandas
import pytest
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import exactrls as xr
from exactrls.certificates.decimals import require_shortest
from exactrls.fields.rational import FRACTION
from exactrls.kernels import decimals, gram
from exactrls.reading.float_types import shortest_text
from exactrls.solvers import tall

generator = np.random.default_rng(0)
TWO_WORKERS = {
    "n_workers": 2,
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": None,
}


def exact(array):
    return np.vectorize(Fraction, [object])(array.astype(object))


def by_normal_equations(A, y):
    A, y = exact(A), exact(y)
    return xr.lstsq((A.T @ A).tolist(), (A.T @ y).tolist(), method="rank-greville", field="fmpq").x


@given(st.sampled_from(["f8", "f4", "f2", "i8", "u8", "i1", "?"]), st.integers(1, 2), st.data())
def test_the_tall_path_matches_algorithm_1(dtype, m, data):
    finite = {"allow_nan": False, "allow_infinity": False} if dtype[0] == "f" else None
    both = data.draw(arrays(dtype, (9, m + 1), elements=finite))
    A, y = both[:, :m], both[:, m]
    expected = xr.lstsq(exact(A).tolist(), exact(y).tolist(), method="rank-greville", field="fmpq")
    with patch.object(tall, "SMALLEST", 0), patch.object(gram, "ROWS", 4):
        s = xr.lstsq(A, y, floats="binary")
        assert (s.x, [s.rss], s.residual) == (
            expected.x,
            xr.Vector([expected.rss]),
            expected.residual,
        )


HARD = {
    "normal": lambda A: A,
    "subnormal": lambda A: A * 1e-320,
    "whole range": lambda A: np.ldexp(A, generator.integers(-1070, 1020, A.shape)),
    "columns apart": lambda A: A * [1e-300, 1, 1e300],
    "largest limbs": lambda A: np.sign(A) * (1 - 2.0**-53),
    "int64 extremes": lambda A: np.where(A > 0, 2**63 - 1, -(2**63)),
    "float32": lambda A: A.astype(np.float32),
    "strided": lambda A: np.asfortranarray(np.repeat(A, 2, axis=1))[::-1, ::2],
    "big-endian": lambda A: A.astype(">f8"),
    "dependent": lambda A: A[:, [0, 1, 0]] * [1, 1, 2],
}


@pytest.mark.parametrize("name", HARD)
def test_hard_arrays_give_the_exact_answer(name):
    n = 300 if name == "whole range" else 2500
    A, y = HARD[name](generator.standard_normal((n, 3))), generator.standard_normal(n)
    with patch.object(tall, "SMALLEST", 0):
        assert xr.lstsq(A, y, floats="binary").x == by_normal_equations(A, y)


def by_entries(A, y, **options):
    """The answer when each entry is read on its own, and no tall path is taken."""
    lists = {name: list(a) if name == "weights" else a for name, a in options.items()}
    with patch.object(tall, "SMALLEST", 10**9):
        return xr.lstsq([list(row) for row in A], list(y), **lists)


@pytest.mark.parametrize("floats", ["binary", "decimal"])
@pytest.mark.parametrize("name", HARD)
def test_hard_arrays_with_weights(name, floats):
    A, y = HARD[name](generator.standard_normal((40, 3))), generator.standard_normal(40)
    weights = np.abs(A[::-1, 0] // 2 if A.dtype.kind == "i" else A[::-1, 0])
    weights[::7] = 0
    expected = by_entries(A, y, weights=weights, floats=floats)
    with patch.object(tall, "SMALLEST", 0), patch.object(gram, "ROWS", 16):
        s = xr.lstsq(A, y, weights=weights, floats=floats)
    assert (s.x, s.rss, s.covariance) == (expected.x, expected.rss, expected.covariance)


def test_rows_that_wait_for_more_limbs():
    A, y = generator.integers(1, 9, (400, 2)) / 4, np.arange(400)
    A[::8, 0] /= 3
    A[80, 1], A[399, 0] = 1e-200, 2.0**40
    with patch.object(tall, "SMALLEST", 0), patch.object(gram, "ROWS", 16):
        assert xr.lstsq(A, y, floats="binary").x == by_normal_equations(A, y)


def test_limbs_at_their_bound():
    """Full runs, in which the limbs, and those of the weighted rows, are as large as can be."""
    ties = [0.5 + 2.0**-21 + 2.0**-22, 0.5 + 2.0**-43 + 2.0**-44, 1 - 2.0**-53]
    for weighted in False, True:
        total, rows = gram.Gram(FRACTION, 4, weighted), 0
        for row in [0.25] * 4, *([*ties, w] for w in ties):
            total.add([np.tile(row, (gram.ROWS, 1))])
            a = exact(np.array([row]))
            rows += gram.ROWS * (a[0, -1] if weighted else 1) * a.T @ a
        assert total.total().entries() == rows.ravel().tolist()


@pytest.mark.parametrize("count", [1500, pytest.param(20_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("dtype", ["f8", "f4", "f2"])
def test_decimals_are_those_of_repr(dtype, count):
    bits = np.frombuffer(generator.bytes(8 * count), dtype)[:count]
    typed = generator.integers(-999, 1000, count) / 10.0 ** generator.integers(-4, 5, count)
    dyadic = generator.integers(1, 2**53, count // 4) / 2.0 ** generator.integers(0, 9, count // 4)
    edges = [0.0, -0.0, 5e-324, 1e23, 9e15, 0.3, 2.0**-14, 2.0**-44, np.finfo(dtype).max]
    with np.errstate(over="ignore"):
        values = np.concatenate([bits, np.concatenate([typed, dyadic, edges]).astype(dtype)])
    values = values[np.isfinite(values)]
    found = decimals.shortest(values[:, None], shortest_text)
    assert found.fractions() == [Fraction(str(value)) for value in values]
    require_shortest(found, shortest_text)


@pytest.mark.parametrize(
    ("value", "digits", "places"),
    [
        (0.1, 10000000000000001, 17),  # It rounds to the float, but is not the shortest.
        (0.1 + 0.2, 30000000000000005, 17),  # It is as short, but not the nearest.
        (0.1 + 0.2, 30000000000000000, 17),
        (0.3, 3, 2),
        (0.3, 0, 0),
        (0.0, 1, 400),
    ],
)
def test_a_wrong_decimal_is_caught(value, digits, places):
    wrong = decimals.Decimals(*(np.array([[a]]) for a in (value, digits, places)))
    with pytest.raises(xr.CertificateError):
        require_shortest(wrong, shortest_text)


@pytest.mark.parametrize("floats", ["binary", "decimal", "fraction"])
@pytest.mark.parametrize("units", [(1j, 1j), (1j, 0), (0, 1j)])
def test_complex_arrays(units, floats):
    A, y = generator.integers(-99, 99, (2, 16, 3)) / 10, generator.integers(-99, 99, (2, 16)) / 10
    A, y = A[0] + units[0] * A[1], y[0] + units[1] * y[1]
    A[:, 2] = A[:, 0] * (units[0] or 1)
    options = {"weights": np.arange(16) % 3, "floats": floats}
    expected = by_entries(A, y, **options)
    with patch.object(tall, "SMALLEST", 0), patch.object(tall, "_RUN", 7):
        s = pickle.loads(pickle.dumps(xr.lstsq(A, y, **options)))
        assert (s.x, s.rss, s.rank, s.residual) == (expected.x, expected.rss, 2, expected.residual)


def test_a_frame_keeps_the_type_of_each_column():
    frame = pandas.DataFrame({"k": 2**60 + np.arange(20), "a": np.arange(20, dtype="f4") ** 2 / 10})
    rows = [[2**60 + k, Fraction(k * k, 10)] for k in range(20)]
    expected = xr.lstsq(rows, np.arange(20) % 3)
    for smallest in 0, 10**9:
        with patch.object(tall, "SMALLEST", smallest):
            s = pickle.loads(pickle.dumps(xr.lstsq(frame, np.arange(20) % 3, floats="decimal")))
            assert (s.x, s.residual) == (expected.x, expected.residual)


def test_bad_entries_are_refused_by_place():
    A, y, last = np.ones((20_000, 2)), np.ones(20_000), np.arange(20_000) == 19_999
    frame = pandas.DataFrame({"k": last, "a": np.where(last, np.nan, 1)})
    for matrix, weights, message in [
        (A, 1 - 2 * last, "weights, entry 20000: a weight cannot be negative"),
        (A, np.where(last, np.inf, 1), "weights, entry 20000: .* finite"),
        (np.where(last[:, None], complex(1, np.nan), A), None, "A, row 20000, column 1: .* finite"),
        (frame, None, "A, row 20000, column .a.: .* finite"),
    ]:
        with pytest.raises(xr.InputError, match=message):
            xr.lstsq(matrix, y, weights=weights)


def test_the_int64_sums_are_flushed_in_time():
    n = 1_300_000
    s = xr.lstsq(np.full((n, 1), 1 - 2.0**-53), np.arange(n) % 2)
    assert (s.x[0], s.rss) == (1 / (2 - Fraction(1, 2**52)), Fraction(n, 4))


@pytest.mark.parametrize("bad", [np.nan, -np.inf])
@pytest.mark.parametrize("wrap", [np.asarray, lambda A: da.from_array(A, 3000)])
def test_nan_and_infinity_are_refused_with_their_position(bad, wrap):
    A = np.ones((10_000, 3))
    A[7776, 1] = bad
    with pytest.raises(xr.InputError, match="A, row 7777, column 2"):
        xr.lstsq(wrap(A), np.ones(10_000))


def test_options_and_certificates_on_the_tall_path():
    A, y = generator.integers(-5, 6, (7000, 3)), generator.integers(-5, 6, 7000)
    options = {
        "weights": np.arange(7000) % 3,
        "prior": [1, 2, 3],
        "constraints": ([[1, 1, 0]], [1]),
    }
    s = xr.lstsq(pandas.DataFrame(A), y, **options)
    assert s.x == xr.lstsq(A.tolist(), y.tolist(), method="rank-greville", **options).x
    s.certificate.verify()
    assert pickle.loads(pickle.dumps(s)).residual == s.residual


def test_rows_that_changed_afterwards_are_not_trusted():
    A, y = generator.standard_normal((10_000, 2)), generator.standard_normal(10_000)
    s = xr.lstsq(A, y)
    A[5, 0] += 1
    with pytest.raises(xr.InputError, match="changed"):
        _ = s.residual


def test_a_memory_map_is_read_in_blocks(tmp_path):
    import tracemalloc

    A, y = generator.standard_normal((400_000, 5)), generator.standard_normal(400_000)
    np.save(tmp_path / "A.npy", A)
    expected = xr.lstsq(A, y).x
    tracemalloc.start()
    x = xr.lstsq(np.load(tmp_path / "A.npy", mmap_mode="r"), y).x
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert x == expected
    assert peak < A.nbytes / 4


@pytest.mark.parametrize("chunks", [(1, 3), (7, 1), (64, 2), (200, 3)])
def test_any_chunking_gives_the_same_answer(chunks):
    A, y = generator.standard_normal((200, 3)), generator.standard_normal(200)
    A[:, 2] = A[:, 0]
    s = xr.lstsq(da.from_array(A, chunks), da.from_array(y, 33))
    assert (s.x, s.rank) == (by_normal_equations(A, y), 2)
    s.certificate.verify()


@pytest.mark.slow
def test_a_cluster_survives_the_loss_of_a_worker(tmp_path):
    A, y, marker = (
        generator.standard_normal((2000, 3)),
        generator.standard_normal(2000),
        tmp_path / "lost",
    )

    def dies_once(block, block_id=None):
        if block_id == (9, 0) and not marker.exists():
            marker.write_text(str(os.getpid()))
            os._exit(1)
        return block

    with LocalCluster(**TWO_WORKERS, local_directory=tmp_path) as cluster, Client(cluster):
        x = xr.lstsq(da.from_array(A, (100, 3)).map_blocks(dies_once, meta=A[:0]), y).x
    assert int(marker.read_text()) != os.getpid()
    assert x == by_normal_equations(A, y)


def spread_out(guard):
    """Each kind of problem on Dask, where `guard` passes the runs of rows, and then in memory."""
    dd = pytest.importorskip("dask.dataframe")
    A, y, w = generator.standard_normal((60, 2)), generator.standard_normal(60), np.arange(60) % 3
    numbers = pandas.DataFrame({"a": A[:, 0], "k": 2**60 + np.arange(60) ** 2, "b": w == 1})
    table = numbers.assign(y=y, w=w, kind=["u", "v"] * 25 + ["z"] * 10, name="some words")
    table.loc[:19, "a"] = np.nan  # A whole partition is dropped.

    def lazy(data):
        if isinstance(data, np.ndarray):
            return da.from_array(data, (25, 2)[: data.ndim]).map_blocks(guard, meta=data[:0])
        frame = dd.from_pandas(data, npartitions=3)
        return frame.map_partitions(guard, meta=frame._meta)

    def fitted(put):
        with pytest.warns(xr.ReadingNote):
            found = xr.fit(put(table), "y", categorical="kind", weights="w", floats="decimal")
        return found.coefficients, found.r_squared, found.n_rows, found.notes

    def extended(rows, keep_rows, put):
        model = xr.RecursiveLeastSquares(rows.shape[1], keep_rows=keep_rows)
        model.extend(put(rows), put(y), put(w))
        return model.x, model.rss, model.n_rows

    for answer in (
        lambda put: xr.lstsq(put(A), put(y), weights=put(w)).x,
        lambda put: xr.lstsq(put(A + 1j * A[::-1]), put(y * 1j), floats="decimal").x,
        lambda put: xr.lstsq(put(numbers), put(table["y"])).x,
        lambda put: xr.rank(put(A[:, [0, 0]] * [1, 2j])),
        lambda put: xr.rank(put(numbers)),
        fitted,
        partial(extended, A * 1j + A[::-1], False),
        partial(extended, numbers, True),
    ):
        yield partial(answer, lazy), answer(lambda data: data)


def sizes_sent_back(schedule, sizes):
    """A Dask scheduler that notes the most rows in any array or frame that a result holds."""

    def most_rows(result):
        if isinstance(result, list | tuple):
            return max(map(most_rows, result), default=0)
        return len(result) if isinstance(result, np.ndarray | pandas.core.generic.NDFrame) else 0

    def get(*arguments, **options):
        result = schedule(*arguments, **options)
        sizes.append(most_rows(result))
        return result

    return dask.config.set(scheduler=get)


def test_threads_send_back_only_sums():
    for answer, expected in spread_out(lambda rows: rows):
        with sizes_sent_back(dask.threaded.get, sizes := []):
            assert answer() == expected
        assert set(sizes) == {0}


@pytest.mark.slow
def test_two_processes_send_back_only_sums(tmp_path):
    here = os.getpid()

    def elsewhere(rows):
        assert os.getpid() != here or not len(rows)
        return rows

    with (
        LocalCluster(**TWO_WORKERS, local_directory=tmp_path) as cluster,
        Client(cluster) as client,
    ):
        for answer, expected in spread_out(elsewhere):
            with sizes_sent_back(client.get, sizes := []):
                assert answer() == expected
            assert set(sizes) == {0}


def test_a_fit_on_dask_fetches_its_rows_on_request():
    dd = pytest.importorskip("dask.dataframe")
    table = pandas.DataFrame({"x": range(6), "y": [0, 1, 4, 9, 16, 25], "w": [1] * 5 + [-1]})
    frame, expected = dd.from_pandas(table, npartitions=2), xr.fit(table, "y", columns="x")
    found = pickle.loads(pickle.dumps(xr.fit(frame, "y", columns="x")))
    assert (found.residuals, found.p_values) == (expected.residuals, expected.p_values)
    assert xr.fit(frame.astype(str), "y", columns="x").coefficients == expected.coefficients
    with pytest.raises(xr.InputError, match=r"row 6, column .w.: a weight cannot be negative"):
        xr.fit(frame, "y", weights="w")
