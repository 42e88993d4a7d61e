"""Row reduction, inverses, determinants, subspaces, projections and QR."""

import copy
import json
import math
import pickle
import random
from decimal import Context
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np
import pytest
import sympy
from sympy.polys.matrices import DomainMatrix

import exactrls as xr
from exactrls import checker
from exactrls.certificates import echelon, orthogonality
from exactrls.kernels import Block, Pivots, determinants, rational
from exactrls.kernels.dense import DenseBlock
from exactrls.kernels.modular import ModularBlock
from exactrls.kernels.planes import PlanesBlock
from exactrls.kernels.polynomial import PolynomialBlock
from exactrls.kernels.rank import primes
from exactrls.kernels.rational import RationalBlock
from exactrls.matrix import unwrap
from exactrls.solvers import orthogonal
from tests.helpers import DATA, low_rank, run
from tests.test_planted_faults import assert_caught, off

SPACES = xr.nullspace, xr.left_nullspace, xr.column_space, xr.row_space
WIDE, SQUARE = "1 2 1 3; 2 4 3 1; 3 6 4 4", "0 1 2; 1 0 3; 4 1 1"


def seeded(seed, gaussian=False):
    """A matrix of any rank, often square, and often with a zero column or a swap to make."""
    rng = random.Random(seed)
    n = rng.randint(1, 4)
    m = rng.choice([n, rng.randint(1, 5)])
    r = rng.choice([min(n, m), rng.randint(0, min(n, m))])

    def entry(*_):
        imaginary = sympy.I * rng.randint(-1, 1) if gaussian else 0
        return sympy.Rational(rng.randint(-3, 3), rng.randint(1, 2)) + imaginary

    return (sympy.Matrix(n, r, entry) * sympy.Matrix(r, m, entry)).expand()


def beside(vectors, height):
    return sympy.Matrix.hstack(sympy.zeros(height, 0), *vectors)


def assert_as_sympy(A):
    (n, m), exact = A.shape, DomainMatrix.from_Matrix(A).to_field()
    R, pivots = exact.rref()
    R, ours = R.to_Matrix(), xr.rref(A)
    assert (ours.to_sympy(), ours.pivots, ours.rank) == (R, pivots, len(pivots))
    ours.certificate.verify()
    assert xr.nullspace(A).to_sympy() == beside(R.nullspace(), m)
    left = exact.transpose().rref()[0].to_Matrix().nullspace()
    assert xr.left_nullspace(A).to_sympy() == beside(left, n)
    B = A[:, list(pivots)]
    assert xr.column_space(A).to_sympy() == B
    assert xr.row_space(A).to_sympy() == R[: len(pivots), :].T
    gram = DomainMatrix.from_Matrix((B.H * B).expand()).to_field()
    P = (B * gram.inv().to_Matrix() * B.H).expand() if pivots else sympy.zeros(n)
    y = sympy.Matrix(range(1, n + 1))
    assert xr.projector(A).to_sympy() == P
    assert xr.project(A, list(y)).to_sympy() == (P * y).expand()
    basis = []
    for a in map(B.col, range(B.cols)):
        basis.append(sum((-q * (q.H * a)[0] / (q.H * q)[0].expand() for q in basis), a).expand())
    assert xr.gram_schmidt(A).to_sympy() == beside(basis, n)
    Q, U = xr.qr(A)
    units = [q / sympy.sqrt((q.H * q)[0].expand()) for q in basis]
    assert Q.to_sympy().expand() == beside(units, n).expand()
    assert (Q.to_sympy() * U.to_sympy()).expand() == A
    assert np.allclose(Q.to_numpy() @ U.to_numpy(), np.array(A, complex))
    if n == m:
        assert xr.Matrix([[xr.det(A)]]).to_sympy()[0] == A.det(method="berkowitz").expand()
    if n == m == len(pivots):
        assert xr.inv(A).to_sympy() == exact.inv().to_Matrix()
        xr.inv(A).certificate.verify()
    elif n == m:
        with pytest.raises(xr.SingularMatrixError) as caught:
            xr.inv(A)
        v = caught.value.witness.to_sympy()
        assert any(v)
        assert not any((A * v).expand())
        assert caught.value.rank == len(pivots)


