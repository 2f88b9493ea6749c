"""Files mean what the programs that wrote them mean: statistics packages, spreadsheets, pandas."""

import datetime
import io
import json
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

import bai_cli
from tests.helpers import by_arm, zipped

FOLDER = Path(__file__).parent / "exports"
CASES = [json.loads(line) for line in (FOLDER / "expected.jsonl").read_text().splitlines()]
FRAME = pd.DataFrame({"arm": list("abab"), "y": [1, 2, 4, 8]})
ROWS, CSV = FRAME.to_dict("records"), FRAME.to_csv(index=False)
EXPECTED = {"a": [2, 2.5], "b": [2, 5]}
FLAGS = "--arm arm --outcome y"


@pytest.fixture(autouse=True)
def files(folder):
    shutil.copytree(FOLDER, folder, dirs_exist_ok=True)


@pytest.fixture
def assigned(bai):
    """The file that --assign writes for these units, as text."""

    def assigned(units, output="out.csv"):
        bai(f"allocate --arms a,b --arm given --budget 900 --wave 20 --assign {units} -o {output}")
        return pd.read_csv(output, dtype=str) if output.endswith("csv") else pd.read_parquet(output)

    return assigned


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_recommend_gives_the_right_answer(bai, case):
    _, out, err = bai(shlex.join(["recommend", case["file"], *case["flags"], "--json"]))
    report = json.loads(out)
    arms = {arm["arm"]: arm for arm in report["arms"]}
    found = report | arms[case["recommended"]] | {"n": {name: arms[name]["n"] for name in arms}}
    for name in {"recommended", "settled", "estimate", "n"} & case.keys():
        assert found[name] == pytest.approx(case[name], abs=0.005), name
    assert case.get("stderr_has", "") in err


@pytest.mark.parametrize(
    ("write", "form", "tick"),
    [
        (pyreadstat.write_sav, "TIME8", 1),
        (pyreadstat.write_sav, "DTIME11", 1),
        (pyreadstat.write_dta, "%tcHH:MM:SS", 1000),
    ],
)
@pytest.mark.parametrize("seconds", [[10, 20, 30, 40], [-10, 86_400, 30, 900_000.5]])
def test_times_are_seconds_of_any_size(bai, write, form, tick, seconds):
    write(FRAME.assign(y=np.array(seconds) * 1.0 * tick), "data", variable_format={"y": form})
    expected = {"a": [2, np.mean(seconds[::2])], "b": [2, np.mean(seconds[1::2])]}
    assert by_arm(bai.json(f"recommend data {FLAGS}")) == expected


def test_ranges_and_words_that_spss_declares_missing(bai, assigned):
    frame = pd.DataFrame({"arm": list("ababxab"), "y": [1, 2, 4, None, 5, 97, 99]})
    ranges = {"arm": ["x"], "y": [{"lo": 90, "hi": 99}]}
    pyreadstat.write_sav(frame, "data", missing_ranges=ranges)
    assert by_arm(bai.json(f"recommend data {FLAGS} --blank zero")) == {"a": [2, 2.5], "b": [2, 1]}
    written = assigned("data")
    assert (list(written.arm), list(written.y[-2:])) == (list(frame.arm), ["97", "99"])


def test_statas_lettered_missing_values(bai, assigned):
    frame = pd.DataFrame({"arm": list("ababa"), "y": [1.0, 2.0, 4.0, np.nan, "a"]})
    pyreadstat.write_dta(frame, "data", missing_user_values={"y": ["a"]})
    assert by_arm(bai.json(f"recommend data {FLAGS} --blank zero")) == {"a": [2, 2.5], "b": [2, 1]}
    assert list(assigned("data").y)[-1] == ".a"


def test_assign_keeps_declared_missing_codes(assigned):
    given = pyreadstat.read_sav("refused.sav", user_missing=True)[0]
    assert list(assigned("refused.sav").y.astype(float).fillna(-1)) == list(given.y.fillna(-1))


