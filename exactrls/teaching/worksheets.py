"""worksheet: a set of exercises to hand out, and its key."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import dropwhile

from exactrls.certificates.ranks import proved_nullspace
from exactrls.errors import InputError
from exactrls.limits import MAX_WORKSHEET_COUNT
from exactrls.matrix import unwrap
from exactrls.pickling import ByFields
from exactrls.reading.cells import count_option
from exactrls.teaching.composing import chooser
from exactrls.teaching.exercises import Exercise, checked_seed, exercise
from exactrls.teaching.forms import Handout
from exactrls.teaching.methods.wording import indexed, named_columns
from exactrls.teaching.outline import GAP, Equation, Heading, Part, Piece, Sentence
from exactrls.teaching.topics import TOPICS, checked_topic

# What the worked steps call each answer.
_BASES = {"nullspace": "v", "column-space": "c", "gram-schmidt": "u"}
_NAMES = {
    "solve": "x",
    "rref": "R",
    "inverse": "A⁻¹",
    "projection": "p",
    "least-squares": "x̂",
    "pinv": "A⁺",
}


@dataclass(frozen=True, repr=False)
class Worksheet(Handout, ByFields):
    """Numbered exercises. With `key=True`, each form gives their worked answers instead."""

    exercises: tuple[Exercise, ...]
    seed: int

    def to_text(self, *, key: bool = False) -> str:
        """Text for a terminal of 80 columns."""
        form = self._form(key)
        return f"{form._title}\n{'=' * len(form._title)}\n\n{Handout.to_text(form)}"

    def to_markdown(self, *, key: bool = False) -> str:
        """Markdown, with the mathematics between dollar signs."""
        return Handout.to_markdown(self._form(key))

    def to_latex(self, *, standalone: bool = True, key: bool = False) -> str:
        """A LaTeX document, or just its body, which needs amsmath and graphicx."""
        return Handout.to_latex(self._form(key), standalone=standalone)

    def to_html(self, *, key: bool = False) -> str:
        """One page that needs no network."""
        return Handout.to_html(self._form(key))

    def _form(self, key: bool) -> Handout:
        return _Key(self) if key else self

    @property
    def _title(self) -> str:
        return f"Worksheet {self.seed}"

    def _parts(self) -> Iterator[Part]:
        for number, problem in enumerate(self.exercises, 1):
            yield _heading(number, problem)
            yield from problem._parts()


@dataclass(frozen=True, repr=False)
class _Key(Handout):
    sheet: Worksheet

    @property
    def _title(self) -> str:
        return f"{self.sheet._title}: answers"

    def _parts(self) -> Iterator[Part]:
        problems = list(enumerate(self.sheet.exercises, 1))
        yield Heading("In short")
        if any(problem.topic in _BASES for _, problem in problems):
            yield Sentence("Each basis is one of many that are right.")
        for number, problem in problems:
            yield Equation((f"({number}){GAP}", *_short_answer(problem)))
        for number, problem in problems:
            yield _heading(number, problem)
            yield from problem._parts()
            # The steps open with a section that states the problem, as the sheet has just done.
            steps = list(problem.explanation._parts())[1:]
            for part in dropwhile(lambda part: not isinstance(part, Heading), steps):
                yield replace(part, minor=True) if isinstance(part, Heading) else part


def _short_answer(problem: Exercise) -> tuple[Piece, ...]:
    if isinstance(problem.answer, str):
        return (problem.answer,)
    topic, answer = problem.topic or "pinv", unwrap(problem.answer)
    if topic in _BASES:
        return named_columns(answer, _BASES[topic]).pieces
    pieces: tuple[Piece, ...] = (f"{_NAMES[topic]} =", answer)
    if topic == "solve":
        free = proved_nullspace(unwrap(problem.matrix))
        for j in range(free.shape[1]):
            name = indexed("t", j) if free.shape[1] > 1 else "t"
            pieces += (f"+ {name}", free.take(None, [j]))
    return pieces


def _heading(number: int, problem: Exercise) -> Heading:
    return Heading(f"{number}. {TOPICS[problem.topic or 'pinv'].title}")


def worksheet(
    topics: str | Iterable[str] | None = None, *, count: int | None = None, seed: int | None = None
) -> Worksheet:
    """`count` different exercises, shared evenly among the topics and in their order.

    By default there is one for each topic, and all nine topics. Where the count does not divide
    evenly, the seed picks the topics that get one more. The same seed gives the same sheet.
    Raises InputError for an unknown topic.

    >>> [problem.topic for problem in worksheet(["rref", "inverse"], count=4, seed=1).exercises]
    ['rref', 'rref', 'inverse', 'inverse']
    """
    if isinstance(topics, str):
        topics = topics.replace(",", " ").split()
    elif not isinstance(topics, Iterable):
        topics = TOPICS if topics is None else [topics]
    names = [checked_topic(topic) for topic in topics]
    if not names:
        raise InputError(f"a worksheet needs a topic; choose from {', '.join(TOPICS)}")
    count = count_option(len(names) if count is None else count, "count", 1, MAX_WORKSHEET_COUNT)
    seed = checked_seed(seed)
    if seed >= 10**18:  # It stands in the title.
        raise InputError("the seed of a worksheet has at most 18 digits")
    choice = chooser(seed)
    share, left = divmod(count, len(names))
    favoured = sorted(range(len(names)), key=lambda _: choice(range(10**6)))[:left]
    problems: dict[object, Exercise] = {}
    for index, topic in enumerate(names):
        wanted = len(problems) + share + (index in favoured)
        while len(problems) < wanted:
            problem = exercise(topic=topic, seed=choice(range(10**6)))
            problems.setdefault((topic, problem.matrix, problem.rhs), problem)
    return Worksheet(tuple(problems.values()), seed)
