"""A matrix typed as text: "1 2; 3/4 0.5", "[1 2; 3 4]" or "[[1, 2], [3, 4]]"."""

import re

from exactrls.errors import InputError
from exactrls.inputs.cells import Cells, from_rows


def parse_inline(text: str, label: str) -> Cells:
    """Semicolons or line ends part the rows. Commas part the entries, or else spaces do."""
    body = re.sub(r"\]\s*[,;]?\s*\[", ";", text.strip())
    for _ in range(2):
        if body.startswith("[") and body.endswith("]"):
            body = body[1:-1].strip()
    lines = [line.strip() for line in re.split(r"[;\r\n]", body) if line.strip()]
    if not lines:
        raise InputError(f"{label} is empty")
    separator = "," if any(len(_split(line, ",")) > 1 for line in lines) else None
    return from_rows(label, [_split(line, separator) for line in lines], "either")


def _split(line: str, separator: str | None) -> list[str]:
    """Split like `str.split`, but not inside parentheses."""
    entries: list[list[str]] = []
    depth = 0
    for piece in line.split(separator):
        if depth <= 0:
            entries.append([])
        entries[-1].append(piece)
        depth += piece.count("(") - piece.count(")")
    return [(separator or " ").join(pieces).strip() for pieces in entries]
