"""Testing the normal equations of many rows against the rows themselves, modulo a random prime.

With a random v and a = Av, the rows give aᵀWa, and aᵀWy and yᵀWy for each column y. These few
residues and the count of rows add up over runs, and the finished normal equations must agree.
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

    def of_arrays(self, A: list[Any], y: list[Any], weights: list[Any]) -> Vector:
        """The residues of rows in NumPy arrays or `Decimals`, which stand side by side."""
        from exactrls.kernels.trial_arrays import dot

        p, start = self.trial.p, 0
        a: Any = 0
        for part in A:
            a = (a + self._times(part, self.v[start : start + part.shape[1]])) % p
            start += part.shape[1]
        ys = [self._times(part[:, j : j + 1], [1]) for part in y for j in range(part.shape[1])]
        wa, wys, count = a, ys, len(A[0])
        for part in weights:
            w = self._times(part, [1])
            wa, wys = w * a % p, [w * column % p for column in ys]
            count = int((getattr(part, "digits", part) != 0).sum())
        moments = [dot(a, wy, p) for wy in wys]
        squares = [dot(column, wy, p) for column, wy in zip(ys, wys, strict=True)]
        return [dot(wa, a, p), *moments, *squares, count]

    def _times(self, part: Any, v: Vector) -> Any:
        from exactrls.kernels.decimals import Decimals
        from exactrls.kernels.trial_arrays import array_times, decimals_times

        if isinstance(part, Decimals):
            return decimals_times(part.digits, part.places, v, self.trial.p)
        return array_times(part, v, self.trial.p)

    def of_normal(self, normal: Normal) -> Vector:
        """The same residues, from the normal equations."""
        trial, v = self.trial, self.v
        form = sum(map(mul, v, trial.times(normal.matrix, v)))
        moments, squares = trial.times(normal.rhs.T, v), trial.times(normal.squares.T, [1])
        return [form, *moments, *squares, normal.n_rows]

    def passed(self, tally: Tally, n_rows: int | None) -> Normal:
        """The normal equations, or CertificateError. `n_rows` is their count, if it is known."""
        normal = tally.normal
        pairs = zip(self.of_normal(normal), tally.residues, strict=True)
        agree = all((a - b) % self.trial.p == 0 for a, b in pairs)
        symmetric = normal.matrix == normal.matrix.T  # vᵀGv sees only the symmetric part of G.
        require_passed(agree and symmetric and n_rows in (None, normal.n_rows), "a sum of the rows")
        return normal
