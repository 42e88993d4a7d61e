"""Correct digits on NIST's reference regressions, beside NumPy's and statsmodels'."""

import warnings
from decimal import Context
from fractions import Fraction

import numpy as np
import statsmodels.api as sm

import exactrls as xr
from tests.helpers import NIST, SHARED, certified


def digits(estimates, expected):
    """The correct digits of the worst coefficient, once it is rounded to the certified 15."""
    rounded = (Context(15).divide(*Fraction(a).as_integer_ratio()) for a in estimates)
    error = max(abs(a / b - 1) for a, b in zip(rounded, expected, strict=False))
    return max(0, -float(error.log10())) if error else 15


def run():
    if not SHARED.is_dir():
        print("\nSkipped NIST's files, which are not in ../shared/data.")
        return
    print("\n| File | exactrls | `numpy.linalg.lstsq` | statsmodels OLS |\n|---|--:|--:|--:|")
    for name, (degree, intercept) in NIST.items():
        path = SHARED / "nist" / f"{name}.dat"
        y, x = np.hsplit(np.loadtxt(path, skiprows=60), [1])
        A = np.hstack([x[:, :1] ** 0] * intercept + [x**k for k in range(1, degree + 1)])
        with warnings.catch_warnings(action="ignore"):
            ours = xr.fit(path, "y", degree=degree, intercept=intercept).coefficients.values()
            answers = ours, np.linalg.lstsq(A, y)[0][:, 0], sm.OLS(y, A).fit().params
        print(f"| {name} |", *(f"{digits(a, certified(path)):.1f} |" for a in answers))
