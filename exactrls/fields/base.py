"""The Field protocol: all that the algorithms know about numbers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from exactrls.errors import InputError
from exactrls.notation.numbers import plain

Element = Any
"""A member of a field. It has + − × ÷, negation and an exact ==."""


class Field(ABC):
    """A field with an involution.

    A subclass sets `name`, `zero` and `one` and defines `convert`. If its involution is not
    the identity it also defines `conjugate`. The other members have defaults that suit any field.
    Two fields are equal when their classes and descriptions are.
    """

    name: str
    zero: Element
    one: Element

    kind: ClassVar[str] = "custom"
    """The family that the field belongs to. Only the built-in fields set it."""

    definite: bool = False
    """True if v*v = 0 only for v = 0, as in a subfield of ℂ. Then A⁺ always exists."""

    symbolic: bool = False
    """True if elements are functions, so that an answer holds only under `conditions`."""

    @abstractmethod
    def convert(self, value: Any) -> Element:
        """The element for an int, a Fraction, an element, or text as `format` writes it.

        Raise ValueError, TypeError or ZeroDivisionError for anything else.
        """

    def conjugate(self, a: Element) -> Element:
        """The involution that `*` applies to each entry."""
        return a

    def sign(self, a: Element) -> int | None:
        """−1, 0 or 1 for a self-conjugate element, or None where the field has no order."""
        return None

    def format(self, a: Element) -> str:
        """Exact text that `convert` reads back. Equal elements give equal text."""
        return str(a)

    def to_text(self, a: Element) -> str:
        """Exact text for a person, which `convert` reads back. It may have single spaces."""
        return self.format(a)

    def factored_out(
        self, elements: Sequence[Element], latex: bool = False
    ) -> tuple[str, list[str]] | None:
        """A factor to write in front of a matrix, and its entries without it, or None."""
        return None

    def export(self, a: Element) -> Any:
        """The element as users get it from indexing and `tolist()`."""
        return a

    def to_number(self, a: Element) -> Any:
        """The element for a NumPy array: a correctly rounded float or complex, or an int."""
        raise InputError(f"an element of {self.name} has no floating-point value")

    def to_decimal(self, a: Element, digits: int) -> str | None:
        """The element correctly rounded to significant digits, or None if that has no meaning."""
        return None

    def to_sympy(self, a: Element) -> Any:
        """The element as a SymPy expression."""
        raise InputError(f"an element of {self.name} has no SymPy form")

    def to_latex(self, a: Element) -> str | None:
        """The element in LaTeX's math mode, or None to have its text escaped and set upright."""
        return None

    def conditions(self, elements: Sequence[Element]) -> tuple[Any, ...]:
        """The expressions that must be nonzero for all the elements to be defined."""
        return ()

    def zeros(self, a: Element) -> tuple[Any, ...]:
        """The expressions that must be nonzero for a nonzero element to stay so."""
        return self.conditions([self.one / a])

    def cleared(self, vector: Sequence[Element]) -> list[Element]:
        """A multiple of a nonzero vector with no symbol in a denominator, if the field has one."""
        return list(vector)

    def whole_part(self, a: Element) -> Element:
        """The quotient in the long division of a's numerator by its denominator, or else zero."""
        return self.zero

    def notes(self) -> tuple[str, ...]:
        """What the field assumes, in sentences to show beside a result."""
        return ()

    def generators(self) -> tuple[Any, ...] | None:
        """SymPy expressions that generate the field over ℚ, or None if it joins with no other."""
        return None

    def describe(self) -> dict[str, Any]:
        """The field as JSON, for certificates and saved models."""
        return {"kind": self.kind, "name": self.name}

    def __call__(self, value: Any) -> Element:
        """The element for any exact value or text. Raises InputError if there is none."""
        try:
            return self.convert(plain(value))
        except InputError:
            raise
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"not an element of {self.name} ({error})") from error

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        return type(other) is type(self) and other.describe() == self.describe()

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return self.name
