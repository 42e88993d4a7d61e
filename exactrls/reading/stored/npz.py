"""NumPy's .npz files, with named arrays or with the parts of one of SciPy's sparse matrices."""

from collections.abc import Callable
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.limits import check_shape
from exactrls.reading.arrays import array_cells
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.stored import archives, npy, sparse
from exactrls.reading.stored.variables import Variable, by_shape, chosen, place_of

NAME = ".npz"
_NOT_NUMBERS = {"O": "Python objects", "S": "text", "U": "text", "V": "records"}


def evidence(source: Source) -> Evidence:
    """A zip file begins with the name of its first member."""
    first = source.data[30 : 30 + int.from_bytes(source.data[26:28], "little")]
    fits = source.starts_with(archives.SIGNATURE) and first.endswith(b".npy")
    return Evidence.MARK if fits else Evidence.NONE


def parse(source: Source) -> Cells:
    archive, label = archives.opened(source, ".npz file"), source.label

    def header(name: str) -> npy.Header:
        start = archives.member(archive, f"{name}.npy", label, npy.HEADER_BYTES)
        return npy.header_of(start, place_of(source, name))

    def load(name: str) -> Any:
        return npy.array_in(archives.member(archive, f"{name}.npy", label), place_of(source, name))

    def variable(member: str) -> Variable:
        name = member.removesuffix(".npy")
        if name == member:
            return Variable(name, "another kind of file")
        shape, _, dtype, _ = header(name)
        if dtype.kind in "biufc":
            return by_shape(name, shape)
        return Variable(name, _NOT_NUMBERS.get(dtype.kind, "dates or times"))

    members = archive.namelist()
    if {"format.npy", "shape.npy", "data.npy"} <= set(members) and not source.dialect.variable:
        return array_cells(_sparse(load, "coords.npy" in members, label), label)
    name = chosen(source, list(map(variable, members)))
    n, m, *_ = *header(name).shape, 1, 1
    check_shape(n, m, place_of(source, name))
    array = load(name)
    return array_cells(array if array.ndim else array.reshape(1, 1), place_of(source, name))


def _sparse(load: Callable[[str], Any], has_coords: bool, label: str) -> Any:
    """The dense array for what `scipy.sparse.save_npz` wrote."""
    import numpy as np

    sizes, values, named = sparse.index_list(load("shape"), label), load("data"), load("format")
    if len(sizes) not in (1, 2):
        raise InputError(f"{label} must have 1 or 2 dimensions, not {len(sizes)}")
    n, m = [1, *sizes.tolist()][-2:]
    check_shape(n, m, label)
    sparse.expect(named.size == 1 and values.ndim > 0, label, "a part has the wrong shape")
    layout = named.item().decode("latin-1") if named.dtype.kind == "S" else named.item()
    if layout in ("csr", "csc", "bsr"):
        pointers, indices = load("indptr"), sparse.index_list(load("indices"), label)
    if layout == "csr":
        dense = sparse.from_compressed((n, m), pointers, indices, values, label)
    elif layout == "csc":
        dense = sparse.from_compressed((m, n), pointers, indices, values, label).T
    elif layout == "bsr":
        dense = _from_blocks(n, m, pointers, indices, values, label)
    elif layout == "dia":
        dense = _from_diagonals(n, m, sparse.index_list(load("offsets"), label), values, label)
    elif layout == "coo" and has_coords:
        coords = load("coords")
        sparse.expect(coords.shape[:-1] == sizes.shape, label, "its indices do not fit its shape")
        rows = coords[0] if len(sizes) == 2 else np.zeros_like(coords[0])
        dense = sparse.from_entries((n, m), rows, coords[-1], values, label)
    elif layout == "coo":
        dense = sparse.from_entries((n, m), load("row"), load("col"), values, label)
    else:
        raise InputError(f"{label}: unknown sparse format {quoted(layout)}")
    return dense.reshape(sizes)


def _from_blocks(n: int, m: int, pointers: Any, indices: Any, blocks: Any, label: str) -> Any:
    import numpy as np

    sparse.expect(blocks.ndim == 3 and 0 not in blocks.shape[1:], label, "it has no blocks")
    count, height, width = blocks.shape
    check_shape(count, height * width, label)
    fits = n % height == m % width == 0 and count == len(indices)
    sparse.expect(fits and ((indices >= 0) & (indices < m)).all(), label, "its blocks do not fit")
    rows = sparse.owners(pointers, n // height, count, label)
    k, i, j = np.indices((len(rows), height, width)).reshape(3, -1)
    columns = indices[k] * width + j
    return sparse.from_entries((n, m), rows[k] * height + i, columns, blocks[k, i, j], label)


def _from_diagonals(n: int, m: int, offsets: Any, diagonals: Any, label: str) -> Any:
    """Entry j of a diagonal stands in column j. What falls outside the matrix is padding."""
    import numpy as np

    sparse.expect(diagonals.shape[:-1] == offsets.shape, label, "its offsets do not fit")
    check_shape(len(offsets), diagonals.shape[1], label)
    k, j = np.nonzero(diagonals[:, :m])
    i = j - offsets[k]
    inside = (i >= 0) & (i < n)
    return sparse.from_entries((n, m), i[inside], j[inside], diagonals[k, j][inside], label)
