"""Refusing, before any work, an output that would destroy a file or that cannot be written."""

import os
import stat
import sys
from collections.abc import Hashable, Mapping
from inspect import Parameter
from itertools import combinations, product
from typing import IO, Any, NamedTuple, get_args

from typer.models import ArgumentInfo, OptionInfo

from exactrls.cli.options import INPUT
from exactrls.errors import InputError, printable
from exactrls.files import descriptor_of, require_writable
from exactrls.locks import require_unlocked
from exactrls.reading.sources import Dialect, label_of, located


class _File(NamedTuple):
    """`identity` is the same under each name of a regular file, and None for a pipe or a device."""

    label: str
    identity: Hashable
    appended: bool = False


def check_targets(parameters: Mapping[str, Parameter], values: Mapping[str, Any]) -> None:
    """Raise InputError unless each output is a file of its own, and can be written.

    The inputs are a command's arguments, and the options marked INPUT. Its outputs are the other
    options that take a FILE.
    """
    inputs: list[_File] = []
    paths: dict[str, str] = {}
    for name, parameter in parameters.items():
        marks, value = get_args(parameter.annotation)[1:], values.get(name)
        if INPUT in marks or any(isinstance(mark, ArgumentInfo) for mark in marks):
            given = value if isinstance(value, list | tuple) else [value]
            inputs += [_input(text) for text in given if isinstance(text, str)]
        elif isinstance(value, str) and any(map(_takes_file, marks)):
            paths[name] = value
    outputs = []
    if paths.get("output", "-") == "-":
        paths.pop("output", None)
        outputs.append(_File("standard output", _of_stream(sys.stdout), appended=True))
    outputs += [_output(name, path) for name, path in paths.items()]
    for output, source in product(outputs, inputs):
        if output.identity and output.identity == source.identity:
            raise InputError(
                f"{output.label} is the same file as the input ({source.label}); "
                "write to another file"
            )
    for one, other in combinations(outputs, 2):
        if one.identity and one.identity == other.identity and not one.appended & other.appended:
            raise InputError(f"{one.label} and {other.label} are the same file; give each its own")
    for path in paths.values():
        require_writable(path)
        require_unlocked(path)


def _takes_file(mark: object) -> bool:
    return isinstance(mark, OptionInfo) and mark.metavar == "FILE"


def _input(text: str) -> _File:
    path = located(text, Dialect())[0]
    return _File(label_of(path), _of_stream(sys.stdin) if path == "-" else _of_file(path))


def _output(name: str, path: str) -> _File:
    label = f"--{name.replace('_', '-')} {printable(path)}"
    if (descriptor := descriptor_of(path)) is not None:
        return _File(label, _of_file(descriptor), appended=True)
    if os.path.exists(path) or "\0" in path:
        return _File(label, _of_file(path))
    place = os.path.realpath(path)
    if os.path.exists(place):  # Such as missing/../data.csv, which is where we would write.
        return _File(label, _of_file(place))
    return _File(label, place.casefold() if sys.platform in ("win32", "darwin") else place)


def _of_file(file: str | int) -> Hashable:
    try:
        status = os.stat(file)
    except (OSError, ValueError, OverflowError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _of_stream(stream: IO[str] | None) -> Hashable:
    try:
        return stream and _of_file(stream.fileno())
    except (OSError, ValueError):
        return None
