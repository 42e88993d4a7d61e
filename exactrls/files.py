"""Writing a file so that it is either whole or untouched."""

import json
import os
from os import PathLike
from pathlib import Path
from typing import Any

from exactrls.errors import InputError, printable

FilePath = str | PathLike[str]


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Write beside the file and then rename, so a kill at any moment leaves the old or the new."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():  # A device or a pipe is not replaced.
            Path(path).write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{os.urandom(8).hex()}.tmp")
        try:
            with open(temporary, "xb") as file:
                if target.exists():
                    os.chmod(temporary, target.stat().st_mode)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{printable(str(path))}: cannot write the file ({reason})") from None


def json_text(document: dict[str, Any]) -> str:
    """JSON that a person can read: a key to a line, and each row of a matrix on its own line."""

    def value(item: Any) -> str:
        if isinstance(item, list) and item and isinstance(item[0], list | dict):
            return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in item) + "\n  ]"
        return json.dumps(item, allow_nan=False)

    lines = (f"  {json.dumps(key)}: {value(item)}" for key, item in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
