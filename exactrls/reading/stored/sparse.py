"""Dense arrays from the parts of sparse ones. No index in a file is trusted."""

from typing import Any

from exactrls.errors import InputError
from exactrls.limits import check_shape
from exactrls.reading.sizes import check_sparse_floats


def expect(holds: bool, label: str, fault: str) -> None:
    if not holds:
        raise InputError(f"{label}: the sparse matrix is damaged ({fault})")


def index_list(indices: Any, label: str) -> Any:
    expect(indices.ndim == 1 and indices.dtype.kind in "iu", label, "an index is no whole number")
    return indices.astype("int64")


def owners(pointers: Any, lines: int, stored: int, label: str) -> Any:
    """The row of each entry, from where each row starts. Likewise for columns."""
    import numpy as np

    pointers = index_list(pointers, label)
    fits = len(pointers) == lines + 1 and pointers[0] == 0 and pointers.max() <= stored
    expect(fits and (pointers[:-1] <= pointers[1:]).all(), label, "its pointers do not fit")
    return np.repeat(np.arange(lines), np.diff(pointers))


def from_compressed(
    shape: tuple[int, int], pointers: Any, columns: Any, values: Any, label: str
) -> Any:
    """The matrix that is stored row by row. Room after the last row is not part of it."""
    check_shape(*shape, label)
    rows = owners(pointers, shape[0], len(columns), label)
    return from_entries(shape, rows, columns[: len(rows)], values[: len(rows)], label)


def from_entries(shape: tuple[int, int], rows: Any, columns: Any, values: Any, label: str) -> Any:
    """Repeated entries add up, as in SciPy, but integers do not wrap around."""
    import numpy as np

    check_shape(*shape, label)
    rows, columns = index_list(rows, label), index_list(columns, label)
    expect(rows.shape == columns.shape == values.shape, label, "its parts differ in length")
    expect(values.dtype.kind in "biufc", label, "its entries are not numbers")
    inside = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    expect(inside.all(), label, f"an index is outside the {shape[0]}×{shape[1]} matrix")
    if values.dtype.kind in "iu" and len(np.unique(rows * shape[1] + columns)) < len(values):
        values = values.astype(object)
    check_sparse_floats(values, shape[0] * shape[1], label)
    dense = np.zeros(shape, values.dtype)
    with np.errstate(all="ignore"):  # An infinity is refused later, with its place.
        np.add.at(dense, (rows, columns), values)
    return dense
