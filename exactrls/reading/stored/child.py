"""Running a reader in a process of its own, with limits on its memory and its time.

On a damaged file the compiled readers can crash, hang or ask for gigabytes. The child gets a line
of JSON and then the file. It answers with a line of JSON and then the arrays that the line
stands for, so nothing is pickled either way.
"""

from __future__ import annotations

import errno
import io
import json
import os
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import asdict
from importlib import import_module
from typing import Any

from exactrls.errors import InputError, MissingExtraError, printable
from exactrls.limits import MAX_READER_BYTES, MAX_READER_SECONDS
from exactrls.reading.sources import Dialect, Source

_KERNEL_CAPS_MEMORY = sys.platform == "linux"  # macOS takes RLIMIT_AS, but does not enforce it.
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_ENVIRONMENT = {
    # Pools and threads reserve address space, which counts against the cap.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_ARENA_MAX": "2",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "HDF5_PLUGIN_PRELOAD": "::",  # A file may not have a filter's library loaded.
}


def isolated(reader: Callable[[Source], Any], source: Source, what: str) -> Any:
    """`reader(source)`, with its notes. It may return lists, text, numbers and NumPy arrays."""
    import subprocess

    request = {
        "reader": [reader.__module__, reader.__name__],
        "source": [source.label, asdict(source.dialect), source.wanted],
        "cap": [MAX_READER_BYTES, _KERNEL_CAPS_MEMORY],
    }
    failure = f"{source.label}: cannot read the {what}"
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            input=json.dumps(request, default=str).encode() + b"\n" + source.data[:],
            capture_output=True,
            timeout=MAX_READER_SECONDS,
            env=os.environ | _ENVIRONMENT,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{failure} within the limit of {MAX_READER_SECONDS} seconds") from None
    except OSError as error:
        # A browser has no processes, and so no such reader.
        kind = MissingExtraError if error.errno == errno.ENOTSUP else InputError
        raise kind(f"{failure}, since its reader did not start ({error})") from None
    if done.returncode != 0:
        raise InputError(f"{failure} ({_too_large()})")
    answer = io.BytesIO(done.stdout)
    outcome, value, notes = json.loads(answer.readline(), object_hook=lambda _: _array(answer))
    if outcome != "read":
        raise InputError(value if outcome == "refused" else f"{failure} ({printable(value)})")
    source.notes += notes
    source.take_variable()  # The reader has seen it.
    return value


def _too_large() -> str:
    return f"it is damaged, or needs more than the limit of {MAX_READER_BYTES:,} bytes of memory"


def _array(file: io.BytesIO) -> Any:
    import numpy as np

    return np.load(file, allow_pickle=False)


def serve() -> None:
    """The child's side. In its line of JSON, {} stands for the next array."""
    request = json.loads(sys.stdin.buffer.readline())
    (module, name), (label, dialect, wanted) = request["reader"], request["source"]
    _cap_memory(*request["cap"])
    source = Source(label, sys.stdin.buffer.read(), Dialect(**dialect), wanted=wanted)
    try:
        outcome, value = "read", getattr(import_module(module), name)(source)
    except InputError as error:
        outcome, value = "refused", str(error)
    except MemoryError:
        outcome, value = "failed", _too_large()
    except Exception as error:  # Each library has its own kinds.
        outcome, value = "failed", str(error)[:200] or type(error).__name__
    arrays = io.BytesIO()

    def set_aside(array: Any) -> dict[str, str]:
        import numpy as np

        np.save(arrays, array, allow_pickle=False)
        return {}

    line = json.dumps([outcome, value, source.notes], default=set_aside)
    sys.stdout.buffer.writelines([line.encode(), b"\n", arrays.getbuffer()])
    sys.stdout.buffer.flush()
    os._exit(0)  # The answer is out, and a library's clean-up could still crash.


def _cap_memory(most: int, by_kernel: bool) -> None:
    def watch() -> None:
        while _peak_memory() <= most:
            time.sleep(0.01)
        os._exit(1)

    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if by_kernel:
            present = resource.getrlimit(resource.RLIMIT_AS)[0]
            cap = most if present == resource.RLIM_INFINITY else min(most, present)
            resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    if not by_kernel:
        threading.Thread(target=watch, daemon=True).start()


def _peak_memory() -> int:
    """The most bytes that this process has held."""
    if sys.platform == "win32":
        import ctypes

        class Counters(ctypes.Structure):  # PROCESS_MEMORY_COUNTERS
            _fields_ = (("header", ctypes.c_uint32 * 2), ("sizes", ctypes.c_size_t * 8))

        counters, this_process = Counters(), ctypes.c_void_p(-1)
        ctypes.windll.psapi.GetProcessMemoryInfo(
            this_process, ctypes.byref(counters), ctypes.sizeof(counters)
        )
        return counters.sizes[0]
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
