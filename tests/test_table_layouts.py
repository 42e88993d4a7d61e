"""Labels, comments, totals and footnotes: nothing in a table vanishes or counts in silence."""

import io
import warnings
from fractions import Fraction

import pytest

import exactrls as xr
from exactrls.reading.pipeline import read_cells, read_table
from exactrls.reading.sources import Dialect, Source
from exactrls.reading.streams import stream_rows

XY = [["1", "2"], ["2", "9"], ["3", "5"]]
BODY = "1,2\n2,9\n3,5\n"


class Pipe:
    """Gives its bytes in pieces, as they would arrive, and counts the pieces that were taken."""

    def __init__(self, pieces):
        self.pieces, self.taken = iter(pieces), 0

    def seekable(self):
        return False

    def read(self, size):
        self.taken += 1
        return next(self.pieces, b"")


def streamed(file, notes, letters=False):
    return (row.values for row in stream_rows(file, "t", Dialect(), letters, notes.append))


def whole(content, notes, letters):
    cells = read_cells(Source("t", content, letters=letters)).told(notes.append)
    n, m = cells.shape
    return [cells.values[i * m : (i + 1) * m] for i in range(n)]


WAYS = {
    "string": whole,
    "file": lambda text, *rest: whole(text.encode(), *rest),
    "streamed file": lambda text, *rest: list(streamed(io.BytesIO(text.encode()), *rest)),
    "pipe": lambda text, *rest: list(streamed(Pipe([text.encode()]), *rest)),
}


def labelled(*labels, header="label,x,y\n"):
    return header + "".join(f"{a},{x},{y}\n" for a, (x, y) in zip(labels, XY, strict=True))


READ = [
    (labelled("18 - 24", "25 - 34", "35 - 44"), XY, "holds text"),
    (labelled("0.5-1.5", "1.5-3.5", "3.5-7.5"), XY, "holds text"),
    (labelled("1999/00", "2000/01", "2019/2020"), XY, "holds text"),
    (labelled("2019/20", "2020/21", "2021/22"), XY, "holds text"),
    (labelled("12 (40)", "9 (30.5)", "1.234(5)"), XY, "holds text"),
    (labelled("3+4", "4+3", "4+5"), XY, "holds text"),
    (labelled("01/2020", "02/2020", "10/2020"), XY, "holds text"),
    (labelled("2024-01-05", "2024-01-06", "2024-01-07", header=""), XY, "holds text"),
    (labelled("10:30", "11:00", "1/2/2024"), XY, "holds text"),
    (labelled("#B2", "A1", "% fat"), XY, "line 2 begins as a comment does"),
    (labelled("#ff0000", "#00ff00", "#0000ff"), XY, "begins as a comment does"),
    (labelled("Plot 1", "Plot 2", "Plot 3"), XY, "holds text"),
    (labelled("a", "b", "c") + "Total,6,16\n", XY, 'left out line 5, the "Total" row'),
    (labelled("a", "Total", "c"), XY, 'line 3: the "Total" row counts as data'),
    (labelled("", "", ""), XY, '"label", which is empty'),
    ("x,y\n" + BODY + "Sum,16\nSource: a survey, 2020\n", XY, "skipped line 6, below the table"),
    ("x,y\n" + BODY + "Measured in spring,\n", XY, "Measured in spring"),
    ("x y\n1 2\n2 9\n3 5\n\nMeasured in May 2020\n", XY, "below the table"),
    ("x,y\n(cm),(kg)\n" + BODY, XY, "skipped line 2, between the names and the numbers"),
    ("# by hand\nx,y\n" + BODY, XY, "skipped line 1, above"),
    ('x,y\n1,2\n#7,7\n# say,"when\n2,9\n3,5\n', XY, "skipped 2 comment lines"),
    (labelled("A", "B", "C", header="country,2019,2020\n"), XY, "took line 1 as the names"),
    ("2019,2020\n" + BODY, [["2019", "2020"], *XY], "took line 1 as data"),
    ('site\tx\ty\nnorth\t1\t2\n"\t2\t9\n"\t3\t5\n', XY, "ditto mark"),
    ("|  | x | y |\n|--:|--:|--:|\n| 0 | 1 | 2 |\n| 1 | 2 | 9 |\n| 2 | 3 | 5 |", XY, "row names"),
    ("bp,y\n120/80,1\n130/85,2", [["120/80", "1"], ["130/85", "2"]], '"120/80" as a fraction'),
    ("Run 3 of 4\n1 2\n2 9\n3 5", XY, "skipped line 1"),
    ("n 3\n1 2 3\n4 5 6", [["1", "2", "3"], ["4", "5", "6"]], "skipped line 1"),
    ("1 ,2\n2 ,9\n3 ,5", XY, ""),
    ("(1 + 2) 3\n4 5", [["(1 + 2)", "3"], ["4", "5"]], ""),
    ("i -i\n1 1", [["i", "-i"], ["1", "1"]], ""),
    ("i 1\ni 2", [["i", "1"], ["i", "2"]], ""),
    ("2019/2020,1/2\n1/3,2^3", [["2019/2020", "1/2"], ["1/3", "2^3"]], ""),
    ("1 + 2*I,sqrt(2)/3\n1+2i,1½", [["1 + 2*I", "sqrt(2)/3"], ["1+2i", "1½"]], ""),
    ("1 + 2i, 3\n4, 5", [["1 + 2i", "3"], ["4", "5"]], ""),
    ("√2 ½\n2 3", [["√2", "½"], ["2", "3"]], ""),
]


