"""What the powers of a field's variables are called, and the sines and cosines of their sums."""

from __future__ import annotations

import re
from collections.abc import Sequence

import sympy
from flint import fmpq

from exactrls.fields.symbolic import building
from exactrls.fields.symbolic.expressions import Expr, rational
from exactrls.fields.symbolic.harmonics import Wave
from exactrls.notation.sums import sum_latex, sum_text

Label = tuple[Expr, str, str]
"""What a variable is called in SymPy, in text and in LaTeX."""

Key = int | Wave
"""A variable's number, or the sine or the cosine of a sum of angles."""

Powers = tuple[tuple[Key, int], ...]

_ARGUMENT = re.compile(r"\\?cos ?\{?(?:\\left)?\((.*?) ?(?:\\right)?\)\}?", re.DOTALL)


class Labels:
    """`pairs` has the numbers of each angle's cosine and sine, and `waves` tells what they are."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self._labels: dict[Key, Label] = dict(enumerate(labels))
        self._symbols = {label[0]: label for label in labels if label[0].is_Symbol}
        sines = {x[0].args: i for i, x in enumerate(labels) if x[0].func is sympy.sin}
        self.pairs = [
            (i, sines[x.args])
            for i, (x, text, latex) in enumerate(labels)
            if x.func is sympy.cos and x.args in sines
            if _ARGUMENT.fullmatch(text) and _ARGUMENT.fullmatch(latex)
        ]
        self.waves: dict[Key, Wave] = {
            i: (tuple(int(other == pair) for other in self.pairs), i == pair[1])
            for pair in self.pairs
            for i in pair
        }
        self._keys = {wave: key for key, wave in self.waves.items()}
        self._expressions: dict[tuple[Key, int], Expr] = {}
        self.sums = building.Sums(self.expression)

    def key_of(self, wave: Wave) -> Key:
        return self._keys.get(wave, wave)

    def _label(self, key: Key) -> Label:
        if key not in self._labels and not isinstance(key, int):
            self._labels[key] = self._wave(*key)
        return self._labels[key]

    def _wave(self, angle: Sequence[int], is_sine: bool) -> Label:
        total, texts, latexes = sympy.S.Zero, [], []
        for k, (cosine, _) in zip(angle, self.pairs, strict=True):
            expression, *written = self._labels[cosine]
            total += k * expression.args[0]
            scale, rest = expression.args[0].as_coeff_Mul()
            names = [self._symbols.get(part) for part in sympy.Mul.make_args(rest)]
            if all(names) or rest == 1:
                text, latex = ([name[j] for name in names if name] for j in (1, 2))
                weight = k * rational(scale)
            else:
                text, latex = ([_inside(x)] for x in written)
                weight = fmpq(k)
                if k != 1 and (rest.is_Add or scale < 0):
                    text, latex = [f"({text[0]})"], [rf"\left({latex[0]}\right)"]
            texts.append((weight, text))
            latexes.append((weight, latex))
        name = "sin" if is_sine else "cos"
        shown = f"{name}({sum_text(texts, ' ')})", rf"\{name}({sum_latex(latexes)})"
        return getattr(sympy, name)(total), *shown

    def is_inert(self, key: Key) -> bool:
        return isinstance(key, int) and building.is_inert(self._labels[key][0])

    def text(self, power: tuple[Key, int]) -> str:
        text, k = self._label(power[0])[1], power[1]
        return text if k == 1 else f"{text}**{k}"

    def latex(self, power: tuple[Key, int]) -> str:
        latex, k = self._label(power[0])[2], power[1]
        return latex if k == 1 else f"{{{latex}}}^{{{k}}}"

    def expression(self, power: tuple[Key, int]) -> Expr:
        if (known := self._expressions.get(power)) is None:
            base, k = self._label(power[0])[0], power[1]
            known = building.inert_power(base, k) if self.is_inert(power[0]) else base**k
            self._expressions[power] = known
        return known


def _inside(cosine: str) -> str:
    """The argument in a cosine's text or LaTeX."""
    match = _ARGUMENT.fullmatch(cosine)
    assert match is not None  # Or the cosine would not be among the pairs.
    return match[1]
