"""Ridge regression and late regressors, against SymPy's solution of the same equations."""

import json
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import exactrls as xr
from exactrls import checker
from exactrls.solvers import ridge as solver
from tests.helpers import DATA, METHODS, run

Model = xr.RecursiveLeastSquares
A, Y = [[1, 1, 2], [1, 2, 3], [1, 3, 4], [2, 0, 2]], [2, 3, 5, 1]


def expected(rows, y, ridge, weights=None, prior=None, constraints=None):
    rows, y = sp.Matrix(rows), sp.Matrix(y)
    m, W = rows.cols, sp.diag(*(weights or [1] * rows.rows))
    G = rows.H * W * rows + ridge * sp.eye(m)
    b = rows.H * W * y + ridge * (sp.Matrix(prior) if prior else sp.zeros(m, y.cols))
    if constraints:
        E, f = map(sp.Matrix, constraints)
        G, b = sp.Matrix([[G, E.H], [E, sp.zeros(E.rows)]]), b.col_join(f)
    return (
        G.expand()
        .to_DM()
        .to_field()
        .lu_solve(b.expand().to_DM().convert_to(G.expand().to_DM().to_field().domain))
        .to_Matrix()[:m, :]
    )


def drawn(rng, n, m):
    return [[rng.randint(-2, 2) for _ in range(m)] for _ in range(n)]


def document(solution, tmp_path):
    solution.certificate.save(tmp_path / "c.json")
    return json.loads((tmp_path / "c.json").read_text())


@pytest.mark.parametrize("seed", range(16))
def test_every_option_agrees_with_sympy_and_is_certified(seed, tmp_path):
    rng = random.Random(seed)
    n, m, k, ridge = rng.randint(1, 5), rng.randint(2, 4), rng.randint(1, 2), Fraction(seed + 1, 7)
    rows, y = drawn(rng, n, m), drawn(rng, n, k)
    options = {
        "weights": rng.choice([None, [rng.randint(0, 3) for _ in range(n)]]),
        "prior": rng.choice([None, drawn(rng, m, k)]),
        "constraints": rng.choice([None, None, ([[1] * m], drawn(rng, 1, k))]),
    }
    found = xr.lstsq(rows, y, ridge=ridge, method=METHODS[max(seed % 8 - 3, 0)], **options)
    x, plain = expected(rows, y, ridge, **options), xr.lstsq(rows, y, **options)
    miss = sp.Matrix(y) - sp.Matrix(rows) * x
    assert found.x.to_sympy() == x
    assert list(found.rss) == list(
        (miss.T * sp.diag(*(options["weights"] or [1] * n)) * miss).diagonal()
    )
    assert (found.rank, found.is_consistent) == (plain.rank, plain.is_consistent)
    assert (found.ridge, found.pinv) == (ridge, plain.pinv)
    checker.check(document(pickle.loads(pickle.dumps(found)), tmp_path))


@pytest.mark.slow
def test_tall_and_dask_arrays(tmp_path):
    da = pytest.importorskip("dask.array")
    rng = np.random.default_rng(1)
    rows, y = rng.integers(-9, 9, (5000, 4)), rng.integers(-9, 9, 5000)
    x = sp.Matrix(rows.T @ rows + 3 * np.eye(4, dtype=int)).solve(sp.Matrix(rows.T @ y + 3))
    for given, kind in (
        ((rows, y), "lstsq"),
        ((da.from_array(rows, 2000), da.from_array(y)), "normal"),
    ):
        found = xr.lstsq(*given, ridge=3, prior=[1] * 4)
        assert (found.x.to_sympy(), found.certificate.kind) == (x, kind)
        checker.check(document(found, tmp_path))


@pytest.mark.parametrize("keep_rows", [True, False])
def test_false_certificates_are_refused(keep_rows, tmp_path):
    model = Model(3, ridge=2, prior=[1, 0, 1], keep_rows=keep_rows)
    model.extend(A, Y)
    true, plain = document(model.solution(), tmp_path), document(xr.lstsq(A, Y), tmp_path)
    checker.check(true)
    false = [true | {"ridge": [[text]]} for text in ("3", "0", "-2")]
    false += [true | {"prior": [["0"]] * 3}, true | {"rss": [["1"]]}, plain | {"ridge": [["1"]]}]
    false.append({key: value for key, value in true.items() if key != "ridge"})
    for spoiled in false:
        with pytest.raises(checker.FalseClaim):
            checker.check(spoiled)


