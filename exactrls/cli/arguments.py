"""From a MATRIX argument to its cells."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from exactrls.cli.running import note
from exactrls.errors import InputError, printable, quoted
from exactrls.fields.lookup import has_letters
from exactrls.reading.sources import Dialect, Source, located

if TYPE_CHECKING:
    from exactrls.reading import Cells
    from exactrls.reading.pipeline import Reading

_FILE_NAME = re.compile(r"[^;\n]*\.[A-Za-z]\w{1,6}(:\w+)?|(\.\.?|~)?/[^;]*")


def is_file_name(text: str) -> bool:
    return bool(_FILE_NAME.fullmatch(text)) and not re.search(r"[0-9]\.[eEdD][0-9]+$", text)


def matrices(
    sources: dict[str, str], dialect: Dialect, field: str | None, with_gaps: str | None = None
) -> list[Cells]:
    """The cells for each argument: a file, standard input or inline text. The keys label them.

    The one labelled `with_gaps` may have NA and NaN.
    """
    if list(sources.values()).count("-") > 1:
        raise InputError("only one argument can be standard input")
    return [
        reading(text, label, dialect, field, "NA" if label == with_gaps else None).told(note)
        for label, text in sources.items()
    ]


def reading(
    text: str, label: str, dialect: Dialect, field: str | None, missing: str | None = None
) -> Reading:
    from exactrls.reading.pipeline import read_cells

    return read_cells(_source(text, label, dialect, field), missing)


def augmented(
    text: str, dialect: Dialect, field: str | None, needs_bar: bool = False
) -> tuple[Cells, int | None]:
    """The cells of a MATRIX that may have a bar, and the number of columns before it."""
    from exactrls.reading.augmented import read_augmented

    found, bar = read_augmented(_source(text, "MATRIX", dialect, field), needs_bar)
    return found.told(note), bar


def system(
    matrix: str, rhs: str | None, dialect: Dialect, field: str | None, needs_rhs: bool = True
) -> list[Cells]:
    """A and y, from two arguments or from one augmented matrix. If y is not needed, maybe A."""
    from exactrls.reading.augmented import sides

    if rhs is not None:
        return matrices({"MATRIX": matrix, "RHS": rhs}, dialect, field)
    cells, bar = augmented(matrix, dialect, field, needs_rhs)
    if bar is None and needs_rhs:
        raise InputError(
            'the right-hand side is missing; give RHS, or put it after a bar: "1 2 | 3; 4 5 | 6"'
        )
    return [cells] if bar is None else list(sides(cells, bar))


def _source(text: str, label: str, dialect: Dialect, field: str | None) -> Source:
    if text == "-" or os.path.lexists(located(text, dialect)[0]):
        return Source.of_file(text, dialect, has_letters(field))
    if re.match("--[a-z]", text):
        raise InputError(f"no such option: {quoted(text)}")
    if is_file_name(text):
        raise InputError(f"{printable(text)}: no such file")
    return Source(label, text, dialect, has_letters(field))
