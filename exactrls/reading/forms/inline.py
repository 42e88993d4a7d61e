"""A matrix typed as text: "1 2; 3/4 0.5", "[1 2; 3 4]" or "[[1, 2], [3, 4]]"."""

import re

from exactrls.errors import InputError
from exactrls.notation.parser import split_outside_brackets
from exactrls.reading.cells import Cells, from_rows


def parse_inline(text: str, label: str) -> Cells:
    """Semicolons or line ends part the rows. Commas part the entries, or else spaces do."""
    body = re.sub(r"\]\s*[,;]?\s*\[", ";", text.strip())
    for _ in range(2):
        if body.startswith("[") and body.endswith("]"):
            body = body[1:-1].strip()
    lines = [line.strip() for line in re.split(r"[;\r\n]", body) if line.strip()]
    if not lines:
        raise InputError(f"{label} is empty")
    separator = "," if any(len(split_outside_brackets(line, ",")) > 1 for line in lines) else None
    return from_rows(label, [split_outside_brackets(line, separator) for line in lines], "either")
