"""Where a table's data begin, what its columns are called, and which of them hold numbers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from exactrls.errors import InputError, quoted
from exactrls.reading.sources import Source
from exactrls.reading.tables.labels import is_year
from exactrls.reading.tables.numerals import UNITS, is_missing, is_number, is_numeric
from exactrls.reading.tables.splitting import BLANKS, Cut, Row, first_rows

SAMPLE = 500
"""The rows that are looked at to find the layout."""
_KINDS_FROM = 50  # The rows of data that show which columns hold numbers.
_UNIT_ROWS = 2  # The most rows of words between the header and the data.
_ELLIPSES = {"...", "…", "⋮", "⋯", "⋱", ".."}


@dataclass(frozen=True)
class Layout:
    """The data begin at the line `start`. `numeric` lists the columns that hold numbers."""

    start: int
    width: int
    numeric: list[int]
    names: list[str] | None = None

    def is_comment(self, row: Row) -> bool:
        """A row that begins with # or % is data if that is its label and the rest fits."""
        if not row.is_marked:
            return False
        cells = row.cells
        if 0 in self.numeric or len(cells) < self.width or any(cells[self.width :]):
            return True
        if cells[0] in ("#", "%", "//") and row.text.split() == cells:
            return True
        values = [cells[j] for j in self.numeric]
        return not any(values) or not all(is_number(a) or is_missing(a) for a in values)

    def is_words(self, cells: list[str]) -> bool:
        """Whether there are words, and no numbers, where the data have numbers."""
        shift = int(len(cells) == self.width - 1)  # R writes no name over the row names.
        seen = [cells[j - shift] for j in self.numeric if 0 <= j - shift < len(cells)]
        seen = seen if len(cells) in (self.width, self.width - 1) and any(seen) else cells
        words = [a for a in seen if not (is_missing(a) or is_numeric(a) or a == "I")]
        units = len(words) > 1 and all(word in UNITS for word in words)
        return bool(words) and not units and not any(map(is_number, seen))

    def could_name(self, cells: list[str]) -> bool:
        """Whether a row has enough cells to name the columns."""
        count = sum(map(bool, cells))
        enough = count >= self.width - 1 or (
            len(cells) >= self.width and count > 1 and all(cells[j] for j in self.numeric)
        )
        return enough and (count > 1 or self.width == 1 or not cells[0])


def find_layout(rows: Sequence[Row], source: Source, cut: Cut | None, notes: list[str]) -> Layout:
    """The layout of these first rows. All that stands above the data is a name or in `notes`."""
    label = source.label
    if not rows:
        raise InputError(f"{label} has no data")
    shape = _shape(rows, source.letters)
    if cut is not None and cut.separator == BLANKS:
        rows = [_with_long_names(row, shape.width) for row in rows]
    plain = [row for row in rows if not shape.is_comment(row)]
    if not plain:
        raise InputError(f"{label} has no data")
    first = _first_data(plain, shape, source.letters)
    if first == len(plain):
        cells = plain[0].cells
        word = next((cell for cell in cells if cell and not is_number(cell)), cells[0])
        raise InputError(f"{label} has no rows of numbers; line {plain[0].line} has {quoted(word)}")
    header = _header(plain[:first], shape, source.wanted)
    if first + 1 < len(plain) and _names_with_numbers(plain[first:], header, shape, source, notes):
        header, first = plain[first], first + 1
    start = plain[first].line
    above = [row for row in rows if row.line < start]
    if header is None and above and above[-1].is_marked and cut is not None:
        header = _commented_header(above[-1], cut, shape.width)
    for row in [*above, plain[first]]:
        if row is header or row.line == start:
            refuse_shortened(row, label)
    notes += _skipped(above, header, label)
    if header is None:
        return replace(shape, start=start)
    if source.typed and not source.letters:
        notes.append(
            f"{label}: took line {header.line} as the names of the columns. "
            'If they are symbols, pass field="symbolic"'
        )
    # Trailing cells can be empty in every row, and R leaves out the name of the row names.
    names, named = header.cells, len(trimmed(header.cells))
    width = max(shape.width, min(named, len(plain[first].cells)))
    short = len(names) == width - 1
    names = ["", *names] if short else (names + [""] * width)[: max(width, named)]
    return Layout(start, len(names), shape.numeric, names)