def test_statas_single_precision_is_read_as_it_was_typed(bai, assigned):
    frame = pd.DataFrame({"arm": [0.1, 0.2] * 3, "y": [1, 2, 4, 8, 99.9, 99.9], "id": 123456792})
    frame.astype("float32").to_stata("data", write_index=False)
    report = bai.json(f"recommend data {FLAGS} --missing 99.9")
    assert by_arm(report) == {"0.1": [2, 2.5], "0.2": [2, 5]}
    assert list(assigned("data").loc[0, ["arm", "id"]]) == ["0.1", "123456792"]


@pytest.mark.parametrize("flags", ["", "--outcome y"])
def test_an_archives_members_are_read_or_named_in_a_note(bai, recommend, flags):
    tables = {"./a.csv": "y\n1\n4", "in\\readme_page.txt": "y\n2\n8"}
    others = {"LICENSE-MIT": "Free to use.\nNo warranty.", "README.csv": "name,use\nx,cost"}
    others |= {"notes.md": "y\n1\n2", ".backup/a.csv": "y\n9\n9"}
    line = f"recommend {recommend.save(zipped(tables | others))} --arms-in files {flags}"
    assert by_arm(bai.json(line)) == {"a": [2, 2.5], "readme_page": [2, 5]}
    assert all(name in bai(line).err for name in others)


def test_two_members_with_one_name_are_refused(bai, recommend):
    name = recommend.save(zipped({"a.csv": CSV, "./a.csv": CSV}))
    bai.refuses(f"recommend {name} {FLAGS}", "two files named 'a.csv'")


def workbook(sheets, hidden=(), merged=()):
    with xlsxwriter.Workbook("data.xlsx") as book:
        for name, rows in sheets.items():
            page = book.add_worksheet(name)
            for area in merged:
                page.merge_range(area, "")
            for number, row in enumerate(rows):
                page.write_row(number, 0, row)
            if name in hidden:
                page.hide()
    return "recommend data.xlsx"


def test_a_hidden_sheet_is_read_only_by_name_or_for_lack_of_another(bai):
    rows = [list(FRAME), *FRAME.to_numpy().tolist()]
    old = [*rows, ["a", 100]]
    line = f"{workbook({'new': rows, 'old': old}, hidden=['old'])} {FLAGS}"
    assert by_arm(bai.json(line)) == EXPECTED
    assert "--sheet old" in bai(line).err
    assert by_arm(bai.json(f"{line} --sheet old"))["a"] == [3, 35]
    line = f"{workbook({'cover': [['Trial']], 'raw': rows}, hidden=['raw'])} {FLAGS}"
    assert "'raw', though hidden" in bai(line).err
    named = bai.json("recommend hidden_sheet.xlsx --arms-in sheets --outcome y --arms old,b")
    assert set(by_arm(named)) == {"old", "b"}


def test_a_merged_label_is_repeated_and_a_merged_outcome_is_not(bai):
    rows = [["A title"], [], ["", "arm", "day", "y"], ["", "a", 1, 1], ["", "", 2, 4], []]
    rows += [["", "b", 1, 2], ["", "", 2, 8], ["", "", 3]]
    line = f"{workbook({'data': rows}, merged=['A1:D2', 'B4:B6', 'B7:B9', 'D8:D9'])} {FLAGS}"
    assert by_arm(bai.json(line)) == EXPECTED
    assert "row 8, column 'y': a cell that is merged" in bai(line).err


