"""The conformance suite: what every Field must do. A new one joins with one call."""

from __future__ import annotations

import random
import tempfile
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

from exactrls.certificates.certificate import load_certificate
from exactrls.errors import InputError, NoPseudoinverseError
from exactrls.fields import Element, Field
from exactrls.matrix import Matrix, Vector
from exactrls.solvers.inverses import ginv, pinv, rank
from exactrls.solvers.least_squares import lstsq, solve
from exactrls.solvers.methods import METHODS
from exactrls.streaming.model import RecursiveLeastSquares


def check_field(field: Field, samples: Iterable[Any] = (), *, seed: int = 0) -> None:
    """Raise AssertionError, naming the law, unless the field meets the protocol.

    `samples` are elements, or their text, beyond the integers. Every solver then runs on small
    matrices made of them.

    >>> from exactrls import GF
    >>> check_field(GF(4, hermitian=True), ["a", "a+1"])
    """
    elements = [field(value) for value in (0, 1, -2, *samples)]
    _check_arithmetic(field, elements)
    _check_text(field, elements)
    generator = random.Random(seed)
    for n, m, r in (2, 2, 0), (1, 2, 1), (3, 2, 1), (2, 2, 2), (3, 3, 2):
        B, C, y = (
            Matrix([generator.choices(elements, k=width) for _ in range(height)], field=field)
            for height, width in ((n, max(r, 1)), (max(r, 1), m), (n, 1))
        )
        _check_solvers(field, B @ C * min(r, 1), y[:, 0])


def _law(holds: bool, law: str, *elements: Element) -> None:
    if not holds:
        raise AssertionError(f"{law} fails" + (f" for {elements}" if elements else ""))


def _check_arithmetic(field: Field, elements: list[Element]) -> None:
    zero, one, bar = field.zero, field.one, field.conjugate
    _law(
        field(0) == zero and field(1) == one and zero != one, "convert(0) = zero ≠ one = convert(1)"
    )
    for a, b, c in product(elements, repeat=3):
        _law((a + b) + c == a + (b + c) and (a * b) * c == a * (b * c), "associativity", a, b, c)
        _law(a * (b + c) == a * b + a * c, "distributivity", a, b, c)
    for a, b in product(elements, repeat=2):
        _law(a + b == b + a and a * b == b * a, "commutativity", a, b)
        _law(a + zero == a and a * one == a and a + -a == zero, "the identities", a)
        _law((a - b) + b == a and (a != b) == (a - b != zero), "subtraction", a, b)
        _law(b == zero or (a / b) * b == a, "division", a, b)
        _law(bar(a + b) == bar(a) + bar(b) and bar(a * b) == bar(a) * bar(b), "conjugation", a, b)
        _law(bar(bar(a)) == a, "conjugating twice", a)
        if field.definite and a != zero:
            length = bar(a) * a + bar(b) * b
            _law(length != zero and field.sign(length) in (1, None), "definiteness", a, b)


def _check_text(field: Field, elements: list[Element]) -> None:
    for a, b in product(elements, repeat=2):
        c = a * b + a if b == field.zero else a / b - b
        _law(field(field.format(c)) == c, "reading back the text", c)
        _law(field(field.export(c)) == c, "reading back the exported value", c)
        _law(field.format((c + b) - b) == field.format(c), "equal text for equal elements", c)
    for junk in "not a number", None:
        try:
            field(junk)
        except InputError:
            continue
        _law(False, f"refusing {junk!r}")


def _check_solvers(field: Field, A: Matrix, y: Vector) -> None:
    G = ginv(A)
    _law(A @ G @ A == A and G @ A @ G == G, "the generalized inverse", A)
    _law(A @ solve(A, A @ G @ y).x == A @ G @ y, "solving", A)
    exists = rank(A.H @ A) == rank(A @ A.H) == rank(A)
    for method in METHODS:
        model = RecursiveLeastSquares(A.shape[1], field=field, method=method)
        for row, target in zip(A, y, strict=True):
            model.add(row, target)
        _law(model.rank == rank(A), f"the rank by {method}", A)
        try:
            X = pinv(A, method=method)
        except NoPseudoinverseError:
            _law(not exists, f"finding the pseudoinverse by {method}", A)
            continue
        penrose = A @ X @ A == A, X @ A @ X == X, (A @ X).H == A @ X, (X @ A).H == X @ A
        _law(all(penrose), f"the Penrose equations by {method}", A)
        _law(lstsq(A, y, method=method).x == model.x == X @ y, f"x = A⁺y by {method}", A)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "saved.json")
        for answer in [G, pinv(A), lstsq(A, y)] if exists else [G]:
            answer.certificate.save(path)  # type: ignore[attr-defined]
            load_certificate(path, field=field).verify()
        model.save(path)
        loaded = RecursiveLeastSquares.load(path, field=field)
        _law(loaded.rank == model.rank and (not exists or loaded.x == model.x), "saving a model", A)