@pytest.mark.parametrize(("gaussian", "count"), [(False, 16), (True, 3)])
def test_as_sympy(gaussian, count):
    for seed in range(count):
        assert_as_sympy(seeded(seed, gaussian))


@pytest.mark.slow
@pytest.mark.parametrize("gaussian", [False, True])
def test_as_sympy_on_the_paths_for_large_matrices(gaussian, monkeypatch):
    for name in "LARGE", "LARGE_PRODUCT", "LARGE_SOLVE":
        monkeypatch.setattr(rational, name, 0)
    for seed in range(100, 120):
        assert_as_sympy(seeded(seed, gaussian))


def test_sympys_own_gram_schmidt_and_qr():
    A = sympy.Matrix(low_rank(4, 3, 3, seed=2))
    assert xr.gram_schmidt(A).to_sympy() == beside(sympy.GramSchmidt([*map(A.col, range(3))]), 4)
    assert tuple(factor.to_sympy() for factor in xr.qr(A)) == A.QRdecomposition()


def test_a_prime_that_hides_the_first_pivot():
    A = np.zeros((180, 180), int)
    A[0, :2] = next(primes()), 1
    assert xr.rref(A).pivots == (0,)
    assert xr.column_space(A) == A[:, :1].tolist()
    assert unwrap(xr.Matrix(A)).pivots.columns == [1]


def span(columns):
    return {tuple(columns @ np.array(x, int) % 2) for x in product([0, 1], repeat=columns.shape[1])}


def assert_as_brute_force(A):
    (n, m), options = A.shape, {"field": "GF(2)"}
    spaces = [
        {x for x in product([0, 1], repeat=m) if not (A @ x % 2).any()},
        {w for w in product([0, 1], repeat=n) if not (w @ A % 2).any()},
        span(A),
        span(A.T),
    ]
    for function, space in zip(SPACES, spaces, strict=True):
        basis = function(A, **options).to_numpy()
        assert (span(basis), 2 ** basis.shape[1]) == (space, len(space))
    pivots = [j for j in range(m) if tuple(A[:, j]) not in span(A[:, :j])]
    units = np.eye(len(pivots), dtype=int).tolist()
    rows = [next(list(v) for v in spaces[3] if [v[j] for j in pivots] == unit) for unit in units]
    assert xr.rref(A, **options) == rows + [[0] * m] * (n - len(rows))

    if sum(not (v @ A % 2).any() for v in spaces[2]) == 1:
        nearest = [next(p for p in spaces[2] if not ((y - p) @ A % 2).any()) for y in np.eye(n)]
        assert nearest == xr.projector(A, **options).T
        assert xr.project(A, [1] * n, **options) == (np.sum(nearest, 0) % 2).tolist()
    else:
        with pytest.raises(xr.NoPseudoinverseError, match="orthogonal to every column") as caught:
            xr.projector(A, **options)
        v = caught.value.witness.to_numpy()
        assert (v.any(), tuple(v) in spaces[2], (v @ A % 2).any()) == (True, True, False)

    basis = []
    for j in pivots:
        left = ((A[:, j] - p) % 2 for p in span(A[:, :j]))
        basis.append(next(q for q in left if not (q @ A[:, :j] % 2).any()).tolist())
        if sum(basis[-1]) % 2 == 0:
            with pytest.raises(xr.NoPseudoinverseError, match=f"column {j + 1} is") as caught:
                xr.gram_schmidt(A, **options)
            assert caught.value.witness == basis[-1]
            break
    else:
        assert xr.gram_schmidt(A, **options).to_numpy().T.tolist() == basis

    if n == m:
        d = sum(A[range(n), order].prod() for order in permutations(range(n))) % 2
        assert int(xr.det(A, **options)) == d
        if d:
            assert (xr.inv(A, **options).to_numpy() @ A % 2 == np.eye(n)).all()
        else:
            with pytest.raises(xr.SingularMatrixError) as caught:
                xr.inv(A, **options)
            assert tuple(caught.value.witness.to_numpy()) in spaces[0] - {(0,) * n}


