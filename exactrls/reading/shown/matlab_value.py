"""One value as MATLAB and Octave display it: its size, a scale factor and blocks of columns."""

from __future__ import annotations

import re
from decimal import Decimal

from exactrls.limits import check_shape
from exactrls.reading.cells import Cells, counted
from exactrls.reading.shown import console, wrapped
from exactrls.reading.shown.console import Line
from exactrls.reading.shown.wrapped import ColumnBlock, ShownRow
from exactrls.reading.sources import Source

_N = r"(\d{1,18})"
_COLUMNS = re.compile(rf"\s*Columns? {_N}(?: (?:through|and) {_N})?:?\s*")
_FACTOR = r"(\d{1,30}(?:\.\d{0,30})?(?:e[-+]\d{1,3})?)"
_SCALE = re.compile(rf"\s*(?:Common scale factor is {_FACTOR}|(?=1\.0+e){_FACTOR} \*)\s*")
_CLASS = r"(?:u?int\d+|single|double|logical)"
_KIND = re.compile(rf"\s*(?:(?:Diagonal|Permutation) Matrix|{_CLASS})\s*")
_TYPE = rf"(?:empty |sparse |complex )*{_CLASS} (?:matrix|array|row vector|column vector)"
_SIZES = [
    rf"{_N}[×x]{_N}(?: {_TYPE}(?: \({_N} nonzeros?\))?)?",
    rf"(?:Empty matrix|All zero sparse): {_N}(?:-by-|[×x]){_N}",
    rf"\[\]\({_N}x{_N}\)",
    rf"Compressed Column Sparse \(rows = {_N}, cols = {_N}, nnz = {_N}(?: \[.*\])?\)",
]
_SPARSE_ENTRY = re.compile(rf"\s*\({_N}, ?{_N}\)\s+(?:->\s+)?(\S+)\s*")


def is_mark(line: Line) -> bool:
    """Whether only these displays begin with such a line."""
    patterns = _COLUMNS, _SCALE, _SPARSE_ENTRY
    named = line.words[-1] == "Matrix" and _KIND.fullmatch(line.text)
    sized = is_size(line) and len(line.words) > 1
    return bool(named or sized) or any(pattern.fullmatch(line.text) for pattern in patterns)


def is_size(line: Line) -> bool:
    """Whether the line gives the size or the class of the value below it."""
    return bool(_sizes(line) or _KIND.fullmatch(line.text))


def parse(lines: list[Line], source: Source) -> Cells:
    first = lines[0]
    sizes, place = _sizes(first), first.place(source)
    body = lines[1:] if is_size(first) else lines
    if sizes and "sparse" in first.text.lower():
        return _sparse(sizes, first, body, source)
    if not body:
        if not sizes:
            raise first.fault(source, "no value follows")
        return wrapped.empty((sizes[0], sizes[1]), source, place)
    cells = wrapped.joined(_blocks(body, source), source)
    if sizes:
        wrapped.check_size(cells.shape, (sizes[0], sizes[1]), place)
    return cells


def _sizes(line: Line) -> list[int]:
    """The rows, the columns and maybe the nonzeros that a line states."""
    if line.words == ["[]"]:
        return [0, 0]
    matches = (re.fullmatch(pattern, line.text.strip()) for pattern in _SIZES)
    return [int(size) for match in matches if match for size in match.groups() if size]


def _blocks(lines: list[Line], source: Source) -> list[ColumnBlock]:
    """A scale factor stands above the first row, and holds for every block."""
    blocks: list[ColumnBlock] = []
    power = 0
    for line in lines:
        if heading := _COLUMNS.fullmatch(line.text):
            first, last = int(heading[1]), int(heading[2] or heading[1])
            if last < first:
                raise line.fault(source, "the columns are not numbered in order")
            blocks.append(ColumnBlock(line.number, last - first + 1, first=first))
        elif (stated := _power(line, source)) is not None:
            if stated != power and (power or (blocks and blocks[0].rows)):
                raise line.fault(source, "the scale factor changes inside the matrix")
            power = stated
        elif _SPARSE_ENTRY.fullmatch(line.text):
            raise line.fault(source, "this sparse matrix does not state its size; display full(A)")
        else:
            blocks = blocks or [ColumnBlock(line.number, len(line.words))]
            blocks[-1].rows.append(ShownRow(line.number, _entries(line, power, source)))
    if not blocks:
        raise lines[-1].fault(source, "no rows follow the scale factor")
    return blocks


def _power(line: Line, source: Source) -> int | None:
    """The power of ten, if the line is a scale factor."""
    if not (match := _SCALE.fullmatch(line.text)):
        return None
    factor = Decimal(match[1] or match[2])
    if "".join(map(str, factor.as_tuple().digits)).rstrip("0") != "1":
        raise line.fault(source, "the scale factor is not a power of ten")
    return factor.adjusted()


def _entries(line: Line, power: int, source: Source) -> list[str]:
    """The row's numbers, times 10^power. The factor joins the exponent, so every digit stays."""

    def scaled(part: re.Match[str]) -> str:
        digits, _, exponent = part[0].lower().partition("e")
        if digits == "0" or digits.isalpha():
            return part[0]
        top, slash, bottom = digits.partition("/")
        return f"{top}e{int(exponent or 0) + power}{slash}{bottom}"

    if "*" in line.text and all(console.is_numeral(a.replace("*", "0")) for a in line.words):
        raise line.fault(source, '"*" hides a number that format rat cannot show; use format long')
    words = console.numerals(line.words, line.place(source))
    if power:
        words = [re.sub(console.UNSIGNED, scaled, word) for word in words]
    return [re.sub(r"(/\d+)i$", r"\1*i", word) for word in words]  # 1/3i is a third of i.


def _sparse(sizes: list[int], heading: Line, lines: list[Line], source: Source) -> Cells:
    n, m, *stated = sizes
    check_shape(n, m, heading.place(source))
    power = _power(lines[0], source) if lines else None
    values = ["0"] * (n * m)
    places: dict[tuple[int, int], int] = {}
    for line in lines if power is None else lines[1:]:
        if not (match := _SPARSE_ENTRY.fullmatch(line.text)):
            raise line.fault(source, "expected a row and a column in brackets, and then a number")
        i, j = int(match[1]) - 1, int(match[2]) - 1
        if not (0 <= i < n and 0 <= j < m) or (i, j) in places:
            fault = "is shown twice" if (i, j) in places else f"is outside the {n}×{m} matrix"
            raise line.fault(source, f"({i + 1}, {j + 1}) {fault}")
        (values[i * m + j],) = _entries(Line(line.number, match[3]), power or 0, source)
        places[i, j] = line.number
    if stated and stated[0] != len(places):
        count = counted(stated[0], "entry", "entries")
        raise heading.fault(source, f"the matrix has {count}, but the display has {len(places)}")

    def locate(i: int, j: int) -> str:
        return f"{source.label}, line {places.get((i, j), heading.number)}"

    return Cells(source.label, (n, m), values, "either", locate=locate)
