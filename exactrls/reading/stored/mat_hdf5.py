"""Version 7.3 of MATLAB's .mat files, which is HDF5. Nothing outside the file is followed."""

import io
from typing import Any

from exactrls.errors import InputError
from exactrls.limits import check_shape, check_unpacked
from exactrls.reading.sources import Source
from exactrls.reading.stored import sparse
from exactrls.reading.stored.variables import Variable, chosen, matlab_variable, place_of


def load(source: Source) -> tuple[str, Any]:
    """The chosen variable's name and array. HDF5 holds the transpose of each matrix."""
    import h5py
    import numpy as np

    file = h5py.File(io.BytesIO(source.data), "r")
    name = chosen(source, [_variable(file, name) for name in file if not name.startswith("#")])
    item, place = file[name], place_of(source, name)
    if "MATLAB_sparse" in item.attrs:
        pointers = _part(item, "jc", place)
        shape = len(pointers) - 1, int(item.attrs["MATLAB_sparse"])
        rows, values = (
            _part(item, part, place) if part in item else np.zeros(0, int)
            for part in ("ir", "data")
        )
        return name, sparse.from_compressed(shape, pointers, rows, values, place).T
    array = _part(file, name, place)
    if not item.attrs.get("MATLAB_empty"):
        return name, np.atleast_2d(array).T
    n, m = map(int, array.ravel())  # An empty matrix is stored as its sizes.
    check_shape(n, m, place)
    if n * m:
        raise ValueError("an empty matrix has entries")
    return name, np.zeros((n, m))


def _is_inside(group: Any, name: str) -> bool:
    import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        return False
    item = group[name]
    return not (isinstance(item, h5py.Dataset) and (item.external or item.is_virtual))


def _variable(file: Any, name: str) -> Variable:
    if not _is_inside(file, name):
        return Variable(name, "a link to other data")
    kind = file[name].attrs.get("MATLAB_class", "unknown")
    kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
    return matlab_variable(name, getattr(file[name], "shape", ()), kind)


def _part(group: Any, name: str, place: str) -> Any:
    if not _is_inside(group, name):
        raise InputError(f"{place} holds a link to other data, which is not followed")
    dataset = group[name]
    m, n = [*dataset.shape, 1, 1][:2]
    check_shape(n, m, place)
    check_unpacked(dataset.nbytes, place)
    is_complex = dataset.dtype.names == ("real", "imag")
    parts = [dataset.dtype[0], dataset.dtype[1]] if is_complex else [dataset.dtype]
    if any(part.kind not in "biuf" for part in parts):
        raise InputError(f"{place} does not hold numbers")
    array = dataset[...]
    if not is_complex:
        return array
    if any(part.kind != "f" and part.itemsize > 4 for part in parts):
        raise InputError(f"{place} holds complex 64-bit integers; save the parts separately")
    joined = array["real"].astype("complex64" if parts == ["float32"] * 2 else complex)
    joined.imag = array["imag"]
    return joined
