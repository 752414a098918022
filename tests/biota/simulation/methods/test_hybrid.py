"""The method hybrid against laws that are known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import biota

RUNS = 20_000

DRIVEN = biota.loads("""
species:
  food: {continuous: true, initial: 1}
  visits: 0
  noise: {continuous: true, initial: 0}
  gene: 0
  protein: {continuous: true, initial: 0.5}
derivatives:
  food: food * (1 - food / 4)
  noise: -noise
  protein: 2 * (gene - protein)
events:
  visit: {rate: food, effect: visits += 1}
  shot: {rate: 3, effect: noise += exponential(2)}
  waking: {rate: 3 * (1 - gene), effect: gene = 1}
  resting: {rate: 5 * gene, effect: gene = 0}
""")


def assert_poisson(counts, mean):
    assert abs(counts.mean() - mean) < 4 * np.sqrt(mean / len(counts))
    law = stats.poisson(mean)
    edges = np.unique(law.ppf(np.linspace(0.02, 0.98, 12)))
    seen = np.bincount(np.searchsorted(edges, counts), minlength=len(edges) + 1)
    assert stats.chisquare(seen, len(counts) * np.diff([0, *law.cdf(edges), 1])).pvalue > 1e-4


@pytest.fixture(scope="module")
def driven():
    return DRIVEN.simulate(times=[1, 12], runs=RUNS, seed=1)


def test_events_driven_by_a_derivative(driven):
    t = driven.times
    assert_allclose(driven["food"], np.tile(4 / (1 + 3 * np.exp(-t)), (RUNS, 1)), rtol=1e-6)
    for counts, mean in zip(driven["visits"].T, 4 * np.log((np.exp(t) + 3) / 4), strict=True):
        assert_poisson(counts, mean)


def test_shot_noise_has_a_gamma_law(driven):
    assert stats.kstest(driven["noise"][:, -1], stats.gamma(3, scale=2).cdf).pvalue > 1e-4


def test_a_switching_gene_has_a_beta_law(driven):
    assert stats.kstest(driven["protein"][:, -1], stats.beta(1.5, 2.5).cdf).pvalue > 1e-4


def test_a_run_depends_on_its_number_alone(driven):
    for threads in (1, 2):
        few = DRIVEN.simulate(times=[1, 12], runs=300, seed=1, threads=threads)
        assert (few["noise"] == driven["noise"][:300]).all()


BUSY = biota.loads("""
time: {year: 4}
parameters: {bite: 0, grazing: 0}
species:
  level: {continuous: true, initial: 0}
  spills: 0
  summer: 0
  herd: {ages: 2, ageing: {at: 3, oldest: die}, initial: 0}
  waiting: 0
  work: {continuous: true, initial: 0}
  echoes: 0
  belled: 0
  banded: 0
  seen: {continuous: true, initial: 0}
  grass: {continuous: true, signed: false, initial: 1}
derivatives:
  level: 1
  work: waiting
  seen: lag(spills, 1)
  grass: -grazing
events:
  summering: {season: [1, 2], rate: level, effect: summer += 1}
  birth: {rate: 0.5, effect: 'herd[1] += 1'}
  arrival:
    rate: 0.5
    effect: waiting += 1
    later: {after: 1.5, effect: waiting -= 1}
  echo:
    rate: 0.2 * lag(level, 2)
    effect: echoes += 1
  bell: {rate: 2000 * exp(-((t - 6.1) / 1e-3)^2) / sqrt(pi), effect: belled += 1}
  band: {when: 2 < level < 2.001, rate: 1500, effect: banded += 1}
  biting: {rate: bite, effect: grass -= 0.4}
actions:
  spill: {trigger: level >= 5, effect: level = 0; spills += 1}
""")


@pytest.fixture(scope="module")
def busy():
    return BUSY.simulate(times=[8], runs=2000, seed=1)


@pytest.mark.parametrize(
    ("name", "mean"),
    [("summer", 1.5 + 0.5), ("waiting", 0.75), ("echoes", 0.2 * 13), ("belled", 2), ("banded", 3)],
)
def test_seasons_later_lags_and_pulses(busy, name, mean):
    assert_poisson(busy[name][:, 0], mean)


def test_ageing(busy):
    for counts, mean in zip(busy.classes("herd")[:, 0].T, [0.5, 2], strict=True):
        assert_poisson(counts, mean)


def test_derivatives_follow_triggers_lags_and_counts(busy):
    assert_allclose(busy["level"], 3, rtol=1e-6)
    assert_allclose(busy["seen"], 2, rtol=1e-6)
    assert stats.ttest_1samp(busy["work"][:, 0], 0.5 * (8 * 1.5 - 1.5**2 / 2)).pvalue > 1e-4


def test_going_negative():
    with pytest.raises(biota.SimulationError, match=r"(?s)grass would go negative.*t = 4\n"):
        BUSY.simulate(8, seed=1, parameters={"grazing": 0.25})
    with pytest.raises(biota.SimulationError, match="'biting' would take grass below zero"):
        BUSY.simulate(8, seed=1, parameters={"bite": 10})
    held = BUSY.simulate(8, seed=1, parameters={"grazing": 0.25}, hold_at_zero=True)
    assert_allclose(held["grass"][0], np.maximum(1 - held.times / 4, 0), atol=1e-6)
