"""audit_lstsq."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from exactrls.aliases import FloatRule, MatrixLike, VectorLike
from exactrls.audit import aliased, sizes
from exactrls.audit.answers import Answer, Precision, with_gaps
from exactrls.audit.audited_matrix import WRONG, AuditedMatrix, Finding, checked_rtol, not_finite
from exactrls.audit.call import Call, owned
from exactrls.audit.column import Column
from exactrls.audit.fit import AnswerFit
from exactrls.audit.reference import Reference
from exactrls.audit.report import Audit
from exactrls.audit.stacks import stackable
from exactrls.errors import InputError
from exactrls.reading import Cells, gather, gather_matrix, gather_rhs, gather_scalar
from exactrls.reading.cells import counted
from exactrls.settings import default_floats

_SINGLE = 1e-3  # A float32 that is only a guess may explain no larger error: κ would excuse any.


@stackable
@default_floats()
def audit_lstsq(
    A: MatrixLike,
    y: VectorLike,
    x: VectorLike,
    *,
    rtol: float | None = None,
    floats: FloatRule = None,
    precision: object = None,
    weights: VectorLike | None = None,
    ridge: object = None,
    tolerance: float | None = None,
) -> Audit:
    """Judge x as the shortest minimizer of Σ wᵢ|y − Ax|ᵢ² + ridge·‖x‖².

    At full rank it costs a few float solves, and otherwise about as much as the exact `lstsq`.
    `tolerance` is the relative residual at which an iterative solver stopped. The other options
    are those of `audit_pinv`. NA in x stands for a column that was left out, as in R's `lm`.
    If y has several columns, the worst one decides.
    Raises InputError if the shapes do not fit, or if A or y has NaN or infinity.

    >>> audit_lstsq([[1, 2, 3], [4, 5, 6], [7, 8, 9]], [1, 4, 7], [1.0, 0.0, 0.0]).ok
    False
    """
    rtol, tolerance = checked_rtol(rtol), checked_rtol(tolerance, "tolerance")
    given, offered = _gathered(A, y, x, weights, ridge)
    answer = Answer.of(offered, precision, given["A"])
    reference = Reference(given, floats)
    fit, k = AnswerFit(reference, answer.cells), offered.shape[1]
    subject = AuditedMatrix(reference, answer.precision, rtol, lambda: fit.plain[0])
    columns = sorted({index // k for index in answer.missing})
    if answer.not_finite is not None:
        finding = not_finite(answer.not_finite)
    elif len(columns) * k != len(answer.missing):
        reason = "It has NA for a coefficient in some of its columns, but not in all."
        finding = Finding(WRONG, reason, math.inf)
    elif columns:
        less = Reference(given | {"A": aliased.without(given["A"], columns)}, floats)
        part, finding = _verdict(AnswerFit(less, answer.cells), answer, rtol, tolerance)
        finding = aliased.as_basic(finding, subject, part, columns)
        subject = part if part.rank == subject.rank else subject
    else:
        subject, finding = _verdict(fit, answer, rtol, tolerance)
    inputs = given | {"x": offered}
    call = Call.of(audit_lstsq, inputs, floats, answer.precision, rtol=rtol, tolerance=tolerance)
    is_finite = answer.not_finite is None
    return Audit(
        subject,
        finding,
        answer.cells,
        call,
        normal_residual=lambda: fit.normal_residual() if is_finite else math.inf,
        rss=lambda: fit.rss() if is_finite else math.inf,
        best_rss=fit.best_rss,
    )


def _gathered(
    A: MatrixLike, y: VectorLike, x: VectorLike, weights: VectorLike | None, ridge: object
) -> tuple[dict[str, Cells], Cells]:
    """The problem's inputs by name, and the answer, in shapes that fit."""
    matrix = gather_matrix(A).computed()
    n, m = matrix.shape
    has_rows = f"{matrix.label} has {counted(n, 'row')}"
    given = {"A": matrix, "y": gather_rhs(y, "y", n, has_rows)}
    if weights is not None:
        given["weights"] = gather(weights, "weights").as_vector().require(n, has_rows)
    if ridge is not None:
        given["ridge"] = gather_scalar(ridge, "ridge")
    has_columns = f"{matrix.label} has {counted(m, 'column')}"
    offered = gather_rhs(with_gaps(x, "x"), "x", m, has_columns).computed()
    if (k := given["y"].shape[1]) != offered.shape[1]:
        raise InputError(f"x has {counted(offered.shape[1], 'column')}, but y has {k}")
    return {name: owned(cells.computed()) for name, cells in given.items()}, owned(offered)


def _verdict(
    fit: AnswerFit, answer: Answer, rtol: float | None, tolerance: float | None
) -> tuple[AuditedMatrix, Finding]:
    """The worst column's finding. A short printed answer gets a second chance as a float32."""
    reference = fit.reference
    miss, x = reference.miss(answer.cells), sizes.scaled_cells(answer.cells)

    def at(precision: Precision) -> tuple[AuditedMatrix, Finding]:
        subject, findings = AuditedMatrix(reference, precision, rtol, lambda: fit.plain[0]), []
        for j in range(x[0].shape[1]):
            rhs, own, truth, gap = (
                (array[:, j : j + 1], scale)
                for array, scale in (fit.plain[1], x, reference.scaled, miss)
            )
            printing = None if answer.printing is None else answer.printing[:, j : j + 1]
            free = partial(fit.free, j)
            column = Column(subject, rhs, own, truth, gap, printing, tolerance or 0.0, free)
            findings.append(column.judged())
        worst = max(findings, key=lambda f: f.severity, default=None) or subject.accurate(0)
        if len(findings) < 2:
            return subject, worst
        reason = f"Column {findings.index(worst) + 1} of x is the worst. {worst.reason}"
        return subject, replace(worst, reason=reason, reference=None)

    first = at(answer.precision)
    if answer.precision.may_be_single and not first[1].ok and first[1].error <= _SINGLE:
        second = at(replace(answer.precision, type_name="float32"))
        return second if second[1].ok else first
    return first
