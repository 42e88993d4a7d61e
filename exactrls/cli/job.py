"""What the commands of linear algebra share: their flags, their steps, and an answer's forms."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import Any, NamedTuple

from exactrls import display
from exactrls.cli import options, results
from exactrls.cli.arguments import augmented, matrices
from exactrls.cli.options import Form
from exactrls.cli.running import note
from exactrls.errors import NoPseudoinverseError, SingularMatrixError
from exactrls.fields import Field
from exactrls.kernels import Block
from exactrls.matrix import Matrix, Vector, wrap
from exactrls.reading import Cells, gather_rhs, read
from exactrls.reading.cells import counted
from exactrls.reading.sources import Dialect
from exactrls.writing import tables


class Shown(NamedTuple):
    """One value in each form. Only the one that is asked for is made."""

    text: Callable[[], list[str]]
    json: Callable[[], Any]
    csv: Callable[[], list[list[str]]]
    latex: Callable[[], str]


class Item(NamedTuple):
    """One value of an answer, with its key in JSON, its title in text and its lead in LaTeX."""

    key: str
    title: str
    value: Shown
    symbol: str = ""


@dataclass(frozen=True)
class Answer:
    """`checked` is what was checked exactly, and `tested` what was only tested modulo primes."""

    field: Field
    items: Sequence[Item]
    conditions: Sequence[Any]
    checked: Sequence[str]
    tested: Sequence[str] = ()
    keys: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    def assumptions(self) -> list[str]:
        return [display.validity(self.conditions)] * bool(self.conditions) + [*self.field.notes()]

    def text(self) -> str:
        lines = []
        for item in self.items:
            body = item.value.text()
            lines += [item.title, "", *body, ""] if body else [item.title, ""]
        checks = {"Checked exactly": self.checked, "Tested modulo a random prime": self.tested}
        said = [f"{how}: {_listed(what)}." for how, what in checks.items() if what]
        return "\n".join([*lines, *self.assumptions(), *said, *results.rounding_remark(lines)])

    def json(self) -> dict[str, Any]:
        values = {item.key: item.value.json() for item in self.items}
        return values | dict(self.keys) | results.provenance(self.field, self)

    def csv(self) -> str:
        """Of several matrices, each line begins with the key of its own."""
        named = len(self.items) > 1
        return tables.csv_text(
            [item.key] * named + row for item in self.items for row in item.value.csv()
        )

    def latex(self) -> str:
        if len(self.items) == 1:
            return self.items[0].value.latex()
        return ", \\quad\n".join(f"{item.symbol} {item.value.latex()}" for item in self.items)


def _listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])}, and {words[-1]}" if words[1:] else words[0]


@dataclass(frozen=True)
class Job:
    """The flags that `with_job` gives to a command."""

    steps: bool
    field: str | None
    floats: str | None
    form: Form
    digits: int | None
    output: str | None
    dialect: Dialect

    def matrix(self, text: str) -> Block:
        return self._blocks(matrices({"MATRIX": text}, self.dialect, self.field))[0]

    def barred_matrix(self, text: str) -> tuple[Block, int | None]:
        cells, bar = augmented(text, self.dialect, self.field)
        return self._blocks([cells])[0], bar

    def system(self, text: str, rhs: str) -> tuple[Block, Block, bool]:
        """A, y, and whether y is a vector."""
        A, y = matrices({"MATRIX": text, "VECTOR": rhs}, self.dialect, self.field)
        n = A.shape[0]
        y = gather_rhs(y, y.label, n, f"{A.label} has {counted(n, 'row')}", self.field)
        a, b = self._blocks([A, y])
        return a, b, y.form == "vector"

    def _blocks(self, cells: list[Cells]) -> list[Block]:
        return list(read(cells, self.field, self.floats))

    def show_steps(
        self,
        task: str,
        A: Block,
        y: Matrix | Vector | None = None,
        scaled: dict[str, Block] | None = None,
    ) -> None:
        """Write the steps, if they are wanted, and after them any `scaled` bases."""
        if self.steps:
            from exactrls.teaching.framing import with_scaled_bases
            from exactrls.teaching.worked import worked

            steps = with_scaled_bases(worked(task, wrap(A), y), scaled or {})
            results.emit_steps(steps, self.form, self.output)

    def show(self, answer: Answer) -> None:
        if self.steps:
            return
        if self.form in (Form.csv, Form.latex) and answer.conditions:
            note(display.validity(answer.conditions))
        writers = {form.value: getattr(answer, form) for form in results.USUAL}
        results.emit(self.form, self.output, **writers)

    @contextmanager
    def witnessed(self, key: str) -> Iterator[None]:
        """Where there is no answer, JSON still has the vector that shows why."""
        try:
            yield
        except (SingularMatrixError, NoPseudoinverseError) as error:
            if self.form is Form.json:
                document = {key: None, "witness": results.texts(error.witness)}
                document |= results.provenance(error.witness.field, error.witness)
                results.emit(self.form, self.output, json=lambda: document)
            raise

    def shown(self, block: Block) -> Shown:
        return Shown(
            lambda: tables.matrix_text(block, self.digits),
            block.texts,
            lambda: tables.matrix_cells(block, self.digits),
            lambda: tables.matrix_latex(block, self.digits),
        )


def with_job(work: Callable[..., None]) -> Callable[..., None]:
    """The command with the flags of a Job in the place of its parameter `job`."""

    def run(
        *,
        steps: options.Steps = False,
        field: options.FieldName = None,
        floats: options.Floats = None,
        form: options.Format = None,
        digits: options.Digits = None,
        output: options.Output = None,
        dialect: Dialect,
        **own: Any,
    ) -> None:
        form = results.worked_or_usual(form, output, steps, work.__name__)
        work(**own, job=Job(steps, field, floats, form, digits, output, dialect))

    own, shared = (inspect.signature(f, eval_str=True).parameters.values() for f in (work, run))
    kept = [parameter for parameter in (*own, *shared) if parameter.name not in ("job", "own")]
    wraps(work)(run).__signature__ = inspect.Signature(kept)  # type: ignore[attr-defined]
    return run
