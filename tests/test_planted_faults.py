"""A fault in any kernel makes each checked answer that uses it raise CertificateError."""

import ctypes
import platform
import struct
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

import dask.array
import numpy as np
import pytest

import exactrls as xr
from exactrls.certificates.problem import Normal
from exactrls.greville.normal_sums import NormalSums
from exactrls.kernels import (
    Block,
    Pivots,
    blas,
    decimals,
    digits,
    dixon,
    gram,
    lifting,
    rank,
    rational,
    residues,
    sweep,
)
from exactrls.kernels.dense import DenseBlock
from exactrls.kernels.modular import ModularBlock
from exactrls.kernels.planes import PlanesBlock
from exactrls.kernels.polynomial import PolynomialBlock
from exactrls.kernels.rational import RationalBlock
from exactrls.solvers import constrained, distributed, methods, tall

RANDOM = np.random.default_rng(12)
TALL, TARGET = RANDOM.standard_normal((40, 3)), RANDOM.standard_normal(40)
LOW = RANDOM.integers(-9, 10, (20, 2)) @ RANDOM.integers(-9, 10, (2, 20))
UNLUCKY = np.diag([1, next(rank.primes())] + [0] * 18)
A, Y, REACHED = [[1, 2, 3], [4, 5, 6], [7, 8, 9], [2, 1, 0]], [1, 0, 2, 5], [6, 15, 24, 3]


@pytest.fixture
def large(monkeypatch):
    """Send small problems down the paths for large ones."""
    for name in "LARGE", "LARGE_PRODUCT", "LARGE_SOLVE":
        monkeypatch.setattr(rational, name, 0)
    monkeypatch.setattr(tall, "SMALLEST", 100)


def assert_caught(owner, name, spoil, *answers):
    """Each answer is fine, and raises once `spoil` changes what the kernel returns."""
    real, reached = getattr(owner, name), []

    def faulty(*arguments):
        reached.append(name)
        return spoil(real(*arguments))

    for answer in answers:
        answer()
        reached.clear()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, name, faulty)
            with pytest.raises(xr.CertificateError):
                answer()
        assert reached


def off(block):
    """The block with 1 added to its last entry."""
    entries = list(block.entries())
    return block.like(block.shape, [*entries[:-1], *(a + block.field.one for a in entries[-1:])])


def flipped(array):
    array = array.copy()
    array.flat[:1] ^= 1
    return array


def lengthened(x):
    """x plus a null vector of A."""
    return x + x.like((3, 1), [1, -2, 1])


def first(spoil):
    return lambda result: (spoil(result[0]), *result[1:])


def floats():
    return xr.lstsq(TALL, TARGET)


def lazy():
    with dask.config.set(scheduler="synchronous"):
        return xr.lstsq(dask.array.from_array(TALL, chunks=(15, 3)), TARGET)


def lists():
    return xr.lstsq(TALL.tolist(), TARGET.tolist())


def weighted():
    return xr.lstsq(TALL, TARGET, weights=np.arange(1, 41))


def weighted_lists():
    return xr.lstsq(TALL.tolist(), TARGET.tolist(), weights=list(range(40)))


def decimal():
    return xr.lstsq(np.maximum(TALL, -0.5), TARGET, floats="decimal")


def complexes():
    return xr.lstsq(TALL + 1j * TALL[::-1], TARGET)


def fitted():
    return xr.fit({"a": TALL[:, 0], "b": TALL[:, 1], "y": TARGET}, "y")


def low_pinv():
    return xr.pinv(LOW)


def low_entries():
    return low_pinv().tolist()


def low_lstsq():
    return xr.lstsq(LOW, np.arange(20))


def test_a_row_lost_in_the_sums(large, monkeypatch):
    real, reached = gram.Gram.add, []

    def faulty(self, parts):
        reached.append(self)
        return real(self, [part[1:] for part in parts])

    monkeypatch.setattr(gram.Gram, "add", faulty)
    for answer in floats, lazy, weighted, decimal, complexes:
        reached.clear()
        with pytest.raises(xr.CertificateError):
            answer()
        assert reached


def doubled(tally):
    return replace(tally, normal=replace(tally.normal, rhs=tally.normal.rhs * 2))


