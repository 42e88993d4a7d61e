"""One table, saved in every way that people save it."""

import gzip
import json
import warnings
from fractions import Fraction

import openpyxl
import pandas
import pytest

import exactrls as xr
from tests.helpers import fractions, run, run_json

pytestmark = pytest.mark.filterwarnings("ignore::exactrls.ReadingNote")
NAMES = ["größe", "dose", "y"]
ROWS = [
    ["1234.5", "0.25", "3"],
    ["-2.75", "0.5", "1000"],
    ["12", "0.125", "-7.5"],
    ["4000", "1", "2"],
]
LABELS = ["Mazda RX4", "Fiat 128", "Valiant", "Merc 240D"]


def saved(separator=",", cell=str, names=NAMES, end="\n", labels=None):
    rows = [list(map(cell, row)) for row in ROWS]
    rows = (
        rows if labels is None else [[label, *row] for label, row in zip(labels, rows, strict=True)]
    )
    return end.join(map(separator.join, [names, *rows])) + end


def grouped(text, thousands, point):
    return f"{float(text):,g}".translate({ord(","): thousands, ord("."): point})


def comma(text):
    return text.replace(".", ",")


FORMS = {
    "clean": saved(),
    "BOM": saved().encode("utf-8-sig"),
    "UTF-16": saved("\t", end="\r\n").encode("utf-16"),
    "UTF-16, no BOM": saved().encode("utf-16-be"),
    "cp1252": saved(";", comma).encode("cp1252"),
    "gzip": gzip.compress(saved().encode()),
    "CR": saved(end="\r"),
    "no last line end": saved().rstrip(),
    "blank rows": "\n" + saved(end="\n\n,,\n"),
    "tabs": saved("\t"),
    "pipes": saved(" | "),
    "Markdown": "| größe | dose | y |\n|---|---|---|\n"
    + "".join(f"| {' | '.join(row)} |\n" for row in ROWS),
    "fenced": f"```csv\n{saved()}```\n",
    "full-width digits": saved(cell=lambda a: "".join(chr(ord(c) + 0xFEE0) for c in a)),
    "spaces after commas": saved(", "),
    "aligned": saved("", lambda a: f"{a:>10}", [f"{name:>10}" for name in NAMES]),
    "aligned, decimal commas": saved("   ", comma),
    "aligned, row names": saved(
        " ", lambda a: f"{a:>7}", [" " * 9, *NAMES], labels=[f"{a:<9}" for a in LABELS]
    ),
    "semicolons": saved(";"),
    "sep= line": "sep=;\n" + saved(";", comma),
    "quoted decimal commas": saved(",", lambda a: f'"{comma(a)}"'),
    "thousands": saved(",", lambda a: '"' + grouped(a, ",", ".") + '"'),
    "German thousands": saved(";", lambda a: grouped(a, ".", ",")),
    "French thousands": saved("\t", lambda a: grouped(a, "\u202f", ",")),
    "Swiss thousands": saved(";", lambda a: grouped(a, "'", ".")),
    "percentages": saved(";", lambda a: comma(f"{float(a) * 100:g} %")),
    "Unicode minus": saved(cell=lambda a: a.replace("-", "−")),
    "Fortran": saved(" ", lambda a: f"{float(a):.6E}".replace("E", "D")),
    "fractions": saved(cell=lambda a: str(Fraction(a))),
    "title": "Trial 3, spring 2024\n\n" + saved(),
    "padded title": "Results;;\nExported 2024-01-05;;\n;;\n" + saved(";", comma),
    "title over spaces": "Table 2\n" + saved("  "),
    "comments": "# one, two, three\n% 1 2 3\n" + saved() + "# the end\n",
    "NumPy header": "# " + saved(),
    "R row names": saved(
        names=['""', *(f'"{name}"' for name in NAMES)], labels=['"1"', '"2"', '"3"', '"4"']
    ),
    "R write.table": saved(" ", labels=[f'"{label}"' for label in LABELS]),
    "text column": saved(names=["car", *NAMES], labels=LABELS),
    "line end in a label": saved(names=["car", *NAMES], labels=['"a\nb, ""c"""', "d", "e", "f"]),
    "trailing separator": saved(end=",\n"),
    "upper case": saved(names=["größe", "DOSE", "Y"]),
    "JSON records": json.dumps([dict(zip(NAMES, map(float, row), strict=True)) for row in ROWS]),
}


def check(path, *flags):
    A, y = [[1, *row[:2]] for row in ROWS], [row[2] for row in ROWS]
    for columns in [], ["--columns", "größe,dose"]:
        fitted = run_json("fit", path, "--target", "y", *columns, *flags)
        assert fractions(list(fitted["coefficients"].values())) == xr.lstsq(A, y).x.tolist()
    assert fractions(run_json("pinv", path, *flags)["pinv"]) == xr.pinv(ROWS).tolist()
    last = json.loads(run("stream", path, "--format", "json", *flags).stdout.splitlines()[-1])
    assert fractions(last["x"]) == xr.lstsq([row[1:] for row in A], y).x.tolist()


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_clean_result(name, write):
    check(write(FORMS[name]))


