"""For other projects' test suites."""

from exactrls.testing.assertions import assert_lstsq, assert_pinv
from exactrls.testing.conformance import check_field

__all__ = ["assert_lstsq", "assert_pinv", "check_field"]
