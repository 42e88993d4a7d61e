"""What the page asks of Python. tests/test_web.py asks the same through a browser."""

import base64
import errno
import gzip
import html
import json
import random
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import exactrls
from exactrls import checker
from exactrls.limits import MAX_PAGE_BYTES, MAX_PAGE_SIDE
from exactrls.teaching.topics import TOPICS
from exactrls.web import tasks

DATA = Path(__file__).parent / "data"
TASKS = "read", "pinv", "lstsq", "solve", "rref", "subspaces", "qr", "cases"
ABSENT = "numpy", "gmpy2", "python_calamine", "typer", "rich", "fcntl"
BARE = """
import json, sys
absent, requests = json.load(sys.stdin)
sys.modules.update(dict.fromkeys(absent))
from exactrls.web.tasks import respond
print(json.dumps([json.loads(respond(json.dumps(request))) for request in requests]))
"""


def ask(task, **request):
    return json.loads(tasks.respond(json.dumps({"task": task, **request})))


def ask_without(absent, requests):
    """The responses of a Python that cannot import these modules, like the browser's."""
    done = subprocess.run(
        [sys.executable, "-c", BARE],
        input=json.dumps([absent, requests]),
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[1],
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).replace("−", "-").split())


def upload(name, data):
    return {"name": name, "base64": base64.b64encode(data).decode()}


def typed(n, m, seed=0):
    choose = random.Random(seed).randint
    return "\n".join(" ".join(str(choose(-9, 9)) for _ in range(m)) for _ in range(n))


@pytest.mark.parametrize(
    ("task", "matrix", "rhs", "field", "expected"),
    [
        ("pinv", "1 2; 2 4", "", "", "A + = 1 25 2 25 2 25 4 25 The rank of A is 1."),
        ("pinv", "1 1; 0 1", "", "GF(3)", "A + = 1 2 0 1 The rank"),
        ("pinv", "1 1; 1 1", "", "GF(2)", "There is no answer: no pseudoinverse exists over GF(2)"),
        ("lstsq", "1; 1", "1 2", "", "x = 3 2 No x has Ax = b. Residual sum of squares: 1/2."),
        ("solve", "1 1 | 2", "", "", "x = 1 1 Ax = b exactly. The rank of A is 1. The solution is"),
        ("solve", "1; 1", "1 2", "", "Ax = b has no solution."),
        ("solve", "1 1; 0 1", "0 1", "GF(2)", "x = 1 1 Ax = b exactly."),
        ("rref", "1 2 | 3; 4 5 | 6", "", "", "R = 1 0 -1 0 1 2 The rank is 2"),
        ("subspaces", "1 2", "", "", "dimension 1. The columns of N are a basis. N = -2 1"),
        ("qr", "3; 4", "", "", "Q = 3 5 4 5 R = 5 Checked"),
        ("qr", "1 1; 0 1", "", "GF(3)", "V = 1 0 0 1"),
        ("cases", "k", "1", "", "k = 0 0 no solution"),
    ],
)
def test_answers(task, matrix, rhs, field, expected):
    response = ask(task, matrix=matrix, rhs=rhs, field=field)
    assert expected in words(response["answer"])
    assert "The problem" in response["steps"]
    assert ("Checked" in response["answer"]) == ("no answer" not in expected)
    if "certificate" in response:
        checker.check(json.loads(response["certificate"]))


def test_the_answer_is_whole_and_rounding_is_marked():
    response = ask("rref", matrix=" ".join(map(str, range(1, 21))) + f" 1/{7**90}")
    assert " ".join(map(str, range(1, 21))) + " ≈" in words(response["answer"])
    assert "marks a rounded value" in response["answer"]
    assert str(7**90) in response["latex"]


def test_only_a_shortest_solution_is_called_so():
    assert "least norm" in ask("lstsq", matrix="1 1", rhs="2")["answer"]
    assert not re.search(
        "least norm|shortest", ask("lstsq", matrix="1 1|2", field="GF(5)")["answer"]
    )


