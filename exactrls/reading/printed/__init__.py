"""Matrices as people type them, and as programs print them in brackets."""

from exactrls.reading.form import Form
from exactrls.reading.printed import calls, drawn, inline, latex, mathematica, nested, results

FORMS: list[Form] = [results, latex, drawn, mathematica, calls, nested, inline]
