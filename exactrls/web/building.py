"""The page as a folder of static files: ours, Pyodide, and the wheels that it runs."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from exactrls.errors import ExactRLSError, InputError, printable
from exactrls.files import FilePath, write_atomically, writing

PYODIDE = "pyodide@314.0.8"
WHEELS = ("python-flint==0.9.0", "sympy==1.14.0", "mpmath==1.3.0", "charset-normalizer==3.4.4")
MANIFEST = "site.json"

_PLATFORM = ("--platform", "pyemscripten_2026_0_wasm32", "--python-version", "3.14")
_RUNTIME = (
    "pyodide.mjs",
    "pyodide.asm.mjs",
    "pyodide.asm.wasm",
    "pyodide-lock.json",
    "python_stdlib.zip",
)
_VERSIONED = re.compile(r"exactrls-[0-9a-f]{12}\.zip|runtime-[0-9a-f]{12}/\w[\w.-]*")
_HERE = Path(__file__).parent
_PACKAGE = _HERE.parent
_COMPILER = _HERE / "precompile.mjs"

Report = Callable[[str], None]


class BuildError(ExactRLSError):
    """A tool that the build needs is missing, or it failed."""


def cache_folder() -> Path:
    """Where downloads and built sites are kept. EXACTRLS_CACHE names another place."""
    if chosen := os.environ.get("EXACTRLS_CACHE"):
        return Path(chosen).absolute()
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or Path.home() / ".cache").absolute() / "exactrls"


def build(output: FilePath | None = None, report: Report = lambda message: None) -> Path:
    """The folder of the built site: `output`, or else one in the cache.

    In `output`, only files that an earlier build wrote are replaced or removed.
    """
    if output is not None:
        _require_free(Path(output), [MANIFEST, *(path.name for path in _static())])
    runtime = _runtime(report)
    site = runtime.with_name(f"site-{_digest([*_sources(), *_static()], runtime.name)}")
    if not site.is_dir():
        report("compiling exactrls for the browser")
        with _staged(site) as folder:
            _assemble(folder, runtime)
    if output is None:
        return site
    _copy(site, Path(output))
    return Path(output)


def _static() -> list[Path]:
    return sorted(path for path in (_HERE / "static").iterdir() if not path.name.startswith("."))


def _sources() -> list[Path]:
    return sorted(path for path in _PACKAGE.rglob("*.py") if _PACKAGE / "cli" not in path.parents)


def _digest(paths: list[Path], *words: str) -> str:
    digest = hashlib.sha256(repr(words).encode())
    for path in paths:
        digest.update(path.relative_to(_PACKAGE).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:12]


@contextmanager
def _staged(target: Path) -> Iterator[Path]:
    """An empty folder that becomes `target` once it is whole."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".building-") as scratch:
        folder = Path(scratch, "folder")
        folder.mkdir()
        yield folder
        try:
            folder.rename(target)
        except OSError:
            if not target.is_dir():  # Otherwise another build of the same files finished first.
                raise


def _node_tool(name: str) -> str:
    if (path := shutil.which(name)) is None:
        raise BuildError(f"building the page needs {name}: install Node.js 20 or later, with npm")
    return path


def _pip() -> list[str]:
    if find_spec("pip") is not None:
        return [sys.executable, "-m", "pip"]
    if path := shutil.which("pip") or shutil.which("pip3"):
        return [path]
    raise BuildError("building the page needs pip: run python -m ensurepip")


def _run(purpose: str, *command: str | Path, folder: Path | None = None) -> None:
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    if done.returncode:
        lines = (done.stderr or done.stdout).decode(errors="replace").strip().splitlines()
        said = " ".join(printable(line.strip()[:200]) for line in lines[-6:])
        raise BuildError(f"could not {purpose}: {said or f'exit status {done.returncode}'}")


