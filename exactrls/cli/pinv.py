"""exactrls pinv"""

import exactrls
from exactrls.cli import options, results
from exactrls.cli.arguments import matrices
from exactrls.cli.options import Form
from exactrls.cli.rounding import Rounding, float_rule, refuse, taken
from exactrls.matrix import unwrap
from exactrls.reading import Cells
from exactrls.reading.sources import Dialect
from exactrls.writing import tables


def pinv(
    matrix: options.MatrixSource,
    certificate: options.CertificateFile = None,
    steps: options.Steps = False,
    field: options.FieldName = None,
    method: options.StepsMethod = "auto",
    floats: options.Floats = None,
    form: options.Format = None,
    digits: options.Digits = None,
    output: options.Output = None,
    rounded: options.Rounded = False,
    as_floats: options.AsFloats = False,
    *,
    dialect: Dialect,
) -> None:
    """The Moore-Penrose pseudoinverse, checked against the four equations."""
    floats = float_rule(floats, as_floats)

    def given() -> list[Cells]:
        return taken(matrices({"MATRIX": matrix}, dialect, field), as_floats)

    if rounded:
        refuse(steps=steps, certificate=certificate, field=field, method=method, digits=digits)
        return Rounding.of("pinv", floats, form, output).run(given())
    form = results.worked_or_usual(form, output, steps, "pinv")
    solver = results.solver_method(method, steps, ["factorization"])
    (A,) = given()
    inverse = None
    if steps:
        explanation = exactrls.explain(A, field=field, method=method, floats=floats)
        results.emit_steps(explanation, form, output)
        inverse = explanation.pinv
    if inverse is None:
        inverse = exactrls.pinv(A, field=field, method=solver, floats=floats)
    if certificate is not None:
        inverse.certificate.save(certificate)
    if not steps:
        _show(inverse, form, digits, output)


def _show(
    inverse: exactrls.Pseudoinverse, form: Form, digits: int | None, output: str | None
) -> None:
    X, proof = unwrap(inverse), inverse.certificate
    title = f"Pseudoinverse{results.over(X.field)} ({X.shape[0]}×{X.shape[1]}), rank {inverse.rank}"
    checked = ["Checked exactly: the four Penrose equations, and the rank."]
    results.emit(
        form,
        output,
        text=lambda: results.with_remarks(
            [title, "", *tables.matrix_text(X, digits)], proof, checked
        ),
        json=lambda: (
            {"pinv": X.texts(), "rank": inverse.rank, "shape": X.shape}
            | results.provenance(X.field, proof)
        ),
        csv=lambda: tables.csv_text(tables.matrix_cells(X, digits)),
        latex=lambda: tables.matrix_latex(X, digits),
    )
