"""Verifying ten times the rows should take at most 15 times as long."""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np

import exactrls as xr
from tests.benchmarks.harness import Result, integers, low_rank, median_times

ROWS, COLUMNS, RANK = 500, 5, 4
FIELDS = {"ℚ": None, "GF(1000003)": xr.GF(1_000_003)}


def fit(A, field):
    return xr.lstsq(A, integers(len(A)), field=field)


def weighted_fit(A, field):
    weights = np.abs(integers(len(A), seed=2)) + 1
    return xr.lstsq(A, integers(len(A)), weights=weights, field=field)


def pseudoinverse(A, field):
    return xr.pinv(A, field=field)


PROBLEMS = {"`lstsq`": fit, "weighted `lstsq`": weighted_fit, "`pinv`": pseudoinverse}


def verifier(answer, path):
    """Save the answer's certificate, and return a function that reads and verifies it."""
    answer.certificate.save(path)
    return lambda: xr.load_certificate(path).verify()


def verifying():
    for (field_name, field), (name, solve) in product(FIELDS.items(), PROBLEMS.items()):
        with tempfile.TemporaryDirectory() as folder:
            many, few = (
                verifier(solve(low_rank(n, COLUMNS, RANK), field), Path(folder) / f"{n}.json")
                for n in (10 * ROWS, ROWS)
            )
            times, _ = median_times(many, few, seconds=4)
        work = f"verifying {name}, {10 * ROWS:,}×{COLUMNS} over {field_name}"
        yield Result(work, "ours on a tenth of the rows", *times, 1 / 15)


BENCHMARKS = [verifying]
