"""The determinant, found in one way and checked in another. docs/mathematics.md has the ways."""

from __future__ import annotations

import math
from itertools import combinations, starmap
from operator import gt
from typing import Any

from exactrls.certificates.minors import EXPANDED, expanded
from exactrls.certificates.products import has_residues, is_product
from exactrls.certificates.ranks import proved_rank, require
from exactrls.fields import Element
from exactrls.kernels import Block, determinants
from exactrls.kernels.dense import DenseBlock
from exactrls.kernels.trial import Trial, require_passed, tried

_PRIMES = 2


def proved_determinant(A: Block) -> Element:
    """The determinant of a square block, or CertificateError."""
    field, n = A.field, A.shape[0]
    if n == 0:
        return field.one
    if has_residues(A):
        d = determinants.gaussian(A) if field.kind == "gaussian" else determinants.rational(A)

        def passes(trial: Trial) -> bool:
            return trial.times(A.scalar(d), [1]) == [_by_characteristic(trial.image(A))]

        passed = all(tried(passes) for _ in range(_PRIMES))
    elif A.staircases():
        return _by_staircases(A)
    elif field.kind == "prime":
        d = determinants.modular(A)
        passed = int(d) == _by_characteristic(determinants.residues(A))
    elif field.kind == "functions" and n <= EXPANDED and not isinstance(A, DenseBlock):
        d = determinants.polynomial(A)
        passed = d == expanded(field, A.rows())
    else:
        return _by_factors(A, determinants.triangular(A))
    require_passed(passed, "the determinant")
    return d


def _by_characteristic(residues: Any) -> int:
    """det A is det(tI + A) at t = 0. FLINT finds that polynomial without triangular factors."""
    return int((-residues).charpoly()[0])


def _by_factors(A: Block, factors: determinants.Triangular) -> Element:
    (order, L, U), n, field = factors, A.shape[0], A.field
    lower, upper = L.rows(), U.rows()
    outside = (a for i in range(n) for a in lower[i][i + 1 :] + upper[i][:i])
    require(all(a == field.zero for a in outside), "the triangular shape of L and U")
    require(sorted(order) == list(range(n)) and is_product(L, U, A.take(order)), "PA = LU")
    sign = -field.one if sum(starmap(gt, combinations(order, 2))) % 2 else field.one
    return math.prod((lower[i][i] * upper[i][i] for i in range(n)), start=sign)


def _by_staircases(A: Any) -> Element:
    """The proof of the rank shows that A = LU, where both are triangular but for their order."""
    from exactrls.certificates.finite import starts

    if proved_rank(A) < A.shape[0]:
        return A.field.zero
    L, U = A.staircases()
    steps = list(enumerate(zip(starts(L.T), starts(U), strict=True)))
    order, sign = [j for _, j in sorted(place for _, place in steps)], A.field.one
    for i in range(len(order)):
        while (j := order[i]) != i:
            order[i], order[j], sign = order[j], j, -sign
    return math.prod((L[i, t] * U[t, j] for t, (i, j) in steps), start=sign)
