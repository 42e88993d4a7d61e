"""Our own parser for entries such as `1+2i`, `sqrt(2)/3` or `t^2 - 1`. No text is ever run.

Text becomes a tree, the tree's powers are checked for size, and an Algebra gives it a value.
A number in front of a name or a bracket multiplies it, so `3/4i` is (3/4)·i.
The signs of print are read too: `1½`, `2√3`, `∛2`, `t²`, `2·3`, `π`.
"""

from __future__ import annotations

import json
import operator
import re
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from exactrls.errors import InputError, quoted
from exactrls.limits import MAX_ARGUMENT_BITS, MAX_FIELD_DEGREE, MAX_NESTING, MAX_POWER_BITS
from exactrls.notation.numbers import VULGAR, parse_rational

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED + "⁻", "0123456789-")
_ROOTS = {"√": 2, "∛": 3, "∜": 4}
_SPELLED = {"−": "-", "·": "*", "⋅": "*", "×": "*", "÷": "/", "⁄": "/", "π": "pi", "ⅈ": "I"}
_NO_LETTERS = VULGAR + _RAISED  # To `re`, these are word characters.
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+ ?)?[{VULGAR}]|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+−]?[0-9]+)?)"
    rf"|(?P<name>[^\W\d{_NO_LETTERS}][^\W{_NO_LETTERS}]*)|(?P<raised>⁻?[{_RAISED}]+)"
    r'|(?P<quoted>"(?:[^"\\]|\\.)*"?)|(?P<sign>\*\*|[-+*/^(),\[\]−·⋅×÷⁄])|(?P<root>[√∛∜])|(?P<other>\S)'
)
# 1.234(5) gives an uncertainty, and 12 (40) a count with its share.
_ANNOTATED = re.compile(r"(?<![\w.])[0-9.]+\s*\(\s*[0-9.]+\s*\)(?!\^|\*\*)")
_OPENING = (("sign", "("), ("sign", "["))
_DATE = re.compile(r"[0-9]+-[0-9]+([-/][0-9]+)*|[0-9]+/[0-9]+(/[0-9]+)+")


class Node(NamedTuple):
    """`kind` is number, name, quoted, sum, product, power, raised, call, applied or element.

    A power has a rational exponent, and an applied function a quoted name. `bits` bounds its size.
    """

    kind: str
    value: Any
    children: tuple[Node, ...] = ()
    bits: int = 1


class Meaningless(InputError):
    """The text is no expression at all, or it has a name that means nothing here."""


class Algebra:
    """How to evaluate a tree. This one knows the rationals, and a subclass adds names."""

    def number(self, value: int | Fraction) -> Any:
        return Fraction(value)

    def name(self, name: str, is_quoted: bool) -> Any:
        raise Meaningless(f"{quoted(name)} is unknown")

    def call(self, function: str, arguments: list[Any]) -> Any:
        raise Meaningless(f"{quoted(function)} is unknown")

    def applied(self, function: str, arguments: list[Any]) -> Any:
        raise Meaningless(f"{quoted(function)} is unknown")

    def element_at(self, array: str, indices: list[Any]) -> Any:
        raise Meaningless(f"{quoted(array)} is unknown")

    def raised(self, base: Any, exponent: Any) -> Any:
        raise Meaningless("the exponent is not a rational number")

    def power(self, base: Any, exponent: Fraction) -> Any:
        if exponent.denominator != 1:
            raise Meaningless("there are no roots here")
        return base**exponent.numerator

    def sum(self, terms: Iterable[Any]) -> Any:
        return reduce(operator.add, terms)

    def product(self, factors: Iterable[Any]) -> Any:
        return reduce(operator.mul, factors)

    def evaluate(self, node: Node) -> Any:
        values = [self.evaluate(child) for child in node.children]
        match node.kind:
            case "number":
                return self.number(node.value)
            case "name" | "quoted":
                return self.name(node.value, node.kind == "quoted")
            case "sum":
                return self.sum(values)
            case "product":
                return self.product(values)
            case "power":
                return self.power(values[0], node.value)
            case "raised":
                return self.raised(*values)
            case "applied":
                return self.applied(node.value, values)
            case "element":
                return self.element_at(node.value, values)
        return self.call(node.value, values)

    def read(self, text: str, wanted: str) -> Any:
        """The value of the text. `wanted` completes "… is not", as in "a rational number"."""
        try:
            return self.evaluate(_Parser(text).whole())
        except Meaningless:
            raise Meaningless(f"{quoted(text)} is not {wanted}") from None
        except ZeroDivisionError:
            raise InputError(f"{quoted(text)} divides by zero") from None


