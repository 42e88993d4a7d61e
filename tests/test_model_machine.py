"""A model under any mix of operations, against a solve from scratch by SymPy."""

import tempfile
from pathlib import Path

import pytest
import sympy
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from sympy.polys.matrices import DomainMatrix

import exactrls as xr
from tests.helpers import METHODS

SMALL = st.integers(-1, 2)


def from_scratch(rows, m, domain):
    """The rank, x and rss by the full-rank factorization. The last two are None if they fail."""
    n = len(rows)
    A = DomainMatrix([[domain(a) for a in row] for row, _, _ in rows], (n, m), domain)
    y = DomainMatrix([[domain(y)] for _, y, _ in rows], (n, 1), domain)
    W = DomainMatrix.diag([domain(w) for _, _, w in rows], domain).to_dense()
    reduced, pivots = A.rref()
    x = DomainMatrix.zeros((m, 1), domain).to_dense()
    if pivots:
        B, C = A.extract(range(n), list(pivots)), reduced[: len(pivots), :]
        left, right = B.transpose() * W * B, C * C.transpose()
        if min(left.rank(), right.rank()) < len(pivots):
            return len(pivots), None, None
        x = C.transpose() * right.inv() * left.inv() * B.transpose() * W * y
    residual = y - A * x
    return len(pivots), x.to_list_flat(), (residual.transpose() * W * residual).to_list_flat()


class Machine(RuleBasedStateMachine):
    domain = sympy.QQ

    @initialize(method=st.sampled_from(METHODS), keep=st.booleans(), track=st.booleans())
    def start(self, method, keep, track):
        keep |= method == "greville"
        self.options = {"field": self.domain, "method": method, "keep_rows": keep}
        self.model = xr.RecursiveLeastSquares(
            2, track_pinv=track and keep, track_covariance=track, **self.options
        )
        self.rows, self.m = [], 2

    def observation(self):
        weights = st.just(1) if self.domain == sympy.GF(2) else st.integers(1, 2)
        return st.tuples(st.lists(SMALL, min_size=self.m, max_size=self.m), SMALL, weights)

    @rule(data=st.data())
    def add(self, data):
        self.rows.append(data.draw(self.observation()))
        rank = self.model.rank
        assert self.model.add(*self.rows[-1]).independent == (self.model.rank > rank)

    @precondition(lambda self: self.rows)
    @rule(data=st.data())
    def remove(self, data):
        old, refusal = data.draw(st.sampled_from(self.rows)), None
        try:
            self.model.remove(*old)
        except xr.InputError as error:
            refusal = str(error)
        if refusal is None:
            self.rows.remove(old)
        else:
            assert self.domain != sympy.QQ
            assert "cannot be told without the rows" in refusal

    @rule(data=st.data(), reverse=st.booleans())
    def merge(self, data, reverse):
        rows = data.draw(st.lists(self.observation(), max_size=3))
        other = xr.RecursiveLeastSquares(self.m, **self.options)
        other.extend(*([row[k] for row in rows] for k in range(3)))
        self.model = other.merge(self.model) if reverse else self.model.merge(other)
        self.rows += rows

    @precondition(lambda self: self.m < 4)
    @rule()
    def add_columns(self):
        self.model.add_columns(1)
        self.rows, self.m = [([*row, 0], y, w) for row, y, w in self.rows], self.m + 1

    @rule()
    def save_and_load(self):
        with tempfile.TemporaryDirectory() as folder:
            self.model.save(Path(folder, "state.json"))
            self.model = xr.RecursiveLeastSquares.load(Path(folder, "state.json"))

    @invariant()
    def matches(self):
        model, (rank, x, rss) = self.model, from_scratch(self.rows, self.m, self.domain)
        assert (model.rank, model.n_rows) == (rank, len(self.rows))
        if x is None:
            with pytest.raises(xr.NoPseudoinverseError):
                _ = model.x
            return
        assert (model.x.tolist(), [model.rss]) == (x, rss)
        solution = model.solution()
        solution.certificate.verify()
        if model.field(len(self.rows) - rank) != model.field.zero:
            assert model.covariance == solution.covariance
        if model.keep_rows and all(w == 1 for _, _, w in self.rows):
            assert model.pinv == solution.pinv


@pytest.mark.parametrize(
    "domain", [sympy.QQ, sympy.GF(2), pytest.param(sympy.GF(3), marks=pytest.mark.slow)], ids=str
)
def test_any_mix_of_operations(domain):
    machine = type("Machine", (Machine,), {"domain": domain})
    run_state_machine_as_test(machine, settings=settings(max_examples=60, stateful_step_count=20))
