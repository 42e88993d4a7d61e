"""What may serve as a weight, as a ridge, or as a covariance."""

from fractions import Fraction

from exactrls.errors import InputError, quoted
from exactrls.fields import Field
from exactrls.kernels import Block
from exactrls.notation.numbers import plain
from exactrls.reading.cells import Cells


def check_weights(cells: Cells, weights: Block) -> None:
    """Refuse a weight that is not real, or not known to be at least zero."""
    field = weights.field
    for i, weight in enumerate(weights.entries()):
        if field.conjugate(weight) != weight:
            raise InputError(f"{cells.place(i)}: {quoted(field.format(weight))} is not real")
        sign = field.sign(weight)
        if sign is None and field.definite:
            shown = quoted(field.format(weight))
            raise InputError(
                f"{cells.place(i)}: the weight {shown} is not known to be positive; "
                "declare its symbols with positive=True"
            )
        if sign is None and not isinstance(cells.values, Block):
            # A finite field has no order, but −1 as typed is still a mistake.
            typed = plain(cells.values[i] if isinstance(cells.values, list) else cells.values[i, 0])
            sign = -1 if isinstance(typed, int | Fraction) and typed < 0 else 1
        if sign == -1:
            raise InputError(f"{cells.place(i)}: a weight cannot be negative")


def checked_ridge(ridge: Block | None, used_in: Field | None = None) -> Block | None:
    """A 1×1 λ that is known to be positive, or None for zero. `used_in` is a field to move to."""
    if ridge is None or ridge.is_zero():
        return None
    field, value = ridge.field, ridge[0, 0]
    if not (home := used_in or field).definite:
        raise InputError(f"ridge has no meaning over {home.name}, where nothing is minimized")
    shown = quoted(field.format(value))
    if field.conjugate(value) != value:
        raise InputError(f"ridge: {shown} is not real")
    if field.sign(value) is None:
        raise InputError(
            f"ridge: {shown} is not known to be positive; declare its symbols with positive=True"
        )
    if field.sign(value) == -1:
        raise InputError(f"ridge cannot be negative, and it is {shown}")
    return ridge


def check_covariance(label: str, covariance: Block) -> None:
    """Refuse a matrix that is not Hermitian, or that is known not to be positive semidefinite."""
    field, rest = covariance.field, covariance
    if covariance != covariance.H:
        raise InputError(f"{label} must be symmetric (Hermitian, in a complex field)")
    while field.definite and rest.shape[0]:  # Eliminate down the diagonal.
        others = range(1, rest.shape[0])
        corner, side, rest = rest[0, 0], rest.take(others, [0]), rest.take(others, others)
        if field.sign(corner) == -1 or (corner == field.zero and not side.is_zero()):
            raise InputError(f"{label} must be positive semidefinite")
        if not side.is_zero():
            rest = (rest - side @ side.H / corner).reduced()
