"""exactrls stream"""

import io
import json
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import IO, Annotated, Any

import typer
from typer import Argument, Option

from exactrls import InputError, NoPseudoinverseError, RecursiveLeastSquares
from exactrls.cli import console, options, results
from exactrls.cli.options import Form
from exactrls.cli.running import note
from exactrls.display import number_text
from exactrls.errors import printable
from exactrls.fields.lookup import has_letters, named_field
from exactrls.fields.rational import Rationals
from exactrls.files import opened_in_place
from exactrls.locks import locked
from exactrls.matrix import unwrap
from exactrls.progress import reporting_to
from exactrls.reading import Cells
from exactrls.reading.cells import counted
from exactrls.reading.sources import Dialect, label_of, located, opened
from exactrls.solvers.methods import checked_method
from exactrls.writing import tables


def stream(
    table: Annotated[str, Argument(help="A file or a pipe. The last column is the target.")] = "-",
    window: Annotated[
        int | None, Option(min=1, metavar="N", help="Use only the last N rows.")
    ] = None,
    state: Annotated[
        str | None, Option(metavar="FILE", help="Resume from this file, and save to it at the end.")
    ] = None,
    forget_rows: Annotated[
        bool,
        Option("--forget-rows", help="Keep no rows in a new state file, so that it stays small."),
    ] = False,
    ridge: options.Ridge = None,
    field: options.FieldName = None,
    method: options.Method = "auto",
    form: options.Format = None,
    digits: options.Digits = None,
    output: options.Output = None,
    *,
    dialect: Dialect,
) -> None:
    """Update the solution a row at a time, and print it after each."""
    from exactrls.reading.streams import stream_rows

    form = results.chosen_form(form, output, results.USUAL, "stream")
    method = checked_method(method)
    if forget_rows and window:
        raise InputError("--window needs the rows, so it cannot go with --forget-rows")
    keep_rows = bool(window or (state and not forget_rows) or method == "greville")
    table, dialect = located(table, dialect)
    with _Interrupts() as interrupts, ExitStack() as stack:
        if state is not None:
            stack.enter_context(locked(state))
        model = _resumed(state, field, method, window)
        if ridge is not None:
            _check_ridge(ridge, field, model, state)
        letters = has_letters(field or (model and model.field))
        source, target = stack.enter_context(opened(table)), None
        is_heard = True
        try:
            for cells in stream_rows(source, label_of(table), dialect, letters, note):
                with interrupts.held(), reporting_to(None):
                    model = _with_row(model, cells, keep_rows, field, method, ridge)
                    while window and model.n_rows > window:
                        model.remove_oldest()
                # Not sooner, so that an input that is refused leaves an old output as it is.
                target = target or stack.enter_context(_target(output))
                if not (is_heard := _printed(target, _line(model, form, digits))):
                    break
        finally:
            with interrupts.held():
                if state is not None and model is not None:
                    model.save(state)
        if model is None:
            raise InputError(f"{label_of(table)} has no rows")
        if target is None:  # A resumed run had no rows, so no lines are its whole output.
            stack.enter_context(_target(output))
    if state is not None and not is_heard:
        raise InputError(
            f"the output was closed, so the stream stopped at {_place(cells)}; "
            f"{printable(state)} has the rows up to and including that one"
        )


def _resumed(
    state: str | None, field: str | None, method: str, window: int | None
) -> RecursiveLeastSquares | None:
    chosen = named_field(field)
    if state is None or not os.path.lexists(state):
        return None
    model, name = RecursiveLeastSquares.load(state), printable(state)
    rational = isinstance(chosen, Rationals) and isinstance(model.field, Rationals)
    if chosen not in (None, model.field) and not rational:
        raise InputError(f"{name} holds a model over {model.field.name}, not {field}")
    if method not in ("auto", model.method):
        raise InputError(f"{name} holds a model with the method {model.method}, not {method}")
    if window and not model.keep_rows:
        raise InputError(f"{name} holds no rows, and --window needs them")
    return model


