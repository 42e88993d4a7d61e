"""Audit: the verdict on a floating-point answer, with its figures and its report."""

from __future__ import annotations

from typing import Any

from exactrls.audit import plot, rendering
from exactrls.audit.figures import Figures
from exactrls.settings import default_floats


class Audit(Figures):
    """`verdict` is "accurate", "ill-conditioned", "truncated", "meaningless" or "wrong".

    `reason` says why, and `ok` whether a person can use the answer.
    `digits`, `relative_error`, `ulps` and `entry_digits` compare with the exact answer. Under the
    verdict "truncated" they compare with the answer of rank `truncated_rank` instead, which is
    for a matrix at the relative `distance`. A figure that does not apply is None.
    """

    @default_floats()
    def plot(self) -> Any:
        """A's singular values with the cut, and each entry's digits. It needs the extra `plot`."""
        return plot.draw(self)

    @default_floats()
    def figures(self) -> list[list[str]]:
        """The figures that the report prints, each a label and a value."""
        return rendering.figures(self)

    @default_floats()
    def __repr__(self) -> str:
        return rendering.as_text(self)

    @default_floats()
    def _repr_html_(self) -> str:
        return rendering.as_html(self)

    @default_floats()
    def to_latex(self) -> str:
        """The report, for LaTeX's text mode."""
        return rendering.as_latex(self)
