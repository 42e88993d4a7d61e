"""Numbers as people write them: 1.234,5 and 12 % and −1D3. They become text that `fields` reads."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from exactrls.errors import InputError, quoted
from exactrls.notation.parser import names_in
from exactrls.reading.tables.labels import label_kind

NO_VALUE = "#FORMULA!"
"""What stands for a spreadsheet's formula whose value was not stored."""
UNITS = ("i", "I")
"""The imaginary unit, which could as well be a name or a Roman numeral."""

_MISSING = {"", "na", "n/a", "nan", "null", "<na>", "."}
_ERROR = re.compile(r"#(?:[^\W\d]+[!?]|DIV/0!|[Nn]/[Aa]|NV)|Err:[0-9]{3}")
_SPACES = " \xa0\u202f\u2009'’"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # As East Asian text has.
_NUMERAL = re.compile(
    rf"(?P<sign>[-+−–]?)[$€£¥]?(?P<inner>[-−]?)(?P<body>[0-9.,](?:[0-9.,{_SPACES}]*[0-9.,])?)"
    r"(?P<exponent>[eEdD][-+−]?[0-9]+)?(?:\s*(?P<percent>%)|\s*[$€£¥])?"
)
_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_FRACTION = re.compile(r"-?[1-9][0-9]*/[1-9][0-9]*")
_ZEROS = str.maketrans("123456789", "0" * 9)
_DATE = re.compile(r"[0-9]+(?:[-–][0-9]+)+")
_VULGAR = re.compile(r"([-+−]?[0-9]*) ?([¼½¾⅐-⅞])")
_MIXED = re.compile(r"([-+−]?)([0-9]+) ([0-9]+)/([0-9]+)")
_CONSTANT_NAMES = {"I", "i", "j", "pi", "sqrt", "cbrt", "exp", "sin", "cos", "tan", "CRootOf", "x"}


class Stored(str):
    """The text of a number that a spreadsheet or JSON held as one. No decimal mark applies."""


def is_missing(cell: str) -> bool:
    return is_error(cell) or (len(cell) < 5 and cell.lower() in _MISSING)


def is_error(cell: str) -> bool:
    """Whether it is what a spreadsheet shows for a formula that failed, such as #DIV/0!."""
    return cell.startswith(("#", "Err:")) and _ERROR.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is meant as a number, with either decimal mark or as `1+2i` or `sqrt(2)`."""
    return bool(_PLAIN.fullmatch(cell) or _FRACTION.fullmatch(cell)) or _is_other_number(cell)


@lru_cache(1 << 12)
def _is_other_number(cell: str) -> bool:
    if _readings(cell) or _MIXED.fullmatch(cell) or _VULGAR.fullmatch(cell):
        return True
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        return True
    if not re.search(r"[0-9]|^[-+−](?:[Iij]|pi)$", cell) or label_kind(cell):
        return False
    names = names_in((cell if "(" in cell else cell.replace(",", ".")).replace("√", ""))
    return (
        names is not None and names <= _CONSTANT_NAMES and ("x" not in names or "CRootOf" in names)
    )


def is_numeric(cell: str) -> bool:
    """Whether it is a number, or a label that could be meant as one. 2024-01-05 and 1-5 are not."""
    return is_number(cell) or (label_kind(cell) is not None and not _DATE.fullmatch(cell))


def is_entry(cell: str, letters: bool) -> bool:
    """Whether it is a number, or any expression where `letters` are entries too."""
    return is_number(cell) or (letters and names_in(cell) is not None)


def are_plain(cells: Sequence[str]) -> bool:
    """Whether every cell is just digits, with maybe a sign, a point and a short exponent."""
    shapes = "\n".join(cells).translate(_ZEROS).split("\n")  # Many cells have the same shape.
    return len(shapes) == len(cells) and all(map(_PLAIN.fullmatch, set(shapes)))


@lru_cache(1 << 12)
def _readings(cell: str) -> dict[str, str]:
    """The cell's plain text under each decimal mark that makes sense of it."""
    match = _NUMERAL.fullmatch(cell.translate(_FULL_WIDTH))
    if match is None or (match["sign"] and match["inner"]):
        return {}
    sign = "-" if (match["sign"] or match["inner"]) not in ("", "+") else ""
    found = {}
    for mark, other in ".,", ",.":
        whole, point, decimals = match["body"].partition(mark)
        groups = re.split(f"[{other}{_SPACES}]", whole)
        sizes = "".join(str(min(len(group), 9)) for group in groups)
        # Groups are of three, or of two and then three as in India, and do not begin with 0.
        grouped = re.fullmatch("[123]3+|[12]2+3", sizes) and not whole.startswith("0")
        digits = "".join(groups)
        if (len(groups) == 1 or grouped) and (digits + decimals).isdigit():
            exponent = (match["exponent"] or "").replace("−", "-")
            percent = "/100" if match["percent"] else ""
            found[mark] = sign + digits + (point and ".") + decimals + exponent + percent
    return found


def marks_shown(cells: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some cell must have, with the first such cell."""
    shown: dict[str, str] = {}
    for cell in cells:
        telling = ("," in cell or ("." in cell and "." not in shown)) and type(cell) is not Stored
        if telling and len(readings := _readings(cell)) == 1:
            shown.setdefault(next(iter(readings)), cell)
    return shown


def mark_evidence(cell: str) -> str:
    """What a cell tells of the decimal mark. Cells with the same answer tell the same."""
    if cell.lstrip("-").isdigit():
        return "whole"
    whole, _, decimals = cell.lstrip("-").partition(".")
    if len(decimals) != 3 and whole.isdigit() and decimals.isdigit():
        return "."
    if reads_two_ways(cell):
        return "either, with a comma" if "," in cell else "either"
    return "".join(marks_shown([cell]))


def reads_two_ways(cell: str) -> bool:
    return type(cell) is not Stored and len(set(_readings(cell).values())) == 2


def plain_text(cell: str, mark: str | None) -> str:
    """The cell for `fields` to read. With no decimal mark, only what reads one way passes."""
    if type(cell) is Stored or _FRACTION.fullmatch(cell):
        return str(cell)
    readings = _readings(cell)
    if not readings:
        if mixed := _MIXED.fullmatch(cell):  # As spreadsheets show a fraction: 1 1/2.
            return f"{mixed[1]}({mixed[2]}+{mixed[3]}/{mixed[4]})"
        if vulgar := _VULGAR.fullmatch(cell):
            return vulgar[1] + vulgar[2]
        if kind := label_kind(cell):
            raise InputError(f"{quoted(cell)} looks like {kind}")
        if cell.startswith("(") and cell.endswith(")") and _readings(cell[1:-1]):
            raise InputError(f"{quoted(cell)} could be positive or negative; write a minus sign")
        return cell.replace(",", ".") if mark == "," and "(" not in cell else cell
    if mark is None and reads_two_ways(cell):
        small, large = sorted(readings.values(), key=len, reverse=True)
        raise InputError(f"{quoted(cell)} could be {small} or {large}; pass --decimal")
    if mark is not None and mark not in readings:
        name = "point" if mark == "." else "comma"
        raise InputError(
            f"{quoted(cell)} does not fit the decimal {name} of the others; see --decimal"
        )
    return readings[mark] if mark else next(iter(readings.values()))
