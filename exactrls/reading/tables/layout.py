"""Where a table's data begin, and what its columns are called."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from exactrls.errors import InputError, quoted
from exactrls.reading.cells import counted
from exactrls.reading.tables.numerals import is_missing, is_number
from exactrls.reading.tables.splitting import Row, is_comment, split_rows

SAMPLE = 500
"""The rows that are looked at to find the layout."""


@dataclass(frozen=True)
class Layout:
    """The rows before `start` are titles and the header. `names` is None if there is no header."""

    start: int
    width: int
    names: list[str] | None
    notes: list[str]

    def fitted(self, row: Row, label: str) -> list[str] | None:
        """The row's cells, or None for a comment. Too few or too many raise InputError."""
        cells = row.cells
        if len(cells) == 1 and is_comment(cells[0]):
            return None
        if len(cells) < self.width or any(cells[self.width :]):
            found = counted(len(_trimmed(cells)), "entry", "entries")
            raise InputError(
                f"{label}, line {row.line} has {found}, but the table has {self.width}"
            )
        return cells[: self.width]


def find_layout(
    rows: Sequence[Row], label: str, separator: str | None, letters: bool, wanted: str | None
) -> Layout:
    """The layout of these first rows.

    `letters` says that words are entries too, and `wanted` is a name that the header should have.
    """
    plain = [
        (i, row) for i, row in enumerate(rows) if not is_comment(row.cells[0]) or row.cells[1:]
    ]
    if not plain:
        raise InputError(f"{label} has no data")
    width = _width([row for _, row in plain], letters)
    at = None if wanted is None else _named_header(plain, width, wanted)
    at, first = _header(plain, width, letters) if at is None else (at, at + 1)
    if first == len(plain):
        line, cells = plain[0][1]
        word = next((cell for cell in cells if cell and not is_number(cell)), cells[0])
        raise InputError(f"{label} has no rows of numbers; line {line} has {quoted(word)}")
    header, start = None if at is None else plain[at][0], plain[first][0]
    names = None if header is None else rows[header].cells
    if (
        names is None
        and start > 0
        and separator is not None
        and is_comment(rows[start - 1].cells[0])
    ):
        names = _commented_header(rows[start - 1], separator, width)
        header = None if names is None else start - 1
    if names is not None:
        # Trailing cells can be empty in every row, and R leaves out the name of the row names.
        width = max(width, min(len(_trimmed(names)), len(rows[start].cells)))
        short = len(names) == width - 1
        names = (
            ["", *names] if short else (names + [""] * width)[: max(width, len(_trimmed(names)))]
        )
        width = len(names)
    titles = [str(row.line) for i, row in plain if i < start and i != header]
    titles = [line for line in titles if not (line == "1" and rows[0].cells[0].startswith("sep="))]
    listed = ", ".join(titles) if len(titles) < 4 else f"{titles[0]} to {titles[-1]}"
    lines = "line" if len(titles) == 1 else "lines"
    notes = [f"{label}: skipped {lines} {listed}, above the table"] if titles else []
    return Layout(start, width, names, notes)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((j + 1 for j, cell in enumerate(cells) if cell), default=0)]


def _width(rows: list[Row], letters: bool) -> int:
    """The usual length of the rows with numbers, without the cells that none of them fills."""
    data = [row.cells for row in rows if letters or any(map(is_number, row.cells))]
    # A title can have a number in it too, but then it starts with a word and has a few more.
    data = [
        cells for cells in data if 2 * sum(map(is_number, cells)) > len(_trimmed(cells))
    ] or data
    data = data or [row.cells for row in rows]
    usual = Counter(map(len, data)).most_common(1)[0][0]
    return max(len(_trimmed(cells)) for cells in data if len(cells) == usual)


def _named_header(rows: list[tuple[int, Row]], width: int, wanted: str) -> int | None:
    """The position in `rows` of the header that has the wanted name. A title may have it too."""
    found = None
    for k, (_, row) in enumerate(rows):
        if wanted.casefold() in map(str.casefold, row.cells) and len(row.cells) >= width - 1:
            found = k if len(_trimmed(row.cells)) > 1 or width == 1 else found
        elif found is not None:
            break
        if found == k and is_number(wanted):  # Further down, the same number would be data.
            return k if not any(any(map(is_number, above.cells)) for _, above in rows[:k]) else None
    return found


def _header(rows: list[tuple[int, Row]], width: int, letters: bool) -> tuple[int | None, int]:
    """The positions in `rows` of the header, if there is one, and of the first row of data."""
    header = None
    for k, (_, row) in enumerate(rows):
        cells = row.cells
        counting = cells == ["", *map(str, range(width - 1))]  # What pandas writes for no names.
        if header is None and (counting or (letters and not cells[0])):
            header = k
        elif letters and cells[0] != "sep=":
            return header, k
        elif _is_words(cells):
            header = k if _is_whole(cells, width) else header
        elif header is not None or not _is_title(
            cells, width, [row for _, row in rows[k + 1 : k + 4]]
        ):
            return header, k
    return header, len(rows)


def _is_words(cells: list[str]) -> bool:
    """Whether a row has words and no numbers. "I" could be either."""
    filled = [cell for cell in cells if cell and cell != "I"]
    return not all(map(is_missing, filled)) and not any(map(is_number, filled))


def _is_whole(cells: list[str], width: int) -> bool:
    """Whether a row of words could name the columns."""
    count = sum(map(bool, cells))
    return count >= width - 1 and (count > 1 or width == 1 or not cells[0])


def _is_title(cells: list[str], width: int, below: list[Row]) -> bool:
    """Whether a row with a number in it, such as "Table 3", stands above the table all the same."""
    if not cells[0] or is_number(cells[0]) or is_missing(cells[0]) or not below:
        return False
    if any(_is_words(row.cells) and _is_whole(row.cells, width) for row in below[:-1]):
        return True
    mostly_words = 2 * sum(map(is_number, cells)) <= len(_trimmed(cells))
    return mostly_words and len(_trimmed(cells)) != width


def _commented_header(row: Row, separator: str, width: int) -> list[str] | None:
    """The names in a line such as "# x,y", which NumPy writes."""
    text = re.sub(r"^[#%/\s]+", "", row.cells[0])
    cells = [
        cell for found in split_rows([text.replace('"', "")], separator, "") for cell in found.cells
    ]
    return cells if len(cells) == width and not any(map(is_number, cells)) else None
