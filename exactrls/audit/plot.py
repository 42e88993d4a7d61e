"""The picture of an audit: A's singular values with the cut, and each entry's correct digits."""

from typing import Any

import numpy as np

from exactrls.audit import entries
from exactrls.audit.figures import Figures
from exactrls.audit.rendering import entry_errors, heading, is_compared, is_sound_cut
from exactrls.audit.sizes import Array
from exactrls.errors import InputError
from exactrls.writing.figures import BLUE, GREY, ORANGE, new_figure

_NOISE = 1e-16  # Below this, a float64 SVD shows only its own rounding.
_FLOOR = 1e-19  # Zeros are drawn here, and so is whatever is smaller.
_LABELLED = 14  # Up to so many entries a side, each one's digits are written on it.


def draw(audit: Figures) -> Any:
    if 0 in audit._subject.shape:
        raise InputError("the answer has no entries to plot")
    figure = new_figure(10, 4.2)
    has_entries = is_compared(audit)
    if has_entries:
        _entries(figure.add_subplot(1, 2, 2), audit)
    _singular_values(figure.add_subplot(1, 1 + has_entries, 1), audit)
    title = f"{heading(audit)}: {audit.exact_digits:.1f} correct digits overall"
    if is_sound_cut(audit):
        title += f", and {audit.digits:.1f} against the answer of rank {audit.truncated_rank}"
    figure.suptitle(title)
    return figure


def _singular_values(axes: Any, audit: Figures) -> None:
    sigma, rank = audit._subject.sigma.clip(_FLOOR), audit.rank
    sigma[rank:] = _FLOOR
    kept = rank if audit.truncated_rank is None else audit.truncated_rank
    places, size = np.arange(1, len(sigma) + 1), 6 if len(sigma) <= 50 else 2.5
    for part, marker, colour, label in (
        (slice(kept), "o", BLUE, "nonzero" if kept == rank else "kept by the answer"),
        (slice(kept, rank), "X", ORANGE, "cut by the answer"),
        (slice(rank, None), "v", GREY, "exactly zero"),
    ):
        if len(places[part]):
            axes.plot(places[part], sigma[part], marker, color=colour, ms=size, label=label)
    if audit.rtol > 0:
        axes.axhline(audit.rtol, color="black", ls="--", lw=1, label=f"rtol = {audit.rtol:.1e}")
    if sigma.min(initial=1) < _NOISE:
        axes.axhspan(_FLOOR / 4, _NOISE, color=GREY, alpha=0.15, lw=0, label="too small to measure")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(title="Singular values of A", xlabel="k", ylabel="σₖ / σ₁", yscale="log")
    axes.set_xlim(0.5 - len(sigma) / 50, len(sigma) * 1.02 + 0.5)
    axes.legend(fontsize="small")


def _entries(axes: Any, audit: Figures) -> None:
    digits = np.atleast_1d(entries.digits(*entry_errors(audit), audit._most))
    if digits.shape[1:] in ((), (1,)):
        _bars(axes, digits.ravel(), audit._most)
    else:
        _map(axes, digits, audit._most)
    is_cut = is_sound_cut(audit) and audit._reference is not None
    against = f", at rank {audit.truncated_rank}" if is_cut else ""
    axes.set_title(f"Correct digits of each entry{against}")
    axes.locator_params(integer=True, min_n_ticks=1)


def _bars(axes: Any, digits: Array, most: float) -> None:
    edges = np.arange(len(digits) + 1) + 0.5
    axes.stairs(digits, edges, fill=True, color=BLUE, label="correct")
    full = np.full(len(digits), most)
    axes.stairs(full, edges, baseline=digits, fill=True, color=ORANGE, alpha=0.3, label="lost")
    if len(digits) <= _LABELLED:
        axes.vlines(edges, 0, most, color="white", lw=3)
        for k, value in enumerate(digits, 1):
            axes.text(k, value + most / 100, f"{value:.1f}", ha="center", va="bottom", size="small")
    axes.set(xlabel="entry", ylabel="digits", xlim=edges[[0, -1]], ylim=(0, 1.2 * most))
    axes.legend(fontsize="small", ncols=2, loc="upper center")


def _map(axes: Any, digits: Array, most: float) -> None:
    n, m = digits.shape
    edges = 0.5, m + 0.5, n + 0.5, 0.5
    image = axes.imshow(
        digits, "viridis", vmin=0, vmax=most, extent=edges, aspect="auto", interpolation="nearest"
    )
    axes.figure.colorbar(image, label="correct digits")
    if max(n, m) <= _LABELLED:
        for (i, j), value in np.ndenumerate(digits):
            colour = "black" if value > 0.65 * most else "white"
            axes.text(j + 1, i + 1, f"{int(value)}", ha="center", va="center", color=colour)
    axes.set(xlabel="column", ylabel="row")
