"""What the places of a matrix's zeros tell: matchings, and which unknowns depend on which.

A set of columns is a Python int with one bit for each, so a search takes O(m) operations on ints.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from exactrls.rounded.bounds import Integers, Mask


def product(a: Mask, b: Mask) -> Mask:
    """Where a product of matrices with these patterns can be nonzero."""
    with np.errstate(all="ignore"):  # A sum of ones and zeros may round, but not to 0.
        return a.astype(np.float32) @ b.astype(np.float32) > 0


def matching(pattern: Mask) -> Integers | None:
    """A different row for each column, where that column is nonzero. None if there is none."""
    choices, owners = _sets(pattern.T), dict[int, int]()
    rows, free = [-1] * len(choices), (1 << len(pattern)) - 1
    for start in np.argsort(pattern.sum(axis=0), kind="stable").tolist():
        # Search breadth first for a free row, and then move each column on the way to it.
        queue, seen, came_from = [start], 0, dict[int, int]()
        for column in queue:
            if choices[column] & free:
                break
            for row in _members(choices[column] & ~seen):
                came_from[owners[row]] = column
                queue.append(owners[row])
            seen |= choices[column]
        else:
            return None
        row = next(_members(choices[column] & free))
        free ^= 1 << row
        while row >= 0:
            owners[row] = column
            rows[column], row = row, rows[column]
            column = came_from.get(column, start)
    return np.array(rows, np.int64)


def triangular_order(pattern: Mask) -> tuple[Integers, Integers] | None:
    """Orders of the rows and columns that make it upper triangular, with a full diagonal."""
    n = len(pattern)
    if pattern.shape != (n, n) or 2 * np.count_nonzero(pattern) > n * (n + 1):
        return None
    counts, left = pattern.sum(axis=1), np.ones(n, np.bool_)
    rows, columns = np.empty((2, n), np.int64)
    for place in reversed(range(n)):
        row = (counts == 1).argmax()
        if counts[row] != 1:
            return None
        column = (pattern[row] & left).argmax()
        rows[place], columns[place], left[column] = row, column, False
        counts -= pattern[:, column]
    return rows, columns


class Dependence:
    """The graph in which i depends on j if `edges[i, j]`, cut into its strong components."""

    def __init__(self, edges: Mask) -> None:
        # Kosaraju's two searches. A component comes after all those that it depends on.
        finished = [i for tree in _search(edges.T, range(len(edges))) for i in tree]
        self._blocks = [
            (block, np.flatnonzero(edges[block].any(axis=0)))
            for block in _search(edges, reversed(finished))
        ]

    def spread(self, sources: Mask) -> Mask:
        """For each column of sources, the unknowns that are one or depend on one."""
        reached = np.packbits(sources, axis=1)
        for block, needs in self._blocks:
            reached[block] |= np.bitwise_or.reduce(reached[needs]) | np.bitwise_or.reduce(
                reached[block]
            )
        return np.unpackbits(reached, axis=1, count=sources.shape[1]).view(np.bool_)


def _search(edges: Mask, roots: Iterable[int]) -> Iterator[list[int]]:
    """The trees of a depth-first search, each in the order that its nodes are finished."""
    neighbours, unseen = _sets(edges), (1 << len(edges)) - 1
    for root in roots:
        if unseen >> root & 1:
            unseen ^= 1 << root
            path, tree = [root], []
            while path:
                if onward := neighbours[path[-1]] & unseen:
                    path.append(onward.bit_length() - 1)
                    unseen ^= 1 << path[-1]
                else:
                    tree.append(path.pop())
            yield tree


def _sets(pattern: Mask) -> list[int]:
    packed = np.packbits(pattern, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def _members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
