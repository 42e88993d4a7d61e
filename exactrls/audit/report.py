"""Audit: the verdict on a floating-point answer, and the figures behind it."""

from __future__ import annotations

import html
import math
import textwrap
from typing import Any

from exactrls import display
from exactrls.audit.figures import Figures
from exactrls.audit.plot import draw
from exactrls.certificates.conditions import EQUATIONS
from exactrls.escaping import escape_latex
from exactrls.settings import default_floats
from exactrls.writing import tables


class Audit(Figures):
    """`verdict` is "accurate", "ill-conditioned", "truncated", "meaningless" or "wrong".

    `reason` says why, and `ok` whether a person can use the answer.
    `digits`, `relative_error`, `ulps` and `entry_digits` compare with the exact answer. Under the
    verdict "truncated" they compare with the answer of rank `truncated_rank` instead, which is
    for a matrix at the relative `distance`. A figure that does not apply is None.
    """

    @default_floats()
    def plot(self) -> Any:
        """A Matplotlib map of each entry's correct digits. It needs the extra `plot`."""
        return draw(
            self.entry_digits,
            self._most,
            f"{self.verdict}: {self.digits:.1f} correct digits overall",
        )

    @default_floats()
    def figures(self) -> list[list[str]]:
        """The rows of the report, each a label and a value."""
        against = (
            ""
            if self.verdict != "truncated"
            else f", against the answer of rank {self.truncated_rank}"
        )
        rows = [
            ["judged at", self.precision],
            ["correct digits", f"{self.digits:.1f} of {self._most:.1f}{against}"],
            ["relative error", f"{self.relative_error:.1e}"],
            [
                "rank",
                f"{self.rank} exactly, {self.decimal_rank} as decimals, "
                f"{self.numerical_rank} at rtol = {self.rtol:.1e}",
            ],
            ["condition number", f"{self._subject.condition:.3g}"],
        ]
        if math.isinf(self.relative_error):
            return rows
        if self._reference is None and len(ulps := self.ulps[self._errors[1] != 0]):
            rows.insert(
                3,
                [
                    "error in ulps",
                    f"{sorted(ulps)[len(ulps) // 2]:.3g} median, {ulps.max():.3g} at most",
                ],
            )
        if self.penrose_residuals is None:
            return [*rows, ["residual of A*Ax = A*y", f"{self.normal_residual:.1e}"]]
        pairs = zip(EQUATIONS, self.penrose_residuals, strict=True)
        rows += [[f"residual of {equation}", f"{value:.1e}"] for equation, value in pairs]
        if self.verdict != "truncated":
            rows.append(["stability factor", f"{self.stability_factor:.2g}"])
            if self.rank == self._subject.shape[1]:
                rows.append(["residual error", f"{self.residual_error:.1e}"])
        return rows

    def __repr__(self) -> str:
        head = textwrap.wrap(f"{self.verdict}: {self.reason}", 80, break_on_hyphens=False)
        table = (f"  {line}".rstrip() for line in display.aligned(self.figures(), left=2))
        return "\n".join([*head, "", *table])

    def _repr_html_(self) -> str:
        colour = "#1a7f37" if self.ok else "#cf222e"
        head = f'<p><b style="color:{colour}">{self.verdict}</b>: {html.escape(self.reason)}</p>'
        return tables.html_fragment([head, tables.html_table(self.figures(), False)])

    def to_latex(self) -> str:
        """The report, for LaTeX's text mode."""
        head = rf"\textbf{{{self.verdict}}}: {escape_latex(self.reason)}"
        return f"{head}\n\n{tables.latex_table(self.figures(), 'll', False)}"
