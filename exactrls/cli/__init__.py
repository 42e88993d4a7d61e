"""The command line. Each command imports what it needs only when it runs, to start quickly."""

import signal
from typing import Annotated

import typer

import exactrls
from exactrls.cli import (
    audit,
    cases,
    console,
    elimination,
    exercise,
    fit,
    lstsq,
    mark,
    orthogonal,
    pinv,
    read,
    stream,
    verify,
    web,
    worksheet,
)
from exactrls.cli.running import command

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

# With unknown options let through, a matrix such as "-1 2; 3 4" can begin with a minus sign.
_WITH_MATRIX = {"ignore_unknown_options": True}
app.command(context_settings=_WITH_MATRIX)(command(pinv.pinv))
app.command(context_settings=_WITH_MATRIX)(command(lstsq.lstsq))
app.command(context_settings=_WITH_MATRIX)(command(lstsq.solve))
app.command(context_settings=_WITH_MATRIX)(command(cases.cases))
app.command(context_settings=_WITH_MATRIX)(command(elimination.rref))
app.command(context_settings=_WITH_MATRIX)(command(elimination.inv))
app.command(context_settings=_WITH_MATRIX)(command(elimination.det))
app.command(context_settings=_WITH_MATRIX)(command(elimination.rank))
app.command(context_settings=_WITH_MATRIX)(command(elimination.nullspace))
app.command(context_settings=_WITH_MATRIX)(command(elimination.subspaces))
app.command(context_settings=_WITH_MATRIX)(command(orthogonal.project))
app.command(context_settings=_WITH_MATRIX)(command(orthogonal.qr))
app.command()(command(fit.fit))
app.command()(command(stream.stream))
app.command(context_settings=_WITH_MATRIX)(command(audit.audit))
app.command()(command(verify.verify))
app.command()(command(exercise.exercise))
app.command(context_settings=_WITH_MATRIX)(command(mark.mark))
app.command()(command(worksheet.worksheet))
app.command()(command(web.web))
app.command(context_settings=_WITH_MATRIX)(command(read.read))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"exactrls {exactrls.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Exact, certified pseudoinverses and least squares.

    The exit status is 0 when done, 1 for a mathematical "no", and 2 for bad input.
    """


def main() -> None:
    # FLINT holds Python's lock through a long call, so only the default action stops it at once.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    console.prepare()
    # On Windows, Typer would take "[1 2; 3 4]" for a pattern, and put a file's name in its place.
    app(prog_name="exactrls", windows_expand_args=False)
