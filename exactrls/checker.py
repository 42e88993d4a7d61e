"""Check an exactrls certificate, with nothing but Python's standard library.

    python checker.py FILE

The exit status is 0 if every claim in the file is true, 1 if one is false, and 2 if the file is
malformed. This file shares no code with the solvers, and it can be copied anywhere.
A matrix is held as numerators over one denominator, so the equations only add and multiply.
"""

from __future__ import annotations

import json
import math
import operator
import random
import re
import sys
from typing import Any

FORMAT, VERSION = "exactrls-certificate", 1
MAX_SIDE, MAX_ORDER_BITS, MAX_DEGREE = 25_000_000, 1 << 16, 1024


class Malformed(Exception):
    """The file is not a certificate that this checker can read."""


class FalseClaim(Exception):
    """The file is a certificate, and one of its claims is false."""


def expect(condition: Any, complaint: str) -> None:
    if not condition:
        raise Malformed(complaint)


def claim(condition: bool, statement: str) -> None:
    if not condition:
        raise FalseClaim(f"{statement} does not hold")


def integer(text: str) -> int:
    """int(text), in halves, because Python refuses more than 4,300 digits at once."""
    expect(re.fullmatch("-?[0-9]+", text), f"{text[:40]!a} is not an integer")
    if len(text) < 600:
        return int(text)
    half, sign = len(text) // 2, -1 if text[0] == "-" else 1
    return integer(text[:-half]) * 10**half + sign * integer(text[-half:])


