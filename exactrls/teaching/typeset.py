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
    Equation,
    Heading,
    Listed,
    Part,
    Sentence,
)

_SIGNS = {
    "C̃": r"\tilde{C}", "⁻¹": "^{-1}", "⁺": "^{+}", "*": "^{*}", "−": "-", "·": r"\cdot ",
    "←": r"\leftarrow ", "≠": r"\neq ", "Γ": r"\Gamma ", "γ": r"\gamma ", "ζ": r"\zeta ",
    "α": r"\alpha ", "β": r"\beta ", GAP: r"\qquad ",
}  # fmt: skip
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
  \ifdim\wd0>0.95\linewidth\resizebox{0.95\linewidth}{!}{\usebox0}\else\usebox0\fi}
"""


def _formula(text: str) -> str:
    text = re.sub(r"_([a-z]+|[0-9]+)", r"_{\\mathrm{\1}}", text)
    return re.sub("|".join(map(re.escape, _SIGNS)), lambda match: _SIGNS[match[0]], text).strip()


def _piece(piece: str | Listed | Block) -> str:
    if isinstance(piece, str):
        return _formula(piece)
    if isinstance(piece, Block):
        return display.preview_latex(piece, (MOST_ROWS, MOST_COLUMNS), factor=False)
    return piece.written(display.preview_number_latex, r"\dots", (r"\left(", r",\ ", r"\right)"))


def _sentence(sentence: Sentence, escape: Callable[[str], str]) -> str:
    runs = sentence.text.split("$") if sentence.has_formulas else [sentence.text]
    return "".join(f"${_formula(run)}$" if k % 2 else escape(run) for k, run in enumerate(runs))


def latex(parts: Iterable[Part], title: str, standalone: bool) -> str:
    blocks = [rf"\section*{{{escape_latex(title)}}}"]
    for part in parts:
        if isinstance(part, Heading):
            blocks.append(rf"\subsection*{{{escape_latex(part.text)}}}")
        elif isinstance(part, Equation):
            width = "6.5em" if len(part.label) > 2 else "1.5em"
            label = rf"\makebox[{width}][l]{{{part.label}}}" if part.label else ""
            # Braces give a sign at either end its usual spacing.
            pieces = "%\n\\allowbreak".join(
                rf"\piece{{{{}}{_piece(piece)}{{}}}}" for piece in part.pieces
            )
            blocks.append(rf"{{\raggedright\lineskip=0.6em\hspace*{{1em}}{label}{pieces}\par}}")
        else:
            blocks.append(_sentence(part, escape_latex))
    body = _PIECE + "\n\n".join(blocks) + "\n"
    return f"{_PREAMBLE}{body}\\end{{document}}\n" if standalone else body


def markdown(parts: Iterable[Part], title: str) -> str:
    blocks = [f"# {title}"]
    for part in parts:
        if isinstance(part, Heading):
            blocks.append(f"## {part.text}")
        elif isinstance(part, Equation):
            label = rf"\text{{{part.label}}} \quad " if part.label else ""
            # Markdown would read a star as emphasis before the mathematics is seen.
            formula = " ".join(map(_piece, part.pieces)).replace("^{*}", r"^{\ast}")
            blocks.append(f"$$\n{label}{formula}\n$$")
        else:
            blocks.append(_sentence(part, escape_markdown).replace("^{*}", r"^{\ast}"))
    return "\n\n".join(blocks) + "\n"
