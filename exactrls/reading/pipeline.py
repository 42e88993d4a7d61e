"""The one way in for a string, a file and a pipe: source, then form, then cells."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from exactrls.errors import InputError, quoted
from exactrls.reading import printed, shown, stored
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence, Form
from exactrls.reading.sources import Source
from exactrls.reading.tables import delimited
from exactrls.reading.tables.columns import Table

_TEXT_FORMS: list[Form] = [*stored.TEXT_FORMS, *shown.FORMS, *printed.FORMS, delimited]


class Reading(NamedTuple):
    """A matrix as it was read. `names` are its columns', and `notes` say what was left out."""

    cells: Cells
    form: str
    names: list[str] | None
    notes: list[str]

    def told(self, note: Callable[[str], None]) -> Cells:
        """The cells, once each note has been passed on."""
        for text in self.notes:
            note(text)
        return self.cells


def form_of(source: Source) -> Form:
    """The form with the best evidence. Of equals, the one that is listed first."""
    if not source.typed:
        for form in stored.BINARY_FORMS:  # Their bytes must not be decoded.
            if form.evidence(source) is Evidence.MARK:
                return form
    if not source.text.strip():
        raise InputError(f"{source.label} is empty")
    return max(_TEXT_FORMS, key=lambda form: form.evidence(source))


def _parsed(source: Source) -> tuple[Form, Cells | Table]:
    form = form_of(source)
    found = form.parse(source)
    if (name := source.take_variable()) is not None:
        raise InputError(f"{source.label} has no variables, so {quoted(name)} picks nothing")
    return form, found


def read_cells(source: Source, missing: str | None = None) -> Reading:
    """The matrix in a source. A missing value in a table is refused, or replaced by `missing`."""
    (form, found), names = _parsed(source), None
    if isinstance(found, Table):
        table, kept = found, found.matrix_columns(source.letters)
        found, names = table.matrix(kept, missing), table.names and [table.names[j] for j in kept]
        source.notes += table.notes
    return Reading(replace(found, form="either"), form.NAME, names, _once(source.notes))


def read_table(source: Source) -> Table:
    """The columns in a source. Those of a bare matrix have no names."""
    _, found = _parsed(source)
    table = Table.of(found) if isinstance(found, Cells) else found
    table.notes[:] = _once(source.notes + table.notes)
    return table


def _once(notes: list[str]) -> list[str]:
    return list(dict.fromkeys(notes))
