"""The generator against its definition, and the independence of runs."""

import numpy as np
import pytest
from scipy import stats

from biotac.build.library import load_library

UNLIKELY = 1e-5
WORD = 2**64

SOURCE = """
#include "stream.h"
Stream start(uint64_t seed, uint64_t run) { return stream_for(seed, run); }
uint64_t next_bits(Stream *stream) { return stream_bits(stream); }
double next_uniform(Stream *stream) { return stream_uniform(stream); }
uint64_t mixed(uint64_t v) { return scramble(v); }
void fill(int seeds, int runs, int draws, double *out) {
    for (int seed = 0; seed < seeds; seed++)
        for (int run = 0; run < runs; run++) {
            Stream stream = stream_for(seed, run);
            for (int i = 0; i < draws; i++) *out++ = stream_uniform(&stream);
        }
}
"""
DECLARATIONS = """
typedef struct { uint64_t state[4]; } Stream;
Stream start(uint64_t, uint64_t);
uint64_t next_bits(Stream *);
double next_uniform(Stream *);
uint64_t mixed(uint64_t);
void fill(int, int, int, double *);
"""


@pytest.fixture(scope="module")
def harness():
    return load_library(SOURCE, lambda: SOURCE, DECLARATIONS)


@pytest.fixture(scope="module")
def uniforms(harness):
    """The first draws of neighbouring streams, by seed, run and draw."""
    out = np.empty((400, 400, 4))
    harness.lib.fill(*out.shape, harness.ffi.from_buffer("double[]", out))
    return out


def rotated(word, by):
    high, low = divmod(word * 2**by, WORD)
    return high + low


def xoshiro(a, b, c, d):
    while True:
        yield (rotated((a + d) % WORD, 23) + a) % WORD
        a, b, c, d = a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b * 2**17 % WORD), rotated(b ^ d, 45)


def test_the_published_first_outputs(harness):
    stream = harness.ffi.new("Stream *", [[1, 2, 3, 4]])
    outputs = [harness.lib.next_bits(stream) for _ in range(4)]
    assert outputs == [41943041, 58720359, 3588806011781223, 3591011842654386]
    assert harness.lib.mixed(0) == 0xE220A8397B1DCDAF  # SplitMix64 from a seed of 0


@pytest.mark.parametrize(("seed", "run"), [(0, 0), (1, 7), (WORD - 1, WORD - 1)])
def test_a_stream_is_xoshiro256_plus_plus(harness, seed, run):
    stream = harness.ffi.new("Stream *", harness.lib.start(seed, run))
    assert any(stream.state)
    truth = xoshiro(*stream.state)
    for _ in range(500):
        assert harness.lib.next_bits(stream) == next(truth)
        assert harness.lib.next_uniform(stream) == (next(truth) // 2**12 + 0.5) / 2**52


@pytest.mark.parametrize(("last_word", "uniform"), [(0, 2**-53), (WORD - 1, 1 - 2**-53)])
def test_a_uniform_is_never_zero_or_one(harness, last_word, uniform):
    assert harness.lib.next_uniform(harness.ffi.new("Stream *", [[0, 1, 1, last_word]])) == uniform


def test_no_two_streams_share_a_draw(uniforms):
    assert len(np.unique(uniforms)) == uniforms.size


@pytest.mark.parametrize("draw", range(4))
def test_even_the_first_draws_are_uniform(uniforms, draw):
    assert stats.kstest(uniforms[..., draw].ravel(), "uniform").pvalue > UNLIKELY


@pytest.mark.parametrize(
    "pair",
    [
        pytest.param(lambda u: (u[::2], u[1::2]), id="next seed"),
        pytest.param(lambda u: (u[:, ::2], u[:, 1::2]), id="next run"),
        pytest.param(lambda u: (u[:, :128], u[:, 128:256]), id="one bit of the run"),
        pytest.param(lambda u: (u[1::2, ::2], u[::2, 1::2]), id="same sum of seed and run"),
        pytest.param(lambda u: (u[:200, 200:], u[200:, :200].swapaxes(0, 1)), id="seed and run swapped"),
        pytest.param(lambda u: (u[..., ::2], u[..., 1::2]), id="next draw"),
    ],
)
def test_neighbours_are_independent(uniforms, pair):
    first, second = (side.ravel() for side in pair(uniforms))
    assert stats.pearsonr(first, second).pvalue > UNLIKELY
    cells = np.bincount((first * 16).astype(int) * 16 + (second * 16).astype(int), minlength=256)
    assert stats.chisquare(cells).pvalue > UNLIKELY
