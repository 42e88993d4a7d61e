"""Limits on input, set well above real use so that a few bytes cannot ask for endless work."""

from exactrls.errors import InputError

MAX_CELLS = 25_000_000
"""The entries that a file or a sparse matrix may declare, or that a result may grow to."""

MAX_EXPONENT = 100_000
"""The size of the exponent in a number such as 1e300."""

MAX_NESTING = 50
"""The depth of brackets in JSON and in expressions."""

MAX_MODULUS_BITS = 1 << 16
"""The size of the order of a finite field."""


def check_shape(n: int, m: int, what: str) -> None:
    """Refuse an n×m matrix that is too large, before any memory is taken for it."""
    if n < 0 or m < 0:
        raise InputError(f"{what}: a dimension cannot be negative")
    if max(n, m, n * m) > MAX_CELLS:
        size = f"{n:,}×{m:,}" if max(n, m) < 10**30 else "its size"
        raise InputError(f"{what}: {size} is past the limit of {MAX_CELLS:,} entries")
