"""The rows under the header: which are data, and which are comments, totals and footnotes."""

from __future__ import annotations

import re

from exactrls.errors import InputError, quoted
from exactrls.reading.cells import counted
from exactrls.reading.tables.layout import Layout, listed, refuse_shortened, trimmed
from exactrls.reading.tables.numerals import are_plain, is_number
from exactrls.reading.tables.splitting import Row

_TOTAL = re.compile(
    r"\**(?:(?:grand |sub-?)?total[es]?|sum|summe|gesamt|mean|average|итого|合计|合計):?\**", re.I
)
_REMARK = re.compile(r"[*†‡©]|(?:(?:foot)?notes?|sources?)\b", re.I)
_PROSE = re.compile(r"[^\W\d]{3}[.,:]? +\S")
_HELD = 100  # The most lines of totals and footnotes under a table.


class Body:
    """Takes rows in turn, and gives back those that are data, each as wide as the table.

    A total or a footnote is held back until it is known whether the table goes on below it.
    """

    def __init__(self, layout: Layout, label: str, letters: bool, notes: list[str]) -> None:
        self._layout, self._label, self._letters, self._notes = layout, label, letters, notes
        self._texts = sorted(set(range(layout.width)).difference(layout.numeric))
        self._held: list[Row] = []
        self._count = self._comments = 0
        self._noted: set[str] = set()

    def take(self, row: Row) -> list[Row]:
        """The rows that this one shows to be data. One of the wrong length raises InputError."""
        if row.line < self._layout.start:
            return []
        if self._layout.is_comment(row):
            self._comments += 1
            return []
        refuse_shortened(row, self._label, self._layout.numeric)
        if self._may_end_the_table(row) and len(self._held) < _HELD:
            self._held.append(row)
            return []
        rows, self._held = [*self._held, row], []
        self._count += len(rows)
        return [self._fitted(row) for row in rows]

    def take_all(self, columns: list[list[str]]) -> bool:
        """Take whole rows at once, if it is plain that each is data."""
        plain = next((j for j in self._layout.numeric if are_plain(columns[j])), None)
        if self._held or plain is None:
            return False
        if any(any(map(_TOTAL.fullmatch, set(columns[j]))) for j in {0, *self._texts} - {plain}):
            return False
        self._count += len(columns[0])
        return True

    def finish(self) -> None:
        """Say what was left out."""
        label = self._label
        if self._comments:
            skipped = counted(self._comments, "comment line")
            self._notes.append(f"{label}: skipped {skipped} among the rows")
        for row in self._held:
            if total := self._total(row):
                self._notes.append(f"{label}: left out line {row.line}, the {quoted(total)} row")
        if footnotes := [row for row in self._held if not self._total(row)]:
            lines, first = listed([row.line for row in footnotes]), _text(footnotes[0])
            self._notes.append(f"{label}: skipped {lines}, below the table ({quoted(first)})")

    def _may_end_the_table(self, row: Row) -> bool:
        if self._letters or not self._count:
            return False
        if self._total(row):  # Where totals stand among the rows, the last is one of those.
            return self._count > 1 and "total" not in self._noted
        return self._is_footnote(row)

    def _total(self, row: Row) -> str | None:
        """The word that makes the row a summary of the others."""
        labels = [row.cells[j] for j in (0, *self._texts[:2]) if j < len(row.cells)]
        return None if self._letters else next(filter(_TOTAL.fullmatch, labels), None)

    def _is_footnote(self, row: Row) -> bool:
        cells, layout = row.cells, self._layout
        if is_number(cells[0]):
            return False
        whole = len(cells) >= layout.width
        if whole and any(is_number(cells[j]) for j in layout.numeric):
            misfit = len(trimmed(cells)) > layout.width or 0 in layout.numeric
            return misfit and _REMARK.match(cells[0]) is not None
        text = _text(row)
        if _REMARK.match(text):
            return True
        if 2 * sum(map(is_number, cells)) >= len(cells) or not _PROSE.search(text):
            return False
        one_text = len(trimmed(cells)) == 1 or row.text.split() == trimmed(cells)
        if len(cells) == layout.width:  # It could be a row with a label, or with mistakes.
            return one_text and len(text.split()) > 2
        return one_text or not any(map(is_number, cells))

    def _fitted(self, row: Row) -> Row:
        cells, width = row.cells, self._layout.width
        place = f"{self._label}, line {row.line}"
        if len(cells) < width or any(cells[width:]):
            found = counted(len(trimmed(cells)), "entry", "entries")
            raise InputError(f"{place} has {found}, but the table has {width}")
        if total := self._total(row):
            self._note("total", f"{place}: the {quoted(total)} row counts as data, as do any more")
        if row.is_marked:
            self._note("mark", f"{place} begins as a comment does, but fits, so such rows count")
        if '"' in row.text and any(map(self._holds_a_row, cells)):
            self._note("quote", f"{place}: a quoted cell takes in lines that look like rows")
        return row if len(cells) == width else row._replace(cells=cells[:width])

    def _holds_a_row(self, cell: str) -> bool:
        """Whether a stray quotation mark seems to have run lines together."""
        pieces = re.split(r"[\t,;|\n]", cell)
        numbers = len(pieces) > 1 and sum(map(is_number, pieces))
        return numbers >= len(self._layout.numeric) and ("\n" in cell or "\t" in cell)

    def _note(self, kind: str, text: str) -> None:
        if kind not in self._noted:
            self._noted.add(kind)
            self._notes.append(text)


def _text(row: Row) -> str:
    return " ".join(filter(None, row.cells))
