"""A matrix too wide for the console is shown as blocks of columns. Here they are joined."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from exactrls.errors import InputError, quoted
from exactrls.limits import check_shape
from exactrls.reading.cells import Cells, counted
from exactrls.reading.sources import Source
from exactrls.reading.tables.columns import Table


class ShownRow(NamedTuple):
    line: int
    entries: list[str]
    name: str = ""


@dataclass
class ColumnBlock:
    """Some columns of every row. `first` is the number of the first of them, where it is shown."""

    line: int
    width: int
    rows: list[ShownRow] = field(default_factory=list)
    names: list[str] | None = None
    first: int | None = None


def joined(blocks: list[ColumnBlock], source: Source) -> Cells:
    """The blocks side by side. They must follow on from each other and have the same rows."""
    width, model = 0, blocks[0].rows
    for block in blocks:
        place = f"{source.label}, line {block.line}"
        if block.first not in (None, width + 1):
            raise InputError(f"{place}: expected column {width + 1} next, not {block.first}")
        if not block.rows:
            raise InputError(f"{place}: no rows follow this heading")
        if len(block.rows) != len(model):
            found = counted(len(block.rows), "row")
            raise InputError(f"{place}: this block has {found}, but the first has {len(model)}")
        for row, first in zip(block.rows, model, strict=True):
            _check_row(row, block.width, first.name, f"{source.label}, line {row.line}")
        width += block.width
    check_shape(len(model), width, source.label)
    values = [a for i in range(len(model)) for block in blocks for a in block.rows[i].entries]
    owners = [block for block in blocks for _ in range(block.width)]

    def locate(i: int, j: int) -> str:
        return f"{source.label}, line {owners[j].rows[i].line}, column {j + 1}"

    return Cells(source.label, (len(model), width), values, "either", locate=locate)


def _check_row(row: ShownRow, width: int, name: str, place: str) -> None:
    if len(row.entries) != width:
        found = counted(len(row.entries), "entry", "entries")
        raise InputError(f"{place} has {found}, but should have {width}")
    if row.name != name:
        raise InputError(f"{place}: expected the row {quoted(name)}, not {quoted(row.name)}")


def joined_table(blocks: list[ColumnBlock], source: Source) -> Cells | Table:
    """The same, but as a table if the columns have names or R's missing value, NA."""
    cells = joined(blocks, source)
    (n, m), rows = cells.shape, blocks[0].rows
    if any(row.name not in ("", str(i), f"[{i + 1},]") for i, row in enumerate(rows)):
        source.notes.append(
            f"{source.label}: left out the row names, from {quoted(rows[0].name)} on"
        )
    names = [name for block in blocks for name in block.names or [""] * block.width]
    if not any(names) and "NA" not in cells.values:
        return cells
    columns = [cells.values[j::m] for j in range(m)]
    lines = [row.line for row in rows] if len(blocks) == 1 else range(1, n + 1)
    table = Table(source.label, names if any(names) else None, columns, lines)
    table.decimal, table.unit = source.dialect.decimal, "line" if len(blocks) == 1 else "row"
    return table


def check_size(found: tuple[int, int], stated: tuple[int, int], place: str) -> None:
    if found != stated:
        raise InputError(
            f"{place} gives the size as {stated[0]}×{stated[1]}, but {found[0]}×{found[1]} is shown"
        )


def size_of(found: Cells | Table) -> tuple[int, int]:
    return found.shape if isinstance(found, Cells) else (len(found.lines), len(found.columns))


def empty(stated: tuple[int, int], source: Source, place: str) -> Cells:
    """The matrix of a display that gives a size and no rows."""
    check_shape(*stated, place)
    if 0 not in stated:
        check_size((0, 0), stated, place)
    return Cells(source.label, stated, [], "either")