def test_merged_cells_in_an_ods_file(recommend):
    def cell(text, spans=""):
        kind = 'office:value-type="string"'
        return f"<table:table-cell {kind} {spans}><text:p>{text}</text:p></table:table-cell>"

    gap, covered = (
        '<table:table-cell table:number-columns-repeated="2"/>',
        "<table:covered-table-cell/>",
    )
    tall = 'table:number-rows-spanned="2"'
    rows = [cell("arm") + cell("y"), cell("a", tall) + cell(1), covered + cell(4)]
    rows += [cell("b", tall) + cell(2), covered + cell(8)]
    body = '<table:table-row table:number-rows-repeated="3"><table:table-cell/></table:table-row>'
    body += "".join(f"<table:table-row>{gap}{row}</table:table-row>" for row in rows)
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="data">{body}</table:table>',
    }
    assert by_arm(recommend(zipped(members))) == EXPECTED


def test_an_identifier_that_is_a_range_index_is_kept(bai, assigned):
    assert list(assigned("indexed_units.parquet").uid.astype(int)) == list(range(100, 120))
    given = pd.read_parquet("indexed_units.parquet")
    pd.testing.assert_frame_equal(assigned("indexed_units.parquet", "out.parquet")[["x"]], given)
    given.rename_axis(None).to_parquet("unnamed.parquet")
    assert list(assigned("unnamed.parquet").iloc[:, 0].astype(int)) == list(given.index)
    given.reset_index(drop=True).to_parquet("plain.parquet")
    assert list(assigned("plain.parquet")) == ["x", "given", "probability", "wave"]


def test_a_frames_unnamed_index(folder):
    frame = FRAME.set_index("arm").rename_axis(None)
    with pytest.warns(UserWarning, match="few rows"):
        report = bai_cli.recommend(frame, arm="Unnamed: 0", outcome="y")
    assert by_arm(report.to_dict()) == EXPECTED
    bai_cli.allocate(arms=["p", "q"], budget=9, wave=4, assign=frame, output="out.csv")
    assert list(pd.read_csv("out.csv", index_col=0).index) == list("abab")


def test_an_unnamed_column_is_listed_and_written_by_its_name(bai, recommend):
    name = recommend.save(",y,\n" + "a,1,\nb,2,\na,4,\nb,8,\n")
    assert bai.attempt(f"recommend {name} {FLAGS}").err.endswith("are: Unnamed: 0, y\n")
    units = recommend.save({"id": range(4)}, "units.csv")
    bai(f"allocate {name} --arm 'Unnamed: 0' --outcome y --budget 8 --assign {units} -o out.csv")
    assert set(pd.read_csv("out.csv")["Unnamed: 0"]) <= {"a", "b"}


LISTED = [{"arm": "a", "y": [1, 4], "codes": [0, 0]}, {"arm": "b", "y": [2, 8], "codes": [0, 0]}]
NESTED = [{"arm": each["arm"], "runs": [{"y": y} for y in each["y"]]} for each in LISTED]
DOCUMENTS = {
    "under a key": {"version": 3, "rows": ROWS},
    "deep, beside other lists": {"results": {"prompts": [{"arm": "a"}] * 9, "results": ROWS}},
    "beside a summary": {"arm": "b", "y": 5, "rows": ROWS},
    "lists of outcomes": {"results": LISTED},
    "lists of records": NESTED,
    "a list for each column": FRAME.to_dict("list"),
}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("document", DOCUMENTS.values(), ids=DOCUMENTS)
def test_the_list_with_the_named_columns_is_found(recommend, document, indent):
    assert by_arm(recommend(json.dumps(document, indent=indent) + "\n")) == EXPECTED


def test_two_lists_with_the_columns_need_a_choice(bai, recommend):
    text = json.dumps({"warmup": ROWS + ROWS, "final": {"rows": ROWS}})
    bai.refuses(f"recommend {recommend.save(text)} {FLAGS}", "'final.rows'", "--sheet warmup")
    assert by_arm(recommend(text, f"{FLAGS} --sheet final.rows")) == EXPECTED
    bai.refuses("recommend data.csv --arm arm --outcome z", "no column 'z'", "are: arm, y")


