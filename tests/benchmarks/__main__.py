"""Run the benchmarks, check that the answers agree, and print the tables."""

import argparse
import compileall
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import exactrls
from tests.benchmarks import (
    accuracy,
    algebra,
    auditing,
    exact_peers,
    finite,
    float_peers,
    memory,
    number_fields,
    rationals,
    rounding,
    scaling,
    streams,
    symbolic,
    systems,
    verifying,
)
from tests.benchmarks.harness import Result, with_peak

# Each table has a title, its modules, and whether a process of it must stay under 2 GiB.
TABLES = [
    ("Against Sage", [rationals, number_fields], True),
    ("Linear algebra over ℚ", [algebra, systems], True),
    ("Against SymPy, FLINT and the plain recursion", [exact_peers, symbolic], True),
    ("Finite fields", [finite], True),
    ("The recursive model", [streams], True),
    ("Exact answers for NumPy's data", [float_peers], True),
    ("Correct rounding and audits", [rounding, auditing], False),
    ("Memory, and verifying", [memory, verifying], False),
]
ALL = {f.__name__: f for _, modules, _ in TABLES for m in modules for f in m.BENCHMARKS}


def results(benchmarks, is_bounded):
    """Each benchmark has a fresh process, so that none feels what another has loaded."""
    peaks = []
    for benchmark in benchmarks:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            found, peak = process.submit(with_peak, benchmark).result()
        peaks.append(peak)
        yield from found
    if is_bounded:
        work = "the greatest peak memory of these, with the peers'"
        yield Result(work, "2 GiB", max(peaks), 2048, 1, "MiB")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(ALL)}, scaling and nist")
    parser.add_argument("--plot", metavar="FILE", help="save the scaling plot")
    arguments = parser.parse_args()
    names, missed = arguments.names or [*ALL, "scaling", "nist"], 0
    if unknown := set(names) - {*ALL, "scaling", "nist"}:
        parser.error(f"no benchmark is called {unknown.pop()}")
    compileall.compile_dir(exactrls.__path__[0], quiet=1)  # As pip does when it installs.
    for title, modules, is_bounded in TABLES:
        if chosen := [f for m in modules for f in m.BENCHMARKS if f.__name__ in names]:
            print(f"\n### {title}\n")
            print("| Work | Peer | Ours | Peer's | Peer's ÷ ours | Target |")
            print("|---|---|--:|--:|--:|--:|")
            for result in results(chosen, is_bounded):
                print(result.row(), flush=True)
                missed += not result.met
    if "scaling" in names:
        scaling.run(arguments.plot)
    if "nist" in names:
        accuracy.run()
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
