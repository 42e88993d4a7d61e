"""The fast block for ℚ(i) and the number fields: a polynomial in θ with rational blocks in it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, reduce
from itertools import chain, count
from operator import add, mul
from typing import Any

from flint import fmpq_poly, fmpz, fmpz_mat, fmpz_poly, nmod_mat

from exactrls.fields import Element
from exactrls.fields.rational import FMPQ
from exactrls.fields.symbolic.simple import SimpleExtension, sympy_sums
from exactrls.kernels.block import Block, Indices, Pivots, Shape, complement, vstack
from exactrls.kernels.dense import DenseBlock
from exactrls.kernels.rational import RationalBlock
from exactrls.kernels.trial import root_modulo
from exactrls.limits import check_shape

# In degree k, products go plane by plane from this many times k² multiplications, and below that
# entry by entry. In ms, planes against entries: k = 8 takes 1.0 and 0.9 at 4×4, and 2.6 and 8.0 at
# 8×8. k = 16 takes 6.1 and 2.0 at 4×4, and 14 and 13 at 8×8.
PLANE_PRODUCT = 2
# n equations become one rational system up to the degree of this many times n. In ms, that against
# Gauss-Jordan on the entries: k = 16 takes 2.8 and 1.1 at n = 2, 7.7 and 7.9 at 4, 38 and 77 at 8.
PLANE_SOLVE = 4


class PlanesBlock(Block):
    """Σ planes[j]·θʲ, with one plane for each degree of the field. In ℚ(i), θ is i."""

    field: SimpleExtension

    def __init__(self, field: Any, *planes: Any) -> None:
        self.field, self.shape = field, planes[0].shape
        self.planes: tuple[RationalBlock, ...] = planes
        if field.kind == "gaussian":
            self.real, self.imag = planes

    @classmethod
    def build(cls, field: Any, shape: Shape, entries: Sequence[Element]) -> PlanesBlock:
        return cls._of_polynomials(field, shape, list(map(field.polynomial, entries)))

    @classmethod
    def _of_polynomials(cls, field: Any, shape: Shape, entries: Sequence[fmpq_poly]) -> PlanesBlock:
        k, common = field.modulus.degree(), reduce(fmpz.lcm, (a.denom() for a in entries), fmpz(1))
        whole = entries if common == 1 else [a * common for a in entries]
        flat = _coefficients([a.numer() for a in whole], k)
        planes = (RationalBlock(FMPQ, fmpz_mat(*shape, flat[j::k]), common) for j in range(k))
        return cls(field, *planes)

    @classmethod
    def of_rationals(cls, field: Any, block: RationalBlock) -> PlanesBlock:
        """The same numbers, in a larger field."""
        first = block.over(FMPQ)
        zero = RationalBlock(FMPQ, fmpz_mat(*block.shape))
        return cls(field, first, *[zero] * (field.modulus.degree() - 1))

    def _each(self, change: Callable[..., Block], *others: PlanesBlock) -> PlanesBlock:
        return PlanesBlock(self.field, *map(change, self.planes, *(b.planes for b in others)))

    def _integers(self) -> tuple[list[fmpz_mat], fmpz]:
        """The numerators of the planes over one denominator."""
        common = reduce(fmpz.lcm, (plane.denominator for plane in self.planes))
        return [
            p.numerators if p.denominator == common else p.numerators * (common // p.denominator)
            for p in self.planes
        ], common

    def _over(self, numerators: Sequence[fmpz_mat], denominator: fmpz) -> PlanesBlock:
        return PlanesBlock(self.field, *(RationalBlock(FMPQ, a, denominator) for a in numerators))

    def entries(self) -> list[Element]:
        planes, denominator = self._integers()
        make = self.field.from_numerators
        return [make(a, denominator) for a in zip(*(p.entries() for p in planes), strict=True)]

    def exported(self) -> list[Any]:
        if (basis := self.field.plain_basis) is None:
            return super().exported()
        names, change = basis
        planes = (self if change is None else self._mapped(change)).planes
        return sympy_sums(names, [plane._lowest_terms(int) for plane in planes])

    def numbers(self) -> list[Any]:
        if self.field.kind != "gaussian":
            return super().numbers()
        return list(map(complex, self.real.numbers(), self.imag.numbers()))

    def __getitem__(self, index: tuple[int, int]) -> Element:
        return self._element([plane[index] for plane in self.planes])

    def _element(self, coefficients: list[Any]) -> Element:
        polynomial = fmpq_poly(coefficients)
        numerators = _coefficients([polynomial.numer()], len(coefficients))
        return self.field.from_numerators(numerators, polynomial.denom())

    def trace(self) -> Element:
        return self._element([plane.trace() for plane in self.planes])

    def zeros(self, n: int, m: int) -> Block:
        return PlanesBlock(self.field, *[self.planes[0].zeros(n, m)] * len(self.planes))

    def identity(self, n: int) -> Block:
        one: Any = self.planes[0].identity(n)
        return self.of_rationals(self.field, one)

    def take(self, rows: Indices | None = None, columns: Indices | None = None) -> PlanesBlock:
        return self._each(lambda plane: plane.take(rows, columns))

    def stacked(self, others: Sequence[PlanesBlock]) -> Block:
        return self._each(vstack, *others)

    @property
    def T(self) -> Block:
        return self._each(lambda plane: plane.T)

    def reduced(self) -> Block:
        return self._each(lambda plane: plane.reduced())

    def compact(self) -> Block:
        return self._each(lambda plane: plane.compact())

    def __add__(self, other: PlanesBlock) -> Block:
        return self._each(add, other)

    def __neg__(self) -> Block:
        return self._each(lambda plane: -plane)

    def is_zero(self) -> bool:
        return all(plane.is_zero() for plane in self.planes)

    def equals(self, other: PlanesBlock) -> bool:
        return self.planes == other.planes

    def conjugate(self) -> Block:
        if self.field.is_real:
            return self
        if self.field.kind == "gaussian":
            return PlanesBlock(self.field, self.real, -self.imag)
        return self._mapped(_conjugation(self.field))

    def __mul__(self, scalar: Element) -> Block:
        factor = self.field.polynomial(scalar)
        if factor.degree() < 1:
            return self._each(lambda plane: plane * factor[0])
        entries, denominator = self._polynomials()
        factor /= denominator
        return self._modulo(self.shape, [factor * a for a in entries])

    def _mapped(self, images: tuple[fmpz_mat, fmpz]) -> PlanesBlock:
        """Each entry under the ℚ-linear map that takes θʲ to column j of a matrix."""
        (planes, denominator), k = self._integers(), len(self.planes)
        flat = fmpz_mat(k, self.shape[0] * self.shape[1], [a for p in planes for a in p.entries()])
        rows = (images[0] * flat).tolist()
        return self._over([fmpz_mat(*self.shape, row) for row in rows], denominator * images[1])

    def _polynomials(self) -> tuple[list[fmpz_poly], fmpz]:
        """The numerators of the entries, and their denominator."""
        planes, denominator = self._integers()
        entries = zip(*(plane.entries() for plane in planes), strict=True)
        return [fmpz_poly(list(a)) for a in entries], denominator

    def _modulo(self, shape: Shape, entries: Sequence[fmpq_poly]) -> PlanesBlock:
        modulus = self.field.modulus
        return self._of_polynomials(self.field, shape, [a % modulus for a in entries])

    def __matmul__(self, other: PlanesBlock) -> Block:
        (n, inner), m, k = self.shape, other.shape[1], len(self.planes)
        if 0 in (n, inner, m):
            return self.zeros(n, m)
        # Two planes always win, and a large array over ℚ(i) then stays in its digits.
        if k <= 2 or n * inner * m >= PLANE_PRODUCT * k * k:
            return self._product_of_planes(other)
        return self._product_of_entries(other)

    def _product_of_planes(self, other: PlanesBlock) -> Block:
        """k² rational products, and then the powers of θ from the top down."""
        k, lower = len(self.planes), self.field.modulus.coeffs()[:-1]
        left, right = (
            [(j, p) for j, p in enumerate(block.planes) if j == 0 or not p.is_zero()]
            for block in (self, other)
        )
        sums: dict[int, Block] = {}

        def include(power: int, term: Block) -> None:
            sums[power] = sums[power] + term if power in sums else term

        for i, a in left:
            for j, b in right:
                include(i + j, a @ b)
        for power in range(2 * k - 2, k - 1, -1):
            if (top := sums.get(power)) is not None:
                for j, c in enumerate(lower):
                    if c:
                        include(power - k + j, top * -c)
        zero = None if sums.keys() >= set(range(k)) else sums[0].zeros(*sums[0].shape)
        return PlanesBlock(self.field, *(sums.get(j, zero) for j in range(k)))

    def _product_of_entries(self, other: PlanesBlock) -> Block:
        """Products of integer polynomials, with one remainder for each sum of them."""
        (n, inner), m = self.shape, other.shape[1]
        check_shape(n, m, "the product")
        (a, d), (b, e) = self._polynomials(), other._polynomials()
        rows, columns = (a[i : i + inner] for i in range(0, len(a), inner)), range(m)
        sums = (reduce(add, map(mul, row, b[j::m])) for row in rows for j in columns)
        whole = self._modulo((n, m), [fmpq_poly(total) for total in sums])
        planes, denominator = whole._integers()
        return self._over(planes, denominator * d * e)

    def solve(self, rhs: PlanesBlock) -> Block:
        """One rational system of kn equations, whose unknowns are the planes of the answer."""
        (n, m), k = rhs.shape, len(self.planes)
        if n == 0:
            return rhs
        if k > PLANE_SOLVE * n:
            return self.like((n, m), self._dense().solve(rhs._dense()).entries())
        solved = self._embedded().solve(vstack(*rhs.planes))
        flat, size = solved.numerators.entries(), n * m
        planes = [fmpz_mat(n, m, flat[j * size : (j + 1) * size]) for j in range(k)]
        return self._over(planes, solved.denominator)

    def _embedded(self) -> Any:
        """The rational matrix of X ↦ AX. Its block (i, j) is plane i of θʲA."""
        (planes, denominator), (n, m), k = self._integers(), self.shape, len(self.planes)
        modulus = self.field.modulus
        *lower, top = modulus.numer().coeffs()
        flat: list[fmpz] = []
        for j in range(k):  # The columns, each after the last. Here planes is topʲ·θʲA.
            scale = top ** (k - 1 - j)
            columns = [(p if scale == 1 else p * scale).transpose().tolist() for p in planes]
            flat += chain.from_iterable(chain.from_iterable(zip(*columns, strict=True)))
            shifted = [planes[0] * 0, *(p if top == 1 else p * top for p in planes[:-1])]
            planes = [p - planes[-1] * c if c else p for p, c in zip(shifted, lower, strict=True)]
        whole = fmpz_mat(k * m, k * n, flat).transpose()
        return RationalBlock(FMPQ, whole, denominator * top ** (k - 1))

    @cached_property
    def _guess(self) -> Pivots:
        """The pivots modulo a prime. Their minor is invertible in the field too."""
        planes, (p, root) = self._integers()[0], _prime_with_root(self.field)
        image = reduce(lambda a, b: a * root + b, (nmod_mat(a, p) for a in reversed(planes)))
        return Pivots(_leading(image.transpose()), _leading(image))

    def _eliminated(self, guess: Pivots) -> Block | None:
        """The nonzero rows of the reduced echelon form, if it has these pivots."""
        (n, m), (rows, columns) = self.shape, guess
        free, others = complement(columns, m), complement(rows, n)
        if not free:
            return self.identity(m)
        X: Any = self.take(rows, columns).solve(self.take(rows, free))
        for i, pivot in enumerate(columns):  # There are pivot − i free columns left of a pivot.
            if pivot > i and not X.take([i], range(pivot - i)).is_zero():
                return None
        if others and self.take(others, columns) @ X != self.take(others, free):
            return None
        return vstack(self.identity(len(rows)), X.T).spread(columns + free, m).T

    def echelon(self) -> tuple[list[int], Block]:
        if (reduced := self._eliminated(self._guess)) is not None:
            return list(self._guess.columns), reduced
        columns, reduced = self._dense().echelon()  # The prime divides the norm of a minor.
        return columns, self.like(reduced.shape, reduced.entries())

    def pivoted_echelon(self) -> tuple[Pivots, Block]:
        columns, reduced = self.echelon()
        return self._guess if columns == self._guess.columns else self.pivots, reduced

    def find_pivots(self) -> Pivots:
        guess = self._guess
        holds = guess.columns == list(range(min(self.shape))) or self._eliminated(guess) is not None
        return guess if holds else self._dense().pivots

    def _dense(self) -> Block:
        return DenseBlock(self.field, self.shape, self.entries())


def _coefficients(polynomials: Sequence[fmpz_poly], k: int) -> list[Any]:
    """k coefficients of each polynomial, one after another."""
    flat: list[Any] = []
    for polynomial in polynomials:
        flat += (coefficients := polynomial.coeffs())
        if len(coefficients) < k:
            flat += [0] * (k - len(coefficients))
    return flat


@lru_cache(64)
def _conjugation(field: SimpleExtension) -> tuple[fmpz_mat, fmpz]:
    """The matrix with the conjugate of θʲ in column j, as numerators and a denominator."""
    k, powers = field.modulus.degree(), [fmpq_poly(1)]
    while len(powers) < k:
        powers.append(powers[-1] * field.conjugate_theta % field.modulus)
    common = reduce(fmpz.lcm, (a.denom() for a in powers))
    flat = _coefficients([(a * common).numer() for a in powers], k)
    return fmpz_mat(k, k, flat).transpose(), common


@lru_cache(64)
def _prime_with_root(field: SimpleExtension) -> tuple[int, int]:
    """The last prime below 2³¹ at which θ has a residue, and that residue."""
    for p in count(2**31 - 1, -2):
        if fmpz(p).is_prime() and (root := root_modulo(field.modulus, p)) is not None:
            return p, root
    raise AssertionError("unreachable")


def _leading(matrix: nmod_mat) -> list[int]:
    """The first independent columns."""
    (reduced, rank), j = matrix.rref(), 0
    columns = []
    for i in range(rank):
        while not int(reduced[i, j]):
            j += 1
        columns.append(j)
    return columns
