"""Against LAPACK, pandas and statsmodels."""

import json
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy.linalg

import exactrls as xr
from tests.benchmarks.harness import Result, close, integers, low_rank, median_times, python, race

COMMAND = "from exactrls.cli import main; main()"
_OLS = """
import json, sys, pandas, statsmodels.api as sm
table = pandas.read_csv(sys.argv[1])
fit = sm.OLS(table.pop("y"), sm.add_constant(table)).fit()
print(json.dumps([list(fit.params), list(fit.bse)]))
"""


def normal(n, m):
    generator = np.random.default_rng(0)
    return generator.standard_normal((n, m)), generator.standard_normal(n)


def against_lstsq(work, A, y, least=None):
    ours, theirs = lambda: xr.lstsq(A, y).x.to_numpy(), lambda: np.linalg.lstsq(A, y)[0]
    return race(work, "`numpy.linalg.lstsq`", ours, theirs, close, least)


def tall():
    A, y = normal(1_000_000, 20)
    yield against_lstsq("`lstsq`, 1,000,000×20 float64", A, y, 1)
    (few, many), _ = median_times(
        lambda: xr.lstsq(A[:100_000], y[:100_000]), lambda: xr.lstsq(A, y)
    )
    yield Result("`lstsq`, 1,000,000×20 float64", "ours on a tenth of the rows", many, few, 1 / 12)


def tall_variants():
    """Each answer is compared with NumPy's, and each time with that of our plain tall solve."""
    A, y = normal(100_000, 20)
    w, C, z = np.random.default_rng(1).random(len(y)), A + 1j * A[::-1] ** 2, y + 1j * y[::-1]
    for name, matrix, rhs, options, scale in [
        ("with weights", A, y, {"weights": w}, np.sqrt(w)),
        ('`floats="decimal"`', A, y, {"floats": "decimal"}, np.ones(len(y))),
        ("complex", C, z, {}, np.ones(len(y))),
    ]:
        expected = np.linalg.lstsq(matrix * scale[:, None], rhs * scale)[0]
        yield race(
            f"`lstsq`, 100,000×20, {name}",
            "our plain tall solve",
            lambda given=(matrix, rhs), options=options: xr.lstsq(*given, **options).x.to_numpy(),
            lambda: xr.lstsq(A, y).x.to_numpy(),
            lambda ours, _, expected=expected: close(ours, expected),
            1 / 10,
        )
    for n in 1500, 20_000:  # On both sides of the height from which `rank` takes A*A.
        ours, theirs = lambda n=n: xr.rank(A[:n]), lambda n=n: np.linalg.matrix_rank(A[:n])
        work, peer = f"`rank`, {n:,}×20 float64", "`numpy.linalg.matrix_rank`"
        times, ranks = median_times(ours, theirs, seconds=0.1)
        assert ranks[0] == ranks[1]
        yield Result(work, peer, *times)


def headline():
    A, y, work = low_rank(4000, 4000, 100), integers(4000), "`lstsq`, 4000×4000 integers, rank 100"
    yield against_lstsq(work, A, y, 4)
    for driver in "gelsy", "gelss":
        yield race(
            work,
            f"SciPy's {driver}",
            lambda: xr.lstsq(A, y).x.to_numpy(),
            lambda driver=driver: scipy.linalg.lstsq(A, y, 1e-10, lapack_driver=driver)[0],
            close,
        )


def losses():
    A, y = normal(200, 200)
    yield against_lstsq("`lstsq`, 200×200 float64", A, y)
    A = normal(100, 50)[0]
    ours, theirs = lambda: xr.pinv(A).to_numpy(), lambda: np.linalg.pinv(A)
    yield race("`pinv`, 100×50 float64", "`numpy.linalg.pinv`", ours, theirs, close)


def regression():
    def agree(ours, theirs):
        ours, theirs = json.loads(ours), json.loads(theirs)
        found = (ours[key].values() for key in ("coefficients", "standard_errors"))
        return close(
            np.array([[float(Fraction(a)) for a in row] for row in found]), np.array(theirs)
        )

    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        header = ",".join([*(f"x{j}" for j in range(9)), "y"])
        for path, n in (small, 100_000), (large, 1_000_000):
            np.savetxt(path, 100 * normal(n, 10)[0], "%.4f", ",", header=header, comments="")

        def fitted(path):
            return lambda: python(COMMAND, "fit", path, "--target", "y", "--format", "json")

        work, peer = "`exactrls fit`, CSV of 100,000×10", "pandas and statsmodels, as a process"
        yield race(work, peer, fitted(small), lambda: python(_OLS, small), agree, 1)
        (many, few), _ = median_times(fitted(large), fitted(small))
        yield Result(
            "`exactrls fit`, CSV of 1,000,000×10", "ours on a tenth of the rows", many, few, 1 / 12
        )


def start_up():
    (library, command, peer), (_, printed, _) = median_times(
        lambda: python("import exactrls"),
        lambda: python(COMMAND, "pinv", "1 2; 2 4"),
        lambda: python("import sympy"),
        seconds=10,
    )
    assert "4/25" in printed
    yield Result("`import exactrls`", "`import sympy`", library, peer, 1)
    yield Result("`exactrls pinv`, 2×2", "`import sympy`", command, peer, 1)


BENCHMARKS = [tall, tall_variants, headline, losses, regression, start_up]
