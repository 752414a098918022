"""Random numbers on lanes: the same as a single stream's, and a logarithm that is as good as it claims."""

from decimal import Decimal

import numpy as np
import pytest

from biotac.build.library import load_library

SOURCE = """
#include "random.h"
void logs(int count, double *values) {
    for (int i = 0; i < count; i += LANES) {
        real u = splat(1);
        for (int lane = 0; lane < LANES; lane++) LANE(u, lane) = values[i + lane];
        u = minus_log(u);
        for (int lane = 0; lane < LANES; lane++) values[i + lane] = LANE(u, lane);
    }
}
void uniforms(int count, double *on_lanes, double *alone) {
    word streams[4] = {0};
    Stream own[LANES];
    for (int lane = 0; lane < LANES; lane++) put_stream(streams, lane, own[lane] = stream_for(5, lane));
    for (int i = 0; i < count; i += LANES) {
        real u = uniform(streams);
        for (int lane = 0; lane < LANES; lane++)
            on_lanes[i + lane] = LANE(u, lane), alone[i + lane] = stream_uniform(own + lane);
    }
}
"""
DECLARATIONS = "void logs(int, double *); void uniforms(int, double *, double *);"


def call(lanes, name, *arrays):
    library = load_library(SOURCE, lambda: SOURCE, DECLARATIONS, lanes=lanes)
    getattr(library.lib, name)(len(arrays[0]), *(library.ffi.from_buffer("double[]", a) for a in arrays))
    return arrays


@pytest.fixture(scope="module")
def arguments():
    random = np.random.default_rng(1)
    edges = [1 - 2**-53, 2**-53, 0.5, 2**-1022, 2**-720, 0.5**0.5, np.nextafter(0.5**0.5, 0), 0.25]
    near_one, near_the_seam = 1 - 2 ** -random.uniform(1, 52, 2000), random.uniform(0.70, 0.715, 2000)
    return np.concatenate(
        [edges, near_one, near_the_seam, random.random(4000), 2 ** -random.uniform(0, 1022, 2000)]
    )


def test_minus_log_against_28_digits(arguments):
    (found,) = call(1, "logs", arguments.copy())
    assert (
        max(abs(Decimal(value) / Decimal(u).ln() + 1) for u, value in zip(arguments, found, strict=True))
        < 1e-15
    )


@pytest.mark.parametrize("lanes", [2, 4, 8])
def test_minus_log_has_the_same_bits_at_every_width(arguments, lanes):
    assert np.array_equal(call(lanes, "logs", arguments.copy()), call(1, "logs", arguments.copy()))


@pytest.mark.parametrize("lanes", [1, 2, 4, 8])
def test_a_lane_draws_what_its_stream_would(lanes):
    on_lanes, alone = call(lanes, "uniforms", np.zeros(80_000), np.ones(80_000))
    assert np.array_equal(on_lanes, alone)
