"""A second arithmetic, modulo a fresh random prime, that the kernels are tested against.

It reads a block's storage and calls none of its methods. It computes with Python's ints, FLINT's
`nmod_mat` and NumPy's integers, never on BLAS. docs/mathematics.md bounds what can slip by.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from operator import mul
from random import SystemRandom
from typing import Any, TypeVar

from flint import fmpq_poly, fmpz, nmod_mat, nmod_poly

from exactrls.errors import CertificateError

T = TypeVar("T")
Vector = list[int]

PROBE_BITS = 28
_RANDOM = SystemRandom()


class UnluckyPrimeError(Exception):
    """The prime divides a denominator, so it can say nothing."""


class Trial:
    """A random prime p between 2²⁹ and 2³⁰, with p ≡ 1 (mod 4) so that i has a residue too."""

    def __init__(self) -> None:
        self.p = 0
        while not fmpz(self.p).is_prime():
            self.p = 2**29 + 4 * _RANDOM.getrandbits(27) + 1

    def times(self, block: Any, vector: Vector) -> Vector:
        """block · vector modulo p, for a block over ℚ or ℚ(i)."""
        p = self.p
        if 0 in block.shape:
            return [0] * block.shape[0]
        if block.field.kind == "gaussian":
            i = self._root()
            pairs = zip(self.times(block.real, vector), self.times(block.imag, vector), strict=True)
            return [(a + i * b) % p for a, b in pairs]
        scale = self._inverse(block.denominator)
        vector = [a * scale % p for a in vector]
        if block.in_digits:
            from exactrls.kernels.trial_arrays import planes_times

            return planes_times(block.digits, vector, p)
        column = nmod_mat(len(vector), 1, vector, p)
        return list(map(int, (nmod_mat(block.numerators, p) * column).entries()))

    def image(self, block: Any) -> Any:
        """A block over ℚ or ℚ(i) as an `nmod_mat`."""
        if block.field.kind == "gaussian":
            return self.image(block.real) + self.image(block.imag) * self._root()
        if block.in_digits:
            from exactrls.kernels.trial_arrays import planes_modulo

            entries = planes_modulo(block.digits, self.p).ravel().tolist()
            numerators = nmod_mat(block.shape[0], block.shape[1], entries, self.p)
        else:
            numerators = nmod_mat(block.numerators, self.p)
        return numerators * self._inverse(block.denominator)

    def planes_times(self, block: Any, vector: Any) -> Any:
        """block · vector for a block over ℚ(θ). Row i of `vector` is entry i, in powers of θ."""
        modulus, k = block.field.modulus, len(block.planes)
        scale, times_theta = self._inverse(modulus.denom()), nmod_mat(k, k, self.p)
        for j, c in enumerate(modulus.numer().coeffs()[:-1]):
            times_theta[k - 1, j] = int(-c * scale % self.p)
            if j:
                times_theta[j - 1, j] = 1
        total = nmod_mat(block.shape[0], k, self.p)
        for plane in reversed(block.planes):
            total = total * times_theta + self.image(plane) * vector
        return total

    def planes_image(self, block: Any, root: int) -> Any:
        """A block over ℚ(θ) as an `nmod_mat`, given a residue for θ."""
        return sum(
            (self.image(plane) * pow(root, j, self.p) for j, plane in enumerate(block.planes)),
            nmod_mat(block.shape[0], block.shape[1], self.p),
        )

    def _root(self) -> int:
        return int(fmpz(self.p - 1).sqrtmod(self.p))

    def _inverse(self, denominator: fmpz) -> int:
        if (residue := int(denominator % self.p)) == 0:
            raise UnluckyPrimeError
        return pow(residue, -1, self.p)


def root_modulo(polynomial: fmpq_poly, p: int) -> int | None:
    """The least root of a monic polynomial modulo a prime, if it has one."""
    if polynomial.denom() % p == 0:
        return None
    f, x = nmod_poly(polynomial.numer(), p), nmod_poly([0, 1], p)
    linear = f.gcd(x.pow_mod(p, f) - x)  # Much quicker than factoring, and most often 1.
    return min((int(root) for root, _ in linear.roots()), default=None)


@lru_cache(64)
def trial_with_root(field: Any) -> tuple[Trial, int]:
    """A prime at which the θ of a number field has a residue, and that residue.

    Such primes may be as rare as one in the degree, so one is kept. That suits a proof,
    which any prime can give, and not a test, which needs a fresh one.
    """
    while True:
        trial = Trial()
        if (root := root_modulo(field.modulus, trial.p)) is not None:
            require_passed(field.modulus.numer()(root) % trial.p == 0, "a root modulo a prime")
            return trial, root


def probe(length: int) -> Vector:
    """A vector of fresh random numbers below 2²⁸."""
    words = memoryview(_RANDOM.randbytes(4 * length)).cast("I")
    return [word >> (32 - PROBE_BITS) for word in words]


def tried(work: Callable[[Trial], T]) -> T:
    """The result of the work, with a fresh prime that divides none of its denominators."""
    while True:
        try:
            return work(Trial())
        except UnluckyPrimeError:
            continue


def require_passed(passed: bool, subject: str) -> None:
    if not passed:
        raise CertificateError(f"{subject} failed an independent test, so the arithmetic is faulty")


def require_stack(whole: Any, *parts: Any) -> None:
    """Test that a rational block is the parts, one above the other."""
    v = probe(whole.shape[1])
    passed = tried(lambda t: t.times(whole, v) == [a for part in parts for a in t.times(part, v)])
    require_passed(passed, "a change of storage")


def require_entries(values: list[Any], denominator: fmpz, block: Any) -> None:
    """Test that these integers, row after row, over the denominator are a rational block."""
    v = probe(m := block.shape[1])
    alike = list(map(type(values[0]), v)) if values else v
    sums = [sum(map(mul, values[i * m : (i + 1) * m], alike)) for i in range(block.shape[0])]

    def passes(trial: Trial) -> bool:
        scale = trial._inverse(denominator)
        return trial.times(block, v) == [int(a % trial.p) * scale % trial.p for a in sums]

    require_passed(len(values) == block.size and tried(passes), "a change of storage")


def require_reading(block: Any, array: Any) -> None:
    """Test that a rational block holds the numbers of a NumPy matrix."""
    from exactrls.kernels.trial_arrays import array_times

    v = probe(block.shape[1])
    passed = tried(lambda t: t.times(block, v) == array_times(array, v, t.p).tolist())
    require_passed(passed, "the reading of an array")
