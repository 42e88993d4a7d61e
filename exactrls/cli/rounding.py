"""--rounded and --as-floats, on pinv, lstsq, solve and inv."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import exactrls
from exactrls import display
from exactrls.cli import results
from exactrls.cli.options import Form
from exactrls.cli.running import note
from exactrls.errors import InconsistentSystemError, InputError, SingularMatrixError
from exactrls.matrix import wrap
from exactrls.reading import Cells, read
from exactrls.reading.floats import FloatReader
from exactrls.solvers.advice import has_long_decimals, is_slow
from exactrls.writing import tables

_DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_REFUSALS = {
    "--steps": "the steps are exact",
    "--certificate": "a certificate holds the exact answer",
    "--field": "only real and complex numbers are rounded",
    "--method": "it picks its own method",
    "--digits": "that would round twice. Alone, --digits rounds the exact answer once",
}
_NAMES = {
    "pinv": ("pinv", "Pseudoinverse"),
    "inv": ("inv", "Inverse"),
    "lstsq": ("x", "Least-squares solution x"),
    "solve": ("x", "Solution x"),
}


def refuse(**flags: object) -> None:
    """Raise InputError if any of these flags was given beside --rounded."""
    for name, value in flags.items():
        if value not in (None, False) and (name, value) != ("method", "auto"):
            raise InputError(f"--rounded cannot go with --{name}: {_REFUSALS[f'--{name}']}")


def taken(inputs: list[Cells], as_floats: bool) -> list[Cells]:
    return list(map(_nearest_floats, inputs)) if as_floats else inputs


def _nearest_floats(cells: Cells) -> Cells:
    """The cells with each number replaced by the nearest float64, or complex128."""
    import numpy as np

    values = cells.values
    if cells.is_array:
        array = values.astype(np.float64, copy=False)
        return replace(cells, values=array, float_type=None)
    if isinstance(values, list) and set(map(type, values)) in ({np.complex64}, {np.complex128}):
        return cells
    if isinstance(values, list) and all(type(a) is str and _DECIMAL.fullmatch(a) for a in values):
        array = np.fromiter(map(float, values), np.float64, len(values))
    else:
        (block,) = read([cells], None, "binary")
        if block.field.kind not in ("rational", "gaussian"):
            raise InputError(
                f"--as-floats needs rational parts, but {cells.label} is over {block.field.name}"
            )
        array = wrap(block).to_numpy().ravel()
    if not (finite := np.isfinite(array)).all():
        raise InputError(
            f"{cells.place(int(finite.argmin()))}: the number is too large for a float"
        )
    values = array.tolist() if array.dtype.kind == "c" else array.reshape(cells.shape)
    return replace(cells, values=values, field=None, float_type=None)


def float_rule(floats: str | None, as_floats: bool) -> str | None:
    """The rule for stored floats. Those that --as-floats makes are meant as binary."""
    if as_floats and FloatReader(floats).rule != "binary":
        raise InputError(f"--as-floats cannot go with --floats {floats}")
    return "binary" if as_floats else floats


@dataclass(frozen=True)
class Rounding:
    """A command that was given --rounded. A `form` of None is .npy."""

    command: str
    floats: str | None
    form: Form | None
    output: str | None

    @classmethod
    def of(
        cls, command: str, floats: str | None, form: Form | None, output: str | None
    ) -> Rounding:
        if form is not None or not results.is_npy(output):
            form = results.chosen_form(form, output, results.USUAL, "--rounded")
        return cls(command, floats, form, output)

    def run(self, inputs: Sequence[Cells], ridge: Any = None) -> None:
        if has_long_decimals(inputs[0]) and is_slow(inputs[0], self._columns(inputs)):
            note(
                f"{inputs[0].label} has long decimals, which are read as typed, so this will take "
                "a while; if they stand for floats, --as-floats is far quicker"
            )
        given = [self._by_the_rule(cells) for cells in inputs]
        options = {} if ridge is None else {"ridge": ridge}
        key, title = _NAMES[self.command]
        try:
            x = getattr(exactrls.rounded, self.command)(*given, **options)
        except (InconsistentSystemError, SingularMatrixError) as error:
            if self.form is Form.json:
                document = {key: None, "witness": results.texts(error.witness)}
                results.emit(self.form, self.output, json=lambda: document)
            raise
        self._show(x, key, title if ridge is None else "Ridge solution x")

    @staticmethod
    def _columns(inputs: Sequence[Cells]) -> int:
        """Those of the answer. One row of a right-hand side is a vector."""
        return inputs[0].shape[0] if len(inputs) == 1 else min(inputs[1].shape)

    def _by_the_rule(self, cells: Cells) -> Cells:
        """`exactrls.rounded` reads floats as binary, so any other rule is applied here."""
        if FloatReader(self.floats).is_binary:
            return cells
        return replace(cells, values=read([cells], None, self.floats)[0], float_type=None)

    def _show(self, x: Any, key: str, title: str) -> None:
        import numpy as np

        if np.isinf(x).any():
            note("an entry is too large for a float, so it was rounded to infinity")
        if self.form is None:
            return results.emit_npy(x, str(self.output))

        def cells() -> list[list[str]]:
            return [list(map(_text, row)) for row in (x[:, None] if x.ndim == 1 else x).tolist()]

        def text() -> str:
            body = display.aligned(cells()) if x.size else ["(empty)"]
            what = "each real and imaginary part" if x.dtype.kind == "c" else "each entry"
            size = results.size(x.shape if x.ndim == 2 else (len(x), 1))
            return "\n".join(
                [
                    f"{title} {size}, rounded",
                    "",
                    *("  " + line for line in body),
                    "",
                    f"Proved: {what} is that of the exact answer, correctly rounded to float64.",
                ]
            )

        results.emit(
            self.form,
            self.output,
            text=text,
            json=lambda: {key: _json(x.tolist()), "shape": x.shape, "rounded": x.dtype.name},
            csv=lambda: tables.csv_text(cells()),
            latex=lambda: display.latex_matrix([list(map(_latex, row)) for row in cells()]),
        )


def _text(a: float | complex) -> str:
    """The shortest decimal that Python's `float`, or `complex`, reads back to the same bits."""
    if isinstance(a, float):
        return repr(a)
    return f"{a.real!r}{'-' if math.copysign(1, a.imag) < 0 else '+'}{abs(a.imag)!r}j"


def _latex(text: str) -> str:
    return display.decimal_latex(text).replace("inf", r"\infty ").replace("j", "i")


def _json(a: Any) -> Any:
    if isinstance(a, list):
        return list(map(_json, a))
    return a if isinstance(a, float) and cmath.isfinite(a) else _text(a)
