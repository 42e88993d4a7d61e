"""The errors and warnings that exactrls raises."""

import sys
import warnings
from types import FrameType
from typing import Any


class ExactRLSError(Exception):
    """The base of every error raised by exactrls."""


class InputError(ExactRLSError, ValueError):
    """The input is malformed, ambiguous or past a limit. The message names the place."""


class NoPseudoinverseError(ExactRLSError):
    """No Moore-Penrose pseudoinverse exists in this field.

    `ranks` is (rank A, rank A*A, rank AA*). A pseudoinverse needs the three to be equal.
    From a projection or Gram-Schmidt, `witness` is a nonzero v = Ax with A*v = 0. For
    Gram-Schmidt, A stands for the columns up to the one where it stopped.
    """

    witness: Any = None

    def __init__(self, message: str, ranks: tuple[int, int, int] | None = None) -> None:
        super().__init__(message)
        self.ranks = ranks


class SingularMatrixError(ExactRLSError):
    """A square matrix has no inverse. `witness` is a v ≠ 0 with Av = 0, and `rank` is A's."""

    def __init__(self, message: str, witness: Any = None, rank: int | None = None) -> None:
        super().__init__(message)
        self.witness, self.rank = witness, rank


class InconsistentSystemError(ExactRLSError):
    """Ax = y has no solution. `witness` is a vector w with wᵀA = 0 and wᵀy ≠ 0.

    `certificate` is that proof as a Certificate, to save or to verify. For constraints that
    contradict each other, both are about Ex = f.

    With symbols there may be solutions at special values. The expressions in `consistent_where`
    are all zero at each of those, and at no other value where the `conditions` are nonzero.
    """

    certificate: Any = None
    consistent_where: tuple[Any, ...] = (1,)
    conditions: tuple[Any, ...] = ()

    def __init__(self, message: str, witness: Any = None, certificate: Any = None) -> None:
        super().__init__(message)
        self.witness, self.certificate = witness, certificate


class CertificateError(ExactRLSError):
    """A claim is false. The message names the condition that fails."""


class MissingExtraError(ExactRLSError, ImportError):
    """An optional library is not installed. The message has the command that installs it."""


class FloatReadingWarning(UserWarning):
    """Floats that look like typed decimals were read as their binary values."""


class ReadingNote(UserWarning):
    """Part of a table was left out, or read in a way that the file did not spell out."""


class SpeedNote(UserWarning):
    """A large float problem was given to an exact function. `exactrls.rounded` is quicker."""


class DependentColumnsWarning(UserWarning):
    """The columns of a regression are dependent, so its coefficients are not unique."""


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the user's call, however deep in the package we are."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("exactrls."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def require_extra(module: str, extra: str, need: str) -> None:
    """Refuse to go on without an optional library. `need` is like "plots need Matplotlib"."""
    from importlib.util import find_spec

    package = module.partition(".")[0]
    if find_spec(package) is None or find_spec(module) is None:
        raise MissingExtraError(
            f'{need}: run pip install {package}, or pip install ".[{extra}]" in a clone of exactrls'
        )


def quoted(value: object) -> str:
    """A user's value for an error message: in quotes, printable and short."""
    try:
        text = str(value)
    except ValueError:  # Python refuses to print an int of over 4,300 digits.
        return f"a very long {type(value).__name__}"
    text = text if len(text) <= 40 else text[:37] + "..."
    return f'"{printable(text)}"'


def printable(text: str) -> str:
    """A user's text with its control characters spelled out, so that a terminal just shows it."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
