"""LinBox's SMS files: "rows columns M", a line "i j value" for each entry, and "0 0 0"."""

import re

from exactrls.errors import InputError
from exactrls.limits import check_shape
from exactrls.reading.cells import Cells
from exactrls.reading.form import Evidence
from exactrls.reading.sources import Source
from exactrls.reading.stored.words import number, placed, whole

NAME = "SMS"
_START = re.compile(r"[0-9]+[ \t]+[0-9]+[ \t]+([MRPI])[ \t]*\n\s*[0-9]+[ \t]+[0-9]+[ \t]")


def evidence(source: Source) -> Evidence:
    """Where the letter could be an entry, as I always can, only the file's name tells."""
    start = _START.match(source.head)
    named = source.label.lower().endswith((".sms", ".sms.gz"))
    fits = start and (named or not (source.letters or start[1] == "I"))
    return Evidence.MARK if fits else Evidence.NONE


def parse(source: Source) -> Cells:
    label, lines = source.label, enumerate(source.text.split("\n"), 1)
    (first, sizes), *entries, (last, end) = [(k, line.split()) for k, line in lines if line.strip()]
    n, m = (whole(word, f"{label}, line {first}") for word in sizes[:2])
    check_shape(n, m, f"{label}, line {first}")
    if end != ["0", "0", "0"]:
        raise InputError(
            f'{label}, line {last}: it begins as an SMS file, but does not end with "0 0 0"'
        )
    return Cells(label, (n, m), placed(n, m, entries, label, number), "either")
