"""Where the claims of a symbolic certificate hold, worked out from its file alone."""

from exactrls import checker
from exactrls.checker import Json
from exactrls.fields import Field
from exactrls.fields.base import Element

_Rows = list[list[Element]]


def must_be_defined(field: Field, document: Json) -> list[Element]:
    """The claims hold at every value of the symbols at which all these elements are defined."""
    names = sorted(set(document) - checker.HEADER - {"dependence"})
    given = {name: [[field(text) for text in row] for row in document[name]] for name in names}
    entries = [a for rows in given.values() for row in rows for a in row]
    nonzero = []
    if document["kind"] not in ("pinv", "ginv"):  # There the rank is the trace of XA.
        nonzero.append(_determinant(field, _pivot_minor(given, document)))
    if document["kind"] == "inconsistent":
        for column in zip(*given["rhs"], strict=True):
            pairs = zip(given["witness"], column, strict=True)
            if (gap := sum((w * a for [w], a in pairs), field.zero)) != field.zero:
                nonzero.append(gap)
                break
    return entries + [field.one / a for a in nonzero if a != field.zero]


def _pivot_minor(given: dict[str, _Rows], document: Json) -> _Rows:
    """The minor of WA above E. It is empty if the pivots name none, as in a false file."""
    span = given["matrix"]
    if "weights" in given:
        span = [[w * a for a in row] for [w], row in zip(given["weights"], span, strict=True)]
    span = span + given.get("constraints", [])
    rows = sorted(set(document["pivot_rows"]) & set(range(len(span))))
    columns = sorted(j for j in set(document["pivot_columns"]) if j < document["sizes"]["m"])
    return [[span[i][j] for j in columns] for i in rows] if len(rows) == len(columns) else []


def _determinant(field: Field, rows: _Rows) -> Element:
    """The determinant, but for its sign."""
    product = field.one
    while rows:
        found = next((i for i, row in enumerate(rows) if row[0] != field.zero), None)
        if found is None:
            return field.zero
        pivot, *top = rows.pop(found)
        product, top = product * pivot, [b / pivot for b in top]
        rows = [[a - first * b for a, b in zip(row, top, strict=True)] for first, *row in rows]
    return product
