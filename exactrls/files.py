"""Writing a file so that it is either whole or untouched."""

import errno
import json
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import IO, Any

from exactrls.errors import InputError, printable

FilePath = str | PathLike[str]

_STANDARD = {"/dev/stdin": 0, "/dev/stdout": 1, "/dev/stderr": 2}
_MOST_LINKS = 40


@contextmanager
def writing(path: FilePath) -> Iterator[None]:
    """Turn the system's refusal into an InputError that names the file."""
    try:
        yield
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{printable(str(path))}: cannot write the file ({reason})") from error


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Write beside the file and then rename, so a kill at any moment leaves the old or the new.

    A read-only file is refused. A device, a pipe or an open descriptor is appended to.
    """
    data = content.encode() if isinstance(content, str) else content
    with writing(path):
        if _is_stream(path):
            with opened_in_place(path) as file:
                file.write(data)
            return
        target = _replaceable(path)
        with _beside(target) as temporary:
            with open(temporary, "xb") as file:
                if target.exists():
                    os.chmod(temporary, target.stat().st_mode)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)


def require_writable(path: FilePath) -> None:
    """Raise InputError now if `write_atomically` would later. It tries, and changes nothing."""
    with writing(path):
        if (descriptor := descriptor_of(path)) is not None:
            os.write(descriptor, b"")
        elif not _is_stream(path):  # To open and close a named pipe would end its reader.
            with _beside(_replaceable(path)) as temporary:
                temporary.touch(exist_ok=False)


def opened_in_place(path: FilePath) -> IO[bytes]:
    """The file, emptied. But a name such as /dev/stdout goes on after what is there already."""
    descriptor = descriptor_of(path)
    if descriptor is None:
        return open(path, "wb")
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError, ValueError):
            stream.flush()
    return open(descriptor, "ab", closefd=False)


def descriptor_of(path: FilePath) -> int | None:
    """The open descriptor that a name such as /dev/stdout or /dev/fd/3 stands for, if it does."""
    name = os.fspath(path)
    with suppress(OSError, ValueError):  # It is not a link.
        for _ in range(_MOST_LINKS):
            folder = os.path.realpath(os.path.dirname(name))
            name = os.path.join(folder, os.path.basename(name))
            if name in _STANDARD:
                return _STANDARD[name]
            if match := re.fullmatch(rf"/(?:dev|proc/{os.getpid()})/fd/([0-9]{{1,9}})", name):
                return int(match[1])
            name = os.path.join(folder, os.readlink(name))
    return None


def _is_stream(path: FilePath) -> bool:
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return special or descriptor_of(path) is not None


def _replaceable(path: FilePath) -> Path:
    """The file behind any links. A rename would not ask whether we may change it, so ask here."""
    target = Path(os.path.realpath(path))
    with suppress(FileNotFoundError):
        if not stat.S_IMODE(target.stat().st_mode) & 0o222:  # The system would let root through.
            raise PermissionError(errno.EACCES, "it is read-only")
        os.close(os.open(target, os.O_WRONLY))
    return target


@contextmanager
def _beside(target: Path) -> Iterator[Path]:
    temporary = target.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        yield temporary
    finally:
        temporary.unlink(missing_ok=True)


def json_text(document: dict[str, Any]) -> str:
    """JSON that a person can read: a key to a line, and each row of a matrix on its own line."""

    def value(item: Any) -> str:
        if isinstance(item, list) and item and isinstance(item[0], list | dict):
            return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in item) + "\n  ]"
        return json.dumps(item, allow_nan=False)

    lines = (f"  {json.dumps(key)}: {value(item)}" for key, item in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
