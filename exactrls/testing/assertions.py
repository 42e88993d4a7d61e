"""Assertions for other projects' test suites. A failure shows the audit's report."""

from typing import Any

from exactrls.audit.inverse import audit_pinv
from exactrls.audit.report import Audit
from exactrls.audit.solution import audit_lstsq


def assert_pinv(A: Any, X: Any, *, rtol: float | None = None, digits: float = 0) -> Audit:
    """Raise AssertionError if X is a wrong pseudoinverse of A, or has fewer correct digits.

    >>> assert_pinv([[2, 0]], [[0.5], [0.0]], digits=15).verdict
    'accurate'
    """
    __tracebackhide__ = True
    return _passed(audit_pinv(A, X, rtol=rtol), digits)


def assert_lstsq(A: Any, y: Any, x: Any, *, rtol: float | None = None, digits: float = 0) -> Audit:
    """Raise AssertionError if x is a wrong least-squares solution, or has fewer correct digits.

    >>> assert_lstsq([[1], [1]], [1, 2], [1.5]).verdict
    'accurate'
    """
    __tracebackhide__ = True
    return _passed(audit_lstsq(A, y, x, rtol=rtol), digits)


def _passed(audit: Audit, digits: float) -> Audit:
    __tracebackhide__ = True
    if not audit.ok:
        raise AssertionError(str(audit))
    if audit.digits < digits:
        raise AssertionError(f"fewer than {digits} correct digits\n{audit}")
    return audit
