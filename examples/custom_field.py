"""A field of your own: the numbers a + b·φ, where φ² = φ + 1 is the golden ratio."""

from dataclasses import dataclass
from fractions import Fraction

import exactrls as xr
from exactrls.testing import check_field


@dataclass(frozen=True)
class Golden:
    a: Fraction
    b: Fraction

    def __add__(self, other):
        return Golden(self.a + other.a, self.b + other.b)

    def __neg__(self):
        return Golden(-self.a, -self.b)

    def __sub__(self, other):
        return self + -other

    def __mul__(self, other):
        both = self.b * other.b
        return Golden(self.a * other.a + both, self.a * other.b + self.b * other.a + both)

    def __truediv__(self, other):
        norm = other.a**2 + other.a * other.b - other.b**2
        return self * Golden((other.a + other.b) / norm, -other.b / norm)


class GoldenField(xr.Field):
    name, definite = "Q(phi)", True
    zero, one = Golden(Fraction(0), Fraction(0)), Golden(Fraction(1), Fraction(0))

    def convert(self, value):
        if isinstance(value, str):
            return Golden(*map(Fraction, value.removesuffix("phi").split("+")))
        return value if isinstance(value, Golden) else Golden(Fraction(value), Fraction(0))

    def format(self, x):
        return f"{x.a}+{x.b}phi"


if __name__ == "__main__":
    check_field(GoldenField(), ["0+1phi", "1/2+-3phi"])
    X = xr.pinv([[1, "0+1phi"], ["0+1phi", "1+1phi"]], field=GoldenField())
    print(f"rank {X.rank}\n{X}")
