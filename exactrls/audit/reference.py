"""The right answer that an audit compares with: enclosed where that can be proved, else exact."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import gmpy2
import numpy as np

from exactrls.audit import entries, sizes
from exactrls.audit.call import owned
from exactrls.audit.sizes import Array, Scaled, Size
from exactrls.errors import InputError
from exactrls.fields import Field
from exactrls.kernels import Block
from exactrls.matrix import unwrap
from exactrls.reading import Cells, read
from exactrls.rounded import paths
from exactrls.rounded.completion import relations, seems_to_repeat
from exactrls.rounded.enclosure import Enclosure
from exactrls.rounded.inputs import Question, System
from exactrls.rounded.refinement import Prepared, prepare
from exactrls.solvers.inverses import pinv_of
from exactrls.solvers.least_squares import lstsq

_WIDTH = 2.0**-64  # The radius that is enough, relative to its entry.
_STEPS = 4  # After so many, an entry that is still open is measured against its column.
_RANGE = 2.0**400  # Past this, or its reciprocal, the exact answer keeps the figures in range.
_PROBES = 4
_FEW_COLUMNS, _TALL = 32, 100  # So few columns, and so many rows to each, are sooner done exactly.


def require_numbers(field: Field) -> None:
    if field.kind not in ("rational", "gaussian"):
        raise InputError(f"an audit needs real or complex numbers, not elements of {field.name}")


class Reference:
    """A⁺, or with "y" among the inputs the least-squares x, under any "weights" and "ridge".

    An enclosure proves the rank, and fixes the answer to about 19 digits. Without
    one, the exact solver is run at once. Otherwise it runs only if `exact` is read.
    """

    _nullity = 0

    def __init__(self, given: dict[str, Cells], floats: str | None) -> None:
        given = {name: owned(cells) for name, cells in given.items()}
        self.given, self.floats = given, "binary" if floats is None else floats
        self._question = Question("lstsq" if "y" in given else "pinv", given)
        self.shape = self._question.shape
        self._prepared: Prepared | None = None
        self._enclosed = self._enclose()
        if self._enclosed is None:
            require_numbers(unwrap(self.exact).field)

    @property
    def is_enclosed(self) -> bool:
        return self._enclosed is not None

    @cached_property
    def blocks(self) -> dict[str, Block]:
        """The inputs, exactly and over one field."""
        return dict(
            zip(self.given, read(list(self.given.values()), floats=self.floats), strict=True)
        )

    def floats_of(self, name: str) -> Scaled:
        """One input in float64, and its scale."""
        cells = self.given[name]
        if cells.is_array:
            return sizes.scaled_floats(np.asarray(cells.values))
        if (array := sizes.machine_numbers(cells)) is not None:
            return sizes.scaled_floats(array)
        return sizes.scaled(read([cells], floats=self.floats)[0])

    @cached_property
    def solved(self) -> Any:
        """The exact solver's result: a `Solution`, or a `Pseudoinverse`."""
        if "y" not in self.given:
            require_numbers(self.blocks["A"].field)
            return pinv_of(self.blocks["A"])
        given: dict[str, Any] = dict(self.given)
        return lstsq(given.pop("A"), given.pop("y"), floats=self.floats, **given)

    @property
    def exact(self) -> Any:
        return self.solved.x if "y" in self.given else self.solved

    @cached_property
    def has_ridge(self) -> bool:
        return "ridge" in self.given and bool(self.floats_of("ridge")[0].any())

    @cached_property
    def rank(self) -> int:
        """The exact rank of the problem: rows of no weight do not count, and a ridge fills it."""
        m = self.given["A"].shape[1]
        if self.has_ridge:
            return m
        if not self.is_enclosed:
            return int(self.solved.rank)
        return min(m - self._nullity, self.counted_rows)

    @cached_property
    def counted_rows(self) -> int:
        """How many rows have a weight other than zero."""
        if "weights" not in self.given:
            return self.given["A"].shape[0]
        if (weights := sizes.machine_numbers(self.given["weights"])) is not None:
            return int(np.count_nonzero(weights))
        (block,) = read([self.given["weights"]], floats=self.floats)
        return sum(weight != block.field.zero for weight in block.entries())

    @cached_property
    def scaled(self) -> Scaled:
        """The answer as a matrix in float64, and its scale."""
        if self._enclosed is None:
            return sizes.scaled(unwrap(self.exact))
        return sizes.scaled_floats(sum(self._enclosed[0][::-1], np.zeros(1)))

    def miss(self, answer: Cells) -> Scaled:
        """Somebody's answer less this one. The subtraction comes before any rounding."""
        if self._enclosed is None:
            truth, candidate = read([self.exact._cells("x"), answer], floats="binary")
            require_numbers(truth.field)
            return sizes.scaled(candidate - truth)
        if (array := sizes.machine_numbers(answer)) is None:
            (candidate,) = read([answer], floats="binary")
            require_numbers(candidate.field)
            centre, candidate = sizes.together(self.centre, candidate)
            return sizes.scaled(candidate - centre)
        return sizes.scaled_floats(sizes.total([array, *(-term for term in self._enclosed[0])]))

    @cached_property
    def centre(self) -> Block:
        """The exact answer, or a block that is within `radius` of it."""
        if self._enclosed is None:
            return unwrap(self.exact)
        return sizes.block_sum(self._enclosed[0])

    def centres(self) -> Iterator[tuple[list[Array], float]]:
        """Floats that add up to `centre`, and `radius`. Then a far closer pair, if there is one."""
        if self._enclosed is not None and self._prepared is not None:
            yield self._enclosed[0], self.radius
            if found := self._narrowed(self._prepared, _WIDTH**3):
                yield found[0], _norm_bound(found[1])

    @property
    def radius(self) -> float:
        """A bound on the Frobenius norm of `centre` less the exact answer."""
        return 0.0 if self._enclosed is None else _norm_bound(self._enclosed[1])

    def rounded(self, dtype: Any) -> Array:
        """The answer, correctly rounded to a float type or to the complex type made of it."""
        if self._enclosed is None or np.dtype(dtype).char not in "efd":
            return entries.rounded(unwrap(self.exact), dtype).reshape(self.shape)
        is_complex = np.iscomplexobj(self._enclosed[0][0])
        if is_complex and dtype == np.float16:
            return entries.rounded(unwrap(self.exact), dtype).reshape(self.shape)
        wanted = np.result_type(dtype, np.complex64) if is_complex else np.dtype(dtype)
        return paths.answer(self._question, wanted)

    def inverse_norm(self) -> Size:
        """‖A⁺‖₂ to about 15 digits, at any condition number. Weights and ridge play no part."""
        if "y" not in self.given:
            return sizes.spectral(self.scaled)
        n, m = self.given["A"].shape
        if max(n, m) <= 8 * min(n, m):
            return Reference({"A": self.given["A"]}, self.floats).inverse_norm()
        A = self.blocks["A"]
        return sizes.norm(unwrap(pinv_of(A.H @ A if n >= m else A @ A.H))) ** 0.5

    def probed_inverse_norm(self) -> Size | None:
        """An estimate of ‖A⁺‖ from a few random right-hand sides, if they come cheaply."""
        if self._prepared is None or self._nullity or set(self.given) != {"A", "y"}:
            return None
        probes = np.random.default_rng(0).standard_normal((len(self._system.A), _PROBES))
        found = _narrow(self._prepared.enclosures(probes), 2.0**-10)
        if found is None:
            return None
        # The system is A times a whole number, if A has fractions.
        a, scale = self.floats_of("A")
        factor = gmpy2.mpfr(float(abs(self._system.A).max())) / (scale * float(abs(a).max()))
        return factor * sizes.frobenius((sizes.total(found[0]), 1)) / math.sqrt(_PROBES)

    def _enclose(self) -> tuple[list[Array], Array] | None:
        """Floats that add up to nearly the answer, largest first, and each entry's radius."""
        n, m = self.given["A"].shape
        if self.floats != "binary" or n * m <= paths.TINY or 0 in self.shape:
            return None
        if "y" in self.given and m <= _FEW_COLUMNS and n >= _TALL * m:
            return None
        if (system := self._question.system()) is None:
            return None
        A, Y, weights, ridge = system
        self._is_complex = np.iscomplexobj(A) or (Y is not None and np.iscomplexobj(Y))
        self._is_turned = Y is None and n < m  # A⁺ = ((A*)⁺)* is the cheaper way.
        A = A.conj().T if self._is_turned else A
        if self._is_complex:  # a + bi acts on (Re x, Im x) as [[a, −b], [b, a]].
            Y = np.eye(len(A)) if Y is None else Y
            A, Y = np.block([[A.real, -A.imag], [A.imag, A.real]]), np.vstack([Y.real, Y.imag])
            weights = None if weights is None else np.tile(weights, 2)
        if weights is not None and not weights.any():
            return None
        system = System(A, Y, weights, ridge)
        if Y is None or ridge or self._is_complex or self.counted_rows < m:
            return self._refined(system)
        # Failing to prove a full rank costs several times as much as proving one.
        if seems_to_repeat(A) or not A.any(axis=0).all():
            return self._completed(system) or self._refined(system)
        return self._refined(system) or self._completed(system)

    def _refined(self, system: System) -> tuple[list[Array], Array] | None:
        A, Y, weights, ridge = self._system = system
        if not (ridge or A.any(axis=0 if len(A) >= A.shape[1] else 1).all()):
            return None
        columns = len(A) if Y is None else Y.shape[1]
        self._prepared = prepare(A, weights=weights, ridge=ridge, columns=columns)
        return None if self._prepared is None else self._narrowed(self._prepared, _WIDTH)

    def _completed(self, system: System) -> tuple[list[Array], Array] | None:
        """With AN = 0, the rows Nᵀx = 0 change nothing. If they fill the rank, A lacks so many."""
        A, Y, weights, _ = system
        if Y is None or (more := relations(A)) is None:
            return None
        is_used = more != 0
        if not (is_used & (is_used.sum(axis=0) == 1)).any(axis=1).all():
            return None  # A column to itself for each relation shows that they are independent.
        below = (0, len(more))
        if weights is not None:
            weights = np.pad(weights, below, constant_values=weights.max())
        found = self._refined(System(np.vstack([A, more]), np.pad(Y, (below, (0, 0))), weights))
        self._nullity = 0 if found is None else len(more)
        return found

    def _narrowed(self, prepared: Prepared, width: float) -> tuple[list[Array], Array] | None:
        if (found := _narrow(prepared.enclosures(self._system.Y), width)) is None:
            return None
        terms, radius = found
        if self._is_complex:
            half = len(radius) // 2
            terms = [term[:half] + 1j * term[half:] for term in terms]
            radius = radius[:half] + radius[half:]
        return ([term.conj().T for term in terms], radius.T) if self._is_turned else (terms, radius)


def _norm_bound(radius: Array) -> float:
    return 2 * math.sqrt(radius.size) * float(radius.max())


def _narrow(enclosures: Any, width: float) -> tuple[list[Array], Array] | None:
    """The first enclosure that is narrow enough, as plain floats, if they can hold it."""
    found: Enclosure
    for step, found in enumerate(islice(enclosures, 8 * _STEPS), 1):
        exponents = np.clip(found.exponents, -4000, 4000).astype(np.intc)
        with np.errstate(all="ignore"):
            terms = [np.ldexp(term, exponents) for term in found.terms]
            radius, size = np.ldexp(found.radius, exponents), abs(sizes.total(terms))
        top = size.max(axis=0)
        is_zero = ~(found.radius.any(axis=0) | np.any(found.terms, axis=(0, 1)))
        if not (is_zero | ((top > 1 / _RANGE) & (top < _RANGE))).all():
            return None
        if (radius <= width * (size if step < _STEPS and width == _WIDTH else top)).all():
            if (is_open := size <= radius).any():  # These may be zeros, so centre them on zero.
                terms = [np.where(is_open, 0.0, term) for term in terms]
                radius = np.where(is_open, 2 * radius, radius)
            return terms, radius
    return None
