"""Arithmetic for the checker, in the fields that it does not cover by itself."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from exactrls import checker
from exactrls.checker import Entry, Json, Numerator
from exactrls.errors import InputError
from exactrls.fields import Field
from exactrls.fields.rational import FMPQ


def ring_for(field: Field, document: Json) -> checker.Ring:
    """The checker's own arithmetic where that will do, and otherwise a library's."""
    if field.kind == "algebraic":
        return _Algebraic(field)
    if field.kind == "functions":
        return (_Polynomials if _is_free(field) else _Related)(field)
    if field.kind != "custom":
        with suppress(checker.NotCovered):
            checker.check_lengths(document)
            return _own_ring(field)
    return _Elements(FMPQ if field.kind == "rational" else field)


def _is_free(field: Any) -> bool:
    """Whether the field's variables are real and independent."""
    return not field.ring.relations and field.ring.images is None and field.ring.witness is None


@lru_cache(8)  # Proving that a large finite field is one takes seconds.
def _own_ring(field: Field) -> checker.Ring:
    return checker.ring_for(field.describe())


class _Elements(checker.Ring):
    """A field's own elements, each over 1."""

    def __init__(self, field: Field) -> None:
        self.field, self.definite = field, field.definite
        self.ordered = field.definite and field.sign(field.one) is not None
        self.zero, self.one = field.zero, field.one
        self.read: Callable[[str], Any] = field

    def element(self, text: str) -> Any:
        try:
            return self.read(text)
        except InputError as error:
            raise checker.Malformed(str(error)) from None

    def parse(self, text: str) -> Entry:
        return self.element(text), 1

    def conjugate(self, a: Numerator) -> Numerator:
        return self.field.conjugate(a)

    def cancel(self, a: Numerator, factor: Numerator) -> Numerator:
        return a / factor

    def nonnegative(self, entry: Entry) -> bool:
        return entry[0] == self.zero or self.field.sign(entry[0]) == 1


class _Algebraic(_Elements):
    """A number field in SymPy's arithmetic, which the solver never touches."""

    def __init__(self, field: Any) -> None:
        from exactrls.certificates.entries import StrictReader

        super().__init__(field)
        self.read = StrictReader(field).element
        self.constants = field.constants if field.symbolic else field
        self.domain = self.constants.sympy_domain
        self.zero, self.one = self.domain.zero, self.domain.one
        self.conjugate_theta = self.constants.in_sympy_domain(self.constants.conjugate_theta)

    def parse(self, text: str) -> Entry:
        return self.constants.in_sympy_domain(self.element(text).polynomial), 1

    def conjugate(self, a: Numerator) -> Numerator:
        if self.constants.is_real:
            return a
        result = self.domain.zero
        for coefficient in a.to_list():
            result = result * self.conjugate_theta + self.domain([coefficient])
        return result

    def nonnegative(self, entry: Entry) -> bool:
        polynomial = self.constants.from_sympy_domain(entry[0])
        return self.constants.sign(replace(self.constants.one, polynomial=polynomial)) in (0, 1)


class _Polynomials(_Algebraic):
    """Rational functions as SymPy's polynomials over that number field.

    A denominator has rational coefficients, so it is real.
    """

    field: Any

    def __init__(self, field: Any) -> None:
        from exactrls.certificates.entries import ExpandedReader

        super().__init__(field)
        self.zero, self.one = field.sympy_ring.zero, field.sympy_ring.one
        self._commons: dict[frozenset[Any], tuple[Any, dict[Any, Any]]] = {}
        if _is_free(field):
            self.read = ExpandedReader(field).element

    def parse(self, text: str) -> Entry:
        quotient, converted = self.element(text), self.field.in_sympy_ring
        bottom = 1 if quotient.denominator.is_one() else converted(quotient.denominator)
        return converted(quotient.numerator), bottom

    def in_flint(self, a: Numerator) -> Any:
        terms = (self.one * a).items()
        return self.field.ring.build({k: self.constants.from_sympy_domain(c) for k, c in terms})

    def common(self, denominators: set[Any]) -> tuple[Any, dict[Any, Any]]:
        key = frozenset(denominators)  # The rows of a matrix tend to have the same ones.
        if key not in self._commons:
            self._commons[key] = self._least_common(key)
        return self._commons[key]

    def _least_common(self, denominators: frozenset[Any]) -> tuple[Any, dict[Any, Any]]:
        """FLINT proposes the multiple and the factors, and SymPy's products confirm them."""
        multiple, converted = self.field.ring.one, self.field.in_sympy_ring
        ours = {d: self.in_flint(d) for d in denominators}
        for d in ours.values():
            multiple = multiple * (d / multiple.gcd(d))
        common, factors = converted(multiple), {d: converted(multiple / p) for d, p in ours.items()}
        is_common = bool(common) and all(factor * d == common for d, factor in factors.items())
        checker.claim(is_common, "a common denominator")
        return common, factors

    def equal(self, first: Entry, second: Entry) -> bool:
        """Over the least common denominator, since one is often a multiple of the other."""
        (a, b), _ = self.run([first, second])
        return bool(a == b)

    def conjugate(self, a: Numerator) -> Numerator:
        constant = super().conjugate
        return a.ring.from_dict({powers: constant(c) for powers, c in a.items()})

    def cancel(self, a: Numerator, factor: Numerator) -> Numerator:
        return a.exquo(factor)

    def nonnegative(self, entry: Entry) -> bool:
        from exactrls.certificates.signs import never_negative

        top, bottom = map(self.in_flint, entry)
        return never_negative(self.field, top * bottom)

    def allows_weight(self, entry: Entry) -> bool:
        # SymPy also knows signs that hold at whole numbers only. That is enough for a weight,
        # but not for a pivot, whose argument passes to a limit.
        weight = self.field.ring.quotient(*map(self.in_flint, entry))
        return self.field.sign(weight) in (0, 1) or self.nonnegative(entry)