class Syntax(Algebra):
    """Evaluates nothing, so `read` refuses only the text that is no expression."""

    def evaluate(self, node: Node) -> Node:
        return node


def rational_value(text: str, wanted: str) -> Fraction:
    """The value of an expression with only rational numbers in it, such as `2^61 - 1`."""
    return Algebra().read(text, wanted)


def is_name(text: str) -> bool:
    """Whether the text reads as a name, and as that very name, without quotes."""
    token = _TOKEN.fullmatch(text)
    is_word = token is not None and token.lastgroup == "name" and text not in _SPELLED
    return is_word and (text[0].isalpha() or text[0] == "_")


def names_in(text: str) -> set[str] | None:
    """The names in an expression, those of its functions included. None if it is no expression."""

    def names(node: Node) -> set[str]:
        own = {node.value} if isinstance(node.value, str) else set()
        return own.union(*map(names, node.children))

    try:
        return names(_Parser(text).whole())
    except Meaningless:
        return None
    except (InputError, ZeroDivisionError):  # It is one, and reading it will say what is wrong.
        return set()


def grown_bits(text: str) -> int:
    """About how many bits its powers and exponents add to an entry. 0 if it cannot be read."""
    try:
        parser = _Parser(text)
        parser.whole()
    except (InputError, ZeroDivisionError):
        return 0
    return parser.grown


def split_outside_brackets(line: str, separator: str | None) -> list[str]:
    """Split like `str.split`, but not inside parentheses, and strip each piece."""
    entries: list[list[str]] = []
    depth = 0
    for piece in line.split(separator):
        if depth <= 0:
            entries.append([])
        entries[-1].append(piece)
        depth += piece.count("(") - piece.count(")")
    return [(separator or " ").join(pieces).strip() for pieces in entries]


