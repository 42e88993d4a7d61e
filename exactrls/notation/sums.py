"""Writing a sum of terms, each a rational times some factors. It works at any size."""

from collections.abc import Iterable, Sequence

from flint import fmpq

Terms = Iterable[tuple[fmpq, Sequence[str]]]


def sum_text(terms: Terms, gap: str = "") -> str:
    """Text with `gap` around each sign. With none, it survives in a table that spaces part.

    >>> sum_text([(fmpq(1, 2), []), (fmpq(-1), ["I", "t"])])
    '1/2-I*t'
    """
    text = "".join(
        f"{gap}{'-' if c < 0 else '+'}{gap}"
        + "*".join(factors if abs(c) == 1 and factors else [str(abs(c)), *factors])
        for c, factors in terms
        if c != 0
    )
    first = 2 * len(gap) + 1
    return text[:first].strip("+" + gap) + text[first:] or "0"


def sum_latex(terms: Terms) -> str:
    parts = []
    for c, factors in terms:
        top = " ".join(factors if abs(c.p) == 1 and factors else [str(abs(c.p)), *factors])
        if factors and factors[0][0].isdigit() and abs(c.p) != 1:
            top = top.replace(" ", r" \cdot ", 1)  # Two numbers side by side would read as one.
        if c != 0:
            parts.append(
                ("- " if c < 0 else "+ ") + (top if c.q == 1 else rf"\frac{{{top}}}{{{c.q}}}")
            )
    return " ".join(parts).removeprefix("+ ") or "0"


def complex_decimal(real: str, imaginary: str) -> str:
    """Two rounded parts as one number."""
    if imaginary == "0":
        return real
    sign = "" if real == "0" or imaginary.startswith("-") else "+"
    return f"{'' if real == '0' else real}{sign}{imaginary}*I"
