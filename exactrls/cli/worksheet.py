"""exactrls worksheet"""

from functools import partial
from typing import Annotated

from typer import Argument, Option

import exactrls
from exactrls.cli import options, results
from exactrls.cli.exercise import TOPIC_HELP
from exactrls.cli.running import note


def worksheet(
    topics: Annotated[
        list[str] | None, Argument(metavar="[TOPIC]...", help=f"{TOPIC_HELP} By default, all.")
    ] = None,
    count: Annotated[
        int | None, Option(metavar="N", help="How many exercises. By default, one for each topic.")
    ] = None,
    seed: Annotated[
        int | None, Option(metavar="S", help="The same seed gives the same set.")
    ] = None,
    key: Annotated[
        str | None, Option(metavar="FILE", help="Write the worked answers to this file.")
    ] = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """A set of exercises to hand out, and its key apart."""
    sheet_form = results.chosen_form(form, output, results.WORKED, "worksheet")
    sheet = exactrls.worksheet(" ".join(topics) if topics else None, count=count, seed=seed)
    if seed is None:
        note(f"--seed {sheet.seed} gives this worksheet again")
    results.emit_steps(sheet, sheet_form, output)
    if key is not None:
        writers = {name: partial(getattr(sheet, f"to_{name}"), key=True) for name in results.WORKED}
        results.emit(results.chosen_form(form, key, results.WORKED, "worksheet"), key, **writers)
