"""Zip files, which .npz files and most spreadsheets are."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

from exactrls.errors import InputError, printable
from exactrls.limits import check_unpacked
from exactrls.reading.sources import Source

if TYPE_CHECKING:
    from zipfile import ZipFile

SIGNATURE = b"PK\x03\x04"


def opened(source: Source, what: str) -> ZipFile:
    """The archive, if the sizes that it declares are within the limit."""
    from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

    failure = f"{source.label}: cannot read the {what}"
    try:
        archive = ZipFile(io.BytesIO(source.data))
    except Exception as error:  # zipfile raises many kinds.
        raise InputError(f"{failure} ({printable(str(error))})") from None
    check_unpacked(sum(item.file_size for item in archive.infolist()), source.label)
    # zipfile unpacks the other methods with no bound on the size.
    if any(item.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for item in archive.infolist()):
        raise InputError(f"{failure} (it is compressed by another method than deflate)")
    return archive


def member(archive: ZipFile, name: str, label: str, most: int | None = None) -> bytes:
    """A member or its start, and never more than its declared size."""
    try:
        with archive.open(name) as file:
            return file.read(archive.getinfo(name).file_size if most is None else most)
    except Exception as error:
        raise InputError(f"{label}: the file is damaged ({printable(str(error))})") from None