def workbook(path, *sheets, corner=(1, 1)):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for k, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Run {k + 1}")
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                sheet.cell(corner[0] + i, corner[1] + j, value)
    book.save(path)
    return path


def test_spreadsheets(tmp_path):
    numbers, path = [list(map(float, row)) for row in ROWS], tmp_path / "t.xlsx"
    check(workbook(path, [NAMES, *numbers]))
    check(
        workbook(path, [["Trial 3"], [], NAMES, *numbers[:2], [], *numbers[2:]], [], corner=(3, 2))
    )
    check(workbook(path, [["Notes"]], [NAMES, *[list(map(comma, row)) for row in ROWS]]))
    pandas.DataFrame(numbers, LABELS, NAMES).to_excel(tmp_path / "t.ods", engine="odf")
    check(tmp_path / "t.ods")
    assert xr.read_matrix(workbook(path, [[0.1, 1.234]]), decimal=",") == [["1/10", "1.234"]]
    workbook(path, [[1]], [NAMES, *numbers])
    assert '"Run 1", "Run 2"; pass --sheet' in run("pinv", path).stderr
    check(path, "--sheet", "run 2")
    check(path, "--sheet", "2")


def test_a_damaged_or_vast_spreadsheet_does_not_end_the_process(tmp_path, write):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "vast.xlsx")
    for path in (
        tmp_path / "vast.xlsx",
        write((tmp_path / "vast.xlsx").read_bytes()[:900], "cut.xlsx"),
    ):
        with pytest.raises(xr.InputError, match="cannot read the spreadsheet"):
            xr.read_matrix(path)


@pytest.mark.parametrize(
    ("text", "message", "option", "value"),
    [
        (
            'x,dose\n1,"1,234"\n2,"5,678"',
            r'line 2, column "dose": "1,234" could be 1.234 or 1234; pass --decimal',
            {"decimal": ","},
            "1.234",
        ),
        ("x;dose\n1;1,234\n2;5,678", "pass --decimal", {"decimal": "."}, 1234),
        ("x;dose\n1;1.234\n2;987", "pass --decimal", {"decimal": "comma"}, 1234),
        ("dose\n1,234\n5,678", "--decimal comma or --separator comma", {"decimal": ","}, "1.234"),
        ("dose\n1,234\n5,678", "--decimal comma or --separator comma", {"separator": ","}, 234),
        ("1:2\n3:4", "line 1", {"separator": ":"}, 2),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(write, text, message, option, value):
    with pytest.raises(xr.InputError, match=message):
        xr.read_matrix(write(text))
    assert xr.read_matrix(write(text), **option)[0, -1] == Fraction(value)


@pytest.mark.parametrize(("page", "name"), [("cp1251", "температура"), ("cp1252", "température")])
def test_code_pages(write, page, name):
    path = write(f"{name};y\n1;2\n2;5\n".encode(page))
    assert (
        xr.fit(path, "y").coefficients[name]
        == xr.fit(path, "y", encoding=page).coefficients[name]
        == 3
    )
    assert "--encoding" in xr.fit(path, "y").notes[0]
    with pytest.raises(xr.InputError, match=r"line 1: .*pass --encoding"):
        xr.fit(path, "y", encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5\n6,7,8", "line 2 has 2 entries, but the table has 3"),
        ("1,2\n3,4,5\n6,7", "line 2 has 3 entries"),
        ("1 2 3\n4 5", "line 2 has 2 entries"),
        ("1,2\n3,x", 'line 2, column 2: "x" is not a number'),
        ("1,x\n3,4", 'line 1, column 2: "x" is not a number'),
        ("x,1\n3,4", 'line 1, column 1: "x" is not a number'),
        ("x 1\n3 4\n5 6", 'line 1, column 1: "x" is not a number'),
        ("x y 1\n3 4 5\n5 6 7", 'line 1, column 1: "x" is not a number'),
        ("1,a\n3,b", "line 1, column 2"),
        ("1,,3\n4,,6", "line 1, column 2: the cell is empty"),
        ("1,2\n3,NA", "missing value"),
        ("nan,nan\n3,4", "line 1, column 1: .* not a finite number"),
        ("a;b\n1,5;2\n2.5;3", "line 3.*does not fit"),
        ("a,b\n(1.5),2", "positive or negative"),
        ('a,b\n"1,2\n3,4', "never closed"),
        ("some words\nonly", "no rows of numbers"),
        ("\n \n", "is empty"),
    ],
)
def test_bad_tables_name_the_place(write, text, message):
    with pytest.raises(xr.InputError, match=message):
        xr.read_matrix(write(text))


def test_what_is_left_out_gets_a_note(write):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert xr.read_matrix(write("My data\n,a,b\n0,5,u\n1,6,v")) == [[5], [6]]
    notes = " ".join(str(warning.message) for warning in caught)
    assert all(part in notes for part in ("skipped line 1", "row names", '"b", which holds text'))
