"""Exact values for the entries that no interval can round: zeros and ties.

The arguments are tried from the cheapest up, each on the columns that still have an open entry.
docs/mathematics.md proves them, under "Zeros and ties". All of them need A to have full rank.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from exactrls.rounded import guesses, pattern
from exactrls.rounded.bounds import Floats, Integers, Mask
from exactrls.rounded.dyadic import Dyadic
from exactrls.rounded.enclosure import Enclosure
from exactrls.rounded.refinement import enclosures
from exactrls.rounded.square_system import SquareSystem, top_exponents

_LARGEST_ORDER = 4096  # Of a square system that stands for a wide one.
_CHUNK = 1 << 17  # The entries of x that are worked on at a time.

Finding = tuple[Mask, list[Floats]]  # The entries that are proved, and the terms of their values.


def settled(
    A: Floats,
    Y: Floats | None,
    enclosure: Enclosure,
    open_entries: Mask,
    *,
    weights: Floats | None = None,
    ridge: float = 0.0,
) -> Enclosure | None:
    """The enclosure with radius 0 at each open entry whose value can be proved, or None if none.

    It encloses the least-squares solution of AX = Y, where None stands for the identity.
    """
    n, m = A.shape
    if n < m and Y is None and weights is None:
        flipped = settled(A.T, None, _transposed(enclosure), open_entries.T, ridge=ridge)
        return None if flipped is None else _transposed(flipped)
    terms, left = [term.copy() for term in enclosure.terms], open_entries.copy()
    with np.errstate(all="ignore"):  # Only guesses can overflow, and then they are dropped.
        for columns, (proved, values) in _findings(A, Y, enclosure, left, weights, ridge):
            i, j = np.nonzero(proved & left[:, columns])
            terms += [np.zeros(left.shape) for _ in range(len(values) - len(terms))]
            for t, term in enumerate(terms):
                term[i, columns[j]] = values[t][i, j] if t < len(values) else 0.0
            left[i, columns[j]] = False
    done = open_entries & ~left
    if not done.any():
        return None
    return Enclosure(tuple(terms), np.where(done, 0.0, enclosure.radius), enclosure.exponents)


def is_consistent(A: Floats, Y: Floats | None, enclosure: Enclosure) -> bool | None:
    """Whether AX = Y for the least-squares solution X in the enclosure. None if not proved."""
    n, m = A.shape
    if n <= m or Y is None:
        return n <= m
    system = SquareSystem.of(A, Y)
    if system is None:
        return None
    A, Y = A[system.fitted_rows], Y[system.fitted_rows]  # X satisfies the other rows.
    if not Y.any():
        return True
    x = _part(enclosure, np.arange(Y.shape[1]))
    scales, tops = top_exponents(A), top_exponents(Y)
    a, y, shift = Dyadic.of(A, -scales), Dyadic.of(Y, -tops), x.exponents + scales[:, None] - tops
    with np.errstate(all="ignore"):
        for factors, multiple in _short_multiples(x):
            if not (y * factors - a @ Dyadic.total(multiple, shift)).nonzero().any():
                return True
    residual = y - a @ Dyadic.total(x.terms, shift)
    reach = Dyadic.of(np.abs(A), -scales) @ Dyadic.of(x.radius, shift)
    if ((residual - reach).signs() > 0).any() or ((residual + reach).signs() < 0).any():
        return False
    return True if _distinct_rows(a.beside(y)) <= np.count_nonzero(A.any(axis=0)) else None


def _findings(
    A: Floats, Y: Floats | None, x: Enclosure, left: Mask, weights: Floats | None, ridge: float
) -> Iterator[tuple[Integers, Finding]]:
    """What each argument proves in some columns. The caller strikes that from `left`."""
    (n, m), every = A.shape, np.arange(left.shape[1])
    if n < m and not (ridge and m <= _LARGEST_ORDER):
        has_zero_weight = weights is not None and not weights.all()
        flipped = None if has_zero_weight else SquareSystem.of(A.T, None, None, ridge)
        if flipped is None:
            return
        support = flipped.support().T
        yield every, (~(support if Y is None else pattern.product(support, Y != 0)), [])
        if Y is not None and not ridge and n + m <= _LARGEST_ORDER:
            wanted = left & guesses.holds_zero(x.terms, x.radius)
            if len(columns := np.flatnonzero(wanted.any(axis=0))):
                yield columns, (_shortest_zeros(A, Y[:, columns], wanted[:, columns]), [])
        return
    system = SquareSystem.of(A, Y, weights, ridge)
    if system is None:
        return
    yield every, (~system.support(), [])
    if n == m and not ridge and left.any():
        yield every, (_skew_zeros(A, Y), [])
    for argument in _by_residual, _by_symmetry:
        unsettled, width = np.flatnonzero(left.any(axis=0)), max(1, _CHUNK // m)
        for start in range(0, len(unsettled), width):
            columns = unsettled[start : start + width]
            for finding in argument(system, columns, _part(x, columns), left[:, columns]):
                yield columns, finding
                if not left[:, columns].any():
                    break


def _shortest_zeros(A: Floats, Y: Floats, wanted: Mask) -> Mask:
    """Zeros of the shortest solution of a wide system: the x in αx + Aᵀz = 0, Ax = y."""
    (n, m), k = A.shape, Y.shape[1]
    K = np.block([[np.abs(A).max() * np.eye(m), A.T], [A, np.zeros((n, n))]])
    right = np.vstack([np.zeros((m, k)), Y])
    steps = list(islice(enclosures(K, right), 2))
    if not steps:
        return np.zeros_like(wanted)
    x = settled(K, right, steps[-1], np.pad(wanted, [(0, n), (0, 0)])) or steps[-1]
    return np.asarray(~np.any([x.radius, *x.terms], axis=0))[:m]


def _by_residual(
    system: SquareSystem, columns: Integers, x: Enclosure, wanted: Mask
) -> Iterator[Finding]:
    """Guess x̂. Then M(x − x̂) = r, so x = x̂ at each unknown that depends on no nonzero of r."""
    values, found = _finite_guess(*guesses.short(x.terms, x.radius))
    if not (found & wanted).any():
        return
    b, tops = system.right_side(columns)
    shift = x.exponents + system.scales - tops
    guess = Dyadic.total(values, shift)
    yield ~system.dependence.spread((b - system.times(guess)).nonzero()), values
    for factors, multiple in _with_denominators(x, found):
        u = Dyadic.total(multiple, shift)
        doubtful = system.dependence.spread((b * factors - system.times(u)).nonzero())
        yield ~doubtful & ~(guess * factors - u).nonzero(), values


def _short_multiples(x: Enclosure) -> Iterator[tuple[Dyadic, list[Floats]]]:
    """Guesses at x, and then at x times a denominator for each column."""
    values, found = _finite_guess(*guesses.short(x.terms, x.radius))
    yield Dyadic.of(np.ones((1, 1))), values
    yield from _with_denominators(x, found)


def _with_denominators(x: Enclosure, found: Mask) -> Iterator[tuple[Dyadic, list[Floats]]]:
    """A denominator for each column and a guess at x times it, if any is in sight."""
    factors = guesses.denominators(x.terms, x.radius, found)
    if (factors > 1).any():
        multiple = guesses.short(guesses.multiplied(x.terms, factors), x.radius * factors)
        yield Dyadic.of(factors[None]), _finite_guess(*multiple)[0]


def _finite_guess(values: list[Floats], found: Mask) -> tuple[list[Floats], Mask]:
    finite = np.isfinite(values).all(axis=0)
    return [np.where(finite, value, 0.0) for value in values], found & finite


def _by_symmetry(
    system: SquareSystem, columns: Integers, x: Enclosure, wanted: Mask
) -> Iterator[Finding]:
    """Guess that x = Bz, where B says which entries are zero and which are equal up to sign.

    That is so if [MB b] has no more distinct rows than B has columns.
    """
    m, zero = len(wanted), guesses.holds_zero(x.terms, x.radius)
    hopeful, proved = np.asarray((zero & wanted).any(axis=0)), np.zeros_like(zero)
    if not hopeful.any():
        return
    b = system.right_side(columns)[0]
    for merged in False, True:
        labels = np.cumsum(~zero, axis=0) * ~zero
        for j in np.flatnonzero(hopeful & merged).tolist():
            terms = [term[:, j] for term in x.terms]
            labels[:, j] = guesses.classes(terms, x.radius[:, j], x.exponents[:, j])
        # One mixture of B's columns is far cheaper than all of them, and exposes most bad guesses.
        mixture = np.random.default_rng(0).integers(1, 1 << 15, m + 1)[np.abs(labels)]
        sample = system.times(Dyadic.of(1.0 * np.sign(labels) * mixture, system.scales))
        groups = defaultdict(list)
        for j in np.flatnonzero(hopeful).tolist():
            pair = sample.columns([j]).beside(b.columns([j]))
            if _distinct_rows(pair) <= np.abs(labels[:, j]).max():
                groups[labels[:, j].tobytes()].append(j)
        for group in groups.values():
            label = labels[:, group[:1]]
            count = np.abs(label).max()
            image = b.columns(group)
            if count:
                B = (np.abs(label) == np.arange(1, count + 1)) * np.sign(label).astype(np.float64)
                image = image.beside(system.times(Dyadic.of(B, system.scales)))
            if _distinct_rows(image) <= count:
                proved[:, group], hopeful[group] = label == 0, False
        yield proved, []


def _distinct_rows(matrix: Dyadic) -> int:
    """The number of nonzero rows that differ in more than sign. The rank is no larger."""
    signs = matrix.signs()
    leading = signs[np.arange(len(signs)), (signs != 0).argmax(axis=1)]
    planes = (matrix * Dyadic(leading[None, :, None], 0)).planes
    return len({row.tobytes() for row in planes.swapaxes(0, 1)[leading != 0]})


def _skew_zeros(A: Floats, Y: Floats | None) -> Mask:
    """If JA is skew-symmetric then (Jy)ᵀx = 0, which is a zero of x where y has one nonzero.

    J is the identity, or multiplication by i in either real form of a Hermitian matrix.
    """
    n, index = len(A), np.arange(len(A))
    nonzero = np.eye(n, dtype=np.bool_) if Y is None else Y != 0
    turns = [(index, np.ones(n))]
    if n % 2 == 0:
        turns += [(order, np.sign(order - index)) for order in (index ^ 1, (index + n // 2) % n)]
    zeros = np.zeros(nonzero.shape, np.bool_)
    for order, signs in turns:
        if np.array_equal(signs[0] * A[order[0]], -signs * A[order, 0]):
            turned = signs[:, None] * A[order]
            if np.array_equal(turned, -turned.T):
                zeros |= nonzero[order] & (nonzero.sum(axis=0) == 1)
    return zeros


def _part(x: Enclosure, columns: Integers) -> Enclosure:
    exponents = np.broadcast_to(x.exponents, x.radius.shape)[:, columns]
    return Enclosure(tuple(term[:, columns] for term in x.terms), x.radius[:, columns], exponents)


def _transposed(x: Enclosure) -> Enclosure:
    return Enclosure(tuple(term.T for term in x.terms), x.radius.T, np.atleast_2d(x.exponents).T)
