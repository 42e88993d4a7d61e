"""GF(p) and GF(p^k)."""

from exactrls.fields.finite.extension import FiniteField  # The first release's pickles look here.

__all__ = ["FiniteField"]