class _Residue:
    """One of SymPy's polynomials. Only `==` knows the relations, so that divisions stay exact."""

    def __init__(self, p: Any, ring: "_Related") -> None:
        self.p, self.ring = p, ring

    def __add__(self, other: Any) -> "_Residue":
        return _Residue(self.p + _bare(other), self.ring)

    def __mul__(self, other: Any) -> "_Residue":
        return _Residue(self.p * _bare(other), self.ring)

    __rmul__ = __mul__

    def __neg__(self) -> "_Residue":
        return _Residue(-self.p, self.ring)

    def __eq__(self, other: object) -> bool:
        return self.ring.vanishes(self.p - _bare(other))


def _bare(a: Any) -> Any:
    return a.p if isinstance(a, _Residue) else a


class _Related(_Polynomials):
    """The same for variables that have relations or are not real. Denominators are made real."""

    def __init__(self, field: Any) -> None:
        super().__init__(field)
        self.free, converted = _Polynomials(field), field.in_sympy_ring
        self.zero, self.one = _Residue(self.zero, self), _Residue(self.one, self)
        self.rules = [(converted(r.lead).LM, converted(r.value)) for r in field.ring.relations]
        self.images = list(map(converted, (field.ring.images or [])[1:]))

    def normal(self, p: Any) -> Any:
        for lead, value in reversed(self.rules):
            parts: dict[int, dict[tuple[int, ...], Any]] = {}
            for powers, c in p.items():
                n = min(k // step for k, step in zip(powers, lead, strict=True) if step)
                rest = tuple(k - n * step for k, step in zip(powers, lead, strict=True))
                parts.setdefault(n, {})[rest] = c
            p = p.ring.zero
            for n in range(max(parts, default=0), -1, -1):
                p = p * value + p.ring.from_dict(parts.get(n, {}))
        return p

    def vanishes(self, p: Any) -> bool:
        if not (p := self.normal(p)):
            return True
        try:
            return not self.field.ring.is_nonzero(self.free.in_flint(p), anywhere=True)
        except InputError as error:
            raise checker.NotCovered(str(error)) from None

    def mirrored(self, p: Any) -> Any:
        p = self.free.conjugate(p)
        return p.compose(list(zip(p.ring.gens, self.images, strict=True))) if self.images else p

    def parse(self, text: str) -> Entry:
        top, bottom = self.free.parse(text)
        if self.images and bottom != 1 and (image := self.mirrored(bottom)) != bottom:
            top, bottom = top * image, bottom * image
        return _Residue(top, self), bottom

    def in_flint(self, a: Numerator) -> Any:
        return self.free.in_flint(self.normal(self.free.one * _bare(a)))

    def common(self, denominators: set[Any]) -> tuple[Any, dict[Any, Any]]:
        common, factors = self.free.common(denominators)
        if self.images and (image := self.mirrored(common)) != common:
            return common * image, {d: factor * image for d, factor in factors.items()}
        return common, factors

    def conjugate(self, a: Numerator) -> Numerator:
        return _Residue(self.mirrored(a.p), self)

    def cancel(self, a: Numerator, factor: Numerator) -> Numerator:
        return _Residue(a.p.exquo(factor.p), self)
