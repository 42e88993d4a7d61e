"""The rank and the null space, checked without the elimination that found them."""

from __future__ import annotations

from typing import Any

from flint import fmpq_mat, fmpz_mod_ctx, fmpz_mod_mat, nmod_mat

from exactrls.certificates.products import has_residues, is_product
from exactrls.errors import CertificateError
from exactrls.kernels import Block, Pivots, complement, rational
from exactrls.kernels.dense import DenseBlock
from exactrls.kernels.trial import (
    Trial,
    UnluckyPrimeError,
    probe,
    require_passed,
    trial_with_root,
    tried,
)

_PRIMES = 8  # A nonzero minor is zero modulo so many random primes practically never.


def require(holds: bool, condition: str) -> None:
    if not holds:
        raise CertificateError(f"{condition} does not hold")


def proved_rank(A: Block) -> int:
    """The rank of A, or CertificateError. A block is checked once, and its pivots are then safe."""
    if "proved_rank" not in vars(A):
        prove_rank(A, A.pivots, exactly=not rank_is_tested(A))
    return vars(A).setdefault("proved_rank", A.rank)


def rank_is_tested(A: Block) -> bool:
    """Whether `proved_rank` only tests the upper bound, whose kernel took long to prove it."""
    n, m = A.shape
    is_large = has_residues(A) and n * m >= rational.LARGE
    return is_large and A.rank < min(n, m) and not A.is_nearly_full(A.rank)


def prove_rank(A: Block, pivots: Pivots, *, exactly: bool = True) -> None:
    """Raise unless the pivots meet in an invertible submatrix, and their columns span A's."""
    (n, m), (rows, columns) = A.shape, pivots
    if factors := A.staircases():
        from exactrls.certificates.finite import starts

        # The minor is L[rows]·U[:, columns], and both are triangular but for their order.
        (L, U), r = factors, len(rows)
        require(len(columns) == len(set(rows)) == len(set(columns)) == r, f"rank ≥ {r}")
        is_minor = (sorted(starts(L.T)), sorted(starts(U))) == (sorted(rows), sorted(columns))
        require(is_minor and is_product(L, U, A), f"rank = {r}")
        return
    minor = prove_independent(A, pivots)
    if len(rows) == min(n, m):
        return
    if not exactly:
        spans = tried(lambda trial: _spans_modulo(trial, A, pivots, minor))
    elif A.is_nearly_full(len(rows)):
        spans = _is_null_basis(A, A.null_vectors, columns)
    elif n < m:  # There are fewer other rows than other columns to account for.
        others = complement(rows, n)
        spans = is_product(minor.T.solve(A.take(others, columns).T).T, A.take(rows), A.take(others))
    else:
        rest = A.take(None, complement(columns, m))
        spans = is_product(A.take(None, columns), minor.solve(rest.take(rows)), rest)
    require(spans, f"rank ≤ {len(rows)}")


def _is_null_basis(A: Block, N: Block, columns: list[int]) -> bool:
    """Whether AN = 0, and N is the identity on the rows that are not among these columns of A."""
    n, m = A.shape
    free = complement(columns, m)
    if N.shape != (m, len(free)) or N.take(free) != A.identity(len(free)):
        return False
    return is_product(A, N, A.zeros(n, len(free)))


def proved_null_vectors(A: Block) -> Block:
    """A's `null_vectors`, once they are shown to be a basis of its null space."""
    proved_rank(A)
    require(_is_null_basis(A, A.null_vectors, A.pivots.columns), "AN = 0")
    return A.null_vectors


def prove_independent(A: Block, pivots: Pivots) -> Block:
    """The submatrix on the pivots, once it is shown to be invertible."""
    minor, r = A.take(*pivots), len(pivots.columns)
    require(len(pivots.rows) == r and (r == 0 or _is_invertible(minor)), f"rank ≥ {r}")
    return minor