def test_a_stationary_point_that_is_no_minimum_is_refused(tmp_path):
    true = document(xr.lstsq([[1]], [1], ridge=1), tmp_path)
    maximum = true | {"ridge": [["-2"]], "x": [["-1"]], "rss": [["4"]]}
    modular = true | {"field": {"kind": "prime", "p": "5"}, "x": [["3"]], "rss": [["4"]]}
    for spoiled in maximum, modular:
        with pytest.raises(checker.FalseClaim, match="a ridge that is real"):
            checker.check(spoiled)


def test_a_wrong_answer_never_leaves(monkeypatch):
    honest = solver.solution
    monkeypatch.setattr(solver, "solution", lambda *a: (honest(*a)[0] * 2, *honest(*a)[1:]))
    with pytest.raises(xr.CertificateError):
        xr.lstsq(A, Y, ridge=1)


def test_symbols_and_complex_numbers(tmp_path):
    t = sp.Symbol("t", positive=True)
    found, model = xr.lstsq(A, Y, ridge=t), Model(3, ridge=t)
    model.extend(A, Y)
    assert (found.x.to_sympy() - expected(A, Y, t)).applyfunc(sp.cancel).is_zero_matrix
    assert model.x == found.x
    document(found, tmp_path)
    xr.load_certificate(tmp_path / "c.json").verify()
    rows, model = [[1, sp.I], [sp.I, -1], [2, 1 + sp.I]], Model(2, ridge=2)
    model.extend(rows, [1, 2, 3])
    assert model.x.to_sympy() == expected(rows, [1, 2, 3], 2)
    assert model.rss == xr.lstsq(rows, [1, 2, 3], ridge=2).rss
    checker.check(document(model.solution(), tmp_path))


@pytest.mark.parametrize(
    ("ridge", "field", "message"),
    [
        (-1, None, "negative"),
        (sp.I, None, "not real"),
        (sp.Symbol("t", real=True), None, "positive=True"),
        (1, "GF(7)", "no meaning"),
        ([1, 2], None, "ridge"),
        (float("nan"), None, "ridge"),
    ],
)
def test_bad_ridges(ridge, field, message):
    with pytest.raises(xr.InputError, match=message):
        xr.lstsq(A, Y, ridge=ridge, field=field)
    with pytest.raises(xr.InputError, match=message):
        Model(3, ridge=ridge, field=field)


def test_zero_is_no_ridge():
    assert xr.lstsq(A, Y, ridge=0).x == xr.lstsq(A, Y).x
    assert xr.lstsq([[1]], [2], ridge=0, field="GF(7)").ridge == 0


def test_the_covariance_is_that_of_the_linear_map():
    rows, spread = sp.Matrix(A), sp.diag(1, 2, 3)
    miss = sp.Matrix(Y) - rows * rows.pinv() * sp.Matrix(Y)
    s2, M = miss.dot(miss) / 2, (rows.T * rows + 2 * sp.eye(3)).inv()
    noise = s2 * M * rows.T * rows * M
    assert xr.lstsq(A, Y, ridge=2).covariance.to_sympy() == noise
    for track in True, False:
        model = Model(3, ridge=2, prior_covariance=spread, track_covariance=track)
        model.extend(A, Y)
        assert model.covariance.to_sympy() == noise + 4 * M * spread * M
    fixed = [[1, 0, 0]], [0]
    L = expected(A, sp.eye(4), 2, constraints=(fixed[0], [[0] * 4]))
    s2 = xr.lstsq(A, Y, constraints=fixed).rss / 2
    assert xr.lstsq(A, Y, ridge=2, constraints=fixed).covariance.to_sympy() == s2 * L * L.T


@pytest.mark.parametrize(
    "options",
    [{"method": method} for method in METHODS]
    + [{"keep_rows": False}, {"track_pinv": True, "track_covariance": True}],
)
def test_a_model_keeps_its_ridge_through_every_change(options, tmp_path):
    rng, prior, rows, ys, weights = random.Random(5), [1, -1], [], [], []
    model = Model(2, ridge="3/2", prior=prior, **options)
    assert model.x == prior
    for turn in range(9):
        if turn == 3:
            model.add_columns(2, prior=[4, 5])
            prior, rows = [*prior, 4, 5], [[*row, 0, 0] for row in rows]
        if turn == 6:
            model.save(tmp_path / "m.json")
            model = pickle.loads(pickle.dumps(Model.load(tmp_path / "m.json")))
        if turn > 5:
            model.remove(rows.pop(0), ys.pop(0), weights.pop(0))
        rows, ys = rows + drawn(rng, 1, len(prior)), [*ys, turn]
        weights.append(rng.randint(1, 3))
        before = model.x.to_sympy()
        step = (
            model.extend(rows[-1:], ys[-1:], weights[-1:])[0]
            if turn % 2
            else model.add(rows[-1], turn, weights[-1])
        )
        x = expected(rows, ys, Fraction(3, 2), weights, prior)
        assert model.x.to_sympy() == x == before + step.gain.to_sympy() * step.prior_residual
        batch = xr.lstsq(rows, ys, ridge="3/2", prior=prior, weights=weights)
        assert (model.rss, model.rank, model.solution().x) == (batch.rss, batch.rank, batch.x)
        if model.n_rows > model.rank:
            assert model.covariance == batch.covariance
        if model.keep_rows:
            assert model.pinv == batch.pinv