def test_an_outer_outcome_is_not_repeated_for_inner_records(bai, recommend):
    text = json.dumps([{"y": 1, "tags": [{"arm": "a"}, {"arm": "b"}]}] * 2)
    bai.refuses(f"recommend {recommend.save(text)} {FLAGS}", "no column")


def test_lists_of_outcomes_in_other_formats_and_shapes(bai, recommend):
    assert by_arm(recommend(pd.DataFrame(LISTED).to_parquet())) == EXPECTED
    report = recommend(json.dumps({"a": [1, 4], "b": [2, 8, 5]}), "--arms-in columns")
    assert by_arm(report) == {"a": [2, 2.5], "b": [3, 5]}
    counted = recommend.save(json.dumps([each | {"n": 2} for each in LISTED]))
    bai.refuses(f"recommend {counted} {FLAGS} --count n", "leave out --count")
    uneven = recommend.save(json.dumps({"arm": ["a", "b"], "y": [1, 2, 3]}))
    bai.refuses(f"recommend {uneven} {FLAGS}", "not as long")


def test_standard_input(bai, monkeypatch):
    for content in (CSV.encode(), FRAME.to_parquet()):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        assert by_arm(bai.json(f"recommend - {FLAGS}")) == EXPECTED
    bai.refuses(f"recommend - {FLAGS}", "empty")
    bai.refuses(f"allocate - {FLAGS} --budget 9 --assign - -o out.csv", "not both")


@pytest.mark.parametrize("names", [["a", "b"], ["01", "1"], ["x/y z", "é=1"], [1, 2]])
def test_a_partitioned_parquet_folder(bai, folder, names):
    frame = FRAME.assign(arm=names * 2, day=[datetime.date(2024, 1, n) for n in (1, 1, 2, 2)])
    frame.to_parquet("parts", partition_cols=["day", "arm"])
    (folder / "parts/_SUCCESS").touch()
    (folder / "parts/late.csv").write_text(CSV)
    assert by_arm(bai.json(f"recommend parts {FLAGS}")) == dict(
        zip(map(str, names), EXPECTED.values(), strict=True)
    )
    assert "not parquet: 'late.csv'\n" in bai(f"recommend parts {FLAGS}").err


def test_a_replay_notices_a_new_file_in_a_folder(folder):
    line = "env=table", "env.path=parts", "env.arm=arm", "env.outcome=y", "budget=40", "seeds=2"
    for _ in range(2):
        FRAME.to_parquet("parts", partition_cols=["arm"])
        bai_cli.run(*line)
    assert bai_cli.summarise().instance.nunique() == 2


def test_folders_that_are_not_one_table(bai, folder):
    FRAME.to_parquet("parts", partition_cols=["arm"])
    line = "allocate --arms a,b --budget 9 --wave 4 --assign parts -o parts/out.parquet"
    bai.refuses(line, "part of the input")
    (folder / "parts/arm=a/cut.parquet").write_bytes(b"")
    bai.refuses(f"recommend parts {FLAGS}", "cut.parquet")
    (folder / "parts/_delta_log").mkdir()
    (folder / "parts/_delta_log/0.json").touch()
    bai.refuses(f"recommend parts {FLAGS}", "Delta")
    bai.refuses(f"recommend parts/_delta_log {FLAGS}", "no parquet file")


WIDE = pd.DataFrame({"a": [1, 4, 2.5, 2.5], "b": [2, 8, 5, 5]})
FOUR_EACH = {"a": [4, 2.5], "b": [4, 5]}


def as_xlsx(frame):
    frame.to_excel(stream := io.BytesIO(), engine="xlsxwriter")
    return stream.getvalue()


