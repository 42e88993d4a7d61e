"""From one entry in LaTeX to our own notation, which `notation.parser` then reads."""

import json
import re

from exactrls.errors import InputError, quoted
from exactrls.limits import MAX_NESTING

_SIMPLE = re.compile(r"(-?) ?(?:\\[dt]?frac\{([0-9]+)\}\{([0-9]+)\}|([0-9.]+))")
_LAYOUT = re.compile(
    r"\\(?:left|right|[bB]igg?[lr]?|q?quad)(?![a-zA-Z])|\\[hv]?phantom\{[^{}]*\}|\\[ ,;:!]|~"
)
_TOKEN = re.compile(
    r"\\(?:text|math(?:rm|it|tt)|operatorname) ?\{[^{}]*\}|\\[a-zA-Z]+"
    r"|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d_]+|\S"
)
_GREEK = re.compile(
    r"(?:var)?(?:alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho"
    r"|sigma|tau|upsilon|phi|chi|psi|omega|ell)",
    re.IGNORECASE,
)
_FUNCTIONS = {"sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "ln", "CRootOf"}
_FUNCTIONS |= {"asin", "acos", "atan", "asinh", "acosh", "atanh", "erf", "erfc", "sign"}
_FRACTIONS = {r"\frac", r"\dfrac", r"\tfrac", r"\cfrac", r"\nicefrac", r"\sfrac"}
_SIGNS = {r"\cdot": "*", r"\times": "*", r"\div": "/", "−": "-"} | {sign: sign for sign in "+-*/,"}
_CLOSING = {"{": "}", "(": ")", "[": "]"}


def translated(text: str, decimal: str | None = None) -> str:
    r"""The entry in our own notation. Things that stand side by side are multiplied.

    >>> translated(r"- \frac{2 \sqrt{3} x_{1}}{5}")
    '-((2*sqrt(3)*x_1)/(5))'
    """
    if simple := _SIMPLE.fullmatch(text):
        return simple[1] + (simple[4] or f"{simple[2]}/{simple[3]}")
    plain = re.sub(r"(?<=[0-9])\\,(?=[0-9]{3}(?![0-9]))", "", text)
    if decimal == ",":
        plain = re.sub(r"(?<=[0-9])(?:\{,\}|,)(?=[0-9])", ".", plain)
    return _Translator(text, _TOKEN.findall(_LAYOUT.sub(" ", plain))).until("")


class _Translator:
    def __init__(self, text: str, tokens: list[str]) -> None:
        self._text, self._tokens, self._depth = text, ["", *reversed(tokens)], 0

    def _refuse(self, fault: str) -> InputError:
        return InputError(f"{quoted(self._text)} {fault}")

    def _take(self, token: str) -> bool:
        found = self._tokens[-1] == token
        if found and token:
            self._tokens.pop()
        return found

    def until(self, end: str) -> str:
        """Everything up to a closing bracket, which is taken too."""
        pieces: list[str] = []
        while not self._take(end):
            if self._tokens[-1] in _SIGNS:
                pieces.append(_SIGNS[self._tokens.pop()])
                continue
            factor = self._power()
            if pieces and pieces[-1] not in _SIGNS:
                if re.fullmatch("[0-9.]+", pieces[-1]) and re.fullmatch(r"[0-9.()/]+", factor):
                    raise self._refuse(r"has two numbers side by side; put &, + or \cdot between")
                pieces.append("*")
            pieces.append(factor)
        return "".join(pieces)

    def _power(self) -> str:
        base = self._atom()
        if not self._take("^"):
            return base
        if re.fullmatch("[0-9.]{2,}", self._tokens[-1]):
            raise self._refuse("needs braces around its exponent")
        exponent = self._argument()
        if base == "e" and re.search("[a-zA-Z]", exponent):
            return f"exp({exponent})"
        return f"{base}^({exponent})"

    def _argument(self) -> str:
        """A group in braces, or else one character: `\\frac12` is a half."""
        token = self._tokens[-1]
        if len(token) > 1 and token.isalnum():
            self._tokens[-1:] = [token[1:], token[0]]
        is_group = token in _CLOSING
        text = self._atom()
        return text[1:-1] if is_group else text

    def _atom(self) -> str:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._refuse(f"is nested past the limit of {MAX_NESTING}")
        if not self._tokens[-1]:
            raise self._refuse("is not complete")
        text = self._starting_with(self._tokens.pop())
        self._depth -= 1
        return text

    def _starting_with(self, token: str) -> str:
        if token in _CLOSING:
            return f"({self.until(_CLOSING[token])})"
        if token in _FRACTIONS:
            return f"(({self._argument()})/({self._argument()}))"
        if token == r"\overline" and re.search("[a-zA-Z]", "".join(self._tokens[-2:])):
            return f"conjugate({self._argument()})"  # Over digits it marks a repeating decimal.
        if token == r"\sqrt":
            degree = self.until("]") if self._take("[") else "2"
            radicand = self._argument()
            if degree != "2" and radicand.startswith("-"):
                raise self._refuse("could be the real root or the principal one; write a power")
            return f"sqrt({radicand})" if degree == "2" else f"(({radicand})^(1/({degree})))"
        if token[0] in ".0123456789":
            return token
        is_text = token.endswith("}") and len(token) > 1
        name = token[token.index("{") + 1 : -1].strip() if is_text else token.removeprefix("\\")
        if name in _FUNCTIONS:
            return self._call(name)
        if is_text and not name.isidentifier():
            return json.dumps(name.replace("\\_", "_"))
        if not (is_text or token.isalpha() or _GREEK.fullmatch(name)):
            raise self._refuse(f"has {quoted(token)}, which cannot be read as part of a number")
        return f"{name}_{self._subscript()}" if self._take("_") else name

    def _call(self, function: str) -> str:
        exponent = self._argument() if self._take("^") else "1"
        if not exponent.isdigit():
            raise self._refuse("has a function with an exponent that is not a positive integer")
        wrapped = self._tokens[-2:] == ["(", "{"]
        if self._tokens[-1] not in _CLOSING:
            raise self._refuse(f"needs brackets around the argument of {function}")
        argument = self._argument()
        if wrapped and function == "CRootOf":
            argument = argument[1:-1]
        return f"({function}({argument})^{exponent})"

    def _subscript(self) -> str:
        return re.sub(r"[*,]", "_", self._argument())