class Ring:
    """The numerators of a field: the integers for Q (p = 0), or the integers modulo p."""

    zero: Any = 0
    unit: Any = 1  # The denominator of a whole number.

    def __init__(self, p: int = 0) -> None:
        self.p, self.definite = p, p == 0  # Definite: v*v = 0 only for v = 0.

    def parse(self, text: str) -> tuple[Any, Any]:
        """A numerator and its denominator."""
        top, slash, bottom = text.partition("/")
        denominator = integer(bottom) if slash else 1
        expect(denominator == 1 or (denominator > 0 and not self.p), f"bad fraction {text[:40]!a}")
        return integer(top), denominator

    def common(self, denominators: set[Any]) -> tuple[Any, dict[Any, Any]]:
        """A common denominator, and the factor that takes each denominator to it."""
        common = math.lcm(*denominators)
        return common, {d: common // d for d in denominators}

    def normal(self, a: Any) -> Any:
        return a % self.p if self.p else a

    def conjugate(self, a: Any) -> Any:
        return a

    def divide(self, a: Any, b: Any) -> Any:
        """a / b, where b divides a. Only ranks use it, so a finite field can skip it."""
        return a if self.p else a // b

    def negative(self, a: Any) -> bool:
        return not self.p and a < 0


class Polynomial(tuple[int, ...]):
    """Integer coefficients, lowest power first, with no zero at the end."""

    def __new__(cls, coefficients: Any) -> Polynomial:
        kept = list(coefficients)
        while kept and not kept[-1]:
            kept.pop()
        return super().__new__(cls, kept)

    def at(self, power: int) -> int:
        return self[power] if power < len(self) else 0

    def __add__(self, other: Any) -> Polynomial:
        return Polynomial(self.at(k) + other.at(k) for k in range(max(len(self), len(other))))

    def __sub__(self, other: Any) -> Polynomial:
        return self + other * -1

    def __mul__(self, other: Any) -> Polynomial:
        other = (other,) if isinstance(other, int) else other
        result = [0] * (len(self) + len(other))
        for i, a in enumerate(self):
            for j, b in enumerate(other):
                result[i + j] += a * b
        return Polynomial(result)


class Extension(Ring):
    """Polynomials in one letter, modulo p and a monic polynomial: Z[I], or GF(p^k)."""

    def __init__(self, p: int, modulus: list[int], letter: str) -> None:
        super().__init__(p)
        self.modulus, self.degree, self.letter = modulus, len(modulus) - 1, letter
        self.zero, self.one, self.root = Polynomial([]), Polynomial([1]), Polynomial([0, 1])
        self.conjugate_root = self.root

    def parse(self, text: str) -> tuple[Any, Any]:
        total, common = self.zero, 1
        for term in re.split("(?<=.)(?=[-+])", text):
            pattern = rf"\+?(-?)(?:([0-9/]+)|(?:([0-9/]+)\*)?({self.letter})(?:\^([0-9]+))?)"
            match = re.fullmatch(pattern, term)
            if match is None or (power := integer(match[5] or "1")) >= self.degree:
                raise Malformed(f"{text[:40]!a} is not an element of the field")
            top, bottom = super().parse(match[1] + (match[2] or match[3] or "1"))
            monomial = Polynomial([0] * (power if match[4] else 0) + [top * common])
            total, common = total * bottom + monomial, common * bottom
        return total, common

    def normal(self, a: Any) -> Any:
        rest = list(a)
        while len(rest) > self.degree:
            top = super().normal(rest.pop())
            for k in range(self.degree):
                rest[k - self.degree] -= top * self.modulus[k]
        return Polynomial(map(super().normal, rest))

    def power(self, a: Polynomial, exponent: int) -> Polynomial:
        result = self.one
        for bit in bin(exponent)[2:]:
            result = self.normal(result * result * (a if bit == "1" else 1))
        return result

    def conjugate(self, a: Any) -> Any:
        if isinstance(a, int) or self.conjugate_root == self.root:
            return a
        result = self.zero
        for coefficient in reversed(a):
            result = self.normal(result * self.conjugate_root + self.one * coefficient)
        return result

    def divide(self, a: Any, b: Any) -> Any:
        if self.p:
            return a
        norm = self.normal(b * self.conjugate(b))[0]
        return Polynomial(c // norm for c in self.normal(a * self.conjugate(b)))

    def negative(self, a: Any) -> bool:
        return not self.p and a.at(0) < 0


def prime(text: str) -> int:
    """Miller-Rabin on 40 random bases, which a composite passes with probability below 2^-80."""
    p = integer(text)
    expect(p in (2, 3) or (p > 4 and p % 2 and p.bit_length() <= MAX_ORDER_BITS), "bad modulus")
    twos = ((p - 1) & (1 - p)).bit_length() - 1
    for _ in range(40 if p > 4 else 0):
        powers = [pow(random.SystemRandom().randrange(2, p - 1), p >> twos, p)]
        while len(powers) < twos:
            powers.append(powers[-1] ** 2 % p)
        expect(powers[0] == 1 or p - 1 in powers, "the modulus is not a prime")
    return p


def ring_for(field: Any) -> Ring:
    match field:
        case {"kind": "rational"}:
            return Ring()
        case {"kind": "gaussian"}:
            ring = Extension(0, [1, 0, 1], "I")
            ring.conjugate_root = Polynomial([0, -1])
            return ring
        case {"kind": "prime", "p": str(p)}:
            return Ring(prime(p))
        case {"kind": "finite", "p": str(p), "modulus": [*texts], "hermitian": bool(hermitian)}:
            expect(2 < len(texts) <= MAX_DEGREE + 1 and texts[-1] == "1", "bad modulus")
            ring = Extension(prime(p), [integer(str(text)) for text in texts], "a")
            k, root = ring.degree, ring.root
            expect(k * (ring.p.bit_length() - 1) <= MAX_ORDER_BITS, "the field is too large")
            # Berlekamp: the modulus has no square factor, and just the constants have x^p = x.
            moved = [ring.power(root, ring.p * i) - ring.power(root, i) for i in range(k)]
            frobenius = Matrix(Ring(ring.p), [map(a.at, range(k)) for a in moved], k)
            irreducible = ring.power(root, ring.p**k) == root and frobenius.rank() == k - 1
            expect(irreducible, "the modulus is reducible")
            expect(k % 2 == 0 or not hermitian, "a Hermitian form needs an even degree")
            ring.conjugate_root = ring.power(root, ring.p ** (k // 2)) if hermitian else root
            return ring
    raise Malformed("this checker does not cover the field; `exactrls verify` may")


class Matrix:
    """rows / denominator. It has `width` columns even if it has no rows."""

    def __init__(self, ring: Ring, rows: Any, width: int, denominator: Any = None) -> None:
        self.ring, self.width = ring, width
        self.denominator = ring.unit if denominator is None else denominator
        self.rows = [list(map(ring.normal, row)) for row in rows]
        self.height = len(self.rows)

    def columns(self) -> list[list[Any]]:
        return [[row[j] for row in self.rows] for j in range(self.width)]

    def take(self, rows: Any, columns: Any) -> Matrix:
        chosen = [[self.rows[i][j] for j in columns] for i in rows]
        return Matrix(self.ring, chosen, len(columns), self.denominator)

    @property
    def H(self) -> Matrix:
        """The conjugate transpose, written * in the claims."""
        rows = [map(self.ring.conjugate, column) for column in self.columns()]
        return Matrix(self.ring, rows, self.height, self.ring.conjugate(self.denominator))

    def __matmul__(self, other: Matrix) -> Matrix:
        zero, columns = self.ring.zero, other.columns()
        rows = [[sum(map(operator.mul, row, c), zero) for c in columns] for row in self.rows]
        return Matrix(self.ring, rows, other.width, self.denominator * other.denominator)

    def over(self, other: Matrix) -> tuple[list[list[Any]], list[list[Any]], Any]:
        """The numerators of both matrices over one denominator."""
        d, e = self.denominator, other.denominator
        ours, theirs = (
            [[a * f for a in row] for row in x.rows] for x, f in [(self, e), (other, d)]
        )
        return ours, theirs, d * e

    def __sub__(self, other: Matrix) -> Matrix:
        ours, theirs, denominator = self.over(other)
        rows = [map(operator.sub, *pair) for pair in zip(ours, theirs, strict=True)]
        return Matrix(self.ring, rows, self.width, denominator)

    def above(self, other: Matrix) -> Matrix:
        ours, theirs, denominator = self.over(other)
        return Matrix(self.ring, ours + theirs, self.width, denominator)

    def weighted(self, weights: Matrix) -> Matrix:
        rows = [[a * w for a in row] for row, (w,) in zip(self.rows, weights.rows, strict=True)]
        return Matrix(self.ring, rows, self.width, self.denominator * weights.denominator)

    def __eq__(self, other: Any) -> bool:
        return all(a == self.ring.zero for row in (self - other).rows for a in row)

    def rank(self) -> int:
        """By Bareiss's elimination, whose divisions are exact."""
        ring, rows, previous, rank = self.ring, list(self.rows), None, 0
        if type(ring) is Ring and not ring.p:  # Full rank modulo a prime is a quicker proof.
            most = min(self.height, self.width)
            if Matrix(Ring(2**61 - 1), rows, self.width).rank() == most:
                return most
        while rows and rows[0]:
            found = next((i for i, row in enumerate(rows) if row[0] != ring.zero), None)
            if found is None:
                rows = [row[1:] for row in rows]
                continue
            pivot, *top = rows.pop(found)
            for i, (factor, *rest) in enumerate(rows):
                rows[i] = [
                    ring.normal(a * pivot - b * factor) for a, b in zip(rest, top, strict=True)
                ]
                rows[i] = [ring.divide(a, previous) for a in rows[i]] if rank else rows[i]
            previous, rank = pivot, rank + 1
        return rank


# The matrices that each kind of certificate holds, as "name:rows,columns". The optional ones are
# marked "?". A is n×m of rank r, with d = m − r; y has k columns; there are c constraints.
OPTIONS = " prior?:m,k constraints?:c,m targets?:c,k multipliers?:c,k combination?:s,k rss:1,k"
MATRICES = {
    "pinv": "matrix:n,m pinv:m,n",
    "ginv": "matrix:n,m ginv:m,n",
    "solve": "matrix:n,m rhs:n,k x:m,k",
    "lstsq": "matrix:n,m rhs:n,k x:m,k weights?:n,1" + OPTIONS,
    "normal": "matrix:m,m rhs:m,k x:m,k squares:1,k" + OPTIONS,
}
HEADER = {"format", "version", "kind", "field", "sizes", "rank", "pivot_rows", "pivot_columns"}


def read_header(document: Any) -> None:
    expect(isinstance(document, dict) and document.get("format") == FORMAT, "not a certificate")
    version, kind, sizes = (document.get(key) for key in ("version", "kind", "sizes"))
    expect(type(version) is int and version == VERSION, f"only version {VERSION} is known here")
    expect(isinstance(kind, str) and kind in MATRICES, 'unknown "kind"')
    expect(isinstance(sizes, dict) and set(sizes) == set("nmkc"), '"sizes" needs n, m, k and c')
    lists = [list(sizes.values()), document.get("pivot_rows"), document.get("pivot_columns")]
    for counts in [*lists, [document.get("rank")]]:
        whole = isinstance(counts, list) and all(type(count) is int for count in counts)
        expect(whole and all(0 <= count <= MAX_SIDE for count in counts), "bad size, rank or pivot")
    expect("field" in document, '"field" is missing')


def read(document: Any, ring: Ring | None = None) -> dict[str, Matrix]:
    """The matrices of a certificate, by name. Raises Malformed unless all of it is well formed."""
    read_header(document)
    kind, sizes = document["kind"], document["sizes"]
    ring, r = ring or ring_for(document["field"]), len(document["pivot_columns"])
    size = {**sizes, "1": 1, "r": r, "d": sizes["m"] - r, "s": sizes["n"] + sizes["c"]}
    used, matrices = set(), {}
    for name, optional, rows, columns in re.findall(
        r"(\w+)(\??):(.),(.)", MATRICES[kind] + " dependence:r,d"
    ):
        if name in document or not optional:
            matrices[name] = parse(ring, document.get(name), size[rows], size[columns], name)
            used |= {rows, columns}
    expect(set(document) == HEADER | set(matrices), "a key is missing or unknown")
    expect(all(sizes[key] == 0 for key in "kc" if key not in used), "k or c counts nothing")
    expect(sizes["n"] == matrices["matrix"].height, "n is not the number of rows")
    present = {name in matrices for name in ("constraints", "targets", "multipliers")}
    expect(len(present) == 1, "constraints, targets and multipliers go together")
    return matrices


def parse(ring: Ring, data: Any, height: int, width: int, name: str) -> Matrix:
    shaped = isinstance(data, list) and len(data) == height
    shaped = shaped and all(isinstance(row, list) and len(row) == width for row in data)
    shaped = shaped and all(isinstance(text, str) for row in data for text in row)
    expect(shaped, f'"{name}" must be {height} rows of {width} strings')
    pairs = [[ring.parse(text) for text in row] for row in data]
    common, factor = ring.common({d for row in pairs for _, d in row})
    return Matrix(ring, [[a * factor[d] for a, d in row] for row in pairs], width, common)


def check(document: Any, ring: Ring | None = None) -> None:
    """Raise Malformed or FalseClaim unless every claim of the certificate is true."""
    given, kind = read(document, ring), document["kind"]
    A = span = given["matrix"]
    if kind in ("pinv", "ginv"):
        check_inverse(A, given[kind], kind == "pinv")
    elif kind == "solve":
        claim(A @ given["x"] == given["rhs"], "Ax = y")
    else:
        span = check_least_squares(given, kind == "normal", document["rank"])
    # The rank is at least r since a minor is invertible, and at most r since r columns span all.
    r, rows, columns = document["rank"], document["pivot_rows"], document["pivot_columns"]
    inside = max(rows, default=-1) < span.height and max(columns, default=-1) < span.width
    claim(len(rows) == len(columns) == r and inside, f"rank = {r}: one pivot for each unit of rank")
    claim(span.take(rows, columns).rank() == r, f"rank >= {r}: an invertible pivot minor")
    every, free = range(span.height), sorted(set(range(span.width)) - set(columns))
    spanned = span.take(every, columns) @ given["dependence"] == span.take(every, free)
    claim(spanned, f"rank <= {r}: pivot columns that span the others")


def check_inverse(A: Matrix, X: Matrix, all_four: bool) -> None:
    """The Penrose equations, without the larger of AX and XA."""
    long, short = "3, (AX)* = AX", "4, (XA)* = XA"
    if A.height < A.width:
        A, X, long, short = A.H, X.H, short, long
    XA = X @ A
    claim(A @ XA == A, "Penrose equation 1, AXA = A,")
    claim(XA @ X == X, "Penrose equation 2, XAX = X,")
    if all_four:
        # Given equation 1, A*AX = A* is equation 3: times X* it says (AX)*AX = (AX)*.
        claim((A.H @ A) @ X == A.H, f"Penrose equation {long},")
        claim(XA.H == XA, f"Penrose equation {short},")


def check_least_squares(given: dict[str, Matrix], normal: bool, rank: int) -> Matrix:
    """Check x and rss. Return S, which is WA above E: the matrix whose rank is claimed."""
    A, y, x, ring = given["matrix"], given["rhs"], given["x"], given["x"].ring
    WA, residual = A, y - A @ x
    if normal:  # Here A and y stand for A*WA and A*Wy.
        claim(A.H == A, "(A*WA)* = A*WA")
        gradient = residual
        rss = given["squares"] - dots(y, x) - dots(x, residual)
    else:
        weighted = residual
        if (w := given.get("weights")) is not None:
            real = w.H.rows == w.columns() and ring.conjugate(w.denominator) == w.denominator
            claim(real and not any(ring.negative(a) for (a,) in w.rows), "weights >= 0")
            WA, weighted = A.weighted(w), residual.weighted(w)
        gradient, rss = A.H @ weighted, dots(residual, weighted)
    E = given.get("constraints", Matrix(ring, [], A.width))
    nothing = Matrix(ring, [], x.width)
    claim(E @ x == given.get("targets", nothing), "the constraints, Ex = f,")
    stationary = gradient == E.H @ given.get("multipliers", nothing)
    claim(stationary, "A*W(y - Ax) = E*λ" if E.height else "the normal equations, A*W(y - Ax) = 0,")
    claim(rss == given["rss"], "rss = (y - Ax)*W(y - Ax)")
    S = WA.above(E)
    if "combination" in given:
        shift = x - given["prior"] if "prior" in given else x
        claim(S.H @ given["combination"] == shift, "the least norm, x - prior = S*w,")
    else:  # The row space is everything.
        claim(rank == A.width, "the least norm, which needs a combination w or full rank,")
    if not ring.definite:  # The conditions above must single out x.
        zeros = Matrix(ring, [[ring.zero] * E.height] * E.height, E.height)
        system = (A if normal else A.H @ WA).above(E).H.above(E.H.above(zeros).H)
        unique = (S @ S.H).rank() == rank and system.rank() == rank + E.rank()
        claim(unique, "rank(A*A) = rank(AA*) = rank(A), for a pseudoinverse to exist,")
    return S


def dots(u: Matrix, v: Matrix) -> Matrix:
    """u*v column by column, as one row."""
    adjoint = u.H
    pairs = zip(adjoint.rows, v.columns(), strict=True)
    row = [sum(map(operator.mul, *pair), u.ring.zero) for pair in pairs]
    return Matrix(u.ring, [row], u.width, adjoint.denominator * v.denominator)


def load(path: Any) -> Any:
    """The JSON in a file. A repeated key could show a reader one claim and us another."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        expect(len(dict(pairs)) == len(pairs), "a key is repeated")
        return dict(pairs)

    try:
        with open(path, "rb") as file:
            return json.load(file, object_pairs_hook=unique)
    except OSError as error:
        raise Malformed(error.strerror or "cannot be read") from None
    except (ValueError, RecursionError) as error:
        raise Malformed(f"not JSON ({error})") from None


def main(arguments: list[str]) -> int:
    try:
        expect(len(arguments) == 1, "usage: python checker.py FILE")
        check(document := load(arguments[0]))
    except (Malformed, FalseClaim) as error:
        false = isinstance(error, FalseClaim)
        print(f"{'FALSE' if false else 'MALFORMED'}: {error}", file=sys.stderr)
        return 1 if false else 2
    print(f"TRUE: {document['kind']} certificate of rank {document['rank']}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
