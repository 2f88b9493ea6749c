"""A cache or a disk that misbehaves costs time, and nothing else."""

import errno
import fcntl
import os
import subprocess
import sys

import numba
import pandas as pd
import pytest
from numba.core.caching import IndexDataCacheFile

from bai_cli.stats.compiled import jit


def double(value):
    return 2 * value


@pytest.fixture
def compile_afresh(tmp_path, monkeypatch):
    """Returns how many compilations the cache spared."""
    monkeypatch.setattr(jit, "_cache_folder", lambda: str(tmp_path))

    def compile_afresh():
        kernel = jit.kernel(double)
        assert kernel(21) == 42
        return kernel.stats.cache_hits.total()

    return compile_afresh


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("content", [b"", b"rubbish"])
def test_a_damaged_cache_is_compiled_again_once(compile_afresh, tmp_path, suffix, content):
    assert compile_afresh() == 0
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(content)
    assert [compile_afresh(), compile_afresh()] == [0, 1]


def test_compiling_is_announced_once_and_a_full_cache_is_silent(tmp_path):
    code = (
        "import numpy as np; from bai_cli.stats.compiled import outcome_kernels as kernels\n"
        "column, out = np.ones((2, 1)), np.empty((2, 3))\n"
        "kernels.scale_noise(np.ones(3), column, column, out)\n"
        "kernels.fill_bernoulli(np.random.default_rng(0), column, out)"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, check=True)
        for _ in range(2)
    )
    assert first.stderr.count(b"compiling") == 1
    assert first.stdout == second.stderr == b""


def test_a_cache_that_fills_up(compile_afresh, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert [compile_afresh(), compile_afresh()] == [0, 0]


def test_the_users_cache_setting_is_left_alone(compile_afresh, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "theirs")
    compile_afresh()
    assert numba.config.CACHE_DIR == "theirs"


def test_a_disk_without_locks(bai, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert bai("run -m strategy=sr,uniform budget=50 seeds=5").err.count("without locks") == 1
    assert len(pd.read_parquet("outputs/runs")) == 10


def test_a_name_that_the_locale_cannot_encode_is_stored_in_full(bai, folder):
    (folder / "mine/env").mkdir(parents=True)
    config = "kind: bernoulli\nname: été\nmeans: [0.1, 0.2]"
    (folder / "mine/env/ads.yaml").write_text(config, "utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    words = ["-m", "bai_cli", "run", "--config-dir", "mine", "env=ads", "budget=100", "seeds=10"]
    subprocess.run([sys.executable, *words], env=os.environ | ascii_only, check=True)
    assert "été" in bai("list").out
