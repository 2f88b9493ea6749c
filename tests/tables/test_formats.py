"""Packed files, JSON, Stata and SPSS, and the two ways of splitting CSV."""

import bz2
import csv
import gzip
import io
import json
import lzma
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bai_cli.tables import size_limit
from bai_cli.tables.formats import delimited
from tests.helpers import by_arm, zipped

CASES = Path(__file__).parent / "cases"
FRAME = pd.DataFrame({"arm": list("abab"), "y": [1, 2, 4, 8]})
CSV = FRAME.to_csv(index=False).encode()
EXPECTED = {"a": [2, 2.5], "b": [2, 5]}


def ods(rows):
    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="{kind}">{text}</table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<table:table table:name="data">{body}</table:table>',
        }
    )


SAME = {
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"in/a.csv": CSV, "__MACOSX/in/._a.csv": b"\0", "README.txt": "hello"}),
    "gzipped parquet": gzip.compress(FRAME.to_parquet()),
    "json lines": FRAME.to_json(orient="records", lines=True) + '\n{"arm": "a", "other": [1]}',
    "json after a comment": "# exported\n" + FRAME.to_json(orient="records", lines=True),
    "json list": FRAME.to_json(orient="records", indent=2),
    "ods": ods([list(FRAME), *FRAME.to_numpy().tolist()]),
    "survey": 'arm,y\nGroup,How much?\n,\n"{""ImportId"":""a""}",x' + CSV.decode()[5:],
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_content_decides_the_format(recommend, content):
    assert by_arm(recommend(content)) == EXPECTED


def test_nested_keys_are_joined_by_dots(recommend):
    text = "\n".join(json.dumps({"test": row}) for row in FRAME.to_dict("records"))
    assert by_arm(recommend(text, "--arm test.arm --outcome test.y")) == EXPECTED


def test_an_archive_may_hold_a_file_for_each_arm(bai, recommend):
    archive = zipped({"a.csv": "y\n1\n4", "b.csv.gz": gzip.compress(b"y\n2\n8")})
    assert by_arm(recommend(archive, "--arms-in files")) == EXPECTED
    bai.refuses("recommend data.csv --arm arm --outcome y", "a.csv, b.csv.gz", "--arms-in files")


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, lambda data: zipped({"a": data})])
def test_the_size_limit_applies_after_unpacking(bai, recommend, monkeypatch, pack):
    monkeypatch.setattr(size_limit, "MAX_TABLE_BYTES", 2_000)
    packed = pack(CSV + b"a,1\n" * 1_000)
    assert len(packed) < 2_000
    bai.refuses(f"recommend {recommend.save(packed)} --arm arm --outcome y", "unpacked")


@pytest.mark.parametrize("name", ["log.csv.gz", "log.zip", "log.jsonl", "trial.dta", "trial.sav"])
def test_a_file_that_was_cut_short_is_refused(bai, recommend, name):
    content = (CASES / name).read_bytes()
    name = recommend.save(content[: len(content) * 2 // 3])
    bai.refuses(f"recommend {name} --arm variant --outcome revenue", name)


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_the_value_label_yes_is_read_as_one_whatever_its_code(bai, write):
    frame = pd.DataFrame({"arm": [1, 2] * 4, "y": [1, 2, 1, 2, 2, 1, 9, 2]})
    labels = {"arm": {1: "old", 2: "new"}, "y": {1: "Yes", 2: "No", 9: "Refused"}}
    write(frame, "data", variable_value_labels=labels)
    line = "recommend data --arm arm --outcome y"
    bai.refuses(line, "--missing Refused")
    for missing in ("Refused", "9"):
        report = bai.json(f"{line} --missing {missing}")
        assert by_arm(report) == {"new": [4, 0.25], "old": [3, 2 / 3]}


@given(st.lists(st.sampled_from(["a", " ", '"', ",", ",", "\n", "\r\n", "é"]), max_size=12))
def test_arrow_and_the_csv_module_split_rows_alike(pieces):
    cell = "".join(pieces)
    stream = io.StringIO()
    csv.writer(stream).writerows([[cell, "x"], ["y", cell]])
    for body in (stream.getvalue(), f"x,{cell}", f"{cell},x\n"):
        if (quick := delimited._split_regular(body, ",", 2)) is not None:
            rows = [row or ["", ""] for row in delimited._rows(body, ",", strict=True)]
            assert list(map(list, zip(*(each.to_pylist() for each in quick), strict=True))) == rows


def test_recommend_starts_without_numba(recommend):
    words = ["recommend", recommend.save(CSV), "--arm=arm", "--outcome=y"]
    code = f"import sys; from bai_cli.cli.main import main; main({words}); print(list(sys.modules))"
    assert "'numba'" not in subprocess.check_output([sys.executable, "-c", code], text=True)
