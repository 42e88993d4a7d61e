"""The t test and the confidence interval of one coefficient."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from flint import fmpq

from exactrls.errors import InputError
from exactrls.fields.rational import FRACTION
from exactrls.limits import MAX_CONFIDENCE_DIGITS, MAX_INFERENCE_DIGITS
from exactrls.reading import gather_scalar, read
from exactrls.regression import student
from exactrls.regression.student import Rounded

USUAL_LEVEL = Fraction(19, 20)


def confidence_level(value: object) -> Fraction:
    """A number strictly between 0 and 1. The float 0.95 means 95/100."""
    (block,) = read([gather_scalar(value, "confidence")], FRACTION, "decimal")
    level: Fraction = FRACTION.export(block[0, 0])
    if not 0 < level < 1:
        raise InputError("confidence must be between 0 and 1, such as 0.95")
    if level.denominator > 10**MAX_CONFIDENCE_DIGITS:
        raise InputError(f"confidence is past the limit of {MAX_CONFIDENCE_DIGITS} decimal places")
    return level


def decimal(value: Rounded | None) -> Decimal | None:
    return None if value is None else Decimal(value.text)


@dataclass(frozen=True)
class Inference:
    """An estimate with its variance on `free` degrees of freedom. Each result is None for 0/0."""

    estimate: fmpq
    variance: fmpq
    free: int

    def t(self, digits: int) -> Rounded | None:
        sign = "-" if self.estimate < 0 else ""
        if self.variance == 0:
            return Rounded(sign + "inf", True) if self.estimate else None
        size = Rounded.of(self.estimate**2 / self.variance, digits, root=True)
        return size._replace(text=sign + size.text)

    def p(self, digits: int) -> Rounded | None:
        if self.variance == 0:
            return Rounded("0", True) if self.estimate else None
        square = self.estimate**2 / self.variance
        return student.p_value(square, self.free, min(digits, MAX_INFERENCE_DIGITS))

    def interval(self, level: Fraction, digits: int) -> tuple[Rounded, Rounded]:
        rest = fmpq(*level.as_integer_ratio()), self.free, min(digits, MAX_INFERENCE_DIGITS)
        low, high = (student.bound(self.estimate, self.variance, side, *rest) for side in (-1, 1))
        return low, high
