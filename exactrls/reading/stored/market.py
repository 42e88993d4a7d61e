"""Matrix Market files: coordinate and array, in every symmetry, with decimals read as written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from exactrls.errors import InputError, quoted
from exactrls.limits import check_shape
from exactrls.notation.numbers import Complex, parse_rational
from exactrls.reading.cells import Cells, counted
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source

_BANNER = re.compile(
    r"%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|complex|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)\s*",
    re.IGNORECASE,
)
_MIRRORS = {"symmetric": (1, 1), "skew-symmetric": (-1, -1), "hermitian": (1, -1)}  # Of each part.


NAME = "Matrix Market"


def evidence(source: Source) -> Evidence:
    return Evidence.MARK if source.head[:20].lower().startswith("%%matrixmarket") else Evidence.NONE


def parse(source: Source) -> Cells:
    """Repeated entries add up, as in SciPy."""
    text, label = source.text, source.label
    numbered = ((k, line) for k, line in enumerate(text.splitlines(), 1) if line.strip())
    first, banner = next(numbered)
    storage, kind, symmetry = _banner_words(banner, f"{label}, line {first}")
    rows = [(k, line.split()) for k, line in numbered if not line.lstrip().startswith("%")]
    if not rows:
        raise InputError(f"{label} has no line of sizes")
    (line, sizes), indices = rows.pop(0), 2 if storage == "coordinate" else 0
    place = f"{label}, line {line}"
    if len(sizes) != (3 if indices else 2):
        raise InputError(
            f"{place}: expected {'rows, columns and entries' if indices else 'rows and columns'}"
        )
    n, m, *declared = (_whole(word, place) for word in sizes)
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
    width = indices + {"pattern": 0, "complex": 2}.get(kind, 1)
    positions = _positions(n, m, None if symmetry == "general" else below)
    found: dict[tuple[int, int], Complex] = {}
    lines: dict[tuple[int, int], int] = {}
    for line, words in rows:
        place = f"{label}, line {line}"
        if len(words) != width:
            raise InputError(f"{place} has {counted(len(words), 'number')}, but needs {width}")
        i, j = (_whole(word, place) - 1 for word in words[:2]) if indices else next(positions)
        if not (0 <= i < n and 0 <= j < m):
            raise InputError(f"{place}: ({i + 1}, {j + 1}) is outside the {n}×{m} matrix")
        real, imag, *_ = *([_number(word, place) for word in words[indices:]] or [1]), 0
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


def _banner_words(banner: str, place: str) -> tuple[str, ...]:
    """The storage, the kind of number and the symmetry."""
    match = _BANNER.fullmatch(banner.strip().lower())
    if match is None or (match[1], match[2]) == ("array", "pattern"):
        raise InputError(f"{place}: this is not a Matrix Market banner that we know")
    return match.groups()


def _positions(n: int, m: int, below: int | None) -> Iterator[tuple[int, int]]:
    """Down each column: all of it, or from this far below the diagonal."""
    return ((i, j) for j in range(m) for i in range(0 if below is None else j + below, n))


def _sum(earlier: Complex | None, value: Complex) -> Complex:
    return (
        value if earlier is None else Complex(earlier.real + value.real, earlier.imag + value.imag)
    )


def _whole(word: str, place: str) -> int:
    if not re.fullmatch("[0-9]{1,30}", word):
        raise InputError(f"{place}: {quoted(word)} is not a size or an index")
    return int(word)


def _number(word: str, place: str) -> Any:
    try:
        value = parse_rational(word)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if value is None:
        raise InputError(f"{place}: {quoted(word)} is not a number")
    return value
