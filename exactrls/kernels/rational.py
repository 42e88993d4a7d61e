"""The fast block for ℚ: integer numerators over one denominator.

No greatest common divisor is taken until an entry is read. Small matrices compute on FLINT.
Large ones move to NumPy digits, where products run on BLAS, and stay there until read.
"""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

from flint import fmpq, fmpz, fmpz_mat, nmod_mat

from exactrls.fields import Element
from exactrls.fields.rational import Fractions, Rationals
from exactrls.kernels import trial
from exactrls.kernels.block import Block, Indices, Pivots, Shape, complement
from exactrls.limits import check_shape
from exactrls.notation.numbers import coprime_fractions, lowest_terms, to_float, to_fmpq
from exactrls.pickling import Reduced, pickled
from exactrls.settings import has_numpy

if TYPE_CHECKING:
    from exactrls.kernels.digits import Digits
    from exactrls.kernels.sweep import Swept

# Where BLAS overtakes FLINT, conversions included. Tests set these to 0 to force the BLAS paths.
LARGE = 3000  # Entries: comparing, eliminating, and reading an array.
LARGE_PRODUCT = 100_000  # Multiplications in a product.
LARGE_SOLVE = 24  # Rows and right-hand sides of a system.
# Rows of a system with fewer right-hand sides. At 60, 100 and 200 rows, a checked solve takes 7.5,
# 14 and 35 ms by lifting, and 6.6, 15 and 64 ms on FLINT. With floats they also tie at 100.
LARGE_SYSTEM = 100
# The most null vectors to project off. On 200×200 with 1, 4 and 8 of them, that takes 0.12, 0.22
# and 0.28 s, and solving with B*AC* takes 0.21, 0.34 and 0.25 s.
SMALL_NULLITY = 8
_ECHELON_TIMES = 10  # Below this many times LARGE, one rref by FLINT beats finding the rank first.
# And below this many, FLINT finds the pivots modulo a prime: 0.9 ms to BLAS's 1.2 ms at 120×80,
# and 8.2 ms to 6.2 ms at 300×200.
_GUESS_TIMES = 10
_GUESS_ROWS = 8  # With no more rows or columns, exact elimination is as quick as a guess.
# A product of digits stays on BLAS so much sooner. 20×60 by 60×40 takes 0.15 ms there, and
# converting the factors for FLINT takes over 1 ms.
_HELD_TIMES = 20
# A system in digits is lifted from this part of LARGE_SOLVE. `pinv` of 60×40 at rank 20, with its
# entries read, takes 12 ms on digits and 18 ms on FLINT. For 40×30 at rank 10 it is 7 and 6 ms.
_SOONER = 2 / 3
_FEW_PLANES = 24  # With more digits than this in both factors, FLINT's own product wins.
_FEW_ROWS = 32  # Products stack 15×60 in 30 to 100 µs, and entries in 270. They grow as n².

_ONE, _PRIME = fmpz(1), 2**31 - 1  # A modulus must fit a word, which may have 32 bits.


