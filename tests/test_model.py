import copy
import json
import os
import pickle
import subprocess
import sys
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations

import flint
import numpy as np
import pytest
import sympy

import exactrls as xr
from exactrls import RecursiveLeastSquares as Model
from exactrls.streaming import storage
from tests.helpers import DATA, METHODS, low_rank

ROWS, YS = [[1, 1, 1], [2, 0, 0], [0, 3, 3], [1, 0, 0]], [1, 2, 3, 5]


def filled(**options):
    model = Model(3, **options)
    model.extend(ROWS, YS)
    return model


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tracked", [False, True])
@pytest.mark.parametrize("unit", [1, sympy.I])
def test_every_step_matches_sympy(method, tracked, unit):
    A = sympy.Matrix(low_rank(5, 3, 2, size=3)) * sympy.diag(1, unit, 1)
    y, weights = sympy.Matrix([1, -2, 0, 4, 3]), [1, 2, sympy.S.Half, 3, 1]
    model, before = (
        Model(3, method=method, track_pinv=tracked, track_covariance=tracked),
        sympy.zeros(3, 1),
    )
    for n in range(1, 6):
        step, seen, W = (
            model.add(A[n - 1, :], y[n - 1], weights[n - 1]),
            A[:n, :],
            sympy.diag(*weights[:n]),
        )
        inverse = (seen.H * W * seen).expand().pinv().expand()
        gains = (inverse * seen.H * W).expand()
        x, residual = (gains * y[:n, :]).expand(), (y[:n, :] - seen * gains * y[:n, :]).expand()
        assert (model.x.to_sympy(), model.rank, model.n_rows) == (x, seen.rank(), n)
        assert (step.gain.to_sympy(), step.independent) == (gains[:, -1], n <= 2)
        assert step.prior_residual == (y[n - 1] - (A[n - 1, :] * before)[0]).expand()
        assert model.rss == (residual.H * W * residual)[0].expand()
        assert model.predict([1, 2, 3]) == (x[0] + 2 * x[1] + 3 * x[2]).expand()
        assert model.pinv.to_sympy() == seen.pinv().expand()
        if n > 2:
            assert model.covariance.to_sympy() == (model.rss / (n - 2) * inverse).expand()
        before = x


@pytest.mark.parametrize("method", METHODS)
def test_extend_has_the_steps_of_add(method):
    one, many = Model(3, method=method), Model(3, method=method)
    steps = [one.add(*given) for given in zip(ROWS, YS, [1, 0, 2, 1], strict=True)]
    assert list(map(repr, many.extend(ROWS, YS, [1, 0, 2, 1]))) == list(map(repr, steps))
    assert (many.x, many.n_rows, many.predict(ROWS)) == (one.x, 3, xr.Matrix(ROWS) @ one.x)


def test_trackers_update_and_do_not_start_again(monkeypatch):
    model = filled(track_pinv=True, track_covariance=True)
    expected = filled().pinv, filled().covariance
    monkeypatch.delattr("exactrls.streaming.model.pinv_of")
    monkeypatch.delattr("exactrls.greville.normal_sums.NormalSums.covariance")
    assert (model.pinv, model.covariance) == expected


@pytest.mark.parametrize("keep_rows", [True, False])
def test_a_prior_and_its_covariance(keep_rows):
    A, g, V = (
        sympy.Matrix(ROWS),
        sympy.Matrix([1, 2, 4]),
        sympy.Matrix([[2, 1, 0], [1, 2, 0], [0, 0, 1]]),
    )
    model, P = filled(prior=g, prior_covariance=V, keep_rows=keep_rows), sympy.eye(3) - A.pinv() * A
    assert Model(3, prior=g).x == [1, 2, 4]
    assert model.x.to_sympy() == A.pinv() * sympy.Matrix(YS) + P * g
    assert model.covariance.to_sympy() == model.rss / 2 * (A.T * A).pinv() + P * V * P
    assert model.solution().covariance == model.covariance
    model.solution().certificate.verify()
    with pytest.raises(xr.InputError, match="semidefinite"):
        Model(2, prior_covariance=[[1, 2], [2, 1]])


def test_merging_in_any_order():
    parts = [Model(3, prior=[1, 2, 4]), Model(3), Model(3, field="mpq"), Model(3)]
    for part, row, y in zip(parts, ROWS, YS, strict=True):
        part.add(row, y)
    for a, b, c, d in permutations(parts):
        assert a.copy().merge(b).merge(c.copy().merge(d)).x == xr.lstsq(ROWS, YS, prior=[1, 2, 4]).x
    assert [part.n_rows for part in parts] == [1] * 4


