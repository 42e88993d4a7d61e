"""NumPy's .npy files. Nothing is unpickled, and nothing is allocated on a header's word."""

import io
import math
import warnings
from dataclasses import replace
from typing import IO, Any

from exactrls.errors import InputError, printable
from exactrls.limits import check_shape
from exactrls.reading import Cells, gather

SIGNATURE = b"\x93NUMPY"


def parse_npy(file: IO[bytes], label: str) -> Cells:
    """The array in an open file, which is mapped into memory if it is on disk."""
    import numpy as np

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
    if file.seek(0, io.SEEK_END) - start < count * dtype.itemsize:
        raise InputError(f"{label} is shorter than its header declares")
    order: Any = "F" if by_columns else "C"
    if isinstance(file, io.BytesIO) or count == 0:
        file.seek(start)
        array = np.frombuffer(file.read(), dtype, count).reshape(shape, order=order)
    else:
        array = np.memmap(file, dtype, "r", start, shape, order)
    return replace(gather(array, label), form="either")
