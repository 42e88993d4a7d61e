"""A table's rows one at a time, as they arrive through a pipe or from a file of any length."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import IO, Any

from exactrls.errors import InputError
from exactrls.reading.cells import Cells
from exactrls.reading.pipeline import form_of, read_cells
from exactrls.reading.sources import GZIP, Dialect, Source, decode, marked_encoding, unpacked
from exactrls.reading.tables import delimited, numerals
from exactrls.reading.tables.assembly import NIST, TextTable, filled_columns
from exactrls.reading.tables.columns import Table
from exactrls.reading.tables.labels import is_year
from exactrls.reading.tables.layout import SAMPLE
from exactrls.reading.tables.splitting import Row

_CHUNK = 1 << 16
_HELD = 1 << 24  # The bytes up to which a file is read whole. A longer one goes as a pipe does.
Note = Callable[[str], None]


def stream_rows(
    file: IO[bytes], label: str, dialect: Dialect, letters: bool, note: Note
) -> Iterator[Cells]:
    """Each row as 1×m cells. A bad line raises in its turn."""
    source = Source(label, b"", dialect, letters)
    if file.seekable():
        start = file.tell()
        size = file.seek(0, io.SEEK_END) - start
        file.seek(start)
        if 0 < size <= _HELD:
            return _from_file(file.read(), source, note)
    return _from_pipe(file, source, note)


def _from_file(data: bytes, source: Source, note: Note) -> Iterator[Cells]:
    """What any other command reads. If that fails, the rows before the fault come first."""
    try:
        cells = _whole(data, source, note)
    except InputError:
        yield from _from_pipe(io.BytesIO(data), source, note)
        raise
    yield from _each_row(cells)


def _whole(data: bytes, source: Source, note: Note) -> Cells:
    return read_cells(replace(source, content=unpacked(data, source.label), notes=[])).told(note)


def _each_row(cells: Cells) -> Iterator[Cells]:
    n, m = cells.shape
    for i in range(n):
        values = cells.values[i : i + 1] if cells.is_array else cells.values[i * m : (i + 1) * m]
        yield replace(cells.with_rows(i, values, 1), form="either")


def _from_pipe(file: IO[bytes], source: Source, note: Note) -> Iterator[Cells]:
    pipe = _Pipe(file, source)
    head = pipe.head()
    if head is None:
        if (data := pipe.everything()).strip():
            yield from _each_row(_whole(data, source, note))
        return
    table = TextTable(source, head, pipe.rest())
    reader, told = _RowReader(table.sample(), source.letters), set[str]()

    def tell() -> None:
        for text in source.notes + table.notes:
            if text not in told:
                told.add(text)
                note(text)
        source.notes.clear()
        table.notes.clear()

    for row in table.rows():
        cells = reader.read(row)
        tell()
        yield cells
    tell()


class _Pipe:
    """Lines of text from bytes that are taken as they arrive."""

    def __init__(self, file: Any, source: Source) -> None:
        self._source, self._read = source, getattr(file, "read1", file.read)
        self._taken: bytearray | None = bytearray()
        self._batches = self._decoded()
        self._line = 0

    def head(self) -> list[str] | None:
        """What has come by the first row of data. None if the input is to be read whole."""
        source, lines = self._source, list[str]()
        try:
            for batch in self._batches:
                lines += batch
                if lines and lines[0].startswith(NIST) and len(lines) < SAMPLE:
                    continue
                if len(lines) >= SAMPLE or _has_row(lines, source.letters):
                    text = "\n".join([*lines, ""]).encode()
                    seen = Source(source.label, text, replace(source.dialect, encoding=None))
                    seen.letters = source.letters
                    return lines if form_of(seen) is delimited else None
        except InputError:
            pass  # It is no text, or reading it whole will say what is wrong.
        return None

    def everything(self) -> bytes:
        return bytes(self._taken or b"") + b"".join(iter(lambda: self._read(_CHUNK), b""))

    def rest(self) -> Iterator[str]:
        self._taken = None
        return chain.from_iterable(self._batches)

    def _chunks(self) -> Iterator[bytes]:
        while chunk := self._read(_CHUNK):
            if self._taken is not None:
                self._taken += chunk
            yield chunk

    def _decoded(self) -> Iterator[list[str]]:
        """The whole lines in each chunk."""
        ends, unfinished = io.IncrementalNewlineDecoder(None, translate=True), ""
        for text in self._texts():
            *lines, unfinished = (unfinished + ends.decode(text.replace("\ufeff", ""))).split("\n")
            self._line += len(lines)
            yield lines
        if unfinished := unfinished.rstrip("\x1a\0"):
            yield [unfinished]

    def _texts(self) -> Iterator[str]:
        source, chunks, start = self._source, self._chunks(), b""
        while len(start) < 8 and b"\n" not in start and (more := next(chunks, b"")):
            start += more
        encoding = source.dialect.encoding or marked_encoding(start)
        if start.startswith(GZIP) or (encoding is None and b"\0" in start):
            raise InputError(f"{source.label} is not text")
        chunks = chain([start], chunks)
        if encoding is None:
            yield from map(self._guessed, _ending_at_lines(chunks))
            return
        try:
            yield from codecs.iterdecode(chunks, encoding)
        except UnicodeError:
            place = f"{source.label}, after line {self._line}"
            raise InputError(f"{place}: the text is not {encoding}; pass --encoding") from None

    def _guessed(self, data: bytes) -> str:
        try:
            return data.decode()
        except UnicodeDecodeError:
            return decode(data, self._source.label, None, self._source.notes)


def _ending_at_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same bytes, in pieces that cut no character in two."""
    left = b""
    for chunk in chunks:
        left += chunk
        end = max(left.rfind(b"\n"), left.rfind(b"\r")) + 1
        yield left[:end]
        left = left[end:]
    yield left


