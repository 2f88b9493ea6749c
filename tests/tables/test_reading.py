"""However a file was saved, it gives the same rows as the clean file, or a clear error."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bai_cli.support.errors import InputError
from bai_cli.tables import reader, size_limit
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.formulas import escape_formula, unescape_formula

ARMS = ["01", "NA", "Café crème", "None", "01", "NA", "Café crème", "None"]
SPEND = [1234.5, 0.25, -3, 12000, 7, 1.125, 2, 0]
FRAME = pd.DataFrame({"arm": ARMS, "note": "a, b; c", "spend": SPEND})
CLEAN = FRAME.to_csv(index=False)


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def spelt(form, **options):
    return FRAME.assign(spend=FRAME.spend.map(form)).to_csv(index=False, **options)


def workbook(**sheets):
    def write(stream):
        with pd.ExcelWriter(stream, engine="xlsxwriter") as book:
            for name, frame in sheets.items():
                frame.to_excel(book, sheet_name=name, startrow=2, startcol=1)

    return saved(write)


def with_a_far_cell():
    def write(stream):
        with pd.ExcelWriter(stream, engine="xlsxwriter") as book:
            FRAME.to_excel(book, sheet_name="one")
            book.sheets["one"].write("XFD1048576", "stray")

    return saved(write)


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        path = tmp_path / "données 1.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_observations(DataSource((str(path),), ("arm",), ("spend",), **settings))

    return read


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": FRAME.to_csv(sep="\t", index=False),
    "spaces": FRAME.to_csv(sep=" ", index=False).replace("\n", "  \n  "),
    "row names": FRAME.to_csv(sep=" ", index_label=False),
    "semicolons": "sep=;\n" + FRAME.to_csv(sep=";", decimal=",", index=False),
    "thousands": spelt("{:,}".format),
    "german": spelt(lambda x: f"{x:,} €".translate(str.maketrans(",.", ".,")), sep=";"),
    "french": spelt(lambda x: f"{x:,}".translate(str.maketrans(",.", "\xa0,")), sep=";"),
    "accounts": spelt(lambda x: f"${x:,}" if x >= 0 else f"(${-x})"),
    "title": '"Spring" test of arm and spend,,\n\n' + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "index": FRAME.to_csv(),
    "headers": CLEAN.replace("arm,note,spend", " ARM ,note,Spend "),
    "padding": CLEAN.replace('",', '" , ').replace("NA,", " NA ,"),
    "joined": CLEAN.replace("01,", "arm,note,spend\n01,"),
    "total": CLEAN + "Total,,13241.875\n",
    "xlsx": workbook(notes=pd.DataFrame({"text": ["hello"]}), data=FRAME),
    "parquet": saved(FRAME.to_parquet),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_each_variant_gives_the_same_rows_as_the_clean_file(read, content):
    data = read(content)
    assert [data.arm_names[arm] for arm in data.arms] == ARMS
    assert list(data.records.means) == SPEND


@pytest.mark.parametrize(
    ("cells", "settings", "values"),
    [
        ("True;FALSE;yes;No", {}, [1, 0, 1, 0]),
        ("5%;12,5 %;0;100%", {}, [0.05, 0.125, 0, 1]),
        ("1,234;5,678;9,012;3,456", {}, [1.234, 5.678, 9.012, 3.456]),
        ("1.234;987;9.012;12", {}, [1234, 987, 9012, 12]),
        ("1.234;5.678;9.012;1", {"decimal": "point"}, [1.234, 5.678, 9.012, 1]),
        ("1,234;5,678;9,012;1", {"decimal": "point"}, [1234, 5678, 9012, 1]),
        ("1;2;soon;n/a", {"missing": ("Soon",)}, [1, 2]),
    ],
)
def test_formatted_outcomes_are_read_as_numbers(read, cells, settings, values):
    rows = [f"{arm};{cell}" for arm, cell in zip("abab", cells.split(";"), strict=True)]
    assert list(read("\n".join(["arm;spend", *rows]), **settings).records.means) == values


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('arm,spend\na,"1,234"\nb,"5,678"', ["row 2, column 'spend'", "--decimal comma"]),
        ("arm;spend\na;1\nb;5.678", ["row 3, column 'spend'", "--decimal point"]),
        ("arm;spend\na;1,5\nb;2,5\n\na;2.5", ["row 5", "not written with a decimal comma"]),
        ("arm,spend\na,1\nb,soon", ["row 3, column 'spend'", "--missing soon"]),
        ("arm,spend\na,1\nb,inf", ["row 3", "not a number"]),
        ("arm,spend\na,1\nb,1e999", ["row 3", "beyond"]),
        ("arm,spend\na,5\nb,no", ["row 3", "other than 0 and 1"]),
        ("arm,spend\na,5%\nb,6", ["row 3", "not in %"]),
        ("arm,spend\na,$5\na,$5\nb,6 €", ["row 4", "not in $"]),
        ("id,arm,spend\n1,a,1,5\n2,b,2,5", ["row 2", "4 cells"]),
        ("x arm spend\n1 a 2\nb 3", ["row 3", "2 cells"]),
        ('arm,spend\na,1\n"b,2\na,3', ["row 3", "quote"]),
        ("arm,Spent,other\na,1,2", ["no column 'spend'", "arm, Spent, other"]),
        ("arm,spend,spend\na,1,2\nb,1,2", ["columns 2 and 3"]),
        ("arm,spend\na,1\nA,2", ["1 arm"]),
        ("arm,spend\n", ["no row"]),
        ("\n", ["empty"]),
        (CLEAN.encode() + "Café crème,,1".encode("cp1252"), ["row 10", "--encoding"]),
        (bytes(range(256)), ["not CSV"]),
        (SAME["parquet"][:-30], ["as parquet"]),
        (SAME["xlsx"][:-300], ["as a workbook"]),
        (with_a_far_cell(), ["as a workbook"]),
        (workbook(one=FRAME, two=FRAME), ["--sheet one"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_an_error_names_the_place_and_the_fix(read, content, words):
    with pytest.raises(InputError) as caught:
        read(content)
    for word in ["données 1.csv", *words]:
        assert word in str(caught.value)


def test_dropped_rows_and_merged_spellings_are_reported(read, capsys):
    data = read("arm,spend\na,1\n,2\nb,\nb,NA\nb,3\nB ,4\nb,5\nc,\n")
    assert (data.arm_names, list(data.counts)) == (["a", "b"], [1, 3])
    err = capsys.readouterr().err
    for words in (
        "1 row with no arm was left out (row 3)",
        "3 rows with no outcome",
        "'B' as 'b'",
        "'c' has no",
    ):
        assert words in err


def test_a_workbooks_numbers_are_never_reread_as_text(read):
    frame = pd.DataFrame({"arm": [1, 2, 10], "spend": [1.234, 500, "2,5"]})
    data = read(workbook(one=FRAME, two=frame), sheet="TWO")
    assert (data.arm_names, list(data.records.means)) == (["1", "2", "10"], [1.234, 500, 2.5])


def test_contexts_with_many_values_are_binned(read):
    rows = [f"{'ab'[n % 2]},{n},{n if n < 30 else ''},{'xX'[n % 2]}" for n in range(32)]
    data = read("\n".join(["arm,spend,age,kind", *rows]), context=("age", "kind"))
    assert sorted(np.bincount(data.cells)) == [2, 10, 10, 10]


@pytest.mark.parametrize("form", ["clean", "parquet"])
def test_a_table_over_the_limit_is_refused_before_it_is_parsed(read, monkeypatch, form):
    monkeypatch.setattr(size_limit, "MAX_TABLE_ROWS", 7)
    monkeypatch.setattr(reader, "decode", None)
    with pytest.raises(InputError, match="the limit on a table is 7 rows"):
        read(SAME[form])


@given(st.text("'=+-@1.a ", max_size=5))
def test_escaping_a_formula_can_be_undone(text):
    assert unescape_formula(escape_formula(text)) == text
