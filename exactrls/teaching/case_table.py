"""The table of cases as text, LaTeX, Markdown, HTML and JSON."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from textwrap import wrap
from typing import TYPE_CHECKING, Any

from exactrls import display
from exactrls.errors import InputError, printable
from exactrls.escaping import escape_latex, escape_markdown
from exactrls.fields import Field
from exactrls.kernels import Block
from exactrls.matrix import Matrix, Vector, unwrap
from exactrls.solvers.splitting.case import Case, outcome
from exactrls.solvers.splitting.wording import label, plain_text, relations
from exactrls.teaching import page
from exactrls.writing import tables

if TYPE_CHECKING:
    from exactrls.fields.symbolic.expressions import Expr

_TITLE = "Cases"
_CELL = 'style="padding:.3em .7em; text-align:left; border-bottom:1px solid #8886"'


@dataclass(frozen=True)
class Table:
    cases: Sequence[Case]
    field: Field
    has_rhs: bool

    def _remarks(self) -> list[str]:
        checked = "the four Penrose equations, the rank, and the null space"
        has_basis = any(self._matrices(case)["N"] is not None for case in self.cases)
        meaning = "x is A⁺y." + " Where Ax = y has solutions, they are the x + Nt." * has_basis
        return [
            *(
                f"Case {k} is undecided: {printable(case.reason)}."
                for k, case in enumerate(self.cases, 1)
                if not case.decided
            ),
            *self.field.notes(),
            *["The columns of N are a basis of the null space."] * has_basis,
            *[meaning] * self.has_rhs,
            f"Checked exactly in each answer: {checked}.",
        ]

    def _matrices(self, case: Case) -> dict[str, Block | None]:
        arrays = {"x": case.x} if self.has_rhs else {}
        arrays |= {"N": case.nullspace, "A⁺": case.pinv}
        return {
            name: None if a is None or 0 in a.shape else unwrap(a) for name, a in arrays.items()
        }

    def _rows(
        self,
        words: Callable[[str], str],
        where: Callable[[Case], str],
        matrix: Callable[[Block], str] | None = None,
    ) -> list[list[str]]:
        """The heading and a row for each case, with the matrices if they can be written."""
        names = list(self._matrices(self.cases[0])) if matrix else []
        rows = [list(map(words, ["", "Where", "Rank", *["Ax = y"] * self.has_rhs, *names]))]
        for k, case in enumerate(self.cases, 1):
            rank = "" if case.rank is None else str(case.rank)
            said = [rank, outcome(case)] if self.has_rhs else [rank or outcome(case)]
            rows.append([str(k), where(case), *map(words, said)])
            if matrix:
                rows[-1] += ["" if a is None else matrix(a) for a in self._matrices(case).values()]
        return rows

    def text(self) -> str:
        lines = display.aligned(self._rows(str, label), left=4)
        for k, case in enumerate(self.cases, 1):
            if case.pinv is not None:
                lines += ["", f"Case {k}: {label(case)}"]
            for name, block in self._matrices(case).items():
                if block is not None:
                    lines += [f"  {name} =", *("  " + x for x in tables.matrix_text(block, None))]
        rounded = [tables.ROUNDED.replace(" or --format csv", "")] * any("≈" in x for x in lines)
        return "\n".join(line.rstrip() for line in [*lines, "", *self._remarks(), *rounded])

    def latex(self) -> str:
        def stacked(lines: list[str]) -> str:
            body = r" \\{} ".join(lines)
            return rf"\begin{{array}}{{@{{}}l@{{}}}}{body}\end{{array}}" if lines[1:] else body

        def words(text: str) -> str:
            return stacked([rf"\text{{{escape_latex(line)}}}" for line in wrap(text, 14)])

        def where(case: Case) -> str:
            return stacked(_latex_relations(case)) or words("always")

        rows = self._rows(words, where, _latex_matrix)
        rule = r" \\ \noalign{\smallskip}\hline\noalign{\smallskip}"
        width, lines = len(rows[0]) - 1, []
        for k, (*cells, inverse) in enumerate(rows):  # A⁺ is wide, so it goes below the rest.
            below = rf" \\ \noalign{{\smallskip}} & \multicolumn{{{width - 1}}}{{l}}"
            below += rf"{{A^{{+}} = {inverse}}}"
            lines.append(" & ".join(cells) + (below if k and inverse else "") + rule)
        return "\n".join([rf"\begin{{array}}{{{'l' * width}}}", *lines, r"\end{array}"])

    def markdown(self) -> str:
        def formula(latex: str) -> str:
            return "$" + latex.replace("|", r"\vert ") + "$"

        def where(case: Case) -> str:
            return ", ".join(map(formula, _latex_relations(case))) or "always"

        head, *rows = self._rows(escape_markdown, where, lambda a: formula(_latex_matrix(a)))
        lines = [f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows]]
        return "\n".join([*lines, "", *map(escape_markdown, self._remarks())]) + "\n"

    def fragment(self) -> str:
        return page.styled(self.blocks())

    def blocks(self) -> list[str]:
        def where(case: Case) -> str:
            return "<br>".join(map(escape, relations(case, plain_text))) or "always"

        lines = [
            "<tr>" + "".join(f"<{tag} {_CELL}>{cell}</{tag}>" for cell in row) + "</tr>"
            for k, row in enumerate(self._rows(escape, where, page.matrix))
            for tag in ["td" if k else "th"]
        ]
        table = '<table style="border-collapse:collapse">' + "\n".join(lines) + "</table>"
        remarks = f"<p>{escape(' '.join(self._remarks()))}</p>"
        return [f'<div style="overflow-x:auto">{table}</div>', remarks]

    def page(self) -> str:
        return page.whole(self.fragment(), _TITLE)

    def document(self) -> dict[str, Any]:
        return {"cases": list(map(self._document, self.cases)), "field": self.field.describe()}

    def _document(self, case: Case) -> dict[str, Any]:
        solved = {"is_consistent": case.is_consistent, "x": _texts(case.x)}
        return {
            "where": {_exact(t): _exact(value) for t, value in case.where.items()},
            "periods": {_exact(t): _exact(period) for t, period in case.periods.items()},
            "conditions": list(map(_exact, case.conditions)),
            "equations": list(map(_exact, case.equations)),
            "decided": case.decided,
            "is_defined": case.is_defined,
            "reason": case.reason,
            "rank": case.rank,
            "pinv": _texts(case.pinv),
            "nullspace": _texts(case.nullspace),
            **(solved if self.has_rhs else {}),
            "field": None if case.pinv is None else case.pinv.field.describe(),
        }


def _texts(array: Matrix | Vector | None) -> list[Any] | None:
    if array is None:
        return None
    rows = unwrap(array).texts()
    return [row[0] for row in rows] if isinstance(array, Vector) else rows


def _latex_matrix(block: Block) -> str:
    return tables.matrix_latex(block, None)


def _latex_relations(case: Case) -> list[str]:
    return relations(case, _latex, r"\neq", r" \pmod{{{}}}")


def _exact(expression: Expr) -> str:
    """As an entry is written, if it can be one."""
    from exactrls.solvers.splitting.factors import scalar

    try:
        return scalar(expression).texts()[0][0]
    except InputError:
        return plain_text(expression)


def _latex(expression: Expr) -> str:
    import sympy

    from exactrls.solvers.splitting.factors import scalar

    if expression.is_number and not expression.is_Rational:
        return str(sympy.latex(expression))
    try:
        block = scalar(expression)
    except InputError:
        return rf"\text{{{escape_latex(plain_text(expression))}}}"
    return display.exact_latex(block.field, block[0, 0])
