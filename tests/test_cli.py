import json
import os
import signal
import subprocess
import sys
import time
from contextlib import nullcontext

import numpy as np
import pytest

import exactrls as xr
from tests.helpers import COMMAND, fractions, low_rank, run, run_json

posix = pytest.mark.skipif(os.name != "posix", reason="it uses signals or a pseudo-terminal")
PIPES = {
    "stdin": subprocess.PIPE,
    "stdout": subprocess.PIPE,
    "stderr": subprocess.PIPE,
    "text": True,
}
STREAM = [[1, 1, 1], [2, 2, 3], [1, 0, 2], [0, 1, 5], [3, 1, 1]]


def lines_of(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def solution_of(rows):
    return xr.lstsq([row[:-1] for row in rows], [row[-1] for row in rows]).x.tolist()


def test_pinv_as_text():
    assert run("pinv", "-1 2; -2 4; -3 6").stdout == (
        "Pseudoinverse (2×3), rank 1\n\n  -1/70  -1/35  -3/70\n   1/35   2/35   3/35\n\n"
        "Checked exactly: the four Penrose equations, and the rank.\n"
    )


def test_lstsq_says_when_the_solution_is_not_unique():
    assert "not unique" in run("lstsq", "1 1; 2 2", "1 3").stdout
    assert "not unique" not in run("lstsq", "1 0; 0 2", "1 3").stdout
    result = run_json("lstsq", "-", "1 3", stdin="1,1\n2,2\n")
    assert [result[key] for key in ("x", "rank", "rss", "nullspace")] == [
        ["7/10"] * 2,
        1,
        "1/5",
        [["-1"], ["1"]],
    ]
    assert run_json("lstsq", "1; 1", "1 2; 3 4")["x"] == [["2", "3"]]


def test_long_fractions_are_marked_decimals():
    text = run("pinv", f"{3**70} 0").stdout
    assert "≈3.99496e-34" in text
    assert "--format json" in text
    assert "≈0.333\n" in run("pinv", "3", "--digits", 3).stdout
    assert run("pinv", "3", "--format", "latex").stdout.count(r"\frac{1}{3}") == 1


@pytest.mark.parametrize("form", ["csv", "json"])
@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("1 2; 3 4; 5 7", None),
        ("1/2 1/234", None),
        ("7", None),
        ("1e-5000; 1", None),
        ("-I", None),
        ("-I 0; 0 -I", None),
        ("1+2i 3; 0 I", None),
        ("sqrt(2) CRootOf(x^3-x-1,0); 0 1", None),
        ("1 2; 3 4", "GF(7)"),
        ("a 1; 1 0", "GF(4)"),
        ('t "a b"', "symbolic"),
    ],
)
def test_our_output_reads_back_unchanged(text, field, form, tmp_path):
    text, flags = text.replace('"a b"', ',"a b"'), ["--field", field] if field else []
    assert run("pinv", text, *flags, "--format", form, "--output", tmp_path / "X").exit_code == 0
    is_noted = (field, form) == ("symbolic", "json")
    with pytest.warns(xr.ReadingNote, match='key "conditions"') if is_noted else nullcontext():
        found = xr.read_matrix(tmp_path / "X", field=field if form == "csv" else None)
    assert found == xr.pinv(text, field=field)


def test_certificates_and_verify(tmp_path):
    path = tmp_path / "c.json"
    for arguments in (
        ("pinv", "1 2; 2 4"),
        ("lstsq", "1 2; 2 4", "1 1"),
        ("solve", "1 2; 2 4", "1 2"),
    ):
        run(*arguments, "--certificate", path)
        assert (run("verify", path).exit_code, run_json("verify", path)["kind"]) == (
            0,
            arguments[0],
        )
        path.write_text(path.read_text().replace('"4"', '"5"'))
        assert (run("verify", path).exit_code, "does not hold" in run("verify", path).stderr) == (
            1,
            True,
        )


