"""Spreadsheets, read by python-calamine in a process of its own.

A sheet with two cells far apart makes calamine ask for gigabytes, and it aborts when it cannot
have them. So this file is also run as a script, under a memory limit, and it imports nothing of
ours. The script takes a workbook on standard input and writes its sheets as JSON.
"""

import io
import json
import subprocess
import sys
from contextlib import suppress
from typing import Any

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods are zip files; .xls is not.
_MEMORY = 4 << 30


def read_sheets(data: bytes, most_cells: int) -> dict[str, list[list[Any]]]:
    """The rows of each sheet. Raises ValueError if the workbook cannot be read."""
    command = [sys.executable, "-P", __file__, str(most_cells)]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode != 0:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(said if done.returncode == 1 else "it is damaged or far too large")
    return json.loads(done.stdout)


def _convert(most_cells: int) -> None:
    from python_calamine import CalamineWorkbook

    with suppress(ImportError, ValueError, OSError):  # Not every system has the limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), {}
    for name in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        if (last_row + 1) * (last_column + 1) > most_cells:
            sys.exit(f"a sheet is past the limit of {most_cells:,} cells")
        sheets[name] = sheet.to_python(skip_empty_area=False)
    sys.stdout.write(json.dumps(sheets, default=str))


if __name__ == "__main__":
    _convert(int(sys.argv[1]))
