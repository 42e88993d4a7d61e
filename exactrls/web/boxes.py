"""From the boxes of the page to one problem. Each error names the box that it belongs beside."""

from __future__ import annotations

import base64
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from exactrls.errors import InputError, printable, quoted
from exactrls.fields.lookup import has_letters
from exactrls.kernels import Block
from exactrls.limits import MAX_PAGE_BYTES, MAX_PAGE_SIDE
from exactrls.matrix import Matrix, Vector, wrap
from exactrls.reading import Cells, gather_rhs, read
from exactrls.reading.augmented import read_augmented, sides
from exactrls.reading.cells import counted
from exactrls.reading.pipeline import read_cells
from exactrls.reading.sources import Source, unpacked

Request = Mapping[str, Any]
Box = Literal["matrix", "rhs", "field", "answer", "certificate"]


class Refused(Exception):
    """Bad input, with the box that has it."""

    def __init__(self, message: str, where: Box) -> None:
        super().__init__(message)
        self.where = where


class TooLarge(Exception):
    """The input is fine, but only the installed command can take it."""

    where: Box | None = None


@contextmanager
def blamed(box: Box) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise Refused(str(error), box) from None
    except TooLarge as error:
        error.where = box
        raise


@dataclass(frozen=True)
class Given:
    """A problem as it was read. `bar` counts the columns of A before a bar that was kept in it."""

    A: Block
    y: Block | None
    bar: int | None
    form: str
    notes: list[str]

    @property
    def matrix(self) -> Matrix:
        return wrap(self.A)

    @property
    def rhs(self) -> Matrix | Vector | None:
        return None if self.y is None else wrap(self.y, self.y.shape[1] == 1)


def text_of(request: Request, box: Box) -> str:
    text = request.get(box) or ""
    if not isinstance(text, str):
        raise Refused(f"expected text, not {type(text).__name__}", box)
    if len(text) > MAX_PAGE_BYTES:
        with blamed(box):
            raise TooLarge(f"the limit is {MAX_PAGE_BYTES:,} characters")
    return text


def field_of(request: Request) -> str | None:
    """The `field=` option. Without symbols the entries decide, so √2 and i are numbers too."""
    name = text_of(request, "field").strip()
    field = None if name in ("", "rationals") else name
    with blamed("field"):
        has_letters(field)
    return field


def file_of(request: Request, box: Box) -> tuple[str, bytes]:
    """The name and the bytes of the file that was dropped on a box."""
    try:
        name = printable(request["file"]["name"])
        data = base64.b64decode(request["file"]["base64"], validate=True)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise Refused("the file did not arrive whole", box) from None
    with blamed(box):
        data = unpacked(data, name)[:]
    if len(data) > MAX_PAGE_BYTES:
        raise TooLarge(f"{name} is past the limit of {MAX_PAGE_BYTES:,} bytes")
    return name, data


def problem(request: Request, rhs: Literal["needed", "optional", "unused", "barred"]) -> Given:
    """The problem in the boxes, or in a file. What follows a bar is the right-hand side.

    If `rhs` is "barred" it stays in A, and if it is "unused" it is left out, with a note.
    """
    field = field_of(request)
    letters = has_letters(field)
    label, content = (
        file_of(request, "matrix") if request.get("file") else ("A", text_of(request, "matrix"))
    )
    typed = text_of(request, "rhs").strip() if rhs in ("needed", "optional") else ""
    y: Cells | None = None
    with blamed("matrix"):
        source = Source(label, content, letters=letters)
        found, bar = read_augmented(source, rhs == "needed" and not typed)
        A, notes = _small(found.cells), list(found.notes)
        if found.names:
            notes.append(f"the columns are named {', '.join(map(quoted, found.names))}")
        if bar is not None and rhs != "barred":
            (A, y), bar = sides(A, bar), None
        if y is not None and rhs == "unused":
            y, notes = None, [*notes, "this task does not use what follows the bar"]
        blocks = _blocks([A] if y is None else [A, y], field, notes)
    with blamed("rhs"):
        if typed and y is not None:
            raise InputError("the matrix already has a right-hand side, after its bar")
        if typed:
            n, cells = A.shape[0], read_cells(Source("b", typed, letters=letters))
            has_rows = f"{label} has {counted(n, 'row')}"
            y = gather_rhs(_small(cells.told(notes.append)), "b", n, has_rows, field)
            blocks = _blocks([A, y], field, notes)
        if y is None and rhs == "needed":
            raise InputError(
                'the right-hand side is missing; type it here, or after a bar: "1 2 | 3; 4 5 | 6"'
            )
    once = list(dict.fromkeys(notes))
    return Given(blocks[0], None if y is None else blocks[1], bar, found.form, once)


def _blocks(cells: list[Cells], field: str | None, notes: list[str]) -> list[Block]:
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        blocks = list(read(cells, field, None))
    notes += [str(warning.message) for warning in caught or ()]
    return blocks


def _small(cells: Cells) -> Cells:
    n, m = cells.shape
    if max(n, m) > MAX_PAGE_SIDE:
        raise TooLarge(
            f"{cells.label} is {n}×{m}, and the limit is {MAX_PAGE_SIDE} rows and columns"
        )
    return cells