@pytest.mark.parametrize("method", METHODS)
def test_a_finite_field_model_recovers(method):
    model = Model(2, field="GF(2)", method=method)
    assert model.add([1, 1], 1).gain is None
    for name in "x", "rss", "pinv":
        with pytest.raises(xr.NoPseudoinverseError):
            getattr(model, name)
    step = model.add([1, 0], 0)
    assert (step.independent, step.prior_residual, model.rank, model.x) == (True, None, 2, [0, 1])


@pytest.mark.parametrize("options", [{}, {"keep_rows": False}, {"method": "greville"}])
def test_an_inferred_field_grows_and_a_named_one_does_not(options):
    t = sympy.Symbol("t")
    rows, model = [[1, 2], [1j, 1], [sympy.sqrt(2), 0], [t, 1]], Model(2, **options)
    for row in rows:
        model.add(row, 1, 2)
        model = pickle.loads(pickle.dumps(model))
    assert model.solution().x == xr.lstsq(rows, [1] * 4).x
    other = Model(2, field="symbolic", **options)
    other.add(["u", 3], 1, 2)
    assert other.merge(model).x == xr.lstsq([*rows, [sympy.Symbol("u"), 3]], [1] * 5).x
    for call in lambda m: m.add([1j, 1], 1), lambda m: m.merge(model):
        with pytest.raises(xr.InputError, match="not a rational"):
            call(Model(2, field="fraction", **options))


def test_without_rows():
    model = filled(keep_rows=False)
    for needy in lambda: model.pinv, lambda: model.solution().residual, model.remove_oldest:
        with pytest.raises(xr.InputError, match="keep_rows=False"):
            needy()
    for row, y in (
        ([0, 1, 0], 0),
        ([9, 0, 0], 2),
        ([2, 0, 0], 99),
    ):  # Off the span; too heavy; too far.
        with pytest.raises(xr.InputError, match="cannot remove"):
            model.remove(row, y)
    size = len(pickle.dumps(model))
    model.extend(ROWS * 500, YS * 500)
    assert len(pickle.dumps(model)) < size + 50
    with pytest.raises(xr.InputError, match="needs the rows"):
        Model(3, keep_rows=False, track_pinv=True)


@pytest.mark.parametrize("method", ["auto", "rank-greville"])
@pytest.mark.parametrize(
    "call",
    [
        lambda m: m.add([1, 2], 1),
        lambda m: m.add([1, "two", 3], 1),
        lambda m: m.add([1, 2, 3], float("nan")),
        lambda m: m.add([1, 2, 3], [1, 2]),
        lambda m: m.add([1, 2, 3], 1, -1),
        lambda m: m.add([flint.nmod(1, 5), 2, 3], 1),
        lambda m: m.add([1j, 2, "x"], 1),
        lambda m: m.remove([1j, 2, 3], 1),
        lambda m: m.extend([[1, 2, 4], [1, 2, "x"]], [1, 2]),
        lambda m: m.extend([[1, 2, 4]], [1, 2]),
        lambda m: m.extend([[1, 2, 4], [0, 0, 1]], [1, 2], [1, -2]),
        lambda m: m.remove([1, 1, 1], 2),
        lambda m: m.remove([1, 1, 1], 1, 2),
        lambda m: m.remove([3, 1, 1], 3),
        lambda m: m.merge(Model(2)),
        lambda m: m.merge(filled(field="GF(7)")),
        lambda m: m.merge(filled(keep_rows=False)),
        lambda m: m.merge(filled(prior=[2, 2, 2])),
        lambda m: m.merge(ROWS),
        lambda m: m.add_columns(-1),
    ],
)
def test_a_refusal_leaves_the_model_as_it_was(call, method):
    model = filled(method=method, prior=[1, 1, 1])
    before = pickle.dumps(model), model.x
    with pytest.raises(xr.InputError):
        call(model)
    assert (pickle.dumps(model), model.x) == before


