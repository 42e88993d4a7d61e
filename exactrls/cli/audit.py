"""exactrls audit"""

from typing import Annotated, Any

import typer
from typer import Option

import exactrls
from exactrls.cli import options, results
from exactrls.cli.arguments import matrices
from exactrls.reading.sources import Dialect
from exactrls.writing import tables


def audit(
    matrix: options.MatrixSource,
    pinv: Annotated[
        str | None, Option(metavar="X", help="The pseudoinverse to judge."), options.INPUT
    ] = None,
    rhs: Annotated[
        str | None, Option(metavar="Y", help="The right-hand side."), options.INPUT
    ] = None,
    solution: Annotated[
        str | None, Option(metavar="X", help="The solution to judge."), options.INPUT
    ] = None,
    rtol: Annotated[
        float | None, Option(metavar="R", help="The cut-off of the routine under audit.")
    ] = None,
    precision: Annotated[
        str | None,
        Option(metavar="TYPE", help="float16, float32 or float64, if the file does not show it."),
    ] = None,
    plot: options.Plot = None,
    floats: options.Floats = None,
    form: options.Format = None,
    output: options.Output = None,
    *,
    dialect: Dialect,
) -> None:
    """Judge a floating-point pseudoinverse or solution. The exit status is 1 if it is wrong."""
    from exactrls.writing.figures import save_figure

    form = results.chosen_form(form, output, results.USUAL, "audit")
    settings: Any = {"rtol": rtol, "floats": floats, "precision": precision}
    # An answer may have NaN, and that makes it wrong. The audit itself refuses NaN in the problem.
    if pinv is not None and rhs is solution is None:
        given = matrices({"MATRIX": matrix, "--pinv": pinv}, dialect, None, "nan")
        report = exactrls.audit_pinv(*given, **settings)
    elif pinv is None and rhs is not None and solution is not None:
        given = matrices(
            {"MATRIX": matrix, "--rhs": rhs, "--solution": solution}, dialect, None, "nan"
        )
        report = exactrls.audit_lstsq(*given, **settings)
    else:
        raise exactrls.InputError("give either --pinv X, or both --rhs Y and --solution X")
    if plot is not None:
        save_figure(report.plot(), plot)
    results.emit(
        form,
        output,
        text=lambda: str(report),
        json=lambda: _document(report),
        csv=lambda: tables.csv_text(
            [["verdict", report.verdict], ["reason", report.reason], *report.figures()]
        ),
        latex=report.to_latex,
    )
    if not report.ok:
        raise typer.Exit(1)


def _document(report: Any) -> dict[str, Any]:
    from exactrls.audit.rendering import as_document

    return as_document(report) | {"exact": results.texts(report.exact)}
