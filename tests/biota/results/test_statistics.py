import math
import statistics
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from biota._results import histogram
from biota._results.streaming import summarise
from biota._results.summary import QUANTILES
from biota._simulation.job import Batch
from support.made_up_runs import ensemble_of, job_for, streamed

RUNS = 10_001
AS_LET = ((), ("x",))

EXACT = {
    "small counts": lambda rng: rng.poisson(3, RUNS),
    "the widest span": lambda rng: rng.integers(0, 4096, RUNS),
    "the widest span, far from zero": lambda rng: rng.integers(0, 4096, RUNS) + 10**15 + 1234,
    "extinct or large": lambda rng: rng.poisson(15_000, RUNS) * (rng.random(RUNS) < 0.7),
    "a range that moves": lambda rng: np.linspace(9000, 5000, RUNS).round(),
    "all zero": lambda rng: np.zeros(RUNS),
    "one real value": lambda rng: np.full(RUNS, 0.3),
    "small differences": lambda rng: rng.integers(-60, 60, RUNS),
}
APPROXIMATE = {
    "wide counts": lambda rng: rng.integers(0, 50_000, RUNS),
    "heavy-tailed counts": lambda rng: np.floor(rng.pareto(0.5, RUNS)),
    "counts that outgrow their bins": lambda rng: np.sort(rng.geometric(1e-4, RUNS)),
    "heavy-tailed reals": lambda rng: rng.lognormal(0, 8, RUNS),
    "both signs": lambda rng: rng.standard_cauchy(RUNS),
    "negative": lambda rng: -rng.gamma(2, 1e-9, RUNS),
    "a sign that comes late": lambda rng: np.linspace(5, -3, RUNS),
    "a fraction that comes late": lambda rng: np.r_[rng.integers(0, 9, 3000), rng.random(RUNS - 3000) * 9],
    "reals and zeros": lambda rng: np.maximum(0, rng.normal(0.1, 1, RUNS)),
}


def drawn(draw):
    return draw(np.random.default_rng(1)).astype(float).reshape(-1, 1, 1)


def true_quantiles(values):
    return np.quantile(values, QUANTILES, axis=0, method="inverted_cdf")


def quantiles_of(summary, name="x"):
    return np.array(list(summary[name].quantiles.values()))


def test_a_case_worked_by_hand():
    summary = ensemble_of(np.reshape([0, 2, 4, 10], (4, 1, 1))).summary()
    x = summary["x"]
    assert (x.mean, x.min, x.max, x.median, x.extinct) == (4, 0, 10, 2, 0.25)
    assert x.deviation == pytest.approx(math.sqrt(56 / 3))
    assert x.standard_error == pytest.approx(math.sqrt(56 / 3) / 2)
    assert x.relative_error == pytest.approx(math.sqrt(56 / 3) / 8)
    assert quantiles_of(summary).ravel().tolist() == [0, 0, 2, 4, 10]
    assert (summary.runs, summary.seed, summary.mean_events) == (4, 7, 1.5)


@pytest.mark.parametrize("runs", [40, 4096, 4097, 8000])
def test_each_name_and_time_has_its_own_statistics(runs):
    totals = np.random.default_rng(2).poisson(np.arange(1, 13).reshape(4, 3) ** 3, (runs, 4, 3))
    summary = streamed(totals, ("a", "b"), ("c",), batch=3 if runs == 40 else 700)
    for column, name in enumerate("abc"):
        values, found = totals[:, :, column], summary[name]
        assert_array_equal(found.mean, values.mean(axis=0))
        assert_allclose(found.deviation, values.std(axis=0, ddof=1), rtol=1e-12)
        assert_array_equal([found.min, found.max], [values.min(axis=0), values.max(axis=0)])
        assert_array_equal(quantiles_of(summary, name), true_quantiles(values))
        assert_array_equal(found.extinct, np.nan if name == "c" else (values == 0).mean(axis=0))
        assert_array_equal(found.samples, values[:5])
    assert summary.mean_events == (runs - 1) / 2


@pytest.mark.parametrize("draw", EXACT.values(), ids=EXACT)
def test_streamed_quantiles_are_exact(draw):
    totals = drawn(draw)
    summary = streamed(totals, *AS_LET)
    assert summary.quantiles_are_exact
    assert_array_equal(quantiles_of(summary), true_quantiles(totals[:, :, 0]))


