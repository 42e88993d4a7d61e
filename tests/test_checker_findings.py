"""Certificates that a search or a probe of the checker turned up, each cut down by hand."""

import json

import pytest

import exactrls as xr
from exactrls import checker

RATIONAL = {"kind": "rational", "type": "fraction"}
HERMITIAN = {"kind": "finite", "p": "2", "modulus": ["1", "1", "1"], "hermitian": True}


def certificate(kind, field, sizes, rank, **matrices):
    header = {"format": "exactrls-certificate", "version": 1, "kind": kind, "field": field}
    pivots = {"rank": rank, "pivot_rows": [0] * rank, "pivot_columns": [0] * rank}
    sizes = dict(zip("nmkc", sizes, strict=True))
    return header | pivots | {"sizes": sizes, "dependence": [[]] * rank} | matrices


def single(**entries):
    return {name: [[text]] for name, text in entries.items()}


def sums(field, **entries):
    return certificate("normal", field, (1, 1, 1, 0), 1, **single(**entries))


def pinned_at_zero(rhs):
    """G = 0, with the constraint x = 0. Rows that give G = 0 also give b = 0."""
    fit = single(matrix="0", rhs=rhs, squares="1", x="0", rss="1")
    constraint = single(constraints="1", targets="0", multipliers=rhs)
    return certificate("normal", RATIONAL, (1, 1, 1, 1), 1, **fit, **constraint, pivot_rows=[1])


@pytest.mark.parametrize(
    ("false", "true"),
    [
        pytest.param(
            sums(RATIONAL, matrix="-1", rhs="0", squares="1", x="0", rss="1"),
            sums(RATIONAL, matrix="1", rhs="0", squares="1", x="0", rss="1"),
            id="a maximum",
        ),
        pytest.param(
            sums(HERMITIAN, matrix="1", rhs="0", squares="a", x="0", rss="a"),
            sums(HERMITIAN, matrix="1", rhs="0", squares="1", x="0", rss="1"),
            id="squares that are not their own conjugate",
        ),
        pytest.param(pinned_at_zero("1/2"), pinned_at_zero("0"), id="b outside the range of G"),
    ],
)
def test_sums_that_no_rows_have_are_false(false, true, tmp_path):
    checker.check(true)
    with pytest.raises(checker.FalseClaim, match="matrix of sums"):
        checker.check(false)
    path = tmp_path / "false.json"
    path.write_text(json.dumps(false))
    with pytest.raises(xr.CertificateError, match="matrix of sums"):
        xr.load_certificate(path).verify()


def test_columns_with_no_entries_cost_no_arithmetic(monkeypatch):
    """A file of 250 bytes can declare a million of them."""
    side, calls, runs = 1000, [], checker.Ring.runs
    monkeypatch.setattr(checker.Ring, "runs", lambda *given: calls.append(1) or runs(*given))
    empty = {"matrix": [], "rhs": []}
    checker.check(certificate("solve", RATIONAL, (0, 0, side, 0), 0, x=[], **empty))
    with pytest.raises(checker.FalseClaim, match="y != 0"):
        checker.check(
            certificate("inconsistent", RATIONAL, (0, side, side, 0), 0, witness=[], **empty)
        )
    assert len(calls) < 10
