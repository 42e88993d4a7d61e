"""The signs of entries that are too small for any float, as far from the diagonal of an inverse.

Such an entry rounds to +0 or −0, so its sign is all that is needed of it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from exactrls.rounded import pattern
from exactrls.rounded.bounds import Floats, Mask
from exactrls.rounded.dyadic import Dyadic
from exactrls.rounded.enclosure import Enclosure
from exactrls.rounded.nearest import Real, nearest_in


def proved_signs(A: Floats, Y: Floats | None) -> Floats | None:
    """±1 where the sign of A⁻¹Y is proved, and 0 elsewhere.

    None unless a change of the signs of its rows and columns makes A an M-matrix.
    """
    n = len(A)
    if A.shape != (n, n) or not A.diagonal().all():
        return None
    own = np.sign(A.diagonal())[:, None]
    turns = _turns(np.sign(own * A))[:, None]
    Z = turns * own * A * turns.T
    if np.count_nonzero(Z > 0) > n:
        return None
    try:
        with np.errstate(all="ignore"):
            v = np.asarray(np.linalg.solve(Z, Z.diagonal()[:, None]), np.float64)
    except np.linalg.LinAlgError:
        return None
    if not (np.isfinite(v) & (v > 0)).all() or (Dyadic.of(Z) @ Dyadic.of(v)).signs().min() <= 0:
        return None
    b, dependence = turns * own * (np.eye(n) if Y is None else Y), pattern.Dependence(A != 0)
    return turns * (1.0 * dependence.spread(b > 0) - dependence.spread(b < 0))


def is_below_floats(enclosure: Enclosure, entries: Mask, real: Real) -> bool:
    """Whether there are such entries, and each has a radius well below the smallest float."""
    exponents = np.broadcast_to(enclosure.exponents, entries.shape)[entries]
    powers, info = np.frexp(enclosure.radius[entries])[1] + exponents, np.finfo(real)
    return bool(powers.size and powers.max() < int(info.minexp) - int(info.nmant) - 8)


def underflowing(enclosure: Enclosure, signs: Floats, real: Real) -> Mask:
    """The entries of known sign that round to zero: they still do when moved away from it."""
    with np.errstate(all="ignore"):
        away = np.clip(4 * enclosure.radius, 0, np.finfo(float).max) * signs
    values, is_proved = nearest_in(replace(enclosure, terms=(*enclosure.terms, away)), real)
    return np.asarray(is_proved & (values == 0) & (signs != 0))


def _turns(signs: Floats) -> Floats:
    """A sign t for each unknown, with tᵢ·signs[i, j]·tⱼ < 0 along a spanning forest."""
    links, turns = np.sign(signs + signs.T), np.zeros(len(signs))
    for root in range(len(signs)):
        if not turns[root]:
            turns[root], queue = 1, [root]
            for i in queue:
                new = np.flatnonzero((links[i] != 0) & (turns == 0))
                turns[new] = -turns[i] * links[i, new]
                queue += new.tolist()
    return turns
