"""The factors of `qr`: vectors in a field, each over one square root, which is only shown."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flint import fmpq, fmpz

from exactrls import display
from exactrls.errors import printable
from exactrls.fields import Element, Field
from exactrls.kernels import Block, hstack
from exactrls.matrix import Matrix, Vector, unwrap, wrap
from exactrls.notation.numbers import to_float
from exactrls.pickling import ByFields
from exactrls.reading.cells import Cells
from exactrls.reading.containers import gather

_RATIONAL = re.compile("-?[0-9]+(/[0-9]+)?")
_FACTORED_BITS = 64  # A longer number under a root loses only its small square factors.
_LONGEST = display.LONGEST + 15  # The characters of an entry that is shown with its root.
_DIGITS = 50  # Of an irrational number, on its way to a float.


@dataclass(frozen=True, repr=False)
class Normalized(ByFields):
    """Q or R. Its column k, or for R its row k, is that of `unscaled` over √`squares[k]`."""

    _lines: Block  # The vectors, as rows.
    _squares: Block
    _by_columns: bool
    conditions: tuple[Any, ...] = ()

    @property
    def field(self) -> Field:
        """The field of `unscaled` and `squares`."""
        return self._lines.field

    @property
    def shape(self) -> tuple[int, int]:
        r, length = self._lines.shape
        return (length, r) if self._by_columns else (r, length)

    @property
    def unscaled(self) -> Matrix:
        """The matrix before the division by the roots."""
        return wrap(self._lines.T if self._by_columns else self._lines, False, self.conditions)

    @property
    def squares(self) -> Vector:
        """The numbers under the roots, which are the squared lengths of Q's `unscaled` columns."""
        return wrap(self._squares, True, self.conditions)

    @property
    def T(self) -> Normalized:
        """The transpose."""
        return replace(self, _by_columns=not self._by_columns)

    @property
    def H(self) -> Normalized:
        """The conjugate transpose."""
        return replace(self.T, _lines=self._lines.conjugate())

    def subs(self, values: Mapping[Any, Any]) -> Normalized:
        """The factor with values put for some symbols, as by `Matrix.subs`."""
        there = wrap(hstack(self._lines, self._squares), False, self.conditions).subs(values)
        block, k = unwrap(there), self._lines.shape[1]
        lines, squares = block.take(None, range(k)), block.take(None, [k])
        return Normalized(lines, squares, self._by_columns, there.conditions)

    @cached_property
    def _roots(self) -> list[tuple[Element, Element]]:
        """For each square d, the c and s with 1/√d = c·√s if d is rational, or else 1 and d."""
        field, found = self.field, []
        for d in self._squares.entries():
            if (value := _rational(field, d)) is None:
                found.append((field.one, d))
            else:
                outside, inside = _split_square(value.p * value.q)
                found.append((field(fmpq(value.q, outside * inside)), field(inside)))
        return found

    def _entry(self, i: int, j: int) -> tuple[Element, Element]:
        """(a, s) for a·√s if s is an integer, and for a/√s if it is not."""
        k, place = (j, i) if self._by_columns else (i, j)
        a, (factor, inside) = self._lines[k, place], self._roots[k]
        return a * factor, self.field.one if a == self.field.zero else inside

    def _written(
        self,
        write: Callable[[Field, Element, Element], str],
        most: tuple[int | None, int | None] = (None, None),
        dots: tuple[str, str, str] = ("⋮", "…", "⋱"),
    ) -> list[list[str]]:
        def cell(i: int | None, j: int | None) -> str:
            if i is None or j is None:
                return dots[(i is None) + 2 * (j is None) - 1]
            return write(self.field, *self._entry(i, j))

        rows, columns = map(display.shown_indices, self.shape, most)
        return [[cell(i, j) for j in columns] for i in rows]

    def texts(self) -> list[list[str]]:
        """The rows, as exact text such as "-2*sqrt(5)/5"."""
        return self._written(_text)

    def tolist(self) -> list[list[Any]]:
        """The rows, as lists of SymPy expressions."""
        n, m = self.shape
        return [[_expression(self.field, *self._entry(i, j)) for j in range(m)] for i in range(n)]

    def to_sympy(self) -> Any:
        """A SymPy `Matrix`, exact."""
        import sympy

        return sympy.Matrix(*self.shape, [a for row in self.tolist() for a in row])

    def _cells(self, label: str) -> Cells:
        return gather(self.to_sympy(), label)

    def to_latex(self) -> str:
        """Every entry, exactly, for LaTeX's math mode."""
        return display.latex_matrix(self._written(_latex))

    def to_numpy(self) -> Any:
        """A NumPy array. Entries are correctly rounded, or over a number field, from 50 digits."""
        import numpy

        field = self.field
        kind = type(field.to_number(field.zero))
        pairs = zip(self._lines.rows(), self._squares.entries(), strict=True)
        numbers = [_number(field, a, d) for row, d in pairs for a in row]
        array = numpy.array(numbers, kind).reshape(self._lines.shape)
        return array.T if self._by_columns else array

    def __hash__(self) -> int:
        return hash(self.unscaled)

    def __repr__(self) -> str:
        n, m = self.shape
        lines = [f"[{line}]" for line in display.aligned(self._written(_preview, (20, 8)))]
        if n * m == 0:
            lines = [f"[] ({n}×{m})"]
        elif any(mark in line for line in lines for mark in "…⋮≈"):
            lines.append(f"({n}×{m}; .tolist() has every entry)")
        return "\n".join(lines + [display.validity(self.conditions)] * bool(self.conditions))

    def _repr_latex_(self) -> str:
        cells = self._written(_preview_latex, (12, 10), (r"\vdots", r"\cdots", r"\ddots"))
        return rf"$\displaystyle {display.latex_matrix(cells)}$"


