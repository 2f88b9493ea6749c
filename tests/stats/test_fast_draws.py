"""The compiled random number kernels, against NumPy."""

import numpy as np
import pytest
from numpy.random import PCG64, SFC64, Generator

from bai_cli.stats.compiled.fast_draws import coarse_uniforms, normals


@pytest.mark.parametrize("bits", [SFC64, PCG64])
def test_normals_are_numpys_and_leave_its_state(bits):
    ours, numpys = Generator(bits(1)), Generator(bits(1))
    for size in (0, 1, 500_000):
        expected = numpys.standard_normal(size)
        np.testing.assert_array_equal(normals(ours, size), expected)
        assert ours.random() == numpys.random()
    assert min(expected.max(), -expected.min()) > 4  # both tails have a method of their own


@pytest.mark.parametrize("bits", [SFC64, PCG64])
@pytest.mark.parametrize("size", [7, 1000])
def test_coarse_uniforms_are_the_halves_of_numpys_words(bits, size):
    ours, numpys = Generator(bits(1)), Generator(bits(1))
    coarse_uniforms(ours, out := np.empty(size))
    halves = numpys.bit_generator.random_raw((size + 1) // 2).view(np.int32)[:size]
    assert list(out) == list((halves + 0.5) / 2**32 + 0.5)
    assert ours.random() == numpys.random()
