"""Matrices as people type them and as programs print them."""

from exactrls.reading.form import Form
from exactrls.reading.printed import inline

FORMS: list[Form] = [inline]
