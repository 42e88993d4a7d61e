"""Among tiny certificates, the checker accepts exactly the true ones, as judged by brute force."""

import random
from collections import Counter
from itertools import product

import pytest

from exactrls import checker
from tests.search import forger
from tests.search.algebra import FIELDS, same
from tests.search.meaning import is_inverse, is_true, ranked

KINDS = ["pinv", "ginv", "solve", "inconsistent", "lstsq", "normal"]
WITNESSES = {"witness", "multipliers", "combination"}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def accepts(field, kind, parts):
    try:
        checker.check(forger.document(field, kind, parts))
    except checker.FalseClaim:
        return False
    return True


def every_choice(field, shapes):
    for matrices in product(*(field.every(*shape) for shape in shapes.values())):
        yield dict(zip(shapes, matrices, strict=True))


def seeded_search(field, kind, claims, rng):
    """Count the true and the false claims, which all come with their best witnesses."""
    met = Counter()
    for _ in range(claims):
        given = forger.some_claim(field, rng, kind)
        S, true = ranked(field, kind, given), is_true(field, kind, given)
        rank, witnesses = field.rank(S), forger.best_witnesses(field, rng, kind, given)
        parts = given | witnesses | forger.rank_witnesses(field, rng, S, rank)
        assert accepts(field, kind, parts) == true, forger.document(field, kind, parts)
        met[true] += 1
        if true:
            wrong = rng.choice([r for r in (rank - 1, rank + 1) if 0 <= r <= S.shape[1]])
            parts |= forger.rank_witnesses(field, rng, S, wrong)
        else:
            parts |= {name: field.random(rng, *M.shape) for name, M in witnesses.items()}
            if rng.random() < 0.5:
                parts.pop("combination", None)
        assert not accepts(field, kind, parts), forger.document(field, kind, parts)
    return met


def exhaustive_search(field, kind, shapes):
    """Count the true and the false claims of these shapes, trying each with every witness."""
    met, rng = Counter(), random.Random(0)
    proofs = {name: shape for name, shape in shapes.items() if name in WITNESSES}
    attempts = list(every_choice(field, proofs))
    if "combination" in proofs:
        del proofs["combination"]
        attempts += every_choice(field, proofs)
    for given in every_choice(field, {k: v for k, v in shapes.items() if k not in WITNESSES}):
        S, true = ranked(field, kind, given), is_true(field, kind, given)
        parts = given | forger.rank_witnesses(field, rng, S, field.rank(S))
        provable = any(accepts(field, kind, parts | attempt) for attempt in attempts)
        assert provable == true, forger.document(field, kind, parts)
        met[true] += 1
    return met


def shapes_of(kind, n, m, options):
    if kind in ("pinv", "ginv"):
        return {"matrix": (n, m), kind: (m, n)}
    shapes = {"matrix": (n, m), "rhs": (n, 1)}
    shapes |= {"witness": (n, 1)} if kind == "inconsistent" else {"x": (m, 1)}
    if kind in ("lstsq", "normal"):
        shapes |= {"rss": (1, 1), "combination": (n + ("constraints" in options), 1)}
    if kind == "normal":
        shapes["squares"] = (1, 1)
    if "weights" in options:
        shapes["weights"] = (n, 1)
    if "prior" in options:
        shapes["prior"] = (m, 1)
    if "constraints" in options:
        shapes |= {"constraints": (1, m), "targets": (1, 1), "multipliers": (1, 1)}
    return shapes


@pytest.mark.parametrize("claims", [20, slow(120)])
@pytest.mark.parametrize("kind", KINDS)
def test_seeded_claims_pass_just_when_true(kind, claims):
    rng, met = random.Random(f"{kind} {claims}"), Counter()
    for field in FIELDS.values():
        met += seeded_search(field, kind, claims, rng)
    assert min(met[True], met[False]) >= claims // 2


@pytest.mark.parametrize(
    ("name", "kind", "n", "m", "options"),
    [
        *[("GF(2)", kind, 2, 2, "") for kind in KINDS[:5]],
        *[("GF(3)", kind, 2, 1, "") for kind in KINDS[:4]],
        ("GF(3)", "normal", 1, 1, ""),
        ("GF(2)", "lstsq", 1, 1, "weights prior"),
        *[slow("GF(2)", kind, 3, 2, "") for kind in ("pinv", "inconsistent")],
        *[slow("GF(3)", kind, 2, 2, "") for kind in ("pinv", "inconsistent")],
        *[slow(name, "pinv", 1, 2, "") for name in ("GF(4)", "Hermitian GF(4)")],
        slow("GF(2)", "lstsq", 2, 1, "weights prior"),
        slow("GF(2)", "lstsq", 1, 2, "constraints"),
        slow("GF(2)", "lstsq", 1, 1, "weights prior constraints"),
        slow("GF(2)", "normal", 2, 2, ""),
        slow("GF(2)", "normal", 1, 1, "prior constraints"),
        slow("GF(3)", "lstsq", 2, 1, ""),
        slow("GF(3)", "lstsq", 1, 2, ""),
        slow("Hermitian GF(4)", "lstsq", 1, 1, "weights"),
        slow("Hermitian GF(4)", "normal", 1, 1, ""),
    ],
)
def test_every_claim_has_a_witness_just_when_true(name, kind, n, m, options):
    met = exhaustive_search(FIELDS[name], kind, shapes_of(kind, n, m, options))
    assert min(met[True], met[False]) >= 7


@pytest.mark.parametrize(
    ("name", "n", "m"), [("GF(2)", 2, 2), slow("GF(3)", 2, 2), slow("GF(2)", 1, 3)]
)
def test_only_the_true_rank_has_witnesses(name, n, m):
    """The pivots may repeat, or lie outside the matrix."""
    field = FIELDS[name]

    def attempts(r):
        choices = product(range(n + 1), repeat=r), product(range(m + 1), repeat=r)
        for rows, columns, dependence in product(*choices, field.every(r, m - r)):
            pivots = {"pivot_rows": list(rows), "pivot_columns": list(columns)}
            yield {"rank": r, "dependence": dependence, **pivots}

    for A in field.every(n, m):
        given = {"matrix": A, "rhs": field.zeros(n, 1), "x": field.zeros(m, 1)}
        proved = {r for r in range(3) for a in attempts(r) if accepts(field, "solve", given | a)}
        assert proved == {field.rank(A)}, A


@pytest.mark.parametrize(("name", "n", "m"), [("GF(2)", 2, 2), slow("GF(3)", 3, 1)])
def test_a_true_fit_over_a_finite_field_is_the_pseudoinverse_times_y(name, n, m):
    """This ties the meaning that the searches use to the Penrose equations."""
    field, met = FIELDS[name], Counter()
    for A in field.every(n, m):
        inverses = [X for X in field.every(m, n) if is_inverse(field, A, X, all_four=True)]
        for y, x in product(field.every(n, 1), field.every(m, 1)):
            given = {"matrix": A, "rhs": y, "x": x}
            given["rss"] = forger.sums_of_squares(field, given, x)
            assert is_true(field, "lstsq", given) == any(same(X @ y, x) for X in inverses)
        met[len(inverses)] += 1
    assert set(met) == {0, 1}