@pytest.mark.parametrize("draw", APPROXIMATE.values(), ids=APPROXIMATE)
def test_streamed_quantiles_keep_the_documented_bound(draw):
    totals = drawn(draw)
    summary = streamed(totals, *AS_LET)
    truth = true_quantiles(totals[:, :, 0])
    errors = np.abs(quantiles_of(summary) - truth)
    assert not summary.quantiles_are_exact
    assert "approximate" in str(summary)
    assert (errors <= summary["x"].quantile_error).all()
    magnitudes = np.abs(totals[totals != 0])
    doublings = math.log2(magnitudes.max() / magnitudes.min()) + 2
    assert (errors <= np.abs(truth) * doublings / (2048 if totals.min() < 0 else 4096)).all()


@pytest.mark.parametrize("draw", APPROXIMATE.values(), ids=APPROXIMATE)
def test_kept_runs_have_exact_quantiles_and_the_same_moments(draw):
    totals = drawn(draw)
    kept, stream = ensemble_of(totals, *AS_LET).summary(), streamed(totals, *AS_LET)
    assert kept.quantiles_are_exact
    assert_array_equal(quantiles_of(kept), true_quantiles(totals[:, :, 0]))
    values = totals.ravel().tolist()
    for summary in (kept, stream):
        assert_allclose(summary["x"].mean, statistics.fmean(values), rtol=1e-11)
        assert_allclose(summary["x"].deviation, statistics.stdev(values), rtol=1e-11)


@settings(max_examples=150)
@given(
    st.lists(st.floats(allow_nan=False) | st.integers(-3, 40).map(float), min_size=9, max_size=40),
    st.integers(1, 12),
)
def test_any_values_lie_within_the_reported_error(values, batch):
    totals = np.reshape(values, (-1, 1, 1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(histogram, "MOST_BINS", 8)
        patch.setattr(histogram, "FEWEST_BINS", 8)
        summary = streamed(totals, *AS_LET, batch=batch)
    for share, (found,) in summary["x"].quantiles.items():
        truth = sorted(values)[math.ceil(round(share * len(values), 6)) - 1]
        assert found == truth or abs(float(found) - truth) <= summary["x"].quantile_error[0]


def test_a_tiny_spread_survives_a_huge_count():
    noise = np.random.default_rng(3).integers(0, 3, RUNS)
    x = streamed((noise + 10**15).reshape(-1, 1, 1))["x"]
    assert abs(x.mean[0] - 10**15 - noise.mean()) <= 0.0625  # half the spacing of doubles there
    assert_allclose(x.deviation, noise.std(ddof=1), rtol=1e-12)


def test_threads_change_no_bit():
    totals = np.random.default_rng(4).lognormal(0, 3, (RUNS, 3, 1))
    with ThreadPoolExecutor(4) as pool:
        threaded = streamed(totals, *AS_LET, map_batches=pool.map)
    pd.testing.assert_frame_equal(
        threaded.to_pandas(), streamed(totals, *AS_LET).to_pandas(), check_exact=True
    )


def test_memory_does_not_grow_with_the_runs():
    def peak(batches):
        rng = np.random.default_rng(5)
        job = replace(job_for(np.empty((1, 4, 1)), *AS_LET), runs=batches * 2000)
        made = (Batch(i * 2000, rng.random((2000, 4, 1)), np.ones(2000, int)) for i in range(batches))
        tracemalloc.start()
        summarise(job, lambda digest: map(digest, made))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    few = peak(10)
    assert peak(200) < 1.1 * few


@pytest.mark.parametrize(("cells", "bins"), [(1, 4096), (16_384, 4096), (16_385, 2048), (10**7, 128)])
def test_many_cells_share_a_budget_of_bins(cells, bins):
    assert histogram.bins_for(cells) == bins


@pytest.mark.parametrize("runs", [100, RUNS])
def test_a_let_may_be_infinite_or_undefined(runs):
    totals = np.full((runs, 4, 1), 2.0)
    totals[: runs // 10, 0] = np.inf
    totals[-runs // 10 :, 1] = -np.inf
    totals[runs // 2, 2] = np.nan
    summary = streamed(totals, *AS_LET)
    x = summary["x"]
    assert_array_equal(x.mean, [np.inf, -np.inf, np.nan, 2])
    assert_array_equal(x.deviation, [np.nan, np.nan, np.nan, 0])
    assert_array_equal(x.quantiles[0.025], [2, -np.inf, np.nan, 2])
    assert_array_equal(x.median, [2, 2, np.nan, 2])
    assert_array_equal(x.quantiles[0.975], [np.inf, 2, np.nan, 2])
    assert summary.quantiles_are_exact


@pytest.mark.parametrize(("runs", "method"), [(1, "exact"), (3, "ode")])
def test_one_path_has_no_deviation(runs, method):
    summary = ensemble_of(np.full((runs, 2, 1), 5), method=method).summary()
    x = summary["x"]
    assert np.isnan([x.deviation, x.standard_error, x.relative_error]).all()
    assert str(summary).splitlines()[2:] == ["time  x", "   0  5", "   1  5"]
