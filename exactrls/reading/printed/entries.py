"""From the text of one printed row to its entries."""

import re

from exactrls.errors import InputError
from exactrls.notation.parser import split_outside_brackets

# The second half of a padded complex number: "+2.j" in NumPy's "1. +2.j". NumPy pads only after
# a decimal point, in a row of complex numbers. MATLAB and Julia put a blank after the sign too.
_PADDED = re.compile(r"(?<![\w.])([0-9]+\.[0-9]*(?:e[-+][0-9]+)?) +(?=[-+][0-9]+\.[0-9e+-]*j\b)")
_SPACED = re.compile(r"(?<=[0-9.]) ?([-+]) (?=[0-9.]+(?:[eEf][-+]?[0-9]+)?(?:[ij]|im)\b)")
_COMPLEX = re.compile(r"\.([0-9]*(?:e[-+][0-9]+)?)( *)[-+]([0-9]+)\.[0-9e+-]*j")
SHORTENING = re.compile(r"\.\.\.|[…⋮⋯⋱]")


def shortened(place: str) -> InputError:
    """The error for output from which a program has left entries out."""
    return InputError(
        f"{place}: the matrix was shortened when it was printed, so entries are missing. "
        "Print it whole: np.set_printoptions(threshold=sys.maxsize) in NumPy, "
        'torch.set_printoptions(profile="full") in PyTorch, frame.to_string() in pandas, '
        'show(stdout, "text/plain", A) in Julia, options(max.print=1e6) in R. Or save it as CSV'
    )


def split_entries(text: str, place: str = "the row", padded: bool = True) -> list[str]:
    """The entries of a row that has blanks between them. A complex number stays whole.

    >>> split_entries("1.0 + 2.0im  -3"), split_entries("1. +2.j 3.+10.j")
    (['1.0+2.0im', '-3'], ['1.+2.j', '3.+10.j'])
    """
    if SHORTENING.search(text):
        raise shortened(place)
    text = " ".join(text.split())
    if "j" in text or "i" in text:
        text = _SPACED.sub(r"\1", text)
        entries = split_outside_brackets(unpadded(text), None)
        if padded and all(entry.endswith("j") for entry in entries):
            return entries
    return split_outside_brackets(text, None)


def is_padded(text: str) -> bool:
    """Whether blanks stand where NumPy puts them, which is not so in the pair "1.5 -2.5j".

    NumPy pads just enough to line up the longest decimals with the longest imaginary part.
    """
    found = [tuple(map(len, parts)) for parts in _COMPLEX.findall(text)]
    if not found:
        return False
    decimals, blanks, digits = zip(*found, strict=True)
    return 0 in blanks or sum(found[0]) == max(decimals) + max(digits)


def unpadded(text: str) -> str:
    """The text without the blanks that NumPy puts inside complex numbers."""
    return _PADDED.sub(r"\1", text)
