"""The arguments and options that commands share."""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from exactrls.limits import MAX_DIGITS


class Form(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"
    latex = "latex"
    markdown = "markdown"
    html = "html"


INPUT = "input"
"""In an option's annotation: it may name a file to read, which no output may then replace."""

MatrixSource = Annotated[
    str,
    Argument(metavar="MATRIX", help='A file, - for standard input, or text such as "1 2; 2 4".'),
]
RhsSource = Annotated[
    str | None,
    Argument(
        metavar="[RHS]",
        help='The right-hand side, given the same way, or after a bar in MATRIX: "1 2 | 3".',
    ),
]
FieldName = Annotated[
    str | None,
    Option(
        "--field",
        metavar="NAME",
        help="fraction, mpq, fmpq, QQ_I, GF(7), GF(4, hermitian), symbolic, …",
    ),
]
Method = Annotated[
    str, Option(metavar="NAME", help="auto, rank-greville, orthogonal, orthonormal or greville.")
]
StepsMethod = Annotated[
    str,
    Option(
        metavar="NAME",
        help="auto, rank-greville, orthogonal, orthonormal or greville. With --steps also a "
        "course's: factorization, and for a system elimination, normal-equations or gram-schmidt.",
    ),
]
Floats = Annotated[
    str | None, Option(metavar="RULE", help="Read stored floats as binary, decimal or fraction.")
]
Format = Annotated[
    Form | None,
    Option(
        "--format",
        metavar="FORM",
        help="text, json, csv or latex; for worked steps also markdown or html. "
        "By default, what the extension of --output shows, or text.",
    ),
]
Digits = Annotated[
    int | None,
    Option(min=1, max=MAX_DIGITS, metavar="N", help="Show decimals of N significant digits."),
]
Output = Annotated[str | None, Option(metavar="FILE", help="Write the result to this file.")]
CertificateFile = Annotated[
    str | None, Option("--certificate", metavar="FILE", help="Save the certificate.")
]
Ridge = Annotated[
    str | None, Option(metavar="NUMBER", help="Add this multiple of ‖x‖² to what is minimized.")
]
Rounded = Annotated[
    bool,
    Option(
        "--rounded",
        help="Give the exact answer correctly rounded to float64, which is far quicker for floats. "
        "--output may be a .npy file.",
    ),
]
AsFloats = Annotated[
    bool,
    Option(
        "--as-floats",
        help="Read each number as the nearest float64, as NumPy does. Otherwise 0.1 is 1/10.",
    ),
]
Steps = Annotated[bool, Option("--steps", help="Show the worked steps.")]
Plot = Annotated[str | None, Option(metavar="FILE", help="Save a plot as .png, .svg or .pdf.")]
DecimalMark = Annotated[
    str | None, Option(metavar="MARK", help="A table's decimal mark: point or comma.")
]
Separator = Annotated[
    str | None, Option(metavar="SIGN", help="A table's separator: comma, semicolon, tab, space, …")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="A table's encoding, such as cp1250.")]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help="A spreadsheet's sheet, by name or number.")
]

DIALECT = {"decimal": DecimalMark, "separator": Separator, "encoding": Encoding, "sheet": Sheet}
"""The flags that a command gets for its parameter `dialect`."""
