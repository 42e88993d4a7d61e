"""What the user passed, as cells for the exact solver and, where nothing is lost, as float64."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactrls.errors import InputError, quoted
from exactrls.fields.rational import FRACTION
from exactrls.kernels import Block
from exactrls.kernels.rational import RationalBlock
from exactrls.limits import MAX_CELLS
from exactrls.notation.numbers import is_numpy, library_of
from exactrls.reading import Cells, gather, gather_matrix, gather_rhs, gather_scalar, read
from exactrls.reading.arrays import array_cells
from exactrls.reading.blocks import require_finite
from exactrls.reading.cells import counted
from exactrls.reading.containers import field_beside
from exactrls.reading.tensors import converted, is_array_like
from exactrls.reading.weights import check_weights, checked_ridge

Task = Literal["lstsq", "solve", "pinv", "inv"]

_INTEGERS = {int, bool, np.bool_, *(np.dtype(code).type for code in np.typecodes["AllInteger"])}
_COMPLEX = {complex, np.complex64, np.complex128}
_NUMBERS = {float, np.float16, np.float32, np.float64} | _INTEGERS | _COMPLEX


class System(NamedTuple):
    """A problem in finite float64 or complex128. Y is n×k, or None for the identity."""

    A: NDArray[Any]
    Y: NDArray[Any] | None = None
    weights: NDArray[np.float64] | None = None
    ridge: float = 0.0


@dataclass(frozen=True)
class Question:
    """A task, and its inputs by name with shapes that fit. Complex arrays are still whole."""

    task: Task
    given: dict[str, Cells]

    @classmethod
    def of(
        cls, task: Task, inputs: dict[str, Any], places: dict[str, str] | None = None
    ) -> Question:
        """Gather "A", and any of "y", "weights" and "ridge". `places` renames them in errors."""
        labels = {name: name for name in inputs} | (places or {})
        held = {
            name: _whole(data, labels[name]) for name, data in inputs.items() if name != "ridge"
        }
        A = gather_matrix(held["A"], labels["A"])
        given, field, (n, m) = {"A": A}, field_beside(A, None), A.shape
        has_rows = f"{A.label} has {counted(n, 'row')}"
        if task == "inv" and n != m:
            raise InputError(
                f"{A.label} is {n}×{m}, and only a square matrix has an inverse; "
                "pinv gives the pseudoinverse of any matrix"
            )
        if "y" in inputs:
            given["y"] = gather_rhs(held["y"], labels["y"], n, has_rows, field)
        if "weights" in inputs:
            weights = gather(held["weights"], labels["weights"], field)
            given["weights"] = weights.as_vector().require(n, has_rows)
        if "ridge" in inputs:
            given["ridge"] = gather_scalar(inputs["ridge"], "ridge")
        return cls(task, {name: cells.computed() for name, cells in given.items()})

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the answer."""
        (n, m), y = self.given["A"].shape, self.given.get("y")
        return (m, n) if y is None else (m,) if y.form == "vector" else (m, y.shape[1])

    def cells(self) -> dict[str, Cells]:
        """The inputs as the exact solver takes them."""
        return {name: _readable(cells) for name, cells in self.given.items()}

    def system(self) -> System | None:
        """A problem in floats that has exactly the same answer, or None if we find none."""
        arrays = {name: in_bulk(cells) for name, cells in self.given.items()}
        others = [name for name, array in arrays.items() if array is None]
        blocks = dict(zip(others, _read(*(self.given[name] for name in others)), strict=True))
        if not all(block.field.kind in (FRACTION.kind, "gaussian") for block in blocks.values()):
            return None
        self._check_options(arrays)
        # Fractions are cleared: A and y times d, the weights times c, and the ridge times cd².
        d, c = (_odd_denominator(blocks, names) for names in (("A", "y"), ("weights", "ridge")))
        n = self.given["A"].shape[0]
        if max(c, d) >= 2**53:
            return None
        factors = {"A": d, "y": d, "weights": c, "ridge": c * d * d}
        found: dict[str, NDArray[Any]] = {}
        for name, array in arrays.items():
            if array is None or factors[name] != 1:
                block = blocks[name] if name in blocks else _read(self.given[name])[0]
                array = _as_floats(block, factors[name])
            if array is None:
                return None
            found[name] = array
        if d != 1 and "y" not in found:
            if n * n > MAX_CELLS:
                return None
            found["y"] = np.eye(n) * d
        if c != 1:
            found.setdefault("weights", np.full((n, 1), float(c)))
        A, weights, ridge = found["A"], found.get("weights"), found.get("ridge")
        if any(np.iscomplexobj(found.get(name, 0)) for name in ("weights", "ridge")):
            A = A.astype(complex)  # The options are real, but they make the field complex.
        return System(
            A,
            found.get("y"),
            None if weights is None else weights.real.ravel(),
            0.0 if ridge is None else float(ridge.real[0, 0]),
        )

    def _check_options(self, arrays: dict[str, NDArray[Any] | None]) -> None:
        """Refuse weights and a ridge as the exact solver does."""
        for name in ("weights", "ridge"):
            array = arrays.get(name, np.zeros(0))
            if array is None or array.imag.any() or (array.real < 0).any():
                (block,) = _read(self.given[name])
                if name == "ridge":
                    checked_ridge(block)
                else:
                    check_weights(self.given[name], block)


