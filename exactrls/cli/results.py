"""Writing a command's result in the form that was asked for."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any

from exactrls.cli import console
from exactrls.cli.options import Form
from exactrls.cli.running import fail_at_the_end, note
from exactrls.errors import InputError, printable
from exactrls.escaping import ascii_latex
from exactrls.files import json_text, write_atomically
from exactrls.matrix import Matrix, Vector, unwrap
from exactrls.writing.tables import ROUNDED

USUAL = (Form.text, Form.json, Form.csv, Form.latex)
WORKED = (Form.text, Form.latex, Form.markdown, Form.html)
COURSE_METHODS = ("elimination", "normal-equations", "factorization", "gram-schmidt")
_EXTENSIONS = {f".{form}": form for form in Form} | {
    ".tex": Form.latex,
    ".md": Form.markdown,
    ".htm": Form.html,
    ".jsonl": Form.json,
}


def chosen_form(form: Form | None, output: str | None, allowed: Sequence[Form], what: str) -> Form:
    """The form that was asked for, or else the one that the output's extension shows, or text."""
    if form is None:
        shown = _EXTENSIONS.get(os.path.splitext(output or "")[1].lower(), Form.text)
        if is_npy(output):
            note(f"only --rounded writes .npy, so {printable(str(output))} gets text")
        if shown not in allowed:
            note(f"{what} has no {shown} form, so {printable(str(output))} gets text")
        return shown if shown in allowed else Form.text
    if form not in allowed:
        raise InputError(f"{what} has no {form} form; choose from {', '.join(allowed)}")
    return form


def is_npy(output: str | None) -> bool:
    return (output or "").lower().endswith(".npy")


def worked_or_usual(form: Form | None, output: str | None, steps: bool, what: str) -> Form:
    """`chosen_form` for a command that has --steps."""
    return chosen_form(form, output, *((WORKED, "--steps") if steps else (USUAL, what)))


def emit(form: Form, output: str | None, **writers: Callable[[], Any]) -> None:
    """Call the writer named by the form. The JSON one returns a dict, and the others text."""
    result = writers[form]()
    text = json_text(result) if form is Form.json else result.rstrip("\n") + "\n"
    try:
        if output in (None, "-"):
            console.write(sys.stdout, text if console.is_utf8(sys.stdout) else _narrow(text, form))
        else:
            write_atomically(str(output), text)
    except (OSError, InputError) as error:
        if not console.is_closed_pipe(error.__cause__ or error):
            fail_at_the_end(error)


def emit_npy(array: Any, output: str) -> None:
    import numpy as np

    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    write_atomically(output, file.getvalue())


def _narrow(text: str, form: Form) -> str:
    """For an output that is not in UTF-8. HTML and LaTeX are read as UTF-8, so they get ASCII."""
    if form is Form.html:
        return text.encode("ascii", "xmlcharrefreplace").decode()
    if form is Form.latex:
        return ascii_latex(text)
    return console.realigned(text, sys.stdout.encoding) if form is Form.text else text


def emit_steps(explanation: Any, form: Form, output: str | None) -> None:
    emit(form, output, **{name: getattr(explanation, f"to_{name}") for name in WORKED})


def solver_method(method: str, steps: bool, taught: Sequence[str]) -> str:
    """The method that finds the answer. Those of a course are only ways to show the steps."""
    if method not in COURSE_METHODS:
        return method
    if method not in taught:
        raise InputError(f"these steps cannot go by {method}; choose from {', '.join(taught)}")
    if not steps:
        raise InputError(f"--method {method} is a way to show the work, so it needs --steps")
    return "auto"


def with_remarks(lines: list[str], certificate: Any, checked: list[str]) -> str:
    """The lines of a text result, then what it assumes and which checks it passed."""
    return "\n".join(
        [
            *lines,
            "",
            *certificate.assumptions,
            *checked,
            *rounding_remark(lines),
        ]
    )


def rounding_remark(lines: list[str]) -> list[str]:
    return [ROUNDED] if any("≈" in line for line in lines) else []


def texts(array: Matrix | Vector) -> list[Any]:
    """Exact text for JSON: rows for a matrix, and a flat list for a vector."""
    block = unwrap(array)
    return block.T.texts()[0] if isinstance(array, Vector) else block.texts()


def over(field: Any) -> str:
    """The words that name the field in a title. The rationals need none."""
    return "" if field.kind == "rational" else f" over {field.name}"


def size(shape: tuple[int, ...]) -> str:
    return f"({'×'.join(map(str, shape))})"


def provenance(field: Any, answer: Any) -> dict[str, Any]:
    """The keys that let JSON be read back in its own field, and say where it holds."""
    keys = {"field": field.describe()}
    if field.symbolic:
        keys["conditions"] = [field.format(field(factor)) for factor in answer.conditions]
    return keys
