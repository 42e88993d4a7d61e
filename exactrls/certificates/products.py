"""Products that a check may rely on.

The kernel that multiplies for a check also made the answer. So each product AB = C is tested by
other code, in Freivalds' way: A(Bv) = Cv for a random v, which costs one reading of each matrix.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add
from typing import Any

from flint import nmod_mat

from exactrls.fields.rational import Rationals
from exactrls.kernels import Block
from exactrls.kernels.dense import DenseBlock
from exactrls.kernels.extension import on_arrays
from exactrls.kernels.trial import Trial, probe, require_passed, tried


def product(A: Block, B: Block) -> Block:
    """AB, tested."""
    C = A @ B
    require_product(A, B, C)
    return C


def is_product(A: Block, B: Block, C: Block) -> bool:
    """Whether AB = C. It is decided exactly, and raises CertificateError if the test disagrees."""
    made = A @ B
    holds = made == C
    require_product(A, B, C if holds else made)
    return holds


def weighted(A: Block, weights: Block | None) -> Block:
    """WA for the diagonal W with this column of weights, tested."""
    if weights is None:
        return A
    WA, v = A.weighted(weights), probe(A.shape[1])

    def passes(trial: Trial) -> bool:
        pairs = zip(trial.times(weights, [1]), trial.times(A, v), strict=True)
        return [w * a % trial.p for w, a in pairs] == trial.times(WA, v)

    if has_residues(A):
        passed = tried(passes)
    else:
        rows = zip(weights.entries(), A.rows(), strict=True)
        passed = WA.entries() == [w * a for w, row in rows for a in row]
    require_passed(passed, "the weighting of the rows")
    return WA


def has_residues(block: Block) -> bool:
    """Whether a Trial can read the block."""
    field = block.field
    suits = isinstance(field, Rationals) or field.kind == "gaussian"
    return suits and not isinstance(block, DenseBlock)


def require_product(A: Block, B: Block, C: Block) -> None:
    """Raise CertificateError unless AB = C passes the test. No kernel is used."""
    if C.shape != (A.shape[0], B.shape[1]):
        passed = False
    elif 0 in A.shape or 0 in B.shape:
        passed = C.is_zero()
    elif has_residues(A):
        v = probe(B.shape[1])
        passed = tried(lambda trial: trial.times(A, trial.times(B, v)) == trial.times(C, v))
    elif (A.field.kind == "prime" and not isinstance(A, DenseBlock)) or on_arrays(A, B, C):
        from exactrls.certificates import finite

        passed = finite.is_likely_product(A, B, C)
    elif isinstance(A, DenseBlock):
        passed = _on_elements(A, B, C)
    elif A.field.kind == "algebraic":
        passed = tried(lambda trial: _on_planes(trial, A, B, C))
    else:
        passed = _on_polynomials(A, B, C)
    require_passed(passed, "a matrix product")


def _times(entries: Sequence[Any], v: Sequence[Any]) -> list[Any]:
    """The matrix with these entries, row after row, times v."""
    starts = range(0, len(entries), len(v))
    return [reduce(add, (entries[i + j] * b for j, b in enumerate(v))) for i in starts]


def _on_elements(A: Block, B: Block, C: Block) -> bool:
    """A field that may be small has too few random vectors, so there every column is redone."""
    a, b, c, m = A.entries(), B.entries(), C.entries(), B.shape[1]
    if not A.field.definite:
        return all(_times(a, b[j::m]) == c[j::m] for j in range(m))
    v = list(map(A.field, probe(m)))
    return _times(a, _times(b, v)) == _times(c, v)


def _on_planes(trial: Trial, A: Any, B: Any, C: Any) -> bool:
    """In ℚ(θ) modulo a prime. θ stays a letter, so a fault in any one plane shows."""
    v = nmod_mat(B.shape[1], len(B.planes), trial.p)
    for i, a in enumerate(probe(B.shape[1])):
        v[i, 0] = a
    return bool(trial.planes_times(A, trial.planes_times(B, v)) == trial.planes_times(C, v))


def _on_polynomials(A: Any, B: Any, C: Any) -> bool:
    normal: Callable[[Any], Any] = A.ring.reduce
    v, below = probe(B.shape[1]), A.denominator * B.denominator
    shared = below.gcd(C.denominator)
    up, down = C.denominator / shared, below / shared
    pairs = zip(_times(A.numerators, _times(B.numerators, v)), _times(C.numerators, v), strict=True)
    return all(not normal(normal(left) * up - normal(right) * down) for left, right in pairs)
