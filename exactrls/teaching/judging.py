"""Whether an answer is right, by its definition and never by comparing it with a key.

Each judge returns why the answer is right, or raises Wrong with the first thing that is not.
"""

from __future__ import annotations

from itertools import combinations

from exactrls import display
from exactrls.certificates.products import product
from exactrls.certificates.ranks import proved_nullspace, proved_rank
from exactrls.kernels import Block, hstack, vstack
from exactrls.reading.cells import counted
from exactrls.teaching.outline import Listed

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


class Wrong(Exception):
    """What is wrong with an answer."""


def solution(A: Block, b: Block, x: Block) -> str:
    x = _vector(x, A.shape[1], "one for each column of A")
    if (Ax := product(A, x)) != b:
        if not is_solvable(A, b):
            raise Wrong(f"the system has no solution: your x gives A·x = {shown(Ax)}, not b")
        i = _first_nonzero(Ax - b)[0]
        raise Wrong(
            f"your x does not satisfy equation {i + 1}: A·x = {shown(Ax)}, but b = {shown(b)}"
        )
    return "A·x = b"


def least_squares(A: Block, b: Block, x: Block) -> str:
    x = _vector(x, A.shape[1], "one for each column of A")
    _require_orthogonal(A, b - product(A, x), "b − A·x")
    return "b − A·x is orthogonal to every column of A"


def projection(A: Block, b: Block, p: Block) -> str:
    if not has_projection(A):
        raise Wrong(f"there is no projection: {NO_PROJECTION}")
    (n, m), column = A.shape, p if p.shape[1] == 1 else p.T
    if n != m and column.shape == (m, 1) and product(A.H, b - product(A, column)).is_zero():
        raise Wrong("that is the least-squares solution x; the projection is A·x")
    p = _vector(p, n, "as b has")
    if not is_solvable(A, p):
        if product(A.H, p).is_zero() and is_solvable(A, b - p):
            raise Wrong("that is the residual b − p; subtract it from b to get the projection p")
        raise Wrong(f"your vector is not in the column space: {_outside(A, p)}")
    _require_orthogonal(A, b - p, "b − p")
    return "p is in the column space, and b − p is orthogonal to it"


def reduced_form(A: Block, R: Block) -> str:
    _require_shape(R, A.shape, "the reduced form keeps the shape of A, zero rows included:")
    zero, last = A.field.zero, -1
    for i, row in enumerate(R.rows()):
        j = next((j for j, a in enumerate(row) if a != zero), len(row))
        if j < len(row):
            if last == len(row):
                raise Wrong(f"row {i} is zero, so it belongs below row {i + 1}")
            if j <= last:
                raise Wrong(f"the pivot of row {i + 1} is not to the right of that of row {i}")
            if row[j] != A.field.one:
                raise Wrong(f"the pivot of row {i + 1} is {_entry(R, i, j)}, and must be 1")
            for k in (k for k in range(i) if R[k, j] != zero):
                raise Wrong(
                    f"column {j + 1} has a pivot, so the {_entry(R, k, j)} above it, "
                    f"in row {k + 1}, must be cleared"
                )
        last = j
    if proved_rank(vstack(A, R)) > proved_rank(A):
        i = next(i for i in range(R.shape[0]) if not is_solvable(A.T, R.take([i]).T))
        raise Wrong(f"your matrix is reduced, but its row {i + 1} is no combination of A's rows")
    if proved_rank(R) < proved_rank(A):
        i = next(i for i in range(A.shape[0]) if not is_solvable(R.T, A.take([i]).T))
        raise Wrong(f"a pivot is missing: row {i + 1} of A is no combination of your rows")
    return "it is reduced, and has the row space of A"


def inverse(A: Block, X: Block) -> str:
    n = A.shape[0]
    if proved_rank(A) < n:
        raise Wrong(f"A is singular, so it has no inverse: {null_vector(A)}")
    _require_shape(X, A.shape, "the inverse is")
    AX, identity = product(A, X), A.identity(n)
    if identity == AX:
        return "A·X = I"
    if product(A, X.T) == identity:
        raise Wrong("your matrix is the transpose of the inverse")
    if not AX.is_zero() and identity * AX[0, 0] == AX:
        raise Wrong(f"your matrix is {_entry(AX, 0, 0)} times the inverse")
    j = _first_nonzero((AX - identity).T)[0]
    raise Wrong(
        f"your column {j + 1} is wrong: A times it is {shown(AX.take(None, [j]))}, "
        f"and should be {shown(identity.take(None, [j]))}"
    )


def pseudoinverse(A: Block, X: Block) -> str:
    if not has_pseudoinverse(A):
        raise Wrong(f"there is no pseudoinverse: {NO_PSEUDOINVERSE}")
    _require_shape(X, A.shape[::-1], "the pseudoinverse is")
    AX, XA = product(A, X), product(X, A)
    for left, right, found, wanted in (
        ("AXA", "A", product(AX, A), A),
        ("XAX", "X", product(XA, X), X),
        (f"(AX){_star(AX)}", "AX", AX.H, AX),
        (f"(XA){_star(XA)}", "XA", XA.H, XA),
    ):
        if found != wanted:
            i, j = _first_nonzero(found - wanted)
            raise Wrong(
                f"your matrix X fails {left} = {right}: in row {i + 1}, column {j + 1}, "
                f"{left} has {_entry(found, i, j)} and {right} has {_entry(wanted, i, j)}"
            )
    return "it satisfies the four Penrose equations"


