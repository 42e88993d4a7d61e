"""An explanation as LaTeX, and as Markdown with LaTeX for its mathematics."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from exactrls import display
from exactrls.escaping import escape_latex, escape_markdown
from exactrls.kernels import Block
from exactrls.teaching.outline import (
    GAP,
    MOST_COLUMNS,
    MOST_ROWS,
    OPERATORS,
    SUBSCRIPTS,
    Equation,
    Heading,
    Line,
    Listed,
    Number,
    Part,
    Piece,
    Sentence,
    Tableau,
    without_denominator,
)

_SIGNS = {
    "C̃": r"\tilde{C}", "⁻¹": "^{-1}", "⁺": "^{+}", "*": "^{*}", "−": "-", "·": r"\cdot ",
    "←": r"\leftarrow ", "≠": r"\neq ", "Γ": r"\Gamma ", "γ": r"\gamma ", "ζ": r"\zeta ",
    "α": r"\alpha ", "β": r"\beta ", GAP: r"\qquad ", "x̂": r"\hat{x}", "ᵀ": r"^{\mathsf{T}}",
    "²": "^{2}", "↔": r"\leftrightarrow ", "‖": r"\Vert ", "…": r"\dots ", "⋮": r"\vdots ",
    "λ": r"\lambda ", "τ": r"\tau ", "|": r"\mid ",
    **{word: rf"\operatorname{{{word}}}" for word in OPERATORS},
}  # fmt: skip
_DIGITS = str.maketrans(SUBSCRIPTS, "0123456789")
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2.5cm]{geometry}
\usepackage{amsmath,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\raggedright
\begin{document}
"""
# Each piece is a box, so that a long equation breaks between pieces, and one too wide shrinks.
_PIECE = r"""\providecommand{\piece}[1]{\sbox0{$\displaystyle #1$}%
  \ifdim\wd0>0.93\linewidth\resizebox{0.93\linewidth}{!}{\usebox0}\else\usebox0\fi}
"""


def _formula(text: str) -> str:
    text = re.sub(r"_([a-z]+|[0-9]+)", r"_{\\mathrm{\1}}", text)
    text = re.sub(f"[{SUBSCRIPTS}]+", lambda match: f"_{{{match[0].translate(_DIGITS)}}}", text)
    return re.sub("|".join(map(re.escape, _SIGNS)), lambda match: _SIGNS[match[0]], text).strip()


def _piece(piece: Piece | Number) -> str:
    if isinstance(piece, str):
        return _formula(piece)
    if isinstance(piece, Number):
        number = display.preview_number_latex(piece.field, piece.value)
        return rf"\left({number}\right)" if piece.brackets == "always" else number
    if isinstance(piece, Line):
        return " ".join(map(_piece, piece.items))
    if isinstance(piece, Listed):
        signs = r"\left(", r",\ ", r"\right)"
        return piece.written(display.preview_number_latex, r"\dots", signs)
    if isinstance(piece, Tableau):
        return _tableau(piece)
    factor, rest = without_denominator(piece)
    before = "" if factor is None else _piece(Number(piece.field, factor))
    return before + display.preview_latex(rest, (MOST_ROWS, MOST_COLUMNS))


def _tableau(tableau: Tableau) -> str:
    most, dots = (MOST_ROWS, MOST_COLUMNS), (r"\vdots", r"\cdots", r"\ddots")
    cells = display.shown_cells(tableau.block, display.preview_number_latex, most, dots)
    matrix = display.latex_matrix(tableau.marked(cells, r"\boldsymbol{{}}"))
    if bar := tableau.shown_bar(MOST_COLUMNS):
        matrix = display.with_bar(matrix, bar)
    if not tableau.operations:
        return matrix
    operations = r" \\ ".join(map(_piece, tableau.operations))
    return rf"\xrightarrow{{\begin{{array}}{{l}}{operations}\end{{array}}}}{matrix}"


def _boxes(pieces: Iterable[Piece]) -> list[str]:
    """Where a line breaks, a sign stays with the matrix after it."""
    boxes: list[str] = []
    follows_sign = False
    for piece in pieces:
        if follows_sign and isinstance(piece, Block | Tableau):
            boxes[-1] += " " + _piece(piece)
        else:  # Braces give a sign at the start its usual spacing, but a minus needs none.
            boxes.append("{}" * isinstance(piece, str | Tableau) + _piece(piece))
        follows_sign = isinstance(piece, str | Line)
    return boxes


def _sentence(sentence: Sentence, escape: Callable[[str], str]) -> str:
    runs = sentence.text.split("$") if sentence.has_formulas else [sentence.text]
    return "".join(f"${_formula(run)}$" if k % 2 else escape(run) for k, run in enumerate(runs))


def latex(parts: Iterable[Part], title: str, standalone: bool) -> str:
    blocks = [rf"\section*{{{escape_latex(title)}}}"]
    follows_sentence = False
    for part in parts:
        if isinstance(part, Heading):
            blocks.append(rf"\{'sub' * part.minor}subsection*{{{escape_latex(part.text)}}}")
        elif isinstance(part, Equation):
            width = "6.5em" if len(part.label) > 2 else "1.5em"
            label = rf"\makebox[{width}][l]{{{part.label}}}" if part.label else ""
            pieces = "%\n\\allowbreak".join(rf"\piece{{{box}{{}}}}" for box in _boxes(part.pieces))
            style = r"\raggedright\lineskip=0.7em\hangindent=1em\hspace*{1em}"
            has_matrix = any(isinstance(piece, Block | Tableau) for piece in part.pieces)
            blocks.append(rf"{{{style}{label}{pieces}\par}}" + r"\smallskip" * has_matrix)
        else:
            blocks.append(_sentence(part, escape_latex))
        if isinstance(part, Equation) and follows_sentence:  # They stay on one page.
            blocks[-1] = "\\nopagebreak" + blocks[-1]
        follows_sentence = isinstance(part, Sentence)
    body = _PIECE + "\n\n".join(blocks) + "\n"
    return f"{_PREAMBLE}{body}\\end{{document}}\n" if standalone else body


def markdown(parts: Iterable[Part], title: str) -> str:
    blocks = [f"# {title}"]
    for part in parts:
        if isinstance(part, Heading):
            blocks.append(f"##{'#' * part.minor} {escape_markdown(part.text)}")
        elif isinstance(part, Equation):
            label = rf"\text{{{part.label}}} \quad " if part.label else ""
            # Markdown would read a star as emphasis before the mathematics is seen.
            lines = [label]
            for k, piece in enumerate(part.pieces):  # Nothing would break a long chain of arrows.
                lines += [""] * (k > 1 and isinstance(piece, Tableau) and bool(piece.operations))
                lines[-1] += _piece(piece).replace("^{*}", r"^{\ast}") + " "
            blocks += [f"$$\n{line.rstrip()}\n$$" for line in lines]
        else:
            blocks.append(_sentence(part, escape_markdown).replace("^{*}", r"^{\ast}"))
    return "\n\n".join(blocks) + "\n"
