"""NumPy's .npy files. Nothing is unpickled, and nothing is allocated on a header's word."""

import io
import math
import mmap
import warnings
from typing import Any, NamedTuple

from exactrls.errors import InputError, printable
from exactrls.limits import check_shape
from exactrls.reading.arrays import array_cells
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source

NAME = ".npy"
SIGNATURE = b"\x93NUMPY"
HEADER_BYTES = 1 << 14  # NumPy refuses a header of over 10,000.


class Header(NamedTuple):
    shape: tuple[int, ...]
    by_columns: bool
    dtype: Any
    start: int


def evidence(source: Source) -> Evidence:
    return Evidence.MARK if source.starts_with(SIGNATURE) else Evidence.NONE


def parse(source: Source) -> Cells:
    label = source.label
    shape, _, dtype, _ = header_of(source.data, label)
    if dtype.kind not in "biufcU":
        raise InputError(f"{label} holds {printable(str(dtype))}, not numbers")
    if len(shape) not in (1, 2):
        raise InputError(f"{label} must have 1 or 2 dimensions, not {len(shape)}")
    return array_cells(array_in(source.data, label), label)


def header_of(data: bytes | mmap.mmap, label: str) -> Header:
    import numpy as np

    file = io.BytesIO(data[:HEADER_BYTES])
    try:
        with warnings.catch_warnings(action="ignore"):
            version = np.lib.format.read_magic(file)
            read = getattr(np.lib.format, f"read_array_header_{min(version[0], 2)}_0")
            shape, by_columns, dtype = read(file)
    except Exception as error:  # NumPy's header parser raises many kinds.
        raise InputError(f"{label}: the .npy header is damaged ({printable(str(error))})") from None
    return Header(tuple(map(int, shape)), by_columns, dtype, file.tell())


def array_in(data: bytes | mmap.mmap, label: str) -> Any:
    """The array, on the memory of the data."""
    import numpy as np

    shape, by_columns, dtype, start = header_of(data, label)
    if dtype.kind not in "biufcSU" or dtype.itemsize == 0 or len(shape) > 3:
        raise InputError(f"{label} holds {printable(str(dtype))}, not numbers in a matrix")
    if min(shape, default=1) <= 0:
        check_shape(min(shape), math.prod(size or 1 for size in shape), label)
    count = math.prod(shape)
    if len(data) - start < count * dtype.itemsize:
        raise InputError(f"{label} is shorter than its header declares")
    if dtype.kind == "U":
        codes = np.frombuffer(data, dtype.byteorder + "u4", count * dtype.itemsize // 4, start)
        if (codes > 0x10FFFF).any():
            raise InputError(f"{label} holds text that is not Unicode")
    order: Any = "F" if by_columns else "C"
    return np.frombuffer(data, dtype, count, start).reshape(shape, order=order)
