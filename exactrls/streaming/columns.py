"""The prior of the regressors that join a model late."""

from __future__ import annotations

from typing import Any

from exactrls.aliases import FieldLike
from exactrls.errors import InputError
from exactrls.kernels import Block
from exactrls.reading import Cells, gather, gather_scalar
from exactrls.reading.containers import is_row
from exactrls.reading.weights import check_covariance


def prior_cells(prior: Any, count: int, field: FieldLike) -> Cells:
    """One value for all the new columns, or one for each."""
    cells = _gathered(0 if prior is None else prior, "prior", field)
    return cells if cells.form == "scalar" else _for_each(cells, count)


def variance_cells(variance: Any, count: int, field: FieldLike) -> Cells:
    """One variance for all the new columns, one for each, or their covariance matrix."""
    cells = _gathered(variance, "prior_variance", field)
    if cells.form == "scalar" or cells.shape == (count, count):
        return cells
    if min(cells.shape) > 1:
        raise InputError(f"prior_variance must be {count}×{count}, if it is a matrix")
    return _for_each(cells, count)


def new_prior(
    count: int, prior: Block, variance: Block | None = None
) -> tuple[Block, Block | None]:
    """What was read, as a count×1 prior and a count×count covariance."""

    def column(block: Block) -> Block:
        return block.take([0] * count) if block.shape == (1, 1) else block

    if variance is not None:
        if variance.shape != (count, count):
            variance = variance.identity(count).weighted(column(variance))
        check_covariance("prior_variance", variance)
    return column(prior), variance


def _gathered(value: Any, label: str, field: FieldLike) -> Cells:
    is_many = is_row(value) or bool(getattr(value, "shape", ()))
    return gather(value, label, field) if is_many else gather_scalar(value, label)


def _for_each(cells: Cells, count: int) -> Cells:
    return cells.as_vector().require(count, f"count is {count:,}")
