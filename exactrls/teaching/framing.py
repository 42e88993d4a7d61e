"""Worked steps with more around them: a regression's model and curve, or a basis scaled."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from exactrls.display import number_text
from exactrls.errors import printable
from exactrls.kernels import Block
from exactrls.matrix import wrap
from exactrls.teaching.forms import Handout
from exactrls.teaching.outline import Equation, Heading, Part, Sentence, Tableau
from exactrls.teaching.worked import worked


class _Framed(Handout):
    def __init__(self, before: list[Part], steps: Handout, after: list[Part]) -> None:
        self._steps, self._outline = steps, (*before, *steps._parts(), *after)

    @property
    def _title(self) -> str:
        return self._steps._title

    def _parts(self) -> Iterable[Part]:
        return self._outline


def with_scaled_bases(steps: Handout, bases: dict[str, Block]) -> Handout:
    """The steps, and then the named bases, which have no fractions."""
    after: list[Part] = [
        Heading("Without fractions"),
        Sentence("Scaling a vector of a basis leaves a basis. The scaled vectors are the columns."),
    ]
    for name, basis in bases.items():
        after += [Sentence(f"{name}:"), Equation((Tableau(basis),))] if basis.shape[1] else []
    return _Framed([], steps, after) if after[2:] else steps


def best_fit(
    target: str, terms: Sequence[str], intercept: bool, A: Block, y: Block, x: Block
) -> Handout:
    """The normal equations of a regression. `terms` name the columns of A, and x is the answer."""
    target, named = printable(target), list(map(printable, terms[intercept:]))
    model = Sentence(
        "Each row of the table gives one equation for the coefficients. The columns of A hold "
        f"{', '.join(['ones'] * intercept + named)}. The vector b holds {target}."
    )
    curve = Sentence(f"{target} = {_sum(x, [''] * intercept + named)}")
    steps = worked("least-squares", wrap(A), wrap(y, True))
    return _Framed([Heading("The model"), model], steps, [Heading("The best fit"), curve])


def _sum(coefficients: Block, names: Sequence[str]) -> str:
    text = ""
    for name, a in zip(names, coefficients.entries(), strict=True):
        if a != 0:
            size = number_text(coefficients.field, abs(a))
            term = name if name and size == "1" else f"{size} {name}".rstrip()
            text += (" − " if a < 0 else " + ") + term
    return "−" * text.startswith(" −") + text[3:] if text else "0"
