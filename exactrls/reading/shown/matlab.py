"""Variables as MATLAB and Octave display them: `A =`, and then the value."""

from __future__ import annotations

import re
from typing import NamedTuple

from exactrls.errors import InputError, quoted
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.shown import console, matlab_value
from exactrls.reading.shown.console import Line
from exactrls.reading.sources import Source

NAME = "MATLAB or Octave display"

_ASSIGNED = re.compile(r"\s*([A-Za-z_][\w.]*)(\(:,:(?:,\d+)+\))? ?=(.*)")


class _Variable(NamedTuple):
    """`lines` begin with what follows the equals sign on its own line, if anything does."""

    name: str
    heading: Line
    lines: list[Line]


def evidence(source: Source) -> Evidence:
    lines = console.opening(source)
    if not lines:
        return Evidence.NONE
    if not _ASSIGNED.match(lines[0].text):
        prompted = source.head.startswith((">> ", "octave:")) and _is_row(lines[0])
        return Evidence.MARK if prompted or matlab_value.is_mark(lines[0]) else Evidence.NONE
    shown = False
    for _, heading, value in _variables(lines):
        if value and value[0].number == heading.number:
            if value[1:] and not matlab_value.is_size(value[0]):
                return Evidence.NONE  # "n = 5" is the title of a table.
            shown |= matlab_value.is_size(value[0]) or _is_row(value[0], most=1)
        elif value:
            shown |= matlab_value.is_size(value[0]) or matlab_value.is_mark(value[0])
            shown |= _is_row(value[0])
    return Evidence.MARK if shown else Evidence.NONE


def parse(source: Source) -> Cells:
    _, heading, lines = _chosen(_variables(console.transcript(source)), source)
    if "(:,:," in heading.text:
        raise heading.fault(source, "the array has more than 2 dimensions; display one slice")
    if not (lines := console.without_prompts(lines, source)):
        raise heading.fault(source, "no value follows")
    return matlab_value.parse(lines, source)


def _is_row(line: Line, most: int | None = None) -> bool:
    words = line.words
    return words[:most] == words and all(console.is_numeral(a.replace("*", "0")) for a in words)


def _variables(lines: list[Line]) -> list[_Variable]:
    """What comes before the first name, as `disp` prints it, has the name ""."""
    found: list[_Variable] = []
    for line in lines:
        if match := _ASSIGNED.match(line.text):
            if match[2] and found and found[-1].name == match[1]:  # Another slice of one array.
                found.pop()
            value = [Line(line.number, match[3])] if match[3].strip() else []
            found.append(_Variable(match[1], line, value))
        elif found:
            found[-1].lines.append(line)
        elif not console.is_prompt(line):
            found.append(_Variable("", line, [line]))
    return found


def _chosen(variables: list[_Variable], source: Source) -> _Variable:
    wanted = source.take_variable()
    fitting = [variable for variable in variables if wanted in (None, variable.name)]
    if len(fitting) == 1:
        return fitting[0]
    names = list(dict.fromkeys(variable.name for variable in variables))
    listed = ", ".join(quoted(name) if name else "one with no name" for name in names[:10])
    if not fitting:
        raise InputError(f"{source.label} has no variable {quoted(wanted)}; it has {listed}")
    if wanted is not None or len(names) == 1:
        again = fitting[1]
        raise again.heading.fault(source, f"{quoted(again.name)} is shown again; keep just one")
    raise InputError(
        f"{source.label} has {len(names)} variables ({listed}); "
        "choose one with variable=NAME, or with FILE:NAME on the command line"
    )
