"""exactrls rref, inv, det, rank, nullspace and subspaces"""

from typing import Annotated

from typer import Option

import exactrls
from exactrls import display
from exactrls.certificates.products import has_residues
from exactrls.certificates.ranks import proved_rank, rank_is_tested
from exactrls.certificates.validity import defined, keeping_rank, ordered
from exactrls.cli import options
from exactrls.cli.arguments import matrices
from exactrls.cli.job import Answer, Item, Job, Shown, with_job
from exactrls.cli.results import over, size, worked_or_usual
from exactrls.cli.rounding import Rounding, float_rule, refuse, taken
from exactrls.kernels import Block
from exactrls.limits import check_digits
from exactrls.matrix import unwrap, wrap
from exactrls.reading import Cells, read
from exactrls.reading.sources import Dialect
from exactrls.solvers.advice import suggest_rounding

_Integers = Annotated[
    bool, Option("--integers", help="Scale each vector of a basis to coprime integers.")
]


@with_job
def rref(
    matrix: options.MatrixSource, certificate: options.CertificateFile = None, *, job: Job
) -> None:
    """The reduced row echelon form. The matrix may have a bar: "1 2 | 3; 4 5 | 6"."""
    A, bar = job.barred_matrix(matrix)
    job.show_steps("rref", A)
    found = exactrls.rref(wrap(A))
    if certificate is not None:
        found.certificate.save(certificate)
    R, places = unwrap(found), ", ".join(str(j + 1) for j in found.pivots)
    title = f"Reduced row echelon form{over(R.field)} {size(R.shape)}, rank {found.rank}"
    if found.pivots:
        title += f", {'pivots in columns' if found.rank > 1 else 'pivot in column'} {places}"
    item = Item("rref", title, job.shown(R) if bar is None else _barred(R, bar, job))
    keys = {"pivots": found.pivots, "rank": found.rank, "shape": R.shape, "bar": bar}
    checked = ["the echelon form", "the rank", "the row space"]
    job.show(Answer(R.field, [item], found.conditions, checked, keys=keys))


def _barred(R: Block, bar: int, job: Job) -> Shown:
    def text() -> list[str]:
        cells = display.shown_cells(R, lambda field, a: display.number_text(field, a, job.digits))
        return ["  " + line for line in display.aligned([[*a[:bar], "|", *a[bar:]] for a in cells])]

    def latex() -> str:
        return display.with_bar(plain.latex(), bar)

    check_digits(R.shape, job.digits)
    plain = job.shown(R)
    return plain._replace(text=text, latex=latex)


def inv(
    matrix: options.MatrixSource,
    certificate: options.CertificateFile = None,
    steps: options.Steps = False,
    field: options.FieldName = None,
    floats: options.Floats = None,
    form: options.Format = None,
    digits: options.Digits = None,
    output: options.Output = None,
    rounded: options.Rounded = False,
    as_floats: options.AsFloats = False,
    *,
    dialect: Dialect,
) -> None:
    """The inverse of a square matrix, or a vector that shows it to be singular."""
    floats = float_rule(floats, as_floats)

    def given() -> list[Cells]:
        return taken(matrices({"MATRIX": matrix}, dialect, field), as_floats)

    if rounded:
        refuse(steps=steps, certificate=certificate, field=field, digits=digits)
        return Rounding.of("inv", floats, form, output).run(given())
    form = worked_or_usual(form, output, steps, "inv")
    job = Job(steps, field, floats, form, digits, output, dialect)
    (cells,) = given()
    (A,) = read([cells], field, floats)
    if floats in (None, "binary") and A.shape[0] == A.shape[1] and not (steps or certificate):
        suggest_rounding("inv", cells, A, A.shape[0], field)
    job.show_steps("inverse", A)
    try:
        with job.witnessed("inv"):
            found = exactrls.inv(wrap(A))
    except exactrls.SingularMatrixError:
        if certificate is not None:  # The echelon form proves the rank.
            exactrls.rref(wrap(A)).certificate.save(certificate)
        raise
    if certificate is not None:
        found.certificate.save(certificate)
    item = Item("inv", f"Inverse{over(A.field)} {size(A.shape)}", job.shown(unwrap(found)))
    job.show(Answer(A.field, [item], found.conditions, ["AX = I"], keys={"shape": A.shape}))


