"""Entries with atoms: each answer is compared with NumPy's at a point, and read back from files."""

import pickle
import random
from pathlib import Path

import numpy as np
import pytest
import sympy
from sympy import E, I, Matrix, conjugate, cos, cosh, exp, log, pi, sin, sinh, sqrt

import exactrls as xr
from exactrls.fields.symbolic.expressions import FUNCTIONS
from exactrls.fields.symbolic.folding import leaves
from exactrls.fields.symbolic.witness import Point

s, t, w, p = sympy.symbols("s t w p")
z = sympy.Symbol("z", complex=True)
f, h = sympy.Function("f"), sympy.Function("h", complex=True)
g, T = sympy.IndexedBase("g"), sympy.MatrixSymbol("T", 2, 2)
ODD = sympy.Function("a b")(sympy.Symbol("c d"))
UNKNOWNS = {f(t).diff(t, 2): 0.4, f(t).diff(t): -1.3, f(t): 0.8, h(t): 1 - 2j, g[0, 1]: 2.5}
UNKNOWNS |= {T[0, 1]: -0.6, ODD: 3}
POINT = {s: 0.3, t: -0.7, w: 1.9, p: 1.4, z: 0.5 + 1.25j}


def at_point(M):
    return np.array(Matrix(M).xreplace(UNKNOWNS).xreplace(POINT).evalf(), complex)


ENTRIES = [
    *(pi, E, exp(t), log(2), cos(1), sqrt(t), sqrt(1 - p), cosh(t), cos(t / 2), cos(w * t)),
    *(cos(t + pi / 3), f(t), f(t).diff(t), f(t).diff(t, 2), g[0, 1], T[0, 1], z, h(t), ODD),
    *(exp(I * t), exp((s + I * w) * t), exp(z), cos(z), sqrt(s / w), 2**t, w**t, log(t), abs(t)),
    *(sympy.tanh(t), sympy.atan2(s, t), sympy.cbrt(t), sqrt(pi), sympy.re(z), sympy.EulerGamma),
]


@pytest.mark.parametrize(
    "entry",
    [*ENTRIES[:17], *(pytest.param(a, marks=pytest.mark.slow) for a in ENTRIES[17:])],
    ids=str,
)
def test_an_entry_is_answered_and_read_back(entry, tmp_path):
    A = Matrix([[1, entry], [entry + 2, entry**2 + 2 * entry]])
    X = xr.pinv(A)
    assert X.rank == 1
    assert np.allclose(at_point(X.to_sympy()), np.linalg.pinv(at_point(A), 1e-9))
    assert pickle.loads(pickle.dumps(X)) == X
    X.certificate.save(tmp_path / "c.json")
    xr.load_certificate(tmp_path / "c.json").verify()


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (exp(2 * t), exp(t / 2) * (exp(3 * t / 2) + 1) - exp(t / 2)),
        (exp(I * t), cos(t) + I * sin(t)),
        (exp(s + t), exp(s) * (cosh(t) + sinh(t))),
        (cosh(t) ** 2, 1 + sinh(t) ** 2),
        (cosh(2 * t + s), cosh(2 * t) * cosh(s) + 2 * sinh(t) * cosh(t) * sinh(s)),
        ((sqrt(1 - p) + 1) * (sqrt(1 - p) - 1), -p),
        ((sqrt(s / w) + 1) * (sqrt(s / w) - 1), s / w - 1),
        (sin(t), 2 * sin(t / 2) * cos(t / 2)),
        (2 * cos(t + pi / 3), cos(t) - sqrt(3) * sin(t)),
        (cos(w * (t + 1)), cos(w * t) * cos(w) - sin(w * t) * sin(w)),
        (log(6), log(2) + log(3)),
        (4**t, (2**t + 1) * (2**t - 1) + 1),
        (abs(z) ** 2, z * conjugate(z)),
        (conjugate(f(t)), f(t)),
    ],
    ids=str,
)
def test_known_relations(a, b):
    assert xr.rank([[a, b], [1, 1]]) == 1
    assert xr.rank([[a, b + 1], [1, 1]]) == 2


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (log(s * t), log(s) + log(t)),
        (sqrt(s * t), sqrt(s) * sqrt(t)),
        (f(t * (t + 1)), f(t**2 + t)),
        (sympy.atan(sympy.Rational(1, 2)) + sympy.atan(sympy.Rational(1, 3)), pi / 4),
        (cos((t + 1) ** 2), cos(t**2 + 2 * t + 1)),
    ],
    ids=str,
)
def test_a_missed_relation_gives_no_wrong_rank(a, b):
    large = sympy.diag(Matrix([[a, b], [1, 1]]), sympy.eye(10))
    for A in [[a, b], [1, 1]], large:
        for call in xr.rank, xr.pinv:
            with pytest.raises(xr.InputError, match=r"cannot decide whether .* is zero; simplify"):
                call(A)


