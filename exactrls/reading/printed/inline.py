"""A matrix typed as in MATLAB or Julia: "1 2; 3/4 0.5", "A = [1 2; 3 4];" or "(1, 2, 3)"."""

import re
from itertools import pairwise

from exactrls.errors import InputError, quoted
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.printed import brackets
from exactrls.reading.printed.entries import shortened
from exactrls.reading.printed.rows import split_rows
from exactrls.reading.printed.statement import matrix, opening, statement
from exactrls.reading.sources import Source

NAME = "typed text"

_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?")
_ONE_CELL = re.compile(r"[-+]?([0-9]{1,3}( [0-9]{3})+([.,][0-9]+)?|[0-9]+ [0-9]+/[0-9]+)")
_GROUPED = re.compile(r"[-+]?[0-9]{1,3}((,[0-9]{3})+(\.[0-9]+)?|(\.[0-9]{3})+,[0-9]+)")
_WORD = re.compile(r"(?<![\w.])(?!sqrt|cbrt|[ijI]\b)[^\W\d¼-¾⅐-⅞]|[\":%$€£]")
_NEXT_CELL = re.compile(r'[ \t]*[,;|]?[ \t]*[-+]?[0-9"]|[,|\t]')
_NUMPY_WIDTH = 75
_SHORT_LINE = 15  # No one sets NumPy's lines as narrow as this.


def evidence(source: Source) -> Evidence:
    start = opening(source)
    if source.typed and "\n" not in source.text.strip():
        return Evidence.SHAPE
    if start.startswith(("[", "(")) and _is_one_group(start):
        return Evidence.SHAPE
    return Evidence.SHAPE if ";" in start and _ends_rows(source, start) else Evidence.NONE


def has_word(text: str) -> bool:
    """Whether the text has something that only a table holds, such as a name or a unit."""
    return _WORD.search(text) is not None


def may_be_one_number(text: str) -> bool:
    """Whether a table could have this in one cell, as it could "1,5", "1 200" or "1 1/2"."""
    return any(pattern.fullmatch(text) for pattern in (_DECIMAL_COMMA, _ONE_CELL, _GROUPED))


def _is_one_group(start: str) -> bool:
    """A table may begin with a bracket too, as in "[kg],x" or "(1+2j) (3+4j)"."""
    try:
        end = next(brackets.groups(start, "")).end
    except InputError as error:
        return "no partner" not in str(error)
    if start[0] == "(" or end == len(start):
        return end == len(start)
    has_numbers = re.search(r"[0-9][ ,;\n]+[-+.0-9]", start[:end])
    return has_numbers is not None and not _NEXT_CELL.match(start, end)


def _ends_rows(source: Source, start: str) -> bool:
    """Whether the semicolons in bare text are ours, and not a table's."""
    lines = [line.strip().rstrip(";") for line in start.split("\n") if line.strip()]
    parts = [part.strip() for line in lines for part in line.split(";")]
    separator, inner = source.dialect.separator, {line.count(";") for line in lines}
    if separator == ";" or len(parts) < 2 or not all(parts):
        return False
    if has_word(start) and not source.letters:
        return False
    if separator in (",", " "):
        return True
    is_grid = len(lines) > 1 and len(inner) == 1 and inner != {0}
    if is_grid and any(map(_ONE_CELL.fullmatch, parts)):
        return False
    if all(len(part.split()) > 1 for part in parts[: max(2, len(parts) - 1)]):
        return True
    commas = {part.count(",") for part in parts}
    if is_grid or len(commas) > 1 or separator or source.dialect.decimal == ",":
        return False
    if len(lines) == 1:
        return all(len(part.split()) == 1 for part in parts)
    # In a file, "1,5;" on each line is a column with decimal commas.
    return min(commas) > 1 or (source.typed and (inner == {0} or commas == {1}))


def parse(source: Source) -> Cells:
    """Semicolons or line ends part the rows."""
    label = source.label
    body, mark, is_named = statement(source)
    content = brackets.inside(body, label)
    if body.startswith("[") and content is None:
        after = body[next(brackets.groups(body, label)).end :].lstrip(";\n ")
        raise InputError(f"{label}: {quoted(after)} follows the matrix; give one matrix alone")
    if content is not None and body[0] == "(" and not mark and _is_one_entry(content, source):
        content = None
    if content is None:
        lines = _bare_lines(source, body + mark)
        return matrix(source, split_rows(source, lines, bracketed=False))
    return matrix(source, split_rows(source, _lines(source, content, is_named), True), mark)


