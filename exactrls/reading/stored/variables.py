"""Choosing one of the named variables in a file."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from exactrls.errors import InputError, printable, quoted
from exactrls.reading.sources import Source

_LISTED = 20
_MATLAB_NUMBERS = r"double|single|logical|sparse|u?int(8|16|32|64)"
_MATLAB_OTHERS = {"char": "text", "cell": "a cell array", "struct": "a struct"}


class Variable(NamedTuple):
    """`instead` says what it holds, if that is not a matrix of numbers: "text", "a struct"."""

    name: str
    instead: str | None = None


def by_shape(name: str, shape: Sequence[int]) -> Variable:
    return Variable(name, f"an array of {len(shape)} dimensions" if len(shape) > 2 else None)


def matlab_variable(name: str, shape: Sequence[int], kind: str) -> Variable:
    if re.fullmatch(_MATLAB_NUMBERS, kind):
        return by_shape(name, shape)
    return Variable(name, _MATLAB_OTHERS.get(kind, f"an object of the class {quoted(kind)}"))


def chosen(source: Source, variables: Sequence[Variable]) -> str:
    """The name that was asked for, or else that of the only matrix."""
    label, name = source.label, source.take_variable()
    if not variables:
        raise InputError(f"{label} holds no variables")
    if name is None:
        name = _only_matrix(source, variables)
    found = [variable for variable in variables if variable.name == name]
    if not found:
        names = _listed([quoted(variable.name) for variable in variables])
        raise InputError(f"{label} has no variable {quoted(name)}, only {names}")
    if len(found) > 1:
        raise InputError(f"{label} has the variable {quoted(name)} more than once")
    if found[0].instead:
        raise InputError(f"{place_of(source, name)} holds {found[0].instead}, not a matrix")
    return name


def place_of(source: Source, name: str) -> str:
    return f"{source.label}, variable {quoted(name)}"


def _only_matrix(source: Source, variables: Sequence[Variable]) -> str:
    label = source.label
    matrices = list(dict.fromkeys(name for name, instead in variables if not instead))
    others = _listed([f"{quoted(name)} ({instead})" for name, instead in variables if instead])
    if not matrices:
        raise InputError(f"{label} holds no matrix of numbers, only {others}")
    if len(matrices) > 1:
        raise InputError(
            f"{label} has the variables {_listed(list(map(quoted, matrices)))}; pick one with "
            f"FILE:NAME, as in FILE:{printable(matrices[0][:63])}, or with variable= in read_matrix"
        )
    if others:
        source.notes.append(f"{label}: read {quoted(matrices[0])}, and left out {others}")
    return matrices[0]


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _LISTED:,} more" if len(items) > _LISTED else ""
    return ", ".join(items[:_LISTED]) + more