def test_sines_and_cosines_bring_no_false_pole():
    X = xr.pinv([[sin(t), 1 - cos(t)], [1, 1]])
    assert X.to_sympy().subs(t, pi) == Matrix([[-1, 2], [1, 0]]) / 2
    assert all(condition.subs(t, pi) != 0 for condition in X.conditions)
    assert xr.pinv([[1 + cos(t)]]).conditions == (1 + cos(t),)
    assert xr.pinv([[sin(t) / (1 + cos(t))]])[0, 0].subs(t, pi) == 0
    assert xr.pinv([[cos(t + pi / 3)]])[0, 0].subs(t, -pi / 6).simplify() == 2 / sqrt(3)
    assert xr.pinv([[1 + sqrt(t)]])[0, 0].subs(t, 1) == sympy.S.Half


def test_complex_symbols_and_exponentials_have_conjugates():
    assert xr.rank([[z, conjugate(z)], [1, 1]]) == 2
    assert xr.rank([[t, conjugate(t)], [1, 1]]) == 1
    assert (xr.pinv([[1, z], [conjugate(z), 1]])[0, 0] - 1 / (1 - z * conjugate(z))).cancel() == 0
    assert xr.pinv([[1, exp(I * t)]]).to_sympy() == Matrix([1, exp(-I * t)]) / 2


def test_matrix_elements():
    assert xr.rank(T.as_explicit()) == 2


def test_atoms_can_be_typed():
    typed = [["exp(t)", "cosh(t)", "pi", "f(t)", "Derivative(f(t), t, 2)", "g[0, 1]", "2^t"]]
    held = [[exp(t), cosh(t), pi, f(t), f(t).diff(t, 2), g[0, 1], 2**t]]
    assert xr.pinv(typed, field="symbolic") == xr.pinv(held)


def test_numbers_such_as_pi_are_rounded():
    assert xr.pinv([[pi]]).to_numpy()[0, 0] == float((1 / pi).evalf(40))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("Sin(t)", "not one of the functions"),
        ("gamma(t)", "not one of the functions"),
        ("k(k+1)", r"is a \* missing"),
        ("exp(10^9*log(3))", "exponent is past"),
        ("3^(t-t+10^9)", "exponent is past"),
        ("Derivative(f(t), t, 1000000)", "order past"),
        ("log(0)", "divides by zero"),
        (sympy.floor(t), "cannot decide .*floor"),
        (sympy.Integral(f(t), t), "cannot decide .*Integral"),
        (sympy.Piecewise((1, t > 0), (0, True)), "cannot decide .*Piecewise"),
        (log(sin(t) ** 2 + cos(t) ** 2 - 1), "cannot decide .*log"),
        (sympy.Symbol("q", commutative=False), "not to commute"),
    ],
    ids=str,
)
def test_refusals(entry, message):
    with pytest.raises(xr.InputError, match=message):
        xr.pinv([[entry, 1]], field="symbolic")


def test_files_of_the_first_release_with_angles():
    data = Path(__file__).parent / "data"
    xr.load_certificate(data / "angles-certificate-v1.json").verify()
    model = xr.RecursiveLeastSquares.load(data / "angles-model-v1.json")
    assert model.x == Matrix([[cos(t), 1], [sin(t), 2]]).solve(Matrix([1, t]))


@pytest.mark.parametrize("entry", [z, exp(I * t), f(t), pi, cosh(t)], ids=str)
def test_a_model_is_saved_and_certified(entry, tmp_path):
    model = xr.RecursiveLeastSquares(2, field=xr.Matrix([[entry]]).field, keep_rows=False)
    A, y = Matrix([[entry, 1], [1, 2], [1, 1]]), Matrix([1, entry, 0])
    model.extend(A, y)
    model.save(tmp_path / "m.json")
    loaded = xr.RecursiveLeastSquares.load(tmp_path / "m.json")
    assert np.allclose(at_point(loaded.x.to_sympy()), np.linalg.pinv(at_point(A)) @ at_point(y))
    loaded.solution().certificate.verify()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_random_products_of_atoms(seed, tmp_path):
    rng = random.Random(seed)
    pool = [0, 1, -2, *rng.sample([*ENTRIES, sin(t), cos(t), sin(s - t), I], 2)]
    r, n, m = rng.randint(1, 2), rng.randint(2, 3), rng.randint(2, 3)
    B, C = (Matrix(*shape, lambda *_: rng.choice(pool)) for shape in ((n, r), (r, m)))
    X, A = xr.pinv(B * C, method=rng.choice(["auto", "rank-greville"])), at_point(B * C)
    assert X.rank == np.linalg.matrix_rank(A, 1e-9)
    assert np.allclose(at_point(X.to_sympy()), np.linalg.pinv(A, 1e-9))
    X.certificate.save(tmp_path / "c.json")
    loaded = xr.load_certificate(tmp_path / "c.json")
    if not X.field.describe().get("generators"):  # Over a number field, SymPy can take a minute.
        loaded.verify()


def test_the_functions_are_evaluated_on_the_branches_of_sympy():
    for function in set(FUNCTIONS.values()) - {sympy.atan2}:
        for x in map(sympy.sympify, (-2, 2, -2 * I, 2 * I, sympy.Rational(-1, 3), 1 - I)):
            for leaf in leaves(function(t)):
                point = Point(0)
                point._known[t] = point(x)
                assert complex(point(leaf).mid()) == pytest.approx(complex(leaf.subs(t, x).evalf()))


def test_an_imaginary_exponential_beside_a_cosine():
    rows = "exp(I*t) cos(t); 1 cos(t)*exp(-I*t)"
    assert xr.rank(rows, field="symbolic") == 1