LARGE_FAULTS = [
    (gram.Gram, "total", off, floats, lazy, decimal, complexes),
    (gram.Gram, "_times_weights", lambda limbs: limbs + 1, weighted),
    (decimals, "_shortest", first(flipped), decimal),
    (decimals, "_digits_and_places", lambda pair: (pair[0] + 1, pair[1]), decimal),
    (blas, "product", flipped, floats, lazy, weighted, decimal, complexes, lists, low_pinv),
    (digits, "product", flipped, lists, weighted_lists, fitted, low_pinv, low_lstsq),
    (digits, "from_array", first(flipped), fitted, low_pinv, lambda: xr.rank(LOW)),
    (digits, "to_integers", lambda values: [a + 1 for a in values], lists, low_lstsq),
    (digits, "quotients", lambda values: values and [a + 1 for a in values], low_entries),
    (digits, "combine", flipped, low_pinv, lambda: xr.ginv(LOW)),
    (digits, "scaled", flipped, fitted, low_pinv),
    (digits, "from_flint", flipped, lambda: xr.pinv(A)),
    (digits, "from_integers", flipped, lambda: xr.pinv(LOW.tolist())),
    (methods, "combination", off, low_pinv, lambda: xr.pinv(LOW.tolist())),
    (digits, "sum_of_squares", lambda _: 1, lambda: xr.rank(UNLUCKY)),
    (rank, "_spans", lambda _: True, lambda: xr.rank(UNLUCKY), lambda: xr.pinv(UNLUCKY)),
    (rank, "_spans", lambda _: True, lambda: xr.lstsq(UNLUCKY, [0] * 20)),
    (lifting, "solve", first(flipped), low_pinv, lambda: xr.ginv(LOW)),
    (RationalBlock, "weighted", off, weighted_lists),
    (distributed, "_merge", first(doubled), lazy),
    (Normal, "__add__", lambda normal: replace(normal, squares=off(normal.squares)), lazy),
]


@pytest.mark.parametrize("fault", LARGE_FAULTS, ids=lambda fault: fault[1])
def test_kernels_for_large_problems(large, fault):
    assert_caught(*fault)


def test_kernels_for_nearly_square_systems(monkeypatch):
    monkeypatch.setattr(rational, "LARGE", 0)
    monkeypatch.setattr(rational, "LARGE_SYSTEM", 1)
    square, singular = [[2, 1], [1, 3]], A[:3]
    solves = lambda: xr.solve(square, [1, 2]), lambda: xr.solve(singular, REACHED[:3])
    fits = lambda: xr.lstsq(square, [1, 2]), lambda: xr.lstsq(singular, Y[:3])
    assert_caught(dixon, "solve", first(lambda N: N * 2), solves[0], *fits)
    assert_caught(Block, "null_on", lambda N: N * 0, solves[1], fits[1], lambda: xr.rank(singular))
    assert_caught(methods, "shortened", lengthened, solves[1], fits[1])
    every = [0, 1, 2]
    full = lambda _: sweep.Swept(Pivots(every, every), np.eye(3))  # noqa: E731
    assert_caught(sweep, "sweep", full, lambda: xr.rank(singular))
    monkeypatch.setattr(sweep, "inverts", lambda *_: True)
    assert_caught(sweep, "sweep", full, lambda: xr.rank(singular))


def answers(field):
    return {
        "pinv": lambda: xr.pinv(A, field=field),
        "ginv": lambda: xr.ginv(A, field=field),
        "lstsq": lambda: xr.lstsq(A, Y, field=field),
        "solve": lambda: xr.solve(A, REACHED, field=field),
        "rank": lambda: xr.rank(A, field=field),
        "factors": lambda: xr.rank_factorization(A, field=field),
        "nullspace": lambda: xr.lstsq(A, Y, field=field).nullspace,
    }


def field_of(entry):
    return xr.Matrix([[entry]], field="symbolic").field


BLOCKS = {
    RationalBlock: lambda: None,
    ModularBlock: lambda: "GF(101)",
    DenseBlock: lambda: "GF(101^2)",
    PlanesBlock: lambda: field_of(1j),
    PolynomialBlock: lambda: field_of("t"),
}


@pytest.mark.parametrize(
    ("kind", "field"), [*BLOCKS.items(), (PlanesBlock, lambda: field_of("2^(1/3)"))]
)
def test_each_block(kind, field):
    use = answers(field())
    assert_caught(kind, "__matmul__", off, *use.values())
    assert_caught(kind, "solve", off, use["pinv"], use["ginv"], use["lstsq"], use["rank"])
    assert_caught(kind, "echelon", lambda e: (e[0], off(e[1])), use["factors"], use["nullspace"])
    for wrong in Pivots([0], [0]), Pivots([0, 1, 2], [0, 1, 2]):
        names = "pinv", "ginv", "lstsq", "solve", "rank", "factors"
        assert_caught(kind, "find_pivots", lambda _, wrong=wrong: wrong, *map(use.get, names))


