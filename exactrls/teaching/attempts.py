"""Reading a student's answer: words, any matrix that we read, or vectors as one writes them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from exactrls.aliases import FieldLike, FloatRule
from exactrls.errors import InputError
from exactrls.kernels import Block, vstack
from exactrls.matrix import Matrix, Vector
from exactrls.reading import Cells, gather, gather_scalar, read

_CLAIMS = {
    "no solution": r"(there (is|are) )?no solutions?( exists?)?|(the system is )?inconsistent",
    "singular": r"((a|it) is )?(singular|not invertible|non-?invertible)|no inverse( exists)?",
    "zero": r"(span ?)?\{ ?0? ?\}|\[ ?\]|0|∅|trivial|empty( set| basis)?"
    r"|(only the )?zero( vector| space)?",
    "none": r"none|(it )?does(n't| not) exist|no (pseudoinverse|projection|orthogonal basis)",
    "count": r"(there (is|are) )?(infinite(ly many)?|(a )?unique|(exactly )?one)( solutions?)?",
}
LONGEST = 20_000  # Longer text was not typed, and goes straight to the usual reader.
_NAME = re.compile(r"^[^\W\d][^\s=,;]{0,12}\s*=\s*")
_PARAMETER = re.compile(r"-?((?:[ckr-zαβλμ])_?\d?)")
_BETWEEN = re.compile(r"([)\]]),? and |(\([^(),]*,[^()]*\)) (?=\([^(),]*,)")
_SPACED = re.compile(r"[\w)]\s+-?[\w(√]")
_SET = re.compile(r"(?:span\s*)?\{(.*)\}|span\s*\((.*)\)", re.DOTALL | re.IGNORECASE)
_UNKNOWN = re.compile(r"(?<![^\W\d])(?:x\d{1,3}|[xyz])\b")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_FREE = re.compile(
    r"(?:(?:where|with|and) )?(\w+(?:(?:,|,? and) \w+)*)\s*(?:=|is |are )?\s*"
    r"(?:\b(?:free|arbitrary)(?: variables?)?|(?:∈|\bin )\s*[Rℝ])\.?"
)
_AFTER = re.compile(r"\s*(\^T|ᵀ|')?\s*(?:/\s*([\w√.]*(?:\([^()]*\))?))?\s*(?=[-+−]|$)")


class Attempt(NamedTuple):
    """The problem and the answer in one field."""

    given: list[Block]
    answer: Block
    is_list: bool
    """Whether the rows of `answer` are known to be the student's vectors."""
    directions: list[Block]
    """The rows u and v, if the answer is `answer + s u + t v` with parameters s and t."""


class _Term(NamedTuple):
    """factor · array / divisor."""

    array: Cells
    factor: str = "1"
    divisor: str = "1"


def claim_of(answer: object) -> str | None:
    """What an answer in words says: "no solution", "singular", "zero", "none" or "count"."""
    if isinstance(answer, list | tuple) and not answer:
        return "zero"
    if not isinstance(answer, str):
        return None
    words = " ".join(answer.lower().split()).rstrip(".!")
    return next((claim for claim, form in _CLAIMS.items() if re.fullmatch(form, words)), None)


def is_written_out(text: str) -> bool:
    """Whether the text is in one of the forms that only an answer has."""
    try:
        return bool(claim_of(text) or _written(text, "symbolic"))
    except InputError:
        return True


def attempt_of(answer: object, given: list[Cells], field: FieldLike, floats: FloatRule) -> Attempt:
    """Raises InputError if the answer cannot be read."""
    items, is_list = _items(answer, field, given[0].shape[1])
    free: list[_Term] = []
    if is_list and len(items) == 1 and field != "symbolic":
        items, free = _without_parameters(items[0], field)
    cells = given + _cells([term for item in [*items, free] for term in item])
    blocks = iter(read(cells, field, floats))
    problem = [next(blocks) for _ in given]
    sums = [_sum(blocks, len(item), is_list) for item in items]
    directions = [_sum(blocks, 1, True) for _ in free]
    if len({block.shape for block in sums + directions}) > 1:
        raise InputError("your vectors have different lengths")
    return Attempt(problem, vstack(*sums), is_list, directions)