def _has_row(lines: list[str], letters: bool) -> bool:
    """Whether a row of data has come, and no quoted cell is waiting for its end."""
    text = re.sub(r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"', "q", "\n".join(lines))
    whole, *_ = re.split(r'(?m)^.*(?<![^\n,;|\t])"(?!\t)', text, maxsplit=1)
    return any(_is_data(line, letters) for line in whole.split("\n"))


def _is_data(line: str, letters: bool) -> bool:
    """Whether a line is a row, whatever parts it. A title has no number in a cell of its own."""
    words = [word.strip('"') for word in re.split(r"[\s,;|]+", line) if word]
    if not words or Row(0, words, line).is_marked:
        return False
    cells = [cell.strip('" ') for cell in re.split(r"[\t,;|]|  ", line) if cell.strip()]
    numbers = list(filter(numerals.is_number, words))
    if len(numbers) > 1 and all(map(is_year, numbers)):  # The next line shows if these are names.
        return False
    mostly = 2 * len(numbers) > len(words)
    return letters or mostly or (len(cells) > 1 and any(map(numerals.is_number, cells)))


class _RowReader:
    """Reads each row beside a few earlier cells, which stand for all that came before."""

    def __init__(self, sample: Table, letters: bool) -> None:
        self._filled = filled_columns(sample.columns, sample.names)
        names = sample.names and [sample.names[j] for j in self._filled]
        self._table = replace(
            sample, names=names, columns=[sample.columns[j] for j in self._filled]
        )
        self._kept = self._table.matrix_columns(letters) if sample.lines else []
        self._empty = [j for j, column in enumerate(sample.columns) if not any(column)]
        self._empty = [j for j in self._empty if j not in [self._filled[k] for k in self._kept]]
        self._shown: list[dict[str, str]] = [{} for _ in self._filled]
        self._doubtful: dict[int, tuple[int, str, str]] = {}
        for cells in zip(*self._table.columns, strict=True):
            self._learn(cells)

    def _learn(self, cells: Sequence[str]) -> None:
        """Keep each cell that tells something new of its column's decimal mark."""
        for j in self._kept:
            if (evidence := numerals.mark_evidence(cells[j])) not in self._shown[j]:
                self._shown[j][evidence] = cells[j]
                columns = [list(shown.values()) for shown in self._shown]
                self._table = replace(self._table, columns=columns)

    def read(self, row: Row) -> Cells:
        if late := [j + 1 for j in self._empty if numerals.is_number(row.cells[j])]:
            raise InputError(
                f"{self._table.label}, line {row.line}: column {late[0]} has a value, but was left "
                "out as empty in the first rows; give the table as a file"
            )
        cells = [row.cells[j] for j in self._filled]
        before, kept = self._table, self._kept
        self._learn(cells)
        table = self._table
        if table is not before:
            self._confirm(row.line)
        table.lines = [row.line]
        values = [table.entries(j, [0], [cells[j]], None)[0] for j in kept]
        for j, text in zip(kept, values, strict=True):
            if j not in self._doubtful and numerals.mark_evidence(cells[j]).startswith("either"):
                self._doubtful[j] = row.line, cells[j], text
        place = replace(table).place  # A copy keeps this row's line.
        shape = 1, len(kept)
        return Cells(table.label, shape, values, "either", locate=lambda _, k: place(0, kept[k]))

    def _confirm(self, latest: int) -> None:
        """Check that what could be read in two ways still reads as it did."""
        for j, (line, cell, text) in self._doubtful.items():
            earlier = replace(self._table, lines=[line])
            if earlier.plain_texts(j, [0], [cell]) != [text]:
                raise InputError(
                    f"{earlier.place(0, j)}: was read as {text}, but line {latest} shows the "
                    "other decimal mark; pass --decimal"
                )
