"""Fuzz the model loader. Each document gets a right checksum, and a model that opens is used."""

import hashlib
import json
import random
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import atheris

from tests.fuzz.harness import DATA, instrument, refusals, run

_FOLDER = tempfile.TemporaryDirectory()
_PATH = Path(_FOLDER.name) / "model.json"
_ODD = [None, True, False, -1, 0, 1, 2, 10**9, 10**30, 0.5, "", "0", "-1", "I", [], [[]], {}]


def places(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each list or object in a document, with each of its keys."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def mutate(data: bytes, most: int, seed: int) -> bytes:
    """Mostly change one value, because a changed byte seldom leaves the JSON whole."""
    rng = random.Random(seed)
    with suppress(ValueError, IndexError):
        document = json.loads(data)
        (holder, key), (other, other_key) = rng.choices(list(places(document)), k=2)
        match rng.randrange(6):
            case 0:
                return atheris.Mutate(data, most)
            case 1:
                del holder[key]
            case 2:
                holder[key] = json.loads(json.dumps(other[other_key]))
            case 3:
                holder[key] = rng.choice(_ODD)
            case _:
                holder[key] = atheris.Mutate(str(holder[key]).encode(), 40).decode(errors="replace")
        return json.dumps(document).encode()[:most]
    return atheris.Mutate(data, most)


def signed(data: bytes) -> bytes:
    with suppress(ValueError, AttributeError, RecursionError):
        body = {key: value for key, value in json.loads(data).items() if key != "sha256"}
        text = json.dumps(body, sort_keys=True, separators=(",", ":"))
        return json.dumps(body | {"sha256": hashlib.sha256(text.encode()).hexdigest()}).encode()
    return data


def attempt(data: bytes) -> None:
    from exactrls import RecursiveLeastSquares

    _PATH.write_bytes(signed(data))
    with refusals():
        model = RecursiveLeastSquares.load(_PATH)
        repr(model)
        for name in "rss", "covariance", "pinv", "solution":
            with refusals():
                found = getattr(model, name)
                str(found() if callable(found) else found)
        model.add([1] * model.n_columns, 1)
        model.save(_PATH)
        model.remove_oldest()


def seeds() -> Iterator[bytes]:
    from exactrls import RecursiveLeastSquares

    yield from (path.read_bytes() for path in sorted((DATA / "models-v1").iterdir()))
    entries = {"GF(7)": "3", "GF(9)": "a", "QQ_I": "I", "QQ(sqrt(2))": "sqrt(2)", "QQ(t)": "t"}
    for field, entry in entries.items():
        for keep_rows in True, False:
            model = RecursiveLeastSquares(2, field=field, keep_rows=keep_rows)
            model.add([entry, 2], 1)
            model.save(_PATH)
            yield _PATH.read_bytes()


if __name__ == "__main__":
    instrument("streaming", "fields")
    run(attempt, seeds(), custom_mutator=mutate)
