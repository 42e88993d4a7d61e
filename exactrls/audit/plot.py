"""The map of each entry's correct digits."""

from typing import Any

import numpy as np

from exactrls.audit.sizes import Array
from exactrls.errors import InputError
from exactrls.writing.figures import new_figure


def draw(digits: Array, most: float, title: str) -> Any:
    if digits.size == 0:
        raise InputError("the answer has no entries to plot")
    is_vector, digits = digits.ndim == 1, np.atleast_2d(digits)
    n, m = digits.shape
    figure = new_figure(6.4, 2.2 if is_vector else 4.8)
    axes = figure.subplots()
    edges = 0.5, m + 0.5, n + 0.5, 0.5
    image = axes.imshow(
        digits, "viridis", vmin=0, vmax=most, extent=edges, aspect="auto", interpolation="nearest"
    )
    figure.colorbar(image, label="correct digits")
    if max(n, m) <= 14:
        for (i, j), value in np.ndenumerate(digits):
            colour = "black" if value > 0.65 * most else "white"
            axes.text(j + 1, i + 1, f"{int(value)}", ha="center", va="center", color=colour)
    axes.locator_params(integer=True, min_n_ticks=1)
    axes.set(
        title=title,
        **(
            {"xlabel": "entry", "yticks": []}
            if is_vector
            else {"xlabel": "column", "ylabel": "row"}
        ),
    )
    return figure
