"""The rank of a large integer matrix: guessed modulo a prime, then proved.

A submatrix that is invertible modulo p is invertible, so the guess is a lower bound. Any fixed
prime can be made unlucky, so the guess stands only when the other columns are shown to depend on
its own. A minor has finitely many prime factors, so the search through the primes ends.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from flint import fmpz

from exactrls.errors import CertificateError
from exactrls.kernels import digits, residues, sweep
from exactrls.kernels.block import Block, Pivots, complement

_SAMPLE = 256  # Rows for a first, cheap guess at a low rank.


def primes() -> Iterator[int]:
    """The primes that we try, in order. Below 2²⁰, a product of residues is one BLAS call."""
    for candidates in range(2**20 - 1, 2, -2), range(2**20 + 1, 2**31, 2):
        yield from (p for p in candidates if fmpz(p).is_prime())


def proved_pivots(A: Any) -> Pivots:
    """A largest invertible submatrix of a RationalBlock."""
    with suppress(ZeroDivisionError):  # Only a faulty guess has a singular minor.
        for guess in _guesses(A):
            if _spans(A, guess):
                return guess
    raise CertificateError("no rank could be proved, so the arithmetic is faulty")


def _guesses(A: Any) -> Iterator[Pivots]:
    planes = A.digits
    count, n, m = planes.shape
    sweeps = A.is_nearly_square() and max(n, m) <= sweep.LARGEST
    if n > 2 * _SAMPLE and "swept" not in vars(A):
        sample = _SAMPLE // 6 if sweeps else _SAMPLE  # At a low rank, a sweep is cheap too.
        guess = pivots_modulo(planes[:, :sample], next(primes()))
        if len(guess.rows) < sample - 16 or len(guess.rows) == m:
            yield guess
    if sweeps:
        yield A.swept.pivots  # The inverse that comes with it serves each later solve.
    # If the best guess so far is too low, every prime so far divides some nonzero minor that is one
    # larger. Hadamard's inequality bounds that minor, and so the product of those primes.
    best, unlucky = 0, 1
    for p in primes():
        yield (guess := pivots_modulo(planes, p))
        best, unlucky = max(best, len(guess.rows)), unlucky * p
        if unlucky.bit_length() > (best + 1) * (digits.BITS * count + n.bit_length()):
            return


def pivots_modulo(planes: digits.Digits, p: int) -> Pivots:
    rows, columns, _ = residues.eliminate(digits.modulo(planes, p), p)
    return Pivots(rows, sorted(columns))


def _spans(A: Any, guess: Pivots) -> bool:
    """Whether the guessed columns span all of A's."""
    (n, m), (rows, columns) = A.shape, guess
    rank = len(rows)
    if rank == min(n, m):
        return True
    if A.is_nearly_full(rank):
        N = A.null_on(guess)
        if spans := (A @ N).is_zero():
            A.null_vectors = N
        return spans
    if min(n, m) > 8 * rank:
        return _holds_all_energy(A, A.take(None, columns))
    if n < m:
        return _spans(A.T, Pivots(columns, rows))
    # The pivot rows fix how each free column would have to be made. Try that on the other rows.
    others, free = complement(rows, n), complement(columns, m)
    coordinates = A.take(rows, columns).solve(A.take(rows, free))
    return A.take(others, columns) @ coordinates == A.take(others, free)


def _holds_all_energy(A: Any, B: Block) -> bool:
    """Bessel's equality, which reads A twice and is otherwise r×r.

    With Π = B(BᵀB)⁻¹Bᵀ, Pythagoras gives ‖A − ΠA‖² = ‖A‖² − tr((BᵀB)⁻¹(BᵀA)(BᵀA)ᵀ). That sum
    of squares is zero exactly when each column of A lies in the span of B.
    """
    inner = B.T @ A
    held = (B.T @ B).solve(inner @ inner.T).trace()
    return held * A.field(int(A.denominator) ** 2) == A.field(digits.sum_of_squares(A.digits))
