"""What every command does around its work: messages, progress and the exit status."""

from __future__ import annotations

import inspect
import re
import sys
import time
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any

import typer

from exactrls.cli.console import say
from exactrls.cli.options import DIALECT
from exactrls.cli.targets import check_targets
from exactrls.errors import (
    CertificateError,
    ExactRLSError,
    FloatReadingWarning,
    InconsistentSystemError,
    NoPseudoinverseError,
    ReadingNote,
    SingularMatrixError,
    SpeedNote,
)
from exactrls.progress import reporting_to
from exactrls.reading.sources import Dialect

_NO = NoPseudoinverseError, InconsistentSystemError, SingularMatrixError, CertificateError
_PATIENCE = 0.5  # Seconds of work before a bar appears.
_put_off: ContextVar[list[Exception]] = ContextVar("put_off")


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


def fail_at_the_end(error: Exception) -> None:
    """Report an error only after the command's work, so that it cannot hide a "no"."""
    _put_off.get().append(error)


def note(message: str) -> None:
    say("note", message)


def _show_warning(
    message: Warning | str, category: type[Warning], *place: Any, **more: Any
) -> None:
    say("note" if category in (ReadingNote, SpeedNote) else "warning", with_flags(str(message)))


def with_flags(text: str) -> str:
    """A message of the library's, with its advice on floats as it is typed in a shell."""
    return re.sub(r'floats="(\w+)"', r"--floats \1", text)


def command(work: Callable[..., None]) -> Callable[..., None]:
    """The command with our errors turned into a message and an exit status.

    A parameter `dialect` stands for the flags that say how a file is written. Before any
    work, `check_targets` refuses an output that would destroy a file.
    """
    parameters = dict(inspect.signature(work, eval_str=True).parameters)
    dialect = parameters.pop("dialect", None)

    @wraps(work)
    def run(**options: Any) -> None:
        bar = _Bar()
        _put_off.set([])
        try:
            with warnings.catch_warnings(), reporting_to(bar if sys.stderr.isatty() else None):
                warnings.filterwarnings("always", category=UserWarning)
                warnings.filterwarnings("always", category=FloatReadingWarning)
                warnings.showwarning = _show_warning
                try:
                    if dialect:
                        options["dialect"] = Dialect(**{key: options.pop(key) for key in DIALECT})
                    check_targets(parameters, options)
                    work(**options)
                    sys.stdout.flush()
                    if _put_off.get():
                        raise _put_off.get().pop()
                finally:
                    bar.clear()
        except ExactRLSError as error:
            answered_no = isinstance(error, _NO)
            say("no" if answered_no else "error", error)
            raise typer.Exit(1 if answered_no else 2) from None
        except (OSError, MemoryError) as error:
            say("error", "not enough memory" if isinstance(error, MemoryError) else error)
            raise typer.Exit(2) from None
        finally:
            for failure in _put_off.get():
                say("error", failure)

    for key, flag in DIALECT.items() if dialect else ():
        parameters[key] = inspect.Parameter(
            key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag
        )
    run.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {key: parameter.annotation for key, parameter in parameters.items()}
    return run
