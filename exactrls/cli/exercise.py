"""exactrls exercise"""

from typing import Annotated, Any

from typer import Argument, Option

import exactrls
from exactrls.cli import options, results
from exactrls.cli.options import Form
from exactrls.cli.running import note
from exactrls.kernels import hstack
from exactrls.matrix import unwrap
from exactrls.writing import tables


def exercise(
    n: Annotated[int, Argument(help="The number of rows.")],
    m: Annotated[int, Argument(help="The number of columns.")],
    rank: Annotated[int | None, Option(metavar="R", help="By default, one short of full.")] = None,
    seed: Annotated[
        int | None, Option(metavar="S", help="The same seed gives the same problem.")
    ] = None,
    steps: options.Steps = False,
    method: options.Method = "auto",
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """A problem with small integer entries and a tidy answer."""
    form = results.chosen_form(form, output, results.WORKED if steps else tuple(Form), "--steps")
    problem = exactrls.exercise(n, m, rank=rank, seed=seed)
    if seed is None:
        note(f"--seed {problem.seed} gives this exercise again")
    if steps:
        results.emit_steps(
            exactrls.explain(problem.matrix, problem.rhs, method=method), form, output
        )
        return
    A, y = problem.matrix, problem.rhs

    def document() -> dict[str, Any]:
        X = exactrls.pinv(A, method=method)
        return {
            "matrix": results.texts(A),
            "rhs": results.texts(y),
            "rank": problem.rank,
            "seed": problem.seed,
            "answer": {"pinv": results.texts(X), "x": results.texts(X @ y)},
        }

    results.emit(
        form,
        output,
        json=document,
        csv=lambda: tables.csv_text(hstack(unwrap(A), unwrap(y)).texts()),
        **{name: getattr(problem, f"to_{name}") for name in results.WORKED},
    )
