"""Exact, certified pseudoinverses and least squares over any field.

>>> import exactrls as xr
>>> xr.pinv([[1, 2], [2, 4], [3, 6]]).rank
1
"""

from exactrls.certificates.certificate import Certificate, load_certificate
from exactrls.certificates.conditions import PenroseCheck
from exactrls.errors import (
    CertificateError,
    ExactRLSError,
    FloatReadingWarning,
    InconsistentSystemError,
    InputError,
    NoPseudoinverseError,
)
from exactrls.fields import Field
from exactrls.fields.lookup import GF
from exactrls.matrix import Matrix, Vector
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
from exactrls.solvers.model import RecursiveLeastSquares
from exactrls.solvers.solution import Solution
from exactrls.solvers.step import Step

__version__ = "0.1.0"

__all__ = [
    "GF",
    "Certificate",
    "CertificateError",
    "ExactRLSError",
    "Field",
    "FloatReadingWarning",
    "GeneralizedInverse",
    "InconsistentSystemError",
    "InputError",
    "Matrix",
    "NoPseudoinverseError",
    "PenroseCheck",
    "Pseudoinverse",
    "RecursiveLeastSquares",
    "Solution",
    "Step",
    "Vector",
    "check_penrose",
    "ginv",
    "load_certificate",
    "lstsq",
    "pinv",
    "rank",
    "rank_factorization",
    "solve",
]
