"""When a release of Numba or NumPy changes a private part, the rows stay the same."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.random import SFC64, Generator

import bai_cli
from bai_cli.stats.compiled import fast_draws

RUN = {"strategy": "ugapeb", "env": "gauss2", "budget": 300, "seeds": 70}
# Numba is loaded whole first, so that only this package finds the names gone.
WITHOUT_INTERNALS = f"""
import sys, numba, numba.core.caching, numba.core.codegen, numba.core.cpu
numba.njit(lambda: 0)()
sys.modules["numba.np.random._constants"] = None
del numba.np.random._constants, numba.core.caching.FunctionCache, numba.core.cpu.CPUTargetOptions
from bai_cli.stats.compiled import numba_internals
lookup, numba.core.codegen.get_host_cpu_features = numba.core.codegen.get_host_cpu_features, None
import bai_cli, bai_cli.stats.compiled.fast_draws as fast_draws
numba.core.codegen.get_host_cpu_features = lookup
bai_cli.run(out="fallback", **{RUN})
assert not fast_draws._kernels_match_numpy() and not numba_internals.without_runtime()
"""


def test_the_public_route_gives_the_same_rows(folder):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    subprocess.run([sys.executable, "-c", WITHOUT_INTERNALS], env=env, check=True)
    pd.testing.assert_frame_equal(pd.read_parquet("fallback"), bai_cli.run(**RUN), check_exact=True)
    assert list(folder.glob("cache/**/*.nbi"))


def test_the_fast_route_is_taken_with_the_installed_releases():
    assert fast_draws._kernels_match_numpy()


def other_normals(stored, values):
    values[:] = 0


def other_layout(bits):
    words = bits.state["state"]["state"][::-1]
    words.flags.writeable = False
    return words


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        ("_fill_normals", other_normals),
        ("_words_of", other_layout),
        ("_words_of", lambda bits: bits.state["state"]["state"]),  # a copy, which NumPy never reads
        ("_words_of", lambda bits: bits.gone),
    ],
)
def test_a_change_in_numpy_is_noticed_before_any_draw(monkeypatch, name, changed):
    monkeypatch.setattr(fast_draws, name, changed)
    monkeypatch.setattr(
        fast_draws, "_kernels_match_numpy", fast_draws._kernels_match_numpy.__wrapped__
    )
    ours, numpys = Generator(SFC64(1)), Generator(SFC64(1))
    for _ in range(2):
        np.testing.assert_array_equal(fast_draws.normals(ours, 50), numpys.standard_normal(50))
