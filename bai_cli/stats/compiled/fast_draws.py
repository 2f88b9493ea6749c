"""The same random numbers as NumPy draws from an SFC64 generator, several times faster.

NumPy calls the generator through a pointer for each 64-bit word, and branches on the sign of each
normal. These kernels keep the generator's state in registers, and leave it as NumPy would.

That relies on private parts of NumPy and Numba, so each process checks it once. If anything
differs, the numbers come from NumPy's public methods.
"""

import ctypes
import math
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numpy.random import SFC64, Generator
from numpy.typing import NDArray

from bai_cli.stats.compiled.jit import inline, kernel, unsigned
from bai_cli.stats.compiled.numba_internals import ziggurat
from bai_cli.support.arrays import Floats

Words = NDArray[np.uint64]
_STATE = ctypes.c_uint64 * 4
# Enough to reach each of the ziggurat's layers hundreds of times, and its tail dozens of times.
_CHECKED_DRAWS = 100_000

if _TABLES := ziggurat():
    # Indexed by a word's lowest nine bits, of which the highest is the sign.
    _LIMITS = np.tile(_TABLES.limits, 2)
    _WIDTHS = np.concatenate([_TABLES.widths, -_TABLES.widths])
    _HEIGHTS, _TAIL_START, _INVERSE_TAIL_START = _TABLES[2:]


def normals(rng: Generator, size: int) -> Floats:
    """Return the same numbers as `rng.standard_normal(size)`."""
    if (state := _state(rng)) is None:
        return rng.standard_normal(size)
    _fill_normals(state, values := np.empty(size))
    return values


def coarse_uniforms(rng: Generator, out: Floats) -> None:
    """Fill `out` with uniforms of 32-bit resolution, two from each random word.

    That is plenty for choosing an arm, but not for drawing an outcome.
    """
    size = (out.size + 1) // 2
    if (state := _state(rng)) is None:
        words = rng.bit_generator.random_raw(size)
    else:
        _fill_words(state, words := np.empty(size, np.uint64))
    _to_uniforms(words.view(np.int32), out)


def _state(rng: Generator) -> Words | None:
    """Return a view of the generator's four state words, or None if the kernels cannot be used."""
    bits = rng.bit_generator
    return _words_of(bits) if type(bits) is SFC64 and _kernels_match_numpy() else None


def _words_of(bits: SFC64) -> Words:
    return np.frombuffer(memoryview(_STATE.from_address(bits.ctypes.state_address)), np.uint64)


@cache
def _kernels_match_numpy() -> bool:
    """Return whether the kernels reproduce NumPy's numbers and state.

    Nothing is written through the state's address until the state has been found there.
    """
    ours, numpys = SFC64(0), SFC64(0)
    with suppress(Exception):
        stored = _words_of(ours)
        if _TABLES and np.array_equal(stored, numpys.state["state"]["state"]):
            _fill_normals(stored, values := np.empty(_CHECKED_DRAWS))
            same_normals = np.array_equal(values, Generator(numpys).standard_normal(len(values)))
            return same_normals and np.array_equal(ours.random_raw(4), numpys.random_raw(4))
    return False


@inline
def _step(state: Any) -> tuple[Any, Any]:
    """Return the next word and state of Doty-Humphrey's small fast chaotic generator (SFC64)."""
    a, b, c, counter = state
    word, rotated = a + b + counter, (c << unsigned(24)) | (c >> unsigned(40))
    return word, (b ^ (b >> unsigned(11)), c * unsigned(9), rotated + word, counter + unsigned(1))


@inline
def _load(stored: Words) -> Any:
    return stored[0], stored[1], stored[2], stored[3]


@inline
def _store(state: Any, stored: Words) -> None:
    stored[0], stored[1], stored[2], stored[3] = state


@kernel
def _fill_normals(stored: Words, values: Floats) -> None:
    """Draw normals by Marsaglia and Tsang's ziggurat method, using NumPy's tables."""
    state, index = _load(stored), unsigned(0)
    while index < unsigned(values.size):
        word, state = _step(state)
        layer, size = word & unsigned(511), (word >> unsigned(9)) & unsigned(2**52 - 1)
        values[index] = value = np.int64(size) * _WIDTHS[layer]
        if size >= _LIMITS[layer]:  # one in seventy lies at its layer's edge
            layer &= unsigned(255)
            if layer == 0:
                beyond, state = _tail(state)
                values[index] = -beyond if size & unsigned(256) else beyond
            else:
                share, state = _uniform(state)
                top, bottom = _HEIGHTS[layer - unsigned(1)], _HEIGHTS[layer]
                if (top - bottom) * share + bottom >= math.exp(-0.5 * value * value):
                    continue
        index += unsigned(1)
    _store(state, stored)


@inline
def _tail(state: Any) -> tuple[float, Any]:
    """Draw from the normal's tail beyond the ziggurat's base layer."""
    while True:
        first, state = _uniform(state)
        second, state = _uniform(state)
        excess = -_INVERSE_TAIL_START * math.log1p(-first)
        if -2 * math.log1p(-second) > excess * excess:
            return _TAIL_START + excess, state


@inline
def _uniform(state: Any) -> tuple[float, Any]:
    word, state = _step(state)
    return np.int64(word >> unsigned(11)) * 2.0**-53, state


@kernel
def _fill_words(stored: Words, words: Words) -> None:
    state = _load(stored)
    for index in range(words.size):
        words[index], state = _step(state)
    _store(state, stored)


@kernel
def _to_uniforms(bits: NDArray[np.int32], out: Floats) -> None:
    for index in range(len(out)):
        out[index] = 0.5 + (bits[index] + 0.5) * 2.0**-32
