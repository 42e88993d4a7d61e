"""MATLAB's .mat files. SciPy reads versions 4 to 7, and `mat_hdf5` reads 7.3."""

import io
import struct
import zlib
from typing import Any

from exactrls.errors import InputError, require_extra
from exactrls.limits import check_shape, check_unpacked
from exactrls.reading.arrays import array_cells
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.stored import mat_hdf5, sparse
from exactrls.reading.stored.child import isolated
from exactrls.reading.stored.variables import chosen, matlab_variable, place_of

NAME = ".mat"
_VERSIONS = {b"\0\1IM": 5, b"\1\0MI": 5, b"\0\2IM": 7.3, b"\2\0MI": 7.3}
_COMPRESSED = 15
_STEP = 1 << 14  # So many bytes unpack to 17 MB at most.


def evidence(source: Source) -> Evidence:
    return Evidence.MARK if _version(source) else Evidence.NONE


def parse(source: Source) -> Cells:
    if _version(source) == 7.3:
        require_extra("h5py", "mat", ".mat files of version 7.3 need h5py")
        name, array = isolated(mat_hdf5.load, source, ".mat file")
    else:
        require_extra("scipy", "mat", ".mat files need SciPy")
        name, array = isolated(_load, source, ".mat file")
    return array_cells(array, place_of(source, name))


def _version(source: Source) -> float | None:
    """Version 4 has no signature, but text cannot pass for the five integers that begin it."""
    start = source.data[:128]
    for order in "<>" if len(start) > 20 else "":
        kind, n, m, imaginary, length = struct.unpack_from(f"{order}5I", start)
        known = kind // 100 in (0, 10) and kind % 100 < 60 and kind % 10 < 3 and imaginary < 2
        if known and max(n, m) < 1 << 31 and length > 1 and start[20:].find(0) == length - 1:
            return 4
    return _VERSIONS.get(start[124:])


def _load(source: Source) -> tuple[str, Any]:
    from scipy.io import loadmat, whosmat

    if _version(source) == 5:
        _check_compressed(source.data[:], source.label)
    file = io.BytesIO(source.data)
    listed = [item for item in whosmat(file) if item[0] != "__function_workspace__"]
    name = chosen(source, [matlab_variable(*item) for item in listed])
    _, (n, m), kind = next(item for item in listed if item[0] == name)
    place, shape = place_of(source, name), (int(n), int(m))
    check_shape(*shape, place)
    array = loadmat(file, variable_names=[name])[name]
    if isinstance(array, str):  # SciPy puts its complaint in the variable's place.
        raise ValueError(array)
    if getattr(array, "format", None) == "csc":
        parts = array.indptr, array.indices, array.data
        array = sparse.from_compressed(shape[::-1], *parts, place).T
    elif getattr(array, "format", None) == "coo":
        array = sparse.from_entries(shape, array.row, array.col, array.data, place)
    elif kind == "logical" and array.dtype == "int32":
        # Octave marks a sparse logical matrix as dense, so SciPy takes its indices for entries.
        raise InputError(f"{place}: SciPy misreads this logical matrix; save it as double(A)")
    # SciPy joins parts that are stored in four bytes as single floats, whatever their class.
    narrowed = array.dtype == "complex64" and kind != "single" and _version(source) == 5
    if narrowed or (array.dtype.kind == "c" and kind.endswith("int64")):
        raise InputError(
            f"{place}: SciPy would round these complex numbers; save them with -v7.3 in MATLAB "
            "or with -text in Octave"
        )
    return name, array


def _check_compressed(data: bytes, label: str) -> None:
    """Count what the variables unpack to, and keep none of it."""
    order, at, total = "<" if data[126:128] == b"IM" else ">", 128, 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, at)
        start, at = at + 8, at + 8 + size
        if at > len(data) + 7:  # Some writers leave out the last padding.
            raise ValueError("it is cut short")
        if kind == _COMPRESSED:
            unpacker = zlib.decompressobj()
            for k in range(start, at, _STEP):
                total += len(unpacker.decompress(data[k : min(k + _STEP, at)]))
                check_unpacked(total, label)