class RationalBlock(Block):
    """numerators / denominator, with a positive denominator, not always in lowest terms."""

    field: Rationals
    _given: Sequence[int] = ()  # The numerators as they came in, which become digits sooner.

    def __init__(self, field: Rationals, numerators: Any, denominator: fmpz = _ONE) -> None:
        """The numerators are an fmpz_mat or digits. The other form is made when it is needed."""
        self.field, self.denominator = field, denominator
        if type(numerators) is fmpz_mat:
            self.numerators, self.in_digits = numerators, False
            self.shape = numerators.nrows(), numerators.ncols()
        else:
            self.digits, self.in_digits = numerators, True
            self.shape = numerators.shape[1:]

    @cached_property
    def numerators(self) -> fmpz_mat:
        from exactrls.kernels import digits

        numerators = fmpz_mat(*self.shape, digits.to_integers(self.digits))
        trial.require_stack(self._with(numerators), self)
        return numerators

    @cached_property
    def digits(self) -> Digits:
        from exactrls.kernels import digits

        if given := vars(self).pop("_given", None):
            return digits.from_integers(given, self.shape)
        return digits.from_flint(self.numerators)

    @cached_property
    def _on_digits(self) -> RationalBlock:
        """The block as digits alone, tested, so that its parts need no converting."""
        block = self._with(self.digits)
        trial.require_stack(block, self)
        return block

    def _has_many_digits(self) -> bool:
        return "digits" in vars(self) and self.size >= LARGE

    @cached_property
    def swept(self) -> Swept:
        """The numerators eliminated modulo a prime. `T` and the pivots' `take` inherit it."""
        from exactrls.kernels.sweep import sweep

        return sweep(self.digits)

    @classmethod
    def build(cls, field: Any, shape: Shape, entries: Sequence[Element]) -> RationalBlock:
        """The block for rationals of any type, ints included."""
        denominators = [int(a.denominator) for a in entries]
        common = math.lcm(*(distinct := set(denominators)))
        scales = {d: common // d for d in distinct}
        pairs = zip(entries, denominators, strict=True)
        numerators = [int(a.numerator) * scales[d] for a, d in pairs]
        return cls.from_integers(field, shape, numerators, common)

    @classmethod
    def from_integers(
        cls, field: Rationals, shape: Shape, numerators: list[int], denominator: int = 1
    ) -> RationalBlock:
        """The block for Python's ints, row after row, over one positive denominator."""
        block = cls(field, fmpz_mat(*shape, numerators), fmpz(denominator))
        if min(shape) > _GUESS_ROWS:
            block._given = tuple(numerators)
        return block

    @classmethod
    def from_array(cls, field: Rationals, array: Any) -> RationalBlock:
        """The block for a NumPy matrix of integers or finite floats, as their binary values."""
        from exactrls.kernels import digits

        planes, exponent = digits.from_array(array)
        planes = digits.scaled(planes, 1 << max(exponent, 0))
        block = cls(field, planes, _ONE << max(-exponent, 0))
        trial.require_reading(block, array)
        return block

    def _with(self, numerators: Any, denominator: fmpz | None = None) -> RationalBlock:
        return RationalBlock(self.field, numerators, denominator or self.denominator)

    def over(self, field: Rationals) -> RationalBlock:
        """The same numbers, read as another library's rationals."""
        numerators = self.digits if self.in_digits else self.numerators
        return RationalBlock(field, numerators, self.denominator)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def _lowest_terms(self, convert: Callable[[Any], Any]) -> tuple[list[Any], list[Any]]:
        """The numerators and denominators. There are few denominators, each converted once."""
        if not self.in_digits or "numerators" in vars(self) or self.size == 0:
            return lowest_terms(self.numerators.entries(), self.denominator, fmpz.gcd, convert)
        import gmpy2

        from exactrls.kernels import digits

        # A few entries nearly always show the factor that all of them share.
        (n, m), spots = self.shape, range(min(self.size, 12))
        sample = self.digits[:, [k * 7 % n for k in spots], [k * 11 % m for k in spots]]
        denominator = gmpy2.mpz(int(self.denominator))
        common = int(gmpy2.gcd(denominator, *digits.to_integers(sample)))
        if (values := digits.quotients(self.digits, common)) is None:
            common, values = 1, digits.quotients(self.digits, 1) or []
        denominator //= common
        trial.require_entries(values, fmpz(int(denominator)), self)
        return lowest_terms(values, denominator, gmpy2.gcd, convert)

    def entries(self) -> list[Element]:
        if isinstance(self.field, Fractions):
            return coprime_fractions(*self._lowest_terms(operator.index))
        denominator = self.denominator  # The other types insist on their own gcd.
        return [self.field.from_fmpq(fmpq(a, denominator)) for a in self.numerators.entries()]

    def exported(self) -> list[Any]:
        return self.entries() if isinstance(self.field, Fractions) else super().exported()

    def texts(self) -> list[list[str]]:
        pairs = zip(*self._lowest_terms(str), strict=True)
        (n, m), texts = self.shape, [a if d == "1" else f"{a}/{d}" for a, d in pairs]
        return [texts[i * m : (i + 1) * m] for i in range(n)]

    def numbers(self) -> list[Any]:
        denominator = int(self.denominator)
        return [to_float(int(a), denominator) for a in self.numerators.entries()]

    def __getitem__(self, index: tuple[int, int]) -> Element:
        if self.in_digits:
            from exactrls.kernels import digits

            numerator: Any = digits.to_integers(self.digits[:, index[0], index[1]])[0]
        else:
            numerator = self.numerators[index]
        return self.field.from_fmpq(fmpq(numerator, self.denominator))

    def zeros(self, n: int, m: int) -> Block:
        check_shape(n, m, "the result")
        return self._with(fmpz_mat(n, m), _ONE)

    def identity(self, n: int) -> Block:
        check_shape(n, n, "the result")
        numerators = fmpz_mat(n, n)
        for i in range(n):
            numerators[i, i] = 1
        return self._with(numerators, _ONE)

    def take(self, rows: Indices | None = None, columns: Indices | None = None) -> RationalBlock:
        swept = vars(self).get("swept")
        if self.in_digits or swept:
            from exactrls.kernels import digits

            taken = self._with(digits.taken(self.digits, rows, columns))
            if swept and (rows, columns) == swept.pivots:
                taken.swept = swept.minor
            return taken
        if self._has_many_digits():
            return self._on_digits.take(rows, columns)
        (rows, columns), source = self._indices(rows, columns), self.numerators
        if (len(rows), len(columns)) == self.shape and all(map(_counts_up, (rows, columns))):
            return self._with(source)
        chosen = [source[i, j] for i in rows for j in columns]
        return self._with(fmpz_mat(len(rows), len(columns), chosen))

    def stacked(self, others: Sequence[RationalBlock]) -> Block:
        blocks, common = [self, *others], self.denominator
        for block in others:
            common = common.lcm(block.denominator)
        if any(block.in_digits and block.size >= LARGE for block in blocks):
            from exactrls.kernels import digits

            parts = [digits.scaled(b.digits, int(common // b.denominator)) for b in blocks]
            whole = self._with(digits.stacked(parts), common)
            trial.require_stack(whole, *blocks)
            return whole
        n = sum(block.shape[0] for block in blocks)
        if len(others) == 1 and n <= _FEW_ROWS and n * self.shape[1] >= _FEW_ROWS:
            top, bottom = (block._numerators_over(common) for block in blocks)
            k = self.shape[0]
            return self._with(_placing(n, 0, k) * top + _placing(n, k, n - k) * bottom, common)
        entries = [a for block in blocks for a in block._numerators_over(common).entries()]
        return self._with(fmpz_mat(n, self.shape[1], entries), common)

    def _numerators_over(self, denominator: fmpz) -> fmpz_mat:
        if denominator == self.denominator:
            return self.numerators
        return self.numerators * (denominator // self.denominator)

    @property
    def T(self) -> RationalBlock:
        if "swept" in vars(self):
            transpose = self._with(self.digits.swapaxes(1, 2))
            transpose.swept = self.swept.T
            return transpose
        if self.in_digits:
            return self._with(self.digits.swapaxes(1, 2))
        if self._has_many_digits():
            return self._on_digits.T
        return self._with(self.numerators.transpose())

    H = T

    def __matmul__(self, other: RationalBlock) -> RationalBlock:
        (n, k), m = self.shape, other.shape[1]
        denominator = self.denominator * other.denominator
        if 0 < n * k * m < LARGE_PRODUCT // _HELD_TIMES:
            return RationalBlock(self.field, self.numerators * other.numerators, denominator)
        held = all("digits" in vars(block) for block in (self, other)) or any(
            block.in_digits and len(block.digits) > 4 for block in (self, other)
        )
        if n * k * m >= (LARGE_PRODUCT // _HELD_TIMES if held else LARGE_PRODUCT):
            if n > k < m:
                check_shape(n, m, "the product")
            if self._suits_blas(other, held):
                from exactrls.kernels import digits

                return self._with(digits.product(self.digits, other.digits), denominator)
        elif k == 0:
            check_shape(n, m, "the product")
        return self._with(self.numerators * other.numerators, denominator)

    def _suits_blas(self, other: RationalBlock, held: bool) -> bool:
        from exactrls.kernels import digits

        # Converting an entry costs about as much as 30 of FLINT's multiplications.
        to_convert = sum(block.size for block in (self, other) if not block.in_digits)
        if LARGE_PRODUCT and not held and self.size * other.shape[1] < 15 * to_convert:
            return False
        planes = min(len(self.digits), len(other.digits))
        return planes <= _FEW_PLANES and digits.can_multiply(self.shape[1], planes)

    def __add__(self, other: RationalBlock) -> Block:
        if self.denominator == other.denominator:
            return RationalBlock(self.field, self.numerators + other.numerators, self.denominator)
        common = self.denominator.lcm(other.denominator)
        return self._with(self._numerators_over(common) + other._numerators_over(common), common)

    def __neg__(self) -> Block:
        return self._with(-self.numerators)

    def __mul__(self, scalar: Element) -> Block:
        factor = to_fmpq(scalar) / self.denominator
        return self._with(self.numerators * factor.p, factor.q)

    def weighted(self, weights: Any) -> Block:
        if weights is None:
            return self
        pairs = zip(weights.numerators.entries(), self.numerators.tolist(), strict=True)
        numerators = fmpz_mat(*self.shape, [weight * a for weight, row in pairs for a in row])
        return self._with(numerators, self.denominator * weights.denominator)

    def trace(self) -> Element:
        if self.in_digits:
            from exactrls.kernels import digits

            diagonal: Any = digits.to_integers(self.digits.diagonal(axis1=1, axis2=2))
        else:
            diagonal = [self.numerators[i, i] for i in range(min(self.shape))]
        return self.field.from_fmpq(fmpq(sum(diagonal), self.denominator))

    def reduced(self) -> RationalBlock:
        (n, m), common, numerators = self.shape, self.denominator, self.numerators
        # A few entries nearly always show the common factor, and FLINT's exact division tests it.
        for k in range(min(self.size, 12)):
            common = common.gcd(numerators[k * 7 % n, k * 11 % m])
            if common == 1:
                return self
        try:
            return self._with(numerators / common, self.denominator // common)
        except Exception:  # The division was not exact. FLINT has no public name for that error.
            common = reduce(fmpz.gcd, numerators.entries(), common)
            return self._with(numerators / common, self.denominator // common)

    def compact(self) -> Block:
        return self if self.in_digits or self.size < 50 else self.reduced()

    def is_zero(self) -> bool:
        return not self.digits.any() if self.in_digits else self.numerators.is_zero()

    def equals(self, other: RationalBlock) -> bool:
        common = self.denominator.lcm(other.denominator)
        if self.size < LARGE // 10 or not (self.in_digits or other.in_digits):
            return self._numerators_over(common) == other._numerators_over(common)
        from exactrls.kernels import digits

        a, b = (digits.scaled(x.digits, int(common // x.denominator)) for x in (self, other))
        return a.shape == b.shape and bool((a == b).all())

    def echelon(self) -> tuple[list[int], Block]:
        n, m = self.shape
        reduced, denominator, rank = self.numerators.rref()
        columns = _leading(reduced, rank)
        rows = reduced if rank == n else fmpz_mat(rank, m, reduced.entries()[: rank * m])
        return columns, self._with(-rows if denominator < 0 else rows, abs(denominator))

    def _suits_guessing(self) -> bool:
        return min(self.shape) > _GUESS_ROWS and not self.is_nearly_square()

    def _suits_flint_residues(self) -> bool:
        return self.size < _GUESS_TIMES * LARGE and not self.in_digits

    def with_guessed_pivots(self) -> RationalBlock:
        if "pivots" in vars(self) or not self._suits_guessing():
            return self
        block = self.over(self.field)
        block._given = self._given
        if self._suits_flint_residues():
            image = nmod_mat(self.numerators, _PRIME)
            pivots = Pivots(_leading(*image.transpose().rref()), _leading(*image.rref()))
            # Importing NumPy would take longer than a problem below LARGE.
            pays = len(pivots.rows) > LARGE_SOLVE * _SOONER and sys.modules.get("numpy")
            if self.size >= LARGE or (pays and self.shape != (len(pivots.rows),) * 2):
                block = block._on_digits
            block.pivots = pivots
        else:
            from exactrls.kernels.rank import pivots_modulo, primes

            block.pivots = pivots_modulo(block.digits, next(primes()))
        return block

    def find_pivots(self) -> Pivots:
        n, m = self.shape
        if n >= m and self._suits_guessing() and self._suits_flint_residues():
            # Columns that are independent modulo a prime are independent.
            residues, found = nmod_mat(self.numerators, _PRIME).transpose().rref()
            if found == m:
                return Pivots(_leading(residues, m), list(range(m)))
        if self.size >= max(LARGE, 1):
            from exactrls.kernels.rank import proved_pivots

            return proved_pivots(self)
        reduced, _, rank = self.numerators.rref()
        return self._with_rows(_leading(reduced, rank))

    def pivoted_echelon(self) -> tuple[Pivots, Block]:
        if self.size >= _ECHELON_TIMES * LARGE:
            return super().pivoted_echelon()
        columns, reduced = self.echelon()
        return self._with_rows(columns), reduced

    def _with_rows(self, columns: list[int]) -> Pivots:
        """The pivots, given a basis of the columns."""
        rank = len(columns)
        if rank == self.shape[0]:
            return Pivots(list(range(rank)), columns)
        # The rank is known, so rows that reach it modulo a prime are proved to be independent.
        left = self.take(None, columns).numerators.transpose()
        residues, found = nmod_mat(left, _PRIME).rref()
        return Pivots(_leading(residues if found == rank else left.rref()[0], rank), columns)

    def is_nearly_square(self) -> bool:
        short, long = sorted(self.shape)
        return short >= LARGE_SYSTEM and long <= short + SMALL_NULLITY

    def is_nearly_full(self, rank: int) -> bool:
        return self.is_nearly_square() and max(self.shape) <= rank + SMALL_NULLITY

    @cached_property
    def null_vectors(self) -> Block:
        pivots = self.pivots  # Proving them may leave the vectors here.
        return vars(self).get("null_vectors") or self.null_on(pivots)

    def nullspace(self) -> Block:
        if self.is_nearly_full(self.rank):
            N, m = self.null_vectors, self.shape[1]
            # It is the echelon form's basis if each free column needs only those before it.
            free = enumerate(complement(self.pivots.columns, m))
            if all(N.take(range(j + 1, m), [k]).is_zero() for k, j in free):
                return N
        return super().nullspace()

    def solve(self, rhs: RationalBlock) -> RationalBlock:
        n, k = rhs.shape
        if n == 0:
            return rhs
        # (N/d)⁻¹ (M/e) = N⁻¹ (M·d/g) / (e/g), for any g.
        shared = self.denominator.gcd(rhs.denominator)
        up, down = self.denominator // shared, rhs.denominator // shared
        if min(n, k) > LARGE_SOLVE * (_SOONER if self.in_digits else 1) and has_numpy():
            from exactrls.kernels import lifting

            if n <= lifting.LARGEST and (found := lifting.solve(self, rhs, int(up))):
                return self._with(found[0], found[1] * down)
        numerators, denominator = self._solved(rhs)
        if up != 1:
            shared = denominator.gcd(up)
            numerators, denominator = numerators * (up // shared), denominator // shared
        return self._with(numerators, denominator * down)

    def _solved(self, rhs: RationalBlock) -> tuple[fmpz_mat, fmpz]:
        """The solution for the two blocks' numerators, as numerators and a denominator."""
        if self.shape[0] >= LARGE_SYSTEM:
            from exactrls.kernels import dixon

            if found := dixon.solve_blocks(self, rhs):
                return found
        solved: Any = self.numerators.solve(rhs.numerators)
        return solved.numer_denom()

    def __reduce__(self) -> Reduced:
        numerators = list(map(int, self.numerators.entries()))
        return pickled(
            _restore,
            field=self.field,
            shape=self.shape,
            numerators=numerators,
            denominator=int(self.denominator),
        )


def _placing(n: int, start: int, count: int) -> fmpz_mat:
    """The matrix that moves `count` rows to their place among n."""
    matrix = fmpz_mat(n, count)
    for i in range(count):
        matrix[start + i, i] = 1
    return matrix


def _counts_up(indices: Indices) -> bool:
    return list(indices) == list(range(len(indices)))


def _leading(echelon: Any, rank: int) -> list[int]:
    """The pivot columns of a FLINT matrix in echelon form."""
    columns, j = [], 0
    for i in range(rank):
        while echelon[i, j] == 0:
            j += 1
        columns.append(j)
    return columns


def _restore(field: Rationals, shape: Shape, numerators: list[int], denominator: int) -> Block:
    return RationalBlock(field, fmpz_mat(*shape, numerators), fmpz(denominator))
