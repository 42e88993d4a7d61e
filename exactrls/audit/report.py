"""Audit: the verdict on a floating-point answer, and the figures behind it."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Callable
from functools import cached_property
from typing import Any

from exactrls import display
from exactrls.audit import entries, sizes
from exactrls.audit.audited_matrix import WRONG, Finding, Subject
from exactrls.audit.call import Call
from exactrls.audit.plot import draw
from exactrls.audit.sizes import Array
from exactrls.certificates.conditions import EQUATIONS
from exactrls.escaping import escape_latex
from exactrls.kernels import Block, moved
from exactrls.matrix import unwrap
from exactrls.pickling import Reduced
from exactrls.settings import default_floats
from exactrls.writing import tables


class Audit:
    """`verdict` is "accurate", "ill-conditioned", "truncated" or "wrong", and `reason` says why.

    `digits`, `relative_error`, `ulps` and `entry_digits` compare with the exact answer. Under the
    verdict "truncated" they compare with the answer of rank `truncated_rank` instead, which is
    for a matrix at the relative `distance`. A figure that does not apply is None.
    """

    def __init__(
        self,
        subject: Subject,
        finding: Finding,
        exact: Any,
        answer: Block,
        call: Call,
        *,
        penrose_residuals: tuple[float, ...] | None = None,
        normal_residual: float | None = None,
        stability_factor: float | None = None,
        residual_error: Callable[[], float] | None = None,
    ) -> None:
        self._subject, self._reference, self._answer = subject, finding.reference, answer
        self._residual_error, self._most = residual_error, -math.log10(subject.precision.eps / 2)
        self.verdict, self.reason = finding.verdict, finding.reason
        self.ok = finding.verdict != WRONG
        self.relative_error = finding.error
        self.digits = min(max(-math.log10(finding.error or 1e-99), 0.0), self._most) + 0.0
        self.truncated_rank, self.distance = finding.kept, finding.distance
        self.rank, self.numerical_rank = subject.rank, subject.numerical_rank
        self.condition_number, self.rtol = subject.condition, subject.rtol
        self.exact, self.precision = exact, subject.precision.name
        self.penrose_residuals, self.normal_residual = penrose_residuals, normal_residual
        self.stability_factor, self._call = stability_factor, call

    def __reduce__(self) -> Reduced:
        return self._call.reduced()

    def __bool__(self) -> bool:
        return self.ok

    @property
    def decimal_rank(self) -> int:
        """The rank of A with each float read as its shortest decimal."""
        return self._subject.decimal_rank

    @cached_property
    @default_floats()
    def residual_error(self) -> float | None:
        """The paper's ‖XA − I‖/(‖A‖‖X‖). It is small only if A has full column rank."""
        return self._residual_error and self._residual_error()

    @cached_property
    @default_floats()
    def rounded(self) -> Array:
        """The exact answer, correctly rounded to the type of the one under audit."""
        return entries.rounded(unwrap(self.exact), self._subject.precision.dtype).reshape(
            self.exact.shape
        )

    @cached_property
    @default_floats()
    def _errors(self) -> tuple[Array, Array]:
        """The size of each entry's error, and what it should have been."""
        if self._reference is None:
            truth = moved(unwrap(self.exact), self._answer.field)
            errors, reference = sizes.floats(self._answer - truth), sizes.floats(truth)
        else:
            reference = self._reference[0] * float(self._reference[1])
            errors = sizes.floats(self._answer) - reference
        return abs(errors).reshape(self.exact.shape), reference.reshape(self.exact.shape)

    @property
    def ulps(self) -> Array:
        """The error of each entry, in units in the last place."""
        return entries.ulps(*self._errors, self._subject.precision.dtype)

    @property
    def entry_digits(self) -> Array:
        """The correct digits of each entry."""
        return entries.digits(*self._errors, self._most)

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
            ["condition number", f"{self.condition_number:.3g}"],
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
