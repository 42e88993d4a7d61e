"""The stability tables of Staub and Steinmann's paper, against true exact references.

The float routines here are the subjects of the audit, with the paper's eps rule. It needs SciPy.
With --quick it stops after the first row of each table.
"""

import sys
from functools import partial

import numpy as np
import scipy.linalg

import exactrls as xr

EPS = np.finfo(float).eps


def is_dependent(rejection, row, rank, eps):
    m = len(row)
    eps = (m * m * rank + m * rank + m) * EPS if eps is None else eps
    return np.linalg.norm(rejection) < eps * max(1, np.linalg.norm(row))


def greville(A, eps):
    X, rank = np.zeros((A.shape[1], 0)), 0
    for i, row in enumerate(A):
        beta = X.T @ row
        rejection = row - A[:i].T @ beta
        if is_dependent(rejection, row, rank, eps):
            gain = X @ beta / (1 + beta @ beta)
        else:
            gain, rank = rejection / (rejection @ rejection), rank + 1
        X = np.column_stack([X - np.outer(gain, beta), gain])
    return X


def rank_greville(A, eps, variant):
    m = A.shape[1]
    X, C, dual = np.zeros((m, 0)), np.zeros((0, m)), np.zeros((0, m))
    B, inverse_gram = np.zeros((0, 0)), np.zeros((0, 0))
    for row in A:
        gamma = dual @ row
        rejection, zeta = row - C.T @ gamma, inverse_gram @ gamma
        beta, divisor = B @ zeta, 1 + gamma @ zeta
        if is_dependent(rejection, row, len(C), eps):
            gain = dual.T @ zeta / divisor
            B, inverse_gram = np.vstack([B, gamma]), inverse_gram - np.outer(zeta, zeta) / divisor
        else:
            gain = rejection / (rejection @ rejection)
            B, inverse_gram = np.pad(B, (0, 1)), np.pad(inverse_gram, (0, 1))
            if variant == "rank-Greville":
                C, dual = np.vstack([C, row]), np.vstack([dual - np.outer(gamma, gain), gain])
                B[-1, -1] = inverse_gram[-1, -1] = 1
            else:
                alpha = 1 if variant == "orthogonal" else 1 / np.linalg.norm(rejection)
                C = np.vstack([C, alpha * rejection])
                dual = np.vstack([dual, gain]) if variant == "orthogonal" else C
                B[-1] = [*gamma, 1 / alpha]
                inverse_gram[-1] = inverse_gram[:, -1] = [*(-alpha * zeta), alpha**2 * divisor]
        X = np.column_stack([X - np.outer(gain, beta), gain])
    return X


def cholesky(A, eps):
    return scipy.linalg.cho_solve(scipy.linalg.cho_factor(A.T @ A), A.T)


def lapack(A, eps, driver):
    return scipy.linalg.lstsq(A, np.eye(len(A)), cond=eps, lapack_driver=driver)[0]


VARIANTS = "orthonormal", "orthogonal", "rank-Greville"
ROUTINES = {name: partial(rank_greville, variant=name) for name in VARIANTS}
ROUTINES |= {"Greville": greville, "Cholesky": cholesky}
ROUTINES |= {name: partial(lapack, driver=name) for name in ("gelsy", "gelsd", "gelss")}


def normal(n, m):
    return np.random.default_rng(0).standard_normal((n, m))


def usv(n):
    U, V = np.linalg.qr(normal(5 * n, n))[0], np.linalg.qr(normal(n, n))[0]
    return U * 2 ** (np.arange(n) / 2) @ V.T


def kahan(c, n=100):
    scales = np.sqrt(1 - c * c) ** np.arange(n)
    return scales[:, None] * (np.eye(n) - c * np.triu(np.ones((n, n)), 1))


# The matrix for each parameter, the parameters, and the cut-off where the paper sets one.
FAMILIES = {
    "Pascal, n×n": (lambda n: scipy.linalg.pascal(n).astype(float), [4, 6, 8, 10], None),
    "Random, 3n×n": (lambda n: normal(3 * n, n), [4, 6, 8, 10], None),
    "Fourth powers, n×n": (lambda n: np.linalg.matrix_power(normal(n, n), 4), [6, 8, 10, 12], None),
    "USVᵀ, 5n×n": (usv, [10, 15, 20], 1e-8),
    "Kahan, 100×100, by c": (kahan, [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4], 1e-30),
}


def audits(A, eps):
    """Each routine's audit, or None where the routine itself fails."""
    for routine in ROUTINES.values():
        try:
            yield xr.audit_pinv(A, routine(A, eps), rtol=eps)
        except np.linalg.LinAlgError:
            yield None


def main(quick):
    print("A star marks an answer that the audit does not pass.")
    for title, (build, parameters, eps) in FAMILIES.items():
        rows = {p: list(audits(build(p), eps)) for p in parameters[: 1 if quick else None]}
        for figure in "stability_factor", "residual_error":
            print(f"\n{title}: {figure.replace('_', ' ')}")
            print(f"{'':>5}{'condition':>10}", *(f"{name:>13}" for name in ROUTINES))
            for parameter, row in rows.items():
                cells = (
                    "failure " if a is None else f"{getattr(a, figure):.2e}{'* '[a.ok]}"
                    for a in row
                )
                print(
                    f"{parameter:>5}{row[-1].condition_number:>10.2e}", *(f"{c:>13}" for c in cells)
                )


if __name__ == "__main__":
    main("--quick" in sys.argv)
