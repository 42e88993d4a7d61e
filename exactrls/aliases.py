"""Names for what users may pass. They go by what an object can do, so no library is imported."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

from flint import fmpq_mat, fmpz_mat, fmpz_mod_mat, fq_default_ctx, nmod_mat

from exactrls.fields import Field


class _Shaped(Protocol):
    """An array, a tensor, a frame, or a matrix of SciPy or SymPy."""

    @property
    def shape(self) -> object: ...


class _Convertible(Protocol):
    def __array__(self, *arguments: Any, **options: Any) -> object: ...


class _Exportable(Protocol):
    def __dlpack__(self, *arguments: Any, **options: Any) -> object: ...


class _LazyFrame(Protocol):
    def collect(self, *arguments: Any, **options: Any) -> object: ...


class _SympyDomain(Protocol):
    @property
    def is_FiniteField(self) -> object: ...


_FlintMatrix: TypeAlias = fmpz_mat | fmpq_mat | nmod_mat | fmpz_mod_mat

MatrixLike: TypeAlias = (
    str | Iterable[object] | _Shaped | _Convertible | _Exportable | _LazyFrame | _FlintMatrix
)
"""Text, a sequence of rows, or a library's own matrix."""

VectorLike: TypeAlias = MatrixLike
"""The same kinds of object, holding one row or one column."""

FieldLike: TypeAlias = str | Field | fq_default_ctx | type | _SympyDomain | None
"""A field's name, a Field, a FLINT context, a galois class or a SymPy domain. None infers it."""

FloatRule: TypeAlias = str | None
"""One of "binary", "decimal" and "fraction". None is binary, with a warning where it is due."""
