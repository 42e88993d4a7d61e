"""exactrls read"""

import warnings

import exactrls
from exactrls.cli import options, results
from exactrls.cli.arguments import reading
from exactrls.cli.options import Form
from exactrls.cli.running import note, with_flags
from exactrls.errors import quoted
from exactrls.matrix import unwrap
from exactrls.reading.sources import Dialect
from exactrls.writing import tables


def read(
    matrix: options.MatrixSource,
    field: options.FieldName = None,
    floats: options.Floats = None,
    form: options.Format = None,
    digits: options.Digits = None,
    output: options.Output = None,
    *,
    dialect: Dialect,
) -> None:
    """Show how a matrix is read: its form, its size, its entries, and all that was left out."""
    form = results.chosen_form(form, output, results.USUAL, "read")
    found = reading(matrix, "MATRIX", dialect, field)
    with warnings.catch_warnings(record=True, action="always") as caught:
        A = unwrap(exactrls.Matrix(found.cells, field=field, floats=floats))
    notes = [*found.notes, *(with_flags(str(warning.message)) for warning in caught)]
    if form in (Form.csv, Form.latex):  # These have no place for the notes.
        for text in notes:
            note(text)

    def as_text() -> str:
        title = f"Read as {found.form}: a {A.shape[0]}×{A.shape[1]} matrix{results.over(A.field)}"
        named = [f"Columns: {', '.join(map(quoted, found.names))}"] if found.names else []
        lines = [title, *named, "", *tables.matrix_text(A, digits), "", *A.field.notes()]
        said = [f"Note: {text}" for text in notes] or ["Nothing was left out."]
        return "\n".join([*lines, *said, *results.rounding_remark(lines)])

    results.emit(
        form,
        output,
        text=as_text,
        json=lambda: {
            "matrix": A.texts(),
            "shape": A.shape,
            "form": found.form,
            "notes": notes,
            "names": found.names,
            "field": A.field.describe(),
        },
        csv=lambda: tables.csv_text(tables.matrix_cells(A, digits)),
        latex=lambda: tables.matrix_latex(A, digits),
    )