def test_residues():
    use = answers("GF(101)")
    assert_caught(residues, "product", flipped, *use.values())
    short = lambda found: tuple(part[:1] for part in found)  # noqa: E731
    assert_caught(residues, "eliminate", short, use["rank"], use["pinv"], use["lstsq"])


def test_a_null_space_that_is_too_small_or_dependent():
    for columns in [0], [0, 0]:
        spoil = lambda N, columns=columns: N.take(None, columns)  # noqa: E731
        assert_caught(Block, "nullspace", spoil, lambda: xr.lstsq([[1, 2, 3]], [1]).nullspace)


def test_a_solution_that_is_not_the_shortest():
    assert_caught(methods, "solution", first(lengthened), answers(None)["lstsq"])
    assert_caught(methods, "from_any_solution", lengthened, answers(None)["solve"])


def model(**options):
    made = xr.RecursiveLeastSquares(3, **options)
    made.extend(A, Y)
    return made


@pytest.mark.parametrize("spoil", [off, lambda V: V * 2, lambda V: V * 0])
def test_the_covariance(spoil):
    plain = lambda: xr.lstsq(A, Y, prior=[1, 2, 3]).covariance  # noqa: E731
    bound = lambda: xr.lstsq(A, Y, constraints=([[1, 1, 1]], [2])).covariance  # noqa: E731
    assert_caught(methods, "pseudoinverse", first(spoil), plain, lambda: fitted().covariance)
    assert_caught(constrained, "unscaled_covariance", spoil, bound)
    kept, summed = (lambda: model().covariance), (lambda: model(keep_rows=False).covariance)
    assert_caught(NormalSums, "covariance", spoil, kept, summed)


def test_what_was_only_tested_is_said_apart(large):
    assert "Tested modulo a random prime: the sums of the rows." in fitted().summary()


def test_a_blas_that_rounds_is_left_out(large, monkeypatch):
    expected, real = floats().x, blas._on_blas
    monkeypatch.setattr(blas, "_on_blas", lambda a, b: real(a, b) & -2)
    blas.is_exact.cache_clear()
    try:
        assert floats().x == lists().x == expected
        assert not blas.is_exact()
    finally:
        blas.is_exact.cache_clear()


def test_false_warnings_from_blas_change_nothing(large, monkeypatch):
    expected, real = floats().x, np.matmul
    monkeypatch.setattr(np, "matmul", lambda a, b: (np.ones(1) / 0, real(a, b))[1])
    with np.errstate(all="raise"):
        assert floats().x == expected
        assert xr.rank(np.diag([1e300, 5e-324]), floats="binary") == 2


@contextmanager
def flush_to_zero():
    """Set the two bits of the processor's MXCSR register that -ffast-math sets."""
    if (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"):
        pytest.skip("it needs the floating-point environment of glibc on x86-64")
    libm, saved = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
    libm.fegetenv(saved)
    libm.fesetenv((ctypes.c_uint32 * 8)(*saved[:7], saved[7] | 0x8040))
    try:
        yield
    finally:
        libm.fesetenv(saved)


@pytest.mark.parametrize("tiny", [np.float64(5e-324), np.float32(1e-45)])
@pytest.mark.parametrize("shape", [(2, 2), (60, 60), (10_000, 2)])
def test_flush_to_zero_is_refused_by_name(tiny, shape):
    matrix = np.zeros(shape, tiny.dtype)
    matrix[0, 0], matrix[1, 1] = 1, tiny
    assert xr.lstsq(matrix, matrix[:, 0], floats="binary").rank == 2
    with flush_to_zero(), pytest.raises(xr.InputError, match="flush-to-zero"):
        xr.lstsq(matrix, matrix[:, 0])


def test_to_numpy_keeps_subnormals_under_flush_to_zero():
    with flush_to_zero():
        array = xr.Matrix([[Fraction(-5, 2**1075)]]).to_numpy()
        assert xr.pinv(np.diag([1.0, 0.0])).rank == 1
    assert array.tobytes() == struct.pack("d", -1e-323)
