"""Files in tests/stored were written by releases, and must open in every later one."""

import io
import shutil
import threading

import pandas as pd
import pyarrow.parquet as pq
import pytest

import bai_cli
from bai_cli.results.storage.results_file import open_parquet
from bai_cli.results.storage.run_header import FORMAT_VERSION
from tests.helpers import ROOT

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_version_can_be_read_in_full(version):
    path = STORED / f"format{version}.parquet"
    rows = bai_cli.load(path)
    pd.testing.assert_frame_equal(rows, pd.read_parquet(path))
    assert len(rows) == 40
    summary = bai_cli.summarise(path)
    assert list(summary.regret) == pytest.approx(list(rows.groupby("budget").regret.mean()))
    assert len(bai_cli.plot(path, metric="shares").axes) == 1


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    table = pq.read_table(STORED / "format1.parquet")
    header = table.schema.metadata[b"bai"].replace(b'"format": 1', b'"format": 999')
    pq.write_table(table.replace_schema_metadata({b"bai": header}), tmp_path / "new.parquet")
    with pytest.raises(ValueError, match="upgrade"):
        bai_cli.load(tmp_path)


def test_a_changed_byte_is_noticed(tmp_path):
    data = bytearray((STORED / "format1.parquet").read_bytes())
    chunk = pq.read_metadata(STORED / "format1.parquet").row_group(0).column(8)
    data[chunk.data_page_offset + chunk.total_compressed_size // 2] ^= 1
    (tmp_path / "damaged.parquet").write_bytes(data)
    with pytest.raises(ValueError, match="damaged"):
        bai_cli.load(tmp_path)


def test_old_and_new_formats_share_a_folder(bai, folder):
    shutil.copytree(
        STORED, folder / "outputs/runs", ignore=shutil.ignore_patterns("race*", "user*")
    )
    bai("run -m strategy=uniform env=gauss2,random_bernoulli budget=[20,50] seeds=20")
    assert len(pd.read_parquet("outputs/runs")) == len(bai_cli.load()) == 240
    assert len(bai_cli.summarise()) == 12
    assert {row["strategy"] for row in bai.json("compare")["rows"]} == {"uniform", "ts_hir"}
    bai("plot")


def test_a_strategy_that_gained_settings_keeps_its_identity(folder):
    old = STORED / "format1_exploration_sampling.parquet"
    new = bai_cli.run("strategy=exploration_sampling", "env=gauss2", "budget=[100,200]", "seeds=20")
    assert set(new.run) == set(bai_cli.load(old).run)
    bai_cli.run("strategy=exploration_sampling", "strategy.delay=1", "env=gauss2", "budget=100")
    with pytest.warns(UserWarning, match="different versions"):
        summary = bai_cli.summarise([old, "outputs/runs"]).query("budget == 100")
    assert list(summary.settings) == ["delay=0", "delay=1"]


def test_no_other_thread_holds_a_file_when_python_exits(bai):
    readers = set()

    class Watched(io.FileIO):
        def read(self, size):
            readers.add(threading.get_ident())
            return super().read(size)

    (run,) = bai.json("run budget=100 seeds=10000")["runs"]
    with Watched(run["path"]) as stream:
        assert open_parquet(stream).read(use_threads=False).num_rows == 10_000
    assert readers == {threading.get_ident()}


def test_a_file_may_have_more_columns_and_its_rows_in_any_order(bai):
    path = bai.json("run budget=[100,200,300] seeds=50")["runs"][0]["path"]
    table = pq.read_table(path).sort_by("regret")
    table = table.add_column(0, "doubled", [2 * table["trial"].to_numpy()])
    pq.write_table(table, path, row_group_size=7)
    assert list(bai_cli.load().doubled) == table["doubled"].to_pylist()
    assert bai.json("run budget=[100,200,300] seeds=50")["runs"][0]["reused"]
    extended = bai_cli.run("budget=[100,200]", "seeds=60")
    fresh = bai_cli.run("budget=[100,200]", "seeds=60", "out=fresh")
    pd.testing.assert_frame_equal(extended, fresh)
    rest = bai_cli.load().query("budget == 300")
    assert (len(rest), list(rest.doubled)) == (50, list(2 * rest.trial))


def test_a_forced_run_keeps_a_copy_of_added_columns(bai, folder):
    path = bai.json("run budget=100 seeds=5")["runs"][0]["path"]
    pq.write_table(pq.read_table(path).append_column("note", [list("abcde")]), path)
    bai("run budget=100 seeds=5 force=true")
    assert list(pd.read_parquet("outputs/runs/_copies/gauss5").note) == list("abcde")


def test_a_missing_column_is_named(tmp_path):
    table = pq.read_table(STORED / "format3.parquet").drop_columns("regret")
    pq.write_table(table, tmp_path / "cut.parquet")
    with pytest.raises(ValueError, match="lacks the column 'regret'"):
        bai_cli.load(tmp_path)


def test_a_stored_race_log_resumes(bai):
    shutil.copy(STORED / "race.csv", "race.csv")
    bai("race --budget 16 --spend-all 'echo {seed}' 'echo 1{seed}'")
    rows = pd.read_csv("race.csv")
    pd.testing.assert_frame_equal(rows[:10], pd.read_csv(STORED / "race.csv"))
    assert len(rows) == 16
