"""An audit's report as text, HTML, LaTeX and JSON.

The printed forms read no figure that would cost more than the audit did.
"""

from __future__ import annotations

import html
import math
import textwrap
from typing import Any

import numpy as np

from exactrls import display
from exactrls.audit import entries
from exactrls.audit.audited_matrix import TRUNCATED
from exactrls.audit.figures import Figures
from exactrls.audit.sizes import Array
from exactrls.certificates.conditions import EQUATIONS
from exactrls.escaping import escape_latex
from exactrls.writing import tables

Rows = list[list[str]]

SMALL = 1000
"""The entries of A up to which a report also prints the figures that take exact arithmetic."""

_WHOLE = 9  # An answer with up to so many entries is shown whole.
_TELLING = 2  # Of a longer one, so many entries are shown for each way of standing out.
_KEYS = """verdict ok reason digits exact_digits relative_error rss best_rss rank decimal_rank
numerical_rank condition_number truncated_rank distance rtol precision penrose_residuals
normal_residual stability_factor residual_error"""


def heading(audit: Figures) -> str:
    """The verdict. "truncated" is the one that can go either way, so it says when it is not ok."""
    return audit.verdict + (" (not ok)" if audit.verdict == TRUNCATED and not audit.ok else "")


def is_compared(audit: Figures) -> bool:
    """Whether the answer is finite, and has a right one within the range of floats beside it."""
    if audit._right is None or np.size(audit._right) == 0:
        return False
    if not np.any(audit._right) and not np.any(audit._yours):
        return audit.ok
    return math.isfinite(audit.relative_error) or not np.any(audit._right)


def is_sound_cut(audit: Figures) -> bool:
    """Only then are digits at the lower rank shown. They would flatter a cut of real data."""
    return audit.verdict == TRUNCATED and audit.ok


def entry_errors(audit: Figures) -> tuple[Array, Array]:
    """Each entry's error and what it should have been, as a report measures them."""
    if audit._reference is None or is_sound_cut(audit):
        return audit._errors
    with np.errstate(all="ignore"):
        return abs(audit._yours - audit._right), audit._right


def comparison(audit: Figures) -> Rows:
    """The answer beside the right one, under a header. Of a long answer, its telling entries."""
    if not is_compared(audit):
        return []
    shape, (errors, target) = np.shape(audit._right), map(np.ravel, entry_errors(audit))
    columns = {"yours": np.ravel(audit._yours), audit._right_name: np.ravel(audit._right)}
    if audit._reference is not None and is_sound_cut(audit):
        columns[f"at rank {audit.truncated_rank}"] = target
    digits = entries.digits(errors, target, audit._most)
    # In a sound answer, a zero that stands for a speck of rounding tells nothing.
    shown = _telling(errors, target, np.where(audit.ok & (columns["yours"] == 0), np.inf, digits))
    width = max(6, min(int(digits[shown].min()) + 3, math.ceil(audit._most) + 1))
    label = "entry" if len(shown) == errors.size else f"{len(shown)} of {errors.size:,}"
    rows = [
        [
            _place(k, shape),
            *(_number(column[k], width) for column in columns.values()),
            f"{digits[k]:.1f}",
        ]
        for k in shown
    ]
    return [[label, *columns, "digits"], *rows]


def _telling(errors: Array, target: Array, digits: Array) -> list[int]:
    """Those with the largest errors, those with the fewest digits, and the largest ones."""
    if errors.size <= _WHOLE:
        return list(range(errors.size))
    orders = (np.argpartition(key, _TELLING) for key in (-errors, digits, -abs(target)))
    return sorted({int(k) for order in orders for k in order[:_TELLING]})


def _place(index: int, shape: tuple[int, ...]) -> str:
    """Counted from 1, as in every message."""
    place = np.unravel_index(index, shape[:1] if shape[1:] == (1,) else shape or (1,))
    return ", ".join(str(i + 1) for i in place)


def _number(value: complex, width: int) -> str:
    if value.imag:
        imaginary = _number(abs(value.imag), width)
        return f"{_number(value.real, width)}{'-' if value.imag < 0 else '+'}{imaginary}j"
    real = float(value.real) + 0.0
    return f"{real:.{width}g}" if width < 16 else repr(real).removesuffix(".0")


