"""cases: the answer for every value of the symbols."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

from exactrls.aliases import FieldLike, FloatRule, MatrixLike, VectorLike
from exactrls.certificates.conditions import require
from exactrls.errors import InputError, quoted
from exactrls.kernels import Block
from exactrls.pickling import Reduced, pickled
from exactrls.reading import gather_matrix, gather_rhs, read
from exactrls.reading.cells import counted
from exactrls.reading.containers import field_beside
from exactrls.solvers.splitting.case import Case, answered
from exactrls.solvers.splitting.place import Point
from exactrls.teaching import case_table


class Cases(Sequence[Case]):
    """Cases of which exactly one holds at each value of the symbols. It prints as a table."""

    def __init__(self, found: Sequence[Case], given: Sequence[Block], vector: bool) -> None:
        self._found, self._given, self._vector = tuple(found), tuple(given), vector

    @overload
    def __getitem__(self, index: int) -> Case: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Case]: ...

    def __getitem__(self, index: int | slice) -> Case | Sequence[Case]:
        return self._found[index]

    def __len__(self) -> int:
        return len(self._found)

    def at(self, point: Point) -> Case:
        """The case that holds at a point, with the point put in. It is always decided.

        Raises InputError unless each symbol, and nothing else, has a value that it may take.
        """
        if not self._given[0].field.symbolic and not point:
            return self[0]
        from exactrls.solvers.splitting.branches import Splitter
        from exactrls.solvers.splitting.factors import as_sympy, unknowns
        from exactrls.solvers.splitting.points import read_point

        symbols = unknowns(*(a for b in self._given if b.field.symbolic for a in as_sympy(b)))
        values = read_point(point, symbols)
        for key in point:
            if str(key) not in map(str, symbols):
                raise InputError(f"{quoted(key)} is not a symbol of the problem")
        there = Splitter(self._given, self._vector).at(values)
        holding = [case for case in self if case.holds_at(values)]
        require(len(holding) == 1, "that exactly one case holds")
        stated = holding[0].rank, holding[0].is_consistent
        require(not holding[0].decided or stated == (there.rank, there.is_consistent), "the case")
        return there

    @property
    def _table(self) -> case_table.Table:
        return case_table.Table(self._found, self._given[0].field, len(self._given) > 1)

    def to_text(self) -> str:
        """The table, and then the matrices of each case."""
        return self._table.text()

    def to_markdown(self) -> str:
        """A Markdown table, with the mathematics between dollar signs."""
        return self._table.markdown()

    def to_latex(self) -> str:
        """An `array` for LaTeX's math mode. It needs amsmath."""
        return self._table.latex()

    def to_html(self) -> str:
        """One page that needs no network."""
        return self._table.page()

    def to_dict(self) -> dict[str, Any]:
        """What the command writes as JSON, with every number as exact text."""
        return self._table.document()

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self._table.fragment()

    def __reduce__(self) -> Reduced:
        return pickled(Cases, found=self._found, given=self._given, vector=self._vector)


def cases(
    A: MatrixLike,
    y: VectorLike | None = None,
    *,
    field: FieldLike = None,
    floats: FloatRule = None,
) -> Cases:
    """The rank, A⁺, the null space and the solutions of Ax = y, for every value of the symbols.

    Words in text are symbols. Each case costs about two calls of `pinv`. A branch that cannot be
    split, or is past a limit, is a case that is not `decided`. Raises InputError for bad input.

    >>> list(cases("k 1; 1 k"))
    [<Case k ≠ 1, k ≠ -1: rank 2>, <Case k = 1: rank 1>, <Case k = -1: rank 1>]
    """
    field = "symbolic" if field is None else field
    inputs = [gather_matrix(A, "A", field)]
    if y is not None:
        n = inputs[0].shape[0]
        has_rows = f"{inputs[0].label} has {counted(n, 'row')}"
        inputs.append(gather_rhs(y, "y", n, has_rows, field_beside(inputs[0], field)))
    given, vector = read(inputs, field, floats), inputs[-1].form == "vector"
    if not given[0].field.symbolic:
        return Cases([answered(given[0], None if y is None else given[1], vector)], given, vector)
    from exactrls.solvers.splitting.branches import Splitter

    return Cases(Splitter(given, vector).cases(), given, vector)
