"""One augmented matrix [A | y]: "1 2 | 3; 4 5 | 6", or LaTeX's array{cc|c}.

Only the commands that can use a bar look for one. To all others it is a table's separator.
"""

import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from exactrls.errors import InputError, quoted
from exactrls.kernels import Block
from exactrls.reading.cells import Cells, counted
from exactrls.reading.pipeline import Reading, form_of, read_cells
from exactrls.reading.printed import brackets, inline, latex
from exactrls.reading.printed.rows import split_rows
from exactrls.reading.printed.statement import matrix, statement
from exactrls.reading.sources import Source
from exactrls.reading.tables import delimited

_ARRAY = re.compile(r"\\begin *\{array\}\s*(?:\[[tbc]\])?\s*\{((?:[lcr|:\s]|@\{[^{}]*\})*)\}")
_RULE = re.compile(r"[-=+:\s]+")


class Augmented(NamedTuple):
    """`bar` counts the columns before the bar. It is None if there is no bar."""

    reading: Reading
    bar: int | None


def read_augmented(source: Source, needs_bar: bool) -> Augmented:
    """The whole matrix in a source, and the place of its bar.

    The separator of a table of two columns counts as a bar only for a caller that needs one.
    """
    form = form_of(source)
    if form is latex:
        reading = read_cells(source)
        return Augmented(reading, _bar_of_array(source, reading.cells))
    if form not in (inline, delimited) or "|" not in source.text or source.dialect.variable:
        return Augmented(read_cells(source), None)
    trial = replace(source, notes=[])
    halves = _halves(trial, is_table=form is delimited)
    if halves is None:
        return Augmented(read_cells(source), None)
    if form is delimited and _is_two_columns(trial, halves):
        reading = read_cells(source)
        return Augmented(reading, 1 if needs_bar and reading.cells.shape[1] == 2 else None)
    left, right = (split_rows(trial, side, bracketed=False) for side in halves)
    for i, row in enumerate(left):
        if len(row) != len(left[0]):
            raise InputError(
                f"{source.label}, row {i + 1} has {counted(len(row), 'entry', 'entries')} before "
                f"the bar, but row 1 has {len(left[0])}"
            )
    cells = matrix(trial, [a + b for a, b in zip(left, right, strict=True)])
    return Augmented(Reading(cells, inline.NAME, None, source.notes + trial.notes), len(left[0]))


def sides(cells: Cells, bar: int) -> tuple[Cells, Cells]:
    """A and y. One column after the bar is a vector."""
    y = _columns(cells, bar, cells.shape[1])
    return _columns(cells, 0, bar), y.as_vector() if y.shape[1] == 1 else y


def _halves(source: Source, is_table: bool) -> tuple[list[str], list[str]] | None:
    """What each row has before its bar and after it, or None if the bars are something else."""
    label = source.label
    if source.dialect.separator in ("|", ";"):
        return None
    body, mark, _ = statement(source)
    try:
        content = brackets.inside(body, label) or body
        lines = filter(None, brackets.split(content, "\n" if is_table else "[;\n]", label))
        rows = [[part.strip(" ,") for part in brackets.split(a, r"\|", label)] for a in lines]
    except InputError:
        return None
    is_barred = [len(row) == 2 and all(row) for row in rows]
    if mark or not any(is_barred):
        return None
    if is_table and (not all(is_barred) or any(_RULE.fullmatch(row[0]) for row in rows)):
        return None
    if not all(is_barred):
        raise InputError(
            f"{label}, row {is_barred.index(False) + 1} needs one bar with entries on both sides, "
            f"as row {is_barred.index(True) + 1} has"
        )
    return [row[0] for row in rows], [row[1] for row in rows]


def _is_two_columns(source: Source, halves: tuple[list[str], list[str]]) -> bool:
    """Whether the lines are a table that has the bar for its separator."""
    cells, dialect = [*halves[0], *halves[1]], source.dialect
    if not source.letters and any(map(inline.has_word, cells)):
        return True
    if any(re.search(r"\s[-+*/^]\s", cell) for cell in cells):
        return True
    several = [cell for cell in cells if re.search(r"[\s,]", cell)]
    if not several:
        return True
    is_settled = dialect.separator or (dialect.decimal and all("," in cell for cell in several))
    if not is_settled and all(map(inline.may_be_one_number, several)):
        raise InputError(
            f"{source.label}: {quoted(several[0])} could be one number or several; pass "
            f'--separator "|" for one, or --separator {"comma" if "," in several[0] else "space"}'
        )
    return False


def _bar_of_array(source: Source, cells: Cells) -> int | None:
    found = _ARRAY.findall(source.text)
    if len(found) != 1 or re.search(r"\^", source.text.rpartition(r"\end{array}")[2]):
        return None
    groups = re.split("[|:]", re.sub(r"@\{[^{}]*\}|\s", "", found[0]))
    is_one_bar = len(groups) == 2 and all(groups) and len("".join(groups)) == cells.shape[1]
    return len(groups[0]) if is_one_bar else None


def _columns(cells: Cells, start: int, stop: int) -> Cells:
    (n, m), values = cells.shape, cells.values
    if isinstance(values, list):
        values = [values[i * m + j] for i in range(n) for j in range(start, stop)]
    elif isinstance(values, Block):
        values = values.take(range(n), range(start, stop))
    else:
        values = values[:, start:stop]
    locate = partial(_place_beside, cells, start)
    return replace(cells, shape=(n, stop - start), values=values, form="matrix", locate=locate)


def _place_beside(whole: Cells, start: int, i: int, j: int) -> str:
    return whole.place(i * whole.shape[1] + start + j)