def rescaled(answer: object, length: int) -> list[Vector]:
    """Each vector of a basis over its first nonzero entry, which cancels a root that scales it.

    So any number of normalized vectors can be read, with no field that holds all their roots.
    """
    items, is_list = _items(answer, None)
    if not is_list:
        cells = items[0][0].array
        (n, m), values = cells.shape, cells.values
        if not isinstance(values, list):
            raise InputError("it has no roots to cancel")
        columns, rows = (values[j::m] for j in range(m)), (values[i * m :][:m] for i in range(n))
        items = [[_Term(gather(v, "your vector"))] for v in (columns if n == length else rows)]
    vectors = []
    for item in items:
        v = _sum(iter(read(_cells(item), None, "decimal")), len(item), True)
        first = next((a for a in v.entries() if a != v.field.zero), v.field.one)
        vectors.append(Vector((v / first).texts()[0]))
    return vectors


def _cells(terms: list[_Term]) -> list[Cells]:
    return [
        cells
        for term in terms
        for cells in (term.array, *(gather_scalar(text, "your factor") for text in term[1:]))
    ]


def _without_parameters(
    terms: list[_Term], field: FieldLike
) -> tuple[list[list[_Term]], list[_Term]]:
    """The sum where its parameters are zero, and the vector that each of them multiplies."""
    fixed, free = [], {}
    for term in terms:
        name = _PARAMETER.fullmatch(term.factor)
        if name is None or _is_element(name[1], field):
            fixed.append(term)
        elif name[1] in free:
            return [terms], []
        else:
            free[name[1]] = term._replace(factor="-1" if term.factor[0] == "-" else "1")
    return [fixed or [terms[0]._replace(factor="0")]], list(free.values())


def _is_element(name: str, field: FieldLike) -> bool:
    try:
        read([gather_scalar(name, name)], field)
    except InputError:
        return False
    return True


def _sum(blocks: Iterator[Block], count: int, is_vector: bool) -> Block:
    terms = []
    for _ in range(count):
        array, factor, divisor = next(blocks), next(blocks), next(blocks)
        if divisor.is_zero():
            raise InputError("it divides by zero")
        if is_vector and 1 not in array.shape:
            raise InputError("a list of vectors has a matrix in it")
        array = array.T if is_vector and array.shape[0] > 1 else array
        terms.append(array * (factor[0, 0] / divisor[0, 0]))
    if len({term.shape for term in terms}) > 1:
        raise InputError("it adds vectors of different lengths")
    return sum(terms[1:], terms[0])


def _items(answer: object, field: FieldLike, unknowns: int = 0) -> tuple[list[list[_Term]], bool]:
    """The vectors of a list, or else the one array. Each is a sum of terms."""
    if isinstance(answer, str):
        if written := _written(answer, field, unknowns):
            return written
        if re.fullmatch(r"[^|]+\|[^|;\n]+([;\n][^|]+\|[^|;\n]+)*\s*", answer[:LONGEST]):
            answer = answer.replace("|", " ")  # The bar of an augmented matrix.
        answer = re.sub(r"^\s*A[-^{}()+1⁻¹⁺†]+\s*=\s*", "", answer)
    elif isinstance(answer, list | tuple) and all(getattr(v, "shape", ()) for v in answer):
        return [[_Term(gather(v, "your vector", field))] for v in answer], True
    elif not isinstance(answer, Matrix | Vector) and hasattr(answer, "to_sympy"):  # The Q of `qr`.
        answer = answer.to_sympy()
    return [[_Term(gather(answer, "your answer", field))]], False


def _written(
    text: str, field: FieldLike, unknowns: int = 0
) -> tuple[list[list[_Term]], bool] | None:
    """`span{u, v}`, `u + t v`, `1/2 [1 2; 3 4]` or `x1 = 1, x2 = 2`. None for any other text."""
    if len(text) > LONGEST:
        return None
    text = _BETWEEN.sub(r"\1\2, ", text.strip())
    if values := _named_values(text, unknowns):
        return [[_Term(gather(values, "your answer"))]], True
    text = _NAME.sub("", text)
    if braces := _SET.fullmatch(text):
        text = braces[1] or braces[2] or ""
    pieces = [_NAME.sub("", piece) for piece in _pieces(text)]
    found = [_terms(piece) for piece in pieces]
    if not found or not all(found):
        return None
    is_plain = all(len(terms) == 1 and terms[0][1:] == ("1", "1") for terms in found)
    is_list = all(terms[0][0].startswith("(") and terms[0][0][1] not in "([" for terms in found)
    if is_plain and not (is_list or (braces and "span" in braces[0].lower())):
        return None
    items = [
        [_Term(gather(array, "your answer", field), *scalars) for array, *scalars in terms]
        for terms in found
    ]
    return items, len(items) > 1 or all(1 in term.array.shape for term in items[0])


