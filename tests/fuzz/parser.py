"""Fuzz the parser. The first byte picks a field for the entry, or makes the text a field's name."""

from tests.fuzz.harness import instrument, refusals, run

_FIELDS = [None, "symbolic", "fraction", "QQ_I", "GF(7)", "GF(9)", "QQ(sqrt(2), t)"]
_ENTRIES = [
    *("1.5e-3", "2^61-1", "1½ + 2√3 - ∛2", "(1+2i)/3", "a^2+a+1", '(t²-1)/(t+"x y")'),
    *("sqrt(2+sqrt(2))", "exp(2*pi*I/5)", "cos(pi/7)", "CRootOf(x^3-x-1,1)", "sin(2*s+t)/tan(t)"),
]
_NAMES = ["GF(2^8)", "GF(9, x^2+1, hermitian)", "GF(2^61-1)", "QQ(sqrt(2), I, t, cos(t))"]


def attempt(data: bytes) -> None:
    from exactrls import Matrix

    way = int.from_bytes(data[:1], "big") % (len(_FIELDS) + 1)
    text = data[1:].decode(errors="replace")
    with refusals():
        entry, field = (text, _FIELDS[way]) if way < len(_FIELDS) else ("1", text)
        str(Matrix([[entry]], field=field))


if __name__ == "__main__":
    instrument("notation", "fields")
    seeds = [bytes([way]) + text.encode() for way in range(len(_FIELDS)) for text in _ENTRIES]
    run(attempt, seeds + [bytes([len(_FIELDS)]) + name.encode() for name in _NAMES])
