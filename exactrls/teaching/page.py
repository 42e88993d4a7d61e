"""An explanation as HTML. Plain CSS sets the mathematics, so there is no script and no network."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from html import escape

from exactrls import display
from exactrls.errors import printable
from exactrls.fields import Element, Field
from exactrls.kernels import Block
from exactrls.teaching.outline import (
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
    Tableau,
    symbolic_factor,
    without_denominator,
)
from exactrls.writing.tables import html_fragment

CSS = """
.exactrls { font: 17px/1.45 Georgia, "DejaVu Serif", serif; max-width: 54em; }
.exactrls h3 { font-size: 1em; margin: 1em 0 .3em; }
.exactrls h2 { font-size: 1.15em; margin: 1.4em 0 .4em; border-bottom: 1px solid #8886; }
.exactrls sub, .exactrls sup { line-height: 0; font-size: .72em; }
.exactrls p { margin: .5em 0; }
.exactrls .equation { display: flex; flex-wrap: wrap; align-items: center; gap: .6em .4em;
  margin: .2em 0 .2em 1em; padding: .15em 0; overflow: auto hidden; }
.exactrls .label { opacity: .7; }
.exactrls .word { width: 6.5em; }
.exactrls .matrix { display: inline-grid; gap: .3em 1em; margin: .3em 0; padding: .25em .6em;
  align-items: center; justify-items: end; border: solid; border-width: 0 1.5px;
  border-radius: 6px; }
.exactrls .fraction { display: inline-flex; flex-direction: column; vertical-align: middle;
  text-align: center; font-size: .88em; line-height: 1.2; margin: 0 .1em; }
.exactrls .fraction > :first-child { border-bottom: 1px solid; }
.exactrls .root { border-top: 1px solid; }
.exactrls .number { white-space: nowrap; }
.exactrls .group { display: inline-flex; align-items: center; gap: .35em; }
.exactrls .bar { grid-row: 1 / -1; align-self: stretch; border-left: 1px solid; margin: 0 -.3em; }
.exactrls .pivot { font-weight: bold; color: #d1495b; }
.exactrls .arrow { display: inline-grid; gap: .1em; position: relative; font-size: .85em;
  margin: 0 .6em 1em; padding: 0 .7em .25em .4em; border-bottom: 1px solid; }
.exactrls .arrow::after { content: ""; position: absolute; right: -2px; bottom: -4.5px;
  border: 4px solid transparent; border-left: 9px solid; border-right: 0; }
.exactrls .hat { position: relative; }
.exactrls .hat::after { content: "ˆ"; position: absolute; left: 0; right: 0;
  top: -.2em; font-size: 1.25em; text-align: center; }
"""


def fragment(parts: Iterable[Part], title: str) -> str:
    return styled([f"<h1>{escape(title)}</h1>", *blocks(parts)])


def blocks(parts: Iterable[Part]) -> Iterator[str]:
    for part in parts:
        if isinstance(part, Heading):
            tag = "h3" if part.minor else "h2"
            yield f"<{tag}>{escape(part.text)}</{tag}>"
        elif isinstance(part, Equation):
            kind = "label word" if len(part.label) > 2 else "label"
            label = f'<span class="{kind}">{part.label}</span>' if part.label else ""
            yield f'<div class="equation">{label}{_pieces(part.pieces)}</div>'
        else:
            runs = part.text.split("$") if part.has_formulas else [printable(part.text)]
            yield (
                "<p>"
                + "".join(_formula(run) if k % 2 else escape(run) for k, run in enumerate(runs))
                + "</p>"
            )


def styled(blocks: Iterable[str]) -> str:
    return html_fragment([f"<style>{CSS}</style>\n", bare(blocks)])


def bare(blocks: Iterable[str]) -> str:
    """For a page that already has `CSS`."""
    return "\n".join(['<div class="exactrls">', *blocks, "</div>"])


def equation(lead: str, cells: list[list[str]], factor: str = "", bar: int | None = None) -> str:
    """A formula of ours, and then every entry of a matrix, from our own text for each."""
    grid = _typeset(factor) * bool(factor) + _grid([list(map(_typeset, r)) for r in cells], bar)
    return f'<div class="equation"><span class="group">{_formula(lead)}{grid}</span></div>'


def page(parts: Iterable[Part], title: str) -> str:
    return whole(fragment(parts, title), title)


def whole(body: str, title: str) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,">\n<title>{escape(title)}</title>\n</head>\n'
        f'<body style="margin: 2em auto; padding: 0 1em; max-width: 58em">\n'
        f"{body}\n</body>\n</html>\n"
    )


_RAISED = {"⁺": "+", "⁻¹": "−1", "ᵀ": "T", "²": "2"}
_DIGITS = str.maketrans(SUBSCRIPTS, "0123456789", "_")


def _formula(text: str) -> str:
    def marked(match: re.Match[str]) -> str:
        word = match[0]
        if word[0] in "_" + SUBSCRIPTS:
            return f"<sub>{word.translate(_DIGITS)}</sub>"
        if word in _RAISED:
            return f"<sup>{_RAISED[word]}</sup>"
        if word == "x̂":
            return '<i class="hat">x</i>'
        return word if word in OPERATORS else f"<i>{word}</i>"

    words = f"_(?:[a-z]+|[0-9]+)|[{SUBSCRIPTS}]+|{'|'.join(_RAISED)}|C̃|x̂|(?:(?!x̂|C̃)[A-Za-z])+"
    return f'<span class="number">{re.sub(words, marked, text)}</span>'


def _pieces(pieces: Iterable[Piece]) -> str:
    """Where a line breaks, a sign stays with the matrix after it."""
    shown, waiting = [], ""
    for piece in pieces:
        if isinstance(piece, Block | Tableau):
            shown.append(f'<span class="group">{waiting}{_piece(piece)}</span>')
            waiting = ""
        else:
            shown.append(waiting)
            waiting = _piece(piece)
    return "".join(shown) + waiting


def _piece(piece: Piece | Number) -> str:
    if isinstance(piece, str):
        return _formula(piece)
    if isinstance(piece, Number):
        number = _number(piece.field, piece.value)
        return f"({number})" if piece.brackets == "always" else number
    if isinstance(piece, Line):
        return f"<span>{''.join(map(_piece, piece.items))}</span>"
    if isinstance(piece, Listed):
        return "<span>" + piece.written(_number, "…", ("(", ", ", ")")) + "</span>"
    if isinstance(piece, Tableau):
        cells = piece.marked(_cells(piece.block), '<span class="pivot">{}</span>')
        operations = "".join(map(_piece, piece.operations))
        arrow = f'<span class="arrow">{operations}</span>' if operations else ""
        return arrow + _grid(cells, piece.shown_bar(MOST_COLUMNS))
    if found := symbolic_factor(piece):
        return _typeset(found[0]) + _grid([list(map(_typeset, row)) for row in found[1]])
    factor, rest = without_denominator(piece)
    return ("" if factor is None else _number(piece.field, factor)) + matrix(rest)


def matrix(block: Block) -> str:
    return _grid(_cells(block))


def _cells(block: Block) -> list[list[str]]:
    return display.shown_cells(block, _number, (MOST_ROWS, MOST_COLUMNS))


def _grid(rows: list[list[str]], bar: int | None = None) -> str:
    cells = "".join(f"<span>{cell}</span>" for row in rows for cell in row)
    grid = f"grid-template-columns: repeat({max(map(len, rows), default=1) + bool(bar)}, auto)"
    if bar and rows:
        grid += f"; grid-template-rows: repeat({len(rows)}, auto)"
        cells = f'<span class="bar" style="grid-column: {bar + 1}"></span>{cells}'
    return f'<span class="matrix" style="{grid}">{cells}</span>'


def _number(field: Field, a: Element) -> str:
    return _typeset(display.preview_number(field, a))


def _typeset(text: str) -> str:
    """Our own text for a number, with its fractions stacked and its powers raised."""
    if '"' in text:  # It has a symbol with an odd name, which must stay as it is.
        return f'<span class="number">{escape(text)}</span>'
    shown = ""
    for k, term in enumerate(_split(text, r"(?<=[^*^/])(?<![0-9]e)(?=[-+])")):
        sign, term = (term[0].replace("-", "−"), term[1:]) if term[:1] in ("+", "-") else ("", term)
        sides = [side.strip() for side in _split(term, "/")]
        is_fraction = len(sides) == 2 and len(_split(sides[1], r"(?<!\*)\*(?!\*)")) == 1
        shown += f" {sign} " if k else sign
        if is_fraction:
            shown += _stacked(*(_inline(_unbracketed(side)) for side in sides))
        else:
            shown += _inline(term.strip())
    return f'<span class="number">{shown}</span>'


def _split(text: str, separator: str) -> list[str]:
    """The text, cut at the separators that are outside all brackets."""
    parts, start = [], 0
    for match in re.finditer(separator, text):
        if text.count("(", 0, match.start()) == text.count(")", 0, match.start()):
            parts.append(text[start : match.start()])
            start = match.end()
    return [*parts, text[start:]]


def _unbracketed(text: str) -> str:
    whole = text.startswith("(") and _split(text, r"(?<=\))") == [text, ""]
    return text[1:-1] if whole else text


def _stacked(top: str, bottom: str) -> str:
    return f'<span class="fraction"><span>{top}</span><span>{bottom}</span></span>'


def _inline(text: str) -> str:
    text = re.sub(r"(?<=[^(e])([-+])", r" \1 ", escape(text)).replace("-", "−")
    text = re.sub(r"\b[A-Za-z]\b", lambda match: f"<i>{match[0].replace('I', 'i')}</i>", text)
    text = re.sub(r"(?:\*\*|\^)([0-9]+|\([0-9/]+\))", r"<sup>\1</sup>", text)
    text = re.sub(r"\bsqrt\(([^()]*)\)", r'√<span class="root">\1</span>', text)
    return text.replace("*", "\u2009")
