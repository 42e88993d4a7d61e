"""Fuzz the checker, and `load_certificate(...).verify()`. It needs atheris.

    python -m tests.fuzz.checker CORPUS tests/data/certificates-v1 \
        -rss_limit_mb=2048 -timeout=10 -max_total_time=600

CORPUS is a folder for the inputs that reach new code. A finding is an error that is not ours,
or a file that one of the two calls true and the other false. The first input to fail at each place
is saved in the current folder as finding-*.json, and the run goes on.
"""

import copy
import gc
import inspect
import json
import random
import sys
import tempfile
import traceback
from pathlib import Path

from exactrls import CertificateError, InputError, checker, load_certificate

SAMPLES = Path(__file__).parents[1] / "data" / "certificates-v1"
ENTRIES = ["0", "1", "-1", "2", "1/2", "-3/7", "0/0", "1/0", "I", "1-I", "a", "a+1", "a^2", "t"]
ENTRIES += ["1/t", "t**9", "sqrt(2)", "sin(t)", "1e9", "9" * 700, "", "-", "+1", "٣"]
COUNTS = [0, 1, 2, 3, 4, -1, 1000, 25_000_000, 10**30]
JUNK = [None, True, False, 1.0, float("nan"), [], [[]], {}, *COUNTS, *ENTRIES]
PRIMES = ["2", "3", "5", "4", "1", "0", "-7", "561", str(2**61 - 1), str(2**521 - 1)]
KINDS = ["pinv", "ginv", "solve", "inconsistent", "lstsq", "normal"]
WATCHED = ("exactrls.checker", "exactrls.certificates", "exactrls.fields.lookup")


def some_field(rng):
    degree = rng.choice([1, 2, 2, 3, 4, 8, 64, 127, 1024])
    modulus = [rng.choice("0011") for _ in range(degree)]
    finite = {"p": rng.choice(PRIMES), "modulus": [*modulus, "1"], "hermitian": rng.random() < 0.5}
    symbols = [{"name": "t", "real": rng.random() < 0.5}]
    generators = rng.sample(["sqrt(2)", "I", "2**(1/3)"], rng.randrange(3))
    angles = rng.choice([[], ["t"]])
    return rng.choice(
        [
            {"kind": "rational", "type": "fraction"},
            {"kind": "gaussian"},
            {"kind": "prime", "p": rng.choice(PRIMES)},
            {"kind": "finite", **finite},
            {"kind": "algebraic", "generators": generators},
            {"kind": "functions", "generators": generators, "symbols": symbols, "angles": angles},
        ]
    )


def blank_certificate(rng):
    """A certificate of any kind whose shapes agree. All its entries are 0, so many are true."""
    kind = rng.choice(KINDS)
    n, m, k, c = (rng.randrange(4) for _ in range(4))
    n = m if kind == "normal" else n
    k = 0 if kind in ("pinv", "ginv") else k
    c = c if kind in ("lstsq", "normal") else 0
    shapes = {"matrix": (n, m), "dependence": (0, m)}
    if kind in ("pinv", "ginv"):
        shapes[kind] = (m, n)
    elif kind == "inconsistent":
        shapes |= {"rhs": (n, k), "witness": (n, 1)}
    else:
        shapes |= {"rhs": (n, k), "x": (m, k)}
    if kind in ("lstsq", "normal"):
        shapes |= {"rss": (1, k), "prior": (m, k), "combination": (n + c, k)}
        shapes |= {"constraints": (c, m), "targets": (c, k), "multipliers": (c, k)}
        shapes |= {"weights": (n, 1)} if kind == "lstsq" else {"squares": (1, k)}
    document = {"format": "exactrls-certificate", "version": 1, "kind": kind}
    document |= {"field": some_field(rng), "sizes": {"n": n, "m": m, "k": k, "c": c}}
    document |= {"rank": 0, "pivot_rows": [], "pivot_columns": []}
    for name, (height, width) in shapes.items():
        document[name] = [["0"] * width for _ in range(height)]
    return document


def places(node):
    """Each (container, key) in a JSON value."""
    if isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from places(node[key])


def change(document, rng, mutate_bytes):
    """Change one thing. Most changes keep the shapes, so that the claims are reached."""
    everywhere = list(places(document))
    container, key = rng.choice(everywhere)
    value, dice = container[key], rng.random()
    if dice < 0.08:
        document["field"] = some_field(rng)
    elif dice < 0.12:
        del container[key]
    elif dice < 0.18:
        container[key] = copy.deepcopy(rng.choice(JUNK))
    elif isinstance(value, str) and dice < 0.6:
        container[key] = mutate_bytes(value.encode(errors="replace"), 60).decode(errors="replace")
    elif isinstance(value, str):
        operation = rng.choice(["", "+", "-", "*", "/", "**", "^"])
        container[key] = (value + operation if operation else "") + rng.choice(ENTRIES)
    elif isinstance(value, int):
        container[key] = rng.choice(COUNTS)
    else:
        other, its_key = rng.choice(everywhere)
        container[key] = copy.deepcopy(other[its_key])


def mutate(data, max_size, seed):
    import atheris

    rng = random.Random(seed)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        document = None
    if rng.random() < 0.1:
        return atheris.Mutate(data, max_size)
    if not (isinstance(document, dict) and document) or rng.random() < 0.05:
        document = blank_certificate(rng)
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        if document:
            change(document, rng, atheris.Mutate)
    return json.dumps(document, separators=(",", ":")).encode()[:max_size]


def judge(path):
    """Give the file to both. Either may call it malformed, but they may not contradict."""
    verdicts = set()
    try:
        checker.check(checker.load(path))
        verdicts.add(True)
    except checker.FalseClaim:
        verdicts.add(False)
    except checker.Malformed:
        pass
    try:
        load_certificate(path).verify()
        verdicts.add(True)
    except CertificateError:
        verdicts.add(False)
    except InputError:
        pass
    assert len(verdicts) < 2, "the checker and verify() disagree"


def run_one(data, path):
    path.write_bytes(data)
    try:
        judge(path)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        last = [frames[0], *(frame for frame in frames if "exactrls" in frame.filename)][-1]
        place = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
        saved = Path(f"finding-{place}.json")
        if not saved.exists():
            saved.write_bytes(data)
            traceback.print_exc()


def main():
    import atheris

    for sample in SAMPLES.iterdir():  # This imports all that is loaded on first use.
        judge(sample)
    for function in filter(inspect.isfunction, gc.get_objects()):
        if str(function.__module__).startswith(WATCHED):
            atheris.instrument_func(function)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        atheris.Setup(sys.argv, lambda data: run_one(data, path), custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
