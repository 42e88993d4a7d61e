"""exactrls cases"""

import exactrls
from exactrls.cli import options, results
from exactrls.cli.arguments import system
from exactrls.cli.options import Form
from exactrls.reading.sources import Dialect


def cases(
    matrix: options.MatrixSource,
    rhs: options.RhsSource = None,
    steps: options.Steps = False,
    field: options.FieldName = None,
    floats: options.Floats = None,
    form: options.Format = None,
    output: options.Output = None,
    *,
    dialect: Dialect,
) -> None:
    """The rank, the pseudoinverse and the solutions for every value of the symbols."""
    allowed = results.WORKED if steps else (*results.WORKED, Form.json)
    form = results.chosen_form(form, output, allowed, "--steps" if steps else "cases")
    field = field or "symbolic"
    given = system(matrix, rhs, dialect, field, needs_rhs=False)
    if steps:
        from exactrls.teaching.worked import worked

        results.emit_steps(worked("cases", *given, field=field, floats=floats), form, output)
        return
    table = exactrls.cases(*given, field=field, floats=floats)
    writers = {name.value: getattr(table, f"to_{name}") for name in results.WORKED}
    results.emit(form, output, json=table.to_dict, **writers)
