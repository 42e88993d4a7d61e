"""audit_det."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import gmpy2
import numpy as np

from exactrls.aliases import FloatRule, MatrixLike
from exactrls.audit import entries, sizes
from exactrls.audit.answers import Answer, own_type, with_gaps
from exactrls.audit.audited_matrix import (
    ILL_CONDITIONED,
    MEANINGLESS,
    NO_DIGIT,
    WRONG,
    AuditedMatrix,
    Finding,
    too_short,
)
from exactrls.audit.call import Call, owned
from exactrls.audit.reference import require_numbers
from exactrls.audit.report import Audit
from exactrls.audit.sizes import Scaled, Size
from exactrls.audit.stacks import stackable
from exactrls.audit.triangles import RADIUS, enclosed_determinant
from exactrls.audit.unsolved import Unsolved, gather_square
from exactrls.certificates.determinants import proved_determinant
from exactrls.errors import InputError
from exactrls.kernels import Block
from exactrls.reading import Cells, read
from exactrls.reading.containers import is_row
from exactrls.settings import default_floats

_SMALL = 24  # Up to this order, the exact determinant is the quicker.


@stackable
@default_floats()
def audit_det(
    A: MatrixLike, d: object, *, floats: FloatRule = None, precision: object = None
) -> Audit:
    """Judge d, a floating-point determinant of A, in O(n³) float operations.

    If A is exactly singular, the reason says so, and only d = 0 is ok. Raises InputError if A is
    not square or has NaN or infinity, or if d is not one number.

    >>> audit_det([[1, 2, 3], [4, 5, 6], [7, 8, 9]], 6.661338147750939e-16).verdict
    'meaningless'
    """
    given = gather_square(A, "a determinant")
    d = d if isinstance(d, str | Cells) or is_row(d) else [d]
    offered = owned(with_gaps(d, "d").computed())
    if offered.shape != (1, 1):
        raise InputError("d is {}×{}, but a determinant is one number".format(*offered.shape))
    answer = Answer.of(offered, precision, given)
    right = _Determinant(given, floats)
    subject = AuditedMatrix(right, answer.precision, None)
    finding = _judged(subject, right, answer)
    # SciPy factors a float32 matrix in float32, but returns the product as a float64.
    is_double = precision is None and answer.precision.type_name == "float64"
    if finding.verdict == WRONG and is_double and own_type(given) == "float32":
        return audit_det(given, offered, floats=floats, precision="float32")
    call = Call.of(audit_det, {"A": given, "d": offered}, floats, answer.precision)
    return Audit(subject, finding, answer.cells, call)


class _Determinant(Unsolved):
    """det A, whose `centre` is exact or within a relative RADIUS."""

    def __init__(self, A: Cells, floats: FloatRule) -> None:
        super().__init__(A, floats, ())

    @cached_property
    def _element(self) -> Any:
        A = self.blocks["A"]
        return A.field.zero if self.rank < A.shape[0] else proved_determinant(A)

    @property
    def exact(self) -> Any:
        return self.blocks["A"].field.export(self._element)

    @cached_property
    def centre(self) -> Block:
        A = self.blocks["A"]
        near = enclosed_determinant(A) if _SMALL < self.rank == A.shape[0] else None
        return A.scalar(self._element if near is None else near)

    @cached_property
    def scaled(self) -> Scaled:
        return sizes.scaled(self.centre)

    def miss(self, answer: Cells) -> Scaled:
        (yours,) = read([answer], floats="binary")
        require_numbers(yours.field)
        centre, yours = sizes.together(self.centre, yours)
        return sizes.scaled(yours - centre)

    def rounded(self, dtype: Any) -> Any:
        centre = self.centre
        if not hasattr(centre, "imag"):
            step = centre * centre.field(2) * (centre.field(1) / centre.field(int(1 / RADIUS)))
            low, high = (entries.rounded(end, dtype) for end in (centre - step, centre + step))
            if low == high:
                return low[0, 0]
        return entries.rounded(centre.scalar(self._element), dtype)[0, 0]


def _judged(subject: AuditedMatrix, right: _Determinant, answer: Answer) -> Finding:
    precision, limits = subject.precision, np.finfo(subject.precision.dtype)
    size, miss = sizes.frobenius(right.scaled), sizes.frobenius(right.miss(answer.cells))
    zero = "" if size else f"{right.singular()}, so its determinant is 0. "
    beyond = (
        f"The determinant is about 10^{float(gmpy2.log10(size)):.1f} in size, which is outside the "
        f"range of {precision.type_name}. Use its logarithm, as slogdet does."
    )
    if answer.not_finite is not None or answer.missing:
        if answer.not_finite is not None and size > float(limits.max):
            return Finding(MEANINGLESS, f"It overflowed. {beyond}", math.inf)
        if answer.not_finite is not None and size + _allowed(subject, size) > float(limits.max):
            reason = "Rounding alone can make it overflow here, and it is not a finite number."
            return Finding(MEANINGLESS, zero + reason, math.inf)
        return Finding(WRONG, f"{zero}It is not a finite number.", math.inf)
    error = sizes.ratio(miss, size)
    own_miss = miss - (0 if answer.printing is None else float(answer.printing[0, 0]))
    if own_miss <= precision.accurate * size:
        if error > NO_DIGIT:
            return too_short(error)
        found = subject.accurate(error)
        return Finding(found.verdict, zero + found.reason, error)
    if size and size < float(limits.tiny) and own_miss <= 2 * float(limits.smallest_subnormal):
        verdict = MEANINGLESS if error > NO_DIGIT else ILL_CONDITIONED
        return Finding(verdict, f"It underflowed. {beyond}", error)
    if own_miss > _allowed(subject, size):
        reason = "Its error is more than rounding explains."
        yours = sizes.scaled_cells(answer.cells)
        if size and abs(yours[0][0, 0] * _unit(yours, right) + right.scaled[0][0, 0]) < 1e-3:
            reason = "Its sign is wrong, as when a swap of rows is not counted."
        return Finding(WRONG, zero + reason, error)
    if zero:
        return Finding(MEANINGLESS, f"{zero}This is what rounding left in its place.", error)
    if error > NO_DIGIT:
        reason = (
            "It is the determinant of a matrix within rounding of A, yet no digit is right: A is "
            f"not singular, but a condition number of {subject.condition:.1e} is too much for "
            f"{precision.name}. Use a wider type or the exact answer."
        )
        return Finding(MEANINGLESS, reason, error)
    reason = "Digits are lost, but no more than the rounding of a stable method explains."
    return Finding(ILL_CONDITIONED, reason, error)


def _unit(yours: Scaled, right: _Determinant) -> float:
    return min(float(yours[1] / right.scaled[1]), 1e100)


def _allowed(subject: AuditedMatrix, size: Size) -> Size:
    """The error that a stable method may leave.

    For ‖E‖ ≤ τ‖A‖, |det(A + E) − det A| ≤ Π(σ + τσ₁) − Πσ. NumPy adds up the pivots' logarithms,
    and each sum is rounded at its own size.
    """
    if subject.rank == 0:
        return 0
    sigma, stable, unit = np.maximum(subject.sigma, 1e-100), subject.stable, subject.size
    logarithms = np.log(sigma + stable) + float(gmpy2.log(unit))
    share = -math.expm1(-float(np.log1p(stable / sigma).sum()))
    summing = subject.precision.machine * math.sqrt(len(sigma)) * float(abs(logarithms).sum())
    return gmpy2.exp(gmpy2.mpfr(float(logarithms.sum()))) * share + 2 * summing * size
