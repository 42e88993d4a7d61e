"""exactrls exercise"""

from typing import Annotated, Any

from typer import Argument, Option

import exactrls
from exactrls.cli import options, results
from exactrls.cli.options import Form
from exactrls.cli.running import note
from exactrls.errors import InputError
from exactrls.kernels import hstack
from exactrls.matrix import unwrap
from exactrls.teaching.topics import TOPICS
from exactrls.writing import tables

TOPIC_HELP = ", ".join(TOPICS) + "."


def exercise(
    n: Annotated[int | None, Argument(help="The number of rows. A topic has a default.")] = None,
    m: Annotated[int | None, Argument(help="The number of columns.")] = None,
    topic: Annotated[str | None, Option(metavar="NAME", help=TOPIC_HELP)] = None,
    rank: Annotated[
        int | None, Option(metavar="R", help="By default the topic's, or one short of full.")
    ] = None,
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
    if topic is not None and method != "auto":
        raise InputError("a topic has its own method, so leave out --method")
    problem = exactrls.exercise(n, m, topic=topic, rank=rank, seed=seed)
    if seed is None:
        note(f"--seed {problem.seed} gives this exercise again")
    A, y = problem.matrix, problem.rhs
    if steps:
        worked = problem.explanation if topic else exactrls.explain(A, y, method=method)
        results.emit_steps(worked, form, output)
        return

    def document() -> dict[str, Any]:
        stated = {
            "matrix": results.texts(A),
            "rhs": None if y is None else results.texts(y),
            "rank": problem.rank,
            "seed": problem.seed,
        }
        if topic is None:
            X = exactrls.pinv(A, method=method)
            return stated | {"answer": {"pinv": results.texts(X), "x": results.texts(X @ y)}}
        key = problem.answer
        return stated | {
            "topic": topic,
            "answer": key if isinstance(key, str) else results.texts(key),
        }

    results.emit(
        form,
        output,
        json=document,
        csv=lambda: tables.csv_text(hstack(*(unwrap(a) for a in (A, y) if a is not None)).texts()),
        **{name: getattr(problem, f"to_{name}") for name in results.WORKED},
    )
