"""Independent references, and ways to run the command."""

import json
import re
import shutil
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import sympy
from hypothesis import strategies as st
from typer.testing import CliRunner

from exactrls import checker
from exactrls.cli import app

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
SHARED = ROOT.parent / "shared" / "data"
CASES = {case["name"]: case for case in json.loads((DATA / "cases.json").read_text())}
METHODS = ["auto", "rank-greville", "orthogonal", "orthonormal", "greville"]
COMMAND = [sys.executable, "-m", "exactrls"]


def run(*arguments, stdin=None):
    """Run a command in this process. An exception other than an exit fails the test."""
    return CliRunner().invoke(app, list(map(str, arguments)), stdin, catch_exceptions=False)


def run_json(*arguments, stdin=None):
    result = run(*arguments, "--format", "json", stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def check_alone(certificate):
    """Run a copy of the checker beside the file, with no site packages."""
    copy = shutil.copy(checker.__file__, Path(certificate).parent)
    command = [sys.executable, "-I", "-S", copy, str(certificate)]
    return subprocess.run(command, capture_output=True, text=True)


def fractions(rows):
    return [fractions(a) if isinstance(a, list) else Fraction(str(a)) for a in rows]


def sympy_pinv(A):
    return sympy.zeros(A.cols, A.rows) if A.is_zero_matrix else A.pinv()


def low_rank(n, m, r, seed=0, size=9):
    generator = np.random.default_rng(seed)
    return generator.integers(-size, size + 1, (n, r)) @ generator.integers(-size, size + 1, (r, m))


def matrices_of(n, m, entries):
    return st.lists(entries, min_size=n * m, max_size=n * m).map(lambda a: sympy.Matrix(n, m, a))


RATIONALS = st.builds(sympy.Rational, st.integers(-6, 6), st.integers(1, 3))


@st.composite
def any_rank(draw, most=5, entries=RATIONALS):
    """A SymPy matrix of any shape, from empty up, and of any rank."""
    n, m = draw(st.integers(0, most)), draw(st.integers(0, most))
    r = draw(st.integers(0, min(n, m)))
    return (draw(matrices_of(n, r, entries)) * draw(matrices_of(r, m, entries))).expand()


def brute_force_pinv(A, p):
    """The X that meets the four equations modulo p, found by trying them all, or None."""
    A = np.array(A)
    n, m = A.shape
    X = np.array(list(product(range(p), repeat=n * m))).reshape(-1, m, n)
    AX, XA = A @ X % p, X @ A % p
    sides = (AX @ A % p, A), (XA @ X % p, X), (AX, AX.swapaxes(1, 2)), (XA, XA.swapaxes(1, 2))
    found = X[np.all([(left == right).all(axis=(1, 2)) for left, right in sides], axis=0)]
    assert len(found) <= 1
    return found[0].tolist() if len(found) else None


# The degree of each of NIST's models, and whether it has an intercept.
NIST = {
    "Norris": (1, True),
    "NoInt1": (1, False),
    "Filip": (10, True),
    "Longley": (1, True),
    "Wampler1": (5, True),
    "Wampler2": (5, True),
}


def certified(path):
    """The estimates, their deviations, the residual deviation, R² and F in a NIST header."""
    text = path.read_text()
    pairs = re.findall(r"^\s+B\d+\s+(\S+)\s+(\S+)\s*$", text, re.MULTILINE)
    patterns = (
        r"Residual\s+Standard Deviation\s+(\S+)",
        r"R-Squared\s+(\S+)",
        r"\nRegression.* (\S+)\s*\n",
    )
    others = [re.search(pattern, text)[1] for pattern in patterns]
    return [Decimal(value) for value in (*(a for a, _ in pairs), *(b for _, b in pairs), *others)]
