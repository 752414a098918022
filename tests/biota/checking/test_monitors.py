"""Monitors against closed forms, and against a plain judgement of traced runs."""

import math

import numpy as np
import pytest
from scipy import stats

import biota
from biota._checking.counterexample import _traced
from support.checked_models import colony, trial

RUNS = 100_000


@pytest.fixture(scope="module")
def model():
    return colony()


def assert_share(results, truth):
    assert stats.binomtest(int(results.sum()), len(results), truth).pvalue > 1e-4


def outcomes(asked, runs=RUNS):
    return np.concatenate([results for _, results in asked.blocks(runs)])


def test_arrivals_reach_a_level_as_poisson_says(model):
    assert_share(outcomes(trial(model, "reaches", arrival=2, closes=2)), stats.poisson.sf(4, 4))


def test_only_the_window_counts(model):
    """Deaths alone: the count is at its highest as the window opens."""
    asked = trial(model, "reaches", death=1, opens=0.7, closes=3, initial={"x": 10})
    assert_share(outcomes(asked), stats.binom.sf(4, 10, math.exp(-0.7)))


def test_until_gives_the_gamblers_ruin(model):
    asked = trial(model, "wins", arrival=1, birth=1, death=2, low=1, high=6, closes=500, initial={"x": 3})
    odds = np.cumprod([1, *(2 * x / (1 + x) for x in range(2, 6))])
    assert_share(outcomes(asked), odds[:2].sum() / odds.sum())


def test_extinction_has_kendalls_probability(model):
    growth = math.exp(0.5 * 3)
    asked = trial(model, "lasts", birth=1.5, death=1, closes=3, initial={"x": 2})
    assert_share(outcomes(asked), 1 - ((growth - 1) / (1.5 * growth - 1)) ** 2)


def plain_until(path, holding, goal, first, last):
    """The truth and when it is known, or None if the path is too short to tell."""
    times = sorted({time for time, _ in path} | {end for end in (first, last) if end <= path[-1][0]})
    for now in times:
        x = [x for time, x in path if time <= now][-1]
        if now >= first and goal(x):
            return True, now
        if now >= last or not holding(x):
            return False, now
    return None


def plain_verdict(name, path, low=1, high=6, opens=0.5, closes=2):
    def eventually(goal, first, last, negated=False):
        found = plain_until(path, lambda x: True, goal, first, last)
        return found and (found[0] != negated, found[1])

    if name == "wins":
        return plain_until(path, lambda x: x > low, lambda x: x >= high, opens, closes)
    if name == "capped":
        return eventually(lambda x: x >= high, opens, closes, negated=True)
    parts = [eventually(lambda x: x >= high, 0, opens), eventually(lambda x: x <= low, opens, closes, True)]
    trues = [part for part in parts if part and part[0]]
    return min(trues) if trues else max(parts) if all(parts) else None


@pytest.mark.parametrize("name", ["capped", "wins", "mixed"])
def test_each_run_ends_with_the_plain_verdict_as_soon_as_it_is_known(model, name):
    values = {"arrival": 4, "death": 1.2, "low": 1, "high": 6, "opens": 0.5, "closes": 2}
    asked = trial(model, name, initial={"x": 3}, **values)
    results = outcomes(asked, 120)
    assert 20 < results.sum() < 100
    for run, result in enumerate(results):
        end, _, rows = _traced(asked, run)
        assert plain_verdict(name, rows[:, [0, 2]].tolist()) == (result, end)


INSTANTS = """
time: {year: 10}
parameters: {a: 0, b: 0, least: 0}
species:
  x: {ages: 2, ageing: {at: 4, oldest: die}, initial: [5, 3]}
  alarm: 0
actions:
  answer: {trigger: alarm > 0, effect: "x[1] += 9; alarm = 0"}
  warn: {trigger: x < 2, effect: alarm = 1}
  cull: {at: [0, 6], effect: "x[2] = 1 if t == 0 else 0"}
  mend: {at: 0, effect: "x[2] += 2"}
  pick: {at: 0.1 + 0.2, effect: "x[2] -= 1"}
properties:
  kept: always(x >= least, a, b)
"""


@pytest.mark.parametrize(
    ("a", "b", "least", "breach"),
    [
        (0, 0, 8, None),  # the cull at the start is mended at that instant
        (0, 0, 9, 0),
        (-3, 0.29, 8, None),
        (0, 0.3, 8, 0.3),  # times that differ by rounding are one instant
        (1, 3.999, 7, None),
        (1, 4, 7, 4),  # ageing at the window's end counts
        (4, 4, 5, None),
        (4, 4, 6, 4),
        (0, 9, 5, None),  # the cull leaves none, and triggers that run against the file's order mend it
        (6, 9, 9, None),  # the state just before the window does not count
        (5.999, 9, 9, 5.999),
    ],
)
def test_the_state_that_counts_is_the_one_recorded(a, b, least, breach):
    result = biota.loads(INSTANTS).check(only="kept", parameters={"a": a, "b": b, "least": least})["kept"]
    assert (result.holds, result.runs) == (breach is None, 1)
    assert breach is None or result.counterexample.time == pytest.approx(breach)


def test_a_rescue_hides_the_dip_that_sets_it_off():
    model = biota.loads("""
        parameters: {least: 5}
        species: {x: 6}
        events: {death: {rate: x, effect: x -= 1}}
        actions: {rescue: {trigger: x < 5, effect: x += 10}}
        properties: {kept: "always(x >= least, 0, 3)"}
    """)
    assert model.check(seed=1, runs=500, only="kept").ok
    example = model.check(seed=1, only="kept", parameters={"least": 6})["kept"].counterexample
    assert example.state == {"x": 5}


def test_a_condition_may_read_the_time_and_the_past():
    model = biota.loads("species: {x: 0}\nevents: {arrives: {rate: 2, effect: x += 1}}")
    texts = {"gap": "P(eventually(t > 1.5 and lag(x, 0.5) == 0, 0, 3))"}
    assert_share(outcomes(trial(model, "gap", texts=texts), 20_000), math.exp(-2))


FLOWING = """
parameters: {least: 0.5, shocks: 1}
species: {x: {continuous: true, initial: 1}, hits: 0}
derivatives: {x: -x}
events: {shock: {rate: shocks, effect: hits += 1}}
properties:
  kept: always(x > least, 0, 2)
  quiet: P(until(hits < 1, x < least, 0, 2))
"""


def test_equations_are_run_once_and_their_crossing_is_located():
    model = biota.loads(FLOWING)
    result = model.check(only="kept", method="ode")["kept"]
    assert (result.holds, result.runs) == (False, 1)
    assert result.counterexample.time == pytest.approx(math.log(2), rel=1e-7)
    assert model.check(only="kept", method="ode", parameters={"least": 0.1353})["kept"].holds
    assert not model.check(only="kept", method="ode", parameters={"least": 0.1354})["kept"].holds


def test_a_hybrid_races_its_events_against_its_flow():
    assert_share(outcomes(trial(biota.loads(FLOWING), "quiet", shocks=2), 10_000), 0.25)
