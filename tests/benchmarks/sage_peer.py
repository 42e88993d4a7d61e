"""Sage as an optional peer. Where it is not installed, its rows are skipped with the reason."""

import gc
import importlib
import sys
from fractions import Fraction
from functools import cache
from types import SimpleNamespace

PACKAGES = " ".join(
    f"passagemath-{part}" for part in ("modules", "flint", "linbox", "iml", "repl", "pari")
)


@cache
def _imported():
    names = {}
    for part in "modules", "flint", "linbox":
        names |= vars(importlib.import_module(f"sage.all__sagemath_{part}"))
    gc.freeze()  # Or the collection before each timing walks all that Sage has loaded.
    return SimpleNamespace(**names)


def load(rows):
    """Sage's names (`.matrix`, `.QQ`, …), or None after saying that these rows are skipped."""
    try:
        return _imported()
    except ImportError as error:
        print(f"Skipped {rows}: {error}. To get Sage: pip install {PACKAGES}", file=sys.stderr)
        return None


def fraction(a):
    """One of Sage's rationals as a Fraction."""
    return Fraction(int(a.numerator()), int(a.denominator()))


def same_rationals(ours, theirs):
    """Whether our rows of Fractions are Sage's matrix over ℚ, in the same lowest terms."""
    pairs = [(int(a.numerator()), int(a.denominator())) for a in theirs.list()]
    return len(ours) == theirs.nrows() and pairs == [
        (a.numerator, a.denominator) for row in ours for a in row
    ]
