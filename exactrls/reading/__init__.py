"""The boundary: whatever a user passes becomes blocks of field elements here, once."""

from exactrls.reading.blocks import read
from exactrls.reading.cells import Cells
from exactrls.reading.containers import gather, gather_matrix, gather_rhs, gather_scalar

__all__ = ["Cells", "gather", "gather_matrix", "gather_rhs", "gather_scalar", "read"]
