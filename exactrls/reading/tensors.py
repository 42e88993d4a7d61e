"""Another library's array as a NumPy array with the same values. That library is not imported."""

from contextlib import suppress
from typing import Any, NamedTuple

from exactrls.errors import InputError, printable
from exactrls.limits import check_shape
from exactrls.notation.numbers import is_numpy, library_of
from exactrls.reading.float_types import NARROW_TYPES

_REFUSALS = (BufferError, RuntimeError, TypeError, ValueError)
_UNREADABLE_TENSORS = {
    "is_meta": "is a meta tensor, which has a shape but no values",
    "is_quantized": "is a quantized tensor; pass its dequantize() or its int_repr()",
    "is_nested": "is a nested tensor; pass torch.stack of its unbind()",
}


class Converted(NamedTuple):
    """A NumPy array, and the name of the narrow float type that it was widened from, if any."""

    array: Any
    float_type: str | None = None


def is_array_like(value: object) -> bool:
    """Whether it offers itself as an array. Scalars and SymPy's matrices do not count."""
    kind = type(value)
    offers = hasattr(kind, "__array__") or hasattr(kind, "__dlpack__")
    return offers and not is_numpy(value, "generic") and library_of(value) not in ("gmpy2", "sympy")


def converted(data: Any, label: str) -> Converted:
    """The values of anything array-like. A mask stays on."""
    if library_of(data) == "torch":
        return _from_torch(data, label)
    array = _from_protocols(data.compute() if library_of(data) == "dask" else data, label)
    if array.dtype.kind in "fV" and array.dtype.name in NARROW_TYPES:  # As JAX gives them.
        return Converted(array.astype("float32"), array.dtype.name)
    return Converted(array)


def require_dimensions(count: int, label: str) -> None:
    if count not in (1, 2):
        raise InputError(f"{label} must have 1 or 2 dimensions, not {count}")


def _from_protocols(data: Any, label: str) -> Any:
    import numpy

    try:
        if hasattr(data, "__array__") or not hasattr(data, "__dlpack__"):
            return numpy.asanyarray(data)
        return numpy.from_dlpack(data)
    except _REFUSALS as error:
        if hasattr(data, "__dlpack__"):  # An array on another device may agree to be copied.
            with suppress(*_REFUSALS):
                return numpy.from_dlpack(data, device="cpu")
        raise _unreadable(label, error) from None


def _from_torch(tensor: Any, label: str) -> Converted:
    for flag, complaint in _UNREADABLE_TENSORS.items():
        if getattr(tensor, flag):
            raise InputError(f"{label} {complaint}")
    is_packed = str(tensor.layout) != "torch.strided"
    if is_packed and tensor.ndim:
        require_dimensions(tensor.ndim, label)
        check_shape(tensor.shape[0], tensor.shape[1] if tensor.ndim > 1 else 1, label)
    name = str(tensor.dtype).removeprefix("torch.")
    try:
        tensor = tensor.detach().cpu()
        tensor = (tensor.to_dense() if is_packed else tensor).resolve_conj().resolve_neg()
        if name in NARROW_TYPES:
            return Converted(tensor.float().numpy(), name)
        return Converted(tensor.numpy())
    except _REFUSALS as error:
        raise _unreadable(label, error) from None


def _unreadable(label: str, error: Exception) -> InputError:
    reason = printable(str(error).partition("\n")[0][:200])
    return InputError(f"{label} cannot be read as a dense array of numbers: {reason}")