def test_a_mathematical_no_has_status_1():
    result = run("pinv", "1 2", "--field", "GF(5)")
    assert (result.exit_code, result.stdout, "1, 1 and 0" in result.stderr) == (1, "", True)
    assert run_json("solve", "1 2", "3", "--field", "GF(5)")["x"] == ["3", "0"]
    result = run("solve", "1 1; 2 2", "1 3", "--format", "json")
    assert (result.exit_code, json.loads(result.stdout)["witness"]) == (1, ["-2", "1"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pinv", "1 2; 3"], "MATRIX, row 2"),
        (["pinv", "missing.csv"], "missing.csv: no such file"),
        (["pinv", "."], "cannot read"),
        (["pinv", "-"], "standard input is empty"),
        (["pinv", "--fromat"], "no such option"),
        (["pinv", "1", "--field", "GF(6)"], "prime power"),
        (["pinv", "1", "--method", "svd"], "unknown method"),
        (["pinv", "1", "--format", "html"], "no html form"),
        (["pinv", "1", "--digits", "0"], "digits"),
        (["pinv", "1", "--output", "/no/such/folder/X"], "cannot write"),
        (["pinv", "1", "--encoding", "rot13"], "unknown encoding"),
        (["lstsq", "1 2; 3 4", "1 2 3"], "RHS has 3 entries, but MATRIX has 2 rows"),
        (["lstsq", "-", "-"], "only one"),
        (["verify", "missing.json"], "missing.json"),
        (["stream"], "no rows"),
        (["exercise", "2", "2", "--rank", "3"], "impossible"),
    ],
)
def test_bad_input_has_status_2(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize("window", [None, 2])
def test_stream(window):
    flags = ["--window", window] if window else []
    result = run("stream", "--format", "json", *flags, stdin="a,b,y\n" + lines_of(STREAM))
    for n, line in zip(range(1, 6), map(json.loads, result.stdout.splitlines()), strict=True):
        rows = STREAM[:n][-(window or n) :]
        assert (line["n_rows"], fractions(line["x"])) == (len(rows), solution_of(rows))


def test_stream_over_other_fields():
    result = run("stream", "--field", "GF(2)", stdin="1 1 1\n1 0 0\n")
    assert result.stdout == "1 row, rank 1: no pseudoinverse\n2 rows, rank 2: x = 0  1\n"
    assert (
        run("stream", "--field", "symbolic", "--format", "csv", stdin="t 1\n").stdout == "1,1,1/t\n"
    )


@pytest.mark.parametrize("bad", ["1,x,3", "1,2", "1,2,3,4", "1,nan,3"])
@pytest.mark.parametrize("flags", [[], ["--window", 3], ["--forget-rows"]])
def test_a_bad_line_saves_the_state_and_the_stream_resumes(tmp_path, bad, flags):
    flags = ["--state", tmp_path / "state.json", "--format", "json", *flags]
    result = run("stream", *flags, stdin=lines_of([*STREAM[:2], [bad], *STREAM[2:]]))
    assert (result.exit_code, len(result.stdout.splitlines()), "line 3" in result.stderr) == (
        2,
        2,
        True,
    )
    last = json.loads(run("stream", *flags, stdin=lines_of(STREAM[2:])).stdout.splitlines()[-1])
    assert fractions(last["x"]) == solution_of(STREAM[-3:] if "--window" in flags else STREAM)


def test_a_damaged_state_is_not_overwritten(write):
    path = write('{"format": "exactrls-model", "version": 99}', "state.json")
    result = run("stream", "--state", path, stdin="1 2\n")
    assert (result.exit_code, "state.json" in result.stderr, "99" in path.read_text()) == (
        2,
        True,
        True,
    )


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_stream_answers_each_row_at_once_and_saves_when_interrupted(tmp_path, number):
    quiet = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    with subprocess.Popen(
        [*COMMAND, "stream", "--state", tmp_path / "s.json"], env=quiet, **PIPES
    ) as process:
        for n, row in enumerate(STREAM, 1):
            print(lines_of([row]), end="", file=process.stdin, flush=True)
            assert process.stdout.readline().startswith(f"{n} row")
        process.send_signal(number)
        assert (process.wait(30), process.stderr.read()) == (128 + number, "")
    assert xr.RecursiveLeastSquares.load(tmp_path / "s.json").x.tolist() == solution_of(STREAM)


@posix
def test_long_work_shows_progress_in_a_terminal_and_stops_on_ctrl_c(tmp_path):
    import pty

    np.save(tmp_path / "A.npy", low_rank(400, 200, 100))
    command = [*COMMAND, "pinv", tmp_path / "A.npy", "--method", "rank-greville"]
    ours, theirs = pty.openpty()
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE) as piped,
        subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as shown,
    ):
        os.close(theirs)
        seen = b""
        while b"Adding rows" not in seen:
            seen += os.read(ours, 4096)
        time.sleep(0.5)
        for process in piped, shown:
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == -signal.SIGINT
        assert piped.stderr.read() == b""
    os.close(ours)


def test_a_small_job_loads_no_heavy_library():
    code = (
        "import sys, exactrls.cli; exactrls.cli.app(['pinv', '1 2; 3 4'], standalone_mode=False);"
        "print({'sympy', 'numpy', 'gmpy2', 'matplotlib', 'dask'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True)
        .stdout.strip()
        .endswith(b"set()")
    )