@pytest.mark.parametrize(
    ("where", "message", "asked"),
    [
        ("matrix", "row 2", {"task": "pinv", "matrix": "1 2; 3"}),
        ("matrix", "is empty", {"task": "pinv"}),
        ("matrix", "1/0", {"task": "solve", "matrix": "1/0", "rhs": "1"}),
        ("matrix", "unknown task", {"task": "fly"}),
        ("matrix", "did not arrive", {"task": "read", "file": {"name": "a", "base64": "?"}}),
        ("rhs", "1/0", {"task": "solve", "matrix": "1", "rhs": "1/0"}),
        ("rhs", "A has 2 rows", {"task": "lstsq", "matrix": "1; 2", "rhs": "1 2 3"}),
        ("rhs", "is missing", {"task": "lstsq", "matrix": "1; 2"}),
        ("rhs", "already has", {"task": "solve", "matrix": "1 2 | 3", "rhs": "4"}),
        ("field", "6", {"task": "pinv", "matrix": "1", "field": "GF(6)"}),
        ("answer", "no answer", {"task": "mark", "topic": "pinv", "seed": 1}),
        ("answer", "unknown topic", {"task": "exercise", "topic": "x"}),
        ("certificate", "the certificate: not JSON", {"task": "verify", "certificate": "{"}),
        ("matrix", "run: exactrls qr FILE", {"task": "qr", "matrix": "1;" * MAX_PAGE_SIDE + "1"}),
        ("rhs", "run: exactrls solve", {"task": "solve", "matrix": "1", "rhs": typed(2, 40)}),
    ],
)
def test_an_error_names_its_box(where, message, asked):
    response = ask(**asked)
    assert response.keys() == {"error", "where"}
    assert response["where"] == where
    assert message in response["error"]


def test_a_small_file_cannot_unpack_past_the_limit():
    file = upload("a.gz", gzip.compress(b"1 " * MAX_PAGE_BYTES))
    assert "too large for the page" in ask("read", file=file)["error"]


def test_a_spreadsheet_needs_the_command_where_there_are_no_processes(monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.ENOTSUP, "emscripten does not support processes.")

    monkeypatch.setattr(subprocess, "run", refuse)
    file = upload("a.xlsx", (DATA / "inputs" / "error-row.xlsx").read_bytes())
    assert "Install exactrls, and run: exactrls read FILE" in ask("read", file=file)["error"]


def test_users_text_is_never_markup():
    tag = "<img src=x>"
    table = f"{tag},{tag}b,c\n{tag}d,1,2\n{tag}e,3,4".encode()
    false = json.loads(ask("pinv", matrix="1")["certificate"])
    responses = [
        ask("read", file=upload(tag, table)),
        ask("mark", topic="pinv", seed=1, answer=tag),
        *(ask(task, matrix=json.dumps([[f'"{tag}"', 1]]), field="symbolic") for task in TASKS),
        ask("verify", certificate=json.dumps(false | {"kind": tag})),
    ]
    markup = [r[key] for r in responses for key in ("read", "answer", "steps") if key in r]
    assert sum("&lt;img" in text for text in markup) >= 2
    assert not any("<img" in text for text in markup)


@pytest.mark.parametrize(
    "rows", [[[1, 234]], [[1], [234]], [[2020, 2021], [1, 2]], [["1/2", -3]], [["k + 1", "-k"]]]
)
def test_a_file_fills_the_box_with_the_same_matrix(rows):
    response = ask("read", file=upload("a.json", json.dumps(rows).encode()), field="symbolic")
    again = ask("read", matrix=response["matrix"], field="symbolic")
    assert words(again["read"]).partition(":")[2] == words(response["read"]).partition(":")[2]


def test_what_is_left_out_is_said():
    assert "does not use what follows the bar" in ask("pinv", matrix="1 2 | 3")["read"]
    assert "reduced modulo 2" in ask("read", matrix="1 3", field="GF(4)")["read"]


