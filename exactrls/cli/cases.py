"""exactrls cases"""

from typing import Annotated

from typer import Argument

import exactrls
from exactrls.cli import options, results
from exactrls.cli.arguments import matrices
from exactrls.cli.options import Form
from exactrls.reading.sources import Dialect

_OptionalRhs = Annotated[
    str | None, Argument(metavar="[RHS]", help="A right-hand side, given the same way.")
]


def cases(
    matrix: options.MatrixSource,
    rhs: _OptionalRhs = None,
    field: options.FieldName = None,
    floats: options.Floats = None,
    form: options.Format = None,
    output: options.Output = None,
    *,
    dialect: Dialect,
) -> None:
    """The rank, the pseudoinverse and the solutions for every value of the symbols."""
    form = results.chosen_form(form, output, (*results.WORKED, Form.json), "cases")
    field = field or "symbolic"
    sources = {"MATRIX": matrix} | ({} if rhs is None else {"RHS": rhs})
    table = exactrls.cases(*matrices(sources, dialect, field), field=field, floats=floats)
    writers = {name.value: getattr(table, f"to_{name}") for name in results.WORKED}
    results.emit(form, output, json=table.to_dict, **writers)
