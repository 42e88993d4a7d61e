"""Table: the cells of a file as text, by column, with the means to read them as numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.reading.cells import Cells
from exactrls.reading.tables import labels, numerals


@dataclass
class Table:
    """`lines` has each row's number in its source. `notes` says what was skipped or assumed."""

    label: str
    names: list[str] | None
    columns: list[list[Any]]
    lines: Sequence[int]
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    separator: str | None = None
    unit: str = "line"

    @classmethod
    def of(cls, cells: Cells) -> Table:
        """The columns of a bare matrix. No decimal mark applies to its text."""
        n, m = cells.shape
        values = list(cells.values.ravel()) if cells.is_array else cells.values
        values = [numerals.Stored(a) if isinstance(a, str) else a for a in values]
        return cls(cells.label, None, [values[j::m] for j in range(m)], range(1, n + 1), unit="row")

    def column_name(self, j: int) -> str:
        return f"column {quoted(self.names[j]) if self.names and self.names[j] else j + 1}"

    def place(self, i: int, j: int) -> str:
        return f"{self.label}, {self.unit} {self.lines[i]}, {self.column_name(j)}"

    def each(
        self, j: int, rows: Sequence[int], values: list[Any], convert: Callable[[Any], Any]
    ) -> list[Any]:
        """Convert the values of these rows of column j, and name the cell in any complaint."""
        cells = Cells(
            self.label, (len(rows), 1), values, locate=lambda i, _: self.place(rows[i], j)
        )
        return cells.each(values, convert)

    def is_row_names(self, j: int) -> bool:
        """Whether this is the first column and has no name, as R and pandas write row names."""
        return j == 0 and len(self.columns) > 1 and (self.names or "?")[0] in ("", "Unnamed: 0")

    def is_text(self, j: int) -> bool:
        """Whether most of the column is words. If half is numbers, the words in it are mistakes."""
        cells = self._sample(j)
        texts = [cell for cell in cells if isinstance(cell, str)]
        if numerals.are_plain(texts):
            return False
        words = sum(not numerals.is_number(cell) for cell in texts)
        return 2 * words > len(cells) or self._holds_seasons(j)

    def _sample(self, j: int) -> list[Any]:
        """Cells from all over the column, but for those that say nothing of its kind."""
        column = self.columns[j]
        return [
            cell
            for cell in column[:: max(1, len(column) // 1000)]
            if not isinstance(cell, str)
            or not (numerals.is_missing(cell) or cell in numerals.UNITS)
        ]

    def _holds_seasons(self, j: int) -> bool:
        cells = self._sample(j)
        enough = len(cells) > (0 if self.names else 1)
        return enough and all(isinstance(cell, str) and labels.is_season(cell) for cell in cells)

    def is_plain(self, j: int) -> bool:
        """Whether column j is all plain decimals, as most are. It then needs no other look."""
        if j not in self._plain:
            column = self.columns[j]
            all_text = self._texts(j) is column
            self._plain[j] = all_text and numerals.are_plain(column) and self._mark_is_point(j)
        return self._plain[j]

    @cached_property
    def _plain(self) -> dict[int, bool]:
        return {}

    def plain_texts(self, j: int, rows: Sequence[int], cells: list[str]) -> list[str]:
        """These cells of column j, with no thousands separators and with decimal points."""
        if numerals.are_plain(cells) and self._mark_is_point(j):
            return cells
        if self._holds_seasons(j):
            raise InputError(
                f"{self.label}: {self.column_name(j)} holds seasons such as "
                f"{quoted(self._sample(j)[0])}; if they are fractions, put each in brackets"
            )
        if self.names and (pair := labels.doubtful_fraction(cells)):
            self._note(f"{self.label}, {self.column_name(j)}: read {quoted(pair)} as a fraction")
        return self.each(j, rows, cells, partial(numerals.plain_text, mark=self._mark(j)))

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _texts(self, j: int) -> list[str]:
        column = self.columns[j]
        if set(map(type, column)) == {str}:
            return column
        return [cell for cell in column if isinstance(cell, str)]

    def _mark_is_point(self, j: int) -> bool:
        if self.decimal is None and self.separator != ";" and not self._has_commas:
            return True
        return self._mark(j) == "."

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in self._joined(j) for j in range(len(self.columns)))

    def _joined(self, j: int) -> str:
        try:
            return "".join(self.columns[j])
        except TypeError:  # Some cells are numbers.
            return "".join(self._texts(j))

    @cached_property
    def _shown(self) -> list[dict[str, str]]:
        return [numerals.marks_shown(self._texts(j)) for j in range(len(self.columns))]

    def _mark(self, j: int) -> str | None:
        """The decimal mark of a column: as given, as its cells show, or as the other columns do."""
        if self.decimal is not None or self._shown[j]:
            return self.decimal or next(iter(self._shown[j]))
        cells = self._texts(j)
        doubtful = next((cell for cell in cells if numerals.reads_two_ways(cell)), None)
        elsewhere = {mark: cell for shown in self._shown for mark, cell in shown.items()}
        if len(elsewhere) == 1:
            ((mark, cell),) = elsewhere.items()
            if doubtful is not None and mark not in doubtful:
                reading = numerals.plain_text(doubtful, mark)
                self._note(
                    f"{self.label}, {self.column_name(j)}: read {quoted(doubtful)} as {reading}, "
                    f"to agree with {quoted(cell)}. If that is wrong, pass --decimal"
                )
            return mark
        # 1.234 is a decimal, except where semicolons and whole numbers beside it suggest thousands.
        suspect = self.separator == ";" and any(cell.lstrip("-").isdigit() for cell in cells)
        return None if doubtful and (elsewhere or suspect or any("," in c for c in cells)) else "."

    def matrix_columns(self, letters: bool) -> list[int]:
        """The columns that make a matrix. Row names, and named text or nothing, get a note."""
        kept = []
        for j, column in enumerate(self.columns):
            named = self.names is not None
            text = not letters and (named or self._has_row_labels(j)) and self.is_text(j)
            if self.is_row_names(j) or text:
                self.leave_out(j)
            elif named and column and all(isinstance(cell, str) and not cell for cell in column):
                self.notes.append(f"{self.label}: left out {self.column_name(j)}, which is empty")
            else:
                kept.append(j)
        if not kept:
            first = str(self.columns[-1][0]) if self.columns and self.lines else ""
            kind = labels.label_kind(first)
            why = f": {quoted(first)} looks like {kind}" if kind else ""
            raise InputError(f"{self.label} has no column of numbers{why}")
        return kept

    def _has_row_labels(self, j: int) -> bool:
        """Whether it is the first column, with nothing that could be meant as a number."""
        cells = self.columns[j][:1000] if j == 0 else []
        return len(cells) > 1 and all(
            isinstance(cell, str) and not numerals.is_numeric(cell) for cell in cells
        )

    def leave_out(self, j: int) -> None:
        holds = "row names" if self.is_row_names(j) else "text"
        self.notes.append(f"{self.label}: left out {self.column_name(j)}, which holds {holds}")

    def entries(
        self, j: int, rows: Sequence[int], cells: list[Any], missing: str | None
    ) -> list[Any]:
        """As `plain_texts`, where a missing value is refused, or replaced by `missing`."""

        def present(cell: str) -> str:
            if not numerals.is_missing(cell):
                return cell
            if missing is None:
                raise InputError(_absence(cell))
            # One who asks for NA tells it from the other gaps, which are failed computations.
            return "nan" if missing == "NA" and cell.strip("<>") != "NA" else missing

        at = [k for k, cell in enumerate(cells) if isinstance(cell, str)]
        if len(at) < len(cells):  # Numbers that were stored as numbers are entries already.
            texts = iter(self.entries(j, [rows[k] for k in at], [cells[k] for k in at], missing))
            return [next(texts) if isinstance(cell, str) else cell for cell in cells]
        if not numerals.are_plain(cells):
            cells = self.each(j, rows, cells, present)
        return self.plain_texts(j, rows, cells)

    def matrix(self, kept: list[int], missing: str | None = None) -> Cells:
        """The cells of these columns. A missing value is refused, or replaced by `missing`."""
        rows = range(len(self.lines))
        columns = [self.entries(j, rows, self.columns[j], missing) for j in kept]
        values = [cell for row in zip(*columns, strict=True) for cell in row]
        shape = len(rows), len(kept)
        return Cells(
            self.label, shape, values, "either", locate=lambda i, j: self.place(i, kept[j])
        )


def _absence(cell: str) -> str:
    if cell == numerals.NO_VALUE:
        return "the formula has no stored value; open the file in a spreadsheet and save it"
    if numerals.is_error(cell):
        return f"{quoted(cell)} is an error cell, which counts as a missing value"
    fault = "is not a finite number" if cell.lower() == "nan" else "is a missing value"
    return f"{quoted(cell)} {fault}" if cell else "the cell is empty"
