"""One run at a time on a file.

The lock is on an empty file beside it, since saving replaces the file itself. The operating system
holds the lock, so it ends with its process, and the file that a kill leaves behind is harmless.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path

from exactrls.errors import InputError, printable
from exactrls.files import FilePath, writing

_WINDOWS = sys.platform == "win32"


@contextmanager
def locked(path: FilePath) -> Iterator[None]:
    """Keep other runs off the file, or raise InputError if one of them has it."""
    with writing(path):
        marker = _marker(path)
        descriptor = _take(marker)
    if descriptor is None:
        raise InputError(
            f"{printable(str(path))} is in use by another run; wait for it, or name another file"
        )
    try:
        yield
    finally:
        # Windows cannot remove an open file. Elsewhere it must go while the lock is still ours.
        if _WINDOWS:
            os.close(descriptor)
        with suppress(OSError):
            marker.unlink()
        if not _WINDOWS:
            os.close(descriptor)


def require_unlocked(path: FilePath) -> None:
    """Raise InputError if a run has locked the file."""
    if os.path.exists(_marker(path)):
        with locked(path):
            pass


def _marker(path: FilePath) -> Path:
    target = Path(os.path.realpath(path))
    return target.parent / f".{target.name[-60:]}.exactrls"


def _take(marker: Path) -> int | None:
    """A descriptor that holds the lock, or None if another one does."""
    while True:
        with ExitStack() as opened:
            descriptor = os.open(marker, os.O_RDWR | os.O_CREAT, 0o666)
            opened.callback(os.close, descriptor)
            if not _try_lock(descriptor):
                return None
            with suppress(FileNotFoundError):  # Its last holder may have just removed it.
                if os.path.samestat(os.fstat(descriptor), marker.stat()):
                    opened.pop_all()
                    return descriptor


def _try_lock(descriptor: int) -> bool:
    system = import_module("msvcrt" if _WINDOWS else "fcntl")
    try:
        if _WINDOWS:
            system.locking(descriptor, system.LK_NBLCK, 1)
        else:
            system.flock(descriptor, system.LOCK_EX | system.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
