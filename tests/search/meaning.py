"""Whether a claim is true, from what it means. No witness is looked at.

A claim is a dict of matrices under the names that a certificate gives them.
"""

from itertools import combinations

import numpy as np

from tests.search.algebra import same, star


class Fit:
    """A least-squares problem, with each option that is left out filled in."""

    def __init__(self, field, given):
        self.field, self.A, self.y = field, given["matrix"], given["rhs"]
        (n, m), k = self.A.shape, self.y.shape[1]
        self.E = given.get("constraints", field.zeros(0, m))
        self.f = given.get("targets", field.zeros(0, k))
        self.prior = given.get("prior", field.zeros(m, k))
        self.weights = given.get("weights", np.full((n, 1), field.one))
        self.WA, self.squares = self.weights * self.A, given.get("squares")
        self.S = np.vstack([self.WA, self.E])
        self.G, self.b = self.A, self.y
        if self.squares is None:
            self.G = field.times(star(self.A), self.WA)
            self.b = field.times(star(self.A), self.weights * self.y)

    def rss(self, x, j):
        """The sum of squares at the vector x, for column j of y."""
        times, y = self.field.times, self.y[:, [j]]
        if self.squares is None:
            residual = y - times(self.A, x)
            return times(star(residual), self.weights * residual)[0, 0]
        v = np.vstack([x, [[self.field.zero - self.field.one]]])
        return times(star(v), self.sums(j), v)[0, 0]

    def sums(self, j):
        """What should be [A y]*W[A y]."""
        b = self.b[:, [j]]
        return np.block([[self.G, b], [star(b), self.squares[:, [j]]]])

    def is_well_posed(self):
        """The weights are real and not negative, or the sums are ones that rows could have."""
        if self.squares is None:
            return all(w == w.conjugate() and w.a >= 0 for w in self.weights.flat)
        forms = [self.G, *map(self.sums, range(self.y.shape[1]))]
        return all(is_sum_of_squares(self.field, M) for M in forms)


def is_sum_of_squares(field, M):
    """Hermitian, and if the field is ordered, with no negative principal minor."""
    subsets = (s for size in range(len(M)) for s in combinations(range(len(M)), size + 1))
    return same(M, star(M)) and all(field.determinant(M, s, s).a >= 0 for s in subsets)


def is_lowest(field, cost, x, directions):
    """A convex quadratic is lowest where equal steps either way cost the same."""
    scales = [field.one, *[number for number in field.numbers if number.b][:1]]
    steps = [d[:, None] * scale for d in directions.T for scale in scales]
    return all(cost(x + step) == cost(x - step) for step in steps)


def is_best_fit(fit, x, j):
    """x meets the constraints, no other such point fits better, and no tie is nearer the prior."""
    field, prior = fit.field, fit.prior[:, [j]]

    def distance(z):
        return field.times(star(z - prior), z - prior)[0, 0]

    allowed, ties = field.null_space(fit.E), field.null_space(np.vstack([fit.G, fit.E]))
    return (
        same(field.times(fit.E, x), fit.f[:, [j]])
        and is_lowest(field, lambda z: fit.rss(z, j), x, allowed)
        and is_lowest(field, distance, x, ties)
    )


def is_only_stationary_fit(fit, x, j):
    """A finite field has no "best", so try every vector for the same two orthogonalities.

    All the stationary points must have the same fitted values, and x must be the only one whose
    step from the prior is orthogonal to the differences between them.
    """
    field, times = fit.field, fit.field.times
    points = np.hstack(list(field.every(len(x), 1)))
    allowed = points[:, ~times(fit.E, points).astype(bool).any(axis=0)]
    points = points[:, (times(fit.E, points) == fit.f[:, [j]]).all(axis=0)]
    slopes = times(star(allowed), fit.b[:, [j]] - times(fit.G, points))
    points = points[:, ~slopes.astype(bool).any(axis=0)]
    ties = points - points[:, :1]
    slopes = times(star(ties), points - fit.prior[:, [j]])
    nearest = points[:, ~slopes.astype(bool).any(axis=0)]
    return not any(times(fit.WA, ties).flat) and nearest.shape[1] == 1 and same(nearest, x)


def is_inverse(field, A, X, *, all_four):
    AX, XA = field.times(A, X), field.times(X, A)
    reflexive = same(field.times(AX, A), A) and same(field.times(XA, X), X)
    return reflexive and (not all_four or (same(AX, star(AX)) and same(XA, star(XA))))


def ranked(field, kind, given):
    """The matrix whose rank a certificate states."""
    return Fit(field, given).S if kind in ("lstsq", "normal") else given["matrix"]


def is_true(field, kind, given):
    """Whether all is true, leaving the rank aside."""
    A = given["matrix"]
    if kind in ("pinv", "ginv"):
        return is_inverse(field, A, given[kind], all_four=kind == "pinv")
    if kind == "solve":
        return same(field.times(A, given["x"]), given["rhs"])
    if kind == "inconsistent":
        return field.rank(np.hstack([A, given["rhs"]])) > field.rank(A)
    fit, is_answer = Fit(field, given), is_only_stationary_fit if field.p else is_best_fit
    columns = [(x[:, None], j) for j, x in enumerate(given["x"].T)]
    return fit.is_well_posed() and all(
        fit.rss(x, j) == given["rss"][0, j] and is_answer(fit, x, j) for x, j in columns
    )
