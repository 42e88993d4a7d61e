"""What a form is: one way of writing a matrix down, in a module of its own."""

from enum import IntEnum
from typing import Protocol

from exactrls.reading.cells import Cells
from exactrls.reading.sources import Source
from exactrls.reading.tables.columns import Table


class Evidence(IntEnum):
    """How well a source fits a form. `pipeline` gives it to the form that it fits best."""

    NONE = 0
    ANY_TEXT = 1  # The form has no marks of its own, as a delimited table has none.
    SHAPE = 2  # It is laid out as the form is: in brackets, say.
    MARK = 3  # It has what only this form has: a banner, "Columns 1 through 6", "[1,]".


class Form(Protocol):
    """A module with these three names. Importing it must be quick."""

    NAME: str

    def evidence(self, source: Source) -> Evidence:
        """A quick look, which never raises. The start of a text must be enough for `stream`."""

    def parse(self, source: Source) -> Cells | Table:
        """Every piece of the source ends as an entry, a name, syntax, or in `source.notes`.

        Anything else is an InputError that names the place and the cause.
        """
