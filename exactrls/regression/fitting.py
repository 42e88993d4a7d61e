"""fit: from a table and the names of its columns to a regression."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from exactrls.aliases import FieldLike, FloatRule
from exactrls.certificates.problem import Normal, Problem, Rows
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
from exactrls.limits import MAX_DIGITS, MAX_FIT_DEGREE
from exactrls.notation.numbers import library_of
from exactrls.reading.cells import count_option, counted
from exactrls.reading.floats import FloatReader
from exactrls.reading.sources import Dialect
from exactrls.regression.data import Data
from exactrls.regression.design import Design, Predictor, Roles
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
    field: FieldLike = None,
    method: str = "auto",
    floats: FloatRule = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Fit:
    """The exact regression of one column on others, in O(nm²) operations.

    `table` is a path, a pandas, Polars or Dask frame, or a dict of columns. `columns` defaults
    to all the other numeric ones. Each enters with its powers up to `degree`, and each
    `categorical` one with an indicator for every level but the first. Standard errors, t, p and the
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
    dialect, listed = Dialect(decimal, separator, encoding, sheet), _listed(categorical)
    names = None if columns is None else _listed(columns)
    data: Data | None = None
    is_lazy = library_of(table) == "dask" and hasattr(type(table), "columns")
    if on_workers := is_lazy and method == "auto":
        from exactrls.regression.partitions import FrameRows, Partitions

        data = partitions = Partitions(table, dialect, reader)
        roles, coded = _roles(data, target, names, listed, weights)
        numeric = [roles.target, *roles.weights, *(j for j in roles.predictors if j not in coded)]
        on_workers = not partitions.spells_numbers(numeric)
    if data is None or not on_workers:
        data = Data(table, dialect, reader, str(target))
        roles, coded = _roles(data, target, names, listed, weights)
    complete, levels = data.census(roles.columns, coded)
    _note_gaps(data, roles.columns, complete)
    predictors = _predictors(data, roles.predictors, levels, bool(intercept))
    design = Design(predictors, degree, bool(intercept), chosen)
    if not design.terms:
        raise InputError("there is nothing to fit: no column is used, and there is no intercept")
    problem: Rows | Normal
    if on_workers:
        problem = partitions.normal(design, roles)
        details = {"rows": FrameRows(table, design, roles, problem, reader.rule)}
    else:
        problem, details = design.rows(data, roles), {}
    if problem.n_rows == 0:
        raise InputError(f"{data.table.label}: every weight is zero")
    notes = data.table.notes
    if weightless := complete - problem.n_rows:
        notes.append(
            f"{data.table.label}: {counted(weightless, 'row')} of weight zero did not count"
        )
    dropped = len(data.table.lines) - complete
    solution = solved(Problem(problem), method, **details)
    result = Fit(
        data.names[roles.target],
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


def _roles(
    data: Data, target: str, columns: list[Any] | None, categorical: list[Any], weights: str | None
) -> tuple[Roles, list[int]]:
    """The part that each column plays, and which of the predictors are categorical."""
    response = data.find(target)
    weighting = [] if weights is None else [data.find(weights)]
    coded = list(map(data.find, categorical))
    used = _predictor_columns(data, columns, coded, [response, *weighting])
    return Roles(response, used, weighting), coded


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
            elif table.lines and data.count_missing(j) == len(table.lines):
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


def _note_gaps(data: Data, used: list[int], complete: int) -> None:
    """Count the rows that are not complete in a note, or refuse a table that has no others."""
    table, n = data.table, len(data.table.lines)
    gaps = {j: data.count_missing(j) for j in used}
    counts = ", ".join(f"{k:,} in {printable(data.names[j])}" for j, k in gaps.items() if k)
    if complete == 0:
        why = f" (missing: {counts})" if n else ""
        raise InputError(f"{table.label} has no row with a value in every column that is used{why}")
    if complete < n:
        table.notes.append(
            f"{table.label}: dropped {counted(n - complete, 'row')} with missing values ({counts})"
        )


def _predictors(
    data: Data, used: list[int], levels: dict[int, list[str]], intercept: bool
) -> list[Predictor]:
    """As in R, the first categorical column keeps all its levels if there is no intercept."""
    predictors, baseline = [], intercept
    for j in used:
        predictors.append(Predictor(data.names[j], levels.get(j), int(baseline)))
        baseline |= j in levels
    return predictors
