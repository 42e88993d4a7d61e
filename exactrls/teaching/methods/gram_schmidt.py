"""Gram-Schmidt with each dot product, and from it QR and least squares."""

from __future__ import annotations

from collections.abc import Generator, Iterator

from exactrls.certificates.conditions import require
from exactrls.certificates.products import is_product
from exactrls.certificates.ranks import proved_rank
from exactrls.display import shown_indices
from exactrls.errors import NoPseudoinverseError
from exactrls.fields import Element
from exactrls.kernels import Block, hstack
from exactrls.matrix import unwrap, wrap
from exactrls.solvers import orthogonal
from exactrls.teaching.methods.normal_equations import best_fit, least_squares_task
from exactrls.teaching.methods.sheet import Sheet, is_too_long
from exactrls.teaching.methods.wording import (
    along,
    combination,
    indexed,
    named_columns,
    number,
    product_of,
    say,
    show,
)
from exactrls.teaching.outline import (
    GAP,
    MOST_COLUMNS,
    Heading,
    Line,
    Listed,
    Number,
    Part,
    Piece,
    Sentence,
    Tableau,
)

_MOST_VECTORS, _MOST_TERMS = 6, 5


def gram_schmidt(sheet: Sheet) -> Iterator[Part]:
    basis = "Find an orthogonal basis of the column space of $A$."
    yield from sheet.problem(basis if sheet.y is None else least_squares_task(sheet))
    found = yield from _orthogonalized(sheet)
    if found is not None and sheet.y is not None:
        yield from _least_squares(sheet, *found, sheet.y)


def qr(sheet: Sheet) -> Iterator[Part]:
    yield from sheet.problem(
        "Write $A = QR$, where $Q$ has orthonormal columns and $R$ is zero below its diagonal."
    )
    if not sheet.field.definite:
        yield Sentence("Vectors over this field have no lengths, so there is no such Q.")
        return
    found = yield from _orthogonalized(sheet)
    if found is None or not found[0].shape[1]:
        return
    from exactrls.teaching.surds import with_roots

    (U, T), field = found, sheet.field
    r = U.shape[1]
    squares = U.like((r, 1), (U.H @ U).diagonal())
    yield Heading("The factors")
    yield say("Divide each vector by its length to get the columns of $Q$.")
    if field.kind not in ("rational", "gaussian", "algebraic"):
        yield say(
            "Let $U$ hold the vectors, and $T$ the weights with which they make the columns of "
            "$A$. Let $D$ be the diagonal matrix of their lengths. Then $Q = UD⁻¹$ and $R = DT$."
        )
        yield show("U =", U, GAP + "T =", T, GAP + "D² =", Tableau(U.H @ U))
        return
    lengths = with_roots(U.like((r, 1), [field.one] * r), squares, 1)
    pieces: list[Piece] = []
    for k in shown_indices(r, _MOST_VECTORS):
        gap = GAP if pieces else ""
        name = "…" if k is None else f"‖{indexed('u', k)}‖ ="
        pieces += [gap + name, *([] if k is None else [number(lengths.field, lengths[k, 0])])]
    yield show(*pieces)
    yield show("Q =", with_roots(U.T, squares, -1).T)
    yield say(
        "$R$ holds the dot products of the columns of $Q$ with those of $A$. "
        + sheet.adjoint_defined("Q")
    )
    yield show(f"R = Q{sheet.star}A =", with_roots(T, squares, 1))


def _dot(sheet: Sheet, left: str, right: str) -> str:
    return f"{left}{'*' if sheet.is_complex else '·'}{right}"


def _dot_product(sheet: Sheet, name: str, u: Block, v: Block) -> Part:
    """Such as u₁·v₂ = 1·(−1) + 1·4 = 3."""
    field, total = sheet.field, number(sheet.field, (u.H @ v)[0, 0])
    if not 1 < u.shape[0] <= _MOST_TERMS:
        return show(f"{name} =", total)
    items: list[str | Number] = []
    for pair in zip(u.conjugate().entries(), v.entries(), strict=True):
        items += [" + ", *product_of(field, pair)]
    return show(f"{name} =", Line(tuple(items[1:])), "=", total)


