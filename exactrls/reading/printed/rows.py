"""One typed row: what parts its entries, and how Python and Julia spell numbers."""

import re

from exactrls.errors import InputError, quoted
from exactrls.reading.printed import brackets
from exactrls.reading.printed.entries import (
    SHORTENING,
    is_padded,
    shortened,
    split_entries,
    unpadded,
)
from exactrls.reading.sources import Source

_OPERATOR = re.compile(r"(?<=\S) (\*\*|//|[-+*/^·×]) (?=\S)")
_SECOND_ENTRY = re.compile(r"(?<=[\w.)]) (?=[-+−][^ ]|[0-9.])")
_PLAIN = re.compile(r"[-+0-9.eE/,\s]*")
_TEXT = re.compile(r"'([^']*)'|\"([-+.(0-9][^\"]*)\"")
_SCALAR = re.compile(
    r"\b(?:(?:np|numpy)\.(?:u?int|float|complex|c?longdouble|str_)\w*|Decimal|Integer|mpz|fmpz)"
    r"\(([^(),]*)\)"
)
_RATIO = re.compile(r"\b(?:\w+\.)?(?:Fraction|Rational|mpq|fmpq)\(([^(),]*)(?:,([^(),]*))?\)")
_WHOLE_PAIR = re.compile(r"\((-?[0-9]+), ?([0-9]+)\)")
_TRUTH = re.compile(r"(?:np\.)?(?:(True|true|TRUE)|False|false|FALSE)_?")
_JULIA = [
    (re.compile(r"(?<=[0-9]) ?// ?(?=[0-9]+(?![0-9]|im))"), "/"),
    (re.compile(r"(?<=[0-9*])im\b"), "I"),
    (re.compile(r"(\.[0-9]+)f(?=-?[0-9])"), r"\1e"),
]


def split_rows(source: Source, lines: list[str], bracketed: bool) -> list[list[str]]:
    """The entries of each row. Commas part them if any row has one, or else blanks do."""
    label, separator = source.label, source.dialect.separator
    if any(map(SHORTENING.search, lines)):
        raise shortened(label)
    if source.dialect.decimal == ",":
        lines = [re.sub(r"(?<=[0-9]),(?=[0-9])", ".", line) for line in lines]
    if separator not in (None, " ", ",") and any(separator in line for line in lines):
        rows = [brackets.split(line, re.escape(str(separator)), label) for line in lines]
    else:
        padded = all(line.rstrip().endswith("j") for line in lines) and is_padded(" ".join(lines))
        lines = [" ".join(line.split()) for line in lines]
        if separator == " " or not any(_has_comma(line, label) for line in lines):
            rows = [_by_blanks(line, source, bracketed, padded) for line in lines]
        else:
            rows = [
                _by_commas(line, source, f"{label}, row {i + 1}") for i, line in enumerate(lines)
            ]
    for i, (line, row) in enumerate(zip(lines, rows, strict=True)):
        if "--" in row:
            raise InputError(f"{label}, row {i + 1}, column {row.index('--') + 1} is masked")
        if not _PLAIN.fullmatch(line) or "//" in line:
            row[:] = [_respelled(entry, source.letters) for entry in row]
    return rows


def _has_comma(line: str, label: str) -> bool:
    return "," in line and len(brackets.split(line, ",", label)) > 1


def _by_blanks(line: str, source: Source, bracketed: bool, padded: bool) -> list[str]:
    if source.dialect.separator == ",":
        return [line]
    if bracketed:  # As in MATLAB and Sage. In bare text, a lone dash may stand for no value.
        line = _OPERATOR.sub("\0\\1\0", line)
    has_quotes = "'" in line or '"' in line
    entries = (
        brackets.split(line, " ", source.label)
        if has_quotes
        else split_entries(line, padded=padded)
    )
    return [entry.replace("\0", " ") for entry in entries]


def _by_commas(line: str, source: Source, place: str) -> list[str]:
    entries = brackets.listed(unpadded(line) if "j" in line else line, place)
    for entry in entries if source.dialect.separator is None else ():
        if " " in entry and _seems_two(entry, place):
            raise InputError(
                f"{place}: commas and spaces both seem to part entries, as in {quoted(entry)}. "
                "Put a comma between every two entries, or a space on both sides of a + or - "
                "that is arithmetic"
            )
    return entries


def _seems_two(entry: str, place: str) -> bool:
    """Whether a blank outside brackets comes between a value and the start of a number."""
    return len(brackets.split(_SECOND_ENTRY.sub("\0", entry), "\0", place)) > 1


def _respelled(entry: str, letters: bool) -> str:
    """An entry in our own notation."""
    if truth := _TRUTH.fullmatch(entry):
        return "1" if truth[1] else "0"
    if "'" in entry or not letters or _TEXT.fullmatch(entry):
        entry = _TEXT.sub(lambda text: text[1] or text[2] or "", entry)
    if (ratio := _RATIO.fullmatch(entry)) and (pair := _WHOLE_PAIR.search(ratio[0])):
        return f"{pair[1]}/{pair[2]}"
    if scalar := _SCALAR.fullmatch(entry):
        return scalar[1]
    if "(" in entry:
        entry = _SCALAR.sub(r"(\1)", entry)
        entry = _RATIO.sub(lambda ratio: f"(({ratio[1]})/({ratio[2] or 1}))", entry)
    for pattern, spelling in _JULIA:
        entry = pattern.sub(spelling, entry)
    return entry if letters else re.sub(r"\bim\b", "I", entry)
