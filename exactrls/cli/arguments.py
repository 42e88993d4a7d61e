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


def matrices(
    sources: dict[str, str], dialect: Dialect, field: str | None, missing: str | None = None
) -> list[Cells]:
    """The cells for each argument: a file, standard input or inline text. The keys label them."""
    if list(sources.values()).count("-") > 1:
        raise InputError("only one argument can be standard input")
    return [
        reading(text, label, dialect, field, missing).told(note) for label, text in sources.items()
    ]


def reading(
    text: str, label: str, dialect: Dialect, field: str | None, missing: str | None = None
) -> Reading:
    from exactrls.reading.pipeline import read_cells

    if text == "-" or os.path.lexists(located(text, dialect)[0]):
        return read_cells(Source.of_file(text, dialect, has_letters(field)), missing)
    if re.match("--[a-z]", text):
        raise InputError(f"no such option: {quoted(text)}")
    if _FILE_NAME.fullmatch(text) and not re.search(r"[0-9]\.[eEdD][0-9]+$", text):
        raise InputError(f"{printable(text)}: no such file")
    return read_cells(Source(label, text, dialect, has_letters(field)), missing)
