"""The certificate that users hold: verify it, save it, load it."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import cached_property
from typing import Any

from exactrls import checker
from exactrls.aliases import FieldLike
from exactrls.certificates.claims import Claim
from exactrls.certificates.rings import ring_for
from exactrls.certificates.validity import WITNESSES, Validity, validity
from exactrls.display import expression_text
from exactrls.errors import CertificateError, InputError, printable
from exactrls.fields import Field
from exactrls.fields.lookup import stored_field
from exactrls.files import FilePath, json_text, write_atomically
from exactrls.kernels import Block, fast_block
from exactrls.pickling import Reduced, pickled


class Certificate:
    """A problem, its answer and the witnesses that prove it, which can be checked alone.

    The answer passed its checks before it was returned. The written form is made on first use.
    """

    def __init__(self, field: Field, claim: Callable[[], Claim]) -> None:
        self._field, self._make_claim = field, claim

    @cached_property
    def _claim(self) -> Claim:
        return self._make_claim()

    @cached_property
    def _document(self) -> dict[str, Any]:
        return self._claim.document()

    @cached_property
    def _matrices(self) -> dict[str, checker.Matrix]:
        """The written form, as the checker reads it."""
        checker.check_form(self._document)
        return checker.read(self._document, ring_for(self._field, self._document))

    def _blocks(self) -> dict[str, Block]:
        return self._claim.matrices

    @cached_property
    def _validity(self) -> Validity:
        return validity(self.kind, self._blocks()) if self._field.symbolic else Validity(())

    @property
    def kind(self) -> str:
        """The claim: "pinv", "ginv", "inv", "rref", "solve", "inconsistent", "lstsq" or "normal".

        "inconsistent" says that Ax = y has no solution, and "normal" is lstsq without its rows.
        """
        return self._claim.kind

    @property
    def rank(self) -> int:
        return self._claim.span.rank

    @property
    def conditions(self) -> tuple[Any, ...]:
        """The factors that must be nonzero for a symbolic answer to hold. Empty otherwise."""
        return self._validity.conditions

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The conditions, and what the field takes for granted, as sentences."""
        nonzero = ", ".join(
            printable(f"{expression_text(factor)} ≠ 0") for factor in self.conditions
        )
        return (*([f"Valid where {nonzero}."] if nonzero else []), *self._field.notes())

    def verify(self) -> None:
        """Recheck every claim with the stand-alone checker, or raise CertificateError.

        Raises InputError if a limit on work leaves a claim undecided.
        """
        try:
            checker.check_claims(self._document, self._matrices)
        except checker.NotCovered as error:
            raise InputError(str(error)) from None
        except (checker.FalseClaim, checker.Malformed) as error:
            raise CertificateError(str(error)) from None

    def save(self, path: FilePath) -> None:
        """Write the certificate as JSON. An interrupted write leaves the old file whole."""
        write_atomically(path, json_text(self._document))

    def __reduce__(self) -> Reduced:
        return pickled(Certificate, field=self._field, claim=self._make_claim)

    def __repr__(self) -> str:
        return f"<Certificate over {self._field.name}>"


class _Loaded(Certificate):
    """A certificate from a file. Nothing in it is trusted until `verify` passes."""

    def __init__(self, field: Field, document: dict[str, Any]) -> None:
        self._field, self._document = field, document

    def __reduce__(self) -> Reduced:
        return pickled(_Loaded, field=self._field, document=self._document)

    def _blocks(self) -> dict[str, Block]:
        field, blocks = self._field, {}
        for name in self._matrices.keys() - WITNESSES:
            shape = self._matrices[name].height, self._matrices[name].width
            entries = [field(text) for row in self._document[name] for text in row]
            blocks[name] = fast_block(field, shape, entries)
        return blocks

    @property
    def kind(self) -> str:
        return self._document["kind"]

    @property
    def rank(self) -> int:
        return self._document["rank"]


def symbolic_nullspace(certificate: Certificate) -> Block | None:
    """For a solution in symbols, the null space that stays a basis under the conditions."""
    return certificate._validity.nullspace


def verdict_sentences(certificate: Certificate) -> list[str]:
    """What a certificate proves and assumes, to be said once `verify` has passed."""
    claim = f"every claim of this {certificate.kind} certificate holds"
    if certificate.kind == "inconsistent":
        claim = (
            "Ax = y has no solution, since the witness combines its rows into 0 = a number "
            "that is not 0"
        )
    return [f"True: {claim}. The rank is {certificate.rank}.", *certificate.assumptions]


def load_certificate(path: FilePath, *, field: FieldLike = None) -> Certificate:
    """Read a saved certificate. Call its `verify` to learn whether it is true.

    Raises InputError if the file is malformed. Pass `field` only if it is your own Field.
    """
    try:
        document = checker.load(path)
        checker.check_form(document)
        found = stored_field(document["field"], field)
        if found.kind in ("finite", "functions"):  # As text, since Python has True == 1.
            ours, theirs = (
                json.dumps(d, sort_keys=True) for d in (found.describe(), document["field"])
            )
            checker.expect(ours == theirs, '"field" is not in its standard form')
        loaded = _Loaded(found, document)
        loaded._matrices = checker.read(document, ring_for(found, document))
    except (checker.Malformed, InputError) as error:
        raise InputError(f"{printable(str(path))}: {error}") from None
    return loaded