def trimmed(cells: list[str]) -> list[str]:
    return cells[: max((j + 1 for j, cell in enumerate(cells) if cell), default=0)]


def refuse_shortened(row: Row, label: str, numeric: Sequence[int] | None = None) -> None:
    """Refuse a row of dots, or dots among numbers. Dots in a column of text are text."""
    dots = {j for j, cell in enumerate(row.cells) if cell in _ELLIPSES}
    if not dots:
        return
    if numeric is None:
        inner = any(0 < j < len(row.cells) - 1 for j in dots)
        others = [cell for cell in row.cells if cell and cell not in _ELLIPSES]
        shortened = inner or all(map(is_number, others))
    else:
        shortened = bool(dots.intersection(numeric)) or len(dots) == sum(map(bool, row.cells))
    if shortened:
        raise InputError(
            f"{label}, line {row.line}: {quoted(row.cells[min(dots)])} shows that the output was "
            "shortened, so entries are lost; print all of it, or save it to a file"
        )


def _shape(rows: Sequence[Row], letters: bool) -> Layout:
    """The width and the numeric columns, going by the usual rows with numbers."""
    plain = [row.cells for row in rows if not row.is_marked]
    data = [cells for cells in plain if letters or any(map(is_numeric, cells))]
    if not data and plain:  # Under a header, every label may begin with "#".
        data = [row.cells for row in rows if len(row.cells) == len(plain[-1])]
        data = [cells for cells in data if any(map(is_number, cells))]
    data = data or plain or [row.cells for row in rows]
    # A title can have a number in it too, so of lengths that are as usual the fuller one wins.
    weights = Counter[int]()
    for cells in data:
        weights[len(cells)] += 3 if letters or _is_mostly_numbers(cells[:20]) else 2
    usual = weights.most_common(1)[0][0]
    data = [cells for cells in data if len(cells) == usual]
    width = max(len(trimmed(cells)) for cells in data)
    judged = data[-_KINDS_FROM:]
    numeric = [j for j in range(width) if letters or _holds_numbers([row[j] for row in judged])]
    return Layout(0, width, numeric or list(range(width)))


def _is_mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > len(trimmed(cells))


def _holds_numbers(column: list[str]) -> bool:
    cells = [cell for cell in column if not is_missing(cell)]
    return bool(cells) and 2 * sum(is_number(a) or a in UNITS for a in cells) >= len(cells)


def _with_long_names(row: Row, width: int) -> Row:
    """Among blanks, names such as "Solar R" are set off by wider gaps."""
    if len(row.cells) < width or is_number(row.cells[-1]):
        return row
    names = re.split(r"\s{2,}", row.text.strip())
    fits = len(row.cells) > len(names) >= max(width - 1, 2) and len(names) <= width
    return row._replace(cells=names) if fits and not any(map(is_number, names)) else row


def _first_data(rows: list[Row], shape: Layout, letters: bool) -> int:
    """The position of the first row that is neither a title nor a row of names."""
    named = False
    for k, row in enumerate(rows):
        cells = row.cells
        counting = cells == ["", *map(str, range(shape.width - 1))]  # pandas, with no names.
        if not named and (counting or (letters and not cells[0])):
            named = True
        elif letters or (named and _has_only_a_label(cells, shape)):
            return k
        elif shape.is_words(cells):
            named = named or shape.could_name(cells)
        elif named or not _is_title(cells, shape, rows[k + 1 : k + 4]):
            return k
    return len(rows)


def _has_only_a_label(cells: list[str], shape: Layout) -> bool:
    return len(cells) >= shape.width and all(is_missing(cells[j]) for j in shape.numeric)


