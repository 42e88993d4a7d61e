"""Run `python -m tests.benchmarks` from the root of a clone. docs/performance.md has the method."""
