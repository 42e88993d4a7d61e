"""Each fast path against the schoolbook block and the plain recursion."""

from contextlib import contextmanager
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactrls as xr
from exactrls.kernels import as_dense, digits, lifting, rational, residues
from exactrls.matrix import unwrap
from tests.helpers import any_rank, matrices_of

EDGES = st.builds(
    lambda bits, step, sign: sign * ((1 << bits) + step),
    st.sampled_from([14, 15, 16, 21, 31, 32, 47, 53, 62, 63, 64, 200]),
    st.integers(-1, 1),
    st.sampled_from([-1, 1]),
)
INTEGERS = st.integers(-3, 3) | EDGES | st.integers(-(2**100), 2**100)


@contextmanager
def forced(on):
    """Send every rational block, however small, down the BLAS paths."""
    names = ["LARGE", "LARGE_PRODUCT", "LARGE_SOLVE"]
    with patch.multiple(rational, **{name: 0 if on else getattr(rational, name) for name in names}):
        yield


@pytest.mark.parametrize(
    "field", ["fraction", "forced", "GF(2)", "GF(2^31-1)", "GF(2^89-1)", "QQ_I", "QQ(I, t)"]
)
@given(data=st.data())
@settings(max_examples=30)
def test_fast_blocks_match_the_schoolbook_one(field, data):
    A = data.draw(any_rank(4, INTEGERS))
    other, scale = (
        data.draw(matrices_of(A.cols, 2, INTEGERS)),
        {"QQ_I": "2-I", "QQ(I, t)": "1/(t+I)"}.get(field, "1/3"),
    )
    with forced(field == "forced"):
        a, b = (unwrap(xr.Matrix(M, field=field.replace("forced", "fraction"))) for M in (A, other))
        b = b * a.field(scale)
        a = a + (a @ b).take(None, [0]) @ b.take(None, [1]).T
        slow_a, slow_b = as_dense(a), as_dense(b)
        assert as_dense(a @ b) == slow_a @ slow_b
        assert as_dense((a.H @ a).reduced()) == slow_a.H @ slow_a
        assert as_dense(a.nullspace()) == slow_a.nullspace()
        assert a.rank == slow_a.rank == slow_a.take(*a.pivots).rank
        minor, rhs = a.take(*a.pivots), b.take(a.pivots.columns)
        assert as_dense(minor.solve(rhs)) == as_dense(minor).solve(as_dense(rhs))


@given(any_rank(5, INTEGERS))
def test_the_forced_blas_path_matches_algorithm_1(A):
    expected = xr.pinv(A, field="fraction", method="rank-greville").tolist()
    with forced(True):
        assert xr.pinv(A, field="fraction").tolist() == expected


@pytest.mark.parametrize("value", [-(2**15), 2**15 - 1, -(2**31) - 2**15, 2**47 - 1])
@pytest.mark.parametrize("other", [-(2**15), 127, 2**31 - 2**15 - 1, 2**60 + 1])
def test_products_at_the_edge_of_their_bounds(value, other):
    k = 40_000
    a, b = digits.from_integers([value] * k, (1, k)), digits.from_integers([other] * k, (k, 1))
    assert digits.to_integers(digits.product(a, b)) == [k * value * other]
    assert digits.sum_of_squares(a) == k * value**2


@pytest.mark.parametrize("k", [1, 8191, 8192, 20_000])
def test_modular_products_at_the_edge_of_their_bounds(k):
    p = 2**31 - 1
    assert residues.product(np.full((1, k), p - 2), np.full((k, 1), p - 2), p).tolist() == [[4 * k]]


def test_lifting_declines_when_its_prime_is_unlucky():
    A = np.diag([lifting.PRIME, *range(1, 30)])
    a = unwrap(xr.Matrix(A))
    assert lifting.solve(a, a.identity(30)) is None
    assert xr.pinv(A)[0, 0] == Fraction(1, lifting.PRIME)
