"""A few cases of the Discrete Stochastic Models Test Suite. benchmarks/dsmts.py scores them all."""

from pathlib import Path

import numpy as np
import pytest

from support.statistics import MOST_ERRORS

ROOT = Path(__file__).parents[3]
SUITE = ROOT.parent / "shared" / "data" / "dsmts"


@pytest.mark.skipif(not SUITE.is_dir(), reason="the suite's files are not beside the project")
@pytest.mark.parametrize("case", ["00019", "00028"])
def test_means_and_variances(case, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from dsmts import scores

    found = scores(SUITE / case / f"{case}-sbml-l3v1.xml", runs=10_000, seed=1, threads=1)
    # The suite's own limits are missed by chance now and then. Y's deviation exceeds 1 with heavy tails.
    assert np.abs(found["Z"]).max() < MOST_ERRORS
    assert np.abs(found["Y"]).max() < 1.5 * MOST_ERRORS
