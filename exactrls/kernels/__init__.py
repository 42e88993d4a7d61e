"""Matrix arithmetic: one interface, `Block`, a generic form of it, and the fast forms."""

from exactrls.kernels.block import Block, Pivots, complement, hstack, vstack
from exactrls.kernels.choose import as_dense, as_fast, fast_block, moved

__all__ = [
    "Block",
    "Pivots",
    "as_dense",
    "as_fast",
    "complement",
    "fast_block",
    "hstack",
    "moved",
    "vstack",
]
