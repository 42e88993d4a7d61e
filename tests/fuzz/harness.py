"""What the fuzzers share. Run one as `python -m tests.fuzz.reader CORPUS`, with a new folder.

A finding is any error but a refusal, or an input that takes 10 seconds or 2 GB. libFuzzer then
writes the input to a file and stops. Give that file in place of the folder to run it again.
"""

import importlib
import pkgutil
import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import atheris

DATA = Path(__file__).parents[1] / "data"
_FLAGS = ["-rss_limit_mb=2048", "-timeout=10", "-max_total_time=600", "-print_final_stats=1"]


def instrument(*packages: str) -> None:
    """Import these packages of exactrls whole, with their branches counted."""
    with atheris.instrument_imports(include=["exactrls"]):
        for name in packages:
            package = importlib.import_module(f"exactrls.{name}")
            for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
                importlib.import_module(module.name)


def refusals() -> suppress:
    from exactrls.errors import InputError, MissingExtraError, NoPseudoinverseError

    return suppress(InputError, MissingExtraError, NoPseudoinverseError)


def run(attempt: Callable[[bytes], None], seeds: Iterable[bytes], **options: object) -> None:
    warnings.simplefilter("ignore")
    corpus = Path(sys.argv[1])
    if not corpus.exists():
        corpus.mkdir(parents=True)
        for number, seed in enumerate(seeds):
            (corpus / f"seed-{number}").write_bytes(seed)
    atheris.Setup([sys.argv[0], *_FLAGS, *sys.argv[1:]], attempt, **options)
    atheris.Fuzz()
