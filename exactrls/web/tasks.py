"""What the page asks of Python: one request in JSON, and one response."""

from __future__ import annotations

import json
import tempfile
import warnings
from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path
from typing import Literal, NamedTuple

import exactrls
from exactrls.certificates.certificate import verdict_sentences
from exactrls.errors import (
    CertificateError,
    ExactRLSError,
    InputError,
    NoPseudoinverseError,
    quoted,
)
from exactrls.files import json_text
from exactrls.kernels import Block
from exactrls.matrix import unwrap
from exactrls.teaching import page
from exactrls.teaching.exercises import Exercise
from exactrls.teaching.topics import TOPICS, checked_topic
from exactrls.teaching.worked import worked
from exactrls.web import answers, boxes
from exactrls.web.answers import Answer, Parts, Value, value
from exactrls.web.boxes import Box, Given, Refused, Request, TooLarge, blamed

Response = dict[str, str | bool]


class _Task(NamedTuple):
    answer: Callable[[Given], Answer]
    steps: str
    rhs: Literal["needed", "unused", "barred"]


_SOLVED = {
    "pinv": _Task(answers.pinv, "pinv", "unused"),
    "lstsq": _Task(answers.lstsq, "least-squares", "needed"),
    "solve": _Task(answers.solve, "solve", "needed"),
    "rref": _Task(answers.rref, "rref", "barred"),
    "subspaces": _Task(answers.subspaces, "subspaces", "unused"),
    "qr": _Task(answers.qr, "qr", "unused"),
}
_ROUNDED = "≈ marks a rounded value. The LaTeX has the exact one."


def style() -> str:
    """The CSS for the HTML in a response."""
    return page.CSS


def respond(request_json: str) -> str:
    """The response to a request, both in JSON.

    Bad input gives "error" and "where". If SymPy is needed and absent, "needs" asks for it.

    >>> json.loads(respond('{"task": "pinv", "matrix": "1 2; 3"}'))["where"]
    'matrix'
    """
    request = json.loads(request_json)
    task = request.get("task")
    box: Box = "certificate" if task == "verify" else "matrix"
    try:
        with warnings.catch_warnings(action="ignore", category=exactrls.SpeedNote):
            response = _response(request)
    except Refused as error:
        response = {"error": str(error), "where": error.where}
    except TooLarge as error:
        response = _elsewhere(f"This is too large for the page: {error}", task, error.where or box)
    except (MemoryError, RecursionError):
        response = _elsewhere("This is too large for the page", task, box)
    except ImportError as error:
        library = (error.name or "").partition(".")[0]
        if library in ("sympy", "mpmath"):
            response = {"needs": "sympy"}
        else:
            what = "This file" if request.get("file") else "This problem"
            response = _elsewhere(f"{what} needs a library that the page lacks", task, box)
    except ExactRLSError as error:
        response = {"error": str(error), "where": box}
    return json.dumps(response)


def _elsewhere(reason: str, task: str, box: Box) -> Response:
    rest = {"lstsq": "FILE RHS", "solve": "FILE RHS", "mark": "TOPIC FILE --answer X"}
    command = f"exactrls {task} {rest.get(task, 'FILE')}"
    return {"error": f"{reason}. Install exactrls, and run: {command}", "where": box}


def _response(request: Request) -> Response:
    others = {"read": _read, "cases": _cases, "exercise": _set, "mark": _mark, "verify": _verify}
    task = request.get("task")
    if not isinstance(task, str) or task not in (*_SOLVED, *others):
        raise InputError(f"unknown task {quoted(task)}; choose from {', '.join(_SOLVED | others)}")
    return others[task](request) if task in others else _solve(request, _SOLVED[task])


def _html(parts: Iterable[str | Value]) -> str:
    blocks = [part.html if isinstance(part, Value) else f"<p>{escape(part)}</p>" for part in parts]
    rounded = [f"<p>{_ROUNDED}</p>"] * any("≈" in block for block in blocks)
    return page.bare([*blocks, *rounded])


