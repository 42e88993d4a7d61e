"""Claims that are true or nearly so, and the most convincing witnesses that each can have."""

import numpy as np

from tests.search.algebra import star
from tests.search.meaning import Fit


def some_solution(field, rng, M, Y):
    X, null = field.solve(M, Y)
    return X + field.times(null, field.random(rng, null.shape[1], Y.shape[1]))


def of_any_rank(field, rng, n, m):
    if rng.random() < 0.5:
        return field.random(rng, n, m)
    r = rng.choice([0, 1, 1, 1, 2, 2])
    return field.times(field.random(rng, n, r), field.random(rng, r, m))


def nudged(field, rng, given, name):
    """The same matrices, but with one entry changed."""
    M = given[name].copy()
    if M.size:
        M.flat[rng.randrange(M.size)] += rng.choice(list(filter(None, field.numbers)))
    return given | {name: M}


def some_inverse(field, rng, A):
    """A⁺ if there is one, or a matrix that is made to meet only some of the four equations."""
    n, m = A.shape
    times, adjoint = field.times, rng.choice([star, star, star, np.transpose])
    rows, columns = rng.choice(list(field.minors(A, field.rank(A))))
    left = adjoint(A[rows]) if rng.random() < 0.75 else field.random(rng, m, len(rows))
    right = adjoint(A[:, columns]) if rng.random() < 0.75 else field.random(rng, len(rows), n)
    X = times(left, field.solve(times(right, A, left), right)[0])
    if rng.random() < 0.2:  # This spoils equation 2 alone.
        extra = field.random(rng, m - len(rows), n - len(rows))
        X = X + times(field.null_space(A), extra, star(field.null_space(star(A))))
    return X


def some_problem(field, rng, kind, n, m, k):
    """A least-squares problem. At times it has weights or sums that no problem may have."""
    given = {"matrix": of_any_rank(field, rng, n, m), "rhs": field.random(rng, n, k)}
    if rng.random() < 0.5:
        w = field.random(rng, n, 1)
        given["weights"] = w if rng.random() < 0.5 else w * w.conj()
    if kind == "normal":
        fit = Fit(field, given)
        squares = field.times(star(fit.y), fit.weights * fit.y).diagonal()[None]
        given = {"matrix": fit.G, "rhs": fit.b, "squares": squares}
        if rng.random() < 0.3:
            given = nudged(field, rng, given, rng.choice(list(given)))
    if rng.random() < 0.5:
        given["prior"] = field.random(rng, m, k)
    if rng.random() < 0.5:
        E = given["constraints"] = of_any_rank(field, rng, rng.randint(1, 2), m)
        given["targets"] = field.times(E, field.random(rng, m, k))
    return given


def some_fit(field, rng, given):
    """A stationary point and its rss. At times an option is forgotten, or the least norm is."""
    forgotten = rng.choice([[]] * 6 + [["weights"], ["prior"], ["constraints", "targets"]])
    fit = Fit(field, {name: M for name, M in given.items() if name not in forgotten})
    m, c = fit.E.shape[1], len(fit.E)
    system = np.block([[fit.G, star(fit.E)], [fit.E, field.zeros(c, c)]])
    x = some_solution(field, rng, system, np.vstack([fit.b, fit.f]))[:m]
    if rng.random() < 0.8:
        ties = field.null_space(fit.S)
        overlap, excess = field.times(star(ties), ties), field.times(star(ties), x - fit.prior)
        x = x - field.times(ties, some_solution(field, rng, overlap, excess))
    if rng.random() < 0.1:
        x = nudged(field, rng, {"x": x}, "x")["x"]
    return {"x": x, "rss": sums_of_squares(field, given, x)}


def sums_of_squares(field, given, x):
    fit = Fit(field, given)
    return np.array([[fit.rss(x[:, [j]], j) for j in range(x.shape[1])]])


def some_claim(field, rng, kind):
    n, m, k = rng.choice([0, 1, 2, 2, 2, 3, 3, 3]), rng.choice([1, 2, 2, 3]), rng.choice([1, 1, 2])
    if kind in ("lstsq", "normal"):
        given = some_problem(field, rng, kind, n, m, k)
        given |= some_fit(field, rng, given)
    elif kind in ("pinv", "ginv"):
        A = of_any_rank(field, rng, n, m)
        given = {"matrix": A, kind: some_inverse(field, rng, A)}
    else:
        given = {"matrix": of_any_rank(field, rng, n, m), "rhs": field.random(rng, n, k)}
        if kind == "solve":
            given["x"] = some_solution(field, rng, given["matrix"], given["rhs"])
    return nudged(field, rng, given, rng.choice(list(given))) if rng.random() < 0.2 else given


def best_witnesses(field, rng, kind, given):
    """Witnesses that meet their equations if any do, chosen at random among those."""
    if kind == "inconsistent":
        null = field.null_space(given["matrix"].T)
        useful = [w for w in null.T if any(field.times(w[None], given["rhs"]).flat)]
        others = [*null.T, *null.T.conj(), field.random(rng, 1, len(null))[0]]
        return {"witness": rng.choice(useful or others)[:, None]}
    if kind not in ("lstsq", "normal"):
        return {}
    fit, x, witnesses = Fit(field, given), given["x"], {}
    if "constraints" in given:
        slope = fit.b - field.times(fit.G, x)
        witnesses["multipliers"] = some_solution(field, rng, star(fit.E), slope)
    if field.rank(fit.S) < len(x) or rng.random() < 0.5:
        witnesses["combination"] = some_solution(field, rng, star(fit.S), x - fit.prior)
    return witnesses


def rank_witnesses(field, rng, S, rank):
    """An invertible minor of this size if there is one, and the dependence that fits it best."""
    n, m = S.shape
    singular = rng.choices(range(max(n, 1)), k=rank), rng.sample(range(m), rank)
    rows, columns = rng.choice(list(field.minors(S, rank)) or [singular])
    dependence = field.solve(S[:, columns], np.delete(S, columns, axis=1))[0]
    return {"rank": rank, "pivot_rows": rows, "pivot_columns": columns, "dependence": dependence}


def document(field, kind, parts):
    """The certificate, as docs/formats.md lays it out."""
    n, m = parts["matrix"].shape
    k, c = parts["rhs"].shape[1] if "rhs" in parts else 0, len(parts.get("constraints", []))
    written = {"format": "exactrls-certificate", "version": 1, "kind": kind, "field": field.stored}
    written["sizes"] = {"n": n, "m": m, "k": k, "c": c}
    for name, part in parts.items():
        is_matrix = isinstance(part, np.ndarray)
        written[name] = [list(map(repr, row)) for row in part] if is_matrix else part
    return written
