"""Symbolic answers as a person meets them: shown, read back, substituted and handed to SymPy."""

import pickle
import random

import pytest
import sympy
from sympy import Rational, cos, pi, sin

import exactrls as xr
from exactrls.display import preview_latex
from exactrls.matrix import unwrap
from exactrls.writing import tables

pytestmark = pytest.mark.filterwarnings("ignore::exactrls.errors.ReadingNote")

a, b, k, m, s, t = sympy.symbols("a b k m s t")
THREE = sympy.Matrix([[k, 1, 1], [1, k, 1], [1, 1, k]])


def symbolic(text):
    return xr.Matrix(text, field="symbolic")


def arm(joints):
    q, lengths = (sympy.symbols(f"{name}1:{joints + 1}") for name in "ql")
    tip = [sum(x * f(sum(q[: i + 1])) for i, x in enumerate(lengths)) for f in (cos, sin)]
    return sympy.Matrix(tip).jacobian(q)


def rebuilt(expression):
    """The expression as SymPy's own constructors make it."""
    return expression.func(*map(rebuilt, expression.args)) if expression.args else expression


def agree(ours, theirs):
    symbols = sorted(ours.free_symbols | theirs.free_symbols, key=str)
    point = {x: sympy.Float(Rational(7 * i + 3, 11), 40) for i, x in enumerate(symbols)}
    return all(abs(x) < 1e-25 for x in (ours.xreplace(point) - theirs.xreplace(point)).evalf(40))


# What is shown


@pytest.mark.parametrize(
    "text",
    [
        "(2*k + 1)/10",
        "-(k + 1)/3",
        "2 - 2*k",
        "k**2 - 1",
        "(k + 1)**3",
        "1/(2*k)",
        "-1/k**2",
        "(1 - m)/((k - 1)*(k + 2)**2)",
        "cos(2*t)",
        "1/cos(2*t)",
        "1/sin(t)**2",
        "cos(s - t)*sin(t)",
        "a*sin(s + t) + b",
    ],
)
def test_a_readable_entry_is_shown_as_it_was_given(text):
    assert repr(symbolic([[text]])) == f"[{text}]"


def test_a_common_factor_stands_in_front():
    X = xr.pinv(sympy.Matrix([[a, b], [k, m]]))
    assert repr(X).split("\n")[:3] == ["1/(a*m - b*k) *", "[ m  -b]", "[-k   a]"]
    assert X.to_latex().startswith(r"\frac{1}{a m - b k} \left[")
    assert repr(xr.pinv(THREE)).startswith("1/((k - 1)*(k + 2)) *\n[k + 1     -1     -1]")
    assert repr(symbolic("1/a 0; 0 1/b")) == "[1/a    0]\n[  0  1/b]"
    assert preview_latex(unwrap(X), factor=False).startswith(r"\left[")


@pytest.mark.parametrize("joints", [2, 3])
def test_an_arm_keeps_its_sums_of_angles(joints):
    J = arm(joints)
    assert xr.Matrix(J).to_sympy() == J
    X = xr.pinv(J)
    assert "cos(q1 + q2)" in repr(X)
    assert "cos(q1)*cos(q2)" not in repr(X)
    assert symbolic(repr(X)) == X
    assert agree(J * X.to_sympy(), sympy.eye(2))
    if joints == 2:
        assert repr(X).startswith("1/(l1*l2*sin(q2)) *\n")


