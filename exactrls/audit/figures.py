"""The figures of an audit. Each costly one is worked out when it is first read."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from exactrls.audit import entries, sizes
from exactrls.audit.audited_matrix import WRONG, AuditedMatrix, Finding
from exactrls.audit.call import Call, owned
from exactrls.audit.sizes import Array
from exactrls.matrix import unwrap
from exactrls.pickling import Reduced
from exactrls.reading import Cells
from exactrls.reading.float_types import NARROW_TYPES
from exactrls.settings import default_floats


class Figures:
    """What an audit found. `later` has a function for each figure that applies, by its name."""

    def __init__(
        self,
        subject: AuditedMatrix,
        finding: Finding,
        answer: Cells,
        call: Call,
        **later: Callable[[], Any],
    ) -> None:
        self._subject, self._reference, self._answer = subject, finding.reference, owned(answer)
        self._finding, self._call, self._later = finding, call, later
        self._most = subject.precision.most_digits(finding.error)
        self.verdict, self.reason, self.ok = finding.verdict, finding.reason, finding.ok
        if self.verdict == "wrong" and subject.precision.may_be_single and finding.error < 0.1:
            self.reason += ' If it was computed in float32, pass precision="float32".'
        self.relative_error = finding.error
        self.digits = self._digits(finding.error)
        self.truncated_rank, self.distance = finding.kept, finding.distance
        self.rank, self.rtol, self.precision = subject.rank, subject.rtol, subject.precision.name

    def __reduce__(self) -> Reduced:
        return self._call.reduced()

    def __bool__(self) -> bool:
        return self.ok

    def _digits(self, error: float) -> float:
        return min(max(-math.log10(error or 1e-99), 0.0), self._most) + 0.0

    @default_floats()
    def _figure(self, name: str, otherwise: Callable[[], Any] = lambda: None) -> Any:
        return self._later.get(name, otherwise)()

    @cached_property
    def exact(self) -> Any:
        """The exact answer. On a large problem it costs far more than the audit did."""
        return self._figure("exact", lambda: self._subject.reference.exact)

    @cached_property
    def rounded(self) -> Any:
        """The exact answer, correctly rounded to the type of the one under audit."""
        return self._figure("rounded", self._rounded)

    def _rounded(self) -> Array:
        right, precision = self._subject.reference, self._subject.precision
        if kind := NARROW_TYPES.get(precision.type_name):
            return entries.narrowed(right.rounded(np.float64), lambda: unwrap(right.exact), kind)
        return right.rounded(precision.dtype)

    @property
    def exact_digits(self) -> float:
        """The correct digits against the exact answer, even under the verdict "truncated"."""
        return self._digits(self._exact_error)

    @property
    def numerical_rank(self) -> int:
        """How many singular values are above `rtol`."""
        return int(self._figure("numerical_rank", lambda: self._subject.numerical_rank))

    @property
    def decimal_rank(self) -> int:
        """The rank of A with each float read as its shortest decimal."""
        return int(self._figure("decimal_rank", lambda: self._subject.decimal_rank))

    @property
    def condition_number(self) -> float:
        """σ₁/σᵣ at the exact rank r."""
        return float(self._figure("condition_number", lambda: self._subject.precise_condition))

    @cached_property
    def penrose_residuals(self) -> tuple[float, ...] | None:
        """Each Penrose equation's residual, over its right side."""
        return self._figure("penrose_residuals")

    @cached_property
    def normal_residual(self) -> float | None:
        """‖A*(y − Ax)‖/‖A*y‖."""
        return self._number("normal_residual")

    @cached_property
    def stability_factor(self) -> float | None:
        """The paper's ‖X − A⁺‖/(εκ‖A⁺‖)."""
        return self._number("stability_factor")

    @cached_property
    def residual_error(self) -> float | None:
        """The paper's ‖XA − I‖/(‖A‖‖X‖). It is small only if A has full column rank."""
        return self._number("residual_error")

    @cached_property
    def rss(self) -> float | None:
        """The answer's residual sum of squares, with any weights and any ridge's penalty."""
        return self._number("rss")

    @cached_property
    def best_rss(self) -> float | None:
        """The least that `rss` can be."""
        return self._number("best_rss")

    def _number(self, name: str) -> float | None:
        value = self._figure(name)
        return None if value is None else float(value)

    @property
    def ulps(self) -> Array:
        """The error of each entry, in units in the last place."""
        return entries.ulps(*self._errors, self._subject.precision)

    @property
    def entry_digits(self) -> Array:
        """The correct digits of each entry."""
        return entries.digits(*self._errors, self._most)

    @cached_property
    def _errors(self) -> tuple[Array, Array]:
        """The size of each entry's error, and what it should have been."""
        return self._figure("errors", self._compared)

    def _compared(self) -> tuple[Array, Array]:
        if self._reference is None:
            right = self._right
            errors = sizes.unscaled(self._subject.reference.miss(self._answer))
        else:
            right = sizes.unscaled(self._reference)
            errors = self._yours.reshape(right.shape) - right
        shape = self._subject.reference.shape
        return abs(errors).reshape(shape), right.reshape(shape)

    @cached_property
    def _yours(self) -> Array:
        """The answer under audit, in float64."""
        return self._shaped("yours", lambda: sizes.scaled_cells(self._answer))

    @cached_property
    def _right(self) -> Array:
        """The exact answer in float64, even under the verdict "truncated"."""
        return self._shaped("right", lambda: self._subject.reference.scaled)

    @property
    def _right_name(self) -> str:
        """What a report calls `_right`."""
        return str(self._figure("right_name", lambda: "exact"))

    def _shaped(self, name: str, matrix: Callable[[], sizes.Scaled]) -> Array:
        shape = self._subject.reference.shape
        found: Array = self._figure(name, lambda: sizes.unscaled(matrix()).reshape(shape))
        return found

    @cached_property
    def _exact_error(self) -> float:
        """The relative error against the exact answer, even under the verdict "truncated"."""
        if self._reference is None and (self.truncated_rank is None or self.verdict == WRONG):
            return self.relative_error
        if (own := self._number("exact_error")) is not None:
            return own
        right = self._subject.reference
        with default_floats():
            miss = sizes.spectral(right.miss(self._answer))
            return sizes.ratio(miss, sizes.spectral(right.scaled))
