"""False and malformed certificates that once passed, written by hand."""

import json
import os
import pickle
import random
import subprocess
import sys
from itertools import product

import pytest
import sympy

import exactrls as xr
from exactrls import checker
from tests.helpers import COMMAND, DATA, run

RATIONAL, ROOT_2 = {"kind": "rational"}, {"kind": "algebraic", "generators": ["sqrt(2)"]}


def functions(**facts):
    symbols = [{"name": "t", **facts}]
    return {"kind": "functions", "generators": [], "symbols": symbols, "angles": []}


def finite(p, modulus, hermitian=False):
    texts = list(map(str, modulus))
    return {"kind": "finite", "p": str(p), "modulus": texts, "hermitian": hermitian}


def written(kind, field, pivot_rows=(0,), **texts):
    """A certificate of full column rank, from matrices like "1 2; 3 4"."""
    given = {name: [row.split() for row in text.split(";")] for name, text in texts.items()}
    n, m = len(given["matrix"]), len(given["matrix"][0])
    return {
        "format": "exactrls-certificate",
        "version": 1,
        "kind": kind,
        "field": field,
        "sizes": {"n": n, "m": m, "k": int("rhs" in given), "c": len(given.get("targets", []))},
        "rank": m,
        "pivot_rows": list(pivot_rows),
        "pivot_columns": list(range(m)),
        "dependence": [[]] * m,
        **given,
    }


def normal(G, b, s, x, rss, field=RATIONAL):
    return written("normal", field, matrix=G, rhs=b, squares=s, x=x, rss=rss)


def weighted(weight, field):
    return written("lstsq", field, matrix="1;0", rhs="1;0", weights=f"1;{weight}", x="1", rss="0")


def identity(field, entry="1"):
    return written("pinv", field, matrix=entry, pinv="1")


@pytest.fixture
def status(write):
    def verified(document):
        path = write(json.dumps(document), "c.json")
        found = run("verify", path).exit_code
        if document["field"]["kind"] not in ("algebraic", "functions"):
            assert checker.main([str(path)]) == found
        return found

    return verified


INDEFINITE = {"matrix": "0 1; 1 0", "rhs": "0;0", "squares": "0", "rss": "0", "targets": "0"}
FALSE = [
    normal("1", "3", "0", "3", "-9"),
    normal("-1", "3", "0", "-3", "9"),
    normal("1", "0", "I", "0", "I", {"kind": "gaussian"}),
    normal("1", "0", "a", "0", "a", finite(2, [1, 1, 1], True)),
    normal("1", "sqrt(2)", "1", "sqrt(2)", "-1", ROOT_2),
    normal("1", "t", "1", "t", "1-t**2", functions()),
    written("normal", RATIONAL, [0, 1], constraints="1 0", x="0;0", multipliers="0", **INDEFINITE),
    written(
        "normal", RATIONAL, [0, 1], constraints="1 0", x="0;42", multipliers="-42", **INDEFINITE
    ),
    written(
        "lstsq",
        functions(),
        matrix="1;1;0",
        rhs="0;0;0",
        weights="1;-1;1/(t**2+1)",
        x="42",
        rss="0",
    ),
    weighted("t", functions()),
    weighted("t-1", functions(positive=True)),
    weighted("(t-1)**2-1/10**9", functions()),
    weighted("I", {"kind": "gaussian"}),
    written("lstsq", {"kind": "prime", "p": "2"}, matrix="1;1", rhs="0;0", x="1", rss="0"),
    written("solve", RATIONAL, [0, 0], matrix="1 0; 0 1", rhs="1;1", x="1;1"),
    written("inconsistent", RATIONAL, matrix="1;1", rhs="1;1", witness="1;-1"),
    written("inconsistent", RATIONAL, matrix="1;1", rhs="1;2", witness="1;1"),
]
TRUE = [
    normal("1", "3", "9", "3", "0"),
    normal("1", "t", "2*t**2-2*t+1", "t", "t**2-2*t+1", functions()),
    weighted("t", functions(positive=True)),
    weighted("-t", functions(negative=True)),
    weighted("t**2-2*t+2", functions()),
    written("inconsistent", {"kind": "gaussian"}, matrix="1;I", rhs="1;0", witness="1;I"),
]
ZERO = "((1+sqrt(2))**2-3-2*sqrt(2))"
EMPTY = {"matrix": [], "rhs": [], "x": [], "dependence": [], "pivot_rows": [], "pivot_columns": []}
MALFORMED = [
    identity(RATIONAL | {"extra": 1}),
    identity({"kind": "prime", "p": "7", "hermitian": True}),
    identity(functions(extra=True)),
    identity(functions(real=1)),
    identity(ROOT_2, f"{ZERO}/{ZERO}"),
    identity(ROOT_2, f"1+0/{ZERO}"),
    identity(RATIONAL) | {"rank": True},
    identity(RATIONAL) | {"pivot_rows": [False]},
    identity({"kind": "prime", "p": "9" * 100_000}),
    identity(RATIONAL) | {"sizes": {"n": 1, "m": 1, "k": 1, "c": 0}},
    written("solve", RATIONAL, matrix="1", rhs="1", x="1")
    | EMPTY
    | {"rank": 0, "sizes": {"n": 0, "m": 0, "k": 25_000_000, "c": 0}},
]


