"""Matrix and Vector: the immutable arrays that users see."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, Self

from exactrls import display
from exactrls.aliases import FieldLike, FloatRule
from exactrls.errors import InputError, ReadingNote, warn
from exactrls.exports import Exported
from exactrls.fields import Field
from exactrls.fields.lookup import has_letters
from exactrls.files import FilePath
from exactrls.kernels import Block
from exactrls.notation.numbers import library_of
from exactrls.pickling import Reduced, kind_of, maker_of, pickled
from exactrls.reading import Cells, gather, gather_matrix, gather_scalar, read

Conditions = tuple[Any, ...] | Callable[[], tuple[Any, ...]]
"""What must be nonzero for an answer to hold, or a way to ask the result that it is part of."""

_RATIONAL = re.compile("[-/0-9]+")


class _Array(Exported):
    """What Matrix and Vector share. Both wrap a block, and a vector's block is one column."""

    __slots__ = ("_conditions",)
    __array_priority__ = 100  # Makes `ndarray @ Matrix` exact too.
    _conditions: Conditions  # Unset, unless the array is an answer that holds only under some.

    @classmethod
    def _of(cls, block: Block) -> Self:
        array = object.__new__(cls)
        object.__setattr__(array, "_block", block)
        return array

    def _cells(self, label: str) -> Cells:
        return Cells(label, self._block.shape, self._block, self._form, self.field)

    @property
    def conditions(self) -> tuple[Any, ...]:
        """What must be nonzero for this symbolic answer to hold. Empty for any other array."""
        found = getattr(self, "_conditions", ())
        return found() if callable(found) else found

    def subs(self, values: Mapping[Any, Any]) -> Any:
        """The array with values put for some symbols, all at once, at the cost of reading it anew.

        A key is a symbol or its name, and one that does not occur is passed over. A value is a
        number, text or an expression. What is left of the `conditions` is kept. Raises InputError
        where a condition fails, an entry is undefined, or a value does not fit its symbol.

        >>> Matrix("t 1/t", field="symbolic").subs({"t": 2})
        [2  1/2]
        """
        from exactrls.substitution import substituted

        is_answer = hasattr(self, "_conditions") or hasattr(self, "certificate")
        cells = self._cells("the " + self._form)
        block, left = substituted(cells, self.conditions if is_answer else None, values)
        return wrap(block, self._form == "vector", left if is_answer else None)

    def _remarks(self) -> list[str]:
        """The conditions, unless the result that the array is part of shows them."""
        own = getattr(self, "_conditions", ())
        return [display.validity(own)] if own and not callable(own) else []

    def __len__(self) -> int:
        return self._block.shape[0]

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable")

    def __reduce__(self) -> Reduced:
        slots = (name for base in type(self).__mro__ for name in getattr(base, "__slots__", ()))
        members = {name: getattr(self, name) for name in slots if not name.startswith("_")}
        if hasattr(self, "_conditions"):
            members["_conditions"] = self.conditions
        return pickled(_restore, kind=kind_of(type(self)), block=self._block, members=members)

    def __eq__(self, other: object) -> bool:
        """Equal in shape and value, to one of our arrays, a nested list or a SymPy matrix."""
        is_sympy = library_of(other) == "sympy" and hasattr(other, "flat")
        if not (is_sympy or isinstance(other, _Array | list | tuple)):
            return NotImplemented
        try:
            cells = gather(other, "the operand", self.field)
            a, b = read([self._cells("the array"), cells], floats="binary")
        except InputError:
            return False
        if isinstance(other, _Array) and self.field.definite != other.field.definite:
            return False  # A rational can be read modulo p, but it does not equal its residue.
        return (is_sympy or cells.form == self._form) and a == b

    def __hash__(self) -> int:
        # Equal arrays may lie in different fields, which write only their rationals alike.
        texts = (text for row in self._block.texts() for text in row)
        return hash((self.shape, *(text for text in texts if _RATIONAL.fullmatch(text))))

    def _entrywise(self, other: Any, combine: Any) -> Any:
        cells = gather(other, "the operand", self.field)
        if (cells.form == "vector", cells.shape) != (self._form == "vector", self._block.shape):
            raise InputError(f"the shapes differ: {_size(self._cells(''))} and {_size(cells)}")
        return wrap(combine(*read([self._cells("the array"), cells])), self._form == "vector")

    def __add__(self, other: Any) -> Any:
        return self._entrywise(other, operator.add)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self._entrywise(other, operator.sub)

    def __rsub__(self, other: Any) -> Any:
        return -(self - other)

    def __neg__(self) -> Any:
        return wrap(-self._block, self._form == "vector")

    def _scaled(self, scalar: Any, combine: Any) -> Any:
        block, factor = read([self._cells("the array"), gather_scalar(scalar, "the scalar")])
        return wrap(combine(block, factor[0, 0]), self._form == "vector")

    def __mul__(self, scalar: Any) -> Any:
        return NotImplemented if isinstance(scalar, _Array) else self._scaled(scalar, operator.mul)

    __rmul__ = __mul__

    def __truediv__(self, scalar: Any) -> Any:
        return self._scaled(scalar, operator.truediv)

    def __matmul__(self, other: Any) -> Any:
        return _product(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return _product(other, self)


class Matrix(_Array):
    """An immutable matrix over a field, from anything that `pinv` accepts.

    >>> A = Matrix("1 2; 3/4 0.5")
    >>> A @ A.T
    [  5    7/4]
    [7/4  13/16]
    >>> A[1, 0], A[0]
    (Fraction(3, 4), [1, 2])
    """

    __slots__ = ()
    _form = "matrix"

    def __init__(self, data: Any, *, field: FieldLike = None, floats: FloatRule = None) -> None:
        (block,) = read([gather_matrix(data, "the matrix", field)], field, floats)
        object.__setattr__(self, "_block", block)

    @property
    def T(self) -> Matrix:
        """The transpose."""
        return Matrix._of(self._block.T)

    @property
    def H(self) -> Matrix:
        """The conjugate transpose."""
        return Matrix._of(self._block.H)

    def __getitem__(self, key: Any) -> Any:
        """An entry, a Vector or a Matrix, as NumPy would index it with ints and slices."""
        i, j = key if isinstance(key, tuple) else (key, slice(None))
        rows, columns = range(self.shape[0])[i], range(self.shape[1])[j]
        if isinstance(rows, int):
            if isinstance(columns, int):
                return self.field.export(self._block[rows, columns])
            return Vector._of(self._block.take([rows], columns).T)
        if isinstance(columns, int):
            return Vector._of(self._block.take(rows, [columns]))
        return Matrix._of(self._block.take(rows, columns))

    def __iter__(self) -> Iterator[Vector]:
        return (self[i] for i in range(len(self)))

    def tolist(self) -> list[list[Any]]:
        """The rows, as lists of the field's own numbers."""
        if type(self.field).export is Field.export:
            return self._block.rows()
        (n, m), entries = self._block.shape, self._block.exported()
        return [entries[i * m : (i + 1) * m] for i in range(n)]

    def __repr__(self) -> str:
        n, m = self.shape
        if n * m == 0:
            return "\n".join([f"[] ({n}×{m})", *self._remarks()])
        lines = display.preview_text(self._block)
        shortened = any("…" in line or "⋮" in line for line in lines)
        lines += [f"({n}×{m}; .tolist() has every entry)"] * shortened
        return "\n".join(lines + self._remarks())


class Vector(_Array):
    """An immutable vector over a field.

    >>> Vector([1, "1/2"]) @ Vector("2 2")
    Fraction(3, 1)
    """

    __slots__ = ()
    _form = "vector"

    def __init__(self, data: Any, *, field: FieldLike = None, floats: FloatRule = None) -> None:
        (block,) = read([gather(data, "the vector", field).as_vector()], field, floats)
        object.__setattr__(self, "_block", block)

    def __getitem__(self, key: Any) -> Any:
        rows = range(len(self))[key]
        if isinstance(rows, int):
            return self.field.export(self._block[rows, 0])
        return Vector._of(self._block.take(rows))

    def __iter__(self) -> Iterator[Any]:
        return iter(self.tolist())

    def tolist(self) -> list[Any]:
        """The entries, as the field's own numbers."""
        return self._block.exported()

    def __repr__(self) -> str:
        cells = display.shown_cells(self._block, display.preview_number, (20, None), "………")
        return "\n".join(["[" + ", ".join(row[0] for row in cells) + "]", *self._remarks()])


def read_matrix(
    path: FilePath,
    *,
    field: FieldLike = None,
    floats: FloatRule = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    variable: str | None = None,
) -> Matrix:
    """The matrix in a table, a spreadsheet, JSON, .npy or Matrix Market file, gzipped or not.

    Decimals are read as written. Whatever is skipped or assumed gives a ReadingNote warning.
    Raises InputError, naming the place, for a file that is malformed or ambiguous.
    """
    from exactrls.reading.pipeline import read_cells
    from exactrls.reading.sources import Dialect, Source

    dialect = Dialect(decimal, separator, encoding, sheet, variable)
    reading = read_cells(Source.of_file(path, dialect, has_letters(field)))
    return Matrix(reading.told(partial(warn, category=ReadingNote)), field=field, floats=floats)


def _restore(kind: object, block: Block, members: dict[str, object]) -> object:
    array = maker_of(kind)._of(block)
    for name, value in members.items():
        object.__setattr__(array, name, value)
    return array


def wrap(block: Block, vector: bool = False, conditions: Conditions | None = None) -> Any:
    """The public face of a block, with the conditions under which it is the answer."""
    array = Vector._of(block) if vector else Matrix._of(block)
    if conditions is not None and block.field.symbolic:
        object.__setattr__(array, "_conditions", conditions)
    return array


def unwrap(array: Matrix | Vector) -> Block:
    """The block behind a Matrix or a Vector."""
    return array._block


def _product(left: Any, right: Any) -> Any:
    """left @ right by NumPy's rules: a vector is a row on the left and a column on the right."""
    field = (left if isinstance(left, _Array) else right).field
    first = gather(left, "the left operand", field)
    second = gather(right, "the right operand", field)
    a, b = read([first, second])
    a = a.T if first.form == "vector" else a
    if a.shape[1] != b.shape[0]:
        raise InputError(f"cannot multiply {_size(first)} by {_size(second)}")
    product = a @ b
    if first.form == second.form == "vector":
        return product.field.export(product[0, 0])
    if first.form == "vector":
        return Vector._of(product.T)
    return wrap(product, second.form == "vector")


def _size(cells: Cells) -> str:
    n, m = cells.shape
    return f"a vector of length {n}" if cells.form == "vector" else f"a {n}×{m} matrix"
