"""The Field protocol and its implementations."""

from exactrls.fields.base import Element, Field

__all__ = ["Element", "Field"]
