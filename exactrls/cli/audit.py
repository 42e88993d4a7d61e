"""exactrls audit"""

from typing import Annotated, Any

import typer
from typer import Option

import exactrls
from exactrls.cli import options, results
from exactrls.cli.arguments import matrices
from exactrls.cli.options import INPUT
from exactrls.errors import InputError
from exactrls.reading.sources import Dialect
from exactrls.writing import tables

_FORMS = (*results.USUAL, options.Form.html)
_PAGE = '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>Audit</title>\n{}\n</html>'


def audit(
    matrix: options.MatrixSource,
    pinv: Annotated[
        str | None, Option(metavar="X", help="The pseudoinverse to judge."), INPUT
    ] = None,
    inv: Annotated[str | None, Option(metavar="X", help="The inverse to judge."), INPUT] = None,
    det: Annotated[str | None, Option(metavar="D", help="The determinant to judge."), INPUT] = None,
    nullspace: Annotated[
        str | None, Option(metavar="N", help="The null space to judge: a basis in columns."), INPUT
    ] = None,
    rhs: Annotated[str | None, Option(metavar="Y", help="The right-hand side."), INPUT] = None,
    solution: Annotated[
        str | None, Option(metavar="X", help="The least-squares solution to judge."), INPUT
    ] = None,
    solve: Annotated[
        bool, Option("--solve", help="Judge --solution as any solution of Ax = y instead.")
    ] = False,
    weights: Annotated[
        str | None, Option(metavar="W", help="The weight that each row was given."), INPUT
    ] = None,
    ridge: options.Ridge = None,
    tolerance: Annotated[
        float | None,
        Option(metavar="T", help="The relative residual at which an iterative solver stopped."),
    ] = None,
    rtol: Annotated[
        float | None, Option(metavar="R", help="The cut-off of the routine under audit.")
    ] = None,
    precision: Annotated[
        str | None,
        Option(
            metavar="TYPE",
            help="float16, bfloat16, float32 or float64, if the file does not show it.",
        ),
    ] = None,
    plot: options.Plot = None,
    floats: options.Floats = None,
    form: options.Format = None,
    output: options.Output = None,
    *,
    dialect: Dialect,
) -> None:
    """Judge a floating-point answer. The exit status is 1 if it is not ok."""
    import inspect

    from exactrls.writing.figures import save_figure

    form = results.chosen_form(form, output, _FORMS, "audit")
    answers = _given(pinv=pinv, inv=inv, det=det, nullspace=nullspace, solution=solution)
    if len(answers) != 1 or (rhs is None) != (solution is None) or (solve and solution is None):
        raise InputError(
            "give one of --pinv X, --inv X, --det D and --nullspace N, "
            "or both --rhs Y and --solution X"
        )
    ((kind, answer),) = answers.items()
    function = getattr(exactrls, f"audit_{'solve' if solve else kind.replace('solution', 'lstsq')}")
    settings = _given(weights=weights, ridge=ridge, tolerance=tolerance)
    settings |= _given(rtol=rtol, floats=floats, precision=precision)
    if unknown := [name for name in settings if name not in inspect.signature(function).parameters]:
        raise InputError(f"--{unknown[0]} cannot go with --{'solve' if solve else kind}")
    flags = _given(rhs=rhs) | {kind: answer} | _given(weights=weights)
    sources = {"MATRIX": matrix} | {f"--{name}": text for name, text in flags.items()}
    given = matrices(sources, dialect, None, with_gaps=f"--{kind}")
    if weights is not None:
        settings["weights"] = given.pop()
    report = function(*given, **settings)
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
        html=lambda: _PAGE.format(report._repr_html_()),
    )
    if not report.ok:
        raise typer.Exit(1)


def _given(**flags: object) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _document(report: Any) -> dict[str, Any]:
    from exactrls.audit.rendering import as_document

    exact = report.exact
    if isinstance(exact, exactrls.Matrix | exactrls.Vector):
        return as_document(report) | {"exact": results.texts(exact)}
    text = None if exact is None else results.texts(exactrls.Vector([exact]))[0]
    return as_document(report) | {"exact": text}
