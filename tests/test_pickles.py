"""Pickles of every release keep loading, and new ones name no private module."""

import copy
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy

import exactrls as xr
from tests.helpers import DATA

RELEASES = ["pickles-46e31f6", "pickles-v1"]
MATRICES = {
    "rational": ("1 2; 2 4; 3 1/2", None),
    "prime": ("1 2; 2 4; 3 1", "GF(7)"),
    "finite": ("1 a; 0 1; 1 1", "GF(9)"),
    "gaussian": ("1 I; 2 4; 3 1", None),
    "algebraic": ("1 sqrt(2); 2 4; 3 1", None),
    "functions": ("1 t; 0 cos(t); 0 1", "symbolic"),
}
Y = [1, 0, 2]


def stored(release, name):
    return pickle.loads((DATA / release / f"{name}.pickle").read_bytes())


def in_a_field(name):
    A = xr.Matrix(MATRICES[name][0], field=MATRICES[name][1])
    model = xr.RecursiveLeastSquares(2, field=A.field)
    model.extend(A, Y)
    return {"matrix": A, "pinv": xr.pinv(A), "solution": xr.lstsq(A, Y), "model": model}


def others():
    A = np.tile(np.array([[1, 0], [0, 1], [1, 1], [1, -1]], np.int8), (2500, 1))
    model, t = xr.RecursiveLeastSquares(2, keep_rows=False), sympy.Symbol("t")
    model.extend([[1, 0], [0, 1], [1, 1]], [1, 2, 4])
    options = {"weights": [2, 1], "prior": [0, 0, 5], "constraints": ([[0, 1, 0]], [7])}
    return {
        "vector": xr.Vector("1 1/2"),
        "ginv": xr.ginv([[1, 2]], field="GF(5)"),
        "solve": xr.solve([[1, 1]], [2]),
        "options": xr.lstsq([[1, 0, 0], [1, 0, 0]], [1, 4], **options),
        "sums": model.solution(),
        "forgetful": model,
        "tall": xr.lstsq(A, np.tile(np.array([1, 2, 3, 0], np.int8), 2500)),
        "domain": xr.Matrix([[t]], field=sympy.QQ.frac_field(t)),
        "mpq": xr.Matrix([[1]], field="mpq"),
    }


def audits():
    A = [[2, 1], [5, 3]]
    return {
        "pinv": xr.audit_pinv([[2, 0]], [[0.5], [0.0]]),
        "lstsq": xr.audit_lstsq([[1], [1]], [1, 2], [1.5]),
        "solve": xr.audit_solve(A, [1, 2], [1.0, -1.0]),
        "inv": xr.audit_inv(A, [[3.0, -1.0], [-5.0, 2.0]]),
        "det": xr.audit_det(A, 1.0),
        "nullspace": xr.audit_nullspace([[1, 2]], [[-2.0], [1.0]]),
        "stack": xr.audit_pinv([[[2]], [[4]]], [[[0.5]], [[-0.25]]]),
    }


def eliminations():
    return {
        "inv": xr.inv([[2, 1], [5, 3]]),
        "rref": xr.rref([[1, 2], [2, 4]]),
        "ridge": xr.lstsq([[1], [1]], [1, 2], ridge=1),
        "cases": xr.cases("t 0; 0 1"),
    }


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("release", RELEASES)
def test_stored_results_in_each_field(release, name):
    old, A = stored(release, name), xr.Matrix(MATRICES[name][0], field=MATRICES[name][1])
    assert old["matrix"] == A
    assert xr.check_penrose(A, old["pinv"])
    assert old["solution"].x == old["model"].x == old["pinv"] @ Y
    assert (old["pinv"].rank, old["solution"].rank, old["model"].n_rows) == (2, 2, 3)
    assert old["solution"].residual == Y - A @ old["solution"].x
    old["model"].remove_oldest()
    assert old["model"].x == xr.lstsq(A[1:], Y[1:]).x
    for result in old["pinv"], old["solution"], pickle.loads(pickle.dumps(old["solution"])):
        result.certificate.verify()


@pytest.mark.parametrize("release", RELEASES)
def test_other_stored_results(release):
    old = stored(release, "others")
    assert (old["vector"], old["ginv"], old["solve"].x) == ([1, "1/2"], [[1], [0]], [1, 1])
    assert (old["options"].x, old["tall"].x) == ([2, 7, 5], ["4/3", "5/3"])
    assert old["sums"].x == old["forgetful"].x == ["4/3", "7/3"]
    assert old["tall"].residual[:2] == ["-1/3", "1/3"]
    assert type(old["mpq"][0, 0]).__name__ == "mpq"
    assert type(old["domain"][0, 0]).__name__ == "FracElement"
    for name in "ginv", "solve", "options", "sums", "tall":
        old[name].certificate.verify()


def test_stored_audits():
    old = stored("pickles-v1", "audits")
    assert [audit.verdict for audit in old.pop("stack")] == ["accurate", "wrong"]
    assert [audit.verdict for audit in old.values()] == ["accurate"] * 6


def test_stored_eliminations():
    old = stored("pickles-v1", "eliminations")
    assert (old["inv"], old["rref"]) == ([[3, -1], [-5, 2]], [[1, 2], [0, 0]])
    assert old["ridge"].x == [1]
    assert [case.rank for case in old["cases"]] == [2, 1]
    for name in "inv", "rref", "ridge":
        old[name].certificate.verify()


def test_a_pickle_names_one_function_of_ours():
    model = xr.RecursiveLeastSquares(2, field="GF(7)")
    things = [
        *(thing for name in MATRICES for thing in in_a_field(name).values()),
        *others().values(),
        *audits().values(),
        *eliminations().values(),
        model.add([1, 2], 3, 2),
        xr.fit({"x": [0, 1, 2], "y": [1, 2, 4]}, "y"),
        xr.explain([[1, 2], [0, 1]], [1, 2], field="GF(7)", method="orthogonal", alpha=2),
        xr.exercise(2, 2, seed=1),
        xr.check_penrose([[1]], [[2]]),
        xr.load_certificate(DATA / "certificates-v1" / "pinv.json"),
    ]
    for thing in things:
        data = pickle.dumps(thing, 2)
        assert set(re.findall(rb"exactrls\.[\w.]+", data)) == {b"exactrls.pickling"}, thing
        for clone in pickle.loads(data), copy.deepcopy(thing):
            assert (type(clone), repr(clone)) == (type(thing), repr(thing))


class Named(xr.Matrix):
    pass


def test_a_subclass_stays_itself_and_a_newer_pickle_is_refused():
    clone = pickle.loads(pickle.dumps(Named("1/2")))
    assert (type(clone), clone[0, 0]) == (Named, Fraction(1, 2))
    restore, (document,) = clone.__reduce__()
    with pytest.raises(xr.InputError, match="needs a newer exactrls"):
        restore(document | {"version": 99})
