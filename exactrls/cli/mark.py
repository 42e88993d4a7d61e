"""exactrls mark"""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Annotated

from typer import Argument, Exit, Option

import exactrls
from exactrls.cli import options, results
from exactrls.cli.arguments import is_file_name, system
from exactrls.cli.exercise import TOPIC_HELP
from exactrls.cli.options import Form
from exactrls.cli.running import note
from exactrls.errors import InputError, printable
from exactrls.fields.lookup import has_letters
from exactrls.reading.sources import Dialect, Source, located
from exactrls.teaching.topics import TOPICS, checked_topic


def mark(
    topic: Annotated[str, Argument(metavar="TOPIC", help=TOPIC_HELP)],
    matrix: options.MatrixSource,
    answer: Annotated[
        str,
        Option(metavar="X", help='A matrix, vectors, or words such as "no solution"; or a file.'),
        options.INPUT,
    ],
    rhs: Annotated[
        str | None, Argument(metavar="[RHS]", help="The right-hand side, if the topic has one.")
    ] = None,
    field: options.FieldName = None,
    floats: options.Floats = None,
    form: options.Format = None,
    output: options.Output = None,
    *,
    dialect: Dialect,
) -> None:
    """Whether an answer is right, and what is wrong with it if not."""
    form = results.chosen_form(form, output, (Form.text, Form.json), "mark")
    topic = checked_topic(topic)
    if answer == "-" and "-" in (matrix, rhs):
        raise InputError("only one argument can be standard input")
    A, *y = system(matrix, rhs, dialect, field, TOPICS[topic].has_rhs)
    given = _answer(answer, dialect, field)
    result = exactrls.mark(topic, A, *y, answer=given, field=field, floats=floats)
    results.emit(
        form,
        output,
        text=lambda: str(result),
        json=lambda: {"correct": result.correct, "feedback": result.feedback},
    )
    if not result:
        raise Exit(1)


def _answer(text: str, dialect: Dialect, field: str | None) -> object:
    """Text as it was typed, or what is in the file that it names."""
    from exactrls.reading.pipeline import read_cells
    from exactrls.teaching.attempts import LONGEST, is_written_out

    if text != "-" and not os.path.lexists(located(text, dialect)[0]):
        if is_file_name(text):
            raise InputError(f"{printable(text)}: no such file")
        if dialect == Dialect() or is_written_out(text):
            return text
        return read_cells(Source("your answer", text, dialect, has_letters(field))).told(note)
    source = Source.of_file(text, dialect, has_letters(field))
    with suppress(InputError):  # A binary file has no text.
        if len(source.data) <= LONGEST and is_written_out(
            written := replace(source, notes=[]).text
        ):
            return written
    return read_cells(source).told(note)
