"""From a file or standard input to bytes, and from bytes to text."""

from __future__ import annotations

import codecs
import gzip
import io
import mmap
import os
import re
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import IO

from exactrls.errors import InputError, printable, quoted
from exactrls.files import FilePath
from exactrls.limits import MAX_UNPACKED_BYTES

GZIP = b"\x1f\x8b"
_HEAD = 1 << 14
_MAPPED = 1 << 25  # The bytes from which a file is mapped into memory, and not read.
_MARKS = {  # UTF-32's begins like UTF-16's, so it goes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class Dialect:
    """What the user has said about how a file is written. None leaves it to be detected."""

    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        decimal = {"comma": ",", "point": ".", "dot": "."}.get(str(self.decimal), self.decimal)
        separator = _SEPARATORS.get(str(self.separator), self.separator)
        if decimal not in (None, ".", ","):
            raise InputError(f'the decimal mark must be "." or ",", not {quoted(decimal)}')
        if separator is not None and (
            len(str(separator)) != 1 or str(separator) in '"\r\n0123456789'
        ):
            names = "comma, semicolon, tab or space"
            raise InputError(
                f"the separator must be one character or {names}, not {quoted(separator)}"
            )
        try:
            "a".encode(self.encoding or "ascii")
        except (LookupError, TypeError, ValueError):
            raise InputError(f"unknown encoding {quoted(self.encoding)}") from None
        object.__setattr__(self, "decimal", decimal)
        object.__setattr__(self, "separator", separator)


@dataclass
class Source:
    """Some input whose form is not yet known, and what the caller knows about it.

    `content` is a string, or a file's bytes, unpacked. `letters` says that words are entries,
    as symbols are. `wanted` is a name that a table's header should have. `notes` collects
    what is left out or assumed.
    """

    label: str
    content: str | bytes | mmap.mmap
    dialect: Dialect = Dialect()
    letters: bool = False
    wanted: str | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_file(
        cls, path: FilePath, dialect: Dialect, letters: bool = False, wanted: str | None = None
    ) -> Source:
        """The source for a file, or for standard input if the path is "-"."""
        path, dialect = located(path, dialect)
        label = label_of(path)
        with opened(path) as file:
            return cls(label, unpacked(_whole(file, path != "-"), label), dialect, letters, wanted)

    def take_variable(self) -> str | None:
        """The name that picks one of several matrices. If no form takes it, it is refused."""
        name, self.dialect = self.dialect.variable, replace(self.dialect, variable=None)
        return name

    @property
    def typed(self) -> bool:
        """Whether it was given as a string, and not as a file."""
        return isinstance(self.content, str)

    @property
    def data(self) -> bytes | mmap.mmap:
        """A file's bytes. Those of a large one are mapped into memory."""
        return b"" if isinstance(self.content, str) else self.content

    def starts_with(self, *signatures: bytes) -> bool:
        return self.data[: max(map(len, signatures))].startswith(signatures)

    @cached_property
    def text(self) -> str:
        """The text, with each line end as a line feed."""
        if isinstance(self.content, str):
            text = self.content.lstrip("\ufeff")
        else:
            text = decode(
                self.content[:], self.label, self.dialect.encoding, self.notes, self.wanted
            )
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

    @cached_property
    def head(self) -> str:
        """The start of the text, after any blanks: all that a form needs to recognise it."""
        return self.text.lstrip()[:_HEAD]


def _whole(file: IO[bytes], may_map: bool) -> bytes | mmap.mmap:
    if may_map:
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode) and status.st_size >= _MAPPED:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return file.read()


def located(path: FilePath, dialect: Dialect) -> tuple[str, Dialect]:
    """FILE:NAME taken apart, unless a file has that whole name."""
    label_of(path)
    file, _, name = os.fspath(path).rpartition(":")
    if not name or os.path.lexists(path) or not (file == "-" or os.path.isfile(file)):
        return os.fspath(path), dialect
    if dialect.variable not in (None, name):
        raise InputError(f"{label_of(path)} names another variable than {quoted(dialect.variable)}")
    return file, replace(dialect, variable=name)


def label_of(path: FilePath) -> str:
    """The file's name in messages. "-" is standard input."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    return "standard input" if path == "-" else printable(os.fspath(path))


@contextmanager
def opened(path: FilePath) -> Iterator[IO[bytes]]:
    label = label_of(path)
    if path == "-":
        yield sys.stdin.buffer
        return
    try:
        file = open(path, "rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{label}: cannot read the file ({reason})") from None
    with file:
        yield file


def unpacked(data: bytes | mmap.mmap, label: str) -> bytes | mmap.mmap:
    """The contents of a file that may be gzipped. It must not be empty."""
    if data[:2] == GZIP:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_UNPACKED_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{label}: the gzip file is damaged ({error})") from None
        if len(data) > MAX_UNPACKED_BYTES:
            raise InputError(f"{label} unpacks past the limit of {MAX_UNPACKED_BYTES:,} bytes")
    if not data:
        raise InputError(f"{label} is empty")
    return data


def marked_encoding(start: bytes) -> str | None:
    """The encoding that the first bytes show: by a byte-order mark, or by the zeros of UTF-16."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = start[:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) * 4 > len(start[:400]) and min(even, odd) * 4 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(
    data: bytes, label: str, encoding: str | None, notes: list[str], wanted: str | None = None
) -> str:
    """The text. A code page can only be guessed, so it gets a note. Digits are safe in any.

    A page in which the text has the `wanted` name is preferred.
    """
    name = encoding or marked_encoding(data)
    if name is None:
        try:
            name = "utf-8"
            data.decode(name)
        except UnicodeDecodeError:
            name = _page_with(wanted, data, _code_page(data))
            notes.append(
                f"{label} is not UTF-8; read as {name}. If names look wrong, pass --encoding"
            )
    try:
        text = data.decode(name)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(f"{label}, line {line}: the text is not {name}; pass --encoding") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        place = f"{label}, line {text[: text.index(chr(0))].count(chr(10)) + 1}"
        raise InputError(f"{place} has a NUL, so it is not text in {name}; see --encoding")
    return text


def _page_with(wanted: str | None, data: bytes, likeliest: str) -> str:
    for page in [likeliest, *_CODE_PAGES] if wanted else []:
        with suppress(UnicodeError):
            if str(wanted).casefold() in data[: 1 << 20].decode(page).casefold():
                return page
    return likeliest


def _code_page(data: bytes) -> str:
    """The Western page, unless another reads clearly better. A few accents do not decide."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:1000])
    matches = list(from_bytes(sample, cp_isolation=_CODE_PAGES))
    try:
        western = sample.decode("cp1252")
    except UnicodeDecodeError:
        return matches[0].encoding if matches else "cp1252"
    # Western words have an accent here and there. Other alphabets come out as runs of them.
    foreign = any(not any(c.isascii() for c in western[i : i + 3]) for i in range(len(western) - 2))
    # Central European letters come out as signs inside words. Beside a digit, a sign is a sign.
    stray = re.search("[A-Za-z][¹¼¾¿¥£]|[¹¼¾¿¥£][A-Za-zÀ-ÿ]", western) and any(
        match.encoding == "cp1250" for match in matches[:1]
    )
    return matches[0].encoding if matches and (foreign or stray) else "cp1252"
