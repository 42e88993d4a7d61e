"""The pictures that go with worked steps: of least squares, of Gram-Schmidt, of the recursion."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from exactrls.certificates.problem import Problem, Rows
from exactrls.errors import InputError
from exactrls.kernels import Block
from exactrls.matrix import unwrap
from exactrls.solvers.least_squares import solved
from exactrls.teaching.recording import WorkedStep
from exactrls.teaching.splits import Split, draw_split, draw_splits, panels
from exactrls.writing.curves import (
    draw_curve,
    draw_points,
    equation,
    polynomial,
    power_columns,
    power_name,
)
from exactrls.writing.figures import drawable


def draw_rows(steps: Sequence[WorkedStep], numbers: Sequence[int]) -> Any:
    """A panel for each of the recursion's rows with these numbers."""
    splits, names = [], (r"\Gamma", r"\Gamma_\mathrm{p}", r"\Gamma_\mathrm{rej}")
    for step in (steps[number - 1] for number in numbers):
        drawable(unwrap(step.row))
        assert step.projection is not None  # Only a finite field can leave it out.
        basis = {
            rf"\mathrm{{row}}\ {earlier.number}": unwrap(earlier.row)
            for earlier in steps[: step.number - 1]
            if earlier.independent
        }
        title = f"Row {step.number} is {'independent' if step.independent else 'dependent'}"
        vectors = unwrap(step.row), unwrap(step.projection)
        splits.append(Split(title, "row space so far", basis, *vectors, names, names))
    return draw_splits(splits)


def draw_projection(A: Block, b: Block) -> Any:
    """b, its projection and the column space; and the fitted curve, if the columns are 1, t, …"""
    if b.shape[1] != 1:
        raise InputError(f"only one right-hand side can be drawn, and there are {b.shape[1]}")
    drawable(A), drawable(b)
    x, powers = _least_squares(A, b), _powers(A)
    figure, found = panels(2 if powers else 1)
    names, meanings = ("b", "p", "e"), ("b", r"p = A\hat{x}", "e = b - p")
    split = Split("The projection of $b$", "column space", _basis(A), b, A @ x, names, meanings)
    draw_split(found[0], split)
    if powers:
        axes, across = found[1], A.take(None, [powers.index(1)])
        draw_points(axes, across, b, A @ x)
        draw_curve(axes, *polynomial(across, powers, x))
        terms = [power_name("t", k) for k in powers]
        axes.set_title(equation("b", terms, x, 42), fontsize=13)
        axes.set_xlabel(f"$t$, from column {powers.index(1) + 1}", fontsize=13)
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=3, frameon=False, fontsize=12
        )
    return figure


def draw_gram_schmidt(A: Block, numbers: Sequence[int]) -> Any:
    """A panel for each of the columns with these numbers, against the span of those before it."""
    drawable(A)
    splits = []
    for k in numbers:
        before, a = A.take(None, range(k - 1)), A.take(None, [k - 1])
        p, basis = before @ _least_squares(before, a), _basis(before)
        rest = "e" if p == a else f"u_{{{len(basis) + 1}}}"
        title = f"Column {k} " + ("adds nothing" if p == a else f"gives ${rest}$")
        names = f"a_{{{k}}}", "p", rest
        meanings = names[0], "p", f"{rest} = {names[0]} - p"
        splits.append(Split(title, "span so far", basis, a, p, names, meanings))
    return draw_splits(splits)


def _least_squares(A: Block, b: Block) -> Block:
    return unwrap(solved(Problem(Rows(A, b)), "auto").x)


def _basis(A: Block) -> dict[str, Block]:
    return {f"a_{{{j + 1}}}": A.take(None, [j]) for j in A.pivots.columns}


def _powers(A: Block) -> list[int]:
    """The power of t in each column if they are 1, t, … up to t³, in either order; or nothing."""
    n, m = A.shape
    if 2 <= m <= 4 and n > m == A.rank:
        for powers in list(range(m)), list(range(m))[::-1]:
            if power_columns(A.take(None, [powers.index(1)]), powers) == A:
                return powers
    return []