def _rational(field: Field, a: Element) -> fmpq | None:
    text = field.format(a)
    return fmpq(*map(fmpz, text.split("/"))) if _RATIONAL.fullmatch(text) else None


def _split_square(number: fmpz) -> tuple[fmpz, fmpz]:
    """k and s with number = k²·s."""
    outside = fmpz(1)
    small = number.bit_length() <= _FACTORED_BITS
    for p in [p for p, _ in number.factor()] if small else range(2, 1000):
        while number % (p * p) == 0:
            number, outside = number // (p * p), outside * p
    return (outside * number.isqrt(), fmpz(1)) if number.is_square() else (outside, number)


def _text(field: Field, a: Element, s: Element) -> str:
    text, root = field.to_text(a), f"sqrt({field.to_text(s)})"
    if s == field.one:
        return text
    grouped = text if re.fullmatch(r"-?\w+", text) else f"({text})"
    if _rational(field, s) is None:
        return root if a == s else f"{grouped}/{root}"
    if (c := _rational(field, a)) is None:
        return f"{grouped}*{root}"
    return "-" * (c < 0) + f"{abs(c.p)}*" * (abs(c.p) != 1) + root + f"/{c.q}" * (c.q != 1)


def _latex(field: Field, a: Element, s: Element) -> str:
    text, root = display.exact_latex(field, a), rf"\sqrt{{{display.exact_latex(field, s)}}}"
    if s == field.one:
        return text
    if _rational(field, s) is None:
        return root if a == s else rf"\frac{{{text}}}{{{root}}}"
    if (c := _rational(field, a)) is None:
        return rf"\left({text}\right) {root}"
    top = f"{abs(c.p)} " * (abs(c.p) != 1) + root
    return "-" * (c < 0) + (top if c.q == 1 else rf"\frac{{{top}}}{{{c.q}}}")


def _decimal(field: Field, a: Element, s: Element) -> str | None:
    """A marked decimal, for an entry that is too long to read and has one."""
    if s == field.one or len(_text(field, a, s)) <= _LONGEST:
        return None
    if field.to_decimal(field.one, 1) is None:
        return None
    return f"≈{_expression(field, a, s).evalf(display.DIGITS)}"


def _preview(field: Field, a: Element, s: Element) -> str:
    if s == field.one:
        return display.preview_number(field, a)
    return _decimal(field, a, s) or display.cut_short(printable(_text(field, a, s)))


def _preview_latex(field: Field, a: Element, s: Element) -> str:
    if s == field.one:
        return display.preview_number_latex(field, a)
    decimal = _decimal(field, a, s)
    return _latex(field, a, s) if decimal is None else display.decimal_latex(decimal)


def _expression(field: Field, a: Element, s: Element) -> Any:
    import sympy

    top, inside = field.to_sympy(a), field.to_sympy(s)
    if not inside.is_Integer:
        return top / sympy.sqrt(inside)
    if inside.p.bit_length() <= _FACTORED_BITS:
        return top * sympy.sqrt(inside)
    # SymPy would try to factor the number again for each entry.
    return sympy.Mul(top, sympy.Pow(inside, sympy.S.Half, evaluate=False), evaluate=False)


def _number(field: Field, a: Element, d: Element) -> float | complex:
    """a/√d as a float or a complex number."""
    top, square = _rational(field, a), _rational(field, d)
    if square is not None and top is not None:
        return _over_root(top, square)
    if square is not None and field.kind == "gaussian":
        parts = (fmpq(int(x.numerator), int(x.denominator)) for x in (a.x, a.y))
        return complex(*(_over_root(x, square) for x in parts))
    kind = type(field.to_number(a)), type(field.to_number(d))  # Each refuses a symbol.
    import sympy

    value = complex((field.to_sympy(a) / sympy.sqrt(field.to_sympy(d))).evalf(_DIGITS))
    return value if complex in kind else value.real


def _over_root(a: fmpq, d: fmpq) -> float:
    """a/√d, correctly rounded: a long root, made odd if it is inexact, rounds as the true one."""
    square = a * a / d
    top, bottom = int(square.p), int(square.q)
    shift = max(0, (bottom.bit_length() - top.bit_length()) // 2 + 60)
    root = math.isqrt((top << 2 * shift) // bottom)
    root |= root * root * bottom != top << 2 * shift
    return to_float(-root if a < 0 else root, 1 << shift)
