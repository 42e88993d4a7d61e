"""The Field protocol, its implementations, and reading one number."""

from exactrls.fields.base import Element, Field

__all__ = ["Element", "Field"]
