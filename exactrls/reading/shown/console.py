"""The lines that a console shows: prompts, and between them the output."""

from __future__ import annotations

import re
from typing import NamedTuple

from exactrls.errors import InputError, quoted
from exactrls.reading.printed.entries import shortened
from exactrls.reading.sources import Source

UNSIGNED = r"(?:(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d{1,6}|/\d++)?|Inf|NaN|NA)"
"""A real number, as MATLAB, Octave and R write one."""

_NUMBER = re.compile(rf"[-+]?{UNSIGNED}(?:(?:[-+]{UNSIGNED})?i)?")
_PROMPT = re.compile(r"\s*(?:>{1,3}|K>>|julia>|octave(?::\d+)?>|(?:In |Out)\[\d+\]:)(?:\s|$)")
_PART = r"(?:[\d.][\d./ef+-]*+|inf|nan|na|\*)"
_PADDED = re.compile(rf"(?<!\S)(-?{_PART})(?: ++([-+]))? ++({_PART}\*?(?:im|i|j))(?!\S)", re.I)
_GAPS = {"..", "...", "…", "⋯", "⋮", "⋱", "......"}
_START, _END = 1 << 16, 1 << 10  # The characters at the ends of a text that show its form.


class Line(NamedTuple):
    number: int
    text: str

    @property
    def indent(self) -> int:
        return len(self.text) - len(self.text.lstrip())

    @property
    def words(self) -> list[str]:
        return self.text.split()

    def place(self, source: Source) -> str:
        return f"{source.label}, line {self.number}"

    def fault(self, source: Source, cause: str) -> InputError:
        return InputError(f"{self.place(source)}: {cause}")


def opening(source: Source) -> list[Line]:
    """The first lines of output. The last may be cut short."""
    lines = (line for line in _filled(source.text[:_START], 40) if not is_prompt(line))
    return [Line(number, _closed_up(text)) for number, text in lines]


def last_line(source: Source) -> str:
    lines = reversed(_filled(source.text[-_END:]))
    return next((line.text.strip() for line in lines if not is_prompt(line)), "")


def is_prompt(line: Line) -> bool:
    return _PROMPT.match(line.text) is not None


def transcript(source: Source) -> list[Line]:
    """Every line that is not blank, prompts too. A complex number is one word."""
    return [Line(number, _closed_up(text)) for number, text in _filled(source.text)]


def output(source: Source) -> list[Line]:
    """The output of the one command that has any."""
    return without_prompts(transcript(source), source)


def without_prompts(lines: list[Line], source: Source) -> list[Line]:
    """The lines of a single output, which must not be shortened."""
    kept = [k for k, line in enumerate(lines) if not is_prompt(line)]
    lines = lines[kept[0] : kept[-1] + 1] if kept else []
    for line in lines:
        if is_prompt(line):
            raise line.fault(source, "the output of a second command follows; keep just one")
        if not _GAPS.isdisjoint(line.words) or line.text.lstrip().startswith("[ reached "):
            raise shortened(line.place(source))
    return lines


def is_numeral(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def numerals(words: list[str], place: str) -> list[str]:
    """These words, each of which must be a number. A display holds no arithmetic."""
    for word in words:
        if not is_numeral(word):
            raise InputError(f"{place}: {quoted(word)} is not a number")
    return words


def _filled(text: str, most: int | None = None) -> list[Line]:
    return [Line(k, line) for k, line in enumerate(text.split("\n")[:most], 1) if line.strip()]


def _closed_up(text: str) -> str:
    """The line with the padding inside each complex number moved to its left: it ends as it did."""

    def close(match: re.Match[str]) -> str:
        real, sign, imaginary = match.groups("")
        signed = sign or real.endswith(("+", "-"))
        return (real + sign + imaginary).rjust(len(match[0])) if signed else match[0]

    return _PADDED.sub(close, text) if "i" in text or "j" in text else text