@with_job
def det(matrix: options.MatrixSource, *, job: Job) -> None:
    """The determinant of a square matrix."""
    A = job.matrix(matrix)
    job.show_steps("det", A)
    field, d = A.field, A.scalar(A.field(exactrls.det(wrap(A))))
    value = job.shown(d)._replace(
        text=lambda: ["  " + display.number_text(field, d[0, 0], job.digits)],
        json=lambda: field.format(d[0, 0]),
        latex=lambda: (
            display.number_latex(field, d[0, 0], job.digits)
            if job.digits
            else display.exact_latex(field, d[0, 0])
        ),
    )
    item, check = Item("det", f"Determinant{over(field)}", value), "the value, by a second method"
    checked, tested = ([], [check]) if has_residues(A) else ([check], [])
    job.show(
        Answer(field, [item], ordered(defined([A])) if field.symbolic else (), checked, tested)
    )


@with_job
def rank(matrix: options.MatrixSource, *, job: Job) -> None:
    """The exact rank."""
    A = job.matrix(matrix)
    job.show_steps("rank", A)
    r = proved_rank(A)
    value = Shown(list, lambda: r, lambda: [[str(r)]], lambda: str(r))
    item = Item("rank", f"Rank {r}{over(A.field)} {size(A.shape)}", value)
    conditions = ordered(keeping_rank(A, defined([A]))) if A.field.symbolic else ()
    checked, tested = [f"rank ≥ {r}"], [f"rank ≤ {r}"]
    if not rank_is_tested(A):
        checked, tested = ["the rank"], []
    job.show(Answer(A.field, [item], conditions, checked, tested, {"shape": A.shape}))


@with_job
def nullspace(matrix: options.MatrixSource, integers: _Integers = False, *, job: Job) -> None:
    """A basis of all the x with Ax = 0, in columns."""
    A = job.matrix(matrix)
    N = exactrls.nullspace(wrap(A), integers=integers)
    job.show_steps("nullspace", A, scaled={"Null space": unwrap(N)} if integers else None)
    item = _basis("nullspace", f"Null space{over(A.field)}", unwrap(N), job)
    checked = ["AN = 0", "that N's columns are independent"] * bool(N.shape[1]) + ["the rank"]
    keys = {"rank": A.shape[1] - N.shape[1], "shape": N.shape}
    job.show(Answer(A.field, [item], N.conditions, checked, keys=keys))


@with_job
def subspaces(matrix: options.MatrixSource, integers: _Integers = False, *, job: Job) -> None:
    """Bases of the column space, the null space, the row space and the left null space."""
    A = job.matrix(matrix)
    spaces = [
        (exactrls.column_space, "Column space", r"\operatorname{Col} A"),
        (exactrls.nullspace, "Null space", r"\operatorname{Nul} A"),
        (exactrls.row_space, "Row space", r"\operatorname{Row} A"),
        (exactrls.left_nullspace, "Left null space", r"\operatorname{Nul} A^\mathsf{T}"),
    ]
    items, bases, factors = list[Item](), dict[str, Block](), set[object]()
    for find, name, symbol in spaces:
        found = find(wrap(A), integers=integers)
        basis = bases[name] = unwrap(found)
        factors.update(found.conditions)
        item = _basis(find.__name__, name + over(A.field), basis, job)
        value = item.value._replace(csv=job.shown(basis.T).csv)
        span = symbol + " =" + r" \operatorname{Col}" * bool(basis.shape[1])
        items.append(item._replace(value=value, symbol=span))
    job.show_steps("subspaces", A, scaled=bases if integers else None)
    checked = ["the rank", "that each basis is independent and spans its space"]
    keys = {"rank": bases["Column space"].shape[1], "shape": A.shape}
    job.show(Answer(A.field, items, ordered(factors) if factors else (), checked, keys=keys))


def _basis(key: str, name: str, basis: Block, job: Job) -> Item:
    k, value = basis.shape[1], job.shown(basis)
    if k == 0:
        nothing = value._replace(text=list, csv=list, latex=lambda: r"\{0\}")
        return Item(key, f"{name}: dimension 0, so it holds only the zero vector", nothing)
    return Item(key, f"{name}: dimension {k}, with a basis in columns", value)
