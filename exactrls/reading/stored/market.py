"""Matrix Market files: coordinate and array, in every symmetry, with decimals read as written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from exactrls.errors import InputError
from exactrls.limits import check_shape
from exactrls.notation.numbers import Complex
from exactrls.reading.cells import Cells, counted
from exactrls.reading.form import Evidence
from exactrls.reading.sizes import check_growth
from exactrls.reading.sources import Source
from exactrls.reading.stored.words import Line, number, whole

_BANNER = re.compile(
    r"%+\s*MatrixMarket\s+(matrix|vector)\s+(coordinate|array)"
    r"\s+(real|double|integer|unsigned-integer|complex|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)\s*",
    re.IGNORECASE,
)
_START = re.compile(
    r"^[ \t\ufeff]*(?:%%MatrixMarket|%+[ \t]*MatrixMarket[ \t]+(?:matrix|vector)[ \t]+(?:coo|arr))",
    re.IGNORECASE | re.MULTILINE,
)
_COMMENT = re.compile(r"(?:^|\s)[%#].*")
_MIRRORS = {"symmetric": (1, 1), "skew-symmetric": (-1, -1), "hermitian": (1, -1)}  # Of each part.


NAME = "Matrix Market"


def evidence(source: Source) -> Evidence:
    return Evidence.MARK if _START.search(source.head) else Evidence.NONE


def parse(source: Source) -> Cells:
    """Repeated entries add up, as in SciPy."""
    label = source.label
    (thing, storage, kind, symmetry), rows = _contents(source)
    if not rows:
        raise InputError(f"{label} has no line of sizes")
    (line, sizes), axes = rows.pop(0), 2 if thing == "matrix" else 1
    place, indices = f"{label}, line {line}", axes if storage == "coordinate" else 0
    if len(sizes) != axes + bool(indices):
        expected = "rows and columns" if axes == 2 else "the length"
        raise InputError(f"{place}: expected {expected}{', then the entries' if indices else ''}")
    n, m, *_ = *(whole(word, place) for word in sizes[:axes]), 1
    declared = [whole(word, place) for word in sizes[axes:]]
    check_shape(n, m, place)
    if symmetry != "general" and n != m:
        raise InputError(f"{place}: a {symmetry} matrix must be square")
    below = int(symmetry == "skew-symmetric")
    dense_count = n * m if symmetry == "general" else n * (n + 1) // 2 - n * below
    count = declared[0] if declared else dense_count
    if len(rows) != count:
        raise InputError(
            f"{place} declares {counted(count, 'entry', 'entries')}, but {len(rows):,} follow"
        )
    check_growth((word for _, words in rows for word in words), label)
    width = indices + {"pattern": 0, "complex": 2}.get(kind, 1)
    positions = _positions(n, m, None if symmetry == "general" else below)
    found: dict[tuple[int, int], Complex] = {}
    lines: dict[tuple[int, int], int] = {}
    for line, words in rows:
        place = f"{label}, line {line}"
        if len(words) != width:
            raise InputError(f"{place} has {counted(len(words), 'number')}, but needs {width}")
        given = [whole(word, place) - 1 for word in words[:indices]]
        i, j = (*given, 0)[:2] if indices else next(positions)
        if not (0 <= i < n and 0 <= j < m):
            raise InputError(f"{place}: ({i + 1}, {j + 1}) is outside the {n}×{m} matrix")
        real, imag, *_ = *([number(word, place) for word in words[indices:]] or [1]), 0
        if symmetry != "general":
            mirrored = Complex(real * _MIRRORS[symmetry][0], imag * _MIRRORS[symmetry][1])
            if (i == j and mirrored != (real, imag)) or (i != j and (j, i) in lines):
                raise InputError(
                    f"{place}: a {symmetry} file cannot have this entry at ({i + 1}, {j + 1})"
                )
            if i != j:
                found[j, i] = _sum(found.get((j, i)), mirrored)
        found[i, j], lines[i, j] = _sum(found.get((i, j)), Complex(real, imag)), line
    values: list[Any] = [0] * (n * m)
    for (i, j), value in found.items():
        values[i * m + j] = value if kind == "complex" else value.real
    return Cells(
        label,
        (n, m),
        values,
        "either",
        locate=lambda i, j: f"{label}, line {lines.get((i, j), lines.get((j, i)))}",
    )


def _contents(source: Source) -> tuple[tuple[str, ...], list[Line]]:
    """The four words of the banner, and the words of each line that is no comment."""
    banner = None
    rows: list[Line] = []
    for k, line in enumerate(source.text.split("\n"), 1):
        if "%" in line and _START.match(line):
            place = f"{source.label}, line {k}"
            if banner or rows:
                raise InputError(f"{place}: a Matrix Market banner must begin the file")
            banner = _BANNER.fullmatch(line.strip("\ufeff \t").lower())
            if banner is None or (banner[2], banner[3]) == ("array", "pattern"):
                raise InputError(f"{place}: this is not a Matrix Market banner that we know")
        elif words := _COMMENT.sub("", line).split():
            rows.append((k, words))
    if banner is None:
        raise InputError(f"{source.label} has no Matrix Market banner")
    return banner.groups(), rows


def _positions(n: int, m: int, below: int | None) -> Iterator[tuple[int, int]]:
    """Down each column: all of it, or from this far below the diagonal."""
    return ((i, j) for j in range(m) for i in range(0 if below is None else j + below, n))


def _sum(earlier: Complex | None, value: Complex) -> Complex:
    return (
        value if earlier is None else Complex(earlier.real + value.real, earlier.imag + value.imag)
    )