def _orthogonalized(sheet: Sheet) -> Generator[Part, None, tuple[Block, Block] | None]:
    """U with orthogonal columns, and T with A = UT. None if it would divide by zero."""
    A, field, (n, m) = sheet.A, sheet.field, sheet.A.shape
    yield Heading("Gram-Schmidt")
    yield say(
        "Call the columns $v₁$, $v₂$ and so on. From each, take away its projections onto the "
        "orthogonal vectors $u₁$, $u₂$, … that came before. The projection of $v$ onto $u$ is "
        f"$u$ times $({_dot(sheet, 'u', 'v')})/({_dot(sheet, 'u', 'u')})$."
        + " A star is the conjugate transpose."
        * sheet.is_complex
    )
    if is_too_long(A):
        return (yield from _at_once(sheet))
    U, shown = A.zeros(n, 0), shown_indices(m, _MOST_VECTORS)
    squares: list[Element] = []
    columns: list[Block] = []
    for j in range(m):
        v, r = A.take(None, [j]), len(squares)
        weights = [a / square for a, square in zip((U.H @ v).entries(), squares, strict=True)]
        u = (v - U @ A.like((r, 1), weights)).reduced()
        if j in shown:
            yield from _column(sheet, j, U, weights, u)
        elif j - 1 in shown:
            yield Sentence(f"Shortened: the next {m - len(shown) + 1} columns are not shown.")
        if not u.is_zero():
            U, weights = hstack(U, u), [*weights, field.one]
            squares.append((u.H @ u)[0, 0])
            if squares[-1] == field.zero:
                name = indexed("u", r)
                yield Heading("Gram-Schmidt breaks down")
                yield say(
                    f"${name}$ is not zero, but ${_dot(sheet, name, name)} = 0$, which this field "
                    "allows. A projection onto it would divide by zero."
                )
                return None
            sheet.assume(field.zeros(squares[-1]))
        columns.append(A.like((len(weights), 1), weights))
    r = len(squares)
    T = hstack(A.zeros(r, 0), *(c.spread(range(c.shape[0]), r) for c in columns))
    require(A.identity(r).weighted(A.like((r, 1), squares)) == U.H @ U, "the orthogonality")
    require(is_product(U, T, A) and r == proved_rank(A), "the span of the orthogonal basis")
    yield Heading("The orthogonal basis")
    yield named_columns(U, "u") if r else say("$A$ is zero, so the basis is empty.")
    return U, T


def _at_once(sheet: Sheet) -> Generator[Part, None, tuple[Block, Block] | None]:
    yield Sentence("Shortened: the dot products are too many to show.")
    try:
        checked = orthogonal.gram_schmidt(wrap(sheet.A))
    except NoPseudoinverseError as error:
        yield Sentence(f"The process breaks down: {error}.")
        return None
    U = unwrap(checked)
    sheet.assume(checked.conditions)
    yield named_columns(U, "u")
    return U, _weights(U, sheet.A)


def _weights(U: Block, y: Block) -> Block:
    """(U*U)⁻¹U*y, for orthogonal columns U."""
    columns = (U.take(None, [k]) for k in range(U.shape[1]))
    inverses = [U.field.one / (u.H @ u)[0, 0] for u in columns]
    return (U.H @ y).weighted(U.like((len(inverses), 1), inverses))


def _column(sheet: Sheet, j: int, U: Block, weights: list[Element], u: Block) -> Iterator[Part]:
    field, v, r = sheet.field, sheet.A.take(None, [j]), len(weights)
    given, new = indexed("v", j), indexed("u", r)
    yield Heading(f"Column {j + 1}")
    if r:
        yield show(f"{given} =", Listed(v))
    for k in shown_indices(r, MOST_COLUMNS):
        if k is None:
            yield show("⋮")
        else:
            yield _dot_product(sheet, _dot(sheet, indexed("u", k), given), U.take(None, [k]), v)
    terms = [(field.one, given), *((-a, indexed("u", k)) for k, a in enumerate(weights))]
    left = combination(field, terms, "" if u.is_zero() else f"{new} = ")
    yield show(left, "=", Listed(u))
    if u.is_zero():
        yield say(f"Nothing is left, so ${given}$ adds nothing to the span, and is dropped.")
    else:
        yield _dot_product(sheet, _dot(sheet, new, new), u, u)


def _least_squares(sheet: Sheet, U: Block, T: Block, y: Block) -> Iterator[Part]:
    b, star, r = sheet.b, sheet.star, U.shape[1]
    weights = _weights(U, y)
    yield Heading("The projection")
    yield say(
        f"With these vectors as the columns of $U$, the steps above say $A = UT$. The projection "
        f"of ${b}$ onto their span is $Uw$, where $w$ holds the weight of each vector. "
        + sheet.adjoint_defined("U")
    )
    yield show("A = UT =", Tableau(U), Tableau(T))
    if y.shape[1] == 1 and r <= MOST_COLUMNS:
        for k in range(r):
            yield _dot_product(sheet, _dot(sheet, indexed("u", k), b), U.take(None, [k]), y)
    yield show(f"w = (U{star}U)⁻¹U{star}{b} =", along(weights))
    yield say("$Ax̂$ must be that projection, so $Tx̂ = w$. Reduce $[T | w]$.")
    yield from best_fit(sheet, (yield from sheet.reduced(T, weights)))
