"""Finite fields, against galois, FLINT and Sage. Ours reads NumPy arrays and checks its answers."""

import gc
from unittest.mock import patch

import numpy as np
from flint import nmod_mat

import exactrls as xr
from exactrls.kernels import extension
from tests.benchmarks import harness, sage_peer


def race(*arguments):
    """galois and Sage hold so many objects that collecting before each round would take minutes."""
    gc.freeze()
    try:
        return harness.race(*arguments)
    finally:
        gc.unfreeze()


def invertible(order, n):
    import galois

    kind = galois.GF(order)
    return next(A for seed in range(99) if xr.rank(A := kind.Random((n, n), seed=seed)) == n)


def binary(n, rank=None):
    generator = np.random.default_rng(0)
    if rank is None:
        return generator.integers(0, 2, (n, n))
    left, right = (generator.integers(0, 2, size).astype(float) for size in ((n, rank), (rank, n)))
    return (left @ right).astype(np.int64) % 2


def extension_fields():
    for name, order, least in ("256", 256, 1), ("2¹⁶", 2**16, None), ("3⁵", 3**5, None):
        A = invertible(order, 120)
        np.linalg.inv(invertible(order, 3))  # galois compiles on first use.
        yield race(
            f"`inv` over GF({name}), 120×120",
            "galois, unchecked",
            lambda A=A: xr.inv(A).to_numpy(),
            lambda A=A: np.linalg.inv(A),
            lambda ours, theirs: np.array_equal(ours, np.asarray(theirs)),
            least,
        )


def extension_threshold():
    """Each side of `extension.LARGE`, against the path that is not taken there."""
    field = xr.GF(3**5)
    for n, peer, forced in (5, "arrays", 0), (16, "elements", 10**9):
        rows = [list(map(field.from_number, row)) for row in invertible(3**5, n).tolist()]

        def ours(rows=rows):
            return xr.inv(rows, field=field).tolist()

        def other(forced=forced, ours=ours):
            with patch.object(extension, "LARGE", forced):
                return ours()

        yield race(f"`inv` over GF(3⁵), {n}×{n}", f"ours on {peer}", ours, other, list.__eq__)


def binary_rank():
    for work, A, least in (
        ("2000×2000", binary(2000), 15),
        ("1000×1000 of rank 500", binary(1000, 500), None),
    ):
        yield race(
            f"`rank` over GF(2), {work}",
            "FLINT's `nmod_mat.rank`, unchecked",
            lambda A=A: xr.rank(A, field="GF(2)"),
            nmod_mat(A.tolist(), 2).rank,
            int.__eq__,
            least,
        )


def finite_sage():
    """Sage's matrices are made before the clock starts, and copied as they keep their results."""
    if (sage := sage_peer.load("the finite fields against Sage")) is None:
        return
    A = binary(2000)
    M = sage.matrix(sage.GF(2), A.tolist())

    def rank():
        fresh = M.__copy__()
        fresh._clear_cache()
        return int(fresh.rank())

    work, peer = "`rank` over GF(2), 2000×2000", "Sage, unchecked"
    yield race(work, peer, lambda: xr.rank(A, field="GF(2)"), rank, int.__eq__)
    for name, order in ("256", 256), ("3⁵", 3**5):
        B = invertible(order, 120)
        modulus = [int(c) for c in type(B).irreducible_poly.coeffs][::-1]
        field = sage.GF(order, "a", modulus=modulus)
        N = sage.matrix(field, [list(map(field.from_integer, row)) for row in B.tolist()])
        yield race(
            f"`inv` over GF({name}), 120×120",
            peer,
            lambda B=B: xr.inv(B).to_numpy(),
            lambda N=N: N.__copy__().inverse().list(),
            lambda ours, theirs: ours.ravel().tolist() == [a.to_integer() for a in theirs],
        )


BENCHMARKS = [extension_fields, extension_threshold, binary_rank, finite_sage]
