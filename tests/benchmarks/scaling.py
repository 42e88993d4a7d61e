"""The paper's three scaling experiments, in exact arithmetic."""

import numpy as np

import exactrls as xr
from exactrls.writing.figures import BLUE, ORANGE, new_figure, save_figure
from tests.benchmarks.harness import close, integers, low_rank, median_times

EXPERIMENTS = {
    "square, full rank (n = m = r)": ("n", [50, 100, 200, 400, 800], lambda k: (k, k, k)),
    "wide, full rank (n = r = 100)": ("m", [1000, 4000, 16000, 64000], lambda k: (100, k, 100)),
    "square, rank 100 (n = m)": ("n", [500, 1000, 2000, 4000, 8000], lambda k: (k, k, 100)),
}
_MOST_FOR_NUMPY = 64_000_000 * 1000  # n·m·min(n, m). Past it, one run takes minutes.


def measure(sizes, shape):
    """Our times, NumPy's where it is quick enough, and the bits of x's common denominator."""
    ours, theirs = [], []
    for size in sizes:
        n, m, r = shape(size)
        A, y = low_rank(n, m, r), integers(n)
        contenders = [lambda A=A, y=y: xr.lstsq(A, y)]
        if n * m * min(n, m) <= _MOST_FOR_NUMPY:
            contenders.append(lambda A=A, y=y: np.linalg.lstsq(A, y)[0])
        times, (solution, *floats) = median_times(*contenders, seconds=1)
        assert solution.rank == r
        assert all(close(solution.x.to_numpy(), x, 5) for x in floats)
        ours, theirs = [*ours, times[0]], theirs + times[1:]
    return ours, theirs, solution.x[0].denominator.bit_length()


def slope(sizes, times):
    """The exponent, fitted on the last three points."""
    return np.polyfit(np.log(sizes[: len(times)][-3:]), np.log(times[-3:]), 1)[0]


def run(plot):
    print(
        "\n| Experiment | Sizes | Our exponent | NumPy's | Bits in a denominator of x, at the end |"
    )
    print("|---|---|--:|--:|--:|")
    figure = new_figure(11, 3.6)
    for axes, (title, (letter, sizes, shape)) in zip(
        figure.subplots(1, 3), EXPERIMENTS.items(), strict=True
    ):
        ours, theirs, bits = measure(sizes, shape)
        slopes = [slope(sizes, times) for times in (ours, theirs)]
        span = f"{letter} = {sizes[0]:,} to {sizes[-1]:,}"
        print(f"| {title} | {span} | {slopes[0]:.1f} | {slopes[1]:.1f} | {bits:,} |", flush=True)
        lines = ("exactrls, proved", ours, BLUE), ("NumPy, float64", theirs, ORANGE)
        for (name, times, colour), power in zip(lines, slopes, strict=True):
            label = f"{name}: ${letter}^{{{power:.1f}}}$"
            axes.loglog(sizes[: len(times)], times, "o-", color=colour, label=label)
        axes.set(title=title, xlabel=letter, ylabel="seconds")
        axes.set_xticks(sizes, map(str, sizes))
        axes.set_xticks([], minor=True)
        axes.legend(frameon=False)
    if plot:
        save_figure(figure, plot)
