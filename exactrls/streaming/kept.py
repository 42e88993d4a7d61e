"""The rows that a model keeps, at a cost for each step that does not grow with their number."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from random import Random
from threading import Lock
from typing import Any, NamedTuple

from exactrls.certificates.problem import Rows
from exactrls.fields import Element, Field
from exactrls.fields.rational import Rationals
from exactrls.kernels import Block, moved, vstack
from exactrls.kernels.choose import integer_block

_PRIME = 2**62 - 57
_SLACK = 64  # So many removed rows may always wait to be dropped.


class Observation(NamedTuple):
    """A row Γ* (1×m) with its target (1×1) and its weight. The cheapest to compare comes first."""

    target: Block
    weight: Element
    row: Block

    @classmethod
    def at(cls, rows: Rows, i: int) -> Observation:
        weight = rows.matrix.field.one if rows.weights is None else rows.weights[i, 0]
        if rows.matrix.shape[0] == 1:
            return cls(rows.rhs, weight, rows.matrix)
        row = rows.matrix.take([i])
        if getattr(row, "in_digits", False):  # Convert it once, and not for each use.
            row = row.like(row.shape, row.entries())
        return cls(row.scalar(rows.rhs[i, 0]), weight, row)

    def as_rows(self) -> Rows:
        is_plain = self.weight is (one := self.row.field.one) or self.weight == one
        return Rows(self.row, self.target, None if is_plain else self.row.scalar(self.weight))


def observations(rows: Rows) -> list[Observation]:
    return [Observation.at(rows, i) for i in range(rows.matrix.shape[0])]


def stacked(parts: list[Rows], prior: Block) -> Rows:
    """The parts as one problem, with a column for each entry of `prior`. Weights of 1 are None."""
    one, weights = prior.field.one, []
    for part in parts:
        weights += [one] * part.matrix.shape[0] if part.weights is None else part.weights.entries()
    return Rows(
        vstack(prior.zeros(0, prior.shape[0]), *(part.matrix for part in parts)),
        vstack(prior.zeros(0, 1), *(part.rhs for part in parts)),
        prior.like((len(weights), 1), weights) if any(w != one for w in weights) else None,
    )


def rows_over(rows: Rows, field: Field) -> Rows:
    """The same numbers in another field that holds them."""
    weights = rows.weights and moved(rows.weights, field)
    return Rows(moved(rows.matrix, field), moved(rows.rhs, field), weights)


class Run:
    """Rows that came in together, none of weight zero. `source` may give them on first use."""

    def __init__(self, size: int, source: Rows | Callable[[], Rows]) -> None:
        self.size, self._source = size, source
        self._keys = _keys(source) if isinstance(source, Rows) else None

    @property
    def rows(self) -> Rows:
        source = self._source
        if not isinstance(source, Rows):
            source = self._source = source()
        return source

    @property
    def keys(self) -> list[int]:
        if self._keys is None:
            self._keys = _keys(self.rows)
        return self._keys

    def taken(self, indices: list[int]) -> Run:
        rows = self.rows
        weights = rows.weights and rows.weights.take(indices)
        return Run(len(indices), Rows(rows.matrix.take(indices), rows.rhs.take(indices), weights))

    def changed(self, change: Callable[[Rows], Rows]) -> Run:
        """The run with the change made to its rows, which stay unread if they are."""
        source = self._source
        if isinstance(source, Rows):
            return Run(self.size, change(source))
        return Run(self.size, lambda: change(source()))


def _keys(rows: Rows) -> list[int]:
    """A number for each row, to look it up by. It is only a hint: a match is compared in full."""
    (n, m), field = rows.matrix.shape, rows.matrix.field
    if isinstance(field, Rationals):
        weights = [1] * n if rows.weights is None else _residues(rows.weights)
        mixed = _residues(rows.matrix @ _mixer(field, m) + rows.rhs)
        return list(map(hash, zip(mixed, weights, strict=True)))
    if field.definite and field.kind != "gaussian":
        return []  # Writing a formula down costs more than comparing it with many others.
    column = rows.weights or rows.rhs.like((n, 1), [field.one] * n)
    texts = zip(rows.matrix.texts(), rows.rhs.texts(), column.texts(), strict=True)
    return [hash((*row, *target, *weight)) for row, target, weight in texts]


def _residues(column: Any) -> list[int]:
    """Rationals modulo a prime, which is the same however they are stored."""
    denominator = int(column.denominator) % _PRIME
    inverse = denominator and pow(denominator, -1, _PRIME)
    return [int(a) * inverse % _PRIME for a in column.numerators.entries()]


@lru_cache(maxsize=8)
def _mixer(field: Field, m: int) -> Block:
    generator = Random(0)
    return integer_block(field, (m, 1), [generator.getrandbits(48) for _ in range(m)])


class _Log:
    """Runs, only ever appended to. A row's place is the number of rows before it."""

    def __init__(self) -> None:
        self.lock = Lock()  # Copies of a model share a log, and they do not take turns.
        self.runs: list[tuple[int, Run]] = []  # Each with the place of its first row.
        self._places: dict[int, list[int]] = {}
        self._indexed = 0

    @property
    def size(self) -> int:
        first, run = self.runs[-1] if self.runs else (0, None)
        return first + run.size if run else 0

    def append(self, runs: list[Run], size: int) -> int:
        """Add to a log of this size, and return its new size."""
        for run in runs:
            if run.size:
                self.runs.append((size, run))
                size += run.size
        return size

    def number(self, place: int) -> int:
        """Which run holds this place."""
        return bisect_right(self.runs, place, key=lambda entry: entry[0]) - 1

    def __getitem__(self, place: int) -> Observation:
        first, run = self.runs[self.number(place)]
        return Observation.at(run.rows, place - first)

    def places(self, key: int, stop: int) -> list[int]:
        """The places with this key, in order: all those below `stop`, and maybe later ones."""
        with self.lock:
            while self._indexed < len(self.runs) and self.runs[self._indexed][0] < stop:
                first, run = self.runs[self._indexed]
                for place, found in enumerate(run.keys, first):
                    places = self._places.setdefault(found, [])
                    if not places or places[-1] < place:  # Ctrl-C may have stopped an earlier pass.
                        places.append(place)
                self._indexed += 1
            return self._places.get(key, [])


@dataclass(frozen=True)
class Kept:
    """The rows of a log from `start` to `stop`, but for the place start + k if `gone` has bit k.

    It never changes: each step makes another view, nearly always of the same log. A new log is
    begun when most rows have gone, or when a copy of the model has already lengthened this one.
    """

    log: _Log
    start: int
    stop: int
    count: int
    gone: int = 0

    @classmethod
    def of(cls, runs: list[Run]) -> Kept:
        log = _Log()
        size = log.append(runs, 0)
        return cls(log, 0, size, size)

    def _has(self, place: int) -> bool:
        return place >= self.start and not self.gone >> (place - self.start) & 1

    def _places(self) -> Iterator[int]:
        gone = self.gone.to_bytes(self.gone.bit_length() // 8 + 1, "little")
        for k in range(self.stop - self.start):
            if k >= 8 * len(gone) or not gone[k // 8] >> k % 8 & 1:
                yield self.start + k

    def __iter__(self) -> Iterator[Observation]:
        return map(self.log.__getitem__, self._places())

    @property
    def runs(self) -> list[Run]:
        """The runs, without the rows that have gone."""
        gone, runs = "1" * self.start + f"{self.gone:b}"[::-1], []
        for first, run in self.log.runs[: self.log.number(self.stop - 1) + 1]:
            marks = gone[first : first + run.size].ljust(run.size, "0")
            if "1" not in marks:
                runs.append(run)
            elif "0" in marks:
                runs.append(run.taken([i for i, mark in enumerate(marks) if mark == "0"]))
        return runs

    def rows(self, prior: Block) -> Rows:
        return stacked([run.rows for run in self.runs], prior)

    def changed(self, change: Callable[[Rows], Rows]) -> Kept:
        return Kept.of([run.changed(change) for run in self.runs])

    def plus(self, runs: list[Run]) -> Kept:
        with self.log.lock:
            if self.log.size == self.stop:
                stop = self.log.append(runs, self.stop)
                return Kept(self.log, self.start, stop, self.count + stop - self.stop, self.gone)
        return Kept.of(self.runs + runs)

    def find(self, wanted: Observation) -> int | None:
        """The place of the earliest row like this one."""
        for key in _keys(wanted.as_rows()):
            # Of equal rows the earliest always leaves first, so those that have gone come first.
            places = self.log.places(key, self.stop)
            k = bisect_left(places, True, key=self._has)
            if k < len(places) and places[k] < self.stop and self.log[places[k]] == wanted:
                return places[k]
        return next((place for place in self._places() if self.log[place] == wanted), None)

    def minus(self, place: int) -> Kept:
        gone = self.gone | 1 << (place - self.start)
        passed = (gone ^ (gone + 1)).bit_length() - 1  # The row at `start` is never one that went.
        left = replace(self, start=self.start + passed, count=self.count - 1, gone=gone >> passed)
        return Kept.of(left.runs) if left.stop > 2 * left.count + _SLACK else left
