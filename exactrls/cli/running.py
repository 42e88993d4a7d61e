"""What every command does around its work: messages, progress and the exit status."""

from __future__ import annotations

import inspect
import os
import re
import sys
import time
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

import typer

from exactrls.cli.options import DIALECT
from exactrls.errors import (
    CertificateError,
    ExactRLSError,
    FloatReadingWarning,
    InconsistentSystemError,
    NoPseudoinverseError,
    ReadingNote,
)
from exactrls.progress import reporting_to
from exactrls.reading.sources import Dialect

_PATIENCE = 0.5  # Seconds of work before a bar appears.


class _Bar:
    """One bar on standard error, for the outermost task that reports."""

    def __init__(self) -> None:
        self._began, self._drawn = time.monotonic(), 0.0
        self._label: str | None = None
        self._progress: Any = None

    def __call__(self, label: str, done: int, total: int) -> None:
        if self._label not in (None, label):
            return
        self._label, now = label if done < total else None, time.monotonic()
        if done == total:
            self.clear()
        elif now - self._began > _PATIENCE and now - self._drawn > 0.1:
            self._drawn = now
            self._draw(label, done, total)

    def _draw(self, label: str, done: int, total: int) -> None:
        from rich.console import Console
        from rich.progress import Progress

        if self._progress is None:
            console = Console(stderr=True)
            self._progress = Progress(
                console=console,
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._progress.add_task(label)
            self._progress.start()
            console.show_cursor()  # Ctrl-C ends the process at once, with no time to bring it back.
        self._progress.update(0, description=label, completed=done, total=total, refresh=True)

    def clear(self) -> None:
        if self._progress is not None:
            self._progress.stop()
            self._progress = None


def say(kind: str, message: object) -> None:
    print(f"{kind}: {message}", file=sys.stderr, flush=True)


def note(message: str) -> None:
    say("note", message)


def _show_warning(
    message: Warning | str, category: type[Warning], *place: Any, **more: Any
) -> None:
    say("note" if category is ReadingNote else "warning", with_flags(str(message)))


def with_flags(text: str) -> str:
    """A message of the library's, with its advice on floats as it is typed in a shell."""
    return re.sub(r'floats="(\w+)"', r"--floats \1", text)


def command(work: Callable[..., None]) -> Callable[..., None]:
    """The command with our errors turned into a message and an exit status.

    A parameter `dialect` stands for the flags that say how a file is written.
    """
    parameters = dict(inspect.signature(work).parameters)
    dialect = parameters.pop("dialect", None)

    @wraps(work)
    def run(**options: Any) -> None:
        bar = _Bar()
        try:
            with warnings.catch_warnings(), reporting_to(bar if sys.stderr.isatty() else None):
                warnings.filterwarnings("always", category=UserWarning)
                warnings.filterwarnings("always", category=FloatReadingWarning)
                warnings.showwarning = _show_warning
                try:
                    if dialect:
                        options["dialect"] = Dialect(**{key: options.pop(key) for key in DIALECT})
                    work(**options)
                    sys.stdout.flush()
                finally:
                    bar.clear()
        except ExactRLSError as error:
            answered_no = isinstance(
                error, NoPseudoinverseError | InconsistentSystemError | CertificateError
            )
            say("no" if answered_no else "error", error)
            raise typer.Exit(1 if answered_no else 2) from None
        except BrokenPipeError:  # The reader has had enough, as `head` does.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (OSError, MemoryError) as error:
            say("error", "not enough memory" if isinstance(error, MemoryError) else error)
            raise typer.Exit(2) from None

    for key, flag in DIALECT.items() if dialect else ():
        parameters[key] = inspect.Parameter(
            key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag
        )
    run.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {key: parameter.annotation for key, parameter in parameters.items()}
    return run
