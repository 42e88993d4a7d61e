"""exactrls lstsq, and exactrls solve"""

from typing import Any

import exactrls
from exactrls.cli import options, results
from exactrls.cli.arguments import system
from exactrls.cli.options import Form
from exactrls.cli.rounding import Rounding, float_rule, refuse, taken
from exactrls.display import number_text
from exactrls.matrix import unwrap
from exactrls.reading import gather_scalar
from exactrls.reading.cells import counted
from exactrls.reading.sources import Dialect
from exactrls.solvers.consistency import unless
from exactrls.solvers.solution import checked_sentences, problem_of
from exactrls.writing import tables

_LARGEST_SHOWN = 400  # Entries of a null space in the text form.
_SEE_CASES = "For the values that this leaves out, run exactrls cases on the same system."


def lstsq(
    matrix: options.MatrixSource,
    rhs: options.RhsSource = None,
    certificate: options.CertificateFile = None,
    steps: options.Steps = False,
    ridge: options.Ridge = None,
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
    """The shortest x that brings Ax nearest to y."""
    floats, penalty = float_rule(floats, as_floats), _ridge(ridge, as_floats)
    if rounded:
        refuse(steps=steps, certificate=certificate, field=field, method=method, digits=digits)
        rounding = Rounding.of("lstsq", floats, form, output)
        return rounding.run(taken(system(matrix, rhs, dialect, field), as_floats), penalty)
    form = results.worked_or_usual(form, output, steps, "lstsq")
    if steps and ridge is not None:
        raise exactrls.InputError("--steps cannot go with --ridge")
    solver = results.solver_method(method, steps, results.COURSE_METHODS)
    A, y = taken(system(matrix, rhs, dialect, field), as_floats)
    solution = None
    if steps:
        # What a course reduces for least squares is the normal equations.
        method = "normal-equations" if method == "elimination" else method
        explanation = exactrls.explain(A, y, field=field, method=method, floats=floats)
        results.emit_steps(explanation, form, output)
        solution = explanation.solution
    if solution is None:
        solution = exactrls.lstsq(A, y, ridge=penalty, field=field, method=solver, floats=floats)
    if certificate is not None:
        solution.certificate.save(certificate)
    if not steps:
        _show(solution, False, form, digits, output)


def _ridge(text: str | None, as_floats: bool) -> Any:
    if text is None or not as_floats:
        return text
    (cells,) = taken([gather_scalar(text, "ridge")], as_floats)
    return cells.values.item() if cells.is_array else cells.values[0]


def solve(
    matrix: options.MatrixSource,
    rhs: options.RhsSource = None,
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
    """A solution of Ax = y in any field, or the proof that there is none."""
    floats = float_rule(floats, as_floats)
    if rounded:
        refuse(steps=steps, certificate=certificate, field=field, method=method, digits=digits)
        rounding = Rounding.of("solve", floats, form, output)
        return rounding.run(taken(system(matrix, rhs, dialect, field), as_floats))
    form = results.worked_or_usual(form, output, steps, "solve")
    solver = results.solver_method(method, steps, results.COURSE_METHODS)
    A, y = taken(system(matrix, rhs, dialect, field), as_floats)
    if steps:
        method = "elimination" if method == "auto" else method
        explanation = exactrls.explain(A, y, field=field, method=method, floats=floats)
        results.emit_steps(explanation, form, output)
    try:
        solution = exactrls.solve(A, y, field=field, method=solver, floats=floats)
    except exactrls.InconsistentSystemError as error:
        if certificate is not None:
            error.certificate.save(certificate)
        if form is Form.json:
            document = {"x": None, "witness": results.texts(error.witness)}
            if (found := error.witness.field).symbolic:
                document["consistent_where"] = _texts(found, error.consistent_where)
                document["conditions"] = _texts(found, error.conditions)
            results.emit(form, output, json=lambda: document)
        if not steps and _has_exceptions(error.conditions, error.consistent_where):
            error.args = (f"{error}. {_SEE_CASES}",)
        raise
    if certificate is not None:
        solution.certificate.save(certificate)
    if not steps:
        _show(solution, True, form, digits, output)


def _has_exceptions(*expressions: tuple[Any, ...]) -> bool:
    """Whether some values of the symbols may have another answer."""
    return any(getattr(a, "free_symbols", None) for listed in expressions for a in listed)


def _show(
    solution: exactrls.Solution, exact: bool, form: Form, digits: int | None, output: str | None
) -> None:
    x = unwrap(solution.x)
    results.emit(
        form,
        output,
        text=lambda: _text(solution, exact, digits),
        json=lambda: _document(solution),
        csv=lambda: tables.csv_text(tables.matrix_cells(x, digits)),
        latex=lambda: tables.matrix_latex(x, digits),
    )


def _rss(solution: exactrls.Solution) -> list[Any]:
    rss = solution.rss
    return unwrap(rss).entries() if isinstance(rss, exactrls.Vector) else [solution.field(rss)]


def _has_ridge(solution: exactrls.Solution) -> bool:
    return problem_of(solution).ridge is not None


def _texts(field: exactrls.Field, expressions: tuple[Any, ...]) -> list[str]:
    return [field.format(field(expression)) for expression in expressions]


def _document(solution: exactrls.Solution) -> dict[str, Any]:
    field, single = solution.field, isinstance(solution.x, exactrls.Vector)
    rss = list(map(field.format, _rss(solution)))
    where = {"consistent_where": _texts(field, solution.consistent_where)} if field.symbolic else {}
    return {
        "x": results.texts(solution.x),
        "rank": solution.rank,
        "rss": rss[0] if single else rss,
        "is_consistent": solution.is_consistent,
        **where,
        **({"ridge": field.format(field(solution.ridge))} if _has_ridge(solution) else {}),
        "nullspace": results.texts(solution.nullspace),
    } | results.provenance(field, solution.certificate)


def _ridge_text(solution: exactrls.Solution, digits: int | None) -> str:
    x, field = unwrap(solution.x), solution.field
    columns, ridge = counted(x.shape[0], "column"), number_text(field, field(solution.ridge))
    rss = ", ".join(number_text(field, a, digits) for a in _rss(solution))
    lines = [
        f"Ridge solution x{results.over(field)}, rank {solution.rank} of {columns}",
        "",
        *tables.matrix_text(x, digits),
        "",
        f"It is the one x that minimizes ‖y − Ax‖² + λ‖x‖², for λ = {ridge}.",
        f"Residual sum of squares: {rss}",
    ]
    checked = checked_sentences(solution, ["the normal equations with the ridge"])
    return results.with_remarks(lines, solution.certificate, checked)


def _text(solution: exactrls.Solution, exact: bool, digits: int | None) -> str:
    x, field = unwrap(solution.x), solution.field
    m, free = x.shape[0], x.shape[0] - solution.rank
    if _has_ridge(solution):
        return _ridge_text(solution, digits)
    if solution.is_consistent:
        kind = "Solution"
    else:
        kind = "Least-squares solution" if field.definite else "A⁺y"
    lines = [
        f"{kind} x{results.over(field)}, rank {solution.rank} of {counted(m, 'column')}",
        "",
        *tables.matrix_text(x, digits),
        "",
    ]
    rss = ", ".join(number_text(field, a, digits) for a in _rss(solution))
    lines.append(
        "Ax = y exactly."
        if solution.is_consistent
        else f"No x has Ax = y{unless(solution.consistent_where)}. Residual sum of squares: {rss}"
    )
    if free:
        shortest = " This is the shortest." if field.definite else ""
        lines.append(f"The solution is not unique: every x + Nt fits as well.{shortest}")
        if m * free <= _LARGEST_SHOWN:
            lines += [
                "The null space has the basis N:",
                "",
                *tables.matrix_text(unwrap(solution.nullspace), digits),
            ]
        else:
            lines.append(f"The null space basis N is {m}×{free}; --format json has it.")
    least_norm = ["the least norm"] if free and field.definite else []
    checked = checked_sentences(
        solution, ["Ax = y"] if exact else ["the normal equations", *least_norm]
    )
    text = results.with_remarks(lines, solution.certificate, checked)
    has_exceptions = _has_exceptions(solution.certificate.conditions, solution.consistent_where)
    return f"{text}\n{_SEE_CASES}" if has_exceptions else text