@pytest.mark.parametrize("seed", range(12))
def test_what_is_shown_is_the_same_matrix(seed):
    rng = random.Random(seed)
    parts = [
        [a, b, k, a**2, 1, 2, Rational(1, 3)],
        [a, b, 1, sympy.sqrt(2), sympy.I],
        [a, 1, cos(t), sin(t), cos(s + t), sin(s - t), sin(2 * t), cos(s) ** 2],
    ][seed % 3]

    def polynomial():
        first, second, third = rng.sample(parts, 3)
        return rng.choice([-3, -1, 1, 2]) * first * second + rng.choice([-1, 0, 1, 5]) * third

    shared = polynomial() / (a * rng.choice([1, -2, b + 1]) + rng.choice([0, 1])) ** (seed % 4)
    M = sympy.Matrix(2, 2, lambda i, j: shared * polynomial() / rng.choice([1, 1, 4, b]))
    X = xr.Matrix(M)
    assert agree(X.to_sympy(), M)
    assert all(entry == rebuilt(entry) for entry in X.to_sympy())
    titled = "\n".join(["Pseudoinverse (2×2), rank 2", "", *tables.matrix_text(unwrap(X), None)])
    for text in titled, X.to_latex(), *[repr(X)] * ("…" not in repr(X)):
        assert symbolic(text) == X, text


@pytest.mark.parametrize(
    "atom", [sympy.exp(t), sympy.log(t), sympy.cosh(t), sympy.sqrt(1 - t), cos(a * t + b), pi]
)
def test_an_answer_in_any_atom_is_read_back(atom):
    X = xr.pinv([[atom, k], [0, 1], [1, 0]])
    for text in repr(X), X.to_latex():
        assert xr.Matrix(text, field=X.field) == X


def test_large_entries_are_shown_without_being_factored():
    for entry in 1 / (t**840 - 1), 1 / ((a + b + k + m + 1) ** 9 + 1), 1 / (t**2 - 4**400):
        X = xr.Matrix([[entry]])
        assert ")*(" not in X.field.to_text(unwrap(X)[0, 0])
    long = xr.Matrix([[1 / ((t - 2**70) * (t - 3**50))]])
    assert symbolic(repr(long)) == long


# subs


def test_subs_gives_the_answer_at_the_point():
    X = xr.pinv(THREE)
    for key, value, exact in (k, 2, 2), ("k", "1/3", Rational(1, 3)), ("k", 0.5, Rational(1, 2)):
        assert X.subs({key: value}).to_sympy() == THREE.subs(k, exact).inv()
    assert X.subs({sympy.Symbol("k", real=True): "sqrt(2)"}) == THREE.subs(k, sympy.sqrt(2)).inv()
    assert X.subs({"other": 1}) == X
    assert xr.Vector([a, b]).subs({a: b, b: "a+1"}).tolist() == [b, a + 1]
    assert xr.Matrix([[1, 2]]).subs({t: 1}) == [[1, 2]]


def test_subs_keeps_what_is_left_of_the_conditions():
    X = xr.pinv([[a * b - 1, 0], [0, a]]).subs({a: 2})
    for Y in X, pickle.loads(pickle.dumps(X)):
        assert Y.conditions == (2 * b - 1,)
        assert repr(Y).endswith("Valid where 2*b - 1 ≠ 0.")
        with pytest.raises(xr.InputError, match=r"condition 2\*b - 1 ≠ 0 fails"):
            Y.subs({b: "1/2"})
    assert X.subs({b: 1}).conditions == ()


def test_subs_on_a_solution_knows_its_conditions():
    x = xr.lstsq([[k, 1], [1, k]], [1, 2]).x
    assert x.subs({k: 0}) == [2, 1]
    for y in x, pickle.loads(pickle.dumps(x)):
        with pytest.raises(xr.InputError, match="at k = 1, the condition k - 1 ≠ 0 fails"):
            y.subs({k: 1})


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({t: 0}, "entry 2 is undefined"),
        ({a: 0, t: "(1+sqrt(2))**2-3-2*sqrt(2)"}, "entry 2 is undefined"),
        ({t: 1j}, "is not real"),
        ({t: float("nan")}, "the value of t"),
        ({t: "1 +"}, "the value of t"),
        ({t: 1, "t": 2}, "two values"),
        ({2: 1}, "not a symbol"),
        ([1, 2], "takes a dict"),
    ],
)
def test_subs_refuses_by_name(values, message):
    with pytest.raises(xr.InputError, match=message):
        xr.Vector([1, a / t]).subs(values)


