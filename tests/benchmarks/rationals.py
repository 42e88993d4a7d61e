"""Pseudoinverses and inverses over ℚ against Sage, which checks nothing. We read every entry."""

import random
from fractions import Fraction

import exactrls as xr
from tests.benchmarks import sage_peer
from tests.benchmarks.harness import integers, low_rank, race


def fractions(n, m, largest):
    draw = random.Random(0).randint
    return [
        [Fraction(draw(-largest, largest), draw(1, largest)) for _ in range(m)] for _ in range(n)
    ]


def hilbert(n):
    return [[Fraction(1, i + j + 1) for j in range(n)] for i in range(n)]


def against(sage, ours, theirs, what, A, least=None):
    """Both sides start from the same lists."""
    return race(
        f"`{ours.__name__}(...).tolist()`, {what}",
        f"Sage `{theirs}`",
        lambda: ours(A).tolist(),
        lambda: getattr(sage.matrix(sage.QQ, A), theirs)(),
        sage_peer.same_rationals,
        least,
    )


def sage_pinv():
    if sage := sage_peer.load("`pinv` over ℚ against Sage"):
        # The smallest stays on FLINT, and the others are solved by lifting.
        sizes = (24, 16, 8, None), (60, 40, 20, 2.5), (120, 80, 40, 4), (300, 200, 100, 4)
        for n, m, r, least in sizes:
            A = low_rank(n, m, r).tolist()
            yield against(sage, xr.pinv, "pseudoinverse", f"{n}×{m}, rank {r}", A, least)
        for largest in 9, 99:
            what = f"40×30 fractions with terms up to {largest}"
            yield against(sage, xr.pinv, "pseudoinverse", what, fractions(40, 30, largest), 2.5)


def sage_inverse():
    if sage := sage_peer.load("`inv` over ℚ against Sage"):
        for n, least in (14, None), (50, 1):
            yield against(
                sage, xr.inv, "inverse", f"{n}×{n} integers", integers((n, n)).tolist(), least
            )
        yield against(sage, xr.inv, "inverse", "Hilbert(80)", hilbert(80), 1)


BENCHMARKS = [sage_pinv, sage_inverse]
