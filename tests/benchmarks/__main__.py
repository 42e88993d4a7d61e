"""Run the benchmarks, check that the answers agree, and print the tables."""

import argparse
import compileall
import sys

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

MODULES = (
    exact_peers,
    streams,
    rationals,
    algebra,
    systems,
    number_fields,
    symbolic,
    finite,
    float_peers,
    rounding,
    auditing,
    memory,
    verifying,
)
ALL = {f.__name__: f for module in MODULES for f in module.BENCHMARKS}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(ALL)}, scaling and nist")
    parser.add_argument("--plot", metavar="FILE", help="save the scaling plot")
    arguments = parser.parse_args()
    names, missed = arguments.names or [*ALL, "scaling", "nist"], 0
    if unknown := set(names) - {*ALL, "scaling", "nist"}:
        parser.error(f"no benchmark is called {unknown.pop()}")
    compileall.compile_dir(exactrls.__path__[0], quiet=1)  # As pip does when it installs.
    print("| Work | Peer | Ours | Peer's | Peer's ÷ ours | Target |\n|---|---|--:|--:|--:|--:|")
    for name in filter(ALL.__contains__, names):
        for result in ALL[name]():
            print(result.row(), flush=True)
            missed += not result.met
    if "scaling" in names:
        scaling.run(arguments.plot)
    if "nist" in names:
        accuracy.run()
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
