"""Files that programs write for programs: each says what it is, and holds numbers as numbers."""

from exactrls.reading.form import Form
from exactrls.reading.stored import json_text, market, npy, sheets

BINARY_FORMS: list[Form] = [npy, sheets]
TEXT_FORMS: list[Form] = [market, json_text]
