"""Pickles as versioned documents. A pickle names `restore` and nothing else of ours.

So this module and that function must stay where they are, and all the others are free to move.
A document has a kind, and the keywords that the kind's maker takes. To change those, raise
VERSION and convert the older documents in `restore`.
"""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from pkgutil import resolve_name
from typing import Any, TypeVar

from exactrls.errors import InputError

FORMAT, VERSION = "exactrls-pickle", 1

Reduced = tuple[Any, ...]
T = TypeVar("T")

_MAKERS = {
    "rationals": "fields.rational:rationals",
    "prime field": "fields.finite.prime:PrimeField",
    "finite field": "fields.finite.extension:FiniteField",
    "gaussian field": "fields.symbolic.gaussian:GaussianRationals",
    "number field": "fields.symbolic.algebraic:_restore",
    "function field": "fields.symbolic.functions:_restore",
    "block": "kernels.choose:text_block",
    "rational block": "kernels.rational:_restore",
    "matrix": "matrix:Matrix",
    "vector": "matrix:Vector",
    "array": "matrix:_restore",
    "rows": "certificates.problem:Rows",
    "normal equations": "certificates.problem:Normal",
    "problem": "certificates.problem:Problem",
    "inverse claim": "certificates.claims:inverse_claim",
    "echelon claim": "certificates.claims:echelon_claim",
    "solve claim": "certificates.claims:solve_claim",
    "inconsistent claim": "certificates.claims:inconsistent_claim",
    "solution claim": "certificates.claims:solution_claim",
    "certificate": "certificates.certificate:Certificate",
    "loaded certificate": "certificates.certificate:_Loaded",
    "penrose check": "certificates.conditions:PenroseCheck",
    "pseudoinverse": "solvers.inverses:Pseudoinverse",
    "generalized inverse": "solvers.inverses:GeneralizedInverse",
    "inverse": "solvers.elimination:Inverse",
    "echelon form": "solvers.elimination:EchelonForm",
    "normalized": "solvers.normalized:Normalized",
    "tall rows": "solvers.tall:_restore",
    "solution": "solvers.solution:Solution",
    "case": "solvers.splitting.case:Case",
    "cases": "teaching.cases:Cases",
    "model": "streaming.model:RecursiveLeastSquares",
    "stored model": "streaming.model:_unpickle",
    "step": "streaming.step:_restore",
    "predictor": "regression.design:Predictor",
    "design": "regression.design:Design",
    "roles": "regression.design:Roles",
    "frame rows": "regression.partitions:FrameRows",
    "fit": "regression.result:Fit",
    "pinv audit": "audit.inverse:audit_pinv",
    "lstsq audit": "audit.solution:audit_lstsq",
    "solve audit": "audit.system:audit_solve",
    "inv audit": "audit.square_inverse:audit_inv",
    "det audit": "audit.determinant:audit_det",
    "nullspace audit": "audit.null_space:audit_nullspace",
    "audits": "audit.stacks:Audits",
    "exercise": "teaching.exercises:Exercise",
    "mark": "teaching.marking:Mark",
    "worksheet": "teaching.worksheets:Worksheet",
    "worked step": "teaching.recording:WorkedStep",
    "explanation": "teaching.explanation:explain",
    "worked": "teaching.worked:worked",
    "later": "pickling:_later",
}
_KINDS = {f"exactrls.{place}": kind for kind, place in _MAKERS.items()}


def pickled(maker: Callable[..., object], /, **parts: object) -> Reduced:
    """What `__reduce__` returns for the object that `maker(**parts)` makes."""
    return restore, (
        {"format": FORMAT, "version": VERSION, "kind": kind_of(maker), "parts": parts},
    )


def restore(document: dict[str, Any]) -> object:
    if document["version"] > VERSION:
        raise InputError(
            f"the pickle has format version {document['version']}, and needs a newer exactrls"
        )
    return maker_of(document["kind"])(**document["parts"])


def kind_of(maker: Callable[..., object]) -> object:
    """The lasting name of one of our functions or classes. A user's subclass stands for itself."""
    return _KINDS.get(f"{maker.__module__}:{maker.__qualname__}", maker)


def maker_of(kind: Any) -> Any:
    if not isinstance(kind, str):
        return kind
    if kind not in _MAKERS:
        raise InputError(f'the pickle holds a "{kind}", and needs a newer exactrls')
    return resolve_name(f"exactrls.{_MAKERS[kind]}")


class ByFields:
    """For a dataclass that is pickled as its fields, without what it has cached."""

    def __reduce__(self: Any) -> Reduced:
        return pickled(type(self), **{f.name: getattr(self, f.name) for f in fields(self)})


class Later(partial[T]):
    """A call that is put off until its result is needed."""

    def __reduce__(self) -> Reduced:
        return pickled(_later, kind=kind_of(self.func), arguments=self.args)


def _later(kind: object, arguments: tuple[object, ...]) -> Later[object]:
    return Later(maker_of(kind), *arguments)
