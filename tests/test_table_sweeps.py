"""Tables that others wrote: the csv module's at random, and statsmodels' data sets."""

import csv
import importlib.util
import io
import random
from pathlib import Path

import pandas
import pytest
from numpy.testing import assert_allclose

from exactrls.reading.pipeline import read_table
from exactrls.reading.sources import Dialect, Source

PIECES = ["oak", "Red Maple", "Plot 1", " 7 ", " ", ";", "|", "#", "%", ",", '"', "\n", "\t", "é"]
STATSMODELS = Path(importlib.util.find_spec("statsmodels").origin).parent
DATA_SETS = sorted(STATSMODELS.glob("datasets/*/**/*.csv"))
PANDAS_NEEDS = {
    "E6_jmulti.csv": {"header": None},
    "unemp.csv": {"sep": ",", "skiprows": 9, "usecols": range(4)},
    "scotland_population.csv": {"skiprows": 13, "nrows": 34, "usecols": range(13)},
}


def random_table(generator):
    def text():
        pieces = [*generator.choices(PIECES, k=generator.randint(0, 3)), "elm"]
        return "".join(generator.sample(pieces, len(pieces)))

    def number():
        return str(round(generator.uniform(-99, 99), generator.choice([None, 1, 2])))

    kinds = [number, *generator.choices([number, text], k=generator.randint(1, 5))]
    generator.shuffle(kinds)
    names = [generator.choice(["v", "the v", "v_"]) + "abcdef"[j] for j in range(len(kinds))]
    return names, [[kind() for kind in kinds] for _ in range(generator.randint(2, 9))]


@pytest.mark.parametrize("count", [200, pytest.param(5000, marks=pytest.mark.slow)])
def test_what_the_csv_module_writes_reads_back_whole(count):
    generator = random.Random(count)
    for _ in range(count):
        names, rows = random_table(generator)
        file = io.StringIO()
        quoting = generator.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(file, delimiter=generator.choice(",;\t|"), quoting=quoting)
        writer.writerows([names, *rows])
        table = read_table(Source("t", file.getvalue().encode()))
        columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=True)]
        assert (table.names, table.columns) == (names, columns), file.getvalue()


@pytest.mark.parametrize("path", DATA_SETS, ids=lambda path: str(path.relative_to(STATSMODELS)))
def test_statsmodels_data_sets_agree_with_pandas(path):
    header = path.read_text().partition("\n")[0]
    separator = next((sign for sign in ",;\t" if sign in header), r"\s+")
    frame = pandas.read_csv(path, **{"sep": separator} | PANDAS_NEEDS.get(path.name, {}))
    table = read_table(Source.of_file(path, Dialect()))
    extra = len(table.columns) - frame.shape[1]  # pandas keeps unnamed row names as its index.
    assert extra == 0 or (extra == 1 and table.is_row_names(0))
    assert len(table.lines) == len(frame)
    for j, name in enumerate(frame, extra):
        assert not table.names or table.names[j] == name.strip() or name.startswith("Unnamed")
        if frame[name].dtype.kind in "if":
            texts = table.entries(j, range(len(frame)), table.columns[j], "nan")
            assert_allclose(list(map(float, texts)), frame[name], rtol=1e-12)
        else:
            assert table.is_text(j)
