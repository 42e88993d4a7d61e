"""mark: whether a student's answer is right, and what is wrong with it if not."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from html import escape

from exactrls.aliases import FieldLike, FloatRule, MatrixLike, VectorLike
from exactrls.certificates.products import product
from exactrls.certificates.ranks import proved_rank
from exactrls.errors import InputError
from exactrls.kernels import Block, hstack, vstack
from exactrls.matrix import Matrix, unwrap, wrap
from exactrls.pickling import ByFields
from exactrls.reading import Cells, gather_matrix, gather_rhs, read
from exactrls.reading.cells import counted
from exactrls.reading.containers import field_beside
from exactrls.reading.inference import SYMBOLS_ADVICE
from exactrls.teaching import judging
from exactrls.teaching.attempts import Attempt, attempt_of, claim_of, rescaled
from exactrls.teaching.judging import Wrong
from exactrls.teaching.topics import TOPICS, checked_topic

_SOLUTIONS = {"solve": judging.solution, "least-squares": judging.least_squares}
_MATRICES = {"inverse": judging.inverse, "pinv": judging.pseudoinverse}
_BASES = {
    "nullspace": judging.null_basis,
    "column-space": judging.column_basis,
    "gram-schmidt": judging.orthogonal_basis,
}


@dataclass(frozen=True, repr=False)
class Mark(ByFields):
    """True for a right answer. `feedback` says why it is right, or what is wrong with it."""

    correct: bool
    feedback: str

    def __bool__(self) -> bool:
        return self.correct

    def __repr__(self) -> str:
        return f"{'Right' if self.correct else 'Wrong'}: {self.feedback}."

    def _repr_html_(self) -> str:
        return f"<p><b>{'Right' if self.correct else 'Wrong'}:</b> {escape(self.feedback)}.</p>"


def mark(
    topic: str,
    A: MatrixLike,
    y: VectorLike | None = None,
    *,
    answer: object,
    field: FieldLike = None,
    floats: FloatRule = None,
) -> Mark:
    """Test an answer against its definition, such as Av = 0, with a few products and ranks.

    So any solution, basis, scaling or order is right. The answer is a matrix, a vector, a list
    of vectors, or words such as "no solution" and "singular". One that has the wrong shape or
    cannot be read is wrong. Raises InputError for an unknown topic, or a bad A or y.

    >>> mark("nullspace", "1 2 3; 2 4 6", answer="(-2, 1, 0), (3, 0, 1)")
    Wrong: your second vector is not in the null space: A·v = (6, 12).
    """
    topic = checked_topic(topic)
    if answer is None:
        raise InputError('there is no answer to mark; where none exists, say "none"')
    blocks = read(_problem(topic, A, y, field), field, floats)
    try:
        claim = claim_of(answer)
        if claim == "zero" and topic not in _BASES and isinstance(answer, str):
            claim = None  # The number 0.
        if claim:
            reason = _judge_claim(topic, claim, blocks)
        else:
            reason = _judge(topic, _attempt(topic, answer, blocks, floats), blocks[0])
    except Wrong as wrong:
        if isinstance(answer, str) and re.search(r"\.[0-9]{2}", answer):
            return Mark(False, f"{wrong}; decimals count as exact, so 0.33 is not 1/3")
        return Mark(False, str(wrong))
    return Mark(True, reason + ", for general values of the symbols" * blocks[0].field.symbolic)


def _problem(topic: str, A: MatrixLike, y: VectorLike | None, field: FieldLike) -> list[Cells]:
    matrix = gather_matrix(A, "A", field)
    n, m = matrix.shape
    if topic == "inverse" and n != m:
        raise InputError(f"only a square matrix has an inverse, and {matrix.label} is {n}×{m}")
    if y is None:
        if TOPICS[topic].has_rhs:
            raise InputError(f"the topic {topic} needs a right-hand side")
        return [matrix]
    if not TOPICS[topic].has_rhs and topic != "rref":
        raise InputError(f"the topic {topic} takes no right-hand side")
    has_rows = f"{matrix.label} has {counted(n, 'row')}"
    rhs = gather_rhs(y, "y", n, has_rows, field_beside(matrix, field))
    return [matrix, rhs if topic == "rref" else rhs.as_vector().require(n, has_rows)]


def _attempt(topic: str, answer: object, blocks: list[Block], floats: FloatRule) -> Attempt:
    """The answer, in a field that is as much larger than the problem's as it needs."""
    own = blocks[0].field
    given = [wrap(block)._cells("the problem") for block in blocks]
    fields: list[FieldLike] = [own]
    if own.kind != "custom" and own.symbolic:
        fields = ["symbolic"]
    elif own.kind != "custom" and own.definite:  # Only a solution may have parameters in it.
        fields = [None, "symbolic"] if topic in _SOLUTIONS else [None]
    complaints = []
    for each in fields:
        try:
            return attempt_of(answer, given, each, floats)
        except InputError as error:
            complaints.append(str(error).partition(SYMBOLS_ADVICE)[0])
    if topic in _BASES and fields == [None]:
        with suppress(InputError):
            vectors = rescaled(answer, blocks[0].shape[topic == "nullspace"])
            return attempt_of(vectors, given, None, floats)
    raise Wrong(f"your answer could not be read ({complaints[0].removeprefix('your answer, ')})")


def _judge(topic: str, attempt: Attempt, original: Block) -> str:
    A, X = attempt.given[0], attempt.answer
    if topic in _SOLUTIONS:
        reason = _SOLUTIONS[topic](A, attempt.given[1], X)
        for direction in attempt.directions:
            try:
                _SOLUTIONS[topic](A, A.zeros(A.shape[0], 1), direction)
            except Wrong:
                moved = judging.shown(product(A, direction.T))
                raise Wrong(
                    f"a parameter multiplies v = {judging.shown(direction.T)}, "
                    f"which is not in the null space: A·v = {moved}"
                ) from None
        return reason + _breadth(topic, original, attempt)
    if attempt.directions:
        if topic not in _BASES or not X.is_zero():
            raise Wrong("your answer has a parameter where there should be numbers")
        X = vstack(*attempt.directions)
    if topic == "projection":
        return judging.projection(A, attempt.given[1], X)
    if topic == "rref":
        return judging.reduced_form(hstack(*attempt.given), X)
    if topic in _MATRICES:
        return _MATRICES[topic](A, X)
    return _judge_basis(topic, A, X, attempt.is_list)


def _judge_basis(topic: str, A: Block, V: Block, is_list: bool) -> str:
    """The vectors are the columns or the rows, whichever have the length that they need."""
    judge, side = _BASES[topic], int(topic == "nullspace")
    length = A.shape[side]
    if V.shape[0] == 0:
        return judge(A, A.zeros(length, 0))
    readings = [W for W in ([V.T] if is_list else [V, V.T]) if W.shape[0] == length]
    if not readings:
        n, m = V.shape
        found = f"your answer is {n}×{m}"
        if is_list or 1 in V.shape:
            size = counted(m if is_list else n * m, "entry", "entries")
            found = f"your {'vectors have' if is_list and n > 1 else 'vector has'} {size}"
        raise Wrong(
            f"{found}, but each vector needs {counted(length, 'entry', 'entries')}, "
            f"one for each {('row', 'column')[side]} of A"
        )
    try:
        return judge(A, readings[0])
    except Wrong as wrong:
        if len(readings) == 1:
            raise
        try:
            return judge(A, readings[1]) + ", with a vector in each row"
        except Wrong:
            raise Wrong(f"{wrong} (taking the columns as your vectors)") from None


def _breadth(topic: str, A: Block, attempt: Attempt) -> str:
    """How many of the solutions a right one gives, with whatever parameters it has."""
    free = A.shape[1] - proved_rank(A if topic == "solve" else product(A.H, A))
    if not free:
        return ", and no other x does that"
    x = attempt.answer
    covered = proved_rank(vstack(*attempt.directions)) if attempt.directions else 0
    if x.field.symbolic:
        vector, known = wrap(x).to_sympy(), wrap(A).to_sympy().free_symbols
        if not A.field.symbolic and (parameters := sorted(vector.free_symbols - known, key=str)):
            slopes = vector.jacobian(parameters)
            if not slopes.free_symbols:
                covered = proved_rank(unwrap(Matrix(slopes)))
    if covered == free:
        return ", and your parameters give every solution"
    return f"; the general solution has {counted(free, 'free variable')}" + (
        f", and yours has {covered}" if covered else ""
    )


def _judge_claim(topic: str, claim: str, given: list[Block]) -> str:
    """An answer in words, which says that there is nothing to give."""
    A, b = given[0], given[-1]
    if (topic in _BASES and claim == "zero") or (topic == "nullspace" and claim == "none"):
        return _judge_basis(topic, A, A.zeros(0, 0), True)
    if topic == "inverse" and claim in ("singular", "none"):
        if proved_rank(A) == A.shape[0]:
            raise Wrong("A is invertible: its row reduction has a pivot in every column")
        return f"A is singular, as {judging.null_vector(A)}"
    if topic in _SOLUTIONS and claim in ("no solution", "none"):
        if topic == "solve":
            if judging.is_solvable(A, b):
                raise Wrong("the system has a solution: b is a combination of the columns of A")
            return "b is no combination of the columns of A"
        if judging.is_solvable(product(A.H, A), product(A.H, b)):
            raise Wrong("the normal equations have a solution, even where Ax = b has none")
        return "the normal equations have no solution in this field"
    absent = {
        "projection": (judging.has_projection, "the projection", judging.NO_PROJECTION),
        "pinv": (judging.has_pseudoinverse, "the pseudoinverse", judging.NO_PSEUDOINVERSE),
        "gram-schmidt": (
            judging.has_orthogonal_basis,
            "an orthogonal basis",
            "v·v = 0 throughout the column space, yet not every dot product there is 0",
        ),
    }
    if topic in absent and claim in ("no solution", "none"):
        exists, thing, reason = absent[topic]
        if exists(A):
            raise Wrong(f"{thing} does exist")
        return reason
    task = TOPICS[topic].task.replace("$", "").rstrip(".")
    raise Wrong(f"that does not answer the question, which is to {task[0].lower()}{task[1:]}")
