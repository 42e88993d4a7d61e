"""exactrls fit"""

import csv
from typing import Annotated, Any

from typer import Argument, Option

import exactrls
from exactrls.cli import options, results
from exactrls.escaping import escape_csv
from exactrls.matrix import unwrap
from exactrls.reading.sources import Dialect
from exactrls.writing import tables


def fit(
    table: Annotated[str, Argument(help="A text table or a spreadsheet, or - for standard input.")],
    target: Annotated[str, Option(metavar="Y", help="The column to predict.")],
    columns: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="The predictors. By default, every other numeric column."),
    ] = None,
    categorical: Annotated[
        list[str] | None, Option(metavar="A,B", help="Columns to code by their levels.")
    ] = None,
    degree: Annotated[int, Option(metavar="K", help="Use powers of the predictors up to K.")] = 1,
    intercept: Annotated[bool, Option(help="Fit a constant term.")] = True,
    weights: Annotated[str | None, Option(metavar="W", help="The column of weights.")] = None,
    confidence: Annotated[
        str, Option(metavar="LEVEL", help="The level of the confidence intervals.")
    ] = "0.95",
    plot: options.Plot = None,
    certificate: options.CertificateFile = None,
    steps: options.Steps = False,
    field: options.FieldName = None,
    method: options.Method = "auto",
    form: options.Format = None,
    digits: options.Digits = None,
    output: options.Output = None,
    *,
    dialect: Dialect,
) -> None:
    """The exact regression of one column of a table on others."""
    from exactrls.regression.report import Report
    from exactrls.writing.figures import save_figure

    form = results.worked_or_usual(form, output, steps, "fit")
    if steps and weights is not None:
        raise exactrls.InputError("--steps cannot go with --weights")
    result = exactrls.fit(
        table,
        target,
        columns=_names(columns),
        categorical=_names(categorical),
        degree=degree,
        intercept=intercept,
        weights=weights,
        confidence=confidence,
        digits=digits or 20,
        field=field,
        method=method,
        decimal=dialect.decimal,
        separator=dialect.separator,
        encoding=dialect.encoding,
        sheet=dialect.sheet,
    )
    if certificate is not None:
        result.certificate.save(certificate)
    if plot is not None:
        save_figure(result.plot(), plot)
    if steps:
        results.emit_steps(_steps(result), form, output)
        return
    results.emit(
        form,
        output,
        text=lambda: _text(Report(result, digits or 10).text(notes=False)),
        json=lambda: _document(result),
        csv=lambda: _csv(result, digits),
        latex=lambda: Report(result, digits or 10).latex(),
    )


def _steps(result: "exactrls.Fit") -> Any:
    from exactrls.teaching.framing import best_fit

    rows, x = result._rows, unwrap(result.solution.x)
    terms = list(result.coefficients)
    return best_fit(result.target, terms, result.intercept, rows.matrix, rows.rhs, x)


def _names(lists: list[str] | None) -> list[str] | None:
    """The names in lists parted by commas. A name with a comma in it goes in double quotes."""
    if lists is None:
        return None
    rows = csv.reader([" ".join(text.splitlines()) for text in lists], skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]


def _text(summary: str) -> str:
    return f"{summary}\n{tables.ROUNDED}" if "≈" in summary else summary


def _document(result: Any) -> dict[str, Any]:
    field = result.solution.field

    def exact(value: Any) -> str | None:
        if value is None:
            return None
        return "inf" if isinstance(value, float) else field.format(field(value))

    return {
        "coefficients": {name: exact(value) for name, value in result.coefficients.items()},
        "standard_errors": {
            name: _rounded(value) for name, value in result.standard_errors.items()
        },
        "t_statistics": {name: _rounded(value) for name, value in result.t_statistics.items()},
        "p_values": {name: _rounded(value) for name, value in result.p_values.items()},
        "confidence": exact(result.confidence),
        "confidence_intervals": {
            name: ends and list(map(_rounded, ends))
            for name, ends in result.confidence_intervals.items()
        },
        "rank": result.rank,
        "n_rows": result.n_rows,
        "dropped_rows": result.dropped_rows,
        "rss": exact(result.rss),
        "r_squared": exact(result.r_squared),
        "residual_sd": _rounded(result.residual_sd),
        "f_statistic": exact(result.f_statistic),
        "relations": result.relations,
        "notes": result.notes,
    }


def _rounded(value: Any) -> str | None:
    return None if value is None else str(value).lower().replace("infinity", "inf")


def _csv(result: Any, digits: int | None) -> str:
    values, errors = tables.matrix_cells(unwrap(result.solution.x), digits), result.standard_errors
    t, p, intervals = result.t_statistics, result.p_values, result.confidence_intervals
    rows = [["term", "coefficient", "standard_error", "t", "p", "lower", "upper"]]
    for name, (value,) in zip(errors, values, strict=True):
        rounded = errors[name], t[name], p[name], *(intervals[name] or (None, None))
        rows.append([escape_csv(name), value, *(_rounded(a) or "" for a in rounded)])
    return tables.csv_text(rows)
