"""From lines of text to rows of cells, once the separator is known."""

from __future__ import annotations

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, repeat
from typing import NamedTuple

from exactrls.errors import InputError
from exactrls.notation.parser import names_in, split_outside_brackets
from exactrls.reading.tables.numerals import is_error, is_number

BLANKS = " "
"""As a separator, any run of blanks."""

_OPENING = re.compile(' *"')
_MARK = re.compile(r"\s*(?:[#%](?![,;|\t])|//)")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_RULE = re.compile(r"[-=+|:\s]*|```\w*\s*")  # Markdown's rules and fences.
_COMMENT_LINES = 50  # How far a quotation mark in what may be a comment is followed.


class Row(NamedTuple):
    """`text` is the row's first line as it was written, if it was written as text."""

    line: int
    cells: list[str]
    text: str = ""

    @property
    def is_marked(self) -> bool:
        """Whether it begins as a comment does. The layout says whether it is one."""
        return _MARK.match(self.text) is not None and not is_error(self.cells[0])


@dataclass(frozen=True)
class Cut:
    """How to cut a line. A `framed` one has a bar at each end, as in Markdown.

    `spans` are where the columns of aligned text stand, from the line `aligned_from` on.
    """

    separator: str
    framed: bool = False
    spans: tuple[tuple[int, int], ...] = ()
    aligned_from: int = 0
    steady: bool = True  # Whether a row with one word for each span may stand anywhere.


