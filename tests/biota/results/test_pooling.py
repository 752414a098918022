"""A summary is the same to the last bit wherever its batches are condensed."""

from itertools import pairwise

import numpy as np
import pytest

from biota._checkpoints.packing import pack, unpack
from support.long_jobs import contents
from support.made_up_runs import streamed

RUNS, BATCH = 6003, 80


@pytest.mark.parametrize("seed", range(5))
def test_batches_may_be_pooled_in_any_stretches(seed):
    rng = np.random.default_rng(seed)
    rising = np.linspace(0, 1, RUNS)
    lets = [
        rng.poisson(5, RUNS),
        rng.poisson(10 ** (7 * rising)),  # outgrows a bin for each count
        rng.poisson(10 ** (7 - 7 * rising)),
        rng.normal(9 - 9 * rising) * 10 ** rng.uniform(-9, 9, RUNS),  # turns negative late
        np.round(rng.normal(9 - 9 * rising) * 1e4),
        np.where(rising < 0.5, rng.poisson(9, RUNS), rng.random(RUNS)),
        np.where(rising < 0.7, 0, 1e15 + rng.poisson(3, RUNS)),
        rng.choice([-np.inf, 0, 0.1, 3, np.inf], RUNS),
    ]
    totals, names = np.stack(lets, axis=1)[:, None, :].astype(float), ((), tuple("abcdefgh"))

    def in_stretches(digest, batches):
        cuts = sorted({0, len(batches), *rng.integers(len(batches), size=2 + 3 * seed)})
        for first, last in pairwise(cuts):
            pool = digest.pool()
            for batch in batches[first:last]:
                pool.add(digest(batch))
            assert len(pool.packed().tallies) <= 2 * np.log2(len(batches))
            yield unpack(pack(pool.packed()))

    expected = streamed(totals, *names, batch=BATCH)
    assert contents(streamed(totals, *names, batch=BATCH, map_batches=in_stretches)) == contents(expected)
