"""Finding one's way among brackets, in time that is linear in the text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from exactrls.errors import InputError, quoted
from exactrls.limits import MAX_NESTING

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_QUOTED = r""""[^"\n]*"|(?<![\w\])}.'])'[^'\n]*'"""  # After a bracket, ' is a transpose.
_MARKS = re.compile(rf"[][(){{}}]|{_QUOTED}")
_ANY_MARK = re.compile(r"""[][(){}"']""")


class Group(NamedTuple):
    """A pair of brackets, or of quotes: `text[start:end]` has both."""

    start: int
    end: int


def groups(text: str, label: str) -> Iterator[Group]:
    """The outermost groups, in order. Brackets that do not match raise in their turn."""
    expected: list[str] = []
    start = 0
    for match in _MARKS.finditer(text):
        mark = match[0]
        if not expected:
            start = match.start()
        if mark in _CLOSING:
            expected.append(_CLOSING[mark])
            if len(expected) > MAX_NESTING:
                raise InputError(f"{label} is nested past the limit of {MAX_NESTING}")
        elif len(mark) == 1 and (not expected or expected.pop() != mark):
            before = text[max(0, match.end() - 20) : match.end()]
            raise InputError(f"{label}: the last bracket of {quoted(before)} has no partner")
        if not expected:
            yield Group(start, match.end())
    if expected:
        raise InputError(f"{label}: the bracket that opens {quoted(text[start:])} is not closed")


def inside(text: str, label: str, openers: str = "[(") -> str | None:
    """What is between the brackets, if one pair holds the whole text."""
    whole = text.startswith(tuple(openers)) and next(groups(text, label)).end == len(text)
    return text[1:-1] if whole else None


def split(text: str, separator: str, label: str) -> list[str]:
    """The stripped pieces between matches of a pattern. Brackets and quotes are kept whole."""
    if not _ANY_MARK.search(text):
        return [piece.strip() for piece in re.split(separator, text)]
    pieces: list[list[str]] = [[]]
    done = 0
    for start, end in [*groups(text, label), Group(len(text), len(text))]:
        first, *others = re.split(separator, text[done:start])
        pieces[-1].append(first)
        pieces += [[other] for other in others]
        pieces[-1].append(text[start:end])
        done = end
    return ["".join(piece).strip() for piece in pieces]


def listed(text: str, label: str) -> list[str]:
    """The items between commas. One may follow the last item, as in Python."""
    items = split(text, ",", label)
    return items if items[-1] else items[:-1]
