"""A Matrix or a Vector as other libraries take it: NumPy, SymPy, FLINT and LaTeX."""

from __future__ import annotations

from typing import Any, ClassVar

import flint

from exactrls import display
from exactrls.errors import InputError
from exactrls.fields import Field
from exactrls.fields.finite.prime import PrimeField
from exactrls.kernels import Block
from exactrls.kernels.rational import RationalBlock
from exactrls.reading.cells import Form


class Exported:
    """A block, and the ways to hand it on."""

    __slots__ = ("_block",)
    __sympy__ = False  # SymPy's functions then ask the methods below, and its operators ask ours.
    _block: Block
    _form: ClassVar[Form]

    @property
    def field(self) -> Field:
        """The field of the entries."""
        return self._block.field

    @property
    def shape(self) -> tuple[int, ...]:
        """(n, m) for a matrix, (n,) for a vector."""
        return self._block.shape[: 1 if self._form == "vector" else 2]

    def to_numpy(self) -> Any:
        """A NumPy array with each entry correctly rounded. A finite field gives integers."""
        import numpy

        residues: Any = getattr(self._block, "array", None) if self.field.kind == "prime" else None
        if residues is not None and residues.dtype != object:
            return residues.astype(int, order="C").reshape(self.shape)
        kind = type(self.field.to_number(self.field.zero))
        numbers = self._block.numbers()
        too_large = kind is int and max(numbers, default=0) >= 2**63
        return numpy.array(numbers, object if too_large else kind).reshape(self.shape)

    def to_sympy(self) -> Any:
        """A SymPy `Matrix`. A vector becomes a column."""
        import sympy

        entries = list(map(self.field.to_sympy, self._block.entries()))
        return sympy.Matrix(*self._block.shape, entries)

    def _latex(self, printer: Any) -> str:
        return str(printer._print(self.to_sympy()))

    def _eval_simplify(self, **options: Any) -> Any:
        return self.to_sympy()._eval_simplify(**options)

    def _eval_trigsimp(self, **options: Any) -> Any:
        return self.to_sympy()._eval_trigsimp(**options)

    def to_flint(self) -> Any:
        """An `fmpq_mat`, an `nmod_mat` or an `fmpz_mod_mat`. A vector becomes a column."""
        if isinstance(self._block, RationalBlock):
            return flint.fmpq_mat(self._block.numerators) / self._block.denominator
        field, shape = self.field, self._block.shape
        if not isinstance(field, PrimeField):
            raise InputError(f"FLINT has no matrix type for {field.name}")
        if isinstance(field.one, flint.nmod):
            return flint.nmod_mat(*shape, self._block.numbers(), field.p)
        return flint.fmpz_mod_mat(*shape, self._block.numbers(), flint.fmpz_mod_ctx(field.p))

    def to_latex(self) -> str:
        """Every entry, exactly, for LaTeX's math mode."""
        return display.factored_latex(self._block)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {display.preview_latex(self._block)}$"
