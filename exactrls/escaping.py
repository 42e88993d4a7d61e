"""Keeping a user's text as text in LaTeX, Markdown and CSV."""

import re
import unicodedata

from exactrls.errors import printable

_LATEX = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    '"': r'\texttt{"}',
    "…": r"\dots{}",
}
_MATH = {
    letter: "\\" + (name.lower() if letter.islower() else name.title())
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")]
} | {
    "≠": r"\neq", "≈": r"\approx", "−": "-", "·": r"\cdot", "×": r"\times", "⁺": "{}^{+}",
    "²": "{}^{2}", "³": "{}^{3}", "°": r"{}^{\circ}", "±": r"\pm", "µ": r"\mu",
    "‖": r"\|",
}  # fmt: skip
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]|[ßæÆøØłŁœŒ]")
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306", "`'^~=u", strict=True))
_ACCENTS |= dict(zip("\u0307\u0308\u030a\u030b\u030c\u0327", '."rHvc', strict=True))
_LETTERS = dict(zip("ßæÆøØłŁœŒ", ["ss", "ae", "AE", "o", "O", "l", "L", "oe", "OE"], strict=True))


def escape_latex(text: str) -> str:
    """Text for LaTeX's text mode. A character that pdfLaTeX cannot set becomes its code point."""

    def escaped(character: str) -> str:
        if character in _MATH:
            return rf"\ensuremath{{{_MATH[character]}}}"
        latin = character < "\u0180" and _ACCENTED.fullmatch(
            unicodedata.normalize("NFD", character)
        )
        if character.isascii() or latin:
            return _LATEX.get(character, character)
        return _LATEX.get(character, f"{{[}}U+{ord(character):04X}{{]}}")

    return "".join(map(escaped, printable(text)))


def ascii_latex(latex: str) -> str:
    """LaTeX with commands for the accented letters that `escape_latex` lets through."""

    def command(match: re.Match[str]) -> str:
        if match[0] in _LETTERS:
            return rf"{{\{_LETTERS[match[0]]}}}"
        return rf"\{_ACCENTS[match[0][1]]}{{{match[0][0]}}}"

    return _ACCENTED.sub(command, unicodedata.normalize("NFD", latex))


def escape_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$#&~!]", lambda match: "\\" + match[0], printable(text))


def escape_csv(text: str) -> str:
    """A name that a spreadsheet will not run as a formula. The CSV writer does the quoting."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
