"""exactrls verify"""

import inspect
import os
import sys
from contextlib import suppress
from typing import Annotated, NoReturn

from typer import Argument, Exit, Option

import exactrls
from exactrls.certificates.certificate import verdict_sentences
from exactrls.cli import options, results
from exactrls.cli.options import Form
from exactrls.cli.targets import check_targets
from exactrls.display import expression_text
from exactrls.errors import printable

_Source = Annotated[str, Argument(help="A file that --certificate wrote.")]
# A FILE is refused before any work, which would hide a false verdict. `_report` checks this one.
_LateOutput = Annotated[str | None, Option(metavar="PATH", help="Write the result to this file.")]


def verify(
    certificate: _Source,
    form: options.Format = None,
    output: _LateOutput = None,
) -> None:
    """Check every claim in a certificate. The exit status is 1 if one is false."""
    try:
        form = results.chosen_form(form, output, (Form.text, Form.json), "verify")
        loaded = exactrls.load_certificate(certificate)
        reason = _why_false(loaded)
        sentences = verdict_sentences(loaded) if reason is None else []
    except exactrls.ExactRLSError as error:
        _leave(2, f"error: {error}")
    except Exception as error:  # Left to Python, a crash would exit with 1, which means false.
        _leave(2, f"error: no verdict on {printable(certificate)}: the check failed with {error!a}")

    report = {"valid": reason is None, "kind": loaded.kind, "rank": loaded.rank}
    if reason is None:
        if loaded.conditions:
            report["conditions"] = list(map(expression_text, loaded.conditions))
        _report(certificate, output, form, "\n".join(sentences), report)
        return
    lines = [f"no: {printable(certificate)} is false: {reason}"]
    if form is Form.json:
        try:
            _report(certificate, output, form, "", {**report, "reason": reason})
        except Exception as error:  # The verdict stands even if it cannot be written.
            lines.append(f"error: {error}")
    _leave(1, "\n".join(lines))


def _report(
    certificate: _Source, output: options.Output, form: Form, text: str, document: dict[str, object]
) -> None:
    files = {"certificate": certificate, "output": output}
    check_targets(inspect.signature(_report).parameters, files)
    results.emit(form, output, text=lambda: text, json=lambda: document)


def _why_false(certificate: exactrls.Certificate) -> str | None:
    try:
        certificate.verify()
    except exactrls.CertificateError as error:
        return str(error)
    return None


def _leave(status: int, message: str) -> NoReturn:
    """Exit with this status, whatever has happened to standard output and standard error."""
    for stream, text in (sys.stdout, ""), (sys.stderr, message + "\n"):
        try:
            stream.write(text)
            stream.flush()
        except (OSError, ValueError, AttributeError):
            # Python flushes again as it exits, and would make the status 120 if that failed.
            with suppress(OSError, ValueError, AttributeError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    raise Exit(status)
