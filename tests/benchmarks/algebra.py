"""Row reduction, inverses, determinants and null spaces of 100×100 integers, checks included."""

from functools import partial

import flint
import numpy as np
import sympy

import exactrls as xr
from tests.benchmarks.harness import low_rank, race

SIZE, RANK, LEAST = 100, 50, 3


def same_in_sympy(ours, theirs):
    return ours.to_sympy() == theirs


def same_span(ours, theirs):
    """FLINT scales its null vectors, and pads them with zero columns."""
    padded, nullity = theirs
    both = [a + b for a, b in zip(ours.to_flint().tolist(), padded.tolist(), strict=True)]
    return ours.shape[1] == nullity == flint.fmpq_mat(both).rank()


# For each function: SymPy's call and its comparison, then FLINT's.
PEERS = {
    "rref": (
        lambda M: M.rref(),
        lambda ours, theirs: (ours.to_sympy(), ours.pivots) == theirs,
        lambda M: M.rref(),
        lambda ours, theirs: ours.to_flint() * theirs[1] == flint.fmpq_mat(theirs[0]),
    ),
    "inv": (
        lambda M: M.inv(),
        same_in_sympy,
        lambda M: M.inv(),
        lambda ours, theirs: ours.to_flint() == theirs,
    ),
    "det": (
        lambda M: M.det(),
        lambda ours, theirs: ours == int(theirs),
        lambda M: M.det(),
        lambda ours, theirs: ours == int(theirs),
    ),
    "nullspace": (
        lambda M: M.nullspace(),
        lambda ours, theirs: same_in_sympy(
            ours, sympy.Matrix.hstack(sympy.zeros(SIZE, 0), *theirs)
        ),
        lambda M: M.nullspace(),
        same_span,
    ),
}


def from_lists(work, kind, rows):
    return work(kind(rows))


def algebra():
    """Everyone starts from the same lists of ints."""
    full = np.random.default_rng(0).integers(-9, 10, (SIZE, SIZE)).tolist()
    deficient = low_rank(SIZE, SIZE, RANK).tolist()
    problems = [(name, full, "") for name in PEERS]
    problems += [(name, deficient, f" of rank {RANK}") for name in ("rref", "nullspace")]
    for name, rows, rank in problems:
        by_sympy, as_sympy, by_flint, as_flint = PEERS[name]
        work, ours = f"`{name}`, {SIZE}×{SIZE} integers{rank}", partial(getattr(xr, name), rows)
        theirs = partial(from_lists, by_sympy, sympy.Matrix, rows)
        yield race(work, "SymPy `Matrix`", ours, theirs, as_sympy, LEAST)
        theirs = partial(from_lists, by_flint, flint.fmpz_mat, rows)
        yield race(work, "FLINT, unchecked", ours, theirs, as_flint)


BENCHMARKS = [algebra]