def checked_dtype(dtype: Any) -> np.dtype[Any] | None:
    """The type to round to, if one is named."""
    if dtype is None:
        return None
    try:
        found: np.dtype[Any] | None = np.dtype(dtype)
    except (TypeError, ValueError, SyntaxError):
        found = None
    if found is None or found.char not in "efdFD":
        shown = quoted(dtype if found is None else found)
        raise InputError(
            f"dtype must be float16, float32, float64, complex64 or complex128, not {shown}"
        )
    return found


def _whole(data: Any, label: str) -> Any:
    """A complex array as cells that keep it whole. Anything else is left to the reader."""
    is_array = is_numpy(data, "ndarray") or (is_array_like(data) and library_of(data) != "pandas")
    if not is_array or "complex" not in str(getattr(data, "dtype", "")):
        return data
    array = converted(data, label).array
    if array.dtype.char not in "FD":
        return array
    cells = array_cells(array.real, label)
    return replace(cells, values=np.asarray(array).reshape(cells.shape))


def _readable(cells: Cells) -> Cells:
    if cells.is_array and cells.values.dtype.kind == "c":
        return replace(cells, values=list(cells.values.ravel()))
    return cells


def _read(*inputs: Cells) -> list[Block]:
    return read([_readable(cells) for cells in inputs], floats="binary")


def in_bulk(cells: Cells) -> NDArray[Any] | None:
    """Machine numbers as float64 or complex128, or None if any of them might change."""
    values = cells.values
    if isinstance(values, Block) or cells.field is not None:
        return None
    if isinstance(values, list):
        return _from_list(values, cells.shape)
    require_finite(cells, values.real)
    if values.dtype.kind == "c":
        require_finite(cells, values.imag)
        return np.asarray(values, complex)
    array = np.asarray(values, float)
    if values.dtype.kind in "iu" and (large := abs(array) >= 2.0**53).any():
        return array if values[large].tolist() == array[large].tolist() else None
    return array


def _from_list(values: list[Any], shape: tuple[int, int]) -> NDArray[Any] | None:
    types = set(map(type, values))
    if not types <= _NUMBERS:
        return None
    try:
        array = np.array(values, complex if types & _COMPLEX else float)
    except OverflowError:
        return None
    if not np.isfinite(array).all():
        return None  # The reader names the place.
    if types & _INTEGERS:
        large = np.flatnonzero(abs(array.real) >= 2.0**53).tolist()
        if any(int(values[i].real) != int(array[i].real) for i in large):
            return None
    return array.reshape(shape)


def rational_parts(block: Any) -> list[RationalBlock]:
    """The rational blocks of a real or complex block."""
    return [block.real, block.imag] if hasattr(block, "imag") else [block]


def _odd_denominator(blocks: dict[str, Block], names: tuple[str, ...]) -> int:
    """The least odd number that leaves these blocks with powers of two as their denominators."""
    parts = [
        part for name in names if name in blocks for part in rational_parts(blocks[name].reduced())
    ]
    common = math.lcm(*(int(part.denominator) for part in parts))
    return common // (common & -common)


def _as_floats(block: Block, factor: int) -> NDArray[Any] | None:
    """A multiple of a block over ℚ or ℚ(i), if each of its entries is a float."""
    arrays = []
    for part in rational_parts(block):
        multiple = part * part.field(Fraction(factor))
        array = np.array(multiple.numbers(), float).reshape(block.shape)
        if not np.isfinite(array).all() or RationalBlock.from_array(part.field, array) != multiple:
            return None
        arrays.append(array)
    return arrays[0] if len(arrays) == 1 else arrays[0] + 1j * arrays[1]
