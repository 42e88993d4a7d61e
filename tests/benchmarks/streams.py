"""The recursive model: steps whose cost must not grow with the rows, and tall arrays."""

from operator import eq

import numpy as np

import exactrls as xr
from tests.benchmarks.harness import Result, integers, low_rank, median_times, race


def _removing(model, rows, ys):
    order = iter(np.random.default_rng(0).permutation(len(rows)).tolist())

    def work():
        for _, i in zip(range(15), order, strict=False):
            model.remove(rows[i], ys[i])

    return work


def _sliding(model, rows, ys):
    def work():
        for row, y in zip(rows[:15], ys, strict=False):
            model.add(row, y)
            model.remove_oldest()

    return work


def kept_rows():
    for name, steps in ("`remove`", _removing), ("a window", _sliding):
        contenders = []
        for n in 20_000, 2_000:
            A, y, model = low_rank(n, 5, 5), integers(n), xr.RecursiveLeastSquares(5)
            model.extend(A, y)
            contenders.append(steps(model, A.tolist(), y.tolist()))
        times, _ = median_times(*contenders)
        yield Result(f"15 steps of {name}, 20,000 rows kept", "ours with 2,000", *times, 0.8)


def tall_extend():
    generator = np.random.default_rng(0)
    A, y = generator.normal(size=(100_000, 20)), generator.normal(size=100_000)

    def ours():
        model = xr.RecursiveLeastSquares(20)
        model.extend(A, y)
        return model.x

    yield race(
        "`extend`, 100,000×20 floats", "our `lstsq`", ours, lambda: xr.lstsq(A, y).x, eq, 0.5
    )


def running_solves():
    """Ranks below, within and above those for which the adjugate is kept."""
    for r in 8, 16, 40:
        rows, ys = low_rank(200, r, r).tolist(), integers(200).tolist()

        def ours(rows=rows, ys=ys):
            model = xr.RecursiveLeastSquares(len(rows[0]))
            return [model.add(*pair) and model.x for pair in zip(rows, ys, strict=True)]

        def afresh(rows=rows, ys=ys):
            return [xr.lstsq(rows[:k], ys[:k]).x for k in range(1, len(rows) + 1)]

        yield race(
            f"stream, 200×{r}, x at each row", "our `lstsq` at each row", ours, afresh, eq, 1
        )


BENCHMARKS = [kept_rows, tall_extend, running_solves]