def _as_read(request: Request, given: Given) -> Response:
    (n, m), field = given.A.shape, given.A.field
    over = "" if field.kind == "rational" else f" over {field.name}"
    parts: Parts = [
        f"Read as {given.form}: a {n}×{m} matrix{over}.",
        value("A", given.A, given.bar),
        *([] if given.y is None else [value("b", given.y)]),
        *(f"Note: {note}" for note in given.notes),
    ]
    filled = _filled(given.A, given.y) if request.get("file") else {}
    return {"read": _html(parts)} | filled


def _filled(A: Block, y: Block | None) -> Response:
    """Text for the boxes. Brackets and commas make it read back as the same numbers."""

    def typed(block: Block) -> str:
        rows = block.texts()
        if all(a.lstrip("-").replace("/", "").isdigit() for row in rows for a in row):
            return "\n".join(map(" ".join, rows))
        return "[" + ",\n ".join(f"[{', '.join(row)}]" for row in rows) + "]"

    return {"matrix": typed(A), "rhs": "" if y is None else typed(y)}


def _read(request: Request) -> Response:
    if request.get("file"):  # It replaces the problem in the boxes.
        request = {**request, "rhs": ""}
    return _as_read(request, boxes.problem(request, "optional"))


def _steps(task: str, given: Given) -> str:
    try:
        return page.bare(page.blocks(worked(task, given.matrix, given.rhs)._parts()))
    except InputError as error:
        return _html([f"There are no steps: {error}."])


def _solve(request: Request, task: _Task) -> Response:
    given = boxes.problem(request, task.rhs)
    try:
        answer = task.answer(given)
    except NoPseudoinverseError as error:
        answer = Answer([f"There is no answer: {error}."])
    steps = "gram-schmidt" if task.steps == "qr" and not given.A.field.definite else task.steps
    response = _as_read(request, given)
    response |= {"answer": _html(answer.parts), "steps": _steps(steps, given)}
    if latex := [part.latex for part in answer.parts if isinstance(part, Value)]:
        response["latex"] = ", \\quad\n".join(latex)
    if answer.certificate is not None:
        response["certificate"] = json_text(answer.certificate._document)
    return response


def _cases(request: Request) -> Response:
    if boxes.field_of(request) is None:
        request = {**request, "field": "symbolic"}
    given = boxes.problem(request, "optional")
    table = exactrls.cases(given.matrix, given.rhs, field=boxes.field_of(request))._table
    answer = page.bare(table.blocks())
    response: Response = {"answer": answer, "steps": _steps("cases", given), "latex": table.latex()}
    return _as_read(request, given) | response


def _exercise(request: Request) -> Exercise:
    seed = request.get("seed")
    if isinstance(seed, str) and seed.isdecimal() and len(seed) < 100:
        seed = int(seed)
    with blamed("answer"):
        return exactrls.exercise(topic=checked_topic(request.get("topic")), seed=seed)


def _set(request: Request) -> Response:
    """The statement of an exercise is its "read", and its worked answer is its "steps"."""
    found = _exercise(request)
    return _filled(unwrap(found.matrix), None if found.rhs is None else unwrap(found.rhs)) | {
        "read": page.bare(page.blocks(found._parts())),
        "steps": page.bare(page.blocks(found.explanation._parts())),
    }


def _mark(request: Request) -> Response:
    """Mark an attempt at the exercise with this seed, or with no seed, at the problem given."""
    attempt = boxes.text_of(request, "answer")
    if not attempt.strip():
        raise Refused('there is no answer to mark; where none exists, say "none"', "answer")
    if request.get("seed") is not None:
        mark = _exercise(request).mark(attempt)
    else:
        with blamed("answer"):
            topic = checked_topic(request.get("topic"))
        given = boxes.problem(request, "needed" if TOPICS[topic].has_rhs else "unused")
        mark = exactrls.mark(topic, given.matrix, given.rhs, answer=attempt)
    return {"ok": mark.correct, "answer": page.bare([mark._repr_html_()])}


def _verify(request: Request) -> Response:
    if request.get("file"):
        data = boxes.file_of(request, "certificate")[1]
    else:
        data = boxes.text_of(request, "certificate").encode(errors="replace")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        path.write_bytes(data)
        try:
            certificate = exactrls.load_certificate(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), "the certificate")) from None
    try:
        certificate.verify()
    except CertificateError as error:
        return {"ok": False, "answer": _html([f"False: {error}."])}
    return {"ok": True, "answer": _html(verdict_sentences(certificate))}
