"""An explanation as HTML. Plain CSS sets the mathematics, so there is no script and no network."""

from __future__ import annotations

import re
from collections.abc import Iterable
from html import escape

from exactrls import display
from exactrls.errors import printable
from exactrls.fields import Element, Field
from exactrls.kernels import Block
from exactrls.teaching.outline import MOST_COLUMNS, MOST_ROWS, Equation, Heading, Listed, Part
from exactrls.writing.tables import html_fragment

_STYLE = """<style>
.exactrls { font: 17px/1.45 Georgia, "DejaVu Serif", serif; max-width: 54em; }
.exactrls h2 { font-size: 1.15em; margin: 1.4em 0 .4em; border-bottom: 1px solid #8886; }
.exactrls sub, .exactrls sup { line-height: 0; }
.exactrls p { margin: .5em 0; }
.exactrls .equation { display: flex; flex-wrap: wrap; align-items: center; gap: .6em .4em;
  margin: .35em 0 .35em 1em; overflow-x: auto; }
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
</style>"""


def fragment(parts: Iterable[Part], title: str) -> str:
    blocks = [f"<h1>{escape(title)}</h1>"]
    for part in parts:
        if isinstance(part, Heading):
            blocks.append(f"<h2>{escape(part.text)}</h2>")
        elif isinstance(part, Equation):
            kind = "label word" if len(part.label) > 2 else "label"
            label = f'<span class="{kind}">{part.label}</span>' if part.label else ""
            blocks.append(f'<div class="equation">{label}{"".join(map(_piece, part.pieces))}</div>')
        else:
            runs = part.text.split("$") if part.has_formulas else [printable(part.text)]
            blocks.append(
                "<p>"
                + "".join(_formula(run) if k % 2 else escape(run) for k, run in enumerate(runs))
                + "</p>"
            )
    return styled(blocks)


def styled(blocks: Iterable[str]) -> str:
    return html_fragment([_STYLE, '\n<div class="exactrls">\n', "\n".join(blocks), "\n</div>"])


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


def _formula(text: str) -> str:
    def marked(match: re.Match[str]) -> str:
        if match[0].startswith("_"):
            return f"<sub>{match[0][1:]}</sub>"
        return {"⁺": "<sup>+</sup>", "⁻¹": "<sup>−1</sup>"}.get(match[0], f"<i>{match[0]}</i>")

    return (
        '<span class="number">'
        + re.sub("_(?:[a-z]+|[0-9]+)|⁺|⁻¹|C̃|[A-Za-z]+", marked, text)
        + "</span>"
    )


def _piece(piece: str | Listed | Block) -> str:
    if isinstance(piece, str):
        return _formula(piece)
    if isinstance(piece, Block):
        return matrix(piece)
    return "<span>" + piece.written(_number, "…", ("(", ", ", ")")) + "</span>"


def matrix(block: Block) -> str:
    rows = display.shown_cells(block, _number, (MOST_ROWS, MOST_COLUMNS))
    cells = "".join(f"<span>{cell}</span>" for row in rows for cell in row)
    grid = f"grid-template-columns: repeat({max(map(len, rows), default=1)}, auto)"
    return f'<span class="matrix" style="{grid}">{cells}</span>'


def _number(field: Field, a: Element) -> str:
    """Our own text for a number, with its fractions stacked and its powers raised."""
    text = display.preview_number(field, a)
    if '"' in text:  # It has a symbol with an odd name, which must stay as it is.
        return f'<span class="number">{escape(text)}</span>'
    whole = re.fullmatch(r"(-?[^-+/]+|\([^/]+\))/([^-+/*]+(?:\*\*[0-9]+)?|\([^/]+\))", text)
    if whole is None or any(side.count("(") != side.count(")") for side in whole.groups()):
        shown = re.sub(
            r"(?<![(\w.])([0-9]+)/([0-9]+)", lambda match: _stacked(*match.groups()), _inline(text)
        )
    else:
        top, bottom = (
            side[1:-1] if re.fullmatch(r"\([^()]*(\([^()]*\)[^()]*)*\)", side) else side
            for side in whole.groups()
        )
        sign = "−" if whole[1].startswith("-") else ""
        shown = sign + _stacked(_inline(top[len(sign) :]), _inline(bottom))
    return f'<span class="number">{shown}</span>'


def _stacked(top: str, bottom: str) -> str:
    return f'<span class="fraction"><span>{top}</span><span>{bottom}</span></span>'


def _inline(text: str) -> str:
    text = re.sub(r"(?<=[^(e])([-+])", r" \1 ", escape(text)).replace("-", "−")
    text = re.sub(r"(?:\*\*|\^)([0-9]+|\([0-9/]+\))", r"<sup>\1</sup>", text)
    text = re.sub(r"\bsqrt\(([^()]*)\)", r'√<span class="root">\1</span>', text)
    return re.sub(r"\bI\b", "<i>i</i>", text).replace("*", "\u2009")
