"""Actions that happen each time a condition turns true."""

import numpy as np
import pytest
from scipy import stats

import biota
from support.statistics import assert_follows, assert_poisson
from support.variants import variant

BY_STATE = """
dimensions: {patch: 1..3}
species:
  total: 0
  units: 0
  fives: 0
  tens: 0
  hit: {continuous: true, initial: 0}
  hits: 0
  at_start: 0
  too_late: 0
  stock: {by: [patch], initial: 2}
  rescues: {by: [patch], initial: 0}
events:
  tick: {rate: 10, effect: total += 1; units += 1}
  loss: {for: p in patch, rate: p, effect: "stock[p] -= 1"}
actions:
  carry_again: {trigger: fives == 2, effect: fives = 0; tens += 1}
  carry: {trigger: units >= 5, effect: units -= 5; fives += 1}
  passage: {trigger: total >= 3, effect: hit = t; hits += 1}
  already: {trigger: total < 2, effect: at_start += 1}
  unmet: {trigger: total >= 3, when: total >= 4, effect: too_late += 1}
  rescue: {for: p in patch, trigger: "stock[p] == 0", effect: "stock[p] += 2; rescues[p] += 1"}
"""


@pytest.fixture(scope="module")
def runs(plan):
    return variant(BY_STATE, plan=plan).simulate(times=[0, 1, 3], runs=50_000, seed=1)


def test_triggers_rearm_and_set_each_other_off(runs):
    total = runs["total"]
    assert_poisson(total[:, -1], 30)
    assert (runs["units"] == total % 5).all()
    assert (runs["fives"] == total // 5 % 2).all()
    assert (runs["tens"] == total // 10).all()


def test_a_trigger_fires_once_at_the_time_of_the_event_that_turns_it(runs):
    assert (runs["hits"] == (runs["total"] >= 3)).all()
    assert_follows(runs["hit"][:, -1], stats.gamma(3, scale=0.1))


def test_a_trigger_that_is_true_at_the_start_fires_then(runs):
    assert (runs["at_start"] == 1).all()


def test_when_is_judged_as_the_trigger_turns(runs):
    assert not runs["too_late"].any()


def test_each_patch_has_its_own_trigger(runs):
    stock, rescues = runs.classes("stock")[:, -1], runs.classes("rescues")[:, -1]
    assert stock.min() == 1
    for patch, losses in enumerate((2 + 2 * rescues - stock).T, 1):
        assert_poisson(losses, 3 * patch)


BY_TIME = """
time: {year: 2}
parameters: {date: 0.3}
species:
  stamp: {continuous: true, initial: 0}
  crests: 0
  springs: 0
  blinks: 0
  passed: {continuous: true, initial: 0}
  x: 0
  overtaken: {continuous: true, initial: 0}
events:
  once: {when: x == 0, rate: 1, effect: x += 1}
actions:
  dated: {trigger: t >= date, effect: stamp = t}
  crest: {trigger: sin(t) > 0.999999, effect: crests += 1}
  spring: {trigger: time_of_year >= 0.5, effect: springs += 1}
  past: {trigger: t > date, effect: passed = t}
  blink: {trigger: t == date, effect: blinks += 1}
  both: {trigger: x * t >= 1, effect: overtaken = t}
"""


@pytest.mark.parametrize("date", [0, 0.3, 17.77, 40])
def test_triggers_on_time_fire_at_just_that_time(plan, date):
    times = sorted({0.499, 0.5, date, 40})
    runs = variant(BY_TIME, plan=plan).simulate(times=times, runs=9, seed=2, parameters={"date": date})
    assert (runs["stamp"] == date * (runs.times >= date)).all()
    assert (runs["blinks"] == (runs.times >= date)).all()
    assert (runs["springs"] == (runs.times + 1.5) // 2).all()
    assert (runs["crests"][:, -1] == 7).all()


@pytest.mark.parametrize("date", [0, 2.0**-28, 0.3, 0.5, 1, 16, np.nextafter(2, 0)])
def test_a_strict_trigger_fires_at_the_next_instant_even_where_doubles_turn_coarser(plan, date):
    runs = variant(BY_TIME, plan=plan).simulate(times=[date, 20], seed=2, parameters={"date": date})
    before, after = runs["passed"][0]
    assert before == 0
    assert date < after <= max(np.nextafter(date, 20), date + 1e-22)


def test_a_trigger_on_both_state_and_time(plan):
    overtaken = variant(BY_TIME, plan=plan).simulate(times=[1.4], runs=3000, seed=3)["overtaken"][:, 0]
    assert_follows(overtaken == 1, stats.bernoulli(1 - np.exp(-1)))
    assert_follows(overtaken[overtaken > 1], stats.truncexpon(0.4, loc=1))
    assert not overtaken[overtaken < 1].any()


DOMINOES = """
dimensions: {place: 1..1500}
parameters: {endless: 0}
species:
  fallen: {by: [place], initial: 0}
  flag: 0
actions:
  push: {at: 1, effect: "fallen[1500] = 1"}
  topple: {for: p in 1..1499, trigger: "fallen[p + 1] == 1", effect: "fallen[p] = 1"}
  hoist: {trigger: flag == 0 and fallen * endless > 0, effect: flag = 1}
  lower: {trigger: flag == 1, effect: flag = 0}
"""


def test_a_long_cascade_is_not_taken_for_an_endless_one():
    assert biota.loads(DOMINOES).simulate(times=[0.5, 1])["fallen"].tolist() == [[0, 1500]]


def test_an_endless_cascade_is_an_error():
    with pytest.raises(biota.SimulationError, match=r"(?s)set each other off.*'lower'.*t = 1\n"):
        biota.loads(DOMINOES).simulate(2, parameters={"endless": 1})