def _runtime(report: Report) -> Path:
    """The cached folder of all that is not ours."""
    runtime = cache_folder() / "web" / f"runtime-{_digest([_COMPILER], PYODIDE, *WHEELS)}"
    if runtime.is_dir():
        return runtime
    npm, node, pip = _node_tool("npm"), _node_tool("node"), _pip()
    with _staged(runtime) as folder:
        downloads = folder.parent
        report(f"fetching {PYODIDE} with npm")
        _run(f"fetch {PYODIDE}", npm, "pack", "--ignore-scripts", PYODIDE, folder=downloads)
        with tarfile.open(next(downloads.glob("pyodide-*.tgz"))) as archive:
            for name in _RUNTIME:
                if (member := archive.extractfile(f"package/{name}")) is None:
                    raise BuildError(f"{PYODIDE} has no file {name}")
                (folder / name).write_bytes(member.read())
        report(f"fetching {', '.join(WHEELS)} with pip")
        options = ("--no-deps", "--only-binary=:all:", *_PLATFORM, "--dest", str(downloads))
        _run("fetch the wheels", *pip, "download", *options, *WHEELS)
        shutil.move(next(downloads.glob("python_flint-*.whl")), folder)
        _merge(folder / "sympy.zip", *downloads.glob("sympy-*"), *downloads.glob("mpmath-*"))
        _merge(folder / "encodings.zip", *downloads.glob("charset_normalizer-*"))
        report("compiling them, so that the page starts quickly")
        archives = folder / "python_stdlib.zip", folder / "sympy.zip"
        _run("compile the libraries", node, _COMPILER, folder, *archives)
    return runtime


def _merge(target: Path, *wheels: Path) -> None:
    """Pure Python wheels as one archive to import from, without their tests."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as merged:
        for path in wheels:
            with zipfile.ZipFile(path) as wheel:
                for name in wheel.namelist():
                    if not {"tests", "benchmarks"} & set(name.split("/")):
                        merged.writestr(name, wheel.read(name))


def _assemble(folder: Path, runtime: Path) -> None:
    node = _node_tool("node")
    # A version's own address is never stale in a browser's cache, nor in a web host's.
    shutil.copytree(runtime, folder / runtime.name, copy_function=_link_or_copy)
    for path in _static():
        shutil.copyfile(path, folder / path.name)
    ours = folder / f"exactrls-{_digest(_sources())}.zip"
    with zipfile.ZipFile(ours, "w") as archive:
        for path in _sources():
            archive.writestr(path.relative_to(_PACKAGE.parent).as_posix(), path.read_bytes())
    _run("compile exactrls", node, _COMPILER, runtime, ours)
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    manifest = {
        "exactrls": ours.name,
        "runtime": runtime.name,
        "flint": next(runtime.glob("python_flint-*.whl")).name,
        "files": {path.relative_to(folder).as_posix(): path.stat().st_size for path in files},
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n")


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def _written(folder: Path) -> list[str]:
    """The files that a build wrote in this folder, with its manifest last."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        return [*manifest["files"], MANIFEST] if manifest["exactrls"] else []
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _require_free(output: Path, names: list[str]) -> None:
    if os.path.lexists(output) and not output.is_dir():
        raise InputError(f"{printable(str(output))} is not a folder")
    ours = _written(output)
    for name in names:
        path = output / name
        if path.is_symlink() or (path.exists() and name not in ours):
            raise InputError(
                f"{printable(str(path))} is in the way, and exactrls web did not write it; "
                "choose another folder"
            )


def _copy(site: Path, output: Path) -> None:
    names = _written(site)
    _require_free(output, names)
    outdated = [name for name in _written(output) if name not in names]
    for name in reversed(names):  # The manifest goes first, so a copy cut short can be run again.
        with writing(output / name):
            (output / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(output / name, (site / name).read_bytes())
    for name in filter(_VERSIONED.fullmatch, outdated):
        with suppress(OSError):
            (output / name).unlink()
            (output / name).parent.rmdir()  # It goes only with its last file.