def test_as_brute_force_over_gf2():
    generator = np.random.default_rng(0)
    for shape in [(2, 2), (3, 3), (4, 4), (2, 4), (4, 2), (5, 3)] * 8:
        assert_as_brute_force(generator.integers(0, 2, shape))


@pytest.mark.slow
def test_every_3x3_over_gf2():
    for bits in product([0, 1], repeat=9):
        assert_as_brute_force(np.reshape(bits, (3, 3)))


@pytest.mark.parametrize(
    ("field", "entries"),
    [
        ("GF(3)", "0 1 2"),
        (f"GF({2**127 - 1})", "0 1 -5"),
        ("GF(9)", "0 1 a a+2"),
        (None, "0 1 sqrt(2) 1/3"),
        ("symbolic", "0 1 t 1/u"),
        ("symbolic", "0 1 sin(t) cos(t)"),
    ],
)
def test_determinants_by_leibniz(field, entries):
    rng = random.Random(1)
    for n in 1, 2, 3, 4, 4:
        A = xr.Matrix([rng.choices(entries.split(), k=n) for _ in range(n)], field=field)
        F, rows = A.field, unwrap(A).rows()
        total = F.zero
        for order in permutations(range(n)):
            sign = F((-1) ** sum(a > b for a, b in combinations(order, 2)))
            total += math.prod((rows[i][j] for i, j in enumerate(order)), start=sign)
        assert xr.det(A) == F.export(total)


def test_larger_determinants():
    A = sympy.Matrix(low_rank(12, 12, 12))
    for p in 2, 3, 101:
        assert int(xr.det(A, field=xr.GF(p))) == A.det() % p
    t = sympy.Symbol("t")
    assert xr.det(t * sympy.eye(9) - A[:9, :9]).expand() == A[:9, :9].charpoly(t).as_expr()


