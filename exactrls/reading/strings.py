"""A matrix given as a string. It goes the way of a file, which loads on first use."""

import re
from functools import partial

from exactrls.aliases import FieldLike
from exactrls.errors import InputError, ReadingNote, quoted, warn
from exactrls.fields.lookup import has_letters
from exactrls.reading.cells import Cells

_FILE_NAME = re.compile(r"[^\s;,]{1,300}\.(csv|tsv|txt|json|np[yz]|mat|mtx|xlsx?|ods|parquet|gz)")


def string_cells(text: str, label: str, field: FieldLike) -> Cells:
    from exactrls.reading.pipeline import read_cells
    from exactrls.reading.sources import Source

    if _FILE_NAME.fullmatch(text):
        raise InputError(f"{label} is the name {quoted(text)}; read a file with read_matrix first")
    source = Source(label, text, letters=has_letters(field))
    cells = read_cells(source).told(partial(warn, category=ReadingNote))
    if "|" in text and isinstance(cells.values, list) and "|" in cells.values:
        raise InputError(
            f'{cells.place(cells.values.index("|"))}: "|" is not a number; leave the bar out, '
            "or give the right-hand side as an argument of its own"
        )
    return cells
