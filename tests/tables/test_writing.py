"""The units' own columns come out of `bai allocate -o` as they went in."""

import datetime
import json
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

LONG = 1234567890123456789
TYPED = pa.table(
    {
        "id": [LONG, LONG + 1, None],
        "small": pa.array([1, 2, 3], pa.int8()),
        "score": pa.array([0.1, float("nan"), None], pa.float32()),
        "ratio": [float("nan"), float("inf"), 0.5],
        "paid": [True, False, None],
        "tags": [["x", "y"], [], None],
        "home": [{"town": "Ulm"}, {"town": None}, None],
        "price": [Decimal("1.10"), Decimal("2.25"), None],
        "born": [datetime.date(1990, 5, 1), datetime.date(1850, 1, 1), None],
        "seen": pa.array([0, 1, None], pa.timestamp("ns", "Europe/Berlin")),
        "kind": pa.array(["=1+1", "007", ""]).dictionary_encode(),
        "raw": [b"\xff", b"", None],
    }
)


@pytest.fixture
def assign(bai, recommend):
    def assign(units, output, flags="--arm arm"):
        pilot = {"arm": list("aabb") * 4, "size": list("sl") * 8, "y": [1, 1, 1, 1, 3, 3, 3, 3] * 2}
        pilot |= {"who": range(16), "day": [1] * 8 + [2] * 8}
        line = f"{recommend.save(pilot)} --outcome y --budget 1016 --seed 1 {flags}"
        return bai.json(f"allocate {line} --assign {units} -o {output}")["assigned"]

    return assign


def cells(path):
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    return {name: [row[place] for row in rows] for place, name in enumerate(header)}


def test_parquet_keeps_every_type(assign):
    pq.write_table(TYPED, "units.parquet")
    assign("units.parquet", "out.parquet")
    given, written = pq.read_table("units.parquet"), pq.read_table("out.parquet")
    assert written.column_names == [*given.column_names, "arm", "probability"]
    own = written.select(given.column_names)
    assert own.schema == given.schema
    assert str(own) == str(given)  # as text, because NaN equals nothing


def test_a_data_frame_comes_back_with_its_index(assign):
    columns = {"n": pd.array([1, None], "Int64"), "kind": pd.Categorical(["x", "y"], ordered=True)}
    frame = pd.DataFrame(columns, pd.Index(["p", "q"], name="id"))
    frame.to_parquet("units.parquet")
    assign("units.parquet", "out.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet")[list(frame)], frame)


def test_typed_columns_are_written_to_csv_without_loss(assign):
    pq.write_table(TYPED, "units.parquet")
    assign("units.parquet", "out.csv")
    written = pd.read_csv("out.csv", dtype=str, keep_default_na=False)
    assert list(written.id) == [str(LONG), str(LONG + 1), ""]
    assert list(written.loc[0, ["score", "price", "born"]]) == ["0.1", "1.10", "1990-05-01"]
    assert json.loads(written.tags[0]) == ["x", "y"]
    assert list(written.kind) == ["'=1+1", "007", ""]


def test_a_workbook_keeps_what_a_spreadsheet_would_round(assign):
    pq.write_table(TYPED, "units.parquet")
    assign("units.parquet", "out.xlsx")
    written = cells("out.xlsx")
    assert written["id"] == [str(LONG), str(LONG + 1), ""]
    assert written["small"] == [1, 2, 3]
    assert written["paid"] == [True, False, ""]
    assert written["born"] == [datetime.date(1990, 5, 1), "1850-01-01", ""]
    assert written["kind"] == ["=1+1", "007", ""]


@pytest.mark.parametrize("name", ["units.csv", "units.jsonl"])
def test_long_identifiers_in_text_are_never_rounded(assign, recommend, name):
    recommend.save(f"id\n{LONG}\n" if name.endswith("csv") else f'{{"id": {LONG}}}', name)
    assign(name, "out.xlsx"), assign(name, "out.parquet")
    assert cells("out.xlsx")["id"] == [str(LONG)]
    assert int(pq.read_table("out.parquet")["id"][0].as_py()) == LONG


def test_a_workbook_keeps_each_cells_type(assign):
    moment = datetime.datetime(2024, 5, 1, 9, 30)
    mixed = {"id": [str(LONG), "007", 7], "when": [moment, "soon", True], "x": [0.1, None, 1e-9]}
    pd.DataFrame(mixed).to_excel("units.xlsx", index=False, engine="xlsxwriter")
    assign("units.xlsx", "out.xlsx")
    given, written = cells("units.xlsx"), cells("out.xlsx")
    assert {name: written[name] for name in given} == given


def test_each_crossed_column_is_written(assign, recommend):
    assign(recommend.save({"id": range(40)}, "units.csv"), "out.csv", "--arm arm --arm size")
    assert list(pd.read_csv("out.csv").value_counts(["arm", "size"])) == [10] * 4


def test_a_units_rows_share_an_arm(assign, recommend):
    units = recommend.save({"who": list(range(20)) * 3}, "units.csv")
    assert assign(units, "out.csv", "--arm arm --unit who")["units"] == 20
    assert set(pd.read_csv("out.csv").groupby("who").arm.nunique()) == {1}


def test_arms_are_balanced_within_blocks(assign, recommend):
    units = recommend.save({"day": list(range(30)) * 2}, "units.csv")
    assign(units, "out.csv", "--arm arm --block day")
    assert set(pd.read_csv("out.csv").groupby("day").arm.nunique()) == {2}


def test_text_that_looks_like_a_formula_or_markup_stays_text(assign):
    texts = ["{=1+1}", "<r><t>x</t></r>", "<r>&</r>", "<r>", "http://example.org"]
    pq.write_table(pa.table({"note": texts}), "units.parquet")
    assign("units.parquet", "out.xlsx")
    assert cells("out.xlsx")["note"] == texts