def _is_title(cells: list[str], shape: Layout, below: list[Row]) -> bool:
    """Whether a row with a number in it, such as "Table 3", stands above the table all the same."""
    if not cells[0] or is_numeric(cells[0]) or is_missing(cells[0]) or not below:
        return False
    if any(shape.is_words(row.cells) and shape.could_name(row.cells) for row in below[:-1]):
        return True
    return not _is_mostly_numbers(cells) and shape.width not in (len(cells), len(trimmed(cells)))


def _header(above: list[Row], shape: Layout, wanted: str | None) -> Row | None:
    """The row with the wanted name, or else the last that could be names and is not units."""
    rows = [row for row in above if shape.could_name(row.cells)]
    named = [row for row in rows if _has_name(row.cells, wanted)]
    if named:
        return named[-1]
    rows = [row for row in rows if shape.is_words(row.cells) or not row.cells[0]]
    for _ in range(_UNIT_ROWS):
        if len(rows) > 1 and all(re.fullmatch(r"|[(\[].*[)\]]", cell) for cell in rows[-1].cells):
            rows.pop()
    return rows[-1] if rows else None


def _has_name(cells: list[str], wanted: str | None) -> bool:
    return wanted is not None and wanted.casefold() in map(str.casefold, cells)


def _names_with_numbers(
    rows: list[Row], header: Row | None, shape: Layout, source: Source, notes: list[str]
) -> bool:
    """Whether the first of these rows names the columns, though it has numbers such as years."""
    cells = rows[0].cells
    if source.letters or len(cells) < shape.width - 1:
        return False
    if header is not None and (source.wanted is None or _has_name(header.cells, source.wanted)):
        return False
    values = [cells[j] for j in shape.numeric] if len(cells) >= shape.width else cells
    if _has_name(values, source.wanted):
        return True
    numbers = list(filter(is_number, values))
    if header is not None or not numbers:
        return False
    corner = not cells[0] and 0 not in shape.numeric and all(row.cells[0] for row in rows[1:])
    if not corner and not all(map(is_year, numbers)):
        return False
    steps = {int(b) - int(a) for a, b in pairwise(numbers)} if not corner else set()
    in_order = len(steps) == 1 and steps <= {1, 2, 5, 10}
    has_word = any(not (is_number(cell) or is_missing(cell)) for cell in values)
    below = [cell for row in rows[1:_KINDS_FROM] for cell in row.cells[1:]]
    stands_out = not all(is_year(cell) for cell in below if is_number(cell))
    place = f"{source.label}: took line {rows[0].line}"
    if corner or (stands_out and (has_word or (in_order and not is_number(cells[0])))):
        notes.append(f"{place} as the names of the columns, though it has numbers")
        return True
    if in_order and stands_out:
        notes.append(f"{place} as data. If it names the columns by year, remove it")
    return False


def _commented_header(row: Row, cut: Cut, width: int) -> Row | None:
    """The names in a line such as "# x,y", which NumPy writes."""
    text = re.sub(r"^[#%/\s]+", "", row.text).replace('"', "")
    for found in *first_rows([text], Cut(cut.separator), 1), row:
        if len(found.cells) == width and not any(map(is_number, found.cells)):
            return row._replace(cells=found.cells)
    return None


def _skipped(above: list[Row], header: Row | None, label: str) -> list[str]:
    line = header.line if header else above[-1].line + 1 if above else 0
    parts = {
        "above the table": [row.line for row in above if row.line < line],
        "between the names and the numbers": [row.line for row in above if row.line > line],
    }
    return [f"{label}: skipped {listed(lines)}, {where}" for where, lines in parts.items() if lines]


def listed(lines: Sequence[int]) -> str:
    if len(lines) > 3:
        return f"lines {lines[0]} to {lines[-1]}"
    return f"{'line' if len(lines) == 1 else 'lines'} {', '.join(map(str, lines))}"