class Splitter:
    """The rows that have anything in them, as the lines come. `line` counts the lines taken."""

    def __init__(self, lines: Iterable[str], cut: Cut, label: str) -> None:
        self.line, self.notes = 0, list[str]()
        self._lines, self._cut, self._label = iter(lines), cut, label
        self._returned: deque[str] = deque()
        self._above: list[str] = []
        self._count = 0
        self.begun = 0, ""  # The line with which the latest row began.

    def __iter__(self) -> Iterator[Row]:
        while (text := self._next_line()) is not None:
            line, self.begun = self.line, (self.line, text)
            if not self._is_rule(text) and any(cells := self._cells(text)):
                row = Row(line, cells, text)
                if not row.is_marked:
                    self._above, self._count = cells, self._count + 1
                yield row

    def ahead(self, count: int) -> list[str]:
        """The next lines, which stay to be taken."""
        self._returned.extend(islice(self._lines, max(0, count - len(self._returned))))
        return list(islice(self._returned, count))

    def columns(self, run: list[str], width: int) -> list[list[str]] | None:
        """Lines cut into columns all at once, if each is plainly `width` cells and no more."""
        separator, text = self._cut.separator, "\n".join(run)
        marked = any(sign in text for sign in "#%/") and any(map(_MARK.match, run))
        if marked or self._cut.framed or not self._cut.steady:
            return None
        if '"' in text:
            return None if separator == BLANKS else _quoted_columns(run, separator, width)
        if separator == BLANKS:
            if not text.isascii() or set(map(len, map(str.split, run))) != {width}:
                return None
            cells = text.split()
        else:
            if set(map(str.count, run, repeat(separator))) != {width - 1}:
                return None
            cells = text.replace("\n", separator).split(separator)
            if not text.isascii() or " " in text or (separator != "\t" and "\t" in text):
                cells = list(map(str.strip, cells))
        return [cells[j::width] for j in range(width)]

    def pass_over(self, columns: list[list[str]]) -> None:
        """Take all the lines from `ahead`, which gave these columns."""
        count = len(columns[0])
        self._returned = deque(islice(self._returned, count, None))
        self.line, self._count = self.line + count, self._count + count
        self._above = [column[-1] for column in columns]

    def _next_line(self) -> str | None:
        text = self._returned.popleft() if self._returned else next(self._lines, None)
        self.line += text is not None
        return text

    def _is_rule(self, text: str) -> bool:
        if not _RULE.fullmatch(text):
            return False
        under_header = self._count == 1 and self._cut.framed
        return under_header or any(part in text for part in ("---", "===", ":-", "-:", "|--", "`"))

    def _cells(self, text: str) -> list[str]:
        separator = self._cut.separator
        if separator == BLANKS:
            return self._words(text)
        if self._cut.framed and text.lstrip().startswith("|"):
            inside = text.strip()[1:].removesuffix("|")
            return [cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", inside)]
        cells = list(map(str.strip, text.split(separator)))
        if '"' not in text:
            return _rejoined(cells, text, separator)
        if self._has_dittos(cells, text):
            self.notes.append(f'{self._label}: read each ditto mark (") as the cell above it')
            return [old if new == '"' else new for old, new in zip(self._above, cells, strict=True)]
        return self._marked_record(text, cells) if _MARK.match(text) else self._record(text)

    def _has_dittos(self, cells: list[str], text: str) -> bool:
        """Whether a row is whole as it stands, and its quotation marks are cells of their own."""
        if len(cells) != len(self._above) or cells.count('"') != text.count('"'):
            return False
        pairs = list(zip(self._above, cells, strict=True))[cells.index('"') :]
        numbers = [new for old, new in pairs if is_number(old) and new != '"']
        return bool(numbers) and all(map(is_number, numbers))

    def _record(self, text: str) -> list[str]:
        """One CSV record, which takes more lines if a quoted cell has line ends in it."""
        place = f"{self._label}, line {self.line}"
        cells, _ = _csv_record(text, iter(self._next_line, None), self._cut.separator, place)
        return cells

    def _marked_record(self, text: str, pieces: list[str]) -> list[str]:
        """A comment's stray quotation mark must not swallow the rows below it."""
        below = (lines[-1] for k in range(1, _COMMENT_LINES) if len(lines := self.ahead(k)) == k)
        try:
            cells, count = _csv_record(text, below, self._cut.separator, "")
        except InputError:
            return pieces
        if count > 1 and len(cells) != len(self._above):
            return pieces
        for _ in range(count - 1):
            self._next_line()
        return cells

    def _words(self, text: str) -> list[str]:
        if '"' in text:
            return [(inside or bare).replace('""', '"') for inside, bare in _WORD.findall(text)]
        # A no-break space groups thousands.
        words = text.split() if text.isascii() else re.split(r"[ \t]+", text.strip())
        cut = self._cut
        in_doubt = cut.spans and not (cut.steady and len(words) == len(cut.spans))
        if in_doubt and self.line >= cut.aligned_from and (cells := by_position(text, cut.spans)):
            return cells
        return _rejoined(words, text, None)


def _quoted_columns(run: list[str], separator: str, width: int) -> list[list[str]] | None:
    try:
        rows = list(csv.reader(run, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    if len(rows) != len(run) or set(map(len, rows)) != {width}:
        return None
    return [list(map(str.strip, column)) for column in zip(*rows, strict=True)]


def by_position(text: str, spans: tuple[tuple[int, int], ...]) -> list[str] | None:
    """The cells of an aligned line, or None if its words do not stand in these columns."""
    cells: list[list[str]] = [[] for _ in spans]
    for word in re.finditer(r"\S+", text):
        under = [j for j, (a, b) in enumerate(spans) if a < word.end() and word.start() < b]
        if len(under) != 1:
            return None
        cells[under[0]].append(word[0])
    if any(len(words) > 1 and is_number(words[0]) for words in cells):
        return None
    return [" ".join(words) for words in cells]


def _rejoined(cells: list[str], text: str, separator: str | None) -> list[str]:
    """The cells, with an expression such as "(t + 1)" or "CRootOf(x**3 - 2, 0)" in one piece."""
    if "(" not in text or separator not in (None, ","):
        return cells
    joined, pieces = split_outside_brackets(text, separator), set(cells)
    whole = all(cell in pieces or names_in(cell) is not None for cell in joined)
    return joined if whole else cells


def _csv_record(
    text: str, below: Iterator[str], separator: str, place: str
) -> tuple[list[str], int]:
    """The cells of the record that begins with this text, and how many lines it took.

    It reads as `csv` does, whose limit on a cell is a global setting, too low for exact numbers.
    """
    cells, lines, at = [], 1, 0
    while at <= len(text):
        inside = []
        if opening := _OPENING.match(text, at):
            at = opening.end()
            while (end := _closing_quote(text, at)) < 0:
                inside.append(text[at:] + "\n")
                if (more := next(below, None)) is None:
                    raise InputError(f"{place}: a quotation mark is never closed")
                text, at, lines = more, 0, lines + 1
            inside.append(text[at:end])
            at = end + 1
        end = text.find(separator, at)
        end = len(text) if end < 0 else end
        cells.append(("".join(inside).replace('""', '"') + text[at:end]).strip())
        at = end + 1
    return cells, lines


def _closing_quote(text: str, start: int) -> int:
    """Where the next quotation mark is that is not doubled, or −1."""
    at = text.find('"', start)
    while at >= 0 and text.startswith('""', at):
        at = text.find('"', at + 2)
    return at


def first_rows(lines: Iterable[str], cut: Cut, count: int) -> list[Row]:
    """A sample of the rows, to judge by. It ends early at a fault, or if the lines are long."""
    rows: list[Row] = []
    size = counted = 0
    splitter = Splitter(lines, cut, "")
    try:
        for row in splitter:
            rows.append(row)
            if not row.is_marked:
                size, counted = size + len(row.text), counted + 1
            if counted >= count or len(rows) >= 20 * count or (counted > 5 and size > 200 * count):
                break
    except InputError:
        # It is raised again when its line has its turn. Until then the quotes are left aside.
        line, text = splitter.begun
        rows.append(Row(line, text.replace('"', "").split(cut.separator), text))
    return rows
