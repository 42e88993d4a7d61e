"""The sizes, indices and entries of the stored forms that are text."""

import re
from collections.abc import Callable
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.notation.numbers import parse_rational
from exactrls.reading.cells import counted
from exactrls.reading.sizes import check_growth

Line = tuple[int, list[str]]  # Its number and its words.


def whole(word: str, place: str) -> int:
    if not re.fullmatch("[0-9]{1,30}", word):
        raise InputError(f"{place}: {quoted(word)} is not a size or an index")
    return int(word)


def number(word: str, place: str) -> Any:
    try:
        value = parse_rational(word)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if value is None:
        raise InputError(f"{place}: {quoted(word)} is not a number")
    return value


def placed(
    n: int, m: int, entries: list[Line], label: str, entry: Callable[[str, str], Any]
) -> list[Any]:
    """The values, row after row, of the matrix that lines "i j value" give."""
    check_growth((word for _, words in entries for word in words), label)
    values: list[Any] = [0] * (n * m)
    found: dict[tuple[int, int], int] = {}
    for line, words in entries:
        place = f"{label}, line {line}"
        if len(words) != 3:
            raise InputError(f"{place} has {counted(len(words), 'number')}, but needs 3")
        i, j = (whole(word, place) for word in words[:2])
        if not (0 < i <= n and 0 < j <= m):
            raise InputError(f"{place}: ({i}, {j}) is outside the {n}×{m} matrix")
        if found.setdefault((i, j), line) != line:
            raise InputError(f"{place}: ({i}, {j}) is on line {found[i, j]} too")
        values[(i - 1) * m + j - 1] = entry(words[2], place)
    return values