@pytest.mark.parametrize(("text", "rows", "note"), READ)
def test_each_way_in_reads_the_same_and_says_what_it_did(text, rows, note):
    for way, read in WAYS.items():
        notes = []
        assert read(text, notes, False) == rows, way
        assert note in " ".join(notes) if note else not notes, way


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 -2, 3 -4\n5 -6, 7 -8", "commas and spaces"),
        ("1 -2,3 -4\n5 -6,7 -8", "commas and spaces"),
        ("1, 2 -3\n4, 5 -6", "commas and spaces"),
        ("1,1 1/2\n3,2 1/4", "--separator comma or --separator space"),
        (" 1.0E+00-2.0E+00\n 3.0E+00-4.0E+00", "two numbers that touch"),
        ("1.0E+00-2.0E+00 5\n3.0E+00-4.0E+00 6", "two numbers that touch"),
        ("x\n1.234(5)", "a remark in brackets"),
        ("x,y\n1,2\n3,4\n18 - 24,5", 'line 4, column "x": "18 - 24" looks like a range'),
        ("name,x,y\na,NA,NA\nb,2,9\nc,3,5", 'line 2, column "x": "NA" is a missing value'),
        ("1,2\n#DIV/0!,#REF!\n3,4", "line 2, column 1: .* error cell"),
        ("x,y\n1,#FORMULA!\n3,4", "no stored value"),
        ("1,2\n...,...\n3,4", "line 2: .* shortened"),
        ("1 2\n⋮\n3 4", "shortened"),
        ("a,…,z\n1,…,2\n3,…,4", "shortened"),
        ("x,y\n1,2\nSecond run follows\n3,4", "line 3 has 1 entry"),
        ("x;y\n1.200;2\n950;9", '"1.200" could be 1.200 or 1200'),
    ],
)
def test_each_way_in_refuses_the_same(text, message):
    for read in WAYS.values():
        with pytest.raises(xr.InputError, match=message):
            read(text, [], False)


@pytest.mark.parametrize(
    ("text", "first"), [("t + 1, 2\n3, t", "t + 1"), ("(t + 1) 2\n3 t", "(t + 1)")]
)
def test_letters_are_entries_where_the_field_has_them(text, first):
    for read in WAYS.values():
        assert read(text, [], True) == [[first, "2"], ["3", "t"]]


def test_names_in_a_string_may_be_symbols():
    with pytest.warns(xr.ReadingNote, match='field="symbolic"'):
        assert xr.rank("a b\n1 2") == 1


@pytest.mark.parametrize(
    "text",
    [
        "flag,x,y\ny,1,2\nn,2,9\ny,3,5\n",
        "x,y\ncm,kg\n" + BODY,
        "x,y\n#VALUE!,4\n" + BODY,
        'x,y,note\n1,2,"shelf 1\nbox 3"\n2,9,"shelf 4\nbox 9"\n3,5,"shelf 9\nbox 1"\n',
    ],
)
def test_fit_finds_the_header_by_its_target(write, text):
    with warnings.catch_warnings(action="ignore"):
        fitted = xr.fit(write(text), "y")
    assert fitted.coefficients == {"intercept": Fraction(7, 3), "x": Fraction(3, 2)}


def test_a_live_pipe_gives_each_row_before_the_next_is_read():
    pipe = Pipe(line.encode("cp1252") for line in ["price,y\n", "£1,2\n", "£2,9\n", "3\n"])
    rows = streamed(pipe, [])
    assert (next(rows), pipe.taken) == (XY[0], 2)
    assert (next(rows), pipe.taken) == (XY[1], 3)
    with pytest.raises(xr.InputError, match="line 4 has 1 entry"):
        next(rows)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_a_pipe_may_cut_characters_in_two(encoding):
    data = 'größe,y,z\r\n1,2,"a\r\nb"\r\n2,9,c\r\n3,5,d'.encode(encoding)
    assert list(streamed(Pipe(bytes([byte]) for byte in data), [])) == XY


@pytest.mark.parametrize("later", [b"950;9\n", b"1,5;9\n"])
def test_a_live_pipe_stops_when_a_row_puts_an_earlier_one_in_doubt(later):
    with pytest.raises(xr.InputError, match=r"line 2.*pass --decimal"):
        list(streamed(Pipe([b"x;y\n1.200;2\n", later]), []))


@pytest.mark.parametrize("separator", [",", " ", "\t", "; "])
def test_odd_lines_are_found_deep_in_a_long_table(separator):
    rows = [[str(i), str(-i)] for i in range(3500)]
    lines, notes = [separator.join(row) for row in rows], []
    lines[1500:1500] = ["", "# 1" + separator + "2"]
    assert whole("\n".join([*lines, "Total" + separator + "0"]).encode(), notes, False) == rows
    assert len(notes) == 2
    lines[2500:2502] = ["1", separator.join("234")]
    with pytest.raises(xr.InputError, match="line 2501 has 1 entry"):
        whole("\n".join(lines).encode(), [], False)


def test_quoted_cells_are_read_deep_in_a_long_table():
    names = [f"a, {i}" + "\nb" * (i in (999, 1001, 3200)) for i in range(3500)]
    text = "name,y\n" + "".join(f'"{name}",{i}\n' for i, name in enumerate(names))
    assert read_table(Source("t", text.encode())).columns == [names, list(map(str, range(3500)))]