def null_basis(A: Block, V: Block) -> str:
    for name, v in _named(V):
        if not (Av := product(A, v)).is_zero():
            raise Wrong(f"{name} is not in the null space: A·v = {shown(Av)}")
    return _basis(V, A.shape[1] - proved_rank(A), "the null space")


def column_basis(A: Block, V: Block) -> str:
    if not is_solvable(A, V):
        name, v = next(pair for pair in _named(V) if not is_solvable(A, pair[1]))
        raise Wrong(f"{name} is not in the column space: {_outside(A, v)}")
    return _basis(V, proved_rank(A), "the column space")


def orthogonal_basis(A: Block, V: Block) -> str:
    column_basis(A, V)
    dots, k = product(V.H, V), V.shape[1]
    for i, j in combinations(range(k), 2):
        if dots[i, j] != A.field.zero:
            raise Wrong(
                f"your {_ordinal(i)} and {_ordinal(j)} vectors are not orthogonal: "
                f"their dot product is {_entry(dots, i, j)}"
            )
    kind = "orthonormal" if dots == A.identity(k) else "orthogonal"
    return f"it is an {kind} basis of the column space"


NO_PROJECTION = "a nonzero vector of the column space is orthogonal to all of it"
NO_PSEUDOINVERSE = "A*A or AA* has a lower rank than A"


def is_solvable(A: Block, b: Block) -> bool:
    return proved_rank(hstack(A, b)) == proved_rank(A)


def has_projection(A: Block) -> bool:
    return A.field.definite or proved_rank(product(A.H, A)) == proved_rank(A)


def has_pseudoinverse(A: Block) -> bool:
    return has_projection(A) and has_projection(A.H)


def has_orthogonal_basis(A: Block) -> bool:
    """Only an alternating form, where v·v = 0 for every v, cannot be made diagonal."""
    field, dots = A.field, product(A.H, A)
    if field.one + field.one != field.zero or getattr(field, "hermitian", False):
        return True
    return dots.is_zero() or any(a != field.zero for a in dots.diagonal())


def null_vector(A: Block) -> str:
    return f"A·v = 0 for v = {shown(proved_nullspace(A).take(None, [0]))}"


def _basis(V: Block, dimension: int, space: str) -> str:
    k = V.shape[1]
    if proved_rank(V) < k:
        j = next(j for j in range(k) if proved_rank(V.take(None, range(j + 1))) <= j)
        name, v = _named(V)[j]
        if v.is_zero():
            empty = "" if dimension else f"; {space} is {{0}}, whose basis is empty"
            raise Wrong(f"{name} is zero, and no basis has the zero vector{empty}")
        earlier = "a multiple of the first" if j == 1 else "a combination of those before it"
        raise Wrong(f"your vectors are dependent: the {_ordinal(j)} is {earlier}")
    if k < dimension:
        given = counted(k, "vector") if k else "no vector"
        raise Wrong(f"{space} has dimension {dimension}, but you gave {given}")
    return f"it is a basis of {space}" if k else f"{space} is {{0}}, whose basis is empty"


def _require_orthogonal(A: Block, residual: Block, name: str) -> None:
    if not (dots := product(A.H, residual)).is_zero():
        j = _first_nonzero(dots)[0]
        raise Wrong(
            f"the residual {name} = {shown(residual)} is not orthogonal to column {j + 1} of A: "
            f"their dot product is {_entry(dots, j, 0)}"
        )


def _outside(A: Block, v: Block) -> str:
    """Why v is no combination of the columns."""
    W = proved_nullspace(A.H)
    dots = product(W.H, v)
    j = _first_nonzero(dots)[0]
    w = shown(W.take(None, [j]))
    return f"w = {w} is orthogonal to every column of A, but w·v = {_entry(dots, j, 0)}"


def _vector(x: Block, length: int, why: str) -> Block:
    n, m = x.shape
    if 1 not in x.shape or n * m != length:
        found = f"has {counted(n * m, 'entry', 'entries')}" if 1 in x.shape else f"is {n}×{m}"
        wanted = counted(length, "entry", "entries")
        raise Wrong(f"your answer {found}, but it should be a vector of {wanted}, {why}")
    return x if m == 1 else x.T


def _require_shape(X: Block, shape: tuple[int, ...], lead: str) -> None:
    if X.shape != shape:
        raise Wrong(f"your matrix is {X.shape[0]}×{X.shape[1]}, but {lead} {shape[0]}×{shape[1]}")


def _named(V: Block) -> list[tuple[str, Block]]:
    k = V.shape[1]
    names = [f"your {_ordinal(j)} vector" for j in range(k)] if k != 1 else ["your vector"]
    return [(name, V.take(None, [j])) for j, name in enumerate(names)]


def _ordinal(index: int) -> str:
    if index < len(_ORDINALS):
        return _ORDINALS[index]
    k = index + 1
    endings = {} if k % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{k}{endings.get(k % 10, 'th')}"


def _first_nonzero(block: Block) -> tuple[int, int]:
    index = next(k for k, a in enumerate(block.entries()) if a != block.field.zero)
    return divmod(index, block.shape[1])


def _star(block: Block) -> str:
    return "ᵀ" if block.conjugate() == block else "*"


def _entry(block: Block, i: int, j: int) -> str:
    return display.preview_number(block.field, block[i, j])


def shown(v: Block) -> str:
    return Listed(v).written(display.preview_number, "…", ("(", ", ", ")"))
