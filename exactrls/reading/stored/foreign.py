"""Binary files that we know and do not read. Each is refused by name, with a way out."""

from typing import NoReturn

from exactrls.errors import InputError
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source

NAME = "another kind of file"
_AS_TEXT = "copy the numbers into a text file"
_KINDS = {
    (b"\x89HDF\r\n",): "an HDF5 file; save the matrix with numpy.save, or with -v7 in Octave",
    (b"\x80\2", b"\x80\3", b"\x80\4", b"\x80\5"): (
        "a pickle, which could run code and is never loaded; save the matrix with numpy.save"
    ),
    (b"RDX2\n", b"RDX3\n", b"RDA2\nA", b"RDA3\nA"): "an RData file; export it with write.csv",
    (b"X\n\0\0\0", b"B\n\2\0\0", b"B\n\3\0\0"): "an .rds file of R; export it with write.csv",
    (b"Octave-1-L", b"Octave-1-B"): "in Octave's binary format; save it with -text or -v7",
    (b"ARROW1\0", b"FEA1\0"): "an Arrow or Feather file; save it as Parquet or CSV",
    (b"SQLite format 3\0",): "an SQLite database; export the table as CSV",
    (b"<stata_dta>", b"$FL2@(#)"): "a file of Stata or SPSS; export it as CSV",
    (b"%PDF-",): f"a PDF document; {_AS_TEXT}",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*"): (
        f"an image; {_AS_TEXT}"
    ),
    (b"BZh91AY&SY", b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a"): (
        "compressed by another method than gzip; unpack it first"
    ),
    (b"PK\5\6",): "an empty zip archive",
}


def evidence(source: Source) -> Evidence:
    return Evidence.MARK if any(source.starts_with(*marks) for marks in _KINDS) else Evidence.NONE


def parse(source: Source) -> NoReturn:
    kind = next(kind for marks, kind in _KINDS.items() if source.starts_with(*marks))
    raise InputError(f"{source.label} is {kind}")
