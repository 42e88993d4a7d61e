"""A matrix drawn by SymPy's `pprint`, with tall brackets in Unicode or in ASCII."""

import re
from itertools import pairwise

from exactrls.errors import InputError
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.printed.statement import matrix
from exactrls.reading.sources import Source

NAME = "SymPy pprint"

_LINE = re.compile(r"[\[⎡⎢⎣]([^\[\]⎡⎢⎣⎤⎥⎦]*)[\]⎤⎥⎦]")


def evidence(source: Source) -> Evidence:
    if source.head.startswith("⎡"):
        return Evidence.MARK
    if not source.head.startswith("[") or "\n" not in source.head:
        return Evidence.NONE
    lines = [line.strip() for line in source.head.strip().split("\n")[:20]]
    if len(lines) < 2 or not all(line[:1] == "[" and line.count("[") == 1 for line in lines[:2]):
        return Evidence.NONE
    if len(lines[0]) != len(lines[1]):
        return Evidence.NONE
    # The lines of a plain matrix have entries above one another. A spacer and an exponent do not.
    apart = any(
        all(" " in pair for pair in zip(upper[1:-1], lower[1:-1], strict=False))
        for upper, lower in pairwise(filter(None, lines))
    )
    has_bar = any(re.search(r"---|__|[ \[]--?(?:  |\])", line) for line in lines)
    return Evidence.MARK if apart or has_bar else Evidence.NONE


def parse(source: Source) -> Cells:
    """Rows and blank spacers take turns, and two blanks or more part the entries."""
    advice = "print(A) in SymPy gives text that can be read"
    found = [_LINE.fullmatch(line.strip()) for line in source.text.strip().split("\n")]
    lines = [line[1].strip() for line in found if line]
    if len(lines) < len(found):
        raise InputError(f"{source.label}: this is not one matrix drawn in one piece; {advice}")
    if any(lines[1::2]) or not all(lines[::2]):
        raise InputError(
            f"{source.label} has fractions, powers or roots drawn over several lines; {advice}"
        )
    return matrix(source, [re.split(" {2,}", line) for line in lines[::2]])
