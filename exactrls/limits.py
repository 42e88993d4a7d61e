"""Limits on input, set well above real use so that a few bytes cannot ask for endless work."""

from exactrls.errors import InputError

MAX_CELLS = 25_000_000
"""The entries that a file or a sparse matrix may declare, or that a result may grow to."""

MAX_UNPACKED_BYTES = 1 << 30
"""The size of a compressed file, once it is unpacked."""

MAX_READER_BYTES, MAX_READER_SECONDS = 4 << 30, 300
"""The memory and the time of the process that reads a spreadsheet, a .mat or a Parquet file."""

MAX_EXPONENT = 100_000
"""The size of the exponent in a number such as 1e300."""

MAX_GROWN_BITS = 1 << 21
"""What the powers and exponents in one matrix may come to, beyond 4,096 bits for each entry."""

MAX_PADDING_BITS = 1 << 31
"""What it may add to a matrix to store all entries over one denominator and at one length."""

MAX_DIGITS = 100_000
"""The significant digits that a decimal may be asked for."""

MAX_SHOWN_DIGITS = 5_000_000
"""The digits in all the decimals of a matrix, beyond 100 for each entry."""

MAX_CASES, MAX_CASE_STEPS = 100, 3000
"""The cases that are answered, and the steps of solving equations. The rest is undecided."""

MAX_CASE_TERMS, MAX_CASE_MINORS = 2000, 400
"""The terms of an equation that is solved for a case, and the minors that are tried instead."""

MAX_FIT_DEGREE = 100
"""The degree of a polynomial regression."""

MAX_INFERENCE_DIGITS, MAX_CONFIDENCE_DIGITS = 300, 100
"""The digits that a p-value or an interval is rounded to, and the decimal places of a level."""

MAX_EXERCISE_SIDE = 100
"""The rows and the columns of an exercise."""

MAX_WORKSHEET_COUNT = 200
"""The exercises of a worksheet."""

MAX_PAGE_SIDE, MAX_PAGE_BYTES = 30, 2_000_000
"""The rows and the columns of a matrix on the web page, and the size of a box or a file there."""

MAX_NESTING = 50
"""The depth of brackets in JSON, in Octave's files and in expressions."""

MAX_MODULUS_BITS = 1 << 16
"""The size of the order of a finite field."""

MAX_PRIME_BITS = 10_000
"""The size of its characteristic, which has to be tested for primality."""

MAX_SEARCH_BITS, MAX_SEARCH_WORK = 1 << 14, 1 << 21
"""The bits of the order of GF(p^k), and k times those, if we are to find its modulus."""

MAX_FINITE_DEGREE = 1024
"""k in GF(p^k)."""

MAX_POWER_BITS = 1 << 20
"""The size of the number that the powers in an expression may come to."""

MAX_ARGUMENT_BITS = 1 << 12
"""The size of a number under a root or inside a function."""

MAX_FIELD_DEGREE = 64
"""The degree of a number field over the rationals."""

MAX_ALGEBRAIC_BITS = 1 << 18
"""The size that a power of a sum of roots may come to, over all its coefficients."""

MAX_ROOT_BITS = 1 << 11
"""The size of the polynomial in a CRootOf: its degree times the bits of its longest coefficient."""

MAX_SHARED_BITS = 24
"""The leading bits in which two different roots of that polynomial may agree."""

MAX_COMPLEX_ROOT_DEGREE, MAX_COMPLEX_ROOT_BITS = 16, 256
"""The degree and the size of that polynomial, if the root is not real."""

MAX_DEGREE, MAX_TERMS = 10_000, 1_000_000
"""The degree and the terms that a product or a power of polynomials in an entry may come to."""

MAX_CUBE_TERMS = 5_000_000
"""The terms that the cube of such a product could have. Checking AXA = A forms that cube."""

MAX_POLYNOMIAL_BITS = 1 << 24
"""The size that a product or a power of polynomials in an entry may come to."""

MAX_MULTIPLE, MAX_ANGLE_TERMS = 500, 2500
"""The multiple k of an angle, powers included, and the product of 2k + 1 over a sum of angles."""

MAX_DERIVATIVE = 16
"""The order of a derivative in an entry."""

MAX_FACTORED_DEGREE = 256
"""The degrees of a denominator, added up, past which a condition is not split into factors."""


def check_shape(n: int, m: int, what: str) -> None:
    """Refuse an n×m matrix that is too large, before any memory is taken for it."""
    if n < 0 or m < 0:
        raise InputError(f"{what}: a dimension cannot be negative")
    if max(n, m, n * m) > MAX_CELLS:
        size = f"{n:,}×{m:,}" if max(n, m) < 10**30 else "its size"
        raise InputError(f"{what}: {size} is past the limit of {MAX_CELLS:,} entries")


def check_digits(shape: tuple[int, int], digits: int | None) -> None:
    """Refuse to write a whole matrix to so many digits."""
    n, m = shape
    if digits is not None and n * m * (digits - 100) > MAX_SHOWN_DIGITS:
        raise InputError(
            f"{digits:,} digits for each of {n * m:,} entries is past the limit; "
            f"ask for at most {100 + MAX_SHOWN_DIGITS // (n * m):,}, or for the exact values"
        )


def check_unpacked(size: int, what: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"{what} unpacks past the limit of {MAX_UNPACKED_BYTES:,} bytes")
