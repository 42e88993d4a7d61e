"""Matrices as a console displays them: rows with no brackets, wrapped into blocks of columns."""

from exactrls.reading.form import Form
from exactrls.reading.shown import frame, julia, matlab, polars, r_matrix, r_vector, series

FORMS: list[Form] = [matlab, julia, polars, series, r_matrix, frame, r_vector]
