"""Testing the normal equations of many rows against the rows themselves, modulo a random prime.

With a random v and a = Av, the rows give aᵀWa, and aᵀWy and yᵀWy for each column y. These few
residues add up over runs of rows, and the finished normal equations must give the same ones.
"""

from __future__ import annotations

from dataclasses import dataclass
from operator import mul
from typing import Any

from exactrls.certificates.problem import Normal
from exactrls.kernels.trial import Trial, Vector, require_passed


@dataclass(frozen=True)
class Tally:
    """Normal equations, and the residues that their rows gave."""

    normal: Normal
    residues: Vector

    def __add__(self, other: Tally) -> Tally:
        pairs = zip(self.residues, other.residues, strict=True)
        return Tally(self.normal + other.normal, [a + b for a, b in pairs])


@dataclass(frozen=True)
class SumsTest:
    """One prime and one vector v, for all the runs of rows of a problem."""

    trial: Trial
    v: Vector

    def of_arrays(self, A: Any, y: Any) -> Vector:
        """The residues of NumPy rows with no weights, read from their bits."""
        from exactrls.kernels.trial_arrays import array_times, dot

        p, k, height = self.trial.p, y.shape[1], 1 << 15
        total = [0] * (1 + 2 * k)
        for start in range(0, len(A), height):
            run = slice(start, start + height)
            a = array_times(A[run], self.v, p)
            total[0] += dot(a, a, p)
            for j in range(k):
                column = array_times(y[run, j : j + 1], [1], p)
                total[1 + j] += dot(a, column, p)
                total[1 + k + j] += dot(column, column, p)
        return total

    def of_normal(self, normal: Normal) -> Vector:
        """The same residues, from the normal equations."""
        trial, v = self.trial, self.v
        form = sum(map(mul, v, trial.times(normal.matrix, v)))
        return [form, *trial.times(normal.rhs.T, v), *trial.times(normal.squares.T, [1])]

    def passed(self, tally: Tally, n_rows: int | None) -> Normal:
        """The normal equations, or CertificateError. `n_rows` is their count, if it is known."""
        normal = tally.normal
        pairs = zip(self.of_normal(normal), tally.residues, strict=True)
        agree = all((a - b) % self.trial.p == 0 for a, b in pairs)
        symmetric = normal.matrix == normal.matrix.T  # vᵀGv sees only the symmetric part of G.
        require_passed(agree and symmetric and n_rows in (None, normal.n_rows), "a sum of the rows")
        return normal