def _named_values(text: str, unknowns: int) -> list[str]:
    """The entries of x from `x1 = 1 - 2x2, x2 free`. Empty if the text is no such list.

    An unknown with no equation stands for itself, if it is called free or another depends on it.
    """
    text = re.sub(r"(?<![^\W\d])x_(?=\d)", "x", text.translate(_SUBSCRIPTS))
    values, free, called, listed = dict[int, str](), list[str](), list[str](), list[str]()
    for piece in _pieces(re.sub(r" and (?=\w+ ?=)", ", ", text)):
        name, _, value = (part.strip() for part in piece.partition("="))
        value = re.sub(r"(?<=\d) (?=[a-z]\d*\b)", "*", value)
        is_number = value and not (re.search(r"[,;\[\\]", value) or _SPACED.search(value))
        if len(piece) < 80 and (said := _FREE.fullmatch(piece)):
            called += [*listed, *_UNKNOWN.findall(said[1])]
            listed = []
        elif _UNKNOWN.fullmatch(piece):  # The x2 of "x2, x3 free".
            listed.append(piece)
        elif listed or not (is_number and _UNKNOWN.fullmatch(name)) or _place(name) in values:
            return []
        else:
            values[_place(name)] = value
            free += _UNKNOWN.findall(value)
    if listed or any(_place(name) in values for name in called):
        return []
    own = [x for x in free + called if 0 < _place(x) <= unknowns or (x in called and x[1:])]
    values = {_place(x): x for x in own} | values
    if unknowns and sorted(values) != list(range(1, len(values) + 1)):
        return []
    return [values[k] for k in sorted(values)]


def _place(unknown: str) -> int:
    """Which entry of x a name such as x2 or y stands for, counted from 1."""
    return int(unknown[1:] or "xyz".index(unknown) + 1)


def _depths(text: str) -> Iterator[tuple[int, str, int]]:
    """Each place and character, and how many brackets are around it. A bracket is outside."""
    depth = 0
    for place, character in enumerate(text):
        depth -= character in ")]}"
        yield place, character, depth
        depth += character in "([{"


def _pieces(text: str) -> list[str]:
    """The text cut at the commas, semicolons and line ends that are in no bracket."""
    cuts = [place for place, sign, depth in _depths(text) if sign in ",;\n" and not depth]
    pieces = (text[a + 1 : b].strip() for a, b in zip([-1, *cuts], [*cuts, None], strict=True))
    return [piece for piece in pieces if piece]


def _has_entries(text: str) -> bool:
    """Whether what is in round brackets is a vector, and not one number such as (1 + √5)."""
    return bool(re.search("[,;]", text) or _SPACED.search(text))


def _terms(text: str) -> list[tuple[str, str, str]]:
    """The array, factor and divisor of each term of a sum. Empty if the text is no such sum."""
    terms: list[tuple[str, str, str]] = []
    start = opening = 0
    for place, sign, depth in _depths(text):
        if depth or place < start:
            continue
        if sign in "([":
            opening = place
        elif sign == "]" or (sign == ")" and _has_entries(text[opening + 1 : place])):
            factor = text[start:opening].replace("−", "-").strip().rstrip("*·× ")
            factor = re.sub(r"^\+\s*|(?<=^-)\s+", "", factor)
            after = _AFTER.match(text, place + 1)
            if after is None or re.search(r"[\\\[]|\w\s+\w|^[^\W\d]{2,}$|\.[^\W\d]", factor):
                return []  # A row of entries, LaTeX, or a call such as Matrix(…).
            if factor[-1:].isalpha() and text[opening - 1 : opening + 1] == "c(":
                return []  # R's vector.
            array = text[opening : place + 1] + ("^T" if after[1] else "")
            terms.append((array, factor + "1" * (factor in ("", "-")), after[2] or "1"))
            start = after.end()
    return terms if start == len(text) else []