def test_an_exercise_is_marked_by_its_seed_or_its_matrix():
    problem = ask("exercise", topic="solve", seed=4)
    x = exactrls.exercise(topic="solve", seed=4).answer
    rows = [map(Fraction, line.split()) for line in problem["matrix"].splitlines()]
    assert [sum(map(Fraction.__mul__, row, x)) for row in rows] == [
        *map(Fraction, problem["rhs"].split())
    ]
    for given in {"seed": 4}, {"matrix": problem["matrix"], "rhs": problem["rhs"]}:
        assert ask("mark", topic="solve", answer=" ".join(map(str, x)), **given)["ok"] is True
        assert ask("mark", topic="solve", answer="99 0 0", **given)["ok"] is False


def test_a_certificate_is_true_or_false():
    text = ask("pinv", matrix="1 2; 2 4")["certificate"]
    assert ask("verify", certificate=text)["ok"] is True
    false = ask("verify", file=upload("c.json", text.replace("4/25", "3/25").encode()))
    assert false["ok"] is False
    assert words(false["answer"]).startswith("False: ")


def same_without(absent, requests):
    for request, response in zip(requests, ask_without(absent, requests), strict=True):
        assert "answer" in response or "read" in response, (request, response)
        usual = ask(**request)
        if "certificate" in usual:  # Another kernel may pick other witnesses.
            assert ask("verify", certificate=response.pop("certificate"))["ok"] is True
            del usual["certificate"]
        assert response == usual


@pytest.mark.slow
def test_numbers_need_only_flint():
    fields = "rationals", "GF(2)", "GF(7)", f"GF({2**61 - 1})"
    given = {"matrix": "1 0 1; 0 1 0; 0 0 1; 0 0 0", "rhs": "1 2 3 4"}
    requests = [
        *({"task": t, "field": f, **given} for t in TASKS for f in fields if t != "qr"),
        *({"task": "exercise", "topic": topic, "seed": 1} for topic in TOPICS),
    ]
    same_without([*ABSENT, "sympy"], requests)


def test_what_is_absent_is_asked_for_or_named():
    binary, symbols, typo, array = ask_without(
        [*ABSENT, "sympy"],
        [
            {"task": "solve", "matrix": "1 1; 0 1", "rhs": "0 1", "field": "GF(2)"},
            {"task": "pinv", "matrix": "k 1", "field": "symbolic"},
            {"task": "pinv", "matrix": "1 2; 3 4/"},
            {"task": "read", "file": upload("a.npy", b"\x93NUMPY\x01\x00")},
        ],
    )
    assert words(binary["answer"]).startswith("x = 1 1 ")
    assert symbols == {"needs": "sympy"}
    assert typo == ask("pinv", matrix="1 2; 3 4/")
    assert re.search("needs a library.*run: exactrls read FILE", array["error"])


@pytest.mark.slow
def test_symbols_and_the_largest_problems_need_no_numpy():
    n = MAX_PAGE_SIDE
    problems = [
        ("symbolic", "1 k; k 1", "1 1"),
        ("rationals", "sqrt(2) 1; 2 i", "1 sqrt(3)"),
        ("rationals", typed(n, n), typed(n, 1)),
        ("GF(65537)", typed(n, n), typed(n, 1)),
    ]
    requests = [
        {"task": t, "field": f, "matrix": A, "rhs": b} for f, A, b in problems for t in TASKS
    ]
    same_without(ABSENT, requests)


@pytest.mark.slow
def test_every_text_form_and_certificate_reads_the_same_without_numpy():
    binary = ".xlsx", ".mat", ".npz", ".parquet"
    paths = [p for p in sorted(DATA.glob("inputs/**/*.*")) if p.suffix not in binary]
    requests = [{"task": "read", "file": upload(p.name, p.read_bytes())} for p in paths]
    requests += [
        {"task": "verify", "certificate": path.read_text("utf-8")}
        for path in sorted(DATA.glob("certificates-v1/*.json"))
    ]
    responses = ask_without(ABSENT, requests)
    assert sum("error" not in response for response in responses) > 50
    assert responses == [ask(**request) for request in requests]
