"""Cells that look like arithmetic and are not: ranges, seasons, "12 (40)" and their like."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

_AMOUNT = r"[0-9.,]*[0-9]\.?(?:[eEdD][-+]?[0-9]+)?(?:/[0-9]+)?"
_FORTRAN = r"[0-9]*\.[0-9]+[eEdD][-+][0-9]+"
_KINDS = {
    "two numbers that touch; put a blank between them": rf"[-+]?{_FORTRAN}(?:[-+]{_FORTRAN})+",
    "two numbers; part them as the other cells are parted": rf"[-+−]?{_AMOUNT}\s+[-+−]{_AMOUNT}",
    "a range or a code, and a table does no arithmetic on those; write one number": (
        rf"[-+−]?{_AMOUNT}(?:\s*[-+−–]\s*[-−]?{_AMOUNT})+|\({_AMOUNT}\s*[-−–]\s*{_AMOUNT}\)"
    ),
    "a number with a remark in brackets; write one number": (
        rf"[-+−]?{_AMOUNT}\s*\([-+−–0-9.,/%\s]+\)(?:[eE][-+]?[0-9]+)?"
    ),
    "a date; write a fraction with no leading zero": r"0[0-9]+/[0-9]+|[0-9]+/0[0-9]+",
}
_LABEL = re.compile("|".join(f"({pattern})" for pattern in _KINDS.values()))
_FRACTION = re.compile(r"([0-9]{1,4})/([0-9]{1,4})")
_YEAR = re.compile(r"1[89][0-9]{2}|20[0-9]{2}|2100")


def label_kind(cell: str) -> str | None:
    """What a label made of numbers looks like, and what to do about it. None for other cells."""
    match = _LABEL.fullmatch(cell)
    return match and list(_KINDS)[(match.lastindex or 1) - 1]


def is_year(cell: str) -> bool:
    return _YEAR.fullmatch(cell) is not None


def is_season(cell: str) -> bool:
    """Whether it is a year and the next, as 2019/20. One alone could be a fraction."""
    year, _, end = cell.partition("/")
    return is_year(year) and len(end) in (2, 4) and str(int(year) + 1).endswith(end)


def doubtful_fraction(cells: Sequence[str]) -> str | None:
    """In a column of nothing but a/b, one that hints at pairs, as 120/80 or 19/20, 20/21 do."""
    matches = [match for cell in cells if (match := _FRACTION.fullmatch(cell))]
    if not cells or len(matches) < len(cells):
        return None
    if all(int(match[2]) == int(match[1]) + 1 > 10 for match in matches):
        return cells[0]
    return next((match[0] for match in matches if math.gcd(int(match[1]), int(match[2])) > 1), None)
