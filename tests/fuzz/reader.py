"""Fuzz the reader. The first byte picks the way in, and the rest is the file or the string."""

import io
import zlib

from tests.fuzz.harness import DATA, instrument, refusals, run

_READ_BY_A_CHILD = (b"PK", b"PAR1", b"MATLAB", b"\xd0\xcf", b"\x89HDF")


def attempt(data: bytes) -> None:
    from exactrls import Matrix
    from exactrls.reading import read
    from exactrls.reading.pipeline import read_cells, read_table
    from exactrls.reading.sources import Dialect, Source, unpacked
    from exactrls.reading.streams import stream_rows

    way, content = int.from_bytes(data[:1], "big"), data[1:]
    if content.startswith(_READ_BY_A_CHILD) and zlib.crc32(data) % 64:
        return  # A new process takes as long as a thousand other inputs.
    dialect = Dialect(decimal="," if way & 4 else None)
    with refusals():
        source = Source("input", unpacked(content, "input"), dialect, letters=bool(way & 8))
        if way % 4 == 0:
            read([read_cells(source).cells], floats="binary")
        elif way % 4 == 1:
            table = read_table(source)
            read([table.matrix(table.matrix_columns(False), "0")], floats="binary")
        elif way % 4 == 2:
            for row in stream_rows(io.BytesIO(content), "input", dialect, False, lambda _: None):
                read([row], floats="binary")
        else:
            Matrix(content.decode(errors="replace"))


if __name__ == "__main__":
    instrument("reading", "notation")
    files = sorted(path for path in (DATA / "inputs").rglob("*") if path.is_file())
    run(attempt, (bytes([k % 4]) + path.read_bytes()[:2000] for k, path in enumerate(files)))
