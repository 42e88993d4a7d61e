"""exactrls project, and exactrls qr"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import exactrls
from exactrls import display
from exactrls.certificates.ranks import proved_rank, rank_is_tested
from exactrls.cli import options
from exactrls.cli.job import Answer, Item, Job, Shown, with_job
from exactrls.cli.results import over, size, texts
from exactrls.errors import printable
from exactrls.limits import check_digits
from exactrls.matrix import unwrap, wrap

if TYPE_CHECKING:
    from exactrls.solvers.normalized import Normalized

_Vector = Annotated[
    str | None, Argument(metavar="[VECTOR]", help="What to project, given the same way.")
]
_Unscaled = Annotated[
    bool, Option("--unscaled", help="Give the Gram-Schmidt vectors, not divided by their lengths.")
]


@with_job
def project(matrix: options.MatrixSource, vector: _Vector = None, *, job: Job) -> None:
    """The projection of a vector onto the column space, or with no vector the projector."""
    if vector is None:
        A, y, key, name = job.matrix(matrix), None, "projector", "Projector"
    else:
        A, b, is_vector = job.system(matrix, vector)
        y, key, name = wrap(b, is_vector), "projection", "Projection"
    job.show_steps("projection", A, y)
    with job.witnessed(key):
        found = exactrls.projector(wrap(A)) if y is None else exactrls.project(wrap(A), y)
    r = proved_rank(A)
    title = f"{name} onto the column space{over(A.field)}, which has dimension {r}"
    item = Item(key, title, job.shown(unwrap(found))._replace(json=lambda: texts(found)))
    rest = "I − P" if y is None else "what is left of the vector"
    checked = [f"that {rest} is orthogonal to the pivot columns"] * (r < A.shape[0])
    tested: list[str] = []
    (tested if rank_is_tested(A) else checked).append("the rank")
    job.show(Answer(A.field, [item], found.conditions, checked, tested, {"rank": r}))


@with_job
def qr(matrix: options.MatrixSource, unscaled: _Unscaled = False, *, job: Job) -> None:
    """A = QR by Gram-Schmidt, with exact square roots."""
    A = job.matrix(matrix)
    if unscaled:
        job.show_steps("gram-schmidt", A)
        with job.witnessed("gram_schmidt"):
            V = exactrls.gram_schmidt(wrap(A))
        title = f"Gram-Schmidt vectors{over(A.field)}, in columns {size(V.shape)}"
        items, conditions, r = (
            [Item("gram_schmidt", title, job.shown(unwrap(V)))],
            V.conditions,
            V.shape[1],
        )
        checked = ["that they are orthogonal", "that they span the columns of A in their order"]
    else:
        if not A.field.definite:
            raise exactrls.InputError(
                f"qr divides each column by its length, and {A.field.name} has no lengths; "
                "--unscaled gives orthogonal columns without them"
            )
        job.show_steps("qr", A)
        Q, R = exactrls.qr(wrap(A))
        items = [
            Item("Q", f"Q {size(Q.shape)}, with orthonormal columns", _with_roots(Q, job), "Q ="),
            Item("R", f"R {size(R.shape)}", _with_roots(R, job), "R ="),
        ]
        conditions, r = Q.conditions, Q.shape[1]
        checked = ["Q*Q = I", "A = QR", "the echelon form of R"]
    job.show(Answer(A.field, items, conditions, checked, keys={"rank": r}))


def _with_roots(factor: Normalized, job: Job) -> Shown:
    digits = job.digits if factor.field.to_decimal(factor.field.one, 1) else None

    def cells() -> list[list[str]]:
        if digits is None:
            return factor.texts()
        check_digits(factor.shape, digits)
        return [[_decimal(a, digits) for a in row] for row in factor.tolist()]

    def text() -> list[str]:
        lines = display.aligned([list(map(printable, row)) for row in cells()])
        return ["  " + line for line in lines] if 0 not in factor.shape else []

    def latex() -> str:
        if digits is None:
            return factor.to_latex()
        return display.latex_matrix([list(map(display.decimal_latex, row)) for row in cells()])

    def csv() -> list[list[str]]:
        exact = [["".join(a.split()) for a in row] for row in cells()]
        return [[a.removeprefix("≈") for a in row] for row in exact]

    return Shown(text, factor.texts, csv, latex)


def _decimal(value: Any, digits: int) -> str:
    """A SymPy number as a decimal, marked with ≈ unless it is exact."""
    import sympy

    from exactrls.fields.symbolic.expressions import rational, sympy_rational
    from exactrls.notation.numbers import format_decimal, parse_rational
    from exactrls.notation.sums import complex_decimal

    parts = value.as_real_imag()
    near = (a if a.is_Rational else sympy.Rational(a.evalf(digits + 30)) for a in parts)
    real, imaginary = written = [format_decimal(rational(a), digits) for a in near]
    is_exact = parts == tuple(sympy_rational(parse_rational(a)) for a in written)
    return "≈" * (not is_exact) + complex_decimal(real, imaginary)
