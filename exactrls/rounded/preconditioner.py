"""An approximate inverse of a square matrix M, with a proof that it is one. See (6) and (7)."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from exactrls.progress import next_phase
from exactrls.rounded.bounds import (
    LARGEST,
    Floats,
    OutOfReachError,
    above,
    gamma,
    largest,
    magnitude,
)
from exactrls.rounded.slices import ABSOLUTE_ERROR, BITS, RELATIVE_ERROR, Sliced
from exactrls.rounded.systems import Square, System

_CONTRACTION = 2.0**-6  # The largest α we take. Each step shrinks the error by about α.
_BLOCK = 600  # The largest block that `_block_inverse` leaves to LAPACK.


@dataclass(frozen=True, eq=False)
class Preconditioner:
    """R·T, where T is the product of `stages`, the first on the right.

    Row i of |I − RTM| adds up to at most defects[i] ≤ α < 1, so M is invertible.
    """

    stages: tuple[Sliced, ...]
    inverse: Floats  # R
    sizes: Floats  # |R|
    defects: Floats
    log_condition: float  # An estimate of log₂ κ(M).

    def solve(self, residual: Sliced) -> tuple[Floats, Floats, int]:
        """d, ρ and p with |2⁻ᵖ·M⁻¹·residual − d| ≤ ρ in each entry, by (7)."""
        for stage in self.stages:
            residual = stage.times(residual)
        s, power = residual.approximate()
        step = self.inverse @ s
        slack = (gamma(len(s)) + RELATIVE_ERROR) * np.abs(s) + ABSOLUTE_ERROR
        error = above(self.sizes @ slack)
        norms = (np.abs(step) + error).max(axis=0) / (1 - self.defects.max())
        return step, above(error + self.defects[:, None] * norms), power


def precondition(system: System, columns: int) -> Preconditioner:
    """The cheapest preconditioner that can be proved, for so many right-hand sides.

    Where floats cannot invert M, their attempt T still leaves TM with a condition number about
    2⁵⁰ times smaller. So TM is formed exactly and tried in turn (Rump's iteration).
    """
    inverse = None
    if isinstance(system, Square) or not system.is_many(columns):
        P, errors = system.estimate()
        inverse = approximate_inverse(P)
        log_norm = _log_norm(P)
        if found := _proved((), inverse, P, errors, log_norm):
            return found
    exact = system.exact
    stages: list[Sliced] = []
    if not isinstance(system, Square):
        P, errors, power = _rounded(exact)
        P, errors = np.ldexp(P, power), above(np.ldexp(errors, power))
        inverse = approximate_inverse(P)
        log_norm = _log_norm(P)
        if found := _proved((), inverse, P, errors, log_norm):
            return found
    assert inverse is not None
    for _ in range(_most_stages(system.order)):
        stage = _shortened(inverse)
        exact = stage.times(exact)
        P, errors, power = _rounded(exact)
        # Any multiple of a stage will do. Take the one that makes TM about P.
        stages.append(Sliced(stage.planes, stage.exponent - power))
        exact = Sliced(exact.planes, exact.exponent - power)
        log_norm += _log_norm(inverse) - power
        inverse = approximate_inverse(P)
        if found := _proved(tuple(stages), inverse, P, errors, log_norm):
            return found
    raise OutOfReachError


def approximate_inverse(P: Floats) -> Floats:
    """A guess at R with RP = I. Nothing is assumed of it."""
    next_phase()
    if len(P) > 2 * _BLOCK:
        probe = np.random.default_rng(0).uniform(-1, 1, len(P))
        with suppress(np.linalg.LinAlgError):
            inverse = _block_inverse(P)
            if largest(inverse @ (P @ probe) - probe) < 2.0**-20:
                return inverse
    for attempt in range(10):  # Where LAPACK meets a zero pivot, a nearby matrix will do.
        with suppress(np.linalg.LinAlgError):
            inverse = _lapack_inverse(P)
            if largest(inverse) <= LARGEST:
                return inverse
        sizes = np.abs(P).max(axis=1, keepdims=True)
        if not sizes.min() > 1 / LARGEST:
            break
        noise = np.random.default_rng(attempt).uniform(-1, 1, P.shape)
        P = np.asarray(P + noise * 2.0 ** (attempt - 51) * sizes, np.float64)
    raise OutOfReachError


def _lapack_inverse(P: Floats) -> Floats:
    """LAPACK makes P·inv(P) − I small. We need RP − I small, and so transpose twice."""
    return np.asarray(np.linalg.inv(P.T).T, np.float64)


def _block_inverse(P: Floats) -> Floats:
    """The inverse by Schur complements. It pivots only inside blocks, so it can be far off.

    At 2000×2000 it takes 0.55 s where `numpy.linalg.inv` takes 0.85 s.
    """
    if len(P) <= _BLOCK:
        return _lapack_inverse(P)
    head, tail = slice(len(P) // 2), slice(len(P) // 2, None)
    corner = _block_inverse(P[head, head])
    lower, upper = P[tail, head] @ corner, -(corner @ P[head, tail])
    R = np.empty(P.shape)
    R[tail, tail] = _block_inverse(P[tail, tail] - lower @ P[head, tail])
    R[tail, head] = -(R[tail, tail] @ lower)
    R[head, tail] = upper @ R[tail, tail]
    R[head, head] = corner + upper @ R[tail, head]
    return R


def _proved(
    stages: tuple[Sliced, ...], R: Floats, P: Floats, errors: Floats, log_norm: float
) -> Preconditioner | None:
    """Test (6), where row i of |TM − P| adds up to at most errors[i]. NaN fails each test."""
    next_phase()
    sizes = np.abs(R)
    unseen = sizes @ above(gamma(len(P)) * np.abs(P).sum(axis=1) + errors)
    if not (unseen.max() <= _CONTRACTION and sizes.max() <= LARGEST):
        return None
    seen = R @ P
    seen[np.diag_indices(len(P))] -= 1
    defects = above(np.abs(seen, out=seen).sum(axis=1) + unseen)
    if not defects.max() <= _CONTRACTION:
        return None
    return Preconditioner(stages, R, sizes, defects, log_norm + _log_norm(R))


def _rounded(exact: Sliced) -> tuple[Floats, Floats, int]:
    """P, p and a bound on the sum of each row of |2⁻ᵖ·exact − P|."""
    P, power = exact.approximate()
    return P, above(RELATIVE_ERROR * np.abs(P).sum(axis=1) + len(P) * ABSOLUTE_ERROR), power


def _shortened(inverse: Floats) -> Sliced:
    """The matrix in as few planes as leave about 53 bits to its smallest row."""
    top = magnitude(inverse)
    spread = top - magnitude(np.abs(inverse).max(axis=1).min(keepdims=True))
    grid = top + 1 - BITS * math.ceil((54 + min(max(spread, 0), 400)) / BITS)
    return Sliced.of(np.rint(np.ldexp(inverse, -grid)), grid)


def _log_norm(matrix: Floats) -> float:
    """log₂ of the Frobenius norm."""
    return float(np.log2(np.linalg.norm(matrix)))


def _most_stages(order: int) -> int:
    """A singular matrix uses up every stage, and each costs more than the last."""
    return 12 if order <= 100 else 6 if order <= 400 else 3