def _is_invertible(minor: Any) -> bool:
    field, r = minor.field, minor.shape[0]
    if minor.is_nearly_square() and _has_inverse_modulo(minor):
        return True
    if has_residues(minor):  # A determinant that is not zero modulo a prime is not zero.
        return any(tried(lambda trial: trial.image(minor).rank() == r) for _ in range(_PRIMES))
    if minor.staircases():
        return proved_rank(minor) == r
    if field.kind == "prime":
        entries = minor.numbers()
        if field.p < 2**32:
            return nmod_mat(r, r, entries, field.p).rank() == r
        return fmpz_mod_mat(r, r, entries, fmpz_mod_ctx(field.p)).det() != 0
    if field.kind == "algebraic" and _is_invertible_at_a_root(minor):
        return True
    if field.kind == "functions" and _is_invertible_at_a_point(minor):
        return True
    # The columns of a singular matrix span neither I nor, but by chance, a random vector.
    rhs = minor.like((r, 1), list(map(field, probe(r)))) if field.symbolic else minor.identity(r)
    try:
        return is_product(minor, minor.solve(rhs), rhs)
    except ZeroDivisionError:
        return False


def _has_inverse_modulo(minor: Any) -> bool:
    """Whether the numerators M and the kernel's inverse X have MX ≡ I, so that det M ≠ 0."""
    from exactrls.kernels import sweep, trial_arrays

    r = minor.shape[0]
    if r > sweep.LARGEST or len(minor.swept.inverse) < r:
        return False
    M, X = minor.digits, minor.swept.inverse
    require(sweep.inverts(M, X), "MX ≡ I, for the inverse modulo a prime,")
    # That product is tested like any other. A vector misses a fault about once in 2²⁰.
    passed = all(trial_arrays.undoes(M, X, probe(r), sweep.PRIME) for _ in range(3))
    require_passed(passed, "an inverse modulo a prime")
    return True


def _is_invertible_at_a_root(minor: Any) -> bool:
    """A determinant that is not zero modulo a prime, with a residue put for θ, is not zero."""
    if isinstance(minor, DenseBlock):
        return False
    trial, root = trial_with_root(minor.field)
    try:
        return bool(trial.planes_image(minor, root).rank() == minor.shape[0])
    except UnluckyPrimeError:
        return False


def _is_invertible_at_a_point(minor: Any) -> bool:
    """A determinant that is not zero at a point that obeys the relations is not zero."""
    if isinstance(minor, DenseBlock):
        return False
    ring, r = minor.ring, minor.shape[0]
    point = ring.point([a >> 16 for a in probe(len(ring.variables) + 1)])
    if point is None or any(rule.lead(*point) != rule.value(*point) for rule in ring.relations):
        return False
    return fmpq_mat(r, r, [p(*point) for p in minor.numerators]).det() != 0


def _spans_modulo(trial: Trial, A: Block, pivots: Pivots, minor: Block) -> bool:
    """Whether a random combination of A's columns is one of the pivot columns, modulo a prime."""
    (rows, columns), v = pivots, probe(A.shape[1])
    if rows:
        top = nmod_mat(len(rows), 1, trial.times(A.take(rows), v), trial.p)
        try:
            coordinates = trial.image(minor).solve(top).entries()
        except ZeroDivisionError:
            raise UnluckyPrimeError from None
        for j, a in zip(columns, coordinates, strict=True):
            v[j] = (v[j] - int(a)) % trial.p
    return not any(trial.times(A, v))


def proved_nullspace(A: Block) -> Block:
    """A's `nullspace`: m − r independent columns N with AN = 0, or CertificateError."""
    m, r, (rows, columns) = A.shape[1], proved_rank(A), A.pivots
    N = A.nullspace()
    require(N.shape == (m, m - r), f"nullity = {m - r}")
    require(is_product(A.take(rows), N, A.zeros(r, m - r)), "AN = 0")
    # A null vector is decided by its free entries, so those must be independent.
    free = N.take(complement(columns, m))
    require(free == A.identity(m - r) or _is_invertible(free), "the independence of N's columns")
    return N