def test_subs_reaches_inside_atoms():
    f = sympy.Function("f")(t)
    assert xr.pinv([[cos(t), 1]]).subs({t: "pi/3"}) == [["2/5"], ["4/5"]]
    X = xr.pinv([[f, f.diff(t)]])
    assert X.subs({f: 1, f.diff(t): 2}) == [["1/5"], ["2/5"]]
    assert X.subs({f: t**2}) == xr.pinv([[t**2, 2 * t]])
    with pytest.raises(xr.InputError, match="a value too"):
        X.subs({f: 1})
    with pytest.raises(xr.InputError, match="is undefined"):
        xr.Vector([sympy.log(t)]).subs({t: 0})


def test_subs_holds_a_value_to_its_symbol():
    length = sympy.Symbol("l", positive=True)
    X = xr.pinv([[length + 1]])
    assert X.subs({length: "a**2+1"}) == [[1 / (a**2 + 2)]]
    for value, message in (-1, "is not positive"), ("a", "is not known to be positive"):
        with pytest.raises(xr.InputError, match=message):
            X.subs({length: value})


# SymPy's own functions


def test_sympy_takes_our_arrays():
    M = sympy.Matrix([[k, 1], [1, k]])
    X, x, inverse = xr.pinv(M), xr.lstsq(M, [1, 2]).x, M.inv()
    for ours, theirs in (X, inverse), (x, inverse * sympy.Matrix([1, 2])):
        assert ours == theirs
        assert theirs == ours
        assert theirs.as_immutable() == ours
        assert ours != 2 * theirs
        assert 2 * theirs != ours
        assert sympy.Matrix(ours) == ours.to_sympy()
        assert sympy.latex(ours, mat_delim="(") == sympy.latex(ours.to_sympy(), mat_delim="(")
        assert sympy.simplify(ours) == sympy.simplify(theirs)
    assert x != X.to_sympy()
    assert isinstance(k * X, xr.Matrix)


# Rotations

SAMPLE = 1, 4, 5, 10, 21


@pytest.mark.parametrize(
    "degrees",
    [pytest.param(n, marks=[] if n in SAMPLE else [pytest.mark.slow]) for n in range(1, 90)],
)
def test_a_rotation_by_a_whole_degree(degrees):
    c, d = cos(degrees * pi / 180), sin(degrees * pi / 180)
    R = sympy.Matrix([[c, -d], [d, c]])
    X = xr.pinv(R)
    assert agree(X.to_sympy(), R.T)
    if degrees % 3:  # SymPy writes the others in radicals.
        assert X.to_sympy() == R.T


def test_two_rotations_add_up():
    def rotation(degrees):
        c, d = cos(degrees * pi / 180), sin(degrees * pi / 180)
        return xr.Matrix([[c, -d], [d, c]])

    assert rotation(4) @ rotation(10) == rotation(14)
    assert rotation(4) @ rotation(10) != rotation(16)
    given = sympy.Matrix([[cos(pi / 180), sin(7 * pi / 180), cos(pi / 45)]])
    assert xr.Matrix(given).to_sympy() == given
    X = xr.pinv(rotation(4))
    X.certificate.verify()
    assert pickle.loads(pickle.dumps(X)) == rotation(-4)


def test_sines_and_cosines_share_the_determinant_as_their_denominator():
    X = xr.pinv("sin(t) 1-cos(t); 1 1", field="symbolic")
    assert list(map(str, X.conditions)) == ["sin(t) + cos(t) - 1"]
    assert str(X).splitlines()[:3] == [
        "1/(cos(t) + sin(t) - 1) *",
        "[ 1  cos(t) - 1]",
        "[-1      sin(t)]",
    ]
    # Neither of these is zero only where the other is.
    assert len(xr.pinv("1-sin(t) 0; 0 1-cos(t)", field="symbolic").conditions) == 2
