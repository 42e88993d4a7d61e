"""Timing two contenders side by side, and the problems that they are given."""

import gc
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np


@dataclass
class Result:
    """`ratio` is the peer's figure over ours, so more is better. `least` is the target, if any."""

    work: str
    peer: str
    ours: float
    theirs: float
    least: float | None = None
    unit: str = "s"

    @property
    def ratio(self):
        return self.theirs / self.ours

    @property
    def met(self):
        return self.least is None or self.ratio >= self.least

    def shown(self, value):
        if self.unit != "s":
            return f"{value:.0f} {self.unit}"
        return f"{value:.3g} s" if value >= 1 else f"{value * 1000:.3g} ms"

    def row(self):
        target = "" if self.least is None else f"{self.least:.3g}" + " **missed**" * (not self.met)
        figures = self.shown(self.ours), self.shown(self.theirs), f"{self.ratio:.3g}"
        return "| " + " | ".join([self.work, self.peer, *figures, target]) + " |"


def timed(work):
    gc.collect()
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def median_times(*contenders, seconds=3.0):
    """The median time and the answer of each, taking turns for 3 to 51 rounds.

    A peer that needs over 5 s runs only once.
    """
    times, answers = [[] for _ in contenders], [None] * len(contenders)
    while len(times[0]) < 3 or (sum(map(sum, times)) < seconds and len(times[0]) < 51):
        for k, work in enumerate(contenders):
            if k == 0 or not times[k] or times[k][0] < 5:
                took, answers[k] = timed(work)
                times[k].append(took)
    return list(map(statistics.median, times)), answers


def race(work, peer, ours, theirs, agree, least=None):
    """Time both, and insist that their answers agree."""
    times, answers = median_times(ours, theirs)
    if not agree(*answers):
        raise AssertionError(f"{work}: our answer differs from that of {peer}")
    return Result(work, peer, *times, least)


def with_peak(benchmark):
    """The results of a benchmark, and this process's peak memory, which Linux gives in KiB."""
    import resource  # The tests import this module too, and Windows has none.

    return list(benchmark()), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def low_rank(n, m, r, seed=0):
    """The product of two random integer factors with entries from −9 to 9."""
    generator = np.random.default_rng(seed)
    left, right = (generator.integers(-9, 10, shape).astype(float) for shape in ((n, r), (r, m)))
    return (left @ right).astype(np.int64)


def integers(n, seed=1):
    return np.random.default_rng(seed).integers(-9, 10, n)


def close(exact, floats, digits=8):
    return np.linalg.norm(exact - floats) <= 10.0**-digits * np.linalg.norm(exact)


def python(code, *arguments):
    """What a fresh interpreter prints."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout
