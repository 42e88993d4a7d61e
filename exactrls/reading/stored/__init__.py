"""Files that programs write for programs: each says what it is, and holds numbers as numbers."""

from exactrls.reading.form import Form
from exactrls.reading.stored import (
    foreign,
    json_lines,
    json_text,
    market,
    mat,
    npy,
    npz,
    octave,
    parquet,
    sheets,
    sms,
)

BINARY_FORMS: list[Form] = [npy, npz, sheets, mat, parquet, foreign]
TEXT_FORMS: list[Form] = [market, octave, sms, json_lines, json_text]
