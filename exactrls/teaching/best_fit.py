"""The steps of a regression: the model as a system, its normal equations, and the fitted curve."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from exactrls.display import number_text
from exactrls.errors import printable
from exactrls.kernels import Block
from exactrls.matrix import wrap
from exactrls.teaching.forms import Handout
from exactrls.teaching.outline import Heading, Part, Sentence
from exactrls.teaching.worked import worked


class BestFit(Handout):
    """`terms` name the columns of A, and the first is a constant if there is an `intercept`."""

    def __init__(
        self, target: str, terms: Sequence[str], intercept: bool, A: Block, y: Block, x: Block
    ) -> None:
        self._target, self._terms = printable(target), list(map(printable, terms))
        self._intercept, self._x = intercept, x
        self._steps = worked("least-squares", wrap(A), wrap(y, True))

    @property
    def _title(self) -> str:
        return "The best fit, step by step"

    def _parts(self) -> Iterator[Part]:
        columns = ["ones"] * self._intercept + self._terms[self._intercept :]
        yield Heading("The model")
        yield Sentence(
            f"Each row of the table gives one equation for the coefficients. The columns of A "
            f"hold {', '.join(columns)}, and b holds {self._target}."
        )
        yield from self._steps._parts()
        yield Heading("The best fit")
        yield Sentence(f"{self._target} = {self._sum()}")

    def _sum(self) -> str:
        field, text = self._x.field, ""
        names = [""] * self._intercept + self._terms[self._intercept :]
        for name, a in zip(names, self._x.entries(), strict=True):
            if a != field.zero:
                size = number_text(field, abs(a))
                term = name if name and size == "1" else f"{size} {name}".rstrip()
                text += (" − " if a < 0 else " + ") + term
        return "−" * text.startswith(" −") + text[3:] if text else "0"
