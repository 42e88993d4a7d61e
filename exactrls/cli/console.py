"""Standard output and standard error, which may be closed, or unable to spell our symbols."""

import codecs
import errno
import io
import os
import re
import sys
import unicodedata
from contextlib import suppress
from typing import IO

_WINDOWS = sys.platform == "win32"
_STAND_INS = {
    "≈": "~", "≠": "!=", "≤": "<=", "≥": ">=", "−": "-", "×": "x", "·": "*", "√": "sqrt",
    "‖": "||", "←": "<-", "→": "->", "⋮": ":", "⋱": ".", "±": "+-", "\u0303": "~",
}  # fmt: skip
_RAISED = re.compile("[⁺⁻⁰¹²³⁴-⁹ᵀᴴ]+")
_ROW = re.compile(r"\[[^][]*\]")
_LOWERED = re.compile("[₀-₉ᵣᵢⱼₖₙ]+")


def prepare() -> None:
    """Write UTF-8 unless another encoding is due, and stand-ins for what that one lacks."""
    for name in "stdout", "stderr":
        output = getattr(sys, name)
        if output is None:  # It was closed before we started.
            setattr(sys, name, io.StringIO())
        elif isinstance(output, io.TextIOWrapper):
            encoding = None if output.isatty() or "PYTHONIOENCODING" in os.environ else "utf-8"
            output.reconfigure(encoding=encoding, errors="stand-ins")


def _replacement(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    for mark, pattern in ("^", _RAISED), ("_", _LOWERED):
        if run := pattern.match(error.object, error.start):
            return mark + "".join(map(_stand_in, run[0])), run.end()
    return _stand_in(error.object[error.start]), error.start + 1


codecs.register_error("stand-ins", _replacement)


def _stand_in(character: str) -> str:
    """Readable ASCII for a character: Gamma for Γ, and e for é."""
    plain = unicodedata.normalize("NFKD", character)[:3]
    if character in _STAND_INS or plain in _STAND_INS:
        return _STAND_INS.get(character) or _STAND_INS[plain]
    match unicodedata.name(plain[0], "").replace("LAMDA", "LAMBDA").split():
        case ["GREEK", size, "LETTER", *_, name]:
            return name.lower() if size == "SMALL" else name.title()
    return plain.encode("ascii", "ignore").decode() or f"[U+{ord(character):04X}]"


def realigned(text: str, encoding: str) -> str:
    """The text with stand-ins, and the later rows of each matrix still under its first."""

    def spelled(part: str) -> str:
        return part.encode(encoding, "stand-ins").decode(encoding)

    lines: list[str] = []
    moved: dict[int, int] = {}  # The old and the new column of each bracket in the first row.
    for line in text.split("\n"):
        rows = list(_ROW.finditer(line))
        if rows and not _ROW.sub("", line).strip() and all(row.start() in moved for row in rows):
            new = ""
            for row in rows:
                new = new.ljust(moved[row.start()]) + spelled(row[0])
        else:
            new, starts = spelled(line), (line[: row.start()] for row in rows)
            moved = {len(start.replace("\u0303", "")): len(spelled(start)) for start in starts}
        lines.append(new)
    return "\n".join(lines)


def is_utf8(output: IO[str]) -> bool:
    return codecs.lookup(getattr(output, "encoding", None) or "utf-8").name.startswith("utf-8")


def write(output: IO[str], text: str) -> None:
    """Write at once. After an OSError the stream leads nowhere, so that it cannot fail at exit."""
    try:
        output.write(text)
        output.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), output.fileno())
        raise


def is_closed_pipe(error: BaseException | None) -> bool:
    """Whether a write failed because the reader has had enough, as `head` does."""
    closed = (errno.EPIPE, errno.EINVAL) if _WINDOWS else (errno.EPIPE,)
    return isinstance(error, OSError) and error.errno in closed


def say(kind: str, message: object) -> None:
    with suppress(OSError):  # The exit status must not depend on whether anyone listens.
        write(sys.stderr, f"{kind}: {message}\n")
