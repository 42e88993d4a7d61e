"""A matrix typed as text: "1 2; 3/4 0.5", "[1 2; 3 4]" or "[[1, 2], [3, 4]]"."""

import re

from exactrls.errors import InputError
from exactrls.notation.parser import split_outside_brackets
from exactrls.reading.cells import Cells, from_rows
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source

NAME = "typed text"


def evidence(source: Source) -> Evidence:
    line = source.text.strip()
    parts = [part.split() for part in line.split(";") if part.strip()] if "\n" not in line else []
    rows = len(parts) > 1 and all(len(part) > 1 for part in parts)
    fits = source.typed or line[:1] + line[-1:] == "[]" or (rows and not source.dialect.separator)
    return Evidence.SHAPE if fits else Evidence.NONE


def parse(source: Source) -> Cells:
    """Semicolons or line ends part the rows. Commas part the entries, or else spaces do."""
    text, label = source.text, source.label
    if source.dialect.decimal == ",":
        text = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)
    body = re.sub(r"\]\s*[,;]?\s*\[", ";", text.strip())
    for _ in range(2):
        if body.startswith("[") and body.endswith("]"):
            body = body[1:-1].strip()
    lines = [line.strip() for line in re.split(r"[;\r\n]", body) if line.strip()]
    if not lines:
        raise InputError(f"{label} is empty")
    separator = "," if any(len(split_outside_brackets(line, ",")) > 1 for line in lines) else None
    return from_rows(label, [split_outside_brackets(line, separator) for line in lines], "either")
