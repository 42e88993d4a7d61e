"""For other projects' test suites."""

from exactrls.testing.assertions import (
    assert_det,
    assert_inv,
    assert_lstsq,
    assert_nullspace,
    assert_pinv,
    assert_solve,
)
from exactrls.testing.conformance import check_field

__all__ = [
    "assert_det",
    "assert_inv",
    "assert_lstsq",
    "assert_nullspace",
    "assert_pinv",
    "assert_solve",
    "check_field",
]
