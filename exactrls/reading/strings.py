"""A matrix given as a string. It goes the way of a file, which loads on first use."""

from functools import partial

from exactrls.aliases import FieldLike
from exactrls.errors import ReadingNote, warn
from exactrls.fields.lookup import has_letters
from exactrls.reading.cells import Cells


def string_cells(text: str, label: str, field: FieldLike) -> Cells:
    from exactrls.reading.pipeline import read_cells
    from exactrls.reading.sources import Source

    source = Source(label, text, letters=has_letters(field))
    return read_cells(source).told(partial(warn, category=ReadingNote))