@pytest.mark.parametrize(("expected", "documents"), [(0, TRUE), (1, FALSE), (2, MALFORMED)])
def test_verdicts(expected, documents, status):
    assert list(map(status, documents)) == [expected] * len(documents)


def test_a_loaded_certificate_says_where_the_rank_holds(write):
    document = written("lstsq", functions(), matrix="t", rhs="t", x="1", rss="0")
    assert "Valid where t ≠ 0." in run("verify", write(json.dumps(document), "c.json")).stdout


@pytest.mark.parametrize(("p", "degree", "count"), [(2, 4, 3), (2, 6, 9), (3, 3, 8), (5, 2, 10)])
def test_the_irreducible_moduli_number_what_gauss_counted(p, degree, count):
    moduli = product(range(p), repeat=degree)
    assert sum(checker.ExtensionField(p, [*c, 1], False).is_field() for c in moduli) == count


def test_signs_in_two_symbols():
    from exactrls.certificates.signs import never_negative

    s, t = sympy.symbols("s t")
    field = xr.pinv([[s, t, sympy.sqrt(2)]]).field
    motzkin = s**4 * t**2 + s**2 * t**4 - 3 * s**2 * t**2 + 1
    for p in motzkin, (s - sympy.sqrt(2) * t) ** 2 + (t - 1) ** 2, (s * t - 1) ** 2:
        assert never_negative(field, field(p).numerator)
        assert not never_negative(field, field(1000 * p - 1).numerator)


def test_no_solution_has_a_certificate(tmp_path):
    path = tmp_path / "c.json"
    assert run("solve", "1 2; 2 4", "1 3", "--certificate", path).exit_code == 1
    sample = DATA / "certificates-v1" / "inconsistent.json"
    assert json.loads(path.read_text()) == json.loads(sample.read_text())
    assert checker.main([str(sample)]) == 0
    assert "has no solution" in run("verify", sample).stdout
    with pytest.raises(xr.InconsistentSystemError) as caught:
        xr.lstsq([[1, 2]], [1], constraints=([[1, 1], [2, 2]], [1, 3]))
    certificate = pickle.loads(pickle.dumps(caught.value)).certificate
    certificate.verify()
    assert (certificate.kind, certificate.rank) == ("inconsistent", 1)


def test_a_crash_is_no_verdict(monkeypatch, status):
    monkeypatch.setattr(checker, "check_rank", lambda *arguments: 1 / 0)
    assert status(TRUE[0]) == 2


def test_a_false_verdict_outlasts_an_unwritable_output(write, tmp_path):
    path = write(json.dumps(FALSE[0]), "c.json")
    output = tmp_path / "missing" / "report.json"
    assert run("verify", path, "--format", "json", "--output", output).exit_code == 1


@pytest.mark.slow
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(("document", "expected"), [(FALSE[0], 1), (MALFORMED[0], 2)])
def test_the_status_outlasts_a_closed_pipe(document, expected, unbuffered, write):
    path, (reader, pipe) = write(json.dumps(document), "c.json"), os.pipe()
    os.close(reader)
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    for command in (
        [*COMMAND, "verify", "--format", "json"],
        [sys.executable, "-I", checker.__file__],
    ):
        result = subprocess.run([*command, path], stdout=pipe, stderr=pipe, env=environment)
        assert result.returncode == expected
    os.close(pipe)


@pytest.mark.slow
def test_a_field_of_degree_1024():
    modulus = [int(power in (0, 1, 6, 19, 1024)) for power in range(1025)]
    checker.check(identity(finite(2, modulus)))
    with pytest.raises(checker.FalseClaim):
        checker.check(identity(finite(2, modulus), "a"))


@pytest.mark.parametrize("p", [2, 3, 5, 127, 257, 2**61 - 1])
def test_packed_coefficients_are_reduced_like_single_ones(p):
    ring, seeded = checker.ExtensionField(p, [1] * 9, False), random.Random(p)
    bits = 8 * ring.slot
    for _ in range(50):
        values = [
            seeded.choice([2 ** (bits - 1) - 1, seeded.getrandbits(bits - 1)]) for _ in range(16)
        ]
        packed = sum(c << (bits * i) for i, c in enumerate(values))
        assert ring.modulo_p(packed) == ring.pack(values)
