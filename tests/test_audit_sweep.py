"""Over a thousand answers from stable routines: none is blamed, and none passes once spoiled."""

from functools import cache, partial

import flint
import mpmath
import numpy as np
import pytest
import scipy.io
import scipy.linalg as sl

import exactrls as xr
from tests.helpers import SHARED

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::scipy.linalg.LinAlgWarning")]
TYPES = np.float32, np.float64


def random_matrices():
    normal = np.random.default_rng(1).standard_normal
    for n, m in (2, 2), (3, 3), (5, 5), (8, 8), (12, 12), (6, 3), (20, 7), (3, 6), (40, 2):
        yield f"normal {n}×{m}", normal((n, m))
    for n, m, r in (6, 6, 3), (12, 5, 2), (4, 9, 3):
        yield f"product {n}×{m}", normal((n, r)) @ normal((r, m))
        yield f"integer product {n}×{m}", np.rint(4 * normal((n, r))) @ np.rint(4 * normal((r, m)))


def graded_matrices():
    normal = np.random.default_rng(2).standard_normal
    for power in 2, 4, 6, 10, 14:
        for n, m in (6, 6), (10, 4):
            u, v = (np.linalg.qr(normal((k, m)))[0] for k in (n, m))
            yield f"{n}×{m} with κ = 1e{power}", u * np.logspace(0, -power, m) @ v.T
    for power in 3, 9:
        scales = np.logspace(0, power, 5)
        yield f"columns over 1e{power}", normal((5, 5)) * scales
        yield f"tall columns over 1e{power}", normal((9, 5)) * scales
        yield f"rows over 1e{power}", normal((5, 5)) * scales[:, None]


def classic_matrices():
    for n in 3, 5, 8, 12:
        yield f"Hilbert {n}", sl.hilbert(n)
    for n in 4, 9:
        yield f"Pascal {n}", sl.pascal(n)
        yield f"Vandermonde {n}", np.vander(np.linspace(0, 1, 2 * n), n)
    kahan = (np.eye(10) - 0.6 * np.triu(np.ones((10, 10)), 1)) * 0.8 ** np.arange(10)[:, None]
    yield "Kahan", kahan
    yield "second differences", sl.toeplitz([2, -1, 0, 0, 0, 0, 0])
    yield "Wilson", np.array([[10, 7, 8, 7], [7, 5, 6, 5], [8, 6, 10, 9], [7, 5, 9, 10]])
    yield "magic", np.array([[16, 2, 3, 13], [5, 11, 10, 8], [9, 7, 6, 12], [4, 14, 15, 1]])
    yield "tenths", np.arange(1, 10).reshape(3, 3) / 10
    yield "Läuchli", np.vstack([np.ones(4), 1e-4 * np.eye(4)])


def shared_matrices():
    if not SHARED.exists():
        pytest.skip("the shared data sets are absent")
    for name in "Ragusa16", "Tina_AskCal", "n3c4-b4", "west0067":
        yield name, scipy.io.mmread(SHARED / "mtx" / f"{name}.mtx").toarray()
    for name in "cement", "mtcars":
        table = np.genfromtxt(SHARED / "csv" / f"{name}.csv", delimiter=",", skip_header=1)
        yield name, np.column_stack([np.ones(len(table)), table[:, 1:]])
    longley = np.loadtxt(SHARED / "nist" / "Longley.dat", skiprows=60)
    yield "Longley", np.column_stack([np.ones(len(longley)), longley[:, 1:]])
    yield "Filip", np.vander(np.loadtxt(SHARED / "nist" / "Filip.dat", skiprows=60)[:, 1], 11)


def rational(array):
    rows = np.reshape(array, (len(array), -1)).tolist()
    return flint.fmpq_mat([[flint.fmpq(*a.as_integer_ratio()) for a in row] for row in rows])


def floats(matrix):
    return np.array([[int(a.p) / int(a.q) for a in row] for row in matrix.tolist()])


