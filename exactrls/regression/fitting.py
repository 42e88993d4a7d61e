"""fit: from a table and the names of its columns to a regression."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from exactrls.certificates.problem import Problem, Rows
from exactrls.errors import (
    DependentColumnsWarning,
    InputError,
    ReadingNote,
    printable,
    quoted,
    warn,
)
from exactrls.fields.lookup import named_field
from exactrls.fields.rational import FRACTION, Rationals
from exactrls.kernels import moved
from exactrls.limits import MAX_DIGITS, MAX_FIT_DEGREE
from exactrls.reading.cells import count_option, counted
from exactrls.reading.floats import FloatReader
from exactrls.reading.sources import Dialect
from exactrls.regression.data import Data
from exactrls.regression.design import Design, Predictor
from exactrls.regression.inference import confidence_level
from exactrls.regression.result import Fit
from exactrls.solvers.least_squares import solved
from exactrls.solvers.methods import checked_method


def fit(
    table: Any,
    target: str,
    *,
    columns: Iterable[str] | str | None = None,
    categorical: Iterable[str] | str | None = None,
    degree: int = 1,
    intercept: bool = True,
    weights: str | None = None,
    confidence: Any = 0.95,
    digits: int = 20,
    field: Any = None,
    method: str = "auto",
    floats: Any = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Fit:
    """The exact regression of one column on others, in O(nm²) operations.

    `table` is a path, a pandas or Polars frame, or a dict of columns. `columns` defaults to all
    the other numeric ones. Each enters with its powers up to `degree`, and each `categorical` one
    with an indicator for every level but the first. Standard errors, t, p and the
    intervals at the level `confidence` are correctly rounded to `digits`, when they are read.

    Dropped rows and columns give a ReadingNote warning, and dependent columns a
    DependentColumnsWarning. Raises InputError for a table that is malformed or ambiguous.

    >>> fit({"x": [0, 1, 2], "y": [1, 2, 4]}, "y").coefficients
    {'intercept': Fraction(5, 6), 'x': Fraction(3, 2)}
    """
    degree = count_option(degree, "degree", 1, MAX_FIT_DEGREE)
    digits = count_option(digits, "digits", 1, MAX_DIGITS)
    method, level = checked_method(method), confidence_level(confidence)
    chosen, reader = named_field(field) or FRACTION, FloatReader(floats)
    if not isinstance(chosen, Rationals):
        raise InputError(f"fit works over the rationals, not {chosen.name}")
    data = Data(table, Dialect(decimal, separator, encoding, sheet), reader, str(target))
    response = data.find(target)
    weighting = [] if weights is None else [data.find(weights)]
    coded = [data.find(name) for name in _listed(categorical)]
    used = _predictor_columns(data, columns, coded, [response, *weighting])
    rows = _complete_rows(data, [response, *used, *weighting])
    design = Design(
        _predictors(data, used, coded, rows, bool(intercept)), degree, bool(intercept), chosen
    )
    if not design.terms:
        raise InputError("there is nothing to fit: no column is used, and there is no intercept")
    y, *w = (moved(data.numbers(j, rows), chosen) for j in [response, *weighting])
    for i, weight in zip(rows, w[0].entries() if w else [], strict=False):
        if weight < 0:
            raise InputError(f"{data.table.place(i, weighting[0])}: a weight cannot be negative")
    problem = Rows(design.matrix(data, used, rows), y, *w)
    if problem.n_rows == 0:
        raise InputError(f"{data.table.label}: every weight is zero")
    notes = data.table.notes
    if weightless := len(rows) - problem.n_rows:
        notes.append(
            f"{data.table.label}: {counted(weightless, 'row')} of weight zero did not count"
        )
    dropped = len(data.table.lines) - len(rows)
    solution = solved(Problem(problem), method)
    result = Fit(
        data.names[response],
        design,
        problem,
        solution,
        dropped,
        tuple(notes),
        digits,
        floats,
        level,
    )
    reader.warn_if_typed()
    for note in notes:
        warn(note, ReadingNote)
    if result.dependence:
        warn(result.dependence, DependentColumnsWarning)
    return result


def _listed(names: Any) -> list[Any]:
    if names is None:
        return []
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def _predictor_columns(data: Data, columns: Any, coded: list[int], taken: list[int]) -> list[int]:
    table = data.table
    if columns is not None:
        used = [data.find(name) for name in _listed(columns)]
    else:
        used = []
        for j in range(len(data.names)):
            if j in coded:
                used.append(j)
            elif j in taken:
                continue
            elif table.is_row_names(j) or table.is_text(j):
                table.leave_out(j)
            elif table.lines and len(data.missing(j)) == len(table.lines):
                table.notes.append(
                    f"{table.label}: left out {table.column_name(j)}, which is empty"
                )
            else:
                used.append(j)
    used = list(dict.fromkeys(used + coded))
    if taken[0] in used:
        raise InputError(
            f"{quoted(data.names[taken[0]])} is the target, so it cannot be a predictor"
        )
    for j in used:
        if j not in coded and table.is_text(j):
            raise InputError(
                f"{table.label}: {table.column_name(j)} holds text; to use its levels, name it in "
                "categorical (--categorical)"
            )
    return used


def _complete_rows(data: Data, used: list[int]) -> Sequence[int]:
    """The rows with a value in each used column. The others are counted in a note."""
    table, gaps = data.table, {j: data.missing(j) for j in used}
    dropped, n = set().union(*gaps.values()), len(table.lines)
    counts = ", ".join(
        f"{len(rows):,} in {printable(data.names[j])}" for j, rows in gaps.items() if rows
    )
    if len(dropped) == n:
        why = f" (missing: {counts})" if n else ""
        raise InputError(f"{table.label} has no row with a value in every column that is used{why}")
    if not dropped:
        return range(n)
    table.notes.append(
        f"{table.label}: dropped {counted(len(dropped), 'row')} with missing values ({counts})"
    )
    return [i for i in range(n) if i not in dropped]


def _predictors(
    data: Data, used: list[int], coded: list[int], rows: Sequence[int], intercept: bool
) -> list[Predictor]:
    """As in R, the first categorical column keeps all its levels if there is no intercept."""
    predictors, baseline = [], intercept
    for j in used:
        levels = data.levels(j, data.labels(j, rows)) if j in coded else None
        predictors.append(Predictor(data.names[j], levels, int(baseline)))
        baseline |= j in coded
    return predictors
