"""The boundary: whatever a user passes becomes blocks of field elements here, once."""

from exactrls.inputs.cells import Cells
from exactrls.inputs.containers import gather, gather_matrix, gather_rhs, gather_scalar
from exactrls.inputs.reading import read

__all__ = ["Cells", "gather", "gather_matrix", "gather_rhs", "gather_scalar", "read"]
