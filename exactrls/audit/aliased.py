"""A basic solution, which leaves some columns out. R's `lm` writes NA for their coefficients."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from exactrls.audit.audited_matrix import TRUNCATED, WRONG, AuditedMatrix, Finding
from exactrls.kernels import Block
from exactrls.reading import Cells

_R_TOLERANCE = 1e-7  # `lm` drops a column when no more than this of it is new.


def without(matrix: Cells, columns: list[int]) -> Cells:
    """The matrix with zeros in these columns, so that their coefficients are zero too."""
    values, m, dropped = matrix.values, matrix.shape[1], set(columns)
    if isinstance(values, Block):
        kept = [j for j in range(m) if j not in dropped]
        return replace(matrix, values=values.take(None, kept).T.spread(kept, m).T)
    if isinstance(values, list):
        return replace(matrix, values=[0 if k % m in dropped else v for k, v in enumerate(values)])
    values = values.copy()
    values[:, columns] = 0
    return replace(matrix, values=values)


def as_basic(
    finding: Finding, whole: AuditedMatrix, part: AuditedMatrix, columns: list[int]
) -> Finding:
    """The finding for A, from the one for A without these columns."""
    listed = ", ".join(str(j + 1) for j in columns[:8]) + (", …" if len(columns) > 8 else "")
    named = f"column{'s' * (len(columns) > 1)} {listed}"
    basic = f"It is a basic solution, one of many: NA stands for 0 at {named}"
    if whole.rank == part.rank:
        return replace(finding, reason=f"{basic}, which the others span. {finding.reason}")
    distance, noise = _distance(whole, columns)
    is_meant = whole.has_rtol and distance <= whole.rtol
    if not is_meant and distance > max(noise, 2 * _R_TOLERANCE):
        reason = f"It has NA for {named}, which the other columns do not span."
        return Finding(WRONG, reason, math.inf)
    reason = f"{basic}, which the others span to a relative distance of {distance:.1e}."
    if not finding.ok:
        return replace(finding, reason=f"{reason} {finding.reason}")
    harmful = not is_meant and distance > noise
    if harmful:
        reason += (
            " What was left out is data, not rounding noise. Centre the columns or lower the "
            "routine's tolerance and solve again, or pass rtol if that is meant."
        )
    right = finding.reference or part.reference.scaled
    return Finding(TRUNCATED, reason, finding.error, part.rank, distance, right, harmful)


def _distance(subject: AuditedMatrix, columns: list[int]) -> tuple[float, float]:
    """The most that the others leave of one of these columns, and what rounding may leave."""
    a = subject.floats[0] / np.where(subject.lengths > 0, subject.lengths, 1)
    others, left_out = np.delete(a, columns, axis=1), a[:, columns]
    mixture = np.linalg.lstsq(others, left_out, rcond=None)[0]
    distance = float(np.linalg.norm(left_out - others @ mixture, axis=0).max())
    return distance, 8 * subject.precision.machine * (1 + float(abs(mixture).sum(axis=0).max()))
