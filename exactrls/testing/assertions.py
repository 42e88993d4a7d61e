"""Assertions for other projects' test suites. A failure shows the audit's report.

Each takes the options of its audit, and returns the `Audit`, or the `Audits` of a stack. `digits`
also asks for so many correct digits. `allow_meaningless` passes a stable answer that has none.
"""

import exactrls
from exactrls.aliases import FloatRule, MatrixLike, VectorLike
from exactrls.audit.audited_matrix import MEANINGLESS, checked_rtol
from exactrls.audit.report import Audit
from exactrls.audit.stacks import Audits, place_of, severity


def assert_pinv(
    A: MatrixLike,
    X: MatrixLike,
    *,
    rtol: float | None = None,
    floats: FloatRule = None,
    precision: object = None,
    digits: float = 0,
    allow_meaningless: bool = False,
) -> Audit:
    """Raise AssertionError unless X is an ok pseudoinverse of A, by `audit_pinv`.

    >>> assert_pinv([[2, 0]], [[0.5], [0.0]], digits=15).verdict
    'accurate'
    """
    __tracebackhide__ = True
    audit = exactrls.audit_pinv(A, X, rtol=rtol, floats=floats, precision=precision)
    return _passed(audit, digits, allow_meaningless)


def assert_lstsq(
    A: MatrixLike,
    y: VectorLike,
    x: VectorLike,
    *,
    rtol: float | None = None,
    floats: FloatRule = None,
    precision: object = None,
    weights: VectorLike | None = None,
    ridge: object = None,
    tolerance: float | None = None,
    digits: float = 0,
    allow_meaningless: bool = False,
) -> Audit:
    """Raise AssertionError unless x is an ok least-squares solution, by `audit_lstsq`.

    >>> assert_lstsq([[1], [1]], [1, 2], [1.5]).verdict
    'accurate'
    """
    __tracebackhide__ = True
    audit = exactrls.audit_lstsq(
        A,
        y,
        x,
        rtol=rtol,
        floats=floats,
        precision=precision,
        weights=weights,
        ridge=ridge,
        tolerance=tolerance,
    )
    return _passed(audit, digits, allow_meaningless)


def assert_solve(
    A: MatrixLike,
    y: VectorLike,
    x: VectorLike,
    *,
    rtol: float | None = None,
    floats: FloatRule = None,
    precision: object = None,
    tolerance: float | None = None,
    digits: float = 0,
    allow_meaningless: bool = False,
) -> Audit:
    """Raise AssertionError unless x is an ok solution of Ax = y, by `audit_solve`.

    >>> assert_solve([[1, 1]], [2], [2.0, 0.0]).verdict
    'accurate'
    """
    __tracebackhide__ = True
    audit = exactrls.audit_solve(
        A, y, x, rtol=rtol, floats=floats, precision=precision, tolerance=tolerance
    )
    return _passed(audit, digits, allow_meaningless)


def assert_inv(
    A: MatrixLike,
    X: MatrixLike,
    *,
    floats: FloatRule = None,
    precision: object = None,
    digits: float = 0,
    allow_meaningless: bool = False,
) -> Audit:
    """Raise AssertionError unless X is an ok inverse of A, by `audit_inv`.

    >>> assert_inv([[2, 0], [0, 4]], [[0.5, 0], [0, 0.25]]).verdict
    'accurate'
    """
    __tracebackhide__ = True
    audit = exactrls.audit_inv(A, X, floats=floats, precision=precision)
    return _passed(audit, digits, allow_meaningless)


def assert_det(
    A: MatrixLike,
    d: object,
    *,
    floats: FloatRule = None,
    precision: object = None,
    digits: float = 0,
    allow_meaningless: bool = False,
) -> Audit:
    """Raise AssertionError unless d is an ok determinant of A, by `audit_det`.

    >>> assert_det([[1, 2], [3, 4]], -2.0000000000000004).verdict
    'accurate'
    """
    __tracebackhide__ = True
    audit = exactrls.audit_det(A, d, floats=floats, precision=precision)
    return _passed(audit, digits, allow_meaningless)


def assert_nullspace(
    A: MatrixLike,
    N: MatrixLike,
    *,
    rtol: float | None = None,
    floats: FloatRule = None,
    precision: object = None,
    digits: float = 0,
    allow_meaningless: bool = False,
) -> Audit:
    """Raise AssertionError unless N is an ok basis of A's null space, by `audit_nullspace`.

    >>> assert_nullspace([[1, 2]], [[-2.0], [1.0]]).verdict
    'accurate'
    """
    __tracebackhide__ = True
    audit = exactrls.audit_nullspace(A, N, rtol=rtol, floats=floats, precision=precision)
    return _passed(audit, digits, allow_meaningless)


def _passed(found: Audit, digits: float, allow_meaningless: bool) -> Audit:
    __tracebackhide__ = True
    least = checked_rtol(digits, "digits") or 0

    def is_allowed(audit: Audit) -> bool:
        return audit.ok or (allow_meaningless and audit.verdict == MEANINGLESS)

    audits = found if isinstance(found, Audits) else [found]
    failed = [audit for audit in audits if not is_allowed(audit) or audit.digits < least]
    if not failed:
        return found
    worst, lines = max(failed, key=severity), []
    if isinstance(audits, Audits):
        place = place_of(worst, audits)
        lines.append(f"{len(failed):,} of {len(audits):,} fail, and the worst is at {place}")
    if is_allowed(worst):
        lines.append(f"fewer than {digits} correct digits")
    raise AssertionError("\n".join([*lines, str(worst)]))
