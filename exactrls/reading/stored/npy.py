"""NumPy's .npy files. Nothing is unpickled, and nothing is allocated on a header's word."""

import io
import math
import warnings
from typing import Any

from exactrls.errors import InputError, printable
from exactrls.limits import check_shape
from exactrls.reading.arrays import array_cells
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source

SIGNATURE = b"\x93NUMPY"


NAME = ".npy"


def evidence(source: Source) -> Evidence:
    return Evidence.MARK if source.starts_with(SIGNATURE) else Evidence.NONE


def parse(source: Source) -> Cells:
    """The array, on the source's own memory."""
    import numpy as np

    file, label = io.BytesIO(source.data[: 1 << 17]), source.label
    try:
        with warnings.catch_warnings(action="ignore"):
            version = np.lib.format.read_magic(file)
            read = getattr(np.lib.format, f"read_array_header_{min(version[0], 2)}_0")
            shape, by_columns, dtype = read(file)
    except Exception as error:  # NumPy's header parser raises many kinds.
        raise InputError(f"{label}: the .npy header is damaged ({printable(str(error))})") from None
    if dtype.kind not in "biufcU" or dtype.itemsize == 0:
        raise InputError(f"{label} holds {printable(str(dtype))}, not numbers")
    if len(shape) not in (1, 2):
        raise InputError(f"{label} must have 1 or 2 dimensions, not {len(shape)}")
    start, count = file.tell(), math.prod(shape)
    if min(shape) <= 0:
        check_shape(shape[0], (*shape, 1)[1], label)
    if len(source.data) - start < count * dtype.itemsize:
        raise InputError(f"{label} is shorter than its header declares")
    order: Any = "F" if by_columns else "C"
    array = np.frombuffer(source.data, dtype, count, start).reshape(shape, order=order)
    return array_cells(array, label)
