"""From lines of text to rows of cells: finding the separator, and splitting on it."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from exactrls.errors import InputError
from exactrls.notation.parser import split_outside_brackets
from exactrls.reading.sources import Dialect
from exactrls.reading.tables.numerals import is_number

_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A|[,;\t]|[0-9]+[,;\t])|%(?![,;\t])|//)")
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
# Markdown's rules and fences.
_RULE = re.compile(r"[-=+|:\s]*+|```\w*\s*")


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def find_separator(lines: Sequence[str], dialect: Dialect, letters: bool) -> str:
    """The separator of these sample lines. A space stands for any run of blanks."""
    if dialect.separator is not None:
        return dialect.separator
    if lines and (hint := re.fullmatch(r'"?sep=([^"\w])"?\s*', lines[0])):  # Excel's first line
        return hint[1]
    lines = [line for line in lines if not (_RULE.fullmatch(line) or is_comment(line))]
    # Judge by the lines with data. A title has commas and spaces that part nothing.
    data = [line for line in lines if letters or _has_number(line)] or lines
    bare = [_QUOTED.sub("q", line.strip(" \r\n")) for line in data]
    for separator in "\t;|":
        found = [separator in line for line in bare]
        if 2 * sum(found) > len(found) or (found and found[-1] and sum(found) > 1):
            return separator
    with_commas = [line for line in bare if len(split_outside_brackets(line, ",")) > 1]
    if 2 * len(with_commas) < len(bare) and not (len(with_commas) > 1 and "," in bare[-1]):
        return " "
    if dialect.decimal == "," and not any('"' in line for line in data):
        return " "
    # "1,5  2,5" is two numbers, not three.
    fewer_words = _word_count(with_commas, None) < _word_count(with_commas, ",")
    spaced = all(len(line.split()) > 1 for line in with_commas)
    return " " if not with_commas or (spaced and fewer_words) else ","


def _word_count(lines: list[str], separator: str | None) -> int:
    cells = (cell.strip() for line in lines for cell in line[:2000].split(separator))
    return sum(" " in cell or not is_number(cell) for cell in cells)


def _has_number(line: str) -> bool:
    return any(is_number(cell.strip('"')) for cell in re.split(r"[\s,;|]+", line[:2000]))


def split_rows(lines: Iterable[str], separator: str, label: str) -> Iterator[Row]:
    """The rows that have anything in them, as the lines come. A comment is a row of one cell."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        line = line.rstrip("\r\n")
        if line[:1] in " \t#%/" and is_comment(line):
            cells = [line.strip()]
        elif line[:3] in (
            "---",
            "===",
            "|--",
            "|:-",
            "| -",
            "| :",
            "+--",
            "```",
        ) and _RULE.fullmatch(line):
            continue
        elif separator == " ":
            cells = _words(line)
        elif '"' in line:
            cells = _quoted_cells(line, numbered, separator, f"{label}, line {number}")
        elif line.isascii() and " " not in line and (separator == "\t" or "\t" not in line):
            cells = line.split(separator)
        else:
            cells = [cell.strip() for cell in line.split(separator)]
        if any(cells):
            yield Row(number, cells)


def _words(line: str) -> list[str]:
    if '"' in line:
        return [(inside or bare).replace('""', '"') for inside, bare in _WORD.findall(line)]
    if line.isascii():
        return line.split()
    return re.split(r"[ \t]+", line.strip())  # A no-break space groups thousands.


def _quoted_cells(
    line: str, rest: Iterator[tuple[int, str]], separator: str, place: str
) -> list[str]:
    """One CSV record, which takes more lines if a quoted cell has line ends in it."""

    def lines() -> Iterator[str]:
        yield line + "\n"
        yield from (more.rstrip("\r\n") + "\n" for _, more in rest)
        raise InputError(f"{place}: a quotation mark is never closed")

    limit = csv.field_size_limit(2**31 - 1)  # An exact number can be longer than the default.
    try:
        cells = next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{place}: {error}") from None
    finally:
        csv.field_size_limit(limit)
    return [cell.strip() for cell in cells]


def realigned(rows: list[Row], lines: Sequence[str]) -> list[Row]:
    """Rows split on blanks, or by their columns if they are aligned and have gaps or long names."""
    first = next((i for i, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        return rows
    body = [row for row in rows[first:] if not is_comment(row.cells[0])]
    widths = Counter(len(row.cells) for row in body)
    texts = [lines[row.line - 1].rstrip() for row in body]
    if len(widths) > 1 and all("  " in text and '"' not in text for text in texts):
        used = bytearray(max(map(len, texts)))
        for text in texts:
            for word in re.finditer(r"\S+", text):
                used[word.start() : word.end()] = b"x" * len(word[0])
        spans = [match.span() for match in re.finditer(b"x+", used)]
        cut = {
            row.line: [text[a:b].strip() for a, b in spans]
            for row, text in zip(body, texts, strict=True)
        }
        if not any(
            " " in cell and is_number(cell.split()[0]) for cells in cut.values() for cell in cells
        ):
            rows = [Row(row.line, cut.get(row.line, row.cells)) for row in rows]
            widths = Counter([len(spans)])
    width = widths.most_common(1)[0][0]
    for i, row in enumerate(rows[:first]):  # Names such as "Solar R" are set off by wider gaps.
        names = re.split(r"\s{2,}", lines[row.line - 1].strip())
        if len(row.cells) > len(names) >= max(width - 1, 2) and len(names) <= width:
            rows[i] = Row(row.line, names)
    return rows


def _is_data(row: Row) -> bool:
    return not is_comment(row.cells[0]) and 2 * sum(map(is_number, row.cells)) > len(row.cells)