class Problem:
    """A and y, with references that owe nothing to exactrls."""

    def __init__(self, matrix, dtype):
        self.A = np.asarray(matrix, dtype)
        self.y = np.random.default_rng(3).standard_normal(len(self.A)).astype(dtype)
        a = rational(self.A)
        echelon, self.rank = a.rref()
        rows = flint.fmpq_mat(echelon.tolist()[: self.rank])
        columns = a * rows.transpose()
        inverse = rows.transpose() * (columns.transpose() * columns).solve(columns.transpose())
        self.X, self.x = floats(inverse), floats(inverse * rational(self.y))[:, 0]
        self.is_invertible = self.A.shape == (self.rank, self.rank)
        self.det = floats(flint.fmpq_mat([[a.det()]]))[0, 0] if self.is_invertible else None
        self.cut_to = cache(self._cut_to)

    def _cut_to(self, rank):
        """The pseudoinverse of the nearest matrix of this rank."""
        u, sigma, vh = sl.svd(self.A.astype(float), lapack_driver="gesvd")
        if sigma[rank - 1] < 1e-11 * sigma[0]:
            with mpmath.workdps(40):
                factors = mpmath.svd_r(mpmath.matrix(self.A.tolist()))
            u, sigma, vh = (np.array(factor.tolist(), float) for factor in factors)
        return vh[:rank].T / sigma.ravel()[:rank] @ u[:, :rank].T

    def error(self, kind, answer, cut):
        if kind == "det":
            return abs(float(answer) / self.det - 1)
        X = self.cut_to(cut) if cut else self.X
        if kind == "nullspace":  # How far the basis leans into the row space.
            rows = np.linalg.svd(X)[0][:, : cut or self.rank]
            return np.linalg.norm(rows.T @ answer, 2)
        right = X if kind in ("pinv", "inv") else X @ self.y if cut else self.x
        return np.linalg.norm(answer - right, 2) / np.linalg.norm(right, 2)

    def audit(self, kind, answer):
        given = (self.A, self.y) if kind in ("lstsq", "solve") else (self.A,)
        return getattr(xr, f"audit_{kind}")(*given, answer)

    def answers(self):
        A, y = self.A, self.y
        rtol = max(A.shape) * np.finfo(A.dtype).eps
        yield "lstsq", "NumPy", np.linalg.lstsq(A, y, rcond=rtol)[0]
        for driver in "gelsd", "gelss", "gelsy":
            yield "lstsq", driver, sl.lstsq(A, y, rtol, lapack_driver=driver)[0]
        yield "pinv", "NumPy", np.linalg.pinv(A, rtol)
        yield "pinv", "SciPy", sl.pinv(A)
        if self.rank == A.shape[1]:
            q, r = sl.qr(A, mode="economic")
            yield "lstsq", "QR", sl.solve_triangular(r, q.T @ y)
        else:
            yield "nullspace", "SciPy", sl.null_space(A)
        if self.is_invertible:
            for name, library in ("NumPy", np.linalg), ("SciPy", sl):
                for kind, given in ("solve", (A, y)), ("inv", (A,)), ("det", (A,)):
                    try:
                        answer = A.dtype.type(getattr(library, kind)(*given))
                    except np.linalg.LinAlgError:  # It met a zero pivot, and gave no answer.
                        continue
                    if kind != "det" or abs(self.det) > np.finfo(A.dtype).tiny:
                        yield kind, name, answer


def spoiled(answer):
    yield "negated", -answer
    yield "halved", answer / 2
    if answer.ndim:
        rows = answer.reshape(len(answer), -1).astype(float)
        i = np.linalg.norm(rows, axis=1).argmax()
        j = np.linalg.norm(rows - rows[i], axis=1).argmax()
        if np.linalg.norm(rows[i] - rows[j]) >= 0.1 * np.linalg.norm(rows, 2):
            swapped = answer.copy()
            swapped[[i, j]] = answer[[j, i]]
            yield "swapped", swapped


def printed(answer):
    rows = np.reshape(answer, (len(answer) if answer.ndim else 1, -1))
    return "; ".join(" ".join(f"{a:.5g}" for a in row) for row in rows)


def faults(problem, kind, answer):
    audit = partial(problem.audit, kind)
    report = audit(answer)
    error = problem.error(kind, answer, report.truncated_rank)
    if report.verdict == "wrong":
        yield f"is blamed, with an error of {error:.1e}: {report.reason}"
    if report.ok and not error <= 0.1:
        yield f"is {report.verdict}, with an error of {error:.1e}"
    if error > 0.01:
        return
    if report.ok and (shown := audit(printed(answer))).verdict == "wrong":
        yield f"is blamed once printed: {shown.reason}"
    if kind == "nullspace":  # Any multiple of a basis is as right as the basis.
        return
    for change, bad in spoiled(answer):
        for form, given in ("an array", bad), ("text", printed(bad)):
            if (passed := audit(given)).ok:
                yield f"is {passed.verdict} when {change}, as {form}"


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize(
    "family", [random_matrices, graded_matrices, classic_matrices, shared_matrices]
)
def test_sound_answers_pass_and_spoiled_ones_do_not(family, dtype):
    found = []
    for name, matrix in family():
        problem = Problem(matrix, dtype)
        for kind, routine, answer in problem.answers():
            label = f"{kind} of {name} by {routine}"
            found += [f"{label} {fault}" for fault in faults(problem, kind, answer)]
    assert not found, "\n".join(found)


def test_the_sweep_has_a_thousand_answers():
    families = random_matrices, graded_matrices, classic_matrices, shared_matrices
    problems = [Problem(A, dtype) for family in families for _, A in family() for dtype in TYPES]
    assert sum(1 for problem in problems for _ in problem.answers()) >= 1000
