"""Which sign parts the cells. Each candidate splits a sample, and the best reading wins."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from exactrls.errors import InputError, quoted
from exactrls.reading.sources import Source
from exactrls.reading.tables.numerals import is_entry, is_missing, is_number, is_numeric
from exactrls.reading.tables.splitting import BLANKS, Cut, Row, by_position, first_rows

_NAMES = {"\t": "tab", ";": "semicolon", "|": '"|"', ",": "comma", BLANKS: "space"}
_JUDGED = 100  # The rows that each candidate splits.
_ALIGNED = 1000  # The rows that show where aligned columns stand.
# What is left in a cell when a line is cut at the wrong sign.
_STRAY = re.compile(r"[0-9][,;|\t]|[,;|\t][-+]?[0-9]|^[,;|]$|^[-+0-9.]+\s+[-+]?[0-9.]+(?:\s|$)")
_GROUPED = re.compile(r"[0-9] [0-9]{3}(?![0-9/])")
HINT = re.compile(r'"?sep=([^"\w])"?\s*')
"""The first line that Excel writes to name the separator."""


@dataclass
class _Candidate:
    """The sample as one separator splits it."""

    cut: Cut
    rows: list[Row]
    letters: bool

    def is_entry(self, cell: str) -> bool:
        return cell == cell.strip(",") and is_entry(cell, self.letters)

    @cached_property
    def data(self) -> list[Row]:
        """The rows with an entry, of the length that is usual among those."""
        rows = [row for row in self.rows if any(map(self.is_entry, row.cells))]
        usual = Counter(len(row.cells) for row in rows).most_common(1)
        return [row for row in rows if len(row.cells) == usual[0][0]]

    @property
    def width(self) -> int:
        rows = self.data or self.rows
        return len(rows[-1].cells) if rows else 0

    @property
    def above(self) -> list[Row]:
        return [row for row in self.rows if self.data and row.line < self.data[0].line]

    @cached_property
    def score(self) -> float:
        """From 0 to 2 for a steady count of cells and for numbers, and up to 1 for a header."""
        if not self.data:
            return 0.0
        below = len(self.rows) - len(self.above)
        body = sum(map(self._row_score, self.data))
        gaps = sum(self._is_gap(row) for row in self.rows[-below:])
        # Rows above the data count a little against it, or one good row could win alone.
        share = (body + gaps) / (below + len(self.above) / 4)
        return round(share + max(map(self._header_score, self.above), default=0), 6)

    def _is_gap(self, row: Row) -> bool:
        """Whether it is a whole row whose values are all missing."""
        whole = len(row.cells) == self.width and any(map(is_missing, row.cells))
        return whole and not any(map(self.is_entry, row.cells))

    def _row_score(self, row: Row) -> float:
        cells = [cell for cell in row.cells if cell]
        score = 1 + sum(map(self._cell_score, cells)) / len(cells)
        return score / 2 if self.cut.separator == BLANKS and "\t" in row.text.strip() else score

    def _cell_score(self, cell: str) -> float:
        if self.is_entry(cell):  # In "1,5 200,5" the blank is likelier to part than to group.
            return 0.5 if self.cut.separator == "," and _GROUPED.search(cell) else 1
        return -1 if _STRAY.search(cell) else 0

    def _header_score(self, row: Row) -> float:
        if self.width == 1 or len(row.cells) == 1:
            return 0
        if self.cut.separator == BLANKS and any(sign in row.text for sign in ",;|\t"):
            return 0
        weight = 0.5 if self.cut.separator == BLANKS else 1  # Any title has blanks in it.
        # R writes no name over the row names.
        return weight * {self.width: 1, self.width - 1: 0.5}.get(len(row.cells), 0)

    @property
    def entries(self) -> list[list[str]]:
        return [list(filter(self.is_entry, row.cells)) for row in self.data]


def find_cut(lines: Sequence[str], source: Source) -> Cut:
    """How to cut these lines. Raises InputError if two ways fit and give different numbers."""
    hint = HINT.fullmatch(lines[0])
    given = source.dialect.separator or (hint and hint[1])
    cut = _candidate(lines, given, source).cut if given else _best(lines, source).cut
    return _aligned(lines) if cut.separator == BLANKS and not source.letters else cut


def _candidate(lines: Sequence[str], separator: str, source: Source) -> _Candidate:
    cut = Cut(separator)
    if separator == "|":
        barred = [line.strip() for line in lines[:_JUDGED] if "|" in line]
        cut = Cut(
            "|", framed=bool(barred) and all(re.fullmatch(r"\|.*\||[-+|]+", a) for a in barred)
        )
    rows = first_rows(lines, cut, _JUDGED)
    # Comments say nothing of the separator, unless every row with a digit looks like one.
    plain = [row for row in rows if not row.is_marked]
    has_data = any(source.letters or re.search("[0-9]", row.text) for row in plain)
    return _Candidate(cut, plain if has_data else rows, source.letters)


def _best(lines: Sequence[str], source: Source) -> _Candidate:
    found = {separator: _candidate(lines, separator, source) for separator in _NAMES}
    blanks, commas = found[BLANKS], found[","]
    if source.dialect.decimal == "," and not any('"' in row.text for row in commas.rows):
        del found[","]
    elif blanks.width == 1 and 2 * sum("," in row.text for row in blanks.data) >= len(blanks.data):
        _refuse_one_name_over_pairs(blanks, commas, source)
        if commas.data and any(len(row.cells) > 1 for row in commas.rows):
            return max(list(found.values())[:-1], key=_rank)  # A bare line "1,234" is two cells.
    best, *others = sorted(found.values(), key=_rank, reverse=True)
    if best in (blanks, commas) and not best.above and "," in found:
        _refuse_mixed(commas, source.label)
    for other in others:
        if _rank(other) == _rank(best) and other.entries != best.entries:
            one, two = (_NAMES[candidate.cut.separator] for candidate in (best, other))
            raise InputError(
                f"{source.label}, line {best.data[0].line}: {quoted(best.data[0].text)} can be cut "
                f"into cells in two ways; pass --separator {one} or --separator {two}"
            )
    return best


def _rank(candidate: _Candidate) -> tuple[bool, float]:
    """A sign that parts nothing is no separator. One column is parted by blanks."""
    cut = candidate.cut
    parts = any(len(row.cells) > 1 for row in candidate.data or candidate.rows)
    return parts or cut.framed or cut.separator == BLANKS, candidate.score


def _refuse_one_name_over_pairs(blanks: _Candidate, commas: _Candidate, source: Source) -> None:
    if source.dialect.decimal or not blanks.above or not commas.data:
        return
    name, *more = blanks.above[-1].cells
    all_numbers = len(blanks.above) + len(blanks.data) == len(blanks.rows)
    if all_numbers and not more and re.fullmatch(r"\w[^,]*", name):
        row = next(row for row in blanks.data if "," in row.text)
        if '"' not in row.text:
            flag = "point" if "." in row.text else "comma"
            raise InputError(
                f"{source.label}, line {row.line}: under a single name, {quoted(row.cells[0])} "
                f"could be one number or two; pass --decimal {flag} or --separator comma"
            )


def _refuse_mixed(commas: _Candidate, label: str) -> None:
    """In "1 -2, 3 -4" a blank may part two entries, or the minus may subtract."""
    for row in commas.rows:
        # With no blank after it, a comma is likelier to be a decimal mark.
        parting = ", " in row.text or (len(row.cells) > 1 and all(" -" in a for a in row.cells))
        for cell in row.cells if parting and '"' not in row.text else []:
            words = cell.split()
            one_number = is_number(cell) and (cell[-1] in "ijI" or not re.search(" [-+]", cell))
            if len(words) > 1 and not one_number and all(map(commas.is_entry, words)):
                raise InputError(
                    f"{label}, line {row.line}: commas and spaces both seem to part the entries "
                    f"of {quoted(row.text.strip())}; use only one of them"
                )


def _aligned(lines: Sequence[str]) -> Cut:
    """Blanks, with the places of the columns if they line up. Then a cell can be a gap."""
    cut = Cut(BLANKS)
    rows = [row for row in first_rows(lines, cut, _ALIGNED) if not row.is_marked]
    ends = [next(filter(_is_data, order), None) for order in (rows, rows[::-1])]
    if ends[0] is None or ends[1] is None:
        return cut
    body = rows[rows.index(ends[0]) : rows.index(ends[1]) + 1]
    if not all("  " in row.text and '"' not in row.text for row in body):
        return cut
    used = bytearray(max(len(row.text) for row in body))
    for row in body:
        for word in re.finditer(r"\S+", row.text):
            used[word.start() : word.end()] = b"x" * len(word[0])
    spans = tuple(match.span() for match in re.finditer(b"x+", used))
    cut = replace(cut, spans=spans, aligned_from=body[0].line)
    widths = {len(row.cells) for row in body}
    if len(widths) == 1:
        return cut if widths == {len(spans)} else Cut(BLANKS)
    fits = all(by_position(row.text, spans) for row in body)
    return replace(cut, steady=False) if fits else Cut(BLANKS)


def _is_data(row: Row) -> bool:
    return 2 * sum(map(is_numeric, row.cells)) > len(row.cells) or (
        "  " in row.text.strip() and is_number(row.cells[-1])
    )