LEVELS = WIDE.set_axis(pd.MultiIndex.from_tuples([("a", 500), ("b", 100)]), axis=1)
MARGINS = pd.concat([WIDE, WIDE.sum().to_frame("All").T]).assign(All=lambda f: f.a + f.b)
ARMS_IN_COLUMNS = {
    "a range index": WIDE.set_axis(pd.RangeIndex(101, 105, name="store")).to_parquet(),
    "another index": WIDE.set_axis(pd.Index([7, 300, 21, 9], name="store")).to_parquet(),
    "levels in CSV": LEVELS.to_csv(),
    "levels in a workbook": as_xlsx(LEVELS),
    "margins": MARGINS.to_csv(),
    "pandas' JSON": WIDE.to_json(),
}


@pytest.mark.parametrize("content", ARMS_IN_COLUMNS.values(), ids=ARMS_IN_COLUMNS)
def test_what_pandas_adds_is_neither_an_arm_nor_an_outcome(recommend, content):
    assert by_arm(recommend(content, "--arms-in columns")) == FOUR_EACH


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table"])
def test_pandas_json_layouts(recommend, orient):
    assert by_arm(recommend(FRAME.to_json(orient=orient))) == EXPECTED


@pytest.mark.parametrize("form", ["DATE11", "TIME8"])
def test_a_missing_code_in_a_column_of_dates_or_times(bai, form):
    frame = FRAME.assign(t=[0, 1e4, 2e4, 3e4])
    pyreadstat.write_sav(frame, "data", variable_format={"t": form}, missing_ranges={"t": [0]})
    assert by_arm(bai.json(f"recommend data {FLAGS}")) == EXPECTED


@pytest.mark.parametrize("form", ["%tcHH:MM:SS.sss", "%tcMM:SS", "%tchh:MM"])
def test_statas_times_are_seconds_however_they_are_shown(bai, form):
    pyreadstat.write_dta(FRAME.assign(y=FRAME.y * 1000.0), "data", variable_format={"y": form})
    assert by_arm(bai.json(f"recommend data {FLAGS}")) == EXPECTED


def test_codes_that_share_a_label(bai):
    frame = pd.DataFrame({"arm": [1, 2, 3, 2], "y": FRAME.y, "who": [1, 2, 3, 4]})
    labels = {"arm": {1: "a", 2: "b", 3: "a"}, "who": {1: "Smith", 3: "Smith"}}
    pyreadstat.write_sav(frame, "data", variable_value_labels=labels)
    assert by_arm(bai.json(f"recommend data {FLAGS} --unit who")) == EXPECTED
    assert "different codes have the label 'a'" in bai(f"recommend data {FLAGS}").err


@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, as_xlsx])
@pytest.mark.parametrize("names", [["u0", "u1", "u2"], ["101", "102", "103"]])
def test_a_lone_column_of_units_beside_its_index(assigned, recommend, save, names):
    assert list(assigned(recommend.save(save(pd.DataFrame({"user": names})))).user) == names


def test_a_header_that_spans_columns_loses_none_of_them(bai):
    line = workbook({"data": [["a", "", "b", ""], *[[1, 2, 3, 4]] * 4]}, merged=["A1:B1", "C1:D1"])
    bai.refuses(f"{line} --arms-in columns --outcome a --outcome b", "columns 1 and 2")
    bai.refuses(f"{line} --arms-in columns", "'a', 'a', 'b', 'b'")


def test_an_outer_record_without_inner_ones_is_reported(bai, recommend):
    name = recommend.save(json.dumps([*NESTED, {"arm": "c", "error": "timeout"}]))
    assert "'c' has no usable outcome" in bai(f"recommend {name} {FLAGS}").err


def test_a_shorter_list_is_not_filled_with_zeros(recommend):
    report = recommend(json.dumps({"a": [1, 4], "b": [2, 8, 5]}), "--arms-in columns --blank zero")
    assert by_arm(report) == {"a": [2, 2.5], "b": [3, 5]}


def test_pandas_negative_durations(recommend):
    frame = FRAME.assign(y=pd.to_timedelta([-7200, 90_000, -100_000, 0], "s"))
    assert by_arm(recommend(frame)) == {"a": [2, -53_600], "b": [2, 45_000]}