def _check_ridge(
    ridge: str, field: str | None, model: RecursiveLeastSquares | None, state: str | None
) -> None:
    """Refuse, before any row is awaited, a ridge that is bad or is not that of the saved model."""
    asked = RecursiveLeastSquares(0, ridge=ridge, field=model.field if model else field)
    if model is not None and asked.ridge != model.ridge:
        held = number_text(model.field, model.field(model.ridge))
        raise InputError(
            f"{printable(str(state))} holds a model with the ridge {held}, not {printable(ridge)}"
        )


def _with_row(
    model: RecursiveLeastSquares | None,
    cells: Cells,
    keep_rows: bool,
    field: str | None,
    method: str,
    ridge: str | None,
) -> RecursiveLeastSquares:
    """The model, or a new one, after this row. So a first row that is refused saves nothing."""
    m = cells.shape[1] - 1
    if model is None:
        model = RecursiveLeastSquares(
            m, ridge=ridge, keep_rows=keep_rows, field=field, method=method
        )
    if m == 0 or m != model.n_columns:
        found = f"{_place(cells)} has {counted(m + 1, 'entry', 'entries')}"
        raise InputError(f"{found}, but a row and its target need {max(model.n_columns, 1) + 1}")
    values = list(cells.values[0]) if cells.is_array else cells.values
    target = Cells(cells.place(m), (1, 1), values[m:], "scalar", cells.field)
    model.add(replace(cells, shape=(1, m), values=values[:m]), target)
    return model


def _place(row: Cells) -> str:
    return row.place(0).rpartition(", column")[0]


def _printed(target: IO[str], line: str) -> bool:
    """Write a line, and say whether anyone still reads."""
    try:
        console.write(target, line + "\n")
    except OSError as error:
        if console.is_closed_pipe(error):
            return False
        raise
    return True


def _line(model: RecursiveLeastSquares, form: Form, digits: int | None) -> str:
    try:
        x: Any = unwrap(model.x).T
    except NoPseudoinverseError:
        x = None
    if form is Form.json:
        return json.dumps({"n_rows": model.n_rows, "rank": model.rank, "x": x and x.texts()[0]})
    if form is Form.csv:
        cells = [""] * model.n_columns if x is None else tables.matrix_cells(x, digits)[0]
        return tables.csv_text([[str(model.n_rows), str(model.rank), *cells]]).rstrip("\n")
    if form is Form.latex:
        shown = "--" if x is None else f"${tables.matrix_latex(x, digits)}$"
        return rf"{model.n_rows} & {model.rank} & {shown} \\"
    shown = (
        "no pseudoinverse"
        if x is None
        else "x = " + "  ".join(number_text(x.field, a, digits) for a in x.entries())
    )
    return f"{counted(model.n_rows, 'row')}, rank {model.rank}: {shown}"


@contextmanager
def _target(output: str | None) -> Iterator[IO[str]]:
    if output in (None, "-"):
        yield sys.stdout
    else:
        with io.TextIOWrapper(opened_in_place(str(output)), "utf-8") as file:
            yield file


class _Interrupts:
    """Ctrl-C, SIGTERM and a hang-up end the stream between rows, so that a whole state is saved."""

    _NAMES = "SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"

    def __enter__(self) -> "_Interrupts":
        self._holding, self._pending = False, 0
        numbers = (getattr(signal, name) for name in self._NAMES if hasattr(signal, name))
        self._previous = {
            number: signal.signal(number, self._handle)
            for number in numbers
            if signal.getsignal(number) is not signal.SIG_IGN  # As `nohup` asks.
        }
        return self

    def __exit__(self, *failure: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def _handle(self, number: int, frame: object) -> None:
        self._pending = number
        if not self._holding:
            self._stop()

    def _stop(self) -> None:
        number, self._pending, self._holding = self._pending, 0, True
        raise typer.Exit(128 + number)

    @contextmanager
    def held(self) -> Iterator[None]:
        self._holding = True
        yield
        self._holding = False
        if self._pending:
            self._stop()
