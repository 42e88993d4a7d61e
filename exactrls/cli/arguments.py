"""From a MATRIX argument to its cells."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from exactrls.cli.running import note
from exactrls.errors import InputError, printable, quoted
from exactrls.reading.forms.inline import parse_inline
from exactrls.reading.sources import Dialect

if TYPE_CHECKING:
    from exactrls.reading import Cells

_FILE_NAME = re.compile(r"[^;]*\.[A-Za-z]\w{1,4}|(\.\.?|~)?/[^;]*")


def matrices(
    sources: dict[str, str], dialect: Dialect, field: str | None, missing: str | None = None
) -> list[Cells]:
    """The cells for each argument: a file, standard input or inline text. The keys label them."""
    if list(sources.values()).count("-") > 1:
        raise InputError("only one argument can be standard input")
    return [_cells(text, label, dialect, field, missing) for label, text in sources.items()]


def _cells(
    text: str, label: str, dialect: Dialect, field: str | None, missing: str | None
) -> Cells:
    if text == "-" or os.path.lexists(text):
        from exactrls.reading.pipeline import has_letters, load_cells

        return load_cells(text, dialect, has_letters(field), note, missing)
    if re.match("--[a-z]", text):
        raise InputError(f"no such option: {quoted(text)}")
    if _FILE_NAME.fullmatch(text) and not re.search(r"[0-9]\.[eEdD][0-9]+$", text):
        raise InputError(f"{printable(text)}: no such file")
    if dialect.decimal == ",":
        text = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)
    return parse_inline(text, label)