def test_merging_counts_the_ridge_once():
    first, second = Model(3), Model(3, ridge=2)
    first.extend(A[:2], Y[:2])
    second.extend(A[2:], Y[2:])
    for merged in first.copy().merge(second), second.copy().merge(first).merge(Model(3, ridge=2)):
        assert merged.x.to_sympy() == expected(A, Y, 2)
    with pytest.raises(xr.InputError, match="ridges differ"):
        second.merge(Model(3, ridge=1))
    with pytest.raises(xr.InputError, match="no meaning"):
        Model(3, field="GF(7)").merge(Model(3, ridge=1))


def test_the_stored_samples_open():
    model = Model.load(DATA / "models-v2" / "ridge.json")
    assert model.x.to_sympy() == expected(A, Y, 2)
    checker.check(checker.load(DATA / "certificates-v1" / "ridge.json"))


@pytest.mark.parametrize("method", ["auto", "greville"])
@pytest.mark.parametrize(
    ("variance", "block"),
    [(3, sp.diag(3, 3)), ([3, "1/2"], sp.diag(3, sp.S.Half)), ([[2, 1], [1, 2]],) * 2],
)
def test_new_regressors_start_from_their_prior(method, variance, block):
    model = Model(3, prior=[1, 0, 0], method=method)
    model.extend(A, Y)
    model.add_columns(2, prior=[7, "1/3"], prior_variance=variance)
    assert list(model.x)[3:] == [7, Fraction(1, 3)]
    model.add([1, 0, 1, 1, 2], 4)
    rows, y = sp.Matrix([*([*row, 0, 0] for row in A), [1, 0, 1, 1, 2]]), sp.Matrix([*Y, 4])
    X, g = rows.pinv(), sp.Matrix([1, 0, 0, 7, sp.Rational(1, 3)])
    P, miss = sp.eye(5) - X * rows, y - rows * X * y
    assert model.x.to_sympy() == X * y + P * g
    inherited = P * sp.diag(sp.zeros(3), sp.Matrix(block)) * P
    assert model.covariance.to_sympy() == miss.dot(miss) / 2 * X * X.T + inherited


def test_the_prior_of_new_regressors_is_read_like_any_input():
    model = Model(1)
    model.add([1], 2)
    for bad in (
        {"prior": [1, 2, 3]},
        {"prior": "many"},
        {"prior_variance": -1},
        {"prior_variance": [1, 2, 3]},
        {"prior_variance": [[1, 2], [2, 1]]},
        {"prior_variance": np.eye(3, dtype=int)},
    ):
        with pytest.raises(xr.InputError, match="prior"):
            model.add_columns(2, **bad)
    model.add_columns(0, prior=1, prior_variance=1)
    model.add_columns(2, prior=sp.sqrt(2))
    model.add_columns(1, prior=np.int64(3), prior_variance=np.array([2]))
    model.add_columns(2, prior=sp.Matrix([4, 5]), prior_variance=sp.eye(2))
    assert list(model.x) == [2, sp.sqrt(2), sp.sqrt(2), 3, 4, 5]


def test_the_commands(tmp_path):
    text = run("lstsq", "1 0; 0 1", "2; 4", "--ridge", "1").stdout
    assert "for λ = 1.\nResidual sum of squares: 5\n" in text
    found = json.loads(run("lstsq", "1 0; 0 1", "2; 4", "--ridge", "1", "--format", "json").stdout)
    assert (found["x"], found["ridge"]) == (["1", "2"], "1")
    stream = "stream", "--state", tmp_path / "s.json", "--window", 1
    assert run(*stream, "--ridge", "0.5", stdin="1,3\n").stdout == "1 row, rank 1: x = 2\n"
    assert run(*stream, stdin="1,6\n").stdout == "1 row, rank 1: x = 4\n"
    assert run(*stream, "--ridge", "1/2", stdin="1,6\n").exit_code == 0
    assert run(*stream, "--ridge", "2", stdin="1,6\n").exit_code == 2
    assert run("lstsq", "1 0; 0 1", "2; 4", "--ridge", "-1").exit_code == 2
