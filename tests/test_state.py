"""Nothing is lost: no file, no row of a shared model, and no setting of another library."""

import copy
import csv
import decimal
import json
import os
import pickle
import random
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from fractions import Fraction

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
import sympy

import exactrls as xr
from exactrls.display import expression_text
from exactrls.locks import locked
from exactrls.reading.tables.splitting import _csv_record
from tests.helpers import COMMAND, run

posix = pytest.mark.skipif(os.name != "posix", reason="it uses signals, links or /dev")
TABLE = "x,y\n1,2\n2,5\n"
Model = xr.RecursiveLeastSquares


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d.csv").write_text(TABLE)
    (tmp_path / "old").write_text("old")
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@posix
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stream d.csv --output d.csv", "same file"),
        ("stream d.csv --state hard", "same file"),
        ("stream d.csv --state new --output ./new", "same file"),
        ("pinv d.csv --output soft", "same file"),
        ("pinv d.csv --output missing/../d.csv", "same file"),
        ("pinv soft --certificate hard", "same file"),
        ("pinv 1 --certificate old --output old", "same file"),
        ("read d.csv:A --output d.csv", "same file"),
        ("lstsq 1;2 d.csv --output d.csv", "same file"),
        ("solve d.csv 1;2 --certificate d.csv", "same file"),
        ("fit d.csv --target y --plot d.csv", "same file"),
        ("audit 1 --pinv d.csv --output d.csv", "same file"),
        ("audit 1 --rhs 1 --solution d.csv --plot soft", "same file"),
        ("pinv 1 --certificate new --output missing/out", "cannot write"),
        ("pinv 1 --certificate new --output .", "cannot write"),
        ("pinv 1 --certificate new --output /dev/fd/987", "cannot write"),
        ("stream d.csv --output old --state missing/state", "cannot write"),
        ("exercise 2 2 --output frozen", "read-only"),
        ("stream d.csv --output frozen", "read-only"),
        ("stream old --output d.csv --state new", "old"),
        ("stream absent.csv --output old", "cannot read"),
    ],
)
def test_a_refused_command_changes_no_file(folder, line, message):
    os.link("d.csv", "hard")
    os.symlink("d.csv", "soft")
    (folder / "frozen").touch(0o444)
    before, result = contents(folder), run(*line.split())
    assert (result.exit_code, result.stdout, contents(folder)) == (2, "", before)
    assert message in result.stderr


def test_a_verdict_never_replaces_its_certificate(folder):
    xr.pinv([[1, 2]]).certificate.save("c.json")
    before, result = contents(folder), run("verify", "c.json", "--output", "c.json")
    assert (result.exit_code, contents(folder)) == (2, before)
    assert "same file" in result.stderr


def test_a_column_may_share_its_name_with_the_output(folder):
    (folder / "y").touch()
    assert run("fit", "d.csv", "--target", "y", "--output", "y").exit_code == 0
    assert run("pinv", "1", "--output", os.devnull, "--certificate", os.devnull).exit_code == 0


@pytest.mark.parametrize(
    ("line", "stream", "mode"),
    [("stream --output d.csv", "stdin", "r"), ("read d.csv", "stdout", "a")],
)
def test_redirections_count_as_files(folder, line, stream, mode):
    with open("d.csv", mode) as file:
        done = subprocess.run([*COMMAND, *line.split()], **{stream: file})
    assert (done.returncode, (folder / "d.csv").read_text()) == (2, TABLE)


@posix
@pytest.mark.parametrize(("line", "added"), [("pinv 2", "1/2\n"), ("stream d.csv", "1,1,2\n")])
def test_a_descriptor_is_appended_to(folder, line, added):
    with open("old", "a") as log:
        os.symlink(f"/dev/fd/{log.fileno()}", "link")
        assert run(*line.split(), "--format", "csv", "--output", "link").exit_code == 0
    assert (folder / "old").read_text().startswith("old" + added)


@posix
def test_standard_output_by_name_is_appended_to(folder):
    with open("old", "a") as log:
        subprocess.run([*COMMAND, "pinv", "2", "--format=csv", "--output=/dev/stdout"], stdout=log)
    assert (folder / "old").read_text() == "old1/2\n"


def test_save_refuses_a_read_only_file(folder):
    os.chmod("old", 0o444)
    for saved in Model(1), xr.pinv("1").certificate:
        with pytest.raises(xr.InputError, match="read-only"):
            saved.save("old")
    assert (folder / "old").read_text() == "old"


def test_a_lock_outlasts_a_save(folder):
    with locked("s"):
        Model(1).save("s")
        for line in "stream d.csv --state ./s", "pinv 1 --output s":
            assert "in use" in run(*line.split()).stderr
    assert run("stream", "d.csv", "--state", "s").exit_code == 0
    assert (Model.load("s").n_rows, sorted(contents(folder))) == (2, ["d.csv", "old", "s"])