def _is_one_entry(content: str, source: Source) -> bool:
    """Whether parentheses hold arithmetic, as in "(1 + 2)" or "(1 -2)", and not a row."""
    if len(brackets.split(content, "[,;]", source.label)) > 1:
        return False
    return re.search(r"[0-9]\s+[0-9]", content) is None


def _bare_lines(source: Source, text: str) -> list[str]:
    dialect, label = source.dialect, source.label
    if dialect.separator == ";":
        return [text]
    lines = [line.strip() for line in re.split("[;\n]", text) if line.strip()]
    if source.typed or dialect.separator or "\n" in text or len(lines) < 2:
        return lines
    # A file of one line may be a table's row, with semicolons between its cells.
    if not any("," in line or len(line.split()) > 1 for line in lines):
        source.notes.append(
            f"{label} is one line, so it is read as one row; for a column, pass --separator ,"
        )
        return [" ".join(lines)]
    if dialect.decimal is None and all(map(_DECIMAL_COMMA.fullmatch, lines)):
        raise InputError(
            f"{label}: {quoted(text)} could be one row with decimal commas, or a row before each "
            "semicolon; pass --decimal , for the first or --separator , for the second"
        )
    return lines


def _lines(source: Source, content: str, is_named: bool) -> list[str]:
    """The rows between one pair of brackets."""
    label, has_semicolon = source.label, ";" in content
    if "[" in content:
        raise InputError(f"{label} has brackets inside a row; write out each entry of the matrix")
    if "..." in content:
        sides = [len(side.split()) for side in content.split("...")]
        if ";" not in source.text and len(sides) == 2 and sides[0] == sides[1]:
            raise shortened(label)  # NumPy keeps as many entries from the end as from the start.
        content = "...".join(_continued(content.split("...")))
    if source.dialect.separator == ";":
        return [line for line in content.split("\n") if line.strip()]
    lines = [line for line in re.split("[;\n]", content) if line.strip()]
    if ";;" in content.rstrip("; ") and all(len(line.split()) == 1 for line in lines):
        raise InputError(f"{label}: ;; starts a column in Julia; write the rows, as in [1 3; 2 4]")
    if len(lines) > 1 and not has_semicolon and _is_wrapped(source, lines, is_named):
        source.notes.append(f"{label} is read as one wrapped row; to part rows, end each with ;")
        return [" ".join(lines)]
    return lines


def _continued(pieces: list[str]) -> list[str]:
    """The pieces between the dots, joined where the dots end a line that has entries."""
    joined = [[pieces[0]]]
    for before, piece in pairwise(pieces):
        rest, end, below = piece.partition("\n")
        if end and not rest.strip() and before.rpartition("\n")[2].strip():
            joined[-1].append(below)
        else:
            joined.append([piece])
    return [" ".join(parts) for parts in joined]


def _is_wrapped(source: Source, lines: list[str], is_named: bool) -> bool:
    """Whether the lines are one long vector that Python or NumPy has wrapped."""
    if all(line.rstrip().endswith(",") for line in lines[:-1]):
        return any("," in line.strip(", ") for line in lines)
    full = [f" {lines[0]}", *lines[1:-1]]
    if "," in lines[0] or not all(line[0] == " " for line in lines[1:]):
        return False
    counts = [len(row) for row in split_rows(source, lines, True)]
    width = max(map(len, full))
    if len(set(counts[:-1])) > 1 or counts[0] == 1 or width <= _SHORT_LINE:
        return False
    if counts[-1] != counts[0] or is_named:
        return counts[-1] < counts[0]
    if width < _NUMPY_WIDTH <= width + width / counts[0] + 1:
        raise InputError(
            f"{source.label} could be {len(lines)} rows, or one vector that NumPy has wrapped; "
            "end each row with ; or put the vector in a second pair of brackets"
        )
    return False