def figures(audit: Figures) -> Rows:
    """The figures, each a label and a value, with those first that a person wants first."""
    subject, most = audit._subject, f"of {audit._most:.1f}"
    is_small = math.prod(subject.shape) <= SMALL
    rows = [["correct digits", f"{audit.exact_digits:.1f} {most}"]]
    error = audit.relative_error if is_sound_cut(audit) else audit._exact_error
    if audit.verdict == TRUNCATED:
        rows[0][1] += " against the exact answer"
    if is_sound_cut(audit):
        cut = f"{audit.digits:.1f} {most} against the answer of rank {audit.truncated_rank}"
        rows.append([f"digits at rank {audit.truncated_rank}", cut])
    if audit.rss is not None and audit.rss < math.inf:
        uncut = " with no cut" if is_sound_cut(audit) else ""
        rows.append(["fit (RSS)", _fit(audit.rss, audit.best_rss or 0.0) + uncut])
    decimal = f"{audit.decimal_rank} as decimals, " if is_small else ""
    numerical = f"{audit.numerical_rank} at rtol = {audit.rtol:.1e}"
    rows += [
        ["judged at", audit.precision],
        ["relative error", f"{error:.1e}"],
        ["rank", f"{audit.rank} exactly, {decimal}{numerical}"],
        ["condition number", f"{subject.condition:.3g}"],
    ]
    return rows + (_details(audit) if is_small and is_compared(audit) else [])


def _fit(rss: float, best: float) -> str:
    """With enough digits to tell the two apart, unless the first ten agree."""
    width = next((k for k in range(3, 11) if f"{rss:.{k}g}" != f"{best:.{k}g}"), 6)
    return f"{rss:.{width}g}, and the best is {best:.{width}g}"


def _details(audit: Figures) -> Rows:
    rows, is_whole = [], audit._reference is None and audit.verdict != TRUNCATED
    if is_whole and not audit._subject.precision.printed:
        ulps = np.sort(np.ravel(audit.ulps)[np.ravel(audit._errors[1]) != 0])
        if len(ulps):
            spread = f"{ulps[len(ulps) // 2]:.3g} median, {ulps[-1]:.3g} at most"
            rows.append(["error in ulps", spread])
    if audit.normal_residual is not None:
        rows.append(["residual of A*Ax = A*y", f"{audit.normal_residual:.1e}"])
    for equation, value in zip(EQUATIONS, audit.penrose_residuals or (), strict=False):
        rows.append([f"residual of {equation}", f"{value:.1e}"])
    if is_whole and audit.stability_factor is not None:
        rows.append(["stability factor", f"{audit.stability_factor:.2g}"])
    if is_whole and audit.rank == audit._subject.shape[1] and audit.residual_error is not None:
        rows.append(["residual error", f"{audit.residual_error:.1e}"])
    return rows


def as_text(audit: Figures) -> str:
    parts = [textwrap.wrap(f"{heading(audit)}: {audit.reason}", 80, break_on_hyphens=False)]
    for rows, left in (comparison(audit), 1), (figures(audit), 2):
        parts.append([f"  {line}".rstrip() for line in display.aligned(rows, left)])
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def as_html(audit: Figures) -> str:
    colour, rows = "#1a7f37" if audit.ok else "#cf222e", comparison(audit)
    head = f'<p><b style="color:{colour}">{heading(audit)}</b>: {html.escape(audit.reason)}</p>'
    beside = tables.html_table(rows, True) if rows else ""
    return tables.html_fragment([head, beside, tables.html_table(figures(audit), False)])


def as_latex(audit: Figures) -> str:
    parts = [rf"\textbf{{{heading(audit)}}}: {escape_latex(audit.reason)}"]
    if rows := comparison(audit):
        parts.append(tables.latex_table(rows, "l" + "r" * (len(rows[0]) - 1), True))
    return "\n\n\\medskip\n".join([*parts, tables.latex_table(figures(audit), "ll", False)])


def as_document(audit: Figures) -> dict[str, Any]:
    """Every figure, the costly ones too, but for the exact answer."""
    found = {name: getattr(audit, name) for name in _KEYS.split()}
    is_there = audit._right is not None
    for name in "rounded", "ulps", "entry_digits":
        found[name] = np.asarray(getattr(audit, name)).tolist() if is_there else None
    return {name: _plain(value) for name, value in found.items()}


def _plain(value: object) -> object:
    """JSON has no infinity and no complex numbers, so they become strings."""
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, complex) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value).strip("()")
    return value
