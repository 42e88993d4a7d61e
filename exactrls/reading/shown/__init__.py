"""Matrices as a console displays them, with no brackets."""

from exactrls.reading.form import Form

FORMS: list[Form] = []