@pytest.mark.parametrize("field", [None, "GF(5)", "GF(4)", "symbolic"])
@pytest.mark.parametrize(("n", "m"), [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_empty_and_zero_matrices(n, m, field):
    A = xr.Matrix(np.zeros((n, m), int), field=field)
    assert [f(A, integers=True).shape for f in SPACES] == [(m, m), (n, n), (n, 0), (m, 0)]
    assert (xr.rref(A), xr.rref(A).pivots) == (A, ())
    xr.rref(A).certificate.verify()
    assert xr.project(A, [1] * n).tolist() == [0] * n
    assert (xr.projector(A).shape, xr.gram_schmidt(A).shape) == ((n, n), (n, 0))
    if A.field.definite:
        assert [(F.to_sympy().shape, repr(F)[:2]) for F in xr.qr(A)] == [
            ((n, 0), "[]"),
            ((0, m), "[]"),
        ]
    if n == m == 0:
        assert (xr.det(A), xr.inv(A).shape) == (1, (0, 0))
        xr.inv(A).certificate.verify()


@pytest.mark.parametrize(
    ("A", "expected"),
    [
        ("6 4 9", "-2 -3; 3 0; 0 2"),
        ("2 1+I", "-1-I; 2"),
        ("3 sqrt(2)/2", "-sqrt(2); 6"),
        ("2*t 1/u", "-1; 2*t*u"),
    ],
)
def test_bases_without_fractions(A, expected):
    assert xr.nullspace(A, integers=True, field="symbolic") == xr.Matrix(expected, field="symbolic")


def test_column_and_row_spaces_without_fractions():
    assert xr.column_space("-4 1/2; 6 1/3", integers=True) == [[-2, 3], [3, 2]]
    assert xr.row_space("4 6", integers=True) == [[2], [3]]


def on_ones(A):
    return xr.project(A, [1] * A.shape[0])


def orthonormal(A):
    return xr.qr(A)[0]


def triangular(A):
    return xr.qr(A)[1]


@pytest.mark.parametrize(
    "text", ["t 1; 1 t", "t 1 0; t^2 t 0", "t u; 0 t-1; u 0", "t t*u 1/t", "1/t 0; 0 t"]
)
def test_an_answer_in_symbols_is_the_answer_wherever_its_conditions_hold(text):
    A = xr.Matrix(text, field="symbolic")
    functions = [xr.rref, *SPACES, xr.projector, on_ones, xr.gram_schmidt, orthonormal, triangular]
    for function in functions + [xr.inv] * (A.shape == (2, 2)):
        answer = function(A)
        for t, u in (0, 0), (0, 1), (1, 0), (2, 3):
            if all(c.subs({"t": t, "u": u}) != 0 for c in map(plain, answer.conditions)):
                there = answer.subs({"t": t, "u": u})
                assert there.to_sympy() == function(A.subs({"t": t, "u": u})).to_sympy()
            else:
                assert t != 2
                with pytest.raises(xr.InputError):
                    answer.subs({"t": t, "u": u})


def plain(expression):
    return expression.xreplace({s: sympy.Symbol(s.name) for s in expression.free_symbols})


def test_conditions_that_no_entry_shows(tmp_path):
    R = xr.rref("t 0; 0 1", field="symbolic")
    R.certificate.save(tmp_path / "c.json")
    assert list(map(str, R.conditions)) == ["t"]
    assert xr.load_certificate(tmp_path / "c.json").conditions == R.conditions
    assert repr(xr.nullspace("t 0; 0 1", field="symbolic")) == "[] (2×0)\nValid where t ≠ 0."
    with pytest.raises(xr.SingularMatrixError) as caught:
        xr.inv("t u; t u", field="symbolic")
    with pytest.raises(xr.InputError):  # The witness is zero there.
        caught.value.witness.subs({"t": 0, "u": 0})


def test_qr_is_rounded_correctly_and_printed():
    context = Context(60)
    for factor in xr.qr(low_rank(7, 5, 5, size=10**6)):
        by_columns = factor.shape == (7, 5)
        for (i, j), value in np.ndenumerate(factor.to_numpy()):
            a, d = factor.unscaled[i, j], factor.squares[j if by_columns else i]
            root = context.sqrt(context.divide(d.numerator, d.denominator))
            assert value == float(a / Fraction(root))
        assert np.allclose(np.array(factor.to_sympy(), float), factor.to_numpy())
        assert "≈" in repr(factor)
        assert r"\approx" in factor._repr_latex_()
    Q, R = xr.qr("1 3; -2 4")
    assert Q.texts() == [["sqrt(5)/5", "2*sqrt(5)/5"], ["-2*sqrt(5)/5", "sqrt(5)/5"]]
    assert r"{rr}\sqrt{5} & -\sqrt{5} \\ 0 & 2 \sqrt{5}\end" in R.to_latex()
    assert xr.qr("t; 1", field="symbolic")[1].texts() == [["sqrt(t**2 + 1)"]]
    Q, R = xr.qr("sqrt(2) 1; 1 3; 0 sqrt(3)")
    assert np.allclose(Q.to_numpy() @ R.to_numpy(), [[2**0.5, 1], [1, 3], [0, 3**0.5]])


def test_bad_input():
    for function in xr.inv, xr.det:
        with pytest.raises(xr.InputError, match="3×4, and only a square"):
            function(WIDE)
    with pytest.raises(xr.InputError, match="A has 3 rows"):
        xr.project(WIDE, [1, 2])
    with pytest.raises(xr.InputError, match="no lengths"):
        xr.qr(WIDE, field="GF(5)")
    with pytest.raises(xr.InputError, match="True or False"):
        xr.nullspace(WIDE, integers="yes")
    with pytest.raises(xr.InputError, match=r"no floating-point value|symbol"):
        xr.qr("t; 1", field="symbolic")[0].to_numpy()


@pytest.mark.parametrize("A", [SQUARE, "t 1; 1 t"])
def test_results_pickle(A):
    A = xr.Matrix(A, field="symbolic")
    for result in xr.rref(A), xr.inv(A), xr.row_space(A), xr.projector(A), *xr.qr(A):
        clone = pickle.loads(pickle.dumps(result))
        assert (type(clone), clone, repr(clone)) == (type(result), result, repr(result))
    clone = pickle.loads(pickle.dumps(xr.rref(WIDE)))
    clone.certificate.verify()
    assert clone.pivots == (0, 2)
    with pytest.raises(xr.SingularMatrixError) as caught:
        xr.inv("1 2; 2 4")
    assert pickle.loads(pickle.dumps(caught.value)).witness == [-2, 1]


def sample(kind):
    return json.loads((DATA / "certificates-v1" / f"{kind}.json").read_text())


@pytest.mark.parametrize(("kind", "A"), [("rref", WIDE), ("inv", SQUARE)])
def test_the_stored_certificates_and_their_forgeries(kind, A, tmp_path):
    path, document = tmp_path / "c.json", sample(kind)
    getattr(xr, kind)(A).certificate.save(path)
    assert json.loads(path.read_text()) == document
    assert (checker.main([str(path)]), run("verify", path).exit_code) == (0, 0)
    for key in "matrix", kind, "dependence":
        for i, row in enumerate(document[key]):
            for j, text in enumerate(row):
                forged = copy.deepcopy(document)
                forged[key][i][j] = str(Fraction(text) + 1)
                with pytest.raises(checker.FalseClaim):
                    checker.check(forged)


@pytest.mark.parametrize(
    ("A", "R", "columns", "dependence", "fault"),
    [
        ("2 1", "2 1", [1], "2", "zeros before"),
        ("1 0 0; 0 1 0", "0 1 0; 1 0 0", [1, 0], "0; 0", "left to right"),
        ("1 1 0; 0 1 0", "1 1 0; 0 1 0", [0, 1], "0; 0", "alone in its column"),
        ("1 2; 1 2", "1 2; 1 2", [0], "2", "zero rows"),
        ("1 1 0; 1 1 0", "1 0 0; 0 1 0", [0, 1], "0; 0", "rank >= 2"),
        ("1 2; 1 3", "1 2; 0 0", [0], "2", "rank <= 1"),
    ],
)
def test_false_echelon_forms_are_refused_by_both_checks(A, R, columns, dependence, fault):
    A, R, r = unwrap(xr.Matrix(A)), unwrap(xr.Matrix(R)), len(columns)
    document = sample("rref") | {
        "sizes": {"n": A.shape[0], "m": A.shape[1], "k": 0, "c": 0},
        "rank": r,
        "matrix": A.texts(),
        "rref": R.texts(),
        "pivot_rows": list(range(r)),
        "pivot_columns": columns,
        "dependence": unwrap(xr.Matrix(dependence)).texts(),
    }
    with pytest.raises(checker.FalseClaim, match=fault):
        checker.check(document)
    top = R if fault == "zero rows" else R.take(range(r))
    with pytest.raises(xr.CertificateError):
        echelon.prove_echelon(A, echelon.Echelon(Pivots(list(range(r)), columns), top))


def test_a_right_inverse_is_no_inverse(tmp_path):
    xr.pinv("1 0").certificate.save(tmp_path / "c.json")
    document = json.loads((tmp_path / "c.json").read_text().replace('"pinv"', '"inv"'))
    with pytest.raises(checker.Malformed, match="n = m"):
        checker.check(document)


BLOCKS = [
    (RationalBlock, "3", None),
    (PlanesBlock, "I", None),
    (PlanesBlock, "sqrt(2)", None),
    (ModularBlock, "3", "GF(101)"),
    (DenseBlock, "a", "GF(121)"),
    (PolynomialBlock, "t", "symbolic"),
]


@pytest.mark.parametrize(("kind", "entry", "field"), BLOCKS)
def test_planted_faults_in_the_kernels(kind, entry, field):
    wide = xr.Matrix(f"1 2 1 {entry}; 0 1 1 1; 1 3 2 {entry}+1", field=field)
    square = xr.Matrix(f"1 2; {entry} 1", field=field)

    def on(A, *functions):  # A fresh block each time, which has nothing cached.
        return [lambda f=f: f(A.T.T) for f in functions]

    spoiled = on(wide, xr.rref, xr.nullspace, xr.row_space, xr.column_space)
    assert_caught(kind, "echelon", lambda found: (found[0], off(found[1])), *spoiled)
    assert_caught(kind, "solve", off, *on(square, xr.inv), *on(wide, xr.projector, on_ones))
    assert_caught(kind, "__matmul__", off, *on(square, xr.inv), *on(wide, xr.gram_schmidt))
    lost = on(square, xr.projector)
    if square.field.definite:  # A finite field's inverse does not ask for the pivots.
        lost += on(square, xr.inv)
    assert_caught(kind, "find_pivots", lambda p: Pivots(p.rows[:1], p.columns[:1]), *lost)

    def short(found):
        (rows, columns), reduced = found
        return Pivots(rows[:1], columns[:1]), reduced.take([0])

    assert_caught(
        kind, "pivoted_echelon", short, *on(square, xr.rref, xr.nullspace, xr.gram_schmidt)
    )
    assert_caught(Block, "spread", off, *on(wide, xr.nullspace))


@pytest.mark.parametrize(
    ("kernel", "A", "field"),
    [
        ("rational", SQUARE, None),
        ("gaussian", "1 I; 2 3", None),
        ("modular", SQUARE, "GF(7)"),
        ("polynomial", "t 1; 2 t", "symbolic"),
    ],
)
def test_a_planted_sign_in_a_determinant(kernel, A, field):
    assert_caught(determinants, kernel, lambda d: -d, lambda: xr.det(A, field=field))


def test_planted_faults_in_triangular_factors():
    for spoil in (
        lambda f: f._replace(upper=off(f.upper)),
        lambda f: f._replace(order=f.order[::-1]),
        lambda f: f._replace(lower=f.lower.identity(2), upper=f.lower @ f.upper),
    ):
        assert_caught(determinants, "triangular", spoil, lambda: xr.det("1 sqrt(2); 3 4"))


@pytest.mark.parametrize("field", [None, "GF(7)"])
@pytest.mark.parametrize(
    ("columns", "V"),
    [
        ([0, 1], "1 1; 0 1; 0 0"),  # Not orthogonal.
        ([0, 1], "1 0; 0 2; 0 0"),  # Scaled.
        ([0, 1], "0 1; 1 0; 0 0"),  # Out of order.
        ([0], "1; 0; 0"),  # One is missing.
        ([0, 1], "1 0; 0 1/2; 0 1/2"),  # Outside the column space.
    ],
)
def test_false_orthogonal_bases_are_refused(columns, V, field):
    A, V = (unwrap(xr.Matrix(text, field=field)) for text in ("1 1; 0 1; 0 0", V))
    assert orthogonal.orthogonalized(A).vectors == A.identity(3).take(None, [0, 1])
    with pytest.raises(xr.CertificateError):
        orthogonality.proved_orthogonal(A, columns, V, [A.field.one] * len(columns))


def test_the_factors_of_qr_are_read_as_matrices():
    Q, U = xr.qr("1 2; 1 0")
    assert xr.Matrix(Q).to_sympy() == sympy.Matrix([[1, 1], [1, -1]]) / sympy.sqrt(2)
    assert xr.rank(U) == 2
