"""Exact, certified pseudoinverses and least squares over any field.

>>> import exactrls as xr
>>> xr.pinv([[1, 2], [2, 4], [3, 6]]).rank
1
"""

from importlib import import_module
from typing import TYPE_CHECKING

from exactrls import old_pickles
from exactrls.certificates.certificate import Certificate, load_certificate
from exactrls.certificates.conditions import PenroseCheck
from exactrls.errors import (
    CertificateError,
    DependentColumnsWarning,
    ExactRLSError,
    FloatReadingWarning,
    InconsistentSystemError,
    InputError,
    MissingExtraError,
    NoPseudoinverseError,
    ReadingNote,
    SingularMatrixError,
    SpeedNote,
)
from exactrls.fields import Field
from exactrls.fields.lookup import GF
from exactrls.matrix import Matrix, Vector, read_matrix
from exactrls.solvers.inverses import (
    GeneralizedInverse,
    Pseudoinverse,
    check_penrose,
    ginv,
    pinv,
    rank,
    rank_factorization,
)
from exactrls.solvers.least_squares import lstsq, solve
from exactrls.solvers.solution import Solution
from exactrls.streaming.model import RecursiveLeastSquares
from exactrls.streaming.step import Step

if TYPE_CHECKING:
    from exactrls import rounded as rounded
    from exactrls.audit.determinant import audit_det
    from exactrls.audit.inverse import audit_pinv
    from exactrls.audit.null_space import audit_nullspace
    from exactrls.audit.report import Audit
    from exactrls.audit.solution import audit_lstsq
    from exactrls.audit.square_inverse import audit_inv
    from exactrls.audit.stacks import Audits
    from exactrls.audit.system import audit_solve
    from exactrls.regression.fitting import fit
    from exactrls.regression.result import Fit
    from exactrls.solvers.elimination import EchelonForm, Inverse, det, inv, rref
    from exactrls.solvers.normalized import Normalized
    from exactrls.solvers.orthogonal import gram_schmidt, project, projector, qr
    from exactrls.solvers.splitting.case import Case
    from exactrls.solvers.subspaces import column_space, left_nullspace, nullspace, row_space
    from exactrls.teaching.cases import Cases, cases
    from exactrls.teaching.exercises import Exercise, exercise
    from exactrls.teaching.explanation import Explanation, explain
    from exactrls.teaching.marking import Mark, mark
    from exactrls.teaching.recording import WorkedStep
    from exactrls.teaching.worksheets import Worksheet, worksheet

__version__ = "0.1.0"

old_pickles.install()

# These load on first use, so that `import exactrls` stays quick.
_LAZY = {
    "Audit": "audit.report",
    "Audits": "audit.stacks",
    "audit_det": "audit.determinant",
    "audit_inv": "audit.square_inverse",
    "audit_lstsq": "audit.solution",
    "audit_nullspace": "audit.null_space",
    "audit_pinv": "audit.inverse",
    "audit_solve": "audit.system",
    "Case": "solvers.splitting.case",
    "Cases": "teaching.cases",
    "cases": "teaching.cases",
    "EchelonForm": "solvers.elimination",
    "Inverse": "solvers.elimination",
    "det": "solvers.elimination",
    "inv": "solvers.elimination",
    "rref": "solvers.elimination",
    "Normalized": "solvers.normalized",
    "gram_schmidt": "solvers.orthogonal",
    "project": "solvers.orthogonal",
    "projector": "solvers.orthogonal",
    "qr": "solvers.orthogonal",
    "column_space": "solvers.subspaces",
    "left_nullspace": "solvers.subspaces",
    "nullspace": "solvers.subspaces",
    "row_space": "solvers.subspaces",
    "fit": "regression.fitting",
    "Fit": "regression.result",
    "exercise": "teaching.exercises",
    "Exercise": "teaching.exercises",
    "mark": "teaching.marking",
    "Mark": "teaching.marking",
    "worksheet": "teaching.worksheets",
    "Worksheet": "teaching.worksheets",
    "explain": "teaching.explanation",
    "Explanation": "teaching.explanation",
    "WorkedStep": "teaching.recording",
}

__all__ = [
    "GF",
    "Audit",
    "Audits",
    "Case",
    "Cases",
    "Certificate",
    "CertificateError",
    "DependentColumnsWarning",
    "EchelonForm",
    "ExactRLSError",
    "Exercise",
    "Explanation",
    "Field",
    "Fit",
    "FloatReadingWarning",
    "GeneralizedInverse",
    "InconsistentSystemError",
    "InputError",
    "Inverse",
    "Mark",
    "Matrix",
    "MissingExtraError",
    "NoPseudoinverseError",
    "Normalized",
    "PenroseCheck",
    "Pseudoinverse",
    "ReadingNote",
    "RecursiveLeastSquares",
    "SingularMatrixError",
    "Solution",
    "SpeedNote",
    "Step",
    "Vector",
    "WorkedStep",
    "Worksheet",
    "audit_det",
    "audit_inv",
    "audit_lstsq",
    "audit_nullspace",
    "audit_pinv",
    "audit_solve",
    "cases",
    "check_penrose",
    "column_space",
    "det",
    "exercise",
    "explain",
    "fit",
    "ginv",
    "gram_schmidt",
    "inv",
    "left_nullspace",
    "load_certificate",
    "lstsq",
    "mark",
    "nullspace",
    "pinv",
    "project",
    "projector",
    "qr",
    "rank",
    "rank_factorization",
    "read_matrix",
    "row_space",
    "rref",
    "solve",
    "worksheet",
]

if not TYPE_CHECKING:  # A type checker would take any name for granted.

    def __getattr__(name: str) -> object:
        if name in ("rounded", "testing"):
            return import_module(f"exactrls.{name}")
        if name not in _LAZY:
            raise AttributeError(f"module 'exactrls' has no attribute {name!r}")
        return getattr(import_module(f"exactrls.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__", "rounded", "testing"])