class _Parser:
    def __init__(self, text: str) -> None:
        if _DATE.fullmatch(text.strip()):  # 2024-01-05 is not 2018.
            raise Meaningless("a date or a range")
        if "(" in text and '"' not in text and _ANNOTATED.search(text):
            raise Meaningless("a number with a remark")
        found = _TOKEN.finditer(text)
        tokens = [(str(match.lastgroup), _SPELLED.get(match[0], match[0])) for match in found]
        self._text, self._tokens, self._depth = text, [("end", ""), *reversed(tokens)], 0
        self.grown = 0  # The bits that powers and exponents have added to what is written out.

    def _take(self, *signs: str) -> str | None:
        kind, text = self._tokens[-1]
        return self._tokens.pop()[1] if kind == "sign" and text in signs else None

    def _refuse(self, fault: str) -> InputError:
        return InputError(f"{quoted(self._text)} {fault}")

    def whole(self) -> Node:
        node = self._sum()
        if self._tokens[-1][0] != "end":
            raise Meaningless("text is left over")
        return node

    def _sum(self) -> Node:
        terms = [self._product()]
        while self._tokens[-1] in (("sign", "+"), ("sign", "-")):
            terms.append(self._product())
        bits = max(term.bits for term in terms) + len(terms).bit_length()
        return terms[0] if len(terms) == 1 else Node("sum", None, tuple(terms), bits)

    def _product(self) -> Node:
        factors = [self._signed()]
        while True:
            if sign := self._take("*", "/"):
                factor = self._signed()
                if sign == "/" and self._tokens[-1][0] == "root":
                    raise self._refuse("could have its root above or below the line; add brackets")
                factors.append(factor if sign == "*" else self._raised(factor, Fraction(-1)))
            elif self._after_number and (
                self._tokens[-1][0] in ("name", "root") or self._tokens[-1] == ("sign", "(")
            ):
                factors.append(self._signed())
            else:
                return _product_of(factors)

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._refuse(f"is nested past the limit of {MAX_NESTING}")
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        node = self._root() if self._tokens[-1][0] == "root" else self._atom()
        if self._tokens[-1][0] == "raised":
            power: Any = parse_rational(self._tokens.pop()[1].translate(_LOWERED))
            node = self._raised(node, Fraction(power))
        if self._take("**", "^"):
            node = self._power(node, self._signed())
        self._depth -= 1
        return _product_of([Node("number", -1), node]) if negative else node

    def _root(self) -> Node:
        degree = _ROOTS[self._tokens.pop()[1]]
        if degree == 3 and self._tokens[-2:] == [("sign", "-"), ("sign", "(")]:
            raise self._refuse("could be the real root or the principal one; write -∛x or x^(1/3)")
        return self._raised(self._atom(), Fraction(1, degree))

    def _power(self, base: Node, exponent: Node) -> Node:
        try:
            return self._raised(base, Algebra().evaluate(exponent))
        except Meaningless:
            self._require_small(base)
            self._require_small(exponent)
            return Node("raised", None, (base, exponent), base.bits + exponent.bits)

    def _raised(self, base: Node, exponent: Fraction) -> Node:
        bits = base.bits * abs(exponent.numerator)
        if base.kind in ("number", "sum", "product", "power") or bits > MAX_POWER_BITS:
            self._grow(bits - base.bits)
        if exponent.denominator > MAX_FIELD_DEGREE:
            raise self._refuse(f"has a root of a degree past the limit of {MAX_FIELD_DEGREE}")
        if exponent.denominator > 1:
            self._require_small(base)
        return Node("power", exponent, (base,), max(bits, 1))

    def _grow(self, bits: int) -> None:
        self.grown += max(bits, 0)
        if self.grown > MAX_POWER_BITS:
            raise self._refuse(f"has powers past the limit of {MAX_POWER_BITS:,} bits")

    def _require_small(self, argument: Node) -> None:
        if argument.bits > MAX_ARGUMENT_BITS:
            raise self._refuse(f"has an argument past the limit of {MAX_ARGUMENT_BITS:,} bits")

    def _atom(self) -> Node:
        kind, text = self._tokens.pop() if len(self._tokens) > 1 else self._tokens[0]
        if kind == "number":
            value: Any = parse_rational(text)
            bits = max(abs(value.numerator), value.denominator).bit_length()
            self._grow(bits - 4 * len(text))
            node = Node("number", value, (), bits)
        elif kind == "quoted":
            try:
                node = Node("quoted", json.loads(text))
            except ValueError:
                raise Meaningless("a bad quoted name") from None
            if self._tokens[-1] in _OPENING:
                node = self._with_arguments("applied", node.value)
        elif kind == "name" and self._tokens[-1] in _OPENING:
            node = self._with_arguments("call", text)
        elif kind == "name" and is_name(text):
            node = Node("name", text)
        elif text == "(" and len(inside := self._bracketed()) == 1:
            node = inside[0]
        else:
            raise Meaningless("a number or a name is missing")
        self._after_number = kind == "number"
        return node

    def _with_arguments(self, kind: str, name: str) -> Node:
        is_element = self._tokens.pop()[1] == "["
        arguments = self._bracketed("]" if is_element else ")")
        for argument in arguments:
            self._require_small(argument)
        bits = max(argument.bits for argument in arguments)
        return Node("element" if is_element else kind, name, arguments, bits)

    def _bracketed(self, closing: str = ")") -> tuple[Node, ...]:
        nodes = [self._sum()]
        while self._take(","):
            nodes.append(self._sum())
        if not self._take(closing):
            raise Meaningless("a bracket is not closed")
        return tuple(nodes)


def _product_of(factors: list[Node]) -> Node:
    bits = sum(factor.bits for factor in factors)
    return factors[0] if len(factors) == 1 else Node("product", None, tuple(factors), bits)