@posix
@pytest.mark.parametrize(("name", "status", "n_rows"), [("SIGHUP", 129, 3), ("SIGKILL", -9, 2)])
def test_a_second_stream_is_refused_until_the_first_ends(folder, name, status, n_rows):
    with subprocess.Popen(
        [*COMMAND, "stream", "--state", "s"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as first:
        first.stdin.write(b"1,2\n")
        first.stdout.readline()
        second = run("stream", "d.csv", "--state", "s")
        first.send_signal(getattr(signal, name))
        assert (second.exit_code, first.wait(30)) == (2, status)
    assert run("stream", "d.csv", "--state", "s").exit_code == 0
    assert Model.load("s").n_rows == n_rows


@contextmanager
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        yield pipe


def test_a_stream_with_state_reports_a_closed_output(folder):
    with closed_pipe() as pipe:
        command = [*COMMAND, "stream", "d.csv", "--state", "s"]
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, Model.load("s").n_rows) == (2, 1)
    assert "stopped at d.csv, line 2" in done.stderr


@pytest.mark.parametrize("unbuffered", ["1", pytest.param("", marks=pytest.mark.slow)])
def test_a_false_certificate_exits_1_with_nobody_listening(folder, unbuffered):
    xr.pinv("2").certificate.save("c")
    (folder / "c").write_text(json.dumps(json.loads((folder / "c").read_text()) | {"rank": 0}))
    with closed_pipe() as pipe:
        command, env = [*COMMAND, "verify", "c", "--format=json"], {"PYTHONUNBUFFERED": unbuffered}
        done = subprocess.run(command, stdout=pipe, stderr=pipe, env=os.environ | env)
    assert done.returncode == 1


def together(*jobs):
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(len(jobs)) as pool:
            return [future.result(60) for future in [pool.submit(job) for job in jobs]]
    finally:
        sys.setswitchinterval(interval)


def test_threads_lose_no_row_and_see_whole_states():
    model, n = Model(1, track_pinv=True, track_covariance=True), 40
    model.extend([[1], [1]], [0, 0])

    def write():
        for _ in range(n):
            model.extend([[1]], [1])
            model.add([1], 7)
            model.remove([1], 7)

    def look():
        for _ in range(10):
            twin = pickle.loads(pickle.dumps(model))
            assert twin.solution().x == twin.x
            assert model.covariance[0, 0] >= 0
            assert sum(model.pinv[0]) == 1

    together(write, write, write, write, look)
    assert (model.n_rows, model.x) == (4 * n + 2, [Fraction(4 * n, 4 * n + 2)])


def test_merging_both_ways_does_not_deadlock():
    a, b = Model(1, keep_rows=False), Model(1, keep_rows=False)
    a.add([1], 3)
    together(lambda: [a.merge(b) for _ in range(50)], lambda: [b.merge(a) for _ in range(50)])
    assert a.x == b.x == [3]


def test_copies_do_not_see_each_others_rows():
    model = Model(1)

    def grow(y):
        twin = copy.copy(model)
        for _ in range(20):
            twin.add([1], y)
        return twin.solution().x[0]

    assert together(*(lambda y=y: grow(y) for y in range(6))) == list(range(6))


def test_threads_leave_flints_precision():
    def root(k):
        return [xr.Matrix([[sympy.sqrt(k)]]).to_numpy()[0, 0] for _ in range(10)][-1]

    before = flint.ctx.prec
    assert together(*(lambda k=k: root(k) for k in (2, 3, 5))) == list(np.sqrt([2, 3, 5]))
    assert flint.ctx.prec == before


def many_results(folder):
    A, big = np.array([[1.0, 2], [3, 4.5], [5, 7]]), 10**700
    wide = np.ldexp(np.arange(1.0, 1201).reshape(600, 2), [-1074, 900])
    (folder / "long.csv").write_text(f'"a, b",y\n"{"1" * 50}",2\n3,4\n1,1\n')
    audits = [
        xr.audit_pinv(A, np.linalg.pinv(A).astype("f4")),
        xr.audit_pinv([[1e-300, 0], [0, 1e10]], [[0, 0], [0, 1e-10]]),
        xr.audit_lstsq(A, [1, 2, 4], [0.1, 1e-320]),
    ]
    found = [
        *audits,
        *(audit.ulps.tolist() for audit in audits),
        xr.pinv([[sympy.sqrt(2), sympy.cos(sympy.pi / 7)]]).to_numpy().tolist(),
        xr.pinv([[big, 1]]),
        xr.pinv([[decimal.Decimal("1.23456789"), 3]]),
        xr.pinv(A / 7, floats="decimal"),
        xr.pinv("1 a", field="GF(9)"),
        xr.lstsq(wide, np.ones(600), floats="binary").x,
        xr.Matrix(wide[:2], floats="binary").to_numpy().tolist(),
        xr.Matrix("A =\n\n   1.0e+03 *\n\n    1.2345    2.0000\n    3.0000    4.0000\n"),
        xr.explain("1 2; 3 5", method="orthonormal"),
        xr.fit(folder / "long.csv", "y"),
        xr.exercise(2, 2, seed=1),
    ]
    return list(map(repr, found))


def settings():
    return [
        [getattr(flint.ctx, name) for name in ("prec", "cap", "pretty", "threads")],
        repr(gmpy2.get_context()),
        repr(decimal.getcontext()),
        (np.geterr(), np.get_printoptions()),
        (csv.field_size_limit(), mpmath.mp.prec, sys.get_int_max_str_digits(), random.getstate()),
    ]


def test_global_settings_are_neither_read_nor_changed(folder):
    expected = many_results(folder)
    with ExitStack() as stack:
        for name, value in {"prec": 4, "cap": 1, "pretty": False, "threads": 2}.items():
            stack.callback(setattr, flint.ctx, name, getattr(flint.ctx, name))
            setattr(flint.ctx, name, value)
        stack.enter_context(gmpy2.context(precision=4, round=gmpy2.RoundUp, trap_inexact=True))
        stack.enter_context(decimal.localcontext(prec=2, capitals=0, traps=[decimal.Inexact]))
        stack.enter_context(np.errstate(all="raise"))
        stack.enter_context(np.printoptions(precision=1, legacy="1.13"))
        stack.enter_context(mpmath.workprec(4))
        stack.callback(csv.field_size_limit, csv.field_size_limit(5))
        stack.callback(sys.set_int_max_str_digits, sys.get_int_max_str_digits())
        sys.set_int_max_str_digits(640)
        before = settings()
        assert many_results(folder) == expected
        assert settings() == before


def test_records_are_split_as_csv_splits_them():
    generator = random.Random(0)
    for _ in range(2000):
        lines = ["".join(generator.choices('a ,""', k=generator.randint(1, 7))) for _ in range(3)]
        reader = csv.reader([*(line + "\n" for line in lines), ""], skipinitialspace=True)
        cells = [cell.strip() for cell in next(reader)]
        if reader.line_num <= 3:
            assert _csv_record(lines[0], iter(lines[1:]), ",", "") == (cells, reader.line_num)


def test_expressions_print_at_any_size():
    t = sympy.Symbol("t")
    assert expression_text(t + 10**5000) == "t + 1" + "0" * 5000
    assert expression_text(-3 * t**2 / 7 + sympy.S.Half) == str(-3 * t**2 / 7 + sympy.S.Half)


def test_a_condition_prints_at_any_size():
    assert f"t + 1{'0' * 5000} ≠ 0" in repr(xr.pinv([[sympy.Symbol("t") + 10**5000]]))


@pytest.mark.parametrize(
    "make",
    [
        lambda A: xr.audit_pinv(A, np.linalg.pinv(A).astype("f4"), rtol=1e-3),
        lambda A: xr.audit_pinv("3 0; 0 7", "0.3333 0; 0 0.1429"),
        lambda A: xr.audit_pinv(xr.Matrix("1 I"), [[0.5], [float("nan")]]),
        lambda A: xr.audit_lstsq(A, "1 2", xr.Vector([0, 1]), precision="float32"),
    ],
)
def test_an_audit_pickles(make):
    A = np.array([[1, 2], [3, 4.5]])
    audit = make(A)
    shown = repr(audit)
    A[:] = 0
    data = pickle.dumps(audit)
    assert repr(pickle.loads(data)) == shown
    assert data.count(b"exactrls.") == data.count(b"exactrls.pickling")


def test_a_step_over_a_prime_field_pickles():
    step = pickle.loads(pickle.dumps(Model(1, field="GF(7)").add([2], 3)))
    assert (step.independent, step.gain, step.prior_residual) == (True, [4], 3)


def test_a_prior_beside_galois_means_what_galois_means():
    galois = pytest.importorskip("galois")

    F = galois.GF(2**8, irreducible_poly=0x11B, compile="python-calculate")
    model = Model(2, prior=[0, 200])
    model.add(F([1, 0]), 77)
    assert model.x.to_numpy().tolist() == [77, 200]
    with pytest.raises(xr.InputError, match="beside galois"):
        Model(1, prior=[256]).add(F([1]), 1)
