"""A table whose cells are parted by a sign, or by blanks."""

from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.tables.assembly import TextTable
from exactrls.reading.tables.columns import Table

NAME = "table"


def evidence(source: Source) -> Evidence:
    return Evidence.ANY_TEXT


def parse(source: Source) -> Table:
    return TextTable(source, source.text.removesuffix("\n").split("\n")).whole()
