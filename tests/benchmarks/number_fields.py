"""Pseudoinverses over ℚ(i) and number fields, against Sage. Our entries are SymPy's."""

import random

import sympy

import exactrls as xr
from tests.benchmarks import sage_peer
from tests.benchmarks.harness import race

ROOT_2, ROOT_3 = sympy.sqrt(2), sympy.sqrt(3)
ZETA = sympy.exp(2 * sympy.pi * sympy.I / 17)

# A name, a generator, its polynomial from the constant up, the shape and the target. In degree 16,
# the first shape is below both thresholds of kernels/planes.py and the second is above them.
ROWS = [
    ("ℚ(i)", sympy.I, [1, 0, 1], (40, 30), 1.5),
    ("ℚ(√2)", ROOT_2, [-2, 0, 1], (12, 8), 1.5),
    ("ℚ(√2)", ROOT_2, [-2, 0, 1], (40, 30), None),
    ("ℚ(∛2)", sympy.cbrt(2), [-2, 0, 0, 1], (12, 8), None),
    ("ℚ(√2, √3)", ROOT_2 + ROOT_3, [1, 0, -10, 0, 1], (12, 8), None),
    ("ℚ(ζ₁₇)", ZETA, [1] * 17, (4, 3), None),
    ("ℚ(ζ₁₇)", ZETA, [1] * 17, (12, 8), None),
]


def sage_field(sage, theta, polynomial):
    """Sage's own class where it has one, which is faster. An embedding lets it conjugate."""
    if len(polynomial) == 3:
        return sage.QuadraticField(-polynomial[0], "a")
    if theta == ZETA:
        return sage.CyclotomicField(17)
    return sage.NumberField(sage.QQ["x"](polynomial), "a", embedding=sage.RR(float(theta)))


def row(sage, name, theta, polynomial, shape, least):
    rng, (n, m), K = random.Random(0), shape, sage_field(sage, theta, polynomial)
    pairs = [[(rng.randint(-9, 9), rng.randint(-9, 9)) for _ in range(m)] for _ in range(n)]
    A = [[a + b * theta for a, b in line] for line in pairs]
    entries = [a + b * K.gen() for line in pairs for a, b in line]
    field = xr.Matrix(A).field
    powers = [field(theta**j) for j in range(len(polynomial) - 1)]

    def ours():
        return xr.pinv(A).tolist()

    def theirs():
        return sage.matrix(K, n, m, entries).pseudoinverse().list()

    def element(a):
        terms = zip(map(sage_peer.fraction, a.list()), powers, strict=True)
        return sum((field(c) * power for c, power in terms), field.zero)

    def agree(X, Y):
        return [field(a) for line in X for a in line] == list(map(element, Y))

    return race(f"`pinv`, {n}×{m} over {name}", "Sage", ours, theirs, agree, least)


def number_fields():
    if sage := sage_peer.load("the number fields"):
        for case in ROWS:
            yield row(sage, *case)


BENCHMARKS = [number_fields]