@pytest.mark.parametrize(
    "clone", [Model.copy, copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_copies_are_independent(clone):
    model = filled(field="fmpq")
    other = clone(model)
    model.add([0, 0, 1], 1)
    other.add([0, 1, 0], 7)
    assert model.solution().x == xr.lstsq([*ROWS, [0, 0, 1]], [*YS, 1]).x
    assert other.solution().x == xr.lstsq([*ROWS, [0, 1, 0]], [*YS, 7]).x


def test_a_stream_of_typed_floats_warns_once():
    model = Model(1)
    with pytest.warns(xr.FloatReadingWarning) as caught:
        steps = [model.add([0.1], value) for value in (0.2, 0.3)]
    assert (len(caught), len(steps)) == (1, 2)


@pytest.mark.parametrize("name", ["rows", "summary"])
def test_version_1_samples_still_open(name):
    model = Model.load(DATA / "models-v1" / f"{name}.json")
    expected = xr.lstsq(ROWS, YS, weights=[1, 2, 1, "1/2"], prior=[1, 2, 4])
    assert (model.x, model.rss, model.n_rows, model.keep_rows) == (
        expected.x,
        expected.rss,
        4,
        name == "rows",
    )
    assert model.covariance != expected.covariance  # The prior's covariance came back too.


@pytest.mark.parametrize("name", ["rows", "summary"])
def test_damaged_and_newer_files_are_refused_by_name(name, write):
    text = (DATA / "models-v1" / f"{name}.json").read_text()
    faults = {
        text[: len(text) // 2]: "not JSON",
        text.replace('"4"', '"5"', 1): "checksum",
        text.replace('"version": 1', '"version": 3'): "newer",
        "[]": "not a saved",
    }
    for key in json.loads(text).keys() - {"format", "version", "sha256"}:
        body = {k: [[7]] if k == key else v for k, v in json.loads(text).items() if k != "sha256"}
        faults[json.dumps(body | {"sha256": storage._digest(body)})] = "damaged|unknown field"
    for content, message in faults.items():
        with pytest.raises(xr.InputError, match=rf"state\.json: .*({message})"):
            Model.load(write(content, "state.json"))


@pytest.mark.skipif(os.name != "posix", reason="it uses SIGKILL")
def test_a_kill_during_save_leaves_the_old_file(tmp_path):
    filled().save(tmp_path / "state.json")
    code = (
        "import os, sys, exactrls; os.fsync = lambda _: os.kill(os.getpid(), 9);"
        "exactrls.RecursiveLeastSquares(5).save(sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", code, tmp_path / "state.json"]).returncode == -9
    assert Model.load(tmp_path / "state.json").x == filled().x


class Counting(xr.Field):
    name, definite, operations = "counting", True, 0

    def __init__(self):
        self.zero, self.one = Counted(Fraction(0)), Counted(Fraction(1))

    def convert(self, value):
        return value if isinstance(value, Counted) else Counted(Fraction(value))


def _counted(operation):
    def method(*operands):
        Counting.operations += 1
        return Counted(operation(*(operand.value for operand in operands)))

    return method


@dataclass(frozen=True)
class Counted:
    value: Fraction
    __add__, __sub__, __neg__ = map(
        _counted, (Fraction.__add__, Fraction.__sub__, Fraction.__neg__)
    )
    __mul__, __truediv__ = map(_counted, (Fraction.__mul__, Fraction.__truediv__))


def costs(n, m, r, **options):
    """The field operations of each update."""
    model, counts = Model(m, field=Counting(), **{"method": "rank-greville"} | options), []
    for row in low_rank(n, m, r, size=3).tolist():
        Counting.operations = 0
        model.add(row, 1)
        _ = model.x
        counts.append(Counting.operations)
    assert model.rank == r
    return np.array(counts)


@pytest.mark.parametrize(("m", "r"), [(10, 4), (40, 4), (40, 8), (12, 12)])
def test_an_update_costs_mr_operations_whatever_n_is(m, r):
    counts = costs(40, m, r)
    assert 4 * m * r <= counts[-1] <= counts.max() <= 22 * m * r
    assert len(set(counts[r + 3 :])) == 1


def test_the_costs_of_the_trackers_and_of_grevilles_algorithm():
    m, plain = 12, costs(30, 12, 2)
    covariance = costs(30, m, 2, track_covariance=True) - plain
    assert len(set(covariance[5:])) == 1
    assert m * m <= covariance[-1] <= 12 * m * m
    for growing in costs(30, m, 2, track_pinv=True), costs(30, m, 2, method="greville"):
        (slope,) = set(np.diff(growing[5:]))
        assert m <= slope <= 10 * m
