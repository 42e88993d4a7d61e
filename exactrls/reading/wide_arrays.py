"""Arrays that only the tall reduction takes whole: complex ones, and frames of several types.

A frame becomes one column of records, so each of its columns keeps its own type, and it can be cut
and chunked like any array.
"""

from dataclasses import replace
from functools import partial
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.notation.numbers import is_numpy, library_of
from exactrls.reading.cells import Cells, Form, named_place


def kept_whole(data: Any, label: str) -> Any:
    """Cells that hold such an array, or a Dask frame or series, as it is. Otherwise the data."""
    library, kind = "numpy" if is_numpy(data, "ndarray") else library_of(data), type(data)
    if library not in ("numpy", "dask", "pandas") or getattr(data, "ndim", 0) not in (1, 2):
        return data
    is_frame = data.ndim == 2 and hasattr(kind, "iloc")
    types: list[Any] = list(data.dtypes) if is_frame else [getattr(data, "dtype", None)]
    if not types or not all(map(_is_machine_number, types)):
        return data
    if is_frame:
        if library == "pandas" and len(set(types)) == 1 and types[0].kind != "c":
            return data
        cells = _frame_cells(data, label)
        return cells if cells.shape[0] > 1 else data  # One row may be meant as a vector.
    if library == "dask" and hasattr(kind, "to_dask_array"):
        data = data.to_dask_array(lengths=_heights(data))
    elif types[0].kind != "c":
        return data
    elif library == "pandas":
        data = data.to_numpy()
    elif library == "dask" and any(size != size for size in data.shape):
        data = data.copy().compute_chunk_sizes()
    form: Form = "vector" if data.ndim == 1 else "matrix"
    table = data[:, None] if data.ndim == 1 else data
    cells = Cells(label, table.shape, table, form)
    return cells if cells.is_lazy else cells.unmasked()


def _is_machine_number(dtype: Any) -> bool:
    if not is_numpy(dtype, "dtype"):
        return False
    return dtype.kind in "biufc" and dtype.itemsize <= (16 if dtype.kind == "c" else 8)


def _heights(frame: Any) -> tuple[int, ...]:
    """The rows in each partition of a Dask frame or series."""
    import dask

    return tuple(dask.compute(*map(dask.delayed(len), frame.to_delayed())))


def _frame_cells(frame: Any, label: str) -> Cells:
    import numpy

    dtype = numpy.dtype([(f"f{j}", own) for j, own in enumerate(frame.dtypes)])
    if library_of(frame) == "dask":
        import dask
        import dask.array

        parts, heights = frame.to_delayed(), _heights(frame)
        runs = (dask.delayed(_records)(part, dtype, label) for part in parts)
        pairs = zip(runs, heights, strict=True)
        values = dask.array.concatenate(
            [dask.array.from_delayed(a, (n, 1), dtype) for a, n in pairs]
        )
    else:
        values = _records(frame, dtype, label)
    cells = Cells(label, (len(values), len(frame.columns)), values)
    return replace(cells, locate=partial(named_place, label, list(frame.columns)))


def _records(frame: Any, dtype: Any, label: str) -> Any:
    import numpy

    records = numpy.empty((len(frame), 1), dtype)
    for field, (name, column) in zip(dtype.names, frame.items(), strict=True):
        values = column.to_numpy()
        if len(values) and values.dtype != dtype[field]:
            raise InputError(
                f"{label}, column {quoted(name)}: a partition holds {values.dtype}, but the frame "
                f"declares {dtype[field]}; give it one type with astype"
            )
        records[field][:, 0] = values
    return records


def typed_parts(array: Any) -> list[Any]:
    """The columns of an array, in order, as matrices of one type each."""
    return [array[name] for name in array.dtype.names] if array.dtype.names else [array]


def is_complex(array: Any) -> bool:
    dtype = array.dtype
    return any(own.kind == "c" for own in [dtype, *(dtype[name] for name in dtype.names or ())])


def real_parts(array: Any) -> list[Any]:
    """Real matrices that make up the array side by side. Any imaginary parts come last."""
    parts = typed_parts(array)
    if not is_complex(array):
        return parts
    return [part.real for part in parts] + [part.imag for part in parts]


def scalars(array: Any) -> list[Any]:
    """The entries row after row, each in its own type."""
    if not array.dtype.names:
        return list(array.ravel())
    columns = (part.ravel() for part in typed_parts(array))
    return [value for row in zip(*columns, strict=True) for value in row]
