"""A call that builds a matrix: `array(…)`, `tensor(…)`, `Matrix(…)`, and R's `matrix(c(…))`."""

import re

from exactrls.errors import InputError, quoted
from exactrls.limits import check_shape
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.printed import brackets
from exactrls.reading.printed.nested import nested_rows
from exactrls.reading.printed.rows import split_rows
from exactrls.reading.printed.statement import matrix, opening, statement
from exactrls.reading.sources import Source

NAME = "array, tensor or Matrix call"

_CALL = re.compile(
    r"(?:\w+\.)*(?P<name>(?:as|masked_|Device)?[aA]rray|[tT]ensor|c"
    r"|(?:Immutable|Mutable)?(?:Dense|Sparse)?[mM]atrix|Vector|vector)(?=\()"
)
_KEYWORD = re.compile(r"(\w+) *=\s*(.*)", re.DOTALL)
_HARMLESS = {"dtype", "device", "grad_fn", "requires_grad", "weak_type", "mask", "fill_value"}
_COUNT = re.compile("[0-9]{1,18}")


def evidence(source: Source) -> Evidence:
    start = opening(source)
    call = _CALL.match(start)
    heads_table = call and re.match(r"\([^\W\d][^()]*\)[^\n]*\n", start[call.end() :])
    return Evidence.SHAPE if call and not heads_table else Evidence.NONE


def parse(source: Source) -> Cells:
    label = source.label
    body, mark, _ = statement(source)
    name, given, named = _arguments(body, label)
    if name == "c" and not named:
        return matrix(source, split_rows(source, [",".join(given)], bracketed=True), mark)
    if name == "matrix" and given and given[0].startswith("c("):
        return matrix(source, _r_rows(source, given, named), mark)
    if "data" in named:
        given.insert(0, named.pop("data"))
    if empty := _empty(given, named, label):
        return Cells(label, empty[::-1] if mark else empty, [])
    if name.endswith("Matrix") and len(given) == 3 and all(map(_COUNT.fullmatch, given[:2])):
        flat = [entry for row in nested_rows(source, given[2]) for entry in row]
        return matrix(source, _folded(flat, int(given[0]), int(given[1]), label), mark)
    if not given or not given[0].startswith(("[", "(")):
        raise InputError(f"{label}: {name}(…) must start with its rows in brackets")
    rows = nested_rows(source, given[0])
    _require_harmless(given[1:], named, rows, label)
    if name.endswith("Matrix") and not re.match(r".\s*[\[(]", given[0]):
        rows = [[entry] for entry in rows[0]]  # To SymPy, a flat list is a column.
    return matrix(source, rows, mark)


def _arguments(body: str, label: str) -> tuple[str, list[str], dict[str, str]]:
    """The name of a call, its plain arguments, and those with a keyword."""
    call = _CALL.match(body)
    content = call and brackets.inside(body[call.end() :], label)
    if call is None or content is None:
        after = body[next(brackets.groups(body, label), brackets.Group(0, 0)).end :].strip()
        raise InputError(f"{label}: {quoted(after)} follows the matrix; give one matrix alone")
    items = [(item, _KEYWORD.fullmatch(item)) for item in brackets.listed(content, label)]
    named = {keyword[1]: keyword[2] for _, keyword in items if keyword}
    return call["name"], [item for item, keyword in items if not keyword], named


def _empty(given: list[str], named: dict[str, str], label: str) -> tuple[int, int] | None:
    """The shape of a matrix without entries, as NumPy, PyTorch or SymPy give it."""
    sizes = _COUNT.findall(" ".join([*given, named.get("shape", ""), named.get("size", "")]))
    if "[]" not in given or len(sizes) != 2 or "0" not in sizes:
        return None
    check_shape(int(sizes[0]), int(sizes[1]), label)
    return int(sizes[0]), int(sizes[1])


def _require_harmless(
    others: list[str], named: dict[str, str], rows: list[list[str]], label: str
) -> None:
    """Refuse any argument that would make the matrix differ from the rows as they are written."""
    if re.search("True|1", named.get("mask", "")):
        raise InputError(f"{label} has masked entries")
    whole = re.search("int|long", named.get("dtype", ""))
    if "bool" in named.get("dtype", "") and any({*row} - {"0", "1"} for row in rows):
        others.append(f"dtype={named['dtype']}")
    if whole and any("." in entry or "/" in entry for row in rows for entry in row):
        others.append(f"dtype={named['dtype']}")
    shapes = [str(len(rows)), str(len(rows[0]))], [str(len(rows[0]))]
    if _COUNT.findall(named.get("shape", "")) in shapes:
        del named["shape"]
    others += [f"{key}={value}" for key, value in named.items() if key not in _HARMLESS]
    if others:
        raise InputError(
            f"{label}: the argument {quoted(others[0])} may change the entries; give the rows "
            "alone, and a field with --field"
        )


def _r_rows(source: Source, given: list[str], named: dict[str, str]) -> list[list[str]]:
    """R fills a matrix column by column, unless `byrow` is set."""
    label = source.label
    (flat,) = split_rows(source, [",".join(_arguments(given[0], label)[1])], bracketed=True)
    free = [key for key in ("nrow", "ncol", "byrow") if key not in named]
    named = named | dict(zip(free, given[1:], strict=False))
    byrow = named.pop("byrow", "F")
    known = named.keys() <= {"nrow", "ncol"} and byrow in ("T", "TRUE", "F", "FALSE")
    if not known or len(given) > len(free) + 1 or not all(map(_COUNT.fullmatch, named.values())):
        raise InputError(f"{label}: matrix(c(…)) is read only with plain nrow, ncol and byrow")
    m = int(named.get("ncol", 0)) or len(flat) // max(1, int(named.get("nrow", len(flat))))
    n = int(named.get("nrow", len(flat) // max(1, m)))
    if byrow.startswith("T"):
        return _folded(flat, n, m, label)
    return [list(row) for row in zip(*_folded(flat, m, n, label), strict=True)]


def _folded(flat: list[str], n: int, m: int, label: str) -> list[list[str]]:
    if n * m != len(flat) or not flat:
        raise InputError(f"{label}: {len(flat):,} entries do not fill the size that is given")
    return [flat[i : i + m] for i in range(0, len(flat), m)]
